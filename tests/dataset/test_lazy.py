import json
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from dataset_tools import save_rings, small_batch
from PIL import Image
from scipy import ndimage

from fingerprint_sim import FpsimError
from fingerprint_sim.dataset.lazy import Dataset


@pytest.fixture
def small(tmp_path):
    small_batch(tmp_path)
    settings = {"field": "patch", "size": (96, 96), "seed": 3, "plugins": tmp_path / "patch.py"}
    return lambda *counts, **more: Dataset(*counts, **settings | more)


def test_items_are_what_the_batch_writes(fpsim, tmp_path):
    write = "png,json,mask,orientation,period"
    fpsim("batch", "--subjects", 1, "--impressions", 2, "--only", 7, "--write", write, "-o", "d")
    sample = Dataset.from_recipe("d", maps=True)[13]
    assert (sample.finger, sample.impression, sample.subject, sample.position) == (7, 2, 1, 7)

    def stored(name):
        return np.asarray(Image.open(tmp_path / "d" / name.format("0000/0000007_2")))

    assert (stored("images/{}.png") == sample.image).all()
    assert (stored("maps/{}.mask.png") == 255 * sample.mask).all()
    assert np.allclose(stored("maps/{}.period.png") / 100, sample.period, atol=0.006)
    error = np.radians(stored("maps/{}.orientation.png") / 100) - sample.orientation
    assert abs(np.sin(error)).max() < 1e-3
    labels = json.loads((tmp_path / "d/labels/0000/0000007_2.json").read_text())
    assert labels["pattern"] == sample.pattern
    assert np.allclose([each["y"] for each in labels["minutiae"]], sample.minutiae["y"], atol=0.01)


def test_mask_and_orientation_lie_over_the_image():
    sample = Dataset(1, seed=1, field="left-loop", style="clean", maps=True)[0]
    grey = sample.image.astype(float)
    assert (grey[~ndimage.binary_dilation(sample.mask, iterations=6)] > 200).all()
    across = ndimage.sobel(grey, 1) - 1j * ndimage.sobel(grey, 0)  # rows run down
    flow = -ndimage.gaussian_filter(across**2, 5)
    error = np.degrees(abs(np.angle(flow * np.exp(-2j * sample.orientation)))) / 2
    assert np.median(error[sample.mask]) < 5


def test_an_item_depends_only_on_the_seed_and_its_numbers(small):
    few, many = small(2, 2), small(10**6, 5)
    assert (few[-1].image == many[6].image).all()
    others = (few[0], few[2], small(2, 2, seed=4)[3])
    assert all((few[3].image != other.image).any() for other in others)


def test_it_is_a_sequence(small):
    dataset = small(2, 2)
    assert [(s.finger, s.impression) for s in dataset] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert dataset[np.int64(2)].orientation is None
    for index in (4, -5):
        with pytest.raises(IndexError):
            dataset[index]


def test_a_random_seed_survives_pickling(small):
    dataset = small(2, seed=None)
    image = dataset[1].image
    assert len(pickle.dumps(dataset)) < 200_000  # the sensor profile, but no grown finger
    assert (pickle.loads(pickle.dumps(dataset))[1].image == image).all()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
def test_it_works_in_worker_processes(small, method):
    dataset = small(3, 2)
    here = [sample.image for sample in dataset]
    with multiprocessing.get_context(method).Pool(1) as pool:
        there = pool.map_async(dataset.__getitem__, range(6)).get(120)
    assert np.array_equal(here, [sample.image for sample in there])


def test_threads_may_share_it(small):
    dataset = small(6, 2)
    with ThreadPoolExecutor(4) as pool:
        there = [sample.image for sample in pool.map(dataset.__getitem__, range(12))]
    assert np.array_equal(there, [sample.image for sample in dataset])


@pytest.mark.parametrize(("period", "dpi"), [(18, 500), (9, 1000)])
def test_an_image_is_brought_to_the_datasets_resolution(tmp_path, period, dpi):
    save_rings(tmp_path / "a.png", period, side=22 * period)
    sample = Dataset(1, field=tmp_path / "a.png", dpi=dpi, seed=1, maps=True, difficulty=0)[0]
    assert np.median(sample.period[sample.mask]) == pytest.approx(9 * dpi / 500, rel=0.1)
    assert sample.mask.sum() == pytest.approx(np.pi * (0.45 * 198 * dpi / 500) ** 2, rel=0.3)


@pytest.mark.parametrize("bad", [{"style": "inc"}, {"field": "whirl"}, {"nois": 1}, {"force": "x"}])
def test_bad_settings_are_refused_at_once(bad):
    with pytest.raises(FpsimError, match="Unknown"):
        Dataset(1, **bad)
