from pathlib import Path

import numpy as np
import pytest
from drawn_prints import loop
from PIL import Image
from plugin_files import write_plugin

from fingerprint_sim import Canvas, grow, load_field
from fingerprint_sim.plots import field as field_plot


@pytest.fixture
def plotted(monkeypatch):
    """What the command asks to have plotted."""
    calls = []
    monkeypatch.setattr(field_plot, "plot_field", lambda *arguments: calls.append(arguments))
    return calls


def stripes(angle):
    y, x = np.mgrid[:160, :128]
    wave = np.sin(2 * np.pi * (y * np.cos(angle) + x * np.sin(angle)) / 9)
    return Image.fromarray((128 + 100 * wave).astype(np.uint8))


def test_a_free_name_is_picked_and_printed(fpsim):
    Path("vortex-field.png").write_text("mine")
    assert fpsim("field", "vortex:pitch=10").out == "Wrote vortex-field-2.png\n"
    assert Image.open("vortex-field-2.png").format == "PNG"
    assert Path("vortex-field.png").read_text() == "mine"


def test_a_picked_seed_is_printed_and_gives_the_field_that_run_uses(fpsim):
    seed = int(fpsim("field", "whorl", "--size", "104x140", "--save", "f.npz").out.split()[1])
    assert load_field("f.npz").cores == grow("whorl", seed=seed, size=(104, 140)).field.cores
    assert [path.name for path in Path().iterdir()] == ["f.npz"]


def test_size_dpi_and_plugins_are_saved(fpsim):
    plugin = write_plugin("field", "def mine(canvas): return Field.from_angle(canvas.dpi / 1000)")
    fpsim("field", "mine", "--plugin", plugin, "--size", "90x70", "--dpi", 600, "--save", "f.npz")
    field = load_field("f.npz")
    assert field.canvas == Canvas(90, 70, 600)
    assert field.angle(np.array(5), np.array(5)) == pytest.approx(0.6)
    assert fpsim("run", "--field", "f.npz", "-o", "out.png").status == 0
    assert Image.open("out.png").size == (90, 70)


def test_the_chosen_page_lies_under_the_plot(fpsim, plotted):
    stripes(0).save("two.tif", save_all=True, append_images=[stripes(1)])
    fpsim("field", "two.tif:page=2")
    np.testing.assert_array_equal(plotted[0][2], stripes(1))


def test_the_picture_is_not_stretched_by_another_size(fpsim, plotted):
    stripes(0).save("one.png")
    fpsim("field", "one.png", "--size", "512x160")
    inked = np.flatnonzero(plotted[0][2].min(axis=0) < 255) / plotted[0][2].shape[1]
    assert (inked[0], inked[-1]) == pytest.approx((3 / 8, 5 / 8), abs=0.01)


def test_the_input_is_never_overwritten(fpsim):
    stripes(0).save("one.png")
    np.savez("grid.npz", angle=np.zeros((4, 4)))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "is an input" in fpsim("field", "one.png:page=1", "-o", "./one.png").refusal()
    assert "is an input" in fpsim("field", "grid.npz:mask=one.png", "-o", "one.png").refusal()
    assert "is an input" in fpsim("field", "grid.npz", "--save", "grid.npz").refusal()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("loop", "-o", "f.npz"), "use --save"),
        (("loop", "-o", "f.png", "--save", "f.csv"), "End the name in .npz"),
        (("loop", "-o", "f.png", "--save", "gone/f.npz"), "no folder"),
        (("loop", "--dpi", "5"), "out of range"),
        (("lop",), "Did you mean 'loop'"),
    ],
)
def test_refusals_leave_no_file(fpsim, arguments, words):
    assert words in fpsim("field", *arguments).refusal()
    assert not list(Path().iterdir())


THUMBNAIL = Path(__file__).parents[1] / "fixtures" / "inputs" / "thumb_read_not_grown.png"


@pytest.mark.parametrize(("options", "dpi"), [((), 500), (("--dpi", 300), 300)])
def test_ridges_too_fine_to_draw_are_drawn_at_another_resolution(fpsim, options, dpi):
    done = fpsim("run", "--field", THUMBNAIL, "--steps", 20, "-o", "a.png", *options)
    assert f"too fine to draw at its 96 x 103; drawing them at {dpi} dpi" in done.err
    with Image.open("a.png") as image:
        assert image.info["dpi"][0] == pytest.approx(dpi, abs=0.1)
        assert 2.97 * image.width / 96 / dpi * 25.4 == pytest.approx(0.465, rel=0.05)


def test_a_size_that_leaves_them_too_fine_is_refused(fpsim):
    assert "another size" in fpsim("run", "--field", THUMBNAIL, "--size", "80x86").refusal()
    assert "At 100 dpi" in fpsim("run", "--field", THUMBNAIL, "--dpi", 100).refusal()


def test_a_dump_lies_under_the_plot(fpsim, plotted):
    Path("a.raw").write_bytes(loop().pixels.tobytes())
    fpsim("field", "a.raw:width=240")
    np.testing.assert_array_equal(plotted[0][2], loop().pixels)
