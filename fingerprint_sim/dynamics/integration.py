"""Integrating a system to a time or to a steady state, with snapshots on the way."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from ..model import Array
from ..model.trackers import Moment, Tracker, notify

Snapshot = TypeVar("Snapshot")
Taken = TypeVar("Taken", covariant=True)


class System(Protocol[Taken]):
    """Particles with their integrator, or a density with its scheme."""

    @property
    def time(self) -> float: ...
    @property
    def positions(self) -> Array: ...
    def step(self, limit: float) -> None: ...
    def at_rest(self) -> bool: ...
    def snapshot(self) -> Taken: ...


@dataclass(frozen=True)
class StopCondition:
    """Run to `time`; with `rest`, stop sooner if the system is stationary."""

    time: float
    rest: bool


class Snapshots(Generic[Snapshot]):
    """Snapshots at the given times, and up to `frames` more at equal numbers of steps."""

    def __init__(self, times: Iterable[float], frames: int) -> None:
        self._due = sorted(set(times), reverse=True)
        self._frames, self._stride = frames, 1
        self._at_times: dict[float, Snapshot] = {}
        self._at_steps: list[tuple[float, Snapshot]] = []

    @property
    def next_time(self) -> float:
        return self._due[-1] if self._due else math.inf

    @property
    def taken(self) -> tuple[Snapshot, ...]:
        by_time = dict(self._at_steps) | self._at_times
        return tuple(by_time[time] for time in sorted(by_time))

    def record(self, step: int, system: System[Snapshot]) -> None:
        if system.time >= self.next_time:
            self._at_times[self._due.pop()] = system.snapshot()
        if self._frames and step % self._stride == 0:
            self._at_steps.append((system.time, system.snapshot()))
            if len(self._at_steps) > self._frames:  # the length of the run is not known beforehand
                self._at_steps, self._stride = self._at_steps[::2], 2 * self._stride


def integrate(
    system: System[Snapshot],
    stop: StopCondition,
    snapshots: Snapshots[Snapshot],
    trackers: Sequence[Tracker],
) -> str:
    """Step until `stop` is met, and say what ended the run: time, stationary or stopped."""
    start, step = system.time, 0
    while True:
        snapshots.record(step, system)
        if stop.rest and system.at_rest():
            return "stationary"
        if system.time >= stop.time:
            return "time"
        system.step(min(stop.time, snapshots.next_time))
        step += 1
        if trackers:
            # Steps lengthen towards rest, so progress there is closer to the logarithm of time.
            scale = math.log1p if stop.rest else float
            progress = scale(system.time - start) / scale(stop.time - start)
            if notify(trackers, Moment(step, system.time, progress, system.positions)):
                snapshots.record(step, system)
                return "stopped"
