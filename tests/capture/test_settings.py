"""Resolutions, people, settings that do nothing, and the style of bare particles."""

import json
from pathlib import Path

import numpy as np
import pytest
from measures import period_of
from scipy import ndimage

import fingerprint_sim as fp


def in_millimetres(result):
    """The area that touches, and the ridge period in each fingertip, from left to right."""
    dpi, half = result.dpi, round(result.dpi * 0.12)
    parts, count = ndimage.label(ndimage.binary_opening(result.mask, iterations=dpi // 50))
    sizes = np.bincount(parts.ravel())[1:]
    largest = 1 + np.argsort(-sizes)[: 4 if count >= 4 else 1]
    centres = np.rint(ndimage.center_of_mass(result.mask, parts, largest)).astype(int)
    periods = [
        period_of(result.image[row - half : row + half, column - half : column + half])
        for row, column in sorted(centres.tolist(), key=lambda centre: centre[1])
    ]
    return np.array([result.mask.sum() ** 0.5, *periods]) * 25.4 / dpi


@pytest.mark.parametrize("capture", [None, "plain", "rolled", "slap:missing=0"])
def test_a_print_is_the_same_size_at_any_resolution(capture):
    low, high = (
        in_millimetres(fp.grow("arch", seed=4, capture=capture, dpi=dpi)) for dpi in (350, 700)
    )
    np.testing.assert_allclose(high, low, rtol=0.12)
    assert (abs(high[1:] - 0.47) < 0.15).all()


@pytest.mark.parametrize("capture", ["plain", "rolled", "slap", "latent:overlap=1"])
def test_a_datasets_labels_are_the_same_size_at_any_resolution(capture):
    def measures(dpi):
        sample = fp.Dataset(subjects=1, seed=4, capture=capture, dpi=dpi, maps=True)[0]
        period = np.median(sample.period[sample.mask])
        return np.array([len(sample.image), sample.mask.sum() ** 0.5, period]) / dpi

    np.testing.assert_allclose(measures(750), measures(300), rtol=0.05)


def test_run_draws_a_person_as_batch_does(fpsim):
    flags = ["--field", "whorl", "--age", 6, "--sex", "male", "--seed", 2, "--write", "png,json"]
    assert fpsim("run", *flags, "--sensor", "optical", "-o", "one.png").status == 0
    assert fpsim("batch", *flags, "--fingers", 1, "-o", "set").status == 0
    one, other = (
        json.loads(path.read_text()) for path in (Path("one.json"), *Path("set").rglob("0*.json"))
    )
    assert list(one) == list(other)
    for key in ("capture", "sex", "age", "pattern", "width", "height", "period"):
        assert one[key] == other[key]
    assert one["period"] < 8  # an adult's is 9.2


@pytest.mark.parametrize(
    "make", [fp.grow, lambda field, **more: fp.Dataset(1, field=field, **more)]
)
def test_a_field_with_a_size_of_its_own_takes_no_age(make):
    with pytest.raises(fp.FpsimError, match="need a named field"):
        make(fp.load_field("whorl"), age=8)


@pytest.mark.parametrize(
    ("command", "flags", "words"),
    [
        ("run", "--noise 1 --pores 1", "settings pores and noise have no effect"),
        ("run", "--difficulty 1", "setting difficulty has no effect"),
        ("run", "--capture plain --blur 0", "setting blur has no effect"),
        ("run", "--style ink --pressure 1 --moisture 0", "setting moisture has no effect"),
        ("run", "--style ink --capture latent", "style has no effect"),
        ("batch", "--fingers 2 --style clean --creases 1", "setting creases has no effect"),
        ("run", "--style ink --noise 1 --pores 1", None),
        ("run", "--capture plain --difficulty 1", None),
        ("batch", "--fingers 1 --style clean --capture plain,latent --noise 1", None),
    ],
)
def test_a_setting_with_no_effect_gets_one_line(fpsim, command, flags, words):
    output = "a.png" if command == "run" else "set"
    result = fpsim(command, "--field", "arch", "--dpi", 250, *flags.split(), "-o", output)
    warnings = [line for line in result.err.splitlines() if "no effect" in line]
    assert result.status == 0
    assert [words in line for line in warnings] == ([True] if words else [])


def test_the_style_particles_draws_a_dot_at_each_and_nothing_else():
    result = fp.grow("whorl", style="particles:radius=0.1", seed=1)
    x, y = result.particles.T
    rows, columns = (559 - y.astype(int)).clip(0, 559), x.astype(int).clip(0, 415)
    is_shown = ndimage.binary_erosion(result.mask, iterations=2)[rows, columns]
    assert is_shown.sum() > 3000
    assert (result.image[rows, columns][is_shown] < 128).all()
    has_particle = np.zeros(result.image.shape, bool)
    has_particle[rows, columns] = True
    assert (result.image[ndimage.distance_transform_edt(~has_particle) > 2.3] == 255).all()


def test_particles_are_carried_with_the_ridges():
    dots, ridges = (
        fp.grow("whorl", capture="slap", style=style, seed=1, dpi=300)
        for style in ("particles:radius=0.05", "clean")
    )
    inner = ndimage.binary_erosion(ridges.mask, iterations=5)
    assert (ridges.image[inner & (dots.image < 160)] < 128).mean() > 0.95


def test_a_sensor_that_is_given_as_a_style_is_named(fpsim):
    refusal = fpsim("run", "--field", "arch", "--style", "optical-small").refusal()
    assert "--sensor optical-small" in refusal
