import numpy as np
import pytest

from fingerprint_sim import Force, load_force
from fingerprint_sim.model.dispersion import dispersion_relation, predicted_period


def gaussian(r):
    return np.exp(-r * r / 2)


def test_stiffness_of_a_gaussian_has_its_closed_form():
    k = np.array([0.3, 1.0, 2.5])
    along, across = dispersion_relation(Force(gaussian, lambda r: -2 * gaussian(r), 9.0), k)
    np.testing.assert_allclose(along, 2 * np.pi * k**2 * gaussian(k), rtol=1e-5)
    np.testing.assert_allclose(across, -2 * along)


def test_an_attracting_gaussian_prefers_wavenumber_root_two():
    period = predicted_period(Force(gaussian, lambda r: -gaussian(r), 9.0))
    assert period == pytest.approx(2 * np.pi / np.sqrt(2), rel=1e-3)


def test_pure_repulsion_and_no_force_form_no_ridges():
    assert predicted_period(Force(gaussian, gaussian, 9.0)) is None
    assert predicted_period(Force(np.zeros_like, np.zeros_like, 1.0)) is None


def test_the_papers_force_changes_sign_where_the_paper_says():
    force = load_force("kucken-champod", chi=1.0)
    below, above = force.across(np.array([0.002879, 0.002880]))
    assert below > 0 > above
