"""`grow`: one print, from its settings through the pipeline."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .capture.loading import ModeSource, SensorSource, StyleSource
from .capture.mode import ModeLayout
from .capture.names import DEFAULT_MODE, name_of
from .capture.sensor import frame_of
from .fields.loading import sized_field
from .fingerprint import Fingerprint
from .formats.animation import check_gif_name, write_gif
from .formats.atomic import check_writable, files_named_in
from .formats.images import (
    check_colour,
    check_vector_form,
)
from .model import Array, Canvas, Field, FpsimError
from .model.canvas import SizeSource, canvas_at, frame_at
from .model.conditions import CONTROLS, POSE_CONTROLS, Span, drawn, split_ranges
from .model.errors import unknown
from .model.field import described
from .model.seeds import choose_seed, generator
from .model.trackers import Tracker
from .model.traits import FingerTraits
from .model.transforms import similar
from .pipeline import DEFAULT_FORCE, DEFAULT_STEPPER, Pipeline, PrintSettings
from .plugin.loading import FieldSource, ForceSource, StepperSource, file_named, require_named_field
from .plugin.registry import PluginSource, Registry

if TYPE_CHECKING:
    from .capture.impression import Impression
    from .growth.master import MasterPrint


def grow(
    field: FieldSource,
    *,
    force: ForceSource = DEFAULT_FORCE,
    style: StyleSource | None = None,
    sensor: SensorSource | None = None,
    seed: int | None = None,
    size: SizeSource | None = None,
    period: float | None = None,
    dpi: int | None = None,
    capture: ModeSource | None = None,
    sex: str | None = None,
    age: int | str | None = None,
    difficulty: float | str | Span = 0.5,
    pressure: float | str | Span | None = None,
    stepper: StepperSource = DEFAULT_STEPPER,
    steps: int | None = None,
    init: Fingerprint | Array | None = None,
    animate: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    plugins: Iterable[PluginSource] | Registry = (),
    trackers: Sequence[Tracker] = (),
    _labels: bool = True,  # `run` skips the ground truth that it will not write
    _outputs: Sequence[Path] = (),  # and learns before the work if a file cannot hold the print
    **controls: float | str | Span | None,
) -> Fingerprint:
    """Grow one print from a field, as `fpsim run` does.

    Parameters
    ----------
    field : str, path, ndarray or Field
        A name such as "whorl:rise=1", a file, or an image array with row 0 at the top.
    force : str or Force
        A name such as "ridge:alignment=2".
    style : str, function or Sensor, optional
        "clean", "optical", "capacitive", "ink", "particles", a plugin's, or a function of `touch`
        and `rng`. By default "clean", or with a sensor, the sensor's own response.
    sensor : str, path or Sensor, optional
        A sensor's name, or a file from `fpsim fit`. The finger is pressed on it, in its
        frame and resolution unless `size` or `dpi` says otherwise.
    seed : int, optional
        From 0 to 2⁶³ − 1. By default, a random one.
    size : str or (int, int), optional
        Width and height in pixels, as "416x560": the field's canvas, or with `capture` the
        sensor's window. By default, the field's own.
    period : float, optional
        The mean ridge period, from 3 to 100 pixels. By default, the field's.
    dpi : int, optional
        The resolution. By default, the field's or 500.
    capture : str or Mode, optional
        "plain", "rolled", "slap", "latent", "contactless" or a plugin's, with any options, as
        "rolled:card=true". By default the whole print lies over its field, unless a control of the
        pose is above 0.
    sex : {"female", "male"}, optional
    age : int or str, optional
        In years, or a range to draw from, as "18-65". With either, a named field becomes a
        person's finger, with their size, ridge period and wear, as in a dataset.
    difficulty : float or str
        From 0 to 1; sets every control that is not given. Like each control, it may be a range to
        draw from, as "0.1-0.9" or (0.1, 0.9).
    pressure : float or str, optional
        From 0 (dry, light) to 1 (wet, hard). By default, drawn from the seed.
    stepper : str or Stepper
        "momentum", a plugin's, or "euler", which follows the paper's first-order equation in about
        five times the steps.
    steps : int, optional
        The length of the growth. More leave fewer minutiae. By default, from the force.
    init : Fingerprint or ndarray of shape (N, 2), optional
        The particles to go on from, in pixels of the canvas with y up. Skin that a `Fingerprint`
        did not cover gets new ones. By default they are scattered at random.
    animate : str or path, optional
        A GIF to write, of the ridges forming.
    threads : int, optional
        By default, up to all cores. The result does not depend on it.
    plugins : list of path or module
        Plugins to load beside the installed ones.
    trackers : list of function
        Each is called with a `Moment` after every step, and stops the growth by returning true.
    **controls : float or str
        From 0 to 1: `moisture`, `pores`, `creases`, `scratches`, `blur` and `noise`; and for the
        pose, `placement`, `rotation`, `partial`, `distortion` and `slip`.

    Returns
    -------
    Fingerprint
    """
    if callable(trackers):
        raise FpsimError("`trackers` is a single function. Put it in a list.")
    for name in controls.keys() - set(CONTROLS):
        public = [key for key in grow.__kwdefaults__ or () if not key.startswith("_")]
        raise unknown("setting", name, [*CONTROLS, *public])
    seed = choose_seed(seed)
    asked, ranges = split_ranges({"difficulty": difficulty, "pressure": pressure, **controls})
    if capture is None and (sensor is not None or any(map(vars(asked).get, POSE_CONTROLS))):
        capture = DEFAULT_MODE
    registry = plugins if isinstance(plugins, Registry) else Registry(plugins)
    inputs = files_named_in(field, force, style, sensor, capture, plugins)
    if isinstance(field, Field):
        inputs += field._inputs
    if animate is not None:
        check_gif_name(Path(animate))
        check_writable(Path(animate), inputs)
    settings = PrintSettings(
        force=force,
        stepper=stepper,
        steps=steps,
        period=period,
        style=style,
        sensor=sensor,
        conditions=asked,
    )
    pipeline = Pipeline(settings, registry, threads)
    mode = pipeline.mode(capture)
    has_vector_form = not pipeline.look(mode).shows_skin
    for path in _outputs:
        check_vector_form(path, has_vector_form)
        check_colour(path.suffix, pipeline.look(mode).is_colour)

    field_dpi, person, traits = dpi, {}, FingerTraits()
    if (
        pipeline.sensor
        and dpi is None
        and isinstance(field, str)
        and not file_named(field, registry)
    ):
        field_dpi = frame_of(pipeline.sensor).dpi  # a pattern has none of its own, as a file has
    if sex is None and age is None:
        rng = generator(seed, "field")
        resolved = sized_field(field, registry, None if capture else size, field_dpi, rng, period)
    else:
        from .population import ADULT_AGES, Population, read_ages, read_sex

        ages = ADULT_AGES if age is None else read_ages(age)
        population = Population(classes={}, sex=None if sex is None else read_sex(sex), ages=ages)
        donor = population.donor(seed, 1)
        person, traits = {"sex": donor.sex, "age": donor.age}, donor.traits
        provider, field_dpi = (
            require_named_field(field, registry),
            frame_at(Canvas(), None, field_dpi).dpi,
        )
        resolved = pipeline.field_of(donor, provider, field_dpi)
        if capture is None and size is not None:
            resolved = _centred(resolved, frame_at(Canvas(), size, field_dpi))
    frame = resolved.canvas or Canvas()
    if pipeline.sensor:
        frame = frame_at(frame_of(pipeline.sensor), size, dpi)
    elif capture:
        frame = frame_at(canvas_at(frame.dpi) if person else frame, size, None)
    frame = ModeLayout.of(mode).frame(frame, size is not None, name_of(mode.name))
    pipeline.warn_of_idle_settings([mode])

    from .growth.scatter import Start
    from .growth.timelapse import Timelapse

    start = None
    if init is not None:
        start = Start(init.particles, True) if isinstance(init, Fingerprint) else Start(init, False)
    timelapse = Timelapse()
    watchers: list[Tracker] = [*trackers] if animate is None else [*trackers, timelapse]
    conditions = drawn(asked, ranges, seed, 1)
    master = pipeline.grow(resolved, generator(seed, "finger"), watchers, traits, start, conditions)

    def impress(stage: MasterPrint) -> Impression:
        return pipeline.impress(stage, mode, frame, generator(seed, "picture"), conditions)

    impression, particles = impress(master), master.growth.particles
    if animate is not None:
        write_gif(
            Path(animate),
            list(timelapse.frames(master, pipeline.solver, lambda stage: impress(stage).image)),
        )
    period_shown = master.period * (impression.contacts[0].touch.period / master.domain.mean_period)
    return Fingerprint(
        image=impression.image,
        particles=master.domain.to_canvas(particles.x, particles.y),
        field=resolved,
        seed=seed,
        dpi=frame.dpi,
        period=period_shown,
        settings=_record(pipeline, resolved, master, frame, mode.name if capture else None, seed)
        | person,
        _inputs=inputs,
        _heights=(master.heights, master.window.left, master.window.bottom),
        _truth=impression.truth if _labels else None,
        _has_vector_form=has_vector_form,
    )


def _centred(field: Field, canvas: Canvas) -> Field:
    """Return the field in the middle of another canvas, at the size that it has."""
    own = field.canvas or canvas
    shift = complex(canvas.width - own.width, canvas.height - own.height) / 2
    return replace(similar(field, 1, shift), canvas=canvas)


def _record(
    pipeline: Pipeline,
    field: Field,
    master: MasterPrint,
    frame: Canvas,
    capture: str | None,
    seed: int,
) -> dict[str, Any]:
    """Return what was asked and what happened, as plain JSON values."""
    growth, controls = master.growth, asdict(master.skin.conditions)
    return {
        "fpsim": __version__,
        "field": described(field),
        "force": pipeline.force.name,
        "style": pipeline.style and pipeline.style.name,
        **({"sensor": sensor.name} if (sensor := pipeline.sensor) else {}),
        "seed": seed,
        "size": f"{frame.width}x{frame.height}",
        "period": master.period,
        "asked_period": master.domain.mean_period,
        "dpi": frame.dpi,
        "capture": capture,
        **{key: value for key, value in controls.items() if value is not None or key == "pressure"},
        "stepper": pipeline.stepper.name,
        "steps": growth.steps,
        "planned_steps": growth.planned_steps,
        "stopped_by": "tracker" if growth.steps < growth.planned_steps else "steps",
    }
