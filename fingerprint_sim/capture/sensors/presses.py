"""Drawing the parameters of one press from a profile."""

import numpy as np

from ...model import Array
from ...model.conditions import Conditions
from ...model.seeds import generator
from .parameters import PARAMETERS, POSE
from .profile import Profile

Values = dict[str, float]

_NAMES = list(PARAMETERS)
_WETNESS = _NAMES.index("wetness")
_ROTATION = _NAMES.index("rotation")
_SIZES = [_NAMES.index("width"), _NAMES.index("length")]
_IS_POSE = np.isin(_NAMES, list(POSE))
_IGNORES_WETNESS = np.isin(_NAMES, list({*POSE, "brightness"} - {"width", "length"}))
_LOW, _HIGH = np.array([(each.low, each.high) for each in PARAMETERS.values()]).T
_SMOOTHING = 0.35  # the deviation of what is added to a measured press, in standard scores
_LOYALTY = 0.8  # the share of a finger's presses that follow one measured finger
_FINGER_WETNESS = 0.3  # how strongly a finger's tendency shows in a press
_FINGER_SIZE_SPREAD = 0.11  # of the logarithm, over adults
_ADULT_SIZES = (0.78, 1.35)
_WETTEST = 2.0  # the standard score of a pressure of 1


class Presses:
    """A profile's distribution: its measured presses, smoothed by their own covariance."""

    def __init__(self, profile: Profile, conditions: Conditions) -> None:
        self._conditions = conditions
        usual = {name: (each.mean, each.spread) for name, each in PARAMETERS.items()}
        self._mean, self._spread = np.array(list((usual | profile.parameters).values())).T
        self._amount = np.array(
            [conditions.amount(each.control) if each.control else 1 for each in PARAMETERS.values()]
        )
        self._columns = np.array([_NAMES.index(name) for name in profile.columns], int)
        self._fingers = [np.array(finger) for finger in profile.fingers]
        self._with_wetness = np.zeros(len(_NAMES))
        if self._fingers:
            self._scores = np.concatenate(self._fingers)
            self._ends = np.cumsum([len(each) for each in self._fingers])
            if _WETNESS in self._columns:
                wetness = self._scores[:, profile.columns.index("wetness")]
                slopes = wetness @ self._scores / max(wetness @ wetness, 1e-9)
                self._with_wetness[self._columns] = slopes
        else:
            self._with_wetness[_SIZES] = 0.5
        self._with_wetness[_WETNESS] = 1
        self._with_wetness[_IGNORES_WETNESS] = 0

    def draw(
        self,
        rng: np.random.Generator,
        finger: int = 0,
        wetness: float = 0.0,
        size: float = 1.0,
        spread: float = 1.0,
    ) -> Values:
        """Return a press by the finger of this seed, tendency to wetness and relative size."""
        scores, conditions = spread * self._standard_scores(rng, finger), self._conditions
        if conditions.pressure is None:
            own = np.sqrt(1 - _FINGER_WETNESS**2) * scores[_WETNESS]
            wanted = conditions.amount("moisture") * (own + spread * _FINGER_WETNESS * wetness)
        else:
            wanted = _WETTEST * (2 * conditions.pressure - 1)
        scores += self._with_wetness * (wanted - scores[_WETNESS])
        # A measured press holds its own finger's size, which this one's must replace in part.
        relative = self._spread[_SIZES] / self._mean[_SIZES]
        share = min(0.7 * float(relative.mean()) / _FINGER_SIZE_SPREAD, 1)
        adult = float(np.clip(size, *_ADULT_SIZES))
        size *= adult ** (share - 1)
        scores[_SIZES] *= np.sqrt(1 - (share * _FINGER_SIZE_SPREAD / (relative.mean() + 1e-9)) ** 2)
        offsets = self._spread * scores
        values = np.where(
            _IS_POSE, self._mean + self._amount * offsets, self._amount * (self._mean + offsets)
        )
        values[_SIZES] *= size
        values[_ROTATION] = self._amount[_ROTATION] * (self._mean + offsets)[_ROTATION]
        if conditions.pressure is not None:
            values[_WETNESS] = np.arctanh(np.clip(2 * conditions.pressure - 1, -0.99, 0.99))
        return dict(zip(_NAMES, values.clip(_LOW, _HIGH).tolist(), strict=True))

    def _standard_scores(self, rng: np.random.Generator, finger: int) -> Array:
        scores = rng.normal(size=len(_NAMES)).clip(-2.3, 2.3)
        if self._fingers:
            # The finger is chosen by way of a press, so that each press is equally likely.
            own, ends = generator(finger, "presses"), self._ends
            alike = self._fingers[np.searchsorted(ends, own.integers(ends[-1]), side="right")]
            rows = alike if rng.random() < _LOYALTY else self._scores
            blend = (own.normal(size=ends[-1]) + rng.normal(size=ends[-1])) / np.sqrt(2 * ends[-1])
            kept = np.sqrt(1 - _SMOOTHING**2) * rows[rng.integers(len(rows))]
            scores[self._columns] = kept + _SMOOTHING * blend @ self._scores
        return scores
