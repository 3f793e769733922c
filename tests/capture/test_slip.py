"""Strong distortion: its size, its labels, and that no distortion folds the skin."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from impressions import presser
from scipy import ndimage

from fingerprint_sim import Canvas, load_field, load_force
from fingerprint_sim.capture.placement import draw_pose
from fingerprint_sim.capture.profiles.parameters import PARAMETERS
from fingerprint_sim.capture.profiles.presses import PressDistribution
from fingerprint_sim.capture.profiles.profile import Profile
from fingerprint_sim.capture.profiles.profile_file import load_profile, profile_bytes, save_profile
from fingerprint_sim.growth.master import grow_master
from fingerprint_sim.growth.minutiae import find_details
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.model.conditions import Conditions

FIXTURES = Path(__file__).parents[1] / "fixtures"
MM = 500 / 25.4
SIDE = np.linspace(-1, 1, 61)
SQUARE = SIDE + 1j * SIDE[:, None]


@pytest.fixture(scope="module")
def finger():
    solver, rng = RidgeSolver(load_force("ridge")), np.random.default_rng(1)
    return grow_master(load_field("left-loop", seed=1), solver, Conditions(), rng)


def pose_of(finger, seed, **values):
    press = {name: each.mean for name, each in PARAMETERS.items()} | values
    return draw_pose(finger, 1.0, Canvas(), press, 0.0, None, np.random.default_rng(seed))


def in_picture(pose, points):
    """Return points that are given in the contact's half axes."""
    across, along = pose.outlines[0].half_axes
    upright = across * points.real + 1j * along * points.imag
    return pose.on_sensor + upright * np.exp(1j * pose.rotation)


def anywhere_in(name):
    low, high = PARAMETERS[name].low, PARAMETERS[name].high
    return st.sampled_from([low, high]) | st.floats(low, high)


SHAPING = ("slip", "swipe", "distortion", "width", "length", "aspect", "rotation")


@given(st.fixed_dictionaries({name: anywhere_in(name) for name in SHAPING}), st.integers(0, 2**32))
def test_no_press_folds_the_skin_and_each_is_undone(finger, values, seed):
    pose = pose_of(finger, seed, **values)
    points = in_picture(pose, 1.3 * SQUARE)
    skin = pose.to_master(points)
    by_x, by_y = (pose.to_master(points + step) - skin for step in (0.01, 0.01j))
    assert (by_x.conj() * by_y).imag.min() > 0
    assert abs(pose.to_master(pose.to_sensor(skin)) - skin).max() < 0.05  # pixels
    assert np.median(abs(pose.to_sensor(skin) - points)) < 0.1


def test_a_slip_has_the_size_of_real_ones_and_its_middle_sticks(finger):
    disc, sizes = SQUARE[abs(SQUARE) < 1], []
    for seed in range(30):
        calm, slipped = (pose_of(finger, seed, slip=mm, distortion=0) for mm in (0, 1.6))
        points = in_picture(calm, disc)
        moved = abs(slipped.to_master(points) - calm.to_master(points)) / MM
        assert moved[abs(disc) < 0.2].max() < 0.2
        sizes.append((np.sqrt(np.mean(moved**2)), moved.max()))
    typical, largest = np.median(sizes, axis=0)
    assert typical == pytest.approx(1.6, rel=0.05)
    assert 3.4 < largest < 4.9


def test_a_swipe_moves_whole_rows_at_the_uneven_speed_that_is_asked_for(finger):
    speeds = []
    for seed in range(60):
        pose = pose_of(finger, seed, swipe=0.2, distortion=0)
        points = in_picture(pose, SQUARE)
        skin = pose.to_master(points)
        assert abs((skin - points) - (skin - points)[:, :1]).max() < 1e-6
        speeds.append(np.diff(skin[:, 0].imag) / np.diff(points[:, 0].imag))
    assert np.log(speeds).std() == pytest.approx(0.2, rel=0.2)


def test_a_sweep_goes_on_past_the_crease_where_a_press_ends(finger):
    def rows_shown(swipe):
        long = {"length": (40, 0), "aim_y": (-8, 0), "y": (0, 0), "rotation": (0, 0)}
        press = presser(Profile(parameters=long | {"swipe": (swipe, 0)}), "clean")
        return press(finger, 0, Canvas(300, 800)).truth.mask.any(1).sum()

    assert rows_shown(0.01) > rows_shown(0) + 2 * MM


@pytest.mark.parametrize("strong", [{"slip": (1.6, 0)}, {"swipe": (0.2, 0)}], ids=str)
def test_the_labels_of_a_distorted_press_are_in_its_picture(finger, strong):
    press, distances = presser(Profile(parameters=strong), "clean"), []
    for seed in range(4):
        impression = press(finger, seed)
        truth, heights = impression.truth, 1 - impression.image[::-1] / np.float32(127.5)
        found = find_details(ndimage.gaussian_filter(heights, 1), truth.mean_period).minutiae
        depth = ndimage.distance_transform_edt(np.pad(truth.mask, 1))[1:-1, 1:-1]
        for each in truth.minutiae:
            if depth[int(each["y"]), int(each["x"])] > 20:
                distances.append(np.hypot(found["x"] - each["x"], found["y"] - each["y"]).min())
    assert len(distances) > 50 and np.percentile(distances, 85) < 3  # pixels


def test_a_profile_with_slips_is_version_2_and_others_stay_version_1(tmp_path):
    profile = load_profile(FIXTURES / "sensor-v2.toml")
    assert profile.parameters["slip"] == (0.8, 0.8) and profile.fingers[1][0] == (1, 1)
    save_profile(profile, tmp_path / "copy.toml")
    assert load_profile(tmp_path / "copy.toml") == profile
    assert "\nprofile = 2\n" in profile_bytes(profile).decode()
    first = profile_bytes(load_profile(FIXTURES / "sensor-v1.toml")).decode()
    assert "\nprofile = 1\n" in first and "halo" not in first and "\nslip" not in first


@pytest.mark.parametrize(
    ("controls", "usual"), [({}, 0.8), ({"distortion": 0}, 0), ({"slip": 0}, 0), ({"slip": 0.8}, 2)]
)
def test_the_controls_set_the_slip(controls, usual):
    presses = PressDistribution(load_profile(FIXTURES / "sensor-v2.toml"), Conditions(**controls))
    rng = np.random.default_rng(0)
    slips = [presses.draw(rng, finger)["slip"] for finger in range(300)]
    assert np.mean(slips) == pytest.approx(usual, rel=0.2)
