"""Numba's cache of machine code, made safe to share and quick to load.

This file alone uses private parts of Numba. Where one is missing, the ordinary cache stays.
"""

import functools
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from .cpus import processor_name

# The files whose code or constants are compiled into other files' functions.
_SHARED_STAMP = tuple(
    zlib.crc32(path.read_bytes())
    for name in ("jit", "simd", "cells", "force_fit")
    for path in Path(__file__).parent.glob(f"{name}.py")
)


def adapt_cache(kernel: Any) -> None:
    """Change how a jitted function's cache names, checks and loads its files."""
    for change in (_separate_files, _load_without_compiler):
        with suppress(AttributeError, ImportError, TypeError):
            change(kernel._cache)


def _separate_files(cache: Any) -> None:
    cache._cache_file = type(cache._cache_file)(
        cache_path=cache.cache_path,
        # Two processors that add to one index at once can get each other's machine code.
        filename_base=f"{cache._impl.filename_base}.{_processor_tag()}",
        # Numba watches the function's own file only, and would run stale code after a pull.
        source_stamp=(cache._cache_file._source_stamp, _SHARED_STAMP),
    )


@functools.cache
def _processor_tag() -> str:
    from numba.core.codegen import get_host_cpu_features

    return f"{zlib.crc32((processor_name() + get_host_cpu_features()).encode()):08x}"


def _load_without_compiler(cache: Any) -> None:
    """Start only Numba's runtime before a load.

    Numba would first import all that it can compile, and SciPy's linear algebra with it. That
    takes longer than growing a print, and the compiler does it anyway when it is needed.
    """
    from numba.core.runtime import rtsys

    ordinary = cache.load_overload

    def load(signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return cache._load_overload(signature, context)
        except Exception:
            return ordinary(signature, context)

    cache.load_overload = load
