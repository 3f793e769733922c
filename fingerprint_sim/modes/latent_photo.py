"""The sensor of a latent: the mark is developed on its surface, and photographed.

In the tables, lengths are in ridge periods, a pair is a range that is drawn evenly, and a `Linear`
follows the mark's severity. The numbers were set by eye.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fingerprint_sim import Contact, Scene, blur, smooth_noise

from .shaping import Linear, Noise, Pair, broad_noise, dragged
from .surfaces import Surface


class _Photograph(NamedTuple):
    share_dotted: float = 0.25  # developed by a reagent, which shows the pores' sweat
    stranger_cover: Pair = (0.5, 0.9)  # how strongly a mark that lies over it shows
    dark_surface: float = 0.42  # below this grey, the mark is developed in white
    white_powder: float = 0.92  # its grey
    lens_blur: Pair = (0.025, 0.045)  # mm
    camera_noise: Noise = Noise(0.012, scale=0.6)  # its scale is in pixels


def photograph(
    scene: Scene,
    contacts: Sequence[Contact],
    surface: str | None,
    pictures: Sequence[Path],
    rng: np.random.Generator,
) -> tuple[np.ndarray, list[Contact]]:
    """Return greys from 0 to 1 in the frame's shape, and the finger's contact with its clarity."""
    how = _Photograph()
    own, *others = contacts
    developing, background, camera = rng.spawn(3)
    severity = own.extras["severity"]
    under = Surface(scene.frame, min(1, severity * scene.amount("noise") ** 0.5), background)
    if pictures:
        grey = under.cut_from(pictures[int(background.integers(len(pictures)))])
    else:
        grey = under.drawn(surface)

    is_dotted = developing.random() < how.share_dotted
    cover = np.zeros(grey.shape, np.float32)
    cover[own.box] = _developed(own, severity, is_dotted, developing)
    for other in others:
        strength = developing.uniform(*how.stranger_cover)
        more = strength * _developed(other, severity, is_dotted, developing)
        cover[other.box] += more * (1 - cover[other.box])
    powder = how.white_powder if np.median(grey[::8, ::8]) < how.dark_surface else 0
    grey += cover * (powder - grey)

    mm = scene.frame.pixels_per_mm
    grey = blur(grey, mm * scene.amount("blur") ** 0.5 * camera.uniform(*how.lens_blur))
    strength, scale = how.camera_noise
    grey += strength * scene.amount("noise") * smooth_noise(camera, grey.shape, scale)
    return grey, [replace(own, clarity=_clarity(grey, own))]


def _developed(
    contact: Contact, severity: float, is_dotted: bool, rng: np.random.Generator
) -> np.ndarray:
    """Return how much of the surface the developer covers, from 0 to 1, in the touch's shape.

    Each step takes and returns arrays of that shape.
    """
    residue, lapse = _transfer(contact, severity, rng)
    ridges = _ridges(contact, residue, lapse, severity, is_dotted, rng)
    ridges = _smeared(contact, ridges, residue, severity, rng)
    return _powdered(contact, ridges, residue, lapse, severity, rng)


class _Transfer(NamedTuple):
    residue_scale: Pair = (3, 6)
    lapse_scale: Pair = (2.5, 5)
    lapse_patches: float = 0.55
    lapse_by_severity: float = 0.8
    lapse_threshold: float = 0.45
    rim_ending: float = 1.15  # one over the pressure at which the rim ends
    rim_lapse: float = 1.3
    rim_patches: Noise = Noise(0.5, scale=2.5)


def _transfer(
    contact: Contact, severity: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return how much residue the skin bore, as a standard score, and how far its touch lapsed."""
    how = _Transfer()
    residue = _patches(contact, rng.uniform(*how.residue_scale), rng)
    lapse = how.lapse_patches * _patches(contact, rng.uniform(*how.lapse_scale), rng)
    rim = np.clip(1 - how.rim_ending * contact.touch.pressure, 0, 1)
    strength, scale = how.rim_patches
    lapse += rim * (how.rim_lapse + strength * _patches(contact, scale, rng))
    return residue, np.maximum(lapse + how.lapse_by_severity * severity - how.lapse_threshold, 0)


class _Ridges(NamedTuple):
    depth: float = 0.05  # to which the skin is pressed, in units of its relief
    depth_spread: float = 0.15  # a standard deviation, from mark to mark
    unevenness: Linear = Linear(0.15, 0.25)  # of the depth, by residue and by grain
    grain_scale: float = 0.18
    lapse_lift: float = 0.5
    lapse_fading: float = 1.2
    sharpness: float = 2.2
    dot_level: float = 0.7
    dots: Noise = Noise(0.55, scale=0.22)
    strongest_dot: float = 1.5
    least_contact: float = 0.4  # from which ridges fade in, to full at a half more


def _ridges(
    contact: Contact,
    residue: np.ndarray,
    lapse: np.ndarray,
    severity: float,
    is_dotted: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return about 1 where a ridge left residue. With much they merge, and with little break up."""
    how, touch = _Ridges(), contact.touch
    unevenness = how.unevenness.at(severity)
    depth = touch.relief - touch.marks + rng.normal(how.depth, how.depth_spread)
    depth += unevenness * residue
    depth += unevenness * _grain(contact, how.grain_scale, rng) - how.lapse_lift * lapse
    ridges = 0.5 + 0.5 * np.tanh(how.sharpness * depth)
    if is_dotted:
        dots = how.dots.strength * _grain(contact, how.dots.scale, rng)
        ridges *= np.clip(how.dot_level + dots, 0, how.strongest_dot)
    inside = np.clip(2 * (touch.contact - how.least_contact), 0, 1)
    return np.asarray(ridges * (inside * np.exp(-how.lapse_fading * lapse * lapse)))


class _Smear(NamedTuple):
    length: Pair = (1.5, 4)
    scale: Pair = (3, 6)
    patches: float = 0.7
    by_residue: float = 0.3
    by_severity: float = 1.4
    threshold: float = 0.7
    blur: float = 0.12
    gain: float = 1.2  # a smear is darker than the mean of its ridges


def _smeared(
    contact: Contact,
    ridges: np.ndarray,
    residue: np.ndarray,
    severity: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return the ridges dragged one way, in the patches where the skin slid."""
    how, period = _Smear(), contact.touch.period
    shift = period * rng.uniform(*how.length) * np.exp(2j * np.pi * rng.random())
    slid = how.patches * _patches(contact, rng.uniform(*how.scale), rng) + how.by_residue * residue
    slid = np.clip(slid + how.by_severity * severity - how.threshold, 0, 1)
    smear = how.gain * blur(dragged(ridges, shift), how.blur * period)
    return np.asarray(ridges + slid * (smear - ridges))


class _Powder(NamedTuple):
    haze: Linear = Linear(0.06, 0.25)  # what clings between the ridges
    haze_by_residue: float = 0.6
    uptake_spread: Linear = Linear(0.25, 0.35)  # of the logarithm of how much clings
    uptake_scale: Pair = (2, 4)
    uptake_mix: float = 0.7  # the weight of its own patches, and that of the residue
    amount: Pair = (0.75, 1.35)
    contrast: Linear = Linear(1.4, -0.75)
    grains: tuple[Noise, Noise] = (Noise(0.8, scale=0.085), Noise(0.6, scale=0.25))
    speckle: Linear = Linear(0.18, 0.17)


def _powdered(
    contact: Contact,
    ridges: np.ndarray,
    residue: np.ndarray,
    lapse: np.ndarray,
    severity: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return the share of the surface that the grains of developer cover."""
    how = _Powder()
    haze = how.haze.at(severity) * contact.touch.pressure
    haze *= np.exp(how.haze_by_residue * residue - lapse)
    patches = _patches(contact, rng.uniform(*how.uptake_scale), rng)
    mixed = how.uptake_mix * patches + how.uptake_mix * residue
    uptake = np.exp(how.uptake_spread.at(severity) * mixed)
    fine, coarse = (each.strength * _grain(contact, each.scale, rng) for each in how.grains)
    density = rng.uniform(*how.amount) * how.contrast.at(severity) * uptake * (ridges + haze)
    # Grains settle at random, so thin cover is the more speckled, and they hide one another.
    density += how.speckle.at(severity) * np.sqrt(density) * (fine + coarse)
    return np.asarray(1 - np.exp(-np.maximum(density, 0)))


class _Patches(NamedTuple):
    broad_weight: float = 0.92
    fine_weight: float = 0.4
    fineness: float = 3.5  # the broad scale over the fine one


def _patches(contact: Contact, scale: float, rng: np.random.Generator) -> np.ndarray:
    """Return broad noise with ragged contours, and a standard deviation of 1."""
    how = _Patches()
    broad = broad_noise(contact, rng, scale)
    fine = broad_noise(contact, rng, scale / how.fineness)
    return contact.pixels(how.broad_weight * broad + how.fine_weight * fine)


def _grain(contact: Contact, scale: float, rng: np.random.Generator) -> np.ndarray:
    return smooth_noise(rng, contact.touch.relief.shape, scale * contact.touch.period)


class _Clarity(NamedTuple):
    band: tuple[float, float] = (0.11, 0.45)  # two blurs, whose difference keeps the ridges
    window: float = 1.1
    noise_variance: float = 1  # in grey levels, so that ridges too faint to see do not count


def _clarity(image: np.ndarray, contact: Contact) -> np.ndarray:
    """Return, in the touch's shape, how well the finished image agrees with the true ridges.

    It is their local correlation in the ridges' band, so whatever hides a ridge lowers it.
    """
    how, touch = _Clarity(), contact.touch
    grey = np.floor(255 * image[contact.box].clip(0, 1) + 0.5)
    narrow, wide = (sigma * touch.period for sigma in how.band)
    seen, true = (blur(each, narrow) - blur(each, wide) for each in (grey, touch.relief))
    covariance, seen_variance, true_variance = (
        blur(each, how.window * touch.period) for each in (seen * true, seen**2, true**2)
    )
    correlation = covariance / np.sqrt((seen_variance + how.noise_variance) * true_variance + 1e-9)
    polarity = np.sign((correlation * touch.contact).sum())  # ridges may be dark or light
    return np.asarray(np.clip(correlation * polarity, 0, 1))
