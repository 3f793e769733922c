"""Readers for fields that come as numbers: NumPy grids, saved fields, and tables of points."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from ..model import Array, Canvas, Field, FpsimError
from ..plugin.options import Range
from .image import Box, Mask, Number, ReadAs, read_image
from .quantities import PLACE, STRESS, has_direction, picked, quantity_of, recognised, unit_in
from .samples import Reading, field_from_grids, field_from_points

if TYPE_CHECKING:
    from ..formats.table import Table

log = logging.getLogger(__name__)

MAX_GRID_CELLS = 10_000_000
MAX_POINTS = 1_000_000

Unit = Literal["degrees", "radians"] | None
Positive = Literal["tension", "compression"]
Axes = Literal["y-up", "y-down", "picture"]
Scale = Annotated[float | None, Range(1e-12, 1e12)]

_UNNAMED = {3: (*PLACE, "angle"), 5: (*PLACE, *STRESS)}


def read_grid(
    path: Path,
    canvas: Canvas,
    unit: Unit = None,
    positive: Positive = "tension",
    axes: Axes = "y-up",
    scale: Scale = None,
    finger: Number = None,
    box: Box = None,
    mask: Mask = None,
    anisotropy: bool = False,
    as_: ReadAs = "print",
) -> Field:
    """A NumPy grid of angles or stresses, an image of a print, or a field saved by `fpsim field`.

    One array is (rows, columns) of angles, or (rows, columns, 3) of sxx, sxy, syy, or
    (rows, columns, 2, 2). An .npz may name its arrays: angle, or sxx, sxy and syy; and mask,
    period, x and y. Ridges run along the least compression, and `positive` says what a positive
    stress is. `axes`: y-up has row 0 at the bottom; y-down has it at the top, with angles
    clockwise; picture has it at the top, with angles counter-clockwise. `scale` is in pixels a
    cell (default: as large as fits the canvas). An array that shows ridges is read as an image,
    which takes `finger`, `box` and `mask`; any of the other options makes it a grid. With
    `anisotropy`, ridges follow a stress only as strongly as it is directed. `as=picture` draws any
    image in ridges.
    """
    from ..formats.arrays import read_arrays
    from ..formats.field import VERSION_KEY, saved_field

    reading = Reading(str(path), unit, positive, axes, scale, anisotropy)
    as_grid = reading != Reading(str(path), None, "tension", "y-up", None)
    as_image = any(option is not None for option in (finger, box, mask))
    if as_ == "picture":
        return read_image(path, finger=finger, box=box, mask=mask, as_=as_, anisotropy=anisotropy)
    if _is_image(path):
        return read_image(path, finger=finger, box=box, mask=mask)
    arrays = read_arrays(path)
    if VERSION_KEY in arrays:
        if as_grid or as_image:
            raise FpsimError(f"{path} is a saved field, which takes no parameters. Leave them out.")
        return saved_field(arrays, path)
    if as_grid and as_image:
        raise FpsimError(f"{path} is given options for both a grid and an image. Keep one kind.")
    if as_image or (not as_grid and _holds_pixels(arrays)):
        log.info(
            "Reading %s as an image. If it holds angles, write %s:unit=degrees or unit=radians.",
            path,
            path,
        )
        return read_image(path, finger=finger, box=box, mask=mask)
    values, named_unit = _quantities_in(arrays, str(path))
    reading = reading._replace(unit=unit or named_unit)
    return _field_of_arrays(values, canvas, reading)


def read_points(
    path: Path,
    canvas: Canvas,
    unit: Unit = None,
    positive: Positive = "tension",
    axes: Axes = "y-up",
    scale: Scale = None,
    columns: Sequence[str] = (),
    decimal: Literal["point", "comma"] | None = None,
    anisotropy: bool = False,
) -> Field:
    """A table of points with the columns x, y and angle, or x, y, sxx, sxy and syy.

    The columns mask and period are optional. `columns` picks three or five others, by name or by
    number from 1. Ridges run along the least compression, and `positive` says what a positive
    stress is. `axes`: with y-down, y points down and angles run clockwise; with picture, y points
    down and angles run counter-clockwise. `scale` is in pixels to one unit of x and y (default: as
    large as fits the canvas). With `anisotropy`, ridges follow a stress only as strongly as it is
    directed.
    """
    from ..formats.table import read_table

    if _is_image(path):
        return read_image(path)
    table = read_table(path, _is_header)
    found = _columns_of(table, columns)
    values = dict(zip(found, table.numbers(list(found.values()), decimal), strict=True))
    for key in PLACE:
        if len(gaps := np.flatnonzero(~np.isfinite(values[key]))):
            raise FpsimError(
                f"{table.place(found[key], gaps[0])} has no {key}. Fill it in, or remove the row."
            )
    named_unit = _unit_of_column(table, found["angle"]) if "angle" in found else None
    reading = Reading(str(path), unit or named_unit, positive, axes, scale, anisotropy)
    field = field_from_points(values, canvas, reading)
    needed = [values[key] for key in (["angle"] if "angle" in found else STRESS)]
    if len(gaps := np.flatnonzero(~np.isfinite(needed).all(axis=0))):
        log.info(
            "In %s, %d of %d points lack a value, the first on line %d; they are off the print.",
            *(path, len(gaps), len(table.lines), table.lines[gaps[0]]),
        )
    return field


def _is_image(path: Path) -> bool:
    """Whether the file is an image or a record, whatever its name says."""
    from ..formats.decode import SIGNATURE_BYTES, has_signature

    try:
        with path.open("rb") as stream:
            return has_signature(stream.read(SIGNATURE_BYTES))
    except OSError:
        return False  # the reader says why


def _holds_pixels(arrays: Mapping[str, Array]) -> bool:
    """Whether it is one array, not named as a quantity, whose values are a picture's."""
    from .pixels import is_picture

    return len(arrays) == 1 and all(
        quantity_of(name) is None and is_picture(array) for name, array in arrays.items()
    )


def _columns_of(table: Table, chosen: Sequence[str]) -> dict[str, int]:
    width = len(table.columns)
    filled = [index for index, column in enumerate(table.columns) if any(column)]
    header = table.header
    if chosen:
        return picked(chosen, header if len(header) <= width else [], width, table.name)
    if not header and len(filled) in _UNNAMED:
        order = _UNNAMED[len(filled)]
        log.info("%s has no header; reading its columns as %s.", table.name, ", ".join(order))
        return dict(zip(order, filled, strict=True))
    if header and (len(header) <= filled[-1] or any(header[width:])):
        raise FpsimError(
            f"{table.name} names {len(header)} columns, but line {table.lines[0]} has {width} "
            "values. Give each column one name, and quote decimal commas."
        )
    found = recognised(header, table.name)
    if not (has_direction(found) and found.keys() >= set(PLACE)):
        has = f"the columns {', '.join(filter(None, header))[:200]}"
        raise FpsimError(
            f"{table.name} has {has if header else f'{len(filled)} columns and no header'}. "
            "Name them x, y and angle, or x, y, sxx, sxy and syy; or pick those by name or "
            f"number, as in {table.name}:columns=1+2+3."
        )
    unused = ("stress", *(() if found.keys() >= set(STRESS) else STRESS))
    return {key: index for key, index in found.items() if key not in unused}


def _is_header(cells: list[str]) -> bool:
    named = set(map(quantity_of, cells)) - {None}
    return len(named) >= 3 or (named >= set(PLACE) and len(cells) <= 3)


def _unit_of_column(table: Table, column: int) -> str | None:
    """The unit named by the header, a row of units under it, or a degree sign in the values."""
    texts = [row[column] for row in (table.header, *table.subheadings) if len(row) > column]
    return next(filter(None, map(unit_in, [*texts, table.columns[column][0]])), None)


def _quantities_in(arrays: Mapping[str, Array], name: str) -> tuple[dict[str, Array], str | None]:
    """The arrays by quantity, and the unit that the angles' name gives."""
    if {"positions", "setup"} <= arrays.keys():
        raise FpsimError(f"{name} is the state of a simulation, not a field. Give a field.")
    if len(arrays) == 1 and (only := next(iter(arrays.values()))).dtype.names:
        arrays = {key: only[key] for key in only.dtype.names or ()}
    names = list(arrays)
    found = recognised(names, name)
    if len(names) == 1 and not found:
        found = {"angle" if arrays[names[0]].ndim == 2 else "stress": 0}
    values = {key: arrays[names[index]] for key, index in found.items()}
    for array in values.values():
        if array.dtype.kind not in "biuf":
            raise FpsimError(f"{name} holds values of type {array.dtype}. Save real numbers.")
    if "stress" in values:
        values |= _components(values.pop("stress"), name, points="x" in values)
    if not has_direction(values):
        raise FpsimError(
            f"{name} holds the arrays {', '.join(names)[:200]}. "
            "Name one of them angle or stress, or three of them sxx, sxy and syy."
        )
    return values, unit_in(names[found["angle"]]) if "angle" in found else None


def _components(stress: Array, name: str, points: bool) -> dict[str, Array]:
    ranks = (1, 2) if points else (2,)
    if stress.shape[-2:] == (2, 2) and stress.ndim - 2 in ranks:
        shear = stress[..., 0, 1] / 2 + stress[..., 1, 0] / 2
        return {"sxx": stress[..., 0, 0], "sxy": shear, "syy": stress[..., 1, 1]}
    for axis in (-1, 0):
        if stress.ndim - 1 in ranks and stress.shape[axis] == len(STRESS):
            log.info("Reading the three components in %s as sxx, sxy, syy.", name)
            return dict(zip(STRESS, np.moveaxis(stress, axis, 0), strict=True))
    raise FpsimError(
        f"{name} has shape {stress.shape}. Give (rows, columns) of angles, or "
        "(rows, columns, 3) or (rows, columns, 2, 2) of stresses."
    )


def _field_of_arrays(values: dict[str, Array], canvas: Canvas, reading: Reading) -> Field:
    name, shape = reading.name, values["angle" if "angle" in values else "sxx"].shape
    placed = values.keys() >= set(PLACE)
    if placed and len(shape) == 2 and values["x"].ndim == values["y"].ndim == 1:
        lengths = len(values["y"]), len(values["x"])
        if shape in (lengths, lengths[::-1]):
            indexing: Literal["xy", "ij"] = "xy" if shape == lengths else "ij"
            values["x"], values["y"] = np.meshgrid(
                values["x"], values["y"], indexing=indexing, copy=False
            )
    for key, array in values.items():
        if array.shape != shape and (key != "period" or array.ndim):
            raise FpsimError(
                f"In {name}, {key} has shape {array.shape} where the field has {shape}. "
                "Give every array the same shape."
            )
    values = {key: np.broadcast_to(array, shape) for key, array in values.items()}
    size, limit = int(np.prod(shape)), MAX_POINTS if placed else MAX_GRID_CELLS
    if not size or not (placed or len(shape) == 2):
        raise FpsimError(
            f"{name} has shape {shape}. Give a grid of rows x columns, or x and y too."
        )
    if size > limit:
        raise FpsimError(
            f"{name} has {size:,} {'points' if placed else 'cells'}, over the limit of {limit:,}. "
            "Save a coarser grid."
        )
    if not placed:
        _refuse_a_list_of_points(shape, reading)
        return field_from_grids(values, canvas, reading)
    if not all(np.isfinite(values[key]).all() for key in PLACE):
        raise FpsimError(f"In {name}, x or y holds NaN or infinity. Remove those points.")
    return field_from_points({key: v.ravel() for key, v in values.items()}, canvas, reading)


def _refuse_a_list_of_points(shape: tuple[int, ...], reading: Reading) -> None:
    rows, columns = shape
    if columns in _UNNAMED and rows > 10 * columns:
        names = ", ".join(f"{key}=..." for key in _UNNAMED[columns])
        raise FpsimError(
            f"{reading.name} has shape {shape}, like a list of points and not a grid. "
            f"Save points with numpy.savez(file, {names}), or as CSV."
        )
