"""A dataset's folder while a run holds it.

Each run locks a file named for its shard, so runs on separate shards can share the folder. They
take turns, through one more lock, to come in, to change the recipe and to leave.
"""

import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...formats.atomic import PARTIAL_SUFFIX, make_folder, write_bytes
from ...model import FpsimError
from ..recipe import Recipe, Settings, recipe_from
from ..recipe_file import read_recipe, write_recipe
from ..selection import Shard
from ..tasks import Outcome
from .layout import DATA_FOLDERS, FAILURES, MANIFEST, RECIPE, STATE
from .locks import is_locked, try_lock, wait_for_lock
from .manifest import FAILURE_COLUMNS, Journal, merge_journals, row_of
from .resume import continued, stored_recipe

_RUN = re.compile(r"(\d+)-(\d+)of([1-9]\d*)\.lock")


class Folder:
    """Make one with `locked_folder`."""

    recipe: Recipe
    _journal: Journal

    def __init__(self, path: Path, shard: Shard, plugins: Sequence[Path]) -> None:
        self.path = path
        self._shard = shard
        self._plugins = plugins
        self._state = path / STATE
        self._made_folders: set[Path] = set()

    def store(self, outcome: Outcome) -> None:
        """A finger counts as finished only once its rows are written, after all its files."""
        if outcome.error is not None:
            task = outcome.task
            failure = {"finger": task.finger, "source": task.source.name, "error": outcome.error}
            self._journal.add(FAILURES, [row_of(failure, FAILURE_COLUMNS)])
            return
        for name, content in outcome.files.items():
            path = self.path / name
            if path.parent not in self._made_folders:
                make_folder(path.parent)
                self._made_folders.add(path.parent)
            if not _holds(path, content):
                write_bytes(path, content)
        self._journal.add(MANIFEST, outcome.rows)

    def save_recipe(self) -> None:
        """Record that the dataset has grown, if it has."""
        with self._turn():
            stored = recipe_from(read_recipe(self.path).settings)
            most = max(stored, self.recipe, key=lambda recipe: recipe.fingers).settings()
            counts = {key: most[key] for key in most.keys() & {"fingers", "subjects"}}
            grown = continued(stored, self.recipe.settings() | counts, self.path)
            if grown != stored:
                write_recipe(self.path, grown, self._plugins)

    def _turn(self) -> BinaryIO:
        return wait_for_lock(self._state / "turn")

    def _runs(self) -> dict[Path, Shard]:
        matches = filter(None, (_RUN.fullmatch(path.name) for path in self._state.iterdir()))
        return {self._state / run[0]: Shard(int(run[2]), int(run[3])) for run in matches}

    def _is_empty(self) -> bool:
        return not any((self.path / name).exists() for name in DATA_FOLDERS)

    def _enter(self, settings: Settings, held: ExitStack) -> None:
        others = [shard for lock, shard in self._runs().items() if is_locked(lock)]
        for other in filter(self._shard.overlaps, others):
            doing = f", on shard {other}" if other.count > 1 else ""
            raise FpsimError(
                f"{self.path} is in use by another run{doing}. Wait for it, or write elsewhere."
            )
        self.recipe = self._settle_recipe(settings, bool(others))
        numbers = (re.match(r"\d+", path.name) for path in self._state.iterdir())
        number = 1 + max((int(match[0]) for match in numbers if match), default=0)
        run = f"{number:09d}-{self._shard.index}of{self._shard.count}"
        self._lock = self._state / f"{run}.lock"
        lock = try_lock(self._lock)
        assert lock is not None  # the name is new, and it is our turn
        held.enter_context(lock)
        self._journal = Journal(self.path, run)
        held.callback(self._journal.close)

    def _settle_recipe(self, settings: Settings, is_shared: bool) -> Recipe:
        if stored := stored_recipe(self.path):
            try:
                recipe = continued(stored, settings, self.path)
            except FpsimError:
                if is_shared or not self._is_empty():
                    raise
            else:
                if is_shared and _per_finger(recipe) != _per_finger(stored):
                    raise FpsimError(
                        f"{self.path} is in use by a run with fewer impressions or outputs. "
                        "Wait for it to end."
                    )
                return recipe
        recipe = recipe_from(settings)
        # Nothing is grown yet, so all that other settings can have left is their failures.
        for path in [self.path / FAILURES, *self._state.glob(f"*.{FAILURES}")]:
            path.unlink(missing_ok=True)
        write_recipe(self.path, recipe, self._plugins)
        return recipe

    def _leave(self, held: ExitStack) -> None:
        with self._turn():
            held.close()
            self._lock.unlink()
            runs = self._runs()
            if any(map(is_locked, runs)):
                return
            if runs:  # of runs that were killed, perhaps in the middle of a file
                for folder in DATA_FOLDERS:
                    _remove_partial_files(self.path / folder, "*/")
            _remove_partial_files(self.path)
            for lock in runs:
                lock.unlink()
            merge_journals(self.path, recipe_from(read_recipe(self.path).settings).impressions)


@contextmanager
def locked_folder(
    path: Path, settings: Settings, shard: Shard, plugins: Sequence[Path]
) -> Iterator[Folder]:
    """Create or join the dataset, or refuse with the reason."""
    is_new, is_new_folder = stored_recipe(path) is None, not path.exists()
    if is_new:
        recipe_from(settings)
    folder, held = Folder(path, shard, plugins), ExitStack()
    make_folder(folder._state)
    with held:
        with folder._turn():
            folder._enter(settings, held)
        try:
            yield folder
        except BaseException:
            # The first error is the one to tell. Journals that cannot be merged now are kept.
            with suppress(FpsimError, OSError):
                folder._leave(held)
                if is_new and shard.count == 1 and not (path / MANIFEST).exists():
                    _remove_if_unused(folder, is_new_folder)
            raise
        folder._leave(held)


def _remove_if_unused(folder: Folder, is_new_folder: bool) -> None:
    if folder._is_empty() and not folder._runs():
        (folder.path / RECIPE).unlink()
        shutil.rmtree(folder._state)
        if is_new_folder:
            folder.path.rmdir()


def _per_finger(recipe: Recipe) -> object:
    return recipe.impressions, recipe.write


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False


def _remove_partial_files(folder: Path, below: str = "") -> None:
    for path in folder.glob(f"{below}.{'[0-9a-f]' * 12}{PARTIAL_SUFFIX}"):
        path.unlink(missing_ok=True)
