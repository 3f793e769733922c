"""Figures 8 to 13: the sweeps over χ, e_R, attraction and repulsion, each from the same circle."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..analysis.calculus import distances
from ..dynamics.shape import half_axes
from ..forces.kucken_champod import kucken_champod
from ..model.force import coefficients
from ..plots.charts import sheet
from ..plots.state import PANEL, WHOLE_TORUS, View, draw_snapshot, ending_label
from .experiment import CLOSE_UP, WHOLE, Claim, Experiment, Results, Run, falling, listed, rising
from .measures import clusters, extent, widest_gap

_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)


def _run(spreads: bool, chi: float, options: str = "") -> Run:
    """Return a run from the circle: longer and less precise if it spreads over the torus."""
    if spreads:
        return Run(chi, 2_000_000, WHOLE, options=options)
    return Run(chi, 200_000, CLOSE_UP, options=options)


_BY_CHI = {chi / 100: _run(chi < 30, chi / 100) for chi in range(8, 101, 4)}
_SIZES = {chi: _BY_CHI[chi] for chi in (0.08, 0.24, 0.4, 0.56, 0.72)}
_BY_RANGE = {e: Run(0.2, 100_000, WHOLE, 1200, options=f"e_R={e}") for e in range(40, 81, 10)}
_ATTRACTED_LINES = {d: _run(True, 0.2, f"attraction={d}") for d in _SHARES}
_ATTRACTED_RINGS = {d: _run(d < 0.2, 1, f"attraction={d}") for d in _SHARES}
_REPELLED_LINES = {d: _run(d > 0.6, 0.2, f"repulsion={d}") for d in _SHARES}
_REPELLED_RINGS = {d: _run(False, 1, f"repulsion={d}") for d in _SHARES}


def _draw(title: str, runs: Mapping[str, Run], view: View | None, results: Results) -> Figure:
    figure, panels = sheet(len(runs), 6 if len(runs) % 5 else 5, title, PANEL)
    for axes, (label, run) in zip(panels, runs.items(), strict=True):
        draw_snapshot(axes, results[run], f"{label}\n{ending_label(results[run])}", view=view)
    return figure


def _labelled(name: str, runs: Mapping[float, Run] | Mapping[int, Run]) -> dict[str, Run]:
    return {f"{name} = {value:g}": run for value, run in runs.items()}


def _size_claims(results: Results) -> Iterator[Claim]:
    heights = [1 - widest_gap(results[run], 1) for run in _SIZES.values()]
    yield Claim(
        "Small χ gives a line along the whole axis, and larger χ a far smaller pattern",
        f"heights {listed(heights)} at χ = {listed(_SIZES)}",
        min(heights[:2]) > 0.99 and max(heights[2:]) < 0.1,
    )


def _chi_claims(results: Results) -> Iterator[Claim]:
    shapes = {chi: extent(results[run]) for chi, run in _BY_CHI.items()}
    open_chis = [chi for chi, (width, _) in shapes.items() if width > 1e-5]
    widths, heights = zip(*(shapes[chi] for chi in open_chis), strict=True)
    yield Claim(
        "As χ rises a line becomes an ellipse, ever wider and shorter, and then a ring",
        f"half axes from {widths[0]:.3g} × {heights[0]:.3g} at χ = {open_chis[0]} to "
        f"{widths[-1]:.4g} × {heights[-1]:.4g} at χ = {open_chis[-1]:g}",
        open_chis[0] > min(shapes)
        and rising(widths)
        and falling(heights)
        and abs(widths[-1] / heights[-1] - 1) < 1e-3,
    )
    chis, tall = list(shapes), np.array([height for _, height in shapes.values()])
    k = int((tall[:-1] / tall[1:]).argmax())
    pieces = [len(clusters(results[_BY_CHI[chi]])) for chi in chis[k : k + 2]]
    yield Claim(
        "The pattern changes continuously with χ (read as no tenfold jump in a step of 0.04)",
        f"from χ = {chis[k]} to {chis[k + 1]} the height goes from {2 * tall[k]:.2g} to "
        f"{2 * tall[k + 1]:.2g}, and the number of pieces from {pieces[0]} to {pieces[1]}",
        tall[k] / tall[k + 1] < 10,
    )


def _range_claims(results: Results) -> Iterator[Claim]:
    states = [results[run] for run in _BY_RANGE.values()]
    heights = [
        np.average([2 * half_axes(g)[1] for g in groups], weights=list(map(len, groups)))
        for groups in map(clusters, states)
    ]
    yield Claim(
        "The accumulations grow with e_R",
        f"a particle's cluster is on average {listed(heights, 2)} high",
        rising(heights),
    )
    gaps = [widest_gap(state, 0) for state in states]
    yield Claim(
        "For small e_R the pattern spreads over the whole domain",
        f"widest horizontal gaps {listed(gaps, 2)}",
        max(gaps[:3]) < 0.1,
    )
    forces = [kucken_champod(e_R=e) for e in _BY_RANGE]
    signs = [np.sign(coefficients(force, distances(force))[1]) for force in forces]
    changes = [int(np.count_nonzero(np.diff(sign))) for sign in signs]
    yield Claim(
        "There the force along l repels, attracts and then repels again",
        f"changes of sign: {listed(changes)}",
        set(changes) == {2},
    )


def _attraction_claims(results: Results) -> Iterator[Claim]:
    weak = [results[runs[0.1]] for runs in (_ATTRACTED_LINES, _ATTRACTED_RINGS)]
    gap = max(widest_gap(state, axis) for state in weak for axis in (0, 1))
    yield Claim(
        "Weak attraction lets the particles spread over the whole domain",
        f"at δ = 0.1 the widest gap in x or y is {gap:.2g}",
        gap < 0.1,
    )
    widths = [2 * extent(results[run])[0] for run in _ATTRACTED_LINES.values()]
    radii = [extent(results[run])[0] for run in list(_ATTRACTED_RINGS.values())[1:]]
    yield Claim(
        "More attraction gives a stripe at χ = 0.2, and an ever smaller ring at χ = 1",
        f"widths {listed(np.round(widths, 4), 2)}; radii from δ = 0.3 on {listed(radii)}",
        max(widths[1:]) < 0.05 and falling(radii),
    )


def _repelled_line_claims(results: Results) -> Iterator[Claim]:
    heights = [1 - widest_gap(results[run], 1) for run in _REPELLED_LINES.values()]
    yield Claim(
        "More repulsion stretches the pattern at χ = 0.2",
        f"heights {listed(heights)}",
        rising(heights),
    )


def _draw_repelled_rings(results: Results) -> Figure:
    figure, (axes,) = sheet(1, 1, "F_A + δ F_R at χ = 1, N = 600", (6.4, 4.8))
    for label, run in _labelled("δ", _REPELLED_RINGS).items():
        label = f"{label}, {ending_label(results[run])}"
        axes.plot(*results[run].positions.T, ".", markersize=2, label=label)
    axes.set_aspect("equal")
    axes.ticklabel_format(useOffset=False)
    figure.legend(loc="outside right center", fontsize=8, markerscale=4)
    return figure


def _repelled_ring_claims(results: Results) -> Iterator[Claim]:
    radii = [extent(results[run])[0] for run in _REPELLED_RINGS.values()]
    yield Claim("More repulsion widens the ring at χ = 1", f"radii {listed(radii)}", rising(radii))


def _sweep(
    title: str, runs: Mapping[str, Run], view: View | None
) -> tuple[partial[Figure], tuple[Run, ...]]:
    return partial(_draw, title, runs, view), tuple(runs.values())


_ATTRACTED = _labelled("χ = 0.2, δ", _ATTRACTED_LINES) | _labelled("χ = 1, δ", _ATTRACTED_RINGS)

EXPERIMENTS = (
    Experiment(
        "chi-sizes",
        8,
        *_sweep("The pattern's size against χ, N = 600", _labelled("χ", _SIZES), WHOLE_TORUS),
        _size_claims,
    ),
    Experiment(
        "chi",
        9,
        *_sweep("From line to ellipse to ring, N = 600", _labelled("χ", _BY_CHI), None),
        _chi_claims,
    ),
    Experiment(
        "repulsion-range",
        10,
        *_sweep("Dependence on e_R, χ = 0.2, N = 1200", _labelled("e_R", _BY_RANGE), WHOLE_TORUS),
        _range_claims,
    ),
    Experiment(
        "attraction", 11, *_sweep("δ F_A + F_R, N = 600", _ATTRACTED, None), _attraction_claims
    ),
    Experiment(
        "repulsion-lines",
        12,
        *_sweep("F_A + δ F_R at χ = 0.2, N = 600", _labelled("δ", _REPELLED_LINES), WHOLE_TORUS),
        _repelled_line_claims,
    ),
    Experiment(
        "repulsion-rings",
        13,
        _draw_repelled_rings,
        tuple(_REPELLED_RINGS.values()),
        _repelled_ring_claims,
    ),
)
