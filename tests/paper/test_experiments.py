from dataclasses import replace

import numpy as np
import pytest

from fingerprint_sim import Field
from fingerprint_sim.model.state import Snapshot
from fingerprint_sim.paper import measures
from fingerprint_sim.paper.reproduction import EXPERIMENTS


def barely_begun(run):
    times = tuple(range(len(run.snapshots)))
    return replace(run, n=100, time=5, snapshots=times).execute(seed=0)


@pytest.mark.parametrize("experiment", [e for e in EXPERIMENTS if e.runs], ids=lambda e: e.name)
def test_runs_cut_short_are_drawn_and_do_not_bear_the_paper_out(experiment):
    results = {run: barely_begun(run) for run in experiment.runs}
    assert all(axes.lines for axes in experiment.draw(results).axes)
    verdicts = [claim.agrees for claim in experiment.claims(results)]
    assert verdicts
    if not experiment.name.startswith("repulsion-"):  # whose trends show from the first step
        assert not all(verdicts)


def test_measures_see_across_the_seams():
    column = np.c_[np.zeros(21), np.linspace(-0.05, 0.05, 21)] % 1
    snapshot = Snapshot(0, np.concatenate([column, [[0.5, 0.5]] * 2]))
    assert [len(group) for group in measures.clusters(snapshot)] == [21, 2]
    assert measures.extent(Snapshot(0, column)) == pytest.approx((0, 0.05))
    assert measures.widest_gap(snapshot, 1) == pytest.approx(0.45)
    assert measures.moved(snapshot, Snapshot(0, (snapshot.positions - 0.1) % 1)) == pytest.approx(
        0.1 * np.sqrt(2)
    )
    slanted = Field.from_angle(np.radians(70))
    assert measures.misalignment(Snapshot(0, column), slanted) == pytest.approx(20)
