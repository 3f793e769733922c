"""Each figure against a direct computation from its definition."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fingerprint_sim.dataset.location import Location
from fingerprint_sim.samples.sample import Sample
from fingerprint_sim.scoring.catalogue import Catalogue, Images
from fingerprint_sim.scoring.detection import accuracy_of, paired, tally_of
from fingerprint_sim.scoring.figures import matcher_figures
from fingerprint_sim.scoring.pair_store import PairStore, joined, pairs_of
from fingerprint_sim.scoring.protocols import all_impostors, listed_pairs
from fingerprint_sim.scoring.rates import Rates, resampled_weights
from fingerprint_sim.scoring.searches import ranked_searches
from fingerprint_sim.scoring.template import Template

SCORES = st.lists(st.sampled_from([np.nan, -1.5, 0, 1, 2, 3, 7.25]), min_size=1, max_size=25)


def unnamed(scores):
    return pairs_of(np.zeros(len(scores)), np.zeros(len(scores)), np.array(scores, float))


def curve(genuine, impostor):
    """FMR and FNMR at every score. NaN compares false, so a failure never matches."""
    thresholds = np.unique([*genuine, *impostor, np.inf])[:, None]
    return np.mean(impostor >= thresholds, axis=1), np.mean(~(genuine >= thresholds), axis=1)


def eer(genuine, impostor):
    return np.maximum(*curve(np.array(genuine), np.array(impostor))).min()


def catalogue_of(fingers, impressions, modes=1):
    count = fingers * modes * impressions
    return Catalogue(
        location=Location.of("."),
        names=list(map(str, range(count))),
        fingers=np.arange(count) // (modes * impressions),
        subjects=np.arange(count) // (modes * impressions),
        modes=np.arange(count) // impressions % modes,
        mode_names=list("xyz"[:modes]),
        images=Images([Path()] * count, 500),
    )


def test_error_rates_by_hand():
    rates = Rates(unnamed([1, 3, 3, 3]), [unnamed([0, 0, 0]), unnamed([2, 2])])
    assert rates.curve.fmr == pytest.approx([0.4, 0, 0])
    assert rates.curve.fnmr == pytest.approx([0, 0.25, 1])
    assert (rates.eer(), rates.curve.eer_threshold(), rates.roc_area()) == (0.25, 3, 0.9)


@given(SCORES, SCORES)
def test_rates_with_ties_and_failures_agree_with_brute_force(genuine, impostor):
    rates = Rates(unnamed(genuine), [unnamed(impostor[:3]), unnamed(impostor[3:])])
    assert rates.eer() == pytest.approx(eer(genuine, impostor))
    assert rates.failed_pairs == np.isnan([*genuine, *impostor]).sum()
    same, other = ([x for x in each if not np.isnan(x)] for each in (genuine, impostor))
    if same and other:
        assert rates.eer_without_failures() == pytest.approx(eer(same, other))
        wins = [(a > b) + (a == b) / 2 for a in same for b in other]
        assert rates.roc_area() == pytest.approx(np.mean(wins))
    else:
        assert rates.eer_without_failures() is rates.roc_area() is None


def test_a_rate_is_given_only_where_the_pairs_resolve_it():
    rng = np.random.default_rng(0)
    genuine, impostor = rng.normal(3, 1, 200), rng.normal(0, 1, 3000)
    rates = Rates(unnamed(genuine), [unnamed(impostor)])
    fmr, fnmr = curve(genuine, impostor)
    for target in (0.01, 0.001):
        assert rates.fnmr_at(target) == pytest.approx(fnmr[fmr <= target].min())
    assert Rates(unnamed(genuine), [unnamed(impostor[1:])]).fnmr_at(0.001) is None


def test_intervals_agree_with_resampling_the_subjects_one_draw_at_a_time():
    rng = np.random.default_rng(1)
    fingers, subjects = np.arange(36) // 3, np.arange(36) // 6
    a, b = np.triu_indices(36, 1)
    is_genuine = fingers[a] == fingers[b]
    pairs = pairs_of(a, b, (rng.normal(size=len(a)) + 1.5 * is_genuine).round(1))
    rates = Rates(pairs[is_genuine], [pairs[~is_genuine]], subjects)
    eers, fnmrs = [], []
    for draws in resampled_weights(6).T.astype(int):
        assert draws.sum() == 6
        first, second = draws[subjects[a]], draws[subjects[b]]
        copies = np.where(subjects[a] == subjects[b], first, first * second)
        scores = (np.repeat(pairs["score"], copies * kind) for kind in (is_genuine, ~is_genuine))
        fmr, fnmr = curve(*scores)
        eers.append(np.maximum(fmr, fnmr).min())
        fnmrs.append(fnmr[fmr <= 0.01].min())
    assert rates.eer_interval() == pytest.approx(np.percentile(eers, [2.5, 97.5]))
    assert rates.fnmr_interval(0.01) == pytest.approx(np.percentile(fnmrs, [2.5, 97.5]))


def test_no_errors_do_not_give_an_interval_of_zero():
    pairs = pairs_of(np.arange(30), np.arange(30), 9)
    impostors = [pairs_of(np.arange(29), np.arange(29) + 1, 1)]
    assert Rates(pairs, impostors, np.arange(30)).eer_interval() == (0, 0.1)
    assert Rates(pairs, impostors, np.arange(30) % 4).eer_interval() is None


@given(st.integers(2, 5), st.integers(2, 3), st.integers(1, 2), st.sampled_from(["fvc", "all"]))
def test_ranks_agree_with_sorting_each_gallery(fingers, impressions, modes, protocol):
    catalogue = catalogue_of(fingers, impressions, modes)
    count = len(catalogue)
    upper = np.triu(np.random.default_rng(count).choice([np.nan, *range(8)], (count, count)), 1)
    matrix = upper + upper.T
    pairs = joined(listed_pairs(catalogue, protocol, None))
    pairs["score"] = matrix[pairs["a"], pairs["b"]]
    found = ranked_searches(catalogue, pairs[catalogue.is_genuine(pairs)], PairStore([pairs]))
    finger, mode = catalogue.fingers, catalogue.modes
    expected = set()
    for probe, mate in itertools.permutations(range(count), 2):
        first = mate if protocol == "all" else probe
        if finger[probe] == finger[mate] and mode[probe] <= mode[mate] and first % impressions == 0:
            gallery = range(mode[mate] * impressions, count, modes * impressions)
            rivals = [matrix[probe, n] for n in gallery if finger[n] != finger[probe]]
            rank = 1 + sum(rival >= matrix[probe, mate] for rival in rivals)
            expected.add((probe, mate, np.inf if np.isnan(matrix[probe, mate]) else rank))
    assert set(found.tolist()) == expected


def test_the_interval_of_rank_1_is_binomial_in_the_subjects():
    """A subject's searches all succeed or all fail here, so each subject is one trial."""
    subjects, fingers = 50, 100
    catalogue = replace(catalogue_of(fingers, 2), subjects=np.arange(2 * fingers) // 4)
    pairs = joined(listed_pairs(catalogue, "all", None))

    def figures(found):
        is_found = catalogue.subjects[pairs["a"]] < found
        pairs["score"] = np.where(catalogue.is_genuine(pairs), np.where(is_found, 2, 0), 1)
        return matcher_figures("m", PairStore([pairs]), catalogue, {})

    some, every = figures(35), figures(subjects)
    assert (some["searches"], some["rank1"]) == (fingers, 0.7)
    expected = stats.binom.ppf([0.025, 0.975], subjects, 0.7) / subjects
    # Resampling the searches instead would move each end inward by 0.04.
    assert some["rank1_interval"] == pytest.approx(expected, abs=0.021)
    assert every["rank1_interval"] == (1 - 3 / fingers, 1)


@given(st.lists(st.integers(1, 4), min_size=1, max_size=6), st.integers(0, 300))
def test_impostors_of_a_ragged_folder_are_drawn_without_repeats(sizes, most):
    fingers = np.repeat(np.arange(len(sizes)), sizes)
    every = {
        (a, b)
        for a, b in itertools.combinations(range(len(fingers)), 2)
        if fingers[a] != fingers[b]
    }
    drawn = [(a, b) for a, b, _ in joined(all_impostors(fingers, most)).tolist()]
    assert len(set(drawn)) == len(drawn) == min(most, len(every))
    assert set(drawn) <= every


@given(st.integers(0, 10**6))
def test_pairing_finds_as_many_minutiae_as_any_permutation(seed):
    rows = np.random.default_rng(seed).uniform([0, 0, -0.4], [25, 25, 0.4], (2, 5, 3))
    gaps = rows[0][:, None] - rows[1]
    is_close = (np.hypot(gaps[..., 0], gaps[..., 1]) <= 12) & (abs(gaps[..., 2]) <= np.radians(20))
    best = max(is_close[range(5), order].sum() for order in itertools.permutations(range(5)))
    found, labels = paired(Template(rows[0]).minutiae, Template(rows[1]).minutiae, 500)
    assert len(set(found)) == len(set(labels)) == best == is_close[found, labels].sum()


def test_an_extractors_figures_by_hand():
    labels = Template([(20, 20, 0, 1), (100, 20, 1, 2), (200, 20, 2, 1), (300, 20, 3, 1)]).minutiae
    mask = np.arange(10) < np.full((4, 1), 6)
    unknown = dict.fromkeys(
        ["subject", "position", "pattern", "image", "cores", "deltas", "period"]
    )
    sample = Sample(
        **unknown,
        finger=1,
        impression=1,
        dpi=1000,
        minutiae=labels,
        minutia_visible=np.array([True, True, True, False]),
        mask=mask,
        orientation=np.full((4, 10), np.radians(175)),
    )
    # At 500 dpi: 5 pixels and 4 degrees off; 10 pixels and 16 degrees; 14 pixels; and far away.
    found = [
        (26, 28, np.radians(-4), 1),
        (120, 20, 1 + np.radians(16), 1),
        (228, 20, 2, 1),
        (500, 9, 0, 1),
    ]
    orientation = np.where(mask, np.radians(5), 1)
    template = Template(found, mask=np.roll(mask, 2, axis=1), orientation=orientation)
    tallies = np.array([tally_of(template, sample), tally_of(None, sample)])
    figures = accuracy_of(tallies, np.arange(2))
    expected = {"precision": 2 / 4, "recall": 2 / 6, "f1": 0.4, "position_error": 7.5}
    expected |= {"angle_error": 10, "kind_accuracy": 0.5, "mask_iou": 0.5, "orientation_error": 10}
    assert {key: figures[key] for key in expected} == pytest.approx(expected, rel=1e-5)
    assert [each["precision"] for each in figures["tolerances"]] == [0.25, 0.5, 0.75]
    # Recall is 2/3 times the share of good images, whose number is binomial.
    halves = accuracy_of(np.tile(tallies, 50), np.arange(100))
    assert halves["recall_interval"] == pytest.approx((0.4 * 2 / 3, 0.6 * 2 / 3), abs=0.012)
