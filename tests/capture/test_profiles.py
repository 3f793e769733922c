import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from impressions import presser
from PIL import Image
from scipy import ndimage

from fingerprint_sim import Canvas, FpsimError, grow, load_field, load_force
from fingerprint_sim.capture.profiles.parameters import PARAMETERS
from fingerprint_sim.capture.profiles.presses import PressDistribution, Turn
from fingerprint_sim.capture.profiles.profile import Background, Profile
from fingerprint_sim.capture.profiles.profile_file import built_in_names, load_profile, save_profile
from fingerprint_sim.growth.master import grow_master
from fingerprint_sim.growth.scars import Scar, pulled_by
from fingerprint_sim.growth.skin import MARKS
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.model.conditions import Conditions

STORED = Path(__file__).parents[1] / "fixtures" / "sensor-v1.toml"
SMALL = Canvas(96, 96)


@pytest.fixture(scope="module")
def finger():
    solver, rng = RidgeSolver(load_force("ridge")), np.random.default_rng(1)
    return grow_master(load_field("whorl", seed=1), solver, Conditions(), rng)


def press(finger, profile, seed=0, frame=None, **controls):
    return presser(profile, **controls)(finger, seed, frame or profile.frame)


@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_profile_is_small_credited_and_survives_saving(name, tmp_path):
    profile = load_profile(name)
    save_profile(profile, tmp_path / "copy.toml")
    assert load_profile(tmp_path / "copy.toml") == profile == pickle.loads(pickle.dumps(profile))
    assert (tmp_path / "copy.toml").stat().st_size < 200_000
    assert ("NIST" if name == "ink" else "itted to") in profile.about or name == "optical"


def test_the_first_version_still_opens_whole(finger):
    profile = load_profile(STORED)
    assert (profile.frame, profile.ridge_period) == (Canvas(64, 48, 508), 0.48)
    assert profile.parameters.keys() <= PARAMETERS.keys() and len(profile.parameters) > 75
    assert profile.parameters["tone"] == (0.7, 0.05)
    assert profile.fingers[1] == ((-1.0, -1.0),)
    impression = press(finger, profile)
    assert (impression.image[:, :4] == 9).all() and (impression.image[:, 4:60] != 9).all()
    assert not impression.truth.mask[:, :4].any() and impression.truth.mask[:, 4:60].any()
    assert set(np.unique(impression.image[:, 4:60])) <= set(range(0, 256, 17))


def test_an_early_fitted_profile_still_opens_and_draws(finger):
    profile = load_profile(STORED.with_name("sensor-v1-fitted.toml"))
    assert profile.parameters["patch_size"][0] == 1.5952
    assert np.ptp(press(finger, profile).image) > 100


@given(st.fixed_dictionaries({k: st.sampled_from([p.low, p.high]) for k, p in PARAMETERS.items()}))
def test_any_corner_of_the_ranges_draws(finger, values):
    parameters = {name: (value, 0.0) for name, value in values.items()}
    with np.errstate(invalid="raise", divide="raise"):
        impression = press(finger, Profile(frame=SMALL, parameters=parameters))
    assert impression.image.shape == impression.truth.mask.shape == (96, 96)


def test_presses_have_the_profiles_means_spreads_and_correlation():
    rng = np.random.default_rng(0)
    scores = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 60)
    scores = (scores - scores.mean(0)) / scores.std(0)
    profile = Profile(
        parameters={"tone": (0.7, 0.1), "depth": (0.2, 0.3)},
        columns=("tone", "depth"),
        fingers=tuple(scores.reshape(15, 4, 2).tolist()),
    )
    presses = PressDistribution(profile, Conditions())
    drawn = np.array([[p["tone"], p["depth"]] for p in (presses.draw(rng, n) for n in range(1500))])
    assert drawn.mean(0) == pytest.approx([0.7, 0.2], abs=0.025)
    assert drawn.std(0) == pytest.approx([0.1, 0.3], rel=0.07)
    assert np.corrcoef(drawn.T)[0, 1] == pytest.approx(np.corrcoef(scores.T)[0, 1], abs=0.04)


def test_presses_on_a_small_window_range_over_the_finger(finger):
    seen = [press(finger, Profile(), seed, SMALL).contacts[0] for seed in range(30)]
    middles = (
        np.array(
            [c._warp.to_master(np.array([48 + 48j - c.left - 1j * c.bottom]))[0] for c in seen]
        )
        * 25.4
        / 500
    )
    assert np.ptp(middles.real) > 7 and np.ptp(middles.imag) > 12  # mm; the window is 4.9


def test_light_ridges_are_the_negative_of_dark_ones(finger):
    dark = Profile(
        frame=SMALL, background=Background(shading=((220.0,),)), parameters={"ridge_noise": (0, 0)}
    )
    light = replace(dark, background=Background(shading=((35.0,),), ink=255))
    total = press(finger, dark).image.astype(int) + press(finger, light).image
    assert abs(total - 255).max() <= 1 and np.ptp(press(finger, light).image) > 100


def test_the_profiles_period_magnifies_the_finger_and_its_labels(finger):
    usual, coarse = (press(finger, Profile(ridge_period=mm)).truth for mm in (0.465, 0.558))
    assert coarse.mean_period / usual.mean_period == pytest.approx(1.2)
    periods = [np.median(truth.maps[1][truth.mask]) for truth in (usual, coarse)]
    assert periods[1] / periods[0] == pytest.approx(1.2, rel=0.06)


def test_a_scar_turns_the_ridges_beside_it_alone():
    upright = load_field("whorl", seed=1)
    upright = replace(upright, angle=lambda x, y: np.pi / 2 + 0 * x)
    scarred = pulled_by(upright, [Scar(200 + 200j, 120 + 0j, pull=1, half_width=15)])
    above, below, far = scarred.angle(np.full(3, 200.0), np.array([207.0, 193, 300]))
    assert above == pytest.approx(np.pi - below) and above < np.radians(60)
    assert far == pytest.approx(np.pi / 2)


def test_run_takes_the_sensors_frame_unless_flags_override_it(fpsim):
    run = ("run", "--field", "arch", "--seed", 1, "--steps", 5, "--sensor", STORED)
    for flags, size in [
        ((), (64, 48)),
        (("--size", "80x90"), (80, 90)),
        (("--dpi", 254), (32, 24)),
    ]:
        assert fpsim(*run, *flags, "-o", "a.png").status == 0
        assert Image.open("a.png").size == size
    assert grow("arch", sensor=STORED, style="clean", steps=5).image.max() == 255


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("profile = 1", "profile = 3", "from a newer fpsim"),
        ("profile = 1", "", "is not a sensor profile"),
        ("tone = [0.7, 0.05]", "tonne = 0.7", "Did you mean 'tone'"),
        ("tone = [0.7, 0.05]", "tone = nan", "Give a number from"),
        ("tone = [0.7, 0.05]", 'tone = "0.7"', "Give a number from"),
        ("tone = [0.7, 0.05]", "tone = [0,7, 0,05]", "not valid TOML"),
        ("tone = [0.7, 0.05]", "tone = [0.7, -1]", "the spread of tone"),
        ("tone = [0.7, 0.05]", "tone = [0.7]", "Give [mean, spread]"),
        ("[-1,-1]", "[-1]", "does not have 2 numbers"),
        ('"64x48"', '"64000x48"', "Give a number from 32"),
        ("inked = false", 'inked = "no"', "Give true or false"),
    ],
)
def test_a_damaged_profile_is_refused_by_name(tmp_path, old, new, reason):
    text, path = STORED.read_text(), tmp_path / "edited.toml"
    assert old in text
    path.write_text(text.replace(old, new))
    with pytest.raises(FpsimError, match=r"edited\.toml") as refusal:
        load_profile(path)
    assert reason in str(refusal.value)


def test_a_cut_profile_is_refused(tmp_path):
    text = STORED.read_text()
    for end in ("[response]", "[ground]", "[presses]"):
        (tmp_path / "cut.toml").write_text(text[: text.index(end)])
        with pytest.raises(FpsimError, match="cut short"):
            load_profile(tmp_path / "cut.toml")


def test_an_unknown_sensor_is_one_line(fpsim):
    assert "'optical'" in fpsim("run", "--field", "arch", "--sensor", "opticl").refusal()
    assert "Cannot read" in fpsim("run", "--field", "arch", "--sensor", "lost.toml").refusal()


def test_an_even_ground_is_the_same_whether_or_not_it_is_drawn(finger):
    quiet = dict.fromkeys(("dirt", "ridge_noise"), (0, 0))
    skipped, drawn = (
        press(
            finger, Profile(background=Background(shading=((230.0,),)), parameters=quiet | more)
        ).image
        for more in ({}, {"brightness_x": (1e-4, 0)})
    )
    assert abs(skipped.astype(int) - drawn).max() <= 1 and skipped[0, 0] == 230


def test_sparse_dirt_is_as_dense_as_asked(finger):
    dirty = Profile(parameters={"dirt": (0.45, 0), "speck_tone": (0.3, 0)})
    margin = press(finger, dirty, frame=Canvas(1500, 1500)).image[:400]
    assert (margin < 255).sum() == pytest.approx(0.45**2 * margin.size * 0.0508**2, rel=0.2)


def test_the_kernel_filters_the_picture_from_the_top_left(finger):
    kernel = np.zeros((5, 5))
    kernel[0, 1], kernel[2, 2], kernel[3, 2] = 0.2, 0.7, 0.1
    plain = Profile(
        frame=SMALL, background=Background(shading=((200.0,),)), parameters={"tone": (0.4, 0)}
    )
    background = replace(plain.background, kernel=tuple(map(tuple, kernel.tolist())))
    before, after = (
        press(finger, each).image for each in (plain, replace(plain, background=background))
    )
    assert abs(ndimage.correlate(before.astype(float), kernel) - after)[2:-2, 2:-2].max() <= 1


def test_hard_pressure_narrows_valleys_without_closing_them(finger):
    hard = dict.fromkeys((*MARKS, "pores", "pits", "sweat_depth", "haze_depth"), (0, 0))
    hard |= {"depth": (1.1, 0), "depth_dome": (0, 0), "softness": (0.3, 0), "wetness": (0, 0)}
    hard |= {"valleys": (1, 0)}
    impression = press(finger, Profile(frame=SMALL, parameters=hard))
    light = press(finger, Profile(frame=SMALL, parameters=hard | {"depth": (0, 0)})).image
    image, relief = impression.image[::-1], impression.contacts[0].touch.relief
    is_floor = (relief < -0.7) & (relief == ndimage.minimum_filter(relief, 3))
    assert np.mean(image[is_floor] > np.median(image) + 25) > 0.95
    halfway = (np.median(image) + 255) / 2
    assert np.mean(image > halfway) < 0.7 * np.mean(light > halfway)


def test_a_series_takes_each_measured_press_of_a_finger_once():
    rows = (((-3.0,), (-1.0,), (1.0,), (3.0,)),)
    profile = Profile(parameters={"x": (0, 1)}, columns=("x",), fingers=rows)
    presses = PressDistribution(profile, Conditions())
    # With one stream, each press of a finger has the same noise, which is then taken off.
    series = np.array(
        [
            [presses.draw(np.random.default_rng(0), f, turn=Turn(f, n))["x"] for n in range(4)]
            for f in range(9)
        ]
    )
    assert np.diff(np.sort(series)) == pytest.approx(np.full((9, 3), 2), rel=0.1)
    assert len({tuple(order) for order in series.argsort()}) > 4


@given(st.integers(0, 2**31))
def test_a_few_fingers_of_a_dataset_take_every_measured_finger_about_equally(first):
    rows = tuple(((score,),) for score in (-4.0, -2.0, 0.0, 2.0, 4.0))
    profile = Profile(parameters={"x": (0, 1)}, columns=("x",), fingers=rows)
    presses = PressDistribution(profile, Conditions())
    drawn = [
        presses.draw(np.random.default_rng(0), turn=Turn(first + n, 0))["x"] for n in range(20)
    ]
    _, counts = np.unique(drawn, return_counts=True)
    assert len(counts) == 5 and 2 <= counts.min() <= counts.max() <= 5


def test_a_huge_frame_is_plain_outside_the_print(finger, monkeypatch):
    monkeypatch.setattr("fingerprint_sim.capture.imaging._LARGEST_DRAWN", 100_000)
    noisy = Profile(background=Background(shading=((200.0,),)), parameters={"noise": (5, 0)})
    impression = press(finger, noisy, frame=Canvas(800, 800))
    assert np.ptp(impression.image[:50]) == 0 and abs(int(impression.image[0, 0]) - 200) < 3
    assert impression.image[impression.truth.mask[::-1]].mean() < 160
