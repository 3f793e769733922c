"""Every speed benchmark, side by side in one run: python benchmarks/speed.py [PART...]

Run it on an idle machine. All is on one core unless a row says otherwise.
"""

import os
import sys

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

import commands
import paper_run
import ridge_pattern
import solver_step
from timing import baseline_seconds


def paper():
    for name, value in paper_run.measure().items():
        yield name, f"{value:.4g}"


PARTS = {
    "step": solver_step.against_peers,
    "arithmetic": solver_step.arithmetic,
    "scaling": solver_step.scaling,
    "pattern": ridge_pattern.against_gabor,
    "batch": commands.batch,
    "start": commands.start_up,
    "paper": paper,
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or PARTS
    if not PARTS.keys() >= set(chosen):
        sys.exit(f"The parts are: {', '.join(PARTS)}")
    for part in chosen:
        print(f"{part} (a baseline step takes {baseline_seconds() * 1000:.1f} ms)")
        for work, result in PARTS[part]():
            print(f"  {work:<56} {result}", flush=True)
