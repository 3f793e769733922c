"""A progress bar on a terminal, and a line a minute in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

Show = Callable[[float], None]
_SECONDS_BETWEEN_LINES = 60

log = logging.getLogger(__name__)


def now_and_then() -> Callable[[str], None]:
    """Return a function that logs its text if a minute has passed since it last did."""
    due = time.monotonic() + _SECONDS_BETWEEN_LINES

    def say(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_LINES
            log.info("%s", text)

    return say


@contextmanager
def progress_bar(label: str, after: float = 0) -> Iterator[Show]:
    """Yield a function that takes the fraction done. The bar goes when the work ends.

    Work that ends within `after` seconds gets none, and so does not wait for Rich to load.
    """
    if not sys.stderr.isatty():
        say = now_and_then()
        yield lambda fraction: say(f"{label}: {fraction:.0%}")
        return
    due = time.monotonic() + after
    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(_bar(label)))

        def show(fraction: float) -> None:
            if time.monotonic() >= due:
                bar()(fraction)

        show(0)
        yield show


@contextmanager
def _bar(label: str) -> Iterator[Show]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)
