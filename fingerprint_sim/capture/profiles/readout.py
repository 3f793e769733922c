"""From the tone of the skin to a whole picture: optics, background, noise and grey levels.

Pictures have the shape (rows, columns) with row 0 at the bottom, as a touch's arrays do. A line is
a row or a column of the sensor. "Ink" is the grey that a full ridge has, on any kind of sensor.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.jit import inline, jit
from ...kernels.texture import fine_noise, smooth_noise
from ...model import Array
from ...model.canvas import MM_PER_INCH
from ...model.touch import Touch
from .background import CELL, FrameBackground
from .presses import Press
from .profile import Profile
from .residue import SPARSE_DIRT, add_glow, add_latent, add_specks, sparse_specks
from .response import skin_tone
from .slow_fields import chosen

real = np.float32
Box = tuple[slice, slice]

# Without any of these, an even background stays even outside the touch.
_BACKGROUND_EFFECTS = (
    *("brightness_x", "brightness_y", "clouds", "streaks", "bands", "noise", "residue"),
    *("glow", "latent", "column_shadow", "row_shadow"),
)


class _Shapes(NamedTuple):
    """The shapes of the effects that a press's parameters scale. They were set by eye."""

    unsharp_blur: float = 0.17  # periods
    shadow_blur: float = 0.6  # periods
    cloud_scale: float = 1.8  # mm
    knee: float = 12.0  # grey levels over which saturation sets in
    # Streaks come in bunches. These are the logarithm of their strength:
    bunch_scale: float = 12  # pixels
    bunch_mean: float = -0.5
    bunch_spread: float = 0.7
    line_noise_in_ridges: float = 0.35  # the share of streaks and bands that shows in a ridge
    # What the earlier rows of an interlaced picture lack:
    interlace_at_outline: float = 1.6
    interlace_by_pressure: float = -7
    interlace_within: float = 0.06


_SHAPES = _Shapes()
_ALL_GREYS = np.arange(256, dtype=np.uint8)
_THIRD_DERIVATIVE = np.array([-0.5, 1, 0, -1, 0.5], real)


class _PerPixel(NamedTuple):
    """The parameters of a press that act pixel by pixel, and the background's ink and sign."""

    sharpening: real
    focus_y: real
    gamma: real
    noise: real
    ridge_noise: real
    tone: real
    floor: real
    floor_calm: real
    ink: real
    sign: real


class _Lines(NamedTuple):
    """What each row, or each column, does to its pixels. All have the shape (lines,)."""

    gain: Array  # on the background's distance from the ink
    on_background: Array  # grey levels that are added
    on_ridge: Array
    shift_x: Array  # pixels
    shift_y: Array


class Readout:
    """Draws touches as a profile's sensor shows them, in pictures of one shape."""

    def __init__(self, profile: Profile, shape: tuple[int, int]) -> None:
        self._shape = shape
        self._dpi = profile.frame.dpi
        self._background = FrameBackground(profile, shape)
        self._halo = profile.background.halo
        self.window = self._background.window
        self._alternating_rows, self._alternating_columns = (
            1 - np.arange(n) % 2 * 2 for n in shape
        )
        # A press's shading is a weighted sum of four parts, of shape (cells, 4).
        shading, x, y = self._background.shading, self._background.x, self._background.y
        self._mean_grey = float(shading.mean())
        parts = np.broadcast_arrays(1, shading - self._mean_grey, x, y)
        self._shading_parts = np.stack(parts, axis=-1).reshape(-1, 4).astype(real)

    def picture(
        self, touch: Touch, left: int, bottom: int, press: Press, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return the uint8 picture of a touch at (left, bottom), and how fully its skin touches.

        The second array has the touch's shape.
        """
        pixel = touch.dpi / self._dpi
        skin, touching = skin_tone(touch, press, pixel, rng)
        skin = blur(skin, pixel * press["blur_x"], pixel * press["blur_y"])
        if press["interlace"]:
            _interlace(skin, touch, bottom, press["interlace"])

        box = np.s_[bottom : bottom + skin.shape[0], left : left + skin.shape[1]]
        if self._background.ridge_gain is not None:
            skin *= self._background.ridge_gain[box]
        is_clean = self._background.is_even and press["dirt"] < SPARSE_DIRT
        if is_clean and not any(press[name] for name in _BACKGROUND_EFFECTS):
            picture = self._on_even_background(skin, box, touch, press, rng)
        else:
            (dirt,) = rng.spawn(1)  # so that more of it leaves the noise as it was
            tone = np.zeros(self._shape, real)
            add_latent(tone, skin, left, bottom, touch.period, press["latent"], dirt)
            add_specks(tone, touch, left, bottom, press, dirt)
            add_glow(tone, touch, left, bottom, press)  # last, as specks would hide a light one
            under = tone[box]
            under += skin - under * skin
            picture = self._greys(tone, np.s_[:, :], touch, press, rng)
        if self._halo:
            picture = self._lit_near_finger(picture, box, touch)
        if self.window is not None:
            picture[~self.window] = self._background.surround
        return picture, touching

    def _lit_near_finger(self, picture: Array, box: Box, touch: Touch) -> Array:
        """Return the picture fading into the surround's grey, a halo's width from the contact."""
        contact = np.zeros(self._shape, real)
        contact[box] = touch.contact
        glow = blur(contact, self._halo * touch.dpi / MM_PER_INCH)
        lit = np.clip(6 * glow - 0.5, 0, 1)  # a blurred edge falls to a sixth at one sigma
        surround = real(self._background.surround)
        return self._background.levels[np.rint(surround + lit * (picture - surround)).astype(int)]

    def _on_even_background(
        self, skin: Array, box: Box, touch: Touch, press: Press, rng: np.random.Generator
    ) -> Array:
        """Return the picture quickly, by working out only the touch's box and a few specks."""
        background = self._background
        bare = background.shading[0, 0] + press["brightness"]
        picture = np.full(self._shape, background.levels[int(min(max(bare + 0.5, 0), 255))])
        picture[box] = self._greys(skin, box, touch, press, rng)
        places, tones = sparse_specks(picture.size, touch.dpi, press, rng)
        clean = picture.take(places).astype(real)
        dirty = clean + tones * (background.ink - clean)
        picture.put(places, background.levels.take(np.rint(dirty).astype(int)))
        return picture

    def _greys(
        self, tone: Array, box: Box, touch: Touch, press: Press, rng: np.random.Generator
    ) -> Array:
        """Return the uint8 greys of a tone that fills this box of the frame."""
        background = self._background
        pixel = touch.dpi / self._dpi
        height, width = tone.shape
        noise = fine_noise(rng, tone.shape, pixel * press["noise_x"], pixel * press["noise_y"])
        rows = self._rows(tone, box[0], touch, press, rng)
        columns = self._columns(tone, box[1], touch, press, rng)
        contrast = self._contrast(touch, press, rng)
        given = press | {"ink": background.ink, "sign": background.sign}
        given["floor"] = min(press["floor"], background.highest_floor)
        greys = _read(
            chosen(_PerPixel, given),
            tone,
            blur(tone, _SHAPES.unsharp_blur * touch.period),
            enlarge(contrast, (height, width), CELL, -CELL / 2),
            noise,
            np.array(rows, real),
            np.array(columns, real),
            background.row_heights[box[0]],
        )
        if len(background.spot_greys):
            spots = background.spot_places
            greys[spots] += background.spot_greys * (1 - tone[spots].clip(0, 1))
        by_row = real(press["resampling"]) * background.row_smoothing[box[0]]
        by_column = real(press["resampling"]) * background.column_smoothing[box[1]]
        kernel = _lagging(background.kernel, press)
        if not background.ties:
            return _filtered(greys, kernel, by_row, by_column, background.levels)
        # As in the sensor, whole greys are interpolated. Ties count their rows from the top.
        rows_tied, columns_tied = background.ties
        greys = _filtered(greys, kernel, by_row, by_column, _ALL_GREYS)
        greys = rows_tied.restored(columns_tied.restored(greys.T).T[::-1])[::-1]
        return np.asarray(background.levels.take((greys + real(0.5)).astype(int), mode="clip"))

    def _contrast(self, touch: Touch, press: Press, rng: np.random.Generator) -> Array:
        """Return the background's distance from the ink in this press, on its cells."""
        background = self._background
        level = self._mean_grey + press["brightness"] - background.ink
        weights = level, press["vignette"], press["brightness_x"], press["brightness_y"]
        greys = (self._shading_parts @ np.array(weights, real)).reshape(background.shading.shape)
        if press["clouds"]:
            scale = _SHAPES.cloud_scale * touch.dpi / MM_PER_INCH / CELL
            greys += press["clouds"] * smooth_noise(rng, greys.shape, scale)
        return np.asarray(background.sign * greys)

    def _rows(
        self, tone: Array, part: slice, touch: Touch, press: Press, rng: np.random.Generator
    ) -> _Lines:
        """Rows are read in bands, and each band has its own noise and its own sideways slip."""
        pixel = touch.dpi / self._dpi
        band = np.arange(len(tone)) / max(press["band_height"] * pixel, 1) + rng.random()
        noise, slips = fine_noise(rng, (2, len(tone) + 1), 0, 0).take(band.astype(int), axis=1)
        alternating = self._alternating_rows[part]
        return _Lines(
            _shadow_gains(tone.T, press["row_shadow"], touch.period),
            *_offsets(self._background.rows[:, part], press["bands"] * noise, press),
            shift_x=press["band_shift"] * pixel * slips + press["interlace_x"] * alternating,
            shift_y=press["row_pairing"] * alternating,
        )

    def _columns(
        self, tone: Array, part: slice, touch: Touch, press: Press, rng: np.random.Generator
    ) -> _Lines:
        how, pixel = _SHAPES, touch.dpi / self._dpi
        width = tone.shape[1]
        streaks = np.zeros(width)
        if press["streaks"]:
            (noise,) = fine_noise(rng, (1, width), pixel * press["streak_width"], 0)
            (bunches,) = fine_noise(rng, (1, width), pixel * how.bunch_scale, 0)
            streaks = press["streaks"] * noise * np.exp(how.bunch_spread * bunches + how.bunch_mean)
        return _Lines(
            _shadow_gains(tone, press["column_shadow"], touch.period),
            *_offsets(self._background.columns[:, part], streaks, press),
            shift_x=press["column_pairing"] * self._alternating_columns[part],
            shift_y=np.zeros(width),
        )


def _interlace(skin: Array, touch: Touch, bottom: int, strength: float) -> None:
    """Weaken the rim in every second row, which was read while the contact was still spreading."""
    how = _SHAPES
    earlier = np.s_[(bottom + (strength > 0)) % 2 :: 2]
    lack = how.interlace_at_outline + how.interlace_by_pressure * touch.pressure[earlier]
    skin[earlier] *= np.maximum(1 - np.maximum(lack, how.interlace_within) * abs(strength), 0)


def _lagging(kernel: Array, press: Press) -> Array:
    """Return the kernel with a third derivative added, which skews an edge and does not move it."""
    if not (press["lag_x"] or press["lag_y"]):
        return kernel
    skewed = kernel.copy()
    skewed[2] += press["lag_x"] * _THIRD_DERIVATIVE
    skewed[:, 2] += press["lag_y"] * _THIRD_DERIVATIVE
    return skewed


def _shadow_gains(tone: Array, shadow: float, period: float) -> Array:
    """Return the gain of each column of the tone, which falls as more of it is covered."""
    gains = np.ones(tone.shape[1])
    if shadow:
        gains -= shadow * blur(tone[::4].mean(0)[None], _SHAPES.shadow_blur * period)[0]
    return gains


def _offsets(pattern: Array, noise: Array, press: Press) -> tuple[Array, Array]:
    """Return what lines add to the background and to a ridge, from their pattern (2, lines)."""
    on_background, on_ridge = pattern
    return (
        press["fixed_pattern"] * on_background + noise,
        on_ridge + _SHAPES.line_noise_in_ridges * noise,
    )


@jit
def _read(
    p: _PerPixel,
    tones: Array,
    blurred: Array,
    contrast: Array,
    noise: Array,
    rows: Array,
    columns: Array,
    row_heights: Array,
) -> Array:
    """Return float greys in the shape of `tones`, which the next three pictures share.

    `contrast` is the background's distance from the ink. `rows` and `columns` are stacked
    `_Lines`, of shape (5, lines), and `row_heights` go from −1 to 1 up the frame.
    """
    height, width = tones.shape
    greys = np.empty_like(tones)
    zero, one, knee = real(0), real(1), real(_SHAPES.knee)
    of_row = _Lines(rows[0], rows[1], rows[2], rows[3], rows[4])
    of_column = _Lines(columns[0], columns[1], columns[2], columns[3], columns[4])
    by_shift_x = np.zeros(width, real)
    for row in range(height):
        here, below, above = tones[row], tones[max(row - 1, 0)], tones[min(row + 1, height - 1)]
        gain, shift_y = of_row.gain[row], of_row.shift_y[row]
        on_background, on_ridge = of_row.on_background[row], of_row.on_ridge[row]
        sharpening = p.sharpening + p.focus_y * row_heights[row]
        for i in range(width - 2):
            shift_x = of_row.shift_x[row] + of_column.shift_x[i + 1]
            by_shift_x[i + 1] = _shifted_by(here[i], here[i + 1], here[i + 2], shift_x)
        for i in range(width):
            # The optics.
            tone = here[i] + sharpening * (here[i] - blurred[row, i])
            tone += by_shift_x[i] + _shifted_by(below[i], here[i], above[i], shift_y)
            clipped = min(max(tone, zero), one)
            tone += p.gamma * clipped * (one - clipped)

            # The distance from the ink, with a soft floor that leaves a darker background alone.
            bare = contrast[row, i] * of_column.gain[i] * gain
            distance = bare * (one - tone)
            excess = min(distance - min(p.floor + knee, bare), zero)
            saturation = excess / (excess - knee)
            distance -= excess * saturation

            # The background and the ridges each have their own fixed pattern and noise.
            ridge = min(clipped / min(p.tone, one), one)
            off = of_column.on_background[i] + on_background + p.noise * noise[row, i]
            on = of_column.on_ridge[i] + on_ridge + p.ridge_noise * noise[row, i]
            added = (off + ridge * (on - off)) * (one - p.floor_calm * saturation)
            greys[row, i] = p.ink + p.sign * distance + added
    return greys


@inline
def _shifted_by(before: real, here: real, after: real, shift: real) -> real:
    """Return what a small shift adds to a value, without passing its neighbours."""
    back, forth = before - here, after - here
    change = real(0.5) * shift * (forth - back)
    return min(max(change, min(min(back, forth), real(0))), max(max(back, forth), real(0)))


@jit
def _filtered(greys: Array, kernel: Array, by_row: Array, by_column: Array, levels: Array) -> Array:
    """Return the greys through a 5 × 5 kernel and each line's smoothing, as the nearest levels.

    `by_row` and `by_column` have a weight for each line, and `levels` a uint8 for each grey.
    """
    height, width = greys.shape
    out = np.empty((height, width), np.uint8)
    sums = np.empty(width, real)
    rounded = np.empty(width, np.uint8)
    for row in range(height):
        here = greys[row]
        for i in range(width):  # the two columns at each edge keep this
            sums[i] = here[i]
        for i in range(width - 4):
            sums[i + 2] = by_column[i + 2] * (here[i + 1] + here[i + 3] - real(2) * here[i + 2])
        for k in range(5):
            line = greys[min(max(row + k - 2, 0), height - 1)]
            a, b, c, d, e = kernel[k, 0], kernel[k, 1], kernel[k, 2], kernel[k, 3], kernel[k, 4]
            c += by_row[row] * real((0, 1, -2, 1, 0)[k])
            for i in range(width - 4):
                sums[i + 2] += (
                    a * line[i] + b * line[i + 1] + c * line[i + 2] + d * line[i + 3]
                ) + e * line[i + 4]
        for i in range(width):
            rounded[i] = np.int32(min(max(sums[i] + real(0.5), real(0)), real(255)))
        for i in range(width):
            out[row, i] = levels[rounded[i]]
    return out
