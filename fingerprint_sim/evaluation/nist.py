"""Quality and match scores from NIST's NFIQ 2, MINDTCT and BOZORTH3, through `nbis-py`."""

import io
import itertools
from collections.abc import Iterable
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
_SIDE_RANGE = (96, 2000)


@dataclass(frozen=True)
class Scores:
    refused: int
    quality: Array
    minutiae: Array
    genuine: Array
    impostor: Array


def is_available() -> bool:
    return find_spec("nbis") is not None


def score(prints: Iterable[tuple[object, Array, float]]) -> Scores:
    """`prints` holds each picture's finger, its uint8 pixels and its resolution."""
    try:
        import nbis
    except (ImportError, OSError) as error:
        raise FpsimError(f"NIST's tools do not load: {error}. Add --no-nist.") from error

    extractor = nbis.new_nbis_extractor(
        nbis.NbisExtractorSettings(
            min_quality=0.0, get_center=False, check_fingerprint=False, compute_nfiq2=True, ppi=None
        )
    )
    fingers, templates, refused = [], [], 0
    for finger, pixels, dpi in prints:
        content = _at_nist_resolution(pixels, dpi)
        try:
            template = extractor.extract_minutiae(content) if content else None
        except nbis.NbisError:
            template = None
        if template is None:
            refused += 1
        else:
            fingers.append(finger)
            templates.append(template)
    pairs: dict[bool, list[tuple[int, int]]] = {True: [], False: []}
    for a, b in itertools.combinations(range(len(templates)), 2):
        pairs[fingers[a] == fingers[b]].append((a, b))
    return Scores(
        refused,
        quality=np.array([template.quality().score for template in templates]),
        minutiae=np.array([len(template.get()) for template in templates]),
        genuine=_compared(templates, pairs[True]),
        impostor=_compared(templates, pairs[False]),
    )


def error_rates(genuine: Array, impostor: Array) -> tuple[Array, Array]:
    """The false match and false non-match rates, for accepting scores from 0, 1, 2, ... up."""
    thresholds = np.arange(max(genuine.max(), impostor.max()) + 2)
    false_match = 1 - np.searchsorted(np.sort(impostor), thresholds) / len(impostor)
    return false_match, np.searchsorted(np.sort(genuine), thresholds) / len(genuine)


def equal_error_rate(genuine: Array, impostor: Array) -> float:
    """The larger of the two rates, at the threshold where that is least."""
    return float(np.maximum(*error_rates(genuine, impostor)).min())


def _at_nist_resolution(pixels: Array, dpi: float) -> bytes | None:
    picture = Image.fromarray(pixels)
    width, height = (round(side * DPI / dpi) for side in picture.size)
    if min(width, height) < _SIDE_RANGE[0] or max(width, height) > _SIDE_RANGE[1]:
        return None
    stream = io.BytesIO()
    picture.resize((width, height), Image.Resampling.LANCZOS).save(stream, "PNG", compress_level=0)
    return stream.getvalue()


def _compared(templates: list[Any], pairs: list[tuple[int, int]]) -> Array:
    chosen = generator(0, "pairs").permutation(len(pairs))[:MAX_PAIRS].tolist()
    return np.array([templates[pairs[n][0]].compare(templates[pairs[n][1]]) for n in chosen], int)
