"""One self-contained HTML page about a stored dataset."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from ..capture.names import mode_and_sensor
from ..dataset.field_paths import without_folders
from ..dataset.layout import main_image
from ..dataset.location import Location
from ..formats.atomic import check_writable, write_together
from ..formats.file_types import SCORES
from ..model import FpsimError
from ..modes import fpsim_captures
from ..scoring import nist
from ..scoring.catalogue import spread
from ..scoring.mode_labels import ABOUT_MIRRORED
from ..scoring.pairs import modes_to_pair
from ..scoring.results import Request, results_of
from ..scoring.systems import DEFAULT
from ..scoring.tables import matcher_tables
from ..storage.manifest import cell, encode_csv
from ..storage.summary import Summary
from . import report_page as html
from .comparison import compare
from .comparison_page import likeness_section, nist_section, pictures
from .nist import MAX_PAIRS
from .report_charts import truth_charts
from .score_page import table_section
from .stored import DatasetPrint, Fingers, dataset_prints, mirrored_series, real_prints

_SHEET = 24
_CLOSE_UPS = 12
_SIDE_BY_SIDE = 8
_IMPRESSIONS = 4  # of each finger that is shown close up or scored
_UNSCORED_FINGERS = 30  # compared with real ones, when NIST's tools set no number
_FAILURES_SHOWN = 20


def write_report(
    folder: Location,
    output: Path,
    *,
    real: Path | None,
    real_dpi: int,
    scored_fingers: int,
    scores: Path | None,
    show: Callable[[float], None],
) -> None:
    """`show` is told the fraction done. With no `scored_fingers`, NIST's tools are not run."""
    dataset = Summary(folder)
    html.check_page_name(output)
    if scores:
        if not (scored_fingers and nist.is_available()):
            raise FpsimError(f"--scores needs NIST's tools. Drop --no-nist, or {nist.INSTALL}")
        if scores.suffix.lower() != ".csv":
            raise FpsimError(f"Cannot write scores as {scores.name}. End the name in .csv.")
        check_writable(scores, file_type=SCORES)
    others = real_prints(real, real_dpi) if real else []
    table: list[Sequence[object]] = [("set", "a", "b", "genuine", "score")]
    sections = [
        _contents(dataset),
        _contact_sheet(dataset),
        _close_ups(dataset),
        *_other_modes(dataset),
        _beside_real(dataset, others),
        html.section(
            "Distributions",
            html.note(f"From the ground truth of all {_main_impressions(dataset)}."),
            html.grid(
                "charts",
                itertools.starmap(html.chart, truth_charts(dataset.patterns, dataset.measures)),
            ),
        ),
        _mirrored_photos(dataset) if scored_fingers else "",
        _measures(dataset, others, scored_fingers, show, table),
        _scores_by_mode(dataset, scored_fingers, show),
        _failures(dataset),
        _recipe(dataset),
    ]
    page = html.page(Path(folder.root).resolve().name, _lead(dataset), sections)
    write_together({output: page} | ({scores: encode_csv(table)} if scores else {}))


def _lead(dataset: Summary) -> str:
    recipe, fingers = dataset.recipe, dataset.patterns.total()
    part = f" (of {recipe.fingers:,} in the recipe)" if fingers < recipe.fingers else ""
    counts: Counter[str] = Counter()
    for series, count in dataset.impressions.items():
        counts[mode_and_sensor(series)[0]] += count
    if len(counts) > 1:
        part += f" ({', '.join(f'{count:,} {mode}' for mode, count in counts.items())})"
    if recipe.sensors:
        part += f", for {len(recipe.sensors.sources)} sensors ({', '.join(recipe.sensors.sources)})"
    elif not dataset.others:
        main = recipe.captures.main
        source = _own_sensor(main) or recipe.prints.style or "a sensor"
        part += f": {source}, {_size(dataset, main)}"
    return (
        f"{counts.total():,} synthetic impressions of {fingers:,} fingers{part}, "
        f"made by fpsim {' and '.join(sorted(dataset.releases))}."
    )


def _size(dataset: Summary, series: str) -> str:
    frame = dataset.recipe.captures.frames.get(series, dataset.recipe.frame)
    return f"{frame.width} × {frame.height} at {frame.dpi} dpi"


def _own_sensor(series: str) -> str | None:
    """Return the name of what draws a built-in mode in place of the dataset's sensor or style."""
    provider = fpsim_captures().get(mode_and_sensor(series)[0])
    sensor = provider().sensor if provider else None
    return sensor.name if sensor else None


def _sensor_of(series: str) -> str:
    """Return what drew a series, or nothing if that is the dataset's only sensor or style."""
    return _own_sensor(series) or mode_and_sensor(series)[1] or ""


def _main_impressions(dataset: Summary) -> str:
    """Name those that the page shows and measures, unless a section says otherwise."""
    main = dataset.recipe.captures.main
    mode, sensor = mode_and_sensor(main)
    return f"the {mode} impressions" + (f" of the sensor {_sensor_of(main)}" if sensor else "")


def _contents(dataset: Summary) -> str:
    if not dataset.others:
        return ""
    usual = dataset.recipe.prints.style or "the recipe's"
    rows = (
        [mode_and_sensor(name)[0], _sensor_of(name) or usual, f"{count:,}", _size(dataset, name)]
        for name, count in dataset.impressions.items()
    )
    return html.section(
        "Contents",
        html.table(rows, ["capture mode", "sensor", "impressions", "size"]),
        html.note(
            f"Pictures and figures are of {_main_impressions(dataset)} alone, except under a "
            "heading that names capture modes or sensors."
        ),
    )


def _mirrored_photos(dataset: Summary) -> str:
    is_scored = main_image(dataset.recipe.write) and nist.is_available()
    if not (is_scored and mirrored_series(dataset)):
        return ""
    return html.section("Mirrored photos", html.note(ABOUT_MIRRORED))


def _contact_sheet(dataset: Summary) -> str:
    if not (fingers := dataset_prints(dataset, _SHEET, 1)):
        return html.section("Contact sheet", html.note("This dataset holds no images."))
    about = html.note(f"The first impression of {len(fingers)} fingers from across the dataset.")
    return html.section("Contact sheet", about, pictures("sheet", fingers))


def _close_ups(dataset: Summary) -> str:
    each = min(dataset.recipe.impressions, _IMPRESSIONS)
    if not (fingers := dataset_prints(dataset, _CLOSE_UPS // each, each)):
        return ""
    has_labels = "json" in dataset.recipe.write
    top = html.OVERLAY_SWITCH if has_labels else html.note("Overlays need json in --write.")
    return html.section("Impressions and minutiae", top, pictures("large", fingers, True))


def _other_modes(dataset: Summary) -> Iterator[str]:
    if main_image(dataset.recipe.write):
        for name, samples in dataset.others.items():
            shown = [[DatasetPrint(samples, n, n, each.dpi)] for n, each in enumerate(samples)]
            mode, sensor = mode_and_sensor(name)
            heading = f"Capture mode: {mode}" + (f", sensor: {_sensor_of(name)}" if sensor else "")
            yield html.section(heading, pictures("large", shown, True))


def _beside_real(dataset: Summary, others: Fingers) -> str:
    if not others:
        return ""
    theirs = [finger[:1] for finger in spread(others, _SIDE_BY_SIDE)]
    return html.section(
        "Beside real prints",
        html.note(
            "Ours, then the real ones. Mind who may see this page: it now holds real prints."
        ),
        pictures("sheet", dataset_prints(dataset, _SIDE_BY_SIDE, 1)),
        pictures("sheet", theirs),
    )


def _measures(
    dataset: Summary,
    others: Fingers,
    count: int,
    show: Callable[[float], None],
    table: list[Sequence[object]],
) -> str:
    """Return the sections on likeness and NIST's scores, and add each compared pair to `table`."""
    groups: dict[str, Fingers] = {
        "ours": dataset_prints(dataset, count or _UNSCORED_FINGERS, _IMPRESSIONS),
        "real": [finger[:_IMPRESSIONS] for finger in spread(others, count or _UNSCORED_FINGERS)],
    }
    found = compare({name: each for name, each in groups.items() if each}, bool(count), show)
    for name, scored in found.scores.items():
        names = [cell(each) for each in found.names[name]]
        table += [(name, names[a], names[b], *rest) for a, b, *rest in scored.rows()]
    sample = f"a sample of {_main_impressions(dataset)}" if dataset.others else "a sample"
    return likeness_section(found) + (nist_section(found, sample) if count else "")


def _scores_by_mode(dataset: Summary, fingers: int, show: Callable[[float], None]) -> str:
    modes, sensors = zip(*map(mode_and_sensor, modes_to_pair(dataset.recipe, None)), strict=True)
    headings = ["Matching by capture mode"] * (len(set(modes)) > 1)
    headings += ["Matching by sensor"] * (len(set(sensors)) > 1)
    if not (headings and fingers > 1 and main_image(dataset.recipe.write) and nist.is_available()):
        return ""
    request = Request(
        folder=dataset.location, matchers=[DEFAULT], sample=fingers, impostors=MAX_PAIRS
    )
    try:
        _, *tables = matcher_tables(results_of(request, lambda label: nullcontext(show)).matchers)
    except FpsimError as error:  # too few fingers, or images that are all refused
        return html.section(headings[0], html.note(str(error)))
    pooled = " The table by mode pools the sensors, and that by sensor pools the modes."
    pooled *= len(headings) > 1
    return "".join(
        table_section(replace(table, title=heading, note=table.note + pooled))
        for table, heading in zip(tables, headings, strict=True)
    )


def _failures(dataset: Summary) -> str:
    if not dataset.failures:
        return ""
    rows = [dataset.failures[finger] for finger in sorted(dataset.failures)[:_FAILURES_SHOWN]]
    columns = ("finger", "source", "error")
    return html.section(
        f"Fingers that failed: {len(dataset.failures):,}",
        html.table(([row[column] for column in columns] for row in rows), columns),
    )


def _recipe(dataset: Summary) -> str:
    settings = dataset.recipe.settings()
    if sensors := dataset.recipe.sensors:
        settings["sensor"] = list(sensors.sources)
    elif all(map(_own_sensor, dataset.recipe.captures.modes)):
        settings.pop("style", None)
        settings["sensor"] = list(map(_own_sensor, dataset.recipe.captures.modes))
    elif profile := dataset.recipe.profiles.get(None):
        settings["sensor"] = profile.about or profile.name
    if not dataset.recipe.classes:  # a page gets passed on, and need not say where files live
        settings["field"] = without_folders(str(settings["field"]))
    return html.section("Recipe", html.table((key, _text(each)) for key, each in settings.items()))


def _text(value: object, is_nested: bool = False) -> str:
    """Return a setting as words and commas."""
    if isinstance(value, dict):
        text = ", ".join(f"{key} {_text(each, True)}" for key, each in value.items())
    elif isinstance(value, list | tuple):
        text = ", ".join(_text(each, True) for each in value)
    else:
        return f"{value:g}" if isinstance(value, float) else str(value)
    return f"({text})" if is_nested else text
