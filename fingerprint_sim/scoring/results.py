"""Scoring several systems on one set of prints: what `fpsim score` does."""

import logging
import sys
import tempfile
from collections import ChainMap
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, redirect_stdout
from dataclasses import dataclass, field
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path

from ..dataset.location import Location
from ..model import Array, FpsimError
from ..plugin.registry import Registry
from . import nist
from .catalogue import Catalogue, open_catalogue
from .detection import in_image_pixels
from .figures import Figures, extractor_figures, matcher_figures
from .groups import column_named, columns_that_vary, columns_to_read, pair_groups, print_groups
from .mode_labels import ABOUT_MIRRORED
from .pair_store import PairStore
from .protocols import ALL, FVC, count_impostors, listed_pairs
from .running import Extraction, Failures, Service, Show, compare_all, extract_all
from .score_files import checked_against, read_pairs
from .systems import DEFAULT, Extractor, Matcher, own_extractor
from .template_files import template_paths
from .workers import Workers

VERSION = 1  # of the JSON
_ALWAYS_CHECKED = 100_000  # expected impostors are listed, to name missing ones, up to this many

Progress = Callable[[str], AbstractContextManager[Show]]

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Request:
    """What to score, as the flags of `fpsim score` say it."""

    folder: Location
    matchers: Sequence[str] = ()
    extractors: Sequence[str] = ()
    score_files: Sequence[str] = ()
    plugins: Sequence[Path] = ()
    by: Sequence[str] = ()
    pairs: str | None = None
    impostors: int | None = None
    capture: str | None = None
    sample: int | None = None
    dpi: float | None = None
    jobs: int = 0


@dataclass
class Results:
    """`found` has the minutiae of each extractor's worst images, by extractor and image."""

    catalogue: Catalogue
    matchers: list[Figures] = field(default_factory=list)
    extractors: list[Figures] = field(default_factory=list)
    found: dict[tuple[str, str], Array] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def as_json(self) -> Figures:
        """The headline figures of the first matcher and the first extractor come first."""
        catalogue = self.catalogue
        first = ChainMap(*self.matchers[:1], *self.extractors[:1])
        headlines = ("eer", "eer_interval", "precision", "recall", "f1")
        return {
            "version": VERSION,
            **{key: first[key] for key in headlines if key in first},
            "folder": str(catalogue.location),
            "images": len(catalogue),
            "fingers": len(catalogue.firsts),
            "subjects": len(set(catalogue.subjects.tolist())),
            "modes": catalogue.mode_names,
            "matchers": self.matchers,
            "extractors": self.extractors,
            "warnings": self.warnings,
        }


@dataclass(frozen=True)
class _System:
    extractor: str
    files: dict[int, Path] | None  # if the extractor is a folder of templates
    matchers: list[str]


def results_of(request: Request, progress: Progress) -> Results:
    """Return the results, with the warnings that were logged on the way."""
    recorder, logger = BufferingHandler(sys.maxsize), logging.getLogger(__package__)
    recorder.setLevel(logging.WARNING)
    logger.addHandler(recorder)
    try:
        results = _run(request, progress)
    finally:
        logger.removeHandler(recorder)
    results.warnings = list(dict.fromkeys(record.getMessage() for record in recorder.buffer))
    return results


def _run(request: Request, progress: Progress) -> Results:
    """Everything that can be refused is, before the first image is read."""
    with redirect_stdout(sys.stderr):  # for a plugin that prints as it loads
        registry = Registry(request.plugins)
    by = list(dict.fromkeys(map(column_named, request.by)))
    catalogue = open_catalogue(
        request.folder,
        dpi=request.dpi,
        capture=request.capture,
        columns=columns_to_read(by),
        most_fingers=request.sample,
    )
    by[:0] = [column for column in columns_that_vary(catalogue) if column not in by]
    systems = _systems(request, registry, catalogue)
    scorer = _Scorer(request, catalogue, by, progress)
    if catalogue.has_mirrored:
        log.warning(ABOUT_MIRRORED)
    for name in request.score_files:
        scorer.add_score_file(name)
    if any(system.matchers for system in systems):
        scorer.list_pairs()
    start = partial(Service, request.plugins, catalogue.images)
    with tempfile.TemporaryDirectory() as scratch, Workers(start, request.jobs) as workers:
        for number, system in enumerate(systems):
            extraction = scorer.add_extractor(system, workers, Path(scratch, str(number)))
            for matcher in system.matchers:
                scorer.add_matcher(matcher, extraction, workers)
    return scorer.results


class _Scorer:
    """Adds each system's figures to the results. All matchers are given the same pairs."""

    def __init__(self, request: Request, catalogue: Catalogue, by: list[str], progress: Progress):
        self.results = Results(catalogue)
        self._request = request
        self._catalogue = catalogue
        self._progress = progress
        self._print_groups = {column: print_groups(catalogue, column) for column in by}
        self._pair_groups = {column: pair_groups(catalogue, column) for column in by}
        self._pairs = PairStore()
        self._is_listed = request.pairs not in (None, FVC, ALL)
        if self._is_listed:
            with progress(f"Reading {request.pairs}") as show:
                self._pairs = read_pairs(str(request.pairs), catalogue, False, show)

    def list_pairs(self) -> None:
        """Take the protocol's pairs, unless a file has given some."""
        protocol = self._request.pairs or (FVC if self._catalogue.is_dataset else ALL)
        self._pairs = self._pairs or listed_pairs(
            self._catalogue, protocol, self._request.impostors
        )

    def add_score_file(self, name: str) -> None:
        catalogue = self._catalogue
        with self._progress(f"Reading {name}") as show:
            scores = read_pairs(name, catalogue, True, show)
            expected = self._pairs if self._is_listed else self._expected(name, len(scores))
            scores, missing = checked_against(scores, expected, name, catalogue, self._is_listed)
            figures = matcher_figures(name, scores, catalogue, self._pair_groups, is_from_file=True)
        self.results.matchers.append(figures | {"missing_pairs": missing})
        self._pairs = self._pairs or scores

    def add_extractor(self, system: _System, workers: Workers, path: Path) -> Extraction:
        name, catalogue = system.extractor, self._catalogue
        with self._progress(f"Extracting with {name}") as show:
            extraction = extract_all(name, system.files, catalogue, workers, path, show)
        _warn(f"The extractor '{name}'", extraction.failures, f"{len(catalogue):,} images")
        figures = extractor_figures(extraction, catalogue, self._print_groups)
        self.results.extractors.append(figures)
        for case in figures.get("worst", ()):
            if template := extraction.template(catalogue.names.index(case["image"])):
                minutiae = in_image_pixels(template, catalogue.images.dpi)
                self.results.found[name, case["image"]] = minutiae
        return extraction

    def add_matcher(self, name: str, extraction: Extraction, workers: Workers) -> None:
        catalogue = self._catalogue
        with self._progress(f"Matching with {name}") as show:
            scores, failures = compare_all(name, extraction, self._pairs, catalogue, workers, show)
        _warn(f"The matcher '{name}'", failures, f"{len(scores):,} pairs")
        # Unless the user chose the extractors, each matcher runs once, and its name is enough.
        is_plain = name == extraction.name or not self._request.extractors
        label = name if is_plain else f"{extraction.name} + {name}"
        self.results.matchers.append(
            matcher_figures(label, scores, catalogue, self._pair_groups)
            | {"extractor": extraction.name, "matcher": name}
            | {"failures": failures.count, "failure_reasons": failures.reasons}
        )

    def _expected(self, name: str, count: int) -> PairStore:
        """Return the pairs that a file of so many scores should have."""
        protocol, most = self._request.pairs or FVC, self._request.impostors
        impostors = count_impostors(self._catalogue, protocol)
        if most is None and impostors > _ALWAYS_CHECKED + 2 * count:
            log.warning(
                "%s has only some of the %s impostor pairs. To check it for missing ones, name "
                "its list with --pairs.",
                *(name, f"{impostors:,}"),
            )
            most = 0
        return listed_pairs(self._catalogue, protocol, most)


def _systems(request: Request, registry: Registry, catalogue: Catalogue) -> list[_System]:
    """Return each extractor with the matchers to run on its templates, all checked."""
    matchers, extractors = list(dict.fromkeys(request.matchers)), request.extractors
    if not (matchers or extractors or request.score_files):
        matchers = [DEFAULT]
    if matchers and not (extractors or catalogue.images.are_stored or catalogue.is_dataset):
        extractors = [f"{request.folder}/"]
    pairings = {name: matchers or _own_matchers(name, registry) for name in extractors}
    for matcher in () if extractors else matchers:
        pairings.setdefault(own_extractor(matcher, registry), []).append(matcher)
    can_match = _can_match(request, catalogue)
    systems = []
    for name, some in pairings.items():
        for matcher in some:
            Matcher(matcher, registry)
        files = template_paths(Path(name), catalogue) if _is_folder(name, registry) else None
        if files is None:
            Extractor(name, registry)
            if not catalogue.images.are_stored:
                raise FpsimError(
                    f"{request.folder} holds no images for the extractor '{name}'. "
                    "Give --extractor a folder of templates, or make a dataset with png."
                )
        systems.append(_System(name, files, some if can_match else []))
    if not can_match and any(pairings.values()):
        log.warning(
            "No matcher is scored: that needs two fingers of two impressions, and %s has fewer. "
            "Make it with more --fingers and --impressions.",
            request.folder,
        )
    return systems


def _own_matchers(extractor: str, registry: Registry) -> list[str]:
    """Return the matcher of the extractor's name, or else NIST's if that is installed."""
    name = extractor.partition(":")[0]
    if name in registry.of("matcher"):
        return [name]
    if nist.is_available():
        return [DEFAULT]
    log.info("Matching the minutiae needs one more package: %s", nist.INSTALL)
    return []


def _is_folder(extractor: str, registry: Registry) -> bool:
    """A provider's name wins over a folder's, which can be written as ./name."""
    if extractor.partition(":")[0] in registry.of("extractor"):
        return False
    return Path(extractor).is_dir() or any(mark in extractor.partition(":")[0] for mark in "/\\")


def _can_match(request: Request, catalogue: Catalogue) -> bool:
    """Return whether there are pairs of both kinds. Without them, labels must give the result."""
    if 1 < len(catalogue.firsts) < len(catalogue):
        return True
    if not catalogue.is_dataset:
        raise FpsimError(
            f"{request.folder} needs two fingers, and two impressions of one. "
            "Name its files as <finger>_<impression>, such as 101_1.tif."
        )
    if request.matchers:
        raise FpsimError(
            f"A matcher needs two fingers of two impressions, and {request.folder} has fewer. "
            "Make it with more --fingers and --impressions."
        )
    return False


def _warn(culprit: str, failures: Failures, among: str) -> None:
    if failures.count:
        log.warning(
            "%s failed on %s of %s, such as %s. Those count as not matching.",
            *(culprit, f"{failures.count:,}", among, failures.first()),
        )
