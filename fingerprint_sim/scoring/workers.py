"""Calling plugins in other processes, so that a crash costs one image or one pair.

The standard pools cannot say which call killed a worker. Here each worker has one batch in hand,
and notes in shared memory which item it is at.
"""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, Self

from ..model import FpsimError
from ..runtime.children import leave_with_parent, readable, setting_up, single_threaded_children

_IDLE = -1
_MOST_DEATHS = 12  # before any call has returned
_LONGEST_REASON = 300


@dataclass(frozen=True)
class Failure:
    """The result of a call that raised, crashed or declined."""

    reason: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(" ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_REASON])


@dataclass
class Batch:
    """Calls of `getattr(service, method)(*shared, *item)`, for each item."""

    method: str
    shared: tuple[Any, ...]
    items: list[tuple[Any, ...]]
    crashes: dict[int, Failure] = field(default_factory=dict)  # by place among the items

    def run(self, service: object, at: Any = None) -> list[Any]:
        """Return each call's result or `Failure`. Only an `FpsimError` gets out."""
        results: list[Any] = []
        for place, item in enumerate(self.items):
            if at is not None:
                at.value = place
            try:
                call = getattr(service, self.method)
                results.append(self.crashes.get(place) or call(*self.shared, *item))
            except FpsimError:
                raise
            except (Exception, SystemExit) as error:
                if os.environ.get("FPSIM_DEBUG"):
                    raise
                results.append(Failure.of(error))
        return results


class Workers:
    """Up to `jobs` processes, each with the service that `start` returns. With 0, this process."""

    def __init__(self, start: Callable[[], object], jobs: int) -> None:
        self._start = start
        self._jobs = jobs
        self._service: object = None
        self._workers: list[_Worker] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for worker in self._workers:
            worker.stop()

    def run(self, batches: Iterable[Batch], culprit: str) -> Iterator[tuple[Batch, list[Any]]]:
        """Yield each batch with its results, as they finish."""
        return self._run_apart(iter(batches), culprit) if self._jobs else self._run_here(batches)

    def _run_here(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, list[Any]]]:
        for batch in batches:
            with redirect_stdout(sys.stderr):
                self._service = self._service or self._start()
                results = batch.run(self._service)
            yield batch, results

    def _run_apart(
        self, waiting: Iterator[Batch], culprit: str
    ) -> Iterator[tuple[Batch, list[Any]]]:
        busy: dict[Any, tuple[_Worker, Batch]] = {}
        has_returned, deaths = False, 0

        def hand_out(batch: Batch) -> None:
            idle = (worker for worker in self._workers if worker.pipe not in busy)
            if not (worker := next(idle, None)):
                self._workers.append(worker := _Worker(self._start))
            busy[worker.pipe] = worker, batch
            with suppress(OSError):  # a death is dealt with when the pipe is read
                worker.pipe.send(batch)

        while True:
            while len(busy) < self._jobs and (batch := next(waiting, None)):
                hand_out(batch)
            if not busy:
                return
            worker, batch = busy.pop(readable(list(busy))[0])
            try:
                results = worker.pipe.recv()
            except (EOFError, OSError):
                self._workers.remove(worker)
                how, place = worker.stop(), worker.at.value
                deaths += 1
                has_returned |= place > len(batch.crashes)
                if place == _IDLE or (deaths >= _MOST_DEATHS and not has_returned):
                    raise FpsimError(
                        f"The {culprit} keeps crashing, with {how}. Fix it, or try fewer --jobs."
                    ) from None
                batch.crashes[place] = Failure(f"it crashed with {how}")
                hand_out(batch)
                continue
            if isinstance(results, FpsimError):
                raise results
            has_returned |= len(batch.crashes) < len(batch.items)
            yield batch, results


class _Worker:
    def __init__(self, start: Callable[[], object]) -> None:
        context = multiprocessing.get_context("spawn")
        self.at = context.RawValue("i", _IDLE)
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, self.at, start))
        with theirs, single_threaded_children():
            self._process.start()

    def stop(self) -> str:
        """End the process, and return how it ended."""
        self.pipe.close()
        self._process.join(0.5)
        self._process.kill()
        self._process.join()
        code = self._process.exitcode or 0
        return f"signal {-code}" if code < 0 else f"status {code}"


def _serve(pipe: Connection, at: Any, start: Callable[[], object]) -> None:
    leave_with_parent()
    os.dup2(2, 1)  # what a plugin prints must not get into the JSON
    with suppress(EOFError, BrokenPipeError, ConnectionResetError):  # the parent is done
        try:
            with setting_up():
                service = start()
            while True:
                pipe.send(pipe.recv().run(service, at))
                at.value = _IDLE
        except FpsimError as error:
            pipe.send(error)
