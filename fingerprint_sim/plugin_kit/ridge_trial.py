"""What `plugins --check` says of a force or a stepper: chiefly, whether it forms ridges."""

import numpy as np

from ..growth.domain import make_domain
from ..growth.solver import RidgeSolver
from ..growth.trial import grow_trial
from ..kernels.force_fit import EVEN, RATIONAL, TABLE, Fit, fit_force
from ..model import Canvas, Field, Force, FpsimError
from ..model.dispersion import predicted_period
from ..model.schedule import Stepper
from ..model.seeds import generator
from ..pipeline import DEFAULT_FORCE
from ..plugin.loading import resolve_force
from ..plugin.registry import Registry

_SPEEDS = {
    EVEN: "the fastest. It is computed as a short polynomial",
    RATIONAL: "half the fastest. It is computed as a ratio of polynomials",
    TABLE: "slow. It is computed from a table",
}
_ABOUT_ORDER = (
    "A test patch was grown. Its order is 1 for evenly spaced lines, and 0.15 for a scatter.",
    "Ridges have a high order across the field and a low one along it.",
)


def try_force(force: Force) -> tuple[list[str], bool]:
    """Return the findings as sentences, and whether the force forms ridges."""
    in_simulations = f"Speed in simulations: {_speed(fit_force(force, np.float64))}"
    mode = predicted_period(force)
    if mode is None:
        verdict = "Forms ridges: no. An even scatter stays even; make it attract across the ridges."
        return [verdict, in_simulations], False
    solver = RidgeSolver(force, threads=1)
    findings, fault = _trial(solver)
    return [
        f"Theory predicts ridges {mode:.3g} apart, in the force's own units of length.",
        *findings,
        f"Forms ridges: no. {fault}" if fault else "Forms ridges: yes.",
        f"Speed in prints: {_speed(solver.interaction.fit)}",
        in_simulations,
    ], not fault


def try_stepper(stepper: Stepper, registry: Registry) -> list[str]:
    """Return what the default force grows with this stepper, which must be repeatable."""
    solver = RidgeSolver(resolve_force(DEFAULT_FORCE, registry), threads=1, stepper=stepper)
    domain = make_domain(Field.from_angle(0.0), Canvas(64, 64), 10.0)
    first, second = (solver.grow(domain, generator(0)).particles.x for _ in range(2))
    if not np.array_equal(first, second):
        raise FpsimError(
            f"The stepper '{stepper.name}' differs between two runs with one seed. "
            "Give its move a parameter `rng`, and draw from that alone."
        )
    findings, fault = _trial(solver)
    verdict = "no. Lower its stability, or check its speedup." if fault else "yes."
    return [*findings, f"Forms ridges with the force '{DEFAULT_FORCE}': {verdict}"]


def _trial(solver: RidgeSolver) -> tuple[list[str], str | None]:
    findings, fault = grow_trial(solver)
    return [*_ABOUT_ORDER, *(f"  {each}" for each in findings)], fault


def _speed(fit: Fit | None) -> str:
    if fit is None:
        return "the slowest. It is called for every pair; smooth any jump or pole in it."
    return f"{_SPEEDS[fit.form]}, within {fit.error:.0e} of its peak."
