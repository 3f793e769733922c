"""Saved fields: an .npz of plain arrays, sampled at the centres of the pixels.

Version 2 added `extent`, the maps, and every layer but the mask, the period and the crease.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..model import Array, Canvas, Field, FpsimError
from ..model.canvas import cell_centres, typical_period
from ..model.plane import bounds_of, sample
from ..model.sampling import LAYERS, SHARES, sample_direction, sample_share
from ..model.transforms import similar
from ..model.types import PlaneFunction
from .atomic import atomic_file, check_writable
from .file_types import FIELD

VERSION = 2
VERSION_KEY = "fpsim_field"
MAX_CELLS = 4_000_000  # a larger canvas is sampled more coarsely
_CELLS_AT_ONCE = 250_000
_BORDER = 5  # periods round the whole skin, over which ridges also grow


def check_field_name(path: Path) -> None:
    if path.suffix.lower() != ".npz":
        raise FpsimError(f"Cannot save a field as {path.name}. End the name in .npz.")


def save_field(field: Field, path: str | os.PathLike[str]) -> None:
    """Write a field, for `load_field` and `--field` to read back with no plugin.

    Parameters
    ----------
    field : Field
        It is sampled at each pixel of its canvas and its whole skin, or in 4 million cells if
        those have more pixels.
    path : str or path
        An .npz file.
    """
    path = Path(path)
    check_field_name(path)
    check_writable(path, file_type=FIELD)
    arrays = field_arrays(field)
    with atomic_file(path) as stream:
        np.savez_compressed(stream, **arrays)


def field_arrays(field: Field) -> dict[str, Any]:
    """Return the content of the field's file, by name."""
    canvas = field.canvas or Canvas()
    left, bottom, width, height = 0, 0, canvas.width, canvas.height
    if field.whole_mask is not None:
        border = _BORDER * typical_period(canvas)
        left, bottom, width, height = bounds_of(field.whole_mask, canvas, border)
    step = max(1.0, math.sqrt(width * height / MAX_CELLS))
    rows, columns = (max(1, int(side / step)) for side in (height, width))
    x, y = cell_centres(Canvas(width, height), rows, columns)
    pieces = math.ceil(x.size / _CELLS_AT_ONCE)
    bands = np.array_split(np.array([x + left, y + bottom]), pieces, axis=1)

    def grid(function: PlaneFunction, what: str) -> Array:
        values = [sample(function, xs, ys, what, field.name) for xs, ys in bands]
        return np.concatenate(values, dtype=np.float32)

    arrays: dict[str, Any] = {
        VERSION_KEY: VERSION,
        "canvas": [canvas.width, canvas.height, canvas.dpi],
        "extent": [left, bottom, width, height],
        "angle": grid(lambda x, y: np.angle(sample_direction(field, x, y)) / 2, "angle"),
        "cores": np.array(field.cores, float).reshape(-1, 2),
        "deltas": np.array(field.deltas, float).reshape(-1, 2),
        "pattern": field.pattern or "",
        "map_titles": np.array(list(field.maps), str),
    }
    for name in LAYERS:
        if (layer := getattr(field, name)) is not None:
            values = grid(partial(sample_share, name, field) if name in SHARES else layer, name)
            arrays[name] = values > 0.5 if name.endswith("mask") else values
    for number, (title, layer) in enumerate(field.maps.items()):
        arrays[f"map_{number}"] = grid(layer, title)
    return arrays


def saved_field(arrays: Mapping[str, Array], path: Path) -> Field:
    """The field in the arrays of a file that has `VERSION_KEY`."""

    def damaged(key: str) -> FpsimError:
        return FpsimError(f"{path} is damaged: its '{key}' is missing or wrong. Save it again.")

    def part(key: str, shape: tuple[int | None, ...], kinds: str = "biuf") -> Array:
        values = arrays.get(key)
        if values is None or values.dtype.kind not in kinds or values.ndim != len(shape):
            raise damaged(key)
        sizes = zip(values.shape, shape, strict=True)
        if any(wanted not in (None, size) for size, wanted in sizes):
            raise damaged(key)
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            raise damaged(key)
        return values

    version = int(part(VERSION_KEY, (), "iu"))
    if version > VERSION:
        raise FpsimError(
            f"{path} is a field of version {version}, and this fpsim reads up to {VERSION}. "
            "Upgrade fpsim."
        )
    angle = part("angle", (None, None))
    canvas = Canvas(*part("canvas", (3,), "iu"))
    left, bottom, width, height = 0, 0, canvas.width, canvas.height
    titles = []
    if version > 1:
        left, bottom, width, height = part("extent", (4,), "iu").tolist()
        titles = part("map_titles", (None,), "U").tolist()
    layers: dict[str, Any] = {name: part(name, angle.shape) for name in LAYERS if name in arrays}
    maps = {title: part(f"map_{number}", angle.shape) for number, title in enumerate(titles)}
    field = Field.from_grid(angle, **layers, maps=maps, canvas=Canvas(width, height))
    return replace(
        similar(field, 1, complex(left, bottom)) if left or bottom else field,
        cores=part("cores", (None, 2)).tolist(),
        deltas=part("deltas", (None, 2)).tolist(),
        pattern=str(part("pattern", (), "U")) or None,
        canvas=canvas,
    )
