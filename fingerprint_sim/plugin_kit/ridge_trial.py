"""What `plugins --check` says of a force: its kernel, its period, and whether it forms ridges."""

import numpy as np

from ..growth.solver import RidgeSolver
from ..growth.trial import grow_trial
from ..kernels.force_fit import EVEN, RATIONAL, TABLE, Fit, fit_force
from ..model import Force
from ..model.dispersion import predicted_period

_FORMS = {
    EVEN: "a short polynomial in r², the fastest form",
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


def _form(fit: Fit | None) -> str:
    if fit is None:
        return "exact sums, which are slow. No fit is accurate, as with a jump or a pole."
    return f"{_FORMS[fit.form]}; the fit's error is {fit.error:.1e} of the peak force."
