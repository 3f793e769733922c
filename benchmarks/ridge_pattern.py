"""A whole ridge pattern, from a field to a height map, beside Gabor growth of the same fingers."""

from functools import partial

import gabor
import numpy as np
from scipy import ndimage
from timing import beside_target, in_baseline_steps, in_turns, seconds

from fingerprint_sim import load_field, load_force
from fingerprint_sim.growth.domain import make_domain
from fingerprint_sim.growth.height_map import height_map
from fingerprint_sim.growth.minutiae import find_details
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.growth.window import window_on
from fingerprint_sim.model.canvas import cell_centres
from fingerprint_sim.model.sampling import sample_mask

MOST_IN_REAL_PRINTS = 0.24  # minutiae / mm²: the median of FVC2002 DB1, the densest optical set


def against_gabor():
    names = ["left-loop", "whorl", "right-loop", "arch"] * 3
    fields = [load_field(name, seed=seed) for seed, name in enumerate(names)]
    inner = [
        ndimage.binary_erosion(sample_mask(f, *cell_centres(f.canvas, 560, 416)), iterations=16)
        for f in fields
    ]
    solver, bank = RidgeSolver(load_force("dermal"), threads=1), gabor.filter_bank()

    def ours():
        domains = (make_domain(f, f.canvas, window_on(f, None).mean_period) for f in fields)
        return [
            height_map(solver.grow(domain, np.random.default_rng(0)).particles, domain)
            for domain in domains
        ]

    def theirs(passes):
        return [gabor.grow(f, bank, np.random.default_rng(k), passes) for k, f in enumerate(fields)]

    def density(height_maps):
        found = (find_details(heights, 9.2).minutiae for heights in height_maps)
        count = sum(
            m[p["y"].astype(int), p["x"].astype(int)].sum()
            for m, p in zip(inner, found, strict=True)
        )
        return count / np.sum(inner) / (25.4 / 500) ** 2

    our_timer, our_density = partial(seconds, ours, 1), density(ours())
    steps = in_baseline_steps(our_timer, rounds=3) / len(fields)
    yield "ridge pattern", f"{steps:.2f} baseline steps, {our_density:.2f} minutiae/mm²"
    passes = 4
    goals = {"a real print's": MOST_IN_REAL_PRINTS, "our": our_density}
    for goal in sorted(goals, key=goals.get, reverse=True):
        while density(theirs(passes)) > goals[goal] and passes < 200:
            passes += 1
        (ratio,) = in_turns(our_timer, partial(seconds, partial(theirs, passes), 1), rounds=9)
        unit = f"x as fast as {passes} passes"
        result = f"{ratio:.3g} {unit}"
        if goal == "our":
            result = beside_target(ratio, unit, at_least=1.8, aim=4)
        yield f"against Gabor growth to {goal} minutiae density", result
