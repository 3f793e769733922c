"""The built-in steppers, registered like any plugin's."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from fingerprint_sim import Range, Stepper, hookimpl

# These were chosen by hand, for the fewest steps that leave `dermal` its minutiae and even ridges.
# The heavy-ball method blows up at a stability of 2 (1 + inertia). This share of that is safe.
_SAFETY = 0.8
# Long steps heal faults quickly but leave the particles restless, so the last ones shrink.
_SETTLING_STEPS = 8
_LAST_STEP = 0.3  # as a share of the others
_PROGRESS = 0.9  # the share of a usual growth's progress that settling leaves


def momentum(inertia: Annotated[float, Range(0, 0.9)] = 0.65) -> Stepper:
    """Polyak's heavy-ball method, which gets as far as Euler's in a fifth of the steps.

    Each move keeps the share `inertia` of the last.
    """

    def move(
        force: np.ndarray, last_move: np.ndarray, time_step: float, steps_left: int
    ) -> np.ndarray:
        vigour = min(steps_left / _SETTLING_STEPS, 1)
        time_step *= _LAST_STEP + (1 - _LAST_STEP) * vigour
        return vigour * inertia * last_move + time_step * force

    return Stepper(move, stability=_SAFETY * 2 * (1 + inertia), speedup=_PROGRESS / (1 - inertia))


def euler() -> Stepper:
    """The paper's first-order equation, dx/dt = F, by Euler's method."""
    return Stepper(lambda force, time_step: time_step * force)


@hookimpl
def fpsim_steppers() -> dict[str, Callable[..., Stepper]]:
    return {"momentum": momentum, "euler": euler}
