import io
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from impressions import presser
from measures import angle_error, period_of, pixel_centres
from PIL import Image
from scipy import ndimage

from fingerprint_sim import grow, load_field, load_force
from fingerprint_sim.formats.labels import points_in_picture
from fingerprint_sim.growth.master import grow_master
from fingerprint_sim.growth.minutiae import find_details
from fingerprint_sim.growth.skin import MARKS
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.model.conditions import Conditions
from fingerprint_sim.model.ground_truth import BIFURCATION, ENDING

SAMPLES = Path(__file__).parents[2] / "sample_images"
STILL = {"placement": 0, "rotation": 0, "partial": 0, "distortion": 0}


def finger_of(field, seed, **controls):
    solver = RidgeSolver(load_force("ridge"))
    return grow_master(field, solver, Conditions(**controls), np.random.default_rng(seed))


@pytest.fixture(scope="module")
def fingers():
    names = ["left-loop", "right-loop", "whorl", "arch"] * 2
    return [finger_of(load_field(name, seed=seed), seed) for seed, name in enumerate(names)]


@pytest.fixture(scope="module")
def nist():
    nbis = pytest.importorskip("nbis")
    settings = nbis.NbisExtractorSettings(
        min_quality=0.0, get_center=False, check_fingerprint=False, compute_nfiq2=False, ppi=None
    )
    extractor = nbis.new_nbis_extractor(settings)

    def template(image):
        stream = io.BytesIO()
        Image.fromarray(image).save(stream, "PNG")
        return extractor.extract_minutiae(stream.getvalue())

    return template


def press(finger, seed, style="clean", **controls):
    return presser(style=style, **controls)(finger, seed)


def interior(mask):
    return ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1] > 16


@pytest.mark.parametrize(("sign", "kind"), [(1, ENDING), (-1, BIFURCATION)])
def test_a_dislocation_in_closed_form_is_one_minutia(sign, kind):
    """Level stripes with one more on the right, whose crest (or floor) starts at the centre."""
    x, y = pixel_centres(np.empty((100, 100)))
    relief = sign * np.cos(2 * np.pi * (y - 50.2) / 10 + np.arctan2(y - 50.2, x - 50.2))
    relief = ndimage.gaussian_filter(relief, 1.5).astype(np.float32)
    (found,) = find_details(relief, 10.0).minutiae
    assert (found["x"], found["y"]) == pytest.approx((50, 50), abs=3)
    assert np.cos(found["angle"]) > 0.99
    assert found["kind"] == kind


def pressed(seed, name):
    impression = press(finger_of(load_field(name, seed=seed), seed), seed)
    return (
        impression.image,
        points_in_picture(impression.truth).minutiae,
        impression.truth.mask[::-1],
    )


@cache
def sample_field(name):
    return load_field(SAMPLES / f"{name}.png")


def regrown(seed, name, force="ridge"):
    result = grow(sample_field(name), seed=seed, force=force)
    return result.image, result.minutiae, result.mask


def regrown_with_short_ridges(seed, name):
    return regrown(seed, name, "dermal")  # MINDTCT drops the ends of short ridges by design


@pytest.mark.parametrize(
    ("make", "rounds", "least"),
    [(pressed, 20, 0.9), (regrown, 8, 0.9), (regrown_with_short_ridges, 3, 0.85)],
)
def test_the_true_minutiae_are_the_ones_mindtct_finds(nist, make, rounds, least):
    ours_found, theirs_found = [], []
    for seed, name in enumerate(["left-loop", "right-loop", "whorl"] * rounds):
        image, truth, mask = make(seed, name)
        inside, detected = interior(mask), nist(image).get()
        ours = truth["x"] + 1j * truth["y"]
        theirs = np.array([complex(m.x(), m.y()) for m in detected])
        turn = truth["angle"][:, None] - np.radians([m.angle() for m in detected])
        agree = (abs(ours[:, None] - theirs) <= 8) & (np.cos(turn) >= np.cos(np.radians(20)))
        ours_found += [*agree.any(1)[inside[ours.imag.astype(int), ours.real.astype(int)]]]
        theirs_found += [*agree.any(0)[inside[theirs.imag.astype(int), theirs.real.astype(int)]]]
    assert len(ours_found) > 75 * rounds
    assert min(np.mean(ours_found), np.mean(theirs_found)) >= least


@pytest.mark.parametrize("style", ["optical", "capacitive", "ink"])
def test_bozorth_tells_fingers_apart(fingers, nist, style):
    first, second = (
        [nist(press(f, 10 * k + n, style, pressure=0.5).image) for n, f in enumerate(fingers)]
        for k in (0, 1)
    )
    scores = np.array([[a.compare(b) for b in second] for a in first])
    assert np.median(scores.diagonal()) > 40 > scores[~np.eye(8, dtype=bool)].max()


def test_orientation_period_and_mask_follow_the_distortion(fingers):
    for seed, finger in enumerate(fingers[:4]):
        impression = press(finger, seed, distortion=1, rotation=1)
        truth, image = impression.truth, impression.image
        (orientation, period), inside = truth.maps, interior(truth.mask)
        assert np.median(angle_error(image, orientation)[inside[::-1]]) < 4
        assert (image[::-1][~ndimage.binary_dilation(truth.mask, iterations=6)] == 255).all()
        row, column = (int(v) for v in ndimage.center_of_mass(inside))
        middle = np.s_[row - 70 : row + 70, column - 50 : column + 50]
        assert period_of(image[::-1][middle]) == pytest.approx(period[middle].mean(), rel=0.08)


def test_the_core_is_carried_to_where_the_rings_are():
    finger = finger_of(load_field("vortex"), 1)
    for seed in range(3):
        impression = press(finger, seed, distortion=1)
        ((core_x, core_y),) = impression.truth.cores
        x, y = pixel_centres(impression.image)
        errors = []
        for centre in complex(core_x, core_y) + np.array([0, 9, -9, 9j, -9j]):
            z = x + 1j * y - centre
            error = angle_error(impression.image, np.angle(z) + np.pi / 2, 3)
            errors.append(np.mean(error[(abs(z) < 30)[::-1]]))
        assert np.argmin(errors) == 0


def test_pores_and_creases_recur_from_one_impression_to_the_next(fingers):
    bare = replace(fingers[0], skin=replace(fingers[0].skin, conditions=Conditions(difficulty=0)))
    marks = [
        press(fingers[0], seed, "optical", pressure=0.5, **STILL).image.astype(float)
        - press(bare, seed, "optical", pressure=0.5, **STILL).image
        for seed in (1, 2)
    ]
    assert np.corrcoef(marks[0].ravel(), marks[1].ravel())[0, 1] > 0.45  # flakes pass


@pytest.mark.parametrize("style", ["optical", "capacitive", "ink"])
def test_more_pressure_is_darker(fingers, style):
    dry, usual, wet = (press(fingers[0], 1, style, pressure=p).image.mean() for p in (0, 0.5, 1))
    assert dry > usual > wet


def test_the_ridges_do_not_depend_on_the_conditions():
    easy, hard = (finger_of(load_field("arch", seed=1), 1, difficulty=d) for d in (0, 1))
    assert np.array_equal(easy.heights, hard.heights)
    weights = dict.fromkeys(MARKS, 1.0)
    assert not easy.skin.marks(weights).any()
    assert hard.skin.marks(weights).max() > 1
