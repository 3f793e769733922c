"""Telling ink on paper from a live scan."""

import numpy as np
import pytest
from impressions import presser
from scipy import ndimage

from fingerprint_sim import load_field, load_force
from fingerprint_sim.capture.profiles.profile_file import built_in_names, load_profile
from fingerprint_sim.evaluation.fitting.ink import is_inked
from fingerprint_sim.evaluation.layout import find_layout
from fingerprint_sim.growth.master import grow_master
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.model.conditions import Conditions

ROWS, COLUMNS = np.mgrid[:200, :200]
RADIUS = np.hypot(ROWS - 100, COLUMNS - 100)
RIDGES = 1 - 0.4 * (RADIUS < 60) * (1 + np.cos(2 * np.pi * RADIUS / 9))


def grain(seed, blur=0.7):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=RADIUS.shape), blur)
    return 5 * noise / noise.std()


BACKGROUNDS = {
    "paper": lambda seed: 205 + 4 * seed + grain(seed),
    "paper with a rule": lambda seed: (220 + grain(seed)) * (abs(ROWS - 12 - 2 * seed) > 2),
    "clipped to white": lambda seed: 265 + grain(seed),
    "dark": lambda seed: 130 + grain(seed),
    "vignetted": lambda seed: 240 - 0.004 * RADIUS**2 + grain(seed),
    "a pattern that stays": lambda seed: 210 + 0.6 * grain(99) + 0.8 * grain(seed),
    "noise of single pixels": lambda seed: 210 + grain(seed, 0),
    "streaks": lambda seed: 210 + grain(seed, (5, 0)),
}


@pytest.mark.parametrize("kind", BACKGROUNDS)
def test_only_paper_is_taken_for_it(kind):
    pictures = [
        (RIDGES * BACKGROUNDS[kind](seed)).clip(0, 255).astype(np.uint8) for seed in range(4)
    ]
    layouts = [find_layout(200 * RIDGES, 9)] * 4
    assert is_inked(pictures, layouts) == kind.startswith("paper")


def test_each_built_in_profile_is_judged_as_it_says():
    solver, rng = RidgeSolver(load_force("ridge")), np.random.default_rng(1)
    finger = grow_master(load_field("whorl", seed=1), solver, Conditions(), rng)
    for profile in map(load_profile, built_in_names()):
        pictures = [presser(profile)(finger, seed, profile.frame).image for seed in range(4)]
        layouts = [find_layout(each.astype(np.float32), 9) for each in pictures]
        assert is_inked(pictures, layouts) == profile.is_ink, profile.name
