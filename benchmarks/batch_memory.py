"""Peak memory of `fpsim batch`, and the share of processor time that its parent process takes.

    python benchmarks/batch_memory.py [loose] [packed] [dask]

Each batch runs in a fresh process, with two workers, at two sizes. `parent_percent` is for the
fingers that the larger one adds, and `parent_percent_in_all` counts its start-up too. `dask` is a
packed batch on a cluster on loopback. Needs a system with `resource` (not Windows).
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FEW, MANY = 200, 1400
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


def batch(fingers: int, *flags: str) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "dataset")
        command = [sys.executable, __file__, "batch", "--fingers", str(fingers), "--seed", "1"]
        said = subprocess.check_output([*command, *flags, "-o", folder], text=True)
        size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    return json.loads(said.splitlines()[-1]) | {"bytes": size}


def on_dask() -> list[dict[str, float]]:
    from distributed import Client, LocalCluster

    runs = []
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        for fingers in (FEW, FEW, MANY):  # the first warms the workers up
            before = sum(client.run(time.process_time).values())
            run = batch(fingers, "--pack", "tar", "--scheduler", cluster.scheduler_address)
            del run["worker_mb"]
            run["worker_seconds"] = sum(client.run(time.process_time).values()) - before
            runs.append(run)
    return runs[1:]


def measure(mode: str = "loose") -> dict[str, float]:
    batch(4)  # compiling takes more memory than any batch
    flags = ["--jobs", "2", *["--pack", "tar"] * (mode == "packed")]
    few, many = on_dask() if mode == "dask" else (batch(FEW, *flags), batch(MANY, *flags))
    figures = {}
    for part in sorted(few.keys() & {"worker_mb", "parent_mb"}):
        figures |= {f"{part}_{FEW}": few[part], f"{part}_{MANY}": many[part]}
    keys = ("parent_seconds", "worker_seconds")
    parent, workers = (many[key] - few[key] for key in keys)
    return figures | {
        "parent_percent": 100 * parent / (parent + workers),
        "parent_percent_in_all": 100 * many["parent_seconds"] / sum(many[key] for key in keys),
        "worker_ms_a_print": 1000 * workers / (MANY - FEW),
        "kb_a_print": many["bytes"] / MANY / 1000,
    }


def _run_here(arguments: list[str]) -> None:
    from fingerprint_sim.cli.main import cli

    cli.main(arguments, standalone_mode=False)
    figures = {}
    for part, who in (("parent", resource.RUSAGE_SELF), ("worker", resource.RUSAGE_CHILDREN)):
        usage = resource.getrusage(who)
        figures[f"{part}_mb"] = usage.ru_maxrss * _BYTES_PER_UNIT / 1e6
        figures[f"{part}_seconds"] = usage.ru_utime + usage.ru_stime
    print(json.dumps(figures))


if __name__ == "__main__":
    if sys.argv[1:2] == ["batch"]:
        _run_here(sys.argv[1:])
    else:
        for mode in sys.argv[1:] or ("loose", "packed", "dask"):
            for name, value in measure(mode).items():
                print(f"{mode:7} {name:22} {value:8.3f}", flush=True)
