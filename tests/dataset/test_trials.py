"""What datasets offer for training and scoring: ranges, several sensors, ridges and pores."""

import csv
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from dataset_tools import read_rows, tree
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage, spatial

import fingerprint_sim as fp
from fingerprint_sim.model.conditions import CONTROL_COLUMNS, drawn, split_ranges, stated

SMALL = {"size": "128x128", "dpi": 300, "seed": 4}
FLAGS = [word for key, value in SMALL.items() for word in (f"--{key}", value)] + ["--jobs", 1]
SENSORS = ("--sensor", "optical-grey", "--sensor", "capacitive")


@given(st.floats(0, 1), st.floats(0, 1), st.integers(1, 99))
def test_a_range_survives_its_text_and_holds_its_draws(one, other, press):
    low, high = sorted((one, other))
    conditions, ranges = split_ranges({"noise": (low, high)})
    assert split_ranges(stated(conditions, ranges)) == (conditions, ranges)
    assert low <= drawn(conditions, ranges, 0, 1, press).noise <= high


def test_draws_are_even_and_each_control_has_its_own_stream():
    alone, both = (
        split_ranges({"blur": "0.2-0.6"}),
        split_ranges({"blur": "0.2-0.6", "noise": "0-1"}),
    )
    blur, noise = np.array(
        [(c.blur, c.noise) for c in (drawn(*both, 0, 1, n) for n in range(400))]
    ).T
    assert blur[:20].tolist() == [drawn(*alone, 0, 1, n).blur for n in range(20)]
    assert np.percentile(blur, [10, 50, 90]) == pytest.approx([0.24, 0.4, 0.56], abs=0.03)
    assert abs(np.corrcoef(blur, noise)[0, 1]) < 0.15


@pytest.mark.parametrize(
    "text", ["0.9-0.1", "0.5-1.5", "0.1-", "-0.1-0.5", "0-0.5-1", "hard", "nan"]
)
def test_a_bad_range_is_refused(fpsim, text):
    result = fpsim("batch", "--fingers", 1, "--difficulty", text, "-o", "d")
    assert result.status
    assert "difficulty" in result.err
    assert not Path("d").exists()


def test_an_impression_is_that_of_its_recorded_controls(fpsim):
    ranges = ("--difficulty", "0.1-0.9", "--pressure", "0.2-0.4", "--rotation", "0-0.3")
    assert not fpsim("batch", "--fingers", 2, "--impressions", 2, *ranges, *FLAGS, "-o", "d").status
    rows, stored = read_rows("d"), fp.open_dataset("d")
    assert len({row["difficulty"] for row in rows}) == len({row["pressure"] for row in rows}) == 4
    for lasting in ("pores", "creases"):
        assert rows[0][lasting] == rows[1][lasting] != rows[2][lasting] == rows[3][lasting]
    row = rows[3]
    fixed = {control: float(row[column]) for control, column in CONTROL_COLUMNS.items()}
    again = fp.Dataset(2, 2, **fixed, pressure=float(row["pressure"]), **SMALL)[3]
    np.testing.assert_array_equal(again.image, stored[3].image)
    labels = json.loads(Path("d/labels/0000/0000002_2.json").read_text())
    assert stored[3].controls == again.controls == {key: labels[key] for key in again.controls}
    np.testing.assert_array_equal(fp.Dataset.from_recipe("d")[3].image, again.image)
    assert "Nothing to do" in fpsim("batch", *ranges, "-o", "d").out
    assert "was 0.1-0.9, not 0.1-0.8" in fpsim("batch", "--difficulty", "0.1-0.8", "-o", "d").err


def test_run_draws_a_range_and_writes_ridges_and_pores(fpsim):
    flags = ("--field", "arch", "--sensor", "optical", "--write", "json,ridges,pores", *FLAGS[:-2])
    assert not fpsim("run", *flags, "--noise", "0.6-0.8", "-o", "a.png").status
    noise = json.loads(Path("a.json").read_text())["noise"]
    assert 0.6 < noise < 0.8
    again = fp.grow("arch", sensor="optical", noise=noise, **SMALL)
    np.testing.assert_array_equal(Image.open("a.png"), again.image)
    assert Image.open("a.ridges.png").size == (128, 128)
    assert json.loads(Path("a.pores.json").read_text())["pores"]


def test_every_sensor_takes_the_same_finger_at_its_true_size():
    fine = fp.Sensor(profile="ink", frame=fp.Canvas(360, 360, 600), name="fine")
    still = {"distortion": 0, "partial": 0, "placement": 0}
    a, b = fp.Dataset(1, seed=1, sensor=["optical-grey", fine], **still)
    assert [(each.sensor, each.dpi) for each in (a, b)] == [("fine", 600), ("optical-grey", 569)]
    _, *places = np.intersect1d(a.minutia_ids, b.minutia_ids, return_indices=True)
    inches = [
        spatial.distance.pdist(np.column_stack([each.minutiae[n][axis] for axis in "xy"]))
        / each.dpi
        for each, n in zip((a, b), places, strict=True)
    ]
    assert len(places[0]) > 8
    assert np.median(inches[0] / inches[1]) == pytest.approx(1, abs=0.02)  # each press stretches


@pytest.mark.parametrize("pack", [(), ("--pack", "tar")])
def test_several_sensors_are_stored_extended_and_paired(fpsim, pack):
    flags = (*SENSORS, "--dpi", 250, "--seed", 2, "--jobs", 1, "--write", "png,ridges,pores", *pack)
    assert not fpsim("batch", "--fingers", 2, *flags, "-o", "d").status
    assert not fpsim("batch", "--fingers", 3, "--impressions", 2, "-j", 1, "-o", "d").status
    assert not fpsim("verify", "d").status
    assert "ridges.png" in Path("d/README.md").read_text()
    stored, grown = fp.open_dataset("d"), fp.Dataset.from_recipe("d")
    assert [each.sensor for each in stored] == (["capacitive"] * 2 + ["optical-grey"] * 2) * 3
    assert [each.image.shape for each in stored[1:3]] == [(150, 150), (246, 130)]
    a, b = fp.collate(stored[1:3]), fp.collate(grown[1:3])
    for key in ("image", "ridges", "pores", "pore_count", "difficulty"):
        np.testing.assert_allclose(a[key], b[key], atol=0.006)

    for _ in range(2):  # it knows its own list again
        assert not fpsim("pairs", "d", "-o", "pairs.csv").status
    rows = {row["image"]: row for row in read_rows("d")}
    pairs = list(csv.DictReader(Path("pairs.csv").read_text().splitlines()))
    for pair in pairs:
        a, b = rows[pair["a"]], rows[pair["b"]]
        assert (pair["sensor_a"], pair["sensor_b"]) == (a["sensor"], b["sensor"])
        assert int(pair["genuine"]) == (a["finger"] == b["finger"])
    kinds = Counter((pair["genuine"], pair["sensor_a"] != pair["sensor_b"]) for pair in pairs)
    assert kinds == {("1", False): 6, ("1", True): 12, ("0", False): 6, ("0", True): 6}

    # A matcher that is right on one sensor, and wrong across two.
    lines = [
        f"{pair['a']},{pair['b']},{int(pair['genuine']) ^ (pair['sensor_a'] != pair['sensor_b'])}"
        for pair in pairs
    ]
    Path("scores.csv").write_text("\n".join(["a,b,score", *lines]))
    (matcher,) = json.loads(fpsim("score", "d", "--from", "scores.csv", "--json").out)["matchers"]
    groups = {group["group"]: group["eer"] for group in matcher["by"]["sensor"]}
    assert groups == {"capacitive": 0, "capacitive × optical-grey": 1, "optical-grey": 0}

    before = tree(Path("d"))
    assert "sensor was" in fpsim("batch", *SENSORS, "--sensor", "ink", "-o", "d").err
    assert "Nothing to do" in fpsim("batch", *SENSORS[2:], *SENSORS[:2], "-o", "d").out
    assert tree(Path("d")) == before


def test_a_mode_with_its_own_sensor_is_taken_once(fpsim):
    flags = (*SENSORS, "--capture", "plain,contactless", "--dpi", 200, "--seed", 2, "--jobs", 1)
    assert not fpsim("batch", "--fingers", 2, *flags, "-o", "d").status
    assert not fpsim("verify", "d").status
    series = [("contactless", None), ("plain", "capacitive"), ("plain", "optical-grey")]
    assert [(each.capture, each.sensor) for each in fp.open_dataset("d")] == series * 2
    assert not fpsim("pairs", "d", "-o", "pairs.csv").status
    pairs = list(csv.DictReader(Path("pairs.csv").read_text().splitlines()))
    assert {pair["sensor_a"] for pair in pairs if pair["capture_a"] == "contactless"} == {""}
    lines = [f"{pair['a']},{pair['b']},{pair['genuine']}" for pair in pairs]
    Path("scores.csv").write_text("\n".join(["a,b,score", *lines]))
    (matcher,) = json.loads(fpsim("score", "d", "--from", "scores.csv", "--json").out)["matchers"]
    assert "contactless × capacitive" in [group["group"] for group in matcher["by"]["sensor"]]


def test_sensors_are_named_apart_and_one_given_twice_is_one():
    data = fp.Dataset(1, sensor=["varied", "varied:like=ink", "varied"], **SMALL)
    assert [each.sensor for each in data] == ["varied", "varied-2"]
    (one,), (twice,) = (fp.Dataset(1, sensor=each, **SMALL) for each in ("ink", ["ink", "ink"]))
    np.testing.assert_array_equal(one.image, twice.image)


@pytest.mark.parametrize("capture", ["plain", "rolled", "slap"])
def test_the_ridges_are_what_the_clean_style_draws(capture):
    settings = {"subjects": 1, "dpi": 250, "seed": 3, "style": "clean", "capture": capture}
    sample = fp.Dataset(**settings, write="ridges")[0]
    inner = ndimage.binary_erosion(sample.mask, iterations=6)
    assert np.corrcoef(sample.ridges[inner], sample.image[inner])[0, 1] > 0.95
    assert (sample.ridges[~sample.mask] == 255).all()


def test_damage_leaves_the_ridges_alone():
    settings = {"write": "ridges", **SMALL}
    (a,), (b,) = (fp.Dataset(1, creases=n, scratches=n, pores=n, **settings) for n in (0, 1))
    assert (a.image != b.image).mean() > 0.1
    np.testing.assert_array_equal(a.ridges[a.mask & b.mask], b.ridges[a.mask & b.mask])


def test_pores_are_pale_spots_on_the_ridges():
    settings = {
        "sensor": "optical-large",
        "dpi": 800,
        "size": "400x400",
        "seed": 2,
        "pressure": 0.6,
    }
    (sample,) = fp.Dataset(1, write="ridges,pores", **settings)
    places = sample.pores.T[::-1]
    assert len(sample.pores) > 100
    assert (ndimage.map_coordinates(sample.ridges, places, order=1) < 128).mean() > 0.95
    crests = ndimage.binary_erosion(sample.ridges < 128, iterations=2)
    assert (
        ndimage.map_coordinates(sample.image, places, order=1).mean()
        > sample.image[crests].mean() + 30
    )
    for none in ({"pores": 0}, {"style": "clean"}):
        assert fp.Dataset(1, write="pores", **SMALL, **none)[0].pores.shape == (0, 2)
