"""From a name, a file, an image array or a `Field` to a field on a canvas."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..model import Canvas, Field, FpsimError
from ..model.canvas import DPI_RANGE, canvas_at
from ..model.errors import require_range
from ..model.field import fitted
from ..model.seeds import generator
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
    return resolve_field(source, Registry(plugins), canvas, generator(seed, "field"), parameters)


def resolve_field(
    source: FieldSource,
    registry: Registry,
    canvas: Canvas | None,
    rng: np.random.Generator,
    values: Mapping[str, Any] = {},
    default: Canvas | None = None,
) -> Field:
    """A field on `canvas`; without one, on the field's own canvas or else on `default`."""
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
    size: tuple[int, int] | None,
    dpi: int | None,
    rng: np.random.Generator,
) -> Field:
    """A field on a canvas of this size and resolution, or else of its own."""
    if size is not None and np.shape(size) != (2,):
        raise FpsimError(f"The size is {size!r}. Give (width, height), such as (416, 560).")
    if dpi is not None:
        require_range("The resolution", dpi, *DPI_RANGE, " dpi")
    asked = canvas_at(dpi or Canvas().dpi, size)
    field = resolve_field(source, registry, None, rng, default=asked)
    own = field.canvas or asked
    if size is None:
        return fitted(field, replace(own, dpi=dpi or own.dpi))
    # A picture that is stretched to the size keeps its size in millimetres.
    stretched = own.dpi * min(asked.width / own.width, asked.height / own.height)
    return fitted(field, replace(asked, dpi=dpi or round(np.clip(stretched, *DPI_RANGE))))
