"""What a report reads: a stored dataset, and a folder of real prints."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..dataset.recipe import Recipe, recipe_from
from ..dataset.recipe_file import read_recipe
from ..dataset.sources import PICTURES, files_under
from ..dataset.store.layout import MANIFEST, RECIPE, main_image, path_of
from ..dataset.store.manifest import Row, read_failures, read_rows
from ..formats.decode import read_grey
from ..formats.labels import Points, read_points
from ..model import Array, FpsimError

MEASURES = ("minutiae", "area", "period", "rotation", "pressure")

Item = TypeVar("Item")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StoredPrint:
    path: Path
    finger: object
    dpi: int
    caption: str
    labels: Path | None = None

    def pixels(self) -> Array | None:
        """None, with a warning, if the file cannot be read."""
        try:
            return np.rint(read_grey(self.path).clip(0, 1) * 255).astype(np.uint8)
        except FpsimError as error:
            log.warning("Left out of the report: %s", error)
            return None

    def points(self) -> Points | None:
        try:
            return read_points(self.labels) if self.labels else None
        except (FpsimError, OSError) as error:
            log.warning("No overlay for %s: %s", self.path.name, error)
            return None


class StoredDataset:
    """One pass over the manifest. Its values are rounded, so tallies of them stay small."""

    def __init__(self, folder: Path) -> None:
        if not (folder / RECIPE).is_file():
            raise FpsimError(f"{folder} is not a dataset. Give a folder made by 'fpsim batch'.")
        self.folder = folder
        self.recipe: Recipe = recipe_from(read_recipe(folder).settings)
        self.failures: dict[int, Row] = read_failures(folder)
        self.impressions = 0
        self.patterns: Counter[str] = Counter()  # of fingers
        self.releases: set[str] = set()
        self.measures: dict[str, Counter[float]] = {name: Counter() for name in MEASURES}
        self._pattern_of = np.zeros(self.recipe.fingers + 1, np.uint32)  # 0 if it is not there
        self._codes: dict[str, int] = {}
        for row in read_rows(folder):
            self._count(row)
        if not self.impressions:
            raise FpsimError(f"{folder} has no finished finger. Run 'fpsim batch' on it first.")

    def _count(self, row: Row) -> None:
        finger, pattern = int(row["finger"]), row["pattern"] or "no class"
        if finger > self.recipe.fingers:
            return
        self.impressions += 1
        self.releases.add(row["release"])
        if not self._pattern_of[finger]:
            self.patterns[pattern] += 1
            self._pattern_of[finger] = self._codes.setdefault(pattern, len(self._codes) + 1)
        if int(row["impression"]) == self.recipe.impressions:
            self.failures.pop(finger, None)
        for name in MEASURES:
            try:
                value = float(row[name])
            except ValueError:
                value = np.nan
            if not abs(value) < 1e9:
                raise FpsimError(
                    f"{self.folder / MANIFEST} gives finger {finger} the {name} {row[name]!r}. "
                    "Restore the file, or delete it and run the batch again to rebuild it."
                )
            self.measures[name][value] += 1

    def prints(self, fingers: int, impressions: int) -> list[list[StoredPrint]]:
        """The first impressions of fingers spread evenly over the dataset, a list a finger."""
        image, names = main_image(self.recipe.write), list(self._codes)
        if image is None:
            return []

        def one(finger: int, impression: int) -> StoredPrint:
            labels = self.folder / path_of("json", finger, impression)
            return StoredPrint(
                self.folder / path_of(image, finger, impression),
                finger,
                self.recipe.frame.dpi,
                f"{finger}_{impression}, {names[self._pattern_of[finger] - 1]}",
                labels if "json" in self.recipe.write else None,
            )

        numbers = range(1, min(impressions, self.recipe.impressions) + 1)
        chosen = spread(np.flatnonzero(self._pattern_of).data, fingers)
        return [[one(finger, number) for number in numbers] for finger in chosen]


def real_prints(folder: Path, dpi: int) -> list[list[StoredPrint]]:
    """Files of one folder named <finger>_<impression> are one finger; any other is its own."""
    fingers: dict[object, list[StoredPrint]] = defaultdict(list)
    for path in files_under(folder, PICTURES):
        if path.stem.endswith((".mask", ".orientation", ".period")):
            continue
        match = re.fullmatch(r"(.+)_\d+", path.stem)
        finger = (path.parent, match[1]) if match else path
        fingers[finger].append(StoredPrint(path, finger, dpi, path.name))
    if not fingers:
        raise FpsimError(f"{folder} holds no images. Give a folder of prints.")
    return list(fingers.values())


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """At most `count` items, evenly from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int)
    return [items[place] for place in places]
