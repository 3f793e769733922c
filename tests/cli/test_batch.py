import csv
import json
import os
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from dataset_tools import STORED, WARNINGS, running, save_rings, small_batch, tree
from PIL import Image

from fingerprint_sim import Canvas, Dataset
from fingerprint_sim.capture.profiles.profile import DEFAULT_SENSOR
from fingerprint_sim.capture.profiles.profile_file import load_profile, save_profile


@pytest.fixture
def small(fpsim, tmp_path):
    return lambda fingers, *more: fpsim(*small_batch(tmp_path, fingers), *more)


def rows(path="d/manifest.csv"):
    with Path(path).open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def test_the_default_batch_opens_in_pandas(fpsim):
    pandas = pytest.importorskip("pandas")
    result = fpsim("batch", "--fingers", 2, "--impressions", 2, "-o", "deep/d")
    assert "Wrote 4 impressions of 2 fingers" in result.out
    table = pandas.read_csv("deep/d/manifest.csv")
    assert table[["finger", "impression"]].to_numpy().tolist() == [[1, 1], [1, 2], [2, 1], [2, 2]]
    assert (table.version == 3).all()
    assert (table.minutiae > 5).all()
    assert table.image[3] == "images/0000/0000002_2.png"
    default = load_profile(DEFAULT_SENSOR)
    with Image.open(Path("deep/d", table.image[3])) as picture:
        assert Canvas(*picture.size, round(picture.info["dpi"][0])) == default.frame
    assert {Path(name).suffix for name in tree("deep/d") if "0000" in name} == {".png", ".json"}


def test_subjects_carry_their_positions_into_every_label(fpsim):
    fpsim("batch", "--subjects", 200, "--only", "10,1997", "--write", "iso,json", "-o", "d")
    assert [(row["subject"], row["position"]) for row in rows()] == [("1", "10"), ("200", "7")]
    assert Path("d/templates/0001/0001997_1.iso").read_bytes()[24] == 7
    assert json.loads(Path("d/labels/0001/0001997_1.json").read_text())["position"] == 7


def test_extending_gives_what_one_run_would(small):
    small(4, "--impressions", 3, "--write", "png,json,xyt", "-o", "whole")
    small(2, "-o", "d")
    first = Path("d/images/0000/0000001_1.png")
    written = first.stat().st_mtime_ns
    assert "beside 2 fingers made before" in small(4, "-o", "d").out
    small(4, "--impressions", 3, "--write", "png,json", "--write", "xyt", "-o", "d")
    assert tree("d") == tree("whole")
    assert first.stat().st_mtime_ns == written
    assert "Nothing to do" in small(1, "--impressions", 3, "-o", "d").out
    assert tree("d") == tree("whole")


def test_extending_takes_unstated_settings_from_the_folder(fpsim, small):
    small(2, "--style", "ink", "--noise", 0.1, "-o", "whole")
    small(1, "--style", "ink", "--noise", 0.1, "-o", "d")
    assert "needs the plugin patch.py" in fpsim("batch", "--fingers", 2, "-o", "d").refusal()
    fpsim("batch", "--plugin", "patch.py", "--fingers", 2, "-o", "d")
    assert tree("d") == tree("whole")


def test_a_dataset_keeps_its_own_copy_of_the_sensor(fpsim):
    Path("recipes").mkdir()
    small = replace(load_profile("capacitive"), frame=Canvas(90, 70, 400))
    save_profile(small, Path("recipes/mine.toml"))
    Path("recipes/r.toml").write_text('sensor = "mine.toml"\nseed = 1')
    fpsim("batch", "--recipe", "recipes/r.toml", "--fingers", 2, "-o", "whole")
    fpsim("batch", "--sensor", "recipes/mine.toml", "--seed", 1, "--fingers", 1, "-o", "d")
    shutil.rmtree("recipes")
    fpsim("batch", "--fingers", 2, "-o", "d")
    assert tree("d") == tree("whole")
    assert Dataset.from_recipe("d")[0].image.shape == (70, 90)
    assert Dataset.from_recipe("d", dpi=800)[0].image.shape == (140, 180)


@pytest.mark.parametrize("flags", [(), ("--pack", "tar")])
def test_a_users_own_columns_are_kept(small, flags):
    pandas = pytest.importorskip("pandas")
    small(2, *flags, "-o", "d")
    notes = ["=1+1", 'a "b",\nc', "é", "d"]
    pandas.read_csv("d/manifest.csv").assign(note=notes).to_csv("d/manifest.csv")
    small(3, "--only", "1,3", "-o", "d")
    assert [row["note"] for row in rows()] == [*notes, "", ""]
    assert [row[""] for row in rows()] == ["0", "1", "2", "3", "", ""]


def test_a_users_column_is_not_lost_to_one_that_version_2_added(fpsim):
    pytest.importorskip("wsq")  # which the stored dataset writes
    shutil.copytree(STORED, "d")
    header, *lines = Path("d/manifest.csv").read_text().splitlines()
    Path("d/manifest.csv").write_text(
        "\n".join([f"{header},age", *(f"{each},old" for each in lines)])
    )
    assert "'own_age'" in fpsim("batch", "--fingers", 3, "--allow-mixed", "-o", "d").err
    assert [(row["age"], row["own_age"]) for row in rows()[:4]] == 4 * [("", "old")]


def test_a_lost_manifest_and_a_read_only_folder_are_named(small, monkeypatch):
    small(1, "-o", "d")
    whole = tree("d")
    Path("d/manifest.csv").unlink()
    assert "manifest.csv of d is missing" in small(1, "-o", "d").err
    assert tree("d") == whole
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)  # root may write anywhere
    assert "d is read-only" in small(2, "-o", "d").refusal()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_workers_warning_is_heard_once(small, jobs):
    said = small(6, "--field", "noisy", "-j", jobs, "-o", "d").err
    assert [line for line in said.splitlines() if not line.startswith("Compiling")] == WARNINGS


def test_on_a_terminal_warnings_come_above_the_bar(tmp_path):
    ours, theirs = pytest.importorskip("pty").openpty()
    batch = (*small_batch(tmp_path, 1), "--field", "noisy", "-o", tmp_path / "d")
    said = b""
    with running(*batch, stderr=theirs, env=os.environ | {"TERM": "xterm"}), suppress(OSError):
        os.close(theirs)
        while more := os.read(ours, 4096):
            said += more
    os.close(ours)
    assert b"of 1 fingers" in said
    assert b"\r\x1b[2KWarning: Mind the gap." in said  # the bar's line is erased first


def test_one_finger_is_remade_alone(small):
    small(3, "-o", "d")
    whole = tree("d")
    small(3, "--only", 2, "-o", "alone")
    made = {name: content for name, content in tree("alone").items() if "0000" in name}
    assert made == {name: content for name, content in whole.items() if "0000002_" in name}
    spoilt = Path("d/images/0000/0000002_1.png")
    spoilt.write_bytes(spoilt.read_bytes()[::-1])
    small(3, "--only", 2, "-o", "d")
    assert tree("d") == whole


def test_lost_and_cut_files_are_made_again(small):
    small(3, "-o", "d")
    whole = tree("d")
    Path("d/labels/0000/0000001_2.json").unlink()
    Path("d/images/0000/0000003_1.png").write_bytes(b"")
    assert "of 2 fingers" in small(3, "-o", "d").out
    assert tree("d") == whole


def test_a_random_seed_is_kept_and_the_recipe_makes_the_same_again(fpsim):
    batch = ("batch", "--size", "64x64", "--noise", 0.9, "--classes", "arch=1", "-o", "d")
    seed = fpsim(*batch, "--fingers", 1).out.splitlines()[0]
    assert fpsim(*batch, "--fingers", 2).out.splitlines()[0] == seed
    assert {row["pattern"] for row in rows()} == {"arch"}
    fpsim("batch", "--recipe", "d/recipe.toml", "-o", "again")
    assert tree("again") == tree("d")


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (("--seed", 4), "seed was 3, not 4"),
        (("--style", "ink"), "style was unset, not ink"),
        (("--sensor", "ink"), "sensor was the profile in its sensor.toml, not ink"),
        (("--pack", "tar"), "pack was unset, not tar."),
        (("--blur", 0.1), "blur was unset, not 0.1"),
        (("--field", "whorl"), "field was patch, not whorl"),
        (("--impressions", 1), "impressions was 2, not 1"),
        (("--write", "png"), "write was png,json, not png"),
    ],
)
def test_other_settings_are_refused(small, flags, reason):
    small(1, "-o", "d")
    before = tree("d")
    assert reason in small(2, *flags, "-o", "d").refusal()
    assert tree("d") == before


def test_prints_that_would_differ_are_not_mixed_silently(small):
    small(1, "-o", "d")
    edit("patch.py", "uniform(0, 3)", "uniform(1, 2)")
    before = tree("d")
    assert "comes out differently" in small(2, "-o", "d").refusal()
    assert tree("d") == before

    shutil.copytree("d", "moved")
    edit("moved/manifest.csv", f",{rows()[0]['processor']}\n", ",abacus\n")
    assert "another processor (abacus)" in small(2, "-o", "moved").err

    edit("d/manifest.csv", "scipy=", "scipy=0.")
    assert "scipy was 0.1." in small(2, "-o", "d").refusal()
    edit("d/manifest.csv", f",{rows()[0]['release']},", ",0.0.1,")
    assert "made by fpsim 0.0.1" in small(2, "-o", "d").refusal()
    assert small(2, "--allow-mixed", "-o", "d").status == 0
    assert len({row["release"] for row in rows()}) == 2


def test_a_bad_input_is_recorded_skipped_and_tried_again(fpsim, tmp_path):
    save_rings(tmp_path / "in/sub/c.png")
    (tmp_path / "in/=bad.png").write_text("not a picture")
    (tmp_path / "in/notes.txt").write_text("ignored")
    batch = ("batch", "--size", "96x96", "--seed", 1, "-o", "d", "--field")
    result = fpsim(*batch, "in")
    assert result.status == 1
    assert "Skipped finger 1" in result.err
    assert [(row["finger"], row["source"]) for row in rows("d/failures.csv")] == [
        ("1", "'=bad.png")
    ]
    assert [(row["finger"], row["source"]) for row in rows()] == [("2", "sub/c.png")]

    save_rings(tmp_path / "in/=bad.png", period=10)
    assert fpsim("batch", "-o", "d").status == 0
    assert len(rows()) == 2
    assert not Path("d/failures.csv").exists()

    Path("in").rename("moved")
    assert "Nothing to do" in fpsim(*batch, "moved").out
    save_rings(tmp_path / "moved/sub/c.png", period=8)
    assert "sub/c.png, which has changed" in fpsim(*batch, "moved").refusal()
    Path("moved/=bad.png").unlink()
    assert "would now come from sub/c.png" in fpsim(*batch, "moved").refusal()


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ((), "Say how many fingers"),
        (("--fingers", 0), "from 1 to"),
        (("--fingers", 1, "--subjects", 1), "Keep one"),
        (("--fingers", 1, "--style", "inc"), "Did you mean 'ink'"),
        (("--fingers", 1, "--field", "lost.png"), "no file lost.png"),
        (("--fingers", 1, "--field", "."), "holds no images"),
        (("--fingers", 50, "--period", 0.5, "-j", 1), "ridge period is 0.5"),
        (("--fingers", 1, "--write", "wsq", "--size", "64x64"), "WSQ"),
        (("--fingers", 1, "--shard", "3/2"), "not a shard"),
        (("--fingers", 1, "--only", 2), "no finger 2"),
        (("--fingers", 1, "--size", "8000x8000", "--impressions", 9), "over the limit"),
        (("--recipe", "lost.toml"), "Cannot read lost.toml"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing(fpsim, flags, reason):
    assert reason in fpsim("batch", *flags, "-o", "d").refusal()
    assert not Path("d").exists()


@pytest.mark.parametrize("name", ["recipe.toml", "manifest.csv", "sensor.toml", "images"])
def test_a_users_own_files_are_not_overwritten(fpsim, name):
    Path(name).write_text("fingers = 1")
    assert f"its {name} would be overwritten" in fpsim("batch", "--fingers", 1, "-o", ".").refusal()
    assert tree(".") == {name: b"fingers = 1"}


def test_an_unfinished_profile_is_warned_of_once(small):
    save_profile(replace(load_profile(DEFAULT_SENSOR), is_unfinished=True), Path("s.toml"))
    for fingers in (1, 2):
        outcome = small(fingers, "--sensor", "s.toml", "--jobs", 1, "-o", "d")
        assert outcome.status == 0 and outcome.err.count("is unfinished") == 1
