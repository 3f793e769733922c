"""A rolled impression: the finger turned on the sensor or the card from nail to nail.

In the tables, a spread is a standard deviation, a pair is a range that is drawn evenly, and
lengths are in ridge periods unless they say otherwise. The numbers were set by eye, against real
rolled prints.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fingerprint_sim import Contact, Finger, Outline, Pose, Scene, smooth_noise

from .shaping import (
    Noise,
    Pair,
    broad_noise,
    dragged,
    lifted,
    lobes,
    near_crease,
    normal,
    summed_noise,
)


def roll(scene: Scene, rng: np.random.Generator) -> Contact:
    """Return the contact of the whole roll, with the extras "smear" and "fading" for `inked`."""
    (finger,) = scene.fingers
    hand, skin, rolling = rng.spawn(3)
    contact = scene.press(finger, _pose(scene, finger, hand), skin)
    if not scene.shows_skin:
        return contact
    fading = _fading(contact, rolling)
    contact = _flaked(_cracked(contact, fading, rolling), fading, rolling)
    contact = lifted(contact, _lift(scene, contact, fading, rolling))
    smear = _smear(scene, contact, rolling)
    extras = {"smear": smear, "fading": contact.pixels(fading)}
    contact = contact.changed(pressure=np.minimum(contact.touch.pressure, _Smear().even_pressure))
    if not scene.is_inked:  # ink leaves a trail instead, which `inked` draws
        contact = _smeared(contact, smear, rolling)
    return replace(contact, extras=extras)


class _Placing(NamedTuple):
    x_spread: float = 2.2  # mm
    y_spread: float = 2  # mm
    rotation_spread: float = 5  # degrees
    # The outline, in the terms of `Outline`:
    taper: Pair = (-0.2, 0.03)
    lobe_spread: float = 0.014
    upper_powers: Pair = (2.7, 6)
    lower_powers: Pair = (3.2, 7)
    side_lean_spread: float = 0.09
    end_lean_spread: float = 0.05
    # The skin slips as the finger turns, which shears and squeezes the print in upright bands.
    slip_wavelengths: tuple[Pair, ...] = ((28, 45), (11, 18))  # mm
    slip_angle_spread: float = 0.15  # radians
    squeeze_spread: float = 0.004  # wavelengths
    shear_spread: float = 0.006  # wavelengths


def _pose(scene: Scene, finger: Finger, rng: np.random.Generator) -> Pose:
    """Lay the finger near the frame's middle, nearly upright, as an operator guides it."""
    how, frame = _Placing(), scene.frame
    scores = scene.amount("partial") * rng.normal(size=4).clip(-2, 2)
    left, right, bottom, top = _extent(finger, scores)
    outline = Outline(
        (finger.zoom * (right - left) / 2, finger.zoom * (top - bottom) / 2),
        taper=rng.uniform(*how.taper),
        lobes=lobes(rng, how.lobe_spread),
        powers=(*rng.uniform(*how.upper_powers, 2), *rng.uniform(*how.lower_powers, 2)),
        lean=complex(normal(rng, how.side_lean_spread), normal(rng, how.end_lean_spread)),
    )
    pose = scene.draw_pose(finger, rng)

    def slip(wavelength: float) -> tuple[complex, complex, float]:
        skin_mm = finger.pixels_per_mm
        direction = np.exp(1j * normal(rng, how.slip_angle_spread))
        strain = complex(normal(rng, how.squeeze_spread), normal(rng, how.shear_spread))
        amplitude = scene.parameters["distortion"] * skin_mm * wavelength * strain
        return 2 * np.pi / (skin_mm * wavelength) * direction, amplitude, 2 * np.pi * rng.random()

    wavelengths = [rng.uniform(*limits) for limits in how.slip_wavelengths]
    slips = [slip(wavelength) for wavelength in wavelengths]
    offset = complex(normal(rng, how.x_spread), normal(rng, how.y_spread))
    offset *= scene.amount("placement") * frame.pixels_per_mm
    return replace(
        pose,
        on_sensor=complex(frame.width, frame.height) / 2 + offset,
        on_finger=complex(left + right, bottom + top) / 2,
        rotation=scene.amount("rotation") * np.radians(normal(rng, how.rotation_spread)),
        outlines=(outline,),
        waves=(*pose.waves, *slips),
    )


class _Extent(NamedTuple):
    """Lengths are in the half widths and half heights of the finger's flat."""

    without_sides: float = 1.1  # all that such a finger has
    half_width: float = 1.2
    width_by_size: float = -0.55  # a power: a small finger is rolled further
    most_widening: float = 1.1
    side_spread: float = 0.06
    top: float = 0.56
    top_spread: float = 0.07
    least_above_core: float = 0.55
    delta_margin: float = 2.2  # mm that an operator rolls beyond a delta
    below_delta: float = 3.5  # mm
    # A card's box holds about as much of any finger, so a narrow one shows more of its next joint.
    area: float = 3.35
    area_by_size: float = 1.4  # the power of the finger's size that divides it
    area_spread: float = 0.07
    past_crease: tuple[float, float] = (-0.3, 0.4)  # the least and the most


def _extent(finger: Finger, scores: np.ndarray) -> tuple[float, float, float, float]:
    """Return the left, right, bottom and top of the skin that is rolled, with every delta.

    `scores`, of shape (4,), are standard scores of the left side, the right, the top and the area.
    """
    how = _Extent()
    if not finger.has_sides:
        corner = how.without_sides * complex(finger.half_width, finger.half_height)
        near, far = finger.middle - corner, finger.middle + corner
        return near.real, far.real, near.imag, far.imag
    margin = how.delta_margin * finger.pixels_per_mm
    deltas = finger.deltas

    widening = min(how.most_widening, finger.size**how.width_by_size)
    half_width = how.half_width * finger.half_width * widening
    left, right = finger.middle.real + half_width * (1 + how.side_spread * scores[:2]) * (-1, 1)
    left = np.min(deltas.real - margin, initial=left)
    right = np.max(deltas.real + margin, initial=right)

    top = finger.middle.imag + finger.half_height * (how.top + how.top_spread * scores[2])
    top = max(top, finger.core.imag + how.least_above_core * finger.half_height)

    area = how.area * finger.half_width * finger.half_height / finger.size**how.area_by_size
    height = area * (1 + how.area_spread * scores[3]) / (right - left)
    past = np.clip((finger.crease - top + height) / finger.half_height, *how.past_crease)
    below_deltas = deltas.imag - how.below_delta * finger.pixels_per_mm
    bottom = np.min(below_deltas, initial=finger.crease - past * finger.half_height)
    return left, right, bottom, top


class _Fading(NamedTuple):
    """The rim is crisp where the skin landed, and fades where it was lifting off."""

    at_side: Pair = (0.3, 1.1)  # at one side, and as much less at the other
    at_base: Pair = (0.1, 0.8)
    usual: float = 0.42
    variation: tuple[Noise, ...] = (Noise(0.4, 7), Noise(0.15, 2))
    widths: Pair = (0.1, 0.85)  # in the pressure, which reaches 1 about 12 periods in
    power: float = 1.2
    # The next phalanx hardly bears on the sensor.
    past_crease: Pair = (0.1, 0.8)
    onset: float = 2  # mm


def _fading(contact: Contact, rng: np.random.Generator) -> np.ndarray:
    """Return, on the nodes, 1 on a softly fading outline, falling to 0 within the print."""
    how, finger = _Fading(), contact.finger
    z = contact.on_finger - finger.middle
    to_side = (rng.choice([-1, 1]) * z.real / finger.half_width).clip(-1, 1)
    to_base = (-z.imag / finger.half_height).clip(0, 1)
    softness = how.usual + rng.uniform(*how.at_side) * to_side + rng.uniform(*how.at_base) * to_base
    softness = (softness + summed_noise(contact, rng, how.variation)).clip(0, 1)
    width = np.interp(softness, (0, 1), how.widths)
    rim = np.maximum(1 - _at_nodes(contact, contact.touch.pressure) / width, 0)
    past = (finger.crease - contact.on_finger.imag) / (how.onset * finger.pixels_per_mm)
    past = rng.uniform(*how.past_crease) * (past + 0.5).clip(0, 1)
    return np.asarray(np.sqrt(softness) * np.maximum(rim**how.power, past))


class _Lift(NamedTuple):
    """Strengths are in units of the relief."""

    # The pressure lapses in upright bands, and in bare patches.
    bands: Noise = Noise(0.06, scale=3)
    band_length: float = 12
    patches: tuple[Noise, ...] = (Noise(1, 2.5), Noise(0.25, 0.7))
    patch_threshold: float = 1.8
    patch_lift: float = 0.3
    most_lapse: float = 0.6
    fading: float = 0.7
    raggedness: tuple[Noise, ...] = (Noise(0.15, 2.5), Noise(0.12, 0.6))  # a share of that


def _lift(
    scene: Scene, contact: Contact, fading: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return, on the nodes, how far the skin stays off: on a fading rim, and in lapses."""
    how = _Lift()
    bands = how.bands.strength * broad_noise(contact, rng, how.bands.scale, how.band_length)
    patches = np.maximum(summed_noise(contact, rng, how.patches) - how.patch_threshold, 0)
    lapse = scene.amount("noise") * np.minimum(bands + how.patch_lift * patches, how.most_lapse)
    return np.asarray(
        how.fading * fading * (1 + summed_noise(contact, rng, how.raggedness)) + lapse
    )


class _Crease(NamedTuple):
    """The flexion crease is a spindle: it gapes in one place, and closes toward the sides."""

    width: Pair = (0.6, 1.3)
    depth: Pair = (1.2, 3)  # in units of the relief
    middle_spread: float = 0.6  # half widths of the finger
    length: Pair = (0.5, 1.1)  # likewise, to either side
    variation: tuple[Noise, ...] = (Noise(0.15, 4), Noise(0.06, 0.6))  # of the depth's logarithm
    share_lifted: float = 0.33  # of the depth, so that only its bare middle leaves the mask
    # Where it closes, its walls touch the sensor, and leave only a line.
    rise: float = 2.35
    walls_width: float = 0.2
    line_power: float = 9
    line_depth: float = 1.8
    # Beside it, fine folds and cracks cut the ridges into beads.
    beside_width: float = 2.2
    fold_length: float = 2.2
    fold_width: float = 0.16
    fold_threshold: float = 1.0  # above which the noise is a fold
    cracks: float = 2.4


def _creased(contact: Contact, cracks: np.ndarray, rng: np.random.Generator) -> Contact:
    how, touch, finger = _Crease(), contact.touch, contact.finger
    x = (contact.on_finger - finger.middle).real / finger.half_width
    along = (x - normal(rng, how.middle_spread)) / rng.uniform(*how.length)
    openness = np.exp(summed_noise(contact, rng, how.variation) - along**2)
    gape = near_crease(contact, rng.uniform(*how.width)) ** 2 * rng.uniform(*how.depth) * openness
    walls = near_crease(contact, how.walls_width)
    line = walls * (walls / (walls.max(axis=0) + 1e-6)) ** how.line_power
    rise = how.rise * np.maximum(1 - openness, 0) * walls - how.line_depth * line

    beside = contact.pixels(near_crease(contact, how.beside_width))
    scales = touch.period * how.fold_length, touch.period * how.fold_width
    folds = smooth_noise(rng, beside.shape, *scales)
    depth = beside * (np.maximum(folds - how.fold_threshold, 0) + how.cracks * beside * cracks)
    depth += contact.pixels((1 - how.share_lifted) * gape - rise)
    return lifted(contact.changed(marks=touch.marks + depth), how.share_lifted * gape)


class _Cracks(NamedTuple):
    """Fine cracks, along the zeros of a noise, cut the ridges into beads."""

    scale: float = 0.3
    width: float = 0.55  # in standard deviations of the noise
    mean: float = 0.2  # which is taken off
    # Their depth:
    on_rim: float = 0.2
    at_joint: Pair = (0.2, 0.9)
    joint_reach: float = 5  # mm from the flexion crease
    where_worn: float = 1.5
    worn_patches: tuple[Noise, ...] = (Noise(1, 2.2), Noise(0.3, 0.7))
    worn_threshold: Pair = (1.2, 2.4)


def _cracked(contact: Contact, fading: np.ndarray, rng: np.random.Generator) -> Contact:
    """Return the contact with cracked ridges and its flexion crease."""
    how, touch, finger = _Cracks(), contact.touch, contact.finger
    noise = smooth_noise(rng, touch.relief.shape, how.scale * touch.period)
    cracks = np.maximum(1 - abs(noise) / how.width, 0) - how.mean
    worn = summed_noise(contact, rng, how.worn_patches) - rng.uniform(*how.worn_threshold)
    from_joint = (contact.on_finger.imag - finger.crease) / (how.joint_reach * finger.pixels_per_mm)
    depth = how.on_rim * np.sqrt(fading) + how.where_worn * worn.clip(0, 1)
    depth += rng.uniform(*how.at_joint) * np.exp(-(from_joint**2))
    marks = touch.marks + contact.pixels(depth) * cracks
    return _creased(contact.changed(marks=marks), cracks, rng)


class _Flakes(NamedTuple):
    """The peaks of a noise nick the ridges, and its troughs print as dots in the valleys."""

    scale: float = 0.16
    threshold: Pair = (2.1, 2.9)
    patches: Noise = Noise(0.35, scale=3)  # of the threshold
    height: float = 2
    on_rim: float = 0.38  # where all of the noise shows
    # Dust on the plate or the skin leaves bare spots.
    spot_scale: float = 0.55
    spot_threshold: Pair = (2.4, 3.8)
    spot_raggedness: float = 0.22
    spot_depth: float = 4


def _flaked(contact: Contact, fading: np.ndarray, rng: np.random.Generator) -> Contact:
    how, touch = _Flakes(), contact.touch
    flakes = smooth_noise(rng, touch.relief.shape, how.scale * touch.period)
    least = contact.pixels(rng.uniform(*how.threshold) + summed_noise(contact, rng, [how.patches]))
    depth = how.height * (flakes - flakes.clip(-least, least))
    depth += flakes * contact.pixels(how.on_rim * np.sqrt(fading))
    spots = broad_noise(contact, rng, how.spot_scale) - rng.uniform(*how.spot_threshold)
    depth += how.spot_depth * np.maximum(contact.pixels(spots) + how.spot_raggedness * flakes, 0)
    return contact.changed(marks=touch.marks + depth)


class _Smear(NamedTuple):
    # Where the skin slides:
    end_start: float = 0.6  # half widths from the middle, on the side where the roll ends
    end_strength: Pair = (0.3, 1.6)
    tip_start: float = 0.15  # half heights above the middle
    tip_strength: Pair = (0.6, 2.8)
    patches: Noise = Noise(0.28, scale=3.2)  # upright bands, where the roll faltered
    patch_length: float = 7
    raggedness: Noise = Noise(0.025, scale=0.8)
    threshold: float = 0.16
    onset_power: float = 1.4
    most: float = 0.9  # so that some trace of the ridges is left
    # What that does:
    length: Pair = (0.5, 1)
    angle_spread: float = 0.4  # radians from level
    filling: float = 0.35  # added to the relief, which narrows the valleys
    even_pressure: float = 0.55  # each band of skin bears the load in turn, so no dome builds up


def _smear(scene: Scene, contact: Contact, rng: np.random.Generator) -> np.ndarray:
    """Return at each pixel how far the skin slid, from 0 to 1: most at the tip and at one side."""
    how, finger = _Smear(), contact.finger
    z = contact.on_finger - finger.middle
    to_end = rng.choice([-1, 1]) * z.real / finger.half_width
    to_tip = z.imag / finger.half_height
    at_end = rng.uniform(*how.end_strength) * np.clip(to_end - how.end_start, 0, 1)
    at_tip = rng.uniform(*how.tip_strength) * np.clip(to_tip - how.tip_start, 0, 1)
    patches = how.patches.strength * broad_noise(contact, rng, how.patches.scale, how.patch_length)
    ragged = how.raggedness.strength * broad_noise(contact, rng, how.raggedness.scale)
    slid = np.maximum(at_end + at_tip + patches + ragged - how.threshold, 0)
    return contact.pixels(how.most * np.tanh(scene.amount("distortion") * slid**how.onset_power))


def _smeared(contact: Contact, smear: np.ndarray, rng: np.random.Generator) -> Contact:
    """Return the contact with its ridges drawn out along the roll, by `smear` at each pixel."""
    how, touch = _Smear(), contact.touch
    shift = touch.period * rng.uniform(*how.length) * np.exp(1j * rng.normal(0, how.angle_spread))
    relief = touch.relief + smear * (dragged(touch.relief, shift) + how.filling - touch.relief)
    pressure = touch.pressure + (1 - how.even_pressure) * smear * touch.contact
    return contact.changed(relief=relief, pressure=pressure)


def _at_nodes(contact: Contact, layer: np.ndarray) -> np.ndarray:
    """Return a layer of the touch at the pixel nearest to each node."""
    rows, columns = layer.shape
    row = contact.nodes.imag.astype(int).clip(0, rows - 1)
    return np.asarray(layer[row, contact.nodes.real.astype(int).clip(0, columns - 1)])
