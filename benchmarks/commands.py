"""Whole commands, each in a process of its own. Needs Linux, to pin a process to one core."""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

IMAGE = Path(__file__).resolve().parents[1] / "sample_images" / "left-loop.png"
_names = itertools.count()


def fpsim(*arguments, cores=1, **environment):
    """Seconds and peak megabytes."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "fingerprint_sim", *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, allowed),
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        raise SystemExit(f"fpsim {arguments} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def start_up(baseline):
    with tempfile.TemporaryDirectory() as folder:
        run = ("run", "--field", IMAGE, "-o", f"{folder}/out.png")
        for name, arguments, repeats in (
            ("first run, with compiling", run, 1),
            ("fpsim run --field image.png", run, 7),
            ("fpsim --help", ["--help"], 7),
        ):
            runs = [fpsim(*arguments, NUMBA_CACHE_DIR=folder) for _ in range(repeats)]
            taken, memory = np.median(runs, axis=0)
            yield name, f"{taken / baseline:.1f} baseline steps, {memory:.0f} MB"


def batch(baseline):
    with tempfile.TemporaryDirectory() as folder:

        def run(fingers, impressions=1, jobs=1):
            counts = ("--fingers", fingers, "--impressions", impressions, "--jobs", jobs)
            return fpsim(
                "batch", *counts, "--seed", 1, "-o", f"{folder}/{next(_names)}", cores=jobs
            )[0]

        run(1)
        few, short, long = run(20), run(220), run(1020)
        finger, further = (long - few) / 1000, (run(220, impressions=4) - short) / 660
        yield (
            "one finger in a batch, with an impression and files",
            f"{finger / baseline:.2f} baseline steps",
        )
        yield "each further impression", f"{further / baseline:.2f} baseline steps"
        yield (
            "1,020 fingers on two cores, start-up included",
            f"{long / run(1020, jobs=2):.2f} x one core",
        )
        yield "prints a day on one core, one to a finger", f"{86_400 / finger:,.0f}"
