"""The sum of a force over each particle's neighbours, on a torus or in the plane."""

import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from ..model import Array, Force
from ..model.errors import require_count
from ..runtime.cpus import available_cpus
from .cells import Box, sort_into_cells, with_periodic_images
from .exact import exact_sums
from .force_fit import TABLE, fit_force
from .memory import keep_freed_memory
from .pair_sums import kernel_terms, sum_forces

MAX_THREADS = 256
# Below these, waking a thread costs more than it saves.
_PARTICLES_PER_THREAD = 4000
_PARTICLES_PER_THREAD_BY_TABLE = 250
_ROW_HEIGHT = 1.1  # mean reaches; with it a print's particles meet the fewest candidates
_PAIRS_PER_CALL = 30_000_000  # about; a signal must wait for the kernel to return

log = logging.getLogger(__name__)


class Interaction:
    """A force made ready for the kernel. On a torus its cutoff is at most half the shorter side."""

    def __init__(
        self,
        force: Force,
        torus: tuple[float, float] | None = None,
        dtype: DTypeLike = np.float64,
        threads: int | None = None,
    ) -> None:
        self.threads = min(available_cpus(), MAX_THREADS) if threads is None else threads
        require_count("The number of threads", self.threads, MAX_THREADS)
        self.force = replace(force, cutoff=min(force.cutoff, min(torus) / 2)) if torus else force
        self.torus = torus
        self.dtype = np.dtype(dtype)
        self.fit = fit_force(self.force, dtype)
        if self.fit is None:
            log.info(
                "The force '%s' is not smooth, so it is summed exactly, and slowly.", force.name
            )
        self._terms = self.fit and kernel_terms(self.fit)
        self._pool: ThreadPoolExecutor | None = None
        keep_freed_memory()

    def __call__(self, positions: Array, direction: Array, anisotropy: Array | float = 1) -> Array:
        """Return sums (N, 2), from positions (N, 2) and exp(2i angle) and anisotropy at each."""
        x, y = np.array(positions.T, self.dtype, order="C")
        direction = np.ascontiguousarray(direction, np.result_type(self.dtype, np.complex64))
        cutoff = float(self.force.cutoff)
        if self.torus:
            x, y = with_periodic_images(x, y, float(self.torus[0]), cutoff)
            y, x = with_periodic_images(y, x, float(self.torus[1]), cutoff)
        box = float(x.min()), float(y.min()), float(x.max()), float(y.max())
        if not np.abs(box).max() < 1e12:  # a run that has blown up; NaN fails the test too
            return np.full(positions.shape, np.nan, self.dtype)
        reach = np.full(len(direction), cutoff, self.dtype)
        return self.sums(x, y, direction, reach, box, anisotropy).T

    def sums(
        self,
        x: Array,
        y: Array,
        direction: Array,
        reach: Array,
        box: Box,
        anisotropy: Array | float = 1,
    ) -> Array:
        """Sums of shape (2, M) for the first M particles: those with a direction and a reach.

        The force is stretched for each, so that its cutoff falls at that reach. Coordinates must
        be finite, and `box` (left, bottom, right, top) should hold most of them.
        """
        anisotropy = np.ascontiguousarray(anisotropy, self.dtype)
        if len(anisotropy) != len(direction):
            anisotropy = np.full(len(direction), anisotropy, self.dtype)
        if self.fit is None:
            return exact_sums(self.force, x, y, direction, anisotropy, reach).astype(self.dtype)
        cells = sort_into_cells(x, y, box, _ROW_HEIGHT * float(reach.sum()) / len(reach))
        out = np.empty((2, len(direction)), self.dtype)
        least = _PARTICLES_PER_THREAD_BY_TABLE if self.fit.form == TABLE else _PARTICLES_PER_THREAD
        parts = max(1, min(self.threads, len(direction) // least))

        crowd = int(np.diff(cells.start[:: cells.columns]).max()) if len(x) > 8000 else 0
        shares = parts * (1 + len(direction) * crowd // (parts * _PAIRS_PER_CALL))

        def work(n: int) -> None:
            share = len(x) * n // shares, len(x) * (n + 1) // shares
            sum_forces(cells, direction, anisotropy, reach, self._terms, share, out)

        for first in range(0, shares, parts):
            others = [self._workers().submit(work, first + n) for n in range(1, parts)]
            work(first)
            for other in others:
                other.result()
        return out

    def _workers(self) -> ThreadPoolExecutor:
        self._pool = self._pool or ThreadPoolExecutor(self.threads - 1)
        return self._pool
