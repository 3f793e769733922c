import numpy as np
import pytest

from fingerprint_sim import Canvas, FpsimError, check_plugin, load_field


def test_keeps_the_contract():
    check_plugin("fpsim-saddle")


def test_ridges_follow_hyperbolas():
    field = load_field("saddle", canvas=Canvas(200, 200))
    # At (40, 20) from the centre, the curve xy = 800 has the slope −1/2.
    assert np.tan(field.angle(np.array(140.0), np.array(120.0))) == pytest.approx(-0.5)


def test_a_sketch_is_read_the_right_way_up(tmp_path):
    path = tmp_path / "sketch.flow"
    path.write_text("//\n--\n")
    check_plugin(path)
    field = load_field(path, canvas=Canvas(100, 100))
    assert field.angle(np.array([50, 50]), np.array([10, 90])) == pytest.approx([0, np.pi / 4])


def test_other_text_is_refused(tmp_path):
    path = tmp_path / "notes.flow"
    path.write_text("hello")
    with pytest.raises(FpsimError, match="not a sketch"):
        load_field(path)
