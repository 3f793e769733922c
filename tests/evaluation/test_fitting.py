"""Fitting is tried on sensors that are invented here, and drawn without the profile's response."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest
from impressions import presser
from PIL import Image
from scipy import ndimage

from fingerprint_sim import Canvas, load_field, load_force
from fingerprint_sim.capture.profiles.profile import Profile
from fingerprint_sim.capture.profiles.profile_file import load_profile
from fingerprint_sim.evaluation import nist
from fingerprint_sim.evaluation.classifier import accuracy
from fingerprint_sim.evaluation.fitting import calibration, fit, processes, replicas
from fingerprint_sim.evaluation.fitting.jacobians import JacobianEstimator
from fingerprint_sim.evaluation.fitting.kernel import KernelFit, Spectra
from fingerprint_sim.evaluation.fitting.registration import register
from fingerprint_sim.evaluation.layout import find_layout
from fingerprint_sim.evaluation.regions import Regions
from fingerprint_sim.growth.master import grow_master
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.model.conditions import Conditions
from fingerprint_sim.scoring.nist import is_available

INPUTS = Path(__file__).parents[1] / "fixtures" / "inputs"
FRAME = Canvas(200, 220)
POSES = Profile(
    ridge_period=0.4,
    parameters={"width": (7, 0.5), "length": (9, 0.5), "x": (0.6, 0.4), "y": (0, 0.5)},
)


def round_and_light(touch, rng):
    """Light ridges, blurred sideways, on a sloping background in a round window."""
    depth = touch.relief + 0.3 * touch.wetness - 4 * (1 - touch.contact)
    ridges = ndimage.gaussian_filter(1 / (1 + np.exp(-4 * depth)), (0.5, 1.4))
    y, x = np.indices(ridges.shape)
    grey = 0.1 + 0.1 * x / 200 + 0.6 * ridges + 0.02 * rng.normal(size=ridges.shape)
    return np.where(np.hypot(x - 100, y - 110) < 108, grey, 0.5)


@pytest.fixture(scope="module")
def fingers():
    solver = RidgeSolver(load_force("ridge"))
    return [
        grow_master(load_field("left-loop", seed=n), solver, Conditions(), np.random.default_rng(n))
        for n in range(6)
    ]


def pictures(fingers, profile, style=None, frame=FRAME, **controls):
    press = presser(profile, style, **controls)
    return {
        f"{n}_{k}": press(finger, [n, k], frame).image
        for n, finger in enumerate(fingers)
        for k in range(4)
    }


def save(images, folder):
    Path(folder).mkdir(exist_ok=True)
    for name, pixels in images.items():
        Image.fromarray(pixels).save(f"{folder}/{name}.png")


@pytest.fixture(scope="module")
def scans(fingers):
    return pictures(fingers, POSES, round_and_light)


def test_fit_recovers_an_invented_sensor(fpsim, scans, fingers, monkeypatch):
    monkeypatch.setattr(fit, "FIT", fit.FIT._replace(rounds=(22, 22)))
    monkeypatch.setattr(replicas, "FINGERS", 10)
    save(scans, "scans")
    Path("scans/7_1.png").write_bytes(b"cut")
    result = fpsim("fit", "scans", "-o", "s.toml")
    assert result.status == 0 and "7_1.png" in result.err
    assert ("Genuine scores" in result.out) == is_available()
    assert Image.open("s.sheet.png").width > 5 * FRAME.width

    profile = load_profile("s.toml")
    mean = {name: pair[0] for name, pair in profile.parameters.items()}
    assert (profile.frame, profile.background.ink, profile.background.surround) == (FRAME, 255, 128)
    grown = np.mean([finger.period for finger in fingers]) * 25.4 / 500
    assert profile.ridge_period == pytest.approx(grown * 0.4 / 0.465, rel=0.07)
    assert mean["x"] == pytest.approx(0.6, abs=0.3)
    assert mean["slip"] < 0.3  # mm; these presses did not slip
    assert mean["width"] == pytest.approx(7, abs=0.8)
    real, ours = (np.array([*each.values()]) for each in (scans, pictures(fingers, profile)))
    assert np.mean((real == 128).all(0) != (ours == 128).all(0)) < 0.005
    assert abs(np.sort(ours, None).astype(int) - np.sort(real, None)).mean() < 6  # grey levels
    assert abs(ours.mean(0) - real.mean(0))[:, 10:25].mean() < 3  # the background's slope
    assert mean["blur_x"] > mean["blur_y"] and mean["relief_x"] == mean["relief_y"] == 0
    assert np.mean(ours > 140) == pytest.approx(np.mean(real > 140), rel=0.15)  # the ridges' area
    for axis in (
        1,
        2,
    ):  # the noise on the background, and the ridges' slopes, along rows and columns
        for part in (np.s_[:, 90:130, 3:15], np.s_[:, 70:150, 80:140]):
            wanted, found = (
                np.diff(each[part].astype(int), axis=axis).std() for each in (real, ours)
            )
            # The fit ends up to an eighth off, depending on the processor's rounding.
            assert found == pytest.approx(wanted, rel=0.28)
    # The background is kept at less than one value a ridge, so that it cannot hold any.
    assert np.shape(profile.background.shading)[1] < FRAME.width / (0.4 * 500 / 25.4)


def stop_fit(monkeypatch, fingers, number, in_round):
    """Have the signal arrive in the middle of this round. Return the means, as they then stand."""
    probe, means = calibration.Calibration._probe, {}

    def signalled(self, simulate):
        if self.round == in_round:
            means.update(zip(self._names, self.values().mean(0), strict=True))
            signal.raise_signal(number)
        probe(self, simulate)

    monkeypatch.setattr(calibration.Calibration, "_probe", signalled)
    monkeypatch.setattr(fit, "grow_fingers", lambda seed, is_whole: fingers)
    return means


def test_a_stopped_fit_saves_its_progress_and_replaces_nothing(fpsim, scans, fingers, monkeypatch):
    save({name.replace("_", "-"): pixels for name, pixels in scans.items()}, "scans")
    with monkeypatch.context() as patch:
        reached = stop_fit(patch, fingers, signal.SIGTERM, in_round=4)
        result = fpsim("fit", "scans", "-o", "s.toml")
    assert result.status == 130
    assert "after 4 of 50 rounds. Saved the unfinished profile as s.toml" in result.err
    text = Path("s.toml").read_text(encoding="utf-8")
    assert "unfinished = true" in text and "Unfinished: stopped after 4 of 50" in text
    used = fpsim("run", "--field", "arch", "--sensor", "s.toml", "-o", "a.png")
    assert used.status == 0 and used.err.count("s.toml is unfinished") == 1

    first = stop_fit(monkeypatch, fingers, signal.SIGINT, in_round=0)
    assert "as s.unfinished.toml" in fpsim("fit", "scans", "-o", "s.toml").err
    assert Path("s.toml").read_text(encoding="utf-8") == text

    del reached["aspect"]  # whose median is saved
    saved = {name: load_profile("s.toml").parameters[name][0] for name in reached}
    assert saved == pytest.approx(reached, abs=1e-3)
    assert saved["blur_x"] > first["blur_x"]  # these scans are blurred sideways


@pytest.fixture
def quick_fit(fpsim, fingers, monkeypatch):
    monkeypatch.setattr(fit, "FIT", fit.FIT._replace(rounds=(3, 3)))
    monkeypatch.setattr(fit, "grow_fingers", lambda seed, is_whole: fingers)

    def run(folder):
        result = fpsim("fit", INPUTS / folder, "-o", "s.toml", "--no-sheet")
        assert result.status == 0, result.err
        return load_profile("s.toml")

    return run


def test_a_second_process_changes_nothing(fpsim, monkeypatch):
    monkeypatch.setattr(fit, "FIT", fit.FIT._replace(rounds=(3, 3)))
    monkeypatch.setattr(processes, "available_cpus", lambda: 2)
    for least, options in ((0, ()), (10**9, ("--no-nist",))):
        monkeypatch.setattr(processes, "LEAST_PIXELS", least)
        folder = f"{INPUTS}/raw-folder:width=96"
        result = fpsim("fit", folder, "-o", f"{least}.toml", "--no-sheet", *options)
        assert result.status == 0, result.err
    assert Path("0.toml").read_bytes() == Path(f"{10**9}.toml").read_bytes()


def test_prints_that_are_said_to_be_inked_may_differ_in_size(fpsim, scans, quick_fit):
    cut = {f"card{n}": each[n % 7 :, n % 5 :] for n, each in enumerate(scans.values())}
    save(cut, "cards")
    assert "--inked" in fpsim("fit", "cards", "-o", "s.toml").refusal()
    assert fpsim("fit", "cards", "-o", "s.toml", "--inked", "--no-sheet", "--no-nist").status == 0
    profile = load_profile("s.toml")
    assert profile.is_ink and (profile.frame.width, profile.frame.height) == (196, 214)


def test_a_lit_finger_on_a_dark_surround_has_dark_ridges(quick_fit, fingers):
    profile = quick_fit("dark-surround")
    assert profile.background.ink == 0
    real = np.array([Image.open(path) for path in (INPUTS / "dark-surround").iterdir()])
    ours = np.array([*pictures(fingers, profile, frame=profile.frame).values()])
    surround, finger = np.s_[:, -6:, :6], np.s_[:, 60:100, 60:100]
    assert np.median(ours[surround]) == pytest.approx(np.median(real[surround]), abs=30)
    # The median would jump between the ridges' grey and the valleys'.
    assert ours[finger].mean() == pytest.approx(real[finger].mean(), abs=30)


def test_thumbnails_keep_their_period(quick_fit, fingers):
    def period(images):
        middles = np.array(images, float)[:, 20:84, 16:80]
        power = (abs(np.fft.fft2(middles - middles.mean())) ** 2).mean(0)
        frequency = np.hypot(*np.meshgrid(*[np.fft.fftfreq(64)] * 2))
        return 1 / np.average(frequency, weights=power * (frequency > 0.2) * (frequency < 0.48))

    profile = quick_fit("thumbnails")
    real = period([Image.open(path) for path in (INPUTS / "thumbnails").iterdir()])
    ours = period([*pictures(fingers, profile, frame=profile.frame).values()])
    grown = np.mean([finger.period for finger in fingers]) * 25.4 / 500 / 0.465
    assert ours / grown == pytest.approx(real, rel=0.07)


def test_a_folder_of_dumps_is_fitted_with_their_width(fpsim, quick_fit):
    assert "raw-folder:width=96" in fpsim("fit", INPUTS / "raw-folder").refusal()
    frame = quick_fit("raw-folder:width=96").frame
    assert (frame.width, frame.height) == (96, 96)


def test_registration_finds_the_turn_and_sees_distortion(fingers):
    sensor, strains = Profile(parameters={"aim_y": (0, 0.5)}), {}
    for distortion in (0, 1):
        press = presser(sensor, distortion=distortion)
        found = []
        for seed, finger in enumerate(fingers[:4]):
            a, b = (press(finger, [seed, k]) for k in (0, 1))
            one, other = (each.image[::-1].astype(np.float32) for each in (a, b))
            if difference := register(one, find_layout(one), other, find_layout(other)):
                turn = b.truth.rotation - a.truth.rotation
                slack = np.radians(2) + 0.15 * distortion  # two steps of the search
                assert difference.turn == pytest.approx(turn, abs=slack)
                found.append(difference.strain)
        strains[distortion] = np.median(found)
    assert strains[1] > 2.5 * strains[0]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda n, p: p if n < 19 else None, "too few"),
        (lambda n, p: p if n % 2 else p[:150], "differ in size"),
        (lambda n, p: p // 2 + 110 * (n % 2), "two sensors"),
        (
            lambda n, p: np.random.default_rng(n).integers(0, 255, p.shape, np.uint8),
            "show a finger",
        ),
        (lambda n, p: (np.indices(p.shape, np.uint8)[0] // 15 % 2) * (200 + n), "show a finger"),
        (lambda n, p: np.full_like(p, n), "show a finger"),
    ],
)
def test_a_folder_that_cannot_be_fitted_is_one_line(fpsim, scans, change, reason):
    changed = {name: change(n, pixels) for n, (name, pixels) in enumerate(scans.items())}
    save({name: pixels for name, pixels in changed.items() if pixels is not None}, "scans")
    assert reason in fpsim("fit", "scans", "-o", "s.toml").refusal()
    assert not Path("s.toml").exists()


def test_the_classifier_is_at_chance_on_fingers_alone_and_sees_a_lone_trait():
    rng, fingers = np.random.default_rng(0), np.arange(160) // 4
    rows = rng.normal(size=(40, 60))[fingers] + 0.2 * rng.normal(size=(160, 60))
    is_second = fingers >= 20
    alike = accuracy(rows, is_second, fingers)
    assert alike.low < 0.5 < alike.high < 0.8
    rows[:, 7] += 6 * is_second
    assert accuracy(rows, is_second, fingers).value > 0.9


def test_compare_tells_a_noisier_sensor_and_finds_a_shared_finger(fpsim, fingers):
    pytest.importorskip("nbis")
    for name, noise, some in (("a", 2, fingers[:3]), ("b", 35, fingers[2:5])):
        profile = Profile(parameters={"ridge_noise": (noise, 0)})
        save(pictures(some, profile, frame=Canvas(240, 280), difficulty=0.3), name)
    found = json.loads(fpsim("compare", "a", "b", "--json", "--sample", 12, "-o", "c.html").out)
    assert found["accuracy"]["texture"]["value"] > 0.9
    assert found["traits"][0]["separation"] == 1
    best = found["highest_match"]
    assert best["score"] > 40 and [name[0] for name in best["images"]] == ["2", "0"]
    assert "Likeness" in Path("c.html").read_text()
    assert "95 % interval" in fpsim("compare", "a", "b", "--no-nist").out
    save({"grey": np.full((99, 99), 7, np.uint8)}, "none")
    assert "shows a fingerprint" in fpsim("compare", "a", "none", "--no-nist").refusal()


def test_an_image_too_large_for_nfiq_is_cropped_and_still_matched(fingers):
    pytest.importorskip("nbis")
    small = next(iter(pictures(fingers[:1], Profile(), frame=Canvas(300, 360)).values()))
    large = np.hstack([small, small[::-1], small[:, ::-1]])
    large[:, [0, -1]] = 0  # so that no white margin can be trimmed
    scores = nist.score([(1, small, 500), (1, large, 500)])
    assert (scores.refused, scores.cropped, len(scores.quality)) == (0, 1, 2)
    assert scores.genuine[0] > 40


def test_the_kernel_finds_a_diagonal_blur(fingers):
    sharp = pictures(
        fingers[:3], Profile(parameters={"ridge_noise": (8, 0)}), frame=Canvas(150, 150)
    )
    sharp = np.array([each[::-1] for each in sharp.values()], np.float32)
    rising = np.diag([0.15, 0.7, 0.15])  # rows run from the bottom here
    regions = [Regions(find_layout(each)) for each in sharp]
    spectra = Spectra(regions.__getitem__, np.median([each.period for each in regions]))
    fitting = KernelFit(ndimage.correlate(sharp, rising[None]), spectra)
    kernel = np.ones((1, 1))
    for _ in range(10):
        drawn = enumerate(ndimage.correlate(sharp, kernel[None, ::-1]))
        kernel = np.array(fitting.step(np.array([spectra(*each) for each in drawn])))
    assert kernel.sum() == pytest.approx(1, abs=1e-3)
    assert kernel[1, 3] == kernel[3, 1] == pytest.approx(0.15, abs=0.04)
    assert abs(kernel[1, 1]) < 0.04


def test_slopes_are_found_from_perturbations_of_every_parameter_at_once():
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(20, 30)) * (rng.random((20, 30)) < 0.15)
    slopes = JacobianEstimator(rng.normal(size=(15, 30)), 20)
    for _ in range(10):
        moved = rng.choice([-0.4, 0.4], (15, 20))
        slopes.add(moved, moved @ truth + rng.normal(0, 0.3, (15, 30)))
    found = slopes.jacobians(np.full(20, 0.2)).mean(0)
    assert found == pytest.approx(truth, abs=0.3)
