"""One call from a field to a fingerprint."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from . import __version__
from .formats.atomic import check_writable
from .formats.images import write_image
from .model import Array, Canvas, Field
from .model.canvas import DPI_RANGE
from .model.errors import require_range
from .model.field import fitted
from .model.seeds import choose_seed, generator
from .model.touch import Touch
from .plugin.loading import FieldSource, ForceSource, file_named, resolve_field, resolve_force
from .plugin.registry import PluginSource, Registry
from .render.relief import outline_of, relief_of
from .render.styling import Style
from .render.window import window_on
from .solver.bed import make_bed
from .solver.ridges import RidgeSolver
from .solver.trackers import Tracker


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fingerprint:
    """A grown print."""

    image: Array
    """uint8, of shape (height, width), with row 0 at the top."""
    particles: Array
    """Shape (N, 2): x and y in pixels, with y up. Some lie in a margin outside the print."""
    field: Field
    seed: int
    dpi: int
    period: float
    """The mean ridge period, in pixels."""
    settings: Mapping[str, Any]
    """What `save` records in the file."""
    _inputs: tuple[Path, ...] = ()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write PNG, TIFF, BMP, PGM, JPEG or WSQ, as the suffix says."""
        check_writable(Path(path), self._inputs)
        write_image(Path(path), self.image, self.dpi, self.settings)

    def __repr__(self) -> str:
        height, width = self.image.shape
        return f"<Fingerprint {width} x {height} from {self.field.name!r}, seed {self.seed}>"


def grow(
    field: FieldSource,
    *,
    force: ForceSource = "ridge",
    style: str = "clean",
    seed: int | None = None,
    size: tuple[int, int] | None = None,
    period: float | None = None,
    dpi: int | None = None,
    steps: int | None = None,
    threads: int | None = None,
    plugins: Iterable[PluginSource] = (),
    trackers: Sequence[Tracker] = (),
) -> Fingerprint:
    """Grow a print from a field: a name, a file, an image array or a `Field`.

    The arguments are those of `fpsim run`. Each tracker is called with a `Moment` after every
    step, and stops the growth by returning true.
    """
    seed = choose_seed(seed)
    registry = Registry(plugins)
    paint = Style(style, registry)
    model = resolve_force(force, registry)
    solver = RidgeSolver(model, steps, threads)
    resolved = sized_field(field, registry, size, dpi, generator(seed, "field"))
    window = window_on(resolved, period)
    bed = make_bed(window.field, window.canvas, window.mean_period)
    particles = solver.grow(bed, generator(seed, "growth"), trackers)
    relief = relief_of(particles, bed)
    touch = Touch(
        relief=relief,
        contact=outline_of(bed),
        grooves=relief * 0,
        wetness=0,
        noise=1,
        blur=1,
        period=bed.mean_period,
        dpi=window.page.dpi,
    )
    file = file_named(field, registry)
    return Fingerprint(
        image=window.on_page(paint(touch, generator(seed, "style"))),
        particles=np.column_stack([particles.x + window.left, particles.y + window.bottom]),
        field=resolved,
        seed=seed,
        dpi=window.page.dpi,
        period=window.mean_period,
        settings={
            "fpsim": __version__,
            "field": resolved.name,
            "force": model.name,
            "style": style,
            "seed": seed,
            "size": f"{window.page.width}x{window.page.height}",
            "period": window.mean_period,
            "dpi": window.page.dpi,
            "steps": solver.steps,
        },
        _inputs=file[:1] if file else (),
    )


def sized_field(
    source: FieldSource,
    registry: Registry,
    size: tuple[int, int] | None,
    dpi: int | None,
    rng: np.random.Generator,
) -> Field:
    """A field on a canvas of this size and resolution, or else of its own."""
    usual = Canvas()
    if dpi is not None:
        require_range("The resolution", dpi, *DPI_RANGE, " dpi")
    scale = (dpi or usual.dpi) / usual.dpi
    width, height = size or (round(usual.width * scale), round(usual.height * scale))
    asked = Canvas(width, height, dpi or usual.dpi)
    field = resolve_field(source, registry, None, rng, default=asked)
    own = field.canvas or asked
    if size is None:
        return fitted(field, replace(own, dpi=dpi or own.dpi))
    # A picture that is stretched to the size keeps its size in millimetres.
    stretched = own.dpi * min(width / own.width, height / own.height)
    return fitted(field, replace(asked, dpi=dpi or round(np.clip(stretched, *DPI_RANGE))))
