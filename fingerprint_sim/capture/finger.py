"""A finger as a capture mode sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..growth.master import MasterPrint
from ..growth.solver import RidgeSolver
from ..model import Array


@dataclass(frozen=True, eq=False)
class GrownFinger:
    """A master print, which keeps its sides and next phalanx once a mode has needed them."""

    flat: MasterPrint
    solver: RidgeSolver
    position: int = 0

    @cached_property
    def whole(self) -> MasterPrint:
        from ..growth.whole_pad import grow_whole_pad

        return grow_whole_pad(self.flat, self.solver)


@dataclass(frozen=True, eq=False)
class Finger:
    """A finger in a `Scene`. Its points are x + iy, in pixels of its master print with y up.

    Attributes
    ----------
    zoom : float
        How many pixels of the picture one of the master print's covers.
    position : int
        From 1 to 10, as in `Sample`, or 0 if unknown.
    is_stranger : bool
        Whether it was grown only for this picture.
    """

    _master: MasterPrint = field(repr=False)
    zoom: float = 1.0
    position: int = 0
    is_stranger: bool = False
    _grow_stranger: Callable[..., "Finger"] | None = field(default=None, repr=False)

    @property
    def pixels_per_mm(self) -> float:
        """The master print's resolution."""
        return self._master.domain.canvas.pixels_per_mm

    @property
    def size(self) -> float:
        """Its lengths, as a factor on an average adult finger's."""
        return self._master.traits.size

    @property
    def seed(self) -> int:
        """A seed for whatever must be the same in every impression of this finger."""
        return self._master.flat.skin.seed

    @property
    def person_seed(self) -> int:
        """A seed for what a person's fingers share, such as skin tone. Twins have the same one."""
        seed = self._master.traits.person_seed
        return self.seed if seed is None else seed

    @property
    def has_sides(self) -> bool:
        """Whether it has skin beyond the flat of its last phalanx."""
        return self._master.flat is not self._master

    @property
    def middle(self) -> complex:
        """The middle of the box round the flat of the last phalanx."""
        return self._master.flat_box[0]

    @property
    def half_width(self) -> float:
        """Half the width of that box."""
        return self._master.flat_box[1]

    @property
    def half_height(self) -> float:
        """Half the height of that box."""
        return self._master.flat_box[2]

    @property
    def core(self) -> complex:
        """The upper core, or else the middle."""
        cores = [complex(*core) for core in self._master.window.field.cores]
        return max(cores, key=lambda core: core.imag) if cores else self.middle

    @property
    def deltas(self) -> Array:
        """The deltas, of shape (n,)."""
        return np.array([complex(*delta) for delta in self._master.window.field.deltas], complex)

    @property
    def crease(self) -> float:
        """The y of the flexion crease, or else of the lower end of the box."""
        domain = self._master.domain
        if domain.crease is not None:
            column = domain.crease[:, domain.cell_of(np.array(self.middle.real))]
            if column.max() > 0.5:
                return float(domain.centre_of(column.argmax(0)))
        return self.middle.imag - self.half_height

    def crease_depth(self, points: Array) -> Array:
        """Return 1 at the bottom of the flexion crease, and 0 away from it.

        Parameters
        ----------
        points : complex ndarray
            Of any shape, which the result shares.
        """
        domain = self._master.domain
        if domain.crease is None:
            return np.zeros(points.shape, np.float32)
        return np.asarray(domain.crease[domain.cells(points.real, points.imag)])

    def stranger(self, rng: np.random.Generator) -> "Finger":
        """Grow another person's finger, with this one's size, resolution and period.

        Parameters
        ----------
        rng : numpy.random.Generator
            Decides its class and its ridges.
        """
        assert self._grow_stranger is not None
        return self._grow_stranger(rng)
