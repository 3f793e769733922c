"""The master print: a grown finger, from which any number of impressions can be taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model import Array, Field
from ..model.conditions import Conditions
from ..model.trackers import Tracker
from ..model.traits import FingerTraits
from .domain import Domain
from .height_map import height_map
from .measures import measured_period, ridge_counts
from .minutiae import Details, find_details
from .scars import draw_scars, pulled_by
from .scatter import Start, continued, initial_positions
from .skin import Skin, grow_skin
from .solver import Growth, RidgeSolver
from .window import Window, window_on

_PERIOD_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class MasterPrint:
    """A finger's ridges and skin, in the pixels of `window` with row 0 at the bottom."""

    window: Window
    domain: Domain
    growth: Growth
    heights: Array
    skin: Skin
    traits: FingerTraits
    wetness: float  # this finger's tendency, as a standard score

    @cached_property
    def period(self) -> float:
        """The mean period that grew: the one asked for, unless the measured one is 5 % off it."""
        asked, measured = self.domain.mean_period, measured_period(self.heights, self.domain)
        return measured if measured and abs(measured / asked - 1) > _PERIOD_TOLERANCE else asked

    @property
    def flat(self) -> "MasterPrint":
        """The part that a plain print shows, which is all of this one."""
        return self

    @cached_property
    def flat_box(self) -> tuple[complex, float, float]:
        """The middle (x + iy), half width and half height of the box round the flat."""
        domain = self.flat.domain
        x, y = domain.extent
        middle = complex(x[0] + x[-1], y[0] + y[-1]) / 2 + (domain.corner - self.domain.corner)
        return middle, (np.ptp(x) + domain.spacing) / 2, (np.ptp(y) + domain.spacing) / 2

    @cached_property
    def details(self) -> Details:
        return find_details(self.heights, self.period, self.domain.in_crease)

    @cached_property
    def ridge_counts(self) -> tuple[int | None, ...]:
        return ridge_counts(self.heights, self.domain, self.window.field)


def grow_master(
    field: Field,
    solver: RidgeSolver,
    conditions: Conditions,
    rng: np.random.Generator,
    period: float | None = None,
    trackers: Sequence[Tracker] = (),
    traits: FingerTraits = FingerTraits(),
    start: Start | None = None,
) -> MasterPrint:
    """Grow the field's ridges, and mark the skin. The conditions act on the marks alone.

    Only a person's finger has scars. Without traits of its own, it follows its field exactly.
    """
    growing, marking, scarring = rng.spawn(3)
    window = window_on(field, period)
    wear = 0 if traits == FingerTraits() else traits.wear
    scars = draw_scars(window.canvas, window.mean_period, wear, scarring)
    domain = window.sampled(pulled_by(window.field, scars))
    scatter = initial_positions(domain, solver.schedule.particles, growing)
    if start is not None:
        scatter = continued(start, scatter, domain)
    growth = solver.grow(domain, growing, trackers, start=scatter)
    heights = height_map(growth.particles, domain)
    skin = grow_skin(
        growth.particles, heights, domain.mean_period, conditions, marking, traits.wear, scars
    )
    wetness = float(marking.normal()) if traits.wetness is None else traits.wetness
    return MasterPrint(window, domain, growth, heights, skin, traits, wetness)
