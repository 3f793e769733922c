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

PARTICLES_PER_SQUARE_PERIOD = 5.0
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
        self.stepper = STEPPERS[stepper]
        period = require_ridges(force) * _GROWN_OVER_PREDICTED
        cutoff = min(effective_reach(force, TOLERANCE[4]), _LONGEST_REACH * period)
        force = replace(force, cutoff=cutoff)
        rates = dispersion_relation(force, wavenumbers_of(force))
        rates = rates * PARTICLES_PER_SQUARE_PERIOD / period**2
        self.time_step = float(self.stepper.step_times_rate / np.abs(rates).max())
        growth_per_step = -rates[1].min() * self.time_step * self.stepper.speedup
        self._proliferation = force._proliferation
        duration = self._proliferation.duration if self._proliferation else 1
        self.usual_steps = int(np.clip(duration * _GROWTH / growth_per_step, *_USUAL_STEPS))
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
        x, y, moving = start or initial_positions(domain, PARTICLES_PER_SQUARE_PERIOD, rng)
        state = self.stepper.init(x, y, moving, _LONGEST_MOVE * domain.mean_period)
        # A particle that works its way into the wall stops feeling the others, and plugs the gap.
        is_free = domain.distance < MARGIN + WALL / 3
        reaches = np.where(is_free, domain.period * self.reach, _NO_REACH)
        birth, rest = self._birth_and_rest(steps)
        for done in range(1, steps + 1):
            if self._proliferation and done == birth:
                area = 1 / PARTICLES_PER_SQUARE_PERIOD
                born, factor = proliferate(
                    x[:moving], y[:moving], domain, self._proliferation, area, rng
                )
                reaches, state.move[:, born] = reaches * factor, 0
            if (done - 1) % _STEPS_PER_LOOKUP == 0 or done == birth:
                grids = domain.direction, reaches, domain.origin, domain.spacing
                direction, reach = _look_up(x[:moving], y[:moving], *grids)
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
        if self._proliferation is None:
            return 0, 0
        usual = min(steps, self.usual_steps) / self._proliferation.duration
        lateness, rest = self._proliferation.lateness, self._proliferation.rest
        return max(1, steps + 1 - round(lateness * usual)), round(rest * usual)


def particles_at(domain: Domain, x: Array, y: Array) -> Particles:
    x, y = np.ascontiguousarray(x, np.float32), np.ascontiguousarray(y, np.float32)
    return Particles(
        x, y, *_look_up(x, y, domain.direction, domain.period, domain.origin, domain.spacing)
    )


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
