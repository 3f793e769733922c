"""Telling a steady state from slow creep.

A small speed proves nothing: two distant clusters close in at a billionth of their gap per unit of
time, and merge in the end. So the run is cut into ever longer stretches, and is at rest when

- at the pace of the last stretch, nothing would move by a thousandth of the pattern's size in a
  million of the force's response times (or in the time so far, if that is longer); and
- that pace is falling faster than 1/t, so that the way still to go is finite.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

from ..model import Force
from ..model.dispersion import effective_reach
from .scales import response_time

Shape = TypeVar("Shape")

TOLERANCE = 1e-3
HORIZON = 1e6  # response times
_SHORTEST_RUN = 100  # response times
_STRETCH = 1.5
_ROUNDING = 1e-13


class SteadyState(Generic[Shape]):
    """`moved` measures the distance between two shapes, and `size` the width of one."""

    def __init__(
        self, force: Force, moved: Callable[[Shape, Shape], float], size: Callable[[Shape], float]
    ) -> None:
        self._moved, self._size = moved, size
        self._response, self._reach = response_time(force), effective_reach(force)
        self._mark: tuple[float, Shape] | None = None
        self._start = self._last_drift = 0.0

    def reached(self, time: float, shape: Shape) -> bool:
        """Return whether the run is at rest. Call it at the start and after every step."""
        if self._mark is None:
            self._start, self._mark = time, (time, shape)
            return False
        then, before = self._mark
        earlier, elapsed = then - self._start, time - self._start
        if elapsed <= _STRETCH * earlier:
            return False
        moved = self._moved(before, shape)
        pace = moved / (time - then)
        drift = pace * (earlier + elapsed) / 2
        slowing = drift <= 0.9 * self._last_drift or moved < _ROUNDING
        self._mark, self._last_drift = (time, shape), drift

        # A pattern wider than the force's reach is judged by its detail; a point, by that reach.
        size = min(max(self._size(shape), self._reach / 100), self._reach)
        slow = pace * max(HORIZON * self._response, time) < TOLERANCE * size
        return slow and slowing and elapsed >= _SHORTEST_RUN * self._response
