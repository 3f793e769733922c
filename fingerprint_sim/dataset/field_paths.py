"""The paths in a field's text, which is FILE or FILE:key=value,... and may name a mask."""

import re
from collections.abc import Callable

_OPTIONS = re.compile(r":(?=\s*[\w-]+\s*=)")
_MASK = re.compile(r"((?:^|,)\s*mask\s*=\s*)([^,]*[^,\s])", re.IGNORECASE)


def with_paths(field: str, file: Callable[[str], str], mask: Callable[[str], str]) -> str:
    """Return the field with its two paths passed through these functions."""
    path, *options = _OPTIONS.split(field, maxsplit=1)
    return ":".join([file(path), *(with_mask(each, mask) for each in options)])


def with_mask(options: str, change: Callable[[str], str]) -> str:
    """Return the options with the mask's path changed, unless a comma would then cut it."""

    def changed(match: re.Match[str]) -> str:
        path = change(match[2])
        return match[0] if "," in path else match[1] + path

    return _MASK.sub(changed, options, count=1)
