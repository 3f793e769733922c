"""How a finger lies on a sensor: its outline, place and distortion. Nothing here needs Numba."""

import cmath
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..model import Array
from .slip import NO_MOVES, Slip, steepness
from .swipe import Swipe

_CIRCLE = np.exp(2j * np.pi * np.arange(48) / 48)
_LEAST_RIM = 0.3  # of its size, to which lobes can shrink an outline
_STUCK = 0.25  # the share of the way to the outline within which the skin does not slip
_MAX_STEEPNESS = 0.9  # of the distortion, which could fold the skin at 1
_INVERSE_STEPS = 200
_INVERSE_TOLERANCE = 0.03  # pixels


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
        heading = (side + 1j * up) * (1 / _length(side, up))
        rim = 1 + (heading**2 * polyval(heading, np.asarray(self.lobes, heading.dtype))).real
        quadrant = np.where(up > 0, side < 0, 2 + (side > 0))
        power = np.asarray(self.powers, up.dtype).take(quadrant)
        radius = _raised(_raised(side, power) + _raised(up, power), 1 / power)
        return np.asarray(radius / rim.clip(_LEAST_RIM))


def _length(x: Array, y: Array) -> Array:
    """Return `np.hypot`, but never 0, and several times as fast."""
    return np.asarray(np.sqrt(x * x + y * y + 1e-18))


def _raised(values: Array, power: Array) -> Array:
    """Return |values| to the power. Without AVX-512, `**` takes three times as long."""
    return np.asarray(np.exp(power * np.log(abs(values) + 1e-9)))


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
        if self._swipe:
            points = self.on_sensor + self._swipe.to_rest(points - self.on_sensor)
        if any(self._slip):
            points = self.on_sensor + self._turn * self._slipping.to_rest(self._upright(points))
        return self._gently_to_master(points)

    def to_sensor(self, points: Array) -> Array:
        """Return where points of the master print lie in the picture.

        Parameters
        ----------
        points : complex ndarray
            Of any shape.
        """
        # The distortion is a contraction, so iterating on what is missed converges.
        guess = np.full(np.shape(points), self.on_sensor, complex)
        miss = points - self.on_finger
        for _ in range(_INVERSE_STEPS):
            guess = self._zoomed(miss, onto=guess)
            miss = points - self._gently_to_master(guess)
            if not (abs(miss) > _INVERSE_TOLERANCE).any():
                break
        if any(self._slip):
            guess = self.on_sensor + self._turn * self._slipping.from_rest(self._upright(guess))
        if self._swipe:
            guess = self.on_sensor + self._swipe.from_rest(guess - self.on_sensor)
        return np.asarray(guess)

    def _gently_to_master(self, points: Array) -> Array:
        """The map without the slip and the swipe."""
        rigid, moved = self._rigid_and_distorted(points)
        if self._weakening < 1:
            moved = rigid + self._weakening * (moved - rigid)
        return np.asarray(self.on_finger + moved)

    def _rigid_and_distorted(self, points: Array) -> tuple[Array, Array]:
        """Return the points from `on_finger`, without the distortion and with it."""
        upright = self._upright(points)
        across, along = self.outlines[0].half_axes
        radius = _length(upright.real / across, upright.imag / along)
        share = np.sin(np.pi / 2 * np.minimum(np.maximum(radius - _STUCK, 0), 1)) ** 2
        offset = points - self.on_sensor
        z = offset.real / self.zoom.real + 1j * (offset.imag / self.zoom.imag)
        z *= self._turn.conjugate()
        moved = (
            self._scale * z + self._stretch * z.conj() + share * (self._drag + 1j * self._twist * z)
        )
        for vector, amplitude, phase in self.waves:
            moved += complex(amplitude) * np.sin((z * complex(vector).conjugate()).real + phase)
        return z, moved

    def _zoomed(self, on_master: Array, onto: Array | complex) -> Array:
        """Add steps on the master print to points of the picture, as if nothing were distorted."""
        step = on_master * self._turn
        return np.asarray(onto + step.real * self.zoom.real + 1j * step.imag * self.zoom.imag)

    @cached_property
    def _weakening(self) -> float:
        """The factor on the distortion that keeps it a contraction. It is nearly always 1."""

        def displacement(on_master: Array) -> Array:
            return self._rigid_and_distorted(self._zoomed(on_master, self.on_sensor))[1] - on_master

        across, along = self.outlines[0].half_axes
        least_zoom = min(abs(self.zoom.real), abs(self.zoom.imag))
        half_axes = across / least_zoom, along / least_zoom
        # Most poses are shown to be safe by a bound, which costs less than the search.
        slide = abs(self._drag) + abs(self._twist) * (1 + _STUCK) * max(half_axes)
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


def touches(pose: Pose, points: Array) -> Array:
    """Return which points of the picture lie within one of the pose's outlines."""
    if pose._swipe:
        points = points + pose._swipe.drift(points - pose.on_sensor)
    upright = pose._upright(points)
    return np.asarray(np.any([outline.reach(upright) < 1 for outline in pose.outlines], axis=0))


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
