"""Growing ridges: particles scattered on a domain, moved by a force for a short while.

A print is a stage of the growth, not its end. Bifurcations and endings heal as time goes on, so the
number of steps sets how many are left.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kernels.force_fit import TOLERANCE
from ..kernels.interaction import Interaction
from ..model import Array, Force
from ..model.calls import PluginFunction
from ..model.dispersion import dispersion_relation, effective_reach, require_ridges, wavenumbers_of
from ..model.schedule import Birth, Stepper
from ..model.trackers import Moment, Tracker, notify
from ..steppers import momentum
from .domain import Domain
from .scatter import Scatter, initial_positions
from .system import ParticleSystem

_GROWTH = 45.0  # time × the growth rate of ridges, at a schedule's duration of 1
_USUAL_STEPS = (27, 1000)  # the fewest and the most
_GROWN_OVER_PREDICTED = 1.04  # ridges end up a little wider than the fastest Fourier mode
_LONGEST_REACH = 3.0  # periods


class Particles(NamedTuple):
    """Positions in pixels, and the field at each. Every array has the shape (N,)."""

    x: Array
    y: Array
    direction: Array  # exp(2i angle)
    period: Array
    anisotropy: Array  # of the force and the field together, from 0 to 1


class Growth(NamedTuple):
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
        stepper: Stepper | None = None,
    ) -> None:
        stepper = stepper or momentum()
        self.schedule = force.schedule
        self._move = PluginFunction(stepper.move, f"The stepper '{stepper.name}'")
        self._places = [
            PluginFunction(birth.place, f"A birth of the force '{force.name}'")
            for birth in self.schedule.births
        ]
        period = require_ridges(force) * _GROWN_OVER_PREDICTED
        cutoff = min(effective_reach(force, TOLERANCE[4]), _LONGEST_REACH * period)
        force = replace(force, cutoff=cutoff)
        self.reach = np.float32(cutoff / period)
        self.interaction = Interaction(force, dtype=np.float32, threads=threads)

        rates = -dispersion_relation(force, wavenumbers_of(force))
        beading, ridging = rates = rates * self.schedule.particles / period**2
        fastest = ridging.argmax()
        # 0 if beads grow as fast as ridges of their size, and 1 if they do not grow at all.
        self.anisotropy = np.float32(np.clip(1 - beading[fastest] / ridging[fastest], 0, 1))
        self.time_step = float(stepper.stability / np.abs(rates).max())
        growth_per_step = ridging[fastest] * self.time_step * stepper.speedup
        usual = self.schedule.duration * _GROWTH / growth_per_step
        self.usual_steps = int(np.clip(usual, *_USUAL_STEPS))
        self.steps = self.usual_steps if steps is None else int(steps)

    def grow(
        self,
        domain: Domain,
        rng: np.random.Generator,
        trackers: Sequence[Tracker] = (),
        steps: int | None = None,
        start: Scatter | None = None,
    ) -> Growth:
        """Move particles over the domain, from `start` or else from a random scatter."""
        steps = steps or self.steps
        if domain.onset is not None:  # the last ridges to start get as long as any
            steps += math.ceil(domain.onset.max() * self.usual_steps)
        start = start or initial_positions(domain, self.schedule.particles, rng)
        system = ParticleSystem(start, domain, self.interaction, self.reach)
        system.delay_by_onset(self.usual_steps)
        births = [self._timing(birth, steps) for birth in self.schedule.births]
        for step in range(1, steps + 1):
            for birth, place, (due, rest) in zip(
                self.schedule.births, self._places, births, strict=True
            ):
                if step == due:
                    born = place(positions=system.positions, field=domain.as_field(), rng=rng)
                    system.add(domain.to_window(born, place.culprit), birth, step + rest, rng)
            system.look_up_field(step)
            move = self._move(
                force=system.force(),
                last_move=system.last_move,
                time_step=self.time_step,
                steps_left=steps - step,
                force_after=system.force,
                rng=rng,
            )
            system.advance(move, step, self._move.culprit)
            if trackers and notify(
                trackers, Moment(step, float(step), step / steps, system.positions)
            ):
                break
        return Growth(self.particles_at(domain, *system.moving), step, steps)

    def particles_at(self, domain: Domain, x: Array, y: Array) -> Particles:
        """Return particles at these places in the domain, each of shape (N,)."""
        x, y = np.ascontiguousarray(x, np.float32), np.ascontiguousarray(y, np.float32)
        direction, period = domain.look_up(x, y)
        return Particles(x, y, direction, period, self.anisotropy * domain.anisotropy_at(x, y))

    def _timing(self, birth: Birth, steps: int) -> tuple[int, int]:
        """Return the step at which the particles appear, and for how many they stay in place."""
        usual = min(steps, self.usual_steps)
        due = 1 + round(birth.at * steps) if birth.at >= 0 else steps + 1 + round(birth.at * usual)
        return min(max(due, 1), steps), round(birth.rest * usual)
