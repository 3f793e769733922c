"""A minutiae detector, as an extractor plugin. train_detector.py makes its weights.

    fpsim score DB1_B --plugin examples/detector.py --extractor detector:weights=detector.pt

Points and directions are complex numbers, column + i row. fpsim's angles turn the other way.
"""

from functools import cache
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch import nn
from torch.nn import functional as F

import fingerprint_sim as fp

CELL = 4  # pixels; the network answers once for each cell
COARSEST = 16  # pixels, of the network's lowest level
MARGIN = 8  # pixels of background that are put round an image
SPREAD = 3.5  # pixels; the standard deviation of the bump that marks a minutia
AGREEMENT = 3  # pixels, within which the cells round a peak must place it to have their say
FAINTEST = 0.02  # the least score of a minutia
HAS_BF16 = torch.cpu._is_avx512_bf16_supported()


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


class Coarser(nn.Sequential):
    """Adds what some layers make of the features at half their resolution."""

    def __init__(self, width, inner, *layers):
        down, up = Layer(width, inner, 2, 2), Layer(inner, width, 1)
        super().__init__(down, *layers, up, nn.Upsample(scale_factor=2))

    def forward(self, x):
        return x + super().forward(x)


class Network(nn.Module):
    """A U-Net that restores the ridges, and then finds the minutiae in them.

    It takes greys of shape (n, 1, height, width). It returns seven maps with a value for each cell
    (the score, then x and y of the offset, the direction and the doubled flow), and the ridges at
    half the image's resolution. The score and the ridges are logits.
    """

    def __init__(self):
        super().__init__()
        lowest = Coarser(96, 96, Residual(96))
        self.restore = nn.Sequential(
            Layer(8, 32),
            Layer(32, 64, 4, 2),
            Residual(64),
            Coarser(64, 96, Residual(96), lowest, Residual(96)),
            Residual(64),
        )
        self.ridges = nn.Sequential(nn.Conv2d(64, 4, 1), nn.PixelShuffle(2))
        self.find = nn.Sequential(Residual(64), nn.Conv2d(64, 7, 1))
        nn.init.zeros_(self.find[1].weight)
        self.find[1].bias.data = torch.tensor([-3.5, 0, 0, 0, 0, 0, 0])

    def forward(self, grey):
        def smooth(x):
            coarse = F.avg_pool2d(F.avg_pool2d(x, 8), 3, 1, 1, count_include_pad=False)
            return F.interpolate(coarse, scale_factor=8, mode="bilinear")

        detail = grey - smooth(grey)
        both = torch.cat([5 * detail, detail / (smooth(detail**2) + 2e-4).sqrt()], 1)
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BF16):
            x = self.restore(
                F.pixel_unshuffle(both, 2).contiguous(memory_format=torch.channels_last)
            )
            return self.find(x).float(), self.ridges(x).float()


def background(image):
    return int(np.median(np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])))


@cache
def network(weights):
    net = Network().eval()
    try:
        net.load_state_dict(torch.load(weights, weights_only=True))
    except Exception as error:  # PyTorch raises many kinds
        raise fp.FpsimError(
            f"Cannot load the weights {weights}. Give a file that train_detector.py wrote."
        ) from error
    return net


def mirrored(maps, axis):
    """Return the seven maps of the image's mirror image along an axis, −1 or −2."""
    signs = [1, -1, 1, -1, 1, 1, -1] if axis == -1 else [1, 1, -1, 1, -1, 1, -1]
    return maps.flip(axis) * torch.tensor(signs)[:, None, None]


@torch.no_grad()
def maps_of(net, image):
    """Return the seven maps of an image in its margin, as the mean over four mirror images."""
    padding = [(MARGIN, MARGIN + -side % COARSEST) for side in image.shape]
    grey = torch.tensor(np.pad(image, padding, constant_values=background(image)))[None, None] / 255
    total = 0
    for axes in ([], [-1], [-2], [-1, -2]):
        maps = net(grey.flip(axes))[0][0]
        maps[0].sigmoid_()
        for axis in axes:
            maps = mirrored(maps, axis)
        total = total + maps
    return total.numpy() / 4


def minutiae_in(maps):
    """Return rows of x, y, angle, kind and score for the peaks of the maps, the surest first."""
    score, (offset, direction, flow) = maps[0], maps[1::2] + 1j * maps[2::2]
    rows, columns = np.indices(score.shape)
    place = CELL * (columns + 1j * rows + offset) + (1 + 1j) * ((CELL - 1) / 2 - MARGIN)
    is_peak = (score == ndimage.maximum_filter(score, 3)) & (score > FAINTEST)

    def around(values):
        """Return the 3 x 3 cells round each peak, of shape (peaks, 9)."""
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1), (3, 3))
        return windows[is_peak].reshape(-1, 9)

    # A peak's own height depends on where in its cell the minutia lies. A weighted sum does not.
    weights = np.outer([0.5, 1, 0.5], [0.5, 1, 0.5]).ravel()
    sureness = around(score) @ weights / (1 + np.exp(-0.5 * (CELL / SPREAD) ** 2)) ** 2
    apart = abs(around(place) - place[is_peak][:, None])
    votes = around(score) * np.exp(-0.5 * (apart / AGREEMENT) ** 2)
    place, direction, flow = (
        (votes * around(each)).sum(1) / votes.sum(1) for each in (place, direction, flow)
    )
    # The ridge flow is steadier than a minutia's own direction, so it refines the angle.
    angle = np.angle(direction)
    angle += np.angle(abs(direction) + flow * np.exp(-2j * angle)) / 2
    found = np.column_stack([place.real, place.imag, -angle, np.zeros_like(angle), sureness])
    return found[np.argsort(-sureness)]


def detector(image, weights: Path = Path("detector.pt"), threshold: float = 0.4, fewest: int = 30):
    """The minutiae whose score is above the threshold, or in a poor print the `fewest` best."""
    found = minutiae_in(maps_of(network(weights), image))
    found[:, :2] = found[:, :2].clip(0, np.array(image.shape[::-1]) - 1)
    return fp.Template(found[: max(fewest, (found[:, 4] > threshold).sum())])


@fp.hookimpl
def fpsim_extractors():
    return {"detector": detector}
