import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from fingerprint_sim import Force, FpsimError, load_force
from fingerprint_sim.kernels import force_fit as fit
from fingerprint_sim.kernels.interaction import Interaction

# Each is (along, across) as functions of distance / cutoff, with the form that it should get.
SHAPES = {
    "quartic": (lambda t: (1 - t * t) ** 4, lambda t: (3 * t * t - 1) * (1 - t * t)),
    "decaying": (lambda t: np.exp(-9 * t), lambda t: (1 - 8 * t) * np.exp(-10 * t)),
    "rippled": (lambda t: np.cos(40 * t), lambda t: np.sin(30 * t)),
    "stepped": (lambda t: np.where(t < 0.437, 1.0, -0.5), lambda t: 0.1 / t),
}


def force_of(shape, cutoff):
    along, across = SHAPES[shape]
    return Force(lambda r: along(r / cutoff), lambda r: across(r / cutoff), cutoff)


def all_pairs(force, positions, angle, torus=None, stretch=1.0):
    """The sums from the definition, and how many pairs went into each."""
    d = positions[:, None] - positions
    if torus:
        d -= np.round(d / torus) * torus
    r = np.linalg.norm(d, axis=2) / np.reshape(stretch, (-1, 1))
    near = (r > 0) & (r < force.cutoff)
    r = np.where(near, r, force.cutoff / 2)
    s = np.column_stack([np.cos(angle), np.sin(angle)])
    total = 0
    for f, axis in ((force.along, s), (force.across, s[:, ::-1] * (-1, 1))):
        total += (near * f(r) * np.einsum("ijk,ik->ij", d, axis)).sum(1)[:, None] * axis
    return total, near.sum(1)


@st.composite
def scatters(draw):
    """Even, or clumped so that some cells are crowded and most are empty; often over an edge."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    count = draw(st.sampled_from([1, 2, 3, 5, 40, 300]))
    spread = draw(st.sampled_from([1e-3, 0.05, 1.0]))
    centres = rng.choice([0.0, 0.3, 0.5, 1.0], (3, 2))
    positions = centres[rng.integers(3, size=count)] + spread * (rng.random((count, 2)) - 0.5)
    return positions.astype(np.float32).astype(float), rng.uniform(0, np.pi, count)


@pytest.mark.parametrize("torus", [None, (1.0, 1.0), (1.0, 1.7)])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-3), (np.float64, 1e-9)])
@given(scatters(), st.sampled_from(sorted(SHAPES)), st.sampled_from([0.02, 0.17, 0.5]))
def test_sums_agree_with_all_pairs(torus, dtype, tolerance, scatter, shape, cutoff):
    positions, angle = scatter
    if shape == "stepped" and dtype == np.float32:
        return  # rounding can move a pair over the jump
    force = force_of(shape, cutoff)
    expected, neighbours = all_pairs(force, positions, angle, torus)
    # A force that is not zero at its cutoff jumps there, and rounding can move a pair over that.
    shorter, longer = (
        all_pairs(force, positions, angle, torus, 1 + slack / cutoff)[1] for slack in (-3e-7, 3e-7)
    )
    assume(np.array_equal(shorter, longer))
    got = Interaction(force, torus, dtype)(positions, np.exp(2j * angle))
    allowed = tolerance * cutoff * 0.1 * (neighbours + 1)
    assert (abs(got - expected).max(axis=1) <= allowed).all()


@given(scatters(), st.sampled_from(sorted(SHAPES)))
def test_each_particle_has_its_own_reach_and_walls_only_push(scatter, shape):
    positions, angle = scatter
    force, moving = force_of(shape, 0.1), len(positions) // 2 + 1
    stretch = np.linspace(0.5, 2, len(positions))
    expected, _ = all_pairs(force, positions, angle, stretch=stretch)
    x, y = positions.T.copy()
    too_small_a_box = (0.1, 0.2, 0.8, 0.7)
    got = Interaction(force).sums(
        x, y, np.exp(2j * angle[:moving]), 0.1 * stretch[:moving], too_small_a_box
    )
    np.testing.assert_allclose(got.T, expected[:moving], atol=1e-9)


def test_a_canvas_of_few_long_rows_is_summed_whole():
    rng = np.random.default_rng(0)
    positions, angle = rng.random((1500, 2)) * (150, 2), rng.uniform(0, np.pi, 1500)
    force = force_of("quartic", 1.0)
    got = Interaction(force)(positions, np.exp(2j * angle))
    np.testing.assert_allclose(got, all_pairs(force, positions, angle)[0], atol=1e-9)


def test_the_papers_force_is_exact_to_nine_digits():
    rng = np.random.default_rng(0)
    positions, angle = rng.normal(0, 0.02, (400, 2)), rng.uniform(0, np.pi, 400)
    force = load_force("kucken-champod")
    expected, _ = all_pairs(force, positions, angle, (1, 1))
    got = Interaction(force, (1, 1))(positions, np.exp(2j * angle))
    assert abs(got - expected).max() < 1e-9 * abs(expected).max()


def test_a_cutoff_beyond_half_the_torus_counts_each_pair_once():
    force = Force(np.ones_like, np.ones_like, 5.0)
    got = Interaction(force, (1, 1))(np.array([[0.1, 0.5], [0.8, 0.5]]), np.ones(2))
    np.testing.assert_allclose(got, [[0.3, 0], [-0.3, 0]], atol=1e-12)


@pytest.mark.parametrize("shape", ["quartic", "decaying", "rippled"])
def test_threads_do_not_change_a_bit(shape):
    rng = np.random.default_rng(1)
    positions, direction = rng.random((30_000, 2)), np.exp(6j * rng.random(30_000))
    one, *others = (
        Interaction(force_of(shape, 0.015), None, np.float32, threads)(positions, direction)
        for threads in (1, 2, 7)
    )
    assert all(np.array_equal(one, other) for other in others)


def test_each_force_gets_the_cheapest_form_that_fits():
    forms = {name: fit.fit_force(force_of(name, 3.0), np.float32) for name in SHAPES}
    assert forms.pop("stepped") is None
    assert [found.form for found in forms.values()] == [fit.EVEN, fit.RATIONAL, fit.TABLE]


def test_a_force_that_returns_nan_is_named():
    force = Force(np.ones_like, lambda r: np.sqrt(0.5 - r), 1.0, name="rooty")
    with pytest.raises(FpsimError, match=r"'rooty' returned NaN"):
        Interaction(force)


def test_a_run_that_blew_up_gives_nan_and_no_crash():
    interaction = Interaction(force_of("quartic", 0.1))
    for bad in (np.nan, np.inf, 1e300):
        assert np.isnan(interaction(np.array([[0, 0], [bad, 1]]), np.ones(2))).all()


def test_the_kernel_is_right_without_wide_registers():
    """Compiled for the plainest processor of this family, which takes the narrow vectors."""
    script = f"""
import runpy, numpy as np
here = runpy.run_path({__file__!r})
rng = np.random.default_rng(0)
positions, angle = rng.random((500, 2)), rng.random(500)
for shape in ("quartic", "decaying", "rippled"):
    force = here["force_of"](shape, 0.2)
    got = here["Interaction"](force, None, np.float32)(positions, np.exp(2j * angle))
    np.testing.assert_allclose(got, here["all_pairs"](force, positions, angle)[0], atol=1e-4)
"""
    settings = {"NUMBA_CPU_NAME": "generic"}  # which has its own files in the cache
    subprocess.run([sys.executable, "-c", script], env=os.environ | settings, check=True)
