"""Print, rules and handwriting, as they lie round prints on cards and under latents."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from fingerprint_sim import Canvas, blur, smooth_noise

from .shaping import Pair

_CONSONANTS = "tnsrhldcmfpgwbvk"
_VOWELS = "eaoiu"


class Pen(NamedTuple):
    width: float  # mm
    ink: float = 1.0  # how fully it covers, from 0 to 1


class _Ink(NamedTuple):
    """How ink lies on a sheet. Set by eye."""

    boldness: float = 0.02  # the stroke round printed letters, as a share of their size
    least_type: int = 4  # pixels
    blur: float = 0.045  # mm
    grain: float = 0.3  # the standard deviation of what the paper's grain leaves bare
    grain_scale: float = 0.05  # mm
    grain_ends: float = 1.4  # the cover at which none would be left bare


class _Scrawl(NamedTuple):
    """The pen makes a loop for each letter. Lengths are in letter sizes, and were set by eye.

    A pair is the range within which a value wanders as the pen moves on.
    """

    points: int = 24  # to a letter
    advance: float = 0.45  # to a letter
    slant: float = 0.35
    root_height: Pair = (0.35, 1.15)  # squared, so that a few letters are tall
    baseline: Pair = (-0.15, 0.15)
    loop_width: float = 0.22
    loop_factor: Pair = (-0.6, 1.4)  # below 0, the loop runs the other way
    loop_phase: Pair = (-1, 1)  # radians
    lifted_points: int = 4  # that are left out between strokes
    stroke_ink: Pair = (0.75, 1)


_INK = _Ink()


class Sheet:
    """A layer of ink over a frame. Points are x + iy in millimetres from its bottom left corner."""

    def __init__(self, frame: Canvas, rng: np.random.Generator) -> None:
        self.width, self.height = (n / frame.pixels_per_mm for n in (frame.width, frame.height))
        self._pixels_per_mm = frame.pixels_per_mm
        self._rng = rng
        self._layer = Image.new("L", (frame.width, frame.height))
        self._draw = ImageDraw.Draw(self._layer)

    def somewhere(self) -> complex:
        return complex(self._rng.uniform(0, self.width), self._rng.uniform(0, self.height))

    def line(self, points: np.ndarray | list[complex], pen: Pen) -> None:
        """Draw a line through points of shape (n,)."""
        path = [self._pixel(z) for z in points]
        width = max(1, round(pen.width * self._pixels_per_mm))
        self._draw.line(path, round(255 * pen.ink), width, joint="curve")

    def text(self, words: str, at: complex, size: float, turn: float = 0, ink: float = 1) -> None:
        """Print the words with their middle at a point, turned by radians counter-clockwise."""
        font = _font(max(_INK.least_type, round(size * self._pixels_per_mm)))
        weight = round(_INK.boldness * size * self._pixels_per_mm)
        left, top, right, bottom = font.getbbox(words, stroke_width=weight)
        label = Image.new("L", (int(right - left) + 2, int(bottom - top) + 2))
        ImageDraw.Draw(label).text((1 - left, 1 - top), words, 255, font, stroke_width=weight)
        label = label.rotate(np.degrees(turn), Image.Resampling.BILINEAR, expand=True)
        x, y = self._pixel(at)
        corner = round(x - label.width / 2), round(y - label.height / 2)
        self._layer.paste(round(255 * ink), corner, label)

    def words(self, count: int) -> str:
        """Return made-up words."""
        rng = self._rng

        def word() -> str:
            pairs = rng.integers((len(_CONSONANTS), len(_VOWELS)), size=(5, 2))
            return "".join(_CONSONANTS[c] + _VOWELS[v] for c, v in pairs)[: rng.integers(2, 10)]

        return " ".join(word() for _ in range(count))

    def handwriting(self, start: complex, letters: int, size: float, turn: float, pen: Pen) -> None:
        """Write a scrawl: a pen that swings up and down as it moves on, with a varying stroke."""
        how, rng = _Scrawl(), self._rng
        t = np.linspace(0, letters, how.points * letters)

        def wandering(limits: Pair) -> np.ndarray:
            knots = rng.uniform(*limits, 2 * letters + 1)
            rough = np.interp(t, np.arange(len(knots)) / 2, knots)
            return np.convolve(np.pad(rough, 4, "edge"), np.ones(9) / 9, "valid")

        phase = 2 * np.pi * (t + rng.random())
        y = wandering(how.root_height) ** 2 * np.sin(phase) / 2 + wandering(how.baseline)
        loop_width = how.loop_width * wandering(how.loop_factor)
        x = how.advance * t + loop_width * np.cos(phase + wandering(how.loop_phase)) + how.slant * y
        path = start + size * (x + 1j * y) * np.exp(1j * turn)
        for stroke in np.split(path, np.sort(rng.integers(len(t), size=letters // 2))):
            if len(stroke) > 2 * how.lifted_points:
                ink = pen.ink * rng.uniform(*how.stroke_ink)
                self.line(stroke[how.lifted_points :], Pen(pen.width, ink))

    def ink(self) -> np.ndarray:
        """Return the cover from 0 to 1, of the frame's shape, with row 0 at the bottom."""
        cover = blur(np.asarray(self._layer)[::-1], _INK.blur * self._pixels_per_mm) / np.float32(
            255
        )
        inked = cover > 0
        grain = smooth_noise(self._rng, cover.shape, _INK.grain_scale * self._pixels_per_mm)[inked]
        cover[inked] *= np.clip(1 - _INK.grain * grain * (_INK.grain_ends - cover[inked]), 0, 1)
        return cover

    def _pixel(self, z: complex) -> tuple[float, float]:
        return z.real * self._pixels_per_mm, (self.height - z.imag) * self._pixels_per_mm


@lru_cache(64)
def _font(pixels: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(pixels)
