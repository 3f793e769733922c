"""The forces that grow fingerprints: two quartics in distance², the kernel's cheapest form.

The paper's force attracts across ridges from so far away that neighbouring ridges merge. These
have the same form, with the attraction cut short and a repulsion beyond it that keeps ridges apart.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.polynomial.polynomial import polyval

from fingerprint_sim import Birth, Force, Range, Schedule

from .proliferation import Rows

CUTOFF = 0.09  # in units of the torus
_STRENGTH = 0.002  # gives the paper's time scale on the unit torus

Alignment = Annotated[float, Range(0.25, 4)]

# The terms of each cubic, from the constant up.
_RIDGE_ALONG = (5.85, -27.75, 44.87, -24.35)
_RIDGE_ACROSS = (-1.0, 8.13, -16.83, 10.85)

# Tuned to the minutiae layout of real fingers: see benchmarks/force_search.py.
_DERMAL_ALONG = (5.545, -22.78, 31.707, -15.368)
_DERMAL_ACROSS = (-1.89, 11.872, -21.026, 11.816)
_DERMAL_SCHEDULE = Schedule(particles=2.37, duration=1.6)
_DERMAL_ROWS = Rows(chance=0.00464, length=2.7, density=3.5)
_DERMAL_BIRTH = Birth(
    _DERMAL_ROWS, at=-0.2, rest=0.041, replaces=True, range_factor=0.715, radius=1.9
)


def quartic_force(along: Sequence[float], across: Sequence[float], alignment: float = 1) -> Force:
    """Return (1 − q) times a cubic in q = (distance / cutoff)², for each direction."""

    def tapered(terms: Sequence[float], distance: np.ndarray) -> np.ndarray:
        q = (distance / CUTOFF) ** 2
        return np.asarray(_STRENGTH * (1 - q) * polyval(q, terms))

    return Force(lambda r: alignment * tapered(along, r), lambda r: tapered(across, r), CUTOFF)


def dermal(alignment: Alignment = 1.0, proliferation: Annotated[float, Range(0, 5)] = 1.0) -> Force:
    """Grows ridges with a real finger's share of short ridges, lakes, spurs and bridges.

    It has the shape of `ridge`. Late in a print's growth, new particles also appear between the
    ridges, at `proliferation` times the usual rate.
    """
    force = quartic_force(_DERMAL_ALONG, _DERMAL_ACROSS, alignment)
    rows = replace(_DERMAL_ROWS, chance=proliferation * _DERMAL_ROWS.chance)
    births = [replace(_DERMAL_BIRTH, place=rows)]
    return replace(force, schedule=replace(_DERMAL_SCHEDULE, births=births))


def ridge(alignment: Alignment = 1.0) -> Force:
    """Grows even, tidy ridges with bifurcations and endings, and few short ridges.

    Particles repel along a ridge, as strongly as `alignment` says. Across it they attract when
    close and repel when further apart.
    """
    return quartic_force(_RIDGE_ALONG, _RIDGE_ACROSS, alignment)
