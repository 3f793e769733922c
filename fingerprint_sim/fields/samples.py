"""Angles or stresses at the cells of a grid or at scattered points, as a field on a canvas.

Both become a flow: a complex number whose argument is twice the ridge angle. For a stress it is
the deviator, (σxx − σyy)/2 + i σxy, so interpolating the flow interpolates the tensor.
"""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..model import Array, Canvas, Field, FpsimError
from ..model.canvas import cell_centres, typical_period
from ..model.field import sample_direction
from ..model.grid import interpolator
from .quantities import STRESS

log = logging.getLogger(__name__)

_FULL_TURN = 6.3  # 2π, as rounded in a file
_RASTER_SIDE = 1024
_MOST_TRIANGULATED = 90_000  # more points are first averaged in this many bins
_SURVEY_SIDE = 200  # cells in which cores and deltas are sought
_MOST_SINGULAR_POINTS = 20  # more are noise, and none is listed
_ISOTROPIC = 1e-9  # a deviator below this share of the stress has no direction

Layers = dict[str, Array]
"""`flow` and `mask`, and perhaps `period`, all of one shape."""


@dataclass(frozen=True)
class Reading:
    """How to read a file: its name for messages, and the readers' options."""

    name: str
    unit: str | None
    positive: str
    axes: str
    scale: float | None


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
            flow = np.exp(2j * _radians(values["angle"], reading))
        else:
            flow = _stress_flow(values, reading)
    layers = {"flow": flow, "mask": np.isfinite(flow)}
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


def _stress_flow(values: Mapping[str, Array], reading: Reading) -> Array:
    """The flow along the least compression: the larger eigenvalue, with tension positive."""
    xx, xy, yy = (values[key].astype(float) for key in STRESS)
    sign = 1 if reading.positive == "tension" else -1
    flow, mean = sign * (xx / 2 - yy / 2 + 1j * xy), sign * (xx / 2 + yy / 2)
    known = np.isfinite(flow)
    if not known.any():
        return flow
    strength, mean = np.abs(flow[known]), mean[known]
    if strength.max() <= _ISOTROPIC * np.abs(mean).max():
        raise FpsimError(
            f"The stress in {reading.name} is the same in every direction, so it gives ridges "
            "none. Check that the components are sxx, sxy and syy."
        )
    if reading.positive == "tension" and (mean - strength >= -_ISOTROPIC * strength).all():
        log.warning(
            "With tension positive, %s has no compression anywhere. If compression is positive "
            "in it, write %s:positive=compression, which turns the ridges by 90 degrees.",
            *(reading.name, reading.name),
        )
    return flow / strength.max()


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
    """Fill each gap with the nearest value, since ridges also grow a little outside the mask."""
    from scipy.ndimage import distance_transform_edt

    filled = dict(layers, mask=layers["mask"] > 0.5)
    for key in layers.keys() - {"mask"}:
        gaps = ~np.isfinite(layers[key])
        if gaps.any():
            nearest = distance_transform_edt(gaps, return_distances=False, return_indices=True)
            filled[key] = layers[key][tuple(nearest)]
    return filled


def _field(layers: Layers, canvas: Canvas, reading: Reading) -> Field:
    if reading.axes != "y-up":
        layers = {key: grid[::-1] for key, grid in layers.items()}
    flow = layers["flow"].astype(np.complex64)
    direction = interpolator(flow.conj() if reading.axes == "y-down" else flow, canvas)
    field = Field.from_angle(
        lambda x, y: np.angle(direction(x, y)) / 2,
        period=interpolator(layers["period"], canvas) if "period" in layers else None,
        canvas=canvas,
    )
    field = _with_singular_points(field, layers["mask"], canvas)
    if layers["mask"].all():
        return field
    # Without this, an outline that touches the edge would be drawn out into a stripe beyond it.
    right, top = (side / 2 + typical_period(canvas) / 4 for side in (canvas.width, canvas.height))
    return field.masked(layers["mask"]).masked(
        lambda x, y: (abs(x - canvas.width / 2) < right) & (abs(y - canvas.height / 2) < top)
    )


def _with_singular_points(field: Field, mask: Array, canvas: Canvas) -> Field:
    from ..extraction.singular import singular_points

    x, y = cell_centres(canvas, _SURVEY_SIDE, _SURVEY_SIDE)
    found = singular_points(sample_direction(field, x, y), interpolator(mask, canvas)(x, y) > 0.5)
    if sum(map(len, found)) > _MOST_SINGULAR_POINTS:
        return field
    across, up = canvas.width / _SURVEY_SIDE, canvas.height / _SURVEY_SIDE
    cores, deltas = (
        tuple((float(z.real + 0.5) * across, float(z.imag + 0.5) * up) for z in points)
        for points in found
    )
    return replace(field, cores=cores, deltas=deltas)


def _no_area(reading: Reading) -> FpsimError:
    return FpsimError(
        f"The points in {reading.name} cover no area. Give three or more that are not on one line."
    )
