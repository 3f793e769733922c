"""Trackers watch a run. Each is called after every step, and ends the run by returning true."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from . import Array


@dataclass(frozen=True)
class Moment:
    """A run after one of its steps, as a tracker sees it.

    Attributes
    ----------
    step : int
        Counted from 1.
    time : float
        In `simulate`, the model's time. In `grow`, the step again.
    progress : float
        From 0 to 1.
    positions : ndarray, shape (N, 2)
        x and y, with y up: pixels for `grow`, and the torus's units for `simulate`.
    """

    step: int
    time: float
    progress: float
    positions: Array


Tracker = Callable[[Moment], bool | None]


def notify(trackers: Iterable[Tracker], moment: Moment) -> bool:
    """Show the moment to every tracker, and say whether any asks to stop."""
    answers = [tracker(moment) for tracker in trackers]
    return any(answers)
