"""Peak memory of `fpsim batch` at 200 and at 2,000 fingers, and what its own bookkeeping costs.

    python benchmarks/batch_memory.py

Each batch runs in a fresh process, with two workers. Needs a system with `resource` (not Windows).
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

FEW, MANY = 200, 2000
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


def batch(fingers: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, __file__, str(fingers), str(Path(scratch, "dataset"))]
        said = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return json.loads(said.splitlines()[-1])


def measure() -> dict[str, float]:
    batch(4)  # compiling takes more memory than any batch
    few, many = batch(FEW), batch(MANY)
    figures = {}
    for part in ("worker", "parent"):
        figures[f"{part}_mb_{FEW}"] = few[f"{part}_mb"]
        figures[f"{part}_mb_{MANY}"] = many[f"{part}_mb"]
        figures[f"{part}_growth"] = many[f"{part}_mb"] / few[f"{part}_mb"]
    parent, workers = (many[key] - few[key] for key in ("parent_seconds", "worker_seconds"))
    return figures | {"parent_cpu_share": parent / (parent + workers)}


def _run_here(fingers: str, folder: str) -> None:
    from fingerprint_sim.cli.main import cli

    arguments = ["batch", "--fingers", fingers, "--seed", "1", "--jobs", "2", "-o", folder]
    cli.main(arguments, standalone_mode=False)
    figures = {}
    for part, who in (("parent", resource.RUSAGE_SELF), ("worker", resource.RUSAGE_CHILDREN)):
        usage = resource.getrusage(who)
        figures[f"{part}_mb"] = usage.ru_maxrss * _BYTES_PER_UNIT / 1e6
        figures[f"{part}_seconds"] = usage.ru_utime + usage.ru_stime
    print(json.dumps(figures))


if __name__ == "__main__":
    if sys.argv[1:]:
        _run_here(*sys.argv[1:])
    else:
        for name, value in measure().items():
            print(f"{name:18} {value:8.3f}")
