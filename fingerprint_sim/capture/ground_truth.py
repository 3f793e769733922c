"""Carrying a master print's minutiae, singular points and maps through a contact's warp.

A point goes from the master print's pixels, through the warp, to the contact's box, and by adding
the box's corner to the frame. The labels `pose` and `warp` point back to the column and row of the
master print's own picture, whose rows run downward.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..growth.domain import Domain
from ..growth.master import MasterPrint
from ..kernels.filters import distances, lie_on
from ..model import Array, Canvas, FpsimError
from ..model.canvas import MM_PER_INCH
from ..model.ground_truth import GroundTruth, ImpressionType
from .contact import Contact, Grid, Warp, in_frame
from .ridges_and_pores import open_pores, undamaged_ridges

_QUALITY_DEPTH = 4.0  # mm from the edge, over which a minutia's quality rises toward 100
_QUALITY_CELL = 0.4  # mm; that depth is measured on cells
_LEAST_CLARITY = 0.6  # of a minutia that can be seen


class _Landmarks(NamedTuple):
    """A master print's points, in the pixels of a touch. Each array has the shape (n,)."""

    tips: Array  # of the minutiae
    ahead: Array  # a little way along each one's direction, which is so carried too
    cores: Array
    deltas: Array
    short_ridges: Array  # both ends of each, one after the other
    lakes: Array


def ground_truth(contact: Contact, frame: Canvas, kind: ImpressionType) -> GroundTruth:
    """Return the labels of whatever lies in the contact, in the frame's pixels."""
    master, touch, warp = contact.finger._master, contact.touch, contact._warp
    field, clarity = master.window.field, contact.clarity
    mask = touch.contact > 0.5
    corner = complex(contact.left, contact.bottom)
    height, width = mask.shape

    def listed(z: Array, is_listed: Array) -> Array:
        """Return some points, or pairs of ends, with an axis of x and y."""
        return (z[is_listed] + corner)[..., None].view(float)

    def spans(ends: Array, is_shown: Array) -> Array:
        return listed(ends.reshape(-1, 2), is_shown[::2] & is_shown[1::2])

    points, shown = _landmarks(master, warp, mask)
    tips, ahead = points.tips[shown.tips], points.ahead[shown.tips]
    minutiae, ids = master.details.minutiae.compress(shown.tips), master.details.ids[shown.tips]
    minutiae["x"], minutiae["y"] = tips.real + corner.real, tips.imag + corner.imag
    minutiae["angle"] = np.angle(ahead - tips) % (2 * np.pi)
    clear = None if clarity is None else clarity[tips.imag.astype(int), tips.real.astype(int)]
    legible = mask if clarity is None else mask & (clarity > _LEAST_CLARITY)

    place = frame, contact.left, contact.bottom
    grid = Grid.over((height, width), touch.period)
    widening = master.period / master.domain.mean_period  # of what grew, over what was asked for
    # Takes a point of the master's window, with its y turned down, to a column and row of its page.
    window = master.window
    offset = complex(window.left - 0.5, window.page.height - window.bottom - 0.5)
    return GroundTruth(
        canvas=frame,
        pattern=field.pattern,
        minutiae=minutiae,
        minutia_ids=ids,
        minutia_visible=None if clear is None else clear > _LEAST_CLARITY,
        short_ridges=spans(points.short_ridges, shown.short_ridges),
        lakes=spans(points.lakes, shown.lakes),
        ridge_counts=master.ridge_counts,
        cores=listed(points.cores, shown.cores),
        deltas=listed(points.deltas, shown.deltas),
        mask=in_frame(mask, *place),
        wetness=touch.wetness,
        rotation=warp.rotation,
        pose=_rigid_part(contact, frame, mask, offset),
        mean_period=widening * touch.period,
        type=kind,
        position=contact.finger.position,
        mode_labels=_mode_labels(contact),
        make_quality=partial(_quality, mask, tips, clear, touch.dpi),
        make_warp=partial(_dense_warp, warp, grid, offset, place),
        make_maps=partial(_maps, master.domain, widening, warp, grid, place),
        make_ridges=partial(undamaged_ridges, master.heights, warp, grid, place),
        make_pores=partial(open_pores, touch.pores, touch.marks, legible, corner),
    )


def slap_truth(
    contacts: Sequence[Contact], frame: Canvas, kind: ImpressionType, position: int
) -> GroundTruth:
    """Return the labels of several fingers: all that they show, and each last phalanx apart."""

    def last_phalanx(contact: Contact) -> Contact:
        is_above = contact.pixels(contact.on_finger.imag) > contact.finger.crease
        return contact.changed(contact=contact.touch.contact * is_above)

    every = [ground_truth(contact, frame, kind) for contact in contacts]
    tips = [ground_truth(last_phalanx(contact), frame, kind) for contact in contacts]
    positions = [np.full(len(each.minutiae), each.position, np.int32) for each in every]
    arrays = ["minutiae", "minutia_ids", "short_ridges", "lakes", "cores", "deltas"]
    if all(each.minutia_visible is not None for each in every):
        arrays.append("minutia_visible")

    def laid(maps: Sequence[Array], rows: slice) -> Array:
        """Return one map from those of the fingers. `rows` turns a mask to their order."""
        whole = np.zeros_like(maps[0])
        for finger, each in zip(every, maps, strict=True):
            whole[finger.mask[rows]] = each[finger.mask[rows]]
        return whole

    def make_maps() -> tuple[Array, Array]:
        orientations, periods = zip(*(finger.make_maps() for finger in every), strict=True)
        return laid(orientations, np.s_[:]), laid(periods, np.s_[:])

    return replace(
        every[0],
        **{name: np.concatenate([getattr(each, name) for each in every]) for name in arrays},  # type: ignore[arg-type]
        pattern=None,
        ridge_counts=(),
        pose=None,
        mask=np.logical_or.reduce([finger.mask for finger in every]),
        rotation=float(np.mean([finger.rotation for finger in every])),
        mean_period=float(np.mean([finger.mean_period for finger in every])),
        position=position,
        make_quality=lambda: np.concatenate([finger.make_quality() for finger in every]),
        make_warp=lambda: laid([finger.make_warp() for finger in every], np.s_[::-1]),
        make_maps=make_maps,
        make_ridges=lambda: laid([finger.make_ridges() for finger in every], np.s_[:]),
        make_pores=lambda: np.concatenate([finger.make_pores() for finger in every]),
        minutia_positions=np.concatenate(positions),
        fingers=tuple(tip for tip in tips if tip.mask.any()),
    )


def _mode_labels(contact: Contact) -> dict[str, float | str] | None:
    """Return the contact's own labels as plain JSON values, and say if it is mirrored."""
    labels: dict[str, float | str] = {"mirrored": True} if contact._warp.is_mirrored else {}
    for name, given in contact.labels.items():
        value = given.item() if isinstance(given, np.generic) else given
        is_number = isinstance(value, int | float) and math.isfinite(value)
        if not (isinstance(name, str) and (is_number or isinstance(value, str))):
            raise FpsimError(
                f"A capture mode's label {name!r} is {repr(value)[:80]}. "
                "Name it with text, and give a finite number or text."
            )
        labels[name] = value
    return labels or None


def _landmarks(master: MasterPrint, warp: Warp, mask: Array) -> tuple[_Landmarks, _Landmarks]:
    """Return the points in the touch, and whether each lies on its mask.

    All are carried through the warp in one call, since inverting it is slow.
    """
    details, field = master.details, master.window.field
    tips = details.minutiae["x"] + 1j * details.minutiae["y"]
    on_master = _Landmarks(
        tips=tips,
        ahead=tips + np.exp(1j * details.minutiae["angle"]) * (master.period / 2),
        cores=np.array([complex(*core) for core in field.cores]),
        deltas=np.array([complex(*delta) for delta in field.deltas]),
        short_ridges=details.short_ridges.ravel(),
        lakes=details.lakes.ravel(),
    )
    z = np.asarray(warp.to_sensor(np.concatenate(on_master)), complex)
    is_shown = lie_on(mask, z)
    groups = [slice(*ends) for ends in pairwise(accumulate(map(len, on_master), initial=0))]
    return _Landmarks(*(z[g] for g in groups)), _Landmarks(*(is_shown[g] for g in groups))


def _quality(mask: Array, points: Array, clarity: Array | None, dpi: int) -> Array:
    """Return for each point (n,) 1 on the edge of the mask, and up to 100 if clear and far within.

    A matcher that keeps only its best minutiae then keeps those that other prints share.
    """
    mm = dpi / MM_PER_INCH
    stride = max(1, round(_QUALITY_CELL * mm))
    cells = mask[::stride, ::stride]
    is_outside = np.ones((len(cells) + 2, cells.shape[1] + 2), bool)
    is_outside[1:-1, 1:-1] = ~cells
    depth = distances(is_outside, 3 * _QUALITY_DEPTH * mm / stride) * (stride / mm)
    rows, columns = (np.rint(each / stride).astype(int) + 1 for each in (points.imag, points.real))
    share = np.tanh(depth[rows, columns] / _QUALITY_DEPTH) ** 0.5
    share *= 1 if clarity is None else clarity
    return np.asarray(np.rint(100 * share).clip(1, 100), np.uint8)


def _rigid_part(contact: Contact, frame: Canvas, mask: Array, offset: complex) -> Array:
    """Return the matrix (2, 3) that takes the image's columns and rows to the master print's.

    It turns as the finger does, and is exact in the contact's middle.
    """
    warp = contact._warp
    zoom = contact.touch.period / contact.finger._master.domain.mean_period
    stride = 1 + min(mask.shape) // 16
    rows, columns = np.nonzero(mask[::stride, ::stride])
    middle = stride * complex(columns.sum(), rows.sum()) / max(len(rows), 1)
    on_master = complex(warp.to_master(np.array([middle]))[0]).conjugate() + offset
    in_picture = middle.conjugate() + complex(
        contact.left - 0.5, frame.height - contact.bottom - 0.5
    )
    if warp.is_mirrored:
        turn = -cmath.exp(-1j * warp.rotation) / zoom
        shift = on_master - turn * in_picture.conjugate()
        return np.array([[turn.real, turn.imag, shift.real], [turn.imag, -turn.real, shift.imag]])
    turn = cmath.exp(1j * warp.rotation) / zoom
    shift = on_master - turn * in_picture
    return np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])


def _dense_warp(warp: Warp, grid: Grid, offset: complex, place: tuple[Canvas, int, int]) -> Array:
    """Return the master print's column and row at each pixel, of shape (height, width, 2)."""
    source = warp.to_master(grid.nodes).conjugate() + offset
    parts = (in_frame(grid.pixels(part), *place)[::-1] for part in (source.real, source.imag))
    return np.stack(list(parts), axis=-1)


def _maps(
    domain: Domain, widening: float, warp: Warp, grid: Grid, place: tuple[Canvas, int, int]
) -> tuple[Array, Array]:
    """Return the orientation and period at each pixel, from the ridges' warped wave vector."""
    source = warp.to_master(grid.nodes)
    direction, period = domain.look_up(source.real, source.imag)
    wave = 1j * np.exp(0.5j * np.angle(direction)) / period
    by_y, by_x = np.gradient(source, grid.spacing)
    # By the chain rule, the wave's phase changes by this along the picture's x and y.
    wave = (by_x * wave.conj()).real + 1j * (by_y * wave.conj()).real
    # Ridges run across the wave vector. Their angle is doubled so that it can be interpolated.
    doubled = -((wave / abs(wave)) ** 2)
    orientation = np.arctan2(grid.pixels(doubled.imag), grid.pixels(doubled.real)) / 2
    orientation = np.where(orientation < 0, orientation + np.pi, orientation)
    period = grid.pixels(widening / abs(wave))
    return in_frame(orientation, *place), in_frame(period, *place)
