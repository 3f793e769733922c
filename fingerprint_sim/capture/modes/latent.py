"""A latent: what a passing touch left on a surface, developed and photographed.

No sensor draws it. Its severity, from 0 for a good mark to 1 for a barely usable one, is drawn
round the difficulty, and decides its size, smear, evenness and contrast.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...growth.master import MasterPrint
from ...kernels.filters import blur
from ...kernels.texture import smooth_noise
from ...model import Array, Canvas
from ...model.canvas import MM_PER_INCH
from ...model.ground_truth import ImpressionType
from ..contact import Capture, Press
from ..digit import Digit
from ..impression import Impression, Part, Scene
from ..outlines import Cells, Squarish, dragged, lobes
from ..pose import draw_pose
from ..surfaces import Surface
from .plain import pressed

_SEVERITY_SPREAD = 0.17
_DARK_SURFACE = 0.42  # below this grey, the mark is developed in white
_SHARE_DOTTED = 0.25  # developed by a reagent, which shows the pores' sweat, and not by powder
_CLARITY_REACH = 1.1  # periods


def latent(
    scene: Scene,
    rng: np.random.Generator,
    surface: str | None,
    pictures: Sequence[Path],
    overlap: float,
) -> Impression:
    (digit,), frame = scene.digits, scene.frame
    pressing, hand, developing, ground, other, camera = rng.spawn(6)
    press = scene.sensor.press(digit.whole, frame, pressing)
    press = replace(press, is_cropped=True, shows_skin=True)
    mm, conditions = frame.dpi / MM_PER_INCH, press.conditions
    severity = 0.1 + 0.8 * conditions.difficulty + _SEVERITY_SPREAD * hand.normal()
    severity = float(np.clip(severity, 0, 1))

    under = Surface(frame, min(1, severity * conditions.amount("noise") ** 0.5), ground)
    grey = (
        under.cut_from(pictures[int(ground.integers(len(pictures)))])
        if pictures
        else under.drawn(surface)
    )
    is_dotted = developing.random() < _SHARE_DOTTED
    stray = conditions.amount("placement") * 2 * mm * complex(*hand.normal(size=2).clip(-2, 2))
    capture = _touch(digit, digit.whole, frame, press, stray, severity, hand)
    cover = np.zeros(grey.shape, np.float32)
    cover[_box(capture)] = _developed(digit.whole, capture, severity, is_dotted, developing)
    if other.random() < overlap:
        stranger = digit.stranger(other)
        stray += mm * other.uniform(6, 11) * np.exp(2j * np.pi * other.random())
        second = _touch(stranger, stranger.whole, frame, press, stray, severity, other, turn=1.2)
        more = other.uniform(0.5, 0.9) * _developed(
            stranger.whole, second, severity, is_dotted, other
        )
        cover[_box(second)] += more * (1 - cover[_box(second)])

    grey += cover * (0.92 - grey) if np.median(grey[::8, ::8]) < _DARK_SURFACE else -cover * grey
    grey = blur(grey, mm * conditions.amount("blur") ** 0.5 * camera.uniform(0.025, 0.045))
    grey += 0.012 * conditions.amount("noise") * smooth_noise(camera, grey.shape, 0.6)
    image = (255 * grey.clip(0, 1)[::-1] + 0.5).astype(np.uint8)
    part = Part(digit.whole, capture, digit.position)
    return Impression(
        image, [part], ImpressionType.LATENT, clarity=partial(_clarity, image, capture)
    )


def _touch(
    digit: Digit,
    master: MasterPrint,
    frame: Canvas,
    press: Press,
    stray: complex,
    severity: float,
    rng: np.random.Generator,
    turn: float = 0.0,
) -> Capture:
    """Touch the surface with a part of the finger, at any slant and under a sideways load."""
    marks, amount = digit.landmarks, press.conditions.amount
    size = press.zoom * (1.03 - 0.26 * severity) * np.exp(0.09 * rng.normal(size=2).clip(-2, 2))
    edge = Squarish(
        (0.9 * size[0] * marks.half_width, 0.9 * size[1] * marks.half_height),
        taper=rng.normal(0, 0.12),
        lobes=lobes(rng, 0.02 + 0.025 * severity),
        lean=complex(*rng.normal(0, 0.12, 2)),
    )
    aim = amount("partial") * 0.25 * rng.normal(size=2).clip(-1.8, 1.8)
    loaded = press.values | {"distortion": 1.6 * press.values["distortion"], "aspect": 1.0}
    pose = replace(
        draw_pose(master, frame, replace(press, values=loaded), rng),
        on_sensor=complex(frame.width, frame.height) / 2 + stray,
        on_finger=marks.middle + complex(aim[0] * marks.half_width, aim[1] * marks.half_height),
        rotation=turn + amount("rotation") * np.radians(rng.normal(0, 22)),
        edge=edge,
    )
    return pressed(master, pose, frame, press, rng)


def _developed(
    master: MasterPrint,
    capture: Capture,
    severity: float,
    is_dotted: bool,
    rng: np.random.Generator,
) -> Array:
    """Return how much of the surface the developer covers, from 0 to 1, laid out as the touch."""
    touch, cells = capture.touch, Cells(master, capture)
    shape, period = touch.relief.shape, touch.period

    def patches(scale: float) -> Array:
        broad, fine = cells.noise(rng, scale), cells.noise(rng, scale / 3.5)
        return cells.grid.pixels(0.92 * broad + 0.4 * fine)

    # Where there was much residue the ridges run together, and where little they break up.
    residue = patches(rng.uniform(3, 6))
    rim = np.clip(1 - 1.15 * touch.pressure, 0, 1)
    lack = np.maximum(
        0.55 * patches(rng.uniform(2.5, 5))
        + rim * (1.3 + 0.5 * patches(2.5))
        + 0.8 * severity
        - 0.45,
        0,
    )
    depth = touch.relief - touch.marks + rng.normal(0.05, 0.15) + (0.15 + 0.25 * severity) * residue
    depth += (0.15 + 0.25 * severity) * smooth_noise(rng, shape, 0.18 * period) - 0.5 * lack
    ridges = 0.5 + 0.5 * np.tanh(2.2 * depth)
    if is_dotted:
        ridges *= np.clip(0.7 + 0.55 * smooth_noise(rng, shape, 0.22 * period), 0, 1.5)
    ridges *= np.clip(2 * touch.contact - 0.8, 0, 1) * np.exp(-1.2 * lack * lack)

    way = period * rng.uniform(1.5, 4) * np.exp(2j * np.pi * rng.random())
    smear = np.clip(0.7 * patches(rng.uniform(3, 6)) + 0.3 * residue + 1.4 * severity - 0.7, 0, 1)
    ridges += smear * (1.2 * blur(dragged(ridges, way), 0.12 * period) - ridges)
    haze = (0.06 + 0.25 * severity) * touch.pressure * np.exp(0.6 * residue - lack)

    taken = np.exp((0.25 + 0.35 * severity) * (0.7 * patches(rng.uniform(2, 4)) + 0.7 * residue))
    grain = 0.8 * smooth_noise(rng, shape, 0.085 * period) + 0.6 * smooth_noise(
        rng, shape, 0.25 * period
    )
    developer = rng.uniform(0.75, 1.35) * (1.4 - 0.75 * severity) * taken * (ridges + haze)
    # Grains settle at random, so thin cover is the more speckled.
    developer += (0.18 + 0.17 * severity) * np.sqrt(developer) * grain
    return np.asarray(1 - np.exp(-np.maximum(developer, 0)))


def _clarity(image: Array, capture: Capture) -> Array:
    """Return how well the finished picture agrees with the true ridges round each pixel.

    It is their local correlation in the ridges' band, so whatever hides a ridge lowers it.
    """
    touch = capture.touch
    grey = image[::-1][_box(capture)].astype(np.float32)
    seen, true = (
        blur(each, 0.11 * touch.period) - blur(each, 0.45 * touch.period)
        for each in (grey, touch.relief)
    )
    both, first, second = (
        blur(each, _CLARITY_REACH * touch.period) for each in (seen * true, seen**2, true**2)
    )
    # A grey level of noise, so that ridges too faint to see do not count.
    agreement = both / np.sqrt((first + 1) * second + 1e-9)
    return np.asarray(np.clip(agreement * np.sign((agreement * touch.contact).sum()), 0, 1))


def _box(capture: Capture) -> tuple[slice, slice]:
    height, width = capture.touch.relief.shape
    return np.s_[capture.bottom : capture.bottom + height, capture.left : capture.left + width]
