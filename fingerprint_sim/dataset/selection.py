"""Which of a dataset's fingers one run makes."""

import heapq
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from ..model import FpsimError


@dataclass(frozen=True)
class Shard:
    """The fingers whose number leaves `index` when divided by `count`."""

    index: int = 0
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> Self:
        """Job arrays count from 0 or from 1. Both work, because N/N is the same shard as 0/N."""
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
    shard: Shard = Shard()
    only: tuple[range, ...] = ()

    def fingers(self, last: int) -> Iterator[int]:
        spans = self.only or (range(1, last + 1),)
        index, count = self.shard.index, self.shard.count
        mine = (span[(index - span.start) % count :: count] for span in spans)
        return (finger for finger, _ in itertools.groupby(heapq.merge(*mine)))

    @property
    def highest(self) -> int:
        return max((span[-1] for span in self.only), default=0)


def parse_spans(text: str) -> tuple[range, ...]:
    """17,20-25 as ranges."""
    spans = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", part)
        span = match and range(int(match[1]), int(match[2] or match[1]) + 1)
        if not span or span.start < 1:
            raise FpsimError(f"{text!r} names no fingers. Count from 1, and write as 17,20-25.")
        spans.append(span)
    return tuple(spans)
