"""One seed, split into independent streams by name and number."""

import secrets
import zlib

import numpy as np

from .errors import FpsimError

MAX_SEED = 2**63 - 1


def choose_seed(seed: int | None) -> int:
    """The given seed, checked, or a fresh one short enough to type."""
    if seed is None:
        return secrets.randbelow(10**9)
    if not isinstance(seed, int | np.integer) or not 0 <= seed <= MAX_SEED:
        raise FpsimError(f"The seed is {seed!r}. Give a whole number from 0 to {MAX_SEED}.")
    return int(seed)


def generator(seed: int | None, *purpose: str | int) -> np.random.Generator:
    """A stream that depends on the seed and the purpose alone, so no draw disturbs another."""
    key = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in purpose]
    return np.random.default_rng(np.random.SeedSequence(choose_seed(seed), spawn_key=key))
