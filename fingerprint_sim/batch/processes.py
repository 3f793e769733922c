"""Worker processes on this machine.

The standard pools lose every task when one worker dies, and leave their workers behind when the
parent is killed. Here each worker has a pipe of its own. When the worker's end closes, the parent
knows which task it died on. When the parent's end closes, the worker stops, which needs no signal
and so works on Windows too.

A pipe holds as little as 8 kB, and a longer message blocks its sender. Each worker therefore has a
thread that does nothing but receive, so that the two ends never wait for each other.
"""

import _thread
import logging
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..dataset.recipe import Recipe
from ..model import FpsimError
from ..plugin.registry import Registry
from ..runtime.children import readable, setting_up, single_threaded_children
from ..runtime.interrupts import stopping_on_signals
from ..storage.tasks import Outcome, Pool, Task

_TASKS_PER_WORKER = 2  # one is queued, so that a worker never waits for the parent
_TRIES = 3
_SECONDS_TO_SAVE_A_PACK = 1.2  # so that Ctrl-C ends a run within two seconds
_SECONDS_FOR_PARENT_TO_DIE = 0.05  # a killed process closes its pipes just before it ends
_READY = "ready"

log = logging.getLogger(__name__)


@contextmanager
def this_process(recipe: Recipe, registry: Registry) -> Iterator[Pool]:
    """Yield a pool that performs its tasks in the calling process."""
    from ..dataset.maker import Maker
    from .work import perform

    maker = Maker(recipe, registry)
    yield lambda tasks: (perform(maker, task) for task in tasks)


@contextmanager
def worker_processes(recipe: Recipe, plugins: Sequence[Path], jobs: int) -> Iterator[Pool]:
    """Yield a pool of `jobs` processes, which end with the block."""
    pool = _WorkerPool(recipe, plugins)
    try:
        pool.start_workers(jobs)
        yield pool.run
    finally:
        pool.stop()


class _Worker:
    """The parent's view of a worker process."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs, single_threaded_children():
            self.process.start()
        self.tasks: deque[Task] = deque()
        self.is_ready = False

    def send(self, message: object) -> None:
        with suppress(OSError):  # a death is dealt with when the pipe is read
            self.pipe.send(message)


class _WorkerPool:
    def __init__(self, recipe: Recipe, plugins: Sequence[Path]) -> None:
        self._workers: dict[Any, _Worker] = {}  # by their pipes
        self._job = recipe, plugins
        self._retries: deque[Task] = deque()
        self._deaths: Counter[tuple[int, ...]] = Counter()  # by a task's fingers
        self._failed_starts = 0
        self._is_compiled = False

    def start_workers(self, count: int) -> None:
        started = []
        for _ in range(count):
            worker = _Worker()
            self._workers[worker.pipe] = worker
            started.append(worker)
        # As an argument of the process, a long recipe would block `start` if the child died.
        for worker in started:
            worker.send(self._job)

    def run(self, tasks: Iterable[Task]) -> Iterator[Outcome]:
        waiting = iter(tasks)
        while self._dispatch(waiting):
            for pipe in readable(list(self._workers)):
                if outcome := self._receive(self._workers[pipe]):
                    yield outcome

    def stop(self) -> None:
        """End the workers, after a moment in which they store what they have of their packs."""
        workers = self._workers.values()
        for worker in workers:
            worker.pipe.close()
        deadline = time.monotonic() + _SECONDS_TO_SAVE_A_PACK
        for worker in workers:
            if worker.is_ready and worker.tasks and worker.tasks[0].pack_into:
                worker.process.join(max(deadline - time.monotonic(), 0))
        for worker in workers:
            worker.process.kill()  # a half-written pack has only a temporary name
        for worker in workers:
            worker.process.join()

    def _dispatch(self, waiting: Iterator[Task]) -> bool:
        """Give tasks to the workers that have room, and return whether any task is unfinished."""
        workers = list(self._workers.values())
        # The first task runs alone, so that one worker fills Numba's cache and the rest read it.
        for depth in range(_TASKS_PER_WORKER if self._is_compiled else 1):
            for worker in workers if self._is_compiled else workers[:1]:
                if len(worker.tasks) > depth:
                    continue
                if task := self._retries.popleft() if self._retries else next(waiting, None):
                    worker.tasks.append(task)
                    worker.send(task)
        return any(worker.tasks for worker in workers)

    def _receive(self, worker: _Worker) -> Outcome | None:
        try:
            message = worker.pipe.recv()
        except (EOFError, OSError):
            return self._replace(worker)
        if isinstance(message, FpsimError):
            raise message
        if isinstance(message, Outcome):
            worker.tasks.popleft()
            self._is_compiled = True
            return message
        if message == _READY:
            worker.is_ready = True
            self._failed_starts = 0
        else:
            level, text = message
            log.log(level, "%s", text)
        return None

    def _replace(self, worker: _Worker) -> Outcome | None:
        """Replace a dead worker. Return an outcome if its task is given up."""
        del self._workers[worker.pipe]
        worker.pipe.close()
        worker.process.join(1)
        worker.process.kill()
        code = worker.process.exitcode or 0
        how = f"signal {-code}" if code < 0 else f"status {code}"
        self._failed_starts += not worker.is_ready
        if self._failed_starts >= _TRIES + len(self._workers):
            raise FpsimError(f"The workers die as they start, with {how}. Try fewer --jobs.")
        self.start_workers(1)
        outcome = None
        if worker.is_ready and worker.tasks:
            task = worker.tasks[0]
            self._deaths[task.fingers] += 1
            if self._deaths[task.fingers] < _TRIES:
                log.warning("A worker died with %s on %s. Trying again.", how, task)
            else:
                del self._deaths[task.fingers]
                death = f"Its worker died {_TRIES} times, the last with {how}."
                outcome = Outcome(worker.tasks.popleft(), death=death)
        self._retries.extend(worker.tasks)
        return outcome


class _LogToParent(logging.Handler):
    def __init__(self, pipe: Connection) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # the parent has stopped listening, which is no fault of a finger
            self._pipe.send((record.levelno, record.getMessage()))


def _serve(pipe: Connection) -> None:
    """Run a worker: receive the recipe and the plugins, and then perform each task."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # if it were ignored, `_listen` could not stop us
    inbox: SimpleQueue[bytes] = SimpleQueue()
    logger = logging.getLogger("fingerprint_sim")
    logger.addHandler(logging.NullHandler())
    logger.setLevel(logging.INFO)
    with suppress(EOFError, OSError, KeyboardInterrupt), stopping_on_signals():
        threading.Thread(target=_listen, args=(pipe, inbox), daemon=True).start()
        try:
            with setting_up():
                from ..dataset.maker import Maker
                from .work import perform

                recipe, plugins = pickle.loads(inbox.get())
                registry = Registry(plugins)  # the parent has already shown its warnings
                logger.addHandler(_LogToParent(pipe))
                maker = Maker(recipe, registry)
            pipe.send(_READY)
            while message := inbox.get():
                pipe.send(perform(maker, pickle.loads(message)))
        except FpsimError as error:
            pipe.send(error)


def _listen(pipe: Connection, inbox: SimpleQueue[bytes]) -> None:
    """Queue the parent's messages until its end of the pipe closes, and then stop the worker.

    A living parent still holds the folder, so the worker may store its unfinished pack. After a
    kill another run may hold it, so the worker leaves at once.
    """
    with suppress(EOFError, OSError):
        while True:
            inbox.put(pipe.recv_bytes())
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join(_SECONDS_FOR_PARENT_TO_DIE)
    if parent.is_alive():
        _thread.interrupt_main(signal.SIGTERM)
        inbox.put(b"")  # wakes an idle worker
        parent.join()
    os._exit(1)
