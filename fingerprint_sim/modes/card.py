"""The box lines, captions, pencil marks and grime of a ten-print card."""

from typing import NamedTuple

import numpy as np

from fingerprint_sim import Canvas, blur, smooth_noise

from .clutter import Pen, Sheet
from .shaping import Noise, Pair

_DIGITS = ("THUMB", "INDEX", "MIDDLE", "RING", "LITTLE")
_SLAPS = {
    13: "RIGHT FOUR FINGERS TAKEN SIMULTANEOUSLY",
    14: "LEFT FOUR FINGERS TAKEN SIMULTANEOUSLY",
}
_THUMBS = 15


class _Card(NamedTuple):
    """Lengths are in mm and angles in radians. A pair is drawn evenly. All was set by eye."""

    ink_darkness: float = 0.85
    # The card is scanned a little out of true.
    angle_spread: float = 0.004
    shift_x: Pair = (0.1, 1.2)
    shift_y: Pair = (-1.6, -0.2)
    upright_rule: Pen = Pen(0.25)
    level_rule: Pen = Pen(0.35)
    rule_overrun: float = 5
    slap_caption_y: float = 3.2
    slap_caption_size: float = 2.2
    caption_y: float = 3
    caption_size: float = 1.9
    half_letter_width: float = 0.47


def on_card(
    image: np.ndarray, frame: Canvas, position: int, rng: np.random.Generator
) -> np.ndarray:
    """Return a uint8 image of the frame's shape, grey or colour, in the box of this position."""
    how = _Card()
    sheet = Sheet(frame, rng)
    width, height = sheet.width, sheet.height
    angle = rng.normal(0, how.angle_spread)
    corner = complex(rng.uniform(*how.shift_x), rng.uniform(*how.shift_y))

    def placed(x: float, y: float) -> complex:
        return complex(corner + complex(x, y) * np.exp(1j * angle))

    overrun = how.rule_overrun
    for x in (0, width / 2, width) if position == _THUMBS else (0, width):
        sheet.line([placed(x, -overrun), placed(x, height + overrun)], how.upright_rule)
    for y in (0, height):
        sheet.line([placed(-overrun, y), placed(width + overrun, y)], how.level_rule)

    if position in _SLAPS:
        middle = placed(width / 2, how.slap_caption_y)
        sheet.text(_SLAPS[position], middle, how.slap_caption_size, angle)
    elif position == _THUMBS:
        for x, words in ((width / 4, "L. THUMB"), (3 * width / 4, "R. THUMB")):
            sheet.text(words, placed(x, how.slap_caption_y), how.slap_caption_size, angle)
    elif position:
        words = f"{position}.  {'RL'[position > 5]}.  {_DIGITS[(position - 1) % 5]}"
        middle = placed(1 + how.half_letter_width * len(words), how.caption_y)
        sheet.text(words, middle, how.caption_size, angle)

    clear = (1 - how.ink_darkness * sheet.ink()) * (1 - _pencil_and_grime(frame, rng))
    return np.asarray(image * (clear if image.ndim == 2 else clear[..., None]) + 0.5, np.uint8)


class _Handling(NamedTuple):
    """What the card's users leave on it, in the units of `_Card`."""

    # A classifier's notes, in pencil near the top corners.
    shares_with_note: Pair = (0.4, 0.7)  # on the left, and on the right
    note_from_side: Pair = (3, 8)  # to its middle
    note_from_top: Pair = (4, 8)
    note_size: Pair = (3.5, 6)
    note_angle: float = 0.15
    note_angle_spread: float = 0.2
    note_letters: tuple[int, int] = (2, 4)
    half_letter_width: float = 0.22  # of the size
    pencil_width: float = 0.3
    pencil_ink: Pair = (0.45, 0.75)
    pencil_blur: float = 0.06
    pencil_pressure: float = 0.2  # how much it varies with the patches
    # Inky hands leave faint patches.
    patch_scale: float = 1.1
    grime_threshold: Pair = (1.2, 2.6)
    grime: float = 0.04
    grain: Noise = Noise(0.2, scale=0.05)
    grime_grain: Noise = Noise(0.7, scale=0.16)
    most: float = 0.85


def _pencil_and_grime(frame: Canvas, rng: np.random.Generator) -> np.ndarray:
    """Return the share of the light that they take, in the frame's shape."""
    how, sheet, mm = _Handling(), Sheet(frame, rng), frame.pixels_per_mm
    for is_right in np.flatnonzero(rng.random(2) < how.shares_with_note):
        size = rng.uniform(*how.note_size)
        letters = int(rng.integers(*how.note_letters))
        inset = rng.uniform(*how.note_from_side)
        x = (sheet.width - inset if is_right else inset) - how.half_letter_width * size * letters
        y = sheet.height - rng.uniform(*how.note_from_top)
        slant = rng.normal(how.note_angle, how.note_angle_spread)
        pencil = Pen(how.pencil_width, rng.uniform(*how.pencil_ink))
        sheet.handwriting(complex(x, y), letters, size, slant, pencil)
    notes = blur(sheet.ink(), how.pencil_blur * mm)
    patches = smooth_noise(rng, notes.shape, how.patch_scale * mm)
    grain, clumps = (
        each.strength * smooth_noise(rng, notes.shape, each.scale * mm)
        for each in (how.grain, how.grime_grain)
    )
    grime = how.grime * np.maximum(patches + clumps - rng.uniform(*how.grime_threshold), 0)
    lost = (notes * (1 + how.pencil_pressure * patches) + grime) * (1 + grain)
    return np.asarray(lost.clip(0, how.most))
