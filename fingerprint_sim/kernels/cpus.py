"""How many cores this process may use. Apart from the kernels, so that asking loads no Numba."""

import os


def available_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
