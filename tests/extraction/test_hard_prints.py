"""Thumbnails, cards, poor prints, latents and non-prints. The fixtures are fpsim's own prints."""

import logging
from pathlib import Path

import numpy as np
import pytest
from drawn_prints import Drawn, angle_errors, grown, inked, loop, overlap, places, sampled
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from fingerprint_sim import FpsimError, load_field
from fingerprint_sim.fields.image import field_from_pixels
from fingerprint_sim.model.sampling import sample_mask

INPUTS = Path(__file__).parents[1] / "fixtures" / "inputs"
LOOP = loop()


def counts(field):
    return len(field.cores), len(field.deltas)


def mask_of(field):
    return sampled(sample_mask, field)


@pytest.mark.parametrize("name", ["thumb_called_noise", "thumb_read_not_grown", "whole_100x132"])
def test_a_thumbnail_is_read_as_a_left_loop(name):
    field = load_field(INPUTS / f"{name}.png")
    ((x, y),) = field.cores
    assert 20 < np.degrees(field.angle(x - 8, y - 16)) % 180 < 80  # it opens to the lower left
    assert all(delta[0] > x for delta in field.deltas)


@pytest.mark.parametrize("framed", [False, True])
@pytest.mark.parametrize("period", [2.4, 2.7, 3.4])
def test_fine_ridges(period, framed):
    size = round(96 * 9 / period), round(103 * 9 / period)
    large = grown([complex(*size) / 2], size=size, oval=False)
    pixels = np.array(Image.fromarray(large.pixels).resize((96, 103), Image.Resampling.LANCZOS))
    if framed:
        pixels[:2] = pixels[:, :2] = 120
        pixels[-4:] = pixels[:, -4:] = 0
    z = places(96, 103) - complex(96, 103) / 2
    field = field_from_pixels(pixels)
    assert (
        np.median(angle_errors(field, Drawn(pixels, z / abs(z), abs(z) > 0))) < 4
    )  # the drawing itself strays by 3°
    assert mask_of(field)[4:-6, 4:-6].mean() > 0.99
    assert field.period(30, 30) == pytest.approx(period, rel=0.07)
    assert counts(field) == (1, 0)


def test_a_caption_stays_out():
    field = load_field(INPUTS / "card_caption.png")
    assert counts(field) == (2, 2)
    assert not mask_of(field)[:75].any()
    assert mask_of(field)[170:520, 160:380].all()


@pytest.mark.parametrize("bolder", [0, 1])
def test_a_caption_that_touches_the_print_stays_out_of_a_small_box(bolder):
    sheet = Image.new("L", (400, 420), 235)
    sheet.paste(Image.fromarray(loop(period=13, oval=False).pixels), (80, 90))
    caption = Image.new("1", sheet.size)
    ImageDraw.Draw(caption).text(
        (200, 87), "2. R. INDEX", 1, anchor="ms", font_size=28, stroke_width=bolder
    )
    sheet.paste(0, mask=caption)
    ImageDraw.Draw(sheet).rectangle((25, 25, 375, 400), outline=0, width=3)
    mask = mask_of(field_from_pixels(np.asarray(sheet)))
    assert mask[np.asarray(caption)].mean() < 0.02
    assert mask[120:340, 110:290].all()


def test_a_patterned_background_stays_out():
    field = load_field(INPUTS / "id_card.png")
    assert counts(field) == (2, 2)
    assert not mask_of(field)[:, :290].any()
    assert mask_of(field)[90:320, 360:470].all()


def test_neighbours_rules_and_a_punch_hole_stay_out():
    sheet = Image.new("L", (420, 330), 235)
    for left in (-140, 90, 320):
        sheet.paste(Image.fromarray(LOOP.pixels), (left, 20), Image.fromarray(LOOP.mask))
    draw = ImageDraw.Draw(sheet)
    draw.rectangle((95, 8, 326, 322), outline=0, width=3)
    draw.text((130, 288), "2. R. INDEX", fill=0, font_size=26)
    draw.circle((250, 215), 48, fill=0)
    field = field_from_pixels(np.asarray(sheet))
    mask = mask_of(field)
    assert counts(field) == (1, 0)
    assert mask[70:150, 150:260].all()
    assert not (mask[:, :88].any() or mask[:, 333:].any() or mask[295:].any())
    assert not mask[185:245, 220:280].any()


def test_what_cannot_be_one_finger_draws_a_warning(caplog):
    cores = [70 + 80j, 230 + 90j, 150 + 280j]
    assert counts(field_from_pixels(grown(cores, oval=False).pixels)) == (3, 0)
    assert "does not read as one finger: it has 3 cores" in caplog.text
    caplog.clear()
    field_from_pixels(LOOP.pixels)
    assert not caplog.text


def test_the_flow_crosses_scars_and_blots():
    field = load_field(INPUTS / "faint_scarred.png")
    assert counts(field) == (1, 1)
    assert field.deltas[0][0] > field.cores[0][0]
    # The scars run at 97°; here the ridges cross them.
    assert 120 < np.degrees(field.angle(262, 440)) % 180 < 165


def test_flow_under_a_smudge_is_marked_as_filled_in():
    z = places(240, 280)
    field = field_from_pixels(np.where(abs(z - (150 + 90j)) < 28, 40, LOOP.pixels))
    assert field.confidence(150, 90) < 0.1 < 0.9 < field.confidence(70, 160)


def test_a_phone_sensors_window():
    field = load_field(INPUTS / "sensor_103x52.png")
    assert mask_of(field).mean() > 0.95
    assert np.degrees(field.angle(85, 30)) % 180 == pytest.approx(78, abs=10)


def test_a_latent_is_read_without_its_ruler():
    field = load_field(INPUTS / "latent.png")
    assert len(field.cores) == 1
    assert mask_of(field)[100:220, 100:220].all()
    assert not mask_of(field)[:, 290:].any()


def two_prints():
    return np.hstack([LOOP.pixels, LOOP.pixels[::-1]])


@pytest.mark.parametrize(
    ("box", "core"), [((0, 0, 240, 280), 110 + 160j), ((250, 9, 999, 999), 350 + 120j)]
)
def test_a_box_chooses_the_print(box, core):
    field = load_field(two_prints(), box=box)
    assert (field.canvas.width, field.canvas.height) == (480, 280)
    assert [complex(*point) for point in field.cores] == pytest.approx([core], abs=7)


def test_a_box_counts_from_the_top():
    assert not mask_of(load_field(LOOP.pixels, box=(0, 0, 240, 100)))[104:].any()


def test_a_mask_is_the_outline_as_a_file_or_an_array(tmp_path):
    marked = abs(places(480, 280) - (340 + 130j)) < 70
    Image.fromarray(marked).save(tmp_path / "mask.png")
    Image.fromarray(two_prints()).save(tmp_path / "two.png")
    for field in (
        load_field(f"{tmp_path}/two.png:mask={tmp_path}/mask.png"),
        load_field(tmp_path / "two.png", mask=marked),
        load_field(two_prints(), mask=marked.astype(np.uint8)),
        load_field(two_prints(), mask=str(tmp_path / "mask.png")),
    ):
        assert overlap(field, marked) > 0.96
        assert np.array(field.cores) == pytest.approx(np.array([[350, 120]]), abs=7)


def test_a_box_lets_weaker_ridges_be_read(caplog):
    noisy = LOOP.pixels[60:200, 50:190] + np.random.default_rng(0).normal(0, 480, (140, 140))
    with pytest.raises(FpsimError, match="box=x/y/w/h"):
        field_from_pixels(noisy)
    with caplog.at_level(logging.INFO):
        field = field_from_pixels(noisy, box=(0, 0, 140, 140))
    part = np.s_[60:200, 50:190]
    assert np.median(angle_errors(field, Drawn(noisy, LOOP.flow[part], LOOP.mask[part]))) < 10
    assert "filled in" in caplog.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"box": (300, 0, 50, 50)}, "holds nothing of the 240 x 280"),
        ({"box": (10, 10, 0, 50)}, "holds nothing"),
        ({"box": (1, 2, 3)}, "Give x, y, width and height"),
        ({"box": (0, 0, np.nan, 9)}, "Give x, y, width and height"),
        ({"box": (100, 100, 9, 9)}, "too small"),
        ({"box": (0, 0, 30, 30)}, "blank"),
        ({"mask": np.ones((9, 9))}, "picture's size, 240 x 280"),
        ({"mask": np.zeros((280, 240))}, "marks nothing"),
        ({"mask": "gone.png"}, "no file gone.png"),
    ],
)
def test_a_wrong_box_or_mask_is_refused(options, cause):
    with pytest.raises(FpsimError, match=cause):
        load_field(LOOP.pixels, **options)


@settings(max_examples=40)
@given(
    size=st.tuples(*[st.integers(1, 300)] * 2),
    box=st.none() | st.tuples(*[st.integers(-20, 120)] * 2, *[st.integers(0, 200)] * 2),
    specks=st.none() | st.sampled_from([0.0002, 0.01, 0.5]),
)
def test_any_scale_box_and_mask_gives_a_finite_field_or_one_line(size, box, specks):
    pixels = np.asarray(Image.fromarray(LOOP.pixels).resize(size))
    mask = specks and np.random.default_rng(0).random(pixels.shape) < specks
    try:
        field = field_from_pixels(pixels, box=box, mask=mask)
    except FpsimError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(sampled(lambda f, x, y: f.angle(x, y) + f.period(x, y), field)).all()


def title_bar():
    pixels = np.full((300, 400), 230, np.uint8)
    pixels[4:40:4] = pixels[5:40:4] = 60
    return pixels


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: INPUTS / "blurred_text.png", "no ridges: .*straight"),
        (lambda: inked(np.cos(places(600, 500).imag / 9), 1, oval=False).pixels, "no ridges"),
        (title_bar, "no ridges"),
        (lambda: np.zeros((1, 1)), "too small, at only 1 x 1"),
        (lambda: np.asarray(Image.fromarray(LOOP.pixels).resize((30, 35))), "too fine"),
    ],
    ids=["blurred text", "broad bands", "title bar", "a speck", "an icon"],
)
def test_a_refusal_names_the_cause(make, cause):
    with pytest.raises(FpsimError, match=cause):
        load_field(make())
