"""How a rolled print fades, and what ink does to it."""

import itertools

import numpy as np
import pytest
from scipy import ndimage

import fingerprint_sim as fp
from fingerprint_sim.modes import inking


@pytest.fixture(scope="module")
def rolls():
    return list(fp.Dataset(1, 6, seed=4, capture="rolled", sensor="ink"))


def ink_of(sample):
    return 1 - sample.image / np.median(sample.image[~sample.mask])


def test_one_side_of_a_roll_fades_and_the_other_is_crisp(rolls):
    sides = []
    for sample in rolls:
        depth = ndimage.distance_transform_edt(ndimage.binary_fill_holes(sample.mask))
        is_left = np.arange(800) < ndimage.center_of_mass(sample.mask)[1]
        ink, rim = ink_of(sample), (depth > 5) & (depth < 30)
        means = [ink[rim & half].mean() for half in (is_left, ~is_left)]
        sides.append(np.sort(means) / ink[depth > 60].mean())
    faded, crisp = np.mean(sides, axis=0)
    assert faded < 0.7 and crisp > 0.8


def test_ink_lies_where_the_mask_says(rolls):
    for sample in rolls:
        ink = ndimage.uniform_filter(ink_of(sample), 15)
        assert np.mean(ink[sample.mask] > 0.05) > 0.97
        assert ink[ndimage.distance_transform_edt(~sample.mask) > 25].max() < 0.15


def test_trails_and_piled_edges_leave_the_ridges_at_their_labels(rolls, monkeypatch):
    monkeypatch.setattr(inking, "inked", lambda image, *_: image)
    even = fp.Dataset(1, 6, seed=4, capture="rolled", sensor="ink")
    for sample, plain in zip(rolls[:3], even[:3], strict=True):
        a, b = (each - ndimage.uniform_filter(each, 11) for each in (ink_of(sample), ink_of(plain)))
        likeness = {
            shift: np.vdot(a, np.roll(b, shift, (0, 1)))
            for shift in itertools.product(range(-2, 3), repeat=2)
        }
        assert np.abs(max(likeness, key=likeness.get)).max() <= 1
        assert 0.75 < likeness[0, 0] / np.linalg.norm(a) / np.linalg.norm(b) < 0.99


def test_ink_floods_the_valleys_in_places_and_leaves_them_clean_in_others(rolls):
    lightest = []
    for sample in rolls:
        valleys = ndimage.uniform_filter(ndimage.minimum_filter(ink_of(sample), 13), 13)
        lightest.append(np.percentile(valleys[ndimage.minimum_filter(sample.mask, 31)], [5, 97]))
    clean, flooded = np.median(lightest, axis=0)
    assert clean < 0.1 and flooded > 0.3
