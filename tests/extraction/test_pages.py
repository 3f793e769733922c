"""Large pages, several prints, size limits, and pictures without a print."""

import logging
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from drawn_prints import loop
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data

from fingerprint_sim.extraction import prints
from fingerprint_sim.fields.image import field_from_pixels, read_image
from fingerprint_sim.model import FpsimError

PRINT = Image.fromarray(loop().pixels)


def page(size, *corners):
    sheet = Image.new("L", size, 235)
    for corner in corners:
        sheet.paste(PRINT, corner, Image.fromarray(loop().mask))
    return sheet


def core_at(corner, sheet):
    return pytest.approx(np.array([[corner[0] + 110, sheet.height - corner[1] - 120]]), abs=6)


def written_on(sheet, lines, size=30):
    words = ["the", "quick", "brown", "fox", "jumps", "over", "a", "lazy", "dog", "in", "1892"] * 3
    rng = np.random.default_rng(0)
    for line in range(lines):
        text = " ".join(rng.permutation(words))
        ImageDraw.Draw(sheet).text((20, 20 + 1.3 * size * line), text, fill=0, font_size=size)
    return sheet


def test_a_small_print_on_a_form():
    sheet = written_on(page((1200, 1500), (700, 1100)), lines=24)
    ImageDraw.Draw(sheet).rectangle((660, 1060, 980, 1420), outline=0, width=3)
    field = field_from_pixels(np.asarray(sheet))
    assert np.array(field.cores) == core_at((700, 1100), sheet)
    x, y = np.meshgrid(np.arange(0, 1200, 5), np.arange(0, 1500, 5))
    assert (field.mask(x, y) > 0.5).sum() * 25 == pytest.approx(loop().mask.sum(), rel=0.15)


@pytest.mark.parametrize("pitch", [235, 450], ids=["close", "apart"])
def test_prints_are_numbered_in_reading_order(pitch):
    corners = [(20, 40), (20 + pitch, 20), (60, 420)]
    sheet = page((760, 720), *corners)
    for finger, corner in enumerate(corners, 1):
        field = field_from_pixels(np.asarray(sheet), finger=finger)
        assert np.array(field.cores) == core_at(corner, sheet)
    with pytest.raises(FpsimError, match=r"no print number 4.*1 to 3"):
        field_from_pixels(np.asarray(sheet), finger=4)


def test_the_largest_print_is_used_and_named(tmp_path, caplog):
    sheet = page((700, 300), (400, 10))
    sheet.paste(PRINT.crop((0, 0, 240, 190)), (10, 10))
    sheet.save(tmp_path / "two.png")
    with caplog.at_level(logging.INFO):
        assert np.array(read_image(tmp_path / "two.png").cores) == core_at((400, 10), sheet)
    assert "2 prints; using the largest, number 2" in caplog.text
    assert "two.png:finger=N" in caplog.text


def white_noise():
    return np.random.default_rng(0).integers(0, 256, (400, 400)).astype(np.uint8)


RIDGELESS = {
    "white": (lambda: np.full((300, 300), 255, np.uint8), "blank"),
    "zeros": (lambda: np.zeros((300, 300)), "blank"),
    "NaN": (lambda: np.full((300, 300), np.nan), "blank"),
    "noise": (white_noise, "noise"),
    "blurred noise": (lambda: ndimage.gaussian_filter(1.0 * white_noise(), 2), "evenly spaced"),
    "gradient": (lambda: np.tile(np.arange(600) // 9, (400, 1)).astype(np.uint8), "evenly spaced"),
    "text": (lambda: np.asarray(written_on(page((600, 600)), 30, size=14)), "evenly spaced"),
} | {
    name: (getattr(data, name), "evenly spaced")
    for name in ("astronaut", "brick", "camera", "checkerboard", "coins", "grass", "moon", "page")
}


@pytest.mark.parametrize("name", RIDGELESS)
def test_a_picture_without_ridges_is_refused_with_the_reason(name):
    make, reason = RIDGELESS[name]
    with pytest.raises(FpsimError, match=f"no ridges: .*{reason}"):
        field_from_pixels(make())


def png_without_pixels(width, height):
    """Only a reader that checks the size before decoding can call this one too large."""

    def chunk(content):
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    header = struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + header) + chunk(b"IDAT") + chunk(b"IEND")


@pytest.mark.parametrize("size", [(30_000, 30_000), (13_000, 13_000), (40_000, 100)])
def test_too_large_an_image_is_refused_before_decoding(size, tmp_path):
    (tmp_path / "a.png").write_bytes(png_without_pixels(*size))
    with pytest.raises(FpsimError, match=r"too large.*150 megapixels"):
        read_image(tmp_path / "a.png")


def test_too_many_ridges_are_refused(monkeypatch):
    monkeypatch.setattr(prints, "MAX_SQUARE_PERIODS", 100)
    with pytest.raises(FpsimError, match="limit of 100 square"):
        field_from_pixels(loop().pixels)


UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from fingerprint_sim.fields.image import read_image
print(*read_image(sys.argv[1]).cores[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize(
    ("size", "scale", "mode"),
    [((3000, 4000), 4, "RGB"), ((10_000, 10_000), 1, "L")],
    ids=["12 megapixels", "100 megapixels"],
)
def test_large_scans_are_read_within_two_gigabytes(size, scale, mode, tmp_path, monkeypatch):
    sheet = Image.new(mode, size, (235,) * len(mode))
    sheet.paste(Image.fromarray(loop(scale).pixels), (1500, 2000))
    sheet.save(tmp_path / "a.jpg")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # each thread reserves address space
    done = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, tmp_path / "a.jpg"], capture_output=True, text=True
    )
    assert done.stderr == ""
    core = (1500 + 110 * scale, size[1] - 2000 - 120 * scale)
    assert tuple(map(float, done.stdout.split())) == pytest.approx(core, abs=6 * scale)


def test_an_ordinary_scan_needs_no_slow_import(tmp_path):
    PRINT.save(tmp_path / "a.png")
    script = "import sys, fingerprint_sim as fp; fp.load_field(sys.argv[1]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "a.png"], capture_output=True)
    assert b"extraction.prints" in done.stdout
    assert not {b"scipy", b"skimage", b"numba"} & set(done.stdout.split())
