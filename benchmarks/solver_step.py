"""One solver step: beside the baseline and LAMMPS, against the core's peak, and as N grows."""

import re
import subprocess
import sys
from importlib.util import find_spec

import lammps_step
import numba
import numpy as np
from scipy.spatial import cKDTree
from timing import CUTOFF, TORUS_UNITS_PER_PIXEL, baseline_step, scatter, seconds

from fingerprint_sim import Force, load_force
from fingerprint_sim.solver import kernel, lanes
from fingerprint_sim.solver.interaction import Interaction
from fingerprint_sim.solver.ridges import _move

# Arithmetic in the kernel's loop for one pair under the default force; a fused one counts twice.
FLOPS_PER_PAIR = 2 + 4 + 2 * 8 + 8


def in_pixels(force, units_per_pixel):
    return Force(
        lambda r: force.along(r * units_per_pixel),
        lambda r: force.across(r * units_per_pixel),
        CUTOFF,
    )


def default_force():
    ridge = load_force("ridge")
    return in_pixels(ridge, ridge.cutoff / CUTOFF)


def stepper(force, count=16_640):
    """A function that sorts, sums and moves once, by nothing, and returns the sums."""
    positions, angle, box = scatter(count)
    x, y = positions.T.astype(np.float32, order="C")
    direction, reach = np.exp(2j * angle).astype(np.complex64), np.full(count, CUTOFF, np.float32)
    interaction, velocity = (
        Interaction(force, None, np.float32, 1),
        np.zeros((2, count), np.float32),
    )

    def step():
        sums = interaction.sums(x, y, direction, reach, box)
        _move(x, y, velocity, sums, 0.0, 0.0, 1.0)
        return sums.T

    return step


def require_same(ours, theirs):
    error = abs(ours - theirs).max() / abs(theirs).max()
    if error > 2e-3:
        raise SystemExit(f"The forces differ by {error:.1e}, so the times are not comparable.")


def against_peers(baseline):
    weakened = in_pixels(
        load_force("kucken-champod", attraction=0.3, chi=2 / 3), TORUS_UNITS_PER_PIXEL
    )
    require_same(stepper(weakened)() @ [1, 1j], baseline_step(*scatter()[:2]))
    for name, force in (("default force", default_force()), ("Kücken–Champod", weakened)):
        yield (
            f"solver step, {name}",
            f"1/{baseline / seconds(stepper(force), 300):.0f} baseline step",
        )
    if find_spec("lammps") is None:
        yield "LAMMPS", "not installed: pip install '.[bench]'"
        return
    across = default_force().across
    for name, force in (
        ("default force made isotropic", Force(across, across, CUTOFF)),
        (
            "Kücken–Champod at χ = 1",
            in_pixels(load_force("kucken-champod", chi=1), TORUS_UNITS_PER_PIXEL),
        ),
    ):
        forces, rebuilding, reusing = lammps_step.measure(force.across)
        require_same(stepper(force)(), forces)
        ours = seconds(stepper(force), 300)
        yield (
            f"against LAMMPS, {name}",
            (f"{rebuilding / ours:.1f} x ({reusing / ours:.1f} x if it never rebuilds its lists)"),
        )


@numba.njit
def _multiply_adds(numbers, rounds):
    a = lanes.particles((numbers[0], numbers[1], numbers[2], numbers[3]))
    b, c, d, e, f = a + 1, a + 2, a + 3, a + 4, a + 5
    m = lanes.candidates(numbers, 8)
    for _ in range(rounds):
        a, b, c, d, e, f = a * m + m, b * m + m, c * m + m, d * m + m, e * m + m, f * m + m
    return lanes.totals(a + b + c + d + e + f), 12 * lanes.GROUP * lanes.candidates_per_tile(
        numbers
    )


def arithmetic(baseline):
    numbers, rounds = np.full(32, 0.5, np.float32), 1_000_000
    peak = (
        _multiply_adds(numbers, 1)[1] * rounds / seconds(lambda: _multiply_adds(numbers, rounds), 9)
    )
    tree = cKDTree(scatter()[0])
    useful = 2 * len(tree.query_pairs(CUTOFF, output_type="ndarray")) * FLOPS_PER_PAIR
    share = useful / seconds(stepper(default_force()), 300) / peak
    yield (
        "share of the core's peak, pairs within the cutoff",
        f"{share:.0%} of {peak / 1e9:.0f} GFLOP/s",
    )

    fresh = numba.njit(
        **{k: v for k, v in kernel.sum_forces.targetoptions.items() if k != "nopython"}
    )(kernel.sum_forces.py_func)
    fresh.compile(kernel.sum_forces.signatures[0])
    assembly = fresh.inspect_asm(fresh.signatures[0])
    packed = re.findall(r"vfmadd\w+ps\s.*%([xyz]mm)|fmla\s+(v)\d+\.4s", assembly)
    if not packed:
        raise SystemExit("The kernel's assembly has no vector multiply-adds.")
    yield (
        "vector multiply-adds in the kernel's assembly",
        f"{len(packed)}, on {max(map(''.join, packed))}",
    )


def scaling(baseline):
    """Each size runs in a new process, so that its peak memory is its own."""
    before = None
    for count in (10**4, 10**5, 10**6):
        done = subprocess.run(
            [sys.executable, __file__, str(count)], capture_output=True, check=True
        )
        now = np.array(done.stdout.split(), float)
        growth = "" if before is None else " ({:.1f} x, {:.1f} x)".format(*now / before)
        yield (
            f"{count:,} particles",
            f"{now[0] / baseline:.3f} baseline steps, {now[1]:.2f} MB{growth}",
        )
        before = now


def _time_and_memory(count):
    import tracemalloc

    stepper(default_force(), 100)()
    step = stepper(default_force(), count)
    tracemalloc.start()
    step()
    working = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    state = count * 28  # x, y, reach, velocity and direction
    print(seconds(step, max(9, 3 * 10**6 // count)), (working + state) / 1e6)


if __name__ == "__main__":
    _time_and_memory(int(sys.argv[1]))
