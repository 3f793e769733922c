"""A contact: skin as it lies on a sensor, and the map back to its master print."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..kernels.filters import enlarge
from ..model import Array, Canvas
from ..model.touch import Touch
from .finger import Finger

CELL = 0.6  # periods; fine enough for the distortion and the outline
_SPARE_CELLS = 2
LAYERS = ("relief", "contact", "pressure", "marks", "pores")


class Warp(Protocol):
    """The map between a touch's pixels and a master print's."""

    @property
    def rotation(self) -> float:
        """Of the finger, in radians counter-clockwise."""

    @property
    def is_mirrored(self) -> bool:
        """Whether the picture is the mirror image of a print, as a photo of the finger is."""

    def to_master(self, points: Array) -> Array: ...
    def to_sensor(self, points: Array) -> Array: ...


class Grid(NamedTuple):
    """Coarse cells over a picture of this shape, centred at origin + spacing × (index + ½)."""

    shape: tuple[int, ...]
    spacing: float
    origin: float

    @classmethod
    def over(cls, shape: tuple[int, ...], period: float) -> "Grid":
        return cls(shape, CELL * period, -_SPARE_CELLS * (CELL * period))

    @property
    def nodes(self) -> Array:
        """The cells' centres, as x + iy, of shape (rows, columns)."""
        spare = round(-self.origin / self.spacing)
        y, x = (
            self.spacing * np.arange(0.5 - spare, int(n / self.spacing) + spare + 1)
            for n in self.shape
        )
        nodes = np.empty((len(y), len(x)), np.complex64)
        nodes.real, nodes.imag = x, y[:, None]
        return nodes

    def pixels(self, values: Array) -> Array:
        """Interpolate a value for each cell to one for each pixel."""
        return enlarge(values, self.shape, self.spacing, self.origin)


@dataclass(frozen=True, eq=False)
class Contact:
    """A finger on a sensor, as `Scene.press` returns it. Change it with `dataclasses.replace`.

    Broad changes to its skin are cheapest to draw on `nodes`, and to enlarge with `pixels`.

    Attributes
    ----------
    finger : Finger
        Whose skin it is.
    touch : Touch
        The skin. It may cover only a part of the picture.
    left, bottom : int
        Where the touch's corner lies in the picture.
    is_labelled : bool
        Whether the ground truth lists it.
    clarity : ndarray shaped like the touch, or None
        From 0 to 1, how well the picture shows the ridges. A sensor that hides some sets it, and
        the labels then say which minutiae are visible.
    extras : dict
        Whatever a mode tells its own sensor or its finish.
    labels : dict of str to number or str
        Further ground truth, such as a camera's distance. It is stored as `mode_labels`.
    """

    finger: Finger
    touch: Touch
    _warp: Warp = field(repr=False)
    left: int = 0
    bottom: int = 0
    is_labelled: bool = True
    clarity: Array | None = None
    extras: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    labels: Mapping[str, float | str] = dataclasses.field(default_factory=dict)
    _is_on_page: bool = False  # the frame is a page round the touch, and no part of a sensor

    @property
    def box(self) -> tuple[slice, slice]:
        """The rows and the columns of the picture that the touch covers."""
        height, width = self.touch.relief.shape
        return np.s_[self.bottom : self.bottom + height, self.left : self.left + width]

    @cached_property
    def nodes(self) -> Array:
        """Points x + iy of the touch, 0.6 periods apart, of shape (rows, columns)."""
        return self._grid.nodes

    @cached_property
    def on_finger(self) -> Array:
        """Where each of the nodes lies on the master print."""
        return self._warp.to_master(self.nodes)

    def pixels(self, values: Array) -> Array:
        """Return a value for each pixel of the touch, as float32.

        Parameters
        ----------
        values : ndarray
            One for each of the nodes.
        """
        return self._grid.pixels(values)

    def changed(self, **layers: Array) -> "Contact":
        """Return the contact with other arrays in its touch.

        Parameters
        ----------
        **layers : ndarray
            Any of `relief`, `contact`, `pressure`, `marks` and `pores`, in the same shape.
        """
        return replace(self, touch=replace(self.touch, **layers))  # type: ignore[arg-type]

    @property
    def _grid(self) -> Grid:
        return Grid.over(self.touch.relief.shape, self.touch.period)


def joined(contacts: Sequence[Contact], frame: Canvas | None) -> tuple[Contact, list[Contact]]:
    """Return one contact for a sensor to draw, and each of these less what the others hide.

    Each pixel comes from the finger that touches most firmly there. The result covers the frame if
    one is given, and otherwise the box round the contacts.
    """
    corners = np.array([(each.bottom, each.left) for each in contacts])
    near = corners.min(axis=0) * (frame is None)
    far = (corners + [each.touch.relief.shape for each in contacts]).max(axis=0)
    shape = (frame.height, frame.width) if frame else tuple(far - near)
    layers = {name: np.zeros(shape, np.float32) for name in LAYERS}

    def particles() -> Array:
        offsets = (corners - near)[:, ::-1]
        return np.vstack(
            [each.touch.particles + by for each, by in zip(contacts, offsets, strict=True)]
        )

    touch = replace(contacts[0].touch, **layers, _locate_particles=particles)  # type: ignore[arg-type]
    whole = replace(contacts[0], touch=touch, bottom=int(near[0]), left=int(near[1]))
    for contact in contacts:
        box = box_within(contact, whole)
        # Boxes overlap only at their sides, so few pixels must be kept from an earlier finger.
        kept = np.nonzero(touch.contact[box] > contact.touch.contact)
        for name, layer in layers.items():
            earlier = layer[box][kept]
            layer[box] = getattr(contact.touch, name)
            layer[box][kept] = earlier

    def unhidden(contact: Contact) -> Contact:
        own = contact.touch.contact
        return contact.changed(contact=own * (own == touch.contact[box_within(contact, whole)]))

    return whole, [unhidden(contact) for contact in contacts]


def box_within(contact: Contact, whole: Contact) -> tuple[slice, slice]:
    """Return the rows and the columns of the larger touch that the contact's covers."""
    return replace(
        contact, left=contact.left - whole.left, bottom=contact.bottom - whole.bottom
    ).box


def in_frame(picture: Array, frame: Canvas, left: int, bottom: int, rest: Any = 0) -> Array:
    """Return the picture laid in a frame that is otherwise `rest`."""
    height, width = picture.shape[:2]
    if (width, height) == (frame.width, frame.height):
        return picture
    # Pages of zeros that are never written cost no memory.
    whole = np.zeros((frame.height, frame.width, *picture.shape[2:]), picture.dtype)
    if np.count_nonzero(rest):
        whole[:] = rest
    whole[bottom : bottom + height, left : left + width] = picture
    return whole
