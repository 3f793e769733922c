"""One run of `fpsim batch`: find what is missing, have it made, and store it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from ..formats.images import check_image_suffix
from ..formats.wsq import check_wsq_size
from ..kernels.cpus import available_cpus
from ..model import FpsimError
from ..plugin.registry import Registry
from .executors.cluster import dask_workers, require_dask
from .executors.processes import this_process, worker_processes
from .plan import prepared
from .recipe import Recipe, Settings
from .selection import Selection
from .sources import Sources
from .store.folder import Folder, locked_folder
from .store.layout import DATA_FOLDERS
from .store.resume import require_same_rendering, survey
from .tasks import Outcome, Pool, Task

_FINGERS_WORTH_A_PROCESS = 10  # a worker takes about as long to start
_FIRST_FAILURES = 12  # failures before any success, after which the settings are to blame
_WARNINGS_SHOWN = 20

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Batch:
    output: Path
    settings: Settings
    plugins: tuple[Path, ...] = ()
    selection: Selection
    jobs: int | None = None
    scheduler: str | None = None
    allow_mixed: bool = False


@dataclass
class Tally:
    """Counts of the selected fingers."""

    recipe: Recipe
    kept: int
    wanted: int
    made: int = 0
    failed: int = 0


def run_batch(batch: Batch, watch: Callable[[Tally], None]) -> Tally:
    """`watch` is called before the work starts, and after each finger."""
    if batch.scheduler is not None:
        require_dask()
    registry, selection = Registry(batch.plugins), batch.selection
    settings, sources = prepared(batch.settings, registry, batch.output)
    _require_inputs_apart(sources, batch.output)
    with locked_folder(batch.output, settings, selection.shard, batch.plugins) as folder:
        recipe = folder.recipe
        _require_possible(recipe, selection)
        found = survey(batch.output, recipe, sources, selection.shard)

        def missing() -> Iterator[int]:
            fingers = selection.fingers(recipe.fingers)
            return (n for n in fingers if selection.only or not found.finished[n])

        wanted = sum(1 for _ in missing())
        tally = Tally(recipe, 0 if selection.only else int(found.finished.sum()), wanted)
        watch(tally)
        if not wanted:
            folder.save_recipe()
            return tally
        with _pool(batch, recipe, registry, wanted) as pool:
            if found.reference_rows and not batch.allow_mixed:
                require_same_rendering(batch.output, found.reference_rows, recipe, sources, pool)
            folder.save_recipe()
            outcomes = pool(Task(n, sources.of(n, recipe), recipe.impressions) for n in missing())
            if not found.reference_rows and not sources.is_folder:
                outcomes = _unless_all_fail(outcomes)
            for outcome in outcomes:
                _store(outcome, folder, tally)
                watch(tally)
    return tally


def _store(outcome: Outcome, folder: Folder, tally: Tally) -> None:
    folder.store(outcome)
    if outcome.error is None:
        tally.made += 1
        return
    tally.failed += 1
    if tally.failed <= _WARNINGS_SHOWN:
        log.warning("Skipped finger %d. %s", outcome.task.finger, outcome.error)


def _unless_all_fail(outcomes: Iterator[Outcome]) -> Iterator[Outcome]:
    """If no finger at all can be made, that is one error and not a list of them."""
    held = []
    for outcome in outcomes:
        held.append(outcome)
        if outcome.error is None or len(held) == _FIRST_FAILURES:
            break
    if held[-1].error is not None:
        raise FpsimError(held[0].error)
    yield from held
    yield from outcomes


def _pool(
    batch: Batch, recipe: Recipe, registry: Registry, wanted: int
) -> AbstractContextManager[Pool]:
    if batch.scheduler is not None:
        return dask_workers(recipe, batch.plugins, batch.scheduler)
    jobs = batch.jobs or min(available_cpus(), wanted // _FINGERS_WORTH_A_PROCESS)
    if jobs <= 1:
        return this_process(recipe, registry)
    return worker_processes(recipe, batch.plugins, min(jobs, wanted))


def _require_possible(recipe: Recipe, selection: Selection) -> None:
    if selection.highest > recipe.fingers:
        raise FpsimError(
            f"There is no finger {selection.highest} among {recipe.fingers}. "
            "Give --only a lower number, or ask for more fingers."
        )
    if "wsq" in recipe.write:
        check_image_suffix(".wsq")
        check_wsq_size(recipe.frame.width, recipe.frame.height)


def _require_inputs_apart(sources: Sources, output: Path) -> None:
    if sources.are_files and isinstance(sources.field, str):
        for name in DATA_FOLDERS:
            if Path(sources.field).is_relative_to(output.resolve() / name):
                raise FpsimError(f"{sources.field} lies where the dataset goes. Write elsewhere.")
