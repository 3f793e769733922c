import numpy as np
import paper_model as paper
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import wasserstein_distance

from fingerprint_sim import Field, load_force
from fingerprint_sim.dynamics.density import Density
from fingerprint_sim.dynamics.mean_field import MeanField, VelocityField
from fingerprint_sim.dynamics.simulation import simulate

WAVES = Field.from_angle(lambda x, y: 1 + np.sin(2 * np.pi * 16 * x) / 2)


def cells(snapshot):
    """The centres and masses of the cells."""
    count = len(snapshot.density)
    line = 0.5 + snapshot.window * ((np.arange(count) + 0.5) / count - 0.5)
    masses = snapshot.density.ravel() * (snapshot.window / count) ** 2
    return np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2), masses


@pytest.mark.parametrize("side", [1.0, 2.0**-5])
def test_the_velocity_is_the_sum_over_the_mass(side):
    rng = np.random.default_rng(0)
    rows, columns = rng.integers(0, 128, (2, 300)) if side < 1 else rng.integers(-9, 9, (2, 300))
    mass = np.zeros((128, 128) if side < 1 else (384, 384))
    np.add.at(mass, (rows, columns), 1 / 300)
    window = Density(mass, side, torus=True)
    found = VelocityField(WAVES, load_force("kucken-champod"), window)(mass)[rows, columns]

    points = np.c_[window.centres[columns], window.centres[rows]]
    expected = paper.velocity(points, 0.2, WAVES.angle(*points.T))
    assert np.c_[found.real, found.imag] == approx(expected, abs=0.01 * np.abs(expected).max())


@settings(max_examples=12)
@given(st.integers(0, 1000), st.floats(0, 1), st.sampled_from([1.0, 0.25, 2.0**-6]), st.booleans())
def test_any_rough_density_keeps_its_mass_and_its_sign(seed, chi, side, torus):
    rng = np.random.default_rng(seed)
    mass = rng.random((32, 32)) ** 30 * (rng.random((32, 32)) < 0.5)
    force = load_force("kucken-champod", chi=chi)
    solver = MeanField(WAVES, force, Density(mass / mass.sum(), side, torus), 0.0)
    for _ in range(15):
        solver.step(1e9)
        assert solver.density.mass.sum() == approx(1, abs=1e-13)
        assert solver.density.mass.min() >= 0


def test_the_window_follows_the_mass_in_and_out():
    state = simulate(mean_field=True, grid=32, chi=0, until=300, snapshots=[0])
    assert state.window > state.snapshots[0].window
    assert cells(state)[1].sum() == approx(1, abs=1e-12)

    state = simulate(mean_field=True, grid=64, chi=1, until=800)
    points, masses = cells(state)
    assert state.window < 0.01
    assert masses.sum() == approx(1, abs=1e-12)
    assert masses @ np.hypot(*(points - 0.5).T) == approx(0.00171812, rel=5e-3)


@pytest.mark.parametrize("field", ["homogeneous", WAVES])
def test_particles_converge_to_it(field):
    points, masses = cells(simulate(field, mean_field=True, until=30))

    def distance(n, seed):
        positions = simulate(field, n=n, until=30, seed=seed, tolerance=1e-6, threads=1).positions
        return sum(
            wasserstein_distance(positions[:, k], points[:, k], None, masses) for k in (0, 1)
        )

    few, some, many = (
        np.mean([distance(n, seed) for seed in range(runs)])
        for n, runs in ((10, 6), (100, 4), (1000, 1))
    )
    assert few > 2 * some > 3 * many
    assert many < 0.1 * np.sqrt(masses @ (points[:, 1] - 0.5) ** 2)


def test_a_resumed_density_equals_an_unbroken_one(tmp_path):
    options = {"mean_field": True, "grid": 32, "chi": 0.7}
    whole = simulate(until=80, snapshots=[40], **options)
    simulate(until=40, **options).save(tmp_path / "half.npz")
    resumed = simulate(init=tmp_path / "half.npz", until=80)
    assert resumed.window == whole.window
    assert resumed.density == approx(whole.density, abs=1e-9 * whole.density.max())


@pytest.mark.parametrize("domain", ["torus", "plane"])
@pytest.mark.parametrize("init", ["gaussian", "uniform", "circle", "ellipse", "line"])
def test_each_start_has_the_spread_of_its_particles(init, domain):
    options = {"init": init, "domain": domain, "perturb": 0.02, "until": 0, "seed": 0}
    points, masses = cells(simulate(mean_field=True, **options))
    positions = simulate(n=600, integrator="euler", **options).positions
    assert masses.sum() == approx(1)
    assert np.sqrt(masses @ (points - 0.5) ** 2) == approx(positions.std(axis=0), rel=0.15)
