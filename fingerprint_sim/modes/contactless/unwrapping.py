"""The picture that a capture app hands to a matcher: upright, unrolled, mirrored and grey.

Like an app, this knows the finger's outline and roughly its size, but not its roll, pitch or
depth. It takes the finger for a round cylinder that faces the lens, so the result keeps some
distortion. The labels go through the true shape, and so stay exact.
"""

from dataclasses import dataclass, replace

import numpy as np

from fingerprint_sim import Canvas, Contact, Scene, blur, resample

from ..shaping import normal
from .options import WINDOW, Options
from .photo import clarity, ridge_band, take
from .view import View

_WIDEST_ANGLE = 1.15  # radians from the middle, past which the picture is cut off
_BELOW_CREASE = 1.5  # mm that are kept
_RAISED = 0.06  # of the finger's length, by which the picture's middle is above the photo's
_SCALE_ERROR = 0.03  # its standard deviation at the usual difficulty
_CONTRAST = 1.1
_CONTRAST_REACH = 1.2  # periods
_FAINTEST = 0.5  # grey levels; fainter ridges are not raised to full contrast


@dataclass(frozen=True)
class _Cylinder:
    """The map from the unwrapped picture to the photo. Lengths are in mm."""

    view: View
    middle: complex  # of the unwrapped picture
    pixels_per_mm: float  # likewise
    radius: float

    def angles(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((self.middle.real - points.real) / (self.pixels_per_mm * self.radius))

    def in_photo(self, points: np.ndarray) -> np.ndarray:
        view, angles = self.view, self.angles(points)
        # Past the cut, the map goes straight on, so that it stays one to one.
        within = angles.clip(-_WIDEST_ANGLE, _WIDEST_ANGLE)
        x = self.radius * (np.sin(within) + np.cos(_WIDEST_ANGLE) * (angles - within))
        y = (points.imag - self.middle.imag) / self.pixels_per_mm + _RAISED * view.shape.length
        to_pixels = view.pixels_per_mm * complex(np.exp(1j * np.radians(view.turn)))
        return np.asarray(view.centre + to_pixels * (x + 1j * y))


def unwrapped_contact(scene: Scene, options: Options, rng: np.random.Generator) -> Contact:
    """Return the skin as the unwrapped picture shows it, with the photo's among its extras."""
    (finger,) = scene.fingers
    frame = scene.frame
    width, height = (round(side * frame.pixels_per_mm) for side in WINDOW)
    before_lens = replace(scene, frame=Canvas(width, height, frame.dpi))
    holding, skin = rng.spawn(2)
    view = View.drawn(before_lens, options, holding)
    photo = view.contact(before_lens, skin)
    misjudged = 1 + normal(holding, _SCALE_ERROR * scene.amount("distortion"))
    finger = replace(finger, zoom=finger.zoom * misjudged)
    roll = np.radians(view.roll)
    cylinder = _Cylinder(
        view,
        middle=complex(frame.width, frame.height) / 2,
        pixels_per_mm=finger.pixels_per_mm * finger.zoom,
        radius=float(
            np.hypot(view.shape.half_width * np.cos(roll), view.shape.half_depth * np.sin(roll))
        ),
    )

    def place(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        there = cylinder.in_photo(points)
        sight = view.sight(there)
        on_master, is_seen = view.on_master(finger, sight)
        is_seen &= (abs(there.real / width - 0.5) < 0.5) & (abs(there.imag / height - 0.5) < 0.5)
        is_seen &= abs(cylinder.angles(points)) < _WIDEST_ANGLE
        return on_master, is_seen & (sight.on_skin.imag > -_BELOW_CREASE)

    contact = replace(scene, shows_skin=False).map(finger, place, skin, is_pressed=False)
    extras = {"scene": before_lens, "photo": photo, "cylinder": cylinder}
    return replace(contact, extras=extras, labels={**photo.labels, "scale": round(finger.zoom, 4)})


def unwrap(
    contact: Contact, options: Options, rng: np.random.Generator
) -> tuple[np.ndarray, list[Contact]]:
    """Return greys from 0 to 1 with dark ridges, and the contact with how clearly it is shown."""
    extras, touch = contact.extras, contact.touch
    picture, labels = take(extras["scene"], extras["photo"], options, rng)
    there = extras["cylinder"].in_photo(contact.nodes)
    grey = np.asarray(picture.convert("L"))[::-1]
    grey = resample(grey, contact.pixels(there.real), contact.pixels(there.imag))
    # Crests are the brighter in a photo, and the darker in a print.
    ridges = ridge_band(grey, touch.period)
    ridges /= np.sqrt(blur(ridges**2, _CONTRAST_REACH * touch.period) + _FAINTEST**2)
    darkness = (0.5 + 0.5 * np.tanh(_CONTRAST * ridges)) * np.clip(2 * touch.contact - 0.5, 0, 1)
    shown = replace(contact, clarity=clarity(grey, contact), labels={**contact.labels, **labels})
    return 1 - darkness, [shown]
