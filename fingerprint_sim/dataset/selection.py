"""Which of a dataset's fingers one run makes."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from ..model import FpsimError


@dataclass(frozen=True)
class Shard:
    """The fingers, or packs, whose number leaves `index` when divided by `count`."""

    index: int = 0
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read I/N. N/N is the same shard as 0/N, so a job array may count from 0 or from 1."""
        match = re.fullmatch(r"\s*(\d{1,6})\s*/\s*(\d{1,6})\s*", text)
        if not match or not int(match[2]) or int(match[1]) > int(match[2]):
            raise FpsimError(f"{text!r} is not a shard. Write I/N with I up to N, such as 3/8.")
        return cls(int(match[1]) % int(match[2]), int(match[2]))

    def overlaps(self, other: "Shard") -> bool:
        return (self.index - other.index) % math.gcd(self.count, other.count) == 0

    def __str__(self) -> str:
        return f"{self.index or self.count}/{self.count}"


@dataclass(frozen=True)
class Selection:
    """The fingers of `only`, or else all, that fall to `shard` when dealt out in runs of `unit`."""

    shard: Shard = Shard()
    only: tuple[range, ...] = ()
    unit: int = 1

    def is_in_shard(self, finger: int) -> bool:
        return ((finger - 1) // self.unit + 1) % self.shard.count == self.shard.index

    def fingers(self, last: int) -> Iterator[int]:
        stride = self.unit * self.shard.count
        for span in self._spans(last):
            first = span.start - (span.start - self._first) % stride
            for start in range(first, span.stop, stride):
                yield from range(max(start, span.start), min(start + self.unit, span.stop))

    def count(self, last: int) -> int:
        """Return how many `fingers` yields, without going through them."""

        def below(finger: int) -> int:
            rounds, rest = divmod(finger - self._first, self.unit * self.shard.count)
            return rounds * self.unit + min(rest, self.unit)

        return sum(below(span.stop) - below(span.start) for span in self._spans(last))

    @property
    def highest(self) -> int:
        return max((span[-1] for span in self.only), default=0)

    @property
    def _first(self) -> int:
        return (self.shard.index - 1) % self.shard.count * self.unit + 1

    def _spans(self, last: int) -> Iterator[range]:
        """Yield the spans in order, less their overlaps."""
        reached = 1
        for span in sorted(self.only or [range(1, last + 1)], key=lambda span: span.start):
            if span.stop > reached:
                yield range(max(span.start, reached), span.stop)
                reached = span.stop


def parse_spans(text: str) -> tuple[range, ...]:
    """Return text such as 17,20-25 as ranges."""
    spans = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", part)
        span = match and range(int(match[1]), int(match[2] or match[1]) + 1)
        if not span or span.start < 1:
            raise FpsimError(f"{text!r} names no fingers. Count from 1, and write as 17,20-25.")
        spans.append(span)
    return tuple(spans)
