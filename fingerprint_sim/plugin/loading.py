"""From what a user names (`name:key=value`, or a path) to a provider's field or force."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..model import Array, Canvas, Field, Force, FpsimError
from ..model.schedule import Stepper
from .registry import PluginSource, Registry

FieldSource = str | os.PathLike[str] | Array | Field
ForceSource = str | Force
StepperSource = str | Stepper
Named = TypeVar("Named", Force, Stepper)

_OPTIONS = re.compile(r":\s*[\w-]+\s*=.*", re.DOTALL)  # after a file's name


def load_force(source: str, /, *, plugins: Iterable[PluginSource] = (), **parameters: Any) -> Force:
    """Return the `Force` of a name.

    Parameters
    ----------
    source : str
        Such as "duering", or "kucken-champod:chi=0.2".
    plugins : list of path or module
        Plugins to load beside the installed ones.
    **parameters
        The force's own, which `fpsim plugins NAME` lists.
    """
    return resolve_force(source, Registry(plugins), parameters)


def resolve_force(source: ForceSource, registry: Registry, values: Mapping[str, Any] = {}) -> Force:
    return resolve(Force, source, registry, values)


def resolve(
    kind: type[Named], source: str | Named, registry: Registry, values: Mapping[str, Any] = {}
) -> Named:
    """Return the force or stepper of `name:key=value`, named so, or the one that is given."""
    word = kind.__name__
    if isinstance(source, kind):
        refuse_parameters(values, word)
        return source
    if not isinstance(source, str):
        raise FpsimError(f"The {word.lower()} cannot be {source!r}. Give a name or a {word}.")
    name, _, options = source.partition(":")
    provider = registry.find(word.lower(), name)
    made = provider.call(provider.arguments(options, values), kind)
    return replace(made, name=with_options(name, provider.spelled(options, values)))


def file_named(source: FieldSource, registry: Registry) -> tuple[Path, str] | None:
    """The path and options if `source` names a file. A provider's name wins; ./name is the file."""
    if not isinstance(source, str | os.PathLike):
        return None
    text = os.fspath(source)
    name = text.partition(":")[0]
    is_path = not isinstance(source, str)
    if os.path.isfile(text) and (is_path or not registry.has_field(text)):  # noqa: PTH113
        return Path(text), ""
    if not is_path and registry.has_field(name):
        return None
    # Both the name and the options may hold colons. Unlike pathlib, isfile bears long names.
    for colon in reversed([index for index, mark in enumerate(text) if mark == ":"]):
        if os.path.isfile(text[:colon]):  # noqa: PTH113
            return Path(text[:colon]), text[colon + 1 :]
    if os.path.isdir(text):  # noqa: PTH112
        raise FpsimError(f"{text} is a folder. Name one file in it.")
    if os.path.exists(text):  # noqa: PTH110
        raise FpsimError(f"{text} is a pipe or a device. Save it as a file, and name that.")
    has_drive = len(name) == 1 and text[2:3] in ("/", "\\")
    if is_path or has_drive or any(mark in name for mark in "./\\"):
        raise FpsimError(f"There is no file {_OPTIONS.sub('', text)}. Check the path.")
    return None


def require_named_field(source: object, registry: Registry) -> str:
    """Return the field of a person, which must be a provider's, since it is drawn to their size."""
    if isinstance(source, str) and registry.has_field(source.partition(":")[0]):
        return source
    raise FpsimError(
        "Sex, age and twins need a named field, such as whorl. A file or a Field is a whole "
        "finger already, so leave them out."
    )


def with_options(name: str, options: str) -> str:
    return f"{name}:{options}" if options else name


def refuse_parameters(values: Mapping[str, Any], kind: str) -> None:
    if values:
        raise FpsimError(f"A {kind} object takes no parameters. Leave out {', '.join(values)}.")


def provided_field(
    source: str | os.PathLike[str],
    registry: Registry,
    canvas: Canvas,
    rng: np.random.Generator,
    values: Mapping[str, Any],
) -> Field:
    path = None
    if file := file_named(source, registry):
        path, options = file
        name, provider = path.name, registry.reader_of(path)
    else:
        name, _, options = os.fspath(source).partition(":")
        provider = registry.find("field", name)
    arguments = provider.arguments(options, values)
    given = {"path": path} if path else {"rng": rng}
    field = provider.call(arguments, Field, canvas=canvas, **given)
    label = with_options(name, provider.spelled(options, values))
    return replace(field, name=label, _history=(), scalable=field.canvas is None)
