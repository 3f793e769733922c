"""The pattern classes of real fingers."""

from collections.abc import Sequence

import numpy as np

from ..model import Array, Canvas, Field, Point


def arch(canvas: Canvas, rng: np.random.Generator) -> Field:
    """Ridges that rise in the middle, with no core or delta."""
    return _finger(canvas, rng, "arch", [], [], 2.0)


def tented_arch(canvas: Canvas, rng: np.random.Generator) -> Field:
    """An arch round an upright ridge, with a core straight above a delta."""
    return _finger(canvas, rng, "tented-arch", [0j], [-4j])


def left_loop(canvas: Canvas, rng: np.random.Generator) -> Field:
    """Ridges that enter and leave on the left; the delta is on the right."""
    return _finger(canvas, rng, "left-loop", [1j], [4 - 6j])


def right_loop(canvas: Canvas, rng: np.random.Generator) -> Field:
    """Ridges that enter and leave on the right; the delta is on the left."""
    return _finger(canvas, rng, "right-loop", [1j], [-4 - 6j])


def whorl(canvas: Canvas, rng: np.random.Generator) -> Field:
    """Rings between two deltas."""
    return _finger(canvas, rng, "whorl", [1j, -0.5j], [-6 - 6j, 6 - 6j])


def double_loop(canvas: Canvas, rng: np.random.Generator) -> Field:
    """Two loops that wind round each other."""
    return _finger(canvas, rng, "double-loop", [-1.2 + 1.5j, 1.2 - 1.5j], [-6 - 6j, 6 - 6j])


def singular(
    canvas: Canvas,
    rng: np.random.Generator,
    cores: Sequence[Point] = (),
    deltas: Sequence[Point] = (),
) -> Field:
    """A finger with any cores and deltas."""
    scale = min(canvas.width / 21.1, canvas.height / 28.4)
    c, d = (
        [complex((x - 0.5) * canvas.width, (y - 0.5) * canvas.height) / scale for x, y in points]
        for points in (cores, deltas)
    )
    return _finger(canvas, rng, "singular", c, d, jitter=0)


def _finger(
    canvas: Canvas,
    rng: np.random.Generator,
    name: str,
    cores: list[complex],
    deltas: list[complex],
    rise: float = 1.2,
    jitter: float = 0.6,
) -> Field:
    scale = min(canvas.width / 21.1, canvas.height / 28.4)
    middle = complex(canvas.width, canvas.height) / 2
    rise *= rng.uniform(0.7, 1.3)
    period = rng.normal(9.1, 0.5) * canvas.dpi / 500
    cores, deltas = ([p + complex(*rng.normal(0, jitter, 2)) for p in q] for q in (cores, deltas))

    def angle(x: Array, y: Array) -> Array:
        z = (x + 1j * y - middle) / scale
        total = -np.arctan(rise * np.logaddexp(0, z.imag + 10) / 12 * np.tanh(z.real / 6))
        for sign, points in ((0.5, cores), (-0.5, deltas)):
            for p in points:
                total = total + sign * np.angle((z - p) * (z - p.conjugate() + 28j + 8j))
        return total

    def mask(x: Array, y: Array) -> Array:
        z = (x + 1j * y - middle) / scale
        return abs(z.real / 9.3) ** 2.6 + abs(z.imag / 13) ** 2.6 < 1

    c, d = ([(z.real, z.imag) for z in (middle + scale * p for p in q)] for q in (cores, deltas))
    return Field.from_angle(
        angle,
        mask=mask,
        period=lambda x, y: period * (1 - 0.05 * np.tanh((y - middle.imag) / scale / 8)) + 0 * x,
        cores=c,
        deltas=d,
        pattern=name,
    )
