"""Which of a folder's files are fields."""

import numpy as np
import pytest

from fingerprint_sim.dataset.sources import Sources
from fingerprint_sim.formats.images import encode_image
from fingerprint_sim.model import Field
from fingerprint_sim.plots.field import plot_field
from fingerprint_sim.plugin.registry import Registry


def listed(folder):
    return [source.name for source in Sources(str(folder), Registry()).listed]


def grown(path, field):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encode_image(path.suffix, np.zeros((8, 8), np.uint8), 500, {"field": field}))


def dataset(folder):
    grown(folder / "images/0000/0000001_1.png", "whorl")
    grown(folder / "maps/0000/0000001_1.mask.png", "whorl")
    (folder / "recipe.toml").touch()
    (folder / "manifest.csv").touch()


def test_earlier_output_is_left_out(tmp_path):
    grown(tmp_path / "scan é.png", "whorl")
    grown(tmp_path / "again.png", "scan é.png")
    grown(tmp_path / "out/again.tif", "scan é.png:finger=1")
    plot_field(Field.from_angle(0), tmp_path / "plot.png")
    dataset(tmp_path / "deep/earlier")
    assert listed(tmp_path) == ["scan é.png"]


@pytest.mark.parametrize("part", ["", "set", "set/images"])
def test_a_dataset_may_be_meant(part, tmp_path):
    dataset(tmp_path / "set")
    (name,) = listed(tmp_path / part)
    assert name.endswith("0000/0000001_1.png")


def test_records_count_and_templates_do_not(tmp_path):
    for name, content in {"a.an2": b"1.001:", "b.iso": b"FIR\0", "c.iso": b"FMR\0"}.items():
        (tmp_path / name).write_bytes(content)
    assert listed(tmp_path) == ["a.an2", "b.iso"]
