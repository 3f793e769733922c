"""The settings of a dataset, checked in one place whether they come from flags, TOML or Python."""

import math
import numbers
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..model import Canvas, FpsimError
from ..model.canvas import DPI_RANGE, canvas_at
from ..model.conditions import Conditions
from ..model.errors import require_range, unknown
from ..model.parameters import parse_options
from ..model.seeds import choose_seed
from .population import FINGERS_PER_SUBJECT, NATURAL_SHARES
from .store.layout import OUTPUTS

MAX_FINGERS = 100_000_000
MAX_IMPRESSIONS = 1000
SIDE_RANGE = (32, 8192)
_LEAST_DPI = 200
MAX_PIXELS_PER_FINGER = 500_000_000  # a finger's files travel from its worker in one piece
CONTROLS = tuple(control.name for control in fields(Conditions))

Settings = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Make one with `recipe_from`. Either `field` or `classes` is set."""

    fingers: int
    has_subjects: bool
    impressions: int
    seed: int
    field: str | None
    classes: dict[str, float] | None
    force: str
    steps: int | None
    period: float | None
    style: str
    sensor: Canvas
    conditions: Conditions
    write: tuple[str, ...]

    def settings(self) -> dict[str, Any]:
        """With the defaults spelled out, since a later release may have others."""
        subjects = self.fingers // FINGERS_PER_SUBJECT
        settings = {
            **({"subjects": subjects} if self.has_subjects else {"fingers": self.fingers}),
            "impressions": self.impressions,
            "seed": self.seed,
            "field": self.field,
            "classes": self.classes,
            "force": self.force,
            "steps": self.steps,
            "period": self.period,
            "style": self.style,
            "size": f"{self.sensor.width}x{self.sensor.height}",
            "dpi": self.sensor.dpi,
            **{control: getattr(self.conditions, control) for control in CONTROLS},
            "write": list(self.write),
        }
        return {key: value for key, value in settings.items() if value is not None}


def recipe_from(settings: Settings) -> Recipe:
    """Without a seed, a random one is chosen."""
    given = checked(settings)
    if "fingers" not in given and "subjects" not in given:
        raise FpsimError("Say how many fingers to make, with --fingers N or --subjects N.")
    recipe = Recipe(
        fingers=given.get("fingers") or given["subjects"] * FINGERS_PER_SUBJECT,
        has_subjects="subjects" in given,
        impressions=given.get("impressions", 1),
        seed=choose_seed(given.get("seed")),
        field=given.get("field"),
        classes=None if "field" in given else given.get("classes", dict(NATURAL_SHARES)),
        force=given.get("force", "ridge"),
        steps=given.get("steps"),
        period=given.get("period"),
        style=given.get("style", "optical"),
        sensor=canvas_at(given.get("dpi", Canvas().dpi), given.get("size")),
        conditions=Conditions(**{key: given[key] for key in CONTROLS if key in given}),
        write=given.get("write", ("png", "json")),
    )
    if recipe.period is None and recipe.sensor.dpi < _LEAST_DPI:
        raise FpsimError(
            f"At {recipe.sensor.dpi} dpi the ridges of many fingers are too fine to draw. "
            f"Give a dpi of {_LEAST_DPI} or more, or a period."
        )
    if recipe.impressions * recipe.sensor.width * recipe.sensor.height > MAX_PIXELS_PER_FINGER:
        raise FpsimError(
            f"A finger's impressions are over the limit of {MAX_PIXELS_PER_FINGER // 10**6} "
            "megapixels together. Give fewer impressions or a smaller size."
        )
    return recipe


def checked(settings: Settings) -> dict[str, Any]:
    """Each setting in its proper type. None stands for one that is not given."""
    for key in settings:
        if key not in _READERS:
            raise unknown("setting", key, _READERS)
    given = {key: _READERS[key](key, value) for key, value in settings.items() if value is not None}
    for one, other in _RIVALS:
        if one in given and other in given:
            raise FpsimError(f"Both {one} and {other} are given. Keep one of them.")
    return given


def overridden(settings: Settings, overrides: Settings) -> dict[str, Any]:
    """An override also displaces its rival: subjects replace fingers, and a field the classes."""
    overrides = checked(overrides)
    displaced = {key for pair in _RIVALS if overrides.keys() & pair for key in pair}
    return {key: value for key, value in settings.items() if key not in displaced} | overrides


def _wrong(key: str, value: object, wanted: str) -> FpsimError:
    if isinstance(value, str) and "number" in wanted:
        wanted += ", without quotes"
    return FpsimError(f"The setting '{key}' cannot be {repr(value)[:80]}. Give {wanted}.")


def _whole(low: int, high: int) -> Callable[[str, Any], int]:
    def read(key: str, value: Any) -> int:
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            value = int(value)
        is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not (is_whole and low <= value <= high):
            raise _wrong(key, value, f"a whole number from {low:,} to {high:,}")
        return int(value)

    return read


def _number(key: str, value: Any) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and abs(value) < 1e300):
        raise _wrong(key, value, "a number, such as 0.5")
    return float(value)


def _control(key: str, value: Any) -> float:
    require_range(f"The {key}", _number(key, value), 0, 1)
    return float(value)


def _text(key: str, value: Any) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text.strip() or "\0" in text:
        raise _wrong(key, value, "a name or a path, as text")
    return text


def _name(key: str, value: Any) -> str:
    return _text(key, value).strip()


def _size(key: str, value: Any) -> tuple[int, int]:
    sides = value
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d{1,9})\s*[x×]\s*(\d{1,9})\s*", value, re.IGNORECASE)
        sides = match and (int(match[1]), int(match[2]))
    if not isinstance(sides, list | tuple) or len(sides) != 2:
        raise _wrong(key, value, 'a width and a height, as "416x560"')
    return _whole(*SIDE_RANGE)("width", sides[0]), _whole(*SIDE_RANGE)("height", sides[1])


def _write(key: str, value: Any) -> tuple[str, ...]:
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
        raise _wrong(key, value, f"a list from: {', '.join(OUTPUTS)}")
    names = re.findall(r"[^\s,.]+", ",".join(items).lower())
    if not names:
        raise _wrong(key, value, f"at least one of: {', '.join(OUTPUTS)}")
    for name in names:
        if name not in OUTPUTS:
            raise unknown("output", name, OUTPUTS)
    return tuple(output for output in OUTPUTS if output in names)


def _classes(key: str, value: Any) -> dict[str, float]:
    wanted = "shares that are not negative nor all zero, as whorl=3,arch=1"
    try:
        shares = dict(parse_options(value) if isinstance(value, str) else value)
        shares = {name: float(share) for name, share in shares.items()}
    except (TypeError, ValueError, OverflowError):
        raise _wrong(key, value, wanted) from None
    for name in shares:
        if name not in NATURAL_SHARES:
            raise unknown("class", str(name), NATURAL_SHARES)
    if not 0 < sum(shares.values()) < math.inf or min(shares.values()) < 0:
        raise _wrong(key, value, wanted)
    return {name: shares[name] for name in NATURAL_SHARES if shares.get(name)}


_RIVALS = (("fingers", "subjects"), ("field", "classes"))
_READERS: dict[str, Callable[[str, Any], Any]] = {
    "fingers": _whole(1, MAX_FINGERS),
    "subjects": _whole(1, MAX_FINGERS // FINGERS_PER_SUBJECT),
    "impressions": _whole(1, MAX_IMPRESSIONS),
    "seed": _whole(0, 2**63 - 1),
    "field": _text,
    "classes": _classes,
    "force": _name,
    "steps": _whole(1, 100_000),
    "period": _number,
    "style": _name,
    "size": _size,
    "dpi": _whole(*DPI_RANGE),
    **dict.fromkeys(CONTROLS, _control),
    "write": _write,
}
