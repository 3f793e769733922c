"""The other processes that share a large fit's work, where threads would wait for each other."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from typing import Any

from ...model import Array, FpsimError
from ...runtime.children import leave_with_parent, single_threaded_children
from ...runtime.cpus import available_cpus

MOST_CORES = 4  # each further process takes about 300 MB
LEAST_PIXELS = 2_000_000  # in all the pictures; for fewer, starting processes does not pay


def cores_for(pictures: Array) -> int:
    return min(available_cpus(), MOST_CORES) if pictures.size >= LEAST_PIXELS else 1


@contextmanager
def processes(count: int, start: Callable[..., object] = int, *given: Any) -> Iterator[Executor]:
    """Yield a pool of processes, each of which first calls `start(*given)`."""
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(count, context, partial(_begin, start, *given))
    try:
        with single_threaded_children():
            for _ in range(count):  # each call starts a process
                pool.submit(int)
        yield pool
    except BrokenProcessPool:
        raise FpsimError(
            "A process of the fit was killed, perhaps for lack of memory. Free some, or give "
            "fewer images."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _begin(start: Callable[..., object], *given: Any) -> None:
    leave_with_parent()
    start(*given)
