import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from plugin_files import PRELUDE, lay_out_package, plugin_source, write_plugin

from fingerprint_sim import FpsimError, load_field
from fingerprint_sim.plugin.registry import Registry

WAVES = '''\
import numpy as np
from fingerprint_sim import Canvas, Field, hookimpl


def waves(canvas: Canvas, amplitude: float = 0.5) -> Field:
    """Ridges that undulate from left to right."""
    return Field.from_angle(lambda x, y: amplitude * np.sin(2 * np.pi * x / canvas.width))


@hookimpl
def fpsim_fields():
    return {"waves": waves}
'''
LEVEL = "def mine(): return Field.from_angle(0.25)"
SMALL = "--size", "128x128", "--seed", 1, "-o", "out.png"


def angle_of(field):
    return float(field.angle(np.array(50.0), np.array(50.0)))


def test_the_waves_plugin_grows_ridges_that_undulate(fpsim):
    from scipy.ndimage import gaussian_filter

    Path("waves.py").write_text(WAVES)
    arguments = "--plugin", "waves.py", "--field", "waves:amplitude=0.7", "--size", "320x160"
    assert fpsim("run", *arguments, "--seed", 1, "-o", "out.png").status == 0
    picture = np.asarray(Image.open("out.png"), float)[::-1]
    dx, dy = (gaussian_filter(picture, 1, order) for order in ((0, 1), (1, 0)))
    flow = -((dx + 1j * dy) ** 2).sum(axis=0).reshape(-1, 16).sum(axis=1)
    expected = 0.7 * np.sin(2 * np.pi * (np.arange(20) + 0.5) / 20)
    assert np.degrees(np.abs(np.angle(flow) / 2 - expected)).mean() < 5


def test_nothing_is_loaded_from_the_current_folder_unasked(tmp_path):
    trap = "open('loaded', 'w').close()\n" + WAVES
    (tmp_path / "plugins").mkdir()
    for name in ("waves.py", "fpsim_waves.py", "plugins/waves.py"):
        (tmp_path / name).write_text(trap)
    lay_out_package(tmp_path, "lying_about", trap)
    script = "from fingerprint_sim.cli.main import main; main()"
    for start in (["-m", "fingerprint_sim"], ["-c", script]):
        command = [sys.executable, *start, "plugins", "waves"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert "Unknown plugin 'waves'" in done.stderr
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("\nimport no_such_thing", "at line 2, failed with ModuleNotFoundError"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("\0", "failed with"),
        ("def fpsim_fields(): return {}", "provides nothing"),
        (PRELUDE + "@hookimpl\ndef fpsim_field(): return {}", "Did you mean 'fpsim_fields'"),
        (PRELUDE + "@hookimpl\ndef fpsim_fields(): return [len]", "dictionary"),
        (PRELUDE + "@hookimpl\ndef fpsim_fields(): return 1 / 0", "ZeroDivisionError"),
        (PRELUDE + "@hookimpl\ndef fpsim_fields(canvas): return {}", "canvas"),
        (plugin_source("field", LEVEL, "a:b"), "cannot be typed"),
    ],
)
def test_a_named_plugin_that_fails_to_load_is_one_line(fpsim, source, words):
    Path("bad.py").write_text(source)
    line = fpsim("run", "--plugin", "bad.py", "--field", "loop", *SMALL).refusal()
    assert "bad.py" in line
    assert words in line
    assert not Path("out.png").exists()


@pytest.mark.parametrize(
    ("kind", "result", "words"),
    [
        ("field", "Field.from_angle(lambda x, y: np.sqrt(x - 50))", "NaN"),
        ("field", "Field.from_angle(0, period=float('inf'))", "NaN or infinity for its period"),
        ("field", "Field.from_angle(lambda x, y: np.zeros(3))", "ValueError"),
        ("field", "0.5", "returned float"),
        ("field", "{}['key']", "KeyError"),
        ("force", "Force(lambda r: r * np.nan, np.cos, 1.0)", "NaN"),
        ("style", "np.zeros((2, 2))", "shape"),
    ],
)
def test_a_bad_result_is_one_line_and_no_file(fpsim, kind, result, words):
    plugin = write_plugin(kind, f"def mine(): return {result}")
    line = fpsim(
        "run", "--plugin", plugin, "--field", "loop", f"--{kind}", "mine", *SMALL
    ).refusal()
    assert "'mine'" in line
    assert words in line
    assert not Path("out.png").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--field", "vortx"), "Did you mean 'vortex'"),
        (("--field", "vortex:pich=3"), "Did you mean 'pitch'"),
        (("--field", "loop", "--force", "kucken"), "Did you mean 'kucken-champod'"),
        (("--field", "loop", "--style", "claen"), "Did you mean 'clean'"),
        (("--field", "gone.csv"), "no file gone.csv"),
        (("--field", "gone.csv:axes=picture,scale=10"), "no file gone.csv. "),
        (("--field", "loop", "--plugin", "gone.py"), "no plugin file gone.py"),
        (("--field", "loop", "--plugin", "."), "is a folder"),
    ],
)
def test_unknown_names(fpsim, arguments, words):
    assert words in fpsim("run", *arguments, *SMALL).refusal()


def test_a_missing_path_is_named_without_its_options():
    with pytest.raises(FpsimError, match=r"no file gone\.csv\. "):
        load_field(Path("gone.csv:axes=picture"))


@pytest.mark.parametrize("source", ["import no_such_thing", "raise SystemExit", "x = 1"])
def test_a_broken_installed_plugin_warns_once_and_stops_nothing(fpsim, installed, source):
    installed("a_broken", source)
    installed("b_sound", plugin_source("field", LEVEL))
    outcome = fpsim("run", "--field", "mine", *SMALL)
    assert outcome.status == 0
    assert outcome.err.count("Warning: Skipped the installed plugin 'a_broken' (a_broken 1.2)") == 1
    assert "is broken" in fpsim("plugins", "--check", "a_broken").err


def test_damaged_entry_points_stop_nothing(fpsim, installed):
    (installed("torn", "") / "entry_points.txt").write_text("[fpsim]\nno equals sign\n")
    outcome = fpsim("plugins")
    assert outcome.status == 0
    assert "torn" in outcome.err


def test_a_clash_names_both_and_the_named_plugin_wins(fpsim, installed):
    installed("rival", plugin_source("field", "def mine(): return Field.from_angle(1)", "vortex"))
    assert "'vortex' (built-in) hides the field 'vortex' (rival 1.2)" in fpsim("plugins").err
    assert load_field("vortex").cores
    assert "hides what rival provides" in fpsim("plugins", "--check", "rival").err
    plugin = write_plugin("field", LEVEL, "vortex")
    warnings = fpsim("plugins", "--plugin", plugin).err
    assert "'vortex' (mine.py) hides the field 'vortex' (built-in)" in warnings
    assert angle_of(load_field("vortex", plugins=[plugin])) == 0.25


def test_one_file_spelled_twice_is_loaded_once(fpsim):
    plugin = write_plugin("field", LEVEL)
    outcome = fpsim("plugins", "--plugin", plugin, "--plugin", Path(plugin).resolve())
    assert (outcome.status, outcome.err) == (0, "")


def test_a_plugin_is_a_path_or_a_module_alone_or_in_a_list(tmp_path, site):
    path = write_plugin("field", LEVEL, path=site / "as_module.py")
    for plugins in (path, str(path), [path], __import__("as_module")):
        assert angle_of(load_field("mine", plugins=plugins)) == 0.25


def test_an_edit_is_seen_at_once(tmp_path):
    for angle in (1, 2):
        function = f"def mine(): return Field.from_angle({angle})"
        path = write_plugin("field", function, path=tmp_path / "numpy.py")
        assert angle_of(load_field("mine", plugins=path)) == angle


@pytest.mark.parametrize("claim", [".flow.csv", "FLOW.CSV", "*.flow.csv"])
def test_the_longest_claim_gets_the_file(fpsim, claim):
    reader = (
        "def mine(path, gain=1, tag=''): return Field.from_angle(gain * float(path.read_text()))"
    )
    plugin = write_plugin("reader", reader, claim)
    name = "ab.Flow.CSV" if os.name == "nt" else "a:b.Flow.CSV"  # Windows allows no colon
    Path(name).write_text("0.5")
    assert angle_of(load_field(f"{name}:gain=2,tag=c:d", plugins=plugin)) == 1
    registry = Registry(plugin)
    assert registry.reader_of(Path("overflow.csv")).name == ".csv"
    assert registry.reader_of(Path("scan")).name == "*"


def test_no_built_in_field_has_a_dot_in_its_name():
    registry = Registry()
    assert all(map(registry.has_field, registry.of("field")))
