from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fingerprint_sim import Canvas, Field, FpsimError, load_field
from fingerprint_sim.model.sampling import sample_direction, sample_mask

CANVAS = Canvas(200, 100)
X, Y = np.random.default_rng(0).uniform(0, 100, (2, 200)) * [[2], [1]]


def finger(core=(60.0, 70.0)):
    """Circles about a core, on a disc about it, with a period that grows outward."""

    def offset(x, y):
        return x + 1j * y - complex(*core)

    return Field.from_angle(
        lambda x, y: np.angle(1j * offset(x, y)),
        mask=lambda x, y: abs(offset(x, y)) < 50,
        period=lambda x, y: 8 + abs(offset(x, y)) / 50,
        cores=[core],
        canvas=CANVAS,
    )


def level(degrees, **keywords):
    return Field.from_angle(np.radians(degrees), canvas=CANVAS, **keywords)


def degrees_at(field, x, y):
    return np.degrees(np.angle(sample_direction(field, np.array(x), np.array(y))) / 2)


def assert_alike(field, other):
    np.testing.assert_allclose(sample_direction(field, X, Y), sample_direction(other, X, Y))
    np.testing.assert_array_equal(sample_mask(field, X, Y), sample_mask(other, X, Y))
    np.testing.assert_allclose(field.period(X, Y), other.period(X, Y))
    np.testing.assert_allclose(field.cores, other.cores, atol=1e-9)


@given(st.floats(-7, 7))
def test_rotating_circles_moves_only_their_core(angle):
    cos, sin = np.cos(angle), np.sin(angle)
    core = 100 - 40 * cos - 20 * sin, 50 - 40 * sin + 20 * cos
    assert_alike(finger().rotated(angle), finger(core))
    assert_alike(finger().rotated(angle, about=(60, 70)), finger())


@given(st.floats(-99, 99), st.floats(-99, 99))
def test_moving(right, up):
    assert_alike(finger().moved(right, up), finger((60 + right, 70 + up)))


def test_mirroring():
    assert_alike(finger().mirrored(), finger((140, 70)))
    assert degrees_at(level(30).mirrored(), 5, 5) == pytest.approx(-30)
    assert level(0, pattern="left-loop").mirrored().pattern == "right-loop"
    assert level(0, pattern="whorl").mirrored().pattern == "whorl"


def test_deltas_are_carried_too():
    assert level(0, deltas=[(10, 20)]).mirrored().moved(1, 2).deltas == ((191, 22),)


def test_a_blend_takes_the_short_way_round():
    assert abs(degrees_at(level(80).blended(level(-80)), 5, 5)) == pytest.approx(90)


def test_a_blend_is_each_field_at_its_end():
    one, other = finger(), finger((150, 30))
    assert_alike(one.blended(other, 0), one)
    assert_alike(one.blended(other, 1), other)


@pytest.mark.parametrize("weight", [lambda x, y: (x - 50) / 100, np.array([[0, 1]])])
def test_a_weight_may_vary(weight):
    blend = level(0, period=8, cores=[(20, 5), (180, 5)]).blended(
        level(40, period=12, cores=[(30, 5), (170, 5)]), weight
    )
    assert degrees_at(blend, [0, 100, 200], 5) == pytest.approx([0, 20, 40])
    assert blend.period(np.array([0, 100, 200]), np.array(5)) == pytest.approx([8, 10, 12])
    assert blend.cores == ((20, 5), (170, 5))


def test_the_other_field_is_fitted_to_this_canvas():
    large = replace(level(0, cores=[(100, 100)]), canvas=Canvas(400, 200))
    assert level(0).blended(large, 1).cores == ((50, 50),)


@pytest.mark.parametrize("keep", [lambda x, y: y < 50, [[True], [False]]])
def test_masking_cuts_the_mask_and_drops_what_is_outside(keep):
    cut = finger().masked(keep)
    np.testing.assert_array_equal(
        sample_mask(cut, X, Y), (np.hypot(X - 60, Y - 70) < 50) & (Y < 50)
    )
    assert cut.cores == ()
    assert finger().masked(lambda x, y: y > 50).cores == ((60, 70),)


def test_a_changed_field_can_be_loaded_at_another_size():
    assert load_field(finger().mirrored(), canvas=Canvas(400, 200)).cores == ((280, 140),)


@pytest.mark.parametrize(
    "change",
    [
        lambda field: field.rotated(np.nan),
        lambda field: field.moved(np.inf, 0),
        lambda field: field.blended("whorl"),
        lambda field: field.blended(field, 1.5),
        lambda field: field.blended(field, lambda x, y: x * np.nan),
        lambda field: field.masked(np.ones(5)),
        lambda field: field.masked("outline.png"),
    ],
)
def test_bad_arguments_are_refused(change):
    with pytest.raises(FpsimError):
        change(finger())
