"""From a name, a file, an image array or a `Field` to a field on a canvas."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..model import Canvas, Field
from ..model.canvas import DPI_RANGE, SizeSource, canvas_at, parse_size
from ..model.errors import require_range
from ..model.field import fitted, noted, scaled_period
from ..model.seeds import choose_seed, generator
from ..plugin.loading import FieldSource, provided_field, refuse_parameters
from ..plugin.provider import Provider
from ..plugin.registry import BUILT_IN, PluginSource, Registry
from .image import field_from_pixels


def load_field(
    source: FieldSource,
    /,
    *,
    canvas: Canvas | None = None,
    seed: int | None = None,
    plugins: Iterable[PluginSource] = (),
    **parameters: Any,
) -> Field:
    """The field of a name, a file or an image array. Keyword angles are in radians."""
    seed = choose_seed(seed)
    rng = generator(seed, "field")
    unused = rng.bit_generator.state
    field = resolve_field(source, Registry(plugins), canvas, rng, parameters)
    if canvas is not None:
        field = replace(field, _is_scalable=False)
    return field if rng.bit_generator.state == unused else noted(field, f"seed {seed}")


def resolve_field(
    source: FieldSource,
    registry: Registry,
    canvas: Canvas | None,
    rng: np.random.Generator,
    values: Mapping[str, Any] = {},
    default: Canvas | None = None,
) -> Field:
    """Return the field on `canvas`; without one, on the field's own canvas or else on `default`."""
    default = canvas or default or Canvas()
    if isinstance(source, Field):
        refuse_parameters(values, "Field")
        field = source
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
) -> Field:
    """Return the field on a canvas of this size and resolution, or else of its own."""
    if dpi is not None:
        require_range("The resolution", dpi, *DPI_RANGE, " dpi")
    asked = canvas_at(dpi or Canvas().dpi, None if size is None else parse_size(size))
    field = resolve_field(source, registry, None, rng, default=asked)
    own = field.canvas or asked
    if isinstance(source, Field) and (
        source._is_scalable or (size is not None and not source.period)
    ):
        # As for a name: the pattern is scaled to the canvas, and the ridges keep their millimetres.
        canvas = own if size is None and dpi is None else asked
        zoom = min(canvas.width / own.width, canvas.height / own.height)
        return scaled_period(fitted(field, canvas), canvas.dpi / own.dpi / zoom)
    if size is None:
        return fitted(field, replace(own, dpi=dpi or own.dpi))
    # A picture that is stretched to the size keeps its size in millimetres.
    stretched = own.dpi * min(asked.width / own.width, asked.height / own.height)
    return fitted(field, replace(asked, dpi=dpi or round(np.clip(stretched, *DPI_RANGE))))
