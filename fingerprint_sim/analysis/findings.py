"""The paper's four questions, asked of any force and answered in plain numbers and lists."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..dynamics.family import PAPER_FORCE, Family, resolve_family
from ..dynamics.scales import response_time
from ..dynamics.shape import half_axes, unwrapped
from ..dynamics.simulation import checked_count, simulate
from ..model import Array, Force, FpsimError
from ..model.dispersion import effective_reach, predicted_period
from ..model.errors import require_range, unknown
from ..model.force import coefficients
from ..plugin.loading import ForceSource
from ..plugin.registry import PluginSource, Registry
from . import ellipse, stability
from .assumptions import assumptions, attraction_distance, strongest_distance
from .calculus import is_isotropic, potential
from .stripe import BALANCED, Stripes

SUBJECTS = ("force", "ring", "ellipse", "line")
_PAPER_COUNTS = {"ring": 600, "ellipse": 600, "line": 1200}
_MOST_SIMULATED = 1200

Findings = dict[str, Any]


def analyze(
    subject: str,
    force: ForceSource = PAPER_FORCE,
    *,
    chi: float | None = None,
    n: int | None = None,
    width: float | None = None,
    simulated: bool = True,
    plugins: Iterable[PluginSource] = (),
) -> Findings:
    """Study a force, or one of its equilibria in a field of vertical ridges.

    Parameters
    ----------
    subject : {"force", "ring", "ellipse", "line"}
        What to study.
    force : str or Force
        By default, the paper's.
    chi : float, optional
        The anisotropy χ, from 0 to 1. By default the force's own, or 1 for a ring.
    n : int, optional
        The number of particles. By default, the paper's for that subject.
    width : float, optional
        Of the stripe that goes with the line, in the torus's units.
    simulated : bool
        False skips the run that goes with the ellipse.
    plugins : list of path or module
        Plugins to load beside the installed ones.

    Returns
    -------
    dict
        What `fpsim analyze --json` prints. Whatever does not exist is None.
    """
    if subject not in SUBJECTS:
        raise unknown("subject", subject, SUBJECTS)
    if width is not None:
        if subject != "line":
            raise FpsimError("Only a stripe has a width. Analyze the line, or leave the width out.")
        require_range("The stripe's width", width, 1e-9, 1e9)
    count = checked_count(_PAPER_COUNTS.get(subject, 2) if n is None else n)
    family = resolve_family(force, Registry(plugins), chi, 1.0 if subject == "ring" else None)
    heading = {"subject": subject, "force": family.force.name, "chi": family.chi}
    if subject == "force":
        return heading | _force(family)
    heading["n"] = count
    if subject == "ring":
        return heading | _ring(family.force, count)
    if subject == "line":
        return heading | _line(family, count) | {"stripe": _stripe(family.force, width)}
    return (
        heading
        | _ellipse(family, None)
        | {"discrete": _ellipse(family, count)}
        | {"simulated": _simulated(family.force, count) if simulated else None}
    )


def _force(family: Family) -> Findings:
    force = family.force
    r = effective_reach(force) * np.linspace(0.001, 1, 400)
    along, across = coefficients(force, r).tolist()
    verdicts, isotropic = assumptions(family), is_isotropic(force)
    return {
        "cutoff": float(force.cutoff),
        "d_a": attraction_distance(force),
        "d_e": strongest_distance(force),
        "assumptions_hold": all(verdicts.values()),
        "assumptions": verdicts,
        "has_potential": isotropic,
        "predicted_period": predicted_period(force),
        "curves": {
            "distance": r.tolist(),
            "along": along,
            "across": across,
            "potential": potential(force, r).tolist() if isotropic else None,
        },
    }


def _ring(force: Force, count: int) -> Findings:
    radius, note = ellipse.ring_radius(force, count), None
    if radius is None and not is_isotropic(force):
        note = "No ring is an equilibrium: the force differs along and across the ridges."
    elif radius is None:
        note = "No ring is an equilibrium: repulsion gives way to attraction at no radius."
    spectrum = None if radius is None else stability.ring_spectrum(force, radius, count)
    return {
        "exists": radius is not None,
        "note": note,
        "radius": radius,
        "continuum_radius": ellipse.ring_radius(force),
    } | _stability(spectrum, ("lower", "upper"))


def _stability(spectrum: stability.Spectrum | None, names: tuple[str, str]) -> Findings:
    if spectrum is None:
        return dict.fromkeys(("stable", "growth_rate", "tolerance", "fastest_mode", "spectrum"))
    return {
        "stable": spectrum.stable,
        "growth_rate": spectrum.growth_rate,
        "tolerance": spectrum.tolerance,
        "fastest_mode": spectrum.fastest_mode,
        "spectrum": dict(zip(names, map(_listed, spectrum.rates), strict=True)),
    }


def _ellipse(family: Family, count: int | None) -> Findings:
    conditions = ellipse.EquilibriumConditions(count)
    shape = ellipse.equilibrium(family.force, conditions)
    curve = ellipse.curve(family.force, conditions)
    chis = [ellipse.balancing_chi(family, conditions, each) for each in curve]
    flat = bool(curve) and curve[0].minor == 0
    r_bar, chi_bar = (curve[0].major, chis[0]) if flat else (None, None)
    note = None
    if not curve:
        note = "No ellipse is an equilibrium: the force across the ridges balances at no size."
    elif shape is None and chi_bar is not None and family.chi is not None and family.chi < chi_bar:
        note = f"No ellipse is an equilibrium: it flattens to a line at χ = {chi_bar:.6g}."
    elif shape is None:
        note = "No ellipse that is longest along the ridges is an equilibrium: its tip is pushed."
    return {
        "exists": shape is not None,
        "note": note,
        "minor": shape and shape.minor,
        "major": shape and shape.major,
        "eccentricity": shape and shape.eccentricity,
        "r_bar": r_bar,
        "chi_bar": chi_bar,
        "curve": {
            "R": [each.minor for each in curve],
            "r": [each.major - each.minor for each in curve],
            "chi": chis,
            "eccentricity": [each.eccentricity for each in curve],
        },
    }


def _simulated(force: Force, count: int) -> Findings:
    """From a circle about three rings wide, as in the paper; on the torus if the force fits it."""
    ring = ellipse.balanced(force, ellipse.EquilibriumConditions(), 1.0)
    radius = 3 * ring.major if ring else effective_reach(force) / 20
    torus = force.cutoff <= 0.5
    state = simulate(
        force=force,
        n=min(count, _MOST_SIMULATED),
        init=f"circle:radius={radius:.1g}",
        max_time=1e4 * response_time(force),
        domain="torus" if torus else "plane",
        tolerance=float(np.clip(2e-6 * radius, 1e-14, 1e-3)),
        seed=0,
    )
    positions = (unwrapped(state.positions) if torus else state.positions) - 0.5
    minor, major = half_axes(positions)
    return {
        "n": len(positions),
        "time": state.time,
        "reached": state.reached,
        "minor": minor,
        "major": major,
        "eccentricity": ellipse.Ellipse(*sorted((minor, major))).eccentricity if major else None,
        "positions": positions.tolist(),
    }


def _line(family: Family, count: int) -> Findings:
    spectrum = stability.line_spectrum(family.force, count)
    chi_min, chi_max = stability.stable_line_span(family, count) or (None, None)
    note = None
    if family.at is None:
        note = "This force has no parameter chi, so there is no largest stable χ."
    elif chi_max is None:
        note = "The line is an equilibrium, but is stable for no χ."
    findings = {"exists": True, "note": note, "chi_min": chi_min, "chi_max": chi_max}
    return findings | _stability(spectrum, ("along", "across"))


def _stripe(force: Force, width: float | None) -> Findings:
    """Study a stripe of this width, or else the one that comes closest to equilibrium."""
    reach = effective_reach(force, 1e-9)
    stripes = Stripes(replace(force, cutoff=reach))
    if width is None:
        width = min(reach * np.geomspace(1e-3, 2, 200), key=stripes.imbalance)
    depth, imbalance = np.linspace(0, width / 2, 101)[:-1], stripes.imbalance(width)
    return {
        "exists": imbalance < BALANCED,
        "width": float(width),
        "imbalance": imbalance,
        "depth": depth.tolist(),
        "residual": stripes.residual(width, depth).tolist(),
    }


def _listed(values: Array) -> list[float | None]:
    return [None if np.isnan(value) else float(value) for value in values]
