"""`NAME:mask=FILE`: any named field's ridges, filling a shape in place of its own outline."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from ..model import Canvas, Field, FpsimError
from ..plugin.loading import file_named, provided_field, with_options
from ..plugin.options import parse_options
from ..plugin.registry import Registry

_MASK = "mask"


class Filling(NamedTuple):
    """A provider's name, options and Python values, with the mask taken out of them."""

    name: str
    options: str
    values: Mapping[str, Any]
    mask: Any  # a path or an array

    @classmethod
    def of(
        cls, source: object, registry: Registry, values: Mapping[str, Any] = {}
    ) -> "Filling | None":
        """Return None unless a provider is given a mask, and has no such parameter of its own."""
        if not isinstance(source, str) or file_named(source, registry):
            return None
        name, _, options = source.partition(":")
        provider = registry.of("field").get(name)
        if provider is None or _MASK in map(str.lower, provider.parameters):
            return None
        typed = parse_options(options)
        masks = [typed.pop(key) for key in list(typed) if key.lower() == _MASK]
        if not masks and _MASK not in values:
            return None
        if len(masks) > 1 or "" in masks:
            raise FpsimError(f"Give the mask as one file, as in {name}:mask=logo.png.")
        others = dict(values)
        mask = others.pop(_MASK, masks[0] if masks else None)
        return cls(name, ",".join(map("=".join, typed.items())), others, mask)

    def shape(self) -> Image.Image:
        from .artwork import read_shape

        return read_shape(self.mask)

    def field(
        self, registry: Registry, canvas: Canvas, is_sized: bool, rng: np.random.Generator
    ) -> Field:
        """Return the field in the shape. The canvas takes the shape's size, unless `is_sized`."""
        from .artwork import Layout, natural_size

        source = with_options(self.name, self.options)
        if self.mask is None:
            return provided_field(source, registry, canvas, rng, self.values)
        shape = self.shape()
        if not is_sized:
            zoom = canvas.dpi / Canvas().dpi
            width, height = (round(zoom * side) for side in natural_size(shape))
            canvas = Canvas(width, height, canvas.dpi)
        field = provided_field(source, registry, canvas, rng, self.values)
        layout = Layout.of(shape, field.canvas or canvas)
        bare = replace(field, mask=None, crease=None, canvas=layout.canvas)
        shown = "<array>" if np.ndim(self.mask) else self.mask
        name = f"{field.name}{',' if ':' in field.name else ':'}{_MASK}={shown}"
        return replace(bare.masked(layout.mask(layout.grid(shape))), name=name, _history=())
