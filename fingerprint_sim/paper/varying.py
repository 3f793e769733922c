"""Figures 14 and 15: varying fields.

The paper's source does not define its six fields. These six are our own, and are periodic, so that
the seams of the torus do not show.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model import Array, Canvas, Field
from ..model.canvas import cell_centres
from ..model.types import PlaneFunction
from ..plots.charts import sheet
from ..plots.state import PANEL, WHOLE_TORUS, draw_snapshot, time_label
from .experiment import WHOLE, Claim, Experiment, Results, Run, listed
from .measures import misalignment, moved

_OURS = "χ = 0.2, N = 600. The fields are our own: the paper's source does not define them"


def _outward(x: Array, y: Array) -> Array:
    """An angle that turns once about the centre, the corners and the middle of each side."""
    return np.asarray(np.arctan2(-np.sin(2 * np.pi * y), -np.sin(2 * np.pi * x)))


def _runs(times: tuple[float, ...], **angles: PlaneFunction) -> dict[Run, Field]:
    fields = [replace(Field.from_angle(angle), name=name) for name, angle in angles.items()]
    return {Run(0.2, times[-1], WHOLE, init="uniform", field=f, snapshots=times): f for f in fields}


_SHORT = _runs(
    (40_000,),
    whorls=lambda x, y: _outward(x, y) + np.pi / 2,
    loops=lambda x, y: _outward(x + 0.25, y + 0.25) / 2,
    rays=_outward,
    spirals=lambda x, y: _outward(x, y) + np.pi / 3,
)
_LONG = _runs(
    (40_000, 200_000, 400_000),
    waves=lambda x, y: np.pi / 2 + 0.7 * np.sin(2 * np.pi * y),
    arches=lambda x, y: np.pi * (0.5 - x),
)


def _draw_field(axes: Axes, field: Field) -> None:
    x, y = cell_centres(Canvas(1, 1), 20, 20)
    stroke = np.multiply.outer([-0.018, 0.018], np.exp(1j * field.angle(x, y)).ravel())
    axes.plot(x.ravel() + stroke.real, y.ravel() + stroke.imag, color="0.25", linewidth=0.9)
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    axes.locator_params(nbins=3)
    axes.set_title(f"s(x): {field.name}", fontsize=9)


def _draw(runs: dict[Run, Field], results: Results) -> Figure:
    figure, panels = sheet(8, 4, _OURS, PANEL)
    places = iter(panels)
    for run, field in runs.items():
        _draw_field(next(places), field)
        for snapshot in results[run].snapshots:
            draw_snapshot(next(places), snapshot, time_label(snapshot.time), view=WHOLE_TORUS)
    return figure


def _short_claims(results: Results) -> Iterator[Claim]:
    angles = [misalignment(results[run], field) for run, field in _SHORT.items()]
    yield Claim(
        "In a varying field the particles line up along s",
        f"the nearest neighbour lies a median {listed(angles, 2)} degrees off s; chance is 45",
        max(angles) < 15,
    )


def _long_claims(results: Results) -> Iterator[Claim]:
    moves = [moved(*results[run].snapshots[-2:]) for run in _LONG]
    yield Claim(
        "Those patterns are not equilibria",
        f"the median particle moves {listed(moves, 2)} between t = 200,000 and 400,000",
        min(moves) > 0.01,
    )


EXPERIMENTS = (
    Experiment("fields", 14, lambda results: _draw(_SHORT, results), tuple(_SHORT), _short_claims),
    Experiment(
        "fields-long", 15, lambda results: _draw(_LONG, results), tuple(_LONG), _long_claims
    ),
)
