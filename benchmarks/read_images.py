"""Does a print give the same field, at the same cost, whatever its resolution?

    python benchmarks/read_images.py FOLDER...

Each print, taken to be at 500 dpi, is rescaled and read again. Times are ratios within this run.
"""

import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image

from fingerprint_sim.fields.image import field_from_pixels
from fingerprint_sim.formats.decode import read_scan
from fingerprint_sim.model import Field, FpsimError
from fingerprint_sim.model.canvas import cell_centres
from fingerprint_sim.model.sampling import sample_direction, sample_mask, sample_period
from fingerprint_sim.model.transforms import fitted

RESOLUTIONS = (250, 1000, 2000)


def timed_field(grey: Image.Image, dpi: int) -> tuple[Field, float]:
    size = round(grey.width * dpi / 500), round(grey.height * dpi / 500)
    pixels = np.asarray(grey.resize(size, Image.Resampling.LANCZOS))
    start = time.process_time()
    return field_from_pixels(pixels), time.process_time() - start


def differences(reference: Field, other: Field) -> tuple[float, float, float]:
    """The median angle between two fields, the overlap of their masks, and their period ratio."""
    assert reference.canvas is not None
    other = fitted(other, reference.canvas)
    x, y = cell_centres(reference.canvas, 100, 100)
    first, second = sample_mask(reference, x, y), sample_mask(other, x, y)
    x, y = x[first & second], y[first & second]
    turn = np.angle(sample_direction(other, x, y) / sample_direction(reference, x, y))
    periods = sample_period(other, x, y, 1) / sample_period(reference, x, y, 1)
    return np.degrees(np.median(abs(turn)) / 2), x.size / (first | second).sum(), periods.mean()


def main(folders: list[str]) -> None:
    suffixes = Image.registered_extensions()
    paths = [p for f in folders for p in sorted(Path(f).iterdir()) if p.suffix.lower() in suffixes]
    rows: dict[int, list[tuple[float, ...]]] = {dpi: [] for dpi in RESOLUTIONS}
    for path in paths:
        try:
            grey = read_scan(path).grey
            reference, unit = timed_field(grey, 500)
            for dpi in RESOLUTIONS:
                field, seconds = timed_field(grey, dpi)
                rows[dpi].append((*differences(reference, field), seconds / unit))
        except FpsimError as error:
            print(f"{path}: {error}", file=sys.stderr)
    print("| dpi | read | angle | mask overlap | period ratio | CPU time ratio |")
    print("|---|---|---|---|---|---|")
    for dpi, measured in rows.items():
        if measured:
            angle, overlap, period, cost = np.median(measured, axis=0)
            print(
                f"| {dpi} | {len(measured)} of {len(paths)} | {angle:.2f}° | {overlap:.3f} "
                f"| {period:.3f} | {cost:.2f} |"
            )


if __name__ == "__main__":
    main(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
