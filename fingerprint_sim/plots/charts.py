"""Sheets of panels: making them, titling them with users' text, and writing them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.atomic import atomic_file
from ..model import FpsimError

CHART_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_chart_name(path: Path, suffixes: tuple[str, ...] = CHART_SUFFIXES) -> None:
    if path.suffix.lower() not in suffixes:
        raise FpsimError(
            f"Cannot write a plot as {path.name}. End the name in {', '.join(suffixes)}."
        )


def sheet(
    count: int, columns: int, title: str, panel: tuple[float, float] = (4.4, 3.4)
) -> tuple[Figure, list[Axes]]:
    """`count` panels, each `panel` inches wide and high, in reading order."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(panel[0] * columns, panel[1] * rows + 0.4), layout="constrained")
    # A file name need not be valid Unicode, and its dollar signs are not mathematics.
    text = title.encode(errors="replace").decode()
    figure.suptitle(text, parse_math=False, fontsize=11, wrap="$" not in text)
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axes in panels:
        axes.tick_params(labelsize=8)
        axes.locator_params(nbins=5)
    return figure, panels


def curves(
    axes: Axes, x: object, lines: Mapping[str, object], xlabel: str, title: str, zero: bool = True
) -> None:
    """Labelled curves over one x. None leaves a gap."""
    for label, y in lines.items():
        axes.plot(np.array(x, float), np.array(y, float), label=label)
    if zero:
        axes.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    axes.set_xlabel(xlabel)
    axes.set_title(title, fontsize=10)
    if len(lines) > 1:
        axes.legend(fontsize=8)


def write_chart(path: Path, figure: Figure, dpi: int = 110) -> None:
    check_chart_name(path)
    with atomic_file(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=dpi)
