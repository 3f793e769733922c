"""What a capture mode is given, and how it presses a finger to get a contact."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..growth.creases import add_scratches, add_wide_creases
from ..growth.pores import add_pores
from ..growth.skin import MARKS
from ..kernels.filters import blur, enlarge, interpolate
from ..kernels.texture import smooth_noise
from ..model import Array, Canvas, FpsimError
from ..model.conditions import CONTROLS, Conditions
from ..model.errors import unknown
from ..model.seeds import generator
from ..model.touch import Touch
from .contact import CELL, Contact, Grid, Warp
from .finger import Finger

if TYPE_CHECKING:  # a print that is shown in place has no pose, and does not wait for its code
    from .pose import Pose


class _Pressing(NamedTuple):
    """How skin settles on a sensor. Lengths are in periods, and all was set by eye."""

    border: float = 2.2  # round the contact, past which no sensor responds
    corner_blur: float = 2.0  # rounds the corners where the contact meets the finger's outline
    edge_level: float = 0.47  # of the blurred contact, at which it ends
    edge_levels: tuple[float, float] = (0.27, 0.9)  # the least and the most, on a ragged edge
    ragged_scales: tuple[float, float] = (0.65, 3.5)
    ragged_weights: tuple[float, float] = (0.8, 0.6)
    outline_blur: float = 0.55
    dome_blur: float = 6.0
    dome_foot: float = 0.45  # of the blurred contact, at which the pressure starts
    wet_closing: float = 0.3  # how far sweat and pressure close the pores and every other mark
    least_side: int = 8  # pixels, of a touch that is nearly out of the frame


_PRESSING = _Pressing()


@dataclass(frozen=True, eq=False)
class Scene:
    """One impression that is about to be taken, for a capture mode and a sensor.

    Attributes
    ----------
    fingers : tuple of Finger
        One, or for a mode with `positions` those of one picture, from left to right.
    frame : Canvas
        The picture's size and resolution.
    parameters : dict of str to float
        What was drawn for this press from the sensor's profile, by the names in a profile's file.
    position : int
        The code of the finger, or of the fingers together. It is 0 if unknown.
    shows_skin : bool
        Whether the sensor draws the skin's marks. If not, a mode need make none.
    is_inked : bool
        Whether the sensor is ink.
    """

    fingers: tuple[Finger, ...]
    frame: Canvas
    parameters: Mapping[str, float]
    position: int = 0
    shows_skin: bool = True
    is_inked: bool = False
    _conditions: Conditions = field(default_factory=Conditions, repr=False)
    _crops: bool = True  # whether a touch need only cover its contact, and not the frame
    _roams: bool = False  # whether the frame is smaller than the one that the poses were made for

    @property
    def wetness(self) -> float:
        """From −1, dry skin touching lightly, to +1, wet skin pressed hard."""
        fixed = self._conditions.pressure
        return math.tanh(self.parameters["wetness"]) if fixed is None else 2 * fixed - 1

    @property
    def _openness(self) -> float:
        return 1 - _PRESSING.wet_closing * self.wetness

    def amount(self, control: str) -> float:
        """Return a control as a multiple of the usual, from 0 to 2.

        Parameters
        ----------
        control : str
            "difficulty", "placement", "rotation", "noise" or another of those that `grow` takes.
        """
        if control not in CONTROLS:
            raise unknown("control", control, CONTROLS)
        return self._conditions.amount(control)

    def draw_pose(self, finger: Finger, rng: np.random.Generator, **parameters: float) -> Pose:
        """Return the pose of a plain press.

        Parameters
        ----------
        finger : Finger
            One of the scene's, or a stranger.
        rng : numpy.random.Generator
            Draws the distortion.
        **parameters : float
            Replace the scene's, as in `distortion=2`.
        """
        from .placement import draw_pose

        for name in parameters.keys() - self.parameters.keys():
            raise unknown("parameter of a press", name, self.parameters)
        press = {**self.parameters, **parameters}
        roaming = self.amount("placement") if self._roams else None
        wetness = math.tanh(press["wetness"]) if "wetness" in parameters else self.wetness
        return draw_pose(finger._master, finger.zoom, self.frame, press, wetness, roaming, rng)

    def press(self, finger: Finger, pose: Pose, rng: np.random.Generator) -> Contact:
        """Return the contact of a finger that lies in a pose.

        Parameters
        ----------
        finger : Finger
            One of the scene's, or a stranger.
        pose : Pose
            Where and how it lies.
        rng : numpy.random.Generator
            Draws the ragged edge and the marks that pass.
        """
        from .pose import boundary, least_reach

        period = finger._master.domain.mean_period * finger.zoom
        left, width, bottom, height = 0, self.frame.width, 0, self.frame.height
        if self._crops:
            points = boundary(pose)
            left, width = _span(points.real, _PRESSING.border * period, width)
            bottom, height = _span(points.imag, _PRESSING.border * period, height)
        pose = replace(pose, on_sensor=pose.on_sensor - complex(left, bottom))
        grid = Grid.over((height, width), period)
        nodes = grid.nodes
        on_finger = pose.to_master(nodes)
        # The outline is smooth, so every other row and column of nodes gives it.
        is_within = enlarge(least_reach(pose, nodes[::2, ::2]), nodes.shape, 2, -0.5) < 1
        touching = self._pressed(finger, on_finger, is_within, rng)
        touch = self._touch(finger, pose, grid, on_finger, touching, rng)
        return Contact(finger, touch, pose, left, bottom)

    def map(
        self,
        finger: Finger,
        place: Callable[[Array], tuple[Array, Array]],
        rng: np.random.Generator,
        *,
        is_pressed: bool = True,
    ) -> Contact:
        """Return the contact of a finger that lies in any other way.

        Parameters
        ----------
        finger : Finger
            One of the scene's, or a stranger.
        place : function
            Is given points x + iy of the picture, 0.6 periods apart. It returns where each lies on
            the master print, and whether the finger touches there. Keep it smooth and one to one.
            It may mirror the finger, and the labels then follow.
        rng : numpy.random.Generator
            Draws the ragged edge and the marks that pass.
        is_pressed : bool
            If false, the skin is only seen, so its outline is neither rounded nor ragged.
        """
        from .sampled_warp import SampledWarp

        period = finger._master.domain.mean_period * finger.zoom
        grid = Grid.over((self.frame.height, self.frame.width), period)
        nodes = grid.nodes
        on_finger, touching = (np.broadcast_to(each, nodes.shape) for each in place(nodes))
        if not (np.isfinite(on_finger).all() and touching.any()):
            raise FpsimError("A mode's map is not finite, or touches nowhere. Check its units.")
        warp = SampledWarp(grid, on_finger.astype(complex), touching > 0.5)
        if is_pressed:
            touching = self._pressed(finger, on_finger, warp.touching, rng)
        else:
            touching = warp.touching & finger._master.domain.on_print(on_finger)
        return Contact(finger, self._touch(finger, warp, grid, on_finger, touching, rng), warp)

    def _pressed(
        self, finger: Finger, on_finger: Array, is_within: Array, rng: np.random.Generator
    ) -> Array:
        """Return which nodes touch, once skin within an outline has settled on the sensor."""
        how = _PRESSING
        is_skin = finger._master.domain.on_print(on_finger)
        rounded = blur(is_within & is_skin, how.corner_blur / CELL)
        level = np.array(how.edge_level, np.float32)
        if self.shows_skin:
            fine, broad = (
                weight * smooth_noise(rng, rounded.shape, scale / CELL)
                for weight, scale in zip(how.ragged_weights, how.ragged_scales, strict=True)
            )
            level = (level + self.parameters["raggedness"] * (fine + broad)).clip(*how.edge_levels)
        return np.asarray(is_skin & (rounded > level * rounded.max()))

    def _touch(
        self,
        finger: Finger,
        warp: Warp,
        grid: Grid,
        on_finger: Array,
        touching: Array,
        rng: np.random.Generator,
    ) -> Touch:
        """Return the skin as it is seen through a warp. Both arrays are on the grid's nodes."""
        master = finger._master
        # Marks are summed only in the rows of the master print that show.
        up = on_finger.imag.copy()
        first = min(max(int(up.min()) - 1, 0), len(master.heights) - 2)
        rows = np.s_[first : max(int(up.max()), first) + 2]
        x, y = grid.pixels(on_finger.real), grid.pixels(up - first)
        layers = master.heights[rows], *self._marks(finger, rows, rng)
        relief, marks, pores = interpolate(layers, x, y)
        period = master.domain.mean_period * finger.zoom
        return self._settled(finger, warp, relief, marks, pores, touching, grid, period, rng)

    def _marks(self, finger: Finger, rows: slice, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return this press's marks, and the pores at their widest, in rows of the master print."""
        master = finger._master
        if not self.shows_skin:
            return (np.zeros_like(master.heights[rows]),) * 2
        openness = self._openness
        weights = {name: openness * self.parameters[name] for name in MARKS}
        marks = master.skin.marks(weights, rows, noise_offset=rng.random())
        skin = master.flat.skin
        amount = self.parameters["wide_creases"] * skin.wear * skin.conditions.amount("creases")
        if amount:
            middle, half_width, half_height = master.flat_box
            box = middle - 1j * (rows.start or 0), half_width, half_height
            own = generator(skin.seed, "wide creases")
            add_wide_creases(marks, box, skin.period, amount, openness, own)
        return marks, master.skin.pores[rows]

    def _settled(
        self,
        finger: Finger,
        warp: Warp,
        relief: Array,
        marks: Array,
        pores: Array,
        touching: Array,
        grid: Grid,
        period: float,
        rng: np.random.Generator,
    ) -> Touch:
        """Return the touch of skin that is in the picture's pixels, and `touching` on the grid."""
        how = _PRESSING
        if self.shows_skin:
            pores = add_pores(marks, pores, self._openness * self.parameters["pores"])
            add_scratches(marks, period, self.amount("scratches"), rng)
        dome = blur(touching, how.dome_blur * period / grid.spacing)
        dome = np.maximum(dome / max(dome.max(), 1e-6) - how.dome_foot, 0) / (1 - how.dome_foot)
        grown = finger._master.growth.particles
        return Touch(
            relief=relief,
            contact=grid.pixels(blur(touching, how.outline_blur * period / grid.spacing)),
            pressure=grid.pixels(dome),
            marks=marks,
            pores=pores,
            wetness=self.wetness,
            noise=self.amount("noise"),
            blur=self.amount("blur"),
            period=period,
            dpi=self.frame.dpi,
            _locate_particles=partial(_carried, warp, grown.x, grown.y),
        )


class _Identity:
    rotation = 0.0
    is_mirrored = False

    def to_master(self, points: Array) -> Array:
        return points

    to_sensor = to_master


def in_place(scene: Scene, rng: np.random.Generator) -> Contact:
    """Return the whole print, unmoved and undistorted, in a frame that is its field's canvas."""
    (finger,) = scene.fingers
    (skin,) = rng.spawn(1)
    master, domain = finger._master, finger._master.domain
    grid = Grid(master.heights.shape, domain.spacing, domain.origin)
    layers = master.heights, *scene._marks(finger, np.s_[:], skin), domain.mask
    touch = scene._settled(finger, _Identity(), *layers, grid, domain.mean_period, skin)
    left, bottom = master.window.left, master.window.bottom
    return Contact(finger, touch, _Identity(), left, bottom, _is_on_page=True)


def _carried(warp: Warp, x: Array, y: Array) -> Array:
    points = warp.to_sensor(x + 1j * y)
    return np.column_stack([points.real, points.imag])


def _span(places: Array, border: float, side: int) -> tuple[int, int]:
    """Return the first pixel and the number of pixels round these places, within a side."""
    least = _PRESSING.least_side
    first = max(min(int(places.min() - border), side - least), 0)
    return first, min(max(int(places.max() + border), first + least), side) - first
