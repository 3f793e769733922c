"""Uneven outlines, broad noise and smears, which several modes share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fingerprint_sim import Contact, blur, smooth_noise

SQUARISH = (2.2, 2.2, 2.8, 2.8)  # the powers of a contact that is flatter than a plain press
NODE_SPACING = 0.6  # periods between a contact's nodes
_HARMONICS = 8
_HALVING_HARMONIC = 3  # the one, counted from the first, that has half its strength
_CONTACT_BY_LIFT = (2.3, 2.0)  # the contact is multiplied by 2.3 − 2 lift, from 0 to 1
_DRAG_STEP = 1.5  # pixels between the copies of a dragged picture
_DRAG_COPIES = (2, 9)  # the fewest and the most

Pair = tuple[float, float]


class Linear(NamedTuple):
    """A number that follows another, such as a surface's clutter or a mark's severity."""

    start: float
    slope: float

    def at(self, x: float) -> float:
        return self.start + self.slope * x


class Noise(NamedTuple):
    """A smooth noise: its standard deviation, and that of the blur that makes it smooth."""

    strength: float
    scale: float


def normal(rng: np.random.Generator, spread: float, limit: float = 2) -> float:
    """Return a normal draw of this standard deviation, cut off at `limit` of them."""
    return spread * float(np.clip(rng.normal(), -limit, limit))


def lobes(rng: np.random.Generator, spread: float) -> np.ndarray:
    """Return the harmonics of an uneven outline, which weaken as they get finer."""
    weakening = 1 + np.arange(_HARMONICS) / _HALVING_HARMONIC
    return spread * rng.normal(size=2 * _HARMONICS).view(complex) / weakening


def broad_noise(
    contact: Contact, rng: np.random.Generator, across: float, along: float | None = None
) -> np.ndarray:
    """Return noise of standard deviation 1 on the contact's nodes. Its scales are in periods."""
    noise = smooth_noise(rng, contact.nodes.shape, across / NODE_SPACING)
    if along:
        noise = blur(noise, 0, along / NODE_SPACING)
        noise /= noise.std() + 1e-6
    return noise


def summed_noise(contact: Contact, rng: np.random.Generator, parts: Sequence[Noise]) -> np.ndarray:
    """Return the sum of broad noises on the contact's nodes."""
    first, *others = (each.strength * broad_noise(contact, rng, each.scale) for each in parts)
    return sum(others, first)


def near_crease(contact: Contact, width: float) -> np.ndarray:
    """Return about 1 on the nodes along the flexion crease, widened by a blur in periods."""
    depth = contact.finger.crease_depth(contact.on_finger)
    wide = blur(depth, width / NODE_SPACING)
    return np.asarray(wide * (depth.max() / max(wide.max(), 1e-6)))


def lifted(contact: Contact, lift: np.ndarray) -> Contact:
    """Return the contact with its skin raised, on its nodes. From about 1 on, nothing touches."""
    touch = contact.touch
    lift = contact.pixels(lift)
    most, loss = _CONTACT_BY_LIFT
    touching = touch.contact * np.clip(most - loss * lift, 0, 1)
    return contact.changed(marks=touch.marks + lift, contact=touching)


def dragged(picture: np.ndarray, shift: complex) -> np.ndarray:
    """Return the mean of a picture (rows, columns) as it moves from −shift / 2 to shift / 2."""
    count = int(np.clip(abs(shift) / _DRAG_STEP, *_DRAG_COPIES))
    steps = np.linspace(-0.5, 0.5, count) * shift
    total = sum(np.roll(picture, (round(z.imag), round(z.real)), (0, 1)) for z in steps)
    return np.asarray(total / np.float32(count))
