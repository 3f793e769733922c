"""How many wide creases a set of prints has, as the parameter `wide_creases`.

No statistic of the calibration sees them, and most fingers have none or one, so the number is
measured once for the whole set. A crease is a nearly level line along which the picture is flat,
while ridges cross the lines just above and below it.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...kernels.filters import blur
from ...model import Array
from ..layout import Layout


class CreaseParameters(NamedTuple):
    """Set by hand. Lengths are in periods, and a sigma is that of a Gaussian blur."""

    amounts: tuple[float, ...] = (0, 1, 3)  # that are tried
    slopes: tuple[float, ...] = (-0.4, -0.27, -0.13, 0, 0.13, 0.27, 0.4)
    noise_sigma: float = 0.11
    usual_sigma: float = 2
    line_sigmas: tuple[float, float] = (1.0, 0.06)  # along a line, and across it
    beside: float = 1.0  # from a line to those that it is compared with
    flatness: float = 0.1  # the most energy that a crease has, over that beside it
    least_crossing: float = 0.25  # the energy beside it, over the usual in both directions


CREASES = CreaseParameters()


def measure_wide_creases(
    pictures: Array,
    layouts: Sequence[Layout],
    replica: Callable[[int, float], Array],
    mapped: Callable[..., Iterable[float]] = map,
) -> float:
    """Return the amount at which replicas of the pictures are as creased as they are.

    `replica` draws the picture of an index with an amount. Dry skin and narrow creases count too,
    so the replicas should already look like the pictures. `mapped` may be a pool's `map`.
    """

    def cover(amount: float | None) -> float:
        def of(index: int) -> float:
            picture = pictures[index] if amount is None else replica(index, amount)
            return crease_cover(picture, layouts[index])

        return float(np.mean(list(mapped(of, range(len(pictures))))))

    covers = np.maximum.accumulate([cover(amount) for amount in CREASES.amounts])
    return float(np.interp(cover(None), covers, CREASES.amounts))


def crease_cover(picture: Array, layout: Layout) -> float:
    """Return the share of creases in those parts of a print (H, W) where one could be seen."""
    p, period = CREASES, layout.period
    smooth = blur(picture, p.noise_sigma * period)
    # Every second column is enough, since the lines run along the rows.
    rise_y, rise_x = (each[:, ::2] for each in np.gradient(smooth))
    inside = layout.on_pixels(layout.mask)[:, ::2]
    usual = blur(rise_x**2 + rise_y**2, p.usual_sigma * period / 2, p.usual_sigma * period)
    rows, columns = np.ogrid[: len(inside), : inside.shape[1]]
    gap = round(p.beside * period)
    is_crease, is_crossed = np.zeros((2, *inside.shape), bool)
    for slope in p.slopes:
        sheared = (rows + np.rint(2 * slope * columns).astype(int)) % len(rows), columns
        squares = ((rise_x + slope * rise_y) ** 2)[sheared]
        energy = np.empty_like(squares)
        energy[sheared] = blur(squares, p.line_sigmas[0] * period / 2, p.line_sigmas[1] * period)
        beside = np.minimum(np.roll(energy, gap, axis=0), np.roll(energy, -gap, axis=0))
        crossed = inside & (beside > p.least_crossing * usual)
        is_crossed |= crossed
        is_crease |= crossed & (energy < p.flatness * beside)
    return float(is_crease.sum() / max(is_crossed.sum(), 1))
