"""Ground truth in a picture's columns and rows, and as JSON and PNG files.

Here x is the column and y the row, so y points down and pixel centres are at whole numbers.
Angles still run counter-clockwise as the picture is seen.
"""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from PIL import Image

from ..model import Array, Canvas, FpsimError
from ..model.ground_truth import BIFURCATION, ENDING, MINUTIA, GroundTruth, ImpressionType

VERSION = 3
MAP_STEPS = 100  # a map holds hundredths of a degree or of a pixel
_TYPE_NAMES = {ENDING: "ending", BIFURCATION: "bifurcation"}
_TYPES_THAT_HIDE = (ImpressionType.LATENT, ImpressionType.CONTACTLESS)
_SPANS = ("short_ridges", "lakes")  # labels that have two ends
_ENDS = ("x1", "y1", "x2", "y2")
_OF_EACH_MINUTIA = {
    "id": "minutia_ids",
    "visible": "minutia_visible",
    "position": "minutia_positions",
}


@dataclass(frozen=True)
class Points:
    """An image's labelled points, as columns and rows."""

    minutiae: Array  # `MINUTIA` records, shape (n,)
    cores: Array  # shape (cores, 2)
    deltas: Array  # shape (deltas, 2)
    # Labels of version 1 have none of these.
    minutia_ids: Array | None = None  # shape (n,)
    short_ridges: Array | None = None  # shape (ridges, 2, 2): x and y of both ends
    lakes: Array | None = None  # likewise
    minutia_visible: Array | None = None  # of a latent or a photo, shape (n,)
    minutia_positions: Array | None = None  # of a slap, shape (n,), as are its fingers' boxes
    boxes: dict[int, tuple[int, ...]] | None = None


def points_in_picture(truth: GroundTruth) -> Points:
    """Return the points in the picture's axes, with the minutiae in reading order."""
    groups = truth.cores, truth.deltas, truth.short_ridges, truth.lakes
    tips, cores, deltas, short_ridges, lakes = _in_picture(truth.canvas, _tips(truth), *groups)
    order = np.lexsort(tips.T)
    minutiae = truth.minutiae.take(order)
    minutiae["x"], minutiae["y"] = tips.take(order, axis=0).T
    visible = truth.minutia_visible
    positions = truth.minutia_positions
    return Points(
        minutiae,
        cores,
        deltas,
        minutia_ids=truth.minutia_ids[order],
        short_ridges=short_ridges,
        lakes=lakes,
        minutia_visible=None if visible is None else visible[order],
        minutia_positions=None if positions is None else positions[order],
        boxes={finger.position: finger.box for finger in truth.fingers} or None,
    )


def reading_order(truth: GroundTruth) -> Array:
    """Return the indices that sort the minutiae by row and then by column."""
    return np.lexsort(_in_picture(truth.canvas, _tips(truth))[0].T)


def maps_in_picture(truth: GroundTruth) -> tuple[Array, Array]:
    """Return the orientation and the period, each (height, width), with 0 outside the mask."""
    orientation, period = (np.where(truth.mask, each, 0)[::-1].copy() for each in truth.maps)
    return orientation, period


def ridges_in_picture(truth: GroundTruth) -> Array:
    """Return the undamaged ridges, dark on white: uint8 of shape (height, width)."""
    return np.where(truth.mask, truth.make_ridges(), np.uint8(255))[::-1].copy()


def pores_in_picture(truth: GroundTruth) -> Array:
    """Return the column and row of each open pore, of shape (n, 2), from the top down."""
    (pores,) = _in_picture(truth.canvas, truth.make_pores())
    return np.asarray(pores[np.lexsort(pores.T)])


def _tips(truth: GroundTruth) -> Array:
    return np.array([truth.minutiae["x"], truth.minutiae["y"]]).T


def _in_picture(canvas: Canvas, *groups: Array) -> list[Array]:
    """Return each group of points, of shape (..., 2), as columns and rows."""
    points = np.concatenate([each.reshape(-1, 2) for each in groups])
    points = points * (1, -1) + (-0.5, canvas.height - 0.5)
    # Clipped, so that rounding a point always gives a pixel of the picture.
    flat = np.minimum(np.maximum(points, 0), (canvas.width - 1, canvas.height - 1)).ravel()
    ends = accumulate(each.size for each in groups)
    return [
        flat[end - each.size : end].reshape(each.shape)
        for each, end in zip(groups, ends, strict=True)
    ]


def encode_labels(facts: Mapping[str, Any], points: Points) -> bytes:
    labels = {"version": VERSION, **facts, **listed_points(points)}
    return json.dumps(labels, separators=(",", ":")).encode() + b"\n"


def listed_points(points: Points) -> dict[str, Any]:
    """Return the points as plain JSON values."""
    minutiae = points.minutiae
    angles = (np.degrees(minutiae["angle"]).round(1) % 360).tolist()
    xs, ys = (minutiae[axis].round(2).tolist() for axis in "xy")
    labels: dict[str, Any] = {
        "cores": [{"x": x, "y": y} for x, y in points.cores.round(2).tolist()],
        "deltas": [{"x": x, "y": y} for x, y in points.deltas.round(2).tolist()],
        "minutiae": [
            {"x": x, "y": y, "angle": angle, "type": _TYPE_NAMES[kind]}
            for x, y, angle, kind in zip(xs, ys, angles, minutiae["kind"].tolist(), strict=True)
        ],
    }
    for key, name in _OF_EACH_MINUTIA.items():
        if (values := getattr(points, name)) is not None:
            for minutia, value in zip(labels["minutiae"], values.tolist(), strict=True):
                minutia[key] = value
    for key in _SPANS:
        if (spans := getattr(points, key)) is not None:
            ends = spans.round(1).reshape(-1, 4).tolist()
            labels[key] = [dict(zip(_ENDS, each, strict=True)) for each in ends]
    return labels


def decode_labels(content: bytes, name: str) -> tuple[dict[str, Any], Points]:
    """Return all that a labels file of any version says, and its points as arrays."""
    try:
        labels = json.loads(content)
        if (version := labels["version"]) <= VERSION:
            return labels, _points_in(labels)
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError) as error:
        raise FpsimError(f"{name} is damaged. Delete it and run the batch again.") from error
    raise FpsimError(f"{name} is of version {version}, from a newer fpsim. Upgrade fpsim.")


def _points_in(labels: Mapping[str, Any]) -> Points:
    def table(key: str, columns: Sequence[str], *shape: int) -> Array:
        rows = [[each[column] for column in columns] for each in labels[key]]
        return np.array(rows, float).reshape(-1, *shape)

    kinds = {name: kind for kind, name in _TYPE_NAMES.items()}
    minutiae = [
        (each["x"], each["y"], np.radians(each["angle"]), kinds[each["type"]])
        for each in labels["minutiae"]
    ]
    points = np.array(minutiae, MINUTIA), table("cores", "xy", 2), table("deltas", "xy", 2)
    if labels["version"] == 1:
        return Points(*points)
    hides_some = labels.get("impression_type") in _TYPES_THAT_HIDE
    if labels["minutiae"]:
        hides_some = "visible" in labels["minutiae"][0]
    fingers = labels.get("fingers")
    return Points(
        *points,
        minutia_ids=table("minutiae", ["id"]).astype(np.int32),
        short_ridges=table("short_ridges", _ENDS, 2, 2),
        lakes=table("lakes", _ENDS, 2, 2),
        minutia_visible=table("minutiae", ["visible"]).astype(bool) if hides_some else None,
        minutia_positions=table("minutiae", ["position"]).astype(np.int32) if fingers else None,
        boxes={each["position"]: tuple(each["box"]) for each in fingers} if fingers else None,
    )


def encode_pores(pores: Array) -> bytes:
    listed = [{"x": x, "y": y} for x, y in pores.round(2).tolist()]
    return json.dumps({"version": VERSION, "pores": listed}, separators=(",", ":")).encode() + b"\n"


def decode_pores(content: bytes) -> Array:
    listed = json.loads(content)["pores"]
    return np.array([(each["x"], each["y"]) for each in listed], float).reshape(-1, 2)


def encode_mask(mask: Array, dpi: int) -> bytes:
    return _png(mask * np.uint8(255), dpi)


def encode_orientation(orientation: Array, dpi: int) -> bytes:
    steps = np.rint(np.degrees(orientation) * MAP_STEPS).astype(np.uint16)
    return _png(steps % np.uint16(180 * MAP_STEPS), dpi)


def encode_period(period: Array, dpi: int) -> bytes:
    return _png(np.rint(period * MAP_STEPS).clip(0, np.iinfo(np.uint16).max).astype(np.uint16), dpi)


def encode_warp(warp: Array) -> bytes:
    stream = io.BytesIO()
    np.save(stream, warp)
    return stream.getvalue()


def _png(values: Array, dpi: int) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(values).save(stream, "PNG", dpi=(dpi, dpi), compress_level=1)
    return stream.getvalue()
