"""The geometry of examples/train_detector.py. It needs the extra `train`."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import fingerprint_sim as fp

torch = pytest.importorskip("torch")
pytest.importorskip("nbis")


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(Path(__file__).parents[2] / "examples" / "train_detector.py")


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5])  # whose crops hold both dots
def test_a_crops_targets_lie_over_its_picture(script, seed):
    # A large dot, and a small one 20 pixels along its direction.
    point, direction = 150 + 140j, np.exp(-0.7j)
    pixels = np.arange(300) + 1j * np.arange(300)[:, None]
    dots = (abs(pixels - point) < 7) | (abs(pixels - point - 20 * direction) < 4)
    labels = np.array([point]), np.array([direction]), np.full((75, 75), 0.7)
    rng = np.random.default_rng(seed)
    grey, target = script["example"](255 * dots.astype(np.uint8), *labels, rng)
    row, column = np.unravel_index(int(target[0].argmax()), target.shape[1:])
    offset, heading, flow = (complex(*target[n : n + 2, row, column]) for n in (1, 3, 5))
    found = 4 * (column + 1j * row + offset) + 1.5 * (1 + 1j)
    lit = pixels[:144, :144][grey[0] > grey.max() / 2] - found
    assert abs(lit[abs(lit) < 11].mean()) < 0.5
    assert abs(np.angle(lit[abs(lit) > 11].mean() / heading)) < 0.06
    assert flow == pytest.approx(heading**2, abs=0.01)


def test_true_minutiae_match_mindtcts_in_the_scripts_template(script):
    (sample,) = fp.Dataset(1, seed=2, style="clean", difficulty=0.3, partial=0.1)
    each = sample.minutiae
    found = np.column_stack([np.ones(len(each)), each["x"], each["y"], each["angle"]])
    assert script["template"](found, 0.5).compare(script["mindtct"](sample.image)) >= 40


def test_a_refused_image_counts_against_its_extractor(script):
    class Same:
        def compare(self, other):
            return 100 * (other is self)

    a, b = Same(), Same()
    assert script["equal_error_rate"]([a, a, b, b], "aabb") == 0
    assert script["equal_error_rate"]([a, a, b, None], "aabb") == 0.5
