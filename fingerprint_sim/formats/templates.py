"""Minutiae templates, each in its own format's conventions, from the axes of `labels`."""

import codecs
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model import Array, Canvas, FpsimError
from ..model.ground_truth import MINUTIA, GroundTruth, ImpressionType
from .finger_records import CM_PER_INCH
from .labels import points_in_picture, reading_order

ISO_MAX_MINUTIAE = 255
ISO_ANGLE_STEPS = 256  # in a turn
_ISO_LEAST_DPI, _ISO_LEAST_PER_CM = 250, 99  # the standard's 98.45 a cm, which must round up
_ISO_COORDINATES = 2**14  # a minutia's type lies in the bits above its x
_ISO_LAST_POSITION = 10  # a view is of one finger
_CERTAIN = 100  # the quality of ground truth
_ISO_SIGNATURE = b"FMR\0 20\0"
_ISO_HEADER = struct.Struct(">8sIHHHHHBx")
_ISO_VIEW = struct.Struct(">BBBB")
_ISO_MINUTIA = np.dtype([("type_and_x", ">u2"), ("y", ">u2"), ("angle", "u1"), ("quality", "u1")])
_UNKNOWN_DEVICE = 0
_NO_EXTENDED_DATA = b"\0\0"


@dataclass(frozen=True)
class View:
    """One finger's minutiae in one image. Position 0 is an unknown finger."""

    minutiae: Array  # `MINUTIA` records, shape (n,)
    quality: Array  # from 1 to 100, shape (n,)
    position: int = 0
    type: ImpressionType = ImpressionType.LIVE_PLAIN

    def best(self, count: int) -> "View":
        """Return the view with at most this many minutiae, those of the highest quality."""
        kept = np.sort(np.argsort(-self.quality.astype(int), kind="stable")[:count])
        return replace(self, minutiae=self.minutiae[kept], quality=self.quality[kept])


def views_of(truth: GroundTruth) -> list[View]:
    """Return a view of each finger in the image, without the minutiae that cannot be seen."""
    views = []
    for finger in truth.fingers or [truth]:
        points = points_in_picture(finger)
        seen = np.s_[:] if points.minutia_visible is None else points.minutia_visible
        quality = finger.make_quality()[reading_order(finger)]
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


def check_iso_frame(frame: Canvas) -> None:
    check_iso_resolution(frame.dpi)
    if max(frame.width, frame.height) > _ISO_COORDINATES:
        raise FpsimError(
            f"An ISO template cannot hold a print of {frame.width} x {frame.height}. "
            f"Give sides of at most {_ISO_COORDINATES} pixels, or write xyt or json."
        )


def encode_iso(views: Sequence[View], frame: Canvas) -> bytes:
    """Return an ISO/IEC 19794-2:2005 record."""
    check_iso_frame(frame)
    body = b"".join(_iso_view(view.best(ISO_MAX_MINUTIAE)) for view in views)
    per_cm = max(round(frame.dpi / CM_PER_INCH), _ISO_LEAST_PER_CM)
    length = _ISO_HEADER.size + len(body)
    scale = frame.width, frame.height, per_cm, per_cm
    return _ISO_HEADER.pack(_ISO_SIGNATURE, length, _UNKNOWN_DEVICE, *scale, len(views)) + body


def _iso_view(view: View) -> bytes:
    minutiae = view.minutiae
    packed = np.empty(len(minutiae), _ISO_MINUTIA)
    packed["type_and_x"] = minutiae["kind"].astype(int) * _ISO_COORDINATES + np.rint(minutiae["x"])
    packed["y"] = np.rint(minutiae["y"])
    packed["angle"] = np.rint(minutiae["angle"] * (ISO_ANGLE_STEPS / (2 * np.pi))) % ISO_ANGLE_STEPS
    packed["quality"] = view.quality
    position = view.position if view.position <= _ISO_LAST_POSITION else 0
    header = _ISO_VIEW.pack(position, _iso_impression(view.type), _CERTAIN, len(packed))
    return header + packed.tobytes() + _NO_EXTENDED_DATA


def _iso_impression(kind: ImpressionType) -> ImpressionType:
    """Return the nearest type that a template allows: live-scan or not, and plain or rolled."""
    if kind == ImpressionType.LATENT:
        return ImpressionType.INKED_PLAIN
    return kind if kind <= ImpressionType.INKED_ROLLED else ImpressionType.LIVE_PLAIN


def decode_xyt(content: bytes, height: int) -> View:
    """Return the minutiae of an image of this height, of no known kind. Quality may be absent."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = content.decode("utf-16" if is_wide else "utf-8-sig").rstrip("\x1a").splitlines()
    rows = [words for line in lines if (words := line.partition("#")[0].split())]
    if any(len(row) not in (3, 4) for row in rows):
        raise ValueError("a line has neither three nor four numbers")
    x, y, theta, quality = np.array([[*row, _CERTAIN][:4] for row in rows], float).reshape(-1, 4).T
    minutiae = np.zeros(len(rows), MINUTIA)
    minutiae["x"] = x
    minutiae["y"] = height - y
    minutiae["angle"] = np.radians((theta + 180) % 360)
    return View(minutiae, quality)


def iso_resolution(content: bytes) -> float:
    """Return a record's horizontal resolution, in pixels an inch."""
    return float(_ISO_HEADER.unpack_from(content)[5] * CM_PER_INCH)


def decode_iso(content: bytes) -> list[View]:
    """Return the views of an ISO/IEC 19794-2:2005 record, without their extended data."""
    signature, length, *_, view_count = _ISO_HEADER.unpack_from(content)
    # ANSI 378 has the same signature, but a length of two bytes.
    if signature != _ISO_SIGNATURE or not _ISO_HEADER.size <= length <= len(content):
        raise ValueError("not a whole record of ISO/IEC 19794-2:2005")
    views = []
    start = _ISO_HEADER.size
    for _ in range(view_count):
        position, kind, _, count = _ISO_VIEW.unpack_from(content, start)
        packed = np.frombuffer(content, _ISO_MINUTIA, count, start + _ISO_VIEW.size)
        minutiae = np.empty(count, MINUTIA)
        minutiae["kind"], minutiae["x"] = np.divmod(packed["type_and_x"], _ISO_COORDINATES)
        minutiae["y"] = packed["y"] % _ISO_COORDINATES
        minutiae["angle"] = packed["angle"] * (2 * np.pi / ISO_ANGLE_STEPS)
        impression = ImpressionType(kind if kind in set(ImpressionType) else 0)  # 8 is a swipe
        views.append(View(minutiae, packed["quality"], position, impression))
        start += _ISO_VIEW.size + packed.nbytes
        start += 2 + int.from_bytes(content[start : start + 2])  # the extended data
    return views
