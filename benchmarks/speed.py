"""Every speed benchmark, in one run: python benchmarks/speed.py [--avx2] [PART...]

Run it on an idle machine. All is on one core unless a row says otherwise. With --avx2, a processor
that has AVX-512 is held to the instructions that most others have.
"""

import os
import subprocess
import sys

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

import commands
import numpy as np
import paper_run
import ridge_pattern
import solver_step
from timing import baseline_seconds


def paper():
    for name, value in paper_run.measure().items():
        yield name, f"{value:.4g}"


def avx2_environment():
    """Settings that keep Numba, NumPy and OpenBLAS to a Haswell's instructions."""
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    wider = [name for name in found if "512" in name or name == "X86_V4"]
    if not wider:
        sys.exit("This processor has no AVX-512 to switch off. Leave out --avx2.")
    return {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "+avx2,+avx,+fma,+bmi,+bmi2,+f16c,+lzcnt,+popcnt,+sse4.2,+movbe",
        "NPY_DISABLE_CPU_FEATURES": " ".join(wider),
        "OPENBLAS_CORETYPE": "Haswell",
    }


# The first three have the targets.
PARTS = {
    "batch": commands.batch,
    "pattern": ridge_pattern.against_gabor,
    "start": commands.start_up,
    "step": solver_step.against_peers,
    "arithmetic": solver_step.arithmetic,
    "scaling": solver_step.scaling,
    "paper": paper,
}

if __name__ == "__main__":
    chosen = [word for word in sys.argv[1:] if word != "--avx2"] or list(PARTS)
    if not PARTS.keys() >= set(chosen):
        sys.exit(f"The parts are: {', '.join(PARTS)}")
    if "--avx2" in sys.argv:  # the libraries read their settings as they load
        again = [sys.executable, __file__, *chosen]
        sys.exit(subprocess.call(again, env=os.environ | avx2_environment()))
    for part in chosen:
        print(f"{part} (a baseline step takes {baseline_seconds() * 1000:.1f} ms)")
        for work, result in PARTS[part]():
            print(f"  {work:<56} {result}", flush=True)
