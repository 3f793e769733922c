"""Whether a capture mode, a style or a sensor keeps its contract, found by taking impressions."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..capture.contact import LAYERS, Contact
from ..capture.impression import Impression
from ..capture.mode import Mode, ModeLayout
from ..capture.names import DEFAULT_MODE
from ..capture.scene import Scene
from ..capture.sensor import frame_of
from ..fields.loading import sized_field
from ..model import Array, Canvas, FpsimError
from ..model.canvas import MM_PER_INCH
from ..model.conditions import Conditions
from ..model.seeds import generator
from ..pipeline import Pipeline, PrintSettings
from ..plugin.provider import Provider
from ..plugin.registry import Registry
from ..population import COMMON_CLASSES

_RIDGES_SHOW = 0.3  # the least correlation of darkness with relief
_SOUND = "Its picture has finite values and the right size, and a seed repeats it."


def check_mode(text: str, provider: Provider, registry: Registry) -> list[str]:
    pipeline = Pipeline(PrintSettings(conditions=Conditions()), registry)
    mode = pipeline.mode(text)
    frame = ModeLayout.of(mode).frame(Canvas(), False, text)
    taken = _twice(pipeline, mode, frame, provider, registry)
    if not taken.truth.mask.any():
        raise FpsimError(f"The {provider} touches nowhere. Check its units.")
    contact = taken.contacts[0]
    by_y, by_x = np.gradient(contact.on_finger)
    spacing = abs(contact.nodes[0, 1] - contact.nodes[0, 0])
    areas = contact.pixels((by_x.conj() * by_y).imag / spacing**2)
    area = np.median(areas[contact.touch.contact > 0.5])
    is_photo = area < 0 and mode.impression == "contactless"
    if area <= 0 and not is_photo:
        raise FpsimError(
            f"The {provider} mirrors or flattens the finger. Keep x right and y up, or for a "
            "photo give the mode impression='contactless'."
        )
    pixel = MM_PER_INCH / frame.dpi
    return [
        _SOUND,
        f"The skin touches {taken.truth.mask.sum() * pixel**2:.0f} mm² of a sensor of "
        f"{frame.width * pixel:.0f} x {frame.height * pixel:.0f} mm.",
        "The finger is drawn at "
        f"{abs(area) ** -0.5:.2f} times its size{', mirrored' if is_photo else ''}.",
    ]


def check_look(text: str, provider: Provider, registry: Registry) -> list[str]:
    """Check a style or a sensor, on a plain press."""
    look: dict[str, Any] = {provider.kind: text}
    pipeline = Pipeline(PrintSettings(conditions=Conditions(), **look), registry)
    plain = pipeline.mode(DEFAULT_MODE)
    originals: list[tuple[Array, Array]] = []

    def remembered(scene: Scene, rng: np.random.Generator) -> Contact:
        contact: Contact = plain.contacts(scene=scene, rng=rng)
        layers = (getattr(contact.touch, name) for name in LAYERS)
        originals.extend((layer, layer.copy()) for layer in layers)
        return contact

    frame = frame_of(pipeline.sensor) if pipeline.sensor else Canvas()
    taken = _twice(pipeline, replace(plain, contacts=remembered), frame, provider, registry)
    if not all(np.array_equal(*pair) for pair in originals):
        raise FpsimError(f"The {provider} changes the arrays of its touch. Work on copies.")
    contact = taken.contacts[0]
    is_pressed = contact.touch.contact > 0.9
    grey = np.atleast_3d(taken.image[::-1][contact.box]).mean(axis=2)[is_pressed]
    varies = grey.size and np.ptp(grey)
    likeness = -np.corrcoef(grey, contact.touch.relief[is_pressed])[0, 1] if varies else 0
    if abs(likeness) < _RIDGES_SHOW:
        return [_SOUND, "Note: the ridges hardly show. Grey levels run from 0 to 1, not to 255."]
    return [
        _SOUND,
        "It draws the ridges " + ("dark on light." if likeness > 0 else "light on dark."),
    ]


def _twice(
    pipeline: Pipeline, mode: Mode, frame: Canvas, provider: Provider, registry: Registry
) -> Impression:
    """Return an impression, having seen that the same seed gives it again."""
    field = sized_field(COMMON_CLASSES[0], registry, None, frame.dpi, generator(0, "field"))
    fingers = [pipeline.finger(pipeline.grow(field, generator(0, "finger")))]
    first, second = (pipeline.impress(fingers, mode, frame, generator(0)) for _ in range(2))
    if not np.array_equal(first.image, second.image):
        raise FpsimError(
            f"The {provider} differs between two calls with one seed. "
            "Give it a parameter `rng`, and draw from that alone."
        )
    return first
