"""The one error that users are meant to see, and helpers that word it."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from numbers import Integral, Real


class FpsimError(ValueError):
    """A `ValueError` for bad input. Its message is one line that names the cause and the fix."""


def unknown(kind: str, name: str, known: Iterable[str]) -> FpsimError:
    """The error for a name that is not among `known`, suggesting the nearest."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(name.lower(), choices, n=1, cutoff=0.5)
    guess = f"Did you mean '{nearest[0]}'? " if nearest else ""
    listing = f"Choose from: {', '.join(choices)}." if choices else "There are none to choose from."
    return FpsimError(f"Unknown {kind} {name!r}. {guess}{listing}")


@cache
def warn_once(message: str) -> None:
    """Log a warning, unless this process has logged the same one."""
    logging.getLogger(__name__).warning("%s", message)


def require_range(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    if not isinstance(value, Real):
        raise FpsimError(f"{name} is {value!r}. Give a number.")
    if not low <= value <= high:
        raise FpsimError(
            f"{name} is {value:.10g}, which is out of range. "
            f"Give a value from {low:.10g} to {high:.10g}{unit}."
        )


def require_count(name: str, value: int, most: int) -> None:
    require_range(name, value, 1, most)
    if not isinstance(value, Integral):
        raise FpsimError(f"{name} is {value!r}. Give a whole number.")


@contextmanager
def attributed_to(culprit: str) -> Iterator[None]:
    """Turn whatever a plugin's code raises into one line that names the plugin."""
    try:
        yield
    except (FpsimError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise FpsimError(
            f"{culprit} failed with {type(error).__name__}: {error}. Fix its code or its input."
        ) from error
