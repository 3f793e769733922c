"""Growing ridges: particles scattered on a domain, moved by a force for a short while.

A print is a stage of the growth, not its end. Bifurcations and endings heal as time goes on, so the
number of steps sets how many are left.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..kernels.interaction import Interaction
from ..kernels.jit import jit
from ..model import Array, Force, FpsimError
from ..model.dispersion import (
    dispersion_relation,
    effective_reach,
    predicted_period,
    wavenumbers_of,
)
from ..model.errors import require_count
from ..model.trackers import Moment, Tracker, notify
from .domain import MARGIN, WALL, Domain, initial_positions

PARTICLES_PER_SQUARE_PERIOD = 5.0
MAX_PARTICLES = 4_000_000
MAX_STEPS = 100_000

_MOMENTUM = 0.6
_STEP_TIMES_RATE = 2.1  # time step × the fastest rate; 2 (1 + momentum) is where it would blow up
_LONGEST_MOVE = 0.3  # periods in one step
_GROWTH = 18.0  # time × the growth rate of ridges, in a run of the usual length
_USUAL_STEPS = (20, 1000)
_SETTLING_STEPS = 4  # short and without momentum, to still the particles for the picture
_STEPS_PER_LOOKUP = 6  # how often particles look up the field where they are
_SETTLED_OVER_PREDICTED = 1.04  # ridges settle a little wider than the fastest mode
_LONGEST_REACH = 3.0  # periods
_NO_REACH = 1e-3  # pixels


@dataclass(frozen=True)
class Particles:
    """With the field's doubled direction and period where each one is."""

    x: Array
    y: Array
    direction: Array
    period: Array


class RidgeSolver:
    """A force calibrated from its spectrum, so that its ridges take any period that is asked."""

    def __init__(self, force: Force, steps: int | None = None, threads: int | None = None) -> None:
        mode = predicted_period(force)
        if mode is None:
            raise FpsimError(
                f"The force '{force.name}' cannot form ridges: no Fourier mode grows under it. "
                "Make it attract across the ridges at some distance."
            )
        period = mode * _SETTLED_OVER_PREDICTED
        cutoff = min(effective_reach(force, 1e-4), _LONGEST_REACH * period)
        force = replace(force, cutoff=cutoff)
        rates = (
            dispersion_relation(force, wavenumbers_of(force))
            * PARTICLES_PER_SQUARE_PERIOD
            / period**2
        )
        self.time_step = float(_STEP_TIMES_RATE / np.abs(rates).max())
        if steps is None:
            steps = int(np.clip(_GROWTH / (-rates[1].min() * self.time_step), *_USUAL_STEPS))
        require_count("The number of steps", steps, MAX_STEPS)
        self.steps = steps
        self.reach = np.float32(cutoff / period)
        self.interaction = Interaction(force, dtype=np.float32, threads=threads)

    def grow(
        self, domain: Domain, rng: np.random.Generator, trackers: Sequence[Tracker] = ()
    ) -> Particles:
        x, y, moving = initial_positions(domain, PARTICLES_PER_SQUARE_PERIOD, rng)
        velocity = np.zeros((2, moving), np.float32)
        longest = _LONGEST_MOVE * domain.mean_period
        # A particle that works its way into the wall stops feeling the others, and plugs the gap.
        reaches = np.where(
            domain.distance < MARGIN + WALL / 3, domain.period * self.reach, _NO_REACH
        )
        ground = domain.direction, reaches, domain.origin, domain.spacing
        for step in range(self.steps):
            if step % _STEPS_PER_LOOKUP == 0:
                direction, reach = _look_up(x[:moving], y[:moving], *ground)
            force = self.interaction.sums(x, y, direction, reach, domain.box)
            settling = step >= self.steps - _SETTLING_STEPS
            momentum, time_step = (
                (0.0, self.time_step / 2) if settling else (_MOMENTUM, self.time_step)
            )
            _move(x, y, velocity, force, momentum, time_step, longest)
            if trackers:
                done, positions = step + 1, np.column_stack([x[:moving], y[:moving]])
                if notify(trackers, Moment(done, float(done), done / self.steps, positions)):
                    break
        return particles_at(domain, x[:moving], y[:moving])


def particles_at(domain: Domain, x: Array, y: Array) -> Particles:
    x, y = np.ascontiguousarray(x, np.float32), np.ascontiguousarray(y, np.float32)
    return Particles(
        x, y, *_look_up(x, y, domain.direction, domain.period, domain.origin, domain.spacing)
    )


@jit
def _move(
    x: Array, y: Array, velocity: Array, force: Array, momentum: float, step: float, longest: float
) -> None:
    keep, push, limit = np.float32(momentum), np.float32(step), np.float32(longest)
    for i in range(velocity.shape[1]):
        u = keep * velocity[0, i] + push * force[0, i]
        v = keep * velocity[1, i] + push * force[1, i]
        brake = limit / max(np.sqrt(u * u + v * v), limit)
        velocity[0, i], velocity[1, i] = u * brake, v * brake
    for i in range(velocity.shape[1]):
        x[i] += velocity[0, i]
        y[i] += velocity[1, i]


@jit
def _look_up(
    x: Array, y: Array, directions: Array, periods: Array, origin: float, spacing: float
) -> tuple[Array, Array]:
    """Bilinear in the direction, which so shrinks to nothing at a core and favours no way there."""
    direction, period = np.empty(len(x), np.complex64), np.empty(len(x), np.float32)
    rows, columns = periods.shape
    for i in range(len(x)):
        u = min(max((x[i] - origin) / spacing - 0.5, 0.0), columns - 1.001)
        v = min(max((y[i] - origin) / spacing - 0.5, 0.0), rows - 1.001)
        c, r = np.uint32(u), np.uint32(v)
        next_c, next_r = np.uint32(c + 1), np.uint32(r + 1)
        du, dv = np.float32(u - c), np.float32(v - r)
        below = directions[r, c] + du * (directions[r, next_c] - directions[r, c])
        above = directions[next_r, c] + du * (directions[next_r, next_c] - directions[next_r, c])
        direction[i], period[i] = below + dv * (above - below), periods[r, c]
    return direction, period
