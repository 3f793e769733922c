"""Pose and distortion: how a finger lies on a sensor. Points are x + iy, in pixels."""

import cmath
from dataclasses import dataclass

import numpy as np

from ..growth.master import MasterPrint
from ..model import Array, Canvas
from ..model.canvas import MM_PER_INCH
from .contact import Press, on_print
from .sensors.parameters import LOBES

_TIP_POWER, _JOINT_POWER = 2.1, 2.5  # of the superellipse: round at the tip, squarer at the joint
_CIRCLE = np.exp(2j * np.pi * np.arange(48) / 48)
_OVERHANG = 1.2  # how far past the pad's bounds a contact may reach before it is moved back


@dataclass(frozen=True)
class Outline:
    """The edge of a contact, about its middle and with the finger upright."""

    half_axes: tuple[float, float]  # across and along the finger
    taper: float  # how much narrower the contact is toward the joint
    lobes: Array  # complex amplitudes of the 2nd, 3rd, ... harmonics

    def reach(self, z: Array) -> Array:
        """Return how far out the points lie: 0 in the middle and 1 on the outline."""
        up = z.imag / self.half_axes[1]
        side = z.real / self.half_axes[0] / (1 + self.taper * np.tanh(up))
        heading = (side + 1j * up) / (np.hypot(side, up) + 1e-9)
        rim = (
            1
            + (
                heading**2 * np.polynomial.polynomial.polyval(heading, self.lobes.astype(z.dtype))
            ).real
        )
        power = np.where(up > 0, _TIP_POWER, _JOINT_POWER).astype(up.dtype)
        return np.asarray((abs(side) ** power + abs(up) ** power) ** (1 / power) / rim.clip(0.3))


@dataclass(frozen=True)
class Pose:
    """The place, outline and distortion of one press.

    The middle of the contact sticks, while the skin around it is dragged and twisted.
    That is the model of Cappelli, Maio and Maltoni (2001), with a stretch and gentle waves added.
    """

    on_sensor: complex  # the middle of the contact
    on_finger: complex
    rotation: float
    edge: Outline
    zoom: complex  # the sensor's pixels to one of the master print's, across and up
    scale: float
    stretch: complex
    drag: complex
    twist: float
    waves: Array  # rows of wave vector, amplitude (both complex) and phase

    def to_master(self, points: Array) -> Array:
        upright, (across, along) = self._upright(points), self.edge.half_axes
        reach = np.hypot(upright.real / across, upright.imag / along)
        slip = np.sin(np.pi / 2 * np.minimum(np.maximum(reach - 0.25, 0), 1)) ** 2
        offset = points - self.on_sensor
        z = (offset.real / self.zoom.real + 1j * offset.imag / self.zoom.imag) / self._turn
        moved = self.scale * z + self.stretch * z.conj() + slip * (self.drag + 1j * self.twist * z)
        for vector, amplitude, phase in self.waves.tolist():
            moved += amplitude * np.sin((z * vector.conjugate()).real + phase.real)
        return np.asarray(self.on_finger + moved)

    def to_sensor(self, points: Array) -> Array:
        """The inverse, by iteration: the skin's distortion is a contraction."""
        guess, miss = np.full(np.shape(points), self.on_sensor), points - self.on_finger
        for _ in range(50):
            step = miss * self._turn
            guess = guess + step.real * self.zoom.real + 1j * step.imag * self.zoom.imag
            miss = points - self.to_master(guess)
            if not (abs(miss) > 0.03).any():
                break
        return np.asarray(guess)

    def touches(self, points: Array) -> Array:
        return np.asarray(self.edge.reach(self._upright(points)) < 1)

    def outline(self) -> Array:
        """Return points round the contact, on the sensor."""
        z = _CIRCLE.real * self.edge.half_axes[0] + 1j * _CIRCLE.imag * self.edge.half_axes[1]
        return np.asarray(self.on_sensor + z / self.edge.reach(z) * self._turn)

    @property
    def _turn(self) -> complex:
        return cmath.exp(1j * self.rotation)

    def _upright(self, points: Array) -> Array:
        return np.asarray((points - self.on_sensor) / self._turn)


def draw_pose(master: MasterPrint, frame: Canvas, press: Press, rng: np.random.Generator) -> Pose:
    """Lay the finger as the press says, and draw its distortion."""
    values, mm = press.values, frame.dpi / MM_PER_INCH
    skin_mm, distortion = master.domain.canvas.dpi / MM_PER_INCH, values["distortion"]

    def normal(deviation: float) -> float:
        return deviation * min(max(rng.normal(), -2.3), 2.3)

    def scatter(deviation: float) -> complex:
        return complex(normal(deviation), normal(deviation))

    across = mm * max(values["width"] / 2 + values["margin"], 1)
    along = mm * max(values["length"] / 2 + values["margin"] + values["end_margin"], 1)
    lobes = np.array([values[name] for name in LOBES]).view(complex)
    aim = mm / press.zoom * complex(values["aim_x"], values["aim_y"])
    # However far a press strays, its contact still covers the middle of a small frame.
    stray = mm * complex(values["x"], values["y"])
    stray /= max(1, abs(stray.real) / (frame.width / 2 + across / 2))
    stray /= max(1, abs(stray.imag) / (frame.height / 2 + along / 2))
    on_finger = _place_on_finger(master, aim, complex(across, along) / press.zoom)
    rotation = float(np.radians(values["rotation"]))
    # A sensor that is hidden under the finger is hit with any part of the contact.
    roam = 1 - max(frame.width / across, frame.height / along) / 2
    if press.roams and roam > 0.5:
        spot = min(roam * press.conditions.amount("placement"), 0.9) * 1.15 * np.sqrt(rng.random())
        spot *= np.exp(2j * np.pi * rng.random())
        stray = complex(across * spot.real, along * spot.imag)
        # The contact may overhang the pad, so the stray is shortened until the sensor is on skin.
        strays = stray * np.linspace(1, 0, 8)
        is_hit = on_print(master.domain, on_finger - strays / press.zoom / cmath.exp(1j * rotation))
        stray = complex(strays[is_hit.argmax()])
    return Pose(
        on_sensor=complex(frame.width, frame.height) / 2 + stray,
        on_finger=on_finger,
        rotation=rotation,
        edge=Outline((across, along), values["taper"], lobes),
        zoom=press.zoom * complex(values["aspect"] ** -0.5, values["aspect"] ** 0.5),
        scale=1 + distortion * (normal(0.012) - 0.012 * press.wetness),
        stretch=distortion * scatter(0.018),
        drag=distortion * scatter(0.24 * skin_mm),
        twist=distortion * normal(0.028),
        waves=np.array(
            [
                (
                    2 * np.pi / (skin_mm * rng.uniform(6, 14)) * np.exp(2j * np.pi * rng.random()),
                    distortion * scatter(0.03 * skin_mm),
                    2 * np.pi * rng.random(),
                )
                for _ in range(3)
            ]
        ),
    )


def _place_on_finger(master: MasterPrint, aim: complex, half_axes: complex) -> complex:
    """Return the point at `aim` from the upper core, moved so that the contact is on the pad."""
    domain = master.domain
    pad = domain.distance == 0
    x, y = (domain.centre_of(np.flatnonzero(pad.any(axis))) for axis in (0, 1))
    cores = [complex(*core) for core in master.window.field.cores]
    place = aim + max(cores, key=lambda core: core.imag, default=complex(x.mean(), y.mean()))

    def within(wanted: float, span: Array, half: float) -> float:
        middle, room = (span[0] + span[-1]) / 2, max(_OVERHANG * (span[-1] - span[0]) / 2 - half, 0)
        return float(min(max(wanted, middle - room), middle + room))

    place = complex(within(place.real, x, half_axes.real), within(place.imag, y, half_axes.imag))
    if on_print(domain, np.array([place]))[0]:
        return place
    rows, columns = np.nonzero(pad)
    cells = domain.centre_of(columns) + 1j * domain.centre_of(rows)
    return complex(cells[abs(cells - place).argmin()])
