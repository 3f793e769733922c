"""The example detector, without its training. It needs the extra `train`."""

import importlib
from pathlib import Path

import numpy as np
import pytest

torch = pytest.importorskip("torch")
torch.set_num_threads(1)  # more would only spin, beside the other tests

EXAMPLES = Path(__file__).parents[2] / "examples"
POINT, DIRECTION = 150 + 140j, np.exp(-0.7j)
PIXELS = np.arange(300) + 1j * np.arange(300)[:, None]


@pytest.fixture
def modules(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    return importlib.import_module("detector"), importlib.import_module("train_detector")


def dotted_print():
    """A large dot at the minutia, and a small one 20 pixels along its direction."""
    dots = (abs(PIXELS - POINT) < 7) | (abs(PIXELS - POINT - 20 * DIRECTION) < 4)
    image = 255 * dots.astype(np.uint8)
    return (
        image,
        255 - image,
        np.array([POINT]),
        np.array([DIRECTION]),
        np.full((77, 77), DIRECTION),
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 7])  # whose crops hold both dots and no edge
def test_a_crops_targets_decode_to_its_minutia(modules, seed):
    detector, training = modules
    grey, maps, ridges = training.example(*dotted_print(), np.random.default_rng(seed))
    if seed % 2:
        grey, maps, ridges = grey.flip(-2), detector.mirrored(maps, -2), ridges.flip(-2)
    ((x, y, angle, _, score),) = detector.minutiae_in(maps.numpy())
    place = complex(x, y) + detector.MARGIN * (1 + 1j)
    for picture in (grey, ridges):
        lit = PIXELS[:144, :144][picture[0] > picture.max() / 2] - place
        assert abs(lit[abs(lit) < 11].mean()) < 0.5
        assert abs(np.angle(lit[abs(lit) > 11].mean() * np.exp(1j * angle))) < 0.06
    assert score > 0.85


def test_a_muon_step_has_even_singular_values(modules):
    torch.manual_seed(0)
    matrix = torch.zeros(8, 40, requires_grad=True)
    matrix.grad = torch.randn(8, 40) * torch.logspace(0, 1, 8)[:, None]
    modules[1].muon_step(matrix, torch.zeros(8, 40), 1)
    values = torch.linalg.svdvals(matrix.detach())
    assert 0.6 < values.min() < values.max() < 1.3
    assert (matrix * matrix.grad).sum() < 0


def test_saved_weights_are_scored_as_a_plugin(modules, fpsim):
    pytest.importorskip("nbis")
    torch.save(modules[0].Network().state_dict(), "untrained.pt")
    flags = ("--fingers", 2, "--impressions", 2, "--size", "70x50", "--dpi", 250, "--seed", 1)
    assert fpsim("batch", *flags, "-j", 1, "-o", "d").status == 0
    score = ("score", "d", "--plugin", EXAMPLES / "detector.py", "--jobs", 0, "--extractor")
    assert fpsim(*score, "detector:weights=untrained.pt").status == 0
    assert "Cannot load the weights" in fpsim(*score, "detector:weights=d/manifest.csv").err
