"""A style, built in or not, applied to a touch."""

from collections.abc import Callable

import numpy as np

from ..model import Array, FpsimError
from ..model.touch import Touch
from ..plugin.provider import Provider
from ..plugin.registry import BUILT_IN, Registry
from .sensors.profile import built_in_names

StyleSource = str | Callable[..., Array]


class Style:
    """A style from `name:key=value` or a function, checked before any work is done."""

    def __init__(self, source: StyleSource, registry: Registry) -> None:
        if isinstance(source, str):
            name, _, options = source.partition(":")
            self.name, self._provider = source, registry.find("style", name)
        elif callable(source):
            self.name, options = f"<function {getattr(source, '__name__', 'of no name')}>", ""
            self._provider = Provider("style", self.name, source, "given in Python")
            if not self._provider.declares("touch"):
                raise FpsimError(
                    f"The style {self.name} is never told the skin. Give it a parameter `touch`."
                )
        else:
            raise FpsimError(f"The style cannot be {source!r}. Give a name or a function.")
        self.is_ink = self._provider.name == "ink"
        own = self._provider.name if self._provider.origin == BUILT_IN else None
        self.is_clean = own == "clean"
        self.profile = own if own in built_in_names() else None  # the one that it stands for
        self._arguments = self._provider.arguments(options)

    def __call__(self, touch: Touch, rng: np.random.Generator) -> Array:
        """Return the picture: uint8, with row 0 at the top."""
        grey = self._provider.call(self._arguments, np.ndarray, touch=touch, rng=rng)
        if grey.shape != touch.relief.shape or grey.dtype.kind not in "fb":
            raise FpsimError(
                f"The {self._provider} returned {grey.dtype} of shape {grey.shape}. "
                f"Make it return floats from 0 to 1 of shape {touch.relief.shape}."
            )
        if not np.isfinite(grey).all():
            raise FpsimError(f"The {self._provider} returned NaN or infinity. Make it finite.")
        return (np.clip(grey[::-1], 0, 1) * 255 + 0.5).astype(np.uint8)
