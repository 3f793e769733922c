"""Starting worker processes, waiting for them, and ending them with their parent."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_MAX_PIPES_PER_WAIT = 60 if sys.platform == "win32" else sys.maxsize  # Windows allows about 63
_POLL_SECONDS = 0.005


@contextmanager
def single_threaded_children() -> Iterator[None]:
    """Give workers started in the block one thread each, and leave Ctrl-C to the parent."""
    before = {name: os.environ.get(name) for name in _THREAD_LIMITS}
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if is_main else None
    try:
        yield
    finally:
        if handler is not None:
            signal.signal(signal.SIGINT, handler)
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def setting_up() -> Iterator[None]:
    """Keep the garbage collector from searching what a worker loads, since all of that stays."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def readable(pipes: list[Any]) -> list[Any]:
    """Wait until some of the pipes have a message or are closed, and return those."""
    if len(pipes) <= _MAX_PIPES_PER_WAIT:
        return wait(pipes)
    starts = range(0, len(pipes), _MAX_PIPES_PER_WAIT)
    groups = [pipes[start : start + _MAX_PIPES_PER_WAIT] for start in starts]
    while not (ready := [pipe for group in groups for pipe in wait(group, 0)]):
        time.sleep(_POLL_SECONDS)
    return ready


def leave_with_parent() -> None:
    """Make this worker ignore Ctrl-C, and end with its parent, even in the middle of a call."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
