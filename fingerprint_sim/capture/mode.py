"""A capture mode: how fingers meet a sensor or a surface. Nothing here waits for Numba."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ..model import Canvas, FpsimError
from ..model.canvas import MM_PER_INCH
from ..model.errors import require_range, unknown
from ..model.ground_truth import IMPRESSION_KINDS, SLAPS
from ..model.pickling import PicklesFunctions
from .sensor import Sensor

_WINDOW_RANGE = (1, 400)  # mm


@dataclass(frozen=True)
class Mode(PicklesFunctions):
    """A way in which fingers meet a sensor or a surface.

    Parameters
    ----------
    contacts : function
        Returns a list of `Contact`, or a single one. It is given `scene` and `rng`, if it declares
        them.
    window : (float, float), optional
        The picture's usual width and height, in millimetres. By default the sensor's.
    least_window : (float, float), optional
        The smallest that a user may ask for.
    positions : list of int
        For pictures of several fingers, their codes in ANSI/NIST-ITL: 13 and 14 for the right and
        the left four fingers, 15 for both thumbs, and 40 to 50 for two or three fingers.
    impression : {"plain", "rolled", "latent", "contactless"}
        What labels and records call the result.
    is_inked : bool
        Whether they call it inked, whatever the sensor is.
    whole_skin : bool
        Whether the finger needs its sides and its next phalanx, which take time to grow.
    spread : float
        A factor on how much presses vary. Below 1 they stay nearer the typical one.
    sensor : Sensor, optional
        Draws the picture in place of the user's sensor or style, as a camera does for a latent.
    finish : function, optional
        Returns the picture with whatever is added after the sensor, such as a card's printing. It
        is given those of `image` (uint8, row 0 at the bottom), `contacts`, `scene` and `rng` that
        it declares. It must not move the ridges.
    name : str
        What messages and settings call it.
    """

    contacts: Callable[..., Any]
    _: KW_ONLY
    window: tuple[float, float] | None = None
    least_window: tuple[float, float] | None = None
    positions: tuple[int, ...] = ()
    impression: str = "plain"
    is_inked: bool = False
    whole_skin: bool = True
    spread: float = 1.0
    sensor: Sensor | None = None
    finish: Callable[..., Any] | None = None
    name: str = "custom"
    _uses_pose: bool = True  # if not, a user who sets a control of the pose is warned

    def __post_init__(self) -> None:
        if not callable(self.contacts):
            raise FpsimError("A mode's contacts is no function. Give one that returns contacts.")
        if not isinstance(self.sensor, Sensor | None):
            raise FpsimError(f"A mode's sensor is {repr(self.sensor)[:80]}. Give a Sensor.")
        require_range("A mode's spread", self.spread, 0, 2)
        ModeLayout.of(self)


@dataclass(frozen=True)
class ModeLayout:
    """What a dataset must know of a mode to be read without its plugin. See `Mode`."""

    window: tuple[float, float] | None = None
    least_window: tuple[float, float] | None = None
    positions: tuple[int, ...] = ()
    impression: str = "plain"
    is_colour: bool = False
    has_sensor: bool = False  # of its own, so that it is taken once in a dataset of several

    @classmethod
    def of(cls, mode: Mode, sensor: Sensor | None = None) -> "ModeLayout":
        """Return the layout of a mode whose pictures this sensor draws, unless it has its own."""
        sensor = mode.sensor or sensor
        is_colour = bool(sensor and sensor.is_colour)
        windows = mode.window, mode.least_window
        return cls(*windows, mode.positions, mode.impression, is_colour, mode.sensor is not None)

    def __post_init__(self) -> None:
        for name in ("window", "least_window"):
            if (sides := getattr(self, name)) is not None:
                if not isinstance(sides, tuple | list) or len(sides) != 2:
                    raise FpsimError(f"A mode's {name} is {sides!r}. Give a width and a height.")
                for side in sides:
                    require_range(f"A side of a mode's {name}", side, *_WINDOW_RANGE, " mm")
                vars(self)[name] = tuple(sides)
        vars(self)["positions"] = positions = tuple(self.positions)
        for position in set(positions) - set(SLAPS):
            raise unknown("position of several fingers", str(position), map(str, SLAPS))
        if len(self.groups) < len(positions):
            raise FpsimError(f"Two of the positions {positions} start at one finger. Keep one.")
        if self.impression not in IMPRESSION_KINDS:
            raise unknown("impression", str(self.impression), IMPRESSION_KINDS)

    @property
    def groups(self) -> dict[int, tuple[int, ...]]:
        """The positions of each picture's fingers from left to right, by the lowest of them."""
        return {min(SLAPS[position]): SLAPS[position] for position in self.positions}

    def frame(self, given: Canvas, is_sized: bool, name: str) -> Canvas:
        """Return the mode's window, or the given frame if the user sized it or there is none."""

        def pixels(sides: tuple[float, float]) -> list[int]:
            return [round(round(side / MM_PER_INCH, 9) * given.dpi) for side in sides]

        if self.window and not is_sized:
            width, height = pixels(self.window)
            return Canvas(width, height, given.dpi)
        if least := self.least_window:
            width, height = pixels(least)
            if given.width < width or given.height < height:
                raise FpsimError(
                    f"A window of {given.width} x {given.height} is too small for a {name} "
                    f"capture, which needs {least[0]:.0f} x {least[1]:.0f} mm. "
                    f"Give a size of at least {width}x{height}, or leave it out."
                )
        return given
