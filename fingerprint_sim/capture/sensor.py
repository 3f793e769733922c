"""A sensor: what turns skin into pixels. Nothing here waits for Numba."""

import os
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..model import Canvas, FpsimError
from ..model.pickling import PicklesFunctions
from .profiles.profile import Profile


@dataclass(frozen=True)
class Sensor(PicklesFunctions):
    """What turns skin into pixels: a profile, a function, or a function of a profile's picture.

    Used as a style, it leaves the frame and the poses to the sensor that the user chose.

    Parameters
    ----------
    draw : function, optional
        Returns floats from 0 (black) to 1 (white) with row 0 at the bottom, of shape
        (height, width), or (height, width, 3) for red, green and blue. It is given those of these
        that it declares: `touch`, all the skin as one `Touch`, whose shape the result must have;
        or else `contacts`, each `Contact` apart, or `picture`, what the profile draws; and `scene`
        and `rng`. It may also return a pair of the pixels and the contacts, changed to say what
        the picture shows of them. By default the profile draws.
    profile : str or path, optional
        A file from `fpsim fit`, or the name of one that comes with fpsim. It says how people
        press, and how the skin's marks show.
    frame : Canvas, optional
        The picture's size and resolution. By default the profile's, or 416 x 560 at 500 dpi.
    is_inked : bool
        Whether records call its prints inked, even if the profile does not.
    is_colour : bool
        Whether it draws in colour, which not every kind of file can hold.
    shows_skin : bool
        Whether it draws pores, creases, noise and blur. If not, none are made, a user who asks
        for them is warned, and the print can be written as SVG.
    name : str
        What messages and settings call it.
    """

    draw: Callable[..., Any] | None = None
    _: KW_ONLY
    profile: str | os.PathLike[str] | Profile | None = None
    frame: Canvas | None = None
    is_inked: bool = False
    is_colour: bool = False
    shows_skin: bool = True
    name: str = "custom"

    def __post_init__(self) -> None:
        if not (self.draw is None or callable(self.draw)):
            raise FpsimError("A sensor's draw is no function. Give a profile as profile=FILE.")
        if not isinstance(self.frame, Canvas | None):
            raise FpsimError(f"A sensor's frame is {repr(self.frame)[:80]}. Give a Canvas.")
        if not isinstance(self.profile, Profile | None):
            from .profiles.profile_file import load_profile

            vars(self)["profile"] = load_profile(self.profile)


def profile_of(sensor: Sensor | None) -> Profile:
    """Return the sensor's profile, or else the one of an ideal sensor."""
    return sensor.profile if sensor and isinstance(sensor.profile, Profile) else Profile()


def frame_of(sensor: Sensor) -> Canvas:
    return sensor.frame or profile_of(sensor).frame


def is_only_a_profile(sensor: Sensor) -> bool:
    return sensor == Sensor(profile=sensor.profile, name=sensor.name)
