"""One seed, split into independent streams by name and number."""

import secrets
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from .errors import FpsimError

MAX_SEED = 2**63 - 1


def choose_seed(seed: int | None) -> int:
    """Return the given seed, checked, or a fresh one short enough to type."""
    if seed is None:
        return secrets.randbelow(10**9)
    if not isinstance(seed, int | np.integer) or not 0 <= seed <= MAX_SEED:
        raise FpsimError(f"The seed is {seed!r}. Give a whole number from 0 to {MAX_SEED}.")
    return int(seed)


def generator(seed: int | None, *purpose: str | int) -> np.random.Generator:
    """Return a stream that depends on the seed and the purpose alone."""
    key = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in purpose]
    # These are the words that NumPy would make of a seed and a spawn key, at twice the cost.
    high, low = divmod(choose_seed(seed), 2**32)
    return np.random.default_rng(np.array([low, high, 0, 0, *key], np.uint32))


class CorrelatedGenerator(np.random.Generator):
    """A stream whose `standard_normal` draws take these shares of their variance from others.

    Two that have the same others draw alike, as relatives do. All other draws are its own.
    """

    def __init__(
        self,
        own: np.random.Generator,
        others: Sequence[np.random.Generator],
        shares: Sequence[float],
    ) -> None:
        super().__init__(own.bit_generator)
        self._parts = list(zip([own, *others], [1 - sum(shares), *shares], strict=True))

    def standard_normal(self, size: Any = None) -> Any:  # type: ignore[override]
        return sum(share**0.5 * rng.standard_normal(size) for rng, share in self._parts)
