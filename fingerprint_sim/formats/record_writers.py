"""Writing ANSI/NIST-ITL 1-2007 transactions and ISO/IEC 19794-4:2011 finger image records.

Their dates are fixed, so that the same settings give the same bytes.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._version import __version__
from ..model import Array, Canvas, FpsimError
from ..model.ground_truth import GroundTruth, ImpressionType
from . import ansi_nist, iso_image
from .ansi_nist import ImageField, TransactionField
from .finger_records import CM_PER_INCH, PER_CM, PER_INCH, Box
from .templates import ISO_MAX_MINUTIAE, View, views_of

SYNTHETIC = f"SYNTHETIC: grown by fpsim {__version__}. This is no person's fingerprint."
MAX_TRANSACTION_IMAGES = 99  # an image's number has two digits
_MAX_TRANSACTION_SIDE = 9999
_AGENCY, _DATE = "SYNTHETIC", "20000101"
_TEXT, _MINUTIAE = 2, 9
_SOURCE, _CAPTURE_DATE, _VERTICAL_SCALE, _COMMENT = 4, 5, 10, 20  # fields of an image
_DEPTH = 8
# Of ISO/IEC 19794-4: the codes of extended data, and values that say "unknown" or "not assessed".
_SEGMENTATION, _ANNOTATION, _ISO_COMMENT = 1, 2, 3
_NO_TIME, _NO_QUALITY, _UNABLE_TO_PRINT = b"\xff" * 9, 254, 2

Value = int | str | bytes | Sequence[Sequence[int | str]]  # the last is subfields of items


@dataclass(frozen=True)
class RecordImage:
    """What the records say of one image. It holds far less than the ground truth does."""

    pixels: Array
    frame: Canvas
    type: ImpressionType
    position: int
    number: int  # among the images of its finger and mode, from 0
    views: Sequence[View]
    boxes: Mapping[int, Box]
    rotations: Mapping[int, float]
    missing: Sequence[int]
    wsq: bytes | None = None  # to hold in place of the pixels

    @classmethod
    def of(
        cls, pixels: Array, truth: GroundTruth, number: int = 0, wsq: bytes | None = None
    ) -> Self:
        boxes = {finger.position: finger.box for finger in truth.fingers}
        rotations = {finger.position: finger.rotation for finger in truth.fingers}
        known = truth.canvas, truth.type, truth.position, number, views_of(truth)
        return cls(pixels, *known, boxes, rotations, truth.missing, wsq)


def check_transaction(frames: Sequence[Canvas]) -> None:
    """Refuse images that one transaction cannot hold."""
    if len(frames) > MAX_TRANSACTION_IMAGES:
        raise FpsimError(
            f"An an2 transaction holds {MAX_TRANSACTION_IMAGES} images, and each would have "
            f"{len(frames):,}. Give fewer impressions or capture modes, or write fir."
        )
    for frame in frames:
        if max(frame.width, frame.height) > _MAX_TRANSACTION_SIDE:
            raise FpsimError(
                f"An an2 transaction cannot hold an image of {frame.width} x {frame.height}. "
                f"Give sides of at most {_MAX_TRANSACTION_SIDE} pixels, or write fir."
            )


def encode_transaction(images: Sequence[RecordImage], control: str) -> bytes:
    """Return a transaction with a Type-9 record for each finger, then the Type-13 and 14 images.

    `control` is its control number. A Type-9 record has the same IDC as its image.
    """
    check_transaction([image.frame for image in images])
    records: list[tuple[int, int, dict[int, Value]]] = [(_TEXT, 0, {3: SYNTHETIC})]
    for number, image in enumerate(images, 1):
        kind = ansi_nist.LATENT if image.type == ImpressionType.LATENT else ansi_nist.FINGER
        records.append((kind, number, _image_fields(image)))
        seen = (view for view in image.views if len(view.minutiae))
        records += [(_MINUTIAE, number, _minutiae_fields(view, image)) for view in seen]
    records.sort(key=lambda record: record[:2])
    content = [(kind, f"{number:02d}") for kind, number, _ in records]
    header: dict[int, Value] = {
        2: "0400",  # the standard's version
        TransactionField.CONTENT: [(ansi_nist.TRANSACTION, len(records)), *content],
        4: "SYN",  # the type of transaction, which is each agency's to define
        5: _DATE,
        7: _AGENCY,  # its destination
        8: _AGENCY,  # its origin
        9: control,
        11: "00.00",  # these resolutions are for Type-4 images alone
        TransactionField.TRANSMITTING_RESOLUTION: "00.00",
    }
    rest = (_record(kind, {2: f"{number:02d}"} | fields) for kind, number, fields in records)
    return b"".join([_record(ansi_nist.TRANSACTION, header), *rest])


def _image_fields(image: RecordImage) -> dict[int, Value]:
    wsq = None if image.type == ImpressionType.LATENT else image.wsq  # a latent stays lossless
    fields: dict[int, Value] = {
        ImageField.IMPRESSION_TYPE: image.type,
        _SOURCE: _AGENCY,
        _CAPTURE_DATE: _DATE,
        ImageField.WIDTH: image.frame.width,
        ImageField.HEIGHT: image.frame.height,
        ImageField.SCALE_UNITS: PER_INCH,
        ImageField.HORIZONTAL_SCALE: image.frame.dpi,
        _VERTICAL_SCALE: image.frame.dpi,
        ImageField.COMPRESSION: "WSQ20" if wsq else ansi_nist.UNCOMPRESSED,
        ImageField.DEPTH: _DEPTH,
        ImageField.POSITION: image.position,
        _COMMENT: SYNTHETIC,
        ImageField.DATA: wsq or image.pixels.tobytes(),
    }
    if image.missing:
        fields[ImageField.AMPUTATED] = [(position, "UP") for position in image.missing]
    if image.boxes:
        fields[ImageField.SEGMENTS] = [
            (position, x, x + width, y, y + height)
            for position, (x, y, width, height) in sorted(image.boxes.items())
        ]
    return fields


def _minutiae_fields(view: View, image: RecordImage) -> dict[int, Value]:
    """Return the INCITS 378 block, whose axes are the labels' and whose angles are in 2° steps."""
    view, per_cm = view.best(ISO_MAX_MINUTIAE), round(image.frame.dpi / CM_PER_INCH)
    x, y = (np.rint(view.minutiae[axis]) for axis in "xy")
    angle = np.rint(np.degrees(view.minutiae["angle"]) / 2) % 180
    rows = np.column_stack([x, y, angle, view.minutiae["kind"], view.quality]).astype(int).tolist()
    return {
        3: image.type,
        4: "U",  # the minutiae are in a registered block, not in the standard's own fields
        126: [(27, 513, "unspecified")],  # the format's owner and type, and the product
        127: [("NONE", 0)],  # the equipment's certificate and number
        128: image.frame.width,
        129: image.frame.height,
        130: PER_CM,
        131: per_cm,
        132: per_cm,
        133: image.number % 16,
        134: f"{view.position:02d}",
        135: [(100, "0000", 1)],  # the finger's quality, from no registered vendor
        136: len(rows),
        137: [(f"{number:03d}", *row) for number, row in enumerate(rows, 1)],
    }


def _record(kind: int, fields: Mapping[int, Value]) -> bytes:
    """Return a tagged record, which starts with its own length."""
    tagged = (b"%d.%03d:%b" % (kind, n, _encoded(fields[n])) for n in sorted(fields))
    rest = ansi_nist.END_OF_FIELD.join([b"", *tagged]) + ansi_nist.END_OF_RECORD
    tag = b"%d.001:" % kind
    length = others = len(tag) + len(rest)
    while length != others + len(str(length)):
        length = others + len(str(length))
    return b"%b%d%b" % (tag, length, rest)


def _encoded(value: Value) -> bytes:
    if isinstance(value, bytes):
        return value
    if isinstance(value, int | str):
        return str(value).encode("ascii")
    subfields = (ansi_nist.END_OF_ITEM.join(map(_encoded, items)) for items in value)
    return ansi_nist.END_OF_SUBFIELD.join(subfields)


def encode_finger_image(image: RecordImage) -> bytes:
    """Return an ISO/IEC 19794-4:2011 record of one uncompressed image."""
    frame, pixels = image.frame, image.pixels.tobytes()
    scale = PER_INCH, *[frame.dpi] * 4
    coding = _DEPTH, iso_image.RAW, image.type, frame.width, frame.height, len(pixels)
    no_quality_blocks = b"\0"
    body = no_quality_blocks + iso_image.IMAGE_2011.pack(image.position, 0, *scale, *coding)
    body += pixels + b"".join(
        struct.pack(">HH", code, 4 + len(data)) + data for code, data in _extended_data(image)
    )
    length = iso_image.CAPTURE_2011.size + len(body)
    names = iso_image.FINGER_IMAGE, iso_image.VERSION_2011
    header = iso_image.HEADER_2011.pack(*names, iso_image.HEADER_2011.size + length, 1, 0, 1)
    return header + iso_image.CAPTURE_2011.pack(length, _NO_TIME, 0, 0, 0) + body


def _extended_data(image: RecordImage) -> Iterable[tuple[int, bytes]]:
    if image.boxes:
        segments = struct.pack(">4xB4xB", _NO_QUALITY, len(image.boxes))
        for position, (x, y, width, height) in sorted(image.boxes.items()):
            corners = x, y, x + width - 1, y + height - 1
            heading = round((image.rotations[position] / (2 * np.pi) + 0.25) * 256) % 256
            segments += struct.pack(">3B4HB", position, _NO_QUALITY, 2, *corners, heading)
        yield _SEGMENTATION, segments
    if image.missing:
        notes = (bytes([position, _UNABLE_TO_PRINT]) for position in image.missing)
        yield _ANNOTATION, bytes([len(image.missing)]) + b"".join(notes)
    yield _ISO_COMMENT, SYNTHETIC.encode("ascii")
