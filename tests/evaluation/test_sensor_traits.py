"""What a fit measures directly, on pictures that are made here: ties, blemishes and outlines."""

from math import gamma
from pathlib import Path

import numpy as np
import pytest
from impressions import presser
from PIL import Image
from scipy import ndimage

from fingerprint_sim import load_field, load_force
from fingerprint_sim.capture.profiles.parameters import PARAMETERS
from fingerprint_sim.capture.profiles.profile import Profile
from fingerprint_sim.capture.profiles.profile_file import load_profile, save_profile
from fingerprint_sim.capture.profiles.ties import Ties
from fingerprint_sim.evaluation.fitting.background import fit_background
from fingerprint_sim.evaluation.fitting.blemishes import find_blemishes
from fingerprint_sim.evaluation.fitting.outlines import correct_outlines, measure_edge
from fingerprint_sim.evaluation.fitting.resampling import find_ties
from fingerprint_sim.evaluation.layout import find_layout
from fingerprint_sim.growth.master import grow_master
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.model.conditions import Conditions

FIXTURES = Path(__file__).parents[1] / "fixtures"
Y, X = np.mgrid[:200, :200] - 99.5
MM = 500 / 25.4


def noise(rows, seed=0):
    return np.random.default_rng(seed).integers(40, 215, (8, rows, 90)).astype(np.uint8)


def stretched(pictures, rows, method):
    return np.array([Image.fromarray(each).resize((90, rows), method) for each in pictures])


@pytest.mark.parametrize(
    ("rows", "method"), [(42, Image.BILINEAR), (30, Image.BILINEAR), (50, Image.NEAREST)]
)
def test_ties_make_any_picture_one_that_could_have_been_interpolated(rows, method):
    ties = Ties(find_ties(stretched(noise(rows), 60, method)), 60)
    interpolation = np.asarray(Image.fromarray(np.eye(rows, dtype="f")).resize((rows, 60), method))
    picture = noise(60, seed=1)[0].astype(np.float32)
    nearest = interpolation @ np.linalg.lstsq(interpolation, picture)[0]
    assert abs(picture - nearest).mean() > 8
    assert abs(ties.restored(picture) - nearest).mean() < 1  # grey levels


def test_pictures_that_were_not_resampled_have_no_ties():
    mostly_blank = noise(60)
    mostly_blank[:, :30, 3:] = 255
    assert find_ties(noise(60)) == find_ties(mostly_blank) == ()


def rings(seed, mask):
    """Return a print of rings round a random point, on a grey of 200."""
    x, y = np.random.default_rng(seed).normal(0, 40, 2)
    return 200 - 70 * mask * (1 + np.cos(2 * np.pi * np.hypot(X - x, Y - y) / 9))


def test_a_blemish_stays_where_it_is_and_makes_no_stripe():
    blemish = (abs(X + 60) < 4) & (Y < -80)
    grain = np.random.default_rng(0).normal(0, 2, (24, *X.shape))
    pictures = np.array([rings(n, np.hypot(X, Y) < 65) for n in range(24)]) - 90 * blemish + grain
    pictures = pictures.round().astype(np.uint8)
    found = fit_background(pictures, [find_layout(pictures[0], 9)] * 24, None).fixed
    column, row, grey = np.array(found.spots).T
    assert blemish[::-1][row.astype(int), column.astype(int)].sum() == blemish.sum()
    assert len(grey) < 1.5 * blemish.sum() and np.median(grey) == pytest.approx(-90, abs=5)
    assert np.abs(found.columns or 0).max() < 3


def test_the_ridges_of_a_finger_that_fills_half_the_set_are_no_blemish():
    pictures = np.array([rings(max(n, 11), np.hypot(X, Y) < 90) for n in range(24)], np.uint8)
    assert not find_blemishes(pictures, np.ones(X.shape, bool), 9, is_light=False).any()


def superellipse(power, across=70, along=82):
    return abs(X / across) ** power + abs(Y / along) ** power < 1


def test_an_outline_is_squarer_the_squarer_its_contact_is():
    def share_of_box(power):
        layout = find_layout(rings(0, superellipse(power)).astype(np.float32), 9)
        rows, columns = np.nonzero(layout.radius() < 1)
        return len(rows) / (np.ptp(rows) + 1) / (np.ptp(columns) + 1)

    assert share_of_box(2) == pytest.approx(np.pi / 4, abs=0.045)
    # A mask's corners are rounded, which the correction of replicas makes up for.
    assert share_of_box(2) + 0.06 < share_of_box(5) < gamma(1.2) ** 2 / gamma(1.4)


def test_a_replica_that_is_too_narrow_and_too_round_is_corrected():
    real, drawn = (
        rings(0, each).astype(np.float32) for each in (superellipse(3.5), superellipse(2.5, 64))
    )
    layout = find_layout(real, 9)
    press = {name: each.mean for name, each in PARAMETERS.items()} | {"width": 7, "length": 8}
    measured = ([measure_edge(layout, each, None)] for each in (real, drawn))
    correct_outlines([press], *measured, MM)
    assert press["margin"] == pytest.approx(6 / MM, abs=0.12)
    assert press["margin"] + press["end_margin"] == pytest.approx(0, abs=0.15)
    assert press["square_tip"] > 0.15 and press["square_base"] > 0.15


def test_only_hollows_make_an_outline_ragged():
    radius, heading = np.hypot(X, Y), np.arctan2(Y, X)
    smooth, lumpy = (rings(0, radius < 70 + each * np.cos(7 * heading)) for each in (0, 7))
    layout, usual = find_layout(smooth, 9), PARAMETERS["raggedness"].mean

    def raggedness(real, drawn):
        press = {name: each.mean for name, each in PARAMETERS.items()}
        correct_outlines(
            [press], *([measure_edge(layout, each, None)] for each in (real, drawn)), MM
        )
        return press["raggedness"]

    assert raggedness(smooth, lumpy) < usual == raggedness(lumpy, lumpy) < raggedness(lumpy, smooth)


@pytest.fixture(scope="module")
def finger():
    solver, rng = RidgeSolver(load_force("ridge")), np.random.default_rng(1)
    return grow_master(load_field("left-loop", seed=1), solver, Conditions(), rng)


def test_a_stored_sweep_sensor_opens_and_draws_its_ties_and_its_glow(finger, tmp_path):
    profile = load_profile(FIXTURES / "sensor-v2-sweep.toml")
    save_profile(profile, tmp_path / "copy.toml")
    assert load_profile(tmp_path / "copy.toml") == profile != Profile() and profile.is_swept
    taken = presser(profile)(finger, 0, profile.frame)
    image, mask = taken.image.astype(int), taken.truth.mask[::-1]
    assert (image[100] == image[101]).all() and (image[102] != image[101]).any()
    assert abs(image[:, 89] + image[:, 91] - 2 * image[:, 90]).max() <= 2
    outward = ndimage.distance_transform_edt(~mask)
    near, far = image[(outward > 15) & (outward < 25)], image[outward > 65]
    assert far.mean() == pytest.approx(180, abs=1) and near.mean() < 172
