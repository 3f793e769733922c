"""The two things that `simulate` can run, particles and a density, behind one interface."""

import logging

import numpy as np

from ..model import Array, Field, Force
from ..model.dispersion import effective_reach
from ..model.state import Setup, Snapshot
from .density import Density, distance
from .integrators import DormandPrince, Euler, Integrator, RungeKuttaChebyshev
from .mean_field import MeanField
from .right_hand_side import RightHandSide, on_domain
from .shape import half_axes, unwrapped, wrapped
from .steady_state import SteadyState

INTEGRATORS = ("dormand-prince", "euler", "stabilised")
_HARMLESS_JUMP = 1e-4  # of the peak force

log = logging.getLogger(__name__)


class ParticleSystem:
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
        if self._torus and setup.dt is None:
            _warn_if_cut_short(force)
        force = on_domain(force, self._torus)
        right_hand_side = RightHandSide(field, force, self._torus, threads)
        # Fixed steps cannot stall.
        self._jumps = right_hand_side.jumps if setup.dt is None else None
        # Positions are never wrapped during a run, so that their differences are true moves.
        beginning = (
            right_hand_side,
            unwrapped(start.positions) if self._torus else start.positions,
            start.time,
        )
        self.solver: Integrator
        if setup.dt is not None:
            self.solver = Euler(*beginning, setup.dt, effective_reach(force))
        else:
            method = RungeKuttaChebyshev if setup.integrator == "stabilised" else DormandPrince
            self.solver = method(*beginning, first_step, setup.tolerance)
        self._rest: SteadyState[Array] = SteadyState(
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
        self._rest: SteadyState[Density] = SteadyState(
            force, distance, lambda density: density.side
        )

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


def _warn_if_cut_short(force: Force) -> None:
    if effective_reach(force, _HARMLESS_JUMP) > on_domain(force, True).cutoff:
        log.warning(
            "The force '%s' reaches to %.3g, but the torus cuts it off at 0.5. Particles can be "
            "caught at that jump, which stalls the run. Use --domain plane, a shorter force, "
            "or fixed steps with --dt.",
            *(force.name, force.cutoff),
        )
