"""What ink on a card adds to a print: an uneven film, piled edges, smudges and the paper's grain.

The sensor's profile draws evenly inked skin that stands still, and this changes its picture. It
works on the ink's optical *density*, the negative logarithm of the share of the paper's light that
is left. Lengths are in ridge periods, a pair is a range that is drawn evenly, and the numbers were
set by eye, against real rolled prints.
"""

from typing import NamedTuple

import numpy as np

from fingerprint_sim import Contact, Scene, blur, smooth_noise

from .shaping import Noise, Pair, normal, summed_noise


class _Paper(NamedTuple):
    """Lengths are in mm, and light is a share of the paper's."""

    percentile: float = 75  # of the image's greys
    margin: float = 0.04  # a lower density than this is the paper's own grain
    least_light: float = 0.08  # below which the image shows only noise
    least_contact: float = 0.02
    fibres: Pair = (0.013, 0.028)  # their contrast
    fibre_length: float = 0.09
    fibre_width: float = 0.05
    flocs: Noise = Noise(0.5, scale=0.25)  # clumps of them, as a share of that contrast
    tooth: Pair = (0.028, 0.04)  # the scale of the grain on which ink catches
    # Light spreads within the paper, so ink shades the paper beside it.
    spreading: float = 0.08
    shading: Pair = (0.15, 0.45)
    scanner_blur: Pair = (0.015, 0.023)
    black: Pair = (0.01, 0.06)  # the light that the thickest ink still returns


def inked(
    image: np.ndarray, contacts: list[Contact], scene: Scene, rng: np.random.Generator
) -> np.ndarray:
    """Return a uint8 image of the frame, grey or colour, as if its contacts were unevenly inked.

    A contact may have the extras "fading" and "smear", from 0 to 1 at each of its pixels.
    """
    how, amount, mm = _Paper(), scene.amount("noise"), scene.frame.pixels_per_mm
    paper = np.float32(np.percentile(image[::-8, ::8], how.percentile) + 1)
    greys = np.atleast_3d(image).astype(np.float32)
    tooth = rng.uniform(*how.tooth) * mm
    shading = rng.uniform(*how.shading)
    scanner_blur = scene.amount("blur") * rng.uniform(*how.scanner_blur) * mm
    black = rng.uniform(*how.black)
    for contact in contacts:
        part = greys[contact.box]
        light = np.maximum(part.min(axis=2) / paper, how.least_light)
        before = np.maximum(-np.log(light) - how.margin, 0)
        light = np.exp(-_uneven(before, contact, tooth, amount, rng))
        light *= 1 - shading * (1 - blur(light, how.spreading * mm))
        light = black + (1 - black) * blur(light, scanner_blur)
        is_own = contact.touch.contact > how.least_contact  # its box may hold another's ink
        part += (paper * is_own * (light - np.exp(-before)))[..., None]
    fibres = smooth_noise(rng, image.shape[:2], how.fibre_length * mm, how.fibre_width * mm)
    fibres += how.flocs.strength * smooth_noise(rng, fibres.shape, how.flocs.scale * mm)
    greys *= 1 + np.float32(amount * rng.uniform(*how.fibres)) * fibres[..., None]
    return (greys.clip(0, 255) + 0.5).astype(np.uint8).reshape(image.shape)


def _uneven(
    density: np.ndarray, contact: Contact, tooth: float, amount: float, rng: np.random.Generator
) -> np.ndarray:
    """Return the density that the skin leaves, on paper whose tooth has this scale in pixels."""
    thickness = _film(contact, amount, rng)
    dryness = _dryness(contact, thickness, rng)
    heading = complex(rng.choice([-1, 1]) * np.exp(1j * normal(rng, _Slide().angle_spread)))
    pile = amount * (1 - dryness) * _piled(density, contact, heading, rng)
    density = np.maximum(_trailed(density, contact, heading, amount, rng) + pile, 0)
    density = _flooded(density, contact, thickness) * np.exp(thickness)
    return _grainy(density, contact, dryness, tooth, amount, rng)


class _Slide(NamedTuple):
    """Skin slides before it comes to rest, and so leaves a trail on one side of each ridge."""

    angle_spread: float = 0.7  # radians from level
    creep: Pair = (0.08, 0.32)  # how far it slides without a smear
    creep_variation: Noise = Noise(0.55, scale=4.5)  # of the logarithm
    rim: float = 0.25  # the pressure below which it creeps less
    reach: float = 1.4  # how much further at a smear of 1, and at most
    step: float = 0.11
    standing: float = 1.8  # the steps' worth of ink that it leaves where it rests
    # It pushes wet ink to the other edge, where that dries as a dark line.
    push: Pair = (0.08, 0.26)
    local_push: Noise = Noise(0.16, scale=6)  # in any direction
    scraping: float = 0.25  # what the trailing edge loses, as a share of that


def _trailed(
    density: np.ndarray, contact: Contact, heading: complex, amount: float, rng: np.random.Generator
) -> np.ndarray:
    how = _Slide()
    creep = rng.uniform(*how.creep) * np.exp(summed_noise(contact, rng, [how.creep_variation]))
    length = contact.pixels(amount * creep) * np.minimum(contact.touch.pressure / how.rim, 1)
    length += how.reach * contact.extras.get("smear", 0)
    length = length.clip(how.step, how.reach)
    total, weights = how.standing * density, np.full_like(density, how.standing)
    for distance in np.arange(how.step, length.max(), how.step).tolist():
        shift = -distance * contact.touch.period * heading
        weight = np.maximum(1 - distance / length, 0)  # a trail thins out
        total += weight * np.roll(density, (round(shift.imag), round(shift.real)), (0, 1))
        weights += weight
    return np.asarray(total / weights)


def _piled(
    density: np.ndarray, contact: Contact, heading: complex, rng: np.random.Generator
) -> np.ndarray:
    """Return what the push adds to the density."""
    how = _Slide()
    push = rng.uniform(*how.push) * heading
    x, y = (
        contact.pixels(contact.touch.period * (part + summed_noise(contact, rng, [how.local_push])))
        for part in (push.real, push.imag)
    )
    rise_y, rise_x = np.gradient(density)
    pile = -(x * rise_x + y * rise_y)
    return np.asarray(np.minimum(density, 1) * np.maximum(pile, how.scraping * pile))


class _Film(NamedTuple):
    """The thickness of the ink on the skin, as the logarithm of a factor on the profile's."""

    usual: Pair = (-0.26, 0.1)
    unevenness: tuple[Noise, ...] = (Noise(0.2, 7), Noise(0.08, 3), Noise(0.02, 0.6))
    # Sweat and grease take no ink.
    patches: tuple[Noise, ...] = (Noise(1, 2.8), Noise(0.2, 0.7))
    patch_threshold: float = 1.9
    patch_loss: float = 0.7
    fading: float = 0.6
    smear: Pair = (0.6, 1.2)  # skin slides where the ink is thick
    limits: Pair = (-0.9, 0.8)
    # A thick film also reaches the valleys.
    flood_start: float = -0.25
    least_flood: float = 0.05
    flooding: float = 0.55
    flood_blur: float = 0.45


def _film(contact: Contact, amount: float, rng: np.random.Generator) -> np.ndarray:
    how = _Film()
    patches = np.maximum(summed_noise(contact, rng, how.patches) - how.patch_threshold, 0)
    uneven = summed_noise(contact, rng, how.unevenness)
    uneven += rng.uniform(*how.usual) - uneven.mean()
    thickness = contact.pixels(amount * (uneven - how.patch_loss * patches))
    thickness -= how.fading * contact.extras.get("fading", 0)
    thickness += rng.uniform(*how.smear) * contact.extras.get("smear", 0)
    return np.asarray(thickness.clip(*how.limits))


def _flooded(density: np.ndarray, contact: Contact, thickness: np.ndarray) -> np.ndarray:
    how = _Film()
    flood = how.least_flood + how.flooding * np.maximum(thickness - how.flood_start, 0)
    near = blur(density, how.flood_blur * contact.touch.period)
    # Only between ridges, and not on the bare paper beside the print.
    flood *= np.minimum(near, 1) * contact.touch.contact
    return np.asarray(density + flood * np.maximum(near - density, 0))


class _Dryness(NamedTuple):
    """At 0 the ink flows, and gives smooth ridges with dark edges. At 1 it prints as a grain."""

    usual: Pair = (0.1, 0.5)
    variation: Noise = Noise(0.22, scale=5)
    by_thickness: float = -0.3
    by_fading: float = 0.35
    by_smear: float = 0.35
    limits: Pair = (0.05, 1)


def _dryness(contact: Contact, thickness: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    how = _Dryness()
    dryness = contact.pixels(rng.uniform(*how.usual) + summed_noise(contact, rng, [how.variation]))
    dryness += how.by_thickness * thickness + how.by_fading * contact.extras.get("fading", 0)
    dryness += how.by_smear * contact.extras.get("smear", 0)
    return np.asarray(dryness.clip(*how.limits))


class _Grain(NamedTuple):
    """Dry ink catches on the paper's tooth."""

    strengths: Pair = (0.12, 0.33)  # of the density's logarithm, in wet and in dry ink
    fraying: float = 0.014  # how far the tooth moves an edge
    thin: float = 0.12  # the density below which the grain gets no stronger
    clumps: Noise = Noise(0.5, scale=0.15)


def _grainy(
    density: np.ndarray,
    contact: Contact,
    dryness: np.ndarray,
    tooth: float,
    amount: float,
    rng: np.random.Generator,
) -> np.ndarray:
    how, period = _Grain(), contact.touch.period
    grain = smooth_noise(rng, density.shape, tooth)
    grain += how.clumps.strength * smooth_noise(rng, density.shape, how.clumps.scale * period)
    edges = how.fraying * period * np.hypot(*np.gradient(density))
    wet, dry = how.strengths
    spread = amount * (wet + dryness * (dry - wet) + edges) / np.sqrt(density + how.thin)
    return np.asarray(density * np.exp(spread * (grain - spread / 2)))
