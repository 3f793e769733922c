import io
import json
import zlib
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

from fingerprint_sim.formats import deflate
from fingerprint_sim.formats.images import encode_image


@pytest.mark.parametrize("library", [deflate.zlib, zlib], ids=["fastest", "standard"])
@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=40)), st.booleans())
def test_pillow_reads_our_png_whole(library, pixels, is_mostly_white):
    pixels[:, : len(pixels.T) * 2 // 3] |= 255 * is_mostly_white
    with mock.patch.object(deflate, "zlib", library):
        content = encode_image(".png", pixels[::-1], 569, {"name": "é"})
    Image.open(io.BytesIO(content)).verify()
    picture = Image.open(io.BytesIO(content))
    assert np.array_equal(picture, pixels[::-1])
    assert picture.info["dpi"] == pytest.approx((569, 569), abs=0.1)
    assert json.loads(picture.text["fpsim"]) == {"name": "é"}
