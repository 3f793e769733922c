"""The page's controls, read from signatures, and what is typed in them as arguments of `grow`.

Every value from the page passes through `arguments_from`, which lets none of them name a file.
"""

import inspect
import math
import os
import re
import typing
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from enum import Enum
from numbers import Real
from types import NoneType
from typing import Annotated, Any, Literal

from ..growing import grow
from ..model import FpsimError
from ..model.conditions import Conditions
from ..model.errors import unknown
from ..pipeline import DEFAULT_FORCE
from ..plugin.loading import with_options
from ..plugin.options import REQUIRED, Option, Range, options_of
from ..plugin.provider import Provider
from ..plugin.registry import Registry
from ..plugin_kit.listing import help_of
from .upload import UPLOAD, Upload

KINDS = ("field", "force", "style", "capture")
_NO_CAPTURE = "whole print"  # no provider's name has a space
_INITIAL = {"field": "whorl", "force": DEFAULT_FORCE, "style": "optical", "capture": _NO_CAPTURE}
_SENSOR = "sensor:"  # before a sensor's name, which the page lists among the styles
_NOT_OFFERED = (*KINDS, "sensor", "labels", "animate", "threads", "plugins", "trackers")
_PANELS = dict.fromkeys(("seed", "size", "period", "dpi"), "field") | dict.fromkeys(
    ("stepper", "steps"), "force"
)
# The useful part of a wide range. A value outside it can still be typed.
_SLIDERS = {"seed": None, "period": (5, 20), "steps": (1, 300)}
_PLAIN_TYPES = (float, int, Real, bool, str, tuple, list, NoneType, Ellipsis)


def _settings() -> dict[str, Option]:
    """Return those keywords of `grow` that are numbers or choices, and the conditions."""
    found = {}
    for name, parameter in options_of(grow, _NOT_OFFERED).items():
        if name in ("size", "stepper"):
            found[name] = replace(parameter, kind=str)
        elif parameter.kind in (int, float):
            found[name] = parameter
    found["seed"] = replace(found["seed"], default=1)
    for each in fields(Conditions):
        found[each.name] = Option(each.name, float, each.default, False, Range(0, 1))
    return found


SETTINGS = _settings()


def catalogue(registry: Registry, upload: Upload | None) -> dict[str, Any]:
    """Return each kind's providers and settings, and the provider to start with."""
    documented = re.findall(r"^(\w+)(?: : .*)?\n((?: +.*\n)+)", inspect.getdoc(grow) or "", re.M)
    meanings = {name: " ".join(text.split()) for name, text in documented}
    meanings |= {each.name: each.metadata["help"] for each in fields(Conditions)}
    steppers: Any = Literal[tuple(registry.of("stepper"))]
    settings = SETTINGS | {"stepper": replace(SETTINGS["stepper"], kind=steppers)}
    panels: dict[str, Any] = {}
    for kind in KINDS:
        providers = dict(registry.of(kind))
        if kind == "field" and upload:
            providers[UPLOAD] = upload.reader
        panels[kind] = {
            "default": _INITIAL[kind],
            "providers": [_described(name, provider) for name, provider in providers.items()],
            "settings": [
                _control(parameter, _SLIDERS.get(name, _slider(parameter)), meanings.get(name))
                for name, parameter in settings.items()
                if _PANELS.get(name, "capture") == kind
            ],
        }
    panels["style"]["providers"] += [
        _described(_SENSOR + name, provider) | {"help": help_of(provider)}
        for name, provider in registry.of("sensor").items()
    ]
    in_place = "Lying over its field, unless a sensor or a control of the pose presses it."
    panels["capture"]["providers"].insert(
        0, {"name": _NO_CAPTURE, "help": in_place, "controls": []}
    )
    return panels


def arguments_from(
    request: Mapping[str, Any], registry: Registry, upload: Upload | None
) -> dict[str, Any]:
    """Return the arguments of `grow`. A dropped file is `UPLOAD`, followed by its options."""
    arguments: dict[str, Any] = {}
    for kind in KINDS:
        name, options = request[kind]["name"], request[kind]["options"]
        if kind == "capture" and name == _NO_CAPTURE:
            continue
        if kind == "style" and name.startswith(_SENSOR):
            kind, name = "sensor", name.removeprefix(_SENSOR)
        is_upload = kind == "field" and name == UPLOAD
        provider = upload.reader if is_upload and upload else registry.find(kind, name)
        _parsed(options, offered(provider))
        arguments[kind] = with_options(name, ",".join(map("=".join, options.items())))
    seed = {"seed": SETTINGS["seed"].default}
    return arguments | seed | _parsed(request["settings"], SETTINGS)


def offered(provider: Provider) -> dict[str, Option]:
    """Return the parameters that the page may set: all but paths and other objects."""
    return {name: each for name, each in provider.options.items() if _is_plain(each.kind)}


def _is_plain(kind: Any) -> bool:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is Literal or (isinstance(kind, type) and issubclass(kind, Enum)):
        return True
    if origin is None:
        return kind in _PLAIN_TYPES
    return all(map(_is_plain, arguments[:1] if origin is Annotated else arguments))


def _parsed(typed: Mapping[str, str], parameters: Mapping[str, Option]) -> dict[str, Any]:
    values = {}
    for name, text in typed.items():
        if name not in parameters:
            raise unknown("control", name, parameters)
        if "," in text:  # it would start another option
            raise FpsimError(
                f"The parameter '{name}' has a comma. Give {parameters[name].expects()}."
            )
        values[name] = parameters[name].parse(text)
        if not parameters[name].choices and _may_be_path(values[name]):
            raise FpsimError(f"The parameter '{name}' looks like a path. Give it to fpsim run.")
    return values


def _may_be_path(value: Any) -> bool:
    """A plugin may open any text that it is given, and to pathlib "" is the current folder."""
    if isinstance(value, str):
        return bool(re.search(r"[/\\]|^~|^$", value)) or os.path.lexists(value)
    return isinstance(value, Sequence) and any(map(_may_be_path, value))


def _described(name: str, provider: Provider) -> dict[str, Any]:
    try:
        shown = offered(provider)
    except FpsimError:  # a bad signature is reported when its provider is chosen
        shown = {}
    return {
        "name": name,
        "help": provider.help.replace("`", ""),
        "isNamed": provider.kind != "reader" and os.path.isfile(provider.origin),  # noqa: PTH113
        "controls": [_control(each, _slider(each)) for each in shown.values()],
    }


def _control(
    parameter: Option, slider: tuple[float, float] | None, meaning: str | None = None
) -> dict[str, Any]:
    default = parameter.default
    return {
        "name": parameter.name,
        "help": (meaning or f"Give {parameter.expects()}.").replace("`", ""),
        "default": "" if default is None or default is REQUIRED else parameter.show(default),
        "isRequired": default is REQUIRED,
        "isWhole": parameter.kind is int or (parameter.kind is Real and type(default) is int),
        "choices": ["true", "false"] if parameter.kind is bool else parameter.choices,
        "slider": slider,
    }


def _slider(parameter: Option) -> tuple[float, float] | None:
    """Return a number's bounds as typed. Where it has none, take some round its default."""
    is_index = parameter.kind is int and parameter.default is None  # such as a page's number
    if is_index or parameter.kind not in (int, float, Real):
        return None
    bounds = parameter.bounds or Range()
    default = parameter.default
    low, high = bounds.low, bounds.high
    if parameter.is_angle:
        low, high = max(low, -math.pi), min(high, math.pi)
        return round(math.degrees(low), 6), round(math.degrees(high), 6)
    if isinstance(default, int | float):
        margin = 2 * abs(default) or 1
        if not math.isfinite(low):
            low = 0 if default > 0 else default - margin
        if not math.isfinite(high):
            high = default + margin
    return (low, high) if math.isfinite(high - low) else None
