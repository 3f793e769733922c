"""The one place that joins a force, the growth, a capture mode and a sensor.

    field, force ─> growth ─> master print ─> mode ─> contacts ─> sensor ─> image, ground truth

`grow`, `Dataset` and every command make their prints here. The layers below are imported late,
so that bad input is refused without waiting for Numba to load.
"""

from __future__ import annotations

import dataclasses
import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .capture.loading import (
    ModeSource,
    SensorSource,
    StyleSource,
    resolve_mode,
    resolve_sensor,
    resolve_style,
)
from .capture.mode import Mode
from .capture.sensor import Sensor
from .fields.loading import resolve_field, sized_field
from .model import Canvas, Field
from .model.canvas import PERIOD_RANGE, canvas_at, typical_period
from .model.conditions import POSE_CONTROLS, SKIN_CONTROLS, Conditions, Span
from .model.errors import require_count, require_range, warn_once
from .model.schedule import Stepper
from .model.trackers import Tracker
from .model.traits import FingerTraits
from .model.transforms import fitted, scaled_period
from .plugin.loading import ForceSource, StepperSource, resolve, resolve_force
from .plugin.registry import Registry

if TYPE_CHECKING:
    from .capture.finger import GrownFinger
    from .capture.imaging import Imaging
    from .capture.impression import Impression
    from .capture.profiles.presses import Turn
    from .growth.master import MasterPrint
    from .growth.scatter import Start
    from .growth.solver import RidgeSolver
    from .population import Donor

DEFAULT_FORCE = "dermal"
DEFAULT_STEPPER = "momentum"
DEFAULT_STYLE = "clean"
MAX_STEPS = 100_000
# If a print's period or alignment is beyond these, its force is tested, and the user warned.
_GREATEST_DRIFT = 1.12
_LEAST_ALIGNMENT = 0.8
_FINEST_PERIOD = 1.01 * PERIOD_RANGE[0]  # to which a child's ridges are limited

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class PrintSettings:
    """What decides a print, apart from its field, its mode, its frame and its seed.

    A style replaces the response of the sensor, which still decides how people press. The caller
    draws the controls in `ranges`. With `keeps_size`, the sensor does not magnify a finger to the
    ridge period of the people that it was fitted to.
    """

    force: ForceSource = DEFAULT_FORCE
    stepper: StepperSource = DEFAULT_STEPPER
    steps: int | None = None
    period: float | None = None
    style: StyleSource | None = None
    sensor: SensorSource | None = None
    conditions: Conditions
    ranges: Mapping[str, Span] = dataclasses.field(default_factory=dict)
    keeps_size: bool = False

    def __post_init__(self) -> None:
        if self.steps is not None:
            require_count("The number of steps", self.steps, MAX_STEPS)
        if self.period is not None:
            require_range("The ridge period", self.period, *PERIOD_RANGE, " pixels")


class Pipeline:
    """Grows master prints and takes impressions of them. Threads may share one."""

    def __init__(
        self, settings: PrintSettings, registry: Registry, threads: int | None = None
    ) -> None:
        self.settings = settings
        sensor, style = settings.sensor, settings.style
        if sensor is None and style is None:
            style = DEFAULT_STYLE
        self.sensor = None if sensor is None else resolve_sensor(sensor, registry)
        self.style = None if style is None else resolve_style(style, registry)
        self.force = resolve_force(settings.force, registry)
        self.stepper = resolve(Stepper, settings.stepper, registry)
        self._registry = registry
        self._threads = threads
        self._modes: dict[str, Mode] = {}
        self._imagings: dict[int, Imaging] = {}

    @cached_property
    def solver(self) -> RidgeSolver:
        from .growth.solver import RidgeSolver

        return RidgeSolver(self.force, self.settings.steps, self._threads, self.stepper)

    def mode(self, source: ModeSource | None) -> Mode:
        """Return the capture mode of `name:key=value`, checked. None shows a print in place."""
        if not isinstance(source, str):
            return resolve_mode(source, self._registry)
        if source not in self._modes:
            self._modes[source] = resolve_mode(source, self._registry)
        return self._modes[source]

    def look(self, mode: Mode) -> Sensor:
        """Return what draws this mode's pictures: its own sensor, the style, or the sensor."""
        return mode.sensor or self.style or self.sensor or Sensor()

    def warn_of_idle_settings(self, modes: Iterable[Mode]) -> None:
        """Warn in one line of each group of settings that acts on none of these modes' pictures."""
        modes, conditions = list(modes), self.settings.conditions
        given = [name for name, value in vars(conditions).items() if value is not None]
        if conditions.difficulty == Conditions.difficulty:
            given.remove("difficulty")

        def warn(names: Iterable[str], reason: str) -> None:
            if idle := [name for name in given if name in names]:
                log.warning("%s no effect: %s", _subject(idle), reason)
                given[:] = [name for name in given if name not in idle]

        uses_pose = any(mode._uses_pose for mode in modes)
        if not any(self.look(mode).shows_skin for mode in modes):
            # Wetness and the difficulty also change the size and the place of a press.
            names = SKIN_CONTROLS + (() if uses_pose else ("difficulty", "moisture", "pressure"))
            warn(
                names,
                f"the style '{self.look(modes[0]).name}' draws no skin and no sensor. "
                "Choose one that does, such as --style optical.",
            )
        if not uses_pose:
            moved = [name for name in POSE_CONTROLS if getattr(conditions, name)]
            warn(moved, f"the capture mode '{modes[0].name}' lays the finger by itself.")
        if conditions.pressure is not None:
            warn(["moisture"], "the pressure fixes the wetness of every impression. Keep one.")
        if self.settings.style is not None and all(mode.sensor for mode in modes):
            log.warning(
                "The style has no effect: the capture mode '%s' draws its own picture.",
                modes[0].name,
            )

    def field_of(self, donor: Donor, provider: str, dpi: int) -> Field:
        """Return a provider's field as a finger of the donor's size and period."""
        canvas = donor.canvas(dpi)
        field = resolve_field(provider, self._registry, None, donor.flow, default=canvas)
        own = field.canvas or canvas
        # A provider may ignore the canvas. Its pattern is then scaled, and its period is not.
        zoom = min(canvas.width / own.width, canvas.height / own.height)
        field = scaled_period(fitted(field, canvas), canvas.dpi / own.dpi / zoom)
        if field.period is None:
            field = replace(field, period=typical_period(canvas))  # type: ignore[arg-type]
        return scaled_period(field, donor.period, finest=_FINEST_PERIOD)

    def grow(
        self,
        field: Field,
        rng: np.random.Generator,
        trackers: Sequence[Tracker] = (),
        traits: FingerTraits = FingerTraits(),
        start: Start | None = None,
        conditions: Conditions | None = None,
    ) -> MasterPrint:
        """Grow a master print, and warn if the force is why its ridges came out wrong."""
        from .growth.master import grow_master
        from .growth.measures import alignment

        conditions, period = conditions or self.settings.conditions, self.settings.period
        master = grow_master(field, self.solver, conditions, rng, period, trackers, traits, start)
        drift = master.period / master.domain.mean_period
        is_sound = (
            1 / _GREATEST_DRIFT < drift < _GREATEST_DRIFT
            and alignment(master.heights, master.domain) > _LEAST_ALIGNMENT
        )
        if not is_sound and self._fault:
            warn_once(f"The force '{self.force.name}' does not form proper ridges. {self._fault}")
        return master

    def finger(self, master: MasterPrint, position: int = 0) -> GrownFinger:
        """Return the finger as one that keeps its whole skin, once a capture mode has needed it."""
        from .capture.finger import GrownFinger

        return GrownFinger(master, self.solver, position)

    def impress(
        self,
        fingers: MasterPrint | Sequence[GrownFinger],
        mode: ModeSource | None,
        frame: Canvas,
        rng: np.random.Generator,
        conditions: Conditions | None = None,
        turn: Turn | None = None,
    ) -> Impression:
        """Take an impression of one finger, or of those of one of the mode's positions."""
        from .capture.impression import take_impression

        grown = fingers if isinstance(fingers, Sequence) else [self.finger(fingers)]
        conditions = conditions or self.settings.conditions
        mode = self.mode(mode)
        imaging = self._imaging(self.look(mode))
        return take_impression(grown, mode, imaging, frame, conditions, self._stranger, rng, turn)

    def _imaging(self, look: Sensor) -> Imaging:
        from .capture.imaging import Imaging

        key = id(look)  # a sensor has no hash; the imaging keeps it alive
        if key not in self._imagings:
            keeps_period = self.settings.keeps_size or self.settings.period is not None
            self._imagings[key] = Imaging(self.sensor, look, look is self.style, keeps_period)
        return self._imagings[key]

    @cached_property
    def _fault(self) -> str | None:
        from .growth.trial import grow_trial

        return grow_trial(self.solver)[1]

    def _stranger(self, like: MasterPrint, rng: np.random.Generator, position: int) -> GrownFinger:
        """Grow another finger, of a common class, with this one's resolution and period."""
        from .growth.master import grow_master
        from .population import COMMON_CLASSES, relative_size

        usual = canvas_at(like.domain.canvas.dpi)
        size = like.traits.size * relative_size(position)
        pixels = round(usual.width * size), round(usual.height * size)
        provider = COMMON_CLASSES[rng.integers(len(COMMON_CLASSES))]
        field = sized_field(provider, self._registry, pixels, usual.dpi, rng)
        conditions, period = like.skin.conditions, like.domain.mean_period
        master = grow_master(field, self.solver, conditions, rng, period, (), FingerTraits(size))
        return self.finger(master, position)


def _subject(names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"The setting {names[0]} has"
    return f"The settings {', '.join(names[:-1])} and {names[-1]} have"
