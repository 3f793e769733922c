"""How this package compiles: without the GIL, cached on disk, and saying when it does.

Numba's `parallel=True` can abort a process that forks or calls it from two threads, so kernels
release the GIL and run on ordinary threads instead.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

# Not "nnan" or "ninf": a run that blows up must stay detectable.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz", "afn"},
}


def jit(function: Function) -> Function:
    """Compile on first call. The cache notices edits to the function's own file only."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a small helper into each jitted function that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if not self.said and function.__module__.startswith("fingerprint_sim."):
            self.said = True
            log.info("Compiling for this machine. This happens once; later runs use the cache.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
