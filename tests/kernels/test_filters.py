import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from fingerprint_sim.kernels.filters import blur, distances, enlarge, lie_on, resample
from fingerprint_sim.kernels.texture import smooth_noise, spaced, stamp

pictures = st.builds(
    lambda rows, columns: np.random.default_rng(rows).random((rows, columns), np.float32),
    st.integers(2, 40),
    st.integers(2, 40),
)


def bilinear(picture, x, y):
    return ndimage.map_coordinates(picture, [y - 0.5, x - 0.5], order=1, mode="nearest")


@given(pictures, st.floats(0.3, 12))
def test_blur_is_scipys(picture, sigma):
    expected = ndimage.gaussian_filter(picture, sigma, mode="nearest", truncate=2.8)
    np.testing.assert_allclose(blur(picture, sigma), expected, atol=1e-5)


@given(pictures, st.floats(1, 7), st.floats(-9, 0))
def test_enlarge_is_scipys(picture, spacing, origin):
    y, x = (np.indices((50, 37)) + 0.5 - origin) / spacing
    got = enlarge(picture, (50, 37), spacing, origin)
    np.testing.assert_allclose(got, bilinear(picture, x, y), atol=1e-5)


def test_enlarging_to_integers_cuts_toward_zero():
    grid = np.array([[-10.0, 10.0]] * 2)
    np.testing.assert_array_equal(
        enlarge(grid, (3, 8), 4, dtype=np.int8), np.trunc(enlarge(grid, (3, 8), 4))
    )


def test_points_lie_on_their_own_cell_and_on_none_outside():
    mask = np.array([[True, False], [False, True]])
    points = np.array([[-1 - 1j, 2.5 - 1j, 2.5 + 2.5j], [-2.1 - 1j, 4 + 3j, np.nan]])
    assert lie_on(mask, points, 3, -2).tolist() == [[True, False, True], [False] * 3]


def test_a_single_cell_enlarges_to_a_constant():
    np.testing.assert_array_equal(enlarge(np.array([[3.0]]), (5, 20), 4), np.full((5, 20), 3))


@given(pictures, st.integers(0, 300))
def test_sampling_is_scipys_outside_the_picture_too(picture, count):
    x, y = np.random.default_rng(0).uniform(-5, 45, (2, 5, count))
    np.testing.assert_allclose(resample(picture, x, y), bilinear(picture, x, y), atol=1e-5)


@given(pictures, st.floats(0, 60))
def test_distances_are_scipys_up_to_the_limit(picture, limit):
    mask = picture >= min(picture.max(), 0.98)
    expected, found = ndimage.distance_transform_edt(~mask), distances(mask, limit)
    np.testing.assert_allclose(np.minimum(found, limit), np.minimum(expected, limit), atol=1e-5)
    assert (found[expected > limit] > limit - 1e-5).all()


@pytest.mark.parametrize("scale", [0.3, 0.8, 4.0])
def test_noise_has_about_unit_deviation_at_any_scale(scale):
    noise = smooth_noise(np.random.default_rng(0), (400, 300), scale)
    assert noise.shape == (400, 300)
    assert (noise.mean(), noise.std()) == pytest.approx((0, 1), abs=0.15)


@pytest.mark.parametrize("adds", [False, True])
@given(pictures)
def test_stamps_are_ellipses_to_the_pictures_edge(adds, picture):
    rng = np.random.default_rng(picture.size)
    centres, angle = rng.uniform(-5, 45, 12).view(complex), rng.uniform(0, np.pi, 6)
    radius, depth, length = rng.uniform(1, 6, (3, 6))
    y, x = np.indices(picture.shape)[..., None] + 0.5
    z = (x + 1j * y - centres) / np.exp(1j * angle) / radius
    spots = depth * np.maximum(1 - (z.real / length) ** 2 - z.imag**2, 0) ** (2 + adds)
    expected = picture + spots.sum(2) if adds else np.maximum(picture, spots.max(2))
    stamp(picture, centres, radius, depth, np.exp(2j * angle), length, adds)
    np.testing.assert_allclose(picture, expected, atol=1e-3)


def test_spaced_points_are_those_that_no_earlier_kept_one_bars():
    rng = np.random.default_rng(0)
    points, gap, kept = rng.uniform(0, 40, 800).view(complex), rng.uniform(1, 4, 400), []
    for i, point in enumerate(points):
        if (abs(points[kept] - point) >= gap[kept]).all():
            kept.append(i)
    assert np.flatnonzero(spaced(points, gap, (40, 40))).tolist() == kept
