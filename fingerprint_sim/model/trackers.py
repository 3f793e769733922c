"""Trackers watch a run. Each is called after every step, and ends the run by returning true."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from . import Array


@dataclass(frozen=True)
class Moment:
    """A run after some step. `progress` goes from 0 to 1; `positions` has shape (N, 2)."""

    step: int
    time: float
    progress: float
    positions: Array


Tracker = Callable[[Moment], bool | None]


def notify(trackers: Iterable[Tracker], moment: Moment) -> bool:
    """Show the moment to every tracker, and say whether any asks to stop."""
    answers = [tracker(moment) for tracker in trackers]
    return any(answers)
