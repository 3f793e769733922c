"""Makes the sample images and the README's picture: `make samples`. All are synthetic."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

import fingerprint_sim as fp

HERE = Path(__file__).resolve().parent
SAMPLES = [("left-loop", "optical", 21), ("whorl", "ink", 3), ("right-loop", "capacitive", 8)]
STEADY_HAND = {
    "placement": 0,
    "partial": 0.1,
    "rotation": 0.25,
    "pressure": 0.42,
    "difficulty": 0.35,
}

for field, style, seed in SAMPLES:
    dataset = fp.Dataset(
        fingers=1, field=field, style=style, seed=seed, size=(360, 480), **STEADY_HAND
    )
    Image.fromarray(dataset[0].image).save(HERE / f"{field}.png", dpi=(500, 500), optimize=True)

# One finger, taken in four ways.
TAKES = [
    {"sensor": "optical", "size": "360x560", **STEADY_HAND},
    {"sensor": "capacitive", **STEADY_HAND},
    {"sensor": "ink", "capture": "rolled", "size": "580x560"},
    {"capture": "latent", "size": "440x560", "difficulty": 0.25},
]
row = (Image.fromarray(fp.grow("whorl", seed=5, **take).image) for take in TAKES)
row = [ImageOps.expand(each, (6, (560 - each.height) // 2), 255) for each in row]
Image.fromarray(np.hstack(row)).save(HERE.parent / "docs" / "img" / "prints.png", optimize=True)
