"""Ctrl-C and SIGTERM as one `KeyboardInterrupt`, which compiled code cannot lose or disguise."""

import _thread
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SECONDS_TO_SAVE = 1.0  # without a second interruption; `timeout` and others send two signals
_SECONDS_TO_RETRY = 0.02


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Raise `KeyboardInterrupt` in the block on SIGINT or SIGTERM, unless that one is ignored."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    deaf_until, received = -math.inf, 0

    def interrupt(number: int, frame: object) -> None:
        nonlocal deaf_until, received
        if time.monotonic() > deaf_until:
            deaf_until, received = time.monotonic() + _SECONDS_TO_SAVE, number
            raise KeyboardInterrupt

    def retry_if_lost(lost: Any) -> None:
        """An exception cannot leave a finaliser or a callback, of which LLVM makes many."""
        nonlocal deaf_until
        if lost.exc_type is not KeyboardInterrupt or not received:
            hook(lost)
            return
        deaf_until = -math.inf
        threading.Timer(_SECONDS_TO_RETRY, _thread.interrupt_main, [received]).start()

    heard = (n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN)
    handlers = {number: signal.signal(number, interrupt) for number in heard}
    hook, sys.unraisablehook = sys.unraisablehook, retry_if_lost
    try:
        yield
    except Exception:
        if received:  # an interrupted import, for one, fails in a way of its own
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = hook
        for number, handler in handlers.items():
            signal.signal(number, handler)


@contextmanager
def interruption_unwrapped() -> Iterator[None]:
    """Replace an error that Ctrl-C caused, such as Numba's SystemError, by the interruption."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause := cause and (cause.__cause__ or cause.__context__):
            if isinstance(cause, KeyboardInterrupt):
                raise KeyboardInterrupt from None
        raise
