"""Angles or stresses at the cells of a grid or at scattered points, as a field on a canvas."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model import Array, Canvas, Field, FpsimError
from ..model.canvas import cell_centres
from ..model.gridded import (
    ISOTROPIC,
    field_attributes,
    filled,
    require_direction,
    split_stress,
    stress_anisotropy,
    y_up,
)
from .quantities import STRESS

log = logging.getLogger(__name__)

_FULL_TURN = 6.3  # 2π, as rounded in a file
_RASTER_SIDE = 1024
_MOST_TRIANGULATED = 90_000  # more points are first averaged in this many bins

Layers = dict[str, Array]
"""`flow` and `mask`, and perhaps `period` and `anisotropy`, all of one shape."""


class Reading(NamedTuple):
    """How to read a file: its name for messages, and the readers' options."""

    name: str
    unit: str | None
    positive: str
    axes: str
    scale: float | None
    anisotropy: bool = False


def field_from_grids(values: Mapping[str, Array], canvas: Canvas, reading: Reading) -> Field:
    """Make a field from grids of square cells, by quantity, each of shape (rows, columns)."""
    layers = _layers(values, reading)
    rows, columns = layers["flow"].shape
    own = _canvas_for(columns, rows, canvas, reading)
    return _field(_filled(layers), own, reading)


def field_from_points(values: Mapping[str, Array], canvas: Canvas, reading: Reading) -> Field:
    """Make a field from values at points, by quantity, with x and y, each of shape (N,)."""
    x, y = values["x"].astype(float), values["y"].astype(float)
    with np.errstate(over="ignore"):
        width, height = np.ptp(x), np.ptp(y)
    if not (np.isfinite([width, height]).all() and min(width, height) > 0):
        raise _no_area(reading)
    own = _canvas_for(width, height, canvas, reading)
    x, y = (x - x.min()) * (own.width / width), (y - y.min()) * (own.height / height)
    step = max(1, max(own.width, own.height) / _RASTER_SIDE)
    raster = cell_centres(own, math.ceil(own.height / step), math.ceil(own.width / step))
    layers = _layers(values, reading)
    rasterised = _from_lattice(x, y, layers, raster) or _from_scatter(x, y, layers, raster, reading)
    return _field(_filled(rasterised), own, reading)


def _layers(values: Mapping[str, Array], reading: Reading) -> Layers:
    """The flow, mask and period of the values. A cell or point that lacks one is masked off."""
    with np.errstate(invalid="ignore", over="ignore"):
        if "angle" in values:
            if all(key in values for key in STRESS):
                log.info("%s holds both angles and stresses; using the angles.", reading.name)
            if reading.anisotropy:
                raise FpsimError(
                    f"{reading.name} holds angles, and only a stress has an anisotropy. "
                    "Leave that option out."
                )
            layers = {"flow": np.exp(2j * _radians(values["angle"], reading))}
        else:
            layers = _stress_layers(values, reading)
    layers["mask"] = np.isfinite(layers["flow"])
    if "mask" in values:
        layers["mask"] &= values["mask"] > 0.5
    if "period" in values:
        period = layers["period"] = values["period"].astype(float)
        period[~(np.isfinite(period) & (period > 0))] = np.nan
        if np.isnan(period).all():
            raise FpsimError(f"{reading.name} has no period above zero. Give periods in pixels.")
    if not layers["mask"].any():
        raise FpsimError(
            f"Every value in {reading.name} is missing, NaN or masked off. Give some numbers."
        )
    return layers


def _radians(angle: Array, reading: Reading) -> Array:
    angle, unit, name = angle.astype(float), reading.unit, reading.name
    largest = np.abs(angle[np.isfinite(angle)]).max(initial=0)
    if unit is None and largest > _FULL_TURN:
        unit = "degrees"
        log.info(
            "Reading the angles in %s as degrees, since they reach %.4g. "
            "If they are radians, write %s:unit=radians.",
            *(name, largest, name),
        )
    elif unit is None and largest > 0:
        log.warning(
            "The angles in %s reach only %.4g, so they could be degrees or radians; reading them "
            "as radians. Say which with %s:unit=degrees or unit=radians.",
            *(name, largest, name),
        )
    return np.radians(angle) if unit == "degrees" else angle


def _stress_layers(values: Mapping[str, Array], reading: Reading) -> Layers:
    """Return the flow along the least compression and, if it is asked for, the anisotropy."""
    sxx, sxy, syy = (values[key].astype(float) for key in STRESS)
    flow, mean = split_stress(sxx, sxy, syy, reading.positive)
    known = np.isfinite(flow)
    if not known.any():
        return {"flow": flow}
    require_direction(flow, mean, reading.name)
    strength = np.abs(flow[known])
    if reading.positive == "tension" and (mean[known] - strength >= -ISOTROPIC * strength).all():
        log.warning(
            "With tension positive, %s has no compression anywhere. If compression is positive "
            "in it, write %s:positive=compression, which turns the ridges by 90 degrees.",
            *(reading.name, reading.name),
        )
    layers = {"flow": flow / strength.max()}
    return layers | {"anisotropy": stress_anisotropy(flow, mean)} if reading.anisotropy else layers


def _canvas_for(width: float, height: float, canvas: Canvas, reading: Reading) -> Canvas:
    """The data's own rectangle, at its scale or else as large as fits the canvas."""
    scale = reading.scale or min(canvas.width / width, canvas.height / height)
    columns, rows = (max(1, round(min(side * scale, 1e9))) for side in (width, height))
    return replace(canvas, width=columns, height=rows)


def _from_lattice(x: Array, y: Array, layers: Layers, raster: tuple[Array, Array]) -> Layers | None:
    """Bilinear interpolation, if the points are all the crossings of some rows and columns."""
    from scipy.interpolate import RegularGridInterpolator

    (xs, column), (ys, row) = (np.unique(v.round(6), return_inverse=True) for v in (x, y))
    cell = row * len(xs) + column
    if len(np.unique(cell)) != len(xs) * len(ys):
        return None
    grids = _filled({key: _means(v, cell).reshape(len(ys), len(xs)) for key, v in layers.items()})
    return {
        key: RegularGridInterpolator((ys, xs), grid * 1.0)(raster[::-1])
        for key, grid in grids.items()
    }


def _from_scatter(
    x: Array, y: Array, layers: Layers, raster: tuple[Array, Array], reading: Reading
) -> Layers:
    """Linear interpolation on triangles. Outside them the mask is off."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import Delaunay, KDTree, QhullError

    # Points that coincide, as a mesh's nodes do once for each element, are averaged.
    bins = math.isqrt(_MOST_TRIANGULATED) if len(x) > _MOST_TRIANGULATED else 10**6
    column, row = ((v * ((bins - 1) / v.max())).round().astype(np.int64) for v in (x, y))
    _, group = np.unique(row * bins + column, return_inverse=True)
    points = np.column_stack([_means(x, group), _means(y, group)])
    try:
        triangles = Delaunay(points)
    except QhullError:
        raise _no_area(reading) from None
    rasterised = {}
    for key, layer in layers.items():
        values = _means(layer, group)
        gaps = np.isnan(values)
        if gaps.any():
            values[gaps] = values[~gaps][KDTree(points[~gaps]).query(points[gaps])[1]]
        rasterised[key] = LinearNDInterpolator(triangles, values)(*raster)
    if np.isnan(rasterised["flow"]).all():
        raise _no_area(reading)
    return rasterised


def _means(values: Array, group: Array) -> Array:
    """The mean of each group's finite values; NaN if it has none."""
    known = np.isfinite(values)
    sums = np.zeros(group.max() + 1, np.result_type(values, float))
    np.add.at(sums, group[known], values[known].astype(sums.dtype))
    with np.errstate(invalid="ignore"):
        return sums / np.bincount(group, known)


def _filled(layers: Layers) -> Layers:
    return {key: grid > 0.5 if key == "mask" else filled(grid) for key, grid in layers.items()}


def _field(layers: Layers, canvas: Canvas, reading: Reading) -> Field:
    layers = y_up(layers | {"flow": layers["flow"].astype(np.complex64)}, reading.axes)
    known = layers.pop("mask")
    return Field(**field_attributes(layers, canvas, find_singular_points=True, known=known))


def _no_area(reading: Reading) -> FpsimError:
    return FpsimError(
        f"The points in {reading.name} cover no area. Give three or more that are not on one line."
    )
