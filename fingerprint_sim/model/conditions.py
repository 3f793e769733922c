"""How hard a set of impressions is to match."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

from .errors import FpsimError, require_range
from .seeds import generator

Span = tuple[float, float]
"""The lowest and the highest value of a control that is drawn."""

_NUMBER = r"\s*(\d{1,9}\.?\d{0,20}(?:e-\d{1,3})?|\.\d{1,20})\s*"
_DECIMALS = 3  # of a drawn value, so that what is recorded is exact


def _control(meaning: str) -> Any:
    return field(default=None, metadata={"help": meaning})


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Controls go from 0 (none) through 0.5 (usual) to 1, and follow `difficulty` if unset."""

    difficulty: float = field(default=0.5, metadata={"help": "Sets every control that is unset."})
    placement: float | None = _control("How far the finger strays from the sensor's middle.")
    rotation: float | None = _control("How far the finger turns.")
    partial: float | None = _control("How small and off-centre the contact area gets.")
    distortion: float | None = _control("How much the skin stretches and twists.")
    moisture: float | None = _control("How far impressions range between dry and wet.")
    pores: float | None = _control("How deep the pores are, and how uneven the ridges.")
    creases: float | None = _control("How many creases a finger has.")
    scratches: float | None = _control("How many passing scratches an impression has.")
    blur: float | None = _control("Sensor blur.")
    noise: float | None = _control("Sensor noise, dirt and background.")
    pressure: float | None = _control(
        "Fixes every impression, from 0 (dry, light) to 1 (wet, hard)."
    )
    slip: float | None = _control(
        "Fixes how hard every finger is dragged and twisted, from 0 to 1 (2.5 mm)."
    )

    def __post_init__(self) -> None:
        for control in fields(self):
            if (value := getattr(self, control.name)) is not None:
                require_range(f"The {control.name}", value, 0, 1)
                object.__setattr__(self, control.name, float(value))

    def amount(self, control: str) -> float:
        """Return the control as a multiple of the usual."""
        return 2.0 * self.level(control)

    def level(self, control: str) -> float:
        """Return the control's value, or the difficulty if it is unset."""
        value = getattr(self, control)
        return float(self.difficulty if value is None else value)

    def recorded(self) -> dict[str, float]:
        """Return the value of each control, by its name in the manifest and the labels."""
        return {column: self.level(control) for control, column in CONTROL_COLUMNS.items()}


CONTROLS = tuple(control.name for control in fields(Conditions))
POSE_CONTROLS = ("placement", "rotation", "partial", "distortion", "slip")
SKIN_CONTROLS = ("pores", "creases", "scratches", "blur", "noise")
LASTING_CONTROLS = ("pores", "creases")  # they shape a finger's skin, and not one press
# The columns `pressure` and `rotation` hold what a press came to, whatever was asked.
CONTROL_COLUMNS = {
    control: "rotation_control" if control == "rotation" else control
    for control in CONTROLS
    if control not in ("pressure", "slip")  # these two do not follow the difficulty
}


def read_control(name: str, value: Any) -> float | Span:
    """Return a control that is given as 0.5, "0.1-0.9" or (0.1, 0.9)."""
    ends = list(value) if isinstance(value, list | tuple) else [value]
    if isinstance(value, str):
        match = re.fullmatch(f"{_NUMBER}[-–]{_NUMBER}", value)
        ends = [float(end) for end in match.groups()] if match else []
    ends = [end.item() if getattr(end, "shape", None) == () else end for end in ends]
    are_numbers = all(isinstance(end, Real) and not isinstance(end, bool) for end in ends)
    if len(ends) not in (1, 2) or not are_numbers or not ends[0] <= ends[-1]:
        raise FpsimError(
            f"The setting '{name}' cannot be {repr(value)[:80]}. Give a number, such as 0.5, "
            'without quotes, or a rising range, such as "0.1-0.9".'
        )
    for end in ends:
        require_range(f"The {name}", end, 0, 1)
    low, high = float(ends[0]), float(ends[-1])
    return low if low == high else (low, high)


def split_ranges(controls: Mapping[str, Any]) -> tuple[Conditions, dict[str, Span]]:
    """Return the conditions with each range at its upper end, and those ranges."""
    given = {name: read_control(name, each) for name, each in controls.items() if each is not None}
    ranges = {name: each for name, each in given.items() if isinstance(each, tuple)}
    values: dict[str, Any] = given | {name: high for name, (_, high) in ranges.items()}
    return Conditions(**values), ranges


def drawn(
    conditions: Conditions, ranges: Mapping[str, Span], seed: int, finger: int, *press: int | str
) -> Conditions:
    """Return the conditions of the press that `press` names, with each range drawn evenly.

    Each control has a stream of its own. The lasting ones depend on the finger alone, and so does
    the difficulty that they follow.
    """
    if not ranges:
        return conditions

    def draw(control: str, *purpose: int | str) -> float:
        low, high = ranges[control]
        value = generator(seed, f"{control} control", finger, *purpose).uniform(low, high)
        return min(max(round(value, _DECIMALS), low), high)

    values = {control: draw(control, *press) for control in ranges}
    for control in LASTING_CONTROLS:
        if control in ranges:
            values[control] = draw(control)
        elif "difficulty" in ranges and getattr(conditions, control) is None:
            values[control] = draw("difficulty")
    return replace(conditions, **values)


def stated(conditions: Conditions, ranges: Mapping[str, Span]) -> dict[str, float | str | None]:
    """Return each control as a user would give it."""
    return vars(conditions) | {name: f"{low!r}-{high!r}" for name, (low, high) in ranges.items()}
