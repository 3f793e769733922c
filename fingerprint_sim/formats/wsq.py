"""Writing WSQ, the FBI's wavelet format, through the optional `wsq` package."""

import re
import struct

from PIL import Image

from ..model import FpsimError

SIDE_RANGE = (96, 8192)  # NIST's encoder garbles smaller pictures without a word
_START, _COMMENT = b"\xff\xa0", b"\xff\xa8"
_LONGEST_COMMENT = 65_533
_RATIO = 12  # what the package itself passes; it encodes at 0.75 bits a pixel


def check_wsq_size(width: int, height: int) -> None:
    low, high = SIDE_RANGE
    if not (low <= width <= high and low <= height <= high):
        raise FpsimError(
            f"WSQ cannot hold a picture of {width} x {height}. "
            f"Give sides from {low} to {high} pixels, or write PNG."
        )


def encode_wsq(picture: Image.Image, dpi: int, comment: str) -> bytes:
    # The package's Pillow plugin calls this too, after copying the pixels one by one.
    import _wsq

    check_wsq_size(*picture.size)
    content: bytes = _wsq.compress(picture.tobytes(), picture.height, picture.width, _RATIO)
    # The encoder opens with NIST's comment, and writes 500 dpi there whatever the truth.
    end = 4 + int.from_bytes(content[4:6])
    attributes, found = re.subn(rb"\nPPI -?\d+", b"\nPPI %d" % dpi, content[6:end])
    if not (found and content.startswith(_START + _COMMENT)):
        raise FpsimError(
            "This wsq package writes no resolution. Install another: pip install -U wsq"
        )
    return _START + _segment(attributes) + _segment(comment.encode()) + content[end:]


def _segment(text: bytes) -> bytes:
    text = text[:_LONGEST_COMMENT]
    return _COMMENT + struct.pack(">H", len(text) + 2) + text if text else b""
