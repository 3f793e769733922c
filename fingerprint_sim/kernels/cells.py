"""Cell lists: particles sorted into narrow cells, column by column."""

from typing import NamedTuple

import numpy as np

from ..model import Array
from .jit import jit
from .simd import SPARE

# Cells in one cutoff. Finer cells waste fewer candidate pairs, and cost more to sort into.
COLUMNS_PER_REACH = 4
ROWS_PER_REACH = 2
# A wide canvas is worked through in upright strips, each narrow enough to stay in cache.
_MOST_STRIP_COLUMNS = 150

Box = tuple[float, float, float, float]  # left, bottom, right, top


class Cells(NamedTuple):
    """Cell (column, row) holds the sorted items from `start[column * rows + row]` to the next."""

    x: Array
    y: Array
    particle: Array  # the number that each sorted item had
    start: Array
    held: Array  # how many particles there are in each row of each strip
    strip_columns: int
    columns: int
    left: float
    columns_per_unit: float


@jit
def sort_into_cells(x: Array, y: Array, box: Box, reach: float) -> Cells:
    """Return the cell list. Particles outside the box go to its outermost cells."""
    count, real = len(x), x.dtype.type
    left, bottom, right, top = box
    # Cells grow if there would be far more of them than particles.
    most = 8.0 * count + 64
    width, height = reach / COLUMNS_PER_REACH, reach / ROWS_PER_REACH * (1 + 1e-5)
    while ((right - left) / width + 1) * ((top - bottom) / height + 1) > most:
        width, height = 2 * width, 2 * height
    columns, rows = int((right - left) / width) + 1, int((top - bottom) / height) + 1

    cell = np.empty(count, np.uint32)
    for i in range(count):
        column = min(max((x[i] - real(left)) * real(1 / width), real(0)), real(columns - 1))
        row = min(max((y[i] - real(bottom)) * real(1 / height), real(0)), real(rows - 1))
        cell[i] = np.int32(column) * np.int32(rows) + np.int32(row)

    start = np.zeros(columns * rows + 1, np.uint32)
    place = np.empty(count, np.uint32)
    for i in range(count):
        place[i] = start[cell[i]]
        start[cell[i]] = place[i] + 1
    strips = (columns - 1) // _MOST_STRIP_COLUMNS + 1
    strip_columns = (columns - 1) // strips + 1
    held = np.zeros((strips, rows), np.intp)
    so_far = 0
    for column in range(columns):
        strip = column // strip_columns
        for row in range(rows):
            index = np.uint64(column * rows + row)
            in_cell = start[index]
            start[index] = so_far
            held[strip, row] += in_cell
            so_far += in_cell
    start[-1] = count

    sorted_x, sorted_y = np.empty(count + SPARE, real), np.empty(count + SPARE, real)
    particle = np.empty(count + SPARE, np.uint32)
    for i in range(count):
        item = start[cell[i]] + place[i]
        sorted_x[item], sorted_y[item], particle[item] = x[i], y[i], i
    return Cells(sorted_x, sorted_y, particle, start, held, strip_columns, columns, left, 1 / width)


@jit
def with_periodic_images(
    z: Array, other: Array, length: float, reach: float
) -> tuple[Array, Array]:
    """Wrap the coordinate z, and copy each particle near an edge to beyond the other edge."""
    count = len(z)
    all_z, all_other = np.empty(3 * count, z.dtype), np.empty(3 * count, z.dtype)
    for i in range(len(z)):
        all_z[i], all_other[i] = z[i] % length, other[i]
        for image in (all_z[i] - length, all_z[i] + length):
            if -reach < image < length + reach:
                all_z[count], all_other[count] = image, other[i]
                count += 1
    return all_z[:count], all_other[:count]
