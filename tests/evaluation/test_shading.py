"""The shading of a sensor and of its presses, which is here multiplied into finished pictures."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from impressions import presser

from fingerprint_sim import Canvas, load_field, load_force
from fingerprint_sim.capture.profiles.parameters import MAPS, PARAMETERS
from fingerprint_sim.capture.profiles.profile import Background, Profile
from fingerprint_sim.capture.profiles.profile_file import load_profile, save_profile
from fingerprint_sim.evaluation.fitting.replicas import Replicas
from fingerprint_sim.evaluation.fitting.shading import Shading, correct_maps
from fingerprint_sim.evaluation.layout import find_layout
from fingerprint_sim.growth.master import grow_master
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.model.conditions import Conditions

STORED = Path(__file__).parents[1] / "fixtures" / "sensor-v2-shaded.toml"
SENSOR = Profile(frame=Canvas(220, 260), background=Background(shading=((200.0,),)))
PRESS = {name: each.mean for name, each in PARAMETERS.items()} | {"width": 10, "length": 12}
Y, X = np.mgrid[:260, :220]
COUNT = 8


@pytest.fixture(scope="module")
def fingers():
    solver = RidgeSolver(load_force("ridge"))
    return [
        grow_master(load_field("whorl", seed=n), solver, Conditions(), np.random.default_rng(n))
        for n in range(2)
    ]


def fitted(fingers, shade, last=2):
    """Return pictures that `shade` has changed, and their replicas before and after the fit."""
    first = presser(replace(SENSOR, parameters={k: (v, 0) for k, v in PRESS.items()}))
    layout = find_layout(first(fingers[0], 0, SENSOR.frame).image[::-1].astype(np.float32))
    replicas = Replicas(SENSOR, fingers, [layout] * COUNT, seed=0)
    replicas.presses = [PRESS | {"depth_patches": 0, "tone_patches": 0} for _ in range(COUNT)]

    def drawn(draw):
        return np.array([replicas.picture(index, draw, {}) for index in range(COUNT)])

    before = drawn(10)
    real = np.array([shade(*each) for each in enumerate(before)])
    for draw in range(3):
        background = replicas.sensor.background
        shading = Shading([layout], background)
        compared = [
            shading.compare(real[n], layout, press, partial(replicas.picture, n, draw))
            for n, press in enumerate(replicas.presses)
        ]
        background = shading.corrected_sensor(background, compared, is_saturated=False)
        replicas.use(replace(SENSOR, background=background))
        correct_maps(replicas.presses, compared, is_last=draw == last)
    return real, before, drawn(10), replicas


def agreement(real, before, after):
    """The correlation between the true change and the fitted one, over 20 x 20 pixels.

    Only the middles count, less each one's mean, which the calibration would fit.
    """
    changes = np.array([real - before, after - before])[..., 50:210, 50:170]
    blocks = changes.reshape(2, COUNT, 8, 20, 6, 20).mean((3, 5))
    return np.corrcoef((blocks - blocks.mean((2, 3), keepdims=True)).reshape(2, -1))[0, 1]


def test_what_all_pictures_share_goes_to_the_sensor(fingers):
    band, smudge = np.exp(-(((X - 90) / 25) ** 2)), np.exp(-((X - 150) ** 2 + (Y - 160) ** 2) / 900)
    real, before, after, replicas = fitted(
        fingers, lambda n, greys: (200 - (200 - greys) * (1 - 0.5 * band)) * (1 - 0.3 * smudge)
    )
    assert agreement(real, before, after) > 0.8
    gain, greys = (
        np.array(getattr(replicas.sensor.background, k)) for k in ("ridge_gain", "shading")
    )
    assert gain[8:14].mean(0).argmin() / gain.shape[1] == pytest.approx(90 / 220, abs=0.07)
    darkest = np.divide(np.unravel_index(greys[::-1].argmin(), greys.shape), greys.shape)
    assert darkest == pytest.approx((160 / 260, 150 / 220), abs=0.08)
    assert gain.shape[1] < 220 / 9  # less than one value a ridge, so that it cannot hold any


def test_what_one_picture_shows_goes_to_its_press(fingers):
    def with_a_pale_side(n, greys):
        place = complex(110, 130) + 60 * np.exp(2j * np.pi * n / COUNT)
        return 200 - (200 - greys) * (1 - 0.6 * np.exp(-((abs(X + 1j * Y - place) / 55) ** 2)))

    real, before, after, replicas = fitted(fingers, with_a_pale_side)
    assert agreement(real, before, after) > 0.7
    right, left = (replicas.presses[n]["tone_10"] for n in (0, COUNT // 2))
    assert left < 0 < right  # that cosine is highest at the left


def test_the_last_step_takes_chance_out_of_the_maps(fingers):
    def spread(last):
        *_, replicas = fitted(fingers, lambda n, greys: greys, last)
        return np.std([[press[name] for name in MAPS] for press in replicas.presses], axis=0).mean()

    assert spread(last=2) < 0.85 * spread(last=None)


def test_flaky_specks_leave_a_light_halo_as_it_is(fingers):
    def ring(**parameters):
        given = {name: (value, 0) for name, value in (PRESS | {"glow": -0.15} | parameters).items()}
        taken = presser(replace(SENSOR, parameters=given))(fingers[0], 0, SENSOR.frame)
        return np.percentile(taken.image[~taken.truth.mask[::-1]], 75)

    assert ring(dirt=1, speck_flakes=1) == pytest.approx(ring(dirt=0), abs=2) and ring() > 210


def test_a_stored_gain_and_map_open_and_act_where_they_say(fingers, tmp_path):
    profile = load_profile(STORED)
    save_profile(profile, tmp_path / "copy.toml")
    assert load_profile(tmp_path / "copy.toml") == profile
    even = replace(
        profile,
        background=replace(profile.background, ridge_gain=()),
        parameters={name: pair for name, pair in profile.parameters.items() if name not in MAPS},
    )
    shaded, plain = (
        255.0 - presser(each)(fingers[0], 0, profile.frame).image for each in (profile, even)
    )
    top, bottom, left, right = np.s_[30:50], np.s_[150:170], np.s_[30:50], np.s_[150:170]
    gains = [[shaded[r, c].sum() / plain[r, c].sum() for c in (left, right)] for r in (top, bottom)]
    # The gain halves the top. The cosine is about 0.7 at these places, and times 0.3 gives 1.23.
    assert gains == pytest.approx(np.outer([0.5, 1], [1.23, 1 / 1.23]), rel=0.08)
