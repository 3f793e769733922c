"""A sensor and a style at work: they draw each press, and then its picture."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..growth.master import MasterPrint
from ..model import Array, Canvas, FpsimError
from ..model.calls import PluginFunction
from ..model.canvas import MM_PER_INCH
from ..model.conditions import Conditions
from .contact import Contact, box_within, in_frame, joined
from .finger import Finger
from .profiles.presses import PressDistribution, Turn
from .profiles.profile import Profile
from .scene import Scene
from .sensor import Sensor, profile_of

if TYPE_CHECKING:
    from .profiles.readout import Readout

_LARGEST_DRAWN = 16_000_000  # pixels; a larger frame is blank outside the print's box
_SMALL_FRAME = 0.9  # of the width that the profile's poses were made for


class Imaging:
    """Sets up scenes and draws their contacts. Threads may share one.

    The user's sensor decides how people press. The *look* draws; messages call it a style if
    `is_style`. With `keeps_period`, a finger is not magnified to the period of the profile's
    population.
    """

    def __init__(
        self, sensor: Sensor | None, look: Sensor, is_style: bool, keeps_period: bool
    ) -> None:
        profile = profile_of(sensor)
        self.is_swept = profile.is_swept
        self._own_width = profile.frame.width / profile.frame.dpi
        self._magnification = (Profile() if keeps_period else profile).magnification
        if look is not sensor and look.profile:
            profile = profile_of(look).with_pose_of(profile)
        culprit = f"The {'style' if is_style else 'sensor'} '{look.name}'"
        self._look, self._function = look, look.draw and PluginFunction(look.draw, culprit)
        self._presses = lru_cache(1)(lambda conditions: PressDistribution(profile, conditions))
        self._readout = lru_cache(4)(partial(_readout, profile))

    def zoom(self, master: MasterPrint, frame: Canvas) -> float:
        """Return how many pixels of the picture one of the master print's covers."""
        dpi = master.domain.canvas.dpi
        return self._magnification(master.domain.mean_period / dpi * MM_PER_INCH) * frame.dpi / dpi

    def scene(
        self,
        fingers: Sequence[Finger],
        frame: Canvas,
        position: int,
        spread: float,
        conditions: Conditions,
        rng: np.random.Generator,
        turn: Turn | None = None,
    ) -> Scene:
        """Draw one press, and return the scene in which a mode lays the fingers."""
        master, look = fingers[0]._master, self._look
        press = self._presses(conditions).draw(
            rng, fingers[0].seed, master.wetness, master.traits.size, spread, turn
        )
        return Scene(
            tuple(fingers),
            frame,
            press,
            position,
            look.shows_skin,
            look.is_inked or profile_of(look).is_ink,
            conditions,
            _crops=len(fingers) > 1 or not self._fills_frame(frame),
            _roams=frame.width / frame.dpi < _SMALL_FRAME * self._own_width,
        )

    def draw(
        self, scene: Scene, contacts: list[Contact], rng: np.random.Generator
    ) -> tuple[Array, list[Contact]]:
        """Return the picture as uint8, and the contacts cut to what it shows.

        What the look's function declares decides what is prepared for it:

            `touch`           all the contacts, joined into one touch that fills the frame
            `picture`         the profile's picture of the joined contacts
            only `contacts`   nothing; it draws each contact by itself
            (no function)     the profile's picture, which is then the result
        """
        frame, draw = scene.frame, self._function
        declared = draw.declared if draw else frozenset({"picture"})
        whole, given = contacts[0], {"scene": scene, "rng": rng}
        if len(contacts) > 1 and declared & {"touch", "picture"}:
            whole, contacts = joined(contacts, frame if self._fills_frame(frame) else None)
        elif self._fills_frame(frame) and scene._crops:  # one finger of several is left
            whole, contacts = joined(contacts, frame)
        if "picture" in declared:
            image, shown = self._by_profile(scene, whole, rng)
            image = _filling(image, frame, whole)
            contacts = [_cut_to(shown, whole, each) for each in contacts]
            if draw is None:
                return image, contacts
            given["picture"] = image / np.float32(255)

        assert draw is not None
        result = draw(touch=whole.touch, contacts=contacts, **given)
        if isinstance(result, tuple) and len(result) == 2:
            result, contacts = result[0], checked_contacts(result[1], draw.culprit, frame)
        shape = whole.touch.relief.shape if "touch" in declared else (frame.height, frame.width)
        return _filling(_as_bytes(result, shape, draw.culprit), frame, whole), contacts

    def _fills_frame(self, frame: Canvas) -> bool:
        """Return whether the look is given a touch that covers the whole frame."""
        draw = self._function
        return bool(draw and "touch" in draw.declared) and not _is_huge(frame)

    def _by_profile(
        self, scene: Scene, contact: Contact, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return the profile's uint8 greys, and the touch's contact as far as they show it."""
        from .profiles.response import visible_contact

        touch, frame = contact.touch, scene.frame
        shape, left, bottom = (frame.height, frame.width), contact.left, contact.bottom
        if contact._is_on_page or _is_huge(frame):
            shape, left, bottom = touch.relief.shape, 0, 0
        readout = self._readout(shape)
        greys, touching = readout.picture(touch, left, bottom, dict(scene.parameters), rng)
        shown = touch.contact if contact._is_on_page else visible_contact(touch, touching)
        if readout.window is not None:
            shown = shown * readout.window[replace(contact, left=left, bottom=bottom).box]
        return greys, shown


def checked_contacts(result: object, culprit: str, frame: Canvas) -> list[Contact]:
    """Return what a plugin gave as a list of contacts that lie in the frame."""
    contacts: list[Any] = list(result) if isinstance(result, list | tuple) else [result]
    if not contacts or not all(isinstance(each, Contact) for each in contacts):
        raise FpsimError(f"{culprit} returned no contacts. Return what `scene.press` gives.")
    if not any(each.is_labelled for each in contacts):
        raise FpsimError(f"{culprit} returned no labelled contact. Leave one labelled.")
    for contact in contacts:
        rows, columns = contact.box
        if (
            min(rows.start, columns.start) < 0
            or rows.stop > frame.height
            or columns.stop > frame.width
        ):
            raise FpsimError(f"{culprit} moved a contact out of the frame. Move its pose instead.")
    return contacts


def _readout(profile: Profile, shape: tuple[int, int]) -> "Readout":
    from .profiles.readout import Readout  # which the default style does without

    return Readout(profile, shape)


def _is_huge(frame: Canvas) -> bool:
    return frame.width * frame.height > _LARGEST_DRAWN


def _cut_to(shown: Array, whole: Contact, contact: Contact) -> Contact:
    """Return one of the contacts that were joined, cut to what the picture shows of them all."""
    if contact is not whole:
        shown = np.minimum(contact.touch.contact, shown[box_within(contact, whole)])
    return contact.changed(contact=shown)


def _as_bytes(pixels: object, shape: tuple[int, ...], culprit: str) -> Array:
    """Return a plugin's floats from 0 to 1, of this shape or in colour, as uint8."""
    pixels = np.asarray(pixels)
    if pixels.shape not in (shape, (*shape, 3)) or pixels.dtype.kind not in "fb":
        raise FpsimError(
            f"{culprit} returned {pixels.dtype} of shape {pixels.shape}. "
            f"Make it return floats from 0 to 1 of shape {shape}, or {(*shape, 3)} for colour."
        )
    if not np.isfinite(pixels).all():
        raise FpsimError(f"{culprit} returned NaN or infinity. Make it finite.")
    return (np.clip(pixels, 0, 1) * 255 + 0.5).astype(np.uint8)


def _filling(image: Array, frame: Canvas, contact: Contact) -> Array:
    """Return an image of the contact's box laid in the frame, with its border's usual grey."""
    if image.shape[:2] == (frame.height, frame.width):
        return image
    border = np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])
    return in_frame(image, frame, contact.left, contact.bottom, np.median(border, axis=0))
