"""Whose finger a number is: its subject, position, class, size, period and skin.

Each trait is a sum of normal draws that belong to the person, to the pair of matching fingers and
to the finger alone. Identical twins share the first two.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from numbers import Real
from statistics import NormalDist
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .model import Array, Canvas, FpsimError
from .model.canvas import canvas_at
from .model.errors import unknown
from .model.seeds import MAX_SEED, CorrelatedGenerator, generator
from .model.traits import FingerTraits

NATURAL_SHARES = MappingProxyType(
    {"arch": 3.7, "tented-arch": 2.9, "left-loop": 33.8, "right-loop": 31.7, "whorl": 27.9}
)
COMMON_CLASSES = ("left-loop", "right-loop", "whorl")
FINGERS_PER_SUBJECT = 10
SEXES = ("female", "male")
AGE_RANGE = (0, 100)
ADULT_AGES = (18, 65)

# Per cent of each class, as in NATURAL_SHARES, by position, on the 2,700 cards of NIST's PCASYS.
CLASSES_BY_POSITION = np.array(
    [
        [3.5, 5.6, 4.8, 1.2, 0.9, 5.5, 5.8, 5.6, 1.9, 1.3],
        [0.2, 7.0, 2.9, 1.2, 0.8, 0.6, 9.6, 5.1, 1.7, 1.1],
        [0.7, 14.5, 1.3, 1.4, 0.1, 53.0, 37.6, 67.0, 58.2, 83.6],
        [48.8, 39.1, 68.9, 49.4, 79.0, 0.9, 14.8, 1.4, 0.5, 0.2],
        [46.6, 32.9, 21.4, 46.6, 18.6, 39.6, 31.5, 20.3, 37.1, 13.4],
    ]
).T
_DOUBLE_LOOPS_AMONG_WHORLS = 0.18  # assumed
_FITTING_ROUNDS = 200  # of iterative proportional fitting, when other shares are asked for

# The shares of each trait's variance that belong to the person and to the pair. Those of the class
# were chosen to fit the same cards, and the rest are assumed.
_CLASS_SHARED = (0.6, 0.21)
_FLOW_SHARED = (0.3, 0.4)
_BUILD_SHARED = (0.85, 0.1)
_SKIN_SHARED = 0.75  # by the subject alone: twins lead their own lives


class _Trait(NamedTuple):
    """What adds to the logarithm of a factor on the average finger's value. All are assumed."""

    standard_deviation: float
    of_men: float  # and as much is taken away for women
    by_digit: tuple[float, ...] = (0, 0, 0, 0, 0)  # from the thumb


_SIZE = _Trait(0.04, of_men=0.045, by_digit=(0.14, 0.0, 0.01, -0.03, -0.12))
_PERIOD = _Trait(0.035, of_men=0.04, by_digit=(0.045, 0.015, -0.005, -0.025, -0.03))
_WEAR = _Trait(0.5, of_men=-0.1)
_WEAR_BY_YEAR = 0.025  # from the usual age; assumed
_USUAL_AGE = 41
_PERIOD_MIX = (0.5, 0.87)  # of the size's draw and its own: large fingers are coarser
# Fingers grow isotropically, in proportion to stature (Gottschlich et al., arXiv:1008.1150).
# The statures, as shares of the adult's, are assumed.
_STATURE_BY_AGE = {0: 0.29, 1: 0.44, 2: 0.51, 4: 0.6, 8: 0.75, 12: 0.88, 15: 0.97, 18: 1.0}
_TIP_ROOM = 1.22  # a factor on the usual canvas's height


@dataclass(frozen=True)
class Donor:
    """What the population decides about one finger. `flow` is the stream for its field."""

    provider: str | None  # None if the population has no classes, and the user gives the field
    sex: str
    age: int
    period: float  # a factor on its field's
    traits: FingerTraits
    flow: np.random.Generator

    def canvas(self, dpi: int) -> Canvas:
        """Return a canvas that makes the finger its own size, and has room for the whole tip."""
        usual, size = canvas_at(dpi), self.traits.size
        return Canvas(round(usual.width * size), round(usual.height * size * _TIP_ROOM), dpi)


@dataclass(frozen=True, kw_only=True)
class Population:
    """The people whom fingers are drawn from. Without subjects, each finger is a new person's."""

    classes: dict[str, float]
    has_subjects: bool = False
    sex: str | None = None
    ages: tuple[int, int] = ADULT_AGES
    twins: bool = False

    def twin_of(self, subject: int | None) -> int | None:
        """Return the subject's twin: 1 and 2 are a pair, 3 and 4, and so on."""
        return subject + (1 if subject % 2 else -1) if self.twins and subject else None

    def donor(self, seed: int, finger: int) -> Donor:
        """Return the finger's traits, which depend on the seed and its number alone."""
        subject, position = subject_and_position(finger) if self.has_subjects else (finger, None)
        genome = (subject + 1) // 2 if self.twins else subject
        own = generator(seed, "class", finger)
        person = generator(seed, "person", genome)
        digit = int(own.integers(5)) if position is None else (position - 1) % 5
        pair = generator(seed, "pair", genome, digit)

        sex_draw, age_draw = person.random(2)
        sex = self.sex or SEXES[int(sex_draw < 0.5)]
        age = self.ages[0] + int(age_draw * (self.ages[1] - self.ages[0] + 1))
        sign = 1 if sex == "male" else -1
        grown = stature(age)

        rank = CorrelatedGenerator(own, [person, pair], _CLASS_SHARED).standard_normal()
        size, period = CorrelatedGenerator(own, [person, pair], _BUILD_SHARED).standard_normal(2)
        skin = CorrelatedGenerator(own, [generator(seed, "skin", subject)], [_SKIN_SHARED])
        wear, wetness = skin.standard_normal(2)

        # The standard scores become logarithms of factors.
        period = _PERIOD.standard_deviation * (_PERIOD_MIX[0] * size + _PERIOD_MIX[1] * period)
        period = period + _PERIOD.by_digit[digit] + sign * _PERIOD.of_men
        wear = _WEAR.standard_deviation * wear + _WEAR_BY_YEAR * (age - _USUAL_AGE)
        wear += sign * _WEAR.of_men
        size = _SIZE.standard_deviation * size + _SIZE.by_digit[digit] + sign * _SIZE.of_men

        person_seed = int(generator(seed, "looks", genome).integers(MAX_SEED))
        quantile = NormalDist().cdf(rank)
        return Donor(
            provider=self._provider(position, quantile, own) if self.classes else None,
            sex=sex,
            age=age,
            period=grown * math.exp(period),
            traits=FingerTraits(
                grown * math.exp(size), math.exp(wear), float(wetness), person_seed
            ),
            flow=CorrelatedGenerator(
                generator(seed, "field", finger), [person, pair], _FLOW_SHARED
            ),
        )

    def _provider(self, position: int | None, rank: float, rng: np.random.Generator) -> str:
        """Return the class at this rank: arches from 0, then loops, whorls and all other fields."""
        shares = tuple(self.classes.get(name, 0.0) for name in NATURAL_SHARES)
        others = {name: share for name, share in self.classes.items() if name not in NATURAL_SHARES}
        weights = np.array(shares)
        if position is not None and any(shares):
            weights = _by_position(shares)[position - 1]
            weights = weights * (sum(shares) / weights.sum() if others else 1)
        weights = np.append(weights, list(others.values()))
        bounds = weights.cumsum() / weights.sum()
        place = min(int(np.searchsorted(bounds, rank, "right")), np.flatnonzero(weights)[-1])
        name = [*NATURAL_SHARES, *others][place]
        if name in others:
            return name
        if name.endswith("loop"):
            left, right = weights[2:4]
            return "left-loop" if rng.random() * (left + right) < left else "right-loop"
        is_double = name == "whorl" and rng.random() < _DOUBLE_LOOPS_AMONG_WHORLS
        return "double-loop" if is_double else name


def subject_and_position(finger: int) -> tuple[int, int]:
    """Return the subject, and ISO's position: 1 to 5 from the right thumb, 6 to 10 on the left."""
    subject, position = divmod(finger - 1, FINGERS_PER_SUBJECT)
    return subject + 1, position + 1


def relative_size(position: int) -> float:
    """Return the size of the finger at a position against an index finger's, or 1 if it is 0."""
    return math.exp(_SIZE.by_digit[(position - 1) % 5]) if position else 1.0


def read_sex(value: object) -> str:
    if (sex := str(value).strip().lower()) not in SEXES:
        raise unknown("sex", sex, SEXES)
    return sex


def read_ages(value: Any) -> tuple[int, int]:
    """Return the youngest and the oldest age of 30, "18-65" or (18, 65)."""
    ages = value if isinstance(value, list | tuple) else [value]
    if isinstance(value, str):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", value)
        ages = [int(age) for age in match.groups() if age] if match else []
    years = range(AGE_RANGE[0], AGE_RANGE[1] + 1)
    are_years = all(isinstance(a, Real) and not isinstance(a, bool) and a in years for a in ages)
    if len(ages) not in (1, 2) or not are_years or ages[0] > ages[-1]:
        raise FpsimError(
            f"The setting 'age' cannot be {repr(value)[:80]}. Give whole years from {years[0]} to "
            f"{years[-1]}, as 30, or a rising range, as 18-65."
        )
    return int(ages[0]), int(ages[-1])


def stature(age: int) -> float:
    """Return the share of adult height at this age. Prints grow in proportion."""
    return float(np.interp(age + 0.5, list(_STATURE_BY_AGE), list(_STATURE_BY_AGE.values())))


@cache
def _by_position(shares: tuple[float, ...]) -> Array:
    """Return the table of classes, fitted proportionally to any shares but the natural ones."""
    table = CLASSES_BY_POSITION.copy()
    if shares != tuple(NATURAL_SHARES.values()):
        for _ in range(_FITTING_ROUNDS):
            table *= np.array(shares) / sum(shares) / table.mean(axis=0).clip(1e-300)
            table /= table.sum(axis=1, keepdims=True)
    return table
