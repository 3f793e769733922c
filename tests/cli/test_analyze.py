import json
from pathlib import Path

import numpy as np
import pytest
from paper_model import SPRING_PLUGIN
from PIL import Image


@pytest.mark.parametrize(
    ("arguments", "key", "value"),
    [
        ("force", "d_a", 0.00287935),
        ("ring", "radius", 0.00171812),
        ("ellipse --chi 0.7 -n 40", "major", 0.00300746),
        ("line", "chi_max", 0.270446),
    ],
)
def test_a_table_json_and_a_plot(fpsim, arguments, key, value):
    assert f"{value:.6g}" in fpsim("analyze", *arguments.split()).out
    found = json.loads(fpsim("analyze", *arguments.split(), "--json", "-o", "plot.png").out)
    assert found[key] == pytest.approx(value, rel=1e-5)
    with Image.open("plot.png") as plot:
        assert np.asarray(plot.convert("L")).std() > 10


def test_says_when_there_is_no_equilibrium(fpsim):
    assert "No ring is an equilibrium" in fpsim("analyze", "ring", "--chi", 0.5, "-o", "p.png").out
    assert "No ellipse is an equilibrium" in fpsim("analyze", "ellipse", "--no-simulation").out


def test_a_verdict_on_stability_names_its_tolerance(fpsim):
    ring = "analyze", "ring"
    found = json.loads(fpsim(*ring, "--json").out)
    assert found["stable"] == (found["growth_rate"] <= found["tolerance"])
    assert f"rounding up to {found['tolerance']:.6g}" in " ".join(fpsim(*ring).out.split())


def test_a_plugins_force(fpsim):
    Path("spring.py").write_text(SPRING_PLUGIN)
    force = "--plugin", "spring.py", "--force", "spring:rest=0.16"
    found = json.loads(fpsim("analyze", "ring", *force, "--json").out)
    assert found["radius"] == pytest.approx(0.03 * np.pi)
    assert "no parameter chi" in fpsim("analyze", "line", *force).out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ring --chi 2", "0 to 1"),
        ("line -n 1", "from 2"),
        ("ring --width 1", "stripe"),
        ("line --width 0", "width"),
        ("elipse", "Did you mean 'ellipse'"),
    ],
)
def test_bad_input(fpsim, arguments, cause):
    assert cause in fpsim("analyze", *arguments.split()).refusal()
