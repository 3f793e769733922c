"""How well are thumbnails, cards, poor prints and latents read, and are non-prints refused?

    python benchmarks/read_hard_images.py [--seed N] [--repeat N] [--kinds card,...] PRINT...

Each kind of picture is made from each print, taken to be at about 500 dpi, and its field is
compared with that of the print itself. The table in docs/validation.md is for these prints:

    DB[123]_B/1?[02468]_[78].tif crossmatch/0?[02468]_*_4.png
"""

import argparse
import logging
from functools import partial
from pathlib import Path

import hard_pictures
import numpy as np
from hard_pictures import Case

from fingerprint_sim.fields.image import field_from_pixels
from fingerprint_sim.formats.decode import read_scan
from fingerprint_sim.model import Array, Field, FpsimError
from fingerprint_sim.model.sampling import sample_mask, sample_period

KINDS = (
    *("thumbnail", "whole_frame", "window", "small_sensor", "card_box", "document"),
    *("poor", "latent", "cut", "faint", "dark", "creased", "captioned"),
)
_NON_PRINTS = 100


def centres(width: int, height: int, step: int = 1) -> tuple[Array, Array]:
    """Pixel centres, as distances from the left and from the top."""
    down, across = np.mgrid[:height:step, :width:step] + 0.5
    return across, down


def compare(reference: Field, case: Case) -> tuple[float, float, bool, bool] | None:
    """The median angle, the share of the print found, clutter kept out?, and a finger's counts?"""
    try:
        field = field_from_pixels(np.asarray(case.picture))
    except FpsimError:
        return None
    assert reference.canvas is not None
    (width, height), (left, top, right, bottom) = case.picture.size, case.source
    zoom_x, zoom_y = width / (right - left), height / (bottom - top)
    across, down = centres(reference.canvas.width, reference.canvas.height, 4)
    source = across, reference.canvas.height - down
    x, y = (across - left) * zoom_x, height - (down - top) * zoom_y
    wanted = sample_mask(reference, *source) & (x > 0) & (x < width) & (y > 0) & (y < height)
    found = wanted & sample_mask(field, x, y)
    angle = field.angle(x, y)
    turn = np.arctan2(np.sin(angle) / zoom_y, np.cos(angle) / zoom_x) - reference.angle(*source)
    errors = np.degrees(abs(np.angle(np.exp(2j * turn[found]))) / 2)
    is_clean = True
    if case.foreign is not None:
        across, down = centres(width, height)
        is_clean = (
            sample_mask(field, across[case.foreign], height - down[case.foreign]).mean() < 0.02
        )
    is_finger = max(len(field.cores), len(field.deltas)) <= 2
    return np.median(errors) if found.any() else 90, found.sum() / wanted.sum(), is_clean, is_finger


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prints", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--repeat", type=int, default=1)
    parser.add_argument("--kinds", default=",".join(KINDS))
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    rng = np.random.default_rng(options.seed)
    results: dict[str, list] = {kind: [] for kind in options.kinds.split(",")}
    for path in options.prints:
        grey = read_scan(path).grey.convert("L")
        reference = field_from_pixels(np.asarray(grey))
        across, down = centres(*grey.size)
        mask = sample_mask(reference, across, grey.height - down)
        period = sample_period(reference, across[mask], grey.height - down[mask], 0).mean()
        for kind, rows in results.items():
            make = getattr(hard_pictures, kind)
            make = partial(make, period=period) if kind == "thumbnail" else make
            rows += [compare(reference, make(grey, mask, rng)) for _ in range(options.repeat)]

    print(
        "| kind | read | angle, median | 90th percentile | print found | clutter out | ≤ 2 and 2 |"
    )
    print("|---|---|---|---|---|---|---|")
    for kind, rows in results.items():
        angle, found, clean, finger = np.transpose([row for row in rows if row])
        print(
            f"| {kind} | {len(angle)} of {len(rows)} | {np.median(angle):.1f}° "
            f"| {np.percentile(angle, 90):.1f}° | {found.mean():.2f} | {clean.sum():.0f} "
            f"| {finger.sum():.0f} |"
        )
    if options.kinds == parser.get_default("kinds"):
        refused = 0
        for _ in range(_NON_PRINTS):
            try:
                field_from_pixels(np.asarray(hard_pictures.non_print(rng)))
            except FpsimError:
                refused += 1
        print(f"\n{refused} of {_NON_PRINTS} non-prints were refused.")


if __name__ == "__main__":
    main()
