"""A rolled impression: the finger turned on the sensor or the card from nail to nail."""

from dataclasses import replace

import numpy as np

from ...kernels.filters import blur
from ...kernels.texture import smooth_noise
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

_BOX_AREA = 4.4  # of the box round a rolled print, over the flat's half width times half height
_DELTA_MARGIN = 2.2  # mm that an operator rolls beyond a delta


def rolled(scene: Scene, rng: np.random.Generator, card: bool) -> Impression:
    (digit,), frame, sensor = scene.digits, scene.frame, scene.sensor
    pressing, hand, skin, rolling, drawing, printing = rng.spawn(6)
    master = digit.whole
    press = sensor.press(master, frame, pressing)
    capture = pressed(master, _pose(digit, frame, press, hand), frame, press, skin)
    cells, smear = Cells(master, capture), None
    if press.shows_skin:
        capture = lifted(capture, cells, _lift(cells, press, rolling))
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
    marks, amount = digit.landmarks, press.conditions.amount
    skin_mm, mm = digit.whole.domain.canvas.dpi / MM_PER_INCH, frame.dpi / MM_PER_INCH

    def normal(deviation: float) -> float:
        return deviation * float(np.clip(rng.normal(), -2, 2))

    size = digit.flat.traits.size
    reach = 1.27 * marks.half_width * min(1.1, size**-0.55)  # a small finger is rolled further
    left, right = (
        marks.middle.real + side * reach * (1 + amount("partial") * normal(0.06))
        for side in (-1, 1)
    )
    top = marks.middle.imag + marks.half_height * (0.74 + amount("partial") * normal(0.07))
    top, highest = max(top, marks.core.imag + 0.4 * marks.half_height), np.inf
    for x, y in digit.whole.window.field.deltas:
        margin = _DELTA_MARGIN * skin_mm
        left, right, highest = (
            min(left, x - margin),
            max(right, x + margin),
            min(highest, y - margin),
        )
    # A box has room for about as much of any finger, so a narrow one shows more of its next joint.
    box = _BOX_AREA * marks.half_width * marks.half_height / size**1.4 * (1 + normal(0.07))
    past = np.clip((marks.crease - top + box / (right - left)) / marks.half_height, -0.3, 0.55)
    bottom = min(marks.crease - past * marks.half_height, highest)
    edge = Squarish(
        (press.zoom * (right - left) / 2, press.zoom * (top - bottom) / 2),
        taper=rng.uniform(-0.2, -0.02),
        lobes=lobes(rng, 0.011),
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


def _lift(cells: Cells, press: Press, rng: np.random.Generator) -> Array:
    """Return how far the skin stays off: along the crease, and where the pressure lapsed."""
    crease = cells.crease(rng.uniform(0.6, 1.3)) * rng.uniform(0.7, 1.7)
    crease *= np.exp(0.45 * cells.noise(rng, 4) + 0.22 * cells.noise(rng, 0.7))
    bands = 0.1 * cells.noise(rng, 2.5, 12)
    bare = 0.5 * np.maximum(cells.noise(rng, 3.5) - 1.2, 0)
    # The outline is ragged where the skin was lifting off.
    rim = np.clip(1 - 4 * cells.dome, 0, 1) * np.maximum(
        0.5 * cells.noise(rng, 2) + 0.25 * cells.noise(rng, 0.6), 0
    )
    return np.asarray(
        crease + rim + press.conditions.amount("noise") * np.minimum(bands + bare, 0.45)
    )


def _smear(digit: Digit, cells: Cells, press: Press, rng: np.random.Generator) -> Array:
    """Return from 0 to 1 how far the skin slid: mostly at the tip and where the roll ends."""
    marks = digit.landmarks
    z = cells.on_finger - marks.middle
    end = rng.choice([-1, 1]) * z.real / marks.half_width
    prone = rng.uniform(0.3, 1.5) * np.clip(end - 0.6, 0, 1)
    prone = prone + rng.uniform(0.2, 2) * np.clip(z.imag / marks.half_height - 0.35, 0, 1)
    slid = prone + 0.33 * cells.noise(rng, 4, 5) + 0.05 * cells.noise(rng, 0.8) - 0.2
    smear = np.tanh(press.conditions.amount("distortion") * np.maximum(slid, 0) ** 1.5)
    return cells.grid.pixels(smear)


def _smeared(capture: Capture, smear: Array, rng: np.random.Generator) -> Capture:
    """Return the capture with its ridges drawn out along the roll, which narrows the valleys."""
    touch = capture.touch
    way = touch.period * rng.uniform(0.5, 1) * np.exp(1j * rng.normal(0, 0.4))
    relief = touch.relief + smear * (dragged(touch.relief, way) + 0.45 - touch.relief)
    return replace(capture, touch=replace(touch, relief=relief))


def _blotted(image: Array, capture: Capture, smear: Array, rng: np.random.Generator) -> Array:
    """Return the image darkened by the ink that sliding skin wipes into the valleys."""
    image, (height, width) = image.copy(), smear.shape
    part = image[::-1][capture.bottom :, capture.left :][:height, :width]
    # The ink spreads from the ridges, so it is only where they printed.
    paper = np.percentile(image[::8, ::8], 90)
    near = blur(np.maximum(1 - part / np.float32(paper + 1), 0), 0.3 * capture.touch.period)
    wiped = np.clip(3 * near - 0.3, 0, 1) * (1 + 0.25 * smooth_noise(rng, smear.shape, 1))
    part[:] = part * np.clip(1 - 0.6 * smear * wiped, 0, 1) + 0.5
    return image
