"""A grown finger, from which any number of impressions can be taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model import Array, Field
from ..model.conditions import Conditions
from ..solver.bed import Bed, make_bed
from ..solver.ridges import Particles, RidgeSolver
from ..solver.trackers import Tracker
from .minutiae import find_minutiae
from .relief import relief_of
from .skin import lasting_marks
from .window import Window, window_on


@dataclass(frozen=True)
class Finger:
    """Everything is in the pixels of `window`."""

    window: Window
    bed: Bed
    particles: Particles
    relief: Array
    marks: Array
    wetness: float  # this finger's tendency, as a draw of deviation 1

    @cached_property
    def minutiae(self) -> Array:
        return find_minutiae(self.relief, self.bed.mean_period)


def grow_finger(
    field: Field,
    solver: RidgeSolver,
    conditions: Conditions,
    rng: np.random.Generator,
    period: float | None = None,
    trackers: Sequence[Tracker] = (),
) -> Finger:
    """The ridges do not depend on the conditions."""
    growth, skin = rng.spawn(2)
    window = window_on(field, period)
    bed = make_bed(window.field, window.canvas, window.mean_period)
    particles = solver.grow(bed, growth, trackers)
    relief = relief_of(particles, bed)
    marks = lasting_marks(particles, relief.shape, bed.mean_period, conditions, skin)
    return Finger(window, bed, particles, relief, marks, float(skin.normal()))
