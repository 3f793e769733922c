import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fingerprint_sim import FpsimError
from fingerprint_sim.dynamics.simulation import simulate
from fingerprint_sim.formats.state import load_state

FIXTURES = Path(__file__).parents[1] / "fixtures"
PARTICLES, DENSITY = FIXTURES / "state-v1.npz", FIXTURES / "state-v1-density.npz"


def altered(folder, source=PARTICLES, **changes):
    with np.load(source) as file:
        arrays = {key: value for key, value in (dict(file) | changes).items() if value is not None}
    np.savez(folder / "altered.npz", **arrays)
    return folder / "altered.npz"


def test_version_1_still_continues():
    state = load_state(PARTICLES)
    assert (state.time, state.setup.chi, [each.time for each in state.snapshots]) == (50, 0.7, [0])
    fresh = simulate("homogeneous:angle=30", chi=0.7, n=8, init="circle", until=100)
    assert simulate(init=state, until=100).positions == pytest.approx(fresh.positions, abs=1e-7)
    assert simulate(init=DENSITY, until=20).density.shape == (32, 32)


@pytest.mark.parametrize("source", [PARTICLES, DENSITY])
def test_saving_loses_nothing(source, tmp_path):
    load_state(source).save(tmp_path / "copy.npz")
    with np.load(source) as before, np.load(tmp_path / "copy.npz") as after:
        assert set(before) == set(after)
        assert all(np.array_equal(before[key], after[key]) for key in before)


def test_a_newer_version_is_refused(tmp_path):
    with pytest.raises(FpsimError, match=r"version 2.*Upgrade"):
        load_state(altered(tmp_path, version=2, positions=None))


def setup_with(**changes):
    with np.load(PARTICLES) as file:
        return json.dumps(json.loads(str(file["setup"])) | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"version": None},
        {"positions": None},
        {"positions": np.zeros((8, 3))},
        {"positions": np.full((8, 2), np.nan)},
        {"positions": np.array([{}, {}], object)},
        {"time": -1.0},
        {"next_step": -1.0},
        {"snapshot_time": np.zeros(3)},
        {"setup": "[]"},
        {"setup": setup_with(chi="x")},
        {"setup": setup_with(chi="")},
        {"setup": setup_with(force=3)},
        {"setup": setup_with(domain="sphere")},
        {"source": DENSITY, "window": 0.3},
        {"source": DENSITY, "density": np.zeros((32, 32))},
    ],
)
def test_bad_content_is_refused(changes, tmp_path):
    with pytest.raises(FpsimError, match="damaged"):
        load_state(altered(tmp_path, **changes))


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 255), st.booleans())
def test_damage_is_refused_or_harmless(tmp_path_factory, place, flip, cut):
    content = bytearray(PARTICLES.read_bytes())
    place %= len(content)
    content[place] ^= flip
    path = tmp_path_factory.getbasetemp() / "damaged-state.npz"
    path.write_bytes(content[:place] if cut else content)
    try:
        state = load_state(path)
    except FpsimError as error:
        assert "damaged" in str(error) or "limit" in str(error)
    else:
        assert np.array_equal(state.positions, load_state(PARTICLES).positions)


def test_nan_is_never_written(tmp_path):
    with pytest.raises(FpsimError, match="NaN"):
        replace(load_state(PARTICLES), positions=np.full((8, 2), np.nan)).save(tmp_path / "x.npz")
    assert not list(tmp_path.iterdir())
