import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fingerprint_sim import grow
from fingerprint_sim.fields.classes import patterns
from fingerprint_sim.fields.classes.flow import Flow
from fingerprint_sim.fields.image import field_from_pixels
from fingerprint_sim.fields.loading import resolve_field
from fingerprint_sim.model import Canvas, FpsimError
from fingerprint_sim.model.sampling import sample_direction, sample_mask, sample_period
from fingerprint_sim.model.seeds import CorrelatedGenerator
from fingerprint_sim.plugin.registry import Registry

PAIRS = {"arch": 0, "tented-arch": 1, "left-loop": 1, "right-loop": 1, "whorl": 2, "double-loop": 2}
REGISTRY = Registry(())
CANVAS = Canvas()
X, Y = np.meshgrid(np.arange(-44.3, 460, 4), np.arange(-44.3, 604, 4))
names, seeds = st.sampled_from(list(PAIRS)), st.integers(0, 10**6)
every_class = pytest.mark.parametrize("name", PAIRS)


def finger(text, seed=0, canvas=CANVAS):
    return resolve_field(text, REGISTRY, canvas, np.random.default_rng(seed))


def degrees(field, x, y):
    return np.degrees(np.angle(sample_direction(field, np.asarray(x), np.asarray(y))) / 2)


def half_turns(field, path):
    """The Poincaré index along a closed path, doubled."""
    direction = sample_direction(field, path.real, path.imag)
    return round(np.angle(np.roll(direction, -1) / direction).sum() / math.tau)


def circle(centre, radius):
    return complex(*centre) + radius * np.exp(1j * np.linspace(0, math.tau, 90, endpoint=False))


def assert_singular_only_where_it_says(field):
    for points, index in ((field.cores, 1), (field.deltas, -1)):
        assert [half_turns(field, circle(p, 0.3)) for p in points] == [index] * len(points)
    direction = sample_direction(field, X, Y)
    steps = np.maximum(*(abs(np.angle(np.roll(direction, 1, axis) / direction)) for axis in (0, 1)))
    clear = np.ones(X.shape, bool)
    for x, y in field.cores + field.deltas:
        clear &= np.hypot(X - x, Y - y) > 25
    assert np.degrees(steps / 2)[1:, 1:][clear[1:, 1:]].max() < 25


@every_class
@given(seed=seeds)
def test_a_class_has_its_cores_and_deltas_and_is_smooth_elsewhere(name, seed):
    field = finger(name, seed)
    assert (field.pattern, len(field.cores), len(field.deltas)) == (name, PAIRS[name], PAIRS[name])
    assert_singular_only_where_it_says(field)
    for point in field.cores + field.deltas:
        around = circle(point, 9)
        assert sample_mask(field, around.real, around.imag).all()


def test_a_whorls_shape_leaves_its_deltas_alone_unless_it_is_a_pocket():
    for seed in range(5):
        rings, spiral, pocket = (
            finger(f"whorl:shape={shape}", seed) for shape in ("concentric", "spiral", "pocket")
        )
        assert np.array(rings.deltas) == pytest.approx(np.array(spiral.deltas))
        near, far = sorted(math.dist(delta, pocket.cores[1]) for delta in pocket.deltas)
        assert near < 0.75 * far


@every_class
def test_ridges_arch_over_the_tip_and_lie_flat_at_the_crease(name):
    fields = [finger(name, seed) for seed in range(30)]
    left, right = np.median([degrees(field, [90, 326], 440) for field in fields], axis=0)
    assert left > 25
    assert right < -25
    # The fitted tilt and sag of the base vary between fingers, and cancel on the whole.
    at_crease = np.array([degrees(field, [120, 208, 296], 40) for field in fields])
    assert abs(np.median(at_crease)) < 8
    assert np.median(abs(at_crease)) < 14


@pytest.mark.parametrize(("name", "side"), [("left-loop", -1), ("right-loop", 1)])
def test_a_loop_opens_on_the_side_that_names_it(name, side):
    for seed in range(20):
        field = finger(name, seed)
        (core,), (delta,) = field.cores, field.deltas
        assert side * (core[0] - delta[0]) > 0
        z, heading = complex(*core) - 15j, -1j
        while 0 < z.real < 416 and 0 < z.imag < 560:
            along = np.exp(1j * np.radians(degrees(field, z.real, z.imag)))
            heading = along if (along / heading).real > 0 else -along
            z += 6 * heading
        assert side * (z.real - core[0]) > 100


@given(names, seeds)
def test_a_finger_is_life_size(name, seed):
    inside = sample_mask(finger(name, seed), X, Y)
    assert 330 < np.ptp(X[inside]) < 400
    assert 470 < np.ptp(Y[inside]) < 545
    assert not inside[(X < 0) | (X > 416) | (Y < 0) | (Y > 560)].any()


def test_periods_vary_between_fingers_and_widen_toward_the_crease():
    fields = [finger("left-loop", seed) for seed in range(150)]
    periods = [sample_period(f, X, Y, 0)[sample_mask(f, X, Y)] for f in fields]
    low, median, high = np.percentile([1 / np.mean(1 / each) for each in periods], [10, 50, 90])
    assert 8.3 < low < 8.7 < 8.9 < median < 9.2 < 9.5 < high < 10.2
    flank, base = np.mean([f.period(np.array([150, 208]), np.array([280, 40])) for f in fields], 0)
    assert 1.15 < base / flank < 1.4


def test_loops_differ_from_each_other():
    x, y = np.meshgrid(*[np.linspace(-100, 100, 10)] * 2)
    fields = [finger("left-loop", seed) for seed in range(40)]
    flows = np.array([sample_direction(f, x + f.cores[0][0], y + f.cores[0][1]) for f in fields])
    assert np.degrees(abs(np.angle(flows[1:] / flows[:-1])) / 2).mean() > 8


@pytest.mark.parametrize("canvas", [Canvas(1, 1), Canvas(832, 1120, 1000), Canvas(900, 300)])
@given(names, seeds)
def test_a_finger_scales_with_the_canvas_and_its_period_with_the_dpi(canvas, name, seed):
    usual, scaled = finger(name, seed), finger(name, seed, canvas)
    zoom = min(canvas.width / 416, canvas.height / 560)
    x, y = X[::9, ::9], Y[::9, ::9]
    there = (x - 208) * zoom + canvas.width / 2, (y - 280) * zoom + canvas.height / 2
    assert sample_direction(scaled, *there) == pytest.approx(
        sample_direction(usual, x, y), abs=1e-3
    )
    assert (sample_mask(scaled, *there) == sample_mask(usual, x, y)).all()
    assert scaled.period(*there) == pytest.approx(usual.period(x, y) * canvas.dpi / 500, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("arch:rise=1", ()),
        ("arch:centre=0.4/0.6", ()),
        ("tented-arch:rise=0.5", ("cores", "deltas")),
        ("left-loop:core=0.4/0.65", ("deltas",)),
        ("right-loop:delta=0.25/0.2", ("cores",)),
        ("whorl:pitch=30", ("cores", "deltas")),
        ("whorl:shape=spiral", ()),
        ("whorl:core=0.5/0.6", ("deltas",)),
        ("double-loop:deltas=0.2/0.3+0.8/0.3", ("cores",)),
    ],
)
def test_one_parameter_leaves_the_other_draws_alone(text, kept):
    for seed in range(5):
        drawn, changed = finger(text.partition(":")[0], seed), finger(text, seed)
        assert (sample_mask(drawn, X, Y) == sample_mask(changed, X, Y)).all()
        for points in kept:
            assert np.array(getattr(changed, points)) == pytest.approx(
                np.array(getattr(drawn, points))
            )
        if "shape" not in text:  # which may be the drawn one
            assert abs(sample_direction(drawn, X, Y) - sample_direction(changed, X, Y)).max() > 0.02


@given(seeds)
def test_a_point_left_out_follows_when_the_class_needs_it(seed):
    field = finger("left-loop:core=0.75/0.5", seed)
    assert field.cores[0] == pytest.approx((312, 280))
    assert field.deltas[0][0] > 312
    field = finger("tented-arch:delta=0.25/0.5", seed)
    assert field.deltas[0] == pytest.approx((104, 280))
    assert field.cores[0][0] == pytest.approx(104, abs=32)


@pytest.mark.parametrize("pitch", [-25, 0, 25])
def test_the_pitch_of_a_whorl_has_the_sign_of_a_vortex(pitch):
    ring = circle((208, 280), 25)
    vortex = sample_direction(finger("vortex"), ring.real, ring.imag)
    for seed in range(5):
        field = finger(f"whorl:core=0.5/0.5,shape=concentric,pitch={pitch}", seed)
        turn = np.mean(vortex / sample_direction(field, ring.real, ring.imag))
        assert np.degrees(np.angle(turn)) / 2 == pytest.approx(pitch, abs=12)


def test_an_elliptical_whorl_has_its_cores_further_apart_than_a_concentric_one():
    for seed in range(10):
        assert math.dist(*finger("whorl:shape=concentric", seed).cores) < 24
        assert math.dist(*finger("whorl:shape=elliptical", seed).cores) > 23


places = st.tuples(st.sampled_from([0.2, 0.5, 0.8]), st.sampled_from([0.05, 0.3, 0.55, 0.8]))


@given(st.lists(places, min_size=1, max_size=6, unique=True), st.integers(0, 6), seeds)
def test_singular_takes_any_cores_and_deltas(points, count, seed):
    cores, deltas = ("+".join(f"{x}/{y}" for x, y in p) for p in (points[:count], points[count:]))
    field = finger(f"singular:cores={cores},deltas={deltas}", seed)
    assert len(field.cores) == len(points[:count])
    assert np.array(field.cores + field.deltas) == pytest.approx(np.array(points) * (416, 560))
    assert_singular_only_where_it_says(field)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("left-loop:core=0.6/0.6,delta=0.3/0.3", "to the right"),
        ("right-loop:core=0.6/0.3,delta=0.3/0.6", "below its core"),
        ("tented-arch:core=0.3/0.5,delta=0.7/0.4", "straight below"),
        ("whorl:deltas=0.2/0.3", "takes 2 points, not 1"),
        ("whorl:core=0.5/0.5,deltas=0.2/0.3+0.3/0.3", "on each side"),
        ("whorl:shape=round", "concentric"),
        ("arch:centre=200/300", "fractions"),
        ("arch:rise=-1", "out of range"),
        ("singular:cores=" + "0.5/0.5+" * 33, "at most 32"),
    ],
)
def test_bad_parameters_are_refused(text, words):
    with pytest.raises(FpsimError, match=words):
        finger(text)


def test_a_point_off_the_finger_is_warned_of(caplog):
    finger("left-loop:delta=0.99/0.05")
    assert "outside the finger's outline" in caplog.text


@every_class
def test_the_grown_print_shows_the_cores_and_deltas(name):
    grown = grow(name, seed=7)
    found = field_from_pixels(grown.image)
    for wanted, seen in ((grown.field.cores, found.cores), (grown.field.deltas, found.deltas)):
        assert len(seen) == PAIRS[name]
        for point in wanted:
            assert min(math.dist(point, other) for other in seen) < 2 * grown.period


def test_recurves_steepen_on_both_sides_of_a_loops_apex():
    upright = Flow(cores=(0j,), deltas=(-8j,), gap=3, rise=1.5, crown=3, spread=0.5)
    z = np.array([-1 + 2j, 2j, 1 + 2j, 1 - 2j])
    turn, nearness = replace(upright, apex=1).angle(z) - upright.angle(z), upright.apex_nearness(z)
    assert turn == pytest.approx([0.75, 0, -0.75, 0], abs=0.1)
    assert nearness.argmax() == 1


def core_to_delta(name):
    """In millimetres, for 120 fingers."""
    fields = (finger(name, seed) for seed in range(120))
    return np.array([complex(*f.deltas[0]) - complex(*f.cores[0]) for f in fields]) * 25.4 / 500


def test_most_tented_arches_are_low_some_are_tall_and_all_are_upright():
    offsets = core_to_delta("tented-arch")
    assert 0.99 < abs(offsets).min() < np.median(abs(offsets)) < 2.5
    assert abs(offsets).max() > 4.5
    assert (abs(offsets.real) < -offsets.imag / 2).all()


def test_loops_range_from_a_few_ridges_to_twenty():
    low, median, high = np.percentile(abs(core_to_delta("left-loop")), [5, 50, 95])
    assert low < 3.2
    assert 5 < median < 7
    assert high > 9


@pytest.mark.parametrize("pattern", [*patterns.WHORLS.values(), patterns.DOUBLE_LOOP])
@given(seed=seeds)
def test_a_narrowed_whorl_keeps_within_its_limits(pattern, seed):
    flow = pattern.draw(np.random.default_rng(seed))
    for name, value in (("length", abs(flow.cores[0] - flow.cores[1])), ("pitch", flow.pitch)):
        low, high = pattern.narrowed[name]
        assert low - 1e-3 <= value <= high + 1e-3


@pytest.mark.parametrize("pattern", [patterns.ARCH, patterns.LEFT_LOOP, patterns.DOUBLE_LOOP])
@given(seed=seeds)
def test_the_other_hand_is_the_mirror_image(pattern, seed):
    flow = pattern.draw(np.random.default_rng(seed))
    z = (X[::8, ::8] - 208 + 1j * (Y[::8, ::8] - 280)) / 20
    assert np.sin(flow.mirrored().angle(-z.conj()) + flow.angle(z)) == pytest.approx(0, abs=1e-6)


@every_class
def test_relatives_have_more_alike_flows_than_strangers(name):
    def flow(own, family):
        streams = np.random.default_rng([0, own]), [np.random.default_rng([1, family])]
        field = resolve_field(name, REGISTRY, CANVAS, CorrelatedGenerator(*streams, [0.9]))
        return sample_direction(field, X[30:-30:8, 30:-30:8], Y[30:-30:8, 30:-30:8])

    first, twin = (np.array([flow(2 * n + k, n) for n in range(15)]) for k in (0, 1))
    strangers = np.roll(twin, 1, axis=0)
    assert abs(np.angle(first / twin)).mean() < 0.65 * abs(np.angle(first / strangers)).mean()
