"""Cell lists: particles sorted into narrow cells, row by row."""

from typing import Any, NamedTuple

import numpy as np

from ..model import Array
from .jit import jit

# Narrower cells waste fewer candidate pairs, and cost more to sort into.
_COLUMNS_PER_ROW_HEIGHT = 8
# Cells grow if there would be far more of them than particles.
_MOST_CELLS_PER_PARTICLE = 8.0
_SPARE_CELLS = 64

Box = tuple[float, float, float, float]  # left, bottom, right, top


class CellList(NamedTuple):
    """A cell holds the sorted items from `start[row * columns + column]` to the next start."""

    x: Array  # of shape (n,), in the order of the cells, as are the next two
    y: Array
    particle: Array  # the number that each sorted item had
    start: Array  # of shape (rows * columns + 1,)
    rows: int
    columns: int
    left: float
    bottom: float
    columns_per_unit: float
    rows_per_unit: float


def sort_into_cells(x: Array, y: Array, box: Box, height: float) -> CellList:
    """Sort particles (n,) into rows of this height. Those outside the box go to its outer cells."""
    # Numba crashes if Ctrl-C comes while it returns a named tuple.
    return CellList(*_sort(x, y, box, height))


@jit
def _sort(x: Array, y: Array, box: Box, height: float) -> tuple[Any, ...]:
    """Return the fields of a `CellList`, by a counting sort."""
    count = len(x)
    real = x.dtype.type
    left, bottom, right, top = box
    most = _MOST_CELLS_PER_PARTICLE * count + _SPARE_CELLS
    width = height / _COLUMNS_PER_ROW_HEIGHT
    while ((right - left) / width + 1) * ((top - bottom) / height + 1) > most:
        width, height = 2 * width, 2 * height
    columns, rows = int((right - left) / width) + 1, int((top - bottom) / height) + 1

    cell = np.empty(count, np.uint32)
    for i in range(count):
        column = min(max((x[i] - real(left)) * real(1 / width), real(0)), real(columns - 1))
        row = min(max((y[i] - real(bottom)) * real(1 / height), real(0)), real(rows - 1))
        cell[i] = np.int32(row) * np.int32(columns) + np.int32(column)

    start = np.zeros(rows * columns + 1, np.uint32)
    place = np.empty(count, np.uint32)  # of each particle within its cell
    for i in range(count):
        place[i] = start[cell[i]]
        start[cell[i]] = place[i] + 1
    so_far = 0
    for index in range(len(start)):
        start[index], so_far = so_far, so_far + start[index]

    sorted_x, sorted_y = np.empty(count, real), np.empty(count, real)
    particle = np.empty(count, np.uint32)
    for i in range(count):
        item = start[cell[i]] + place[i]
        sorted_x[item], sorted_y[item], particle[item] = x[i], y[i], i
    return sorted_x, sorted_y, particle, start, rows, columns, left, bottom, 1 / width, 1 / height


@jit
def with_periodic_images(
    z: Array, other: Array, length: float, cutoff: float
) -> tuple[Array, Array]:
    """Wrap the coordinate z, and copy each particle near an edge to beyond the other edge.

    Both coordinates have the shape (n,). The copies follow the n particles in the results.
    """
    count = len(z)
    all_z, all_other = np.empty(3 * count, z.dtype), np.empty(3 * count, z.dtype)
    for i in range(len(z)):
        all_z[i], all_other[i] = z[i] % length, other[i]
        for image in (all_z[i] - length, all_z[i] + length):
            if -cutoff < image < length + cutoff:
                all_z[count], all_other[count] = image, other[i]
                count += 1
    return all_z[:count], all_other[:count]
