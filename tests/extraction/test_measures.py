"""Flow, outline, period, cores and deltas, against drawings whose truth is known."""

import numpy as np
import pytest
from drawn_prints import Drawn, angle_errors, grown, inked, loop, overlap, places, sampled
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

from fingerprint_sim.extraction.period import true_dpi
from fingerprint_sim.fields.image import field_from_pixels, read_image
from fingerprint_sim.model.sampling import sample_direction, sample_mask
from fingerprint_sim.model.singular_points import singular_points

LOOP = loop()
Z = places(240, 280)
CORE = 110 + 160j


def noise(sigma):
    return np.random.default_rng(0).normal(0, sigma, Z.shape)


def test_a_clean_loop():
    field = field_from_pixels(LOOP.pixels)
    assert np.median(angle_errors(field, LOOP)) < 1
    assert angle_errors(field, LOOP, abs(abs(Z - CORE) - 14) < 4).mean() < 6
    assert overlap(field, LOOP.mask) > 0.88
    assert field.period(Z.real, Z.imag)[LOOP.mask].mean() == pytest.approx(9, rel=0.02)
    assert [complex(*core) for core in field.cores] == pytest.approx([CORE], abs=7)
    assert field.deltas == ()


@settings(max_examples=10)
@given(angle=st.floats(0, np.pi), period=st.floats(4, 24))
def test_stripes_that_fill_the_picture(angle, period):
    wave = np.cos(2 * np.pi * (Z * np.exp(-1j * angle)).imag / period)
    drawn = inked(wave, np.full(Z.shape, np.exp(2j * angle)), oval=False)
    field = field_from_pixels(drawn.pixels)
    assert angle_errors(field, drawn, step=4).mean() < 1
    assert overlap(field, drawn.mask, step=4) > 0.99
    assert field.period(120, 140) == pytest.approx(period, rel=0.02)


@pytest.mark.parametrize(
    "pixels",
    [
        120 + LOOP.pixels // 25,
        LOOP.pixels * (1 - (abs(Z - (120 + 140j)) / 210) ** 2),
        LOOP.pixels + noise(80),
        LOOP.pixels + ndimage.gaussian_filter(noise(130), 1.5),
        np.where((Z.real < 2) | (Z.real > 239), 0, LOOP.pixels),
    ],
    ids=["faint on grey", "vignetted", "noisy", "mottled", "framed"],
)
def test_backgrounds(pixels):
    field = field_from_pixels(pixels)
    assert overlap(field, LOOP.mask) > 0.85
    assert np.median(angle_errors(field, LOOP)) < 2.5
    assert (len(field.cores), len(field.deltas)) == (1, 0)


@pytest.mark.parametrize(
    ("damage", "level"),
    [(abs(Z.imag - 95) < 3, 235), (abs(Z.imag - 95) < 12, 235), (abs(Z - (150 + 90j)) < 28, 40)],
    ids=["crease", "wide crease", "smudge"],
)
def test_damage_is_bridged(damage, level):
    field = field_from_pixels(np.where(damage & LOOP.mask, level, LOOP.pixels))
    assert angle_errors(field, LOOP, damage).mean() < 5
    assert sampled(sample_mask, field)[damage & LOOP.mask].mean() > 0.9
    assert (len(field.cores), len(field.deltas)) == (1, 0)


def test_the_period_is_local():
    def period(y):
        return 7 + y / 60

    drawn = inked(np.cos(2 * np.pi * 60 * np.log(period(Z.imag))), np.ones(Z.shape), oval=False)
    y = np.arange(50, 240, 20)
    assert field_from_pixels(drawn.pixels).period(120 + 0 * y, y) == pytest.approx(
        period(y), rel=0.04
    )


def test_flow_and_period_go_on_smoothly_beyond_the_print():
    field = field_from_pixels(LOOP.pixels)
    z = places(340, 380) - (50 + 50j)
    margin = ndimage.distance_transform_edt(~sample_mask(field, z.real, z.imag))
    margin = (margin > 0) & (margin < 4 * 9)
    flow = sample_direction(field, z.real, z.imag)
    for step in (1, 1j):
        beside = sample_direction(field, (z + step).real, (z + step).imag)
        assert np.degrees(abs(np.angle(beside / flow)) / 2)[margin].max() < 1.5
    assert field.period(z.real, z.imag)[margin] == pytest.approx(9, rel=0.06)


@pytest.mark.parametrize(
    ("cores", "deltas"),
    [
        ([], []),
        ([150 + 210j], [150 + 170j]),
        ([150 + 210j], [70 + 85j]),
        ([150 + 210j, 150 + 210j], [70 + 90j, 235 + 95j]),
        ([146 + 215j, 154 + 200j], [70 + 90j, 235 + 95j]),
        ([130 + 230j, 170 + 180j], [60 + 110j, 225 + 85j]),
    ],
    ids=["arch", "tented arch", "loop", "round whorl", "whorl", "double loop"],
)
def test_cores_and_deltas(cores, deltas):
    field = field_from_pixels(grown(cores, deltas).pixels)
    for found, truth in ((field.cores, cores), (field.deltas, deltas)):
        assert len(found) == len(truth)
        assert all(min(abs(complex(*point) - z) for point in found) < 9 for z in truth)


@given(*[st.floats(2, 17)] * 2, st.floats(0, 6))
def test_a_singular_point_is_placed_between_cells(x, y, turn):
    offsets = np.arange(20) + 1j * np.arange(20)[:, None] - complex(x + 0.013, y + 0.007)
    flow = offsets * np.exp(1j * turn)
    point = pytest.approx([complex(x + 0.013, y + 0.007)])
    assert singular_points(flow) == (point, [])
    assert singular_points(flow.conj()) == ([], point)


@pytest.mark.parametrize("tag", [None, 72])
@pytest.mark.parametrize("dpi", [250, 300, 500, 1000, 2000])
def test_any_scale_with_a_missing_or_false_tag(dpi, tag, tmp_path):
    drawn = loop(dpi / 500)
    Image.fromarray(drawn.pixels).save(tmp_path / "a.tif", **({"dpi": (tag, tag)} if tag else {}))
    field = read_image(tmp_path / "a.tif")
    assert field.canvas.dpi == dpi
    assert np.median(angle_errors(field, drawn, step=5)) < 1
    assert overlap(field, drawn.mask, step=5) > 0.88
    assert field.period(0.18 * dpi, 0.4 * dpi) == pytest.approx(9 * dpi / 500, rel=0.03)


def test_a_close_up_beyond_any_scanner():
    field = field_from_pixels(np.asarray(Image.fromarray(LOOP.pixels).resize((2400, 2800))))
    assert field.period(900, 2000) == pytest.approx(90, rel=0.03)


def test_a_plausible_tag_is_believed(tmp_path):
    Image.fromarray(LOOP.pixels).save(tmp_path / "a.png", dpi=(569, 569))
    assert read_image(tmp_path / "a.png").canvas.dpi == 569


@pytest.mark.parametrize(
    ("period", "tag", "dpi"),
    [(9, 300, 500), (9, 1200, 500), (9, np.nan, 500), (18, 500, 1000), (12, None, 500)],
)
def test_an_implausible_tag_is_not(period, tag, dpi):
    assert true_dpi(period, tag) == dpi


def test_a_small_part_of_a_print():
    part = np.s_[70:160, 70:160]
    drawn = Drawn(LOOP.pixels[part], LOOP.flow[part], LOOP.mask[part])
    assert np.median(angle_errors(field_from_pixels(drawn.pixels), drawn)) < 3
