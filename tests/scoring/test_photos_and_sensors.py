"""What `score`, `report` and `compare` say of mirrored photos and of several sensors."""

import json
import re
from pathlib import Path

import pytest
from dataset_tools import read_rows

from fingerprint_sim.cli.main import main

pytest.importorskip("nbis")

MIRRORED = "mirror images of prints"


def batch(tmp_path_factory, *flags):
    folder = tmp_path_factory.mktemp("prints") / "d"
    common = "--fingers=2", "--impressions=1", "--dpi=250", "--seed=5", "--jobs=1"
    with pytest.raises(SystemExit) as stop:
        main(["batch", *common, *flags, "-o", str(folder)])
    assert not stop.value.code
    return folder


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    """Without JSON labels, so that only the manifest says that they are mirrored."""
    return batch(tmp_path_factory, "--capture=contactless", "--write=png")


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return batch(tmp_path_factory, "--capture=plain,contactless", "--write=png,iso")


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    return batch(tmp_path_factory, "--sensor=optical", "--sensor=capacitive", "--write=png,iso")


def scored(fpsim, folder, *flags):
    templates = "--extractor", folder / "templates"
    return json.loads(fpsim("score", folder, *templates, "--json", "--jobs", 0, *flags).out)


def test_mirrored_photos_get_one_warning_when_they_are_scored(fpsim, mixed):
    assert sum(MIRRORED in each for each in scored(fpsim, mixed)["warnings"]) == 1
    assert MIRRORED not in str(scored(fpsim, mixed, "--capture", "plain")["warnings"])


def test_compare_cannot_rule_out_a_shared_finger_in_mirrored_photos(fpsim, photos, mixed):
    outcome = fpsim("compare", photos, mixed)
    assert "cannot tell whether the sets share a finger" in outcome.out
    assert "no sign" not in outcome.out


def test_compare_names_the_images_of_a_folder_and_of_a_dataset_alike(fpsim, photos, mixed):
    outcome = fpsim("compare", next(photos.rglob("*.png")).parent, mixed)
    assert re.search(r"between the images \w+ of A and \w+ of B\.", outcome.out)


def test_compare_says_which_impressions_it_sampled(fpsim, crossed, photos):
    outcome = fpsim("compare", crossed, photos, "--no-nist", "-o", "c.html")
    for text in (outcome.out, Path("c.html").read_text(encoding="utf-8")):
        assert "Only its plain impressions of the sensor capacitive are compared" in text
        assert "B has several" not in text


def test_each_label_of_a_mode_is_a_column(fpsim, mixed):
    found = scored(fpsim, mixed, "--by", "roll", "--by", "light")
    labels = [json.loads(row["mode_labels"]) for row in read_rows(mixed) if row["mode_labels"]]
    images, pairs = found["extractors"][0]["by"], found["matchers"][0]["by"]
    assert {float(each["group"]) for each in images["roll"]} == {each["roll"] for each in labels}
    assert {each["group"] for each in pairs["light"]} == {each["light"] for each in labels}
    assert sum(each["genuine_pairs"] for each in pairs["light"]) == 2
    choices = fpsim("score", mixed, "--by", "mode_labels").refusal().partition("Choose from")[2]
    assert "tone" in choices
    assert "mode_labels" not in choices


def test_one_sensor_is_scored_alone_and_the_lack_of_pairs_is_explained(fpsim, crossed):
    found = scored(fpsim, crossed, "--capture", "plain_optical")
    assert (found["modes"], found["images"], found["matchers"]) == (["plain_optical"], 2, [])
    assert "two fingers of two impressions" in found["warnings"][-1]


def test_the_report_names_the_sensor_of_each_figure(fpsim, crossed):
    assert fpsim("report", crossed, "--no-nist", "-o", "r.html").status == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert "for 2 sensors (capacitive, optical)" in page
    assert "ground truth of all the plain impressions of the sensor capacitive" in page
    assert "Capture mode: plain, sensor: optical" in page


def test_the_report_of_photos_describes_their_camera(fpsim, photos):
    outcome = fpsim("report", photos, "-o", "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert outcome.err.count(MIRRORED) == page.count(MIRRORED) == 1
    assert "<td>sensor</td><td>phone camera</td>" in page
    assert "<td>capture</td><td>contactless</td>" in page
