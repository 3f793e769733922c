"""The settings of a dataset, checked in one place whether they come from flags, TOML or Python."""

import math
import numbers
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import pipeline
from ..formats.kinds import parse_kinds
from ..model import Canvas, Field, Force, FpsimError
from ..model.canvas import DPI_RANGE, canvas_at, parse_size
from ..model.conditions import CONTROLS, Conditions
from ..model.errors import require_range, unknown
from ..model.parameters import parse_options
from ..model.pickling import PicklesFunctions
from ..model.seeds import choose_seed
from .population import (
    ADULT_AGES,
    AGE_RANGE,
    FINGERS_PER_SUBJECT,
    NATURAL_SHARES,
    SEXES,
    Population,
    stature,
)

MAX_FINGERS = 100_000_000
MAX_IMPRESSIONS = 1000
SIDE_RANGE = (32, 8192)
_LEAST_DPI = 200
MAX_PIXELS_PER_FINGER = 500_000_000  # a finger's files travel from its worker in one piece

Settings = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Recipe(PicklesFunctions):
    """The settings of a dataset, from `recipe_from`. Either `field` or `population` is set."""

    fingers: int
    has_subjects: bool
    impressions: int
    seed: int
    field: str | Field | None
    population: Population | None
    prints: pipeline.Settings
    frame: Canvas
    write: tuple[str, ...]

    @property
    def classes(self) -> dict[str, float] | None:
        return self.population.classes if self.population else None

    def settings(self) -> dict[str, Any]:
        """Return the settings with defaults spelled out, as a later release may have others."""
        subjects = self.fingers // FINGERS_PER_SUBJECT
        settings = {
            **({"subjects": subjects} if self.has_subjects else {"fingers": self.fingers}),
            "impressions": self.impressions,
            "seed": self.seed,
            "field": self.field,
            **_population_settings(self.population),
            "force": self.prints.force,
            "stepper": self.prints.stepper,
            "steps": self.prints.steps,
            "period": self.prints.period,
            "style": self.prints.style,
            "size": f"{self.frame.width}x{self.frame.height}",
            "dpi": self.frame.dpi,
            **{control: getattr(self.prints.conditions, control) for control in CONTROLS},
            "write": list(self.write),
        }
        return {key: value for key, value in settings.items() if value is not None}


def recipe_from(settings: Settings) -> Recipe:
    """Return the recipe of these settings, with a random seed if they have none."""
    given = checked(settings)
    if "fingers" not in given and "subjects" not in given:
        raise FpsimError("Say how many fingers to make, with --fingers N or --subjects N.")
    recipe = Recipe(
        fingers=given.get("fingers") or given["subjects"] * FINGERS_PER_SUBJECT,
        has_subjects="subjects" in given,
        impressions=given.get("impressions", 1),
        seed=choose_seed(given.get("seed")),
        field=given.get("field"),
        population=_population(given),
        prints=print_settings(given),
        frame=canvas_at(given.get("dpi", Canvas().dpi), given.get("size")),
        write=given.get("write", ("png", "json")),
    )
    if recipe.prints.period is None and recipe.frame.dpi < _LEAST_DPI:
        raise FpsimError(
            f"At {recipe.frame.dpi} dpi the ridges of many fingers are too fine to draw. "
            f"Give a dpi of {_LEAST_DPI} or more, or a period."
        )
    if recipe.population and recipe.prints.period is None:
        youngest = recipe.population.ages[0]
        if recipe.frame.dpi < (least := math.ceil(_LEAST_DPI / stature(youngest))):
            raise FpsimError(
                f"At {recipe.frame.dpi} dpi the ridges of a child of {youngest} are too fine to "
                f"draw. Give a dpi of {least} or more."
            )
    if recipe.impressions * recipe.frame.width * recipe.frame.height > MAX_PIXELS_PER_FINGER:
        raise FpsimError(
            f"A finger's impressions are over the limit of {MAX_PIXELS_PER_FINGER // 10**6} "
            "megapixels together. Give fewer impressions or a smaller size."
        )
    return recipe


def _population(given: Settings) -> Population | None:
    if "field" in given:
        return None
    if given.get("twins") and "subjects" not in given:
        raise FpsimError("Twins are pairs of subjects. Give --subjects N in place of --fingers.")
    if given.get("twins") and given["subjects"] % 2:
        raise FpsimError("Twins come in pairs. Give an even number of subjects.")
    return Population(
        classes=given.get("classes", dict(NATURAL_SHARES)),
        has_subjects="subjects" in given,
        sex=given.get("sex"),
        ages=given.get("age", ADULT_AGES),
        twins=given.get("twins", False),
    )


def _population_settings(population: Population | None) -> dict[str, Any]:
    if population is None:
        return {}
    youngest, oldest = population.ages
    return {
        "classes": population.classes,
        "sex": population.sex,
        "age": youngest if youngest == oldest else f"{youngest}-{oldest}",
        "twins": population.twins or None,
    }


def print_settings(given: Settings) -> pipeline.Settings:
    """Return those of the checked settings that the pipeline takes."""
    return pipeline.Settings(
        **{key: given[key] for key in ("force", "stepper", "steps", "period") if key in given},
        style=given.get("style", "optical"),
        conditions=Conditions(**{key: given[key] for key in CONTROLS if key in given}),
    )


def checked(settings: Settings) -> dict[str, Any]:
    """Return each setting in its proper type. None stands for one that is not given."""
    for key in settings:
        if key not in _READERS:
            raise unknown("setting", key, _READERS)
    given = {key: _READERS[key](key, value) for key, value in settings.items() if value is not None}
    for one, other in _RIVALS:
        if one in given and given.get(other):
            raise FpsimError(f"Both {one} and {other} are given. Keep one of them.")
    return given


def overridden(settings: Settings, overrides: Settings) -> dict[str, Any]:
    """Return the settings overridden. Subjects also replace fingers, and a field the classes."""
    overrides = checked(overrides)
    displaced = {
        b for pair in _RIVALS for a, b in (pair, pair[::-1]) if overrides.get(a) is not None
    }
    return {key: value for key, value in settings.items() if key not in displaced} | overrides


def _wrong(key: str, value: object, wanted: str) -> FpsimError:
    if isinstance(value, str) and "number" in wanted:
        wanted += ", without quotes"
    return FpsimError(f"The setting '{key}' cannot be {repr(value)[:80]}. Give {wanted}.")


def _whole(low: int, high: int) -> Callable[[str, Any], int]:
    def read(key: str, value: Any) -> int:
        if isinstance(value, float | np.floating) and value.is_integer() and -2e15 < value < 2e15:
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


def _field(key: str, value: Any) -> Any:
    return value if isinstance(value, Field) or hasattr(value, "__array__") else _text(key, value)


def _name(key: str, value: Any) -> str:
    return _text(key, value).strip()


def _size(key: str, value: Any) -> tuple[int, int]:
    sides = parse_size(value)
    return _whole(*SIDE_RANGE)("width", sides[0]), _whole(*SIDE_RANGE)("height", sides[1])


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


def _sex(key: str, value: Any) -> str:
    if (sex := _name(key, value).lower()) not in SEXES:
        raise unknown("sex", sex, SEXES)
    return sex


def _ages(key: str, value: Any) -> tuple[int, int]:
    ages = value if isinstance(value, list | tuple) else [value]
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", value)
        ages = [int(age) for age in match.groups() if age] if match else []
    years = [_whole(*AGE_RANGE)(key, age) for age in ages]
    if len(years) not in (1, 2) or years[0] > years[-1]:
        raise _wrong(key, value, "whole years, as 30, or a rising range, as 18-65")
    return years[0], years[-1]


def _switch(key: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool):
        raise _wrong(key, value, "true or false")
    return bool(value)


# A field is the whole finger, so it leaves nothing for a population to decide.
_RIVALS = (("fingers", "subjects"), *(("field", key) for key in ("classes", "sex", "age", "twins")))
_READERS: dict[str, Callable[[str, Any], Any]] = {
    "fingers": _whole(1, MAX_FINGERS),
    "subjects": _whole(1, MAX_FINGERS // FINGERS_PER_SUBJECT),
    "impressions": _whole(1, MAX_IMPRESSIONS),
    "seed": _whole(0, 2**63 - 1),
    "field": _field,
    "classes": _classes,
    "sex": _sex,
    "age": _ages,
    "twins": _switch,
    "force": lambda key, value: value if isinstance(value, Force) else _name(key, value),
    "stepper": _name,
    "steps": _whole(1, pipeline.MAX_STEPS),
    "period": _number,
    "style": lambda key, value: value if callable(value) else _name(key, value),
    "size": _size,
    "dpi": _whole(*DPI_RANGE),
    **dict.fromkeys(CONTROLS, _control),
    "write": lambda key, value: parse_kinds(value),
}
