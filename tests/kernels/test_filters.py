import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from fingerprint_sim.kernels.filters import blur, enlarge, sample_three
from fingerprint_sim.kernels.texture import smooth_noise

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


@given(pictures)
def test_sampling_is_scipys_outside_the_picture_too(picture):
    x, y = np.random.default_rng(0).uniform(-5, 45, (2, 9, 11)).astype(np.float32)
    first, _, second = sample_three(picture, picture, -picture, x, y)
    np.testing.assert_allclose(first, bilinear(picture, x, y), atol=0.02)
    np.testing.assert_allclose(second, -first)


@pytest.mark.parametrize("scale", [0.3, 0.8, 4.0])
def test_noise_has_about_unit_deviation_at_any_scale(scale):
    noise = smooth_noise(np.random.default_rng(0), (400, 300), scale)
    assert noise.shape == (400, 300)
    assert (noise.mean(), noise.std()) == pytest.approx((0, 1), abs=0.15)
