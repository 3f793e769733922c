"""How ridges close up and spread with their flow.

Where a flow fans out, ridges must either spread or multiply. Real ones do some of each, so a period
map that ignores the flow leaves too many minutiae, spread too evenly.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

_FADING_LENGTH = 2.6  # mm along a ridge, over which a change of spacing fades
_SMOOTHNESS = 0.12  # the cost of a change in any direction, against one that defies the flow
_MOST_FANNING = 0.25  # a millimetre; more is a core or a delta
_ITERATIONS = 12  # leave an error of under 0.5 % of the period


def widening_by_flow(angle: np.ndarray, log_period: np.ndarray, step: float) -> np.ndarray:
    """Return what to add to the logarithm of the period.

    All three arrays are (rows, columns), on a grid of `step` mm with row 0 at the bottom. No ridge
    need begin where that logarithm rises along the ridges by the flow's divergence. This is the
    least-squares step toward that.
    """
    # The grids are flattened. Slopes lie at the corners between cells, and are taken along the two
    # diagonals: the first rises to the right, and the second to the left.
    columns = angle.shape[1]
    count = angle.size - columns - 1
    is_corner = np.arange(count) % columns < columns - 1  # and not between the ends of two rows
    per_mm = is_corner / (math.sqrt(2) * step)
    lower_left, lower_right, upper_left, upper_right = (
        np.s_[start : start + count] for start in (0, 1, columns, columns + 1)
    )

    def slopes(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return values[upper_right] - values[lower_left], values[upper_left] - values[lower_right]

    def transposed(first: np.ndarray, second: np.ndarray, onto: np.ndarray) -> np.ndarray:
        """Add what the transpose of `slopes` makes of two arrays."""
        onto[upper_right] += first
        onto[lower_left] -= first
        onto[upper_left] += second
        onto[lower_right] -= second
        return onto

    # Of twice the ridges' angle from the first diagonal:
    cosine, sine = np.sin(2 * angle).ravel(), -np.cos(2 * angle).ravel()
    c, s = (
        each[lower_left] + each[lower_right] + each[upper_left] + each[upper_right]
        for each in (cosine, sine)
    )
    length = np.sqrt(c * c + s * s) + 1e-9
    # The symmetric matrix that keeps the part of a slope that runs along the ridges.
    along = (1 + c / length) / 2, s / length / 2, (1 - c / length) / 2
    stiffness = [
        per_mm**2 * each for each in (along[0] + _SMOOTHNESS, along[1], along[2] + _SMOOTHNESS)
    ]

    def normal_operator(values: np.ndarray) -> np.ndarray:
        return transposed(*_times(stiffness, *slopes(values)), values / _FADING_LENGTH**2)

    (cosine_1, cosine_2), (sine_1, sine_2) = slopes(cosine), slopes(sine)
    fanning = per_mm / 2 * np.array(_times(along, cosine_1 + sine_2, sine_1 - cosine_2))
    fanning /= 1 + (fanning**2).sum(axis=0) / _MOST_FANNING**2
    first, second = per_mm * (
        fanning - per_mm * np.array(_times(along, *slopes(log_period.ravel())))
    )
    wanted = transposed(first, second, np.zeros(angle.size))
    return _conjugate_gradients(normal_operator, wanted).reshape(angle.shape)


def _times(
    matrix: Sequence[np.ndarray], first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return vectors times symmetric matrices, which are given as their three distinct entries."""
    return matrix[0] * first + matrix[1] * second, matrix[1] * first + matrix[2] * second


def _conjugate_gradients(
    operator: Callable[[np.ndarray], np.ndarray], wanted: np.ndarray
) -> np.ndarray:
    """Solve operator(x) = wanted. SciPy has this too, but takes longer to import than a print."""
    solution = np.zeros(wanted.shape)
    residual = search = wanted
    size = float(residual @ residual) + 1e-30
    for _ in range(_ITERATIONS):
        response = operator(search)
        length = size / (float(search @ response) + 1e-30)
        solution += length * search
        residual = residual - length * response
        earlier, size = size, float(residual @ residual) + 1e-30
        search = residual + size / earlier * search
    return solution
