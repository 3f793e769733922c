"""From what a user names to a `Mode` or a `Sensor`. Nothing here waits for Numba.

A provider returns one of those. One that takes `x` and `y`, or `touch`, has the short form of its
hook, and is wrapped in one here.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model import Array, FpsimError
from ..model.errors import unknown
from ..model.touch import Touch
from ..plugin.options import parse_options
from ..plugin.provider import Provider
from ..plugin.registry import Registry
from .mode import Mode
from .names import parse_captures
from .profiles.profile import Profile
from .sensor import Sensor, profile_of

if TYPE_CHECKING:
    from .contact import Contact
    from .scene import Scene

ModeSource = str | Mode
SensorSource = str | os.PathLike[str] | Profile | Sensor
StyleSource = str | Callable[..., Array] | Sensor

_SPREAD_IN_PLACE = 0.4  # such a print is shown alone, so it stays nearer the typical press


def resolve_mode(source: ModeSource | None, registry: Registry) -> Mode:
    """Return the mode of `name:key=value`. None shows the whole print in place."""
    if source is None:
        return Mode(_in_place, whole_skin=False, _uses_pose=False, spread=_SPREAD_IN_PLACE)
    if isinstance(source, Mode):
        return source
    if len(listed := parse_captures(source)) > 1 or not isinstance(source, str):
        raise FpsimError(f"{source!r} is a list of capture modes. Give one, or use 'fpsim batch'.")
    name, _, options = listed[0].partition(":")
    provider = registry.find("capture", name)
    arguments = provider.arguments(options)
    if provider.declares("x") or provider.declares("y"):
        return Mode(partial(_mapped, provider, arguments), _uses_pose=False, name=listed[0])
    return replace(provider.call(arguments, Mode), name=listed[0])


def resolve_sensor(source: SensorSource, registry: Registry) -> Sensor:
    """Return the sensor of `name:key=value` or of a profile's file. A name wins over a file."""
    if isinstance(source, Sensor):
        return source
    if isinstance(source, str):
        name, _, options = source.partition(":")
        if provider := registry.of("sensor").get(name):
            return replace(provider.call(provider.arguments(options), Sensor), name=source)
        if name.partition(",")[0] in registry.of("sensor") and not os.path.lexists(source):
            raise FpsimError(f"{source!r} lists several sensors. Repeat --sensor, in a batch.")
        if not names_a_file(source):
            raise unknown("sensor", name, registry.of("sensor"))
    profile = profile_of(Sensor(profile=source))
    return Sensor(profile=profile, name=profile.name)


def names_a_file(text: str) -> bool:
    """Return whether a sensor's text is a path, and not a name with options."""
    name = text.partition(":")[0]
    return os.path.lexists(text) or len(name) == 1 or any(mark in name for mark in "./\\\0")


def resolve_style(source: StyleSource, registry: Registry) -> Sensor:
    """Return the sensor that draws the style of `name:key=value` or of a function."""
    if isinstance(source, Sensor):
        return source
    if isinstance(source, str):
        name, _, options = source.partition(":")
        if name not in registry.of("style") and name in registry.of("sensor"):
            raise FpsimError(f"'{name}' is a sensor and not a style. Use --sensor {name}.")
        provider = registry.find("style", name)
    elif callable(source):
        name, options = f"<function {getattr(source, '__name__', 'of no name')}>", ""
        provider, source = Provider("style", name, source, "given in Python"), name
        if not provider.declares("touch"):
            raise FpsimError(
                f"The style {name} is never told the skin. Give it a parameter `touch`."
            )
    else:
        raise FpsimError(f"The style cannot be {source!r}. Give a name or a function.")
    arguments = provider.arguments(options)
    if not (provider.declares("touch") or provider.declares("rng")):
        made = provider.call(arguments, object)
        if isinstance(made, Sensor):
            return replace(made, name=source)
    return Sensor(partial(_styled, provider, arguments), name=source)


def with_absolute_paths(mode: str, folder: Path, registry: Callable[[], Registry]) -> str:
    """Return the mode with each option that is a path, and starts from `folder`, made absolute."""
    name, _, text = mode.partition(":")
    options = parse_options(text)
    if not options or not (provider := registry().of("capture").get(name)):
        return mode
    for key, value in options.items():
        if value and provider.option(key).kind is Path:
            options[key] = os.path.normpath(folder.absolute() / Path(value).expanduser())
    return f"{name}:" + ",".join(f"{key}={value}" for key, value in options.items())


def _in_place(scene: Scene, rng: np.random.Generator) -> Contact:
    from .scene import in_place

    return in_place(scene, rng)


def _styled(
    provider: Provider, arguments: Mapping[str, Any], touch: Touch, rng: np.random.Generator
) -> Any:
    return provider.call(arguments, np.ndarray, touch=touch, rng=rng)


def _mapped(
    provider: Provider, arguments: Mapping[str, Any], scene: Scene, rng: np.random.Generator
) -> Contact:
    """Press the finger through a plugin's map, which works in millimetres."""
    (finger,) = scene.fingers
    mapping, skin = rng.spawn(2)
    middle = complex(scene.frame.width, scene.frame.height) / 2

    def place(points: Array) -> tuple[Array, Array]:
        on_sensor = (points - middle) / (finger.pixels_per_mm * finger.zoom)
        given = {"x": on_sensor.real.astype(float), "y": on_sensor.imag.astype(float)}
        result = provider.call(arguments, tuple, **given, rng=mapping)
        try:
            x, y, touching = (np.broadcast_to(np.asarray(v, float), points.shape) for v in result)
        except (TypeError, ValueError):
            raise FpsimError(
                f"The {provider} must return three arrays shaped like x: "
                "the finger's x and y in millimetres, and whether it touches there."
            ) from None
        if not np.isfinite([x, y, touching]).all():
            raise FpsimError(f"The {provider} returned NaN or infinity. Make it finite.")
        if not (touching > 0.5).any():
            raise FpsimError(f"The {provider} touches nowhere. Its x and y are in millimetres.")
        return finger.core + finger.pixels_per_mm * (x + 1j * y), touching > 0.5

    return scene.map(finger, place, skin)
