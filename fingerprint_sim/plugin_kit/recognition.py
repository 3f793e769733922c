"""Whether an extractor or a matcher keeps the contract of its hook, on four synthetic prints."""

import math
import pickle
from functools import cache
from typing import Any

import numpy as np

from ..model import FpsimError
from ..model.errors import attributed_to
from ..plugin.registry import Registry
from ..samples.sample import Sample
from ..scoring.systems import DEFAULT, Extractor, Matcher, own_extractor
from ..scoring.template import Template

_NEAR = 12  # pixels; a found minutia this near a label is taken to be that one
_FEWEST_NEAR = 0.25  # of the found minutiae; chance gives about 0.15
_TURNED = np.radians(45)  # a median error in angle that only a wrong convention explains


def check_extractor(text: str, registry: Registry) -> list[str]:
    extractor = Extractor(text, registry)
    sample = _samples()[0]
    template = _template(extractor, sample)
    lines = []
    if pickle.dumps(template) != pickle.dumps(_template(extractor, sample)):
        lines.append("Note: it gave two templates for one image, so its scores will not repeat.")
    if not isinstance(template, Template):
        return [*lines, f"It returns {type(template).__name__}, for a matcher of its own."]
    found, labels = template.minutiae, sample.minutiae
    if not len(found):
        return [*lines, "Note: it finds no minutiae in a clear print."]
    distances = np.hypot(*(found[axis][:, None] - labels[axis] for axis in "xy"))
    is_near = distances.min(axis=1) <= _NEAR
    turns = (found["angle"] - labels["angle"][distances.argmin(axis=1)])[is_near]
    lines.append(
        f"It finds {len(found)} minutiae in a print that has {len(labels)}, "
        f"and {is_near.sum()} are within {_NEAR} pixels of one."
    )
    if is_near.mean() < _FEWEST_NEAR:
        lines.append("Note: that is few. x is the column, and y the row from the top.")
    elif np.median(np.arccos(np.cos(turns))) > _TURNED:
        lines.append(
            "Note: their angles are off. They are radians, counter-clockwise, into the ridge."
        )
    return lines


def check_matcher(text: str, registry: Registry) -> list[str]:
    matcher = Matcher(text, registry)
    name = own_extractor(text, registry)
    if name == DEFAULT:  # the labels stand in, so that the check needs no extra
        templates = [Template(each.minutiae, dpi=each.dpi) for each in _samples()]
    else:
        templates = [_template(Extractor(name, registry), each) for each in _samples()]
    with attributed_to(f"The {matcher.provider}"):
        scores = [matcher(templates[a], templates[b]) for a, b in ((0, 1), (2, 3), (0, 2), (1, 3))]
        again = matcher(templates[0], templates[1])
    if any(map(math.isnan, scores)):
        raise FpsimError(f"The {matcher.provider} gave no score for two clear prints. Return one.")
    genuine, impostor = np.mean(scores[:2]), np.mean(scores[2:])
    lines = [
        f"It scores about {genuine:.3g} for the same finger, and {impostor:.3g} for different ones."
    ]
    if genuine <= impostor:
        lines.append("Note: a higher score must mean more alike. Negate a distance.")
    if again != scores[0]:
        lines.append("Note: it gave two scores for one pair, so its results will not repeat.")
    return lines


def _template(extractor: Extractor, sample: Sample) -> Any:
    with attributed_to(f"The {extractor.provider}"):
        template = extractor(sample.image, sample.dpi)
    if template is None:
        raise FpsimError(f"The {extractor.provider} gave nothing for a clear print. Return it.")
    try:
        return pickle.loads(pickle.dumps(template))
    except Exception as error:
        raise FpsimError(
            f"A template of the {extractor.provider} cannot pass between processes: {error}. "
            "Return arrays or bytes."
        ) from error


@cache
def _samples() -> list[Sample]:
    """Return two clear impressions of one finger, then two of another."""
    from ..dataset.lazy import Dataset

    return list(Dataset(2, 2, seed=2, difficulty=0.1, partial=0))
