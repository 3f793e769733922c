"""The paper's equations in plain NumPy, to test against."""

import numpy as np


def f_R(r):
    return (270 * r**2 + 0.1) * np.exp(-100 * r)


def f_A(r):
    return -35 * r * np.exp(-95 * r)


def velocity(positions, chi, angle=np.pi / 2, torus=True):
    d = positions[:, None] - positions
    if torus:
        d -= np.round(d)
    r = np.linalg.norm(d, axis=2, keepdims=True)
    angle = np.broadcast_to(angle, len(positions))
    s = np.stack([np.cos(angle), np.sin(angle)], axis=1)[:, None]
    tensor_d = d + (chi - 1) * (s * d).sum(axis=2, keepdims=True) * s
    return np.where(r < 0.5, f_R(r) * d + f_A(r) * tensor_d, 0).mean(axis=1)


def energy(positions):
    """At χ = 1, from the closed form of w(r) = ∫ from r to infinity of (f_R + f_A) s ds."""
    r = np.linalg.norm(positions[:, None] - positions, axis=2)
    a, b = 100 * r, 95 * r
    repulsion = 270 * (a**3 + 3 * a**2 + 6 * a + 6) / 100**4 + 0.1 * (a + 1) / 100**2
    attraction = -35 * (b**2 + 2 * b + 2) / 95**3
    return (repulsion * np.exp(-a) + attraction * np.exp(-b)).mean() / 2


def growth_rates(positions, chi):
    """The real parts of the eigenvalues of the whole Jacobian, by differences, in rising order."""
    nudges = 1e-8 * np.eye(positions.size).reshape(-1, *positions.shape)
    columns = [velocity(positions + e, chi) - velocity(positions - e, chi) for e in nudges]
    return np.sort(np.linalg.eigvals(np.reshape(columns, (positions.size, -1)) / 2e-8).real)


def blob(count, sigma=0.005, seed=0):
    return 0.5 + sigma * np.random.default_rng(seed).normal(size=(count, 2))


SPRING_PLUGIN = """
import numpy as np
from fingerprint_sim import Field, Force, hookimpl

def spring(rest: float = 0.1):
    return Force(lambda r: rest - r, lambda r: rest - r, cutoff=0.4)

def waves():
    return Field.from_angle(lambda x, y: np.sin(2 * np.pi * x))

@hookimpl
def fpsim_forces():
    return {"spring": spring}

@hookimpl
def fpsim_fields():
    return {"ripples": waves}
"""
