"""What passes between the process that holds the folder and its workers."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from .sources import Source
from .store.manifest import Row


@dataclass(frozen=True)
class Task:
    finger: int
    source: Source
    impressions: int


@dataclass(frozen=True)
class Outcome:
    """A finger's files by their paths in the dataset, and its rows; or else why there are none."""

    task: Task
    files: dict[str, bytes] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    error: str | None = None


# Gives one outcome for each task, in any order, and takes up only a few tasks at a time.
Pool = Callable[[Iterable[Task]], Iterator[Outcome]]
