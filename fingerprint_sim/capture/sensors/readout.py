"""From the tone of the skin to a whole picture: optics, ground, noise and grey levels.

Arrays have row 0 at the bottom, as a touch's do.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.jit import jit
from ...kernels.texture import fine_noise, smooth_noise
from ...model import Array
from ...model.canvas import MM_PER_INCH
from ...model.touch import Touch
from .presses import Values
from .profile import Profile
from .residue import add_latent, add_specks
from .response import skin_tone

_CELL, _BUNCH = 8, 12  # pixels
_CLOUDS = 1.8  # mm
_UNSHARP, _SHADOW_BLUR = 0.17, 0.6  # periods
_KNEE = 12.0  # grey levels over which saturation sets in
_PATTERN_LOSS = 0.65  # the share of the fine pattern that a ridge hides

real = np.float32


class _Electronics(NamedTuple):
    """The parameters that act pixel by pixel. `sign` is 1 for dark ridges and −1 for light."""

    sharpening: real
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
        self._x, self._y = 2 * x - 1, 2 * y[:, None] - 1
        shading = np.array([_resampled(row, x) for row in ground.shading[::-1]])
        self._shading = np.array([_resampled(column, y) for column in shading.T]).T
        self._sign = 1 if ground.ink <= self._shading.mean() else -1
        self._highest_floor = 0.8 * float(np.median(abs(self._shading - ground.ink)))
        self._columns = _stretched(ground.columns, columns)
        self._rows = _stretched(ground.rows[::-1], rows)
        self._smoothing = [
            (axis, _stretched(values, shape[axis])[1:-1, None])
            for axis, values in enumerate((ground.row_smoothing[::-1], ground.column_smoothing))
            if values
        ]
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
        nearest = abs(np.arange(256)[:, None] - greys).argmin(1)
        self._levels = greys[nearest].astype(np.uint8).tobytes()

    def picture(
        self, touch: Touch, left: int, bottom: int, press: Values, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return uint8 greys, and how fully the skin touches in the touch at (left, bottom)."""
        skin, dirt, noise = rng.spawn(3)  # so that changing one leaves the others as they were
        pixel, (height, width) = touch.dpi / self._dpi, touch.relief.shape
        tone, (own, touching) = np.zeros(self._shape, real), skin_tone(touch, press, pixel, skin)
        add_specks(tone, touch, left, bottom, press, dirt)
        if press["latent"]:
            add_latent(tone, own, left, bottom, touch.period, press["latent"], dirt)
        under = tone[bottom : bottom + height, left : left + width]
        under *= 1 - own
        under += own

        tone = blur(tone, pixel * press["blur_x"], pixel * press["blur_y"])
        if press["band_shift"]:
            shifts = press["band_shift"] * pixel / 2 * self._band_noise(press, pixel, noise)
            tone[:, 1:-1] += shifts[:, None] * (tone[:, 2:] - tone[:, :-2])
        grey = self._greys(tone, touch, press, pixel, noise)
        grey[self._spots[0]] += self._spots[1]
        for axis, weights in self._smoothing:
            lines = np.moveaxis(grey, axis, 0)
            bend = lines[2:] + lines[:-2] - 2 * lines[1:-1]
            lines[1:-1] += press["resampling"] * weights * bend
        levels = bytearray(np.clip(grey, 0, 255, out=grey).astype(np.uint8)).translate(self._levels)
        picture = np.frombuffer(levels, np.uint8).reshape(self._shape)
        if self.window is not None:
            picture[~self.window] = self._surround
        return picture, touching

    def _greys(
        self, tone: Array, touch: Touch, press: Values, pixel: float, rng: np.random.Generator
    ) -> Array:
        mean = self._shading.mean()
        ground = mean + press["brightness"] + press["vignette"] * (self._shading - mean)
        ground += press["brightness_x"] * self._x + press["brightness_y"] * self._y
        if press["clouds"]:
            scale = _CLOUDS * touch.dpi / MM_PER_INCH / _CELL
            ground += press["clouds"] * smooth_noise(rng, ground.shape, scale)
        streaks = np.zeros(self._shape[1])
        if press["streaks"]:  # they come in bunches
            scales = pixel * press["streak_width"], pixel * _BUNCH
            fine, bunches = (fine_noise(rng, (1, len(streaks)), scale, 0)[0] for scale in scales)
            streaks = press["streaks"] * fine * np.exp(0.7 * bunches - 0.5)
        bands = press["bands"] * self._band_noise(press, pixel, rng)

        def gains(lines: Array, shadow: float) -> Array:
            if not shadow:
                return np.ones(lines.shape[1], real)
            return 1 - shadow * blur(lines[::4].mean(0)[None], _SHADOW_BLUR * touch.period)[0]

        given = press | {"ink": self._ink, "sign": self._sign}
        given["floor"] = min(press["floor"], self._highest_floor)
        return _read(
            _Electronics(*(real(given[name]) for name in _Electronics._fields)),
            tone,
            blur(tone, _UNSHARP * touch.period),
            enlarge(self._sign * (ground - self._ink), self._shape, _CELL, -_CELL / 2),
            fine_noise(rng, self._shape, pixel * press["noise_x"], pixel * press["noise_y"]),
            gains(tone, press["column_shadow"]),
            gains(tone.T, press["row_shadow"]),
            (press["fixed_pattern"] * self._columns + streaks).astype(real),
            (press["fixed_pattern"] * self._rows + bands).astype(real),
        )

    def _band_noise(self, press: Values, pixel: float, rng: np.random.Generator) -> Array:
        """Return noise for each row, which holds its value over a band of them."""
        band = np.arange(self._shape[0]) / max(press["band_height"] * pixel, 1) + rng.random()
        return rng.standard_normal(self._shape[0] + 1, real)[band.astype(int)]


@jit
def _read(
    p: _Electronics,
    tones: Array,
    blurred: Array,
    ground: Array,
    noise: Array,
    column_gain: Array,
    row_gain: Array,
    column_offset: Array,
    row_offset: Array,
) -> Array:
    """Return greys, half a level high. `ground` is the distance from the ink's grey."""
    greys, zero, one, knee = np.empty_like(tones), real(0), real(1), real(_KNEE)
    for row in range(len(tones)):
        for i in range(tones.shape[1]):
            tone = tones[row, i] + p.sharpening * (tones[row, i] - blurred[row, i])
            middling = min(max(tone, zero), one)
            tone += p.gamma * middling * (one - middling)
            clear = ground[row, i] * column_gain[i] * row_gain[row]
            grey = clear * (one - tone)
            # A soft maximum of the grey and the floor, which leaves a darker ground as it is.
            excess = min(grey - min(p.floor + knee, clear), zero)
            grey += excess * excess / (knee - excess)
            ridge = min(middling / min(p.tone, one), one)
            pattern = (column_offset[i] + row_offset[row]) * (one - real(_PATTERN_LOSS) * ridge)
            hiss = (p.noise + (p.ridge_noise - p.noise) * ridge) * noise[row, i]
            greys[row, i] = p.ink + p.sign * grey + pattern + hiss + real(0.5)
    return greys


def _resampled(values: Array | tuple[float, ...], places: Array) -> Array:
    """Interpolate cells that tile 0 to 1."""
    return np.asarray(np.interp(places, (np.arange(len(values)) + 0.5) / len(values), values))


def _stretched(values: tuple[float, ...], count: int) -> Array:
    """Return a value for each line of a frame, which may have more or fewer than the profile's."""
    return _resampled(values or (0,), (np.arange(count) + 0.5) / count).astype(real)
