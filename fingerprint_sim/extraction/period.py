"""The distance between ridges over one print, and the resolution that it implies."""

import numpy as np

from ..model import Array
from ..model.canvas import DPI_RANGE, MM_PER_INCH, TYPICAL_PERIOD_MM
from .orientation import Orientation
from .smoothing import blur, spread
from .texture import BANDS, Texture

_STANDARD_DPI = 500
_USUAL_DPI = (200, 250, 300, 500, 600, 800, 1000, 1200, 1500, 2000, 2400, 3000, 4000)
_ADULT_PERIOD_MM = (0.33, 0.65)
_ANY_PERIOD_MM = (0.29, 0.75)


def period_map(texture: Texture, orientation: Orientation) -> Array:
    """The period at each cell, as a multiple of the patch's nominal one.

    Only the power that runs with the flow is counted, so noise does not shorten the period.
    """
    weight = orientation.reliability / (blur(texture.energy, 1.5) + 1e-9)
    along = (texture.bands * orientation.flow.conj()).real
    # Squared, so that the strongest band outvotes the harmonics of thin ridges.
    votes = np.array([blur(weight * band, 1.5).clip(min=1e-9) ** 2 for band in along])
    log_frequency = np.average(np.broadcast_to(BANDS[:, None, None], votes.shape), 0, votes)
    trust = orientation.reliability + 1e-9
    return np.exp(-spread(blur(trust * log_frequency, 1.5), 0.5) / spread(blur(trust, 1.5), 0.5))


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
