"""Anisotropy in `simulate`, and fields from grids of angles and stresses."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fingerprint_sim as fp
from fingerprint_sim.dynamics.density import Density
from fingerprint_sim.dynamics.mean_field import VelocityField
from fingerprint_sim.dynamics.right_hand_side import RightHandSide
from fingerprint_sim.model.canvas import cell_centres
from fingerprint_sim.model.sampling import sample_direction, sample_mask


@pytest.mark.parametrize("method", [{"n": 60}, {"mean_field": True, "grid": 32}])
def test_a_uniform_anisotropy_is_the_papers_force_at_the_matching_chi(method):
    anisotropy, chi = 0.6, 0.2
    mixed, plain = (
        fp.simulate(field=fp.Field.from_angle(0.7, anisotropy=a), chi=c, until=30, seed=1, **method)
        for a, c in ((anisotropy, chi), (None, 1 - anisotropy * (1 - chi)))
    )
    np.testing.assert_allclose(mixed.positions, plain.positions, atol=1e-8)
    if plain.density is not None:
        np.testing.assert_allclose(mixed.density, plain.density, atol=1e-6 * plain.density.max())


def velocities(field, force, at, sources, weights):
    """The model's equation, written out."""
    x, y = at.T
    s = np.exp(1j * field.angle(x, y))[:, None]
    a = field.anisotropy(x, y)[:, None]
    d = ((x + 1j * y)[:, None] - (sources[:, 0] + 1j * sources[:, 1])) / s
    along = a * force.along(abs(d)) + (1 - a) * force.across(abs(d))
    return (s * (along * d.real + 1j * force.across(abs(d)) * d.imag)) @ weights


VARYING = fp.Field(lambda x, y: 40 * y, anisotropy=lambda x, y: 0.5 + 0.5 * np.sin(150 * x))


@pytest.mark.parametrize("is_smooth", [True, False])
def test_each_particle_feels_the_anisotropy_where_it_is(is_smooth):
    force = fp.load_force("kucken-champod")
    if not is_smooth:  # which the kernel cannot fit, and sums exactly
        force = fp.Force(lambda r: 1.0 * (r < 0.02), force.across, 0.5)
    points = np.random.default_rng(1).uniform(0.48, 0.52, (50, 2))
    got = RightHandSide(VARYING, force, torus=False)(points) @ (1, 1j)
    wanted = velocities(VARYING, force, points, points, np.full(50, 1 / 50))
    assert abs(got - wanted).max() < 1e-6 * abs(wanted).max()


def test_the_mean_field_feels_the_anisotropy_of_each_cell():
    force, mass = fp.load_force("kucken-champod"), np.random.default_rng(1).random((32, 32))
    density = Density(mass / mass.sum(), 0.02, False)
    cells = np.column_stack([each.ravel() for each in np.meshgrid(*[density.centres] * 2)])
    wanted = velocities(VARYING, force, cells, cells, density.mass.ravel())
    got = VelocityField(VARYING, force, density)(density.mass).ravel()
    assert abs(got - wanted).max() < 0.01 * abs(wanted).max()


stresses = st.floats(-5, 5).map(lambda value: round(value, 2))


@given(stresses, stresses, stresses, st.sampled_from(["tension", "compression"]))
def test_a_stress_gives_its_eigenvector_and_the_ratio_of_its_eigenvalues(sxx, sxy, syy, positive):
    sign = 1 if positive == "tension" else -1
    values, vectors = np.linalg.eigh(sign * np.array([[sxx, sxy], [sxy, syy]]))
    field = fp.Field.from_stress(np.full((2, 2), sxx), sxy, syy, positive=positive)
    ratio = abs(values).min() / abs(values).max() if values.prod() > 0 else 0
    at = np.ones(1), np.ones(1)
    assert field.anisotropy(*at) == pytest.approx(1 - ratio if values.any() else 0, abs=1e-9)
    if np.ptp(values) > 1e-6:
        assert sample_direction(field, *at) == pytest.approx(complex(*vectors[:, 1]) ** 2)


def pad():
    y, x = np.mgrid[-1:1:56j, -1:1:42j]
    x, hole = x - 0.2, np.where(x**2 + y**2 < 1, 0, np.nan)
    return {"sxx": hole - 1 - x**2, "sxy": 0.1 * y - x * y, "syy": -1 - (y - 0.1) ** 2}


def assert_alike(one, other):
    x, y = cell_centres(one.canvas, 60, 60)
    inside = sample_mask(one, x, y)
    assert 0.5 < inside.mean() < 0.8
    np.testing.assert_array_equal(inside, sample_mask(other, x, y))
    difference = abs(sample_direction(one, x, y) - sample_direction(other, x, y))
    assert np.percentile(difference[inside], 99) < 1e-3
    assert one.cores + one.deltas
    np.testing.assert_allclose(one.cores + one.deltas, other.cores + other.deltas, atol=0.01)


@pytest.mark.parametrize("axes", ["y-up", "y-down", "picture"])
def test_from_stress_reads_grids_as_a_file_is_read(tmp_path, axes):
    np.savez(tmp_path / "pad.npz", **pad())
    stored = fp.load_field(tmp_path / "pad.npz", axes=axes, anisotropy=True)
    made = fp.Field.from_stress(**pad(), axes=axes, canvas=stored.canvas)
    assert_alike(stored, made)
    x, y = cell_centres(made.canvas, 20, 20)
    np.testing.assert_allclose(stored.anisotropy(x, y), made.anisotropy(x, y))
    assert fp.load_field(tmp_path / "pad.npz").anisotropy is None


def test_from_grid_takes_nan_as_off_the_print_and_finds_cores(tmp_path):
    stress = pad()
    angle = np.arctan2(2 * stress["sxy"], stress["sxx"] - stress["syy"]) / 2
    np.savez(tmp_path / "flow.npz", angle_rad=angle)
    stored = fp.load_field(tmp_path / "flow.npz")
    assert_alike(stored, fp.Field.from_grid(angle, canvas=stored.canvas, find_singular_points=True))
    assert not fp.Field.from_grid(angle).cores


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: fp.Field.from_grid(np.full((4, 4), np.nan)), "Every value"),
        (lambda: fp.Field.from_stress(np.ones((3, 3)), np.ones((3, 4)), 0), "one shape"),
        (lambda: fp.Field.from_stress(np.ones((3, 3)), 0, 1, anisotropy=False), "every direction"),
        (lambda: fp.Field.from_stress(np.ones((3, 3)), 0, 0, axes="up"), "y-up"),
        (lambda: fp.Field.from_angle(0, anisotropy=np.ones((3, 3))), "no canvas"),
    ],
)
def test_bad_grids_are_one_line(make, words):
    with pytest.raises(fp.FpsimError, match=words):
        make()


def test_every_layer_moves_with_its_field():
    def ramp(x, y):
        return np.clip(x / 500, 0, 1)

    names = ("anisotropy", "whole_mask", "crease", "ridge_width", "onset", "confidence")
    field = fp.Field(0.0, **dict.fromkeys(names, ramp), maps={"load": ramp}).moved(100, 0)
    for layer in (*(getattr(field, name) for name in names), field.maps["load"]):
        assert layer(np.array(350.0), np.array(0.0)) == pytest.approx(0.5)
    mixed = field.blended(fp.Field(0.0), 0.5)
    assert mixed.anisotropy(np.array(350.0), np.array(0.0)) == pytest.approx(0.75)
