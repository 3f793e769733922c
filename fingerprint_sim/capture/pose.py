"""Pose and distortion: how a finger lies on a sensor. Points are x + iy, in pixels."""

from dataclasses import dataclass

import numpy as np

from ..growth.domain import Domain
from ..model import Array, Canvas
from ..model.canvas import MM_PER_INCH
from ..model.conditions import Conditions


@dataclass(frozen=True)
class Pose:
    """The place, outline and distortion of one press.

    The middle of the contact sticks, while the skin around it is dragged and twisted.
    That is the model of Cappelli, Maio and Maltoni (2001), with a stretch and gentle waves added.
    """

    on_sensor: complex  # the middle of the contact
    on_finger: complex
    rotation: float
    half_axes: tuple[float, float]  # of the contact, across and along the finger
    taper: float  # how much narrower the contact is toward the joint
    lobes: Array  # complex amplitudes of the outline's 2nd, 3rd, ... harmonics
    scale: float
    stretch: complex
    drag: complex
    twist: float
    waves: Array  # rows of wave vector, amplitude (both complex) and phase

    def to_master(self, points: Array) -> Array:
        z = self._upright(points)
        reach = np.hypot(z.real / self.half_axes[0], z.imag / self.half_axes[1])
        slip = np.sin(np.pi / 2 * np.clip((reach - 0.25) / 1.0, 0, 1)) ** 2
        moved = self.scale * z + self.stretch * z.conj() + slip * (self.drag + 1j * self.twist * z)
        for vector, amplitude, phase in self.waves:
            moved += amplitude * np.sin((z * vector.conjugate()).real + phase.real)
        return np.asarray(self.on_finger + moved)

    def to_sensor(self, points: Array) -> Array:
        """The inverse, by iteration: the skin's distortion is a contraction."""
        turn = np.exp(1j * self.rotation)
        guess = self.on_sensor + (points - self.on_finger) * turn
        for _ in range(50):
            miss = points - self.to_master(guess)
            guess = guess + miss * turn
            if not (abs(miss) > 0.01).any():
                break
        return np.asarray(guess)

    def touches(self, points: Array) -> Array:
        z = self._upright(points)
        up = z.imag / self.half_axes[1]
        side = z.real / self.half_axes[0] / (1 + self.taper * np.tanh(up))
        heading = (side + 1j * up) / (np.hypot(side, up) + 1e-9)
        rim = 1 + (heading**2 * np.polynomial.polynomial.polyval(heading, self.lobes)).real
        # Round at the tip, squarer toward the joint.
        power = np.where(up > 0, 2.1, 2.7)
        return np.asarray(abs(side) ** power + abs(up) ** power < rim**power)

    def _upright(self, points: Array) -> Array:
        return np.asarray((points - self.on_sensor) * np.exp(-1j * self.rotation))


def draw_pose(
    domain: Domain, sensor: Canvas, wetness: float, conditions: Conditions, rng: np.random.Generator
) -> Pose:
    mm = sensor.dpi / MM_PER_INCH
    partial, distortion = conditions.amount("partial"), conditions.amount("distortion")

    def normal(deviation: float) -> float:
        return deviation * float(np.clip(rng.normal(), -2.3, 2.3))

    def scatter(across: float, along: float | None = None) -> complex:
        return complex(normal(across), normal(across if along is None else along))

    rows, columns = np.nonzero(domain.distance == 0)
    cells = domain.origin * (1 + 1j) + domain.spacing * (columns + 0.5 + 1j * (rows + 0.5))
    aim = cells.mean() + partial * scatter(0.27 * cells.real.std(), 0.45 * cells.imag.std())
    aim += 0.18j * cells.imag.std()  # people press with the end of the finger
    size = mm * (1.2 - 0.2 * partial) * np.exp(0.1 * wetness + normal(0.12 * partial))
    slimness = np.exp(normal(0.05))
    stray = conditions.amount("placement") * scatter(0.06 * sensor.width, 0.085 * sensor.height)
    return Pose(
        on_sensor=complex(sensor.width, sensor.height) / 2 + stray,
        on_finger=cells[abs(cells - aim).argmin()],
        rotation=conditions.amount("rotation") * normal(0.2),
        half_axes=(6.0 * size / slimness, 9.7 * size * slimness),
        taper=normal(0.09),
        lobes=np.array([scatter(0.022 / harmonic) for harmonic in range(2, 9)]),
        scale=1 + distortion * (normal(0.012) - 0.012 * wetness),
        stretch=distortion * scatter(0.018),
        drag=distortion * scatter(0.24 * mm),
        twist=distortion * normal(0.028),
        waves=np.array(
            [
                (
                    2 * np.pi / (mm * rng.uniform(6, 14)) * np.exp(2j * np.pi * rng.random()),
                    distortion * scatter(0.03 * mm),
                    2 * np.pi * rng.random(),
                )
                for _ in range(3)
            ]
        ),
    )
