"""The names of capture modes, as users type them and as they go into the names of files."""

import re

from ..model import FpsimError

DEFAULT_MODE = "plain"
_NAME = re.compile(r"[a-z][a-z0-9-]{0,39}")


def parse_captures(value: object) -> tuple[str, ...]:
    """Return the modes in "plain,latent:key=value,key=value", or in a list, sorted by name."""
    items = value if isinstance(value, list | tuple) else [value]
    is_text = all(isinstance(item, str) and "\0" not in item for item in items)
    parts = ",".join(map(str, items)).split(",") if is_text else []
    modes: list[str] = []
    for part in filter(None, map(str.strip, parts)):
        name, colon, options = part.partition(":")
        if "=" in name and modes and ":" in modes[-1]:
            modes[-1] += f",{part}"
        elif _NAME.fullmatch(name := name.strip().lower()):
            modes.append(f"{name}:{options.strip()}" if colon and options else name)
        else:
            raise FpsimError(
                f"{part[:80]!r} is not a capture mode. Write names of letters, digits and hyphens, "
                "with any options after a colon, as plain,rolled:card=true."
            )
    if not modes:
        raise FpsimError(
            f"The capture cannot be {repr(value)[:80]}. Give a name, such as {DEFAULT_MODE}."
        )
    names = [name_of(mode) for mode in set(modes)]
    for name in (name for name in names if names.count(name) > 1):
        raise FpsimError(f"The capture mode '{name}' is given twice, with other options. Keep one.")
    return tuple(sorted(set(modes), key=name_of))


def name_of(mode: str) -> str:
    return mode.partition(":")[0].strip().lower()


def series_of(mode: str, sensor: str | None) -> str:
    """Return the name of the impressions that are taken in one mode on one sensor.

    The sensor has a name only in a dataset of several, and unless the mode brings its own.
    Neither name holds an underscore.
    """
    return f"{mode}_{sensor}" if sensor else mode


def mode_and_sensor(series: str) -> tuple[str, str | None]:
    mode, _, sensor = series.partition("_")
    return mode, sensor or None
