"""Going on with a stored dataset: are the settings, the inputs and the rendering still the same?"""

import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from ...model import Array, FpsimError
from ..recipe import Recipe, Settings, recipe_from
from ..recipe_file import is_path, read_recipe
from ..selection import Shard
from ..sources import Sources
from ..tasks import Pool, Task
from .layout import DATA_FOLDERS, FAILURES, MANIFEST, RECIPE, path_of
from .manifest import Row, cell, read_rows

_MAY_GROW = ("fingers", "subjects", "impressions", "write")
_REFERENCE_ROWS = 6  # enough for one finger from each of the class providers

log = logging.getLogger(__name__)


def stored_recipe(folder: Path) -> Recipe | None:
    """None if a dataset can start here without touching anything else."""
    if folder.exists() and not folder.is_dir():
        raise FpsimError(f"{folder} is a file. Give a folder for the dataset.")
    # Listed first: a shard that starts meanwhile writes its recipe before anything else.
    taken = [name for name in (MANIFEST, FAILURES, *DATA_FOLDERS) if (folder / name).exists()]
    if (folder / RECIPE).exists():
        file = read_recipe(folder)
        if file.release is not None and "seed" in file.settings:
            return recipe_from(file.settings)
        taken.append(RECIPE)
    if taken:
        raise FpsimError(
            f"{folder} is not a dataset of fpsim's, and its {taken[-1]} would be overwritten. "
            "Write to another folder."
        )
    return None


def continued(stored: Recipe, settings: Settings, folder: Path) -> Recipe:
    """The recipe for a run on a stored dataset. The seed and the counts need not be repeated."""
    before = stored.settings()
    counts = () if settings.keys() & {"fingers", "subjects"} else ("fingers", "subjects")
    kept = {key: before[key] for key in ("seed", "impressions", "write", *counts) if key in before}
    recipe = recipe_from(kept | dict(settings))
    now = recipe.settings()
    differing = [key for key in before | now if before.get(key) != now.get(key)]
    changed = [key for key in differing if key not in _MAY_GROW]
    if all(is_path(each.field) for each in (stored, recipe)) and "field" in changed:
        changed.remove("field")  # files may move; `survey` compares their names and content
    if "field" in changed:
        changed = [key for key in changed if key not in ("classes", "age")]
    if stored.has_subjects != recipe.has_subjects:
        changed.append("subjects")
    if recipe.impressions < stored.impressions:
        changed.append("impressions")
    if not set(stored.write) <= set(recipe.write):
        changed.append("write")
    if changed:
        reasons = (f"{key} was {_shown(before, key)}, not {_shown(now, key)}" for key in changed)
        raise FpsimError(
            f"{folder} was made with other settings: {'; '.join(reasons)}. "
            f"Write to another folder, or keep its settings with --recipe {folder / RECIPE}."
        )
    return recipe


def _shown(settings: Settings, key: str) -> str:
    value = settings.get(key, "unset")
    if isinstance(value, dict):
        value = [f"{name}={share:g}" for name, share in value.items()]
    return ",".join(value) if isinstance(value, list) else str(value)


@dataclass(frozen=True)
class Survey:
    finished: Array  # bool, by finger number; set only within the shard
    reference_rows: list[Row]  # stored impressions to make again, as a test of the rendering


def survey(folder: Path, recipe: Recipe, sources: Sources, shard: Shard) -> Survey:
    """A finger is finished if its rows are there, and its files are there at their full size."""
    finished = np.zeros(recipe.fingers + 1, bool)
    reference_rows: dict[str, Row] = {}
    checksums: dict[str, str] = {}
    for finger, group in groupby(read_rows(folder), key=lambda row: int(row["finger"])):
        rows = list(group)
        is_reference = (
            len(reference_rows) < _REFERENCE_ROWS and rows[0]["source"] not in reference_rows
        )
        is_mine = finger % shard.count == shard.index
        if sources.are_files and (is_mine or is_reference):
            _require_same_input(folder, rows[0], recipe, sources, checksums)
        if is_reference:
            reference_rows[rows[0]["source"]] = rows[0]
        if is_mine and finger <= recipe.fingers:
            finished[finger] = _is_whole(folder, rows, recipe)
    return Survey(finished, list(reference_rows.values()))


def _require_same_input(
    folder: Path, row: Row, recipe: Recipe, sources: Sources, checksums: dict[str, str]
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


def _is_whole(folder: Path, rows: list[Row], recipe: Recipe) -> bool:
    if len(rows) < recipe.impressions:
        return False
    for impression, row in enumerate(rows[: recipe.impressions], 1):
        paths = (path_of(output, int(row["finger"]), impression) for output in recipe.write)
        try:
            size = sum(os.stat(f"{folder}/{path}").st_size for path in paths)  # noqa: PTH116 (speed)
        except OSError:
            return False
        if str(size) != row["bytes"]:
            return False
    return True


def require_same_rendering(
    folder: Path, reference_rows: Iterable[Row], recipe: Recipe, sources: Sources, pool: Pool
) -> None:
    """Make stored prints again: that notices what a version cannot, like an edited plugin."""
    stored = {int(row["finger"]): row for row in reference_rows}
    tasks = [Task(n, sources.of(n, recipe), int(row["impression"])) for n, row in stored.items()]
    has_warned = False
    for outcome in list(pool(tasks)):
        finger = outcome.task.finger
        if outcome.error is not None:
            raise FpsimError(f"Finger {finger} of {folder} can no longer be made. {outcome.error}")
        then, now = stored[finger], outcome.rows[-1]
        if then["checksum"] == now["checksum"]:
            continue
        if then["release"] != now["release"]:
            cause = f"it was made by fpsim {then['release']}, and this is {now['release']}"
        elif then["processor"] == now["processor"]:
            cause = "a plugin, a library or the recipe has changed"
        else:
            if not has_warned:
                log.warning(
                    "Finger %d was made on another processor (%s) and differs on this one (%s), "
                    "as rounding does. The manifest says which made each finger.",
                    *(finger, then["processor"], now["processor"]),
                )
            has_warned = True
            continue
        raise FpsimError(
            f"Finger {finger} of {folder} comes out differently now: {cause}. Go back to what made "
            "it, write to another folder, or add --allow-mixed to keep both kinds of print."
        )
