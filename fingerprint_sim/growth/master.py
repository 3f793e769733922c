"""A grown master, from which any number of impressions can be taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model import Array, Field
from ..model.conditions import Conditions
from ..model.trackers import Tracker
from .domain import Domain, make_domain
from .height_map import height_map
from .minutiae import find_minutiae
from .skin import lasting_marks
from .solver import Particles, RidgeSolver
from .window import Window, window_on


@dataclass(frozen=True)
class MasterPrint:
    """Everything is in the pixels of `window`."""

    window: Window
    domain: Domain
    particles: Particles
    relief: Array
    marks: Array
    wetness: float  # this master's tendency, as a draw of deviation 1

    @cached_property
    def minutiae(self) -> Array:
        return find_minutiae(self.relief, self.domain.mean_period)


def grow_master(
    field: Field,
    solver: RidgeSolver,
    conditions: Conditions,
    rng: np.random.Generator,
    period: float | None = None,
    trackers: Sequence[Tracker] = (),
) -> MasterPrint:
    """The ridges do not depend on the conditions."""
    growth, skin = rng.spawn(2)
    window = window_on(field, period)
    domain = make_domain(window.field, window.canvas, window.mean_period)
    particles = solver.grow(domain, growth, trackers)
    relief = height_map(particles, domain)
    marks = lasting_marks(particles, relief.shape, domain.mean_period, conditions, skin)
    return MasterPrint(window, domain, particles, relief, marks, float(skin.normal()))
