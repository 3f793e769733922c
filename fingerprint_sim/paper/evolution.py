"""Figures 4 to 7: dependence on the start and on perturbations, and evolution in time."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from ..dynamics.shape import half_axes
from ..dynamics.simulation import simulate
from ..model.state import Snapshot
from ..plots.charts import sheet
from ..plots.state import PANEL, WHOLE_TORUS, draw_snapshot, ending_label, time_label, view_of
from .experiment import CLOSE_UP, WHOLE, Claim, Experiment, Results, Run, listed, rising
from .measures import clusters, extent, moved, widest_gap

_WIDE = "gaussian:sigma=0.05"
_SLOW = Run(0.2, 710_000, WHOLE, 1200, "uniform", snapshots=(0, 50_000, 110_000, 710_000))
_STARTS = {
    "uniform": (_SLOW, Run(0.7, 200_000, WHOLE, 1200, "uniform")),
    "σ = 0.05": (Run(0.2, 200_000, WHOLE, 1200, _WIDE), Run(0.7, 10_000, WHOLE, 1200, _WIDE)),
}
_PERTURBED = tuple(
    Run(0.7, 100_000, CLOSE_UP if delta < 0.1 else WHOLE, init="gaussian", perturb=delta)
    for delta in (0, 0.0001, 0.001, 0.01, 0.1)
)
_EVOLVING = (
    Run(0, 100_000, WHOLE, 1200, "gaussian", snapshots=(0, 2000, 20_000, 100_000)),
    Run(0.2, 100_000, WHOLE, 1200, "gaussian", snapshots=(0, 2000, 20_000, 100_000)),
    Run(1, 2000, CLOSE_UP, 1200, "gaussian", snapshots=(0, 30, 100, 2000)),
)


def _draw_starts(results: Results) -> Figure:
    figure, panels = sheet(8, 4, "Dependence on the start, N = 1200", PANEL)
    for row, (label, (lines, spots)) in enumerate(_STARTS.items()):
        for axes, run in zip(panels[4 * row :], (lines, spots), strict=False):
            title = f"{label}, χ = {run.chi}\n{ending_label(results[run])}"
            draw_snapshot(axes, results[run], title, view=WHOLE_TORUS)
        groups = clusters(results[spots])
        shown = groups[0], groups[min(1, len(groups) - 1)]
        for axes, group in zip(panels[4 * row + 2 :], shown, strict=False):
            cluster = Snapshot(0, group)
            x, y, half = view_of(cluster, torus=False)
            title = f"χ = {spots.chi}, a cluster of {len(group)}"
            draw_snapshot(axes, cluster, title, False, (x, y, max(half, 0.003)))
    return figure


def _start_claims(results: Results) -> Iterator[Claim]:
    gaps = [widest_gap(results[lines], 1) for lines, _ in _STARTS.values()]
    yield Claim(
        "At χ = 0.2 the pattern stretches along the whole vertical axis, from either start",
        f"widest vertical gaps {listed(gaps, 2)}",
        max(gaps) < 0.01,
    )
    uniform, gaussian = (clusters(results[spots]) for _, spots in _STARTS.values())
    yield Claim(
        "At χ = 0.7 a uniform start gives more and smaller clusters than a Gaussian",
        f"{len(uniform)} of up to {len(uniform[0])} particles, against "
        f"{len(gaussian)} of up to {len(gaussian[0])}",
        len(uniform) > len(gaussian) and len(uniform[0]) < len(gaussian[0]),
    )
    shapes = [half_axes(group) for group in uniform + gaussian if len(group) >= 20]
    ratios = [height / width for width, height in shapes]
    yield Claim(
        "Those clusters are standing ellipses, whatever the start",
        f"height over width from {min(ratios):.2f} to {max(ratios):.2f}, in clusters of 20 or more",
        1.5 < min(ratios) <= max(ratios) < 2.5,
    )


def _draw_slow(results: Results) -> Figure:
    figure, panels = sheet(4, 4, "From a uniform start, χ = 0.2, N = 1200", PANEL)
    for axes, snapshot in zip(panels, results[_SLOW].snapshots, strict=True):
        draw_snapshot(axes, snapshot, time_label(snapshot.time), view=WHOLE_TORUS)
    return figure


def _slow_claims(results: Results) -> Iterator[Claim]:
    distance = moved(*results[_SLOW].snapshots[-2:])
    yield Claim(
        "From a uniform start at χ = 0.2, convergence is very slow",
        f"the median particle moves {distance:.2g} between t = 110,000 and 710,000",
        distance > 0.01,
    )


def _draw_perturbed(results: Results) -> Figure:
    figure, panels = sheet(5, 5, "A Gaussian start perturbed by δ, χ = 0.7, N = 600", PANEL)
    for axes, run in zip(panels, _PERTURBED, strict=True):
        draw_snapshot(axes, results[run], f"δ = {run.perturb}\n{ending_label(results[run])}")
    return figure


def _perturbed_claims(results: Results) -> Iterator[Claim]:
    plain, *others = (np.array(extent(results[run])) for run in _PERTURBED[:-1])
    change = float(np.abs(np.array(others) / plain - 1).max())
    yield Claim(
        "The ellipse is stable under small perturbations",
        f"its axes change by at most {change:.3%} for δ up to 0.01; δ = 0.1 leaves "
        f"{len(clusters(results[_PERTURBED[-1]]))} clusters",
        change < 0.005,
    )


def _draw_evolution(results: Results) -> Figure:
    figure, panels = sheet(12, 4, "Evolution from a Gaussian start, N = 1200", PANEL)
    moments = [(run, snapshot) for run in _EVOLVING for snapshot in results[run].snapshots]
    for axes, (run, snapshot) in zip(panels, moments, strict=True):
        title = f"χ = {run.chi}, {time_label(snapshot.time)}"
        draw_snapshot(axes, snapshot, title, view=WHOLE_TORUS if run.chi < 1 else None)
    return figure


def _evolution_claims(results: Results) -> Iterator[Claim]:
    *lines, ring = (results[run] for run in _EVOLVING)
    heights = [[1 - widest_gap(snapshot, 1) for snapshot in line.snapshots] for line in lines]
    yield Claim(
        "At χ = 0 and 0.2 the pattern stretches along s as time goes on",
        f"heights {listed(heights[0], 2)} and {listed(heights[1], 2)}",
        all(rising(each[:3]) and each[-1] > 0.99 for each in heights),
    )
    radii = np.hypot(*(ring.positions - ring.positions.mean(axis=0)).T)
    yield Claim(
        "At χ = 1 a ring of radius 0.0017 forms, and far sooner than the lines",
        f"radius {radii.mean():.6g} by t = 2,000, when the lines are "
        f"{listed((each[1] for each in heights), 2)} high",
        (radii.round(4) == 0.0017).all() and max(each[1] for each in heights) < 0.9,
    )

    def short_run(angle: int, start: np.ndarray, dt: float | None = None) -> np.ndarray:
        field = f"homogeneous:angle={angle}"
        state = simulate(field, chi=0.7, init=start + 0.5, until=200, dt=dt, threads=1)
        return state.positions - 0.5

    start = ring.snapshots[0].positions[:200] - 0.5
    upright = short_run(90, start)
    size = float(np.abs(upright).max())
    gap = np.abs(short_run(90, start, dt=0.2) - upright).max() / size
    yield Claim(
        "Euler's method and Dormand–Prince give very similar results",
        f"with dt = 0.2, particles differ by {gap:.2%} of the pattern (χ = 0.7, N = 200, t = 200)",
        gap < 0.01,
    )
    turn = np.array([[np.sqrt(3), 1], [-1, np.sqrt(3)]]) / 2
    gap = np.abs(short_run(120, start @ turn) - upright @ turn).max() / size
    yield Claim(
        "Rotating a homogeneous field rotates the solution",
        f"turned by 30°, that run differs by {gap:.0e} of the pattern",
        gap < 1e-4,
    )


EXPERIMENTS = (
    Experiment("starts", 4, _draw_starts, sum(_STARTS.values(), ()), _start_claims),
    Experiment("slow-convergence", 5, _draw_slow, (_SLOW,), _slow_claims),
    Experiment("perturbations", 6, _draw_perturbed, _PERTURBED, _perturbed_claims),
    Experiment("evolution", 7, _draw_evolution, _EVOLVING, _evolution_claims),
)
