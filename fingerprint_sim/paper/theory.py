"""Figures 1, 2, 3 and 16: the force, and the conditions for equilibrium."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from ..analysis import assumptions, ellipse, stability
from ..analysis.calculus import distances, is_isotropic
from ..analysis.ellipse import Ellipse, EquilibriumConditions
from ..analysis.findings import analyze
from ..dynamics import initial_conditions as starts
from ..dynamics.family import PAPER_FORCE, resolve_family
from ..dynamics.right_hand_side import RightHandSide
from ..forces.kucken_champod import kucken_champod as force_at
from ..model import Array, Field
from ..model.force import coefficients
from ..plots.charts import curves, sheet
from ..plugin.registry import Registry
from .experiment import Claim, Experiment, Results, falling, listed, rising

_CHIS = (0, 0.2, 0.4, 0.6, 0.8, 1)
_HELD_CHIS = (0.5, 0.6, 0.7, 0.8, 0.9, 1)
_EXCESSES = (0, 0.001, 0.002, 0.003, 0.004, 0.005, 0.006)  # values of r


def _parts(r: Array) -> tuple[Array, Array]:
    """f_R and f_A."""
    repulsion, total = coefficients(force_at(0), r)
    return repulsion, total - repulsion


def _draw_forces(results: Results) -> Figure:
    r = np.linspace(0, 0.1, 500)
    (f_R, f_A), (along, across) = _parts(r), coefficients(force_at(0.2), r)
    figure, (left, right) = sheet(2, 2, "The Kücken–Champod force at χ = 0.2")
    lines = {"$f_R$": f_R, "$f_A$": f_A, "$f_A + f_R$": across, "$0.2 f_A + f_R$": along}
    curves(left, r, lines, "|d|", "Coefficients")
    curves(right, r, {"along l": across * r, "along s": along * r}, "|d|", "Total force")
    return figure


def _force_claims(results: Results) -> Iterator[Claim]:
    found = analyze("force")
    holds, d_a, d_e = found["assumptions"], found["d_a"], found["d_e"]
    yield Claim(
        "The force is repulsive at short range and attractive at long range, and is Lipschitz",
        f"one change of sign, at d_a = {d_a:.6g}" if holds["repulsive_attractive"] else "it is not",
        holds["signs"] and holds["repulsive_attractive"] and holds["lipschitz"],
    )
    yield Claim(
        "χ f_A + f_R falls strictly on [0, d_e], with d_e > d_a",
        f"d_e = {d_e:.6g}",
        holds["decreasing"] and d_e > d_a,
    )
    limit = _repulsive_limit()
    yield Claim(
        "At χ = 0.2 the force along s repels at every distance",
        f"it does up to χ = {limit:.4f}",
        limit > 0.2,
    )
    conservative = [chi for chi in _CHIS if is_isotropic(force_at(chi))]
    yield Claim(
        "There is a potential only at χ = 1",
        f"of χ = {listed(_CHIS)}: at {listed(conservative)}",
        conservative == [1],
    )


def _repulsive_limit() -> float:
    f_R, f_A = _parts(distances(force_at(0)))
    return float((f_R / -f_A).min())


def _draw_forces_by_chi(results: Results) -> Figure:
    r = np.linspace(0, 0.1, 500)
    figure, panels = sheet(2, 2, "The total force for several χ")
    for axes, row, title in zip(panels, (1, 0), ("Along l, whatever χ", "Along s"), strict=True):
        lines = {f"χ = {chi}": coefficients(force_at(chi), r)[row] * r for chi in _CHIS}
        curves(axes, r, lines, "|d|", title)
    return figure


def _side_condition(minors: Array, excess: float) -> Array:
    """G(R, r)."""
    force, conditions = force_at(1), EquilibriumConditions()
    return np.array([R * conditions.side(force, R, R + excess) for R in minors])


def _tip_condition(shapes: list[Ellipse], chi: float) -> list[float]:
    """H(R, r, χ)."""
    force, conditions = force_at(chi), EquilibriumConditions()
    return [shape.major * conditions.tip(force, shape.minor, shape.major) for shape in shapes]


def _draw_conditions(results: Results) -> Figure:
    curve = analyze("ellipse", simulated=False)["curve"]
    shapes = [Ellipse(R, R + r) for R, r in zip(curve["R"], curve["r"], strict=True)]
    figure, panels = sheet(4, 2, "Equilibrium conditions for an ellipse in the mean field")
    minors = np.linspace(0, 0.002, 200)
    sides = {f"r = {r}": _side_condition(minors, r) for r in _EXCESSES}
    curves(panels[0], minors, sides, "R", "The push on the side, G(R, r)")
    panels[0].set_ylim(np.array([-1.5, 1.2]) * max(side.max() for side in sides.values()))
    curves(panels[1], curve["R"], {"r": curve["r"]}, "R", "r where G(R, r) = 0")
    tips = {f"χ = {chi}": _tip_condition(shapes, chi) for chi in _HELD_CHIS}
    curves(panels[2], curve["R"], tips, "R", "The push on the tip, H(R, r, χ), where G = 0")
    curves(panels[3], curve["chi"], {"e": curve["eccentricity"]}, "χ", "Eccentricity")
    return figure


def _condition_claims(results: Results) -> Iterator[Claim]:
    force, conditions = force_at(1), EquilibriumConditions()
    d_a, d_e = assumptions.attraction_distance(force), assumptions.strongest_distance(force)
    radius = ellipse.ring_radius(force)
    assert d_a and d_e and radius
    pushes = [conditions.side(force, R, R) for R in np.linspace(1e-3, 1, 200) * d_e / 2]
    yield Claim(
        "At χ = 1 exactly one ring with radius in (d_a/2, d_e/2] is an equilibrium",
        f"radius {radius:.6g}, in ({d_a / 2:.4g}, {d_e / 2:.4g}]",
        d_a / 2 < radius <= d_e / 2 and _sign_changes(pushes) == 1,
    )
    tips = [conditions.tip(force_at(chi), radius, radius) / radius for chi in _CHIS[:-1]]
    yield Claim(
        "For χ < 1 no ring is an equilibrium",
        f"the balanced ring's tip is pushed out at each of χ = {listed(_CHIS[:-1])}",
        min(tips) > 1e-6,
    )
    sides = [_side_condition(np.linspace(0, d_e / 4, 300)[1:], r) for r in _EXCESSES]
    humped = [g[0] > 0 and _sign_changes(g) == _sign_changes(np.diff(g)) == 1 for g in sides]
    yield Claim(
        "G(·, r) rises, then falls through a single zero",
        f"for {sum(humped)} of {len(humped)} values of r from 0 to {_EXCESSES[-1]}",
        all(humped),
    )
    yield from _ellipse_claims(d_e)
    stripe = analyze("line")["stripe"]
    yield Claim(
        "A stripe of finite width is no equilibrium",
        f"at every width tried, at least {stripe['imbalance']:.0%} of the force is unbalanced",
        not stripe["exists"],
    )


def _ellipse_claims(d_e: float) -> Iterator[Claim]:
    found = analyze("ellipse", chi=0.7, simulated=False)
    curve, r_bar, chi_bar = found["curve"], found["r_bar"], found["chi_bar"]
    minors, majors = curve["R"], np.add(curve["R"], curve["r"])
    yield Claim(
        "The flat ellipse has r̄ in (0, d_e) and χ̄ in (0, 1)",
        f"r̄ = {r_bar:.6g}, χ̄ = {chi_bar:.6g}",
        0 < r_bar < d_e and 0 < chi_bar < 1,
    )
    trend = f"R goes from {minors[-1]:.4g} to {minors[0]:.4g} as r goes from 0 to {r_bar:.4g}"
    yield Claim(
        "The longer the major axis, the shorter the minor",
        trend,
        rising(minors) and falling(majors),
    )
    yield Claim(
        "The ellipses' half axes, as the formula is printed: r₁ < r₂ gives R₁ < R₂",
        trend,
        rising(np.array(minors)[np.argsort(curve["r"])]),
    )
    yield Claim(
        "Each χ in [χ̄, 1] holds one ellipse, more eccentric the smaller χ",
        f"χ goes from {curve['chi'][0]:.4g} to {curve['chi'][-1]:.4g} as e goes from "
        f"{curve['eccentricity'][0]:.3g} to {curve['eccentricity'][-1]:.3g}",
        rising(curve["chi"]) and falling(curve["eccentricity"]),
    )
    shapes = [Ellipse(*axes) for axes in zip(minors, majors, strict=True)]
    failing = [chi for chi in _HELD_CHIS if not rising(_tip_condition(shapes, chi))]
    yield Claim(
        "H rises strictly along the curve, as the proof of that assumes",
        f"not at χ = {listed(failing)}" if failing else f"at χ = {listed(_HELD_CHIS)}",
        not failing,
    )
    share = _unbalanced_share(Ellipse(found["minor"], found["major"]), 0.7)
    yield Claim(
        "The ellipse that meets both conditions is an equilibrium",
        f"at χ = 0.7, up to {share:.1%} of the force normal to it is unbalanced between the "
        "two points tested",
        share < 1e-4,
    )


def _unbalanced_share(shape: Ellipse, chi: float) -> float:
    """The largest net normal force on the evenly loaded ellipse, over the sum of its parts."""
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    points = shape.minor * np.cos(angle) + 1j * shape.major * np.sin(angle)
    normal = shape.major * np.cos(angle) + 1j * shape.minor * np.sin(angle)  # as long as the arc
    d = points[:250, None] - points
    along, across = coefficients(force_at(chi), np.abs(d))
    pushes = across * d.real * normal.real[:250, None] + along * d.imag * normal.imag[:250, None]
    return float((np.abs(pushes @ np.abs(normal)) / (np.abs(pushes) @ np.abs(normal))).max())


def _sign_changes(values: Array | list[float]) -> int:
    return int(np.count_nonzero(np.diff(np.sign(values))))


def _draw_discrete(results: Results) -> Figure:
    found = analyze("ellipse", simulated=False)
    figure, (left, right) = sheet(2, 2, "Ellipses of 600 particles at equal angles")
    for label, curve, style in (
        ("N = 600", found["discrete"]["curve"], "-"),
        ("continuum", found["curve"], ":"),
    ):
        left.plot(curve["R"], curve["r"], style, label=label)
        right.plot(curve["chi"], curve["eccentricity"], style)
    left.set(xlabel="R", ylabel="r")
    right.set(xlabel="χ", ylabel="eccentricity")
    left.legend(fontsize=8)
    return figure


def _discrete_claims(results: Results) -> Iterator[Claim]:
    radius, ring = analyze("ring", n=600)["radius"], analyze("ring", n=1200)
    yield Claim("The ring of 600 has radius 0.0017", f"{radius:.6g}", round(radius, 4) == 0.0017)
    yield Claim(
        "The ring of 1200 is linearly stable",
        f"largest growth rate {ring['growth_rate']:.3g}",
        ring["stable"],
    )
    found = analyze("ellipse", simulated=False)
    discrete = found["discrete"]
    yield Claim(
        "For 600 particles too, R falls and the eccentricity rises as χ falls",
        f"down to R = 0 at χ = {discrete['chi_bar']:.4g}",
        rising(discrete["curve"]["chi"]) and falling(discrete["curve"]["r"]),
    )
    gap = abs(discrete["r_bar"] / found["r_bar"] - 1)
    yield Claim(
        "Discrete and continuum (R, r) differ little (read as under 10 %)",
        f"equal at the ring; r̄ = {discrete['r_bar']:.4g} against {found['r_bar']:.4g}, "
        f"{gap:.0%} apart",
        gap < 0.1,
    )
    line, vertical = starts.line().outline(1200), Field.from_angle(np.pi / 2)
    speed = max(
        np.abs(RightHandSide(vertical, force_at(chi), True, 1)(line)).max() for chi in _CHIS
    )
    yield Claim(
        "The evenly spaced vertical line is an equilibrium for every χ",
        "no particle moves, to rounding" if speed < 1e-14 else f"speeds up to {speed:.1g}",
        speed < 1e-14,
    )
    span = stability.stable_line_span(resolve_family(PAPER_FORCE, Registry(), None), 1200)
    assert span
    yield Claim(
        "The line of 1200 is stable for χ in [0, 0.27]",
        f"[{span[0]:.5g}, {span[1]:.5g}]",
        span[0] == 0 and round(span[1], 2) == 0.27,
    )
    limit = _repulsive_limit()
    yield Claim(
        "A stable line needs a force along s that repels at every distance",
        f"that holds up to χ = {limit:.4f}; the line is stable up to {span[1]:.4f}",
        span[1] <= limit,
    )


EXPERIMENTS = (
    Experiment("forces", 1, _draw_forces, claims=_force_claims),
    Experiment("forces-by-chi", 2, _draw_forces_by_chi),
    Experiment("conditions", 3, _draw_conditions, claims=_condition_claims),
    Experiment("discrete", 16, _draw_discrete, claims=_discrete_claims),
)
