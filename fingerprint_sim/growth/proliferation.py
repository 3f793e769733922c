"""New particles between the ridges: the origin of short ridges, lakes, spurs and bridges.

A growing finger adds ridges between its first ones. Here that happens at random sites, in which
the force also acts over a shorter range. As many particles are lost elsewhere as are born.
"""

import numpy as np

from ..kernels.texture import stamp
from ..model import Array
from ..model.force import Schedule
from .domain import Domain

_RATE_DEVIATION = 0.45  # between fingers, as a logarithm
_USUAL_BEND = 0.07  # radians a period
_MOST_BEND = 3.0  # times the usual
_TIGHTEST_BEND = 0.3  # a straight row would cut across the innermost ridges of a core


def proliferate(
    x: Array, y: Array, domain: Domain, schedule: Schedule, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Move some particles into new rows. Return which, and the factor on the range in each cell."""
    z, how = x + 1j * y, schedule.proliferation
    assert how is not None
    rate = how.rate / schedule.particles * np.exp(_RATE_DEVIATION * np.clip(rng.normal(), -2, 2))
    parents = z[rng.random(len(z), np.float32) < rate * _MOST_BEND]
    # Real fingers have most of theirs where the ridges bend: above the core and round the deltas.
    along = _along(domain, parents)
    bend = (
        abs(np.angle((_along(domain, parents + along) / _along(domain, parents - along)) ** 2)) / 4
    )
    odds = (0.3 + 0.7 * np.minimum(bend / _USUAL_BEND, _MOST_BEND)) * (bend < _TIGHTEST_BEND)
    kept = (rng.random(len(parents)) * _MOST_BEND < odds) & (
        domain.distance[domain.cells(parents.real, parents.imag)] == 0
    )
    parents, along = parents[kept], along[kept]

    middles = parents + 0.5j * along * rng.choice([-1, 1], len(parents))
    lengths = how.length * rng.uniform(0.6, 1.4, len(parents))
    counts = np.rint(how.density * lengths).astype(int)
    row = np.repeat(np.arange(len(counts)), counts)[: len(z)]
    place = (np.arange(len(row)) - (counts.cumsum() - counts)[row] + 0.5) / counts[row] - 0.5
    born = middles[row] + along[row] * lengths[row] * place

    chosen = rng.choice(len(z), len(born), replace=False)
    x[chosen], y[chosen] = born.real, born.imag
    nearness = np.zeros(domain.period.shape, np.float32)
    in_cells = (born - domain.origin * (1 + 1j)) / domain.spacing
    stamp(nearness, in_cells, how.radius * abs(along[row]) / domain.spacing, 1.0)
    return chosen, np.exp(-how.shortening * nearness)


def _along(domain: Domain, points: Array) -> Array:
    """Return one period in the ridges' direction, at each point."""
    cells = domain.cells(points.real, points.imag)
    return np.asarray(np.sqrt(domain.direction[cells]) * domain.period[cells])
