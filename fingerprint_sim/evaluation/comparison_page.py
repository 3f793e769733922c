"""A comparison as tables of text, and as sections of a page."""

import itertools
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..capture.names import mode_and_sensor
from ..model import Array
from ..scoring.catalogue import spread
from ..scoring.nist import DPI
from . import nist
from . import report_page as html
from .classifier import FEWEST_FINGERS
from .comparison import NO_NIST, Comparison
from .stored import Fingers, Print

Table = tuple[list[str], list[list[str]]]  # the header and the rows

ABOUT_ACCURACY = (
    "A classifier's accuracy on fingers left out of its training: 0.5 means that it cannot tell "
    "the sets apart, and 1 that it always can."
)
TOO_FEW = f"The classifier needs prints of {FEWEST_FINGERS} or more fingers in each set."
_SHOWN = 8
_SAME_FINGER = 40  # the BOZORTH3 score that NIST's guide takes for a likely match


def sampling_note(found: Comparison, name: str) -> str:
    """Return which impressions of a set were measured, if its dataset has others too."""
    if name not in found.series:
        return ""
    mode, sensor = mode_and_sensor(found.series[name])
    which = f"{mode} impressions" + (f" of the sensor {sensor}" if sensor else "")
    return f"{name} has several capture modes or sensors. Only its {which} are compared."


def likeness_tables(found: Comparison) -> list[Table]:
    accuracies = [
        [group, f"{each.value:.2f}", f"{each.low:.2f} to {each.high:.2f}"]
        for group, each in found.accuracies.items()
    ]
    traits = [
        [each.name, *(f"{median:.3g}" for median in each.medians), f"{each.separation:.2f}"]
        for each in found.traits
    ]
    return [
        (["Traits", "Accuracy", "95 % interval"], accuracies),
        (["Medians that differ most", *found.names, "ROC area"], traits),
    ]


def nist_table(found: Comparison) -> Table:
    figures = [_figures(scores) for scores in found.scores.values()]
    return ["", *found.scores], [[key, *(each[key] for each in figures)] for key in figures[0]]


def nist_notes(found: Comparison) -> list[str]:
    """Return what the table of scores does not say."""
    notes = []
    for name, scores in found.scores.items():
        if scores.cropped:
            notes.append(
                "NFIQ 2 takes at most {} x {} pixels, ".format(*nist.LARGEST_RATED)
                + f"so it rated the middle of {scores.cropped} images of {name}."
            )
        if (unrated := scores.minutiae.size - scores.quality.size) > 0:
            notes.append(
                f"NFIQ 2 refused {unrated} images of {name}, as it does when a print is too small "
                "or faint. They are still matched."
            )
        if failed := scores.rates.failed_pairs:
            notes.append(
                f"The equal error rate of {name} counts {failed:,} more pairs, with a refused "
                "image, as not matching."
            )
    if best := found.highest:
        images = (
            f"{Path(image).stem} of {name}"
            for image, name in zip(best.images, found.names, strict=True)
        )
        notes.append(
            f"The highest of {best.pairs:,} scores across the sets is {best.score}, between "
            f"the images {' and '.join(images)}. {_verdict(best.score, found.mirrored)}"
        )
    return notes


def _verdict(score: int, mirrored: list[str]) -> str:
    if score >= _SAME_FINGER:
        return (
            f"From {_SAME_FINGER} up, two prints may be of one finger, but among many pairs "
            "a few get there by chance: look at these two."
        )
    if mirrored:
        return (
            "This check cannot tell whether the sets share a finger, because the images of "
            f"{' and '.join(mirrored)} are mirrored photos."
        )
    return "That is no sign of a shared finger."


def likeness_section(found: Comparison) -> str:
    if len(found.names) < 2:
        return ""
    if not found.accuracies:
        return html.section("Likeness", html.note(TOO_FEW))
    tables = (html.table(rows, header) for header, rows in likeness_tables(found))
    return html.section("Likeness", html.note(ABOUT_ACCURACY), *tables)


def nist_section(found: Comparison, sample: str = "a sample") -> str:
    from .report_charts import nist_charts

    heading = "Quality and matching"
    if not found.scores:
        return html.section(heading, html.note(NO_NIST)) if found.names else ""
    header, rows = nist_table(found)
    return html.section(
        heading,
        html.note(
            f"NIST's NFIQ 2, MINDTCT and BOZORTH3 on {sample}, at {DPI} dpi. "
            "Medians, with the 10th to 90th percentile."
        ),
        html.table(rows, header),
        *map(html.note, nist_notes(found)),
        html.grid("charts", itertools.starmap(html.chart, nist_charts(found.scores))),
    )


def comparison_page(found: Comparison, sets: Mapping[str, Fingers], title: str) -> bytes:
    sheets = (
        html.section(name, pictures("sheet", [finger[:1] for finger in spread(fingers, _SHOWN)]))
        for name, fingers in sets.items()
    )
    lead = "This page holds prints of both sets. If they are real, mind who may see it."
    lead = " ".join(filter(None, [*(sampling_note(found, name) for name in sets), lead]))
    scores = nist_section(found) if found.scores else ""
    return html.page(title, lead, [*sheets, likeness_section(found), scores])


def pictures(kind: str, fingers: Fingers, overlaid: bool = False) -> str:
    def marks(each: Print) -> list[html.Mark]:
        return html.label_marks(points) if overlaid and (points := each.points()) else []

    cells = (
        html.picture(pixels, each.caption, each.dpi, marks(each))
        for each in itertools.chain(*fingers)
        if (pixels := each.shown()) is not None
    )
    return html.grid(kind, cells)


def _figures(scores: nist.Scores) -> Mapping[str, str]:
    def middle(values: Array) -> str:
        if not values.size:
            return "none"
        return "{:.0f} ({:.0f}–{:.0f})".format(*np.percentile(values, [50, 10, 90]))

    genuine, impostor = scores.genuine, scores.impostor
    eer = scores.rates.eer()
    return {
        "Images scored": f"{scores.minutiae.size:,}",
        "Images refused by MINDTCT": f"{scores.refused:,}",
        "NFIQ 2": middle(scores.quality),
        "Minutiae found": middle(scores.minutiae),
        "Genuine pairs": f"{genuine.size:,}",
        "Genuine score": middle(genuine),
        "Impostor pairs": f"{impostor.size:,}",
        "Impostor score": middle(impostor),
        "Highest impostor score": f"{impostor.max():.0f}" if impostor.size else "none",
        "Equal error rate": "none" if eer is None else f"{eer:.1%}",
    }
