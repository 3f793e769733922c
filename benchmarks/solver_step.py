"""One solver step: beside the baseline and LAMMPS, against the core's peak, and as N grows."""

import re
import tracemalloc
from functools import partial
from importlib.util import find_spec

import lammps_step
import numba
import numpy as np
from scipy.spatial import cKDTree
from timing import (
    COUNT,
    CUTOFF,
    TORUS_UNITS_PER_PIXEL,
    baseline_seconds,
    baseline_step,
    in_baseline_steps,
    in_turns,
    scatter,
    seconds,
)

from fingerprint_sim import Force, load_force
from fingerprint_sim.growth.system import shift_limited
from fingerprint_sim.kernels import simd
from fingerprint_sim.kernels.interaction import Interaction
from fingerprint_sim.kernels.pair_sums import sum_forces

# Arithmetic in the kernel's loop for one pair under the default force; a fused one counts twice.
FLOPS_PER_PAIR = 2 + 4 + 3 + 2 * 8


def in_pixels(name, units_per_pixel=TORUS_UNITS_PER_PIXEL):
    force = load_force(name)
    return Force(
        lambda r: force.along(r * units_per_pixel),
        lambda r: force.across(r * units_per_pixel),
        CUTOFF,
    )


def default_force():
    return in_pixels("dermal", load_force("dermal").cutoff / CUTOFF)


class SolverStep:
    """Sorts, sums and moves. Particles are kept in the solver's order, and sway to and fro so that
    the density stays put while no two steps in a row are alike."""

    def __init__(self, force, count=COUNT):
        positions, angle, self.box = scatter(count)
        self.order = np.lexsort((positions[:, 0], positions[:, 1] // CUTOFF))
        self.x, self.y = positions[self.order].T.astype(np.float32, order="C")
        self.direction = np.exp(2j * angle[self.order]).astype(np.complex64)
        self.reach = np.full(count, CUTOFF, np.float32)
        self.velocity = np.random.default_rng(1).normal(0, 0.2, (2, count)).astype(np.float32)
        self.interaction, self.steps = Interaction(force, None, np.float32, 1), 0

    def __call__(self):
        sums = self.interaction.sums(self.x, self.y, self.direction, self.reach, self.box)
        self.steps += 1
        move = (1.0 if self.steps % 10 else -1.0) * self.velocity + 0.0 * sums
        shift_limited(self.x, self.y, move, 3.0, self.velocity)
        return sums

    def seconds(self):
        return seconds(self, max(3, 10**6 // len(self.x)))


def require_same(force, theirs):
    step = SolverStep(force)
    error = abs([1, 1j] @ step() - theirs[step.order]).max() / abs(theirs).max()
    if error > 2e-3:
        raise SystemExit(f"The forces differ by {error:.1e}, so the times are not comparable.")


def against_peers():
    weakened = in_pixels(f"kucken-champod:attraction=0.3,chi={2 / 3}")
    require_same(weakened, baseline_step(*scatter()[:2]))
    for name, force in (("default force", default_force()), ("Kücken–Champod", weakened)):
        share = in_baseline_steps(SolverStep(force).seconds, rounds=9)
        yield f"solver step, {name}", f"1/{1 / share:.0f} baseline step"
    if find_spec("lammps") is None:
        yield "LAMMPS", "not installed: pip install '.[bench]'"
        return
    across = default_force().across
    for name, force in (
        ("default force made isotropic", Force(across, across, CUTOFF)),
        ("Kücken–Champod at χ = 1", in_pixels("kucken-champod:chi=1")),
    ):
        ratios = []
        for _ in range(3):
            forces, *times = lammps_step.measure(force.across)
            ratios.append(np.array(times) / SolverStep(force).seconds())
        require_same(force, forces @ [1, 1j])
        result = "{:.1f} x ({:.1f} x if it never rebuilds its lists)"
        yield f"against LAMMPS, {name}", result.format(*np.median(ratios, axis=0))


@numba.njit
def _multiply_adds(numbers, rounds):
    """Does nothing but independent multiply-adds. Returns their sums and the operations done."""
    a = m = simd.load(numbers, 0)
    b, c, d, e, f, g, h, i, j = a + 1, a + 2, a + 3, a + 4, a + 5, a + 6, a + 7, a + 8, a + 9
    for _ in range(rounds):
        a, b, c, d, e = a * m + m, b * m + m, c * m + m, d * m + m, e * m + m
        f, g, h, i, j = f * m + m, g * m + m, h * m + m, i * m + m, j * m + m
    sums = np.empty_like(numbers)
    simd.store(sums, 0, a + b + c + d + e + f + g + h + i + j)
    return sums, 20 * simd.lanes(numbers) * rounds


def arithmetic():
    at_peak = partial(_multiply_adds, np.full(32, 0.5, np.float32), 10**6)
    pairs = 2 * len(cKDTree(scatter()[0]).query_pairs(CUTOFF, output_type="ndarray"))
    (ratio,) = in_turns(partial(seconds, at_peak, 9), SolverStep(default_force()).seconds)
    share, peak = pairs * FLOPS_PER_PAIR / ratio / at_peak()[1], at_peak()[1] / seconds(at_peak, 9)
    yield (
        "useful share of the core's peak",
        f"{share:.0%} of {peak / 1e9:.0f} GFLOP/s",
    )

    # Compiled again, since code from the cache cannot be inspected.
    options = {key: value for key, value in sum_forces.targetoptions.items() if key != "nopython"}
    fresh = numba.njit(sum_forces.signatures[0], **options)(sum_forces.py_func)
    assembly = fresh.inspect_asm(fresh.signatures[0])
    packed = [*map("".join, re.findall(r"vfmadd\w+ps\s.*%([xyz]mm)|fmla\s+(v)\d+\.4s", assembly))]
    if not packed:
        raise SystemExit("The kernel's assembly has no vector multiply-adds.")
    yield "vector multiply-adds in the kernel's assembly", f"{len(packed)}, on {max(packed)}"


def scaling():
    counts, force, steps, memory = (10**4, 10**5, 10**6), default_force(), [], []
    SolverStep(force, 100)()
    for count in counts:
        tracemalloc.start()
        steps.append(SolverStep(force, count))
        tracemalloc.reset_peak()
        steps[-1]()
        memory.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    times = in_turns(baseline_seconds, *(step.seconds for step in steps), rounds=15)
    for k, count in enumerate(counts):
        growth = (
            f" ({times[k] / times[k - 1]:.1f} x, {memory[k] / memory[k - 1]:.2f} x)" if k else ""
        )
        yield f"{count:,} particles", f"{times[k]:.4f} baseline steps, {memory[k]:.2f} MB{growth}"
