"""One call from a field to a fingerprint."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._version import __version__
from .capture.style import Style
from .fields.loading import sized_field
from .formats.animation import check_gif_name, write_gif
from .formats.atomic import check_writable
from .formats.images import write_image
from .model import Array, Field, FpsimError
from .model.conditions import Conditions
from .model.seeds import choose_seed, generator
from .model.trackers import Tracker
from .plugin.loading import FieldSource, ForceSource, file_named, resolve_force
from .plugin.registry import PluginSource, Registry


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
    difficulty: float = 0.5,
    pressure: float | None = None,
    steps: int | None = None,
    animate: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    plugins: Iterable[PluginSource] | Registry = (),
    trackers: Sequence[Tracker] = (),
) -> Fingerprint:
    """Grow a print from a field: a name, a file, an image array or a `Field`.

    The arguments are those of `fpsim run`. Each tracker is called with a `Moment` after every
    step, and stops the growth by returning true.
    """
    if callable(trackers):
        raise FpsimError("`trackers` is a single function. Put it in a list.")
    seed = choose_seed(seed)
    conditions = Conditions(difficulty=difficulty, pressure=pressure)
    registry = plugins if isinstance(plugins, Registry) else Registry(plugins)
    inputs = input_files(field, registry)
    if animate is not None:
        check_gif_name(Path(animate))
        check_writable(Path(animate), inputs)
    paint = Style(style, registry)
    model = resolve_force(force, registry)
    resolved = sized_field(field, registry, size, dpi, generator(seed, "field"))

    # Only now, so that bad input is refused without waiting for Numba to load.
    from .capture.impression import picture_in_place
    from .growth.master import MasterPrint, grow_master
    from .growth.solver import RidgeSolver
    from .growth.timelapse import Timelapse

    solver = RidgeSolver(model, steps, threads)
    timelapse = Timelapse()
    watchers: list[Tracker] = [*trackers] if animate is None else [*trackers, timelapse]
    finger = grow_master(resolved, solver, conditions, generator(seed, "finger"), period, watchers)

    def draw(stage: MasterPrint) -> Array:
        return picture_in_place(stage, paint, conditions, generator(seed, "picture"))

    if animate is not None:
        write_gif(Path(animate), list(timelapse.frames(finger, draw)))
    window, particles = finger.window, finger.particles
    return Fingerprint(
        image=draw(finger),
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
            "difficulty": difficulty,
            "pressure": pressure,
            "steps": solver.steps,
        },
        _inputs=inputs,
    )


def input_files(source: FieldSource, registry: Registry) -> tuple[Path, ...]:
    """The files that must not be overwritten."""
    file = file_named(source, registry)
    return (file[0].absolute(),) if file else ()
