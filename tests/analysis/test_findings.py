import json

import numpy as np
import paper_model as paper
import pytest
from pytest import approx
from scipy.integrate import dblquad

from fingerprint_sim import Force, FpsimError
from fingerprint_sim.analysis.findings import analyze
from fingerprint_sim.plugin_kit.ridge_trial import try_force


def isotropic(function, cutoff=1.0):
    return Force(function, function, cutoff)


def test_the_papers_force():
    found = analyze("force")
    assert (found["d_a"], found["d_e"]) == approx((0.00287935, 0.0126405), rel=1e-5)
    assert found["assumptions_hold"]
    assert not found["has_potential"]
    r = np.array(found["curves"]["distance"])
    assert found["curves"]["along"] == approx(paper.f_R(r) + 0.2 * paper.f_A(r))


def test_the_potential_matches_its_closed_form():
    curves = analyze("force", chi=1)["curves"]
    pairs = [np.array([[0, 0], [r, 0]]) for r in curves["distance"]]
    at_zero = 2 * paper.energy(np.zeros((1, 2)))
    assert curves["potential"] == approx([4 * paper.energy(p) - at_zero for p in pairs], abs=1e-11)


def paper_like(r):
    return paper.f_R(r) + paper.f_A(r)


@pytest.mark.parametrize(
    ("force", "broken"),
    [
        ("kucken-champod:e_R=60", "repulsive_attractive"),
        ("kucken-champod:attraction=0", "ring_condition"),
        (isotropic(paper_like, cutoff=0.05), "lipschitz"),
        (isotropic(lambda r: paper_like(r) * np.where(r < 0.03, 1, 0.5)), "lipschitz"),
        (isotropic(lambda r: paper_like(r) + 1e-4 * np.exp(-200 * r) / r), "lipschitz"),
        (isotropic(lambda r: paper_like(r) + 80 * r * np.exp(-900 * r)), "decreasing"),
        (Force(paper_like, paper.f_R, 0.5), "signs"),
    ],
)
def test_each_assumption_can_fail(force, broken):
    found = analyze("force", force)
    assert found["assumptions"][broken] is False
    assert not found["assumptions_hold"]


@pytest.mark.parametrize("n", [600, 1200])
def test_the_papers_ring(n):
    found = analyze("ring", n=n)
    assert (found["radius"], found["continuum_radius"]) == approx((0.00171812,) * 2, rel=1e-5)
    assert found["stable"]


def test_the_ring_of_a_linear_force_has_its_known_radius():
    found = analyze("ring", isotropic(lambda r: 1 - r, cutoff=10), n=2)
    assert (found["radius"], found["continuum_radius"]) == approx((0.5, 3 * np.pi / 16))


@pytest.mark.parametrize(("n", "chi"), [(2, 0.5), (2, 1), (3, 1), (12, 1), (13, 1)])
def test_the_rings_spectrum_is_that_of_the_whole_jacobian(n, chi):
    found = analyze("ring", n=n, chi=chi)
    z = found["radius"] * np.exp(2j * np.pi * np.arange(n) / n)
    assert all_modes(found, n) == approx(paper.growth_rates(np.c_[z.real, z.imag], chi), abs=1e-8)


@pytest.mark.parametrize(("n", "chi"), [(40, 0.1), (41, 0.6)])
def test_the_lines_spectrum_is_that_of_the_whole_jacobian(n, chi):
    found = analyze("line", n=n, chi=chi)
    expected = paper.growth_rates(np.c_[np.zeros(n), np.arange(n) / n], chi)
    assert all_modes(found, n) == approx(expected, abs=1e-9)
    assert found["stable"] == (expected[-1] < 1e-9)


def all_modes(found, n):
    rates = np.nan_to_num(np.array(list(found["spectrum"].values()), float))
    return np.sort(rates[:, np.minimum(np.arange(n), n - np.arange(n))], axis=None)


def test_an_unstable_ring_is_called_so():
    found = analyze("ring", "kucken-champod:attraction=0.3")
    assert found["exists"]
    assert not found["stable"]


@pytest.mark.parametrize(
    ("chi", "minor", "excess"),
    [(0.9, 0.00160690, 0.000430735), (0.7, 0.00131352, 0.00169395), (0.5, 0.000747447, 0.00423002)],
)
def test_the_papers_ellipses(chi, minor, excess):
    found = analyze("ellipse", chi=chi, n=40, simulated=False)
    assert (found["minor"], found["major"] - found["minor"]) == approx((minor, excess), rel=1e-5)
    assert (found["r_bar"], found["chi_bar"]) == approx((0.00646948, 0.424511), rel=1e-5)

    discrete, angle = found["discrete"], 2 * np.pi * np.arange(40) / 40
    points = np.c_[discrete["minor"] * np.cos(angle), discrete["major"] * np.sin(angle)]
    assert paper.velocity(points, chi)[[0, 10]] == approx(0, abs=1e-14)


def test_the_papers_line():
    found = analyze("line")
    assert (found["chi_min"], found["chi_max"]) == approx((0, 0.27045), rel=1e-4)
    assert not found["stripe"]["exists"]


def test_the_stripes_residual_is_the_papers_integral():
    stripe = analyze("line", n=10, width=0.03)["stripe"]
    depth = stripe["depth"][40]
    half = dblquad(
        lambda y, x: paper_like(np.hypot(x, y)) * x, depth, 0.03 - depth, 0, 0.4, epsabs=1e-13
    )
    assert stripe["residual"][40] == approx(2 * half[0], rel=1e-5)


@pytest.mark.parametrize(
    ("subject", "force", "chi", "key"),
    [
        ("ring", "kucken-champod", 0.99, "radius"),
        ("ring", "kucken-champod:chi=0.5", None, "radius"),
        ("ring", "kucken-champod:attraction=0", None, "radius"),
        ("ellipse", "kucken-champod", 0.42, "minor"),
        ("ellipse", "kucken-champod:repulsion=0", 0.7, "major"),
        ("line", "kucken-champod:attraction=0", None, "chi_max"),
    ],
)
def test_says_when_there_is_none(subject, force, chi, key):
    found = analyze(subject, force, chi=chi, n=100, simulated=False)
    assert found[key] is None
    assert found["note"]
    json.dumps(found, allow_nan=False)


def test_a_force_with_a_pole():
    newtonian = isotropic(lambda r: r**-2 - 1, cutoff=10)
    assert analyze("force", newtonian)["d_a"] == approx(1)
    found = analyze("ellipse", newtonian, n=4)
    assert found["major"] == approx(np.sqrt(1 / 2))
    assert found["simulated"]["major"] == approx(np.sqrt(3 / 8), rel=1e-5)


def test_a_force_with_a_pole_has_the_period_that_the_plugin_check_gives():
    force = isotropic(lambda r: (0.01 / r**2 - 1) * np.exp(-(r**2)), cutoff=4)
    period = analyze("force", force)["predicted_period"]
    assert f"Theory predicts ridges {period:.3g} apart" in "".join(try_force(force)[0])


def test_a_force_without_chi_still_has_its_ellipse():
    force = Force(lambda r: paper.f_R(r) + 0.7 * paper.f_A(r), paper_like, 0.5)
    found = analyze("ellipse", force, n=100)
    assert found["minor"] == approx(0.00131352, rel=1e-5)
    assert found["chi_bar"] is None
    assert found["simulated"]["major"] == approx(0.0026277, rel=5e-3)
    with pytest.raises(FpsimError, match="no parameter 'chi'"):
        analyze("ellipse", force, chi=0.5)
