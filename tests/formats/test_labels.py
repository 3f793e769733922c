import io
import json

import numpy as np
import pytest
from PIL import Image

from fingerprint_sim import Canvas, FpsimError
from fingerprint_sim.formats import labels
from fingerprint_sim.model.ground_truth import MINUTIA, GroundTruth


def points():
    minutiae = np.array([(0.5, 0.5, np.pi / 2, 1), (99.99, 49.5, 2 * np.pi - 1e-5, 2)], MINUTIA)
    core, none = np.array([[10.5, 40.5]]), np.empty((0, 2))
    truth = GroundTruth(Canvas(100, 50), None, minutiae, core, none, none, 0, 0, 9, False, None)
    return labels.points_in_picture(truth)


def test_json_is_in_the_pictures_axes_and_degrees():
    assert json.loads(labels.encode_labels({"finger": 3}, points())) == {
        "version": 1,
        "finger": 3,
        "cores": [{"x": 10, "y": 9}],
        "deltas": [],
        "minutiae": [
            {"x": 99, "y": 0, "angle": 0, "type": "bifurcation"},
            {"x": 0, "y": 49, "angle": 90, "type": "ending"},
        ],
    }


def test_labels_read_back(tmp_path):
    (tmp_path / "a.json").write_bytes(labels.encode_labels({}, points()))
    read = labels.read_points(tmp_path / "a.json")
    assert read.minutiae.tolist() == [(99, 0, 0, 2), (0, 49, np.pi / 2, 1)]
    assert (read.cores.tolist(), read.deltas.shape) == ([[10, 9]], (0, 2))


@pytest.mark.parametrize(
    ("text", "reason"),
    [('{"version": 2}', "newer"), ('{"version": 1}', "damaged"), ("[", "damaged"), ("", "damaged")],
)
def test_other_files_are_refused(tmp_path, text, reason):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(FpsimError, match=reason):
        labels.read_points(tmp_path / "a.json")


def test_maps_hold_hundredths():
    def read(content):
        return np.asarray(Image.open(io.BytesIO(content))).tolist()

    angles = np.array([[0, np.pi / 4, np.pi - 1e-6]], np.float32)
    assert read(labels.encode_orientation(angles, 500)) == [[0, 4500, 0]]
    assert read(labels.encode_period(np.array([[0, 9.126]]), 500)) == [[0, 913]]
    assert read(labels.encode_mask(np.array([[True, False]]), 500)) == [[255, 0]]
