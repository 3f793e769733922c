"""The unit of speed, and how things are timed against it."""

import subprocess
import sys
import time
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

WIDTH, HEIGHT, COUNT, CUTOFF = 416, 560, 16_640, 14.0
TORUS_UNITS_PER_PIXEL = 0.0075


def scatter(count=COUNT):
    """Positions at the standard density, angles, and the box that holds them."""
    rng = np.random.default_rng(0)
    size = np.array([WIDTH, HEIGHT]) * (count / COUNT) ** 0.5
    return rng.random((count, 2)) * size, rng.random(count) * np.pi, (0.0, 0.0, *map(float, size))


def baseline_step(positions, angle):
    """One evaluation of the Kücken–Champod force in plain NumPy, with SciPy's k-d tree."""
    first, second = cKDTree(positions).query_pairs(CUTOFF, output_type="ndarray").T
    gaps = positions[first] - positions[second]
    r = np.hypot(gaps[:, 0], gaps[:, 1]) * TORUS_UNITS_PER_PIXEL
    f_r, f_a = (270 * r * r + 0.1) * np.exp(-100 * r), -35 * r * np.exp(-95 * r)
    s = np.exp(1j * angle)
    velocity = 0j
    for f, axis in ((f_r + 0.2 * f_a, s), (f_r + 0.3 * f_a, 1j * s)):
        x, y = (
            np.bincount(first, pull, len(s)) - np.bincount(second, pull, len(s))
            for pull in f * gaps.T
        )
        velocity = velocity + (x * axis.real + y * axis.imag) * axis
    return velocity


def seconds(work, repeats):
    """The median, after one call to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def baseline_seconds():
    """Timed in a new process, where nothing else has shaped the allocator."""
    return float(subprocess.run([sys.executable, __file__], capture_output=True, check=True).stdout)


def in_turns(*timers, rounds=7):
    """Each timer's result over the first's. They take turns, as a machine's speed drifts."""
    times = np.array([[timer() for timer in timers] for _ in range(rounds)])
    return np.median(times[:, 1:] / times[:, :1], axis=0)


def in_baseline_steps(timer, rounds=7):
    return in_turns(baseline_seconds, timer, rounds=rounds)[0]


def beside_target(value, unit, at_most=None, at_least=None, aim=None):
    """The value as text, and whether it meets its target."""
    is_met = value <= at_most if at_most else value >= at_least
    target = f"at most {at_most}" if at_most else f"at least {at_least}"
    aim = f", aim {aim}" if aim else ""
    return f"{value:.3g} {unit} (target {target}{aim}: {'met' if is_met else 'MISSED'})"


if __name__ == "__main__":
    print(seconds(partial(baseline_step, *scatter()[:2]), 9))
