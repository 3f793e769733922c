"""The two things that `simulate` can run, particles and a density, behind one interface."""

import logging

import numpy as np

from ..formats.state import Setup, Snapshot
from ..model import Array, Field, Force
from ..model.spectrum import effective_reach
from ..solver.integrators import DormandPrince, Euler, Integrator, Stabilised
from ..solver.motion import Motion, on_domain
from ..solver.rest import Rest
from .density import Density, distance
from .mean_field import MeanField
from .shape import half_axes, unwrapped, wrapped

INTEGRATORS = ("dormand-prince", "euler", "stabilised")

log = logging.getLogger(__name__)


class Particles:
    def __init__(
        self,
        field: Field,
        force: Force,
        setup: Setup,
        start: Snapshot,
        first_step: float,
        threads: int | None,
    ) -> None:
        self._torus = setup.domain == "torus"
        force = on_domain(force, self._torus)
        motion = Motion(field, force, self._torus, threads)
        self._jumps = motion.jumps if setup.dt is None else None  # fixed steps cannot stall
        # Positions are never wrapped during a run, so that their differences are true moves.
        beginning = (
            motion,
            unwrapped(start.positions) if self._torus else start.positions,
            start.time,
        )
        self.solver: Integrator
        if setup.dt is not None:
            self.solver = Euler(*beginning, setup.dt, effective_reach(force))
        else:
            method = Stabilised if setup.integrator == "stabilised" else DormandPrince
            self.solver = method(*beginning, first_step, setup.tolerance)
        self._rest: Rest[Array] = Rest(
            force, lambda a, b: float(np.hypot(*(a - b).T).max()), lambda a: 2 * max(half_axes(a))
        )

    @property
    def time(self) -> float:
        return self.solver.time

    @property
    def positions(self) -> Array:
        return wrapped(self.solver.positions) if self._torus else self.solver.positions.copy()

    @property
    def next_step(self) -> float:
        return float(self.solver.step_size)

    def step(self, limit: float) -> None:
        self.solver.step(limit)
        if self._jumps and self._jumps.watch(self.solver.positions):
            self.solver.refresh()
            log.info(
                "Particles are caught where the field jumps. From t = %.6g on, its jumps are "
                "smoothed over %.1g.",
                self.time,
                self._jumps.cell,
            )

    def at_rest(self) -> bool:
        return self._rest.reached(self.time, self.solver.positions)

    def snapshot(self) -> Snapshot:
        return Snapshot(float(self.time), self.positions)


class Continuum:
    next_step = 0.0

    def __init__(self, field: Field, force: Force, density: Density, time: float) -> None:
        force = on_domain(force, density.torus)
        self.solver = MeanField(field, force, density, time)
        self._rest: Rest[Density] = Rest(force, distance, lambda density: density.side)

    @property
    def time(self) -> float:
        return self.solver.time

    @property
    def positions(self) -> Array:
        return np.empty((0, 2))

    def step(self, limit: float) -> None:
        self.solver.step(limit)

    def at_rest(self) -> bool:
        return self._rest.reached(self.time, self.solver.density)

    def snapshot(self) -> Snapshot:
        density = self.solver.density
        values = density.mass / density.spacing**2
        return Snapshot(float(self.time), self.positions, values, density.side)
