import numpy as np
import pytest
from pytest import approx

from fingerprint_sim import FpsimError
from fingerprint_sim.dynamics import integrators
from fingerprint_sim.dynamics.integrators import DormandPrince, Euler, RungeKuttaChebyshev

START = np.array([[0.3, 0.0], [0.0, 1.5]])


def spiral(points):
    """z' = (1 − |z|² + i) z."""
    return (1 - (points**2).sum(axis=1, keepdims=True)) * points + points[:, ::-1] * [-1, 1]


def exact(time):
    z = START[:, 0] + 1j * START[:, 1]
    z = z * np.exp((1 + 1j) * time) / np.sqrt(1 + np.abs(z) ** 2 * np.expm1(2 * time))
    return np.c_[z.real, z.imag]


def advanced(integrator, time):
    while integrator.time < time:
        integrator.step(time)
    return integrator


def by_euler(steps):
    return advanced(Euler(spiral, START, 0.0, 1 / steps, reach=10), 1).positions


def by_formula(step, *options):
    def solve(steps):
        positions, slope = START, spiral(START)
        for _ in range(steps):
            positions, slope, _ = step(spiral, positions, slope, 1 / steps, *options)
        return positions

    return solve


@pytest.mark.parametrize(
    ("solve", "order"),
    [
        (by_euler, 1),
        (by_formula(integrators.chebyshev_step, 2), 2),
        (by_formula(integrators.chebyshev_step, 9), 2),
        (by_formula(integrators.dormand_prince_step), 5),
    ],
)
def test_each_method_has_its_order(solve, order):
    coarse, fine = (np.abs(solve(steps) - exact(1)).max() for steps in (200, 400))
    assert np.log2(coarse / fine) == approx(order, abs=0.4)


@pytest.mark.parametrize("method", [DormandPrince, RungeKuttaChebyshev])
@pytest.mark.parametrize("tolerance", [1e-5, 1e-10])
def test_the_error_follows_the_tolerance(method, tolerance):
    result = advanced(method(spiral, START, 0.0, 0.0, tolerance), 3)
    assert result.time == 3
    assert result.positions == approx(exact(3), abs=20 * tolerance)


def test_a_stiff_problem_takes_the_stabilised_method_far_fewer_evaluations():
    rates = np.array([[1, 1e-4], [0.3, 1e-3]])
    plain, stabilised = (
        advanced(method(lambda x: -rates * x, np.ones((2, 2)), 0.0, 0.0, 1e-6), 5000)
        for method in (DormandPrince, RungeKuttaChebyshev)
    )
    assert stabilised.positions == approx(np.exp(-5000 * rates), abs=1e-4)
    assert stabilised.evaluations < plain.evaluations / 5


def test_euler_lands_on_a_time_between_steps():
    result = advanced(Euler(np.ones_like, START, 0.0, 0.3, reach=10), 1)
    assert (result.time, result.steps) == (1, 4)
    assert result.positions == approx(START + 1)


def test_a_solution_that_blows_up_is_an_error():
    with pytest.raises(FpsimError, match=r"blows up at t = 0\.66"):
        advanced(DormandPrince(np.square, START, 0.0, 0.0, 1e-3), 1)
