"""Whether a force forms ridges, found by growing a small patch with it.

Its dispersion relation cannot tell: the paper's force has a fastest mode, yet its ridges merge.
"""

import numpy as np

from ..model import Array, Canvas, Field
from ..model.seeds import generator
from .domain import make_domain
from .solver import RidgeSolver

_SIDE, _PERIOD = 160, 10.0
_TILE = (20, 80)  # along and across the ridges: short, so that a ridge may wander
_SPACINGS = _PERIOD * np.geomspace(0.5, 4, 106)
_LONGER = 4  # times the usual growth, to see whether the ridges last
_LEAST_ORDER = 0.35  # a random scatter has about 0.15
_LEAST_ANISOTROPY = 2.0
_GREATEST_DRIFT = 1.2


def grow_trial(solver: RidgeSolver) -> tuple[list[str], str | None]:
    """Return what grew in the usual time and in a longer one, and any fault with its fix."""
    findings = []
    for steps in (solver.usual_steps, _LONGER * solver.usual_steps):
        finding, fault = _grow_patch(solver, steps)
        findings.append(f"After {steps} steps: {finding}")
        if fault:
            break
    return findings, fault


def _grow_patch(solver: RidgeSolver, steps: int) -> tuple[str, str | None]:
    """What grew along a level field, and what is wrong with it."""
    domain = make_domain(Field.from_angle(0.0), Canvas(_SIDE, _SIDE), _PERIOD)
    particles = solver.grow(domain, generator(0, "trial"), steps=steps).particles
    inside = (np.minimum(particles.x, particles.y) >= 0) & (
        np.maximum(particles.x, particles.y) < _SIDE
    )
    x, y = particles.x[inside], particles.y[inside]
    if len(x) < len(inside) / 4:
        return "few particles are left on the patch.", "The particles fly apart."
    across, along = _order(x, y), _order(y, x)
    # Sharp lines are as orderly at half their spacing, so the widest of the best spacings counts.
    best = np.flatnonzero(across >= 0.9 * across.max())[-1]
    order, spacing = across.max(), _SPACINGS[best - across[best::-1][:5].argmax()] / _PERIOD
    finding = (
        f"order {order:.2f} across the field and {along.max():.2f} along it, "
        f"at {spacing:.2f} times the period asked."
    )
    if order < _LEAST_ORDER or order < _LEAST_ANISOTROPY * along.max():
        return finding, "The particles form spots or no pattern; make it repel more along ridges."
    if spacing > _GREATEST_DRIFT:
        return finding, "Neighbouring ridges merge; make its attraction across them end sooner."
    if spacing < 1 / _GREATEST_DRIFT:
        return finding, "The lines lie closer than its spectrum predicts, so no period can be set."
    return finding, None


def _order(along: Array, across: Array) -> Array:
    """For each spacing, how well the particles lie on lines so far apart: 1 if exactly."""
    tile = (along // _TILE[0] * (_SIDE // _TILE[1]) + across // _TILE[1]).astype(np.intp)
    sums = np.zeros((tile.max() + 1, len(_SPACINGS)), complex)
    np.add.at(sums, tile, np.exp(2j * np.pi * across[:, None] / _SPACINGS))
    return np.abs(sums).sum(axis=0) / len(across)
