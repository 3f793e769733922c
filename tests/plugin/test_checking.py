import pytest
from plugin_files import plugin_source, write_plugin

from fingerprint_sim import FpsimError
from fingerprint_sim.plugin_kit.checking import check_plugin


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(kind, function):
    return check_plugin("mine", plugins=[write_plugin(kind, function)])


@pytest.mark.parametrize(
    ("force", "forms_ridges", "words"),
    [
        ("ridge", True, "Speed in prints: the fastest"),
        ("kucken-champod", False, "Theory predicts ridges"),
        ("kucken-champod", False, "ridges merge"),
        ("kucken-champod:chi=1", False, "spots"),
        # The follow-up paper's force, f_R + 0.2 f_A and f_R + 0.3 f_A, is known to form ridges.
        ("kucken-champod:chi=0.667,attraction=0.3", True, "of its peak"),
        ("kucken-champod:attraction=0", False, "An even scatter stays even"),
    ],
)
def test_whether_a_force_forms_ridges(force, forms_ridges, words):
    report = check_plugin(force)
    assert report.forms_ridges is forms_ridges
    assert words in report.text


def test_a_force_with_a_jump_is_said_to_be_slow():
    report = check(
        "force", "def mine(): return Force(lambda r: 1.0 * (r < 0.37), np.zeros_like, 1)"
    )
    assert "the slowest" in report.text


@pytest.mark.parametrize(
    ("kind", "function", "words"),
    [
        ("field", "def mine(): return Field.from_angle(lambda x, y: np.log(x))", "NaN"),
        ("field", "def mine(): return Field.from_angle(lambda x, y: np.sqrt(600 - x))", "NaN"),
        ("field", "def mine(): return Field.from_angle(np.random.rand())", "one seed"),
        ("field", "def mine(): return Field.from_angle(lambda x, y: x / x.max())", "other points"),
        ("field", "def mine(): return Field.from_angle(lambda x, y: x.__isub__(1))", "changes"),
        ("field", "def mine(): return Field.from_angle(0, mask=lambda x, y: x < -5)", "nothing"),
        ("field", "def mine(): return Field.from_angle(0, period=0.46)", "in pixels"),
        ("field", "def mine(a: 'Missing' = 1): pass", "signature"),
        ("field", "def mine(depth): pass", "needs 'depth'"),
        (
            "field",
            "from typing import Annotated\ndef mine(a: Annotated[float, Range(0, 1)] = 2): pass",
            "bad default",
        ),
        ("force", "def mine(): return Force(np.cos, lambda r: np.log(r - 0.5), 1)", "NaN"),
        ("force", "def mine(): return Force(np.cos, lambda r: r - r.mean(), 1)", "other points"),
        ("force", "def mine(): return np.cos, np.cos, 1", "return a Force"),
        ("reader", "def mine(file): pass", "`path`"),
        ("style", "def mine(touch): return touch.relief.T", "shape"),
        ("style", "def mine(touch): return touch.relief.__imul__(0.5)", "changes"),
        ("style", "def mine(touch): return np.random.rand(*touch.relief.shape)", "one seed"),
    ],
)
def test_a_breach_is_named(kind, function, words):
    with pytest.raises(FpsimError, match=words):
        check(kind, function)


def test_randomness_from_the_given_generator_is_no_breach():
    report = check("field", "def mine(rng): return Field.from_angle(rng.random())")
    assert "All checks passed." in report.text


def test_likely_slips_are_noted():
    assert "not degrees" in check("field", "def mine(): return Field.from_angle(45)").text
    assert "hardly show" in check("style", "def mine(touch): return 128 + touch.relief").text


def test_the_last_line_explains_notes_and_a_force_without_ridges():
    noted = check("field", "def mine(): return Field.from_angle(45)").text
    assert noted.endswith("\n\nAll checks passed. Each note points to a likely mistake.")
    assert "Note" not in check_plugin("ink").text
    report = check_plugin("kucken-champod").text
    assert "1 for evenly spaced lines" in report and report.endswith("but not for prints.")


def test_a_sample_file_tries_its_reader(tmp_path):
    reader = "def mine(path): return Field.from_angle(float(path.read_text()))"
    plugin = write_plugin("reader", reader, ".one")
    assert "not run" in check_plugin(plugin).text
    (tmp_path / "good.one").write_text("1")
    (tmp_path / "bad.one").write_text("nan")
    assert "are finite" in check_plugin("good.one", plugins=[plugin]).text
    with pytest.raises(FpsimError, match="NaN"):
        check_plugin("bad.one", plugins=[plugin])


def test_an_installed_plugin_is_checked_by_its_own_name(installed):
    installed("bundle", plugin_source("field", "def mine(): return Field.from_angle(0)"))
    assert "The field 'mine' (bundle 1.2)" in check_plugin("bundle").text
