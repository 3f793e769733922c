"""Measuring slips and overlaps, on stripes in closed form, and the closing check of scores."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from fingerprint_sim.capture.pose import Outline
from fingerprint_sim.evaluation.fitting.flow_alignment import Alignment
from fingerprint_sim.evaluation.fitting.poses import with_cores
from fingerprint_sim.evaluation.fitting.score_check import ScoreCheck
from fingerprint_sim.evaluation.fitting.slips import (
    align_pairs,
    measure_slips,
    nearby_pairs,
    strong_distortion,
)
from fingerprint_sim.evaluation.layout import Layout

SIDE = np.arange(280) + 0.5
PIXELS = SIDE + 1j * SIDE[:, None]
MIDDLE = 140 + 140j
PERIOD = 9
LAYOUT = Layout(
    PIXELS.shape,
    PERIOD,
    4,
    abs(PIXELS - MIDDLE)[2::4, 2::4] < 130,
    MIDDLE,
    0,
    Outline((9, 9)),
    None,
)


def loop(z):
    """Return ridges that go round a half line, which ends at 0 and runs downward."""
    distance = np.hypot(z.real, z.imag.clip(0))
    return (128 + 100 * np.cos(2 * np.pi * distance / PERIOD)).astype(np.float32)


def aligned(first, second, layout=LAYOUT):
    with ThreadPoolExecutor(1) as pool:
        return align_pairs([first, second], [LAYOUT, layout], [(0, 1)], pool)


def test_a_core_outside_the_contact_is_found_from_another_press():
    core, turn = 150 + 75j, 0.3
    upper = replace(LAYOUT, mask=LAYOUT.mask & (PIXELS.imag[2::4, 2::4] > 60))
    found = aligned(loop(PIXELS - MIDDLE), loop((PIXELS - core) * np.exp(-1j * turn)), upper)
    assert found[0, 1].turn == pytest.approx(turn, abs=0.1) and found[0, 1].strain < 0.04
    for shown, hidden, place, wanted in ((0, 1, MIDDLE, core), (1, 0, core, MIDDLE)):
        layouts = [LAYOUT, upper]
        layouts[shown] = replace(layouts[shown], core=place)
        assert abs(with_cores(layouts, found)[hidden].core - wanted) < PERIOD / 2


@pytest.mark.parametrize("stretch", [0, 0.1, 0.25])
def test_the_strain_is_that_of_a_known_stretch_in_spite_of_noise(stretch):
    noise = np.random.default_rng(0).normal(0, 30, PIXELS.shape).astype(np.float32)
    found = aligned(loop(PIXELS - MIDDLE), loop((PIXELS - MIDDLE) / np.exp(stretch)) + noise)
    assert found[0, 1].strain == pytest.approx(stretch, abs=0.03)


@pytest.mark.parametrize("name", ["swipe", "slip"])
def test_a_distortion_of_whole_rows_is_a_swipe_and_any_other_a_slip(name):
    z, rng, found = PIXELS - MIDDLE + 40j, np.random.default_rng(0), {}
    for n in range(12):
        heading = 1j if name == "swipe" else np.exp(2j * np.pi * rng.random())
        wave = np.sin((z / heading).real / 30 + 7 * rng.random())
        found[0, n] = aligned(loop(z), loop(z + complex(*rng.normal(0, 4, 2)) * wave))[0, 1]
    assert strong_distortion(found, 9).name == name


def test_a_picture_without_ridges_has_no_alignment():
    assert not aligned(loop(PIXELS - MIDDLE), np.zeros(PIXELS.shape, np.float32))


def test_slips_are_given_to_the_presses_and_the_fingers_that_had_them():
    pairs = nearby_pairs(np.arange(24) // 4)
    kind = strong_distortion({}, 9)
    truth = np.zeros(25)  # the last picture has no pair
    truth[:4], truth[9], truth[14] = 1.5, 2.2, 0.8

    def alignments(slips, draw=0):
        parts = 0.055**2 + (0.08 * slips) ** 2
        return {(a, b): Alignment(0, 0, np.sqrt(parts[a] + parts[b])) for a, b in pairs}

    found = measure_slips(alignments(truth), 25, kind, alignments)
    # A lone extreme is not believed, and nor is all of the strain.
    assert found == pytest.approx(0.85 * truth.clip(max=1.5), abs=0.2)
    assert measure_slips(alignments(0 * truth), 25, kind, alignments).max() < 0.1
    assert not measure_slips({}, 25, kind, alignments).any()


def scores(median, fingers=20, seed=0):
    return list(median * np.random.default_rng(seed).lognormal(0, 0.6, (fingers, 6)))


def test_only_scores_that_are_far_apart_beyond_chance_get_a_warning():
    assert "much easier" in ScoreCheck(scores(38), scores(100)).warning()
    assert "much harder" in ScoreCheck(scores(100), scores(38)).warning()
    assert ScoreCheck(scores(100), scores(110, seed=1)).warning() is None
    once, twice = ([np.array([10, 90, 90])] * n + [np.full(3, 90)] * (20 - n) for n in (1, 2))
    assert ScoreCheck(once, twice).warning() is None


def test_the_table_has_the_pairs_the_median_and_the_share_missed():
    _, real, ours = ScoreCheck([np.array([10, 39, 40, 90, 99])] * 6, scores(500)).lines()
    assert real.split()[:6] == ["real", "30", "10", "40", "99", "0.40"]
    assert ours.endswith("0.00 (0.00 to 0.00)")
