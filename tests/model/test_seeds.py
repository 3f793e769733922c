import zlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fingerprint_sim.model.seeds import MAX_SEED, generator


@given(st.integers(0, MAX_SEED), st.lists(st.text() | st.integers(0, 2**31), max_size=3))
def test_a_stream_is_numpys_own_for_that_spawn_key(seed, purpose):
    key = [zlib.crc32(each.encode()) if isinstance(each, str) else each for each in purpose]
    numpys = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    ours = generator(seed, *purpose)
    assert ours.random() == numpys.random()
    assert ours.spawn(2)[1].random() == numpys.spawn(2)[1].random()
