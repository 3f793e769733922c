"""Carrying a master print's minutiae, singular points and maps through a capture's warp."""

from functools import partial

import numpy as np

from ..growth.domain import Domain
from ..growth.master import MasterPrint
from ..growth.measures import ridge_counts
from ..growth.solver import particles_at
from ..model import Array, Canvas
from ..model.ground_truth import GroundTruth
from .contact import Capture, Grid, Warp, in_frame


def ground_truth(master: MasterPrint, capture: Capture, is_inked: bool) -> GroundTruth:
    """Return the labels of whatever lies in the contact, in the frame's pixels."""
    touch, field = capture.touch, master.window.field
    mask, corner = touch.contact > 0.5, complex(capture.left, capture.bottom)
    height, width = mask.shape

    def shown(z: Array) -> Array:
        inside = (z.real >= 0) & (z.real < width) & (z.imag >= 0) & (z.imag < height)
        inside[inside] = mask[z.imag[inside].astype(int), z.real[inside].astype(int)]
        return np.asarray(inside)

    def listed(z: Array) -> Array:
        """Return as x and y those points, or pairs of ends, that are wholly shown."""
        z = z[shown(z).all(axis=tuple(range(1, z.ndim)))] + corner
        return np.stack([z.real, z.imag], axis=-1)

    minutiae, ids, short_ridges, lakes = master.details
    minutiae, tips = minutiae.copy(), minutiae["x"] + 1j * minutiae["y"]
    singular = [[complex(*point) for point in points] for points in (field.cores, field.deltas)]
    # A direction is carried as a second point, a little way along it.
    ahead = tips + np.exp(1j * minutiae["angle"]) * master.period / 2
    groups = [tips, ahead, *singular, short_ridges.ravel(), lakes.ravel()]
    carried = capture.warp.to_sensor(np.concatenate(groups))
    tips, ahead, cores, deltas, short_ridges, lakes = np.split(
        carried, np.cumsum([len(group) for group in groups[:-1]])
    )
    minutiae["x"], minutiae["y"] = tips.real + corner.real, tips.imag + corner.imag
    minutiae["angle"] = np.angle(ahead - tips) % (2 * np.pi)
    place = capture.frame, capture.left, capture.bottom
    grid = Grid.over((height, width), touch.period)
    widening = master.period / master.domain.mean_period
    # Takes a point of the window, with its y turned down, to the column and row of the master.
    window = master.window
    offset = complex(window.left - 0.5, window.page.height - window.bottom - 0.5)
    return GroundTruth(
        canvas=capture.frame,
        pattern=field.pattern,
        minutiae=minutiae[shown(tips)],
        minutia_ids=ids[shown(tips)],
        short_ridges=listed(short_ridges.reshape(-1, 2)),
        lakes=listed(lakes.reshape(-1, 2)),
        ridge_counts=ridge_counts(master.heights, master.domain, field),
        cores=listed(cores),
        deltas=listed(deltas),
        mask=in_frame(mask[::-1], *place)[::-1],
        wetness=touch.wetness,
        rotation=capture.warp.rotation,
        pose=_rigid_part(capture, mask, offset, touch.period / master.domain.mean_period),
        mean_period=widening * touch.period,
        is_inked=is_inked,
        make_warp=partial(_dense_warp, capture.warp, grid, offset, place),
        make_maps=partial(_maps, master.domain, widening, capture.warp, grid, place),
    )


def _rigid_part(capture: Capture, mask: Array, offset: complex, zoom: float) -> Array:
    """Return the matrix that turns as the finger does, and is exact in the contact's middle."""
    stride = 1 + min(mask.shape) // 16
    rows, columns = np.nonzero(mask[::stride, ::stride])
    middle = stride * complex(columns.mean(), rows.mean()) if len(rows) else 0j
    on_master = capture.warp.to_master(np.array([middle]))[0].conjugate() + offset
    in_picture = middle.conjugate() + complex(
        capture.left - 0.5, capture.frame.height - capture.bottom - 0.5
    )
    turn = np.exp(1j * capture.warp.rotation) / zoom
    shift = on_master - turn * in_picture
    return np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])


def _dense_warp(warp: Warp, grid: Grid, offset: complex, place: tuple[Canvas, int, int]) -> Array:
    source = warp.to_master(grid.nodes).conjugate() + offset
    parts = (in_frame(grid.pixels(part)[::-1], *place) for part in (source.real, source.imag))
    return np.stack(list(parts), axis=-1)


def _maps(
    domain: Domain, widening: float, warp: Warp, grid: Grid, place: tuple[Canvas, int, int]
) -> tuple[Array, Array]:
    """Return the orientation and period at each pixel, from the ridges' warped wave vector."""
    source = warp.to_master(grid.nodes)
    there = particles_at(domain, source.real.ravel(), source.imag.ravel())
    wave = (1j * np.exp(0.5j * np.angle(there.direction)) / there.period).reshape(source.shape)
    by_y, by_x = np.gradient(source, grid.spacing)
    wave = (by_x * wave.conj()).real + 1j * (by_y * wave.conj()).real
    doubled = -((wave / abs(wave)) ** 2)
    orientation = np.arctan2(grid.pixels(doubled.imag), grid.pixels(doubled.real)) / 2
    orientation = np.where(orientation < 0, orientation + np.pi, orientation)
    period = grid.pixels(widening / abs(wave))
    return in_frame(orientation[::-1], *place)[::-1], in_frame(period[::-1], *place)[::-1]
