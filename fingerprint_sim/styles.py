"""The built-in styles and sensors, registered like any plugin's."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal, NamedTuple

import numpy as np

from fingerprint_sim import Range, Sensor, Touch, hookimpl

_PROFILES = ("capacitive", "ink", "optical", "optical-grey", "optical-large", "optical-small")
_EDGE_WIDTH = 1.4  # pixels over which the edge of a clean ridge is spread
_LEAST_SLOPE = 0.02  # so that flat skin is not divided by zero
# Toward the outline the skin sinks by 2 (1.6 − 2.4 contact)², so that ridges end round.
_SINKING = (2, 1.6, 2.4)


class _Fault(NamedTuple):
    """The share of pictures that have a fault, and the range of its strength. Set by eye."""

    share: float
    strength: tuple[float, float]

    def draw(self, rng: np.random.Generator) -> float:
        """Return the strength in one picture, which is 0 if it lacks the fault."""
        return rng.uniform(*self.strength) if rng.random() < self.share else 0.0


# The faults of the sensor `varied`.
_THICKENING = _Fault(0.4, (-0.7, 1))  # pixels on each side of a ridge
_SMUDGES = _Fault(0.4, (0.7, 0.9))  # the share of the contrast that is lost in patches
_RESIDUE = _Fault(0.15, (0.05, 0.3))  # of an earlier print, as a share of this one's contrast
_MOTTLE = _Fault(0.35, (0.05, 0.3))  # noise about as coarse as a ridge, likewise
_GRAIN = _Fault(0.6, (0, 0.06))  # noise of a pixel or two, likewise
_DEFOCUS = _Fault(0.25, (0.04, 0.13))  # in periods
_SHARPENING = _Fault(0.2, (0.3, 1.5))  # the gain of an unsharp mask
_GAMMA_SPREAD = 0.3  # of its logarithm
_PATCH_SIZES = (3, 9)  # in periods, as are the next
_MOTTLE_SIZES = (0.25, 0.6)


def clean() -> Sensor:
    """Dark ridges on white, with no trace of skin or sensor."""
    return Sensor(_draw_ridges, shows_skin=False)


def particles(radius: Annotated[float, Range(0.02, 0.5)] = 0.13) -> Sensor:
    """The bare particles, as dots whose `radius` is in ridge periods."""
    return Sensor(partial(_draw_particles, radius=radius), shows_skin=False)


def optical() -> Sensor:
    """A prism scanner: dark where skin wets the glass, on a background that is burnt out white."""
    return Sensor(profile="optical")


def capacitive() -> Sensor:
    """A silicon sensor: grey, streaked along its columns, and dark where sweat bridges ridges."""
    return Sensor(profile="capacitive")


def ink() -> Sensor:
    """Ink on a card: grainy ridges, blots and bare patches, on paper."""
    return Sensor(profile="ink")


def varied(like: Literal[_PROFILES] = "optical") -> Sensor:  # type: ignore[valid-type]
    """For training: the sensor `like`, with other faults and another tone in each picture."""
    return Sensor(_draw_varied, profile=like)


def _draw_varied(picture: np.ndarray, touch: Touch, rng: np.random.Generator) -> np.ndarray:
    from PIL import Image
    from scipy import ndimage

    def noise(size: float) -> np.ndarray:
        cells = rng.standard_normal([int(side / size) + 2 for side in picture.shape], np.float32)
        enlarged = Image.fromarray(cells).resize(picture.shape[::-1], Image.Resampling.BICUBIC)
        return np.asarray(enlarged)

    def patches() -> np.ndarray:
        return np.asarray(0.4 + 0.4 * noise(period * rng.uniform(*_PATCH_SIZES))).clip(0, 1)

    grey, period = picture, touch.period
    dark, pale = np.percentile(picture[::4, ::4], [3, 97]).tolist()
    if strength := _THICKENING.draw(rng):
        spread = ndimage.minimum_filter if strength > 0 else ndimage.maximum_filter
        grey = grey + abs(strength) * patches() * (spread(grey, 3) - grey)
    if strength := _SMUDGES.draw(rng):
        grey = grey + strength * patches() * ((dark, dark, pale)[rng.integers(3)] - grey)
    if strength := _RESIDUE.draw(rng):
        ink = (pale - picture).clip(0) * touch.contact
        earlier = np.roll(ink[::-1], rng.normal(0, 5 * period, 2).astype(int), (0, 1))
        grey = grey - strength * patches() * (1 - 0.7 * touch.contact) * earlier
    if strength := _MOTTLE.draw(rng):
        mottle = noise(period * rng.uniform(*_MOTTLE_SIZES))
        grey = grey + strength * (pale - dark) * patches() * touch.contact * mottle
    if strength := _DEFOCUS.draw(rng):
        grey = ndimage.gaussian_filter(grey, strength * period * rng.uniform(0.7, 1.3, 2))
    if strength := _GRAIN.draw(rng):
        grey = grey + strength * (pale - dark) * noise(rng.uniform(1, 2))
    if strength := _SHARPENING.draw(rng):
        grey = grey + strength * (grey - ndimage.uniform_filter(grey, int(period) | 1))
    return np.asarray(grey.clip(0, 1) ** float(rng.lognormal(0, _GAMMA_SPREAD)))


def _draw_ridges(touch: Touch) -> np.ndarray:
    depth, start, steepness = _SINKING
    height = touch.relief - depth * np.maximum(start - steepness * touch.contact, 0) ** 2
    rise_y, rise_x = np.gradient(height)
    slope = np.sqrt(rise_x * rise_x + rise_y * rise_y)
    # Height over slope is the distance to the ridge's edge.
    return np.asarray(0.5 - height / (_EDGE_WIDTH * slope + _LEAST_SLOPE))


def _draw_particles(touch: Touch, radius: float) -> np.ndarray:
    (x, y), radius = touch.particles.T, radius * touch.period
    rows, columns = touch.relief.shape
    cover = np.zeros((rows, columns), np.float32)
    offsets = range(-int(radius) - 1, int(radius) + 2)
    for up in offsets:
        for right in offsets:
            row = (y.astype(int) + up).clip(0, rows - 1)
            column = (x.astype(int) + right).clip(0, columns - 1)
            inside = radius + 0.5 - np.hypot(column + 0.5 - x, row + 0.5 - y)
            np.maximum.at(cover, (row, column), inside.clip(0, 1))
    return 1 - cover


def _of_profile(name: str) -> Callable[[], Sensor]:
    return lambda: Sensor(profile=name)  # with no docstring, so that the profile describes itself


@hookimpl
def fpsim_styles() -> dict[str, Callable[..., Sensor]]:
    return {each.__name__: each for each in (clean, optical, capacitive, ink, particles)}


@hookimpl
def fpsim_sensors() -> dict[str, Callable[..., Sensor]]:
    return {name: _of_profile(name) for name in _PROFILES} | {"varied": varied}
