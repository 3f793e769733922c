"""What a style is given: skin as it lies on a sensor."""

from dataclasses import dataclass

from .types import Array


@dataclass(frozen=True, kw_only=True)
class Touch:
    """The arrays are float32, one value a pixel, with row 0 at the bottom. Do not change them."""

    relief: Array
    """Height of the skin: about +1 on a crest and −1 in a valley."""
    contact: Array
    """1 where the finger presses, 0 where it is clear of the sensor, and ½ on its outline."""
    pressure: Array
    """A dome over the contact: 0 on its outline and outside, and about 1 in its middle."""
    marks: Array
    """What pores, creases, scratches and roughness take off the relief."""
    wetness: float
    """From −1, dry skin touching lightly, to +1, wet skin pressed hard."""
    noise: float
    """How much the sensor should add: 0 is none and 1 is usual."""
    blur: float
    """How much the sensor should blur, on the same scale."""
    period: float
    """The mean ridge period, in pixels."""
    dpi: int
