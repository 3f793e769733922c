"""How a rolled print fades, and what ink does to it."""

import numpy as np
import pytest
from scipy import ndimage

import fingerprint_sim as fp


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
