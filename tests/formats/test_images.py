import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

from fingerprint_sim.formats.images import encode_image


@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=40)))
def test_pillow_reads_our_png_whole(pixels):
    content = encode_image(".png", pixels[::-1], 569, {"name": "é"})
    Image.open(io.BytesIO(content)).verify()
    picture = Image.open(io.BytesIO(content))
    assert np.array_equal(picture, pixels[::-1])
    assert picture.info["dpi"] == pytest.approx((569, 569), abs=0.1)
    assert json.loads(picture.text["fpsim"]) == {"name": "é"}
