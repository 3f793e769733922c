"""From the tone of the skin to a whole picture: optics, ground, noise and grey levels.

Arrays have row 0 at the bottom, as a touch's do.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.jit import inline, jit
from ...kernels.texture import fine_noise, smooth_noise
from ...model import Array
from ...model.canvas import MM_PER_INCH
from ...model.touch import Touch
from .presses import Values
from .profile import KERNEL_SIDE, Profile
from .residue import SPARSE_DIRT, add_latent, add_specks, sparse_specks
from .response import skin_tone

_CELL, _BUNCH = 8, 12  # pixels
_CLOUDS = 1.8  # mm
_UNSHARP, _SHADOW_BLUR = 0.17, 0.6  # periods
_KNEE = 12.0  # grey levels over which saturation sets in
_STREAKS_IN_RIDGES = 0.35  # the share of streaks and bands that shows through a ridge
# Without any of these, an even ground stays even outside the touch.
_GROUND_EFFECTS = (
    *("brightness_x", "brightness_y", "clouds", "streaks", "bands", "noise", "residue"),
    *("latent", "column_shadow", "row_shadow"),
)

real = np.float32


class _Electronics(NamedTuple):
    """The parameters that act pixel by pixel. `sign` is 1 for dark ridges and −1 for light."""

    sharpening: real
    focus_y: real
    gamma: real
    noise: real
    ridge_noise: real
    tone: real
    floor: real
    ink: real
    sign: real


class Readout:
    """A profile's ground, laid out for pictures of one shape."""

    def __init__(self, profile: Profile, shape: tuple[int, int]) -> None:
        ground, frame = profile.ground, profile.frame
        self._shape, self._dpi, self._ink = shape, frame.dpi, ground.ink
        rows, columns = shape
        y, x = (np.arange(-(-n // _CELL) + 1) * _CELL / n for n in shape)
        self._heights = np.linspace(-1, 1, rows)
        self._x, self._y = 2 * x - 1, 2 * y[:, None] - 1
        shading = np.array([_resampled(row, x) for row in ground.shading[::-1]])
        self._shading = np.array([_resampled(column, y) for column in shading.T]).T
        self._sign = 1 if ground.ink <= self._shading.mean() else -1
        self._highest_floor = 0.8 * float(np.median(abs(self._shading - ground.ink)))
        self._kernel = np.array(ground.kernel[::-1] or np.zeros((KERNEL_SIDE,) * 2), real)
        self._kernel[2, 2] += 1 - self._kernel.sum()
        self._columns, self._rows = (
            _unfiltered(
                np.array([_stretched(each, count) for each in lines]), self._kernel.sum(axis)
            )
            for axis, count, lines in (
                (0, columns, (ground.columns, ground.ridge_columns)),
                (1, rows, (ground.rows[::-1], ground.ridge_rows[::-1])),
            )
        )
        self._row_smoothing = _stretched(ground.row_smoothing[::-1], rows)
        self._column_smoothing = _stretched(ground.column_smoothing, columns)
        spots = np.array(ground.spots).reshape(-1, 3)
        spots = spots[((spots[:, :2] >= 0) & (spots[:, :2] < (columns, rows))).all(1)]
        self._spots = (rows - 1 - spots[:, 1].astype(int), spots[:, 0].astype(int)), spots[:, 2]
        self._surround, self.window = ground.surround, None
        if ground.window:
            nearest = (np.arange(rows)[::-1] + 0.5) * len(ground.window) / rows
            spans = np.array(ground.window)[nearest.astype(int)] * columns / frame.width
            centres = np.arange(columns) + 0.5
            self.window = (centres > spans[:, :1]) & (centres < spans[:, 1:])
        greys = np.array(ground.greys or range(256))
        self._levels = greys[abs(np.arange(256)[:, None] - greys).argmin(1)].astype(np.uint8)
        patterns = ground.columns, ground.rows, ground.spots
        self._is_even = not (np.ptp(self._shading) or any(patterns))

    def picture(
        self, touch: Touch, left: int, bottom: int, press: Values, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return uint8 greys, and how fully the skin touches in the touch at (left, bottom)."""
        pixel, (height, width) = touch.dpi / self._dpi, touch.relief.shape
        own, touching = skin_tone(touch, press, pixel, rng)
        own = blur(own, pixel * press["blur_x"], pixel * press["blur_y"])
        if press["interlace"]:  # the contact was still spreading between the two fields
            earlier = np.s_[(bottom + (press["interlace"] > 0)) % 2 :: 2]
            lack = np.maximum(1.6 - 7 * touch.pressure[earlier], 0.06) * abs(press["interlace"])
            own[earlier] *= np.maximum(1 - lack, 0)
        box = np.s_[bottom : bottom + height, left : left + width]
        is_clean = self._is_even and press["dirt"] < SPARSE_DIRT
        if is_clean and not any(press[name] for name in _GROUND_EFFECTS):
            bare = self._shading[0, 0] + press["brightness"]
            picture = np.full(self._shape, self._levels[int(np.clip(bare + 0.5, 0, 255))])
            picture[box] = self._greys(own, box, touch, press, rng)
            places, tones = sparse_specks(picture.size, touch.dpi, press, rng)
            dirty = picture.flat[places] + tones * (self._ink - picture.flat[places].astype(real))
            picture.flat[places] = self._levels[np.rint(dirty).astype(int)]
        else:
            (dirt,) = rng.spawn(1)  # so that more of it leaves the noise as it was
            tone = np.zeros(self._shape, real)
            add_latent(tone, own, left, bottom, touch.period, press["latent"], dirt)
            add_specks(tone, touch, left, bottom, press, dirt)
            under = tone[box]
            under += own - under * own
            picture = self._greys(tone, np.s_[:, :], touch, press, rng)
        if self.window is not None:
            picture[~self.window] = self._surround
        return picture, touching

    def _greys(
        self,
        tone: Array,
        box: tuple[slice, slice],
        touch: Touch,
        press: Values,
        rng: np.random.Generator,
    ) -> Array:
        """Return the uint8 greys of a tone that fills this box of the frame."""
        pixel, shape = touch.dpi / self._dpi, (len(tone), tone.shape[1])
        noise = fine_noise(rng, shape, pixel * press["noise_x"], pixel * press["noise_y"])
        band = np.arange(shape[0]) / max(press["band_height"] * pixel, 1) + rng.random()
        bands, slips = fine_noise(rng, (2, shape[0] + 1), 0, 0)[:, band.astype(int)]
        mean = self._shading.mean()
        ground = mean + press["brightness"] + press["vignette"] * (self._shading - mean)
        ground += press["brightness_x"] * self._x + press["brightness_y"] * self._y
        streaks = np.zeros(shape[1])
        if press["streaks"]:  # they come in bunches
            scales = pixel * press["streak_width"], pixel * _BUNCH
            fine, bunches = (fine_noise(rng, (1, len(streaks)), scale, 0)[0] for scale in scales)
            streaks = press["streaks"] * fine * np.exp(0.7 * bunches - 0.5)
        if press["clouds"]:
            scale = _CLOUDS * touch.dpi / MM_PER_INCH / _CELL
            ground += press["clouds"] * smooth_noise(rng, ground.shape, scale)
        by_row, by_column = (
            (1 - 2 * (np.arange(n) % 2))[part] for n, part in zip(self._shape, box, strict=True)
        )
        slips = press["band_shift"] * pixel * slips + press["interlace_x"] * by_row

        def lines(tones: Array, shadow: float, pattern: Array, noise: Array) -> list[Array]:
            """Return each line's gain, and what it adds to the ground and to a ridge."""
            gains = np.ones(len(noise))
            if shadow:
                gains -= shadow * blur(tones[::4].mean(0)[None], _SHADOW_BLUR * touch.period)[0]
            on_ground = press["fixed_pattern"] * pattern[0] + noise
            return [gains, on_ground, pattern[1] + _STREAKS_IN_RIDGES * noise]

        columns = lines(tone, press["column_shadow"], self._columns[:, box[1]], streaks)
        rows = lines(tone.T, press["row_shadow"], self._rows[:, box[0]], press["bands"] * bands)
        given = press | {"ink": self._ink, "sign": self._sign}
        given["floor"] = min(press["floor"], self._highest_floor)
        grey = _read(
            _Electronics(*(real(given[name]) for name in _Electronics._fields)),
            tone,
            blur(tone, _UNSHARP * touch.period),
            enlarge(self._sign * (ground - self._ink), shape, _CELL, -_CELL / 2),
            noise,
            np.array([*columns, press["column_pairing"] * by_column], real),
            np.array([*rows, slips, press["row_pairing"] * by_row, self._heights[box[0]]], real),
        )
        grey[self._spots[0]] += self._spots[1]
        smoothing = self._row_smoothing[box[0]], self._column_smoothing[box[1]]
        down, across = (real(press["resampling"]) * each for each in smoothing)
        return _filtered(grey, self._kernel, down, across, self._levels)


@jit
def _read(
    p: _Electronics,
    tones: Array,
    blurred: Array,
    ground: Array,
    noise: Array,
    columns: Array,
    rows: Array,
) -> Array:
    """Return greys. `ground` is the distance from the ink's grey.

    Each line has a gain, offsets for ground and ridge, and a shift in x. A row also has a shift in
    y, and its height in the frame, from −1 to 1.
    """
    greys, zero, one, knee = np.empty_like(tones), real(0), real(1), real(_KNEE)
    height, width = tones.shape
    sideways = np.zeros(width, real)
    for row in range(height):
        gain, on_ground, on_ridge, up = rows[0, row], rows[1, row], rows[2, row], rows[4, row]
        here, below, above = tones[row], tones[max(row - 1, 0)], tones[min(row + 1, height - 1)]
        sharpening = p.sharpening + p.focus_y * rows[5, row]
        for i in range(width - 2):
            shift = rows[3, row] + columns[3, i + 1]
            sideways[i + 1] = _change(here[i], here[i + 1], here[i + 2], shift)
        for i in range(width):
            tone = here[i] + sharpening * (here[i] - blurred[row, i])
            tone += sideways[i] + _change(below[i], here[i], above[i], up)
            middling = min(max(tone, zero), one)
            tone += p.gamma * middling * (one - middling)
            clear = ground[row, i] * columns[0, i] * gain
            grey = clear * (one - tone)
            # A soft maximum of the grey and the floor, which leaves a darker ground as it is.
            excess = min(grey - min(p.floor + knee, clear), zero)
            grey += excess * excess / (knee - excess)
            ridge = min(middling / min(p.tone, one), one)
            bare = columns[1, i] + on_ground + p.noise * noise[row, i]
            covered = columns[2, i] + on_ridge + p.ridge_noise * noise[row, i]
            greys[row, i] = p.ink + p.sign * grey + bare + ridge * (covered - bare)
    return greys


@inline
def _change(before: real, here: real, after: real, shift: real) -> real:
    """Return what a small shift adds to a value, without passing its neighbours."""
    back, forth, zero = before - here, after - here, real(0)
    change = real(0.5) * shift * (forth - back)
    return min(max(change, min(min(back, forth), zero)), max(max(back, forth), zero))


@jit
def _filtered(greys: Array, kernel: Array, by_row: Array, by_column: Array, levels: Array) -> Array:
    """Return the greys through a 5 × 5 kernel and each line's smoothing, each at its level."""
    height, width = greys.shape
    out, sums = np.empty((height, width), np.uint8), np.empty(width, real)
    places = np.empty(width, np.uint8)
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
            places[i] = np.int32(min(max(sums[i] + real(0.5), real(0)), real(255)))
        for i in range(width):
            out[row, i] = levels[places[i]]
    return out


def _unfiltered(lines: Array, taps: Array) -> Array:
    """Return the lines that an even filter turns into these, since they were measured after it."""
    size = lines.shape[1] + 4 * len(taps)
    gains = abs(np.fft.rfft(taps, size)).clip(0.3)
    return np.fft.irfft(np.fft.rfft(lines, size) / gains, size)[:, : lines.shape[1]]


def _resampled(values: Array | tuple[float, ...], places: Array) -> Array:
    """Interpolate cells that tile 0 to 1."""
    return np.asarray(np.interp(places, (np.arange(len(values)) + 0.5) / len(values), values))


def _stretched(values: tuple[float, ...], count: int) -> Array:
    """Return a value for each line of a frame, which may have more or fewer than the profile's."""
    return _resampled(values or (0,), (np.arange(count) + 0.5) / count).astype(real)
