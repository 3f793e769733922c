"""NumPy files, and what all data files share: stresses, units, axes and interpolation."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from PIL import Image

from fingerprint_sim import Canvas, FpsimError, load_field
from fingerprint_sim.fields import data, samples
from fingerprint_sim.model.sampling import sample_direction, sample_mask

CANVAS = Canvas(60, 40)
Y, X = np.mgrid[:40, :60] + 0.5
ANGLE = X / 50 + Y / 25 - 1


def stress_of(angle):
    """Compressed by 1 along the ridges and by 3 across them."""
    return -2 + np.cos(2 * angle), np.sin(2 * angle), -2 - np.cos(2 * angle)


XX, XY, YY = stress_of(ANGLE)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, canvas=CANVAS, **options):
    if isinstance(content, dict):
        np.savez("f.npz", **content)
        return load_field("f.npz", canvas=canvas, **options)
    np.save("f.npy", content)
    return load_field("f.npy", canvas=canvas, **options)


def error(field, expected=ANGLE):
    """In degrees, at each pixel."""
    return np.degrees(abs(np.angle(sample_direction(field, X, Y) * np.exp(-2j * expected)))) / 2


@pytest.mark.parametrize(
    "content",
    [
        ANGLE,
        ANGLE.astype(">f4", order="F"),
        np.degrees(ANGLE),
        np.stack([XX, XY, YY], -1),
        np.stack([XX, XY, YY]),
        np.moveaxis([[XX, XY], [XY, YY]], (0, 1), (2, 3)),
        np.rec.fromarrays([YY, XX, XY], names="syy,sxx,sxy"),
        {"arr_0": ANGLE},
        {"Theta_deg": np.degrees(ANGLE), "note": "run 7"},
        {"S22": YY * 1e200, "S11": XX * 1e200, "S12": XY * 1e200},
        {"stress": np.stack([XX, XY, YY], -1), "time": 3.0},
    ],
)
def test_every_layout_gives_the_same_flow(content):
    assert error(read(content)).max() < 1e-3


@given(*[st.integers(-9, 9)] * 3)
def test_ridges_follow_the_least_compression(xx, xy, yy):
    assume(xy or xx != yy)
    vectors = np.linalg.eigh([[xx, xy], [xy, yy]])[1]
    grid = np.tile([xx, xy, yy], (2, 2, 1))
    for positive, (x, y) in (("tension", vectors[:, 1]), ("compression", vectors[:, 0])):
        assert error(read(grid, positive=positive), np.arctan2(y, x)).max() < 1e-3


def test_a_stress_with_no_compression_warns_of_the_sign(caplog):
    read({"sxx": XX, "sxy": XY, "syy": YY})
    assert not caplog.text
    read({"sxx": -XX, "sxy": -XY, "syy": -YY})
    assert "positive=compression" in caplog.text


def test_small_angles_name_the_doubt_unless_the_unit_is_given(caplog):
    assert error(read(ANGLE, unit="degrees"), np.radians(ANGLE)).max() < 1e-3
    assert error(read({"angle_rad": ANGLE + 4 * np.pi})).max() < 1e-3
    assert not caplog.text
    read(ANGLE)
    assert "degrees or radians" in caplog.text


def test_axes():
    assert error(read(ANGLE[::-1], axes="picture")).max() < 1e-3
    assert error(read(-ANGLE[::-1], axes="y-down")).max() < 1e-3
    assert error(read(np.stack([XX, -XY, YY], -1)[::-1], axes="y-down")).max() < 1e-3


def test_cores_and_deltas_are_found_unless_they_are_noise():
    z = X + 1j * Y
    flow = (z - (20.3 + 30.2j)) * np.conj(z - (45.2 + 10.4j))
    field = read(np.stack([flow.real, flow.imag, -flow.real], -1))
    np.testing.assert_allclose(
        [field.cores, field.deltas], [[(20.3, 30.2)], [(45.2, 10.4)]], atol=0.1
    )
    assert not read(np.random.default_rng(0).uniform(0, np.pi, (40, 60))).cores


def test_data_keep_their_shape_on_the_canvas():
    assert read(ANGLE, None).canvas == Canvas(416, 277)
    assert read(ANGLE, None, scale=2).canvas == Canvas(120, 80)


def test_nan_and_the_mask_are_off_the_print():
    field = read({"angle": np.where(X < 10, np.nan, ANGLE), "mask": Y < 30, "period": 7})
    np.testing.assert_array_equal(sample_mask(field, X, Y), (X > 10) & (Y < 30))
    assert error(field)[X > 10].max() < 1e-3
    assert field.period(X, Y) == pytest.approx(7)
    assert not sample_mask(field, X + 70, Y).any()


@pytest.mark.parametrize("transposed", [False, True])
def test_a_grid_with_uneven_axes(transposed):
    x, y = 60 * np.linspace(0, 1, 31) ** 1.5, np.linspace(40, 0, 21)
    angle = x / 50 + y[:, None] / 25 - 1
    field = read({"x": x / 1000 + 5, "y": y / 1000, "angle": angle.T if transposed else angle})
    assert error(field).max() < 0.1


@pytest.mark.parametrize(("most", "tolerance"), [(90_000, 0.5), (400, 2)])
def test_scattered_points_cover_their_hull(most, tolerance, monkeypatch):
    monkeypatch.setattr(samples, "_MOST_TRIANGULATED", most)
    x, y = np.random.default_rng(0).uniform(0, 1, (2, 3000)) * [[60], [40]]
    keep = x / 60 + y / 40 < 1
    x, y = np.append(x[keep], [0, 60, 0, 0]), np.append(y[keep], [0, 0, 40, 40])
    stress = np.column_stack(stress_of(x / 50 + y / 25 - 1))
    field = read({"x": x, "y": y, "stress": stress})
    inside = sample_mask(field, X, Y)
    assert (inside != (X / 60 + Y / 40 < 1)).mean() < 0.1
    assert error(field)[inside].max() < tolerance


def test_angles_are_interpolated_the_short_way_round():
    field = read({"x": [0, 60, 0, 60], "y": [0, 0, 40, 40], "angle": [80, -80, 80, 100]})
    assert error(field, np.pi / 2).max() < 10


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (np.ones(5), "shape"),
        (np.ones((0, 5)), "shape"),
        (np.float64(1), "shape"),
        (np.ones((4, 4, 4)), "shape"),
        (np.ones((500, 3)), "list of points"),
        (np.ones((4, 4), complex), "real numbers"),
        (np.array([[{}]]), "pickled"),
        (np.full((4, 4), np.nan), "missing"),
        (np.tile([1, 0, 1], (4, 4, 1)), "same in every direction"),
        ({}, "0 arrays"),
        ({"a": ANGLE, "b": ANGLE}, "arrays a, b"),
        ({"sxx": XX, "syy": YY}, "sxx, sxy and syy"),
        ({"angle": ANGLE, "theta": ANGLE}, "both"),
        ({"angle": ANGLE, "mask": X.T}, "mask has shape"),
        ({"angle": ANGLE, "period": 0}, "period"),
        ({"x": [0, 1, 2], "y": [0, 1, 2], "angle": [0, 0, 0]}, "no area"),
        ({"x": [0, 1, np.nan], "y": [0, 1, 0], "angle": [0, 0, 0]}, "NaN"),
    ],
)
def test_bad_content_names_the_cause(content, words):
    with pytest.raises(FpsimError, match=words):
        read(content)


@pytest.mark.parametrize("save", [np.save, np.savez, np.savez_compressed])
def test_a_file_cut_anywhere_is_refused(save):
    stream = io.BytesIO()
    save(stream, ANGLE)
    for length in (0, 1, 7, 40, 500, len(stream.getvalue()) - 30):
        Path("f.npy").write_bytes(stream.getvalue()[:length])
        with pytest.raises(FpsimError, match=r"empty|truncated|not a NumPy file"):
            load_field("f.npy")


def test_a_huge_array_is_refused_from_its_header():
    with Path("f.npy").open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (30_000, 30_000)}
        np.lib.format.write_array_header_1_0(stream, header)
    with zipfile.ZipFile("f.npz", "w") as archive:
        archive.write("f.npy", "angle.npy")
    for name in ("f.npy", "f.npz"):
        with pytest.raises(FpsimError, match="900,000,000 values, over the limit"):
            load_field(name)


def test_too_many_cells_or_points_are_refused(monkeypatch):
    monkeypatch.setattr(data, "MAX_GRID_CELLS", 2399)
    monkeypatch.setattr(data, "MAX_POINTS", 2399)
    for content in (ANGLE, {"x": X, "y": Y, "angle": ANGLE}):
        with pytest.raises(FpsimError, match="over the limit of 2,399"):
            read(content)


@pytest.mark.parametrize(("name", "kind"), [("scan.csv", "PNG"), ("scan.txt", "BMP")])
def test_an_image_with_a_data_suffix_is_read_as_an_image(name, kind):
    wave = np.sin(2 * np.pi * np.mgrid[:128, :128][0] / 9)
    Image.fromarray((128 + 100 * wave).astype(np.uint8)).save(name, kind)
    assert error(load_field(name), 0).max() < 2


def test_the_examples_in_the_manual_run():
    page = (Path(__file__).parents[2] / "docs/field-data.md").read_text("utf-8")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, {})
    Path("table.csv").write_text(re.search(r"```csv\n(.*?)```", page, re.DOTALL)[1])
    assert load_field("table.csv").canvas == Canvas(400, 560)
    assert load_field("pad.npz").mask is not None
    assert load_field("mine.npz").cores
