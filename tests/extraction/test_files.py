"""Every form that an image file comes in gives the flow of the clean one."""

import logging
import struct
import sys

import numpy as np
import pytest
import tifffile
from drawn_prints import loop, sampled
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

from fingerprint_sim.fields.image import field_from_pixels, read_image
from fingerprint_sim.formats.decode import read_scan
from fingerprint_sim.model import FpsimError
from fingerprint_sim.model.sampling import sample_direction, sample_mask, sample_period

GREY = loop().pixels
CLEAN = Image.fromarray(GREY)


@pytest.fixture(scope="module")
def same_as_clean():
    clean = field_from_pixels(GREY)
    inside = sampled(sample_mask, clean, 4)

    def check(field):
        turn = sampled(sample_direction, field, 4) / sampled(sample_direction, clean, 4)
        assert field.canvas == clean.canvas
        assert np.degrees(abs(np.angle(turn[inside])) / 2).mean() < 1
        assert (sampled(sample_mask, field, 4) == inside).mean() > 0.95
        assert sample_period(field, 90, 200, 0) == pytest.approx(9, rel=0.04)
        assert np.array(field.cores) == pytest.approx(np.array(clean.cores), abs=3)

    return check


def ink_in_alpha(mode, colour):
    image = Image.new(mode, CLEAN.size, colour)
    image.putalpha(Image.fromarray(255 - GREY))
    return image


def shuffled_palette():
    order = np.random.default_rng(0).permutation(256).astype(np.uint8)
    image = Image.fromarray(order[GREY])
    image.putpalette(np.argsort(order).astype(np.uint8).repeat(3).tobytes())
    return image


def palette_of_alphas():
    image = Image.fromarray(GREY)
    image.putpalette(bytes(768))
    image.info["transparency"] = bytes(range(255, -1, -1))
    return image


def cut_out():
    """Transparent around the print, with rubbish in the hidden pixels."""
    mask = loop().mask
    rubbish = np.random.default_rng(0).integers(0, 256, GREY.shape, np.uint8)
    return Image.fromarray(np.dstack([np.where(mask, GREY, rubbish), np.uint8(255 * mask)]))


def with_hot_pixel():
    deep = GREY.astype(np.uint16)
    deep[5, 5] = 65535
    return Image.fromarray(deep)


FORMS = {
    "1-bit.png": (lambda: Image.fromarray(GREY > 135), {}),
    "dithered.png": (lambda: CLEAN.convert("1"), {}),
    "fax.tif": (lambda: Image.fromarray(GREY > 135), {"compression": "group4"}),
    "16-bit.png": (lambda: Image.fromarray(GREY * np.uint16(257)), {}),
    "12-in-16.png": (lambda: Image.fromarray(GREY * np.uint16(16)), {}),
    "12-in-16.tif": (lambda: Image.fromarray(GREY * np.uint16(16)), {}),
    "big-endian.tif": (lambda: Image.fromarray((GREY * np.uint16(257)).astype(">u2")), {}),
    "16-bit.pgm": (lambda: Image.fromarray(GREY * np.uint16(257)), {}),
    "hot-pixel.png": (with_hot_pixel, {}),
    "32-bit.tif": (lambda: Image.fromarray(GREY * np.int32(1000) - 90_000), {}),
    "float.tif": (lambda: Image.fromarray(GREY / np.float32(255)), {}),
    "palette.png": (shuffled_palette, {}),
    "rgb.png": (lambda: CLEAN.convert("RGB"), {}),
    "red-ink.png": (lambda: Image.fromarray(np.dstack([GREY * 0 + 235, GREY, GREY])), {}),
    "cmyk.tif": (lambda: CLEAN.convert("CMYK"), {}),
    "cmyk.jpg": (lambda: CLEAN.convert("CMYK"), {}),
    "black-in-alpha.png": (lambda: ink_in_alpha("RGB", "black"), {}),
    "white-in-alpha.png": (lambda: ink_in_alpha("RGB", "white"), {}),
    "grey-in-alpha.png": (lambda: ink_in_alpha("L", 128), {}),
    "palette-alpha.png": (palette_of_alphas, {}),
    "cut-out.png": (cut_out, {}),
    "light-on-dark.png": (lambda: Image.fromarray(255 - GREY), {}),
    "plain.tif": (CLEAN.copy, {}),
    "lzw.tif": (CLEAN.copy, {"compression": "tiff_lzw"}),
    "deflate.tif": (CLEAN.copy, {"compression": "tiff_adobe_deflate"}),
    "packbits.tif": (CLEAN.copy, {"compression": "packbits"}),
    "jpeg.tif": (CLEAN.copy, {"compression": "jpeg"}),
    "print.bmp": (CLEAN.copy, {}),
    "print.pgm": (CLEAN.copy, {}),
    "print.jpg": (CLEAN.copy, {"quality": 40}),
    "print.jp2": (CLEAN.copy, {}),
    "print.j2k": (CLEAN.copy, {}),
    "print.gif": (CLEAN.copy, {}),
    "print.webp": (CLEAN.copy, {}),
    "UPPER.PNG": (CLEAN.copy, {}),
    "really-a-jpeg.png": (CLEAN.copy, {"format": "JPEG"}),
    "no-extension": (CLEAN.copy, {"format": "TIFF"}),
    "José's left, 12:30.png": (CLEAN.copy, {}),
    "false-tag.png": (CLEAN.copy, {"dpi": (72, 72)}),
}


@pytest.mark.parametrize("name", FORMS)
def test_form(name, tmp_path, same_as_clean):
    make, options = FORMS[name]
    make().save(tmp_path / name, **options)
    same_as_clean(read_image(tmp_path / name))


@pytest.mark.parametrize(
    ("pixels", "options"),
    [
        (GREY / 255, {}),
        (np.float16(GREY), {}),
        (np.float32(np.dstack([GREY] * 3)), {"photometric": "rgb"}),
        (np.float32([GREY] * 3), {"photometric": "rgb", "planarconfig": "separate"}),
        (np.dstack([GREY * np.uint16(16)] * 3), {"photometric": "rgb"}),
        (GREY, {"bigtiff": True, "tile": (64, 64)}),
    ],
    ids=["double", "half", "float colour", "planes", "12-bit colour", "tiled BigTIFF"],
)
def test_scientific_tiff(pixels, options, tmp_path, same_as_clean):
    tifffile.imwrite(tmp_path / "a.tif", pixels, **options)
    same_as_clean(read_image(tmp_path / "a.tif"))


def test_too_many_deep_samples_are_refused_from_the_header(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((8, 8, 3)), photometric="rgb", metadata=None)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            tiff.pages[0].tags[tag].overwrite(10_000)
    with pytest.raises(FpsimError, match=r"2\.4 GB of samples"):
        read_image(tmp_path / "a.tif")


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
@pytest.mark.parametrize(
    ("tag", "stored"), [(3, GREY[::-1, ::-1]), (5, GREY.T), (6, np.rot90(GREY))], ids="356"
)
def test_exif_rotation(suffix, tag, stored, tmp_path, same_as_clean):
    exif = Image.Exif()
    exif[0x0112] = tag
    Image.fromarray(stored).save(tmp_path / f"a.{suffix}", exif=exif)
    same_as_clean(read_image(tmp_path / f"a.{suffix}"))


@pytest.mark.parametrize(
    "pixels",
    [
        GREY > 135,
        GREY * 1e-12,
        GREY.astype(np.int64) - 2**40,
        np.where(loop().mask, GREY, np.nan),
        GREY[..., None],
        np.asfortranarray(np.dstack([GREY] * 3)),
        np.dstack([np.zeros((*GREY.shape, 3)), 1 - GREY / 255]),
        np.dstack([GREY / 255] * 3 + [np.ones(GREY.shape)]),
    ],
    ids=["bool", "tiny", "offset", "NaN", "one channel", "RGB", "float alpha", "opaque"],
)
def test_array(pixels, same_as_clean):
    same_as_clean(field_from_pixels(pixels))


@pytest.mark.parametrize(
    "pixels", [np.zeros(9), np.zeros((0, 9)), np.zeros((3, 50, 50)), np.zeros((50, 50), complex)]
)
def test_an_array_that_is_no_picture_is_refused(pixels):
    with pytest.raises(FpsimError, match="Give r"):
        field_from_pixels(pixels)


def test_a_scan_is_the_picture_as_it_is_shown(tmp_path):
    CLEAN.save(tmp_path / "a.png")
    assert np.asarray(read_scan(tmp_path / "a.png").grey) == pytest.approx(GREY)


@pytest.fixture
def wsq_file(tmp_path):
    pytest.importorskip("wsq")
    CLEAN.save(tmp_path / "a.wsq")
    return tmp_path / "a.wsq"


def test_wsq(wsq_file, same_as_clean):
    same_as_clean(read_image(wsq_file))


@pytest.mark.parametrize("kept", [10, 1500])
def test_truncated_wsq_is_refused_in_silence(kept, wsq_file, capfd):
    wsq_file.write_bytes(wsq_file.read_bytes()[:kept])
    with pytest.raises(FpsimError, match="truncated or damaged"):
        read_image(wsq_file)
    assert capfd.readouterr() == ("", "")


def test_wsq_size_is_checked_before_decoding(wsq_file):
    size = struct.pack(">HH", *GREY.shape)
    wsq_file.write_bytes(wsq_file.read_bytes().replace(size, b"\x75\x30" * 2, 1))
    with pytest.raises(FpsimError, match="30000 x 30000"):
        read_image(wsq_file)


def test_wsq_without_its_package_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "wsq", None)
    (tmp_path / "a.wsq").write_bytes(b"\xff\xa0\xff\xa8")
    with pytest.raises(FpsimError, match="pip install wsq"):
        read_image(tmp_path / "a.wsq")


@pytest.mark.parametrize("name", ["a.tif", "a.gif"])
def test_pages(name, tmp_path, caplog, same_as_clean):
    path = tmp_path / name
    Image.fromarray(GREY[::-1]).save(path, save_all=True, append_images=[CLEAN.copy()])
    with caplog.at_level(logging.INFO):
        assert read_image(path).cores[0] == pytest.approx((110, 120), abs=6)
    assert "2 pages; using page 1" in caplog.text
    same_as_clean(read_image(path, page=2))
    with pytest.raises(FpsimError, match=r"no page 3.*1 to 2"):
        read_image(path, page=3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no file"), (b"", "is empty"), (b"x,y\n1,2\n", "not an image"), (b"%!PS\n", "not an")],
)
def test_what_is_no_image_is_refused(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "a.png").write_bytes(content)
    with pytest.raises(FpsimError, match=cause):
        read_image(tmp_path / "a.png")


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(FpsimError, match="folder"):
        read_image(tmp_path)


DAMAGEABLE = ["rgb.png", "plain.tif", "lzw.tif", "deflate.tif"] + [
    name for name in FORMS if name.startswith("print.")
]


def saved(name, folder):
    make, options = FORMS[name]
    make().save(folder / name, **options)
    return folder / name


@pytest.mark.parametrize("name", DAMAGEABLE)
def test_half_a_file_is_refused_in_silence(name, tmp_path, capfd, caplog):
    path = saved(name, tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(FpsimError, match="damaged"):
        read_image(path)
    assert capfd.readouterr().err + caplog.text == ""


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(name=st.sampled_from(DAMAGEABLE), start=st.integers(30, 600), junk=st.binary(min_size=4))
def test_a_damaged_file_is_read_or_refused_in_one_line(name, start, junk, tmp_path, capfd):
    path = saved(name, tmp_path)
    content = path.read_bytes()
    path.write_bytes(content[:start] + junk + content[start + len(junk) :])
    try:
        assert read_scan(path).grey.mode in ("L", "F")
    except FpsimError as error:
        assert "\n" not in str(error)
    assert capfd.readouterr().err == ""
