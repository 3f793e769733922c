"""What an extractor found in one image."""

from dataclasses import dataclass

import numpy as np

from ..model import Array, FpsimError
from ..model.ground_truth import MINUTIA

FOUND_MINUTIA = np.dtype([*MINUTIA.descr, ("quality", "f8")])
MAX_MINUTIAE = 10_000
_REQUIRED = ("x", "y", "angle")


@dataclass(frozen=True, eq=False)
class Template:
    """What an extractor found, in the axes of `Sample`.

    Parameters
    ----------
    minutiae : array-like, shape (n, 3), (n, 4) or (n, 5)
        Rows of `x`, `y`, `angle`, and perhaps `kind` and `quality`; or records with those names,
        which is how a matcher gets them. They mean what they do in `Sample.minutiae`.
        A `kind` of 0 is unknown, and a higher `quality` is better.
    mask : ndarray of bool, shape (height, width), optional
        True where the finger touches.
    orientation : ndarray, shape (height, width), optional
        Of the ridges, in radians.
    dpi : float, optional
        The resolution of x and y. Left out, it becomes the image's.
    """

    minutiae: Array
    mask: Array | None = None
    orientation: Array | None = None
    dpi: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "minutiae", _as_records(self.minutiae))
        for name, kind in (("mask", bool), ("orientation", np.float32)):
            if (grid := getattr(self, name)) is not None:
                object.__setattr__(self, name, np.asarray(grid, kind))


def _as_records(minutiae: Array) -> Array:
    given = np.asarray(minutiae)
    names = FOUND_MINUTIA.names or ()
    columns = {}
    if given.dtype.names and given.ndim == 1:
        columns = {name: given[name] for name in names if name in given.dtype.names}
    elif given.ndim == 2 and given.shape[1] <= len(names):
        columns = dict(zip(names, given.T, strict=False))
    if given.size and not all(name in columns for name in _REQUIRED):
        raise FpsimError(
            f"A Template cannot take minutiae of shape {given.shape}. "
            "Give a row of x, y and angle for each, and perhaps kind and quality."
        )
    # These two depend on the image, so they fail that image and not the whole run.
    if len(given) > MAX_MINUTIAE:
        raise ValueError(f"{len(given):,} minutiae are more than the limit of {MAX_MINUTIAE:,}")
    if not all(np.isfinite(values).all() for values in columns.values()):
        raise ValueError("a minutia is not finite")
    records = np.zeros(len(given) if given.size else 0, FOUND_MINUTIA)
    for name, values in columns.items():
        records[name] = values
    records["angle"] %= 2 * np.pi
    return records
