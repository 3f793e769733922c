"""The distortion of a pressed finger, and its inverse.

Points are x + iy, complex128 of shape (n,).
"""

import math
from typing import NamedTuple

import numpy as np

from ..kernels.jit import inline, jit
from ..model import Array

STUCK = 0.25  # the share of the way to the outline within which the skin does not slip
_INVERSE_STEPS = 200
_INVERSE_TOLERANCE = 0.03  # pixels
_SINE_SERIES = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in range(6, -1, -1)])


class Distortion(NamedTuple):
    """The map of a `Pose`, without its slip and its swipe. `Pose` explains the terms."""

    on_sensor: complex
    on_finger: complex
    turn: complex  # exp(i rotation)
    zoom: complex
    half_axes: complex  # of the first outline
    scale: float
    stretch: complex
    drag: complex
    twist: float
    waves: Array  # complex, of shape (waves, 3)


@jit
def to_master(p: Distortion, points: Array) -> Array:
    """Return where points of the picture lie on the master print."""
    rigid, moved = np.empty_like(points), np.empty_like(points)
    for i in range(len(points)):
        offset = points[i] - p.on_sensor
        upright = _divided(offset * p.turn.conjugate(), p.half_axes)
        radius = math.sqrt(upright.real**2 + upright.imag**2)
        share = _sine(math.pi / 2 * min(max(radius - STUCK, 0.0), 1.0)) ** 2
        z = rigid[i] = _divided(offset, p.zoom) * p.turn.conjugate()
        slide = share * (p.drag + 1j * p.twist * z)
        moved[i] = p.on_finger + p.scale * z + p.stretch * z.conjugate() + slide
    for k in range(len(p.waves)):
        vector, amplitude, phase = p.waves[k, 0], p.waves[k, 1], p.waves[k, 2].real
        for i in range(len(points)):
            moved[i] += amplitude * _sine((rigid[i] * vector.conjugate()).real + phase)
    return moved


def to_sensor(p: Distortion, points: Array) -> Array:
    """Undo `to_master`. The distortion is a contraction, so iterating on the miss converges."""
    guess = np.full(len(points), p.on_sensor)
    reached = np.full(len(points), p.on_finger)
    for _ in range(_INVERSE_STEPS):
        if not _add_misses(points, reached, p.turn, p.zoom, guess) > _INVERSE_TOLERANCE:
            break
        reached = to_master(p, guess)
    return guess


@jit
def _add_misses(wanted: Array, reached: Array, turn: complex, zoom: complex, guess: Array) -> float:
    """Move each guess as if nothing were distorted, and return the longest miss."""
    longest = 0.0
    for i in range(len(guess)):
        miss = (wanted[i] - reached[i]) * turn
        guess[i] += complex(miss.real * zoom.real, miss.imag * zoom.imag)
        longest = max(longest, miss.real**2 + miss.imag**2)
    return math.sqrt(longest)


@inline
def _divided(z: complex, by: complex) -> complex:
    """Divide the real and the imaginary parts apart."""
    return complex(z.real / by.real, z.imag / by.imag)


@inline
def _sine(angle: float) -> float:
    """Return the sine to within 1e-9. Unlike the C library's, this one runs on vectors."""
    angle -= math.tau * np.floor(angle / math.tau + 0.5)
    angle = max(min(angle, math.pi - angle), -math.pi - angle)
    total = 0.0
    for k in range(len(_SINE_SERIES)):
        total = total * (angle * angle) + _SINE_SERIES[k]
    return total * angle
