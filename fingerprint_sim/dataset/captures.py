"""Which impressions a dataset takes of each finger, and in which frames."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Self

from ..capture.mode import ModeLayout
from ..capture.names import DEFAULT_MODE, mode_and_sensor, name_of, series_of
from ..model import Canvas
from ..model.ground_truth import IMPRESSION_KINDS
from ..modes import fpsim_captures
from ..population import subject_and_position

Key = tuple[int, int, str]
"""What names an impression: its finger, its number and its series (see `series_of`)."""


@dataclass(frozen=True)
class CapturePlan:
    """The capture modes, by name, and their series on each sensor, in the manifest's order.

    A size that the user gives is that of plain prints. Without those, it is every mode's.
    """

    modes: dict[str, str]  # with their options
    layouts: dict[str, ModeLayout]
    frames: dict[str, Canvas]  # by series
    is_sized: bool  # whether modes that have a usual window were given another

    @classmethod
    def of(
        cls,
        modes: tuple[str, ...],
        stated: Mapping[str, ModeLayout],
        sensors: Mapping[str | None, Canvas],
        has_size: bool,
    ) -> Self:
        """`sensors` has the frame of each. A dataset's only sensor is under None.

        A mode that has a sensor of its own is taken on none of them, at the finest resolution.
        """
        named = {name_of(mode): mode for mode in modes}
        layouts = {name: stated.get(name) or default_layout(name) for name in named}
        is_sized = has_size and all(layout.window for layout in layouts.values())
        unnamed = {
            None: max(sensors.values(), key=lambda frame: (frame.dpi, frame.width, frame.height))
        }
        frames = {
            series_of(name, sensor): layout.frame(frame, is_sized, name)
            for name, layout in layouts.items()
            for sensor, frame in (unnamed if layout.has_sensor else sensors).items()
        }
        return cls(named, layouts, dict(sorted(frames.items())), is_sized)

    def layout_of(self, series: str) -> ModeLayout:
        return self.layouts[mode_and_sensor(series)[0]]

    def series_in(self, mode: str) -> list[str]:
        return [series for series in self.frames if mode_and_sensor(series)[0] == mode]

    @property
    def main(self) -> str:
        """The series that stands for the dataset: plain, or the one that is most like it."""

        def unlikeness(name: str) -> tuple[bool, int, bool]:
            layout = self.layouts[name]
            kind = list(IMPRESSION_KINDS).index(layout.impression)
            return bool(layout.positions), kind, name != DEFAULT_MODE

        return self.series_in(min(self.modes, key=unlikeness))[0]

    @property
    def of_several_fingers(self) -> list[str]:
        """The modes whose pictures each show several fingers."""
        return [name for name, layout in self.layouts.items() if layout.positions]

    @property
    def has_colour(self) -> bool:
        return any(layout.is_colour for layout in self.layouts.values())

    @property
    def size(self) -> str | None:
        """The setting that gives these frames, if one is needed."""
        unsized = [name for name, layout in self.layouts.items() if not layout.window]
        if not (self.is_sized or unsized):
            return None
        frame = self.frames[self.series_in(unsized[0])[0] if unsized else self.main]
        return f"{frame.width}x{frame.height}"

    def keys_of(self, finger: int, impressions: int) -> list[Key]:
        """Return a finger's impressions. A slap is listed under the lowest finger that it holds."""
        position = subject_and_position(finger)[1]
        return [
            (finger, number + 1, series)
            for series in self.frames
            if not (layout := self.layout_of(series)).positions or position in layout.groups
            for number in range(impressions)
        ]

    def fingers_in(self, key: Key) -> tuple[int, ...]:
        """Return the fingers that an impression shows, from left to right."""
        finger, _, series = key
        lowest = subject_and_position(finger)[1]
        positions = self.layout_of(series).groups.get(lowest, (lowest,))
        return tuple(finger + position - lowest for position in positions)


@cache
def default_layout(name: str) -> ModeLayout:
    """Return the layout that a recipe means if it states none for this mode."""
    provider = fpsim_captures().get(name)
    return ModeLayout.of(provider()) if provider else ModeLayout()
