"""Whole commands, each in a process of its own. Needs Linux, to pin a process to its cores."""

import compileall
import itertools
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
IMAGE = ROOT / "sample_images" / "left-loop.png"


def fpsim(*arguments, cores="0", **environment):
    """Seconds and peak megabytes. A small launcher starts it, or it would inherit our own peak."""
    launcher = [sys.executable, __file__, cores, *map(str, arguments)]
    done = subprocess.run(launcher, env=os.environ | environment, capture_output=True, check=True)
    return [float(word) for word in done.stdout.split()[-2:]]


def start_up():
    import numpy as np
    from timing import baseline_seconds, beside_target

    compileall.compile_dir(ROOT / "fingerprint_sim", quiet=1)  # as installing does
    with tempfile.TemporaryDirectory() as folder:
        run = ("run", "--field", IMAGE, "-o", f"{folder}/out.png")
        for name, arguments, repeats, target in (
            ("first run, with compiling", run, 1, None),
            ("fpsim run --field image.png", run, 7, {"at_most": 8, "aim": 6}),
            ("fpsim --help", ["--help"], 3, None),
        ):
            runs = [
                np.divide(fpsim(*arguments, NUMBA_CACHE_DIR=folder), (baseline_seconds(), 1))
                for _ in range(repeats)
            ]
            steps, megabytes = np.median(runs, axis=0)
            unit = f"baseline steps, {megabytes:.0f} MB"
            yield name, beside_target(steps, unit, **target) if target else f"{steps:.3g} {unit}"


def batch():
    """Differences between runs leave out the start-up, as a long batch does."""
    import numpy as np
    from timing import baseline_seconds, beside_target

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        outputs = (f"{folder}/{n}" for n in itertools.count())

        def run(fingers, impressions=1, cores="0", output=None):
            counts = ("--fingers", fingers, "--impressions", impressions, "--jobs", len(cores))
            return fpsim("batch", *counts, "--seed", 1, "-o", output or next(outputs), cores=cores)[
                0
            ]

        def one_round():
            alone = run(20), run(220), run(20, 11), run(20, cores="01"), run(420, cores="01")
            apart = [pool.submit(run, 220, 1, core, next(outputs)) for core in "01"]
            return *alone, np.mean([each.result() for each in apart]), baseline_seconds()

        run(1)
        # The best of each: runs this long cannot take turns quickly, and a disturbance only adds.
        best = np.min([one_round() for _ in range(4)], axis=0)
    few, many, pressed, few_on_two, many_on_two, side_by_side, baseline = best
    seconds = (many - few) / 200
    finger, further, ms = seconds / baseline, (pressed - few) / 200 / baseline, 1000 * seconds
    speed_up, ceiling = 400 * seconds / np.array([many_on_two - few_on_two, side_by_side - few])
    yield (
        "a finger with an impression, labels and files",
        beside_target(finger, f"baseline steps, {ms:.0f} ms", at_most=0.45, aim=0.3),
    )
    yield (
        "each further impression",
        beside_target(further, "baseline steps", at_most=0.12, aim=0.08),
    )
    yield "batch on two cores, over one core", f"{speed_up:.2f} x"
    yield (
        "the same, over two unrelated batches side by side",
        beside_target(speed_up / ceiling, "x", at_least=0.95),
    )


if __name__ == "__main__":
    allowed = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [allowed[int(digit)] for digit in sys.argv[1]])
    command, start = [sys.executable, "-m", "fingerprint_sim", *sys.argv[2:]], time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    print(time.perf_counter() - start, usage.ru_maxrss / 1024)
    sys.exit(bool(status))
