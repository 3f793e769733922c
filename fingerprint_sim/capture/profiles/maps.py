"""The maps of a press: how its depth and its tone vary over the contact, as sums of cosines.

The finest cosine has a wavelength of about 6 mm on a usual contact, so a map says where a finger
pressed hard or was dry, and nothing about its ridges.
"""

from operator import itemgetter

import numpy as np

from ...model import Array
from .parameters import MAPS, ORDERS
from .presses import Press

_LIMIT = 2.5  # standard deviations from the contact's middle, past which a place counts as at it
_SPAN = 4.4  # standard deviations to the first cosine's half wave; an ellipse spans 4
_ACROSS, _UPWARD = np.array(ORDERS, np.float32).T
_amplitudes_of = itemgetter(*MAPS)


def standard_places(contact: Array) -> tuple[Array, Array]:
    """Return each column (columns,) and row (rows,) as a standard score within the contact."""

    def scores(weights: Array) -> Array:
        weights = weights + 1e-6
        place = np.arange(len(weights), dtype=np.float32)
        place -= weights @ place / weights.sum()
        place /= np.sqrt(weights @ place**2 / weights.sum() + 1e-6)
        return place.clip(-_LIMIT, _LIMIT)

    return scores(contact.sum(0)), scores(contact.sum(1))


def cosines(x: Array, y: Array) -> tuple[Array, Array]:
    """Return the two factors of each term at standard places: (terms, columns), (terms, rows)."""
    across, upward = (np.float32(np.pi) * (each / _SPAN + 0.5) for each in (x, y))
    return np.cos(_ACROSS[:, None] * across), np.cos(_UPWARD[:, None] * upward)


def press_maps(press: Press, x: Array, y: Array) -> Array:
    """Return the maps of depth and of tone at standard places, of shape (2, rows, columns)."""
    amplitudes = _amplitudes_of(press)
    if not any(amplitudes):
        return np.zeros((2, len(y), len(x)), np.float32)
    across, upward = cosines(x, y)
    return np.asarray((upward.T * np.array(amplitudes, np.float32).reshape(2, 1, -1)) @ across)
