"""The steppers against plain NumPy, and what the built-in forces grow."""

from dataclasses import replace

import numpy as np
import pytest
from measures import angle_error, period_of
from scipy import ndimage

import fingerprint_sim as fp
from fingerprint_sim.growth.domain import make_domain
from fingerprint_sim.growth.scatter import initial_positions
from fingerprint_sim.growth.solver import RidgeSolver
from fingerprint_sim.steppers import euler


def test_euler_steps_follow_the_papers_equation():
    force, angle, period = fp.load_force("ridge"), 0.4, 10.0
    solver = RidgeSolver(force, steps=5, stepper=euler())
    domain = make_domain(fp.Field.from_angle(angle), fp.Canvas(50, 50), period)
    grown = solver.grow(domain, np.random.default_rng(1)).particles

    x, y, moving = initial_positions(domain, 5, np.random.default_rng(1))
    z, s = x + 1j * y.astype(float), np.exp(1j * angle)
    for _ in range(5):
        d = (z[:moving, None] - z) / s
        r = abs(d) / (solver.reach * period) * force.cutoff
        pushes = (force.along(r) * d.real + 1j * force.across(r) * d.imag) * (r < force.cutoff)
        z[:moving] += solver.time_step * s * pushes.sum(axis=1)
    inner = abs(z[:moving] - (25 + 25j)) < 20
    assert abs(z[:moving] - (x + 1j * y)[:moving]).mean() > 1
    assert abs(grown.x + 1j * grown.y - z[:moving])[inner].max() < 0.02


@pytest.mark.parametrize("force", ["dermal", "ridge", "duering"])
@pytest.mark.parametrize("stepper", ["momentum", "euler"])
def test_each_force_grows_a_print_with_each_stepper(force, stepper):
    result = fp.grow("homogeneous:angle=20", force=force, stepper=stepper, size=(240, 240), seed=1)
    assert np.median(angle_error(result.image, np.radians(20))) < 5
    assert period_of(result.image) == pytest.approx(9.15, rel=0.06)


def test_duering_is_the_published_force():
    r = np.linspace(0.001, 0.2, 50)
    f_R, f_A = (270 * r**2 + 0.1) * np.exp(-100 * r), -35 * r * np.exp(-95 * r)
    force = fp.load_force("duering")
    assert force.along(r) == pytest.approx(f_R + 0.2 * f_A)
    assert force.across(r) == pytest.approx(f_R + 0.3 * f_A)


@pytest.mark.parametrize("force", ["dermal", "duering"])
def test_the_forces_pass_their_own_check(force):
    assert fp.check_plugin(force).forms_ridges


def layout(force):
    """Minutiae a square millimetre, and opposed neighbours within three periods of each."""
    count = opposed = area = 0
    for seed in range(12):
        result = fp.grow(["left-loop", "whorl"][seed % 2], force=force, seed=500 + seed)
        inside = ndimage.distance_transform_edt(result.mask) > 50
        found = result.minutiae
        found = found[inside[found["y"].astype(int), found["x"].astype(int)]]
        z, angle = found["x"] + 1j * found["y"], found["angle"]
        is_near = abs(z[:, None] - z) < 3 * result.period
        opposed += (is_near & (np.cos(angle[:, None] - angle) < -0.5)).sum()
        count, area = count + len(z), area + inside.sum() * 0.0508**2
    return count / area, opposed / count


def test_proliferation_gives_the_close_pairs_of_real_fingers():
    density, opposed = layout("dermal")
    assert 0.19 < density < 0.29
    assert 0.38 < opposed < 0.65
    assert layout("dermal:proliferation=0")[1] < 0.7 * opposed


def test_proliferation_takes_its_rows_from_other_particles():
    def jumps(force):
        seen = []
        fp.grow("arch", force=force, size=(150, 200), period=9, seed=1, trackers=[seen.append])
        moves = np.diff([moment.positions for moment in seen], axis=0)
        return (np.linalg.norm(moves, axis=2) > 0.31 * 9).sum(axis=1)

    assert not jumps("dermal:proliferation=0").any()
    (step,) = np.flatnonzero(with_rows := jumps("dermal:proliferation=5"))
    assert with_rows[step] > 20
    assert step > 0.75 * len(with_rows)


@pytest.mark.parametrize("capture", [None, "rolled"])
def test_ridges_that_the_crease_cuts_are_no_minutiae(capture):
    def crease(x, y):
        return np.exp(-(((y - 150) / 9) ** 2))

    field = fp.Field(np.pi / 2, canvas=fp.Canvas(300, 300), mask=lambda x, y: abs(x - 150) < 100)
    field = replace(field, whole_mask=lambda x, y: np.hypot(x - 150, y - 150) < 220)
    smooth, creased = (
        fp.grow(each, seed=1, capture=capture) for each in (field, replace(field, crease=crease))
    )
    assert (creased.image != smooth.image).mean() > 0.005
    # It cuts over 20 ridges, each into two ends. It also moves what a roll shows.
    assert 5 < len(creased.minutiae) < len(smooth.minutiae) + 10


def test_the_flexion_crease_is_bare_and_has_ridges_beyond_it(tmp_path):
    fp.save_field(fp.load_field("loop"), tmp_path / "loop.npz")
    for field in ("loop", tmp_path / "loop.npz"):
        darkness = (fp.grow(field, seed=1).image[450:, 170:246] < 128).mean(axis=1)
        bare = ndimage.uniform_filter1d(darkness[:75], 9).argmin()
        assert darkness[bare - 4 : bare + 5].max() == 0
        assert darkness[bare + 12 : bare + 34].mean() > 0.25  # over two ridges
