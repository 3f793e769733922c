"""A matcher's and an extractor's figures, as they stand in the JSON of `fpsim score`."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..model import Array
from .catalogue import Catalogue
from .detection import accuracy_of, f1_of_each
from .groups import PairGroup
from .pair_store import PairStore, joined, keys_of
from .rates import RULE_OF_THREE, Curve, Rates, interval_of, ranked_scores, resampled_sums
from .running import Extraction
from .searches import ranked_searches

FMRS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
WORST = 6  # cases of each kind
_RANKS = 20
_DET_POINTS = 200
_CHANCE = 0.65  # an ROC area below this hardly tells fingers apart
_FEWEST_TO_JUDGE = 10  # pairs of each kind

Figures = dict[str, Any]

log = logging.getLogger(__name__)


def matcher_figures(
    name: str,
    scores: PairStore,
    catalogue: Catalogue,
    groups: Mapping[str, Sequence[PairGroup]],
    *,
    is_from_file: bool = False,
) -> Figures:
    def impostors(group: PairGroup | None = None) -> Iterator[Array]:
        for pairs in scores:
            yield pairs[~catalogue.is_genuine(pairs) & (group.holds(pairs) if group else True)]

    def of_group(group: PairGroup) -> Figures:
        own = genuine[group.holds(genuine)]
        own_rates = Rates(own, impostors(group), catalogue.subjects)
        accepted = sum(int((ranked_scores(each) >= threshold).sum()) for each in impostors(group))
        return {
            "group": group.name,
            **_error_figures(own_rates),
            "fnmr": float((ranked_scores(own) < threshold).mean()),
            "fmr": accepted / own_rates.impostor_pairs if own_rates.impostor_pairs else None,
            "rank1": _search_figures(searches[group.holds(searches)], catalogue)["rank1"],
        }

    genuine = joined(pairs[catalogue.is_genuine(pairs)] for pairs in scores)
    rates = Rates(genuine, impostors(), catalogue.subjects)
    threshold = rates.curve.eer_threshold()
    searches = ranked_searches(catalogue, genuine, scores)
    if doubt := doubt_about(
        rates, catalogue.is_dataset, is_from_file=is_from_file, has_mirrored=catalogue.has_mirrored
    ):
        log.warning("%s: %s", name, doubt)
    has_threshold = rates.eer() is not None and math.isfinite(threshold)
    return {
        "name": name,
        **_error_figures(rates),
        "threshold": threshold if has_threshold else None,
        "failed_pairs": rates.failed_pairs,
        "eer_without_failures": rates.eer_without_failures(),
        "roc_area": rates.roc_area(),
        **_search_figures(searches, catalogue),
        "det": _det_points(rates.curve) if rates.eer() is not None else None,
        "by": {
            column: [of_group(group) for group in some if group.holds(genuine).any()]
            for column, some in groups.items()
        },
        "lowest_genuine": _named(_extreme(genuine, lowest=True), catalogue),
        "highest_impostors": _named(
            _extreme(joined(_extreme(each, lowest=False) for each in impostors()), lowest=False),
            catalogue,
        ),
    }


def extractor_figures(
    extraction: Extraction, catalogue: Catalogue, groups: Mapping[str, Mapping[str, Array]]
) -> Figures:
    """Without labels, or without minutiae to set against them, only the failures are given."""
    tallies, subjects, failures = extraction.tallies, catalogue.subjects, extraction.failures
    figures = {
        "name": extraction.name,
        "images": len(catalogue),
        "failures": failures.count,
        "failure_reasons": failures.reasons,
    }
    if not (extraction.has_minutiae and tallies["labelled"].any()):
        return figures
    f1 = f1_of_each(tallies)
    return figures | {
        **accuracy_of(tallies, subjects),
        "by": {
            column: [
                {"group": name} | accuracy_of(tallies[members], subjects[members])
                for name, members in some.items()
            ]
            for column, some in groups.items()
        },
        "worst": [
            {"image": catalogue.names[place], "f1": float(f1[place])}
            for place in np.argsort(f1, kind="stable")[:WORST]
            if f1[place] < 1
        ],
    }


def doubt_about(
    rates: Rates, is_dataset: bool, *, is_from_file: bool = False, has_mirrored: bool = False
) -> str | None:
    """Return why the scores cannot be taken at their word, if they seem inverted or unrelated.

    Mirrored photos explain unrelated scores, and have a warning of their own.
    """
    area, fewest = rates.roc_area(), min(rates.genuine_pairs, rates.impostor_pairs)
    if area is None:
        return None
    standard_error = math.sqrt(1 / (6 * fewest))  # at most, for scores that tell nothing
    if area < max(0.5 - 3 * standard_error, 0.1):
        return (
            "impostors score higher than genuine pairs, so these look like distances, not "
            "similarities. Negate them, or name a file's column 'distance'."
        )
    if area >= _CHANCE or fewest < _FEWEST_TO_JUDGE or (has_mirrored and not is_from_file):
        return None
    if is_dataset:
        advice = " Check that each score is its pair's." if is_from_file else ""
        return f"genuine pairs score hardly higher than impostors.{advice}"
    return (
        "the scores contradict the names: files named as one finger match hardly better than any "
        "others. Either the prints are too small or too poor for the matcher, or the last number "
        "is a position and not an impression: then rename them as <finger>_<impression>."
    )


def _error_figures(rates: Rates) -> Figures:
    return {
        "genuine_pairs": rates.genuine_pairs,
        "impostor_pairs": rates.impostor_pairs,
        "eer": rates.eer(),
        "eer_interval": rates.eer_interval(),
        "fnmr_at_fmr": [
            {"fmr": fmr, "fnmr": fnmr, "interval": rates.fnmr_interval(fmr)}
            for fmr in FMRS
            if (fnmr := rates.fnmr_at(fmr)) is not None
        ],
    }


def _search_figures(searches: Array, catalogue: Catalogue) -> Figures:
    gallery = len(catalogue.firsts)
    figures: Figures = {"searches": len(searches), "gallery": gallery}
    if not len(searches):
        return figures | {"rank1": None, "rank1_interval": None, "cmc": None}
    cmc = [float((searches["rank"] <= n).mean()) for n in range(1, min(_RANKS, gallery) + 1)]
    counts = np.column_stack([searches["rank"] == 1, np.ones(len(searches))])
    interval = None
    if (sums := resampled_sums(counts, catalogue.subjects[searches["a"]])) is not None:
        low, high = interval_of(sums[:, 0] / sums[:, 1], cmc[0]) or (0, 1)
        interval = min(low, max(1 - RULE_OF_THREE / len(searches), 0)), high
    return figures | {"rank1": cmc[0], "rank1_interval": interval, "cmc": cmc}


def _det_points(curve: Curve) -> Figures:
    """Return points of the curve, closest together where either rate is small."""
    count = len(curve.thresholds) - 1  # the last accepts nothing
    steps = np.geomspace(1, max(count, 1), _DET_POINTS // 2).round().astype(int)
    places = np.arange(count) if count <= _DET_POINTS else np.union1d(steps - 1, count - steps)
    return {
        "threshold": curve.thresholds[places].tolist(),
        "fmr": curve.fmr[places].tolist(),
        "fnmr": curve.fnmr[places].tolist(),
    }


def _extreme(pairs: Array, lowest: bool) -> Array:
    """Return the few pairs with the lowest or highest scores. Failures are listed elsewhere."""
    scored = pairs[~np.isnan(pairs["score"])]
    badness = scored["score"] if lowest else -scored["score"]
    if len(scored) > WORST:
        is_near = badness <= np.partition(badness, WORST)[WORST]
        scored, badness = scored[is_near], badness[is_near]
    return scored[np.lexsort((keys_of(scored), badness))[:WORST]]


def _named(pairs: Array, catalogue: Catalogue) -> list[Figures]:
    return [
        {"a": catalogue.names[a], "b": catalogue.names[b], "score": float(np.nan_to_num(score))}
        for a, b, score in pairs.tolist()
    ]
