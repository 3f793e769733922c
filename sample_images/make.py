"""Makes the sample images and the README's picture: `make samples`. All are synthetic."""

from pathlib import Path

import numpy as np
from PIL import Image

import fingerprint_sim as fp

HERE = Path(__file__).resolve().parent
SAMPLES = [("left-loop", "optical", 7), ("whorl", "ink", 1), ("right-loop", "capacitive", 5)]
STEADY_HAND = {"placement": 0, "partial": 0.1, "rotation": 0.25, "pressure": 0.48}

row = []
for field, style, seed in SAMPLES:
    dataset = fp.Dataset(
        fingers=1, field=field, style=style, seed=seed, size=(360, 480), **STEADY_HAND
    )
    row.append(dataset[0].image)
    Image.fromarray(row[-1]).save(HERE / f"{field}.png", dpi=(500, 500), optimize=True)
row.insert(1, fp.grow(HERE / "left-loop.png", seed=1).image)
Image.fromarray(np.hstack(row)).save(HERE.parent / "docs" / "img" / "prints.png", optimize=True)
