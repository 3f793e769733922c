"""Pixels without a header: a sensor's dump, or the uncompressed image in a record."""

import logging

import numpy as np

from ..model import Array, FpsimError
from .finger_records import DamagedRecordError, FingerImage
from .grey import check_size

log = logging.getLogger(__name__)

_WIDTHS = np.arange(24, 4097)  # that are tried
_SAMPLE = 2**16  # values compared


def record_pixels(image: FingerImage, name: str) -> Array:
    """The rows of an uncompressed image. Its length tells whether the bits are packed."""
    width, height, depth = image.width, image.height, image.depth
    check_size(width, height, name)
    data, count = np.frombuffer(image.data, np.uint8), width * height
    if count and depth == 24 and data.size == 3 * count:
        return data.reshape(height, width, 3)
    if count and 0 < depth <= 16:
        if data.size == count * -(-depth // 8):
            pixels = data.view(">u2" if depth > 8 else np.uint8).reshape(height, width)
            return pixels if depth == 8 else pixels.astype(np.uint16)
        for row_bits in (width * depth, -(-width * depth // 8) * 8):
            if data.size == -(-height * row_bits // 8):
                bits = np.unpackbits(data)[: height * row_bits].reshape(height, row_bits)
                pixels = np.zeros((height, width), np.uint16)
                for bit in range(depth):
                    pixels = pixels << 1 | bits[:, bit : width * depth : depth]
                return pixels
    raise DamagedRecordError(
        f"{data.size:,} bytes are not {width} x {height} pixels of {depth} bits"
    )


def dump_pixels(content: bytes, width: int, name: str) -> Array:
    """Rows of `width` grey levels of 8 or 16 bits. Bytes left over are taken to be a header."""
    values = _values(content)
    height, spare = divmod(values.size, width)
    check_size(width, height, name)
    likely = likely_width(content)
    fits = height > 1 and _mismatch(values, width) < 0.8 * _unrelated(values)
    is_beaten = likely is not None and (
        not fits or _mismatch(values, likely) < 0.7 * _mismatch(values, width)
    )
    if likely and is_beaten and (spare or not fits):
        raise FpsimError(f"The rows of {name} do not line up at width={width}. Try width={likely}.")
    if not height or (spare and not (fits and _is_best_nearby(values, width))):
        hint = f"Try width={likely}." if likely else "Check the sensor's width."
        raise FpsimError(f"{name} has {len(content):,} bytes: not whole rows of {width}. {hint}")
    if is_beaten:
        log.warning("The rows of %s line up better at width=%d than at %d.", name, likely, width)
    if spare:
        log.info("Skipping the first %d bytes of %s as a header.", spare * values.itemsize, name)
    return values[spare:].reshape(height, width)


def likely_width(content: bytes) -> int | None:
    """The width that divides the data into whole rows, each like the next, if there is one."""
    values = _values(content)
    widths = _WIDTHS[(values.size % _WIDTHS == 0) & (values.size >= _WIDTHS[0] * _WIDTHS)].tolist()
    best = min(widths, key=lambda width: _mismatch(values, width), default=None)
    return best if best and _mismatch(values, best) < 0.7 * _unrelated(values) else None


def _values(content: bytes) -> Array:
    """As bytes, unless every second byte is of another kind, as in 16-bit pixels."""
    data = np.frombuffer(content, np.uint8)
    if data.size < 64 or data.size % 2:
        return data
    pairs = _middle(data.reshape(-1, 2))
    steps = abs(np.diff(pairs, axis=0)).mean(axis=0)
    within, between = (abs(a - b).mean() for a, b in (pairs.T, (pairs[1:, 0], pairs[:-1, 1])))
    if within < 0.1 * between:  # 8 bits times 257
        return data.view("<u2")
    if within <= 1.1 * steps.mean() and steps.min() >= 0.6 * steps.max():
        return data
    return min(data.view("<u2"), data.view(">u2"), key=lambda values: _mismatch(values, 1))


def _is_best_nearby(values: Array, width: int) -> bool:
    """Whether rows line up better at this width than at those around it."""
    around = (_mismatch(values, max(1, width + step)) for step in (-4, 4))
    return _mismatch(values, width) < min(around)


def _middle(values: Array) -> Array:
    start = max(0, len(values) - _SAMPLE) // 2
    return values[start : start + _SAMPLE].astype(np.float32)


def _mismatch(values: Array, lag: int) -> float:
    """The mean difference between values that lie `lag` apart."""
    return float(abs(_middle(values[lag:]) - _middle(values[:-lag])).mean())


def _unrelated(values: Array) -> float:
    """The mismatch at lags that have nothing to do with the rows."""
    lags = [lag for lag in (13, 17, 23, 29, 37) if lag < values.size]
    return float(np.median([_mismatch(values, lag) for lag in lags])) if lags else 0.0
