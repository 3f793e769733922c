"""Linear stability of the ring and the line, whose symmetry splits the Jacobian into modes."""

from dataclasses import dataclass

import numpy as np

from ..dynamics.family import Family
from ..model import Array, Force
from ..model.force import coefficients
from .calculus import ACROSS, ALONG, is_isotropic, slopes

# Growth below this share of the fastest rate is lost in the rounding of the slopes.
NEUTRAL = 1e-11


@dataclass(frozen=True)
class Spectrum:
    """Two growth rates for each mode, shape (2, modes), with NaN for shifts and turns."""

    rates: Array

    @property
    def growth_rate(self) -> float:
        return float(np.nanmax(self.rates))

    @property
    def fastest_mode(self) -> int:
        return int(np.nanargmax(self.rates) % self.rates.shape[1])

    @property
    def tolerance(self) -> float:
        """The largest rate that counts as no growth."""
        return NEUTRAL * float(np.nanmax(np.abs(self.rates)))

    @property
    def stable(self) -> bool:
        """Whether no mode grows."""
        return self.growth_rate <= self.tolerance


def ring_spectrum(force: Force, radius: float, count: int) -> Spectrum:
    """The lower and the upper rate of modes 0 to N/2, for a ring in equilibrium."""
    if count == 2:  # the pair's gap, and its turning
        gap = np.array(2 * radius)
        turning = np.nan if is_isotropic(force) else coefficients(force, gap)[ALONG]
        return Spectrum(np.array([[slopes(force, gap)[ACROSS], np.nan], [turning, np.nan]]))
    angles = 2 * np.pi * np.arange(1, count) / count
    cos, sin = np.cos(angles), np.sin(angles)
    offsets = radius * np.stack([1 - cos, -sin], axis=1)
    distance = np.hypot(*offsets.T)
    unit = offsets / distance[:, None]
    value, slope = coefficients(force, distance)[ACROSS], slopes(force, distance)[ACROSS]
    pair = value[:, None, None] * np.eye(2) + np.einsum("k,ki,kj->kij", slope, unit, unit)

    # In each particle's own radial and tangential axes, the Jacobian is block circulant.
    turns = np.moveaxis(np.array([[cos, -sin], [sin, cos]]), -1, 0)
    blocks = np.concatenate([pair.sum(axis=0)[None], -pair @ turns]) / count
    rates = np.linalg.eigvalsh(np.fft.rfft(blocks, axis=0)).T
    for mode in (0, 1):  # turning the ring, and shifting it
        rates[np.argmin(np.abs(rates[:, mode])), mode] = np.nan
    return Spectrum(rates)


def line_spectrum(force: Force, count: int) -> Spectrum:
    """The rates along and across a line of evenly spaced particles round the unit torus."""
    steps = np.arange(1, count)
    distance = np.minimum(steps, count - steps) / count
    along, across = coefficients(force, distance)
    pair = np.stack([along + slopes(force, distance)[0], across])
    pair[:, distance >= 0.5] = 0  # the minimum image criterion
    transform = np.fft.rfft(np.pad(pair, ((0, 0), (1, 0))), axis=1).real
    rates = (transform[:, :1] - transform) / count
    rates[:, 0] = np.nan
    return Spectrum(rates)


def stable_line_span(family: Family, count: int) -> tuple[float, float] | None:
    """The ends of the highest range of χ in which the line is stable, if there is one."""
    at = family.at
    if at is None:
        return None

    def stable(chi: float) -> bool:
        return line_spectrum(at(float(chi)), count).stable

    def edge(inside: float, outside: float) -> float:
        for _ in range(30):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if stable(middle) else (inside, middle)
        return float(inside)

    chis = np.linspace(*family.span, 101)
    verdicts = np.array([stable(chi) for chi in chis])
    if not verdicts.any():
        return None
    top = bottom = int(np.flatnonzero(verdicts)[-1])
    while bottom > 0 and verdicts[bottom - 1]:
        bottom -= 1
    below, above = max(bottom - 1, 0), min(top + 1, len(chis) - 1)
    return edge(chis[bottom], chis[below]), edge(chis[top], chis[above])
