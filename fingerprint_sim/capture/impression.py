"""One press of a master on a sensor, with the truth carried along."""

from dataclasses import dataclass

import numpy as np

from ..growth.domain import Domain
from ..growth.master import MasterPrint
from ..growth.skin import scratches
from ..growth.solver import particles_at
from ..kernels.filters import blur, enlarge, sample_pair
from ..model import Array, Canvas
from ..model.conditions import Conditions
from ..model.ground_truth import GroundTruth
from ..model.touch import Touch
from .pose import Pose, draw_pose
from .style import Style

_CELL = 0.6  # periods; the distortion and the outline are smooth at this scale
_OUTLINE_BLUR = 0.55  # periods
_CORNER_BLUR = 3.2  # rounds the corners where the contact meets the master's own outline
_DOME_BLUR = 6.0


@dataclass(frozen=True)
class Impression:
    image: Array  # uint8, with row 0 at the top
    truth: GroundTruth


def impress(
    master: MasterPrint,
    sensor: Canvas,
    style: Style,
    conditions: Conditions,
    rng: np.random.Generator,
) -> Impression:
    """The sensor has the master's resolution, and any size."""
    hand, skin, device = rng.spawn(3)
    domain, shape = master.domain, (sensor.height, sensor.width)
    wetness = _draw_wetness(master, conditions, skin)
    pose = draw_pose(domain, sensor, wetness, conditions, hand)

    spacing = _CELL * domain.mean_period
    rows, columns = (np.arange(-2, int(n / spacing) + 3) + 0.5 for n in shape)
    nodes = spacing * (columns + 1j * rows[:, None])
    grid = _Grid(shape, spacing, -2 * spacing)
    source = pose.to_finger(nodes)
    on_print = _on_print(domain, source)
    rounded = blur(pose.touches(nodes) & on_print, _CORNER_BLUR / _CELL)
    touching = on_print & (rounded > 0.45 * rounded.max())
    relief, marks = sample_pair(
        master.relief, master.marks, grid.pixels(source.real), grid.pixels(source.imag)
    )
    touch = _touch(relief, marks, touching, grid, domain, wetness, conditions, skin)
    truth = _truth(master, pose, sensor, touch, source, grid)
    return Impression(style(touch, device), truth)


def picture_in_place(
    master: MasterPrint, style: Style, conditions: Conditions, rng: np.random.Generator
) -> Array:
    """The whole print, unmoved and undistorted, on the canvas of its field."""
    skin, device = rng.spawn(2)
    domain = master.domain
    grid = _Grid((domain.canvas.height, domain.canvas.width), domain.spacing, domain.origin)
    # A single picture should be a typical one, so it keeps nearer the middle than a set does.
    wetness = _draw_wetness(master, conditions, skin, spread=0.4)
    touch = _touch(
        master.relief, master.marks, domain.mask, grid, domain, wetness, conditions, skin
    )
    return master.window.on_page(style(touch, device))


@dataclass(frozen=True)
class _Grid:
    """Coarse cells over a picture."""

    shape: tuple[int, int]
    spacing: float
    origin: float

    def pixels(self, values: Array) -> Array:
        return enlarge(values, self.shape, self.spacing, self.origin)


def _draw_wetness(
    master: MasterPrint, conditions: Conditions, rng: np.random.Generator, spread: float = 1.0
) -> float:
    drawn = np.tanh(
        spread * conditions.amount("moisture") * (0.25 * master.wetness + rng.normal(0, 0.66))
    )
    return float(drawn if conditions.pressure is None else 2 * conditions.pressure - 1)


def _on_print(domain: Domain, points: Array) -> Array:
    row = (
        ((points.imag - domain.origin) / domain.spacing)
        .astype(np.intp)
        .clip(0, len(domain.mask) - 1)
    )
    column = ((points.real - domain.origin) / domain.spacing).astype(np.intp)
    return np.asarray(domain.distance[row, column.clip(0, domain.mask.shape[1] - 1)] == 0)


def _touch(
    relief: Array,
    marks: Array,
    touching: Array,
    grid: _Grid,
    domain: Domain,
    wetness: float,
    conditions: Conditions,
    rng: np.random.Generator,
) -> Touch:
    period = domain.mean_period
    dome = blur(touching, _DOME_BLUR * period / grid.spacing)
    dome = np.maximum(dome / max(dome.max(), 1e-6) - 0.45, 0) / 0.55
    return Touch(
        relief=relief,
        contact=grid.pixels(blur(touching, _OUTLINE_BLUR * period / grid.spacing)),
        pressure=grid.pixels(dome),
        marks=marks + scratches(grid.shape, period, conditions.amount("scratches"), rng),
        wetness=wetness,
        noise=conditions.amount("noise"),
        blur=conditions.amount("blur"),
        period=period,
        dpi=domain.canvas.dpi,
    )


def _truth(
    master: MasterPrint, pose: Pose, sensor: Canvas, touch: Touch, source: Array, grid: _Grid
) -> GroundTruth:
    mask, field = touch.contact > 0.5, master.window.field

    def shown(z: Array) -> Array:
        inside = (z.real >= 0) & (z.real < sensor.width) & (z.imag >= 0) & (z.imag < sensor.height)
        inside[inside] = mask[z.imag[inside].astype(int), z.real[inside].astype(int)]
        return np.asarray(inside)

    minutiae = master.minutiae.copy()
    tips = minutiae["x"] + 1j * minutiae["y"]
    singular = [[complex(*point) for point in points] for points in (field.cores, field.deltas)]
    # A direction is carried as a second point, a little way along it.
    groups = [tips, tips + np.exp(1j * minutiae["angle"]) * touch.period / 2, *singular]
    carried = pose.to_sensor(np.concatenate(groups))
    tips, ahead, cores, deltas = np.split(carried, np.cumsum([len(g) for g in groups[:-1]]))
    minutiae["x"], minutiae["y"] = tips.real, tips.imag
    minutiae["angle"] = np.angle(ahead - tips) % (2 * np.pi)
    cores, deltas = (np.column_stack([z.real, z.imag])[shown(z)] for z in (cores, deltas))
    return GroundTruth(
        sensor,
        field.pattern,
        minutiae[shown(tips)],
        cores,
        deltas,
        mask,
        touch.wetness,
        pose.rotation,
        touch.period,
        lambda: _carried_maps(master.domain, source, grid),
    )


def _carried_maps(domain: Domain, source: Array, grid: _Grid) -> tuple[Array, Array]:
    """Orientation and period at each pixel, from the ridges' wave vector pulled through the map."""
    there = particles_at(domain, source.real.ravel(), source.imag.ravel())
    wave = (1j * np.exp(0.5j * np.angle(there.direction)) / there.period).reshape(source.shape)
    by_y, by_x = np.gradient(source, grid.spacing)
    wave = (by_x * wave.conj()).real + 1j * (by_y * wave.conj()).real
    doubled = -((wave / abs(wave)) ** 2)
    orientation = np.arctan2(grid.pixels(doubled.imag), grid.pixels(doubled.real)) / 2
    return np.where(orientation < 0, orientation + np.pi, orientation), grid.pixels(1 / abs(wave))
