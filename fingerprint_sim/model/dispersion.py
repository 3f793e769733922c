"""The dispersion relation: how a force acts on a Fourier mode of an even spread of particles.

At density ρ, a mode of wavenumber k whose crests run along the ridge direction grows at the rate
−ρ S_across(k), and one whose crests cross it at −ρ S_along(k). For either function f,
S(k) = k ∬ f(r) x sin(kx) dx dy, which is 2πk ∫ f(r) r² J₁(kr) dr.
"""

import numpy as np

from .errors import FpsimError
from .force import Force, coefficients
from .types import Array

_NODES = 256
_CREST_NODES = 64
_LONGEST_WAVE = 8  # in reaches; a force that prefers longer waves just clumps


def dispersion_relation(force: Force, wavenumbers: Array) -> Array:
    """S_along and S_across, stacked on a new first axis."""
    k = np.asarray(wavenumbers, float)
    reach = effective_reach(force, 1e-9)
    count = max(_NODES, int(2 * reach * k.max()))
    x = (np.arange(count) + 0.5) * reach / count
    # Along each crest y = x sinh u, which crowds the nodes where a pole needs them.
    end = np.arccosh(reach / x)
    r = x[:, None] * np.cosh(np.outer(end, (np.arange(_CREST_NODES) + 0.5) / _CREST_NODES))
    of_crest = 2 * end * (coefficients(force, r) * r).mean(axis=-1)
    return 2 * k * np.tensordot(of_crest * x * (reach / count), np.sin(np.multiply.outer(x, k)), 1)


def has_pole(force: Force) -> bool:
    """Whether the force grows without bound as particles meet."""
    r = force.cutoff * np.array([1e-6, 1e-5])
    nearer, near = np.abs(coefficients(force, r)).max(axis=0) * r
    return bool(nearer > 1.05 * near)


def effective_reach(force: Force, negligible: float = 1e-2) -> float:
    """Where the force fades to this share of its peak. One with a pole has no peak to go by."""
    if has_pole(force):
        return float(force.cutoff)
    r = force.cutoff * np.linspace(0, 1, 1025)[1:] ** 2
    size = np.abs(coefficients(force, r)).max(axis=0) * r
    felt = np.flatnonzero(size >= negligible * size.max())
    return float(r[min(felt[-1] + 1, len(r) - 1)])


def wavenumbers_of(force: Force) -> Array:
    """A range that holds every mode which the force tells apart."""
    return 2 * np.pi / effective_reach(force) * np.geomspace(1 / _LONGEST_WAVE, 16, 160)


def require_ridges(force: Force) -> float:
    """Return the predicted period, or refuse a force that has none."""
    period = predicted_period(force)
    if period is None:
        raise FpsimError(
            f"The force '{force.name}' cannot form ridges: no Fourier mode grows under it. "
            "Make it attract across the ridges at some distance."
        )
    return period


def predicted_period(force: Force) -> float | None:
    """The spacing of the ridges that grow fastest, in the force's units; None if none grow."""
    k = wavenumbers_of(force)
    across = dispersion_relation(force, k)[1]
    best = int(across.argmin())
    if across[best] >= -1e-6 * np.abs(across).max() or best in (0, len(k) - 1):
        return None
    before, at, after = across[best - 1 : best + 2]
    offset = (before - after) / (2 * (before - 2 * at + after))
    return float(2 * np.pi / (k[best] * (k[1] / k[0]) ** offset))
