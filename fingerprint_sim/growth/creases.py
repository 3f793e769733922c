"""Lines and patches that cut across the ridges: creases, scars, peeling, furrows and scratches.

Pictures are float32 depths of shape (rows, columns), with the joint at row 0. In the tables,
lengths are in ridge periods, places are shares of the picture's sides, angles are in radians from
level, and a spread is a standard deviation. A pair is a range that is drawn evenly, unless it is
named for a beta or a gamma distribution. The numbers were set by eye, against real prints.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.texture import smooth_noise, stamp, strokes
from ..model import Array
from .scars import Scar

Pair = tuple[float, float]


class _Creases(NamedTuple):
    mean_number: float = 3.2
    number_gamma: Pair = (0.8, 1.25)  # a finger's factor on it: most have few, and some have many
    x_start: float = 0.15
    x_width: float = 0.7
    x_beta: Pair = (0.7, 0.7)  # they run in from the sides
    y_beta: Pair = (3, 5.5)  # mostly near the joint
    finger_angle_spread: float = 0.12  # shared by the creases of a finger
    angle_spread: float = 0.16
    share_upright: float = 0.08
    length: Pair = (6, 20)
    least_radius: float = 0.27
    extra_radius: float = 0.5  # times an even draw to the fourth power, so that few are wide
    depth: Pair = (1, 2.6)
    scar_radius: Pair = (0.3, 0.6)
    scar_depth: float = 3.0
    mean_peeled_patches: float = 1.2


def draw_creases(
    shape: tuple[int, ...],
    period: float,
    amount: float,
    scars: Sequence[Scar],
    rng: np.random.Generator,
) -> Array:
    """Return `amount` times the usual number of creases and peeled patches, and the scars."""
    how = _Creases()
    rows, columns = shape
    layer = np.zeros(shape, np.float32)
    count = rng.poisson(how.mean_number * amount * rng.gamma(*how.number_gamma))
    x = (how.x_start + how.x_width * rng.beta(*how.x_beta, count)) * columns
    y = rng.beta(*how.y_beta, count) * rows
    angle = rng.normal(rng.normal(0, how.finger_angle_spread), how.angle_spread, count)
    angle += np.pi / 2 * (rng.random(count) < how.share_upright)
    span = period * rng.uniform(*how.length, count) * np.exp(1j * angle)
    radius = period * (how.least_radius + how.extra_radius * rng.random(count) ** 4)
    strokes(layer, rng, x + 1j * y, span, radius, rng.uniform(*how.depth, count))

    for scar in scars:
        radius = period * rng.uniform(*how.scar_radius, 1)
        depth = np.array([how.scar_depth])
        strokes(layer, rng, np.array([scar.middle]), np.array([scar.span]), radius, depth)
    for _ in range(rng.poisson(how.mean_peeled_patches * amount * rng.exponential())):
        _add_peeled_patch(layer, period, rng)
    return layer


class _WideCreases(NamedTuple):
    """Places are in half widths and half heights, from the middle of the finger's flat."""

    candidates: int = 8  # the most that a finger shows
    mean_number: float = 2.2  # that have begun to open at an amount of 1
    number_gamma: Pair = (0.9, 1.1)  # a finger's factor on it: half show none, and some have many
    opening: float = 0.8  # the rise in that number over which one opens fully
    share_of_first_side: float = 0.65
    x: Pair = (0.35, 0.85)  # of its middle: it is widest near the side, and ends near the core
    y: Pair = (-0.7, -0.16)
    finger_angle_spread: float = 0.07
    droop: float = 0.07  # toward the side
    angle_spread: float = 0.11
    length: Pair = (10, 35)  # its logarithm is drawn evenly, and so is the radius's
    radius: Pair = (0.38, 0.95)
    depth: Pair = (4, 7)  # deeper than a valley, so that its edges are crisp


def add_wide_creases(
    marks: Array,
    flat_box: tuple[complex, float, float],
    period: float,
    amount: float,
    openness: float,
    rng: np.random.Generator,
) -> None:
    """Add the wide, white creases that run in from a finger's sides, below its core.

    `rng` is the finger's own, so that they lie in the same places in every press. A greater
    `amount` opens more of them, and `openness` is a factor on their depth. `flat_box` is the middle
    (x + iy), half width and half height of the flat, in the pixels of `marks`.
    """
    how = _WideCreases()
    middle, half_width, half_height = flat_box
    count = how.candidates
    number = how.mean_number * amount * rng.gamma(*how.number_gamma)
    # They open at the times of a Poisson process, so that the picture follows `amount` smoothly.
    opened = ((number - rng.exponential(size=count).cumsum()) / how.opening).clip(0, 1)
    if not opened.any():
        return
    side = rng.choice([-1, 1]) * np.where(rng.random(count) < how.share_of_first_side, 1, -1)
    x = side * half_width * rng.uniform(*how.x, count)
    y = half_height * rng.uniform(*how.y, count)
    tilt = rng.normal(0, how.finger_angle_spread)
    angle = tilt - side * rng.normal(how.droop, how.angle_spread, count)
    length, radius = (
        period * low * (high / low) ** rng.random(count) for low, high in (how.length, how.radius)
    )
    depth = openness * opened * rng.uniform(*how.depth, count)
    # Each is one long oval: the skin folds along a straight line, which tapers toward the core.
    centres, direction = middle + x + 1j * y, np.exp(2j * angle)
    stamp(marks, centres, radius, depth, direction, length / 2 / radius, adds=True)


class _PeeledPatch(NamedTuple):
    side: Pair = (4, 11)  # of the square round it
    corner: Pair = (0.1, 0.8)
    elongation: Pair = (1, 2)
    lump_scale: Pair = (0.18, 0.3)
    lump_depth: Pair = (0.6, 1.3)
    mean_depth: Pair = (-0.2, 0.6)


def _add_peeled_patch(layer: Array, period: float, rng: np.random.Generator) -> None:
    """Add an oval of lumps where skin has peeled or healed, so that its ridges break and join."""
    how = _PeeledPatch()
    side = int(period * rng.uniform(*how.side))
    row, column = (int(n * rng.uniform(*how.corner)) for n in layer.shape)
    square = layer[row : row + side, column : column + side]
    direction = np.exp(2j * np.pi * rng.random())
    elongation = rng.uniform(*how.elongation)
    oval = np.zeros(square.shape, np.float32)
    stamp(oval, np.array([side * (1 + 1j) / 2]), side / 2 / elongation, 1, direction, elongation)
    lumps = smooth_noise(rng, square.shape, period * rng.uniform(*how.lump_scale))
    square += oval * (rng.uniform(*how.lump_depth) * lumps + rng.uniform(*how.mean_depth))


class _Furrows(NamedTuple):
    mean_number: float = 130
    number_gamma: Pair = (4, 0.25)  # a finger's factor on it
    x_start: float = 0.05
    x_width: float = 0.9
    x_beta: Pair = (0.8, 0.8)
    y_beta: Pair = (1.5, 2.6)  # most are below the core
    finger_angle_spread: float = 0.3
    angle_spread: float = 0.22
    crossing_angle: Pair = (0.8, 2.3)  # from the first family to the second
    share_crossing: float = 0.4
    length: Pair = (2, 7.5)
    radius: Pair = (0.2, 0.34)
    depth_gamma: Pair = (4, 0.25)


def draw_furrows(
    shape: tuple[int, ...], period: float, amount: float, rng: np.random.Generator
) -> Array:
    """Return `amount` times the usual number of fine wrinkles, in two families that cross."""
    how = _Furrows()
    rows, columns = shape
    count = rng.poisson(how.mean_number * amount * rng.gamma(*how.number_gamma))
    x = (how.x_start + how.x_width * rng.beta(*how.x_beta, count)) * columns
    y = rng.beta(*how.y_beta, count) * rows
    angle = rng.normal(rng.normal(0, how.finger_angle_spread), how.angle_spread, count)
    angle += rng.uniform(*how.crossing_angle) * (rng.random(count) < how.share_crossing)
    span = period * rng.uniform(*how.length, count) * np.exp(1j * angle)
    radius = period * rng.uniform(*how.radius, count)
    layer = np.zeros(shape, np.float32)
    strokes(layer, rng, x + 1j * y, span, radius, rng.gamma(*how.depth_gamma, count))
    return layer


class _Scratches(NamedTuple):
    place: Pair = (0.2, 0.8)
    length: Pair = (2, 7)
    radius: Pair = (0.18, 0.28)
    depth: Pair = (0.6, 1.4)


def add_scratches(marks: Array, period: float, amount: float, rng: np.random.Generator) -> None:
    """Add scratches, `amount` of them on average, that only this press shows."""
    how = _Scratches()
    if count := rng.poisson(amount):
        rows, columns = marks.shape
        x = rng.uniform(*how.place, count) * columns
        y = rng.uniform(*how.place, count) * rows
        length = period * rng.uniform(*how.length, count)
        span = length * np.exp(1j * rng.uniform(0, np.pi, count))
        radius = period * rng.uniform(*how.radius, count)
        strokes(marks, rng, x + 1j * y, span, radius, rng.uniform(*how.depth, count))
