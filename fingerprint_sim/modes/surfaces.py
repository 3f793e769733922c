"""What a latent lies on: greys from 0 to 1, of the frame's shape, with row 0 at the bottom.

Each kind of surface has a table, whose numbers were set by eye. Lengths are in mm, a pair is a
range that is drawn evenly, a spread is a standard deviation, and a `Linear` follows the clutter.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from fingerprint_sim import Canvas, load_picture, resample, smooth_noise

from .clutter import Pen, Sheet
from .shaping import Linear, Noise, Pair


class _AnySurface(NamedTuple):
    ink_darkness: float = 0.9
    lighting: Noise = Noise(0.04, scale=9)
    streak_elongation: float = 25


class _Lift(NamedTuple):
    card_grey: Pair = (0.85, 0.98)
    tape_half_width: Pair = (12, 19)
    tape_half_length: float = 60
    tape_edge: Pen = Pen(0.1, ink=0.6)
    # Stray powder lies in clouds and brush strokes, as single grains.
    clouds: tuple[Noise, ...] = (Noise(0.8, scale=2.5), Noise(0.4, scale=0.5))
    unbrushed: float = 0.4
    brushed: Pair = (0, 0.6)
    brush_width: float = 0.3
    grain_scale: float = 0.05
    grain_bias: float = 0.2
    powder: Linear = Linear(0.03, 0.13)
    # The tape lifts no powder under an air bubble, which is where a noise passes a level.
    bubble_scale: float = 1.6
    bubble_level: float = 1.9
    bubble_sharpness: float = 8


class _ExaminersMarks(NamedTuple):
    """An arc over the latent, a printed label below the tape, and a note above it."""

    share_with_arc: float = 0.6
    arc_overshoot: float = 0.3  # radians past a half circle, at each end
    arc_turn_spread: float = 0.4
    arc_half_width: Pair = (13, 17)
    arc_height: Pair = (14, 19)
    arc_shake: float = 0.5
    arc_pen_width: Pair = (0.5, 1.6)
    label_gap: float = 2
    label_size: float = 2.8
    note_start: float = -16
    note_gap: float = 2.5
    note_letters: int = 16
    note_size: float = 4
    note_pen: Pen = Pen(0.35, ink=0.9)


class _Paper(NamedTuple):
    grey: Pair = (0.72, 0.93)
    fibres: tuple[Noise, ...] = (Noise(0.018, scale=0.06), Noise(0.012, scale=0.3))
    fibre_gain: Linear = Linear(0.6, 1.2)
    type_size: Pair = (2.6, 4.2)
    line_pitch: Linear = Linear(2.9, -1.4)  # type sizes
    ink: Linear = Linear(0.45, 0.5)
    share_printed: float = 0.85  # of the lines


class _Form(NamedTuple):
    rule_pitch: Pair = (6, 9)
    rule_width: float = 0.18
    rule_ink: Pair = (0.4, 0.7)
    share_filled: Linear = Linear(0.25, 0.6)  # of the lines
    writing_gap: float = 2
    letters: tuple[int, int] = (6, 20)
    writing_size: float = 4.5
    writing_pen: Pen = Pen(0.3, ink=0.85)
    margin_place: Pair = (-15, 15)
    margin_pen: Pen = Pen(0.3, ink=0.7)


class _Wood(NamedTuple):
    grey: Pair = (0.6, 0.8)
    contrast: Linear = Linear(0.1, 0.25)
    ring_width: Pair = (1.5, 4)
    ring_bends: Noise = Noise(1.2, scale=9)
    ring_raggedness: Noise = Noise(0.12, scale=0.5)  # in rings
    late_wood: float = 0.9  # how dark the end of a ring is
    pores: Noise = Noise(0.25, scale=0.08)
    bands: Noise = Noise(0.25, scale=1.2)


class _Metal(NamedTuple):
    greys: tuple[float, ...] = (0.2, 0.62)  # dark or bright
    scratches: Linear = Linear(3, 14)  # their mean number
    scratch_spread: float = 9  # from one end to the other, in x and in y
    scratch_bend_spread: float = 0.1
    scratch_width: Pair = (0.05, 0.15)
    scratch_ink: Pair = (0.2, 0.7)
    glare: float = 0.18
    glare_place_spread: float = 14
    glare_width: Pair = (4, 12)
    brushing: Linear = Linear(0.015, 0.06)
    brush_width: float = 0.06


class _Packaging(NamedTuple):
    grey: Pair = (0.75, 0.92)
    screen_pitch: Pair = (0.18, 0.3)
    screen_contrast: float = 0.35
    tinted_areas: Noise = Noise(3, scale=7)  # cut off at 0 and 1
    tint: Linear = Linear(0.12, 0.3)
    lettering_ink: Linear = Linear(0.25, 0.5)
    lettering_place: Pair = (2, 14)  # above the middle
    lettering_size: Pair = (7, 12)
    code_top: Pair = (6, 15)  # below the middle
    code_start: Pair = (5, 25)  # before the middle
    bars: int = 24
    bar_unit: float = 0.3  # bars and gaps are from one to three of these wide
    bar_height: float = 12


class Surface:
    """Draws surfaces in a frame. `clutter`, from 0 to 1, is how much they compete with a mark.

    A surface lies at a random angle. Its places are given along and across that, from the middle.
    """

    def __init__(self, frame: Canvas, clutter: float, rng: np.random.Generator) -> None:
        self._clutter = clutter
        self._rng = rng
        self._shape = frame.height, frame.width
        self._pixels_per_mm = frame.pixels_per_mm
        self._sheet = Sheet(frame, rng)
        self._middle = complex(self._sheet.width, self._sheet.height) / 2
        self._radius = abs(self._middle)  # to a corner
        self._angle = rng.uniform(-np.pi, np.pi)
        self._direction = complex(np.exp(1j * self._angle))

    def drawn(self, kind: str | None) -> np.ndarray:
        """Return a surface of this kind, or of any."""
        how = _AnySurface()
        if not kind:
            kind = str(self._rng.choice(list(KINDS), p=[each.share for each in KINDS.values()]))
        grey = KINDS[kind].draw(self) * (1 - how.ink_darkness * self._sheet.ink())
        return np.asarray(grey * (1 + self._noises(how.lighting)))

    def cut_from(self, path: Path) -> np.ndarray:
        """Return a part of a picture, pixel for pixel unless it is too small for that."""
        picture = load_picture(path)
        height, width = self._shape
        zoom = max(1, width / picture.width, height / picture.height)
        spare = np.maximum(np.subtract(picture.size, (width / zoom, height / zoom)), 0)
        left, top = np.floor(spare * self._rng.random(2))
        right, bottom = np.minimum((left + width / zoom, top + height / zoom), picture.size)
        part = picture.resize((width, height), Image.Resampling.BICUBIC, (left, top, right, bottom))
        return np.asarray(part, np.float32)[::-1] / 255

    def lift(self) -> np.ndarray:
        """Tape on a white card, with stray powder, air bubbles and the examiner's pen."""
        how, rng = _Lift(), self._rng
        half_width = rng.uniform(*how.tape_half_width)
        powder = np.exp(self._noises(*how.clouds))
        powder *= how.unbrushed + rng.uniform(*how.brushed) * self._streaks(how.brush_width) ** 2
        grains = np.maximum(self._noise(how.grain_scale) + how.grain_bias, 0)
        powder *= grains * how.powder.at(self._clutter)
        stuck = how.bubble_sharpness * (how.bubble_level - self._noise(how.bubble_scale))
        powder *= (abs(self._axes()[1]) < half_width) * np.clip(stuck, 0, 1)
        for across in (-half_width, half_width):
            self._rule(how.tape_half_length, across, how.tape_edge)
        self._add_examiners_marks(half_width)
        return np.asarray(rng.uniform(*how.card_grey) * np.exp(-powder))

    def paper(self) -> np.ndarray:
        """A printed page."""
        how = _Paper()
        size = self._rng.uniform(*how.type_size)
        for y in np.arange(-self._radius, self._radius, size * how.line_pitch.at(self._clutter)):
            if self._rng.random() < how.share_printed:
                words = self._sheet.words(int(self._radius / size) + 1)
                ink = how.ink.at(self._clutter)
                self._sheet.text(words, self._at(0, y), size, self._angle, ink)
        return self._blank_paper()

    def form(self) -> np.ndarray:
        """A ruled form, filled in by hand."""
        how, rng, radius = _Form(), self._rng, self._radius
        for y in np.arange(-radius, radius, rng.uniform(*how.rule_pitch)):
            self._rule(radius, y, Pen(how.rule_width, rng.uniform(*how.rule_ink)))
            if rng.random() < how.share_filled.at(self._clutter):
                start = self._at(rng.uniform(-radius, 0), y + how.writing_gap)
                letters = int(rng.integers(*how.letters))
                size, pen = how.writing_size, how.writing_pen
                self._sheet.handwriting(start, letters, size, self._angle, pen)
        x = rng.uniform(*how.margin_place)
        self._sheet.line([self._at(x, -radius), self._at(x, radius)], how.margin_pen)
        return self._blank_paper()

    def wood(self) -> np.ndarray:
        """Growth rings and pores."""
        how, rng = _Wood(), self._rng

        def streaks(noise: Noise) -> np.ndarray:
            return noise.strength * self._streaks(noise.scale)

        rings = (self._axes()[1] + self._noises(how.ring_bends)) / rng.uniform(*how.ring_width)
        late = ((rings + streaks(how.ring_raggedness)) % 1) ** 3
        figure = how.late_wood * late + streaks(how.pores) + streaks(how.bands)
        return np.asarray(rng.uniform(*how.grey) * (1 - how.contrast.at(self._clutter) * figure))

    def metal(self) -> np.ndarray:
        """Brushed and scratched, with a glare. It is often dark."""
        how, rng = _Metal(), self._rng
        t = np.linspace(0, 1, 12)
        for _ in range(rng.poisson(how.scratches.at(self._clutter))):
            start = self._sheet.somewhere()
            span = complex(*rng.normal(0, how.scratch_spread, 2))
            path = start + span * (t + 1j * rng.normal(0, how.scratch_bend_spread) * t * t)
            pen = Pen(rng.uniform(*how.scratch_width), rng.uniform(*how.scratch_ink))
            self._sheet.line(path, pen)
        from_glare = self._axes()[0] - rng.normal(0, how.glare_place_spread)
        glare = np.exp(-((from_glare / rng.uniform(*how.glare_width)) ** 2))
        brushed = how.brushing.at(self._clutter) * self._streaks(how.brush_width)
        return np.asarray(rng.choice(how.greys) + how.glare * glare + brushed)

    def packaging(self) -> np.ndarray:
        """A halftone screen, with large lettering and a bar code."""
        how, rng = _Packaging(), self._rng
        along, across = self._axes()
        wavenumber = 2 * np.pi / rng.uniform(*how.screen_pitch)
        screen = np.cos(wavenumber * along) + np.cos(wavenumber * across)
        tint = np.clip(self._noises(how.tinted_areas), 0, 1) * how.tint.at(self._clutter)

        words = self._sheet.words(2).upper()
        place = self._at(0, rng.uniform(*how.lettering_place))
        size = rng.uniform(*how.lettering_size)
        self._sheet.text(words, place, size, self._angle, how.lettering_ink.at(self._clutter))

        top = -rng.uniform(*how.code_top)
        gaps, bars = how.bar_unit * rng.integers(1, 4, (how.bars, 2)).T
        ends = (gaps + bars).cumsum() - rng.uniform(*how.code_start)
        for x, width in zip(ends - bars / 2, bars, strict=True):
            self._sheet.line([self._at(x, top), self._at(x, top - how.bar_height)], Pen(width))
        return np.asarray(rng.uniform(*how.grey) * (1 - tint * (1 + how.screen_contrast * screen)))

    def _add_examiners_marks(self, tape_edge: float) -> None:
        how, rng, sheet = _ExaminersMarks(), self._rng, self._sheet
        if rng.random() < how.share_with_arc:
            angles = np.linspace(-how.arc_overshoot, np.pi + how.arc_overshoot, 50)
            angles += rng.normal(0, how.arc_turn_spread)
            x = rng.uniform(*how.arc_half_width) * np.cos(angles)
            y = rng.uniform(*how.arc_height) * np.sin(angles)
            x += how.arc_shake * np.sin(3 * angles + rng.uniform(0, 6))
            sheet.line(self._middle + (x + 1j * y), Pen(rng.uniform(*how.arc_pen_width)))
        label = self._at(0, -tape_edge - how.label_gap)
        sheet.text(sheet.words(3).upper(), label, how.label_size, self._angle)
        note = self._at(how.note_start, tape_edge + how.note_gap)
        sheet.handwriting(note, how.note_letters, how.note_size, self._angle, how.note_pen)

    def _blank_paper(self) -> np.ndarray:
        how = _Paper()
        fibres = how.fibre_gain.at(self._clutter) * self._noises(*how.fibres)
        return np.asarray(self._rng.uniform(*how.grey) + fibres)

    def _rule(self, half_length: float, across: float, pen: Pen) -> None:
        self._sheet.line([self._at(-half_length, across), self._at(half_length, across)], pen)

    def _noise(self, scale: float) -> np.ndarray:
        return smooth_noise(self._rng, self._shape, scale * self._pixels_per_mm)

    def _noises(self, *noises: Noise) -> np.ndarray:
        first, *others = (each.strength * self._noise(each.scale) for each in noises)
        return sum(others, first)

    def _streaks(self, width: float) -> np.ndarray:
        """Return noise that is drawn out along the surface's own direction."""
        along, across = self._axes()
        cells_per_width = 2
        x = cells_per_width * (along + self._radius) / (_AnySurface().streak_elongation * width)
        y = cells_per_width * (across + self._radius) / width
        cells = smooth_noise(self._rng, (int(y.max()) + 2, int(x.max()) + 2), cells_per_width)
        return resample(cells, x, y)

    def _axes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each pixel's place along and across the surface."""
        y, x = ((np.arange(n, dtype=np.float32) - n / 2) / self._pixels_per_mm for n in self._shape)
        cos, sin = self._direction.real, self._direction.imag
        return cos * x + sin * y[:, None], cos * y[:, None] - sin * x

    def _at(self, along: float, across: float) -> complex:
        """Return a place on the surface as a point of the sheet."""
        return self._middle + complex(along, across) * self._direction


class _Kind(NamedTuple):
    draw: Callable[[Surface], np.ndarray]
    share: float  # of the latents for which no kind is named


KINDS = {
    "lift": _Kind(Surface.lift, 0.35),
    "paper": _Kind(Surface.paper, 0.15),
    "form": _Kind(Surface.form, 0.15),
    "wood": _Kind(Surface.wood, 0.1),
    "metal": _Kind(Surface.metal, 0.13),
    "packaging": _Kind(Surface.packaging, 0.12),
}
