"""A stored dataset as a sequence of samples, read from its files."""

import json
import math
import os
from array import array
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ..dataset.layout import MANIFEST
from ..dataset.location import Location
from ..dataset.memory import announce_reading
from ..model import FpsimError
from ..model.conditions import CONTROL_COLUMNS
from ..samples.sample import Sample
from ..samples.sequence import Samples
from .base import Store
from .decoding import decoded, kinds_to_read
from .manifest import Row, key_of
from .opening import open_store

_NUMBERS = ("subject", "position", "age", "twin")
_WORDS = ("capture", "sensor", "sex", "pattern")
_KEPT = ("finger", "impression", *_WORDS, *_NUMBERS, *CONTROL_COLUMNS.values(), "offset", "files")
_ABSENT = ("image", "minutiae", "cores", "deltas", "mask", "orientation", "period")


def open_dataset(path: str | os.PathLike[str]) -> "StoredDataset":
    """Open a dataset that `fpsim batch` wrote, of any format version, loose or packed.

    Nothing is grown and no plugin is needed. The manifest is read now, which takes about 200 bytes
    of memory an impression, and a sample's files when it is asked for.

    Parameters
    ----------
    path : str or path-like
        The dataset's folder, or an fsspec URL such as ``s3://bucket/prints``.

    Returns
    -------
    sequence of Sample
        The finished impressions, by finger, capture mode, sensor and impression. It can be sliced,
        pickled and shared as a `Dataset` can.

    Raises
    ------
    FpsimError
        If there is no dataset there; and, on indexing, if a file is missing or damaged.

    Examples
    --------
    >>> data = fp.open_dataset("prints")
    >>> train, test = data[:3200], data[3200:]
    """
    store = open_store(Location.of(path).absolute())
    return StoredDataset(store, store.rows())


class StoredDataset(Samples):
    """What `open_dataset` returns."""

    def __init__(self, store: Store, rows: Iterable[Row]) -> None:
        self._store = store
        announce_reading(store.recipe)
        # One buffer is smaller than an object for each row, and forked workers share it.
        self._rows = bytearray()
        self._ends = array("Q", [0])
        for row in rows:
            self._rows += json.dumps([row[key] for key in _KEPT], separators=(",", ":")).encode()
            self._ends.append(len(self._rows))
        self._places = range(len(self._ends) - 1)
        if not self._places:
            raise FpsimError(
                f"{store.location} has no finished finger. Run 'fpsim batch' on it first."
            )

    @property
    def seed(self) -> int:
        """The seed that the dataset was made with."""
        return self._store.recipe.seed

    def __repr__(self) -> str:
        return f"<{len(self):,} impressions in {self._store.location}>"

    def _sample(self, place: int) -> Sample:
        cells = json.loads(self._rows[self._ends[place] : self._ends[place + 1]])
        row = dict(zip(_KEPT, cells, strict=True))
        store = self._store
        values: dict[str, Any] = dict.fromkeys(_ABSENT)
        values["finger"], values["impression"], series = key_of(row)
        values |= {key: int(self._number(row, key)) if row[key] else None for key in _NUMBERS}
        values |= {key: row[key] or None for key in _WORDS}
        controls = {key: self._number(row, key) for key in CONTROL_COLUMNS.values() if row[key]}
        values["controls"] = controls or None
        frame = store.recipe.captures.frames.get(series, store.recipe.frame)
        for kind, content in store.read(row, kinds_to_read(store.kinds(row))).items():
            values |= decoded(kind, content, store.name(row, kind), frame)
        return Sample(dpi=frame.dpi, **values)

    def _number(self, row: Row, column: str) -> float:
        with suppress(ValueError):
            if math.isfinite(value := float(row[column])):  # pandas may save 3 as 3.0
                return value
        raise FpsimError(
            f"{self._store.location / MANIFEST} gives finger {row['finger']} the {column} "
            f"{row[column]!r}. Restore the file."
        )
