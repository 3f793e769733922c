"""Kinds of file that a reader easily gets wrong. The fixtures are made from fpsim's own prints."""

import logging
from pathlib import Path

import numpy as np
import pytest
from drawn_prints import grown, inked, places, sampled
from PIL import Image, ImageDraw
from scipy import ndimage

from fingerprint_sim import FpsimError, load_field
from fingerprint_sim.dataset.sources import Sources
from fingerprint_sim.evaluation.comparison import compare
from fingerprint_sim.evaluation.stored import real_prints
from fingerprint_sim.formats.decode import read_scan
from fingerprint_sim.model.sampling import sample_mask
from fingerprint_sim.plugin.registry import Registry

INPUTS = Path(__file__).parents[1] / "fixtures" / "inputs"
BASE = np.asarray(Image.open(INPUTS / "base.png"))
LARGE = grown([200 + 230j], size=(400, 420))


@pytest.fixture(autouse=True)
def notes(caplog):
    caplog.set_level(logging.INFO)


def share_found(field, drawn):
    return sampled(sample_mask, field)[drawn.mask].mean()


def assert_is_base(field):
    base = load_field(BASE)
    assert field.canvas == base.canvas
    assert np.array(field.cores + field.deltas) == pytest.approx(
        np.array(base.cores + base.deltas), abs=4
    )


def test_a_scar_from_end_to_end_leaves_one_print(caplog):
    field = load_field(INPUTS / "scarred-rolled.png")
    assert (len(field.cores), len(field.deltas)) == (1, 1)
    assert sampled(sample_mask, field).mean() > 0.85
    assert not caplog.text


@pytest.mark.parametrize("name", ["straight-tip.png", "faint-tip.png"])
def test_a_small_sensor_is_read_away_from_the_core(name):
    field = load_field(INPUTS / name)
    assert sampled(sample_mask, field)[50:110, 50:110].all()
    assert 145 < np.degrees(field.angle(110, 100)) % 180 < 178  # falling gently to the right


def over_inked(kept):
    """The valleys keep this share of their light, except in the top right corner."""
    z = places(400, 420)
    excess = ndimage.gaussian_filter(1.0 * (LARGE.mask & (z.real + z.imag < 480)), 3)
    noise = np.random.default_rng(0).normal(0, 1.5, z.shape)
    return 20 + (LARGE.pixels - LARGE.pixels.min()) * (1 - (1 - kept) * excess) + noise


def test_a_very_dark_print_is_read_whole(caplog):
    field = load_field(over_inked(0.06))
    assert share_found(field, LARGE) > 0.8
    assert len(field.cores) == 1
    assert not caplog.text


def test_ink_that_hides_the_ridges_is_reported(caplog):
    assert share_found(load_field(over_inked(0)), LARGE) < 0.5
    assert "too dark to read over" in caplog.text


def test_a_faint_print_on_grainy_card_is_read_whole():
    ink = 1 - LARGE.pixels / LARGE.pixels.max()
    rng = np.random.default_rng(0)
    grain = 12 * ndimage.gaussian_filter(rng.normal(size=ink.shape), 1.2)
    strength = np.interp(places(400, 420).real, [120, 200], [9, 5])
    field = load_field(225 - strength * ink + grain + rng.normal(0, 3, ink.shape))
    assert share_found(field, LARGE) > 0.8


def test_the_flow_crosses_a_sheaf_of_creases():
    creases = Image.new("1", BASE.shape[::-1])
    for y in (150, 161, 175, 185, 198, 212):
        ImageDraw.Draw(creases).line((70, y, 200, y - 8), 1, 4)
    pixels = ndimage.gaussian_filter(np.where(np.asarray(creases), 230, 140 + BASE / 8), 0.8)
    under = places(256, 288)[np.asarray(creases)]
    clean, creased = (load_field(each).angle(under.real, under.imag) for each in (BASE, pixels))
    assert np.percentile(abs(np.sin(creased - clean)), 90) < np.sin(np.radians(15))


def faint_with(marks):
    ink = 1 - LARGE.pixels / LARGE.pixels.max()
    noise = np.random.default_rng(0).normal(0, 4, ink.shape)
    return load_field(
        220 - 18 * ink - 70 * ndimage.gaussian_filter(1.0 * np.asarray(marks), 0.8) + noise
    )


def test_bold_scars_cut_nothing_off_a_faint_print():
    scars = Image.new("1", (400, 420))
    for y, slope in ((150, 10), (172, -25), (190, 30), (215, -10), (240, 20)):
        ImageDraw.Draw(scars).line((10, y, 300, y + slope), 1, 6)
    assert share_found(faint_with(scars), LARGE) > 0.98


def test_a_caption_that_touches_the_tip_stays_out():
    caption = Image.new("1", (400, 420))
    ImageDraw.Draw(caption).text((200, 28), "1. RIGHT THUMB", 1, anchor="ms", font_size=30)
    caption = np.asarray(caption)
    arches = inked(np.cos(2 * np.pi * abs(places(400, 420) - 200) / 9), 1, oval=True)
    mask = sampled(sample_mask, load_field(np.where(caption, 40, arches.pixels)))
    assert mask[caption & ~arches.mask].mean() < 0.02
    assert mask[70:350, 150:250].all()


def test_a_caption_that_blurs_into_one_more_ridge_stays_out():
    caption = Image.new("L", (400, 420))
    ImageDraw.Draw(caption).text(
        (200, 27), "10. LEFT LITTLE FINGER", 255, anchor="ms", font_size=15, stroke_width=1
    )
    ink = ndimage.gaussian_filter(np.asarray(caption) / 255, 1.2)
    arches = inked(np.cos(2 * np.pi * abs(places(400, 420) - 200) / 9), 1, oval=True)
    mask = sampled(sample_mask, load_field(np.uint8(arches.pixels * (1 - 0.85 * ink))))
    assert mask[(ink > 0.5) & ~arches.mask].mean() < 0.02
    assert mask[50:350, 150:250].all()


def test_unequal_resolutions_are_resampled(caplog):
    assert_is_base(load_field(INPUTS / "nonsquare.png"))
    assert "tagged 500 x 250 dpi; resampling it to 256 x 288" in caplog.text


@pytest.mark.parametrize("suffix", [".jpg", ".tif"])
def test_unequal_resolutions_turn_with_the_picture(suffix, tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(BASE[::2]).save(tmp_path / f"a{suffix}", dpi=(500, 250), exif=exif)
    assert read_scan(tmp_path / f"a{suffix}").grey.size == (288, 256)


@pytest.mark.parametrize("name", ["nibbles.raw", "rgb.raw", "winbio.bin"])
def test_the_suggested_width_gives_the_print(name):
    with pytest.raises(FpsimError, match="width=256, which fits"):
        load_field(INPUTS / name)
    assert_is_base(load_field(INPUTS / name, width=256))


@pytest.mark.parametrize(
    "content",
    [
        (BASE[:, ::2] >> 4 | BASE[:, 1::2] & 240).tobytes(),
        np.packbits(BASE > 160).tobytes(),
        np.dstack([BASE // 2, BASE, BASE, np.full_like(BASE, 255)]).tobytes(),
        b"FIR" + np.repeat(BASE, 3).tobytes(),
        bytes(7) + (BASE >> 4 << 4 | BASE >> 4).tobytes(),
    ],
    ids=["low half first", "1 bit", "BGRA", "RGB after a header", "16 greys in 8 bits"],
)
def test_other_packings(content, tmp_path):
    (tmp_path / "a.raw").write_bytes(content)
    with pytest.raises(FpsimError, match="width=256, which fits"):
        load_field(tmp_path / "a.raw")
    grey = np.asarray(read_scan(tmp_path / "a.raw", width=256).grey)
    assert np.corrcoef(grey.ravel(), BASE.ravel())[0, 1] > 0.9


def test_slanted_ridges_do_not_shear_the_suggested_width(tmp_path):
    window = BASE[20:116, 150:246]
    (tmp_path / "a.bin").write_bytes(bytes(95) + window.tobytes())
    with pytest.raises(FpsimError, match="Try width=96"):
        load_field(tmp_path / "a.bin", width=97)


def test_a_folder_of_dumps_is_read_with_their_width(fpsim):
    folder = INPUTS / "raw-folder"
    assert f"{folder}:width=96" in fpsim("batch", "--field", folder, "-o", "d").refusal()
    assert len(Sources(f"{folder}:width=96", Registry()).listed) == 20
    result = fpsim("batch", "--field", f"{folder}:width=96", "--fingers", 1, "--jobs", 1, "-o", "d")
    assert result.status == 0


@pytest.mark.parametrize(("options", "dpi"), [("", 300), (":dpi=250", 250)])
def test_an_untagged_folder_has_one_resolution(options, dpi, caplog):
    sources = Sources(f"{INPUTS / 'one-sensor-untagged'}{options}", Registry())
    assert [load_field(str(each)).canvas.dpi for each in sources.listed] == [dpi, dpi]
    assert ("untagged images to be at 300 dpi" in caplog.text) == (not options)


def test_a_total_row_is_skipped(tmp_path, caplog):
    lines = (INPUTS / "total-row.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "clean.csv").write_text("\n".join(lines[:-1]), encoding="utf-8")
    clean, field = load_field(tmp_path / "clean.csv"), load_field(INPUTS / "total-row.csv")
    assert field.canvas == clean.canvas
    assert field.angle(90, 120) == clean.angle(90, 120)
    assert "Skipping line 7" in caplog.text


def test_files_named_by_position_are_not_trusted_as_impressions(caplog, monkeypatch):
    pytest.importorskip("nbis")
    monkeypatch.setattr("fingerprint_sim.evaluation.nist.run_nbis", lambda *_, **__: None)  # NFIQ 2
    prints = real_prints(INPUTS / "named-by-position", 500)
    compare({"A": prints}, with_nist=True, show=lambda fraction: None)
    assert "the scores contradict the names" in caplog.text
