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

_FORMS = {
    EVEN: "a short polynomial in r² that ends at zero, the fastest form",
    RATIONAL: "a ratio of polynomials in r, at half the fastest form's speed",
    TABLE: "a table of cubics, the slowest form",
}


def try_force(force: Force) -> tuple[list[str], bool]:
    """Return the findings as sentences, and whether the force forms ridges."""
    in_simulations = f"Kernel for simulations: {_form(fit_force(force, np.float64))}"
    mode = predicted_period(force)
    if mode is None:
        verdict = "Forms ridges: no. No Fourier mode grows; make it attract across the ridges."
        return [in_simulations, verdict], False
    solver = RidgeSolver(force, threads=1)
    lines = [
        f"Kernel for prints: {_form(solver.interaction.fit)}",
        in_simulations,
        f"Predicted ridge period: {mode:.3g}, in the force's own units.",
    ]
    findings, fault = grow_trial(solver)
    verdict = f"Forms ridges: no. {fault}" if fault else "Forms ridges: yes."
    return [*lines, *findings, verdict], not fault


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
    findings, fault = grow_trial(solver)
    verdict = "no. Lower its stability, or check its speedup." if fault else "yes."
    return [*findings, f"Forms ridges with the force '{DEFAULT_FORCE}': {verdict}"]


def _form(fit: Fit | None) -> str:
    if fit is None:
        return "exact sums, which are slow. No fit is accurate, as with a jump or a pole."
    return f"{_FORMS[fit.form]}; the fit's error is {fit.error:.1e} of the peak force."
