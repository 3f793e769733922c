"""Extractors and matchers: plugins, NIST's, and folders of templates."""

import itertools
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from dataset_tools import STORED
from PIL import Image

import fingerprint_sim as fp
from fingerprint_sim.scoring import nist
from fingerprint_sim.scoring.template_files import read_template

ROOT = Path(__file__).parents[2]
# An image's grey level is 10 times its finger plus its impression.
FRAIL = """
import functools, os
import fingerprint_sim as fp

print("loading")

@functools.cache
def weights():
    with open("loads.txt", "a") as stream:
        stream.write("once ")

def grey(image, crash: int = 0, fail: int = 0):
    weights()
    print("extracting")
    if image[0, 0] == crash:
        os._exit(7)
    if image[0, 0] == fail:
        raise RuntimeError("too dry")
    return int(image[0, 0])

def nearness(a, b, crash: int = 0, fail: int = 0):
    if a * b == crash:
        os._exit(9)
    return None if a * b == fail else -abs(a - b)

@fp.hookimpl
def fpsim_extractors():
    return {"grey": grey, "broken": lambda image: 1 / 0, "blind": lambda picture=0: 1}

@fp.hookimpl
def fpsim_matchers():
    return {"grey": nearness, "wordy": lambda a, b: "alike", "odd": lambda a, b: (a + b) % 3}
"""


@pytest.fixture
def score(fpsim):
    Path("frail.py").write_text(FRAIL)
    Path("greys").mkdir()
    for finger, impression in itertools.product(range(1, 7), range(1, 4)):
        Image.new("L", (40, 40), 10 * finger + impression).save(f"greys/{finger}_{impression}.png")
    return lambda *flags: fpsim("score", "greys", "--plugin", "frail.py", "--json", *flags)


@pytest.fixture(scope="module")
def clear():
    return list(fp.Dataset(2, 2, seed=2, style="clean", difficulty=0.3, partial=0.1))


def test_crashes_and_errors_are_counted_and_cost_only_their_own_pairs(score):
    flags = (
        "--extractor",
        "grey:crash=11,fail=21",
        "--matcher",
        f"grey:crash={31 * 32},fail={41 * 51}",
    )
    result = score(*flags, "--jobs", 1)
    found = json.loads(result.out)
    (extractor,), (matcher,) = found["extractors"], found["matchers"]
    assert extractor["failure_reasons"] == {
        "it crashed with status 7": "1_1.png",
        "RuntimeError: too dry": "2_1.png",
    }
    assert matcher["failure_reasons"] == {
        "it crashed with status 9": "3_1.png and 3_2.png",
        "it gave None or NaN": "4_1.png and 5_1.png",
    }
    assert (matcher["failures"], matcher["failed_pairs"]) == (2, 17 + 16 + 2)
    assert (found["eer"], matcher["eer_without_failures"]) == (pytest.approx(5 / 18), 0)
    assert matcher["rank1"] == pytest.approx(7 / 12)
    assert "failed on 2 of 18 images" in result.err
    assert "failed on 2 of 153 pairs" in result.err


def test_weights_load_once_and_workers_change_nothing(score):
    here = score("--matcher", "grey", "--jobs", 0)
    assert Path("loads.txt").read_text() == "once "
    assert json.loads(here.out)["eer_interval"] == [0, pytest.approx(3 / 18)]
    assert score("--matcher", "grey", "--jobs", 2).out == here.out
    assert Path("loads.txt").read_text() == "once " * 3


def test_scores_that_contradict_the_names_are_warned_of(score):
    result = score("--extractor", "grey", "--matcher", "odd", "--jobs", 0)
    assert "the scores contradict the names" in result.err


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (("--matcher", "gray"), "Did you mean 'grey'?"),
        (("--matcher", "grey:fial=1"), "Did you mean 'fail'?"),
        (("--extractor", "blind"), "Make it take `image`"),
        (("--extractor", "broken"), "failed on every image, such as 1_1.png (ZeroDivisionError"),
        (("--extractor", "grey", "--matcher", "wordy"), "returned str"),
        (("--extractor", "grey", "--matcher", "nist"), "compares minutiae, and was given int"),
        (("--extractor", "greys"), "has no template"),
        (("--by", "sex"), "has no manifest"),
    ],
)
def test_a_bad_system_ends_in_one_error(score, flags, reason):
    result = score(*flags, "--jobs", 0)
    assert (result.status, result.out) == (1, "")
    assert reason in result.err.splitlines()[-1]


def test_a_folder_of_templates_is_scored_against_the_labels(fpsim, monkeypatch):
    monkeypatch.setattr(nist, "is_available", lambda: False)
    for kind in ("iso", "xyt"):
        Path(kind).mkdir()
        for path in STORED.glob(f"templates/*/*.{kind}"):
            shutil.copy(path, kind)
    Path("iso/0000001_1.iso").write_bytes(b"FMR\0 20\0cut")
    Path("xyt/0000002_2.xyt").unlink()
    flags = "--extractor", "iso", "--extractor", "xyt", "--jobs", 0, "-o", "page.html"
    iso, xyt = json.loads(fpsim("score", STORED, "--json", *flags).out)["extractors"]
    counts = [len(sample.minutiae) for sample in fp.open_dataset(STORED)]
    for found, lost in ((iso, counts[0]), (xyt, counts[3])):
        assert (found["failures"], found["precision"]) == (1, 1)
        assert found["recall"] == pytest.approx(1 - lost / sum(counts))
        assert found["position_error"] < 0.71
    assert "not an ISO 19794-2:2005 record" in next(iter(iso["failure_reasons"]))
    page = Path("page.html").read_text(encoding="utf-8")
    assert page.count('<g class="missed"') == counts[0] + counts[3]


def test_templates_alone_score_as_they_do_beside_their_images(fpsim):
    pytest.importorskip("nbis")
    shutil.copytree(STORED / "templates", "iso")
    shutil.copytree(STORED / "templates", "xyt", ignore=shutil.ignore_patterns("*.iso"))
    for kind in ("iso", "xyt"):
        beside, alone = (
            json.loads(fpsim("score", *flags, "--pairs", "all", "--json", "--jobs", 0).out)[
                "matchers"
            ][0]
            for flags in ((STORED, "--extractor", kind), (kind,))
        )
        assert (alone["genuine_pairs"], alone["impostor_pairs"], alone["failed_pairs"]) == (2, 4, 0)
        assert alone["det"] == beside["det"]


def test_an_xyt_file_may_lack_quality_and_come_from_windows(tmp_path):
    (tmp_path / "a.xyt").write_bytes("10 70 270\r\n\r\n".encode("utf-16"))
    (minutia,) = read_template(tmp_path / "a.xyt", 100, 500).minutiae
    assert minutia.tolist()[:3] == pytest.approx((10, 30, np.pi / 2))


def test_nists_matcher_takes_any_order_and_resolution_and_scores_as_nbis_does(clear):
    pytest.importorskip("nbis")
    rng = np.random.default_rng(0)
    native = [nist.run_nbis(sample.image) for sample in clear]
    ours = []
    for sample in clear:
        minutiae = rng.permutation(nist.mindtct(sample.image, 500).minutiae)
        for axis in "xy":
            minutiae[axis] = 2 * minutiae[axis] + 0.5
        ours.append(fp.Template(minutiae, dpi=1000))
    for a, b in itertools.combinations(range(4), 2):
        assert nist.bozorth3(ours[a], ours[b]) == native[a].compare(native[b])
    assert nist.bozorth3(ours[0], fp.Template([])) == 0


def test_mindtct_answers_in_the_pixels_of_its_image(clear):
    pytest.importorskip("nbis")
    large = np.kron(clear[0].image, np.ones((2, 2), np.uint8))
    found, labels = nist.mindtct(large, 1000).minutiae, clear[0].minutiae
    gaps = np.hypot(*(found[axis] / 2 - labels[axis][:, None] for axis in "xy"))
    assert np.median(gaps.min(axis=1)) < 4


def test_mixed_modes_are_scored_apart_and_counted_in_the_report(fpsim):
    pytest.importorskip("nbis")
    modes = "--capture", "plain", "--capture", "rolled"
    fpsim("batch", "--fingers", 2, "--impressions", 1, *modes, "--seed", 1, "--jobs", 1, "-o", "d")
    (found,) = json.loads(fpsim("score", "d", "--json", "--jobs", 0).out)["matchers"]
    (group,) = found["by"]["capture"]
    assert [group[key] for key in ("group", "genuine_pairs", "impostor_pairs")] == [
        "plain × rolled",
        2,
        2,
    ]
    assert fpsim("report", "d").status == 0
    page = Path("d/report.html").read_text(encoding="utf-8")
    assert "4 synthetic impressions of 2 fingers (2 plain, 2 rolled)" in page
    assert "a sample of the plain impressions" in page
    assert "<td>plain × rolled</td>" in page


@pytest.mark.parametrize(
    ("hook", "body", "finding"),
    [
        ("matchers", "lambda a, b: abs(len(a.minutiae) - len(b.minutiae))", "Negate a distance"),
        ("matchers", "lambda a, b: None", "gave no score"),
        ("extractors", "lambda image: fp.Template([(1, 1, 0)])", "x is the column"),
        ("extractors", "lambda image: fp.Template([(1, 1)])", "cannot take minutiae of shape"),
        ("extractors", "lambda image: fp.Template([], mask=image.T)", "gave the mask the shape"),
        ("extractors", "lambda image: lambda: 0", "cannot pass between processes"),
    ],
)
def test_the_check_finds_usual_mistakes(fpsim, hook, body, finding):
    code = f"import fingerprint_sim as fp\n@fp.hookimpl\ndef fpsim_{hook}(): return dict(x={body})"
    Path("x.py").write_text(code)
    result = fpsim("plugins", "--check", "x.py")
    assert finding in result.out + result.err


def test_the_manual_goes_from_nothing_to_scored_plugins(fpsim):
    pytest.importorskip("nbis")
    manual = (ROOT / "docs/scoring.md").read_text(encoding="utf-8")
    for name, code in re.findall(r"as\s`(\w+\.py)`.*?```python\n(.*?)```", manual, re.DOTALL):
        Path(name).write_text(code)
    script = "".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL))
    script = re.sub(
        r"--fingers .* --seed", "--fingers 3 --impressions 2 --difficulty 0 --seed", script
    )
    results = []
    for _, command, *flags in map(shlex.split, re.findall(r"^fpsim .*", script, re.MULTILINE)):
        jobs = {"batch": ["--jobs", 1], "score": ["--jobs", 0]}.get(command, [])
        results.append(fpsim(command, *flags, *jobs))
    assert [result.status for result in results] == [0] * 4
    assert "Note" not in results[0].out
    assert re.search(r"^EER +0.00 % +0.00 %$", results[2].out, re.MULTILINE)
    assert "Worst pairs of mine" in Path("page.html").read_text(encoding="utf-8")
    assert "nist + mine" not in results[2].out
    assert json.loads(results[3].out)["matchers"][0]["name"] == "spectrum"


def assert_holds(found, stored, where="the JSON"):
    """Later releases may add keys, but must keep those that programs already read."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(stored, list):
        for number, pair in enumerate(zip(found, stored, strict=True)):
            assert_holds(*pair, f"{where}[{number}]")
    else:
        assert found == pytest.approx(stored, abs=1e-4), where


def test_the_json_keeps_all_that_version_1_had(fpsim):
    shutil.copytree(ROOT / "tests/fixtures/dataset-v1", "d")
    Path("count.py").write_text(
        "import fingerprint_sim as fp\n"
        "count = lambda a, b: -abs(len(a.minutiae) - len(b.minutiae))\n"
        "fpsim_matchers = fp.hookimpl(lambda: {'count': count})"
    )
    system = "--plugin", "count.py", "--matcher", "count", "--extractor", "d/templates"
    found = json.loads(fpsim("score", "d", *system, "--by", "pattern", "--json", "-j", 0).out)
    assert_holds(found, json.loads((ROOT / "tests/fixtures/score-v1.json").read_text("utf-8")))
