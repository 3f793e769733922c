"""Drawing the parameters of one press from a profile.

A press is first drawn as standard scores, one for each parameter. They are then moved to the
wetness that is wanted, turned into values, and scaled by the controls and the finger's size.
"""

from typing import NamedTuple

import numpy as np

from ...model import Array
from ...model.conditions import Conditions
from ...model.seeds import generator
from .parameters import PARAMETERS, POSE
from .profile import Profile

Press = dict[str, float]  # a value for each name in `PARAMETERS`

# Arrays here have the shape (parameters,), in this order.
_NAMES = list(PARAMETERS)
_WETNESS = _NAMES.index("wetness")
_SLIP = _NAMES.index("slip")
_SIZES = [_NAMES.index("width"), _NAMES.index("length")]
# A control scales the spread of these, and the whole value of the rest: no rotation is upright.
_SCALES_SPREAD = np.isin(_NAMES, list({*POSE} - {"rotation"}))
_IGNORES_WETNESS = np.isin(
    _NAMES, list({*POSE, "slip", "swipe", "brightness"} - {"width", "length"})
)
_LOW, _HIGH = np.array([(each.low, each.high) for each in PARAMETERS.values()]).T
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Turn(NamedTuple):
    """An impression's place in a dataset, which then takes the measured presses evenly."""

    finger: int  # rises by 1 from each finger to the next, from any start
    impression: int  # from 0


class _Drawing(NamedTuple):
    """These were set by hand."""

    score_limit: float = 2.3  # on the parameters that vary independently
    smoothing: float = 0.35  # the standard deviation of what is added to a measured press's scores
    same_finger_probability: float = 0.8  # of a press, once the matching finger's are all taken
    hardest_slip: float = 2.5  # mm at a control of 1; nine in ten deliberate ones are under 2.3
    # Wetness:
    finger_wetness: float = 0.3  # its correlation with the finger's own tendency
    size_by_wetness: float = 0.5  # in standard scores, if the profile has no measured presses
    wettest_score: float = 2.0  # that of a pressure of 1
    wettest: float = 0.99  # the limit of tanh(wetness)
    # The contact's size:
    finger_size_spread: float = 0.11  # the standard deviation of its logarithm, over adults
    size_from_finger: float = 0.7  # the most of its standard deviation that the finger explains
    adult_sizes: tuple[float, float] = (0.78, 1.35)  # past these, it follows the finger in full


_DRAWING = _Drawing()


class PressDistribution:
    """A profile's measured presses, smoothed by their own covariance."""

    def __init__(self, profile: Profile, conditions: Conditions) -> None:
        self._conditions = conditions
        usual = {name: (each.mean, each.spread) for name, each in PARAMETERS.items()}
        self._mean, self._spread = np.array(list((usual | profile.parameters).values())).T
        self._amount = np.array(
            [conditions.amount(each.control) if each.control else 1 for each in PARAMETERS.values()]
        )
        # A later parameter takes a random number only if it is given, so older prints stay alike.
        self._is_drawn = np.array(
            [each.version == 1 or name in profile.parameters for name, each in PARAMETERS.items()]
        )
        self._columns = np.array([_NAMES.index(name) for name in profile.columns], int)
        self._fingers = [np.array(finger) for finger in profile.fingers]
        self._by_wetness = np.zeros(len(_NAMES))  # the slope of each score on that of wetness
        if self._fingers:
            self._measured = np.concatenate(self._fingers)  # of shape (presses, columns)
            self._finger_ends = np.cumsum([len(each) for each in self._fingers])
            if _WETNESS in self._columns:
                wetness = self._measured[:, profile.columns.index("wetness")]
                slopes = wetness @ self._measured / max(wetness @ wetness, 1e-9)
                self._by_wetness[self._columns] = slopes
        else:
            self._by_wetness[_SIZES] = _DRAWING.size_by_wetness
        self._by_wetness[_WETNESS] = 1
        self._by_wetness[_IGNORES_WETNESS] = 0

    def draw(
        self,
        rng: np.random.Generator,
        finger: int = 0,
        wetness: float = 0.0,
        size: float = 1.0,
        spread: float = 1.0,
        turn: Turn | None = None,
    ) -> Press:
        """Return a press by the finger of this seed, tendency to wetness and relative size.

        `spread` is a factor on how far it strays from the typical press.
        """
        how, pressure = _DRAWING, self._conditions.pressure
        scores = spread * self._standard_scores(rng, finger, turn)
        if pressure is None:
            passing = np.sqrt(1 - how.finger_wetness**2) * scores[_WETNESS]
            lasting = spread * how.finger_wetness * wetness
            wanted = self._conditions.amount("moisture") * (passing + lasting)
        else:
            wanted = how.wettest_score * (2 * pressure - 1)
        scores += self._by_wetness * (wanted - scores[_WETNESS])
        size_factor, spread_left = self._finger_size_effect(size)
        scores[_SIZES] *= spread_left

        offsets = self._spread * scores
        values = np.where(
            _SCALES_SPREAD,
            self._mean + self._amount * offsets,
            self._amount * (self._mean + offsets),
        )
        values[_SIZES] *= size_factor
        if pressure is not None:
            values[_WETNESS] = np.arctanh(np.clip(2 * pressure - 1, -how.wettest, how.wettest))
        if self._conditions.slip is not None:
            values[_SLIP] = how.hardest_slip * self._conditions.slip
        return dict(zip(_NAMES, values.clip(_LOW, _HIGH).tolist(), strict=True))

    def _standard_scores(self, rng: np.random.Generator, finger: int, turn: Turn | None) -> Array:
        """Return the scores of a measured press, mostly of one finger, with noise added."""
        how = _DRAWING
        scores = np.zeros(len(_NAMES))
        scores[self._is_drawn] = rng.normal(size=self._is_drawn.sum())
        scores = scores.clip(-how.score_limit, how.score_limit)
        if not self._fingers:
            return scores
        own = generator(finger, "presses")
        count = len(self._measured)
        # The matching finger is chosen by way of a press, so that each press is equally likely.
        place = int(own.integers(count))
        if turn:  # multiples of the golden ratio cover a range most evenly
            place = int(turn.finger * _GOLDEN_RATIO % 1 * count)
        matching = self._fingers[np.searchsorted(self._finger_ends, place, side="right")]
        presses = matching if rng.random() < how.same_finger_probability else self._measured
        # A random blend of all presses has their covariance. Half of it is the finger's own.
        blend = (own.normal(size=count) + rng.normal(size=count)) / np.sqrt(2 * count)
        chosen = presses[rng.integers(len(presses))]
        if turn and turn.impression < len(matching):
            # Each is taken once, since two presses that are alike would be too easy to match.
            chosen = matching[own.permutation(len(matching))[turn.impression]]
        kept = np.sqrt(1 - how.smoothing**2) * chosen
        scores[self._columns] = kept + how.smoothing * blend @ self._measured
        return scores

    def _finger_size_effect(self, size: float) -> tuple[float, float]:
        """Return a factor on the contact's size for this finger, and one on its standard scores.

        A measured press holds its own finger's size, which this one's must replace in part.
        """
        how = _DRAWING
        variation = float((self._spread[_SIZES] / self._mean[_SIZES]).mean())
        power = min(how.size_from_finger * variation / how.finger_size_spread, 1)
        adult = float(np.clip(size, *how.adult_sizes))
        explained = power * how.finger_size_spread / (variation + 1e-9)
        return size * adult ** (power - 1), np.sqrt(1 - explained**2)
