"""A slap: the four fingers of a hand pressed down together, or both thumbs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model import Array, Canvas
from ...model.canvas import MM_PER_INCH
from ...model.ground_truth import SLAPS, ImpressionType
from ..card import on_card
from ..contact import Capture, Press
from ..digit import Digit
from ..impression import Impression, Part, Scene
from ..outlines import Cells, Squarish, lifted, lobes
from ..pose import Pose, draw_pose
from .plain import pressed

_RIGHT, _LEFT, _THUMBS = SLAPS
# From the index to the little finger: mm from each pad's middle up to the middle finger's, the
# degrees by which it points away from the little finger's side, and its size.
_SHORTFALLS, _SPLAYS, _SIZES = (9.5, 0, 4, 19), (3, 0, -2, -7), (1, 1.01, 0.97, 0.89)
_SHARE_CUT_OFF = 0.07  # of slaps that are laid too high
_SHARE_WITH_PHALANX = 0.85
_LAYERS = ("relief", "contact", "pressure", "marks", "_pores")


@dataclass(frozen=True)
class _TwoJoints(Pose):
    """A pose in which the middle phalanx touches too, `below` the fingertip's middle."""

    phalanx: Squarish
    below: float

    def touches(self, points: Array) -> Array:
        lower = self.phalanx.reach(self._upright(points) + 1j * self.below) < 1
        return np.asarray(super().touches(points) | lower)

    def outline(self) -> Array:
        middle = self.on_sensor - 1j * self.below * self._turn
        lower = Pose.outline(replace(self, on_sensor=middle, edge=self.phalanx))
        return np.append(super().outline(), lower)


def slap(scene: Scene, rng: np.random.Generator, card: bool, missing: float) -> Impression:
    """Press the scene's digits. A single one becomes the index of a right hand of strangers."""
    digits, frame, sensor = list(scene.digits), scene.frame, scene.sensor
    growing, pressing, hand, drawing, printing, *skins = rng.spawn(9)
    if len(digits) == 1:
        others = zip(SLAPS[_RIGHT][1:], _SIZES[1:], growing.spawn(3), strict=True)
        digits = [replace(digits[0], position=SLAPS[_RIGHT][0])]
        digits += [digits[0].stranger(own, position, size) for position, size, own in others]
    position = next(code for code, held in SLAPS.items() if digits[0].position in held)
    press = sensor.press(digits[0].whole, frame, pressing)
    lay = _thumbs if position == _THUMBS else _four_fingers
    places, turns = lay(digits, frame, press, hand)
    is_absent = (hand.random(len(digits)) < missing) & (position != _THUMBS)
    is_absent[0 if len(scene.digits) == 1 else hand.integers(len(digits))] = False
    shown = np.flatnonzero(~is_absent)
    captures = []
    for n in shown:  # a sensor may magnify each finger by its own period
        own = replace(press, zoom=sensor.press(digits[n].whole, frame, skins[n]).zoom)
        captures.append(_finger(digits[n], places[n], turns[n], frame, own, skins[n]))
    picture = sensor.picture(_together(captures, press), press, drawing)
    parts = [_part(digits[n], own, picture.capture) for n, own in zip(shown, captures, strict=True)]
    image = on_card(picture.image, frame, position, printing) if card else picture.image
    return Impression(image, parts, ImpressionType.of(is_inked=card or sensor.is_ink), position)


def _four_fingers(
    digits: Sequence[Digit], frame: Canvas, press: Press, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the middle of each fingertip in the frame, and its rotation."""
    amount, side = press.conditions.amount, 1 if digits[0].position in SLAPS[_RIGHT] else -1
    digits = digits[::side]  # from the index; a left hand is laid as a right one, and mirrored
    half_widths = press.zoom * np.array([digit.landmarks.half_width for digit in digits])
    mm = press.zoom * digits[0].whole.domain.canvas.dpi / MM_PER_INCH
    mm *= np.mean([digit.flat.traits.size for digit in digits])
    build, spread = np.random.default_rng(digits[0].flat.skin.seed), rng.uniform(0, 1)
    gaps = 0.96 * (half_widths[1:] + half_widths[:-1]) + mm * spread * rng.uniform(0.5, 3.5, 3)
    heights = -mm * (_SHORTFALLS + build.normal(0, 1.6, 4) + rng.normal(0, 0.6, 4))
    turn = amount("rotation") * np.radians(np.clip(rng.normal(3, 6), -10, 16))
    places = (np.append(0, gaps.cumsum()) + 1j * heights) * np.exp(1j * turn)
    turns = turn + np.radians((0.4 + spread) * np.array(_SPLAYS) + rng.normal(0, 1.5, 4))

    # A hand that is too large for the window closes up, and bends its longer fingers.
    half_height = press.zoom * digits[1].landmarks.half_height
    room = frame.width - 1.8 * half_widths.mean(), frame.height - 1.9 * half_height
    x, y = (
        (each - (each.max() + each.min()) / 2) * np.clip(space / np.ptp(each), 0.6, 1)
        for each, space in zip((places.real, places.imag), room, strict=True)
    )
    slack = np.maximum(np.subtract(room, (np.ptp(x), np.ptp(y))) / 2, 0)
    x += amount("placement") * rng.normal(0, 0.4) * (slack[0] + mm)
    y += slack[1] * (1 - amount("placement") * rng.uniform(0, 0.5))
    if rng.random() < _SHARE_CUT_OFF * amount("partial"):
        y += half_height * rng.uniform(0.3, 0.75)
    places = complex(frame.width, frame.height) / 2 + side * x + 1j * y
    return places[::side], side * turns[::side]


def _thumbs(
    digits: Sequence[Digit], frame: Canvas, press: Press, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the same for the left thumb and the right, which lean toward each other."""
    amount, sides = press.conditions.amount, np.array([-1, 1])
    half_width = press.zoom * np.mean([digit.landmarks.half_width for digit in digits])
    x = sides * min(half_width * rng.uniform(1.15, 1.8), frame.width / 4)
    stray = 0.2 * half_width * amount("placement") * rng.normal(size=6).clip(-2, 2).view(complex)
    places = complex(frame.width / 2, 0.57 * frame.height) + x + stray[0] + 0.5 * stray[1:]
    return places, amount("rotation") * np.radians(sides * rng.normal(4, 4, 2))


def _finger(
    digit: Digit, place: complex, turn: float, frame: Canvas, press: Press, rng: np.random.Generator
) -> Capture:
    """Press one finger. It lies flatter than in a plain print, so it touches down to the crease."""
    marks, zoom = digit.landmarks, press.zoom
    firmness = 1 + 0.04 * press.wetness + 0.04 * np.clip(rng.normal(), -2, 2)
    top = marks.middle.imag + marks.half_height * firmness * rng.uniform(0.76, 0.9)
    bottom = marks.crease + marks.half_height * rng.uniform(-0.03, 0.14)
    across = zoom * 0.78 * firmness * marks.half_width
    middle = complex(marks.middle.real + rng.normal(0, 0.07) * marks.half_width, (top + bottom) / 2)
    tip = Squarish((across, zoom * (top - bottom) / 2), rng.normal(-0.03, 0.05), lobes(rng, 0.008))
    pose = replace(
        draw_pose(digit.whole, frame, press, rng),
        on_sensor=place,
        on_finger=middle,
        rotation=turn,
        edge=tip,
    )
    start, length = marks.half_height * rng.uniform((0.04, 1.05), (0.3, 1.45))
    if rng.random() < _SHARE_WITH_PHALANX and digit.whole is not digit.flat:
        axes = across * rng.uniform(0.78, 1), zoom * length / 2
        phalanx = Squarish(axes, rng.normal(0, 0.08), lobes(rng, 0.02), (3.6, 3.6, 3, 3))
        below = zoom * (middle.imag - marks.crease + start + length / 2)
        pose = _TwoJoints(**vars(pose), phalanx=phalanx, below=below)
    capture = pressed(digit.whole, pose, frame, replace(press, is_cropped=True), rng)
    if not press.shows_skin:
        return capture
    cells = Cells(digit.whole, capture)
    is_lower = cells.on_finger.imag < marks.crease
    lighter = np.clip(rng.uniform(0.1, 0.55) + 0.15 * cells.noise(rng, 3), 0, 0.7) * is_lower
    return lifted(capture, cells, lighter + cells.crease(0.8) + rng.normal(0, 0.08))


def _box(capture: Capture, within: Capture) -> tuple[slice, slice]:
    height, width = capture.touch.relief.shape
    bottom, left = capture.bottom - within.bottom, capture.left - within.left
    return np.s_[bottom : bottom + height, left : left + width]


def _together(captures: Sequence[Capture], press: Press) -> Capture:
    """Return one capture for the sensor to draw, with each pixel from the finger that touches."""
    first = captures[0]
    near, far = np.zeros(2, int), np.array([first.frame.height, first.frame.width])
    if press.is_cropped:
        corners = np.array([(each.bottom, each.left) for each in captures])
        near, far = (
            corners.min(0),
            (corners + [each.touch.relief.shape for each in captures]).max(0),
        )
    layers = {name: np.zeros(far - near, np.float32) for name in _LAYERS}
    touch = replace(first.touch, **layers)  # type: ignore[arg-type]
    whole = replace(first, touch=touch, bottom=int(near[0]), left=int(near[1]))
    for capture in captures:
        box = _box(capture, whole)
        # Boxes overlap only at their sides, so few pixels must be kept from an earlier finger.
        kept = np.nonzero(touch.contact[box] > capture.touch.contact)
        for name, layer in layers.items():
            earlier, layer[box] = layer[box][kept], getattr(capture.touch, name)
            layer[box][kept] = earlier
    return whole


def _part(digit: Digit, capture: Capture, whole: Capture) -> Part:
    """Return a finger's part, less what a neighbour or the sensor's surround hides."""
    own, cells = capture.touch.contact, Cells(digit.whole, capture)
    seen = own * (own == whole.touch.contact[_box(capture, whole)])
    is_tip = cells.grid.pixels(cells.on_finger.imag) > digit.landmarks.crease
    finger, tip = (
        replace(capture, touch=replace(capture.touch, contact=each))
        for each in (seen, seen * is_tip)
    )
    return Part(digit.whole, finger, digit.position, tip)
