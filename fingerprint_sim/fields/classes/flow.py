"""The ridge flow of a finger, in closed form.

Points are complex numbers x + iy in millimetres, from the centre of the pattern. Angles are in
radians. Every function of an array of points `z` returns an array of its shape.

Each core adds half a turn to the ridge angle and each delta takes one away, as in the zero-pole
model. Mirroring them in a base line makes the flow lie flat along it, and a dome bends the ridges
over the tip. Every other term is a bounded added angle, so none can make or move a core or a delta.
"""

import cmath
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, zip_longest
from typing import Any

import numpy as np

# Lengths in mm over which a term fades. They were chosen by eye beside real prints.
_CORE_REACH = 4.0  # the twist and the hairpin
_DELTA_REACH = 5.0  # the triradius
_CUSP_REACH = 6.0  # the cusp and the apex
_INNER_REACH = 1.3
# The innermost ridges of a real loop are a U, where a bare zero gives a fan of parabolas.
_INNER_HAIRPIN = 0.52
_UNCORRECTED_REACH = 1.5  # the correction leaves the centre to the twist

# The correction is a grid of KNOTS x KNOTS bumps. They lie 2.3 mm apart at the centre, where the
# flow changes fastest, and reach 12 mm from it.
KNOTS = 7
_KNOT_STEP = 0.55
_KNOT_SCALE = 4.0  # mm
_KNOT_MIDDLE = -1.0  # mm above the centre

_TILT_DISTANCE = 10.0  # mm from the centre, at which `tip_tilt` and `sag` have their values


@dataclass(frozen=True, kw_only=True, eq=False)
class Flow:
    """The traits of one finger's flow, and the ridge angle that they give."""

    cores: tuple[complex, ...] = ()
    deltas: tuple[complex, ...] = ()
    gap: float
    """From the base line up to the lowest delta, or core, or the centre."""
    rise: float
    """The slope of the dome's flanks."""
    crown: float
    """The half width of the dome's rounded top, level with the centre."""
    spread: float
    """What that half width gains with each millimetre toward the tip."""
    shoulder: float = math.inf
    """How far from its axis the dome levels out again."""
    foot: float = 0.6
    """How far from the base line to the centre the dome has half its effect, as a share."""
    droop: float = 0.0
    """How much lower that is for each millimetre to either side of the dome's axis."""
    offset: float = 0.0
    """Where the dome's axis passes the centre."""
    lean: float = 0.0
    """The x that the axis gains with each millimetre of y."""
    tilt: float = 0.0
    """The angle by which the base line and the dome are turned about the centre."""
    tip_tilt: float = 0.0
    """An angle added 10 mm above the centre."""
    base_tilt: float = 0.0
    """An angle added at the base line."""
    sag: float = 0.0
    """An angle added at the base line, 10 mm to the right, and taken away to the left."""
    twist: float = 0.0
    """An angle added at the centre."""
    hairpin: float = 0.0
    """Above 0, the ridges that leave a core close up like a U; below, they fan out."""
    triradius: float = 0.0
    """Above 0, the three sets of ridges round a delta run straighter, and meet at corners."""
    cusp: float = 0.0
    """Above 0, the ridges come to a point where they cross the pattern's long axis."""
    apex: float = 0.0
    """The largest angle by which a core's innermost recurves are drawn to a point."""
    correction: np.ndarray = field(default_factory=lambda: np.zeros((KNOTS, KNOTS)))
    """The angle that each bump adds: (KNOTS, KNOTS), with row 0 at the bottom."""

    @cached_property
    def base(self) -> float:
        """The y of the base line, along which the ridges lie flat."""
        return float(min(self._upright(z).imag for z in (0j, *self.cores, *self.deltas)) - self.gap)

    @property
    def pitch(self) -> float:
        """The angle at which the ridges at the centre cross the rings round two cores."""
        near = np.array([1e-3 + 1e-3j])
        rings = sum(np.angle(near - core) for core in self.cores) / 2 + math.pi / 2
        return math.remainder((rings - self.broad_angle(near)).item(), math.pi)

    def with_pitch(self, pitch: float) -> "Flow":
        """Return the flow with the twist that gives it this pitch."""
        return replace(self, twist=replace(self, twist=0.0).pitch - pitch)

    def mirrored(self) -> "Flow":
        """Return the same finger of the other hand."""
        return replace(
            self,
            cores=tuple(-z.conjugate() for z in self.cores),
            deltas=tuple(-z.conjugate() for z in reversed(self.deltas)),
            offset=-self.offset,
            lean=-self.lean,
            tilt=-self.tilt,
            tip_tilt=-self.tip_tilt,
            base_tilt=-self.base_tilt,
            twist=-self.twist,
            correction=-self.correction[:, ::-1],
        )

    def angle(self, z: np.ndarray) -> np.ndarray:
        """Return the ridge angle, counter-clockwise from x."""
        rows, columns = bumps(z)
        by_row = np.einsum("rc,c...->r...", self.correction.astype(columns.dtype), columns)
        return self.sharpened(z, self.broad_angle(z) + (rows * by_row).sum(axis=0))

    def broad_angle(self, z: np.ndarray) -> np.ndarray:
        """Return the angle before the correction, and before the detail at cores and deltas."""
        upright = self._upright(z)
        x, y = upright.real.copy(), upright.imag.copy()  # contiguous, which is faster
        # The height stays positive, so the mirror images are never met, however low z lies.
        height = _soft_positive(y - self.base)
        tipward = _soft_positive(y)
        aside = x - self.offset - self.lean * y
        crown = self.crown + self.spread * tipward
        slope = self.rise * aside / np.sqrt(crown**2 + aside**2)
        slope /= 1 + (aside / (self.shoulder + crown)) ** 2
        above_foot = _soft_positive(y - self.base + self.droop * np.sqrt(1 + aside**2)) ** 2
        above_foot = (above_foot / (self.foot * self.base) ** 2) ** 2
        dome = above_foot / (1 + above_foot)
        return (
            self.tilt
            + self._winding(x, height)
            - dome * np.arctan(slope)
            + self.tip_tilt / _TILT_DISTANCE * tipward
            + (1 - dome) * self.base_angle(x)
            + self.twist * _nearness(x**2 + y**2, _CORE_REACH) ** 2
            - self.cusp * self._cusp_turn(z)
        )

    def sharpened(self, z: np.ndarray, angle: np.ndarray) -> np.ndarray:
        """Return `angle` with the detail round each core and delta added."""
        if not self.cores + self.deltas:
            return angle
        cos, sin = np.cos(2 * angle), np.sin(2 * angle)

        def from_radial(point: complex) -> tuple[np.ndarray, np.ndarray]:
            """Return the sine of twice the angle from a ray to the ridges, and distance squared."""
            x, y = z.real - point.real, z.imag - point.imag
            squared = x**2 + y**2
            return (sin * (x**2 - y**2) - cos * 2 * x * y) / (squared + 1e-9), squared

        for core, (ahead, aside) in zip(self.cores, self._from_apexes(z), strict=True):
            sine, squared = from_radial(core)
            hairpin = self.hairpin * _nearness(squared, _CORE_REACH)
            hairpin += _INNER_HAIRPIN * _nearness(squared, _INNER_REACH)
            apex = self.apex * _apex_turn(ahead, aside) * _nearness(squared, _CUSP_REACH) ** 2
            angle = angle + self._separation * (hairpin * sine / len(self.cores) + apex)
        for delta in self.deltas:
            sine, squared = from_radial(delta)
            angle = angle + self.triradius * _nearness(squared, _DELTA_REACH) * sine
        return angle

    def base_angle(self, x: np.ndarray) -> np.ndarray:
        """Return the ridges' angle along the base line, less the tilt."""
        return np.asarray(self.base_tilt + 2 * self.sag * np.tanh(x / (2 * _TILT_DISTANCE)))

    def apex_nearness(self, z: np.ndarray) -> np.ndarray:
        """Return about 1 at the apex of the innermost recurves, and 0 far from it."""
        nearness = np.zeros_like(z.real)
        for ahead, aside in self._from_apexes(z):
            # An oval, 0.8 mm beyond the core and longer than it is wide.
            nearness += 1 / (1 + (ahead - 0.8) ** 2 / 3.5 + aside**2 / 1.2) ** 2
        return nearness / (2 - self._separation)

    def _upright(self, z: Any) -> Any:
        """Return a point, or points, with the tilt undone."""
        return z * cmath.rect(1, -self.tilt)

    def _winding(self, x: np.ndarray, height: np.ndarray) -> np.ndarray:
        """Return the angle that the cores and deltas give, at a height above the base line."""
        lifted = x + 1j * height
        cores, deltas = (
            [
                complex(z.real, _soft_positive(z.imag - self.base))
                for z in map(self._upright, points)
            ]
            for points in (self.cores, self.deltas)
        )
        doubled = np.zeros_like(x)
        for core, delta in zip_longest(cores, deltas):
            # A point with no partner has it infinitely far down, or up, and needs no mirror image.
            if delta is None:
                doubled += np.angle((lifted - core) * -1j)
            elif core is None:
                doubled -= np.angle((lifted - delta) * 1j)
            else:
                zeros = (lifted - core) * (lifted - core.conjugate())
                poles = (lifted - delta) * (lifted - delta.conjugate())
                doubled += np.angle(zeros * poles.conjugate())
        return doubled / 2

    def _cusp_turn(self, z: np.ndarray) -> np.ndarray:
        """Return the turn that steepens the ridges within 2 mm of the long axis."""
        axis = (1j + self.lean) * cmath.rect(1, self.tilt)
        if len(self.cores) == 2:  # a long whorl has an axis of its own
            between = self.cores[0] - self.cores[1]
            axis += between * math.copysign(1, between.imag)
        turned = z * (1j * abs(axis) / axis)
        aside, along = turned.real.copy(), turned.imag.copy()
        across = np.tanh(aside / 0.9) / (1 + (aside / 2) ** 2)
        return np.asarray(across * np.tanh(along / 2) * _nearness(aside**2 + along**2, _CUSP_REACH))

    def _from_apexes(self, z: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return for each core how far z lies toward its apex, and how far to the left of that."""
        pairs = zip(self.cores, self._apexes, strict=True)
        turned = ((z - core) * apex.conjugate() for core, apex in pairs)
        return [(each.real, each.imag) for each in turned]

    @cached_property
    def _apexes(self) -> list[complex]:
        """For each core, the unit vector toward the top of its recurves."""
        if not self.cores:
            return []
        ring = np.exp(1j * np.arange(8) * math.pi / 4)
        doubled = np.exp(2j * self.broad_angle(np.add.outer(self.cores, _INNER_REACH * ring)))
        return [cmath.rect(1, cmath.phase(-mean)) for mean in doubled @ ring.conj()]

    @cached_property
    def _separation(self) -> float:
        """1, or near 0 if two cores nearly meet: they are then a whorl's eye, and have no U."""
        closest = min((abs(a - b) for a, b in combinations(self.cores, 2)), default=math.inf)
        return math.tanh(closest / _INNER_REACH) ** 2


def bumps(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the correction's factors by row and by column, each (KNOTS, *z.shape).

    The bump in row r and column c has the height `rows[r] * columns[c]`.
    """
    knots = np.arange(KNOTS, dtype=z.real.dtype) - KNOTS // 2

    def along(position: np.ndarray) -> np.ndarray:
        scaled = position / _KNOT_SCALE
        # This is arcsinh, which NumPy has no vector code for without AVX-512.
        stretched = np.copysign(np.log(abs(scaled) + np.sqrt(scaled * scaled + 1)), scaled)
        squares = np.subtract.outer(knots, stretched / _KNOT_STEP) ** 2
        squares += 2
        return np.asarray((2 / squares) ** 2)

    rows = along(z.imag - _KNOT_MIDDLE)
    rows *= 1 - _nearness(z.real**2 + z.imag**2, _UNCORRECTED_REACH)
    return rows, along(z.real)


def _apex_turn(ahead: np.ndarray, aside: np.ndarray) -> np.ndarray:
    """Return a turn of up to 1 that steepens the ridges on both sides of the ray from a core."""
    ahead = np.maximum(ahead + 0.2, 0)
    return np.asarray(ahead * aside / (0.25 * ahead**2 + aside**2 + 0.05))


def _soft_positive(y: np.ndarray | float) -> np.ndarray:
    """Return max(y, 0), with the corner rounded over a millimetre or two."""
    return (y + np.sqrt(y * y + 2)) / 2


def _nearness(squared_distance: np.ndarray, reach: float) -> np.ndarray:
    """Return 1 at no distance, a half at `reach`, and 0 far away."""
    return reach**2 / (reach**2 + squared_distance)
