"""Going on with a stored dataset: are the settings, the inputs and the rendering still the same?"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ...model import Array, FpsimError
from ..provenance import Provenance
from ..recipe import Recipe, recipe_from
from ..recipe_file import is_path
from ..selection import Selection
from ..settings import Settings, overridden
from ..sources import Sources
from ..tasks import Pool, Task
from .base import Store
from .layout import SENSOR
from .location import Location
from .manifest import Row, cell

_MAY_GROW = ("fingers", "subjects", "impressions", "write")
_REFERENCE_ROWS = 6  # enough for one finger from each of the class providers

log = logging.getLogger(__name__)


def continued(stored: Recipe, settings: Settings, folder: Location) -> Recipe:
    """Return the recipe for a run on a stored dataset, which supplies every unstated setting."""
    before = stored.settings()
    recipe = recipe_from(overridden(before, settings))
    now = recipe.settings()
    differing = [key for key in before | now if before.get(key) != now.get(key)]
    changed = [key for key in differing if key not in _MAY_GROW]
    if all(is_path(each.field) for each in (stored, recipe)) and "field" in changed:
        changed.remove("field")  # files may move; `survey` compares their names and content
    if "field" in changed:
        changed = [key for key in changed if key not in ("classes", "age")]
    if "pack" in changed:
        changed.remove("pack_size")
    if stored.has_subjects != recipe.has_subjects:
        changed.append("subjects")
    if recipe.impressions < stored.impressions:
        changed.append("impressions")
    if not set(stored.write) <= set(recipe.write):
        changed.append("write")
    if changed:
        reasons = (_difference(key, before, now) for key in changed)
        raise FpsimError(
            f"{folder} was made with other settings: {'; '.join(reasons)}. "
            "Write to another folder, or leave those settings out to keep its own."
        )
    return recipe


def _difference(key: str, before: Settings, now: Settings) -> str:
    if key == "sensor":
        was = f"the profile in its {SENSOR}" if key in before else "unset"
        return f"sensor was {was}, not {now[key].name}"
    return f"{key} was {_shown(before, key)}, not {_shown(now, key)}"


def _shown(settings: Settings, key: str) -> str:
    value = settings.get(key, "unset")
    if isinstance(value, dict):
        value = [f"{name}={share:g}" for name, share in value.items()]
    return ",".join(value) if isinstance(value, list) else str(value)


@dataclass(frozen=True)
class Survey:
    finished: Array  # bool, by finger number; set only within the shard
    reference_rows: list[Row]  # stored impressions to make again, as a test of the rendering


def survey(store: Store, sources: Sources, selection: Selection) -> Survey:
    """Find the finished fingers: those whose rows are there, and their files at full size."""
    folder, recipe = store.location, store.recipe
    finished = np.zeros(recipe.fingers + 1, bool)
    reference_rows: dict[str, Row] = {}
    checksums: dict[str, str] = {}
    stored = store.rows(selection.is_in_shard)
    for finger, group in groupby(stored, key=lambda row: int(row["finger"])):
        rows = list(group)
        is_reference = (
            len(reference_rows) < _REFERENCE_ROWS and rows[0]["source"] not in reference_rows
        )
        is_mine = selection.is_in_shard(finger)
        if sources.are_files and (is_mine or is_reference):
            _require_same_input(folder, rows[0], recipe, sources, checksums)
        if is_reference:
            reference_rows[rows[0]["source"]] = rows[0]
        if is_mine and finger <= recipe.fingers:
            finished[finger] = is_finished(store, rows)
    return Survey(finished, list(reference_rows.values()))


def _require_same_input(
    folder: Location, row: Row, recipe: Recipe, sources: Sources, checksums: dict[str, str]
) -> None:
    source = sources.of(int(row["finger"]), recipe)
    if source.name not in checksums:
        checksums[source.name] = source.checksum()
    if cell(source.name) != row["source"]:
        change = f"and would now come from {source.name}"
    elif checksums[source.name] != row["source_checksum"]:
        change = "which has changed since"
    else:
        return
    raise FpsimError(
        f"{folder} was made from other inputs: finger {row['finger']} came from {row['source']}, "
        f"{change}. Put the files back as they were, or write to another folder."
    )


def is_finished(store: Store, rows: list[Row]) -> bool:
    """Return whether these rows of one finger are all that the recipe asks for, and whole."""
    count = store.recipe.impressions
    return len(rows) >= count and all(map(store.is_whole, rows[:count]))


def require_same_rendering(
    store: Store, reference_rows: Iterable[Row], sources: Sources, pool: Pool
) -> None:
    """Make stored prints again, and refuse if they differ. That also notices an edited plugin."""
    folder, stored = store.location, {int(row["finger"]): row for row in reference_rows}
    tasks = [
        replace(Task.of([finger], store.recipe, sources), impressions=int(row["impression"]))
        for finger, row in stored.items()
    ]
    has_warned = False
    for outcome in sorted(pool(tasks), key=lambda outcome: outcome.task.fingers):
        (finger,) = outcome.task.fingers
        if error := outcome.death or outcome.errors.get(finger):
            raise FpsimError(f"Finger {finger} of {folder} can no longer be made. {error}")
        if stored[finger]["checksum"] == outcome.rows[-1]["checksum"]:
            continue
        then, now = Provenance.of_row(stored[finger]), Provenance.of_row(outcome.rows[-1])
        cause = then.software_change(now)
        if then.processor != now.processor:
            if cause is None:
                if not has_warned:
                    log.warning(
                        "Finger %d was made on another processor (%s) and differs on this one "
                        "(%s), as rounding does. The manifest says which made each finger.",
                        *(finger, then.processor, now.processor),
                    )
                has_warned = True
                continue
            cause += f", and the processor was {then.processor} and is {now.processor}"
        raise FpsimError(
            f"Finger {finger} of {folder} comes out differently now: "
            f"{cause or 'a plugin or the recipe has changed'}. Go back to what made "
            "it, write to another folder, or add --allow-mixed to keep both kinds of print."
        )
