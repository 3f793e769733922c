"""How this package compiles: without the GIL, cached on disk, and saying when it does.

Numba's `parallel=True` can abort a process that forks or calls it from two threads, so kernels
release the GIL and run on ordinary threads instead.
"""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.codegen import get_host_cpu_features

from .cpus import processor_name

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

# Not "nnan" or "ninf": a run that blows up must stay detectable.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz", "afn"},
}
# The files whose code or constants are compiled into other files' functions.
_SHARED_STAMP = tuple(
    zlib.crc32(path.read_bytes())
    for name in ("jit", "simd", "cells", "force_fit")
    for path in Path(__file__).parent.glob(f"{name}.py")
)
_PROCESSOR_TAG = f"{zlib.crc32((processor_name() + get_host_cpu_features()).encode()):08x}"


def jit(function: Function) -> Function:
    """Compile on first call, and keep the result on disk."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package nor the user's cache folder is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))
    with suppress(AttributeError, TypeError):
        cache = compiled._cache
        cache._cache_file = type(cache._cache_file)(
            cache_path=cache.cache_path,
            # Two processors that add to one index at once can get each other's machine code.
            filename_base=f"{cache._impl.filename_base}.{_PROCESSOR_TAG}",
            # Numba watches the function's own file only, and would run stale code after a pull.
            source_stamp=(cache._cache_file._source_stamp, _SHARED_STAMP),
        )
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a small helper into each jitted function that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if not self.said and function.__module__.startswith("fingerprint_sim."):
            self.said = True
            log.info("Compiling what this job needs. Later runs use the cache.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
