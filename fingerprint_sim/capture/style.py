"""A style, built in or not, applied to a touch."""

import numpy as np

from ..model import Array, FpsimError
from ..model.touch import Touch
from ..plugin.registry import Registry


class Style:
    """The style named by `name:key=value`, checked before any work is done."""

    def __init__(self, text: str, registry: Registry) -> None:
        name, _, options = text.partition(":")
        self._provider = registry.find("style", name)
        self._arguments = self._provider.arguments(options)

    def __call__(self, touch: Touch, rng: np.random.Generator) -> Array:
        """The picture: uint8, with row 0 at the top."""
        grey = self._provider.call(self._arguments, np.ndarray, touch=touch, rng=rng)
        if grey.shape != touch.relief.shape or grey.dtype.kind not in "fb":
            raise FpsimError(
                f"The {self._provider} returned {grey.dtype} of shape {grey.shape}. "
                f"Make it return floats from 0 to 1 of shape {touch.relief.shape}."
            )
        if not np.isfinite(grey).all():
            raise FpsimError(f"The {self._provider} returned NaN or infinity. Make it finite.")
        return (np.clip(grey[::-1], 0, 1) * 255 + 0.5).astype(np.uint8)
