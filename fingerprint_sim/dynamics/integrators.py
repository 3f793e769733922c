"""Integrators for dx/dt = velocity(x). Each holds a time and positions, and takes one step a call.

Time and positions change in one assignment, so an interrupted step leaves a state fit to save.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.integrate import RK45

from ..model import Array, FpsimError

Velocity = Callable[[Array], Array]

_DORMAND_PRINCE_LIMIT = 3.0  # step × rate; the method is stable up to 3.3, but damps little there
_CHEBYSHEV_LIMIT = 0.65  # step × rate / stages²
_MAX_STAGES = 400  # rounding grows with the square of this


class Integrator:
    """A time and positions that advance step by step. `step_size` is the next to be tried."""

    def __init__(self, velocity: Velocity, positions: Array, time: float, step_size: float) -> None:
        self._velocity = velocity
        self.time, self.positions, self.step_size = time, positions, step_size
        self.steps = self.evaluations = 0
        self._stiffest = np.random.default_rng(0).normal(size=positions.shape)

    def step(self, limit: float) -> None:
        """Advance, but not past the time `limit`."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Evaluate the velocity again, after its function has changed."""
        self._slope = self._evaluate(self.positions)

    @cached_property
    def _slope(self) -> Array:
        """The velocity now. It waits for the first step, where an interruption loses nothing."""
        return self._evaluate(self.positions)

    def _evaluate(self, positions: Array) -> Array:
        self.evaluations += 1
        return self._velocity(positions)

    def _accept(self, size: float, limit: float, positions: Array, slope: Array) -> None:
        time = limit if size >= limit - self.time else self.time + size
        self.time, self.positions, self._slope = time, positions, slope
        self.steps += 1

    def _fastest_rate(self) -> float:
        """The spectral radius of the Jacobian, by power iteration from the last answer."""
        nudge = 1e-9 * max(1.0, float(np.abs(self.positions).max()))
        rate = 0.0
        for _ in range(20):
            moved = self.positions + nudge / np.linalg.norm(self._stiffest) * self._stiffest
            response = self._evaluate(moved) - self._slope
            previous, rate = rate, float(np.linalg.norm(response)) / nudge
            if not rate > 0:
                return 0.0
            self._stiffest = response
            if abs(rate - previous) <= 0.02 * rate:
                break
        return rate


class Euler(Integrator):
    """Fixed steps. A bounded force never overflows, so a step that blows up has to be looked for.

    `reach` is the distance over which the force acts, which no step may leap.
    """

    def __init__(
        self, velocity: Velocity, positions: Array, time: float, step_size: float, reach: float
    ) -> None:
        super().__init__(velocity, positions, time, step_size)
        self._reach = reach
        self._next_check = 0

    def step(self, limit: float) -> None:
        left = limit - self.time
        size = left if left <= self.step_size * (1 + 1e-6) else self.step_size
        speed = float(np.abs(self._slope).max())
        if self.steps >= self._next_check or not size * speed <= self._reach / 4:
            self._check(size, speed)
        positions = self.positions + size * self._slope
        slope = self._evaluate(positions)
        if np.vdot(slope, self._slope) < 0:  # an overshoot: look again soon
            self._next_check = min(self._next_check, self.steps + 4)
        self._accept(size, limit, positions, slope)

    def _check(self, size: float, speed: float) -> None:
        rate = self._fastest_rate()
        if not (size * rate <= 2 and size * speed <= self._reach / 4):
            safe = 1 / max(rate, 8 * speed / self._reach)
            advice = f"Give a step below {safe:.2g}, or use" if safe > 0 else "Use"
            raise FpsimError(
                f"The time step {self.step_size:g} blows up at t = {self.time:g}. "
                f"{advice} the adaptive integrator dormand-prince."
            )
        self._next_check = self.steps + min(max(self.steps, 1), 256)


class DormandPrince(Integrator):
    """Adaptive steps of order five. `tolerance` bounds a step's error, as a distance (RMS)."""

    def __init__(
        self, velocity: Velocity, positions: Array, time: float, step_size: float, tolerance: float
    ) -> None:
        super().__init__(velocity, positions, time, step_size)
        self._tolerance = tolerance
        self._rate = 0.0

    def step(self, limit: float) -> None:
        if not self.step_size:
            speed = float(np.abs(self._slope).max())
            self.step_size = 1 / max(self._fastest_rate(), speed / (1e4 * self._tolerance), 1e-6)
        self._adapt(self._dormand_prince, 5, limit)
        if self.steps % 10 == 0:
            self._rate = self._fastest_rate()
        # At the edge of stability the fast modes would jitter for ever, and never show rest.
        if self.step_size * self._rate > _DORMAND_PRINCE_LIMIT:
            self.step_size = _DORMAND_PRINCE_LIMIT / self._rate

    def _dormand_prince(self, size: float) -> tuple[Array, Array, Array]:
        return dormand_prince_step(self._evaluate, self.positions, self._slope, size)

    def _adapt(
        self, attempt: Callable[[float], tuple[Array, Array, Array]], order: int, limit: float
    ) -> None:
        """Try shorter and shorter steps until one is accurate, and choose the next."""
        most = 5.0
        while True:
            size = min(self.step_size, limit - self.time)
            if not self.time + self.step_size / 8 > self.time:
                raise FpsimError(
                    f"The run blows up at t = {self.time:g}: no step is short enough. "
                    "Make the force finite and smooth, or give a larger tolerance."
                )
            positions, slope, error = attempt(size)
            excess = math.sqrt(np.mean(error**2)) / self._tolerance
            factor = 0.85 * max(excess, 1e-10) ** (-1 / order) if math.isfinite(excess) else 0.0
            if excess <= 1:
                break
            self.step_size, most = size * max(factor, 0.2), 1.0
            self._after_rejection()
        self._accept(size, limit, positions, slope)
        if size == self.step_size:  # a step cut short to land on the limit says nothing
            self.step_size = size * min(factor, most)

    def _after_rejection(self) -> None:
        pass


class RungeKuttaChebyshev(DormandPrince):
    """Dormand–Prince, handing over to Runge–Kutta–Chebyshev while stability alone limits its step.

    Near rest the fast modes are dead but still bound an ordinary step. A Chebyshev step of s stages
    is stable for about s² times as long as one of Euler's.
    """

    _stiff = False
    _patience = 0

    def step(self, limit: float) -> None:
        if not self._stiff:
            super().step(limit)
            bound = self.step_size * self._rate >= 0.99 * _DORMAND_PRINCE_LIMIT
            self._switch_after(5, bound)
            return
        if self.steps % 5 == 0:
            self._rate = self._fastest_rate()
        if self._rate:
            longest = _CHEBYSHEV_LIMIT * _MAX_STAGES**2 / (1.2 * self._rate)
            self.step_size = min(self.step_size, longest)
        self._adapt(self._chebyshev, 3, limit)
        self._switch_after(5, self.step_size * self._rate < _DORMAND_PRINCE_LIMIT / 2)

    def _switch_after(self, steps: int, wanted: bool) -> None:
        self._patience = self._patience + 1 if wanted else 0
        if self._patience >= steps:
            self._stiff, self._patience = not self._stiff, 0

    def _chebyshev(self, size: float) -> tuple[Array, Array, Array]:
        stages = 1 + int(math.sqrt(1 + 1.2 * size * self._rate / _CHEBYSHEV_LIMIT))
        return chebyshev_step(self._evaluate, self.positions, self._slope, size, stages)

    def _after_rejection(self) -> None:
        if self._stiff:
            self._rate = self._fastest_rate()


def dormand_prince_step(
    velocity: Velocity, positions: Array, slope: Array, size: float
) -> tuple[Array, Array, Array]:
    """The new positions, the velocity there, and an estimate of the step's error."""
    stages = np.zeros((7, *positions.shape))
    stages[0] = slope
    for k in range(1, 6):
        stages[k] = velocity(positions + size * _blend(RK45.A[k, :k], stages))
    after = positions + size * _blend(RK45.B, stages)
    stages[6] = velocity(after)
    return after, stages[6], size * _blend(RK45.E, stages)


def _blend(weights: Array, stages: Array) -> Array:
    return np.einsum("k,k...->...", weights, stages[: len(weights)])


def chebyshev_step(
    velocity: Velocity, positions: Array, slope: Array, size: float, stages: int
) -> tuple[Array, Array, Array]:
    """Take a step like `dormand_prince_step`, by Sommeijer, Shampine and Verwer's method."""
    w0 = 1 + 2 / (13 * stages**2)
    value, first, second = np.zeros((3, stages + 1))  # T_j and its derivatives at w0
    value[:2], first[1] = (1, w0), 1
    for j in range(2, stages + 1):
        value[j] = 2 * w0 * value[j - 1] - value[j - 2]
        first[j] = 2 * value[j - 1] + 2 * w0 * first[j - 1] - first[j - 2]
        second[j] = 4 * first[j - 1] + 2 * w0 * second[j - 1] - second[j - 2]
    w1 = first[-1] / second[-1]
    b = np.pad(second[2:] / first[2:] ** 2, (2, 0), mode="edge")

    # The recurrence runs on displacements, whose rounding is far finer than that of positions.
    older, moved = np.zeros_like(positions), b[1] * w1 * size * slope
    for j in range(2, stages + 1):
        push = velocity(positions + moved) - (1 - b[j - 1] * value[j - 1]) * slope
        older, moved = (
            moved,
            b[j] * (2 / b[j - 1] * (w0 * moved + w1 * size * push) - older / b[j - 2]),
        )
    after = velocity(positions + moved)
    return positions + moved, after, 0.4 * size * (slope + after) - 0.8 * moved
