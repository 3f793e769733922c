"""Makes the sample images: `make samples`. All are synthetic."""

from pathlib import Path

from PIL import Image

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
