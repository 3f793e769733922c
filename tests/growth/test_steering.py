"""What a researcher can steer: anisotropy, onset, ridge width, earlier particles, births, steps."""

from dataclasses import fields, replace

import numpy as np
import pytest
from measures import angle_error
from scipy import ndimage

import fingerprint_sim as fp

CANVAS = fp.Canvas(240, 200)
RIDGE = fp.load_force("ridge")


def level(**layers):
    return fp.Field.from_angle(0.0, canvas=CANVAS, **layers)


def coherence(picture):
    """1 for level stripes, -1 for upright ones, and 0 for a picture with no direction."""
    by_y, by_x = np.gradient(ndimage.gaussian_filter(picture.astype(float), 1))
    return (by_y**2 - by_x**2).sum() / (by_y**2 + by_x**2).sum()


def test_ridges_are_aligned_only_where_the_field_is_anisotropic():
    field = fp.Field.from_angle(0.0, anisotropy=lambda x, y: x < 250, canvas=fp.Canvas(500, 300))
    image = fp.grow(field, seed=1).image
    assert coherence(image[:, :230]) > 0.85
    assert abs(coherence(image[:, 270:])) < 0.06


def test_an_isotropic_force_draws_the_same_picture_on_any_field():
    force = replace(RIDGE, along=RIDGE.across)
    across, up = (fp.grow(f"homogeneous:angle={a}", force=force, seed=1) for a in (0, 90))
    np.testing.assert_array_equal(across.particles, up.particles)
    np.testing.assert_array_equal(across.image, up.image)


@pytest.mark.parametrize("anisotropy", [1.5, -0.1, lambda x, y: x / 100, np.full((2, 2), 2)])
def test_an_anisotropy_out_of_range_is_refused(anisotropy):
    with pytest.raises(fp.FpsimError, match=r"anisotropy.*from 0 to 1"):
        fp.grow(level(anisotropy=anisotropy))


@pytest.mark.parametrize("width", [0.3, 0.5, 0.7])
def test_ridges_cover_the_share_that_is_asked(width):
    assert (fp.grow(level(ridge_width=width), seed=1).image < 128).mean() == pytest.approx(
        width, abs=0.06
    )


def test_particles_wait_for_their_onset_and_still_form_ridges():
    seen = []
    result = fp.grow(level(onset=lambda x, y: x > 120), force=RIDGE, seed=1, trackers=[seen.append])
    first, midway = seen[0].positions, seen[len(seen) // 2 - 1].positions
    has_moved = (first != midway).any(axis=1)
    assert has_moved[first[:, 0] < 110].mean() > 0.95
    assert not has_moved[first[:, 0] > 130].any()
    assert coherence(result.image[:, 140:]) > 0.85


def test_the_height_map_lies_under_the_image():
    result = fp.grow("whorl", seed=1)
    inner = ndimage.binary_erosion(result.mask, iterations=10)
    assert ((result.height_map > 0) == (result.image < 128))[inner].mean() > 0.99


def test_growth_goes_on_from_earlier_particles():
    first = fp.grow(level(), force=RIDGE, seed=1)
    for init in (first, first.particles):
        later = fp.grow(level(), force=RIDGE, seed=2, init=init, steps=10)
        assert np.median(np.hypot(*(later.particles - first.particles).T)) < 0.2 * first.period
        assert ((later.image < 128) == (first.image < 128)).mean() > 0.9


def test_a_later_stage_turns_the_ridges_and_fills_new_skin():
    first = fp.grow(level(mask=lambda x, y: x < 100), seed=1)
    later = fp.grow(fp.Field.from_angle(0.5, canvas=CANVAS), seed=1, init=first)
    assert len(later.particles) > 1.5 * len(first.particles)
    assert np.median(angle_error(later.image, 0.5)) < 6


@pytest.mark.parametrize(
    ("init", "words"),
    [
        ([[10, 10], [900, 10]], r"1 particles off the canvas of 240 x 200, as at \(900, 10\)"),
        ([[np.nan, 1]], "NaN"),
        (np.zeros((5, 3)), r"shape \(N, 2\)"),
        ("print.png", r"shape \(N, 2\)"),
        (np.zeros((0, 2)), "no particles"),
    ],
)
def test_a_bad_start_is_one_line(init, words):
    with pytest.raises(fp.FpsimError, match=words):
        fp.grow(level(), init=init)


def with_birth(place, at=0.5, **options):
    return replace(RIDGE, schedule=fp.Schedule(births=[fp.Birth(place, at, **options)]))


def test_a_birth_adds_its_particles_at_its_step_and_lets_them_rest():
    new, seen = np.array([[100.0, 50.0], [103.0, 50.0]]), []
    force = with_birth(lambda: new, rest=0.2)
    fp.grow(level(), force=force, steps=20, seed=1, trackers=[seen.append])
    counts = [len(moment.positions) - len(seen[0].positions) for moment in seen]
    assert counts == [0] * 10 + [2] * 10
    assert [(moment.positions[-2:] == new).all() for moment in seen[10:]] == [1] * 4 + [0] * 6


def test_a_birth_works_in_the_pixels_of_a_large_page():
    def place(positions, field):
        assert field.mask(*positions.mean(axis=0))
        return [positions.mean(axis=0)]

    field = fp.Field.from_angle(
        0.0, mask=lambda x, y: np.hypot(x - 1500, y - 900) < 60, canvas=fp.Canvas(2000, 1200)
    )
    result = fp.grow(field, force=with_birth(place, at=1), seed=1)
    assert result.particles[-1] == pytest.approx((1500, 900), abs=8)


@pytest.mark.parametrize(
    ("place", "words"),
    [(lambda: [[-500, 0]], "off the canvas"), (lambda: 1 / 0, "failed with ZeroDivisionError")],
)
def test_a_bad_birth_is_one_line(place, words):
    with pytest.raises(fp.FpsimError, match=f"A birth of the force 'ridge' .*{words}"):
        fp.grow(level(), force=with_birth(place))


def test_a_stepper_can_ask_for_the_force_after_a_trial_move():
    def midpoint(force, time_step, force_after):
        return time_step * force_after(time_step / 2 * force)

    def end(move, stability, steps):
        stepper = fp.Stepper(move, stability=stability)
        return fp.grow(level(), force=RIDGE, stepper=stepper, steps=steps, seed=1).particles

    def euler(force, time_step):
        return time_step * force

    exact = end(euler, 0.01, 60)
    second, first = (np.median(abs(end(each, 0.3, 2) - exact)) for each in (midpoint, euler))
    assert second < first / 3


@pytest.mark.parametrize(
    ("move", "words"), [(lambda force: force[:3], "shaped"), (lambda force: force * np.nan, "NaN")]
)
def test_a_bad_stepper_is_one_line(move, words):
    with pytest.raises(fp.FpsimError, match=f"The stepper 'custom' .*{words}"):
        fp.grow(level(), stepper=fp.Stepper(move))


def rebuilt(thing):
    names = [each.name for each in fields(thing) if not each.name.startswith("_")]
    return type(thing)(**{name: getattr(thing, name) for name in names})


@pytest.mark.parametrize("capture", [None, "rolled"])
def test_a_force_and_a_field_are_their_public_attributes(capture):
    field, force = fp.load_field("whorl", seed=2), fp.load_force("dermal")
    own = fp.grow(field, force=force, capture=capture, seed=1)
    copy = fp.grow(rebuilt(field), force=rebuilt(force), capture=capture, seed=1)
    np.testing.assert_array_equal(own.image, copy.image)
