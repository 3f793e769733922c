"""A plugin can do all that a built-in can."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fingerprint_sim as fp
from fingerprint_sim.plugin.files import with_neighbours
from fingerprint_sim.plugin.registry import BUILT_IN, Registry

SOURCE = Path(fp.__file__).parent
COPIES = """
import my_classes, my_forces, my_modes, my_steppers, my_styles
from fingerprint_sim import hookimpl

def mine(functions):
    return hookimpl(lambda: {"my-" + name: each for name, each in functions.items()})

fpsim_fields = mine({"whorl": my_classes.whorl})
fpsim_forces = mine(my_forces.fpsim_forces())
fpsim_steppers = mine(my_steppers.fpsim_steppers())
fpsim_captures = mine(my_modes.fpsim_captures())
fpsim_styles = mine(my_styles.fpsim_styles())
fpsim_sensors = mine(my_styles.fpsim_sensors())
"""


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    """The built-ins' own files, unchanged, beside a plugin. import-linter keeps them public."""
    folder = tmp_path_factory.mktemp("copies")
    for package in ("fields/classes", "forces", "modes"):
        shutil.copytree(SOURCE / package, folder / f"my_{Path(package).name}")
    for module in ("steppers.py", "styles.py"):
        shutil.copy(SOURCE / module, folder / f"my_{module}")
    (folder / "copies.py").write_text(COPIES)
    return [folder / "copies.py"]


@pytest.mark.parametrize(
    "names",
    [
        {"capture": "rolled:card=true", "style": "ink"},
        {"capture": "slap", "style": "clean"},
        {"capture": "latent:overlap=1", "sensor": "optical"},
    ],
)
def test_copies_of_the_built_ins_give_the_same_bytes(copies, names):
    names |= {"field": "whorl", "force": "dermal", "stepper": "momentum"}
    own = fp.grow(**names, seed=3, dpi=250)
    copy = fp.grow(**{k: f"my-{v}" for k, v in names.items()}, seed=3, dpi=250, plugins=copies)
    np.testing.assert_array_equal(own.image, copy.image)
    np.testing.assert_array_equal(own.minutiae, copy.minutiae)


BUILT_INS = [
    (kind, name)
    for kind in ("field", "stepper", "capture", "style", "sensor")
    for name, provider in Registry().providers[kind].items()
    if provider.origin == BUILT_IN
]


@pytest.mark.parametrize("name", sorted({name for _, name in BUILT_INS}))
def test_every_built_in_passes_the_check(name):
    report = fp.check_plugin(name)
    assert "not run" not in report.text
    assert "hardly show" not in report.text or name == "particles"
    assert "finite" in report.text or not {("field", name), ("style", name)} & set(BUILT_INS)
    assert report.forms_ridges is None


PLUGIN = """
from dataclasses import replace
import numpy as np
from fingerprint_sim import Canvas, Field, Mode, Sensor, hookimpl

def rings(canvas, rng):
    "No period, no outline, and one trait that relatives share."
    x0, y0 = canvas.width * (0.5 + 0.1 * rng.standard_normal()), canvas.height / 2
    angle = lambda x, y: np.arctan2(y - y0, x - x0) + np.pi / 2
    return Field(angle, cores=[(x0, y0)], pattern="rings")

def pair():
    def contacts(scene, rng):
        for n, finger in enumerate(scene.fingers):
            place = complex(scene.frame.width * (1 + 2 * n) / 4, scene.frame.height / 2)
            yield scene.press(finger, replace(scene.draw_pose(finger, rng), on_sensor=place), rng)

    take = lambda scene, rng: list(contacts(scene, rng))
    return Mode(take, window=(50.8, 25.4), positions=(40, 43), whole_skin=False)

def amber(gain=1.0):
    tint = lambda picture: picture[..., None] * (1, 0.7 * gain, 0.2)
    return Sensor(tint, profile="optical", frame=Canvas(200, 240, 300))

@hookimpl
def fpsim_fields():
    return {"rings": rings}

@hookimpl
def fpsim_captures():
    return {"pair": pair}

@hookimpl
def fpsim_sensors():
    return {"amber": amber}
"""


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    return tmp_path / "mine.py"


def test_a_plugins_field_is_a_class_with_age_and_twins(plugin):
    def people(**settings):
        return fp.Dataset(plugins=plugin, seed=1, style="clean", maps=True, **settings)

    child, adult = (people(fingers=1, classes="rings=1", age=age)[0] for age in (6, 30))
    assert child.pattern == "rings"
    assert np.median(child.period[child.mask]) < 0.8 * np.median(adult.period[adult.mask])
    population = people(subjects=400, twins=True, classes="rings=1,arch=3")._recipe.population
    is_rings = np.array([population.donor(1, 1 + 10 * n).provider == "rings" for n in range(400)])
    assert is_rings.mean() == pytest.approx(0.25, abs=0.07)
    assert np.corrcoef(is_rings[::2], is_rings[1::2])[0, 1] > 0.4
    with pytest.raises(fp.FpsimError, match="Did you mean 'whorl'"):
        fp.Dataset(1, classes="whirl=1")


def test_a_plugins_slaps_and_sensor_are_stored_and_read_without_it(fpsim, plugin):
    flags = ["--capture", "pair", "--sensor", "amber:gain=0.5", "--plugin", plugin, "-j", 1]
    assert fpsim("batch", "--subjects", 1, "--seed", 1, *flags, "-o", "set").status == 0
    right, left = fp.open_dataset("set")
    assert (right.position, list(right.boxes), left.finger) == (40, [2, 3], 7)
    assert (right.image.shape, right.dpi) == ((300, 600, 3), 300)
    assert right.image[0, 0] == pytest.approx((255, 89, 51), abs=3)
    assert set(left.minutia_positions) == {7, 8}
    assert fpsim("verify", "set").status == 0
    assert fpsim("batch", "--impressions", 2, "--plugin", plugin, "-j", 1, "-o", "set").status == 0
    np.testing.assert_array_equal(fp.open_dataset("set")[0].image, right.image)


def test_a_sensor_may_draw_in_colour(fpsim, plugin):
    flags = ["--field", "whorl", "--sensor", "amber", "--plugin", plugin, "--write", "json"]
    assert fpsim("run", *flags, "-o", "a.png").status == 0
    assert (Image.open("a.png").mode, Image.open("a.png").size) == ("RGB", (200, 240))
    assert json.loads(Path("a.json").read_text())["capture"] == "plain"


def pressed(scene, rng):
    return scene.press(scene.fingers[0], scene.draw_pose(scene.fingers[0], rng), rng)


def test_a_modes_own_sensor_draws_with_its_profile():
    common = {"size": (160, 160), "seed": 1}
    own = fp.Mode(pressed, sensor=fp.Sensor(profile="capacitive"), whole_skin=False)
    as_style = fp.grow(
        "whorl", capture=fp.Mode(pressed, whole_skin=False), style=own.sensor, **common
    )
    np.testing.assert_array_equal(fp.grow("whorl", capture=own, **common).image, as_style.image)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"capture": fp.Mode(lambda scene: None)}, "mode 'custom' returned no contacts"),
        ({"capture": fp.Mode(lambda scene: 1 / 0)}, "mode 'custom' failed with ZeroDivisionError"),
        ({"capture": fp.Mode(lambda scene, rng: [pressed(scene, rng)] * 2)}, "several fingers"),
        ({"capture": fp.Mode(pressed, finish=lambda image: image[1:])}, "type or size"),
        ({"sensor": fp.Sensor(lambda contacts: np.ones((3, 3)))}, "sensor 'custom' returned"),
    ],
)
def test_a_broken_mode_or_sensor_is_one_line(given, words):
    with pytest.raises(fp.FpsimError, match=words):
        fp.grow("homogeneous", size=(64, 64), seed=1, **given)


def with_helper(folder, angle):
    (folder / "parts").mkdir(parents=True, exist_ok=True)
    (folder / "parts" / "__init__.py").write_text("")
    (folder / "parts" / "numbers.py").write_text(f"ANGLE = {angle}")
    (folder / "unused.py").write_text("1 / 0")
    (folder / "tools.py").write_text("from parts.numbers import ANGLE\nlevel = lambda x, y: ANGLE")
    (folder / "main.py").write_text(
        "from fingerprint_sim import Field, hookimpl\n"
        "def level():\n    import tools\n    from . import tools as same\n"
        "    assert same is tools\n    return Field(tools.level)\n"
        "fpsim_fields = hookimpl(lambda: {'level': level})\n"
    )
    return folder / "main.py"


def test_each_plugin_imports_its_own_neighbours_afresh(tmp_path):
    for folder, angle in (("a", 0.25), ("b", 0.75), ("a", 0.55)):
        main = with_helper(tmp_path / folder, angle)
        field = fp.load_field("level", plugins=[main])
        assert pickle.loads(pickle.dumps(field)).angle(0, 0) == angle
    names = [path.relative_to(main.parent).as_posix() for path in with_neighbours(main)]
    assert names == ["main.py", "tools.py", "parts/__init__.py", "parts/numbers.py"]
    with pytest.raises(ModuleNotFoundError):
        __import__("parts")


def test_a_batch_counts_only_the_fingers_that_a_mode_shows(fpsim, plugin):
    flags = "--subjects", 1, "--capture", "pair", "--plugin", plugin, "--dpi", 250, "--jobs", 1
    assert "Wrote 2 impressions of 4 fingers" in fpsim("batch", *flags, "-o", "d").out
    assert "already has the 4 fingers" in fpsim("batch", *flags, "-o", "d").out
