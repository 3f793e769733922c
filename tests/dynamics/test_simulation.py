import logging
from dataclasses import replace

import numpy as np
import paper_model as paper
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from fingerprint_sim import Field, Force, FpsimError, load_force
from fingerprint_sim.dynamics.simulation import simulate

WAVES = Field.from_angle(lambda x, y: np.sin(2 * np.pi * x) + 2 * np.pi * y)
METHODS = [{"integrator": "dormand-prince"}, {"integrator": "stabilised"}, {"dt": 2.0}]


@pytest.mark.parametrize("domain", ["torus", "plane"])
@pytest.mark.parametrize("sigma", [0.002, 0.05])
def test_follows_the_papers_equation(domain, sigma):
    start = (paper.blob(30, sigma) + 0.5) % 1  # across the seams

    def slope(time, flat):
        points = flat.reshape(-1, 2)
        return paper.velocity(points, 0.3, WAVES.angle(*points.T), domain == "torus").ravel()

    expected = solve_ivp(slope, (0, 200), start.ravel(), "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    state = simulate(WAVES, chi=0.3, init=start, until=200, domain=domain)
    assert (state.time, state.reached) == (200, "time")
    assert state.positions.ravel() == approx(
        expected % 1 if domain == "torus" else expected, abs=1e-7
    )


@pytest.mark.parametrize(
    ("chi", "time", "half_axes"),
    [
        (1, 2000, (0.00171812, 0.00171812)),
        (0.9, 20_000, (0.0016734, 0.0019479)),
        (0.7, 20_000, (0.0014005, 0.0026277)),
        (0.4, 20_000, (0, 0.00620)),
    ],
)
def test_the_reference_end_states(chi, time, half_axes):
    state = simulate(chi=chi, init="circle", until=time, integrator="stabilised", threads=1)
    assert np.ptp(state.positions, axis=0) / 2 == approx(half_axes, rel=1e-3, abs=1e-9)


def test_at_small_chi_rest_is_an_even_line_round_the_torus():
    state = simulate(chi=0.2, n=100, seed=0)
    assert state.reached == "stationary"
    assert np.ptp(state.positions[:, 0]) < 1e-9
    assert np.diff(np.sort(state.positions[:, 1])) == approx(0.01, rel=1e-3)


@settings(max_examples=8)
@given(st.floats(-np.pi, np.pi), st.floats(0, 1))
def test_rotating_the_field_rotates_the_solution(angle, chi):
    def run(turn):
        rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        start = 0.5 + (paper.blob(20) - 0.5) @ rotation
        state = simulate(Field.from_angle(np.pi / 2 + turn), chi=chi, init=start, until=200)
        return (state.positions - 0.5) @ rotation.T

    assert run(angle) == approx(run(0), abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_the_centre_of_mass_stays_in_a_homogeneous_field(method):
    start = paper.blob(40)
    state = simulate("homogeneous:angle=25", init=start, until=1000, **method)
    assert np.abs(state.positions - start).max() > 0.01
    assert state.positions.mean(axis=0) == approx(start.mean(axis=0), abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_energy_falls_at_chi_1_in_any_field(method):
    state = simulate(WAVES, chi=1, n=40, until=400, frames=50, seed=0, **method)
    energies = [paper.energy(snapshot.positions) for snapshot in state.snapshots]
    assert len(energies) > 20
    assert (np.diff(energies) < 0).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_resumed_run_equals_an_unbroken_one(method, tmp_path):
    options = {"field": "homogeneous:angle=20", "chi": 0.6, "n": 40, "seed": 3, **method}
    simulate(until=100, **options).save(tmp_path / "half.npz")
    resumed = simulate(init=tmp_path / "half.npz", until=400)
    assert resumed.positions == approx(simulate(until=400, **options).positions, abs=3e-8)


def test_a_resumed_run_takes_a_new_chi_and_keeps_the_rest():
    first = simulate(force="kucken-champod:attraction=0.7", chi=0.9, n=20, until=10, domain="plane")
    second = simulate(init=first, chi=0.1, until=50)
    again = simulate(None, first.setup.force, chi=0.1, init=first.positions, until=40)
    assert second.positions == approx(again.positions, abs=1e-7)
    assert second.setup.domain == "plane"


def test_a_name_that_no_longer_means_the_same_is_refused():
    force = load_force("kucken-champod", gamma=20)
    assert simulate(init=simulate(force=force, n=5, until=1), until=2).time == 2
    force = replace(force, name="kucken-champod")
    state = simulate(force=force, n=5, until=1)
    with pytest.raises(FpsimError, match="give the force again"):
        simulate(init=state, until=2)
    assert simulate(force=force, init=state, until=2).time == 2
    with pytest.raises(FpsimError, match="give the field again"):
        simulate(init=simulate(WAVES, n=5, until=1), until=2)


@pytest.mark.parametrize("method", METHODS)
def test_comes_to_rest_on_the_ring(method):
    state = simulate(chi=1, n=24, init="circle", **method)
    assert state.reached == "stationary"
    assert np.abs(paper.velocity(state.positions, 1)).max() < 1e-11


@pytest.mark.parametrize("gap", [0.19, 0.22])
def test_two_settled_clusters_that_creep_together_are_not_at_rest(gap):
    ring = simulate(chi=1, n=6, init="circle:radius=0.002", until=0).positions
    state = simulate(chi=1, init=np.concatenate([ring, ring + np.array([gap, 0])]), max_time=1e5)
    assert np.abs(paper.velocity(state.positions, 1)).max() < 1e-8
    assert (state.reached, state.time) == ("time", 1e5)


def test_endless_spreading_is_not_rest():
    assert simulate(chi=0, n=4, domain="plane", seed=0).reached == "time"


def test_particles_out_of_reach_are_at_rest():
    force = Force(lambda r: 0.1 - r, lambda r: 0.1 - r, cutoff=0.1)
    assert simulate(force=force, init=[[0.2, 0.2], [0.7, 0.7]]).reached == "stationary"


def test_particles_caught_on_a_jump_of_the_field_do_not_stall_the_run(caplog):
    chevrons = Field.from_angle(lambda x, y: np.where(x < 0.5, 1.0, -1.0))
    caplog.set_level(logging.INFO, "fingerprint_sim")
    options = {"field": chevrons, "init": paper.blob(12, 0.01), "until": 1000}
    state = simulate(trackers=[lambda moment: moment.step > 1000], **options)
    assert state.reached == "time"
    assert "caught" in caplog.text
    assert state.positions == approx(simulate(dt=2, **options).positions, abs=2e-3)


@pytest.mark.parametrize("dt", [30, 100, 1e4, 1e12])
def test_a_step_that_blows_up_is_an_error(dt):
    with pytest.raises(FpsimError, match="blows up"):
        simulate(chi=1, n=40, dt=dt, until=100 * dt, seed=0)


def test_snapshots_are_the_states_at_their_times():
    state = simulate(n=10, until=90, snapshots=[90, 0, 33.3], seed=1)
    assert [snapshot.time for snapshot in state.snapshots] == [0, 33.3, 90]
    alone = simulate(n=10, until=33.3, seed=1)
    assert state.snapshots[1].positions == approx(alone.positions, abs=1e-12)


def test_the_starts():
    def start(init, **options):
        return simulate(init=init, n=400, until=0, seed=0, dt=1, **options).positions - 0.5

    assert start("gaussian").std(axis=0) == approx(0.005, rel=0.1)
    assert start("uniform").std(axis=0) == approx(12**-0.5, rel=0.1)
    assert np.hypot(*start("circle").T) == approx(0.005)
    assert np.hypot(*(start("ellipse:minor=0.1,major=0.3") / [0.1, 0.3]).T) == approx(1)
    assert np.diff(start("line"), axis=0) == approx(np.tile([0, 1 / 400], (399, 1)))
    assert (start("gaussian", perturb=1e-3) - start("gaussian")).std() == approx(1e-3, rel=0.1)


def test_a_force_that_the_torus_cuts_short_is_named_with_the_way_out(caplog):
    bell = Force(lambda r: 3 * np.exp(-(r**2)), lambda r: (r**2 - 1) * np.exp(-(r**2)), 3.0)
    short = Force(lambda r: np.exp(-100 * r**2), lambda r: -np.exp(-100 * r**2), 3.0)
    for way_out in ({"domain": "plane"}, {"dt": 1e-3}, {"force": short}):
        simulate(**{"force": bell} | way_out, n=5, until=1e-3)
    assert not caplog.text
    simulate(force=bell, n=5, until=1e-3)
    assert "cuts it off at 0.5" in caplog.text
