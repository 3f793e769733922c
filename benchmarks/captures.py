"""Measure rolled prints, slaps and latents. All but `cost` and `coverage` need the extra `nist`.

    python benchmarks/captures.py [rolled] [search] [latents] [labels] [cost] [coverage]
                                  [--seed N] [--subjects N] [--probes N]
                                  [--sheet REAL_FOLDER] [--side PIXELS]

`search` and `latents` match each probe against every rolled print, which takes some minutes.
`--sheet` writes rolled-sheet.png, with shuffled crops of real rolled prints and of ours in ink,
and rolled-key.txt, which says which are ours.
"""

import argparse
import resource
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image
from realism import template_of
from scipy import ndimage
from timing import baseline_seconds

import fingerprint_sim as fp
from fingerprint_sim.batch.work import perform
from fingerprint_sim.dataset.maker import Maker
from fingerprint_sim.dataset.recipe import recipe_from
from fingerprint_sim.plugin.registry import Registry
from fingerprint_sim.scoring.nist import run_nbis
from fingerprint_sim.storage.tasks import Task

RIM = 16  # pixels; nearer the edge, MINDTCT's minutiae are artefacts of the edge
NEAR, ALIKE = 8, np.radians(20)


def cropped(sample, margin=0):
    rows, columns = ndimage.find_objects(sample.mask.astype(int))[0]
    top, left = max(rows.start - margin, 0), max(columns.start - margin, 0)
    return sample.image[top : rows.stop + margin, left : columns.stop + margin]


def dataset(options, capture, **settings):
    return fp.Dataset(subjects=options.subjects, seed=options.seed, capture=capture, **settings)


def spread(values):
    return "{:.3g} ({:.3g} to {:.3g})".format(*np.percentile(values, [50, 10, 90]))


@cache
def gallery(options):
    """MINDTCT's template and the area in pixels of each rolled print, by finger."""
    return {s.finger: (template_of(s.image), s.mask.sum()) for s in dataset(options, "rolled")}


def rolled(options):
    counts = np.array([len(found.get()) for found, _ in gallery(options).values()])
    ratios = [gallery(options)[s.finger][1] / s.mask.sum() for s in dataset(options, "plain")]
    inked = [
        run_nbis(cropped(sample), with_quality=True)
        for sample in dataset(options, "rolled", sensor="ink")[:50]
    ]
    print("MINDTCT minutiae", spread(counts), f"{np.mean(counts < 85):.0%} have under 85,", end=" ")
    print(f"{np.mean(counts >= 150):.0%} reach 150, which is all that nbis-py reports")
    print("the same in ink", spread([len(each.get()) for each in inked]))
    print("NFIQ 2 in ink", spread([each.quality().score for each in inked]))
    print("area over the plain print's", spread(ratios))


def rank_one(options, name, probes):
    """Print how often the mate scores above every other rolled print. Ties count as misses."""
    hits = []
    for finger, image in probes:
        probe, known = template_of(image), gallery(options)
        own = probe.compare(known[finger][0])
        others = (found for other, (found, _) in known.items() if other != finger)
        hits.append(all(probe.compare(found) < own for found in others))
    print(
        f"{name}: {sum(hits)} of {len(hits)} rank first among {len(gallery(options))}", flush=True
    )


def some(samples, count):
    return (samples[int(n)] for n in np.linspace(0, len(samples) - 1, min(count, len(samples))))


def search(options):
    plain = some(dataset(options, "plain"), options.probes)
    rank_one(options, "plain", ((s.finger, s.image) for s in plain))
    cuts = (
        (10 * (s.subject - 1) + position, s.image[y : y + height, x : x + width])
        for s in dataset(options, "slap")[: options.probes * 3 // 10]
        for position, (x, y, width, height) in s.boxes.items()
    )
    rank_one(options, "cut from slaps", cuts)


def latents(options):
    for difficulty in (0.2, 0.5, 0.8):
        # The controls of the skin stay as they are, so that the fingers are the gallery's.
        data = dataset(options, "latent", difficulty=difficulty, pores=0.5, creases=0.5)
        marks = list(some(data, options.probes))
        print(
            f"visible minutiae at {difficulty}:", spread([s.minutia_visible.sum() for s in marks])
        )
        rank_one(options, "  whole picture", ((s.finger, s.image) for s in marks))
        if difficulty == 0.5:
            rank_one(options, "  cropped to the mark", ((s.finger, cropped(s)) for s in marks))
            found = np.concatenate(
                [agreement(s.minutiae, template_of(s.image).get()).any(axis=1) for s in marks]
            )
            visible = np.concatenate([s.minutia_visible for s in marks])
            shares = found[visible].mean(), found[~visible].mean()
            print("  MINDTCT finds {:.0%} of the visible, {:.0%} of the rest".format(*shares))


def agreement(truth, detected):
    """Whether each true minutia, by row, is each of MINDTCT's."""
    theirs = np.array([complex(m.x(), m.y()) for m in detected])
    turn = truth["angle"][:, None] - np.radians([m.angle() for m in detected])
    is_near = abs((truth["x"] + 1j * truth["y"])[:, None] - theirs) <= NEAR
    return is_near & (np.cos(turn) >= np.cos(ALIKE))


def single_fingers(sample):
    """Yield the image and the mask of each finger alone, as nbis-py keeps only 150 minutiae."""
    for x, y, width, height in (sample.boxes or {0: (0, 0, *sample.mask.shape[::-1])}).values():
        inside = np.zeros_like(sample.mask)
        inside[y : y + height, x : x + width] = True
        yield np.where(inside, sample.image, np.uint8(255)), sample.mask & inside


def labels(options):
    for capture, count in (("plain", 30), ("rolled", 30), ("slap", 9)):
        ours, theirs = [], []
        for s in dataset(options, capture, style="clean")[:count]:
            for image, mask in single_fingers(s):
                inside = ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1] > RIM
                detected, rows, columns = template_of(image).get(), s.minutiae["y"], s.minutiae["x"]
                agree = agreement(s.minutiae, detected)
                ours += [*agree.any(1)[inside[rows.astype(int), columns.astype(int)]]]
                theirs += [*agree.any(0)[[inside[m.y(), m.x()] for m in detected]]]
        print(f"{capture}: MINDTCT finds {np.mean(ours):.1%} of the labels;", end=" ")
        print(f"{np.mean(theirs):.1%} of its minutiae are labelled")


def coverage(options):
    """The share of the flat's minutiae that 100 presses on a small sensor show."""
    settings = {"fingers": 5, "seed": options.seed, "impressions": 100}
    seen = [set() for _ in range(10)]
    for offset, size in ((0, "96x96"), (5, None)):
        for s in fp.Dataset(**settings, size=size):
            if size or s.impression == 1:
                seen[offset + s.finger - 1] |= set(s.minutia_ids)
    shares = [len(seen[n] & seen[n + 5]) / len(seen[n + 5]) for n in range(5)]
    print("of one plain print's minutiae, 100 presses of 96 x 96 show", spread(shares))


def cost(options):
    for modes in ("rolled,slap", "plain"):
        command = [sys.executable, __file__, "--timed", modes, "--seed", str(options.seed)]
        print(modes, subprocess.check_output(command, text=True).splitlines()[-1])


def timed(options):
    """Time a worker's subjects, with their files encoded, in turns with the baseline step."""
    settings = {"subjects": 7, "capture": options.timed, "seed": options.seed}
    maker, steps = Maker(recipe_from(settings), Registry()), []
    for first in range(1, 71, 10):
        start = time.perf_counter()
        perform(maker, Task(tuple(range(first, first + 10)), {}))
        steps.append((time.perf_counter() - start) / baseline_seconds())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{spread(steps[1:])} baseline steps a subject, and {megabytes:.0f} MB at most")


def crop_of(image, side, rng):
    """A square from a random place that is mostly ridges, mirrored at random."""
    contrast = ndimage.uniform_filter(abs(image - ndimage.uniform_filter(image * 1.0, 11)), 25)
    share = ndimage.uniform_filter(1.0 * (contrast > 9), side)
    half = side // 2
    top, left = rng.choice(np.argwhere(share[half:-half, half:-half] > 0.75))
    return image[top : top + side, left : left + side][:, :: rng.choice([-1, 1])]


def sheet(options):
    """There are as many fingers of ours as real ones, so that seeing one twice tells nothing."""
    real = [np.asarray(Image.open(path).convert("L")) for path in options.sheet.glob("*.png")]
    data = fp.Dataset(len(real), seed=options.seed, capture="rolled:card=true", sensor="ink")
    pictures = [*real, *(cropped(sample, -8) for sample in data)]
    rng = np.random.default_rng(options.seed)
    order = rng.permutation(np.resize(rng.permutation(len(pictures)), 20))
    crops = [np.pad(crop_of(pictures[n], options.side, rng), 4, constant_values=255) for n in order]
    Image.fromarray(np.block([crops[n : n + 5] for n in range(0, 20, 5)])).save("rolled-sheet.png")
    ours = np.flatnonzero(order >= len(real)) + 1
    Path("rolled-key.txt").write_text(f"ours, in reading order: {ours.tolist()}\n")


class Options(argparse.Namespace):
    __hash__ = object.__hash__


if __name__ == "__main__":
    parts = {f.__name__: f for f in (rolled, search, latents, labels, cost, coverage)}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*")
    for flag, default in (("--seed", 100), ("--subjects", 20), ("--probes", 100), ("--side", 232)):
        parser.add_argument(flag, type=int, default=default)
    parser.add_argument("--sheet", type=Path)
    parser.add_argument("--timed", help=argparse.SUPPRESS)
    given = parser.parse_args(namespace=Options())
    if given.timed or given.sheet:
        (timed if given.timed else sheet)(given)
    else:
        for part in given.parts or parts:
            parts[part](given)
