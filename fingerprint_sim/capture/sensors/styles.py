"""The built-in styles, registered like any plugin's. Each imports Numba only when it is used."""

import numpy as np

from ...model import Array
from ...model.conditions import Conditions
from ...model.touch import Touch
from ...plugin.hookspecs import Functions, hookimpl


def clean(touch: Touch) -> Array:
    """Dark ridges on white, with no trace of skin or sensor."""
    # The level rises at the outline, so that ridges end round instead of being cut.
    height = touch.relief - 2 * np.maximum(1.6 - 2.4 * touch.contact, 0) ** 2
    rise_y, rise_x = np.gradient(height)
    # Height over slope is the distance to the ridge's edge, which is spread over 1.4 pixels.
    return np.asarray(0.5 - height / (1.4 * np.sqrt(rise_x * rise_x + rise_y * rise_y) + 0.02))


def optical(touch: Touch, rng: np.random.Generator) -> Array:
    """A prism scanner: dark where skin wets the glass, on a background that is burnt out white."""
    return _drawn_by("optical", touch, rng)


def capacitive(touch: Touch, rng: np.random.Generator) -> Array:
    """A silicon sensor: grey, streaked along its columns, and dark where sweat bridges ridges."""
    return _drawn_by("capacitive", touch, rng)


def ink(touch: Touch, rng: np.random.Generator) -> Array:
    """Ink on a card: grainy ridges, blots and bare patches, on paper."""
    return _drawn_by("ink", touch, rng)


def _drawn_by(name: str, touch: Touch, rng: np.random.Generator) -> Array:
    """Draw a touch with a built-in profile. The pipeline uses the profile itself, skin and all."""
    from .presses import Presses
    from .profile import load_profile
    from .readout import Readout

    profile = load_profile(name)
    conditions = Conditions(
        noise=touch.noise / 2, blur=touch.blur / 2, pressure=(touch.wetness + 1) / 2
    )
    press = Presses(profile, conditions).draw(rng)
    return Readout(profile, touch.relief.shape).picture(touch, 0, 0, press, rng)[0] / 255


@hookimpl
def fpsim_styles() -> Functions:
    return {"clean": clean, "optical": optical, "capacitive": capacitive, "ink": ink}
