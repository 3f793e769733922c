"""What shortens a command whose process is its own, and not a caller's."""

import atexit
import gc
import os
import sys

_BRIEF = ("run", "field")  # over before their garbage matters
_may_skip_teardown = False


def take_over() -> None:
    """Tune the garbage collector and the allocator. docs/performance.md says what each saves."""
    atexit.register(_leave)  # before any other handler of ours or a library's, so it runs last
    if sys.argv[1:] and sys.argv[1] in _BRIEF:
        gc.disable()
        from ..kernels.memory import keep_freed_memory

        keep_freed_memory()
        # This block lies in the heap, and NumPy asks Linux for huge pages under it. Whatever is
        # allocated there later takes few page faults.
        keep_freed_memory()


def skip_teardown() -> None:
    """Let the process end without freeing each object. Call this only once all has succeeded."""
    global _may_skip_teardown
    _may_skip_teardown = True


def _leave() -> None:
    gc.freeze()
    if _may_skip_teardown:
        sys.stdout.flush()  # for what a profiler has printed since
        os._exit(0)
