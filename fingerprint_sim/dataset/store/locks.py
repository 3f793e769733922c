"""Locks on files. The system frees them when their holder dies, so none is ever stale."""

import errno
import sys
import time
from pathlib import Path
from typing import BinaryIO

from ...model import FpsimError

if sys.platform == "win32":
    import msvcrt

    def _take(stream: BinaryIO) -> None:
        msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _take(stream: BinaryIO) -> None:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def try_lock(path: Path) -> BinaryIO | None:
    """The open file, which holds the lock until it is closed; or None if another has it."""
    stream = path.open("ab")
    try:
        _take(stream)
    except OSError as error:
        stream.close()
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return None
        raise FpsimError(
            f"Cannot lock {path}: {error.strerror}. Write to a file system that has locks."
        ) from error
    return stream


def wait_for_lock(path: Path) -> BinaryIO:
    while (stream := try_lock(path)) is None:
        time.sleep(0.05)
    return stream


def is_locked(path: Path) -> bool:
    if (stream := try_lock(path)) is None:
        return True
    stream.close()
    return False
