"""The paper's longest run from the circle: python benchmarks/paper_run.py

χ = 0.2, N = 600, to t = 700,000, on one core. The paper's own method, Euler at dt = 0.2, needs
3.5 million steps, so it is timed over short parts of the run and scaled up.
"""

import time

import numpy as np

from fingerprint_sim.dynamics.simulation import simulate

END, DT = 700_000, 0.2
PARTS, STEPS_A_PART = 5, 200


def timed(**options):
    start = time.process_time()
    state = simulate(chi=0.2, threads=1, seed=0, **options)
    return time.process_time() - start, state


def measure() -> dict[str, float]:
    timed(init="circle", until=1)  # compiles
    middles = (np.arange(PARTS) + 0.5) * END / PARTS
    default, state = timed(init="circle", until=END, snapshots=middles)
    stabilised, other = timed(init="circle", until=END, integrator="stabilised")
    parts = [timed(init=s.positions, until=STEPS_A_PART * DT, dt=DT) for s in state.snapshots]
    per_evaluation = sum(took for took, _ in parts) / sum(part.evaluations for _, part in parts)
    euler = per_evaluation * END / DT
    return {
        "Dormand–Prince (default), seconds": default,
        "Dormand–Prince, force evaluations": state.evaluations,
        "stabilised, seconds": stabilised,
        "stabilised, force evaluations": other.evaluations,
        f"Euler, dt = {DT}, seconds (scaled from {PARTS * STEPS_A_PART} steps)": euler,
        "Euler (scaled) over Dormand–Prince": euler / default,
        "half height at the end": float(np.ptp(state.positions[:, 1]) / 2),
    }


if __name__ == "__main__":
    for name, value in measure().items():
        print(f"{name:<56} {value:.4g}")
