"""Calling a plugin's function with the arguments that it declares."""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

from .errors import attributed_to


class PluginFunction:
    """A function whose failures become one line that begins with `culprit`."""

    def __init__(self, function: Callable[..., Any], culprit: str) -> None:
        self._function = function
        self.culprit = culprit
        with attributed_to(f"Reading the signature of {culprit[0].lower()}{culprit[1:]}"):
            self.declared = declared_by(function)

    def __call__(self, **given: Any) -> Any:
        wanted = {name: value for name, value in given.items() if name in self.declared}
        try:
            return self._function(**wanted)
        except BaseException:
            with attributed_to(self.culprit):  # only now, since a solver calls this in every step
                raise


def declared_by(function: Callable[..., Any]) -> frozenset[str]:
    """Return the names of a function's parameters."""
    if isinstance(function, FunctionType) and not vars(function):  # so it wraps no other
        code = function.__code__  # which is many times faster to read than a signature
        return frozenset(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
    return frozenset(inspect.signature(function).parameters)
