"""A rolled impression: the finger turned on the sensor or the card from nail to nail."""

from dataclasses import replace

import numpy as np

from ...kernels.filters import blur
from ...kernels.texture import fine_noise, smooth_noise
from ...model import Array, Canvas
from ...model.canvas import MM_PER_INCH
from ...model.ground_truth import ImpressionType
from ..card import on_card
from ..contact import Capture, Press
from ..digit import Digit
from ..impression import Impression, Part, Scene
from ..outlines import Cells, Squarish, dragged, lifted, lobes
from ..pose import Pose, draw_pose
from .plain import pressed

_BOX_AREA = 4.0  # of the box round a rolled print, over the flat's half width times half height
_EVEN_PRESSURE = 0.55
_DELTA_MARGIN = 2.2  # mm that an operator rolls beyond a delta


def rolled(scene: Scene, rng: np.random.Generator, card: bool) -> Impression:
    (digit,), frame, sensor = scene.digits, scene.frame, scene.sensor
    pressing, hand, skin, rolling, drawing, printing = rng.spawn(6)
    master = digit.whole
    # An operator guides the finger, and takes a bad roll again.
    press = sensor.press(master, frame, pressing, spread=0.5)
    capture = pressed(master, _pose(digit, frame, press, hand), frame, press, skin)
    cells, smear = Cells(master, capture), None
    if press.shows_skin:
        capture = lifted(_wrinkled(capture, cells, rolling), cells, _lift(cells, press, rolling))
        smear = _smear(digit, cells, press, rolling)
        capture = _smeared(capture, smear, rolling)
    picture = sensor.picture(capture, press, drawing)
    image = picture.image
    if smear is not None and sensor.is_ink:
        image = _blotted(image, capture, smear, rolling)
    if card:
        image = on_card(image, frame, digit.position, printing)
    kind = ImpressionType.of(is_inked=card or sensor.is_ink, is_rolled=True)
    return Impression(image, [Part(master, picture.capture, digit.position)], kind)


def _pose(digit: Digit, frame: Canvas, press: Press, rng: np.random.Generator) -> Pose:
    """Lay the finger near the frame's middle, nearly upright, as an operator guides it."""
    amount = press.conditions.amount
    skin_mm, mm = digit.whole.domain.canvas.dpi / MM_PER_INCH, frame.dpi / MM_PER_INCH

    def normal(deviation: float) -> float:
        return deviation * float(np.clip(rng.normal(), -2, 2))

    left, right, bottom, top = _extent(digit, amount("partial") * rng.normal(size=4).clip(-2, 2))
    edge = Squarish(
        (press.zoom * (right - left) / 2, press.zoom * (top - bottom) / 2),
        taper=rng.uniform(-0.2, -0.02),
        lobes=lobes(rng, 0.015),
        powers=(*rng.uniform(2.4, 4.6, 2), *rng.uniform(3.2, 7, 2)),
        lean=complex(normal(0.07), normal(0.05)),
    )
    pose = draw_pose(digit.whole, frame, press, rng)
    # The skin slips as the finger turns, which shears and squeezes the print in upright bands.
    slips = [
        (
            2 * np.pi / (skin_mm * length) * np.exp(1j * normal(0.15)),
            press.values["distortion"] * skin_mm * length * complex(normal(0.004), normal(0.006)),
            2 * np.pi * rng.random(),
        )
        for length in (rng.uniform(28, 45), rng.uniform(11, 18))
    ]
    stray = amount("placement") * mm * complex(normal(1.6), normal(1.4))
    return replace(
        pose,
        on_sensor=complex(frame.width, frame.height) / 2 + stray,
        on_finger=complex(left + right, bottom + top) / 2,
        rotation=amount("rotation") * np.radians(normal(5)),
        edge=edge,
        waves=np.vstack([pose.waves, slips]),
    )


def _extent(digit: Digit, draws: Array) -> tuple[float, float, float, float]:
    """Return the left, right, bottom and top of the skin that is rolled, with every delta."""
    marks, size = digit.landmarks, digit.flat.traits.size
    if digit.whole is digit.flat:  # its field has no more skin, so all that it has is shown
        corner = 1.1 * complex(marks.half_width, marks.half_height)
        near, far = marks.middle - corner, marks.middle + corner
        return near.real, far.real, near.imag, far.imag
    reach = 1.27 * marks.half_width * min(1.1, size**-0.55)  # a small finger is rolled further
    left, right = marks.middle.real + reach * (1 + 0.06 * draws[:2]) * (-1, 1)
    top = marks.middle.imag + marks.half_height * (0.74 + 0.07 * draws[2])
    top = max(top, marks.core.imag + 0.4 * marks.half_height)
    margin = _DELTA_MARGIN * digit.whole.domain.canvas.dpi / MM_PER_INCH
    x, y = np.reshape(digit.whole.window.field.deltas, (-1, 2)).T
    left, right = np.min(x - margin, initial=left), np.max(x + margin, initial=right)
    # A box has room for about as much of any finger, so a narrow one shows more of its next joint.
    box = _BOX_AREA * marks.half_width * marks.half_height / size**1.4 * (1 + 0.07 * draws[3])
    past = np.clip((marks.crease - top + box / (right - left)) / marks.half_height, -0.3, 0.55)
    return left, right, np.min(y - margin, initial=marks.crease - past * marks.half_height), top


def _lift(cells: Cells, press: Press, rng: np.random.Generator) -> Array:
    """Return how far the skin stays off: along the crease, and where the pressure lapsed."""
    crease = cells.crease(rng.uniform(0.5, 1.1)) * rng.uniform(0.2, 0.9)
    crease *= np.exp(0.55 * cells.noise(rng, 7) + 0.3 * cells.noise(rng, 0.7))
    bands = 0.1 * cells.noise(rng, 2.5, 12)
    bare = 0.6 * np.maximum(cells.noise(rng, 2.5) + 0.25 * cells.noise(rng, 0.7) - 1.1, 0)
    # The outline is ragged where the skin was lifting off.
    ragged = np.maximum(0.55 * cells.noise(rng, 3) + 0.25 * cells.noise(rng, 0.6), 0)
    lapse = press.conditions.amount("noise") * np.minimum(bands + bare, 0.6)
    return np.asarray(crease + ragged * np.clip(1 - 2.5 * cells.dome, 0, 1) + lapse)


def _wrinkled(capture: Capture, cells: Cells, rng: np.random.Generator) -> Capture:
    """Return the capture with the crease as a bundle of folds, between which some skin touches."""
    touch = capture.touch
    near, within = (cells.grid.pixels(cells.crease(width)) for width in (2.2, 0.3))
    folds = fine_noise(rng, near.shape, 1.3 * touch.period, 0.2 * touch.period)
    beads = smooth_noise(rng, near.shape, 0.22 * touch.period)
    depth = near * np.maximum(folds - 0.4, 0) - within * (0.55 + 0.5 * beads - 0.45 * folds)
    return replace(capture, touch=replace(touch, marks=touch.marks + depth))


def _smear(digit: Digit, cells: Cells, press: Press, rng: np.random.Generator) -> Array:
    """Return from 0 to 1 how far the skin slid: mostly at the tip and where the roll ends."""
    marks = digit.landmarks
    z = cells.on_finger - marks.middle
    end = rng.choice([-1, 1]) * z.real / marks.half_width
    prone = rng.uniform(0.3, 1.5) * np.clip(end - 0.6, 0, 1)
    prone = prone + rng.uniform(0.2, 2) * np.clip(z.imag / marks.half_height - 0.35, 0, 1)
    slid = prone + 0.33 * cells.noise(rng, 4, 5) + 0.05 * cells.noise(rng, 0.8) - 0.3
    smear = np.tanh(press.conditions.amount("distortion") * np.maximum(slid, 0) ** 1.5)
    return cells.grid.pixels(smear)


def _smeared(capture: Capture, smear: Array, rng: np.random.Generator) -> Capture:
    """Return the capture with its ridges drawn out along the roll, which narrows the valleys."""
    touch = capture.touch
    way = touch.period * rng.uniform(0.5, 1) * np.exp(1j * rng.normal(0, 0.4))
    relief = touch.relief + smear * (dragged(touch.relief, way) + 0.35 - touch.relief)
    # Each band of skin bears the load in its turn, so no dome of pressure builds up.
    pressure = (
        np.minimum(touch.pressure, _EVEN_PRESSURE) + (1 - _EVEN_PRESSURE) * smear * touch.contact
    )
    return replace(capture, touch=replace(touch, relief=relief, pressure=pressure))


def _blotted(image: Array, capture: Capture, smear: Array, rng: np.random.Generator) -> Array:
    """Return the image darkened by the ink that sliding skin wipes into the valleys."""
    image, (height, width) = image.copy(), smear.shape
    part = image[::-1][capture.bottom :, capture.left :][:height, :width]
    # The ink spreads from the ridges, so it is only where they printed.
    paper = np.percentile(image[::8, ::8], 90)
    near = blur(np.maximum(1 - part / np.float32(paper + 1), 0), 0.3 * capture.touch.period)
    wiped = np.clip(3 * near - 0.3, 0, 1) * (1 + 0.25 * smooth_noise(rng, smear.shape, 1))
    part[:] = part * np.clip(1 - 0.35 * smear * wiped, 0, 1) + 0.5
    return image
