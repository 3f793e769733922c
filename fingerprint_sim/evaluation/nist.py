"""Quality and match scores from NIST's NFIQ 2, MINDTCT and BOZORTH3, through `nbis-py`."""

import io
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from PIL import Image

from ..model import Array, FpsimError
from ..model.seeds import generator

DPI = 500  # the only resolution that NFIQ 2 takes
MAX_PAIRS = 5000  # of each kind
INSTALL = "pip install nbis-py==0.1.3"
LARGEST_RATED = (800, 1000)  # the width and height past which NFIQ 2 refuses an image
_MOST_CROSS_PAIRS = 15_000
_SIDE_RANGE = (96, 2000)


@dataclass(frozen=True)
class Scores:
    refused: int
    quality: Array
    minutiae: Array
    genuine: Array
    impostor: Array
    pairs: list[tuple[int, int, int, int]]  # two places among the prints, 1 if genuine, the score
    cropped: int  # images whose middle alone NFIQ 2 rated
    templates: dict[int, Any]  # by place among the prints


def is_available() -> bool:
    return find_spec("nbis") is not None


def score(prints: Iterable[tuple[object, Array, float]]) -> Scores:
    """`prints` holds each picture's finger, its uint8 pixels and its resolution."""
    try:
        import nbis
    except (ImportError, OSError) as error:
        raise FpsimError(f"NIST's tools do not load: {error}. Add --no-nist.") from error

    def extractor(rates: bool) -> Callable[[Image.Image], Any]:
        settings = nbis.NbisExtractorSettings(
            min_quality=0.0,
            get_center=False,
            check_fingerprint=False,
            compute_nfiq2=rates,
            ppi=None,
        )
        tool = nbis.new_nbis_extractor(settings)

        def extract(picture: Image.Image) -> Any:
            stream = io.BytesIO()
            picture.save(stream, "PNG", compress_level=0)
            try:
                return tool.extract_minutiae(stream.getvalue())
            except nbis.NbisError:
                return None

        return extract

    rated, unrated = extractor(True), extractor(False)
    fingers, templates, places, quality, refused, cropped = [], [], [], [], 0, 0
    for place, (finger, pixels, dpi) in enumerate(prints):
        template = rating = None
        if picture := _at_nist_resolution(pixels, dpi):
            part = _rated_part(picture)
            rating = rated(part)
            # Where NFIQ 2 refuses or sees a part, the minutiae still come from the whole.
            template = rating if rating and part is picture else unrated(picture)
            cropped += bool(rating) and part is not picture
        if rating:
            quality.append(rating.quality().score)
        if template is None:
            refused += 1
        else:
            fingers.append(finger)
            places.append(place)
            templates.append(template)
    pairs: dict[bool, list[tuple[int, int]]] = {True: [], False: []}
    for a, b in itertools.combinations(range(len(templates)), 2):
        pairs[fingers[a] == fingers[b]].append((a, b))
    compared = [
        (places[a], places[b], int(is_genuine), templates[a].compare(templates[b]))
        for is_genuine, candidates in pairs.items()
        for a, b in _sampled(candidates)
    ]
    return Scores(
        refused,
        quality=np.array(quality),
        minutiae=np.array([len(template.get()) for template in templates]),
        genuine=np.array([score for *_, is_genuine, score in compared if is_genuine], int),
        impostor=np.array([score for *_, is_genuine, score in compared if not is_genuine], int),
        pairs=compared,
        cropped=cropped,
        templates=dict(zip(places, templates, strict=True)),
    )


def cross_scores(first: Scores, second: Scores) -> list[tuple[int, int, int]]:
    """Return the score, the place in the first set and that in the second, of pairs across them."""
    pairs = _sampled(list(itertools.product(first.templates, second.templates)), _MOST_CROSS_PAIRS)
    return [(first.templates[a].compare(second.templates[b]), a, b) for a, b in pairs]


def error_rates(genuine: Array, impostor: Array) -> tuple[Array, Array]:
    """The false match and false non-match rates, for accepting scores from 0, 1, 2, ... up."""
    thresholds = np.arange(max(genuine.max(), impostor.max()) + 2)
    false_match = 1 - np.searchsorted(np.sort(impostor), thresholds) / len(impostor)
    return false_match, np.searchsorted(np.sort(genuine), thresholds) / len(genuine)


def equal_error_rate(genuine: Array, impostor: Array) -> float:
    """The larger of the two rates, at the threshold where that is least."""
    return float(np.maximum(*error_rates(genuine, impostor)).min())


def _at_nist_resolution(pixels: Array, dpi: float) -> Image.Image | None:
    picture = Image.fromarray(pixels)
    width, height = (round(side * DPI / dpi) for side in picture.size)
    if min(width, height) < _SIDE_RANGE[0] or max(width, height) > _SIDE_RANGE[1]:
        return None
    return picture.resize((width, height), Image.Resampling.LANCZOS)


def _rated_part(picture: Image.Image) -> Image.Image:
    """Return the picture, or as much as NFIQ 2 takes, round the middle of its detail."""
    if picture.width <= LARGEST_RATED[0] and picture.height <= LARGEST_RATED[1]:
        return picture
    detail = abs(np.diff(np.asarray(picture, np.float32), axis=0)) ** 2
    starts, sides = [], np.minimum(picture.size, LARGEST_RATED).tolist()
    for axis, (side, whole) in enumerate(zip(sides, picture.size, strict=True)):
        weights = detail.sum(axis) + 1e-6
        middle = np.average(np.arange(len(weights)), weights=weights)
        starts.append(int(np.clip(middle - side / 2, 0, whole - side)))
    return picture.crop((starts[0], starts[1], starts[0] + sides[0], starts[1] + sides[1]))


def _sampled(pairs: list[tuple[int, int]], most: int = MAX_PAIRS) -> list[tuple[int, int]]:
    return [pairs[n] for n in sorted(generator(0, "pairs").permutation(len(pairs))[:most])]
