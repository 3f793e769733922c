"""How people press: each picture's pose, and the distortion between a finger's impressions."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...capture.profiles.parameters import LOBES, PARAMETERS
from ...capture.profiles.presses import Press
from ...model import Canvas
from ...model.canvas import TYPICAL_PERIOD_MM
from ..layout import Layout
from .registration import Difference
from .slips import Alignments, Pair
from .training_set import TrainingSet


class PoseParameters(NamedTuple):
    """Set by hand, on the sets behind the built-in profiles."""

    max_pairs: int = 70
    min_pairs: int = 5  # that register, for their differences to count
    filled: float = 0.92  # the share of a frame, past which a contact's outline says nothing
    coreless_spread: float = 1.4  # how much further a press that misses the core has strayed
    max_strain: float = 1.3  # times the real pairs' 90th percentile
    tried_distortions: tuple[float, float] = (0.4, 1.4)
    min_strain_gain: float = 0.2  # between those two, as a share of the second's strain
    distortion_range: tuple[float, float] = (0.3, 2.5)
    # The measure is noisy, so its geometric mean with that of six real sets is taken.
    usual_distortion: float = 0.6


POSES = PoseParameters()
# The median distance between two draws from a standard normal, in one dimension and in two.
_MEDIAN_GAP_1D = 0.95
_MEDIAN_GAP_2D = 1.67

log = logging.getLogger(__name__)


def genuine_pairs(fingers: Sequence[object], rng: np.random.Generator) -> list[Pair]:
    """Return a sample of the pairs of pictures that show one finger."""
    pairs = [(a, b) for a, b in combinations(range(len(fingers)), 2) if fingers[a] == fingers[b]]
    return [pairs[place] for place in rng.permutation(len(pairs))[: POSES.max_pairs]]


def measure_poses(
    real: TrainingSet,
    differences: Sequence[Difference],
    alignments: Alignments,
    rng: np.random.Generator,
) -> list[Press]:
    """Return each picture's pose. What it hides is drawn, as widely as impressions differ."""
    poses = [_pose(layout, real.frame) for layout in with_cores(real.layouts, alignments)]
    turn = PARAMETERS["rotation"].spread
    shift = PARAMETERS["aim_x"].spread
    if len(differences) >= POSES.min_pairs:
        turn = np.degrees(np.median([abs(each.turn) for each in differences])) / _MEDIAN_GAP_1D
        shift = np.median([each.shift for each in differences]) * TYPICAL_PERIOD_MM / _MEDIAN_GAP_2D
    usual = [PARAMETERS[name] for name in ("aim_x", "aim_y")]
    aims = {
        finger: np.array([rng.normal(p.mean, p.spread) for p in usual]) for finger in real.fingers
    }
    for pose, finger in zip(poses, real.fingers, strict=True):
        if "aim_x" in pose:
            aims[finger] = np.array([pose["aim_x"], pose["aim_y"]])
    for pose, finger, layout in zip(poses, real.fingers, real.layouts, strict=True):
        if "aim_x" not in pose:
            pose["aim_x"], pose["aim_y"] = rng.normal(
                aims[finger], POSES.coreless_spread * shift
            ).tolist()
        if layout.mask.mean() > POSES.filled:
            pose["rotation"] = rng.normal(0, turn)
    return poses


def with_cores(layouts: Sequence[Layout], alignments: Alignments) -> list[Layout]:
    """Return the layouts, with a core that a press missed carried over from one that shows it.

    Such presses are the ones that overlap least with the others. The best alignments come first.
    """
    cores = [layout.core for layout in layouts]
    ordered = sorted(alignments.items(), key=lambda item: item[1].strain)
    while lacking := [
        (a, b, each) for (a, b), each in ordered if (cores[a] is None) != (cores[b] is None)
    ]:
        a, b, alignment = lacking[0]
        first, second = cores[a], cores[b]
        if first is not None:
            cores[b] = alignment.to_second(first)
        elif second is not None:
            cores[a] = alignment.to_first(second)
    return [replace(layout, core=core) for layout, core in zip(layouts, cores, strict=True)]


def measure_distortion(
    differences: Sequence[Difference],
    pairs: int,
    replicated: Callable[[float], Sequence[Difference]],
) -> float:
    """Return the distortion at which replicas of the pairs show the real pairs' strain."""
    if len(differences) < POSES.min_pairs:
        log.info(
            "Too few impressions of one finger were found, so the distortion is the usual one. "
            "To fit it, name the files <finger>_<impression>."
        )
        return PARAMETERS["distortion"].mean
    most = POSES.max_strain * np.percentile([each.strain for each in differences], 90)

    def strain(registered: Sequence[Difference]) -> float:
        """Pairs that could not be registered count as the most strained."""
        total = sum(min(each.strain, most) for each in registered)
        return float(total + most * (pairs - len(registered))) / pairs

    weak, strong = POSES.tried_distortions
    real, low, high = map(strain, (differences, replicated(weak), replicated(strong)))
    found = weak + (real - low) / max(high - low, POSES.min_strain_gain * high) * (strong - weak)
    return float(np.sqrt(np.clip(found, *POSES.distortion_range) * POSES.usual_distortion))


def _pose(layout: Layout, frame: Canvas) -> Press:
    mm = frame.pixels_per_mm
    outline = layout.outline
    offset = (layout.middle - complex(frame.width, frame.height) / 2) / mm
    pose = {
        "x": offset.real,
        "y": offset.imag,
        "rotation": np.degrees(layout.rotation),
        "width": 2 * outline.half_axes[0] / mm,
        "length": 2 * outline.half_axes[1] / mm,
        "taper": outline.taper,
        "square_tip": layout.squareness[0],
        "square_base": layout.squareness[1],
        **dict(zip(LOBES, outline.lobes.view(float), strict=True)),
    }
    if layout.core is not None:
        aim = (layout.middle - layout.core) * np.exp(-1j * layout.rotation) / mm
        pose |= {"aim_x": aim.real, "aim_y": aim.imag}
    return {name: float(value) for name, value in pose.items()}
