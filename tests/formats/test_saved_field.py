from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fingerprint_sim import Canvas, Field, FpsimError, load_field
from fingerprint_sim.formats import field as saved
from fingerprint_sim.formats.field import save_field
from fingerprint_sim.model.canvas import cell_centres
from fingerprint_sim.model.sampling import sample_direction, sample_mask

FIXTURE = Path(__file__).parents[1] / "fixtures/field-v1.npz"
ORIGINAL = Field.from_angle(
    lambda x, y: x / 20 - y / 50,
    mask=lambda x, y: x + 2 * y < 80,
    period=lambda x, y: 8 + y / 16,
    cores=[(10.5, 20.25)],
    deltas=[(30, 5), (3, 4)],
    pattern="whorl",
    canvas=Canvas(48, 32, 569),
)


def assert_is_the_original(field):
    x, y = cell_centres(ORIGINAL.canvas, 32, 48)
    assert abs(sample_direction(field, x, y) - sample_direction(ORIGINAL, x, y)).max() < 1e-6
    np.testing.assert_array_equal(sample_mask(field, x, y), ORIGINAL.mask(x, y))
    np.testing.assert_allclose(field.period(x, y), ORIGINAL.period(x, y), rtol=1e-6)
    for part in ("cores", "deltas", "pattern", "canvas"):
        assert getattr(field, part) == getattr(ORIGINAL, part)


def test_a_field_comes_back(tmp_path):
    save_field(ORIGINAL, tmp_path / "f.NPZ")
    assert_is_the_original(load_field(tmp_path / "f.NPZ"))


def test_version_1_stays_readable():
    assert_is_the_original(load_field(FIXTURE))


SHARES = ("anisotropy", "crease", "ridge_width", "onset", "confidence")
WHOLE = replace(
    ORIGINAL,
    whole_mask=lambda x, y: np.hypot(x - 10, y) < 45,
    maps={"load": lambda x, y: x - y},
    **{name: lambda x, y, n=n: 0.1 * n + 0.3 + x / 1000 for n, name in enumerate(SHARES)},
)


def assert_is_whole(field):
    assert_is_the_original(field)
    x, y = np.meshgrid(np.arange(-40, 60) + 0.5, np.arange(-50, 50) + 0.5)
    assert abs(sample_direction(field, x, y) - sample_direction(WHOLE, x, y)).max() < 1e-6
    np.testing.assert_array_equal(field.whole_mask(x, y) > 0.5, WHOLE.whole_mask(x, y))
    for name in ("period", *SHARES):
        np.testing.assert_allclose(getattr(field, name)(x, y), getattr(WHOLE, name)(x, y), 1e-5)
    np.testing.assert_allclose(field.maps["load"](x, y), x - y, atol=1e-4)


def test_every_layer_comes_back_beyond_the_canvas_too(tmp_path):
    save_field(WHOLE, tmp_path / "f.npz")
    assert_is_whole(load_field(tmp_path / "f.npz"))


def test_version_2_stays_readable():
    assert_is_whole(load_field(FIXTURE.with_name("field-v2.npz")))


def test_what_a_field_lacks_stays_lacking(tmp_path):
    save_field(Field.from_angle(1.0), tmp_path / "f.npz")
    field = load_field(tmp_path / "f.npz")
    assert (field.mask, field.period, field.pattern, field.cores) == (None, None, None, ())


def test_a_large_canvas_is_sampled_more_coarsely(tmp_path, monkeypatch):
    monkeypatch.setattr(saved, "MAX_CELLS", 384)
    save_field(ORIGINAL, tmp_path / "f.npz")
    with np.load(tmp_path / "f.npz") as arrays:
        assert arrays["angle"].shape == (16, 24)
    field = load_field(tmp_path / "f.npz")
    assert field.angle(np.array(20), np.array(25)) == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fpsim_field": 3}, "version 3.*Upgrade"),
        ({"angle": np.full((32, 48), np.nan)}, "'angle'"),
        ({"mask": np.ones(3)}, "'mask'"),
        ({"cores": np.ones((1, 3))}, "'cores'"),
        ({"canvas": [1.5, 2, 3]}, "'canvas'"),
        ({"canvas": [10**6, 10, 500]}, "out of range"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, change, words):
    with np.load(FIXTURE) as arrays:
        np.savez(tmp_path / "f.npz", **{**arrays, **change})
    with pytest.raises(FpsimError, match=words):
        load_field(tmp_path / "f.npz")


def test_options_are_not_ignored():
    with pytest.raises(FpsimError, match="takes no parameters"):
        load_field(FIXTURE, unit="degrees")


def test_a_broken_field_leaves_no_file(tmp_path):
    with pytest.raises(FpsimError, match="NaN"):
        save_field(Field.from_angle(np.nan), tmp_path / "f.npz")
    assert not list(tmp_path.iterdir())
