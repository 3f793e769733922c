"""Ground truth as a picture's reader wants it, and as JSON and PNG files.

Here x is the column and y the row, so y points down and pixel centres are at whole numbers.
Angles still run counter-clockwise as the picture is seen.
"""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..model import Array, Canvas, FpsimError
from ..model.ground_truth import BIFURCATION, ENDING, MINUTIA, GroundTruth

VERSION = 1
MAP_STEPS = 100  # a map holds hundredths of a degree or of a pixel
_TYPE_NAMES = {ENDING: "ending", BIFURCATION: "bifurcation"}
_LARGEST_FILE = 16 * 2**20


@dataclass(frozen=True)
class Points:
    minutiae: Array
    cores: Array
    deltas: Array


def points_in_picture(truth: GroundTruth) -> Points:
    """Return the points in the picture's axes, with the minutiae in reading order."""
    minutiae = truth.minutiae.copy()
    minutiae["x"], minutiae["y"] = _flipped(minutiae["x"], minutiae["y"], truth.canvas)
    cores, deltas = (
        np.column_stack(_flipped(points[:, 0], points[:, 1], truth.canvas))
        for points in (truth.cores, truth.deltas)
    )
    return Points(minutiae[np.lexsort((minutiae["x"], minutiae["y"]))], cores, deltas)


def maps_in_picture(truth: GroundTruth) -> tuple[Array, Array]:
    """Return the orientation and the period, with row 0 at the top and 0 outside the mask."""
    orientation, period = (np.where(truth.mask, each, 0)[::-1].copy() for each in truth.maps)
    return orientation, period


def _flipped(x: Array, y: Array, canvas: Canvas) -> tuple[Array, Array]:
    # Clipped, so that rounding a point always gives a pixel of the picture.
    column = np.clip(x - 0.5, 0, canvas.width - 1)
    return column, np.clip(canvas.height - y - 0.5, 0, canvas.height - 1)


def encode_labels(facts: Mapping[str, Any], points: Points) -> bytes:
    minutiae = points.minutiae
    angles = (np.degrees(minutiae["angle"]).round(1) % 360).tolist()
    xs, ys = (minutiae[axis].round(2).tolist() for axis in "xy")
    labels = {
        "version": VERSION,
        **facts,
        "cores": [{"x": x, "y": y} for x, y in points.cores.round(2).tolist()],
        "deltas": [{"x": x, "y": y} for x, y in points.deltas.round(2).tolist()],
        "minutiae": [
            {"x": x, "y": y, "angle": angle, "type": _TYPE_NAMES[kind]}
            for x, y, angle, kind in zip(xs, ys, angles, minutiae["kind"].tolist(), strict=True)
        ],
    }
    return json.dumps(labels, separators=(",", ":")).encode() + b"\n"


def read_points(path: Path) -> Points:
    kinds = {name: kind for kind, name in _TYPE_NAMES.items()}
    with path.open("rb") as stream:
        content = stream.read(_LARGEST_FILE)
    try:
        labels = json.loads(content)
        if (version := labels["version"]) <= VERSION:
            minutiae = [
                (each["x"], each["y"], np.radians(each["angle"]), kinds[each["type"]])
                for each in labels["minutiae"]
            ]
            cores, deltas = (
                np.array([(each["x"], each["y"]) for each in labels[key]], float).reshape(-1, 2)
                for key in ("cores", "deltas")
            )
            return Points(np.array(minutiae, MINUTIA), cores, deltas)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise FpsimError(f"{path} is damaged. Delete it and run the batch again.") from error
    raise FpsimError(f"{path} is of version {version}, from a newer fpsim. Upgrade fpsim.")


def encode_mask(mask: Array, dpi: int) -> bytes:
    return _png(mask * np.uint8(255), dpi)


def encode_orientation(orientation: Array, dpi: int) -> bytes:
    steps = np.rint(np.degrees(orientation) * MAP_STEPS).astype(np.uint16)
    return _png(steps % np.uint16(180 * MAP_STEPS), dpi)


def encode_period(period: Array, dpi: int) -> bytes:
    return _png(np.rint(period * MAP_STEPS).clip(0, 65_535).astype(np.uint16), dpi)


def _png(values: Array, dpi: int) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(values).save(stream, "PNG", dpi=(dpi, dpi), compress_level=1)
    return stream.getvalue()
