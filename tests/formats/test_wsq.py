import io

import numpy as np
import pytest
from PIL import Image

from fingerprint_sim import FpsimError
from fingerprint_sim.formats.wsq import encode_wsq

pytest.importorskip("wsq")
nist = pytest.importorskip("_wsq")


def stripes(width, height):
    y, x = np.indices((height, width))
    return Image.fromarray((128 + 100 * np.sin(0.6 * x + 0.3 * y + y * y / 9000)).astype(np.uint8))


@pytest.mark.parametrize(("size", "dpi"), [((416, 560), 500), ((96, 131), 1000), ((97, 96), 250)])
def test_nists_decoder_reads_the_picture_and_its_resolution(size, dpi):
    picture = stripes(*size)
    content = encode_wsq(picture, dpi, '{"note": "é\\nPPI 7"}')
    assert nist.decompress(content)[1:] == (*size, dpi)
    assert "é".encode() in content
    with Image.open(io.BytesIO(content)) as decoded:
        assert abs(np.asarray(decoded, int) - np.asarray(picture)).mean() < 6


@pytest.mark.parametrize("comment", ["", "x" * 70_000], ids=["empty", "too long"])
def test_any_comment_leaves_a_readable_file(comment):
    assert nist.decompress(encode_wsq(stripes(100, 100), 500, comment))[1:] == (100, 100, 500)


def test_a_size_that_the_encoder_garbles_is_refused():
    with pytest.raises(FpsimError, match="32 x 32"):
        encode_wsq(stripes(32, 32), 500, "")
