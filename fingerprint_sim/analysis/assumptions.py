"""The distances d_a and d_e of a force, and whether it meets the paper's assumptions."""

import numpy as np
from scipy.optimize import minimize_scalar

from ..dynamics.family import Family
from ..model import Array, Force
from ..model.force import coefficients
from .calculus import ACROSS, distances, first_fall, is_isotropic, slopes
from .ellipse import EquilibriumConditions

ASSUMPTIONS = {
    "signs": "F = f_R d + f_A T d with f_R ≥ 0 and f_A ≤ 0",
    "repulsive_attractive": "f_l repels below d_a and never beyond",
    "lipschitz": "F has bounded derivatives, with no jump at the cutoff",
    "decreasing": "f_l and f_s fall strictly on [0, d_e], for every χ",
    "ring_condition": "a ring of radius d_e / 2 contracts under f_l",
}


def attraction_distance(force: Force) -> float | None:
    """d_a, where the force across the ridges first turns from repulsion to attraction."""
    return first_fall(lambda r: _across(force, r), distances(force, 1000))


def strongest_distance(force: Force) -> float | None:
    """d_e, the first minimum of the coefficient across the ridges beyond d_a."""
    start = attraction_distance(force)
    if start is None:
        return None
    r = np.geomspace(start, force.cutoff * (1 - 1e-9), 2000)
    rising = np.flatnonzero(np.diff(coefficients(force, r)[ACROSS]) >= 0)
    if not rising.size:
        return force.cutoff
    bounds = r[max(rising[0] - 1, 0)], r[rising[0] + 1]
    found = minimize_scalar(
        lambda x: _across(force, x), bounds=bounds, options={"xatol": 1e-10 * start}
    )
    return float(found.x)


def assumptions(family: Family) -> dict[str, bool]:
    """A verdict for each of `ASSUMPTIONS`, from samples of the force."""
    force = family.force
    d_a, d_e = attraction_distance(force), strongest_distance(force)
    r = distances(force)
    across = coefficients(force, r)[ACROSS]
    members = [family.at(chi) for chi in np.linspace(*family.span, 5)] if family.at else [force]
    return {
        "signs": _has_signs(force, r),
        "repulsive_attractive": d_a is not None
        and bool((across[r < d_a] > 0).all() and (across[r > d_a] <= 0).all()),
        "lipschitz": _is_lipschitz(force, r),
        "decreasing": d_e is not None and all(_falls(member, d_e) for member in members),
        "ring_condition": d_e is not None
        and EquilibriumConditions().side(force, d_e / 2, d_e / 2) < 0,
    }


def _across(force: Force, distance: float) -> float:
    return float(coefficients(force, np.array(distance))[ACROSS])


def _has_signs(force: Force, r: Array) -> bool:
    """Whether some χ in [0, 1] splits the force so.

    For χ < 1, f_A = (f_l − f_s) / (1 − χ) and f_R = f_s − χ f_A. As χ nears 1, f_R is positive
    wherever f_A is strictly negative.
    """
    if is_isotropic(force):
        return True
    along, across = coefficients(force, r)
    return bool(((along > across) | ((along == across) & (along >= 0))).all())


def _is_lipschitz(force: Force, r: Array) -> bool:
    values = coefficients(force, r)
    pushes = np.abs(values * r)
    if pushes[:, -1].max() > 1e-6 * pushes.max():
        return False
    gradient = (np.abs(values) + np.abs(slopes(force, r))).max(axis=0)
    if gradient[0] > 1.05 * gradient[r > 10 * r[0]].max():  # still climbing towards r = 0
        return False
    # A jump is as high between samples however close they are.
    finer = distances(force, 8 * len(r))
    coarse, fine = (np.abs(np.diff(coefficients(force, x) * x)).max() for x in (r, finer))
    return bool(fine <= coarse / 2)


def _falls(force: Force, d_e: float) -> bool:
    values = coefficients(force, d_e * np.linspace(1e-3, 1 - 1e-3, 500))
    return bool((np.diff(values) < 0).all())
