"""What the plugins provide, as plain text."""

import textwrap

from ..capture.sensor import Sensor, frame_of, profile_of
from ..model.errors import FpsimError
from ..plugin.options import REQUIRED, Option
from ..plugin.provider import Provider
from ..plugin.registry import Registry

_WIDTH = 100
_HEADINGS = {
    "field": "Fields, for --field NAME[:key=value,...]",
    "force": "Forces, for --force NAME[:key=value,...]",
    "stepper": "Steppers, for --stepper NAME[:key=value,...]",
    "reader": "File readers, for --field FILE[:key=value,...]",
    "capture": "Capture modes, for --capture NAME[:key=value,...]",
    "style": "Styles, for --style NAME[:key=value,...]",
    "sensor": "Sensors, for --sensor NAME[:key=value,...]",
    "extractor": "Extractors, for fpsim score --extractor NAME[:key=value,...]",
    "matcher": "Matchers, for fpsim score --matcher NAME[:key=value,...]",
}


def overview(registry: Registry) -> str:
    """Every provider, with its origin, its first line of help and its parameters."""
    lines = []
    for kind, providers in registry.providers.items():
        lines.append(_HEADINGS[kind])
        alike: dict[tuple[int, str], list[Provider]] = {}
        for provider in providers.values():
            alike.setdefault((id(provider.function), provider.origin), []).append(provider)
        for group in alike.values():
            first = group[0]
            lines.append(f"  {', '.join(provider.name for provider in group)} ({first.origin})")
            lines += _wrapped(help_of(first).partition("\n\n")[0], 6)
            lines += _wrapped(_defaults(first), 6)
        lines.append("")
    return "\n".join([*lines, "For more on one of them: fpsim plugins NAME"])


def details(registry: Registry, name: str) -> str:
    """The whole help of everything that `name` stands for."""
    return "\n\n".join(map(_explained, registry.matching(name)))


def help_of(provider: Provider) -> str:
    """Return the docstring and, for a sensor, its frame and what its profile was fitted to."""
    if provider.kind != "sensor":
        return provider.help
    try:
        sensor = provider.call(provider.arguments(), Sensor)
    except FpsimError:  # it needs options, or `plugins --check` will say what is wrong
        return provider.help
    frame, about = frame_of(sensor), profile_of(sensor).about
    return f"{frame.width}x{frame.height} at {frame.dpi} dpi. {provider.help or about}"


def _explained(provider: Provider) -> str:
    lines = [f"The {provider}", "", help_of(provider) or "It has no docstring.", ""]
    if provider.kind == "field":
        lines += ["Every field also takes mask=FILE and anisotropy.", ""]
    settings = {_setting(each): each.expects() for each in provider.parameters.values()}
    if not settings:
        return "\n".join([*lines, "It takes no parameters."])
    indent = max(map(len, settings)) + 3
    rows = [f"  {setting.ljust(indent)}{expected}" for setting, expected in settings.items()]
    return "\n".join([*lines, "Parameters, with their defaults:", *rows])


def _defaults(provider: Provider) -> str:
    try:
        return ", ".join(map(_setting, provider.parameters.values()))
    except FpsimError as error:  # one bad signature must not hide the other providers
        return str(error)


def _setting(parameter: Option) -> str:
    if parameter.default is REQUIRED:
        return f"{parameter.name} (required)"
    default = "" if parameter.default is None else parameter.show(parameter.default)
    return f"{parameter.name}={default}" if default else f"[{parameter.name}]"


def _wrapped(text: str, indent: int) -> list[str]:
    margin = " " * indent
    return textwrap.wrap(
        text, _WIDTH, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False
    )
