"""LAMMPS on the standard particles, with an isotropic force from a table.

It runs in its own process, because its wheel needs the environment's `lib` on the library path.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import CUTOFF, HEIGHT, WIDTH, scatter, seconds

POINTS, STEPS = 2000, 20


def measure(coefficient):
    """The forces, and the seconds for a step with and without rebuilding the neighbour list."""
    r = np.linspace(0.005, CUTOFF, POINTS)
    rows = "".join(
        f"{k + 1} {at} 0 {f}\n" for k, (at, f) in enumerate(zip(r, coefficient(r) * r, strict=True))
    )
    libraries = os.pathsep.join(
        filter(None, [f"{sys.prefix}/lib", os.environ.get("LD_LIBRARY_PATH")])
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "force.table").write_text(f"FORCE\nN {POINTS}\n\n{rows}")
        environment = os.environ | {"LD_LIBRARY_PATH": libraries}
        subprocess.run(
            [sys.executable, Path(__file__).resolve()], cwd=folder, env=environment, check=True
        )
        with np.load(Path(folder, "result.npz")) as result:
            return result["forces"], float(result["rebuilding"]), float(result["reusing"])


def _run_here():
    from lammps import lammps

    positions = scatter()[0]
    count = len(positions)
    run = lammps(cmdargs=["-screen", "none", "-log", "none"])
    run.commands_string(f"""
        dimension 2
        boundary f f p
        atom_modify map array sort 1 {CUTOFF}
        region canvas block -1 {WIDTH + 1} -1 {HEIGHT + 1} -0.5 0.5
        create_box 1 canvas
        mass 1 1
        pair_style table linear {10 * POINTS}
        pair_coeff 1 1 force.table FORCE {CUTOFF}
        neighbor 0 bin
        timestep 1e-9
        fix move all nve
    """)
    run.create_atoms(count, None, [1] * count, np.pad(positions, ((0, 0), (0, 1))).ravel().tolist())
    run.commands_list(["run 0", f"atom_modify sort 1000 {CUTOFF}"])
    forces = np.reshape(run.gather_atoms("f", 1, 3), (count, 3))[:, :2].copy()
    times = {}
    for name, every in (("rebuilding", 1), ("reusing", 10**6)):
        run.commands_list([f"neigh_modify every {every} delay 0 check no", "run 0"])
        times[name] = seconds(lambda: run.command(f"run {STEPS} pre no post no"), 9) / STEPS
    np.savez("result.npz", forces=forces, **times)


if __name__ == "__main__":
    _run_here()
