"""Carrying a master print's minutiae, singular points and maps through a capture's warp."""

from functools import partial

import numpy as np

from ..growth.domain import Domain
from ..growth.master import MasterPrint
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
        z = z[shown(z)] + corner
        return np.column_stack([z.real, z.imag])

    minutiae = master.minutiae.copy()
    tips = minutiae["x"] + 1j * minutiae["y"]
    singular = [[complex(*point) for point in points] for points in (field.cores, field.deltas)]
    # A direction is carried as a second point, a little way along it.
    groups = [tips, tips + np.exp(1j * minutiae["angle"]) * touch.period / 2, *singular]
    carried = capture.warp.to_sensor(np.concatenate(groups))
    tips, ahead, cores, deltas = np.split(carried, np.cumsum([len(g) for g in groups[:-1]]))
    minutiae["x"], minutiae["y"] = tips.real + corner.real, tips.imag + corner.imag
    minutiae["angle"] = np.angle(ahead - tips) % (2 * np.pi)
    place = capture.frame, capture.left, capture.bottom
    grid = Grid.over((height, width), touch.period)
    widening = master.period / master.domain.mean_period
    return GroundTruth(
        canvas=capture.frame,
        pattern=field.pattern,
        minutiae=minutiae[shown(tips)],
        cores=listed(cores),
        deltas=listed(deltas),
        mask=in_frame(mask[::-1], *place)[::-1],
        wetness=touch.wetness,
        rotation=capture.warp.rotation,
        mean_period=master.period,
        is_inked=is_inked,
        make_maps=partial(_maps, master.domain, widening, capture.warp, grid, place),
    )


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
