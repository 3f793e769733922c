"""The mean-field equation ∂ρ/∂t + ∇·(ρ u) = 0, with u(x) = (F(·, T(x)) ∗ ρ)(x), by finite volumes.

With d = x + iy and an anisotropy a, F = f_l d + ½ a (f_s − f_l) (d + e^{2iθ} d̄). The field stands
outside each term, so three FFT convolutions give the velocity in a varying field, and terms whose
weight is constant share one. Fluxes are upwind, from limited linear profiles, and time advances by
Heun's method. Each flux leaves one cell and enters another, and no cell gives more than it holds.
"""

import logging
import math
from itertools import product

import numpy as np
from scipy import fft

from ..model import Array, Field, Force
from ..model.dispersion import effective_reach
from ..model.force import coefficients
from ..model.sampling import sample_direction, sample_share
from .density import NEGLIGIBLE, Density

COURANT = 0.45
_ROWS_AT_ONCE = 64  # of a kernel, which bounds the memory
_COARSE = 0.25  # cells this large against the force's reach do not resolve it

log = logging.getLogger(__name__)


class VelocityField:
    """The velocity that a density makes, for one window."""

    def __init__(self, field: Field, force: Force, window: Density) -> None:
        self.side, self._cells = window.side, len(window.mass)
        self._size = self._cells if window.periodic else 2 * self._cells
        x, y = np.meshgrid(window.centres, window.centres)
        anisotropy = sample_share("anisotropy", field, x, y)
        weights = anisotropy, anisotropy * sample_direction(field, x, y)
        common, *terms = _kernels(force, self._size, window.spacing)
        # The gradient is convex in the anisotropy, so it is greatest at one of its extremes.
        gradient = np.maximum(
            *(
                _steepness(common + a * terms[0]) + a * _steepness(terms[1])
                for a in (anisotropy.min(), anisotropy.max())
            )
        )
        self._steepest = float(np.max(gradient)) / window.spacing
        self._total_slope = float(np.sum(gradient)) / window.spacing
        self._weights: list[Array] = []
        kernels = [common]
        for weight, kernel in zip(weights, terms, strict=True):
            if (weight == weight[0, 0]).all():
                common += weight[0, 0] * kernel
            else:
                self._weights.append(weight)
                kernels.append(kernel)
        self._transforms = fft.fft2(np.array(kernels), overwrite_x=True)

    def __call__(self, mass: Array) -> Array:
        """u_x + i u_y at the cell centres."""
        spectra = self._transforms * fft.fft2(mass, (self._size, self._size))
        rows = fft.ifft(spectra, axis=2, overwrite_x=True)[..., : self._cells]
        velocity, *parts = fft.ifft(rows, axis=1)[:, : self._cells]
        for weight, part in zip(self._weights, parts, strict=True):
            velocity += weight * part
        return np.asarray(velocity)

    def fastest_rate(self, mass: Array) -> float:
        """A bound on the velocity's gradient, and so on how fast any disturbance changes."""
        return min(self._steepest, self._total_slope * float(mass.max()))


class MeanField:
    """Like an integrator of particles: holds a time and a density, and takes one step a call."""

    def __init__(self, field: Field, force: Force, density: Density, time: float) -> None:
        self._field, self._force = field, force
        self.time, self.density = time, density
        self.steps = self.evaluations = 0
        self._flow: VelocityField | None = None
        self._resolved = _COARSE * effective_reach(force)

    def step(self, limit: float) -> None:
        """Advance, but not past the time `limit`."""
        density = self.density.following()
        if self._flow is None or density.side != self._flow.side:
            self._flow = None  # so that two are never held
            self._flow = VelocityField(self._field, self._force, density)
        if density.spacing > self._resolved:
            self._resolved = math.inf
            log.warning("The grid's cells are too wide to resolve this force. Give a larger grid.")

        mass = density.mass
        velocity = self._flow(mass)
        held = velocity[mass > NEGLIGIBLE / mass.size]
        crossing = float((np.abs(held.real) + np.abs(held.imag)).max()) / density.spacing
        rate = max(crossing / COURANT, self._flow.fastest_rate(mass), 1e-300)
        size = min(1 / rate, limit - self.time)

        trial = _transported(mass, velocity * (size / density.spacing), density.periodic)
        trial = _transported(trial, self._flow(trial) * (size / density.spacing), density.periodic)
        after = Density((mass + trial) / 2, density.side, density.torus)
        self.time, self.density = limit if size == limit - self.time else self.time + size, after
        self.steps += 1
        self.evaluations += 2


def _kernels(force: Force, size: int, spacing: float) -> Array:
    """The three terms of F, averaged over each cell, with the offsets in FFT order."""
    offsets = fft.fftfreq(size, 1 / size) * spacing
    nodes, weights = np.polynomial.legendre.leggauss(4)
    kernels = np.zeros((3, size, size), complex)
    for first, i, j in product(range(0, size, _ROWS_AT_ONCE), range(4), range(4)):
        rows = slice(first, first + _ROWS_AT_ONCE)
        point = offsets + 1j * offsets[rows, None] + spacing / 2 * complex(nodes[i], nodes[j])
        along, across = coefficients(force, np.abs(point)) * (weights[i] * weights[j] / 8)
        excess = along - across
        kernels[:, rows] += 2 * across * point, excess * point, excess * point.conj()
    kernels[:, size // 2] = kernels[:, :, size // 2] = 0  # offsets without an opposite
    return kernels


def _steepness(kernel: Array) -> Array:
    """The size of the kernel's gradient, per cell."""
    centred = fft.fftshift(kernel)[1:, 1:]
    return np.asarray(np.hypot(*(np.abs(np.gradient(centred, axis=axis)) for axis in (0, 1))))


def _transported(mass: Array, shift: Array, periodic: bool) -> Array:
    """One Euler step, where `shift` is how far each cell's centre moves, in cells."""
    gifts = []
    for axis, component in ((1, shift.real), (0, shift.imag)):
        face = (component + np.roll(component, -1, axis)) / 2
        if not periodic:
            np.moveaxis(face, axis, 0)[-1] = 0
        ahead = np.roll(mass, -1, axis) - mass
        behind = np.roll(ahead, 1, axis)
        # Van Leer's slope, halved: it keeps the profile between its neighbours.
        lean = np.maximum(ahead * behind, 0) / np.where(ahead == -behind, 1, ahead + behind)
        gifts.append((axis, 1, np.maximum(face, 0) * np.maximum(mass + lean, 0)))
        gifts.append(
            (axis, -1, np.maximum(-np.roll(face, 1, axis), 0) * np.maximum(mass - lean, 0))
        )

    # The step is chosen for the cells that hold mass; the all but empty ones may be drained.
    given = sum(gift for _, _, gift in gifts)
    share = np.divide(mass, given, out=np.ones_like(mass), where=given > mass)
    result = np.maximum(mass - given, 0)
    for axis, way, gift in gifts:
        result += np.roll(gift * share, way, axis)
    result[result < 1e-100] = 0  # arithmetic on subnormal numbers is very slow
    return np.asarray(result)
