"""A hint to the C library's allocator."""

import numpy as np


def keep_freed_memory() -> None:
    """Make glibc reuse freed blocks, instead of mapping new pages for each step and picture.

    It does so once it has freed one this large. That saves up to a tenth of the time.
    """
    np.empty(30 * 2**20, np.uint8)
