"""Minutiae templates, each in its own format's conventions, from the axes of `labels`."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model import Array, Canvas, FpsimError
from ..model.ground_truth import MINUTIA, GroundTruth, ImpressionType
from .finger_records import CM_PER_INCH
from .labels import points_in_picture, reading_order

ISO_MAX_MINUTIAE = 255
_ISO_LEAST_DPI, _ISO_LEAST_PER_CM = 250, 99  # the standard's 98.45 a cm, which must round up
_CERTAIN = 100  # the quality of ground truth
_ISO_HEADER = struct.Struct(">8sIHHHHHBx")
_ISO_VIEW = struct.Struct(">BBBB")
_ISO_MINUTIA = np.dtype([("type_and_x", ">u2"), ("y", ">u2"), ("angle", "u1"), ("quality", "u1")])
_NO_EXTENDED_DATA = b"\0\0"


@dataclass(frozen=True)
class View:
    """One finger's minutiae in one image. Position 0 is an unknown finger."""

    minutiae: Array
    quality: Array  # from 1 to 100
    position: int = 0
    type: ImpressionType = ImpressionType.LIVE_PLAIN

    def best(self, count: int) -> "View":
        kept = np.sort(np.argsort(-self.quality.astype(int), kind="stable")[:count])
        return replace(self, minutiae=self.minutiae[kept], quality=self.quality[kept])


def views_of(truth: GroundTruth) -> list[View]:
    """Return a view of each finger in the image, without the minutiae that cannot be seen."""
    views = []
    for finger in truth.fingers or [truth]:
        points = points_in_picture(finger)
        seen = np.s_[:] if points.minutia_visible is None else points.minutia_visible
        quality = finger.minutia_quality[reading_order(finger)]
        views.append(View(points.minutiae[seen], quality[seen], finger.position, finger.type))
    return views


def encode_xyt(views: Sequence[View], height: int) -> bytes:
    """As MINDTCT writes by default: y is height − row, and the angle points out of the ridge."""
    lines = []
    for view in views:
        x, row = (np.rint(view.minutiae[axis]).astype(int) for axis in "xy")
        theta = (np.rint(np.degrees(view.minutiae["angle"])).astype(int) + 180) % 360
        lines += np.column_stack([x, height - row, theta, view.quality]).tolist()
    return "".join(f"{x} {y} {theta} {quality}\n" for x, y, theta, quality in lines).encode()


def check_iso_resolution(dpi: int) -> None:
    if dpi < _ISO_LEAST_DPI:
        raise FpsimError(
            f"An ISO template cannot hold a print of {dpi} dpi. "
            f"Give a dpi of {_ISO_LEAST_DPI} or more, or write xyt or json."
        )


def encode_iso(views: Sequence[View], sensor: Canvas) -> bytes:
    """Return an ISO/IEC 19794-2:2005 record."""
    check_iso_resolution(sensor.dpi)
    body = b""
    for view in (view.best(ISO_MAX_MINUTIAE) for view in views):
        minutiae, packed = view.minutiae, np.empty(len(view.minutiae), _ISO_MINUTIA)
        x = np.rint(minutiae["x"]).astype(int)
        packed["type_and_x"] = minutiae["kind"].astype(int) << 14 | x
        packed["y"] = np.rint(minutiae["y"])
        packed["angle"] = np.rint(minutiae["angle"] * (256 / (2 * np.pi))) % 256
        packed["quality"] = view.quality
        body += _ISO_VIEW.pack(view.position, view.type, _CERTAIN, len(packed))
        body += packed.tobytes() + _NO_EXTENDED_DATA
    per_cm = max(round(sensor.dpi / CM_PER_INCH), _ISO_LEAST_PER_CM)
    length, device, size = _ISO_HEADER.size + len(body), 0, (sensor.width, sensor.height)
    return _ISO_HEADER.pack(b"FMR\0 20\0", length, device, *size, per_cm, per_cm, len(views)) + body


def decode_iso(content: bytes) -> list[View]:
    """Return the views of a record that `encode_iso` wrote."""
    views, start = [], _ISO_HEADER.size
    for _ in range(_ISO_HEADER.unpack_from(content)[-1]):
        position, kind, _, count = _ISO_VIEW.unpack_from(content, start)
        packed = np.frombuffer(content, _ISO_MINUTIA, count, start + _ISO_VIEW.size)
        minutiae = np.empty(count, MINUTIA)
        minutiae["kind"], minutiae["x"] = np.divmod(packed["type_and_x"], 2**14)
        minutiae["y"], minutiae["angle"] = packed["y"], packed["angle"] * (2 * np.pi / 256)
        views.append(View(minutiae, packed["quality"], position, ImpressionType(kind)))
        start += _ISO_VIEW.size + packed.nbytes + len(_NO_EXTENDED_DATA)
    return views
