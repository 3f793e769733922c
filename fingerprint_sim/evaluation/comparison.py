"""Two sets of prints, measured side by side. `fpsim compare` and `fpsim report` both show this."""

import itertools
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..model import Array
from ..model.canvas import MM_PER_INCH
from ..scoring.figures import doubt_about
from ..scoring.mode_labels import ABOUT_MIRRORED
from ..scoring.nist import INSTALL, is_available
from . import nist
from .classifier import FEWEST_FINGERS, Accuracy, accuracy, separations
from .layout import Layout, find_layout
from .regions import Regions
from .statistics import grouped_statistics
from .stored import DatasetPrint, Fingers

NO_NIST = f"NFIQ 2 and match scores need one more package: {INSTALL}"
TRAITS_SHOWN = 8
_MOST_PIXELS = 16_000_000

Traits = dict[str, dict[str, float]]  # by group, then by name

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trait:
    name: str
    group: str
    medians: tuple[float, float]
    separation: float  # the area under the ROC curve, from 0.5 to 1


@dataclass(frozen=True)
class Match:
    """The highest BOZORTH3 score across the sets, among this many pairs."""

    score: int
    images: tuple[str, str]
    pairs: int


@dataclass
class Comparison:
    """Each mapping is by the name of a set, but `accuracies`, which is by group of traits."""

    names: dict[str, list[str]]  # of the images that were read
    fingers: dict[str, int] = field(default_factory=dict)  # of which a print was found
    accuracies: dict[str, Accuracy] = field(default_factory=dict)
    traits: list[Trait] = field(default_factory=list)
    scores: dict[str, nist.Scores] = field(default_factory=dict)
    highest: Match | None = None
    mirrored: list[str] = field(default_factory=list)  # the sets of mirrored photos
    series: dict[str, str] = field(default_factory=dict)  # that was sampled, of several

    def as_json(self) -> dict[str, Any]:
        def spread(values: Array) -> dict[str, float] | None:
            if not values.size:
                return None
            found = np.percentile(values, [10, 50, 90, 100]).round(1).tolist()
            return dict(zip(("p10", "median", "p90", "max"), found, strict=True))

        def figures(scores: nist.Scores) -> dict[str, Any]:
            return {
                "refused": scores.refused,
                "nfiq2": spread(scores.quality),
                **{
                    key: spread(getattr(scores, key)) for key in ("minutiae", "genuine", "impostor")
                },
                "eer": scores.rates.eer(),
            }

        return {
            "version": 1,
            "sets": [
                {"name": name, "images": len(images), "fingers": self.fingers[name]}
                | {"mirrored": name in self.mirrored, "series": self.series.get(name)}
                | (figures(self.scores[name]) if name in self.scores else {})
                for name, images in self.names.items()
            ],
            "accuracy": {group: asdict(each) for group, each in self.accuracies.items()},
            "traits": [asdict(each) for each in self.traits],
            "highest_match": self.highest and asdict(self.highest),
        }


def compare(
    sets: Mapping[str, Fingers], with_nist: bool, show: Callable[[float], None]
) -> Comparison:
    """Measure one or two sets. `show` is told the fraction done."""
    found = Comparison({name: [] for name in sets})
    total, done = sum(map(len, itertools.chain(*sets.values()))), itertools.count(1)
    rows: list[tuple[bool, int, Traits]] = []
    if with_nist and not is_available():
        log.info("%s", NO_NIST)
        with_nist = False

    def measured(name: str, first_finger: int) -> Iterator[tuple[object, Array, float]]:
        for number, finger in enumerate(sets[name], first_finger):
            for each in finger:
                if (pixels := each.pixels()) is not None:
                    found.names[name].append(each.name)
                    if len(sets) == 2 and (traits := traits_of(pixels, each.dpi)):
                        rows.append((first_finger > 0, number, traits))
                    yield each.finger, pixels, each.dpi
                show(0.9 * next(done) / total)

    for place, name in enumerate(sets):
        prints = measured(name, place * total)
        example = sets[name][0][0]
        if isinstance(example, DatasetPrint) and example.is_mirrored:
            found.mirrored.append(name)
        if isinstance(example, DatasetPrint) and example.series:
            found.series[name] = example.series
        if with_nist:
            found.scores[name] = nist.score(prints)
            rates, is_dataset = found.scores[name].rates, isinstance(example, DatasetPrint)
            if doubt := doubt_about(rates, is_dataset, has_mirrored=name in found.mirrored):
                log.warning("In the set '%s', %s", name, doubt)
        for _ in prints:  # whatever NIST's tools did not read
            pass
        found.fingers[name] = len({number for side, number, _ in rows if side == bool(place)})
    if found.scores and found.mirrored:
        log.warning(ABOUT_MIRRORED)
    if len(sets) == 2 and min(found.fingers.values()) >= FEWEST_FINGERS:
        found.accuracies, found.traits = _told_apart(rows)
    if len(found.scores) == 2 and (across := nist.cross_scores(*found.scores.values())):
        (score, a, b), (first, second) = max(across), found.names.values()
        found.highest = Match(score, (first[a], second[b]), len(across))
    return found


def traits_of(pixels: Array, dpi: float) -> Traits | None:
    """Return the statistics of a picture with row 0 at the top, or None if it shows no print."""
    if min(pixels.shape) < 32 or pixels.size > _MOST_PIXELS:
        return None
    picture = np.ascontiguousarray(pixels[::-1], np.float32)
    if (layout := find_layout(picture)) is None:
        return None
    groups = grouped_statistics(Regions(layout), picture)
    return groups | {"contact": _contact(layout, picture.shape, dpi / MM_PER_INCH)}


def _contact(layout: Layout, shape: tuple[int, ...], mm: float) -> dict[str, float]:
    outline, offset = layout.outline, (layout.middle - complex(shape[1], shape[0]) / 2) / mm
    core = complex(np.nan, np.nan) if layout.core is None else (layout.core - layout.middle) / mm
    return {
        "ridge period, mm": layout.period / mm,
        "contact area, mm²": float(layout.mask.sum()) * (layout.step / mm) ** 2,
        "contact width, mm": 2 * outline.half_axes[0] / mm,
        "contact length, mm": 2 * outline.half_axes[1] / mm,
        "contact taper": outline.taper,
        "raggedness of the outline": float(np.mean(layout.mask != (layout.radius() < 1))),
        "tilt, degrees": abs(np.degrees(layout.rotation)),
        "contact rightward, mm": offset.real,
        "contact upward, mm": offset.imag,
        "core above the contact's middle, mm": core.imag,
    }


def _told_apart(rows: list[tuple[bool, int, Traits]]) -> tuple[dict[str, Accuracy], list[Trait]]:
    is_second = np.array([row[0] for row in rows])
    fingers = np.unique([row[1] for row in rows], return_inverse=True)[1]
    columns = [(group, name) for group, names in rows[0][2].items() for name in names]
    values = np.array([[row[2][group][name] for group, name in columns] for row in rows], float)
    for column in values.T:  # what a picture lacks is taken to be typical
        is_known = np.isfinite(column)
        column[~is_known] = np.median(column[is_known]) if is_known.any() else 0
    groups = np.array([group for group, _ in columns])
    chosen = {"all": groups == groups} | {group: groups == group for group in rows[0][2]}
    areas = 0.5 + abs(separations(values, is_second) - 0.5)
    first, second = (
        np.median(values[is_second == side], axis=0).round(3).tolist() for side in (False, True)
    )
    return {name: accuracy(values[:, some], is_second, fingers) for name, some in chosen.items()}, [
        Trait(columns[n][1], columns[n][0], (first[n], second[n]), round(float(areas[n]), 3))
        for n in np.argsort(-areas, kind="stable")[:TRAITS_SHOWN]
    ]
