"""Which of a folder's files are fields."""

from pathlib import Path

import numpy as np
import pytest
from dataset_tools import read_rows, save_rings
from PIL import Image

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


def test_a_mask_moves_with_its_dataset_and_is_checked_like_its_image(fpsim, tmp_path, monkeypatch):
    save_rings(tmp_path / "old/in/a.png")
    Image.new("L", (200, 200), 255).save(tmp_path / "old/in/m.png")
    monkeypatch.chdir(tmp_path / "old/in")
    field = "a.png:box=0/0/200/200,mask=m.png"
    assert fpsim("batch", "--field", field, "--fingers", 1, "--size", "96x96", "-o", "../d").out
    monkeypatch.chdir(tmp_path)
    Path("old").rename("new")
    assert "../in/a.png:box=0/0/200/200,mask=../in/m.png" in Path("new/d/recipe.toml").read_text()
    assert fpsim("batch", "--fingers", 2, "-o", "new/d").status == 0
    assert {row["source"] for row in read_rows("new/d")} == {field}
    Image.new("L", (200, 200), 254).save("new/in/m.png")
    assert "has changed since" in fpsim("batch", "--fingers", 3, "-o", "new/d").refusal()
