"""Taking an impression: the mode is called once, the sensor once, and the labels follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..growth.master import MasterPrint
from ..model import Array, Canvas, FpsimError
from ..model.calls import PluginFunction
from ..model.conditions import Conditions
from ..model.ground_truth import SLAPS, GroundTruth, ImpressionType
from .contact import Contact
from .finger import Finger, GrownFinger
from .imaging import Imaging, checked_contacts
from .mode import Mode
from .profiles.presses import Turn

GrowStranger = Callable[[MasterPrint, np.random.Generator, int], GrownFinger]
"""Grows a finger like this one, at this position of its hand, or of another person's at 0."""


@dataclass(frozen=True)
class Impression:
    """An image, and the labelled contacts that it shows."""

    image: Array  # uint8 of shape (height, width) or (height, width, 3), with row 0 at the top
    contacts: Sequence[Contact]
    frame: Canvas
    type: ImpressionType
    position: int
    conditions: Conditions

    @cached_property
    def truth(self) -> GroundTruth:
        from .ground_truth import ground_truth, slap_truth

        if self.position in SLAPS:
            return slap_truth(self.contacts, self.frame, self.type, self.position)
        return ground_truth(self.contacts[0], self.frame, self.type)


def take_impression(
    grown: Sequence[GrownFinger],
    mode: Mode,
    imaging: Imaging,
    frame: Canvas,
    conditions: Conditions,
    grow_stranger: GrowStranger,
    rng: np.random.Generator,
    turn: Turn | None = None,
) -> Impression:
    """Take an impression of one finger, or of those of one of the mode's positions.

    If the mode shows several fingers and one is given, the rest of its hand is grown for it.
    """
    pressing, drawing = rng.spawn(2)
    is_whole = mode.whole_skin or (imaging.is_swept and mode._uses_pose)

    def seen(finger: GrownFinger, position: int, is_stranger: bool = False) -> Finger:
        master = finger.whole if is_whole else finger.flat
        zoom = imaging.zoom(master, frame)
        return Finger(master, zoom, position, is_stranger, partial(stranger, finger.flat, 0))

    def stranger(like: MasterPrint, position: int, rng: np.random.Generator) -> Finger:
        return seen(grow_stranger(like, rng, position), position, is_stranger=True)

    fingers, position = [seen(each, each.position) for each in grown], grown[0].position
    if mode.positions and len(grown) == 1:
        position = mode.positions[0]
        first, *others = SLAPS[position]
        fingers = [seen(grown[0], first)]
        fingers += map(partial(stranger, grown[0].flat), others, rng.spawn(len(others)))
    elif mode.positions:
        held = tuple(each.position for each in grown)
        position = next(code for code in mode.positions if SLAPS[code] == held)

    culprit = f"The capture mode '{mode.name}'"
    scene = imaging.scene(fingers, frame, position, mode.spread, conditions, pressing, turn)
    result = PluginFunction(mode.contacts, culprit)(scene=scene, rng=rng)
    image, contacts = imaging.draw(scene, checked_contacts(result, culprit, frame), drawing)
    if mode.finish:
        given = {"image": image.copy(), "contacts": contacts, "scene": scene, "rng": drawing}
        finished = np.asarray(PluginFunction(mode.finish, culprit)(**given))
        if finished.dtype != np.uint8 or finished.shape[:2] != image.shape[:2]:
            raise FpsimError(
                f"{culprit} changed the image's type or size in its finish. Keep both."
            )
        image = finished

    labelled = [contact for contact in contacts if contact.is_labelled]
    if len(labelled) > 1 and not mode.positions:
        raise FpsimError(
            f"{culprit} labels several fingers. Give it positions, or set is_labelled=False."
        )
    kind = ImpressionType.of(mode.impression, is_inked=mode.is_inked or scene.is_inked)
    return Impression(
        np.ascontiguousarray(image[::-1]), labelled, frame, kind, position, conditions
    )
