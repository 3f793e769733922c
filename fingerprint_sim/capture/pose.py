"""How a finger lies on a sensor: its outline, place and distortion.

`distortion.py` is imported late, because it loads Numba.
"""

import cmath
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import TYPE_CHECKING

import numpy as np

from ..model import Array
from .slip import NO_MOVES, Slip, steepness
from .swipe import Swipe

if TYPE_CHECKING:
    from .distortion import Distortion

_CIRCLE = np.exp(2j * np.pi * np.arange(48) / 48)
_LEAST_RIM = 0.3  # of its size, to which lobes can shrink an outline
_MAX_STEEPNESS = 0.9  # of the distortion, which could fold the skin at 1


@dataclass(frozen=True)
class Outline:
    """The edge of a contact with the finger upright: a superellipse, in pixels of the picture.

    Parameters
    ----------
    half_axes : (float, float)
        Across and along the finger.
    taper : float
        How much wider it is toward the tip, as a share of its width.
    lobes : complex ndarray, shape (n,)
        The amplitudes of the second, third and further harmonics of its radius.
    powers : four floats
        The superellipse's power in each quadrant, counter-clockwise from the upper right. 2 is
        round, and more is squarer.
    lean : complex
        The slope of the sides as the real part, and of the top and the bottom as the imaginary.
    centre : complex
        Where it lies, from the pose's middle.
    """

    half_axes: tuple[float, float]
    taper: float = 0.0
    lobes: Array = field(default_factory=lambda: np.zeros(1, complex))
    powers: tuple[float, ...] = (2.1, 2.1, 2.5, 2.5)
    lean: complex = 0j
    centre: complex = 0j

    def reach(self, points: Array) -> Array:
        """Return how far out the points lie: 0 at the centre and 1 on the outline.

        Parameters
        ----------
        points : complex ndarray
            From the pose's middle, with the finger upright. The result has their shape.
        """
        z = points - self.centre
        up = (z.imag - self.lean.imag * z.real) / self.half_axes[1]
        side = (z.real - self.lean.real * z.imag) / self.half_axes[0]
        side = side / (1 + self.taper * np.tanh(up))
        heading = (side + 1j * up) * (1 / np.sqrt(side * side + up * up + 1e-18))
        harmonics = 0 * heading
        for amplitude in np.asarray(self.lobes, complex)[::-1].tolist():
            harmonics = (harmonics + amplitude) * heading
        rim = np.maximum(1 + (harmonics * heading).real, _LEAST_RIM)
        quadrant = np.where(up > 0, side < 0, 2 + (side > 0))
        power = np.asarray(self.powers, up.dtype).take(quadrant)
        radius = _raised(_raised(side, power) + _raised(up, power), 1 / power)
        return np.asarray(radius / rim)


def _raised(values: Array, power: Array) -> Array:
    """Return |values| to the power. Without AVX-512, `**` takes three times as long."""
    return np.asarray(np.exp(power * np.log(abs(values) + 1e-9)))


def _flat(points: Array) -> Array:
    """Return the points as the kernels take them."""
    return np.array(points, complex).ravel()


def squared_powers(tip: float, base: float) -> tuple[float, ...]:
    """Return an outline's usual powers, with these amounts added to their logarithms."""
    return tuple(np.multiply(Outline.powers, np.exp([tip, tip, base, base])).tolist())


@dataclass(frozen=True)
class Pose:
    """The place, outline and distortion of a pressed finger. Points are x + iy, in pixels.

    The middle of the contact sticks, while the skin round it is dragged and twisted. That is the
    model of Cappelli, Maio and Maltoni (2001), with a stretch and gentle waves added. Get one from
    `Scene.draw_pose`, and change it with `dataclasses.replace`. A distortion that could fold the
    skin is weakened until it cannot. A slip is never weakened, and never folds it.

    Parameters
    ----------
    on_sensor, on_finger : complex
        The middle of the contact, in the picture and on the master print.
    rotation : float
        In radians, counter-clockwise.
    outlines : list of Outline
        Where the skin touches. It sticks in the middle of the first.
    zoom : complex
        The picture's pixels to one of the master print's: across as the real part, and up as the
        imaginary.
    waves : list of (complex, complex, float)
        Sine waves of displacement: each one's wave vector, amplitude and phase.
    """

    on_sensor: complex
    on_finger: complex
    rotation: float
    outlines: tuple[Outline, ...]
    zoom: complex = 1 + 1j
    waves: tuple[tuple[complex, complex, float], ...] = ()
    _scale: float = 1.0  # a factor on the skin that the contact takes in
    _stretch: complex = 0j  # a pure strain, whose argument is twice the angle of its axis
    _drag: complex = 0j  # of the skin at the outline, in pixels of the master print
    _twist: float = 0.0  # of the skin there, in radians
    # How far the skin well outside the contact has moved, in pixels of the picture: sideways,
    # upward at the tip, upward at the base, and round the middle.
    _slip: tuple[float, float, float, float] = NO_MOVES
    _swipe: Swipe | None = field(default=None, repr=False)

    @property
    def is_mirrored(self) -> bool:
        """False, since a press gives a print. `Scene.map` can give its mirror image."""
        return False

    def to_master(self, points: Array) -> Array:
        """Return where points of the picture lie on the master print.

        Parameters
        ----------
        points : complex ndarray
            Of any shape.
        """
        from .distortion import to_master

        precision = np.result_type(points, np.complex64)
        if self._swipe:
            points = self.on_sensor + self._swipe.to_rest(points - self.on_sensor)
        if any(self._slip):
            points = self.on_sensor + self._turn * self._slipping.to_rest(self._upright(points))
        moved = to_master(self._distortion, _flat(points))
        return moved.astype(precision, copy=False).reshape(np.shape(points))

    def to_sensor(self, points: Array) -> Array:
        """Return where points of the master print lie in the picture.

        Parameters
        ----------
        points : complex ndarray
            Of any shape.
        """
        from .distortion import to_sensor

        guess = to_sensor(self._distortion, _flat(points)).reshape(np.shape(points))
        if any(self._slip):
            guess = self.on_sensor + self._turn * self._slipping.from_rest(self._upright(guess))
        if self._swipe:
            guess = self.on_sensor + self._swipe.from_rest(guess - self.on_sensor)
        return np.asarray(guess)

    @cached_property
    def _distortion(self) -> "Distortion":
        return self._weakened(self._weakening())

    def _weakened(self, factor: float) -> "Distortion":
        from .distortion import Distortion

        waves = [(vector, factor * amplitude, phase) for vector, amplitude, phase in self.waves]
        return Distortion(
            on_sensor=complex(self.on_sensor),
            on_finger=complex(self.on_finger),
            turn=self._turn,
            zoom=complex(self.zoom),
            half_axes=complex(*self.outlines[0].half_axes),
            scale=float(1 + factor * (self._scale - 1)),
            stretch=complex(factor * self._stretch),
            drag=complex(factor * self._drag),
            twist=float(factor * self._twist),
            waves=np.array(waves, complex).reshape(-1, 3),
        )

    def _weakening(self) -> float:
        """Return the factor on the distortion that keeps it a contraction: nearly always 1."""
        from .distortion import STUCK, to_master

        def displacement(on_master: Array) -> Array:
            step = on_master * self._turn
            points = self.on_sensor + step.real * self.zoom.real + 1j * step.imag * self.zoom.imag
            return np.asarray(to_master(self._weakened(1), points) - on_master)

        across, along = self.outlines[0].half_axes
        least_zoom = min(abs(self.zoom.real), abs(self.zoom.imag))
        half_axes = across / least_zoom, along / least_zoom
        # Most poses are shown to be safe by a bound, which costs less than the search.
        slide = abs(self._drag) + abs(self._twist) * (1 + STUCK) * max(half_axes)
        bound = (
            np.pi / 2 * slide * max(abs(self.zoom.real), abs(self.zoom.imag)) / min(across, along)
        )
        bound += abs(self._scale - 1) + abs(self._stretch) + abs(self._twist)
        bound += sum(abs(vector * amplitude) for vector, amplitude, _ in self.waves)
        if bound <= _MAX_STEEPNESS:
            return 1.0
        return _MAX_STEEPNESS / max(steepness(displacement, half_axes), _MAX_STEEPNESS)

    @cached_property
    def _slipping(self) -> Slip:
        return Slip(self.outlines[0].half_axes, self._slip)

    @property
    def _turn(self) -> complex:
        return cmath.exp(1j * self.rotation)

    def _upright(self, points: Array) -> Array:
        return np.asarray((points - self.on_sensor) * self._turn.conjugate())


def least_reach(pose: Pose, points: Array) -> Array:
    """Return for points of the picture a value that is below 1 within any of the outlines."""
    if pose._swipe:
        points = points + pose._swipe.drift(points - pose.on_sensor)
    upright = pose._upright(points)
    return reduce(np.minimum, (outline.reach(upright) for outline in pose.outlines))


def boundary(pose: Pose) -> Array:
    """Return points of the picture round each of the pose's outlines, of shape (n,)."""
    points = []
    for outline in pose.outlines:
        z = _CIRCLE.real * outline.half_axes[0] + 1j * _CIRCLE.imag * outline.half_axes[1]
        points.append(outline.centre + z / outline.reach(outline.centre + z))
    offsets = np.concatenate(points) * pose._turn
    if pose._swipe:
        offsets -= pose._swipe.drift(offsets)
    return np.asarray(pose.on_sensor + offsets)
