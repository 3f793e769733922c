"""The distance between ridges over one print, and the resolution that it implies."""

import numpy as np

from ..model import Array
from ..model.canvas import DPI_RANGE, MM_PER_INCH, TYPICAL_PERIOD_MM
from .orientation import Orientation
from .smoothing import blur, spread
from .texture import Texture

_STANDARD_DPI = 500
_USUAL_DPI = (200, 250, 300, 500, 600, 800, 1000, 1200, 1500, 2000, 2400, 3000, 4000)
_ADULT_PERIOD_MM = (0.33, 0.65)
_ANY_PERIOD_MM = (0.29, 0.75)


def period_map(texture: Texture, orientation: Orientation) -> Array:
    """The period at each cell, as a multiple of the patch's nominal one.

    Only the power that runs with the flow is counted, so noise does not shorten the period.
    """
    weight = orientation.reliability / (blur(texture.energy, 1.0) + 1e-9)
    slow, quick = (
        spread(blur((weight * (flow * orientation.flow.conj()).real), 2.0).clip(min=1e-12), 0.5)
        for flow in (texture.flow, texture.quick_flow)
    )
    return np.sqrt(slow / quick).clip(0.65, 1.55)


def true_dpi(period: float, claimed: float | None) -> int:
    """The file's claim if ridges could be that far apart, else the likeliest usual resolution."""
    for dpi in (claimed, _STANDARD_DPI):
        if dpi is not None and DPI_RANGE[0] <= dpi <= DPI_RANGE[1]:
            # Image editors make up 300 or 600 dpi, but only fingerprint tools write 500 or 1,000.
            low, high = _ADULT_PERIOD_MM if round(dpi) % _STANDARD_DPI else _ANY_PERIOD_MM
            if low <= period / dpi * MM_PER_INCH <= high:
                return round(dpi)
    implied = period / TYPICAL_PERIOD_MM * MM_PER_INCH
    return min(_USUAL_DPI, key=lambda dpi: abs(np.log(dpi / implied)))
