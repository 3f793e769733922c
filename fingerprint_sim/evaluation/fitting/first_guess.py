"""Where the calibration starts, and which parameters it may move."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...capture.profiles.parameters import CONTACT, NOISE, PARAMETERS, RESPONSE, SKIN
from ...capture.profiles.presses import Press
from .background import FittedBackground


class GuessParameters(NamedTuple):
    """Set by hand, on the sets behind the built-in profiles."""

    least_lighting: float = 0.025  # the skew of the slopes that shows light from one side
    min_contrast: float = 20  # grey levels between the background and the ink
    wetness_range: float = 2.2  # from the lightest print to the darkest
    floor_percentile: float = 15  # of the prints' darkest greys, at which the sensor saturates
    floor_margin: float = 4  # grey levels below that
    tone_range: tuple[float, float] = (0.1, 1)
    dirt: float = 0.7  # unless the background is saturated


GUESS = GuessParameters()
_CALIBRATED = ("aspect", *SKIN, *CONTACT, *RESPONSE, *NOISE)
_NOT_CALIBRATED = (
    *("brightness_x", "brightness_y", "vignette", "fixed_pattern", "wide_creases"),  # measured
    *("fade_patches", "fade_corners"),  # set with the outline
    *("depth_x", "depth_y", "depth_ends", "tone_x", "tone_y", "tone_ends"),  # the maps have them
    "resampling",  # of a profile of version 1; ties have taken its place
)
# The most that these statistics are on a clean background. With no speck, they are 0.1 less.
_SPOTLESS = {"dirt on the far background": -1.85, "specks on the near background": -1.5}
# Noise that starts at nothing has no slope to follow.
_SOME_NOISE = {
    "noise": 2,
    "ridge_noise": 2,
    "clouds": 2,
    "streaks": 0.5,
    "residue": 2,
    "latent": 0.02,
    "speck_flakes": 1.2,
    "floor_calm": 0.3,
}


def free_parameters(
    background: FittedBackground, targets: Sequence[Press], is_swept: bool
) -> list[str]:
    """Return the parameters that are not measured directly, and that these pictures can show.

    `targets` holds each picture's statistics.
    """
    fixed = set(_NOT_CALIBRATED)
    dirty = sum(any(each[name] > most for name, most in _SPOTLESS.items()) for each in targets)
    is_spotless = background.is_saturated and dirty < len(targets) / 2
    if background.is_saturated or background.is_hidden:
        fixed |= {"clouds", "latent"}
    if is_spotless or background.is_hidden:
        fixed |= {"residue", "residue_reach", "glow", "glow_reach", "column_shadow", "row_shadow"}
    if background.is_saturated:
        fixed |= {"brightness", "streaks", "streak_width", "noise"}
        fixed |= {"glow", "glow_reach"}  # a light one would hide a shadow, and leave a grey frame
    if is_spotless:
        fixed |= {"bands", "dirt", "speck_tone", "speck_size", "speck_flakes"}
    # Left free, shading by the slope stands in for sharpness. Sweep sensors often do have it.
    for name, light in (("relief_x", "from the side"), ("relief_y", "from above")):
        skew = np.median([each[f"lighting {light} (unblurred)"] for each in targets])
        if abs(skew) < GUESS.least_lighting and not is_swept:
            fixed.add(name)
    return [name for name in _CALIBRATED if name not in fixed]


def first_guesses(
    background: FittedBackground,
    targets: Sequence[Press],
    poses: Sequence[Press],
    free: Sequence[str],
) -> list[Press]:
    """Return each picture's press: measured where it can be, and otherwise the usual."""
    brightness = np.array([each.get("brightness", 0) for each in background.presses])
    contrasts = abs(np.mean(background.fixed.shading) + brightness - background.fixed.ink)
    greys = np.array([[each["grey at 12.0%"], each["grey at 50.0%"]] for each in targets])
    tones = 1 - greys / contrasts.clip(GUESS.min_contrast)[:, None]
    # The darker a print is among the others, the wetter it is taken to be.
    ranks = tones.sum(1).argsort().argsort()
    wetness = GUESS.wetness_range * ((ranks + 0.5) / len(ranks) - 0.5)
    darkest = np.percentile([each["grey at 0.5%"] for each in targets], GUESS.floor_percentile)

    usual = {name: each.mean for name, each in PARAMETERS.items()}
    usual |= {name: value for name, value in _SOME_NOISE.items() if name in free}
    usual["floor"] = float(darkest) - GUESS.floor_margin
    usual["fade_corners"] = 0  # each outline is measured with its corners
    usual["dirt"] = 0 if background.is_saturated else GUESS.dirt
    ridge_tones = tones[:, 0].clip(*GUESS.tone_range)
    return [
        usual | pose | own | {"wetness": float(wet), "tone": float(tone)}
        for pose, own, wet, tone in zip(
            poses, background.presses, wetness, ridge_tones, strict=True
        )
    ]
