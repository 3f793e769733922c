import signal
from pathlib import Path

import numpy as np
import pytest
from paper_model import SPRING_PLUGIN
from PIL import Image

from fingerprint_sim.dynamics.right_hand_side import RightHandSide
from fingerprint_sim.formats.state import load_state


def test_says_which_end_was_reached(fpsim):
    ring = "simulate", "--chi", 1, "-n", 12, "--init", "circle"
    assert fpsim(*ring, "-o", "a.npz").out.startswith("Stationary at")
    assert np.load("a.npz")["positions"].shape == (12, 2)
    assert fpsim(*ring, "--until", 5).out.startswith("Reached the time t = 5,")
    assert fpsim(*ring, "--max-time", 5).out.startswith("Not stationary")
    assert load_state("state-2.npz").reached == "time"


@pytest.mark.parametrize("kind", [("-n", 20), ("--mean-field", "--grid", 32)])
def test_plots_and_animates(fpsim, kind):
    pictures = "--plot", "p.png", "--animate", "a.gif"
    assert fpsim("simulate", *kind, "--until", 12, "--snapshots", "0,5", *pictures).status == 0
    assert [snapshot.time for snapshot in load_state("state.npz").snapshots] == [0, 5]
    with Image.open("p.png") as plot, Image.open("a.gif") as film:
        assert plot.width > 2 * plot.height
        assert film.n_frames >= 3


@pytest.mark.parametrize(("number", "call"), [(signal.SIGINT, 45), (signal.SIGTERM, 0)])
def test_a_signal_saves_a_state_that_continues(fpsim, monkeypatch, number, call):
    calls, evaluate = iter(range(10**6)), RightHandSide.__call__

    def interrupted(self, positions):
        if next(calls) == call:
            try:
                signal.raise_signal(number)
                raise KeyboardInterrupt  # a suite run in the background is deaf to SIGINT
            except KeyboardInterrupt as error:
                raise SystemError from error  # as Numba does while it returns a result
        return evaluate(self, positions)

    monkeypatch.setattr(RightHandSide, "__call__", interrupted)
    run = "simulate", "-n", 20, "--seed", 1, "--until", 500
    stopped = fpsim(*run, "-o", "stopped.npz")
    assert stopped.status == 130
    assert "--init stopped.npz" in stopped.err
    assert (0 < load_state("stopped.npz").time < 500) == bool(call)

    fpsim("simulate", "--init", "stopped.npz", "--until", 500, "-o", "resumed.npz")
    fpsim(*run, "-o", "whole.npz")
    resumed, whole = (load_state(name).positions for name in ("resumed.npz", "whole.npz"))
    assert resumed == pytest.approx(whole, abs=1e-7)


def test_plugins_run_but_only_when_named(fpsim):
    Path("spring.py").write_text(SPRING_PLUGIN + "\nopen('loaded', 'w').close()\n")
    plugin = "--plugin", "spring.py"
    fpsim("simulate", *plugin, "--force", "spring", "--field", "ripples", "-n", 2, "-o", "a.npz")
    first, second = load_state("a.npz").positions
    assert np.hypot(*(first - second)) == pytest.approx(0.1, rel=1e-5)

    Path("loaded").unlink()
    assert "--plugin" in fpsim("simulate", "--init", "a.npz").refusal()
    assert not Path("loaded").exists()
    assert fpsim("simulate", "--init", "a.npz", *plugin).status == 0
    refusal = fpsim("simulate", *plugin, "--force", "spring", "--chi", 0.5).refusal()
    assert "no parameter 'chi'" in refusal


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--chi 1.5", "0 to 1"),
        ("--chi -0.1", "0 to 1"),
        ("--chi nan", "0 to 1"),
        ("--force kucken-champod:chi=2", "0 to 1"),
        ("-n 1", "from 2"),
        ("-n 1000000000", "to 100000"),
        ("-n 20 --dt 500", "blows up"),
        ("--dt 0", "time step"),
        ("--dt 1 --integrator dormand-prince", "own steps"),
        ("--integrator eular", "euler"),
        ("--until soon", "'stationary'"),
        ("--until inf", "end time"),
        ("--until 5 --snapshots 6", "snapshot"),
        ("--init cirle", "'circle'"),
        ("--init circle:radius=-1", "radius"),
        ("--init missing.npz", "no state file"),
        (r"--init C:\runs\missing", "no state file"),
        ("--perturb nan", "perturbation"),
        ("--mean-field --grid 33", "multiple of 4"),
        ("--mean-field --dt 1", "own scheme"),
        ("--grid 64", "--mean-field"),
        ("--plot p.xyz", ".png"),
        ("--animate a.mp4", ".gif"),
        ("-o nowhere/state.npz", "no folder"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(fpsim, arguments, cause):
    assert cause in fpsim("simulate", *arguments.split()).refusal()
    assert not list(Path().iterdir())


def test_a_state_is_neither_overwritten_nor_run_backwards(fpsim):
    fpsim("simulate", "-n", 5, "--until", 10, "-o", "a.npz")
    assert "overwritten" in fpsim("simulate", "--init", "a.npz", "-o", "a.npz").refusal()
    assert "later" in fpsim("simulate", "--init", "a.npz", "--until", 5).refusal()
    assert "5 particles" in fpsim("simulate", "--init", "a.npz", "-n", 6).refusal()
