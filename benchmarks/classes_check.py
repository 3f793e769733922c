"""Grow random fingers of each class, and look for their cores and deltas in the pictures.

    python benchmarks/classes_check.py [--fingers 200] [--seed 0]

A finger passes if as many cores and deltas are found as its class has, each within two ridge
periods of where the field put it.
"""

import argparse
import itertools
import math
import time
from collections import Counter

import numpy as np

from fingerprint_sim import grow
from fingerprint_sim.fields.image import field_from_pixels
from fingerprint_sim.model import Field, Point
from fingerprint_sim.model.sampling import sample_direction, sample_mask, sample_period

PAIRS = {"arch": 0, "tented-arch": 1, "left-loop": 1, "right-loop": 1, "whorl": 2, "double-loop": 2}
TOLERANCE = 2.0  # periods


def furthest(wanted: tuple[Point, ...], found: tuple[Point, ...]) -> float:
    """The longest distance in the best pairing."""
    return min(
        max(map(math.dist, wanted, order), default=0.0) for order in itertools.permutations(found)
    )


def sampling_time(field: Field) -> float:
    """CPU seconds for the angle, mask and period on a grid like the solver's."""
    x, y = np.meshgrid(np.linspace(-30, 446, 127), np.linspace(-30, 590, 166))
    start = time.process_time()
    sample_direction(field, x, y), sample_mask(field, x, y), sample_period(field, x, y, 9)
    return time.process_time() - start


def check(fingers: int, first_seed: int) -> None:
    passed, tried, misses, shares = Counter(), Counter(), [], []
    for seed, name in zip(range(first_seed, first_seed + fingers), itertools.cycle(PAIRS)):
        start = time.process_time()
        finger = grow(name, seed=seed, threads=1)
        growing = time.process_time() - start
        shares.append(sampling_time(finger.field) / growing)
        wanted, found = finger.field, field_from_pixels(finger.image)
        tried[name] += 1
        if not len(found.cores) == len(found.deltas) == PAIRS[name]:
            print(f"{name}, seed {seed}: {len(found.cores)} cores, {len(found.deltas)} deltas")
            continue
        miss = max(furthest(wanted.cores, found.cores), furthest(wanted.deltas, found.deltas))
        misses += [miss / finger.period] if PAIRS[name] else []
        if miss > TOLERANCE * finger.period:
            print(f"{name}, seed {seed}: a point is {miss / finger.period:.1f} periods out")
        else:
            passed[name] += 1
    print(", ".join(f"{name} {passed[name]}/{tried[name]}" for name in tried))
    print(f"Passed: {passed.total()} of {fingers}")
    print(f"A finger's worst point is out by a median of {np.median(misses):.2f} periods")
    print(f"Sampling the field takes {np.median(shares):.1%} of the time to grow a finger")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fingers", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="that of the first finger")
    options = parser.parse_args()
    check(options.fingers, options.seed)


if __name__ == "__main__":
    main()
