"""Random ingredients for skin and sensors: smooth noise, spots and strokes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import Array
from .filters import blurred_noise, enlarge
from .jit import inline, jit
from .simd import MOST_LANES, RAMP, lanes, larger, load, spread, store, where_below_one

_CELL_BLUR = 1.1  # broad noise is made on cells, with a blur of this many, and then enlarged
# Of the sum in `_nearly_normal`:
_TOTAL_MEAN = 32 * 22 / 2 + 31
_TOTAL_SPREAD = (32**2 * 22 / 4 + 2 * (32**2 - 1) / 12) ** 0.5


def smooth_noise(
    rng: np.random.Generator, shape: tuple[int, ...], scale: float, scale_y: float | None = None
) -> Array:
    """Return blurred white noise with mean 0 and a standard deviation of about 1, as float32.

    Parameters
    ----------
    rng : numpy.random.Generator
        One number is drawn from it.
    shape : (int, int)
        Rows and columns.
    scale : float
        The blur's standard deviation, in pixels.
    scale_y : float, optional
        Another for the blur from row to row.
    """
    if scale_y is not None:
        return fine_noise(rng, shape, scale, scale_y)
    cells, spacing = noise_cells(rng, shape, scale)
    return cells if spacing == 1 else enlarge(cells, shape, spacing, -spacing)


def noise_cells(
    rng: np.random.Generator, shape: tuple[int, ...], scale: float
) -> tuple[Array, float]:
    """Return `smooth_noise` on cells, and their spacing. If that is over 1, one cell is margin."""
    spacing = scale / _CELL_BLUR
    if spacing <= 1:
        return fine_noise(rng, shape, scale, scale), 1
    return fine_noise(rng, [int(n / spacing) + 3 for n in shape], _CELL_BLUR, _CELL_BLUR), spacing


def fine_noise(rng: np.random.Generator, shape: Sequence[int], across: float, down: float) -> Array:
    """Return white noise blurred along rows and columns, with a standard deviation of about 1.

    It takes one draw, and a small change of shape or blur changes it little, which fitting needs.
    """
    # The blur repeats its edge, which would be noisier than the rest.
    top, side = int(2 * down) + 1, int(2 * across) + 1
    key = np.uint64(rng.bit_generator.random_raw())
    white = _white_noise(key, -top, shape[0] + top, -side, shape[1] + side)
    return blurred_noise(white, across, down, top, side)


@jit
def _white_noise(key: np.uint64, first_row: int, end_row: int, first: int, end: int) -> Array:
    """Return nearly normal noise on these rows and columns, hashed from the key and the place.

    Hashing runs on vectors, and is many times faster than drawing from a generator. The constants
    are those of SplitMix64 for the rows, and of Wellons's lowbias32 for the columns.
    """
    u32, u64 = np.uint32, np.uint64
    noise = np.empty((end_row - first_row, end - first), np.float32)
    bits = np.empty(end - first, u32)
    for row in range(first_row, end_row):
        mixed = (key + u64(row)) * u64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> u64(30))) * u64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> u64(27))) * u64(0x94D049BB133111EB)
        mixed ^= mixed >> u64(31)
        start, salt = u32(u32(mixed) + u32(first)), u32(mixed >> u64(32))
        # Numba widens integers to 64 bits. A loop for each round keeps them in narrow lanes.
        for i in range(len(bits)):
            bits[i] = (start + u32(i)) * u32(0x9E3779B9)
        for i in range(len(bits)):
            bits[i] = (bits[i] ^ (bits[i] >> u32(16)) ^ salt) * u32(0x7FEB352D)
        for i in range(len(bits)):
            bits[i] = (bits[i] ^ (bits[i] >> u32(15))) * u32(0x846CA68B)
        for i in range(len(bits)):
            noise[row - first_row, i] = _nearly_normal(u32(bits[i] ^ (bits[i] >> u32(16))))
    return noise


@inline
def _nearly_normal(bits: np.uint32) -> np.float32:
    """Return the count of ones in 22 bits, smoothed by two fractions of 5 bits, standardised."""
    u32 = np.uint32
    fractions = u32((bits & u32(31)) + ((bits >> u32(5)) & u32(31)))
    ones = u32(bits >> u32(10))
    ones = u32(ones - ((ones >> u32(1)) & u32(0x55555555)))
    ones = u32((ones & u32(0x33333333)) + ((ones >> u32(2)) & u32(0x33333333)))
    ones = u32(u32(((ones + (ones >> u32(4))) & u32(0x0F0F0F0F)) * u32(0x01010101)) >> u32(24))
    total = np.int32(u32(ones * u32(32) + fractions))
    return (np.float32(total) - np.float32(_TOTAL_MEAN)) * np.float32(1 / _TOTAL_SPREAD)


def unit_vectors(angle: Array) -> Array:
    """Return exp(i angle) as complex64, ten times as fast as NumPy's complex exponential."""
    angle = angle.astype(np.float32, copy=False)
    vectors = np.empty(angle.shape, np.complex64)
    vectors.real, vectors.imag = np.cos(angle), np.sin(angle)
    return vectors


def stamp(
    picture: Array,
    centres: Array,
    radius: Array | float,
    depth: Array | float,
    direction: Array | complex = 0,
    length: Array | float = 1,
    adds: bool = False,
) -> None:
    """Raise a float32 picture to a soft spot at each centre, or with `adds` add a peak there.

    `centres` are x + iy, of shape (n,), and the rest have that shape or are single numbers. A spot
    is `length` times as long as wide, along the `direction`, which is exp(2i angle).
    """
    spots = np.empty((7, len(centres)), np.float32)
    values = centres.real, centres.imag, radius, depth, direction.real, direction.imag, length
    for row, value in enumerate(values):
        spots[row] = value
    _draw_spots(picture, spots, adds)


def _draw_spots(picture: Array, spots: Array, adds: bool) -> None:
    """Call `_stamp`, on a widened picture if its rows are shorter than a vector."""
    if picture.flags.c_contiguous and picture.shape[1] >= MOST_LANES:
        _stamp(picture, spots, adds)
    else:
        wider = np.zeros((len(picture), picture.shape[1] + MOST_LANES), np.float32)
        wider[:, :-MOST_LANES] = picture
        _stamp(wider, spots, adds)
        picture[:] = wider[:, :-MOST_LANES]


class _Stroke(NamedTuple):
    """A stroke is a row of peaks at places t from −1 to 1. Its shape was set by eye."""

    peaks_per_radius: float = 0.6
    least_peaks: int = 3
    peak_length: float = 1.5  # gaps each way, at which peaks add up to a nearly level line
    line_height: float = 1.36  # of that line, over a peak's
    widening: float = 1.15  # of a peak, over the stroke's radius
    end_width: float = 0.4  # of the middle's
    end_bluntness: float = 1.02  # at 1, the ends would have no depth
    # Standard deviations of its course, in lengths of the stroke:
    bend: float = 0.05
    sway: float = 0.012
    sway_frequency: float = 7  # radians to a unit of t
    # Its depth and width pulse along it.
    pulse: float = 0.2
    pulse_frequency: float = 6
    pulse_frequency_spread: float = 2
    phase_spread: float = 3  # radians


_STROKE = _Stroke()


def strokes(
    picture: Array,
    rng: np.random.Generator,
    middle: Array,
    span: Array,
    radius: Array,
    depth: Array,
) -> None:
    """Add slightly crooked lines from middle − span/2 to middle + span/2, thin at their ends.

    The four arrays have the shape (n,), and the first two are x + iy.
    """
    lines = np.array([middle, span, radius, depth], complex)
    _draw_spots(picture, _stroke_peaks(lines, rng.normal(size=(5, len(middle)))), adds=True)


@jit
def _stroke_peaks(lines: Array, shapes: Array) -> Array:
    """Return the spots (7, peaks) of lines (4, n), from standard normal draws (5, n)."""
    how, real = _STROKE, np.float32  # in which the sine is faster
    counts = np.empty(lines.shape[1], np.intp)
    total = 0
    for n in range(len(counts)):
        counts[n] = int(how.peaks_per_radius * abs(lines[1, n]) / lines[2, n].real)
        counts[n] += how.least_peaks
        total += counts[n]
    spots = np.empty((7, total), real)
    k = 0
    for n in range(len(counts)):
        middle, span, radius, depth = lines[0, n], lines[1, n], lines[2, n].real, lines[3, n].real
        bend, sway = how.bend * shapes[0, n], how.sway * shapes[2, n]
        sway_phase, pulse_phase = how.phase_spread * shapes[1, n], how.phase_spread * shapes[4, n]
        frequency = how.pulse_frequency + how.pulse_frequency_spread * shapes[3, n]
        heading, gap = math.atan2(span.imag, span.real), abs(span) / (counts[n] - 1)
        for peak in range(counts[n]):
            t = 2 * peak / (counts[n] - 1) - 1
            aside = bend * t * t + sway * math.sin(real(how.sway_frequency * t + sway_phase))
            centre = middle + span * complex(t / 2, aside)
            doubled = real(2 * (heading + 4 * bend * t))
            pulsing = math.sin(real(frequency * t + pulse_phase))
            fullness = math.sqrt(how.end_bluntness - t * t) * (1 + how.pulse * pulsing)
            width = how.widening * radius * (how.end_width + (1 - how.end_width) * fullness)
            spots[0, k], spots[1, k] = centre.real, centre.imag
            spots[2, k], spots[3, k] = width, depth * fullness / how.line_height
            spots[4, k], spots[5, k] = math.cos(doubled), math.sin(doubled)
            spots[6, k] = how.peak_length * gap / width
            k += 1
    return spots


def spaced(points: Array, gap: Array, shape: tuple[int, ...]) -> Array:
    """Return which points are kept, if each in turn bars later ones within its `gap`.

    `points`, as x + iy, and `gap` have the shape (n,). Points outside a picture of `shape` go.
    """
    cell = float(gap.max(initial=1))
    x, y, gaps = np.array([points.real, points.imag, gap], np.float32) / np.float32(cell)
    return _spaced(x, y, gaps, shape[0] / cell, shape[1] / cell)


@jit
def _spaced(x: Array, y: Array, gap: Array, height: float, width: float) -> Array:
    """No gap is over 1, so a point is barred only from the nine unit cells round it."""
    # Each cell has a linked list of its kept points: the last, and for each the one before it.
    last = np.full((int(height) + 3, int(width) + 3), -1, np.int32)
    before = np.empty(len(x), np.int32)
    kept = np.zeros(len(x), np.bool_)
    for i in range(len(x)):
        if 0 <= x[i] < width and 0 <= y[i] < height:
            row, column = int(y[i]) + 1, int(x[i]) + 1
            is_free = True
            for near in (4, 3, 5, 1, 7, 0, 2, 6, 8):  # nearest first
                j = last[row - 1 + near // 3, column - 1 + near % 3]
                while is_free and j >= 0:
                    dx, dy = x[i] - x[j], y[i] - y[j]
                    is_free = dx * dx + dy * dy >= gap[j] * gap[j]
                    j = before[j]
                if not is_free:
                    break
            if is_free:
                kept[i] = True
                before[i] = last[row, column]
                last[row, column] = i
    return kept


@jit
def _stamp(picture: Array, spots: Array, adds: bool) -> None:
    """Draw spots (7, n), whose rows are the arguments of `stamp`, a vector at a time."""
    rows, columns = picture.shape
    width = lanes(picture)
    half, one = np.float32(0.5), np.float32(1)
    ramp = load(RAMP, 0)
    for i in range(spots.shape[1]):
        x, y, radius, depth = spots[0, i] - half, spots[1, i] - half, spots[2, i], spots[3, i]
        cosine, sine, length = spots[4, i], spots[5, i], spots[6, i]
        # A spot is (1 − q)² and a peak (1 − q)³, where q = xx dx² + 2 xy dx dy + yy dy² is below 1.
        mean = (one / (length * length) + one) * (half / (radius * radius))
        skew = (one / (length * length) - one) * (half / (radius * radius))
        xx, yy, xy = mean + skew * cosine, mean - skew * cosine, skew * sine
        across, up = np.sqrt(yy / (xx * yy - xy * xy)), np.sqrt(xx / (xx * yy - xy * xy))
        left, right = max(int(x - across + 1), 0), min(int(x + across + 1), columns)
        bottom, top = max(int(y - up + 1), 0), min(int(y + up + 1), rows)
        for wanted in range(left // width * width, right, width):
            # The last vector of a row steps back, and leaves alone what the one before covered.
            column = min(wanted, columns - width)
            dx, dy = ramp + (np.float32(column) - x), spread(np.float32(bottom) - y)
            own = where_below_one(np.float32(wanted - column) - ramp, spread(depth))
            level, slope = 1 - xx * dx * dx, (xy + xy) * dx
            for row in range(bottom, top):
                place = row * columns + column
                height = larger(level - dy * (slope + yy * dy), 0)
                spot = own * height * height
                old = load(picture, place)
                # `larger(old, spot)` would become a masked store, which many processors do slowly.
                store(picture, place, old + (spot * height if adds else larger(spot - old, 0)))
                dy += 1
