"""How strongly each press was distorted, from how badly it aligns with its finger's others.

The distortion is a slip of the skin or, on a sweep sensor, an uneven swipe.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...model import Array
from ..layout import Layout
from .flow_alignment import Alignment, align, ridge_flow

Pair = tuple[int, int]
Alignments = Mapping[Pair, Alignment]


class SlipParameters(NamedTuple):
    """Set by hand, on CrossMatch's prints with and without an added warp."""

    partners: int = 3  # later impressions of its finger that each is aligned with
    min_presses: int = 10  # that are aligned, for a slip to be fitted
    evenness: float = 0.2  # a weight that keeps a finger's presses alike, if pairs leave a choice
    calm_strain: float = 0.04  # of a press that has not slipped, as a first guess
    strain_by_slip: float = 0.8  # of a slip as long as the contact's radius
    strain_by_swipe: float = 0.55
    rounds: int = 2
    # Real prints are harder to measure than replicas. These two were set on all the real sets.
    believed_share: float = 0.88  # of a real press's strain
    highest_rank: float = 0.87  # the most strained are often misaligned, and count as this one
    max_slip: float = 3.0  # mm
    max_swipe: float = 0.45
    swept_share: float = 0.68  # the median `by_rows`, from which a sensor is a sweep sensor


SLIPS = SlipParameters()


def nearby_pairs(fingers: Sequence[object]) -> list[Pair]:
    """Return each picture with the next few of its finger, which is every pair of up to four."""
    pairs = []
    for first, finger in enumerate(fingers):
        later = [place for place in range(first + 1, len(fingers)) if fingers[place] == finger]
        pairs += [(first, second) for second in later[: SLIPS.partners]]
    return pairs


def align_pairs(
    pictures: Sequence[Array], layouts: Sequence[Layout], pairs: Sequence[Pair], pool: Executor
) -> Alignments:
    """Return the alignment of each pair that has one."""
    period = float(np.median([layout.period for layout in layouts]))
    used = sorted({index for pair in pairs for index in pair})
    found = pool.map(lambda index: ridge_flow(pictures[index], layouts[index], period), used)
    flows = dict(zip(used, found, strict=True))
    aligned = pool.map(lambda pair: align(flows[pair[0]], flows[pair[1]]), pairs)
    return {pair: each for pair, each in zip(pairs, aligned, strict=True) if each}


class Distortion(NamedTuple):
    """A parameter of a press, with a first guess of the strain that a unit of it causes."""

    name: str
    strain: float
    greatest: float


def strong_distortion(real: Alignments, radius: float) -> Distortion:
    """Return the kind that these pairs show. `radius` is the usual contact's, in mm."""
    shares = [each.by_rows for each in real.values()]
    if len(shares) >= SLIPS.min_presses and np.median(shares) > SLIPS.swept_share:
        return Distortion("swipe", SLIPS.strain_by_swipe, SLIPS.max_swipe)
    return Distortion("slip", SLIPS.strain_by_slip / radius, SLIPS.max_slip)


def measure_slips(
    real: Alignments, count: int, kind: Distortion, replicated: Callable[[Array, int], Alignments]
) -> Array:
    """Return the distortion of each of `count` presses, at which replicas are as strained.

    `replicated` aligns the replicas of the real pairs, given their distortions and a round's
    number. A replica slips in its own direction, and so only the distribution of strains is
    matched: the most strained real press is compared with the most strained replica, and so on.
    """
    slips = np.zeros(count)
    wanted = _squared_strains(real, count)
    known = np.flatnonzero(np.isfinite(wanted))
    if len(known) < SLIPS.min_presses:
        return slips
    known = known[wanted[known].argsort()]
    levels = np.linspace(0, 1, len(known)).clip(max=SLIPS.highest_rank)
    wanted[known] = SLIPS.believed_share**2 * np.quantile(wanted[known], levels)

    def corrected(found: Array | float) -> Array:
        squares = slips[known] ** 2 + (wanted[known] - found) / kind.strain**2
        return np.asarray(np.sqrt(np.sort(squares).clip(0, kind.greatest**2)))

    slips[known] = corrected(SLIPS.calm_strain**2)
    for number in range(SLIPS.rounds):
        found = _squared_strains(replicated(slips, number), count)
        if np.isfinite(found).sum() < SLIPS.min_presses:
            break
        slips[known] = corrected(np.nanquantile(found, levels))
    return slips


def _squared_strains(alignments: Alignments, count: int) -> Array:
    """Return each press's part of the squared strains of its pairs, or NaN if it has no pair."""
    if not alignments:
        return np.full(count, np.nan)
    first, second = np.eye(count)[np.array(list(alignments)).T]
    sums = first + second
    squares = np.array([each.strain**2 for each in alignments.values()])
    system = np.vstack([sums, SLIPS.evenness * (first - second)])
    parts, _ = optimize.nnls(system, np.append(squares, np.zeros_like(squares)))
    return np.where(sums.any(0), parts, np.nan)
