"""A plugin function's signature, read as options that can be typed on a command line."""

import inspect
import math
import types
import typing
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from ..model.errors import FpsimError, require_range, unknown


@dataclass(frozen=True)
class Range:
    """Bounds for a parameter, both included: `chi: Annotated[float, Range(0, 1)]`."""

    low: float = -math.inf
    high: float = math.inf


_IN_DEGREES = "degrees in text"
Angle = Annotated[float, _IN_DEGREES]
"""A parameter that is typed in degrees and arrives in radians."""

REQUIRED = inspect.Parameter.empty
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Any
    default: Any
    is_angle: bool
    bounds: Range | None

    def parse(self, text: str) -> Any:
        try:
            value = _parse(self.kind, text.strip())
        except (ValueError, KeyError):
            raise FpsimError(
                f"The parameter '{self.name}' cannot be {text!r}. Give {self.expects()}."
            ) from None
        return math.radians(value) if self.is_angle else value

    def check(self, value: Any, typed: bool) -> None:
        """Refuse a value out of bounds, speaking in degrees if it was typed so."""
        if value is None:
            return
        if typing.get_origin(self.kind) is Literal and value not in typing.get_args(self.kind):
            raise unknown(self.name, str(value), map(str, typing.get_args(self.kind)))
        if self.bounds:
            shown = math.degrees if self.is_angle and typed else float
            low, high = self.bounds.low, self.bounds.high
            require_range(f"The parameter '{self.name}'", shown(value), shown(low), shown(high))

    def expects(self) -> str:
        words = "an angle in degrees" if self.is_angle else _describe(self.kind)
        if self.bounds is None:
            return words
        low, high = self.show(self.bounds.low), self.show(self.bounds.high)
        return f"{words} from {low} " + ("up" if high == "inf" else f"to {high}")

    def show(self, value: Any) -> str:
        """The value as it would be typed."""
        return _show(math.degrees(value) if self.is_angle and value is not None else value)


def parameters_of(function: Callable[..., Any], given: Collection[str]) -> dict[str, Parameter]:
    """The function's options: its named parameters, less those that the host gives."""
    scope = getattr(inspect.unwrap(function), "__globals__", {})
    return {
        name: _read(parameter, scope)
        for name, parameter in inspect.signature(function).parameters.items()
        if name not in given
        and parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }


def parse_options(text: str) -> dict[str, str]:
    """`key=value,key=value` as a dictionary."""
    options: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise FpsimError(
                f"Cannot read {item!r} in {text!r}. Write key=value,key=value, "
                "with a decimal point in numbers and x/y for a point."
            )
        if key in options:
            raise FpsimError(f"The parameter '{key}' is given twice in {text!r}. Keep one.")
        options[key] = value
    return options


def _read(parameter: inspect.Parameter, scope: dict[str, Any]) -> Parameter:
    kind, marks = parameter.annotation, []
    if kind is REQUIRED:
        untyped = parameter.default in (REQUIRED, None) or type(parameter.default) is int
        kind = float if untyped else type(parameter.default)
    elif isinstance(kind, str):  # postponed; resolved one by one, as the given ones may not resolve
        holder = types.SimpleNamespace(__annotations__={"kind": kind})
        kind = typing.get_type_hints(holder, scope, include_extras=True)["kind"]
    while (origin := typing.get_origin(kind)) in (Annotated, typing.Union, types.UnionType):
        kind, *rest = (part for part in typing.get_args(kind) if part is not types.NoneType)
        marks += rest if origin is Annotated else []
    bounds = next((mark for mark in marks if isinstance(mark, Range)), None)
    return Parameter(parameter.name, kind, parameter.default, _IN_DEGREES in marks, bounds)


def _item_of(kind: Any) -> Any:
    """What a list-like annotation holds, or None for any other."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    return arguments[0] if origin in (list, Sequence) or arguments[1:] == (...,) else None


def _parse(kind: Any, text: str) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is Literal:
        return {str(choice): choice for choice in arguments}.get(text, text)
    if item := _item_of(kind):
        return tuple(_parse(item, part) for part in text.split("+") if part)
    if tuple in (origin, kind):
        parts = text.split("/")
        kinds = arguments or [float] * len(parts)
        return tuple(_parse(each, part) for each, part in zip(kinds, parts, strict=True))
    if kind is bool:
        return _TRUTHS[text.lower()]
    value = kind(text) if isinstance(kind, type) and kind is not Any else text
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(text)
    return value


def _describe(kind: Any) -> str:
    if typing.get_origin(kind) is Literal:
        return "one of " + ", ".join(map(str, typing.get_args(kind)))
    if item := _item_of(kind):
        return f"{_describe(item)}, or several joined by +"
    if tuple in (typing.get_origin(kind), kind):
        return "a point x/y"
    return {float: "a number", int: "a whole number", bool: "true or false"}.get(kind, "text")


def _show(value: Any) -> str:
    if isinstance(value, tuple | list):
        nested = any(isinstance(item, tuple | list) for item in value)
        return ("+" if nested else "/").join(map(_show, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
