"""What ink on a card adds to a print: pale patches, piled edges, smudges and the paper's fibres.

The sensor's profile draws evenly inked skin, and this changes its picture. *Ink* here is the share
of the paper's light that is lost. Lengths are in ridge periods, a pair is a range that is drawn
evenly, and the numbers were set by eye, against real rolled prints.
"""

from typing import NamedTuple

import numpy as np

from fingerprint_sim import Contact, Scene, blur, smooth_noise

from .shaping import Noise, Pair, summed_noise


class _Card(NamedTuple):
    paper_percentile: float = 75  # of the image's greys
    paper_margin: float = 0.03  # less ink than this is the paper's own grain
    least_contact: float = 0.05
    most_ink: float = 0.93
    fibres: Pair = (0.008, 0.022)  # their contrast
    fibre_length: float = 0.13  # mm
    fibre_width: float = 0.07  # mm
    tooth: float = 0.05  # mm, the scale of the grain in which thin ink catches


def inked(
    image: np.ndarray, contacts: list[Contact], scene: Scene, rng: np.random.Generator
) -> np.ndarray:
    """Return a uint8 image of the frame, grey or colour, as if its contacts were unevenly inked.

    A contact may have the extras "fading" and "smear", from 0 to 1 at each of its pixels.
    """
    how, amount, mm = _Card(), scene.amount("noise"), scene.frame.pixels_per_mm
    paper = np.float32(np.percentile(image[::-8, ::8], how.paper_percentile) + 1)
    greys = np.atleast_3d(image).astype(np.float32)
    for contact in contacts:
        part = greys[contact.box]
        before = np.maximum(1 - how.paper_margin - part.min(axis=2) / paper, 0)
        tooth = smooth_noise(rng, before.shape, how.tooth * mm)
        ink = _piled(before, contact, tooth, amount, rng)
        ink = _thinned(ink, contact, tooth, amount, rng)
        ink = _smudged(ink, contact, tooth, rng)
        change = ink.clip(0, np.maximum(before, how.most_ink)) - before
        change *= contact.touch.contact > how.least_contact  # its box may hold another's ink
        part -= paper * change[..., None]
    fibres = smooth_noise(rng, image.shape[:2], how.fibre_length * mm, how.fibre_width * mm)
    greys *= 1 + np.float32(amount * rng.uniform(*how.fibres)) * fibres[..., None]
    return (greys.clip(0, 255) + 0.5).astype(np.uint8).reshape(image.shape)


class _Pile(NamedTuple):
    """Skin creeps as it bears the load, and pushes the ink to one edge of each ridge."""

    blur: float = 0.06
    push: Pair = (0.02, 0.26)  # the same all over the print
    local_push: Noise = Noise(0.09, scale=6)
    scraping: float = 0.25  # what the other edge loses, as a share of that
    fraying: float = 0.015  # how far the paper's tooth moves an edge


def _piled(
    ink: np.ndarray, contact: Contact, tooth: np.ndarray, amount: float, rng: np.random.Generator
) -> np.ndarray:
    how, period = _Pile(), contact.touch.period
    push = rng.uniform(*how.push) * np.exp(2j * np.pi * rng.random())
    x, y = (
        contact.pixels(amount * period * (part + summed_noise(contact, rng, [how.local_push])))
        for part in (push.real, push.imag)
    )
    rise_y, rise_x = np.gradient(blur(ink, how.blur * period))
    pile = x * rise_x + y * rise_y
    frayed = amount * how.fraying * period * np.hypot(rise_x, rise_y) * tooth
    return np.asarray(ink + ink * np.maximum(pile, how.scraping * pile) + frayed)


class _Smudge(NamedTuple):
    """Sliding skin wipes ink into the valleys."""

    creep: Pair = (0, 0.2)  # the smear that the whole print has
    spreading: float = 0.4
    filling: float = 0.55  # of the way to the mean ink nearby, at a smear of 1
    darkening: float = 0.2
    grain: float = 0.05


def _smudged(
    ink: np.ndarray, contact: Contact, tooth: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    how = _Smudge()
    creep = rng.uniform(*how.creep) * contact.touch.contact
    smear = np.maximum(contact.extras.get("smear", 0), creep)
    near = blur(ink, how.spreading * contact.touch.period)
    wiped = how.filling * np.maximum(near - ink, 0) + near * (how.darkening + how.grain * tooth)
    return np.asarray(ink + smear * wiped)


class _Film(NamedTuple):
    """The film of ink on the skin. Thinness goes from 0 to 1, where hardly any is left."""

    full: float = 1.05  # the ink of a whole film, over the profile's
    usual: Pair = (-0.06, 0.2)
    unevenness: tuple[Noise, ...] = (Noise(0.07, 7), Noise(0.06, 2), Noise(0.05, 0.6))
    # Sweat and grease take no ink.
    patches: tuple[Noise, ...] = (Noise(1, 2.8), Noise(0.35, 0.7))
    patch_threshold: float = 1.5
    patch_thinness: float = 0.55
    fading: float = 0.5
    limits: Pair = (0, 0.5)
    # A thin film catches only on the paper's tooth, and on the highest beads of a ridge.
    grain: float = 0.28
    beads: Noise = Noise(0.2, scale=0.28)


def _thinned(
    ink: np.ndarray, contact: Contact, tooth: np.ndarray, amount: float, rng: np.random.Generator
) -> np.ndarray:
    how = _Film()
    patches = np.maximum(summed_noise(contact, rng, how.patches) - how.patch_threshold, 0)
    uneven = rng.uniform(*how.usual) + summed_noise(contact, rng, how.unevenness)
    thinness = contact.pixels(amount * (uneven + how.patch_thinness * patches))
    thinness += how.fading * contact.extras.get("fading", 0)
    # Skin slides where the ink is thick.
    thinness = (thinness * (1 - contact.extras.get("smear", 0))).clip(*how.limits)
    beads = smooth_noise(rng, ink.shape, how.beads.scale * contact.touch.period)
    caught = how.grain * tooth + how.beads.strength * beads
    return np.asarray(ink * (how.full - thinness + thinness * caught))
