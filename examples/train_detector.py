"""Train a minutiae detector on fpsim's prints alone, and score it beside NIST's MINDTCT.

    pip install ".[train]"
    python examples/train_detector.py DB1_B DB2_B --minutes 25

Each folder holds real prints of about 500 dpi, named <finger>_<impression>. They are only scored:
the weights and the threshold come from synthetic prints. docs/training.md explains the design.
"""

import argparse
import io
import itertools
import multiprocessing
import re
import struct
import time
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter
from scipy import ndimage

import fingerprint_sim as fp

try:
    import nbis
    import torch
    from torch import nn
    from torch.nn import functional as F
except ModuleNotFoundError as error:
    raise SystemExit(f'This needs {error.name}. In a clone, run: pip install ".[train]"') from None

SENSORS = ("optical-large", "optical-small", "optical-grey", "capacitive", "ink")
USUAL, HARD = {}, dict.fromkeys(("moisture", "creases", "scratches", "noise"), 0.85)
MOST_PRINTS = 12_000  # about 2 GB
CELL = 4  # pixels; the network answers once for each cell
SPREAD = 3.5  # pixels; the deviation of the bump that marks a minutia
RIM = 7  # pixels
CROP, BATCH = 144, 12
THRESHOLDS = (0.06, 0.1, 0.15, 0.2, 0.27, 0.35)
FEWEST, MOST = 14, 150  # minutiae; BOZORTH3 scores 0 below 10, and reads no more than 150
HAS_BF16 = torch.cpu._is_avx512_bf16_supported()
NIST = nbis.new_nbis_extractor(
    nbis.NbisExtractorSettings(
        min_quality=0.0, get_center=False, check_fingerprint=False, compute_nfiq2=False, ppi=None
    )
)

# Points and directions are complex numbers, column + i row. fpsim's angles turn the other way.


def grow(job):
    """Return a few fingers' impressions, each with its minutiae and a coarse orientation map."""
    seed, sensor, conditions = job
    prints = []
    for each in fp.Dataset(4, 4, seed=seed, sensor=sensor, maps=True, **conditions):
        # Ridges fade toward the outline. Labels there would teach the network to guess.
        inside = ndimage.minimum_filter(each.mask, 2 * RIM + 1, mode="nearest")
        minutiae = each.minutiae[inside[tuple(each.minutiae[a].round().astype(int) for a in "yx")]]
        points, directions = minutiae["x"] + 1j * minutiae["y"], np.exp(-1j * minutiae["angle"])
        orientation = np.where(each.mask, each.orientation, np.nan)[2::CELL, 2::CELL]
        prints.append((each.image, points, directions, orientation.astype(np.float16)))
    return prints


def grow_until(deadline, sensors):
    """Return training prints, and for each sensor the prints of 24 other fingers."""
    seeds, kinds = itertools.count(), list(itertools.product(sensors, (USUAL, HARD)))
    with multiprocessing.get_context("spawn").Pool(torch.get_num_threads()) as pool:

        def some(kinds):
            jobs = [(next(seeds), *kind) for kind in kinds]
            return [each for prints in pool.imap(grow, jobs) for each in prints]

        held_out = [some([(sensor, HARD)] * 6) for sensor in sensors]
        prints = some(kinds)
        while time.monotonic() < deadline and len(prints) < MOST_PRINTS:
            prints += some(2 * kinds)
    return [each for each in prints if len(each[1])], held_out


def background(image):
    return int(np.median([*image[0], *image[-1], *image[:, 0], *image[:, -1]]))


def degraded(crop, rng):
    """Return the crop's greys, from about 0 to 1, as some other sensor might show them."""

    def patches():
        coarse = Image.fromarray(rng.random((4, 4), np.float32))
        return np.asarray(coarse.resize(crop.size, Image.BICUBIC)).clip(0, 1)

    if rng.random() < 0.25:
        crop = crop.filter(ImageFilter.GaussianBlur(rng.uniform(0.4, 1.3)))
    grey = (np.asarray(crop, np.float32) / 255) ** np.exp(rng.normal(0, 0.3))
    deviation = grey.std()
    if rng.random() < 0.3:  # thicker or thinner ridges
        spread = ndimage.minimum_filter if rng.random() < 0.7 else ndimage.maximum_filter
        grey = grey + patches() * (spread(grey, 3) - grey)
    if rng.random() < 0.3:  # dark or pale patches
        grey = grey + 0.85 * patches() * (np.percentile(grey, rng.choice([3, 3, 97])) - grey)
    noise = rng.standard_normal(grey.shape, np.float32) * deviation * rng.exponential(0.06)
    return (grey + noise) * rng.uniform(0.5, 1.3)


def example(image, points, directions, orientation, rng):
    """Return a turned, scaled, mirrored and degraded crop, and what its cells should say."""
    # The crop's pixel z shows the print's pixel origin + step * z.
    step = np.exp(rng.uniform(-0.2, 0.16) + 1j * rng.normal(0, 0.5) + 1j * np.pi * rng.integers(2))
    middle = rng.choice(points) + complex(*rng.normal(0, 18, 2))
    origin = middle - step * (1 + 1j) * CROP / 2
    corner = origin + (1 + 1j) * (1 - step) / 2  # Pillow counts from a pixel's corner
    matrix = step.real, -step.imag, corner.real, step.imag, step.real, corner.imag
    crop = Image.fromarray(image).transform(
        (CROP, CROP), Image.AFFINE, matrix, Image.BICUBIC, fillcolor=background(image)
    )
    grey = degraded(crop, rng)

    centres = np.arange(0, CROP, CELL) + (CELL - 1) / 2
    cells = centres + 1j * centres[:, None]
    near = np.argsort(abs(points - middle))[:32]
    offsets = ((points[near] - origin) / step)[:, None, None] - cells
    nearest = abs(offsets).argmin(axis=0)
    offset = np.take_along_axis(offsets, nearest[None], 0)[0]
    turn = abs(step) / step
    source = (origin + step * cells + (1 + 1j) / 2) / CELL + (1 + 1j)
    framed = np.pad(orientation, 1, constant_values=np.nan)
    row, column = source.imag.clip(0, len(framed) - 1), source.real.clip(0, framed.shape[1] - 1)
    flow = np.nan_to_num(np.exp(-2j * framed[row.astype(int), column.astype(int)])) * turn**2
    vectors = offset / CELL, directions[near][nearest] * turn, flow
    bump = np.exp(-0.5 * (abs(offset) / SPREAD) ** 2)
    target = np.stack([bump, *(part for z in vectors for part in (z.real, z.imag))])
    grey, target = (torch.tensor(each, dtype=torch.float32) for each in (grey[None], target))
    return (grey.flip(-1), mirrored(target, -1)) if rng.random() < 0.5 else (grey, target)


def mirrored(maps, axis):
    """Mirror the seven maps: the score, then x and y of the offset, direction and doubled flow."""
    signs = [1, -1, 1, -1, 1, 1, -1] if axis == -1 else [1, 1, -1, 1, -1, 1, -1]
    return maps.flip(axis) * torch.tensor(signs)[:, None, None]


class Layer(nn.Module):
    """Convolution, batch norm and ReLU. The weights are a matrix, as the Muon optimiser wants."""

    def __init__(self, before, after, size=3, stride=1):
        super().__init__()
        self.shape, self.stride = (after, size, size, before), stride
        self.matrix = nn.Parameter(torch.randn(after, size**2 * before) / (size * before**0.5))
        self.norm = nn.BatchNorm2d(after)

    def forward(self, x):
        kernel = self.matrix.view(self.shape).permute(0, 3, 1, 2)
        padding = (self.shape[1] - self.stride) // 2
        return self.norm(F.conv2d(x, kernel, None, self.stride, padding)).relu_()


class Residual(nn.Sequential):
    def __init__(self, width):
        super().__init__(Layer(width, width), Layer(width, width))

    def forward(self, x):
        return x + super().forward(x)


class Detector(nn.Module):
    """A small U-Net. Its coarse level carries the ridge flow across creases and dry patches."""

    def __init__(self):
        super().__init__()
        self.fine = nn.Sequential(Layer(8, 32), Layer(32, 64, 4, 2), Residual(64))
        self.coarse = nn.Sequential(
            *(Layer(64, 96, 2, 2), Residual(96), Residual(96), Layer(96, 64, 1)),
            nn.Upsample(scale_factor=2),
        )
        self.head = nn.Sequential(Residual(64), nn.Conv2d(64, 7, 1))
        nn.init.zeros_(self.head[1].weight)
        self.head[1].bias.data = torch.tensor([-3.5, 0, 0, 0, 0, 0, 0])

    def forward(self, grey):
        def smooth(x):
            coarse = F.avg_pool2d(F.avg_pool2d(x, 8), 3, 1, 1, count_include_pad=False)
            return F.interpolate(coarse, scale_factor=8, mode="bilinear")

        ridges = grey - smooth(grey)
        both = torch.cat([5 * ridges, ridges / (smooth(ridges**2) + 2e-4).sqrt()], 1)
        x = F.pixel_unshuffle(both, 2).contiguous(memory_format=torch.channels_last)
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BF16):
            x = self.fine(x)
            return self.head(x + self.coarse(x)).float()


def loss_of(maps, target):
    bump = target[:, 0]
    # Cells near a minutia are few, so they count for more.
    found = F.binary_cross_entropy_with_logits(maps[:, 0], bump, 1 + 2 * bump)
    errors = F.smooth_l1_loss(maps[:, 1:], target[:, 1:], reduction="none", beta=0.2)
    offset, direction, flow = errors.unflatten(1, (3, 2)).sum(2).unbind(1)
    return 10 * found + ((0.3 * offset + direction) * bump).sum() / (bump.sum() + 1) + flow.mean()


def train(prints, deadline):
    net, rng, start = Detector(), np.random.default_rng(0), time.monotonic()
    matrices = [each for each in net.parameters() if each.ndim == 2]
    others = [each for each in net.parameters() if each.ndim != 2]
    optimisers = [
        torch.optim.Muon(matrices, lr=0.02, weight_decay=0.03, momentum=0.9),
        torch.optim.AdamW(others, lr=0.004, weight_decay=0),
    ]
    losses = []
    while (done := (time.monotonic() - start) / max(deadline - start, 1)) < 1:
        chosen = rng.integers(len(prints), size=BATCH)
        crops = zip(*(example(*prints[n], rng) for n in chosen), strict=True)
        grey, target = map(torch.stack, crops)
        loss = loss_of(net(grey), target)
        loss.backward()
        losses.append(loss.item())
        rate = min(len(losses) / 30, 1, (1 - done) / 0.7)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * optimiser.defaults["lr"]
            optimiser.step()
            optimiser.zero_grad()
        if len(losses) % 250 == 0:
            print(f"{done:4.0%}  step {len(losses)}  loss {np.mean(losses[-250:]):.3f}", flush=True)
    return net.eval()


@torch.no_grad()
def detect(net, image):
    """Return rows of score, x, y and angle, the surest first, from four mirror images together."""
    padding = [(8, 8 + -side % 8) for side in image.shape]
    grey = torch.tensor(np.pad(image, padding, constant_values=background(image)))[None, None] / 255
    maps = 0
    for axes in ([], [-1], [-2], [-1, -2]):
        view = net(grey.flip(axes))[0]
        view[0].sigmoid_()
        for axis in axes:
            view = mirrored(view, axis)
        maps = maps + view / 4
    is_peak = maps[0] == F.max_pool2d(maps[:1], 3, 1, 1)[0]
    row, column = np.nonzero(is_peak.numpy())
    score, *parts = maps.numpy()[:, row, column]
    offset, direction, flow = (x + 1j * y for x, y in zip(parts[::2], parts[1::2], strict=True))
    point = CELL * (column + 1j * row + offset) + (1 + 1j) * ((CELL - 1) / 2 - 8)
    # The ridge flow is steadier than a minutia's own direction, so it refines the angle.
    angle = np.angle(direction)
    angle += np.angle(abs(direction) + flow * np.exp(-2j * angle)) / 2
    x, y = point.real.clip(0, image.shape[1] - 1), point.imag.clip(0, image.shape[0] - 1)
    return np.column_stack([score, x, y, -angle])[np.argsort(-score)[:MOST]]


def template(found, threshold):
    """Return minutiae as BOZORTH3 takes them: in order of x, which nbis-py leaves to us.

    Its ISO header is two bytes short.
    """
    kept = found[: max(FEWEST, (found[:, 0] > threshold).sum())]
    kept = kept[np.argsort(kept[:, 1].round())]
    body = b"".join(
        struct.pack(">HHBB", 1 << 14 | round(x), round(y), round(angle * 128 / np.pi) % 256, 100)
        for _, x, y, angle in kept
    )
    header = 26 + len(body), 0, 2000, 2000, 197, 197, 1, 0, 100, len(kept)
    return NIST.load_iso_19794_2_2005(b"FMR\0 20\0" + struct.pack(">I5H4B", *header) + body)


def mindtct(image):
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, "PNG")
    try:
        return NIST.extract_minutiae(stream.getvalue())
    except nbis.NbisError:
        return None  # it stays in the test, and matches nothing


def scores(templates, pairs):
    mates = ((templates[a], templates[b]) for a, b in pairs)
    return np.array([a.compare(b) if a and b else 0 for a, b in mates])


def choose_threshold(net, held_out):
    """Return the threshold that best parts genuine from impostor scores on synthetic prints."""
    separation = dict.fromkeys(THRESHOLDS, 0.0)
    for prints in held_out:
        found = [detect(net, image) for image, *_ in prints]
        pairs = list(itertools.combinations(range(len(prints)), 2))
        genuine = [(a, b) for a, b in pairs if a // 4 == b // 4]
        impostor = [(a, b) for a, b in pairs if a % 4 == b % 4 == 0]
        for threshold in THRESHOLDS:
            templates = [template(each, threshold) for each in found]
            same, other = (np.log(5 + scores(templates, each)) for each in (genuine, impostor))
            # d′ is steadier than the error rate of so few prints.
            gap = (same.mean() - other.mean()) / (same.std() + other.std() + 1e-9)
            separation[threshold] += gap
    return max(separation, key=separation.get)


def equal_error_rate(templates, fingers):
    """Return, over all pairs, the larger of the two error rates where that is least."""
    pairs = list(itertools.combinations(range(len(fingers)), 2))
    score, same = scores(templates, pairs), np.array([fingers[a] == fingers[b] for a, b in pairs])
    cuts = range(score.max() + 2)
    return min(max((score[same] < cut).mean(), (score[~same] >= cut).mean()) for cut in cuts)


def read_folder(name):
    """Return a folder's name, its images and the finger of each."""
    pattern = re.compile(r"(.+)_\d+\.(png|tiff?|bmp|pgm|jpe?g)", re.IGNORECASE)
    paths = [path for path in sorted(Path(name).rglob("[!.]*")) if pattern.fullmatch(path.name)]
    fingers = [(path.parent, pattern.fullmatch(path.name)[1]) for path in paths]
    if not 1 < len(set(fingers)) < len(fingers):
        raise argparse.ArgumentTypeError(f"{name} needs several fingers, named as 101_1.tif")
    try:
        return Path(name).name, [np.array(Image.open(path).convert("L")) for path in paths], fingers
    except OSError as error:
        raise argparse.ArgumentTypeError(f"an image of {name} is unreadable: {error}") from error


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*", type=read_folder, help="real prints to score")
    parser.add_argument("--minutes", type=float, default=25, help="for growing and training")
    parser.add_argument("--sensors", nargs="+", default=SENSORS, help="profiles: names or files")
    parser.add_argument("--save", type=Path, help="a new file for the weights")
    parser.add_argument("--load", type=argparse.FileType("rb"), help="score saved weights instead")
    options, start = parser.parse_args(), time.monotonic()
    if options.save and (options.save.exists() or not options.save.parent.is_dir()):
        parser.error(f"{options.save} exists, or its folder does not")
    if options.load:
        saved, net = torch.load(options.load, weights_only=True), Detector().eval()
        net.load_state_dict(saved["weights"])
        threshold = saved["threshold"]
    else:
        torch.manual_seed(0)
        prints, held_out = grow_until(start + 0.08 * 60 * options.minutes, options.sensors)
        print(f"Grew {len(prints):,} prints in {time.monotonic() - start:.0f} s", flush=True)
        net = train(prints, start + 60 * options.minutes)
        threshold = choose_threshold(net, held_out)
        print(f"Chose the threshold {threshold} after {time.monotonic() - start:.0f} s in all")
    if options.save:
        torch.save({"weights": net.state_dict(), "threshold": threshold}, options.save)
    print(f"{'EER':16} {'images':>7} {'MINDTCT':>8} {'trained':>8}")
    for name, images, fingers in options.folders:
        theirs = equal_error_rate([mindtct(image) for image in images], fingers)
        ours = equal_error_rate([template(detect(net, i), threshold) for i in images], fingers)
        print(f"{name:16} {len(images):7} {theirs:8.2%} {ours:8.2%}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except fp.FpsimError as error:
        raise SystemExit(f"Error: {error}") from None
