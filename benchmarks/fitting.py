"""How well `fpsim fit` imitates a sensor and predicts its error rates, and what it costs.

    python benchmarks/fitting.py held-out FOLDER OUT    fit on half the fingers, judge on the rest
    python benchmarks/fitting.py warped FOLDER OUT      distort half the prints, and fit to them all
    python benchmarks/fitting.py swept FOLDER OUT       turn the prints into a sweep sensor's
    python benchmarks/fitting.py smoothed FOLDER OUT    or into a coarse, interpolating sensor's
    python benchmarks/fitting.py cost FOLDER OUT        time a fit of 100 images, on idle Linux

Prints are named <finger>_<impression>. `warped` and `swept` suit a white background. The three
imitations share no code with the generator. The sizes of the warps are those of 200 fields of
deliberately distorted presses in youngjetduan/fptools. OUT/shuffled.png mixes real and synthetic
prints, and OUT/key.txt says which are synthetic.
"""

import argparse
import itertools
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.interpolate import RBFInterpolator
from timing import baseline_seconds

from fingerprint_sim.evaluation.stored import real_prints
from fingerprint_sim.scoring.nist import bozorth3, mindtct

PIXELS_PER_MM = 500 / 25.4
MEDIAN_RMS = 1.6  # mm; the 10th and 90th percentiles are 1.1 and 2.3
LOG_SPREAD = 0.29
STUCK = 0.2  # of the way to the rim
THRESHOLD = 40
SWEEP_SHAPE = (400, 300)  # rows and columns
COARSENESS = 0.55  # of the smoothed sensor's resolution
RING = np.exp(2j * np.pi * np.arange(12) / 12)


def command(*arguments):
    return [sys.executable, "-m", "fingerprint_sim", *map(str, arguments)]


def fpsim(*arguments):
    subprocess.run(command(*arguments), check=True)


def contact_points(pixels):
    band = ndimage.gaussian_filter(pixels, 1) - ndimage.gaussian_filter(pixels, 4)
    energy = np.sqrt(ndimage.gaussian_filter(band**2, 8))
    rows, columns = np.nonzero(energy > 0.35 * np.percentile(energy, 95))
    return (columns + 1j * rows)[::50]


def spline(places, values):
    """Return the thin-plate spline through complex values at complex places."""
    fitted = RBFInterpolator(np.column_stack([places.real, places.imag]), values)
    return lambda z: fitted(np.column_stack([z.real.ravel(), z.imag.ravel()])).reshape(z.shape)


def warped(pixels, rng):
    """Return half the pictures with their rim dragged and twisted, by a thin-plate spline."""
    if rng.random() < 0.5:
        return pixels
    contact = contact_points(pixels)
    middle = contact.mean() + PIXELS_PER_MM * complex(*rng.normal(size=2))
    rim = 2 * (contact.real.std() * RING.real + 1j * contact.imag.std() * RING.imag)
    sideways, tip, base, twist = rng.normal(size=4)
    ends = np.where(RING.imag < 0, tip, base) * RING.imag**2
    moves = sideways + 1j * ends + 1j * twist * rim / abs(rim).max()
    places = middle + np.append(STUCK * rim[::2], rim)
    moves = np.append(np.zeros(6), moves)
    shifts = abs(spline(places, moves)(contact))
    scale = MEDIAN_RMS * rng.lognormal(0, LOG_SPREAD) / np.sqrt(np.mean(shifts**2))

    rows, columns = np.indices(pixels.shape)
    source = spline(places + PIXELS_PER_MM * scale * moves, places)(columns + 1j * rows)
    return ndimage.map_coordinates(pixels, [source.imag, source.real], cval=np.median(pixels[:, 0]))


def swept(pixels, rng):
    """Return the print read row by row at an uneven speed, in relief on a banded grey."""
    contact, (rows, columns) = contact_points(pixels), SWEEP_SHAPE

    def smooth_noise(scale):
        noise = ndimage.gaussian_filter1d(rng.normal(size=rows), scale, mode="wrap")
        return noise / noise.std()

    y = np.cumsum(0.85 * np.exp(0.13 * smooth_noise(25) + rng.normal(0, 0.05)))
    x = np.cumsum(0.07 * smooth_noise(20))
    y += contact.imag.mean() - y.mean()
    x += contact.real.mean() - x.mean() - columns / 2
    places = np.broadcast_arrays(y[:, None], x[:, None] + np.arange(columns))
    tone = 1 - ndimage.gaussian_filter(ndimage.map_coordinates(pixels, places, cval=255), 0.7) / 255
    tone += 0.8 * np.gradient(tone, axis=0) - 0.6 * ndimage.gaussian_filter1d(tone, 5, axis=0)
    bands = rng.normal(0, 3, rows // 8).repeat(8)[:, None]
    return 150 - 130 * tone + bands + rng.normal(0, 5, tone.shape)


def smoothed(pixels, rng):
    """Return the print as a coarser, noisy sensor would read it, interpolated to its old size."""
    size = pixels.shape[::-1]
    coarse = Image.fromarray(pixels).resize([int(COARSENESS * side) for side in size], Image.BOX)
    read = 30 + 0.75 * np.asarray(coarse) + rng.normal(0, 4, coarse.size[::-1])
    return np.asarray(Image.fromarray(read.round().astype("f")).resize(size, Image.BILINEAR))


def write_imitation(imitate, folder, out):
    rng = np.random.default_rng(0)
    out.mkdir(parents=True)
    for each in itertools.chain(*real_prints(folder, 500)):
        pixels = imitate(each.read()[0].astype(np.float32), rng).round().clip(0, 255)
        Image.fromarray(pixels.astype(np.uint8)).save(out / f"{Path(each.path).stem}.png")


def missed(folder):
    """Return the share under the threshold, and its 95 % interval from resampling fingers."""
    counts = []
    for finger in real_prints(folder, 500):
        templates = [mindtct(each.read()[0], 500) for each in finger]
        pairs = itertools.combinations(templates, 2)
        scores = np.array([bozorth3(a, b) if a and b else 0 for a, b in pairs])
        counts.append(((scores < THRESHOLD).sum(), len(scores)))
    counts = np.array(counts)
    drawn = np.random.default_rng(0).choice(counts, (2000, len(counts))).sum(1)
    low, high = np.percentile(drawn[:, 0] / drawn[:, 1], [2.5, 97.5])
    return f"{counts[:, 0].sum() / counts[:, 1].sum():.2f} ({low:.2f} to {high:.2f})"


def write_shuffled(real, ours, out):
    """Write a sheet with one print of each of 12 fingers, about half of them ours, and its key."""
    rng = np.random.default_rng()  # or every sheet would have the same key
    sets = [real_prints(folder, 500) for folder in (real, ours)]
    count = min(*map(len, sets), 12)
    fingers = [each[place] for each in sets for place in rng.permutation(len(each))[:count]]
    order = rng.choice(2 * count, 12, replace=count < 6)
    prints = [fingers[place][rng.integers(len(fingers[place]))].read()[0] for place in order]
    tiles = [np.pad(each, 2, constant_values=128) for each in prints]
    Image.fromarray(np.block([tiles[n : n + 4] for n in (0, 4, 8)])).save(out / "shuffled.png")
    (out / "key.txt").write_text(f"ours, in reading order: {np.flatnonzero(order >= count) + 1}\n")


def predict(fitted, judged, out, dpi):
    profile, prints = out / "sensor.toml", out / "prints"
    fpsim("fit", fitted, "--dpi", dpi, "-o", profile, "--no-nist")
    size = "--fingers", 50, "--impressions", 4
    fpsim("batch", "--sensor", profile, *size, "--seed", 202, "-o", prints)
    fpsim("compare", judged, prints, "--no-nist", "--dpi", dpi)
    write_shuffled(judged, prints / "images", out)
    print("measured ", missed(judged))
    print("predicted", missed(prints / "images"))


def copy(prints, out):
    out.mkdir(parents=True)
    for each in prints:
        shutil.copy(each.path, out)


def megabytes(pid):
    """Return the memory of a process and its children, with shared pages counted once."""
    with suppress(OSError, IndexError):  # it has just ended
        own = int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]) / 1024
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return own + sum(map(megabytes, children))
    return 0


def cost(folder, out):
    copy(list(itertools.chain(*real_prints(folder, 500)))[:100], out / "fitted")
    step, peak, start = baseline_seconds(), 0, time.perf_counter()
    with subprocess.Popen(command("fit", out / "fitted", "-o", out / "sensor.toml")) as fit:
        while fit.poll() is None:
            peak = max(peak, megabytes(fit.pid))
            time.sleep(0.5)
    seconds = time.perf_counter() - start
    step = (step + baseline_seconds()) / 2
    print(f"{seconds / step:.0f} baseline steps ({seconds:.0f} s), peaking at {peak:.0f} MB")


def main():
    imitations = {each.__name__: each for each in (warped, swept, smoothed)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("trial", choices=["held-out", *imitations, "cost"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("out", type=Path, help="a new folder")
    parser.add_argument("--dpi", type=int, default=500, help="for the fit; scores are at 500")
    options = parser.parse_args()
    out, fitted = options.out, options.out / "fitted"
    if options.trial == "cost":
        cost(options.folder, out)
    elif options.trial == "held-out":
        fingers = real_prints(options.folder, 500)
        copy(itertools.chain(*fingers[1::2]), fitted)
        copy(itertools.chain(*fingers[::2]), out / "rest")
        predict(fitted, out / "rest", out, options.dpi)
    else:
        write_imitation(imitations[options.trial], options.folder, fitted)
        predict(fitted, fitted, out, options.dpi)


if __name__ == "__main__":
    main()
