"""Creases: where a finger has wide ones, how a fit counts them, and the flexion crease."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import fingerprint_sim as fp
from fingerprint_sim.capture.profiles.profile import Profile
from fingerprint_sim.evaluation.fitting.creases import crease_cover, measure_wide_creases
from fingerprint_sim.evaluation.layout import find_layout
from fingerprint_sim.growth.creases import add_wide_creases

PERIOD = 9
ROWS, COLUMNS = np.mgrid[:300, :260]


def creases(seed, amount, openness=1):
    marks = np.zeros(ROWS.shape, np.float32)
    add_wide_creases(
        marks, (130 + 250j, 130, 250), PERIOD, amount, openness, np.random.default_rng(seed)
    )
    return marks


def test_more_creases_leave_the_first_in_place_and_pressure_narrows_them():
    few, many = (np.array([creases(seed, amount) for seed in range(40)]) for amount in (1, 3))
    assert (many >= few - 1e-4).all()
    assert 0.4 < np.mean(few.max(axis=(1, 2)) > 2) < 0.8
    assert (many > 1).sum() > 1.5 * (few > 1).sum()
    pressed = np.array([creases(seed, 1, openness=0.7) for seed in range(40)])
    assert 0.5 < (pressed > 1).sum() / (few > 1).sum() < 0.95


def test_creases_lie_on_the_same_skin_in_every_mode_and_move_no_label():
    def impressions(amount):
        sensor = fp.Sensor(profile=replace(Profile(), parameters={"wide_creases": (amount, 0)}))
        return fp.Dataset(1, seed=3, capture="plain,rolled", sensor=sensor, warp=True, creases=1)

    places = []
    for bare, creased in zip(impressions(0), impressions(4), strict=True):
        is_kept = np.isin(bare.minutia_ids, creased.minutia_ids)  # a crease may notch the rim
        assert is_kept.mean() > 0.9 and np.array_equal(bare.minutiae[is_kept], creased.minutiae)
        places.append(creased.warp[creased.image > bare.image + 60.0])
    plain, rolled = places
    assert len(plain) > 300
    apart = np.linalg.norm(plain[::10, None] - rolled[::3], axis=2).min(axis=1)
    assert np.percentile(apart, 90) < PERIOD / 2


def picture(seed, amount, slant=0.2):
    ridges = np.cos(2 * np.pi * (COLUMNS * np.cos(slant) + ROWS * np.sin(slant)) / PERIOD)
    return ndimage.gaussian_filter(np.where(ridges > creases(seed, amount), 50.0, 220), 0.7)


def test_valleys_are_not_taken_for_creases():
    layout = find_layout(picture(0, 0), PERIOD)
    assert all(crease_cover(picture(0, 0, slant), layout) == 0 for slant in (0, 0.8, 1.3, 1.57))


def test_the_amount_is_found_from_replicas():
    layouts = [find_layout(picture(0, 0), PERIOD)] * 8
    for amount in (0, 0.6, 2):
        pictures = [picture(seed, amount, slant=-0.1) for seed in range(8)]
        assert measure_wide_creases(pictures, layouts, picture) == pytest.approx(amount, rel=0.35)


def test_a_plain_press_seldom_reaches_the_flexion_crease(monkeypatch):
    press, reached = fp.Scene.press, []

    def watched(*arguments):
        contact = press(*arguments)
        depth = contact.pixels(contact.finger.crease_depth(contact.on_finger))
        reached.append(np.sum(depth * contact.touch.contact > 0.7) > 300)
        return contact

    monkeypatch.setattr(fp.Scene, "press", watched)
    list(fp.Dataset(12, 4, seed=2, style="clean", sensor="optical-small"))
    assert len(reached) == 48 and 0 < sum(reached) <= 12
