"""How well contactless photos match and read. `search` needs NIST's tools (nbis-py).

    python benchmarks/contactless.py [search] [reading] [cost]
                                     [--seed N] [--gallery N] [--probes N]

`search` matches each unwrapped photo against every rolled print, which takes some minutes.
"""

import argparse
import logging
import resource
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image
from timing import in_baseline_steps

import fingerprint_sim as fp
from fingerprint_sim.capture.mode import ModeLayout
from fingerprint_sim.model.conditions import Conditions
from fingerprint_sim.model.seeds import generator
from fingerprint_sim.pipeline import Pipeline, PrintSettings
from fingerprint_sim.plugin.registry import Registry
from fingerprint_sim.population import NATURAL_SHARES, Population
from fingerprint_sim.scoring.nist import bozorth3, mindtct

DPI = 500
# Each is a difficulty and a roll, which None leaves to be drawn.
TRIALS = [(each, None) for each in (0.2, 0.5, 0.8, 1)] + [(0.5, each) for each in (0, 30, 45, 60)]


@cache
def pipeline(difficulty=0.5):
    settings = PrintSettings(style="optical", conditions=Conditions(difficulty=difficulty))
    return Pipeline(settings, Registry(), threads=1)


def grown(seed, number):
    """A finger of one of the ten positions, as a dataset of subjects has."""
    donor = Population(classes=dict(NATURAL_SHARES), has_subjects=True).donor(seed, number)
    field = pipeline().field_of(donor, donor.provider, DPI)
    master = pipeline().grow(field, generator(seed, "finger", number), traits=donor.traits)
    return pipeline().finger(master)


def taken(finger, mode, rng, difficulty=0.5):
    making = pipeline(difficulty)
    frame = ModeLayout.of(making.mode(mode)).frame(fp.Canvas(), False, mode)
    return making.impress([finger], mode, frame, rng)


def probe_numbers(options):
    """Fingers spread over the subjects and the positions."""
    return np.linspace(1, options.gallery, options.probes).round().astype(int).tolist()


def search(options):
    """How often the finger's own rolled print scores above every other. Ties count as misses."""
    gallery, probes = {}, {trial: {} for trial in TRIALS}
    for number in range(1, options.gallery + 1):
        finger = grown(options.seed, number)
        rolled = taken(finger, "rolled", generator(options.seed, "rolled", number))
        gallery[number] = mindtct(rolled.image, DPI)
        for difficulty, roll in TRIALS * (number in probe_numbers(options)):
            fixed = "" if roll is None else f",roll={roll * (-1) ** number}"
            rng = generator(options.seed, "photo", number)
            photo = taken(finger, f"contactless:unwrap=true{fixed}", rng, difficulty)
            probes[difficulty, roll][number] = mindtct(photo.image, DPI)
    for (difficulty, roll), templates in probes.items():
        scores, hits = [], 0
        for number, probe in templates.items():
            scores.append(own := bozorth3(probe, gallery[number]))
            hits += all(bozorth3(probe, each) < own for n, each in gallery.items() if n != number)
        print(
            f"difficulty {difficulty}, roll {'drawn' if roll is None else roll}: {hits} of "
            f"{len(scores)} rank first among {len(gallery)}; median score {np.median(scores):.0f}",
            flush=True,
        )


def reading(options):
    """How many default photos `--field` reads."""
    logging.disable(logging.WARNING)
    read = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "photo.png")
        for sample in fp.Dataset(options.probes, 1, capture="contactless", seed=options.seed):
            Image.fromarray(sample.image).save(path, dpi=(DPI, DPI), compress_level=1)
            try:
                fp.load_field(path)
                read += 1
            except fp.FpsimError as error:
                print(sample.finger, sample.mode_labels, error, flush=True)
    print(f"{read} of {options.probes} photos are read")


def cost(options):
    """The time of a photo with its labels, once its finger is grown."""
    finger, rng = grown(options.seed, 2), generator(options.seed)
    for mode in ("contactless", "contactless:unwrap=true"):

        def seconds(mode=mode):
            start = time.perf_counter()
            for _ in range(3):
                taken(finger, mode, rng).truth  # noqa: B018
            return (time.perf_counter() - start) / 3

        seconds()
        print(f"{mode}: {in_baseline_steps(seconds):.1f} baseline steps")
    print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB at most")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (cost, reading, search)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cost", "reading", "search"])
    parser.add_argument("--seed", type=int, default=77)
    parser.add_argument("--gallery", type=int, default=200)
    parser.add_argument("--probes", type=int, default=25)
    options = parser.parse_args()
    for name in options.parts:
        parts[name](options)
