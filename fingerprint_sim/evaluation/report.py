"""One self-contained HTML page about a stored dataset."""

import itertools
import logging
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from ..dataset.recipe_file import is_path
from ..formats.atomic import check_writable, write_bytes
from ..model import Array, FpsimError
from . import nist
from . import report_page as html
from .report_charts import nist_charts, truth_charts
from .stored import StoredDataset, StoredPrint, real_prints, spread

_SHEET = 24
_CLOSE_UPS = 12
_SIDE_BY_SIDE = 8
_IMPRESSIONS = 4  # of each finger that is shown close up or scored
_FAILURES_SHOWN = 20

log = logging.getLogger(__name__)

Fingers = list[list[StoredPrint]]


def write_report(
    folder: Path,
    output: Path,
    *,
    real: Path | None,
    real_dpi: int,
    scored_fingers: int,
    show: Callable[[float], None],
) -> None:
    """`show` is told the fraction done. With no `scored_fingers`, NIST's tools are not run."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise FpsimError(f"Cannot write a report as {output.name}. End the name in .html.")
    dataset = StoredDataset(folder)
    check_writable(output)
    others = real_prints(real, real_dpi) if real else []
    sections = [
        _contact_sheet(dataset),
        _close_ups(dataset),
        _beside_real(dataset, others),
        html.section(
            "Distributions",
            html.note("From the ground truth of every impression."),
            html.grid(
                "charts",
                itertools.starmap(html.chart, truth_charts(dataset.patterns, dataset.measures)),
            ),
        ),
        _nist(dataset, others, scored_fingers, show),
        _failures(dataset),
        _recipe(dataset),
    ]
    write_bytes(output, html.page(folder.resolve().name, _lead(dataset), sections))


def _lead(dataset: StoredDataset) -> str:
    recipe, fingers = dataset.recipe, dataset.patterns.total()
    part = f" (of {recipe.fingers:,} in the recipe)" if fingers < recipe.fingers else ""
    frame = recipe.frame
    return (
        f"{dataset.impressions:,} synthetic impressions of {fingers:,} fingers{part}: "
        f"{recipe.prints.style}, {frame.width} × {frame.height} at {frame.dpi} "
        f"dpi, made by fpsim {' and '.join(sorted(dataset.releases))}."
    )


def _pictures(kind: str, fingers: Fingers, overlaid: bool = False) -> str:
    cells = (
        html.picture(pixels, each.caption, each.dpi, each.points() if overlaid else None)
        for each in itertools.chain(*fingers)
        if (pixels := each.pixels()) is not None
    )
    return html.grid(kind, cells)


def _contact_sheet(dataset: StoredDataset) -> str:
    if not (fingers := dataset.prints(_SHEET, 1)):
        return html.section("Contact sheet", html.note("This dataset holds no images."))
    about = html.note(f"The first impression of {len(fingers)} fingers from across the dataset.")
    return html.section("Contact sheet", about, _pictures("sheet", fingers))


def _close_ups(dataset: StoredDataset) -> str:
    each = min(dataset.recipe.impressions, _IMPRESSIONS)
    if not (fingers := dataset.prints(_CLOSE_UPS // each, each)):
        return ""
    has_labels = "json" in dataset.recipe.write
    top = html.OVERLAY_SWITCH if has_labels else html.note("Overlays need json in --write.")
    return html.section("Impressions and minutiae", top, _pictures("large", fingers, True))


def _beside_real(dataset: StoredDataset, others: Fingers) -> str:
    if not others:
        return ""
    theirs = [finger[:1] for finger in spread(others, _SIDE_BY_SIDE)]
    return html.section(
        "Beside real prints",
        html.note(
            "Ours, then the real ones. Mind who may see this page: it now holds real prints."
        ),
        _pictures("sheet", dataset.prints(_SIDE_BY_SIDE, 1)),
        _pictures("sheet", theirs),
    )


def _nist(
    dataset: StoredDataset, others: Fingers, count: int, show: Callable[[float], None]
) -> str:
    heading = "Quality and matching"
    if not count:
        return ""
    if not nist.is_available():
        advice = f"NFIQ 2 and match scores need one more package: {nist.INSTALL}"
        log.info("%s", advice)
        return html.section(heading, html.note(advice))
    groups = {
        "ours": dataset.prints(count, _IMPRESSIONS),
        "real": [finger[:_IMPRESSIONS] for finger in spread(others, count)],
    }
    total, done = sum(map(len, itertools.chain(*groups.values()))), itertools.count(1)

    def readable(fingers: Fingers) -> Iterator[tuple[object, Array, float]]:
        for each in itertools.chain(*fingers):
            if (pixels := each.pixels()) is not None:
                yield each.finger, pixels, each.dpi
            show(next(done) / total)

    sets = {name: nist.score(readable(fingers)) for name, fingers in groups.items() if fingers}
    if not sets:
        return ""
    figures = [_figures(scores) for scores in sets.values()]
    return html.section(
        heading,
        html.note(
            f"NIST's NFIQ 2, MINDTCT and BOZORTH3 on up to {_IMPRESSIONS} impressions of up to "
            f"{count} fingers, at {nist.DPI} dpi. Medians, with the 10th to 90th percentile."
        ),
        html.table(([key, *(each[key] for each in figures)] for key in figures[0]), ["", *sets]),
        html.grid("charts", itertools.starmap(html.chart, nist_charts(sets))),
    )


def _figures(scores: nist.Scores) -> Mapping[str, str]:
    def middle(values: Array) -> str:
        if not values.size:
            return "none"
        return "{:.0f} ({:.0f}–{:.0f})".format(*np.percentile(values, [50, 10, 90]))

    genuine, impostor = scores.genuine, scores.impostor
    both = genuine.size and impostor.size
    return {
        "Images scored": f"{scores.quality.size:,}",
        "Images refused": f"{scores.refused:,}",
        "NFIQ 2": middle(scores.quality),
        "Minutiae found": middle(scores.minutiae),
        "Genuine pairs": f"{genuine.size:,}",
        "Genuine score": middle(genuine),
        "Impostor pairs": f"{impostor.size:,}",
        "Impostor score": middle(impostor),
        "Equal error rate": f"{nist.equal_error_rate(genuine, impostor):.1%}" if both else "none",
    }


def _failures(dataset: StoredDataset) -> str:
    if not dataset.failures:
        return ""
    rows = [dataset.failures[finger] for finger in sorted(dataset.failures)[:_FAILURES_SHOWN]]
    columns = ("finger", "source", "error")
    return html.section(
        f"Fingers that failed: {len(dataset.failures):,}",
        html.table(([row[column] for column in columns] for row in rows), columns),
    )


def _recipe(dataset: StoredDataset) -> str:
    settings = dataset.recipe.settings()
    settings["write"] = ", ".join(settings["write"])
    if classes := dataset.recipe.classes:
        settings["classes"] = ", ".join(f"{name} {share:g}" for name, share in classes.items())
    elif is_path(settings["field"]):  # a page gets passed on, and need not say where files live
        settings["field"] = Path(settings["field"]).name
    return html.section("Recipe", html.table(settings.items()))
