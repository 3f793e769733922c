from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fingerprint_sim import FpsimError
from fingerprint_sim.dataset.population import NATURAL_SHARES, draw_provider
from fingerprint_sim.dataset.selection import Selection, Shard, parse_spans
from fingerprint_sim.model.ground_truth import class_of


def drawn(positions, shares=NATURAL_SHARES, count=20_000):
    rng = np.random.default_rng(0)
    names = (draw_provider(shares, positions[n % len(positions)], rng) for n in range(count))
    return Counter(map(class_of, names))


@pytest.mark.parametrize("positions", [[None], range(1, 11)])
def test_classes_come_in_their_natural_shares(positions):
    counts = drawn(positions)
    wanted = {"arch": 3.7, "tented-arch": 2.9, "left-loop": 33.8, "right-loop": 31.7, "whorl": 27.9}
    for name, percent in wanted.items():
        assert abs(counts[name] - 200 * percent) < 3 * np.sqrt(200 * percent)


def test_loops_lean_as_each_hands_do():
    right, left = drawn(range(1, 6), count=2000), drawn(range(6, 11), count=2000)
    assert right["right-loop"] > 8 * right["left-loop"] > 0
    assert left["left-loop"] > 8 * left["right-loop"] > 0


def test_a_class_without_a_share_never_comes():
    assert set(drawn(range(1, 11), {"left-loop": 1, "arch": 1}, 300)) == {"left-loop", "arch"}


@given(count=st.integers(1, 9), first=st.sampled_from([0, 1]), last=st.integers(1, 40))
def test_shards_counted_from_0_or_1_cover_each_finger_once(count, first, last):
    shards = (Shard.parse(f"{index}/{count}") for index in range(first, first + count))
    fingers = [finger for shard in shards for finger in Selection(shard).fingers(last)]
    assert sorted(fingers) == list(range(1, last + 1))


shards = st.integers(1, 8).flatmap(lambda n: st.builds(Shard, st.integers(0, n - 1), st.just(n)))


@given(shards, shards)
def test_shards_overlap_when_they_share_a_finger(a, b):
    assert a.overlaps(b) == bool(set(Selection(a).fingers(64)) & set(Selection(b).fingers(64)))


def test_spans_name_each_finger_once():
    assert list(Selection(only=parse_spans("9, 2-4,3")).fingers(20)) == [2, 3, 4, 9]
    for text in ("0", "4-2", "", "a"):
        with pytest.raises(FpsimError):
            parse_spans(text)
