import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fingerprint_sim import FpsimError, grow, load_field

COMMAND = [sys.executable, "-m", "fingerprint_sim"]


def test_without_seed_or_name_it_picks_and_prints_both(fpsim):
    outcome = fpsim("run", "--field", "loop", "--size", "120x150")
    seed, name = re.fullmatch(r"Seed (\d+)\nWrote (.+)\n", outcome.out).groups()
    again = fpsim("run", "--field", "loop", "--size", "120x150", "--seed", seed)
    second = again.out.removeprefix("Wrote ").strip()
    assert second != name
    assert Path(second).read_bytes() == Path(name).read_bytes()


def test_the_command_and_the_function_agree_on_an_image(fpsim):
    grow("whorl", seed=1, size=(260, 300), style="capacitive").save("a print, 1:2.png")
    assert fpsim("run", "--field", "a print, 1:2.png", "--seed", 3, "-o", "out.tif").status == 0
    with Image.open("out.tif") as saved:
        assert saved.size == (260, 300)
        assert np.array_equal(saved, grow("a print, 1:2.png", seed=3).image)


def test_the_animation_ends_on_the_print(fpsim):
    run = "run", "--field", "vortex", "--size", "90x90", "--seed", 137
    fpsim(*run, "-o", "a.png", "--animate", "a.gif")
    with Image.open("a.gif") as movie, Image.open("a.png") as still:
        assert movie.n_frames > 20
        assert not np.array_equal(movie.convert("L"), still)
        movie.seek(movie.n_frames - 1)
        assert np.array_equal(movie.convert("L"), still)


def test_the_input_is_never_overwritten(fpsim, link):
    grow("loop", seed=1).save("in.png")
    link("link.png", "in.png")
    before = Path("in.png").read_bytes()
    for name in ("./in.png", "link.png"):
        assert "is an input" in fpsim("run", "--field", "in.png", "-o", name).refusal()
    assert Path("in.png").read_bytes() == before


def test_a_loaded_field_still_guards_its_files(tmp_path):
    image, outline = tmp_path / "in.png", tmp_path / "outline.png"
    result = grow("loop", seed=1, size=(200, 240))
    result.save(image)
    Image.fromarray(result.mask).save(outline)
    field = load_field("arch").blended(load_field(image, mask=outline).mirrored())
    again = grow(field, seed=1)
    for path in (image, outline):
        with pytest.raises(FpsimError, match="is an input"):
            again.save(path)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--field missing.png", "no file missing.png"),
        ("--field nope.jpg:as=picture", "no file nope.jpg. "),
        (r"--field C:\a.png:mask=D:\b.png", r"no file C:\a.png. "),
        ("--field loop --sensor ink --sensor optical", "Give --sensor once"),
        (r"--field C:\scans\a.png", "no file C:"),
        ("--field empty.png", "empty"),
        ("--field text.png", "text.png"),
        ("--field cut.png", "cut.png"),
        ("--field blank.png", "blank"),
        ("--field .", "folder"),
        ("--field vortx", "Did you mean 'vortex'"),
        ("--field vortex:pich=3", "Did you mean 'pitch'"),
        ("--field vortex:pitch=100", "from -90 to 90"),
        ("--field vortex:pitch=nan", "cannot be 'nan'"),
        ("--field loop --force rigde", "Did you mean 'ridge'"),
        ("--field loop --force kucken-champod:chi=2", "from 0 to 1"),
        ("--field loop --style optcal", "Did you mean 'optical'"),
        ("--field loop --period 1", "from 3 to 100"),
        ("--field loop --period nan", "from 3 to 100"),
        ("--field loop --dpi 0", "resolution"),
        ("--field loop --dpi 100", "At 100 dpi"),
        ("--field loop --size 10x10", "at least 32x32"),
        ("--field loop --size 20000x20000", "megapixels"),
        ("--field loop --size big", "416x560"),
        ("--field loop --seed -1", "seed"),
        ("--field loop --steps 0", "steps"),
        ("--field loop --threads 0", "threads"),
        ("--field loop --difficulty 3", "from 0 to 1"),
        ("--field loop -o nowhere/a.png", "no folder nowhere"),
        ("--field loop -o out", "no suffix"),
        ("--field loop -o a.pgn", "Did you mean"),
        ("--field loop --animate a.mp4", ".gif"),
        ("--field loop --animate nowhere/a.gif", "no folder nowhere"),
        ("--field loop --plugin broken.py", "broken.py, at line 1, failed"),
        ("--feild loop", "--field"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(fpsim, arguments, words):
    Path("empty.png").touch()
    Path("text.png").write_text("not a picture")
    Path("broken.py").write_text("1 / 0")
    Image.new("L", (200, 200), 255).save("blank.png")
    Image.effect_noise((200, 200), 50).save("cut.png")
    os.truncate("cut.png", 9000)
    before = set(Path().iterdir())
    assert words in fpsim("run", *arguments.split()).refusal()
    assert set(Path().iterdir()) == before


def test_help_imports_nothing_heavy():
    run = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    done = subprocess.run(run, capture_output=True, text=True, check=True)
    assert "reproduce" in done.stdout
    assert not re.search(r"\| +(numba|matplotlib|scipy)$", done.stderr, re.MULTILINE)


def test_a_run_from_an_image_imports_no_provider_that_it_does_not_use(tmp_path):
    image = Path(__file__).parents[2] / "sample_images" / "left-loop.png"
    run = [sys.executable, "-v", *COMMAND[1:], "run", "--field", image, "-o", tmp_path / "a.png"]
    done = subprocess.run(run, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"^import 'fingerprint_sim\.([\w.]+)'", done.stderr, re.MULTILINE))
    assert {"forces", "styles"} <= imported
    assert not imported & {"capture.pose", "fields.classes", "modes", "population", "scoring"}
    assert done.stdout.endswith("a.png\n")


def test_a_file_that_a_plugin_leaves_open_is_still_written(tmp_path):
    (tmp_path / "notes.py").write_text(
        "import fingerprint_sim as fp\n"
        "notes = open('notes.txt', 'w')\n"
        "notes.write('loaded')\n"
        "fpsim_fields = fp.hookimpl(lambda: {'flat.1': lambda: fp.Field(0.0)})"
    )
    run = [*COMMAND, "run", "--field", "flat.1", "--plugin", "notes.py", "--size", "64x64"]
    subprocess.run(run, cwd=tmp_path, capture_output=True, check=True)
    assert (tmp_path / "notes.txt").read_text() == "loaded"


def test_the_first_run_says_that_it_compiles(tmp_path):
    run = [*COMMAND, "run", "--field", "loop", "-o", tmp_path / "a.png"]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with subprocess.Popen(run, env=cold, stderr=subprocess.PIPE, text=True) as process:
        said = process.stderr.readline()
        process.kill()
    assert said.startswith("Compiling")


def test_a_later_run_compiles_nothing_and_a_pipe_gets_no_bar(tmp_path):
    run = [*COMMAND, "run", "--field", "loop", "--seed", "1", "-o", tmp_path / "a.png"]
    results = []
    for _ in range(2):
        done = subprocess.run(run, capture_output=True, text=True, check=True)
        results.append((done.stderr, (tmp_path / "a.png").read_bytes()))
    assert results[1] == ("", results[0][1])


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")
def test_a_long_run_on_a_terminal_gets_a_bar(tmp_path):
    screen, terminal = os.openpty()
    run = [*COMMAND, "run", "--field", "loop", "--steps", "100000", "-o", tmp_path / "a.png"]
    with subprocess.Popen(run, stderr=terminal, env={**os.environ, "TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux says that the terminal has closed
            while b"Growing" not in shown and (chunk := os.read(screen, 4096)):
                shown += chunk
        process.kill()
    os.close(screen)
    assert b"Growing" in shown


def test_a_forgotten_flag_is_named(fpsim):
    assert "Give it as: fpsim run --field whorl" in fpsim("run", "whorl").refusal()
    assert "needs --plugin" in fpsim("run", "--field", "fan").refusal()
