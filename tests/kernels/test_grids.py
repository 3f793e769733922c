import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from skimage.segmentation import watershed

from fingerprint_sim.kernels import grids


@st.composite
def masks(draw):
    shape = draw(st.integers(1, 60)), draw(st.integers(1, 60))
    share = draw(st.sampled_from([0, 0.003, 0.05, 0.4, 0.6, 1]))
    return np.random.default_rng(draw(st.integers(0, 999))).random(shape) < share


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64])
@pytest.mark.parametrize("shape", [(1, 1), (3, 40), (50, 31)])
def test_a_blur_is_scipys(dtype, shape):
    real, imaginary = np.random.default_rng(0).normal(size=(2, *shape))
    values = (real + 1j * imaginary if dtype is np.complex64 else real).astype(dtype).T[::-1]
    for sigma in (0.1, 1.5, 4.5):
        for mode in ("reflect", "nearest"):
            blurred = grids.gaussian_filter(values, sigma, mirrored=mode == "reflect")
            expected = ndimage.gaussian_filter(values, sigma, mode=mode, truncate=3)
            np.testing.assert_allclose(blurred, expected, atol=1e-6, strict=True)


@given(masks(), st.sampled_from([1, 5, 13]))
def test_a_maximum_is_scipys(mask, size):
    for values in (mask, mask.cumsum(axis=1) % 7 - 9.0):
        assert (grids.maximum_filter(values, size) == ndimage.maximum_filter(values, size)).all()


@given(masks(), st.sampled_from([0, 2.1, 10, 11, 30, np.inf]))
def test_distances_are_exact_up_to_the_limit(mask, limit):
    found = grids.distance_to(mask, limit)
    if not mask.any():
        assert (found > min(limit, sum(mask.shape))).all()
        return
    expected = ndimage.distance_transform_edt(~mask)
    assert (found[expected <= limit] == expected[expected <= limit]).all()
    assert (found[expected > limit] > limit).all()


@given(masks().filter(np.any), st.sampled_from([3, 45]))
def test_the_nearest_cell_is_true_and_at_the_least_distance(mask, limit):
    nearest, expected = grids.nearest_cells(mask, limit), ndimage.distance_transform_edt(~mask)
    steps = np.array(np.unravel_index(nearest, mask.shape)) - np.indices(mask.shape)
    within = expected <= limit
    assert mask.take(nearest)[within].all()
    np.testing.assert_allclose(np.hypot(*steps)[within], expected[within])


@given(masks(), st.booleans())
def test_parts_and_their_windows_are_scipys(mask, corners):
    expected, _ = ndimage.label(mask, np.ones((3, 3)) if corners else None)
    labels = grids.label(mask, corners)
    assert (labels == expected).all()
    assert grids.windows_of(labels) == ndimage.find_objects(expected)


@given(masks(), st.integers(0, 99))
def test_a_watershed_is_scikit_images_where_no_two_cells_tie(mask, seed):
    mask = mask[:20, :20]
    levels = np.random.default_rng(seed).permutation(mask.size).reshape(mask.shape)
    markers = np.where(levels > 0.95 * mask.size, levels, 0)
    assert (grids.watershed(levels, markers, mask) == watershed(-levels, markers, mask=mask)).all()
