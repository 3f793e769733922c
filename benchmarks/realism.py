"""How real the prints are, by NIST's MINDTCT and BOZORTH3 (the `nist` extra).

    python benchmarks/realism.py layout            close pairs and straightness, for each force
    python benchmarks/realism.py impostors [FOLDER...]   the tail of the impostor scores
    python benchmarks/realism.py truth [FORCE]     true minutiae against MINDTCT's
    python benchmarks/realism.py regrow FOLDER...  regrown prints against their sources

Real prints are named <finger>_<impression>, and are taken to be 500 dpi.
"""

import io
import itertools
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from layout import layout_of, straightness
from PIL import Image
from scipy import ndimage

import fingerprint_sim as fp
from fingerprint_sim.model.canvas import cell_centres
from fingerprint_sim.model.sampling import sample_direction, sample_mask, sample_period

SEED = 4001  # no search used it
IMPOSTOR_FINGERS = 200  # which make 19,900 pairs


@cache
def extractor():
    import nbis

    settings = nbis.NbisExtractorSettings(
        min_quality=0.0, get_center=False, check_fingerprint=False, compute_nfiq2=False, ppi=None
    )
    return nbis.new_nbis_extractor(settings)


def template_of(image):
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, "PNG", compress_level=0)
    return extractor().extract_minutiae(stream.getvalue())


def away_from_edge(mask):
    """The outline itself makes false endings."""
    return ndimage.binary_erosion(mask, iterations=16)


def read(image):
    """The inner mask, doubled direction and period at each pixel, by the image reader."""
    field = fp.load_field(image)
    x, y = (axis[::-1] for axis in cell_centres(field.canvas, *image.shape))
    inside = away_from_edge(sample_mask(field, x, y))
    return inside, sample_direction(field, x, y), sample_period(field, x, y, np.nan)


def real_prints(folder):
    for path in sorted(Path(folder).glob("*_*.*")):
        yield path.stem.rpartition("_")[0], np.array(Image.open(path).convert("L"))


def spread(values):
    return "{1:.3g} ({0:.3g}–{2:.3g})".format(*np.percentile(values, [10, 50, 90]))


def layout():
    for force in ("dermal", "ridge", "duering"):
        rows = []
        for sample in fp.Dataset(fingers=100, seed=SEED, force=force, maps=True):
            inside, period = (
                away_from_edge(sample.mask),
                1 / np.mean(1 / sample.period[sample.mask]),
            )
            row = layout_of(sample.minutiae, inside, period) | straightness(
                sample.image, inside, period
            )
            rows.append(row | {"period": period})
        columns = {key: [row[key] for row in rows] for key in rows[0]}
        print(
            force,
            *(f"{k} {np.mean(v):.3g} ± {np.std(v):.2g}" for k, v in columns.items()),
            sep=" | ",
        )


def impostors(*folders):
    def report(name, prints):
        templates = [(finger, template_of(image)) for finger, image in prints]
        pairs = itertools.combinations(templates, 2)
        scores = np.array([a.compare(b) for (f, a), (g, b) in pairs if f != g])
        tail = *np.percentile(scores, [50, 99, 99.9]), scores.max(), (scores >= 40).sum()
        print(name, len(scores), *tail, sep=" | ", flush=True)

    print("set | pairs | median | 99th | 99.9th | highest | from 40")
    for folder in folders:
        report(Path(folder).name, real_prints(folder))
    ours = fp.Dataset(fingers=IMPOSTOR_FINGERS, seed=SEED)
    report("fpsim", ((each.finger, each.image) for each in ours))


def truth(force="dermal"):
    confirmed, known = [], []
    for sample in fp.Dataset(fingers=100, style="clean", seed=SEED, force=force):
        ours, inside = sample.minutiae, away_from_edge(sample.mask)
        x, y, degrees = np.transpose(
            [(m.x(), m.y(), m.angle()) for m in template_of(sample.image).get()]
        )
        near = np.hypot(ours["x"][:, None] - x, ours["y"][:, None] - y) <= 8
        agree = near & (
            np.cos(ours["angle"][:, None] - np.radians(degrees)) >= np.cos(np.radians(20))
        )
        confirmed += [*agree.any(1)[inside[ours["y"].astype(int), ours["x"].astype(int)]]]
        known += [*agree.any(0)[inside[y.astype(int), x.astype(int)]]]
    print(f"MINDTCT finds {np.mean(confirmed):.1%} of {len(confirmed)} true minutiae")
    print(f"{np.mean(known):.1%} of its {len(known)} are true ones")


def regrow(*folders):
    print("set | angle error | period ratio | score against the source | scores from 40")
    for folder in folders:
        rows = []
        for seed, (_, source) in enumerate(real_prints(folder)):
            with suppress(fp.FpsimError):  # too poor to read
                grown = fp.grow(source, seed=seed).image
                (inside, wanted, period), (_, direction, grown_period) = read(source), read(grown)
                error = np.degrees(np.median(abs(np.angle(direction / wanted))[inside]) / 2)
                score = template_of(source).compare(template_of(grown))
                rows.append((error, np.mean((grown_period / period)[inside]), score))
        matches = f"{sum(row[2] >= 40 for row in rows)} of {len(rows)}"
        print(Path(folder).name, *map(spread, np.transpose(rows)), matches, sep=" | ", flush=True)


if __name__ == "__main__":
    parts = {
        "layout": layout,
        "impostors": impostors,
        "truth": truth,
        "regrow": regrow,
    }
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]](*sys.argv[2:])
