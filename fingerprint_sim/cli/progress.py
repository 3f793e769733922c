"""A progress bar on a terminal, and silence in a pipe."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

Show = Callable[[float], None]


@contextmanager
def progress_bar(label: str, after: float = 0) -> Iterator[Show]:
    """Yield a function that takes the fraction done. The bar goes when the work ends.

    Work that ends within `after` seconds gets none, and so does not wait for Rich to load.
    """
    due = time.monotonic() + after if sys.stderr.isatty() else math.inf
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
