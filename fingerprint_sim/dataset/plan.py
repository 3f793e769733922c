"""Settings and plugins, checked as far as they can be before anything is grown."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..capture.modes.catalogue import anchored
from ..model import FpsimError
from ..pipeline import Pipeline
from ..plugin.registry import Registry, distinct
from .recipe import print_settings
from .settings import Settings, checked
from .sources import Sources

PluginFiles = Iterable[str | os.PathLike[str]] | str | os.PathLike[str]


def plugin_files(plugins: PluginFiles) -> tuple[Path, ...]:
    files = []
    for plugin in distinct(plugins):
        if not isinstance(plugin, str | os.PathLike):
            raise FpsimError(f"Workers cannot load {plugin!r}. Give the plugin's .py file.")
        files.append(Path(plugin).absolute())
    return tuple(files)


def prepared(
    settings: Settings, registry: Registry, output: Path | None = None
) -> tuple[dict[str, Any], Sources]:
    """Return the settings with absolute paths, and by default a finger for each input file."""
    given = checked(settings)
    pipeline = Pipeline(print_settings(given), registry)
    if "capture" in given:
        given["capture"] = tuple(anchored(mode, Path()) for mode in given["capture"])
        for mode in given["capture"]:
            pipeline.mode(mode)
    sources = Sources(given.get("field"), registry, output)
    if sources.field is not None:
        given["field"] = sources.field
    if sources.is_folder and not given.keys() & {"fingers", "subjects"}:
        given["fingers"] = len(sources.listed)
    return given, sources
