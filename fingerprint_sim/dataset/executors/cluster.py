"""Workers on a Dask cluster. Inputs go with the tasks and files come back: no disk is shared."""

import itertools
import logging
import secrets
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._version import __version__
from ...model import FpsimError
from ...plugin.registry import Registry
from ..recipe import Recipe
from ..tasks import Outcome, Pool, Task

if TYPE_CHECKING:
    from ..maker import Maker

TASKS_PER_THREAD = 3
MAX_IN_FLIGHT = 1024
CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2
_JOBS_KEPT_BY_A_WORKER = 4
_SETTING_UP = threading.Lock()

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    token: str
    release: str
    recipe: Recipe
    plugins: tuple[tuple[str, bytes], ...]  # each file's name and content


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise FpsimError('--scheduler needs Dask. Install it: pip install "dask[distributed]"')


@contextmanager
def dask_workers(recipe: Recipe, plugins: Sequence[Path], address: str) -> Iterator[Pool]:
    from distributed import Client

    files = tuple((path.name, path.read_bytes()) for path in plugins)
    job = Job(secrets.token_hex(8), __version__, recipe, files)
    with _log_silenced("distributed"), _log_silenced("distributed.client"):
        try:
            client = Client(address, timeout=CONNECT_SECONDS)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise FpsimError(
                f"Cannot reach a Dask scheduler at {address}: {str(error).rstrip('.')}. "
                "Start one with 'dask scheduler', and give the address that it prints."
            ) from error
        try:
            yield lambda tasks: _explained(_outcomes(client, job, iter(tasks)), address)
        finally:
            with suppress(Exception):
                client.close(timeout=CONNECT_SECONDS)


def _explained(outcomes: Iterator[Outcome], address: str) -> Iterator[Outcome]:
    try:
        yield from outcomes
    except FpsimError:
        raise
    except Exception as error:
        detail = str(error).strip().partition("\n")[0].rstrip(".:")
        raise FpsimError(
            f"The cluster at {address} failed with {type(error).__name__}: {detail}. Check that "
            f"the scheduler is up, and that it and every worker have fpsim {__version__}."
        ) from error


def _outcomes(client: Any, job: Job, tasks: Iterator[Task]) -> Iterator[Outcome]:
    from distributed import KilledWorker, wait

    flying: dict[Any, Task] = {}
    threads, counted = -1, -float("inf")
    while True:
        if time.monotonic() - counted > _RECOUNT_SECONDS:  # workers come and go
            before, threads, counted = threads, sum(client.nthreads().values()), time.monotonic()
            if before and not threads:
                log.info("The scheduler has no workers. Waiting for one: dask worker ADDRESS")
        room = min(TASKS_PER_THREAD * max(threads, 1), MAX_IN_FLIGHT) - len(flying)
        for task in itertools.islice(tasks, max(room, 0)):
            key = f"fpsim-{secrets.token_hex(16)}"
            flying[client.submit(_RemoteCall(job, task, _content(task)).perform, key=key)] = task
        if not flying:
            return
        with suppress(TimeoutError):
            wait(list(flying), _RECOUNT_SECONDS, return_when="FIRST_COMPLETED")
        done = [future for future in flying if future.done()]
        for future, outcome in zip(done, _gathered(client, done, KilledWorker), strict=True):
            task = flying.pop(future)
            future.release()
            yield outcome or Outcome(task, error="It killed each worker that tried it.")


def _gathered(client: Any, futures: list[Any], killed: type[Exception]) -> Iterable[Outcome | None]:
    """In one round trip if possible. None stands for a task that Dask gave up on."""
    with suppress(killed):
        return list(client.gather(futures))
    return [None if isinstance(each.exception(), killed) else each.result() for each in futures]


def _content(task: Task) -> bytes | OSError | None:
    try:
        return task.source.path.read_bytes() if task.source.path else None
    except OSError as error:
        return error


@dataclass(frozen=True)
class _RemoteCall:
    """Opaque to Dask, which would otherwise take dataclass arguments apart."""

    job: Job
    task: Task
    content: bytes | OSError | None

    def perform(self) -> Outcome:
        from .work import perform

        maker, task, path = _maker_for(self.job), self.task, self.task.source.path
        if isinstance(self.content, OSError):
            return Outcome(task, error=f"Cannot read {path}: {self.content.strerror}.")
        if path is None or self.content is None:
            return perform(maker, task)
        with tempfile.TemporaryDirectory(prefix="fpsim-") as scratch:
            copy = Path(scratch, path.name)
            copy.write_bytes(self.content)
            outcome = perform(maker, replace(task, source=replace(task.source, path=copy)))
        error = outcome.error and outcome.error.replace(str(copy), str(path))
        return replace(outcome, task=task, error=error)


def _maker_for(job: Job) -> "Maker":
    """Kept on the worker, so that one that joins or restarts needs no introduction."""
    from distributed import get_worker

    from ..maker import Maker

    if job.release != __version__:
        raise FpsimError(
            f"A worker has fpsim {__version__}, and the run has {job.release}. "
            "Install the same release everywhere."
        )
    with _SETTING_UP:
        makers: dict[str, Maker] = vars(get_worker()).setdefault("_fpsim_makers", {})
        if job.token not in makers:
            with tempfile.TemporaryDirectory(prefix="fpsim-") as scratch:
                paths = [Path(scratch, str(n), name) for n, (name, _) in enumerate(job.plugins)]
                for path, (_, content) in zip(paths, job.plugins, strict=True):
                    path.parent.mkdir()
                    path.write_bytes(content)
                makers[job.token] = Maker(job.recipe, Registry(paths))
            for token in list(makers)[:-_JOBS_KEPT_BY_A_WORKER]:
                del makers[token]
        return makers[job.token]


@contextmanager
def _log_silenced(name: str) -> Iterator[None]:
    """Dask logs tracebacks for troubles that it mends itself, or that we report in a line."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)
