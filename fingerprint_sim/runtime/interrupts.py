"""Ctrl-C and SIGTERM as one `KeyboardInterrupt`, which compiled code cannot lose or disguise."""

import _thread
import math
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_SECONDS_TO_SAVE = 1.0  # without a second interruption; `timeout` and others send two signals
_SECONDS_TO_RETRY = 0.005
# A kernel calls the first to return its result, and crashes if that fails. LLVM calls the second.
_CALLED_FROM_C = ("numba.core.serialize", "llvmlite.binding")


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Raise `KeyboardInterrupt` in the block on SIGINT or SIGTERM, unless that one is ignored."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    deaf_until, received = -math.inf, 0
    timers: list[threading.Timer] = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal deaf_until, received
        if time.monotonic() <= deaf_until:
            return
        received = number
        if _is_under_numba(frame) or _is_under(retry_if_lost, frame):
            retry()
            return
        deaf_until = time.monotonic() + _SECONDS_TO_SAVE
        raise KeyboardInterrupt

    def retry() -> None:
        timers.append(threading.Timer(_SECONDS_TO_RETRY, _thread.interrupt_main, [received]))
        timers[-1].start()

    def retry_if_lost(lost: Any) -> None:
        """An exception cannot leave a finaliser or a callback."""
        nonlocal deaf_until
        if lost.exc_type is not KeyboardInterrupt or not received:
            hook(lost)
            return
        deaf_until = -math.inf
        retry()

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
        for timer in timers:
            timer.cancel()
        sys.unraisablehook = hook
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _is_under_numba(frame: FrameType | None) -> bool:
    callers = traceback.walk_stack(frame) if frame else ()
    return any(str(f.f_globals.get("__name__")).startswith(_CALLED_FROM_C) for f, _ in callers)


def _is_under(function: Callable[..., Any], frame: FrameType | None) -> bool:
    callers = traceback.walk_stack(frame) if frame else ()
    return any(f.f_code is function.__code__ for f, _ in callers)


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
