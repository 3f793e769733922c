"""The force that grows fingerprints.

The paper's force attracts across ridges from so far away that neighbouring ridges merge. This one
has the same form, with the attraction cut short and a repulsion beyond it that keeps ridges apart.
Both functions are quartics in distance², the kernel's cheapest form. Their terms come from a search
for ridges that follow the field, lie evenly, do not bead, and split and end as often as real ones.
"""

from typing import Annotated

from numpy.polynomial.polynomial import polyval

from ..model import Array, Force
from ..model.parameters import Range

CUTOFF = 0.09
_STRENGTH = 0.002  # gives the paper's time scale on the unit torus
_ALONG = (5.85, -27.75, 44.87, -24.35)
_ACROSS = (-1.0, 8.13, -16.83, 10.85)


def ridge(alignment: Annotated[float, Range(0.25, 4)] = 1.0) -> Force:
    """Grows evenly spaced ridges with bifurcations and endings.

    Particles repel along a ridge, as strongly as `alignment` says. Across it they attract when
    close and repel when further apart.
    """

    def tapered(terms: tuple[float, ...], distance: Array) -> Array:
        q = (distance / CUTOFF) ** 2
        return _STRENGTH * (1 - q) * polyval(q, terms)

    return Force(lambda r: alignment * tapered(_ALONG, r), lambda r: tapered(_ACROSS, r), CUTOFF)
