import math

import numpy as np
import pytest

from fingerprint_sim.fields.analytic import homogeneous, vortex
from fingerprint_sim.fields.classes import loop
from fingerprint_sim.model import Canvas, FpsimError
from fingerprint_sim.model.sampling import sample_direction, sample_mask

CANVAS = Canvas()
TURN = np.linspace(0, math.tau, 50)


def test_homogeneous_is_vertical_or_as_asked():
    assert sample_direction(homogeneous(), TURN, TURN) == pytest.approx(-1)
    assert sample_direction(homogeneous(math.pi / 4), TURN, TURN) == pytest.approx(1j)


@pytest.mark.parametrize("pitch", [0, 0.3, -0.5])
def test_a_vortex_follows_logarithmic_spirals(pitch):
    spiral = 10 * np.exp((math.tan(pitch) + 1j) * TURN)
    tangent = spiral * (math.tan(pitch) + 1j)
    field = vortex(CANVAS, (0.25, 0.75), pitch)
    assert field.cores == ((104, 420),)
    found = sample_direction(field, 104 + spiral.real, 420 + spiral.imag)
    assert found == pytest.approx((tangent / abs(tangent)) ** 2)


@pytest.mark.parametrize(("x", "pattern"), [(0.75, "left-loop"), (0.25, "right-loop")])
def test_a_loop_has_its_points_and_is_labelled_by_them(x, pattern):
    field = loop(CANVAS, (0.5, 0.5), (x, 0.25))
    assert field.pattern == pattern
    assert [*field.cores[0], *field.deltas[0]] == pytest.approx([208, 280, 416 * x, 140])


def test_a_loop_arches_over_a_fingertip():
    field = loop(CANVAS)
    left, right = sample_direction(field, np.array([100, 330]), np.array(440))
    assert np.angle(left) / 2 > math.radians(25)
    assert np.angle(right) / 2 < -math.radians(25)
    assert sample_mask(field, np.array([208, 10]), np.array([280, 550])).tolist() == [True, False]


def test_a_loop_refuses_pixels_for_fractions():
    with pytest.raises(FpsimError, match=r"'core'.*200/300.*fractions"):
        loop(CANVAS, core=(200, 300))
