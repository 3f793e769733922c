"""Bare pixels: raw dumps, and images that NumPy saved, told from grids of angles."""

from pathlib import Path

import numpy as np
import pytest
from drawn_prints import loop

from fingerprint_sim import FpsimError, load_field
from fingerprint_sim.formats.decode import read_scan

INPUTS = Path(__file__).parents[1] / "fixtures" / "inputs"
GREY = loop().pixels
Y, X = np.mgrid[:200, :160]


def test_a_dump_asks_for_its_width_and_suggests_it():
    with pytest.raises(FpsimError, match=r"give their width.*width=160"):
        load_field(INPUTS / "pixels_160x160.raw")


@pytest.mark.parametrize(
    "name", ["pixels_160x160.raw:width=160", "pixels_uint8.npy", "pixels_float01.npy"]
)
def test_bare_pixels_give_the_images_field(name):
    field, image = load_field(f"{INPUTS / name}"), load_field(np.load(INPUTS / "pixels_uint8.npy"))
    assert field.canvas == image.canvas
    assert len(field.cores) == 1
    assert np.array(field.cores) == pytest.approx(np.array(image.cores), abs=2)


@pytest.mark.parametrize(
    "content",
    [
        GREY.tobytes(),
        b"a header of 20 bytes" + GREY.tobytes(),
        (GREY * np.uint16(16)).astype("<u2").tobytes(),
        (GREY * np.uint16(257)).astype("<u2").tobytes(),
        (GREY * np.uint16(251)).astype(">u2").tobytes(),
    ],
    ids=["8 bits", "header", "12 bits", "16 bits", "big-endian"],
)
def test_dumps(content, tmp_path):
    (tmp_path / "a.raw").write_bytes(content)
    grey = np.asarray(read_scan(tmp_path / "a.raw", width=240).grey)
    assert np.corrcoef(grey.ravel(), GREY.ravel())[0, 1] > 0.999


@pytest.mark.parametrize("width", [80, 128, 159, 200, 30_000])
def test_a_wrong_width_is_refused(width):
    with pytest.raises(FpsimError, match="Try width=160"):
        load_field(INPUTS / "pixels_160x160.raw", width=width)


def test_a_doubtful_width_draws_a_warning(caplog):
    read_scan(INPUTS / "pixels_160x160.raw", width=320)
    assert "better at width=160" in caplog.text


@pytest.mark.parametrize("options", ["width=99", "position=2"])
def test_options_that_an_image_cannot_take(options):
    with pytest.raises(FpsimError, match="Leave out"):
        load_field(f"{INPUTS}/latent.png:{options}")


@pytest.mark.parametrize(
    "pixels",
    [GREY > 135, GREY / 127.5 - 1, GREY * 1.0, np.dstack([GREY] * 3), GREY[None, None] / 255],
    ids=["bool", "signed", "float", "RGB", "tensor"],
)
def test_saved_images(pixels, tmp_path):
    np.save(tmp_path / "a.npy", pixels)
    assert load_field(tmp_path / "a.npy").cores[0] == pytest.approx((110, 160), abs=7)


@pytest.mark.parametrize(
    "angles",
    [
        np.uint8(np.degrees(np.arctan2(Y - 90, X - 70)) % 180),
        np.uint8(X + Y / 3),
        0.5 + 0.4 * np.sin(X / 2),
        0.5 + 0.4 * np.sin(np.hypot(X - 80, Y - 100) / 6),
        np.hypot(X - 80, Y - 100) / 5 % np.pi,
        np.random.default_rng(0).uniform(0, 1, X.shape),
    ],
    ids=["degrees in bytes", "past 180", "waves", "rings", "wrapped", "random"],
)
def test_grids_of_angles_stay_grids(angles, tmp_path):
    np.save(tmp_path / "a.npy", angles)
    assert load_field(tmp_path / "a.npy").period is None


def test_an_option_settles_what_an_array_is():
    assert load_field(INPUTS / "pixels_uint8.npy", unit="degrees").period is None
    with pytest.raises(FpsimError, match="both a grid and an image"):
        load_field(INPUTS / "pixels_uint8.npy", unit="degrees", finger=1)
