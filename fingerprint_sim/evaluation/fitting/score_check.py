"""Whether a fitted profile's prints are as hard to match as the real ones.

The fit never sees a matcher, so BOZORTH3's genuine scores are an independent check on it.
"""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...capture.names import DEFAULT_MODE
from ...capture.profiles.presses import Turn
from ...capture.profiles.profile import Profile
from ...growth.master import MasterPrint
from ...model import Array
from ...model.conditions import Conditions
from ...model.seeds import generator
from ...pipeline import Pipeline, PrintSettings
from ...plugin.registry import Registry
from ...scoring.nist import bozorth3, mindtct
from .processes import cores_for, processes
from .slips import nearby_pairs
from .training_set import TrainingSet


class CheckParameters(NamedTuple):
    """Set by hand."""

    threshold: int = 40  # the score that NIST's guide to BOZORTH3 takes for a match
    impressions: int = 4  # of each synthetic finger
    min_fingers: int = 5  # with a scored pair, in each set
    far_apart: float = 1.5  # the ratio of two medians or of two shares, unless it may be chance
    resamplings: int = 400  # of the fingers
    percentiles: tuple[int, int, int] = (10, 50, 90)


CHECK = CheckParameters()


@dataclass(frozen=True)
class ScoreCheck:
    """The scores of genuine pairs, as one array for each finger."""

    real: Sequence[Array]
    synthetic: Sequence[Array]

    def lines(self) -> list[str]:
        """Return a table of both distributions."""
        heading = f"{'Genuine scores':16}{'pairs':>6}{'10 %':>7}{'median':>8}{'90 %':>7}"
        lines = [f"{heading}  under {CHECK.threshold} (95 % interval)"]
        for name, fingers in (("real", self.real), ("synthetic", self.synthetic)):
            scores = np.concatenate(fingers)
            poor, median, good = np.percentile(scores, CHECK.percentiles)
            low, high = _interval(_resampled(fingers, name)[:, 0])
            lines.append(
                f"{name:16}{len(scores):6}{poor:7.0f}{median:8.0f}{good:7.0f}"
                f"  {_summary(scores)[0]:.2f} ({low:.2f} to {high:.2f})"
            )
        return lines

    def warning(self) -> str | None:
        """Return a warning if the shares that are missed, or the medians, are far apart."""
        real, ours = (_summary(np.concatenate(each)) for each in (self.real, self.synthetic))
        gaps = _resampled(self.synthetic, "synthetic") - _resampled(self.real, "real")
        low, high = _interval(gaps)
        is_wide = np.maximum(real, ours) > CHECK.far_apart * np.minimum(real, ours)
        is_far = is_wide & ((low > 0) | (high < 0))
        if not is_far.any():
            return None
        is_easier = ours[0] < real[0] if is_far[0] else ours[1] > real[1]
        kind, error = ("easier", "low") if is_easier else ("harder", "high")
        return (
            f"The profile's prints are much {kind} to match than the real ones, so error rates "
            f"measured on them will be too {error}. Check that each finger's files are named "
            "alike, or adjust --slip and --difficulty until 'fpsim compare' shows like scores."
        )


def check_scores(
    real: TrainingSet, profile: Profile, masters: Sequence[MasterPrint]
) -> ScoreCheck | None:
    """Score both sets, or return None if either has too few fingers with a pair. Needs nbis-py."""
    cores = cores_for(real.pictures)
    with processes(cores) if cores > 1 else ThreadPoolExecutor(1) as pool:
        scores_of = partial(_genuine_scores, dpi=profile.frame.dpi, pool=pool)
        scores = scores_of([picture[::-1] for picture in real.originals], real.fingers)
        if len(scores) < CHECK.min_fingers:
            return None
        pipeline = Pipeline(PrintSettings(sensor=profile, conditions=Conditions()), Registry())
        fingers, images = [], []
        for number, master in enumerate(masters):
            finger = pipeline.finger(master)
            for impression in range(CHECK.impressions):
                rng = generator(0, "check", number, impression)
                fingers.append(number)
                turn = Turn(number, impression)
                taken = pipeline.impress([finger], DEFAULT_MODE, profile.frame, rng, turn=turn)
                images.append(taken.image)
        ours = scores_of(images, fingers)
    return ScoreCheck(scores, ours) if len(ours) >= CHECK.min_fingers else None


def _genuine_scores(
    images: Sequence[Array], fingers: Sequence[object], dpi: int, pool: Executor
) -> list[Array]:
    """A pair of which MINDTCT refuses one scores 0. If it refuses all, nothing is scored."""
    pairs = nearby_pairs(fingers)
    paired = sorted(set().union(*pairs))
    found = pool.map(partial(mindtct, dpi=dpi), [images[index] for index in paired])
    templates = dict(zip(paired, found, strict=True))
    if not any(templates.values()):
        return []
    scores: dict[object, list[float]] = {}
    for a, b in pairs:
        one, other = templates[a], templates[b]
        scores.setdefault(fingers[a], []).append(bozorth3(one, other) if one and other else 0)
    return [np.array(each) for each in scores.values()]


def _summary(scores: Array) -> Array:
    """Return the share under the threshold, and the median."""
    return np.array([np.mean(scores < CHECK.threshold), np.median(scores)])


def _resampled(fingers: Sequence[Array], name: str) -> Array:
    """Return the summaries of sets that are drawn from these fingers, of shape (sets, 2)."""
    drawn = generator(0, name).integers(len(fingers), size=(CHECK.resamplings, len(fingers)))
    return np.array([_summary(np.concatenate([fingers[n] for n in each])) for each in drawn])


def _interval(values: Array) -> Array:
    return np.asarray(np.percentile(values, (2.5, 97.5), axis=0))
