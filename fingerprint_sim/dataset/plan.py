"""Settings and plugins, checked as far as they can be before anything is grown."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..capture.loading import SensorSource, resolve_sensor, with_absolute_paths
from ..capture.mode import ModeLayout
from ..capture.names import DEFAULT_MODE, name_of
from ..capture.sensor import frame_of, is_only_a_profile
from ..model import FpsimError
from ..model.errors import unknown
from ..pipeline import Pipeline
from ..plugin.loading import require_named_field
from ..plugin.registry import Registry, distinct
from .recipe import print_settings
from .settings import PERSONAL, Settings, checked
from .sources import Sources

PluginFiles = Iterable[str | os.PathLike[str]] | str | os.PathLike[str]


def plugin_files(plugins: PluginFiles) -> tuple[Path, ...]:
    files = []
    for plugin in distinct(plugins):
        if not isinstance(plugin, str | os.PathLike):
            raise FpsimError(f"Workers cannot load {plugin!r}. Give the plugin's .py file.")
        files.append(Path(plugin).absolute())
    return tuple(files)


def _stored(source: SensorSource, registry: Registry) -> Settings:
    """Return the settings that stand for a sensor: its profile, or its name and its frame."""
    sensor = resolve_sensor(source, registry)
    if is_only_a_profile(sensor):
        return {"sensor": sensor.profile}
    return {"sensor": source, "sensor_frame": frame_of(sensor)}


def prepared(
    settings: Settings, registry: Registry, output: Path | None = None
) -> tuple[dict[str, Any], Sources]:
    """Return the settings with absolute paths, and by default a finger for each input file.

    They also say what a reader must know of each plugin's sensor and modes.
    """
    given = checked(settings)
    given.pop("sensor_frame", None)
    given.pop("sensor_frames", None)
    first: Settings = {}
    if isinstance(given.get("sensor"), dict):
        stored = {name: _stored(each, registry) for name, each in given["sensor"].items()}
        given["sensor"] = {name: each["sensor"] for name, each in stored.items()}
        given["sensor_frames"] = {
            name: each["sensor_frame"] for name, each in stored.items() if "sensor_frame" in each
        }
        first = next(iter(stored.values()))
    elif "sensor" in given:
        given |= _stored(given["sensor"], registry)
    pipeline = Pipeline(print_settings({**given, **first}), registry)
    if "capture" in given:
        given["capture"] = tuple(
            with_absolute_paths(mode, Path(), lambda: registry) for mode in given["capture"]
        )
    modes = [pipeline.mode(mode) for mode in given.get("capture", (DEFAULT_MODE,))]
    given["layouts"] = {
        name_of(mode.name): ModeLayout.of(mode, pipeline.look(mode)) for mode in modes
    }
    for name in given.get("classes", {}):
        provider, _, options = name.partition(":")
        if provider not in registry.of("field"):
            raise unknown("class", provider, registry.of("field"))
        registry.find("field", provider).arguments(options)
    if "field" in given and any(given.get(key) for key in PERSONAL):
        require_named_field(given["field"], registry)
    pipeline.warn_of_idle_settings(modes)
    sources = Sources(given.get("field"), registry, output)
    if sources.field is not None:
        given["field"] = sources.field
    if sources.is_folder and not given.keys() & {"fingers", "subjects"}:
        given["fingers"] = len(sources.listed)
    return given, sources
