"""The prints that a report, a comparison or a fit reads: from a dataset, or from any folder."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from ..dataset.layout import RECIPE, main_image
from ..dataset.location import Location
from ..formats.images import grey_of
from ..formats.labels import Points
from ..model import Array, FpsimError
from ..samples.sample import Sample
from ..scoring.catalogue import spread
from ..scoring.folders import files_by_finger, read_grey
from ..scoring.mode_labels import is_mirrored
from ..storage.manifest import key_of
from ..storage.opening import open_store
from ..storage.summary import Summary

_IMPRESSIONS_KEPT = 4

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StoredPrint:
    path: Path
    finger: object
    dpi: int
    caption: str

    @property
    def name(self) -> str:
        return self.path.name

    def pixels(self) -> Array | None:
        """Return the image, or None, with a warning, if the file cannot be read."""
        return self.read()[0]

    shown = pixels

    def read(self) -> tuple[Array | None, float | None]:
        """Return the image and the resolution that its file claims."""
        try:
            return read_grey(self.path)
        except FpsimError as error:
            log.warning("Left out: %s", error)
            return None, None

    def points(self) -> None:
        return None


@dataclass(frozen=True)
class DatasetPrint:
    """An impression of a dataset, which is read whenever it is shown or scored."""

    samples: Sequence[Sample]
    place: int
    finger: object
    dpi: int
    is_mirrored: bool = False
    series: str | None = None  # if the dataset has others too

    def _read(self) -> Sample | None:
        try:
            return self.samples[self.place]
        except FpsimError as error:
            log.warning("Left out: %s", error)
            return None

    @cached_property
    def _labels(self) -> Sample | None:
        """The sample less its image and maps, which would be too large to keep for all."""
        dropped: dict[str, Any] = dict.fromkeys(("image", "mask", "orientation", "period", "warp"))
        return None if (sample := self._read()) is None else replace(sample, **dropped)

    @property
    def name(self) -> str:
        return f"{self._labels.finger}_{self._labels.impression}" if self._labels else ""

    @property
    def caption(self) -> str:
        return f"{self.name}, {(self._labels and self._labels.pattern) or 'no class'}"

    def pixels(self) -> Array | None:
        """Return the image in grey, or None, with a warning, if its files cannot be read."""
        return grey_of(sample.image) if (sample := self._read()) else None

    def shown(self) -> Array | None:
        """Return the image as it is stored, which may be in colour."""
        return sample.image if (sample := self._read()) else None

    def read(self) -> tuple[Array | None, float | None]:
        return self.pixels(), self.dpi

    def points(self) -> Points | None:
        sample = self._labels
        if sample is None or sample.cores is None:
            return None
        visible = slice(None) if sample.minutia_visible is None else sample.minutia_visible
        return Points(sample.minutiae[visible], sample.cores, sample.deltas)


Print = StoredPrint | DatasetPrint
Fingers = Sequence[Sequence[Print]]


def sample_of_prints(folder: Location, dpi: int, most: int) -> Fingers:
    """Return up to `most` prints of a dataset or of any folder, from as many fingers as suits."""
    fingers: Fingers
    if folder.path is None or folder.exists(RECIPE):
        fingers = dataset_prints(Summary(folder), most, most)
        if not fingers:
            raise FpsimError(f"The dataset {folder} holds no images. Give one that has png.")
    else:
        fingers = real_prints(folder.path, dpi)
    return thinned(fingers, most)


def thinned(fingers: Fingers, most: int) -> Fingers:
    """Return up to `most` prints: first fewer of each finger, down to four, then fewer fingers."""
    each = max(map(len, fingers))
    while each > _IMPRESSIONS_KEPT and sum(min(len(finger), each) for finger in fingers) > most:
        each -= 1
    kept = [finger[:each] for finger in fingers]
    return spread(kept, max(most * len(kept) // sum(map(len, kept)), 1))


def dataset_prints(dataset: Summary, fingers: int, impressions: int) -> list[list[DatasetPrint]]:
    """Return the first impressions of fingers spread evenly over the dataset, a list a finger."""
    if main_image(dataset.recipe.write) is None:
        return []
    dpi, main = dataset.recipe.frame.dpi, dataset.recipe.captures.main
    mirrored, series = main in mirrored_series(dataset), main if dataset.others else None
    return [
        [
            DatasetPrint(dataset.samples, n, nth, dpi, mirrored, series)
            for n in dataset.places(nth)[:impressions]
        ]
        for nth in spread(range(dataset.patterns.total()), fingers)
    ]


@lru_cache(maxsize=1)
def mirrored_series(dataset: Summary) -> set[str]:
    """Return the series that are mirror images of prints, judged by the first fingers stored."""
    recipe = dataset.recipe
    first = islice(open_store(dataset.location).rows(), recipe.count_impressions(recipe.unit))
    return {key_of(row)[2] for row in first if is_mirrored(row)}


def real_prints(folder: Path, dpi: int) -> list[list[StoredPrint]]:
    """Return the images of a folder that is not a dataset, a list a finger."""
    return [
        [StoredPrint(path, finger, dpi, path.name) for path in paths]
        for finger, paths in enumerate(files_by_finger(folder))
    ]
