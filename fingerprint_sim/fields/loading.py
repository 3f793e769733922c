"""From a name, a file, an image array or a `Field` to a field on a canvas."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..formats.atomic import files_named_in
from ..model import Canvas, Field, FpsimError
from ..model.canvas import DPI_RANGE, PERIOD_RANGE, SizeSource, canvas_at, cell_centres, parse_size
from ..model.errors import require_range
from ..model.field import noted
from ..model.sampling import sample_mask, sample_period
from ..model.seeds import choose_seed, generator
from ..model.transforms import fitted, scaled_period
from ..plugin.loading import FieldSource, provided_field, refuse_parameters
from ..plugin.provider import Provider
from ..plugin.registry import BUILT_IN, PluginSource, Registry
from .filling import Filling
from .image import field_from_pixels

log = logging.getLogger(__name__)

_DRAWN_PERIODS = (1.003 * PERIOD_RANGE[0], PERIOD_RANGE[1] / 1.003)  # safe from sampling error
_SMALL_PICTURE_PERIOD = 4.0  # pixels


def load_field(
    source: FieldSource,
    /,
    *,
    canvas: Canvas | None = None,
    seed: int | None = None,
    plugins: Iterable[PluginSource] = (),
    **parameters: Any,
) -> Field:
    """Return the `Field` of a name, a file or an image array, without growing ridges on it.

    Parameters
    ----------
    source : str, path, array or Field
        A provider's name, such as ``"whorl"``; an image, a standard record or a data file; or
        pixels of shape (rows, columns) or (rows, columns, channels), with row 0 at the top. A name
        or a path may end in ``:key=value,...``.
    canvas : Canvas, optional
        The one to fit the field to. By default the source's own,
        or else 416 x 560 at 500 dpi.
    seed : int, optional
        Seeds a provider that draws its pattern at random. By default a new one is picked.
    plugins : list of path or module
        Plugins to load beside the installed ones.
    **parameters
        The provider's or the reader's options, which `fpsim plugins NAME` lists. Angles are in
        radians, ``box`` is (x, y, width, height), ``mask`` may also be a boolean array, and
        ``as`` is written ``as_``.
    """
    seed = choose_seed(seed)
    rng = generator(seed, "field")
    unused = rng.bit_generator.state
    field = resolve_field(source, Registry(plugins), canvas, rng, parameters)
    inputs = (*field._inputs, *files_named_in(source, *parameters.values()))
    field = replace(field, scalable=field.scalable and canvas is None, _inputs=inputs)
    return field if rng.bit_generator.state == unused else noted(field, f"seed {seed}")


def resolve_field(
    source: FieldSource,
    registry: Registry,
    canvas: Canvas | None,
    rng: np.random.Generator,
    values: Mapping[str, Any] = {},
    default: Canvas | None = None,
    dpi: int = Canvas().dpi,
) -> Field:
    """Return the field on `canvas`; without one, on the field's own canvas or else on `default`.

    Without that too, a name gets a canvas at this resolution, of its mask's size or the usual one.
    """
    is_sized = bool(canvas or default)
    default = canvas or default or canvas_at(dpi)
    if isinstance(source, Field):
        refuse_parameters(values, "Field")
        field = source
    elif filling := Filling.of(source, registry, values):
        field = filling.field(registry, default, is_sized, rng)
    elif isinstance(source, str | os.PathLike):
        field = provided_field(source, registry, default, rng, values)
    else:
        reader = Provider(
            "field", "array", partial(field_from_pixels, np.asarray(source)), BUILT_IN
        )
        field = replace(reader.call(reader.arguments("", values), Field), name="array")
    return fitted(field, canvas or field.canvas or default)


def sized_field(
    source: FieldSource,
    registry: Registry,
    size: SizeSource | None,
    dpi: int | None,
    rng: np.random.Generator,
    period: float | None = None,
) -> Field:
    """Return the field on a canvas of this size and resolution, or else of its own.

    A picture whose ridges cannot be drawn at its own size is resampled to `dpi`, or to 500 dpi,
    unless a `period` is to replace theirs.
    """
    if dpi is not None:
        require_range("The resolution", dpi, *DPI_RANGE, " dpi")
    asked = canvas_at(dpi or Canvas().dpi, None if size is None else parse_size(size))
    field = resolve_field(
        source, registry, None, rng, default=None if size is None else asked, dpi=asked.dpi
    )
    own = field.canvas or asked
    if isinstance(source, Field) and (source.scalable or (size is not None and not source.period)):
        # As for a name: the pattern is scaled to the canvas, and the ridges keep their millimetres.
        canvas = own if size is None and dpi is None else asked
        zoom = min(canvas.width / own.width, canvas.height / own.height)
        return scaled_period(fitted(field, canvas), canvas.dpi / own.dpi / zoom)
    if size is None:
        if period is None and asked.dpi != own.dpi and (spacing := _undrawable_period(field)):
            return _resampled(field, own, asked.dpi, spacing)
        return fitted(field, replace(own, dpi=dpi or own.dpi))
    # A picture that is stretched to the size keeps its size in millimetres.
    stretched = own.dpi * min(asked.width / own.width, asked.height / own.height)
    field = fitted(field, replace(asked, dpi=dpi or round(np.clip(stretched, *DPI_RANGE))))
    if period is None and field.confidence and (spacing := _undrawable_period(field)):
        raise FpsimError(
            f"At {asked.width}x{asked.height} the ridges of '{field.name}' are {spacing:.3g} "
            f"pixels apart, and only {PERIOD_RANGE[0]} to {PERIOD_RANGE[1]} can be drawn. "
            "Give another size, or none."
        )
    if period is None and field.ridge_width and (spacing := _undrawable_period(field)):
        # A picture that is drawn in ridge widths still shows with fewer ridges.
        return scaled_period(field, max(_SMALL_PICTURE_PERIOD / spacing, 1))
    return field


def _undrawable_period(field: Field) -> float | None:
    """The print's mean period, if it has one that is too fine or too coarse to draw."""
    if field.period is None or field.canvas is None:
        return None
    x, y = cell_centres(field.canvas, 64, 64)
    if not (inside := sample_mask(field, x, y)).any():  # a small print on a large page
        x, y = cell_centres(field.canvas, 500, 500)
        inside = sample_mask(field, x, y)
    mean = float(sample_period(field, x[inside], y[inside], 0).mean()) if inside.any() else 0
    return None if mean <= 0 or _DRAWN_PERIODS[0] <= mean <= _DRAWN_PERIODS[1] else mean


def _resampled(field: Field, own: Canvas, dpi: int, period: float) -> Field:
    width, height = (max(1, round(side * dpi / own.dpi)) for side in (own.width, own.height))
    if not PERIOD_RANGE[0] <= period * dpi / own.dpi <= PERIOD_RANGE[1]:
        raise FpsimError(
            f"At {dpi} dpi the ridges of '{field.name}' are {period * dpi / own.dpi:.3g} pixels "
            "apart, which cannot be drawn. Give another resolution, such as 500."
        )
    log.info(
        "The ridges of '%s' are %.3g pixels apart, too %s to draw at its %d x %d; drawing them at "
        "%d dpi, on %d x %d. Choose another resolution with --dpi.",
        *(field.name, period, "fine" if period < _DRAWN_PERIODS[1] else "coarse"),
        *(own.width, own.height, dpi, width, height),
    )
    return fitted(field, Canvas(width, height, dpi))
