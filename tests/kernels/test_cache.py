"""Each case is a new process, since what is tested is what a process has to import and start."""

import os
import subprocess
import sys

import pytest

from fingerprint_sim.kernels.cache import adapt_cache

SCRIPT = """
import sys, numba, numpy as np
from fingerprint_sim.kernels import cache, jit

@jit.jit
def filled(count):
    values = np.empty(count)
    for i in range(count):
        values[i] = max(i, 1)
    return values

exec(sys.argv[1])
assert filled(3).tolist() == [1, 1, 2]
try:
    filled(-1)
except ValueError:
    print("loaded" if filled.stats.cache_hits else "compiled", "numba.np.arrayobj" in sys.modules)
exec(sys.argv[2])
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Gives how the kernel came, and whether the compiler's library was imported."""
    folder = tmp_path_factory.mktemp("kernel")
    (folder / "kernel.py").write_text(SCRIPT)

    def run(before="", after=""):
        command = [sys.executable, folder / "kernel.py", before, after]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
        return subprocess.check_output(command, env=environment, text=True).strip()

    assert run() == "compiled True"
    return run


def test_a_cached_kernel_loads_without_the_compiler_which_still_works_later(run):
    assert run(after="assert numba.njit(lambda: filled(3)[2])() == 2") == "loaded False"


def test_an_untried_release_of_numba_starts_its_runtime_itself(run):
    started = "assert numba.core.runtime.rtsys.library"
    assert run("cache._NEWEST_TRIED = (0, 0)", started) == "loaded False"


def test_a_shortcut_that_fails_leaves_the_ordinary_way(run):
    assert run("cache._start_runtime = None") == "loaded True"


def test_a_cache_without_the_private_parts_is_left_alone():

    class Kernel:
        _cache = type("Cache", (), {})()

    adapt_cache(Kernel)
    assert not vars(Kernel._cache)
