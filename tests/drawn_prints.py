"""Pictures of ridges whose flow, outline and period are known, drawn without the product.

Points are complex numbers x + iy with y up; arrays have row 0 at the top, like any picture.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from fingerprint_sim.model.sampling import sample_direction, sample_mask


@dataclass
class Drawn:
    pixels: np.ndarray
    flow: np.ndarray  # exp(2i angle)
    mask: np.ndarray


def places(width, height):
    return np.arange(width) + 0.5 + 1j * (height - 0.5 - np.arange(height))[:, None]


def unit(z):
    return z / (abs(z) + 1e-12)


def inked(wave, flow, oval):
    height, width = wave.shape
    z = places(width, height)
    mask = np.hypot(z.real / width - 0.5, z.imag / height - 0.5) < (0.44 if oval else 1)
    return Drawn(np.uint8(235 - mask * 100 * (1 + np.tanh(2 * wave))), flow, mask)


def loop(scale=1.0, period=9.0, oval=True):
    """Ridges at even distances from a slanting ray, which ends in a core at (110, 160) x scale."""
    z = places(round(240 * scale), round(280 * scale)) / scale - (110 + 160j)
    ray = np.exp(-1.2j)
    away = z - ray * (z / ray).real.clip(min=0)
    return inked(np.cos(2 * np.pi * abs(away) / period), -(unit(away) ** 2), oval)


def grown(cores=(), deltas=(), size=(300, 360), period=9.0, oval=True, seed=0):
    """Ridges with forks and endings along the zero-pole flow, by repeated steered filtering."""
    z = places(*size)
    flow = np.ones_like(z)
    for core in cores:
        flow *= unit(z - core)
    for delta in deltas:
        flow /= unit(z - delta)
    k = np.complex64(fft.fftfreq(size[0]) - 1j * fft.fftfreq(size[1])[:, None])
    ring = np.exp(-(((abs(k) * period - 1) / 0.3) ** 2).clip(max=30))
    steer, turn = np.complex64(flow.conj()), ring * unit(k) ** 2
    wave = np.random.default_rng(seed).normal(size=z.shape).astype(np.float32)
    for _ in range(30):
        spectrum = fft.fft2(np.tanh(2 * wave / wave.std()))
        wave = 0.6 * fft.ifft2(spectrum * ring).real - (steer * fft.ifft2(spectrum * turn)).real
    return inked(wave / wave.std(), flow, oval)


def sampled(sample, field, step=1):
    z = places(field.canvas.width, field.canvas.height)[::step, ::step]
    return sample(field, z.real, z.imag)


def angle_errors(field, drawn, where=None, step=1):
    """Degrees between the field and the truth, on the print or on a part of it."""
    turn = sampled(sample_direction, field, step) * drawn.flow[::step, ::step].conj()
    where = drawn.mask if where is None else where & drawn.mask
    return np.degrees(abs(np.angle(turn)) / 2)[where[::step, ::step]]


def overlap(field, mask, step=1):
    found, mask = sampled(sample_mask, field, step), mask[::step, ::step]
    return (found & mask).sum() / (found | mask).sum()
