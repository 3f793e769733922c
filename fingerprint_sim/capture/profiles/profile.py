"""A sensor as data: its frame, its background, and how presses on it are distributed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ...model import Canvas
from ...model.canvas import TYPICAL_PERIOD_MM
from .parameters import POSE

DEFAULT_SENSOR = "optical"
USUAL_PERIOD_SPREAD = 0.09
KERNEL_SIDE = 5
TIE_LINES = 7
MAX_RIDGE_GAIN = 4
_LEAST_SPREAD = 0.5  # of the usual one, to which a profile can narrow the periods
_ADULT_PERIODS = (0.8, 1.25)  # times the typical one

Table = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Background:
    """What the sensor shows with no finger on it. Rows run from the top, in grey levels.

    Attributes
    ----------
    shading
        A coarse grid of greys that tiles the frame.
    ridge_gain
        A coarse grid of factors on the skin's tone, which tiles the frame. Empty for none.
    columns, rows
        What each column and each row adds to it.
    ridge_columns, ridge_rows
        What they add to a ridge instead.
    kernel
        The 5 by 5 weights of a filter that acts last, on ridges and noise alike. Empty for none.
        The middle one is set so that they sum to 1.
    column_smoothing, row_smoothing
        The weight that each line takes from each neighbour, where the sensor resamples.
        Profiles of version 1 have these, and a fit now finds ties instead.
    column_ties, row_ties
        For each weighted sum of lines that resampling makes 0: its first line, and seven weights.
    spots
        The column, row and added grey of each blemish.
    window
        For each row, the first column that senses and the one after the last. Empty for all.
    surround
        The grey outside the window, and outside the halo.
    halo
        The millimetres round the contact that are lit, on a sensor that lights only the finger.
        0 for the whole frame.
    ink
        The grey that skin tends to: 0 for dark ridges, and 255 for light ones.
    greys
        The levels that the sensor puts out. Empty for all.
    """

    shading: Table = ((255.0,),)
    ridge_gain: Table = ()
    columns: tuple[float, ...] = ()
    rows: tuple[float, ...] = ()
    ridge_columns: tuple[float, ...] = ()
    ridge_rows: tuple[float, ...] = ()
    kernel: Table = ()
    column_smoothing: tuple[float, ...] = ()
    row_smoothing: tuple[float, ...] = ()
    column_ties: Table = ()
    row_ties: Table = ()
    spots: Table = ()
    window: Table = ()
    surround: float = 255.0
    halo: float = 0.0
    ink: float = 0.0
    greys: tuple[float, ...] = ()

    def for_any_frame(self) -> Background:
        """Return the background without what belongs to single rows, columns and pixels."""
        kept = Background(shading=self.shading, kernel=self.kernel, ink=self.ink, greys=self.greys)
        kept = replace(kept, ridge_gain=self.ridge_gain)
        return replace(kept, surround=self.surround, halo=self.halo) if self.halo else kept


@dataclass(frozen=True, kw_only=True, repr=False)
class Profile:
    """A sensor and the way people press on it. Profiles are equal if they draw the same prints.

    Attributes
    ----------
    name : str
        A built-in name, or the stem of its file.
    about : str
        What it was fitted to, with any credit.
    frame : Canvas
        The picture's size and resolution.
    ridge_period : float
        The mean over adults, in millimetres at that resolution.
    period_spread : float
        The standard deviation of its logarithm. It can narrow the population's, but not widen it.
    is_ink : bool
        Whether records call its prints inked, and not live-scan.
    is_unfinished : bool
        Whether the fit that made it was stopped early. Loading its file gives a warning.
    background : Background
    parameters : dict
        The mean and the standard deviation of each. Those left out have their usual ones.
    columns, fingers
        How the parameters vary together: for each finger, the standard scores of its presses,
        in the order of the names in `columns`. Other parameters vary independently.
    """

    name: str = field(default="custom", compare=False)
    about: str = field(default="", compare=False)
    frame: Canvas = field(default_factory=Canvas)
    ridge_period: float = TYPICAL_PERIOD_MM
    period_spread: float = USUAL_PERIOD_SPREAD
    is_ink: bool = False
    is_unfinished: bool = field(default=False, compare=False)
    background: Background = Background()
    parameters: dict[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    columns: tuple[str, ...] = ()
    fingers: tuple[Table, ...] = ()

    @property
    def is_swept(self) -> bool:
        """Whether it is a sweep sensor, whose pictures go on past the flexion crease."""
        return any(self.parameters.get("swipe", ()))

    def magnification(self, period: float) -> float:
        """Return the factor that takes a finger of this period, in mm, into the population."""
        narrowing = min(max(self.period_spread / USUAL_PERIOD_SPREAD, _LEAST_SPREAD), 1) - 1
        # Past the range of adults, a finger keeps its difference.
        coarseness = min(max(period / TYPICAL_PERIOD_MM, _ADULT_PERIODS[0]), _ADULT_PERIODS[1])
        return float(self.ridge_period / TYPICAL_PERIOD_MM * coarseness**narrowing)

    def with_pose_of(self, other: Profile) -> Profile:
        """Return this profile's look, for any frame, with the other's pose and distortion."""
        taken = {*POSE, "distortion", "slip", "swipe", "margin", "end_margin"}
        kept = [place for place, name in enumerate(self.columns) if name not in taken]
        return replace(
            self,
            background=self.background.for_any_frame(),
            parameters={name: pair for name, pair in self.parameters.items() if name not in taken}
            | {name: pair for name, pair in other.parameters.items() if name in taken},
            columns=tuple(self.columns[place] for place in kept),
            fingers=tuple(
                tuple(tuple(row[place] for place in kept) for row in finger)
                for finger in self.fingers
            ),
        )

    def __repr__(self) -> str:
        frame = self.frame
        return f"<Profile {self.name!r}, {frame.width} x {frame.height} at {frame.dpi} dpi>"
