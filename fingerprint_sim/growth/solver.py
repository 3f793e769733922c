"""Growing ridges: particles scattered on a domain, moved by a force for a short while.

A print is a stage of the growth, not its end. Bifurcations and endings heal as time goes on, so the
number of steps sets how many are left.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..kernels.force_fit import TOLERANCE
from ..kernels.interaction import Interaction
from ..kernels.jit import jit
from ..model import Array, Force
from ..model.dispersion import dispersion_relation, effective_reach, require_ridges, wavenumbers_of
from ..model.trackers import Moment, Tracker, notify
from .domain import MARGIN, WALL, Domain, initial_positions
from .proliferation import proliferate
from .steppers import STEPPERS

MAX_PARTICLES = 4_000_000

_LONGEST_MOVE = 0.3  # periods in one step
_GROWTH = 45.0  # time × the growth rate of ridges, in a run of the usual length
_USUAL_STEPS = (20, 1000)
_ENDING_STEPS = 4
_STEPS_PER_LOOKUP = 6  # how often particles look up the field where they are
_GROWN_OVER_PREDICTED = 1.04  # ridges end up a little wider than the fastest Fourier mode
_LONGEST_REACH = 3.0  # periods
_NO_REACH = 1e-3  # pixels


@dataclass(frozen=True)
class Particles:
    """Positions in pixels, with the field's doubled direction and its period at each."""

    x: Array
    y: Array
    direction: Array
    period: Array


@dataclass(frozen=True)
class Growth:
    """The particles at the end of a run, the steps that it took, and those that it was to take."""

    particles: Particles
    steps: int
    planned_steps: int


class RidgeSolver:
    """Moves particles by a force, calibrated from its dispersion relation to give any period."""

    def __init__(
        self,
        force: Force,
        steps: int | None = None,
        threads: int | None = None,
        stepper: str = "momentum",
    ) -> None:
        self.stepper, self.schedule = STEPPERS[stepper], force._schedule
        period = require_ridges(force) * _GROWN_OVER_PREDICTED
        cutoff = min(effective_reach(force, TOLERANCE[4]), _LONGEST_REACH * period)
        force = replace(force, cutoff=cutoff)
        rates = dispersion_relation(force, wavenumbers_of(force))
        rates = rates * self.schedule.particles / period**2
        self.time_step = float(self.stepper.step_times_rate / np.abs(rates).max())
        growth_per_step = -rates[1].min() * self.time_step * self.stepper.speedup
        self.usual_steps = int(
            np.clip(self.schedule.duration * _GROWTH / growth_per_step, *_USUAL_STEPS)
        )
        self.steps = self.usual_steps if steps is None else int(steps)
        self.reach = np.float32(cutoff / period)
        self.interaction = Interaction(force, dtype=np.float32, threads=threads)

    def grow(
        self,
        domain: Domain,
        rng: np.random.Generator,
        trackers: Sequence[Tracker] = (),
        steps: int | None = None,
        start: tuple[Array, Array, int] | None = None,
    ) -> Growth:
        """Move particles over the domain, for `steps` or else the solver's own.

        `start` is as from `initial_positions`, which is the default.
        """
        steps = steps or self.steps
        x, y, moving = start or initial_positions(domain, self.schedule.particles, rng)
        state = self.stepper.init(x, y, moving, _LONGEST_MOVE * domain.mean_period)
        # A particle that works its way into the wall stops feeling the others, and plugs the gap.
        is_free = domain.distance < MARGIN + WALL / 3
        reaches = np.where(is_free, domain.period * self.reach, _NO_REACH)
        birth, rest = self._birth_and_rest(steps)
        for done in range(1, steps + 1):
            if done == birth:
                born, factor = proliferate(x[:moving], y[:moving], domain, self.schedule, rng)
                reaches, state.move[:, born] = reaches * factor, 0
            if (done - 1) % _STEPS_PER_LOOKUP == 0 or done == birth:
                direction, reach = _look_up(x[:moving], y[:moving], domain, reaches)
            force = self.interaction.sums(x, y, direction, reach, domain.box)
            if birth <= done < birth + rest:
                force[:, born] = 0
            self.stepper.step(state, force, self.time_step, done > steps - _ENDING_STEPS)
            if trackers:
                positions = np.column_stack([x[:moving], y[:moving]])
                if notify(trackers, Moment(done, float(done), done / steps, positions)):
                    break
        return Growth(particles_at(domain, x[:moving], y[:moving]), done, steps)

    def _birth_and_rest(self, steps: int) -> tuple[int, int]:
        """Return the step at which new particles appear, and for how many they stay put."""
        how = self.schedule.proliferation
        if how is None:
            return 0, 0
        usual = min(steps, self.usual_steps) / self.schedule.duration
        return max(1, steps + 1 - round(how.lateness * usual)), round(how.rest * usual)


def particles_at(domain: Domain, x: Array, y: Array) -> Particles:
    x, y = np.ascontiguousarray(x, np.float32), np.ascontiguousarray(y, np.float32)
    return Particles(x, y, *_look_up(x, y, domain, domain.period))


def _look_up(x: Array, y: Array, domain: Domain, lengths: Array) -> tuple[Array, Array]:
    """Return the direction at each point, and the length in its cell.

    The direction is bilinear, and so shrinks to nothing at a core and favours no way there.
    """
    direction, length = np.empty(len(x), np.complex64), np.empty(len(x), np.float32)
    first, per_pixel = np.array(
        [domain.origin + domain.spacing / 2, 1 / domain.spacing], np.float32
    )
    grids = domain.direction.view(np.float32).ravel(), lengths
    _interpolate(x, y, first, per_pixel, *grids, direction.view(np.float32), length)
    return direction, length


@jit
def _interpolate(
    x: Array,
    y: Array,
    first: float,
    per_pixel: float,
    pairs: Array,
    lengths: Array,
    pair: Array,
    length: Array,
) -> None:
    (rows, columns), real, index = lengths.shape, np.float32, np.uint64
    for i in range(len(x)):
        u = min(max((x[i] - first) * per_pixel, real(0)), real(columns - 1.01))
        v = min(max((y[i] - first) * per_pixel, real(0)), real(rows - 1.01))
        column, row, du, dv = np.uint32(u), np.uint32(v), u - np.floor(u), v - np.floor(v)
        length[i] = lengths[row, column]
        for part in range(2):
            low = 2 * (np.intp(row) * columns + column) + part
            high = low + 2 * columns
            below = pairs[index(low)] + du * (pairs[index(low + 2)] - pairs[index(low)])
            above = pairs[index(high)] + du * (pairs[index(high + 2)] - pairs[index(high)])
            pair[index(2 * i + part)] = below + dv * (above - below)
