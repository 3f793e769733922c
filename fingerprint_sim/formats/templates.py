"""Minutiae templates, each in its own format's conventions, from the axes of `labels`."""

import struct

import numpy as np

from ..model import Array, Canvas

ISO_MAX_MINUTIAE = 255
_CERTAIN = 100  # the quality of ground truth
_LIVE_PLAIN, _INKED_PLAIN = 0, 2
_CM_PER_INCH = 2.54
_ISO_HEADER = struct.Struct(">8sIHHHHHBx")
_ISO_VIEW = struct.Struct(">BBBB")
_ISO_MINUTIA = np.dtype([("type_and_x", ">u2"), ("y", ">u2"), ("angle", "u1"), ("quality", "u1")])
_NO_EXTENDED_DATA = b"\0\0"


def encode_xyt(minutiae: Array, height: int) -> bytes:
    """As MINDTCT writes by default: y is height − row, and the angle points out of the ridge."""
    x, row = (np.rint(minutiae[axis]).astype(int) for axis in "xy")
    theta = (np.rint(np.degrees(minutiae["angle"])).astype(int) + 180) % 360
    lines = np.column_stack([x, height - row, theta]).tolist()
    return "".join(f"{x} {y} {theta} {_CERTAIN}\n" for x, y, theta in lines).encode()


def encode_iso(minutiae: Array, sensor: Canvas, position: int = 0, inked: bool = False) -> bytes:
    """An ISO/IEC 19794-2:2005 record of one view. Position 0 is an unknown finger."""
    minutiae = _most_central(minutiae, ISO_MAX_MINUTIAE)
    packed = np.empty(len(minutiae), _ISO_MINUTIA)
    packed["type_and_x"] = minutiae["kind"].astype(int) << 14 | np.rint(minutiae["x"]).astype(int)
    packed["y"] = np.rint(minutiae["y"])
    packed["angle"] = np.rint(minutiae["angle"] * (256 / (2 * np.pi))) % 256
    packed["quality"] = _CERTAIN
    view = _ISO_VIEW.pack(position, _INKED_PLAIN if inked else _LIVE_PLAIN, _CERTAIN, len(packed))
    body = view + packed.tobytes() + _NO_EXTENDED_DATA
    per_cm = round(sensor.dpi / _CM_PER_INCH)
    length, device, views = _ISO_HEADER.size + len(body), 0, 1
    size = sensor.width, sensor.height
    return _ISO_HEADER.pack(b"FMR\0 20\0", length, device, *size, per_cm, per_cm, views) + body


def _most_central(minutiae: Array, count: int) -> Array:
    if len(minutiae) <= count:
        return minutiae
    z = minutiae["x"] + 1j * minutiae["y"]
    return minutiae[np.sort(np.argsort(abs(z - z.mean()), kind="stable")[:count])]
