"""The passing touch that leaves a latent.

Its severity, from 0 for a good mark to 1 for a barely usable one, is drawn round the difficulty.
It decides the mark's size here, and its smear, evenness and contrast when it is developed.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fingerprint_sim import Contact, Finger, Outline, Scene

from .shaping import SQUARISH, Linear, Pair, lobes


class _Touch(NamedTuple):
    """Set by eye. A spread is a standard deviation, and a pair is drawn evenly."""

    severity: Linear = Linear(0.1, 0.4)  # by the difficulty, as a multiple of the usual
    severity_spread: float = 0.17
    place_spread: float = 2  # mm from the frame's middle
    rotation_spread: float = 22  # degrees
    aim_spread: float = 0.25  # from the finger's middle, in its half axes
    aim_limit: float = 1.8  # standard deviations
    distortion: float = 1.6  # times that of a plain press
    # The outline:
    half_axes: float = 0.9  # of the finger's, at a size of 1
    size: Linear = Linear(1.03, -0.26)  # by the severity
    size_spread: float = 0.09  # of the logarithm, for each axis
    lobe_spread: Linear = Linear(0.02, 0.025)  # by the severity
    taper_spread: float = 0.12
    lean_spread: float = 0.12
    # A stranger's mark that lies over it:
    overlap_distance: Pair = (6, 11)  # mm
    overlap_turn: float = 1.2  # radians


def touch_in_passing(scene: Scene, overlap: float, rng: np.random.Generator) -> list[Contact]:
    """Return the finger's contact and, at the chance `overlap`, a stranger's that lies over it."""
    how = _Touch()
    (finger,) = scene.fingers
    hand, other = rng.spawn(2)
    mm = scene.frame.pixels_per_mm
    severity = how.severity.at(scene.amount("difficulty")) + how.severity_spread * hand.normal()
    severity = float(np.clip(severity, 0, 1))
    spread = scene.amount("placement") * how.place_spread * mm
    offset = spread * complex(*hand.normal(size=2).clip(-2, 2))
    contacts = [_touch(scene, finger, offset, severity, hand)]
    if other.random() < overlap:
        stranger = finger.stranger(other)
        offset += mm * other.uniform(*how.overlap_distance) * np.exp(2j * np.pi * other.random())
        second = _touch(scene, stranger, offset, severity, other, how.overlap_turn)
        contacts.append(replace(second, is_labelled=False))
    return contacts


def _touch(
    scene: Scene,
    finger: Finger,
    offset: complex,
    severity: float,
    rng: np.random.Generator,
    turn: float = 0.0,
) -> Contact:
    """Touch with a part of the finger, under a sideways load, `offset` from the frame's middle."""
    how = _Touch()
    variation = np.exp(how.size_spread * rng.normal(size=2).clip(-2, 2))
    across, along = how.half_axes * (finger.zoom * how.size.at(severity) * variation)
    outline = Outline(
        (across * finger.half_width, along * finger.half_height),
        taper=rng.normal(0, how.taper_spread),
        lobes=lobes(rng, how.lobe_spread.at(severity)),
        powers=SQUARISH,
        lean=complex(*rng.normal(0, how.lean_spread, 2)),
    )
    scores = rng.normal(size=2).clip(-how.aim_limit, how.aim_limit)
    aim_x, aim_y = scene.amount("partial") * how.aim_spread * scores
    distortion = how.distortion * scene.parameters["distortion"]
    pose = replace(
        scene.draw_pose(finger, rng, distortion=distortion, aspect=1.0),
        on_sensor=complex(scene.frame.width, scene.frame.height) / 2 + offset,
        on_finger=finger.middle + complex(aim_x * finger.half_width, aim_y * finger.half_height),
        rotation=turn + scene.amount("rotation") * np.radians(rng.normal(0, how.rotation_spread)),
        outlines=(outline,),
    )
    return replace(scene.press(finger, pose, rng), extras={"severity": severity})
