"""A picture of a field: its flow, outline, cores and deltas, with a panel for each of its maps."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy
from PIL import Image

from ..formats.atomic import atomic_file, check_writable
from ..formats.grey import grey_from_array
from ..model import Array, Canvas, Field
from ..model.canvas import cell_centres
from ..model.errors import attributed_to
from ..model.sampling import sample_direction, sample_mask, sample_share
from .charts import check_chart_name

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")
_FLOW, _OUTLINE, _CORE, _DELTA = "#0059b3", "#009e73", "#d55e00", "#cc2fa0"
_FILLED_IN = "#e69f00"
_SHARE_TITLES = {"anisotropy": "Anisotropy", "ridge_width": "Ridge width", "onset": "Onset"}
# Counts along the longer side of the view.
_STROKES = 42
_MAP_STROKES = 22
_MAP_CELLS = 300
_OUTLINE_CELLS = 800
_SOURCE_PIXELS = 900
_SEARCH_CELLS = 400  # in which the print is sought
_CLOSE_UP_BELOW = 0.1  # the share of the canvas that the print covers
_CLOSE_UP_MARGIN = 0.2  # of the print's size
_INCHES = 8  # of the flow's panel
_LEGEND_DROP = 32  # points below it
_MAP_ROWS = 2
_OUTLYING_PERCENT = 0.5  # of a map's values at each end, which do not set its colours

Window = tuple[float, float, float, float]  # left, right, bottom, top
Limits = tuple[float | None, float | None]  # of a colour scale; None takes them from the values


def plot_field(field: Field, path: Path, source: Array | None = None) -> None:
    """Write the plot in the format of the path's suffix. `source` has row 0 at the top."""
    path = Path(path)
    check_chart_name(path, PLOT_SUFFIXES)
    check_writable(path)
    figure = draw_field(field, source)
    with atomic_file(path) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a file name in another script
        kind = path.suffix[1:].lower()
        mark = {"fpsim": "plot"} if kind == "png" else None  # so that a batch passes it over
        figure.savefig(stream, format=kind, dpi=130, bbox_inches="tight", metadata=mark)


def draw_field(field: Field, source: Array | None = None) -> Figure:
    """Draw the field, over `source` if given. Flow that was filled in has its own colour."""
    canvas = field.canvas or Canvas()
    window = _window(field, canvas)
    maps = _sampled_maps(field, window)
    figure, axes, panels = _layout(len(maps), window)
    axes.set(xlabel="x, pixels", ylabel="y, pixels")
    _set_title(axes, f"{field.name} ({canvas.width} × {canvas.height}, {canvas.dpi} dpi)")
    for panel, (title, values, limits) in zip(panels, maps, strict=True):
        _set_title(panel, title, fontsize=10)
        _draw_map(panel, values, limits, window)
        strokes = list(_strokes(field, window, _MAP_STROKES))
        panel.add_collection(LineCollection(strokes, colors="black", linewidths=0.6), autolim=False)
    if source is not None:
        _draw_source(axes, source, canvas, window)
        flip = (lambda y: canvas.height - np.asarray(y),) * 2
        axes.secondary_yaxis("right", functions=flip).set_ylabel(
            "pixels from the top, as box= counts"
        )
    _draw_flow(axes, field, window)
    _draw_outline(axes, field, window)
    for label, points, marker, colour in (
        ("core", field.cores, "o", _CORE),
        ("delta", field.deltas, "^", _DELTA),
    ):
        if points:
            x, y = np.transpose(points)
            axes.plot(x, y, marker, color=colour, mfc="none", ms=12, mew=2.5, label=label)
    below_label = offset_copy(axes.transAxes, figure, y=-_LEGEND_DROP, units="points")
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below_label,
        ncols=5,
        frameon=False,
    )
    return figure


def _layout(count: int, window: Window) -> tuple[Figure, Axes, list[Axes]]:
    """Return a figure, its large panel for the flow, and `count` small ones on the right."""
    left, right, bottom, top = window
    view: dict[str, Any] = {"xlim": (left, right), "ylim": (bottom, top), "aspect": "equal"}
    if not count:
        figure = Figure(figsize=(_INCHES, _INCHES))
        return figure, figure.add_subplot(**view), []
    rows = min(count, _MAP_ROWS)
    columns = math.ceil(count / rows)
    aspect = (right - left) / (top - bottom)
    width, height = _INCHES * min(aspect, 1), _INCHES / max(aspect, 1)
    widths = [width, *[width / rows] * columns]
    # Each panel needs about an inch for its labels or its colour bar.
    figure = Figure(figsize=(sum(widths) + len(widths), height + rows), layout="constrained")
    grid = figure.add_gridspec(rows, len(widths), width_ratios=widths)
    axes = figure.add_subplot(grid[:, 0], **view)
    places = (grid[index // columns, 1 + index % columns] for index in range(count))
    return figure, axes, [figure.add_subplot(at, xticks=[], yticks=[], **view) for at in places]


def _set_title(axes: Axes, text: str, **style: Any) -> None:
    # A file name need not be valid Unicode, and its dollar signs are not mathematics.
    axes.set_title(text.encode(errors="replace").decode(), parse_math=False, **style)


def _sampled_maps(field: Field, window: Window) -> list[tuple[str, Array, Limits]]:
    """Return each map's title, its values (rows, columns) with NaN off the print, and limits."""
    x, y, _ = _lattice(window, _MAP_CELLS)
    inside = sample_mask(field, x, y)
    maps: list[tuple[str, Array, Limits]] = [
        (title, np.where(inside, sample_share(name, field, x, y), np.nan), (0, 1))
        for name, title in _SHARE_TITLES.items()
        if getattr(field, name) is not None
    ]
    for title, function in field.maps.items():
        with attributed_to(f"The map '{title}' of the field '{field.name}'"):
            values = np.where(inside, function(x, y), np.nan).astype(float, casting="same_kind")
        known = values[np.isfinite(values)]
        percents = _OUTLYING_PERCENT, 100 - _OUTLYING_PERCENT
        low, high = np.percentile(known, percents) if known.size else (0, 1)
        maps.append((title, values, (low, high) if low < high else (None, None)))
    return maps


def _draw_map(axes: Axes, values: Array, limits: Limits, window: Window) -> None:
    low, high = limits
    image = axes.imshow(values, cmap="viridis", vmin=low, vmax=high, extent=window, origin="lower")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)))


def _window(field: Field, canvas: Canvas) -> Window:
    """The whole canvas, unless the print would be lost on it."""
    x, y = cell_centres(canvas, _SEARCH_CELLS, _SEARCH_CELLS)
    inside = sample_mask(field, x, y)
    if not 0 < inside.mean() < _CLOSE_UP_BELOW:
        return 0, canvas.width, 0, canvas.height
    x, y = x[inside], y[inside]
    cell = max(canvas.width, canvas.height) / _SEARCH_CELLS
    margin = _CLOSE_UP_MARGIN * max(np.ptp(x), np.ptp(y)) + cell
    left, right = np.clip([x.min() - margin, x.max() + margin], 0, canvas.width)
    bottom, top = np.clip([y.min() - margin, y.max() + margin], 0, canvas.height)
    return left, right, bottom, top


def _lattice(window: Window, count: int) -> tuple[Array, Array, float]:
    """Return x, y and their spacing, with `count` points along the longer side."""
    left, right, bottom, top = window
    step = max(right - left, top - bottom) / count
    x, y = (
        low + (np.arange(cells) + 0.5) * (high - low) / cells
        for low, high in ((left, right), (bottom, top))
        for cells in [max(2, round((high - low) / step))]
    )
    grid_x, grid_y = np.meshgrid(x, y)
    return grid_x, grid_y, step


def _draw_source(axes: Axes, source: Array, canvas: Canvas, window: Window) -> None:
    grey = grey_from_array(source, "The source picture")
    left, right, bottom, top = window
    across, down = grey.width / canvas.width, grey.height / canvas.height
    box = (
        left * across,
        (canvas.height - top) * down,
        right * across,
        (canvas.height - bottom) * down,
    )
    shown = np.asarray(
        grey.resize(_lattice(window, _SOURCE_PIXELS)[0].shape[::-1], Image.Resampling.BICUBIC, box)
    )
    axes.imshow(shown, cmap="gray", extent=window, alpha=0.5)


def _strokes(field: Field, window: Window, count: int) -> Array:
    """Return short lines along the flow, of shape (n, 2, 2): x and y of both ends."""
    x, y, step = _lattice(window, count)
    inside = sample_mask(field, x, y)
    centres = (x + 1j * y)[inside]
    half = 0.4 * step * np.sqrt(sample_direction(field, x, y)[inside])
    ends = np.stack([centres - half, centres + half], axis=1)
    return np.stack([ends.real, ends.imag], axis=2)


def _draw_flow(axes: Axes, field: Field, window: Window) -> None:
    strokes = _strokes(field, window, _STROKES)
    kinds = [("flow", _FLOW, np.ones(len(strokes), bool))]
    if field.confidence is not None:
        measured = field.confidence(*strokes.mean(axis=1).T) > 0.5
        kinds = [("measured", _FLOW, measured), ("filled in", _FILLED_IN, ~measured)]
    for label, colour, chosen in kinds:
        lines = LineCollection(
            list(strokes[chosen]), colors=colour, linewidths=1.3, capstyle="round", label=label
        )
        axes.add_collection(lines, autolim=False)


def _draw_outline(axes: Axes, field: Field, window: Window) -> None:
    x, y, _ = _lattice(window, _OUTLINE_CELLS)
    inside = sample_mask(field, x, y)
    if inside.any() and not inside.all():
        axes.contour(x, y, inside, levels=[0.5], colors=_OUTLINE, linewidths=2)
        axes.plot([], [], color=_OUTLINE, linewidth=2, label="outline")
