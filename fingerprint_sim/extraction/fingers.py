"""Grouping ridged areas into fingers: neighbours come apart, and a broken print stays whole."""

import numpy as np

from ..kernels.grids import label, nearest_cells, watershed, windows_of
from ..model import Array
from .morphology import area, closed, distance, eroded, without_holes
from .smoothing import CELLS_PER_PERIOD, blur, unit
from .texture import Texture

_NECKS = (1.5, 2.5, 4.0, 6.0, 9.0, 13.0)  # periods: half widths at which an area may be cut
_GAP = 3.5  # periods: half the widest crease or scar
_FINGER_AREAS = (900, 1700)  # square periods: a usual plain print, and a small rolled one
_MOST_PIECES = 500
_OWNED = 15  # periods from the body: no outline reaches further, even across a bay


def split_fingers(body: Array, inked: Array, texture: Texture, is_frame: bool) -> Array:
    """For every cell near the body, the number from 1 of the finger that it is nearest to.

    The body is cut at its necks, unless the picture `is_frame` of a sensor. Two pieces are joined
    again if they meet without a deep waist, and either are small enough for one finger or have
    ridges that run from one into the other.
    """
    pieces = label(body) if is_frame else _cut_at_necks(body, texture)
    if pieces.max() <= 1:
        return np.ones(body.shape, int)
    nearest = nearest_cells(body, _OWNED * CELLS_PER_PERIOD)
    if pieces.max() > _MOST_PIECES:  # too many to compare in pairs
        return label(body).take(nearest)
    zones = pieces.take(nearest)
    solid = without_holes(closed(body, _GAP) | (closed(body, 2 * _GAP) & inked), 150)
    flow = unit(blur(texture.votes * body, 1.5)).take(nearest)
    areas = np.bincount(zones[solid], minlength=zones.max() + 1) / CELLS_PER_PERIOD**2
    return _joined(areas, _seams(zones, solid, body, flow))[zones]


def _cut_at_necks(body: Array, texture: Texture) -> Array:
    """Labels from 1 for the body's wide parts, by a watershed of its distance transform."""
    islands = label(body)
    uneven = np.zeros_like(body)
    for number, window in enumerate(windows_of(islands), 1):
        if not _is_one_finger(island := islands[window] == number):
            uneven[window] |= island
    if not uneven.any():
        return islands
    # Where two prints touch, their ridges cross or end, which narrows the bridge between them.
    seam = texture.coherence < 0.7 * np.median(texture.coherence[body])
    width = distance(~without_holes(uneven & ~seam, 20), _NECKS[-1])
    peaks = np.zeros_like(body)
    for neck in reversed(_NECKS):
        parts = label(width > neck, corners=True)
        peaks |= ~np.isin(parts, np.r_[0, parts[peaks]])
    levels = (2 * CELLS_PER_PERIOD * width.clip(max=_NECKS[-1])).astype(int)
    basins = watershed(levels, label(peaks, corners=True), uneven)
    pieces = np.where(basins, islands.max() + basins, islands)
    return np.searchsorted(np.unique(pieces[body]), pieces, side="right")  # without gaps


def _is_one_finger(island: Array) -> bool:
    """Whether it is too small for two, or of a finger's size and oval, without deep notches."""
    if area(island) < 0.6 * _FINGER_AREAS[0]:
        return True
    whole = without_holes(island)
    if area(whole) > 1.3 * _FINGER_AREAS[1]:
        return False
    ellipse = 4 * np.pi * np.sqrt(abs(np.linalg.det(np.cov(np.nonzero(whole)))))
    notches = eroded(np.pad(closed(whole, 5) & ~whole, 1), 0.7)
    return bool(whole.sum() > 0.88 * ellipse) and area(notches) < 0.012 * area(whole)


def _seams(zones: Array, solid: Array, body: Array, flow: Array) -> Array:
    """For each two zones, four sums along their seam, in periods, on a first axis.

    They are its length, the flow's agreement across it, the length with ridges on both sides,
    and the length that is a gap running up the picture.
    """
    sums = np.zeros((4, zones.max() + 1, zones.max() + 1))
    for upright, grids in enumerate(
        ((zones, solid, body, flow), (zones.T, solid.T, body.T, flow.T))
    ):
        zone, inside, ridged, direction = grids
        rows, columns = np.nonzero(inside[:-1] & (zone[:-1] != zone[1:]))
        before, after = (direction[(rows + n).clip(0, len(zone) - 1), columns] for n in (-3, 4))
        touching = ridged[rows, columns]
        terms = np.ones(len(rows)), (before * after.conj()).real, touching, upright * ~touching
        for table, term in zip(sums, terms, strict=True):
            np.add.at(table, (zone[rows, columns], zone[rows + 1, columns]), term)
    return (sums + sums.swapaxes(1, 2)) / CELLS_PER_PERIOD


def _joined(areas: Array, seams: Array) -> Array:
    """The finger that each zone belongs to. The pair that touches most is joined first."""
    owners = np.arange(len(areas))
    while (pairs := np.nonzero(np.triu(seams[0])))[0].size:
        length, agreement, touching, side_gap = seams[:, pairs[0], pairs[1]]
        sizes = areas[np.array(pairs)]
        width = np.sqrt(sizes.min(axis=0) + 1)
        # The larger the two are together, the likelier they are two prints side by side.
        needed = np.interp(sizes.sum(axis=0), _FINGER_AREAS, [-0.5, 0.5])
        needed += np.interp(sizes.sum(axis=0), _FINGER_AREAS, [0.4, 0.9]) * side_gap / length
        needed -= (touching / width - 1.5).clip(min=0)
        halves = (length > 1.3 * width) & (sizes.min(axis=0) > 0.3 * sizes.max(axis=0))
        needed[halves] = needed[halves].clip(max=0.85)  # a scar from end to end
        least = (0.8 + 0.7 * side_gap / length * (sizes.min(axis=0) > 150)) * width
        fit = (length > least) & (agreement / length > needed)
        if not fit.any():
            break
        best = (fit * (2 + 4 * touching / length + agreement / length)).argmax()
        first, second = pairs[0][best], pairs[1][best]
        seams[:, first] += seams[:, second]
        seams[:, :, first] += seams[:, :, second]
        seams[:, second] = seams[:, :, second] = seams[:, first, first] = 0
        areas[first] += areas[second]
        owners[owners == second] = first
    return owners
