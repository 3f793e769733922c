"""Drawing and measuring the replicas of one round, which is most of a fit's work.

Measuring takes many small NumPy calls, so threads would mostly wait for each other. A large set is
shared with other processes instead. The results are the same either way.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import cache
from typing import NamedTuple

import numpy as np

from ...capture.profiles.presses import Press
from ...capture.profiles.profile import Profile
from ...model import Array
from ..layout import Layout
from ..regions import Regions
from ..statistics import statistics
from .kernel import Spectra
from .processes import processes
from .replicas import Replicas, grow_fingers


class Round(NamedTuple):
    """Each list has an item for each picture."""

    number: int
    sensor: Profile
    periods: Array
    presses: list[list[Press]]  # that are to be tried
    wants_spectra: bool


class Trial(NamedTuple):
    """What a picture's replicas measure."""

    statistics: list[list[float]]  # for each press
    spectra: Array | None  # of the first, if the round asks for them


class Trials:
    """Draws and measures the replicas of pictures that have these layouts."""

    def __init__(self, replicas: Replicas, layouts: Sequence[Layout], window: Array | None) -> None:
        # They are large, and another process needs only those of its own share.
        self.regions = cache(lambda index: Regions(layouts[index], window))
        self.spectra = Spectra(self.regions, float(np.median([each.period for each in layouts])))
        self._replicas = replicas
        self._setting = replicas.sensor, layouts, window, replicas.seed
        self._cores = 1
        self._pool: Executor | None = None

    def use_cores(self, cores: int, stack: ExitStack) -> None:
        """Share each round with other processes, until the stack is closed."""
        if cores > 1:
            self._cores = cores
            self._pool = stack.enter_context(processes(cores - 1, _start_helper, *self._setting))

    def statistics(self, index: int, picture: Array) -> Press:
        """Return those of a picture that is laid out like the real one of this index."""
        dark_ridges = abs(picture - np.float32(self._replicas.sensor.background.ink))
        return statistics(self.regions(index), dark_ridges)

    def run(self, asked: Round) -> list[Trial]:
        own, *others = np.array_split(np.arange(len(asked.presses)), self._cores)
        futures = [self._pool.submit(_help, asked, each) for each in others if self._pool]
        return self.measure(asked, own) + [trial for each in futures for trial in each.result()]

    def measure(self, asked: Round, indices: Array) -> list[Trial]:
        replicas, trials = self._replicas, []
        replicas.use(asked.sensor)
        replicas.periods = asked.periods
        for index in indices.tolist():
            drawn = [replicas.pressed(index, asked.number, each) for each in asked.presses[index]]
            found = [list(self.statistics(index, picture).values()) for picture in drawn]
            spectra = self.spectra(index, drawn[0]) if asked.wants_spectra else None
            trials.append(Trial(found, spectra))
        return trials


_helper: Trials


def _start_helper(
    sensor: Profile, layouts: Sequence[Layout], window: Array | None, seed: int
) -> None:
    global _helper
    masters = grow_fingers(seed, sensor.is_swept)
    _helper = Trials(Replicas(sensor, masters, layouts, seed), layouts, window)


def _help(asked: Round, indices: Array) -> list[Trial]:
    return _helper.measure(asked, indices)
