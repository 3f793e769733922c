"""The built-in styles, registered like any plugin's."""

import numpy as np

from ..model import Array
from ..model.touch import Touch
from ..plugin.hookspecs import Functions, hookimpl


def clean(touch: Touch) -> Array:
    """Dark ridges on white, with no trace of skin or sensor."""
    # The level rises at the outline, so that ridges end round instead of being cut.
    level = np.maximum(1.6 - 2.4 * touch.contact, 0) ** 2 * 2
    # The relief climbs 2π a period, so this slope spreads each edge over a pixel and a half.
    slope = np.float32(touch.period / (2 * np.pi) / 1.5)
    return np.clip(0.5 - slope * (touch.relief - level), 0, 1)


@hookimpl
def fpsim_styles() -> Functions:
    return {"clean": clean}
