"""The built-in capture modes, registered like any plugin's.

Points are complex numbers x + iy, in pixels with y up. Each mode's code is imported when it first
takes an impression, so that listing the modes does not wait for Numba.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np

from fingerprint_sim import FpsimError, Mode, Range, Sensor, hookimpl

from . import contactless
from .pictures import pictures_in

if TYPE_CHECKING:
    from fingerprint_sim import Contact, Scene

Share = Annotated[float, Range(0, 1)]
Surface = Literal["lift", "paper", "form", "wood", "metal", "packaging"]


def plain() -> Mode:
    """One flat press of the fingertip."""

    def contacts(scene: Scene, rng: np.random.Generator) -> Contact:
        (finger,) = scene.fingers
        return scene.press(finger, scene.draw_pose(finger, rng), rng)

    return Mode(contacts, whole_skin=False)


def rolled(card: bool = False) -> Mode:
    """The finger rolled from nail to nail.

    `card` adds the box, caption and pencil marks of a ten-print card, for use with ink.
    """

    def contacts(scene: Scene, rng: np.random.Generator) -> Contact:
        from .rolling import roll

        return roll(scene, rng)

    return Mode(
        contacts,
        window=(40.64, 38.1),  # the box of a ten-print card: 1.6 x 1.5 inches
        least_window=(25.4, 25.4),
        impression="rolled",
        is_inked=card,
        spread=0.5,  # an operator guides the finger, and takes a bad roll again
        finish=_finish(card),
    )


def slap(card: bool = False, missing: Share = 0.02) -> Mode:
    """The four fingers of a hand pressed together, or both thumbs.

    `card` is as for rolled. `missing` is the chance that one of the four is left out.
    """

    def contacts(scene: Scene, rng: np.random.Generator) -> list[Contact]:
        from .slapping import press_together

        return press_together(scene, missing, rng)

    return Mode(
        contacts,
        window=(81.28, 50.8),  # 3.2 x 2 inches
        least_window=(71.12, 38.1),
        positions=(13, 14, 15),
        is_inked=card,
        finish=_finish(card),
    )


def latent(
    surface: Surface | None = None, surfaces: Path | None = None, overlap: Share = 0.15
) -> Mode:
    """A partial, smeared mark, developed on a cluttered surface.

    `surface` is one kind to draw, and `surfaces` a folder of your own pictures to use instead.
    `overlap` is the chance that another finger's mark lies over it.
    """
    if surface and surfaces is not None:
        raise FpsimError("Both surface and surfaces are given for the latents. Keep one of them.")
    pictures = () if surfaces is None else pictures_in(surfaces, "surfaces")

    def contacts(scene: Scene, rng: np.random.Generator) -> list[Contact]:
        from .latent_touch import touch_in_passing

        return touch_in_passing(scene, overlap, rng)

    def camera(
        scene: Scene, contacts: list[Contact], rng: np.random.Generator
    ) -> tuple[np.ndarray, list[Contact]]:
        from .latent_photo import photograph

        return photograph(scene, contacts, surface, pictures, rng)

    return Mode(
        contacts,
        window=(40.64, 39.0144),  # 800 x 768 pixels at 500 dpi, as in NIST Special Database 27
        least_window=(15.24, 15.24),
        impression="latent",
        sensor=Sensor(camera, name="camera of latents"),
    )


@hookimpl
def fpsim_captures() -> dict[str, Callable[..., Mode]]:
    return {
        "plain": plain,
        "rolled": rolled,
        "slap": slap,
        "latent": latent,
        "contactless": contactless.contactless,
    }


def _finish(card: bool) -> Callable[..., np.ndarray]:
    """Return the last step of a mode that may be taken in ink, and on a ten-print card."""

    def finish(
        image: np.ndarray, contacts: list[Contact], scene: Scene, rng: np.random.Generator
    ) -> np.ndarray:
        from .card import on_card
        from .inking import inked

        if scene.is_inked and scene.shows_skin:
            image = inked(image, contacts, scene, rng)
        return on_card(image, scene.frame, scene.position, rng) if card else image

    return finish
