"""Train the minutiae detector of detector.py on fpsim's prints alone.

    pip install ".[train]"
    python examples/train_detector.py detector.pt --minutes 30

docs/training.md explains the design, and how to score the result.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from detector import CELL, HAS_BF16, SPREAD, Network, background
from PIL import Image
from scipy import ndimage
from torch.nn import functional as F

import fingerprint_sim as fp

PROFILES = ("optical-large", "optical-small", "optical-grey", "capacitive", "ink")
SENSORS = [f"varied:like={name}" for name in PROFILES]
CONTROLS = dict.fromkeys(("moisture", "creases", "scratches", "noise", "pores"), "0.3-1")
GROWING_SHARE = 0.09  # of the time
MOST_PRINTS = 5000  # about 2.5 GB
MUON_RATE, ADAM_RATE, MOMENTUM, WEIGHT_DECAY = 0.02, 0.004, 0.9, 0.02
RIM = 7  # pixels
CROP, BATCH = 144, 8
PIXELS = np.arange(CROP) + 1j * np.arange(CROP)[:, None]
CELLS = PIXELS[::CELL, ::CELL] + (1 + 1j) * (CELL - 1) / 2


def grow(sensors, deadline):
    """Return what training needs of each print that is grown by the deadline."""
    samples = fp.Dataset(
        MOST_PRINTS, seed=0, sensor=sensors, blur="0.2-0.8", maps=True, write="ridges", **CONTROLS
    )
    prints = []
    for each in map(labelled, samples[:MOST_PRINTS]):
        if len(each[2]):  # crops are taken round minutiae
            prints.append(each)
        if prints and time.monotonic() > deadline:
            break
    return prints


def labelled(sample):
    """Return a sample's image, its ridges, its minutiae's places and directions, and its flow."""
    # Ridges fade toward the outline. Labels there would teach the network to guess.
    inside = ndimage.minimum_filter(sample.mask, 2 * RIM + 1, mode="nearest")
    found = sample.minutiae
    found = found[inside[found["y"].round().astype(int), found["x"].round().astype(int)]]
    points, directions = found["x"] + 1j * found["y"], np.exp(-1j * found["angle"])
    flow = sample.mask[2::CELL, 2::CELL] * np.exp(-1j * sample.orientation[2::CELL, 2::CELL])
    return sample.image, sample.ridges, points, directions, np.pad(flow, 1).astype(np.complex64)


def example(image, ridges, points, directions, flow, rng):
    """Return a turned, stretched and perhaps mirrored crop, its seven maps and its ridges."""
    # The crop's pixel z shows the print's pixel origin + a z + b z*.
    a = np.exp(rng.uniform(-0.25, 0.2) + 1j * rng.normal(0, 0.6) + 1j * np.pi * rng.integers(2))
    b = a * complex(*rng.normal(0, 0.05, 2))
    a, b = (a, b) if rng.random() < 0.5 else (b, a)

    def to_print(z):
        return a * z + b * np.conj(z)

    def to_crop(z):
        return (np.conj(a) * z - b * np.conj(z)) / (abs(a) ** 2 - abs(b) ** 2)

    def turned(direction):
        return to_crop(direction) / (abs(to_crop(direction)) + 1e-9)

    def cut(picture, fill, resampling):
        corner = origin + (1 + 1j) / 2 - to_print((1 + 1j) / 2)  # Pillow counts from a corner
        columns = np.array([to_print(1), to_print(1j), corner])
        matrix = *columns.real, *columns.imag
        crop = Image.fromarray(picture).transform(
            (CROP, CROP), Image.AFFINE, matrix, resampling, fillcolor=fill
        )
        return np.asarray(crop, np.float32) / 255

    middle = rng.choice(points) + complex(*rng.normal(0, 20, 2))
    origin = middle - to_print((1 + 1j) * CROP / 2)
    grey = cut(image, background(image), Image.BICUBIC)
    ridges = 1 - cut(ridges, 255, Image.BILINEAR)
    source = (origin + to_print(CELLS) + (1 + 1j) / 2) / CELL + (1 + 1j)
    row, column = source.imag.clip(0, len(flow) - 1), source.real.clip(0, flow.shape[1] - 1)
    flow = turned(flow[row.astype(int), column.astype(int)]) ** 2

    near = np.argsort(abs(points - middle))[:32]
    points, directions = to_crop(points[near] - origin), turned(directions[near])
    if rng.random() < 0.12:  # the straight edge of a sensor's window
        normal, edge = np.exp(2j * np.pi * rng.random()), rng.uniform(10, 60)

        def beyond(z):
            return ((z - (1 + 1j) * CROP / 2) * normal).real - edge

        hidden = beyond(PIXELS) > 0
        grey[hidden], ridges[hidden] = rng.choice([0, 1, rng.random()]), 0
        flow[beyond(CELLS) > 0] = 0
        points[beyond(points) > -RIM] = 10 * CROP
    grey *= rng.uniform(0.5, 1.3)

    nearest = abs(points[:, None, None] - CELLS).argmin(axis=0)
    offset = points[nearest] - CELLS
    bump = np.exp(-0.5 * (abs(offset) / SPREAD) ** 2)
    vectors = offset / CELL, directions[nearest], flow
    maps = np.stack([bump, *(part for z in vectors for part in (z.real, z.imag))])
    return [torch.tensor(each, dtype=torch.float32) for each in (grey[None], maps, ridges[None])]


def losses_of(maps, ridges, true_maps, true_ridges):
    bump = true_maps[:, 0]
    # Cells near a minutia are few, so they count for more.
    found = F.binary_cross_entropy_with_logits(maps[:, 0], bump, 1 + 2 * bump)
    errors = F.smooth_l1_loss(maps[:, 1:], true_maps[:, 1:], reduction="none", beta=0.1)
    offset, direction, flow = errors.unflatten(1, (3, 2)).sum(2).unbind(1)
    placed = ((0.3 * offset + direction) * bump).sum() / (bump.sum() + 1)
    restored = F.binary_cross_entropy_with_logits(ridges, F.avg_pool2d(true_ridges, 2))
    return torch.stack([10 * found, placed, flow.mean(), 3 * restored])


@torch.no_grad()
def muon_step(matrix, momentum, rate):
    """Step along the orthogonalised momentum (Jordan and others, 2024).

    PyTorch's own Muon always works in bfloat16, which is slow on processors that lack it.
    """
    momentum.lerp_(matrix.grad, 1 - MOMENTUM)
    x = matrix.grad.lerp(momentum, MOMENTUM).to(torch.bfloat16 if HAS_BF16 else torch.float32)
    x = x / (x.norm() + 1e-7)
    for _ in range(4):  # Newton-Schulz iterations
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    matrix.mul_(1 - rate * WEIGHT_DECAY).sub_(x, alpha=rate)


def train(prints, deadline):
    """Return a trained network. The learning rate follows the clock."""
    net, rng, start = Network(), np.random.default_rng(0), time.monotonic()
    momenta = {each: torch.zeros_like(each) for each in net.parameters() if each.ndim == 2}
    adam = torch.optim.Adam([each for each in net.parameters() if each.ndim != 2], fused=True)
    history = []
    while (done := (time.monotonic() - start) / max(deadline - start, 1)) < 1:
        crops = [example(*prints[n], rng) for n in rng.integers(len(prints), size=BATCH)]
        grey, *truth = map(torch.stack, zip(*crops, strict=True))
        losses = losses_of(*net(grey), *truth)
        losses.sum().backward()
        history.append(losses.tolist())
        rate = min(len(history) / 30, 1, (1 - done) / 0.8)
        for matrix, momentum in momenta.items():
            muon_step(matrix, momentum, MUON_RATE * rate)
        adam.param_groups[0]["lr"] = ADAM_RATE * rate
        adam.step()
        net.zero_grad()
        if len(history) % 250 == 0:
            recent = np.mean(history[-250:], axis=0).round(3)
            print(f"{done:4.0%}  step {len(history)}  losses {recent}", flush=True)
    return net


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("weights", type=Path, help="a new file")
    parser.add_argument("--minutes", type=float, default=30, help="for growing and training")
    parser.add_argument("--sensors", nargs="+", default=SENSORS, help="names or profiles' files")
    options, start = parser.parse_args(), time.monotonic()
    if options.weights.exists() or not options.weights.parent.is_dir():
        parser.error(f"{options.weights} exists, or its folder does not")
    torch.manual_seed(0)
    prints = grow(options.sensors, start + GROWING_SHARE * 60 * options.minutes)
    print(f"Grew {len(prints):,} prints in {time.process_time():.0f} s of CPU time", flush=True)
    torch.save(train(prints, start + 60 * options.minutes).state_dict(), options.weights)
    print(f"Wrote {options.weights} after {time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    try:
        main()
    except fp.FpsimError as error:
        raise SystemExit(f"Error: {error}") from None
