"""What `grow`, `Dataset` and the commands share: their inputs, their labels and their warnings."""

import copy
import io
import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
from measures import period_of
from PIL import Image

import fingerprint_sim as fp
from fingerprint_sim.model.errors import warn_once

PLUGIN = """
import numpy as np
from fingerprint_sim import Field, Force, hookimpl

def slope():
    return 0.3

def flat():
    return Field.from_angle(lambda x, y: slope() + 0 * x)

def morse():
    def f(pull):
        return lambda r: (np.exp(-r / 0.01) - pull * np.exp(-r / 0.02)) / (r + 1e-3)
    return Force(f(0.1), f(0.5), 0.3)

def gaussians():
    def f(r):
        return np.exp(-((r / 0.01) ** 2)) - 0.4 * np.exp(-((r / 0.02) ** 2))
    return Force(f, f, 0.08)

@hookimpl
def fpsim_fields():
    return {"lab/flat": flat, "lab.flat": flat}

@hookimpl
def fpsim_forces():
    return {"morse": morse, "gaussians": gaussians}
"""


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "lab.py").write_text(PLUGIN)
    return tmp_path / "lab.py"


def negative(touch):
    return 0.5 + touch.relief / 2


def period_along_rows(image):
    """Of upright ridges: the width over the number of dark runs."""
    return image.size / np.count_nonzero((image[:, 1:] < 128) & (image[:, :-1] >= 128))


def test_a_dataset_takes_the_objects_that_grow_takes():
    settings = {"fingers": 1, "seed": 3, "size": (200, 200)}
    (named,) = fp.Dataset(field="loop", force="ridge:alignment=2", **settings)
    objects = {"field": fp.load_field("loop"), "force": fp.load_force("ridge", alignment=2)}
    dataset = fp.Dataset(**objects, **settings | {"size": "200x200"})
    assert np.array_equal(dataset[0].image, named.image)
    assert np.array_equal(pickle.loads(pickle.dumps(dataset))[0].image, named.image)
    (drawn,) = fp.Dataset(field=named.image, style=lambda touch: negative(touch), **settings)
    assert drawn.image[drawn.mask].std() > 50


def test_grow_takes_what_a_dataset_takes():
    grow = partial(fp.grow, "whorl", seed=1, style="optical")
    usual = grow(size="208x280")
    assert np.array_equal(usual.image, grow(size=(208, 280)).image)
    assert not np.array_equal(usual.image, grow(size="208x280", noise=0).image)
    turned = grow(size="208x280", rotation=1)
    assert (usual.settings["capture"], turned.settings["capture"]) == (None, "plain")
    assert turned.image.shape == (280, 208)
    assert turned.field.canvas == fp.Canvas()
    with pytest.raises(fp.FpsimError, match="Did you mean 'noise'"):
        grow(nose=1)


def test_a_function_serves_as_a_style():
    result = fp.grow("homogeneous", seed=1, size=(99, 99), style=negative)
    clean = fp.grow("homogeneous", seed=1, size=(99, 99))
    assert np.corrcoef(result.image.ravel(), clean.image.ravel())[0, 1] < -0.9
    for wrong, words in ((lambda skin: skin, "parameter `touch`"), (7, "name or a function")):
        with pytest.raises(fp.FpsimError, match=words):
            fp.grow("homogeneous", style=wrong)


@pytest.mark.parametrize("name", ["homogeneous", "loop"])
@pytest.mark.parametrize("options", [{"size": (128, 128)}, {"dpi": 800}])
def test_a_loaded_field_grows_as_its_name_does(name, options):
    named, loaded = (fp.grow(field, seed=1, **options) for field in (name, fp.load_field(name)))
    assert (loaded.dpi, loaded.image.shape) == (named.dpi, named.image.shape)
    asked = [result.settings["asked_period"] for result in (loaded, named)]
    assert asked[0] == pytest.approx(asked[1], rel=0.02)


def test_results_pickle_and_come_back_from_a_process_pool(plugin):
    grow = partial(fp.grow, seed=1, size=(99, 99), plugins=[plugin])
    field = fp.load_field("lab/flat", plugins=[plugin]).rotated(0.2)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (there,) = pool.map(grow, [field])
    here = grow(field)
    assert np.array_equal(there.image, here.image)
    assert np.array_equal(there.minutiae, here.minutiae)
    assert there.field.angle(np.zeros(1), np.zeros(1)) == pytest.approx(0.5)
    assert np.array_equal(copy.deepcopy(here).mask, here.mask)


def test_results_are_arrays_and_pictures():
    result, (sample,) = fp.grow("whorl", seed=1, size=(99, 120)), fp.Dataset(1, size=(64, 80))
    for each in (result, sample):
        assert np.asarray(each) is each.image
        assert np.array(each, float).dtype == float
        assert np.array_equal(Image.open(io.BytesIO(each._repr_png_())), each.image)
    for each in (result.field, fp.simulate(n=20, until=1, seed=1)):
        assert np.ptp(Image.open(io.BytesIO(each._repr_png_())).convert("L")) > 200


def test_numpy_scalars_are_numbers(tmp_path):
    whole = {"steps": 30, "seed": 4, "dpi": 500}
    real = {"period": 9.5, "difficulty": 0.25, "pressure": 0.5, "noise": 0.75}
    scalars = {k: np.int64(v) for k, v in whole.items()} | {
        k: np.float32(v) for k, v in real.items()
    }
    force = fp.load_force("ridge", alignment=np.float32(1.5))
    result = fp.grow("arch", force=force, size=np.array([99, 99]), threads=np.int8(1), **scalars)
    plain = fp.grow("arch", force="ridge:alignment=1.5", size=(99, 99), **whole, **real)
    assert result.settings == plain.settings
    result.save(tmp_path / "a.png", write="json")
    assert len(fp.Dataset(np.int32(2), np.uint8(2), size=np.array([64, 64]), **scalars)) == 4
    numbers = {"n": np.int64(9), "until": np.float32(2), "seed": np.int64(1), "frames": np.int64(2)}
    fp.simulate(chi=np.float32(0.5), dt=np.float32(0.5), **numbers).save(tmp_path / "a.npz")
    json.dumps(fp.analyze("line", chi=np.float32(0.2), n=np.int64(20), width=np.float32(0.01)))
    with pytest.raises(fp.FpsimError, match="out of range"):
        result.field.blended(result.field, np.float32(2))


def test_the_settings_say_what_happened():
    force = fp.load_force("kucken-champod:chi=0.9", attraction=0.3, chi=0.67)
    field = fp.load_field("whorl", seed=5, pitch=np.radians(10)).mirrored()
    stop = [lambda moment: moment.step == 7]
    settings = fp.grow(field, force=force, size=(99, 99), trackers=stop, blur=0).settings
    assert settings["force"] == "kucken-champod:chi=0.67,attraction=0.3"
    assert settings["field"] == "whorl:pitch=10 (seed 5, mirrored)"
    assert (settings["steps"], settings["stopped_by"], settings["blur"]) == (7, "tracker", 0)
    assert settings["planned_steps"] > 7
    assert fp.grow("loop", size=(99, 99), steps=9).settings["stopped_by"] == "steps"


def test_trackers_and_labels_are_in_the_pages_pixels():
    field = fp.Field.from_angle(
        0.5, mask=lambda x, y: np.hypot(x - 2200, y - 500) < 100, cores=[(2200, 500)]
    )
    seen = []
    result = fp.grow(field, size=(3000, 2000), seed=1, trackers=[seen.append])
    assert np.array_equal(seen[-1].positions, result.particles)
    assert result.cores == pytest.approx(np.array([[2199.5, 1499.5]]))
    assert np.argwhere(result.mask).mean(axis=0) == pytest.approx((1500, 2200), abs=2)
    assert 0 < np.hypot(result.minutiae["x"] - 2200, result.minutiae["y"] - 1500).max() < 104


def test_an_even_blend_keeps_the_points_that_both_fields_have():
    whorl = fp.load_field("whorl", seed=1)
    assert (whorl.blended(whorl).cores, whorl.blended(whorl).deltas) == (whorl.cores, whorl.deltas)
    between = whorl.blended(whorl.moved(2, 0)).deltas
    assert np.array(between) == pytest.approx(np.add(whorl.deltas, (1, 0)))


@pytest.mark.parametrize(
    ("force", "advice"),
    [("kucken-champod", "ridges merge"), ("morse", "make it"), ("gaussians", "spots")],
)
def test_a_force_with_no_proper_ridges_is_named_once(fpsim, plugin, caplog, force, advice):
    options = "--force", force, "--plugin", plugin, "--seed", 1, "--field", "homogeneous"
    batch = fpsim("batch", "--fingers", 3, "-o", "set", *options)
    for outcome in (fpsim("run", "--size", "200x200", *options), batch):
        (warning,) = (line for line in outcome.err.splitlines() if line.startswith("Warning"))
        assert advice in warning
        assert warning.partition("ridges. ")[2] in fp.check_plugin(force, plugins=[plugin]).text
    warn_once.cache_clear()
    caplog.clear()
    for seed in (1, 2):
        fp.grow("homogeneous", force=force, plugins=[plugin], size=(150, 150), seed=seed)
    assert [record.levelname for record in caplog.records].count("WARNING") == 1


def test_a_sound_force_is_not_blamed_for_a_short_run(caplog):
    fp.grow("whorl", steps=1, seed=1)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_labels_give_the_period_that_grew():
    result = fp.grow("homogeneous", force="kucken-champod", period=9, seed=1)
    assert result.period > 11
    assert result.period == pytest.approx(period_along_rows(result.image), rel=0.05)
    assert (result.settings["period"], result.settings["asked_period"]) == (result.period, 9)
    options = {"field": "homogeneous", "style": "clean", "period": 9, "seed": 1, "maps": True}
    (sample,) = fp.Dataset(1, force="kucken-champod", **options)
    assert np.median(sample.period[sample.mask]) == pytest.approx(result.period, rel=0.1)
    usual = fp.grow("homogeneous", period=9, seed=1)
    assert usual.period == 9 == pytest.approx(period_of(usual.image), rel=0.05)


@pytest.mark.parametrize(
    "wrong",
    [
        {"period": -5},
        {"period": 2000},
        {"stepper": "leapfrog"},
        {"force": "kucken-champod:attraction=0"},
        {"style": lambda skin: skin},
    ],
)
def test_a_dataset_refuses_at_once_what_could_never_grow(wrong):
    with pytest.raises(fp.FpsimError):
        fp.Dataset(1, **wrong)


@pytest.mark.parametrize("name", ["lab/flat", "lab.flat"])
def test_a_plugin_field_with_a_path_like_name_starts_and_extends_a_batch(fpsim, plugin, name):
    options = "-o", "set", "--plugin", plugin, "--field", name, "--size", "64x64"
    assert fpsim("batch", "--fingers", 1, *options).status == 0
    assert "beside 1 finger made" in fpsim("batch", "--fingers", 2, *options).out
    plugin.with_name("own.toml").write_text(f'fingers = 1\nfield = "{name}"')
    for recipe in ("set", "own.toml"):
        assert fp.Dataset.from_recipe(recipe, plugins=[plugin])[0].mask.any()


def test_run_writes_the_labels_beside_the_image(fpsim, tmp_path):
    kinds = "--write", "json,iso,png,mask", "--write", "period"
    assert fpsim("run", "--field", "left-loop", "--seed", 2, "-o", "a.v2.png", *kinds).status == 0
    endings = {path.name.removeprefix("a.v2.") for path in tmp_path.iterdir()}
    assert endings == {"png", "json", "iso", "mask.png", "period.png"}
    result, labels = fp.grow("left-loop", seed=2), json.loads((tmp_path / "a.v2.json").read_text())
    assert [each["x"] for each in labels["minutiae"]] == pytest.approx(
        result.minutiae["x"], abs=0.01
    )
    assert labels["cores"][0]["y"] == pytest.approx(559.5 - result.field.cores[0][1], abs=0.01)
    assert np.array_equal(np.array(Image.open("a.v2.mask.png")) > 0, result.mask)
    assert (tmp_path / "a.v2.iso").read_bytes()[27] == len(result.minutiae)


def test_run_writes_nothing_if_one_file_cannot_be_written(fpsim, tmp_path):
    (tmp_path / "a.json").mkdir()
    assert "folder" in fpsim("run", "--field", "arch", "-o", "a.png", "--write", "json").refusal()
    small = "--field", "arch", "--size", "64x64", "-o", "b.png"
    fpsim("run", *small, "--write", "iso,wsq").refusal()
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]
