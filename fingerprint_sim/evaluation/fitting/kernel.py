"""The small filter that gives replicas the real pictures' spectrum, above the ridges' frequency.

It stands for whatever a sensor does that has no parameter: astigmatism, resampling, enhancement.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from ...capture.profiles.profile import KERNEL_SIDE, Table
from ...model import Array
from ..regions import Regions


class KernelParameters(NamedTuple):
    """Set by hand. Frequencies are multiples of the ridges' own."""

    patches: int = 32  # of each picture
    directions: int = 6  # of the ridges, by which patches are grouped
    noise_power: float = 5  # added to each spectrum, so that a blank patch has a logarithm
    ridge_band: tuple[float, float] = (0.5, 1.5)  # where the spectra are brought level
    lowest_frequency: float = 1.2  # that is corrected at all; from one more, it is in full
    step_size: float = 0.45
    memory: float = 0.98  # the share of the gain that a step keeps
    max_log_gain: float = 0.9
    min_gain: float = 0.1


KERNEL = KernelParameters()
_PATCH = 24  # pixels to a side
_WINDOW = np.outer(*[np.hanning(_PATCH + 2)[1:-1]] * 2).astype(np.float32)
_FREQUENCY = fft.rfftfreq(_PATCH) + 1j * fft.fftfreq(_PATCH)[:, None]


class Spectra:
    """Groups patches by the way their ridges run, so that the flow plays no part in comparing."""

    def __init__(self, regions: Callable[[int], Regions], period: float) -> None:
        self._regions = regions  # of the picture of each index
        self.waves = abs(_FREQUENCY) * period
        self.ring = (self.waves > KERNEL.ridge_band[0]) & (self.waves < KERNEL.ridge_band[1])

    def __call__(self, index: int, picture: Array) -> Array:
        """Return the summed log spectra for each direction, with their number at frequency 0."""
        at = self._regions(index).pixels
        centres = np.unravel_index(at[:: 1 + len(at) // KERNEL.patches], picture.shape)
        last = np.array(picture.shape)[:, None] - _PATCH
        row, column = np.clip(np.array(centres) - _PATCH // 2, 0, last)
        patches = np.lib.stride_tricks.sliding_window_view(picture, _WINDOW.shape)[row, column]
        patches = (patches - patches.mean((1, 2), keepdims=True)) * _WINDOW
        power = abs(fft.rfft2(patches)) ** 2 + KERNEL.noise_power
        turn = np.angle(power[:, self.ring] @ _FREQUENCY[self.ring] ** 2) / (2 * np.pi)
        direction = np.rint(turn * KERNEL.directions) % KERNEL.directions
        power[:, 0, 0] = np.e
        return np.tensordot(direction == np.arange(KERNEL.directions)[:, None], np.log(power), 1)


class KernelFit:
    """Brings the spectra of replicas to those of the real `pictures` (N, H, W)."""

    def __init__(self, pictures: Array, spectra: Spectra) -> None:
        self._ring = spectra.ring
        self._share = np.clip(spectra.waves - KERNEL.lowest_frequency, 0, 1)
        self._real = np.array([spectra(*each) for each in enumerate(pictures)])
        self._gain = np.zeros(spectra.waves.shape)

    def step(self, drawn: Array) -> Table:
        """Return the next kernel, with its rows from the top, given the replicas' spectra."""
        counts = self._real[..., :1, :1], drawn[..., :1, :1]
        weights = np.minimum(*counts)
        excess = self._real / counts[0].clip(1) - drawn / counts[1].clip(1)
        excess = np.median((weights * excess).sum(1) / weights.sum(1).clip(1), axis=0)
        excess -= excess[self._ring].mean()
        self._gain = KERNEL.memory * self._gain + KERNEL.step_size * self._share * excess / 2
        taps = np.arange(KERNEL_SIDE) - KERNEL_SIDE // 2
        offsets = (taps - 1j * taps[:, None]).ravel()
        # Each tap is balanced by the middle one, so that an even background keeps its grey.
        responses = np.cos(2 * np.pi * (_FREQUENCY.reshape(-1, 1) * offsets.conj()).real) - 1
        wanted = np.exp(self._gain.clip(-KERNEL.max_log_gain, KERNEL.max_log_gain)).reshape(-1, 1)
        emphasis = (3 - 2 * self._share.reshape(-1, 1)) / wanted
        kernel = np.linalg.lstsq(emphasis * responses, emphasis * (wanted - 1))[0][:, 0].round(4)
        self._gain = np.log((1 + responses @ kernel).clip(KERNEL.min_gain)).reshape(
            self._gain.shape
        )
        kernel[len(kernel) // 2] += 1 - kernel.sum()
        return tuple(map(tuple, kernel.round(4).reshape(KERNEL_SIDE, -1).tolist()))
