"""A plain impression: one flat press of the fingertip."""

from dataclasses import replace

import numpy as np

from fingerprint_sim import Contact, Finger, Pose, Scene

_CLEARANCE = 0.3  # mm between the flexion crease and the contact; set by eye
_LEAST_FRAME = 0.7  # of the contact's length; a smaller sensor may be pressed with any part of it


def press_flat(scene: Scene, rng: np.random.Generator) -> Contact:
    (finger,) = scene.fingers
    pose = scene.draw_pose(finger, rng)
    length = 2 * pose.outlines[0].half_axes[1]
    if scene.frame.height > _LEAST_FRAME * length and not scene.parameters["swipe"]:
        pose = _clear_of_crease(pose, finger)
    return scene.press(finger, pose, rng)


def _clear_of_crease(pose: Pose, finger: Finger) -> Pose:
    """Return the pose moved toward the tip, until it is off the flexion crease or at the tip.

    The pad curves away toward the joint, so in real sets only the longest contacts show the crease.
    """
    crease, half_length = finger.crease, pose.outlines[0].half_axes[1] / pose.zoom.imag
    lowest = crease + _CLEARANCE * finger.pixels_per_mm + half_length
    highest = finger.middle.imag + finger.half_height - half_length
    rise = min(lowest, highest) - pose.on_finger.imag
    if rise <= 0 or not finger.crease_depth(np.array(complex(finger.middle.real, crease))):
        return pose
    return replace(pose, on_finger=pose.on_finger + 1j * rise)
