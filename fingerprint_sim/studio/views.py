"""What the page draws, as plain JSON values. Positions are in pixels, with y down."""

import base64
import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ..capture.names import DEFAULT_MODE
from ..fingerprint import Fingerprint
from ..formats.decode import read_scan
from ..formats.images import encode_image
from ..growth.solver import RidgeSolver
from ..growth.trial import grow_trial
from ..model import Array, Canvas, Field, Force, FpsimError, Point
from ..model.canvas import canvas_at, cell_centres
from ..model.conditions import Conditions
from ..model.dispersion import dispersion_relation, effective_reach, predicted_period
from ..model.force import coefficients
from ..model.sampling import sample_direction, sample_mask, sample_share
from ..model.seeds import generator
from ..pipeline import Pipeline, PrintSettings
from ..plugin.provider import Provider
from ..plugin.registry import Registry

IMPRESSIONS = 6
_STROKES = 36  # of the flow, along the longer side
_MAP_CELLS = 280  # along the longer side
_MOST_PARTICLES = 200_000
_LONGEST_SIDE = 1600  # of a source image as it is shown
_CURVE = np.linspace(0, 1, 121)[1:]  # where a chart is sampled, as shares of its width
_WAVENUMBER_SPAN = 3  # the width of the dispersion chart, over the fastest mode's wavenumber


def data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def layers(result: Fingerprint) -> dict[str, Any]:
    """Return what is drawn over a print that lies over its field.

    `flow` has rows of x, y and angle, and `particles` rows of x and y, as float32 in Base64.
    `anisotropy` is a picture whose opacity is the field's anisotropy, if the field has one.
    """
    field = result.field
    canvas = field.canvas or Canvas()
    x, y, spacing = _lattice(canvas, _STROKES)
    strokes = np.stack([x, canvas.height - y, np.angle(sample_direction(field, x, y)) / 2], -1)
    particles = result.particles * (1, -1) + (0, canvas.height)
    return {
        "flow": _packed(strokes[sample_mask(field, x, y)]),
        "spacing": spacing,
        "particles": _packed(particles) if len(particles) < _MOST_PARTICLES else "",
        "anisotropy": _anisotropy_picture(field, canvas) if field.anisotropy else None,
    }


def _lattice(canvas: Canvas, count: int) -> tuple[Array, Array, float]:
    """Return x, y and their spacing, with `count` points along the longer side."""
    spacing = max(canvas.width, canvas.height) / count
    rows, columns = (max(round(side / spacing), 1) for side in (canvas.height, canvas.width))
    return *cell_centres(canvas, rows, columns), spacing


def _anisotropy_picture(field: Field, canvas: Canvas) -> str:
    x, y, _ = _lattice(canvas, _MAP_CELLS)
    opacity = np.rint(255 * sample_share("anisotropy", field, x, y) * sample_mask(field, x, y))
    grey_and_alpha = np.dstack([np.zeros_like(opacity), opacity])
    return _picture(grey_and_alpha[::-1].astype(np.uint8))


def handles(provider: Provider, options: str, field: Field) -> list[dict[str, Any]]:
    """Return the points that can be dragged, in fractions of the canvas from the bottom left.

    A parameter that is left to the seed is found where the field has its cores or deltas.
    """
    canvas = field.canvas or Canvas()
    given = provider.arguments(options)
    found = []
    for name, parameter in provider.parameters.items():
        if parameter.kind not in (Point, Sequence[Point], list[Point], tuple[Point, ...]):
            continue
        kind = name.removesuffix("s")
        points = given.get(name, parameter.default)
        if points is None:
            drawn = {"core": field.cores, "delta": field.deltas}.get(kind, ())
            points = np.reshape(drawn, (-1, 2)) / (canvas.width, canvas.height)
            if parameter.kind == Point and len(points):
                points = points.mean(axis=0)
        points = np.reshape(points, (-1, 2))
        if (abs(points - 0.5) <= 1).all():  # else they are not fractions
            found += [{"parameter": name, "kind": kind, "x": x, "y": y} for x, y in points.tolist()]
    return found


def source(path: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return a dropped image as the reader sees it, or nothing if the file is no image."""
    known = inspect.signature(read_scan).parameters
    try:
        grey = read_scan(path, **{key: options[key] for key in options.keys() & known}).grey
    except FpsimError:
        return {}
    shown = grey.convert("L")
    shown.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE), Image.Resampling.BOX)
    return {"image": _picture(np.asarray(shown)), "width": grey.width, "height": grey.height}


def force_charts(force: Force) -> dict[str, Any]:
    """Return the force by distance, the growth rate by wavenumber, and why it forms no ridges."""
    period = predicted_period(force)
    reach = effective_reach(force)
    distances = reach * _CURVE
    wavenumbers = _WAVENUMBER_SPAN * 2 * np.pi / (period or reach) * _CURVE
    fault: str | None = "No Fourier mode grows; make it attract across the ridges."
    if period is not None:
        fault = grow_trial(RidgeSolver(force, threads=1))[1]
    return {
        "curves": [distances.tolist(), *(distances * coefficients(force, distances)).tolist()],
        "dispersion": [wavenumbers.tolist(), *(-dispersion_relation(force, wavenumbers)).tolist()],
        "period": period,
        "fault": fault,
    }


def impressions(
    result: Fingerprint, arguments: Mapping[str, Any], registry: Registry
) -> Iterator[str]:
    """Yield further impressions of the finger in the print."""

    def among(kind: Any) -> dict[str, Any]:
        return {each.name: arguments[each.name] for each in fields(kind) if each.name in arguments}

    settings = PrintSettings(**among(PrintSettings), conditions=Conditions(**among(Conditions)))
    pipeline = Pipeline(settings, registry)
    master = pipeline.grow(result.field, generator(result.seed, "finger"))
    grown, mode = [pipeline.finger(master)], result.settings["capture"]
    frame = canvas_at(result.dpi, result.image.shape[1::-1] if mode else None)
    for number in range(IMPRESSIONS):
        rng = generator(result.seed, "impression", number)
        yield _picture(pipeline.impress(grown, mode or DEFAULT_MODE, frame, rng).image)


def _packed(values: Array) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def _picture(pixels: Array) -> str:
    return data_url(encode_image(".png", pixels, Canvas().dpi, {}))
