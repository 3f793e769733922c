"""The built-in profiles still look as they did when they were fitted.

A profile is only numbers, so a change in the code that draws it changes every stored profile too.
Growth is chaotic and another processor grows another finger, so these are statistics, not hashes.
If a profile is fitted again, look at its prints and then copy the new figures from the failure.
"""

import numpy as np
import pytest
from impressions import presser
from scipy import ndimage

from fingerprint_sim import load_field, load_force
from fingerprint_sim.capture.profiles.profile_file import built_in_names, load_profile
from fingerprint_sim.growth.master import grow_master
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.model.conditions import Conditions

TOLERANCES = {
    "share of the frame": {"rel": 0.04},
    "background": {"abs": 1},
    "background's grain": {"rel": 0.1, "abs": 0.1},
    "ridges": {"rel": 0.1},
    "valleys": {"rel": 0.02},
    "print's grain": {"rel": 0.06},
    "print's shading": {"rel": 0.12},
}
# Means over five fingers that differed only in their growth. None was half a tolerance away.
LOOKS = {
    "capacitive": (0.517, 124.1, 3.12, 36, 94.5, 9.67, 10.1),
    "ink": (0.324, 210, 2.92, 55.3, 185.6, 15.7, 13.5),
    "optical": (0.36, 255, 0.01, 111.6, 245.2, 17.9, 23.9),
    "optical-grey": (0.653, 144.7, 1.27, 74.1, 164.2, 7.7, 15.7),
    "optical-large": (0.419, 255, 0, 105.4, 248.3, 19.6, 20.2),
    "optical-small": (0.534, 252.9, 0.76, 138.9, 247.5, 12.2, 18.9),
}


@pytest.fixture(scope="module")
def finger():
    solver, rng = RidgeSolver(load_force("ridge")), np.random.default_rng(1)
    return grow_master(load_field("vortex"), solver, Conditions(), rng)


def statistics(impression):
    """Those in TOLERANCES, in grey levels but for the first."""
    image, mask = impression.image.astype(np.float32), impression.truth.mask[::-1]
    grain = abs(image - ndimage.gaussian_filter(image, 1))
    cover = ndimage.uniform_filter(mask.astype(np.float32), 25)
    inside, outside = cover > 0.99, cover < 0.01
    return [
        mask.mean(),
        image[outside].mean(),
        grain[outside].mean(),
        *np.percentile(image[inside], [20, 80]),
        grain[inside].mean(),
        ndimage.uniform_filter(image, 25)[inside].std(),
    ]


def look_of(name, finger):
    press, frame = presser(sensor=name), load_profile(name).frame
    return np.mean([statistics(press(finger, seed, frame)) for seed in range(12)], axis=0)


@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_profile_keeps_its_look(finger, name):
    found = dict(zip(TOLERANCES, look_of(name, finger).tolist(), strict=True))
    assert found == {
        statistic: pytest.approx(value, **TOLERANCES[statistic])
        for statistic, value in zip(TOLERANCES, LOOKS[name], strict=True)
    }
