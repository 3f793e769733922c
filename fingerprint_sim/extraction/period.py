"""The distance between ridges over one print, and the resolution that it implies."""

import numpy as np
from PIL import Image

from ..model import Array
from ..model.canvas import DPI_RANGE, MM_PER_INCH, TYPICAL_PERIOD_MM
from .orientation import Orientation
from .resampling import Bounds
from .smoothing import blur, spread, unit
from .texture import BANDS, grid_shape, measure_texture

_SEARCHED = (2.6, 4.0, 6.2, 9.5, 14.0, 21.0, 32.0)  # pixels
_MOST_SEARCHED = 300_000  # cells
_STANDARD_DPI = 500
_USUAL_DPI = (200, 250, 300, 500, 600, 800, 1000, 1200, 1500, 2000, 2400, 3000, 4000)
_ADULT_PERIOD_MM = (0.33, 0.65)
_ANY_PERIOD_MM = (0.29, 0.75)
_CREDIBLE_PERIOD_MM = (0.16, 1.2)


def search_period(grey: Image.Image, bounds: Bounds) -> float | None:
    """The period in pixels at which the ridge filters find the most, if they find anything."""
    left, top, right, bottom = bounds
    most, found = 0.0, None
    for period in _SEARCHED:
        cells = np.prod(grid_shape(bounds, period))
        if cells > _MOST_SEARCHED or min(right - left, bottom - top) < 3 * period:
            continue
        texture = measure_texture(grey, bounds, period)
        smooth = blur(texture.votes, 1.2)
        excess = (abs(smooth) / (1 + (texture.clutter / 0.6) ** 2) - 0.2).clip(min=0) ** 2
        if excess.sum() > most:
            along = (texture.bands * (excess * unit(smooth).conj() / texture.local_energy)).real
            most, found = excess.sum(), period * mean_period(along.sum(axis=(1, 2)))
    return found


def mean_period(along: Array) -> float:
    """A region's period as a multiple of the nominal one, from the energy in each band."""
    return float(
        np.exp(-np.average(BANDS, weights=(along / (abs(along).max() + 1e-9)).clip(1e-3) ** 3))
    )


def period_map(bands: Array, orientation: Orientation) -> Array:
    """The period at each cell, as a multiple of the nominal one, from a texture's bands.

    Only the power that runs with the flow is counted, so noise does not shorten the period.
    """
    along = (bands * (orientation.reliability * orientation.flow.conj())).real
    # Squared, so that the strongest band outvotes the harmonics of thin ridges.
    votes = np.array([blur(band, 1.5).clip(min=1e-9) ** 2 for band in along])
    log_frequency = np.average(np.broadcast_to(BANDS[:, None, None], votes.shape), 0, votes)
    trust = orientation.reliability + 1e-9
    return np.exp(-spread(blur(trust * log_frequency, 1.5), 0.5) / spread(blur(trust, 1.5), 0.5))


def true_dpi(period: float, claimed: float | None, is_calibrated: bool = False) -> int:
    """The file's claim if ridges could be that far apart, else the likeliest usual resolution.

    A standard record `is_calibrated`, so it is believed even for an infant's finger.
    """
    if claimed and is_calibrated and DPI_RANGE[0] <= claimed <= DPI_RANGE[1]:
        low, high = _CREDIBLE_PERIOD_MM
        if low <= period / claimed * MM_PER_INCH <= high:
            return round(claimed)
    for dpi in (claimed, _STANDARD_DPI):
        if dpi is not None and DPI_RANGE[0] <= dpi <= DPI_RANGE[1]:
            # Image editors make up 300 or 600 dpi, but only fingerprint tools write 500 or 1,000.
            low, high = _ADULT_PERIOD_MM if round(dpi) % _STANDARD_DPI else _ANY_PERIOD_MM
            if low <= period / dpi * MM_PER_INCH <= high:
                return round(dpi)
    implied = period / TYPICAL_PERIOD_MM * MM_PER_INCH
    if period < 3:  # a thumbnail, shrunk by any factor
        return max(DPI_RANGE[0], round(implied / 10) * 10)
    return min(_USUAL_DPI, key=lambda dpi: abs(np.log(dpi / implied)))
