"""Calling an extractor or a matcher, and holding it to the contract of its hook."""

import math
from dataclasses import replace
from typing import Any

from ..model import Array, FpsimError
from ..plugin.registry import Registry
from .template import Template

DEFAULT = "nist"


class _Bound:
    """A provider with the options that were typed after its name."""

    kind: str

    def __init__(self, text: str, registry: Registry) -> None:
        name, _, options = text.partition(":")
        self.provider = registry.find(self.kind, name)
        self._arguments = self.provider.arguments(options)

    def _require(self, *names: str) -> None:
        if not all(map(self.provider.declares, names)):
            wanted = " and ".join(f"`{name}`" for name in names)
            raise FpsimError(f"The {self.provider} is given nothing. Make it take {wanted}.")


class Extractor(_Bound):
    kind = "extractor"

    def __init__(self, text: str, registry: Registry) -> None:
        super().__init__(text, registry)
        self._require("image")

    def __call__(self, image: Array, dpi: float) -> Any:
        """Return the template of a grey uint8 image, or None if the extractor declines it."""
        given = {"dpi": dpi} if self.provider.declares("dpi") else {}
        template = self.provider.function(image=image.copy(), **given, **self._arguments)
        if not isinstance(template, Template):
            return template
        for name in ("mask", "orientation"):
            grid = getattr(template, name)
            if grid is not None and grid.shape != image.shape:
                raise FpsimError(
                    f"The {self.provider} gave the {name} the shape {grid.shape}. "
                    f"Give it the image's, {image.shape}."
                )
        return template if template.dpi else replace(template, dpi=dpi)


class Matcher(_Bound):
    kind = "matcher"

    def __init__(self, text: str, registry: Registry) -> None:
        super().__init__(text, registry)
        self._require("a", "b")

    def __call__(self, a: Any, b: Any) -> float:
        """Return the similarity of two templates, or NaN if the matcher declines them."""
        score = self.provider.function(a=a, b=b, **self._arguments)
        try:
            return math.nan if score is None else float(score)
        except (TypeError, ValueError):
            raise FpsimError(
                f"The {self.provider} returned {type(score).__name__}. Make it return a number."
            ) from None


def own_extractor(matcher: str, registry: Registry) -> str:
    """Return the extractor that a matcher uses unless told: that of its name, or else NIST's."""
    name = matcher.partition(":")[0]
    return name if name in registry.of("extractor") else DEFAULT
