"""From the tone of the skin to a whole picture: the ground, dirt, noise and grey levels.

Arrays have row 0 at the bottom, as a touch's do.
"""

import numpy as np

from ...kernels.filters import blur, enlarge
from ...kernels.texture import smooth_noise, stamp
from ...model import Array
from ...model.canvas import MM_PER_INCH
from ...model.touch import Touch
from .presses import Values
from .profile import Profile
from .response import skin_tone

_CELL = 8  # pixels
_CLOUDS = 1.8  # mm
_RESIDUE_REACH = 1.3  # mm
_MOST_SPECKS = 200_000


class Readout:
    """A profile's ground, laid out for pictures of one shape."""

    def __init__(self, profile: Profile, shape: tuple[int, int]) -> None:
        ground, frame = profile.ground, profile.frame
        self.shape, self._dpi, self._ink = shape, frame.dpi, ground.ink
        rows, columns = shape
        y, x = ((np.arange(-(-n // _CELL) + 1)) * _CELL / n for n in shape)
        self._x, self._y = 2 * x - 1, 2 * y[:, None] - 1
        shading = np.array(ground.shading)[::-1]
        shading = np.array([_resampled(row, x) for row in shading])
        self._shading = np.array([_resampled(column, y) for column in shading.T]).T
        self._columns = _repeated(ground.columns, columns)
        self._rows = _repeated(ground.rows, rows)[::-1, None]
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

    def picture(
        self, touch: Touch, left: int, bottom: int, press: Values, rng: np.random.Generator
    ) -> Array:
        """Return uint8 greys, for a touch whose corner lies at (left, bottom)."""
        skin, dirt, noise = rng.spawn(3)
        pixel, (height, width) = touch.dpi / self._dpi, touch.relief.shape
        box = np.s_[bottom : bottom + height, left : left + width]
        tone = np.zeros(self.shape, np.float32)
        self._add_specks(tone, touch, complex(left, bottom), press, dirt)
        tone[box] += skin_tone(touch, press, pixel, skin) * (1 - tone[box])
        if press["band_shift"]:
            shifts = press["band_shift"] * pixel * self._band_noise(press, pixel, noise)
            tone[:, 1:-1] += 0.5 * shifts * (tone[:, 2:] - tone[:, :-2])
        columns = 1 - press["column_shadow"] * blur(tone.mean(0)[None], 0.6 * touch.period)
        rows = 1 - press["row_shadow"] * blur(tone.mean(1)[None], 0.6 * touch.period).T

        grey = self._ground(press, touch.dpi, pixel, noise)
        grey -= self._ink
        grey *= columns
        grey *= rows
        grey *= 1 - tone
        grey += self._ink + 0.5
        if press["noise"] or press["ridge_noise"]:
            part = box if press["noise"] < 0.1 else np.s_[:, :]
            amount = np.clip(tone[part] * (1 / min(press["tone"], press["limit"])), 0, 1)
            amount *= press["ridge_noise"] - press["noise"]
            amount += press["noise"]
            grey[part] += amount * smooth_noise(noise, amount.shape, pixel * press["noise_size"])
        if self.window is not None:
            grey[~self.window] = self._surround
        return self._levels.take(np.clip(grey, 0, 255, out=grey).astype(np.uint8))

    def _ground(self, press: Values, dpi: int, pixel: float, rng: np.random.Generator) -> Array:
        mean = self._shading.mean()
        coarse = mean + press["brightness"] + press["vignette"] * (self._shading - mean)
        coarse += press["brightness_x"] * self._x + press["brightness_y"] * self._y
        clouds = smooth_noise(rng, coarse.shape, _CLOUDS * dpi / MM_PER_INCH / _CELL)
        grey = enlarge(coarse + press["clouds"] * clouds, self.shape, _CELL, -_CELL / 2)
        line = (1, self.shape[1])
        # Streaks come in bunches.
        streaks = smooth_noise(rng, line, 0.8 * pixel, axes=1)
        streaks *= np.exp(0.7 * smooth_noise(rng, line, 12 * pixel, axes=1) - 0.5)
        grey += press["fixed_pattern"] * self._columns + press["streaks"] * streaks
        bands = self._band_noise(press, pixel, rng)
        grey += press["fixed_pattern"] * self._rows + press["bands"] * bands
        grey[self._spots[0]] += self._spots[1]
        return grey

    def _band_noise(self, press: Values, pixel: float, rng: np.random.Generator) -> Array:
        """Return a column of noise that holds its value over each band of rows."""
        band = np.arange(self.shape[0]) / max(press["band_height"] * pixel, 1) + rng.random()
        return rng.standard_normal(self.shape[0] + 1, np.float32)[band.astype(int), None]

    def _add_specks(
        self, tone: Array, touch: Touch, corner: complex, press: Values, rng: np.random.Generator
    ) -> None:
        """Scatter dirt everywhere, and droplets that earlier presses left round this one."""
        mm = touch.dpi / MM_PER_INCH
        step = max(1, round(mm / 2))
        near = np.zeros([-(-n // step) for n in self.shape], np.float32)
        contact = touch.contact[::step, ::step]
        row, column = int(corner.imag) // step, int(corner.real) // step
        near[row : row + contact.shape[0], column : column + contact.shape[1]] = contact
        halo = 3 * blur(near, _RESIDUE_REACH * mm / step) * (1 - near)
        clumps = np.exp(0.9 * smooth_noise(rng, near.shape, 1.5 * mm / step) - 0.4)
        density = clumps * (press["dirt"] ** 2 * (1 - 0.7 * near) + press["residue"] ** 2 * halo)
        running = np.cumsum(density * (step / mm) ** 2, dtype=float)
        count = min(rng.poisson(running[-1]), _MOST_SPECKS)
        cell = np.searchsorted(running, running[-1] * rng.random(count))
        y, x = np.divmod(cell, near.shape[1]) + rng.random((2, count))
        size = rng.lognormal(0, 0.3, count)
        depth = np.minimum(press["speck_tone"] * size * rng.exponential(0.7, count), 0.9)
        stamp(tone, step * (x + 1j * y), 0.095 * mm * size, depth)


def _resampled(values: Array, places: Array) -> Array:
    """Interpolate cells that tile 0 to 1."""
    return np.asarray(np.interp(places, (np.arange(len(values)) + 0.5) / len(values), values))


def _repeated(values: tuple[float, ...], count: int) -> Array:
    """Return a fixed pattern, stretched to this many pixels."""
    places = (np.arange(count) + 0.5) / count
    return _resampled(np.array(values or [0]), places).astype(np.float32)
