"""Steppers move the particles by the force on them. Each is an `init` and a `step`.

`euler` is the paper's equation, dx/dt = F, by Euler's method. `momentum` is Polyak's heavy-ball
method for the same F, which gets as far in a quarter of the steps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.jit import jit
from ..model import Array

_MOMENTUM = 0.6


class StepperState(NamedTuple):
    """Positions in pixels, changed in place, and the last move, of shape (2, moving particles)."""

    x: Array
    y: Array
    move: Array
    longest_move: float


class Stepper(NamedTuple):
    """A way to move particles.

    `step` takes the state, the force, the time step, and whether the run is about to end.
    """

    init: Callable[[Array, Array, int, float], StepperState]
    step: Callable[[StepperState, Array, float, bool], None]
    step_times_rate: float  # the time step × the fastest rate of the dispersion relation
    speedup: float  # how much further than Euler's a step gets under a steady force


def _at_rest(x: Array, y: Array, moving: int, longest_move: float) -> StepperState:
    return StepperState(x, y, np.zeros((2, moving), np.float32), longest_move)


def _euler_step(state: StepperState, force: Array, time_step: float, is_ending: bool) -> None:
    _move(*state, force, 0.0, time_step)


def _momentum_step(state: StepperState, force: Array, time_step: float, is_ending: bool) -> None:
    # The last steps are short and without momentum, to still the particles for the picture.
    momentum, time_step = (0.0, time_step / 2) if is_ending else (_MOMENTUM, time_step)
    _move(*state, force, momentum, time_step)


# A step blows up where step × rate reaches 2 (1 + momentum).
STEPPERS = {
    "momentum": Stepper(_at_rest, _momentum_step, 2.1, 1 / (1 - _MOMENTUM)),
    "euler": Stepper(_at_rest, _euler_step, 1.25, 1.0),
}


@jit
def _move(
    x: Array, y: Array, velocity: Array, longest: float, force: Array, momentum: float, step: float
) -> None:
    keep, push, limit = np.float32(momentum), np.float32(step), np.float32(longest)
    for i in range(velocity.shape[1]):
        u = keep * velocity[0, i] + push * force[0, i]
        v = keep * velocity[1, i] + push * force[1, i]
        brake = limit / max(np.sqrt(u * u + v * v), limit)
        velocity[0, i], velocity[1, i] = u * brake, v * brake
    for i in range(velocity.shape[1]):
        x[i] += velocity[0, i]
        y[i] += velocity[1, i]
