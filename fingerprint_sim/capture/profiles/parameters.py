"""What varies from one press to the next: each parameter's range, usual value and meaning.

Datasets store their profiles, so a name must stay and a range may only widen.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PressParameter:
    """`mean` and `spread`, a standard deviation, stand in where a profile leaves it out."""

    mean: float
    spread: float
    low: float
    high: float
    meaning: str
    control: str | None = None  # the one of `Conditions` that scales it
    version: int = 1  # of the profile's format, in which it first appears

    def clipped(self, value: float) -> float:
        """Return the nearest value within the range."""
        return float(min(max(value, self.low), self.high))


P = PressParameter
LOBES = tuple(f"lobe_{harmonic}{part}" for harmonic in range(2, 6) for part in "ab")

# Each is P(mean, spread, low, high, meaning, control, version).
POSE = {
    "x": P(0, 1.27, -60, 60, "mm from the frame's middle to the contact's, rightward", "placement"),
    "y": P(0, 2.4, -60, 60, "the same, upward", "placement"),
    "rotation": P(0, 11.5, -180, 180, "degrees, counter-clockwise", "rotation"),
    "aim_x": P(0, 1.2, -15, 15, "mm from the finger's core to the contact's middle", "partial"),
    "aim_y": P(-0.5, 2.8, -15, 15, "the same, toward the tip", "partial"),
    "width": P(12, 1.7, 2, 60, "of the contact, in mm", "partial"),
    "length": P(19.4, 2.7, 2, 80, "of the contact, in mm", "partial"),
    "taper": P(0, 0.09, -0.6, 0.6, "how much wider the contact is toward the tip"),
    **{name: P(0, 0.008, -0.25, 0.25, "a harmonic of the outline") for name in LOBES},
    "square_tip": P(0, 0, -0.5, 1.5, "how much squarer the outline is there; a logarithm", None, 2),
    "square_base": P(0, 0, -0.5, 1.5, "the same, toward the joint", None, 2),
    "aspect": P(1, 0, 0.5, 2, "how much the picture is stretched upward, as by a sweep"),
}
PRESS = {
    "distortion": P(1, 0, 0, 4, "drag, twist and stretch of the skin", "distortion"),
    "slip": P(0, 0, 0, 4, "a strong drag and twist, in mm root mean square", "distortion", 2),
    "swipe": P(0, 0, 0, 0.6, "how much a sweep's speed varies, as a share", "distortion", 2),
    "margin": P(0, 0, -2, 3, "mm added all round the contact"),
    "end_margin": P(0, 0, -2, 3, "mm more at its two ends"),
    "raggedness": P(0.05, 0, 0, 0.3, "how unevenly the contact ends", "noise"),
    "wetness": P(0, 0.7, -3, 3, "below 0 is dry and light; above is wet and hard"),
}
SKIN = {
    "pores": P(0.6, 0, 0, 2.5, "how open the pores are"),
    "notches": P(0.2, 0, 0, 2, "dips across the ridges, which break dry ones into dots"),
    "swells": P(0.15, 0, 0, 1.2, "stretches where a ridge is lower than its neighbours"),
    "beads": P(0.1, 0, 0, 1, "lumps on the ridges"),
    "roughness": P(0.15, 0, 0, 1, "fine grain and flaking"),
    "wobble": P(0.15, 0, 0, 0.7, "sideways shifts of the ridges"),
    "grooves": P(0.06, 0, 0, 0.45, "changes in the ridges' cross-section"),
    "valleys": P(0.8, 0, 0, 1.3, "how far they are sharp clefts between domed ridges"),
    "saddles": P(0.25, 0, 0, 1.5, "depth of the skin where ridges nearly join"),
    "incipients": P(
        0.8, 0, 0, 1.2, "height of the thin ridges that some fingers have in the valleys"
    ),
    "creases": P(1, 0, 0.6, 1.4, "depth of creases and scars"),
    "wide_creases": P(0, 0, 0, 4, "how many; at 1, half of all fingers show some", None, 2),
    "furrows": P(0.4, 0, 0, 1.6, "depth of fine wrinkles"),
}
CONTACT = {
    "depth": P(0.1, 0, -1.6, 1.8, "how far the skin is pressed in, which widens the ridges"),
    "depth_dome": P(0.4, 0, -0.8, 2, "how much further in the middle"),
    "depth_x": P(0, 0, -0.6, 0.6, "its slope to the right"),
    "depth_y": P(0, 0, -0.6, 0.6, "its slope upward"),
    "depth_ends": P(0, 0, -0.5, 0.5, "its gain at the top and bottom, over the sides"),
    "depth_patches": P(0.1, 0, 0, 0.6, "its unevenness, over several ridges", "noise"),
    "patch_size": P(5, 0, 1.2, 10, "of that unevenness and the tone's, in periods"),
    "depth_blotches": P(0.04, 0, 0, 0.5, "its unevenness, over two ridges", "noise"),
    "depth_mottle": P(0.08, 0, 0, 0.6, "its unevenness, over one ridge", "noise"),
    "depth_grain": P(0.08, 0, 0, 1, "its unevenness, from pixel to pixel", "noise"),
    "dry_grain": P(
        0.1, 0, 0, 1.2, "how much more of that there is where skin barely touches", "noise"
    ),
    "grain_size": P(0.6, 0, 0.35, 1.5, "of that unevenness and the tone's, in pixels"),
    "fade": P(0.6, 0, 0, 3, "how far the skin lifts toward the outline"),
    "fade_width": P(0.2, 0, 0.04, 0.7, "the share of the way to the middle over which it does"),
    "fade_y": P(0, 0, -1, 1, "how much more at the top than at the bottom"),
    "fade_patches": P(0.4, 0, 0, 0.6, "how unevenly it does", None, 2),
    "fade_corners": P(1, 0, 0, 1, "how far it lifts sooner in corners, which rounds them", None, 2),
    "give": P(1, 0, 0.2, 2, "how much further firmly pressed skin can go, closing its valleys"),
    "softness": P(0.5, 0, 0.06, 2, "the range of depth over which skin comes to touch"),
}
RESPONSE = {
    "tone": P(0.7, 0, 0.02, 1.6, "how far touching skin takes the grey toward the ink"),
    "tone_dome": P(0.15, 0, -0.8, 1.5, "how much further in the middle"),
    "tone_x": P(0, 0, -0.5, 0.5, "its slope to the right"),
    "tone_y": P(0, 0, -0.5, 0.5, "its slope upward"),
    "tone_ends": P(0, 0, -0.4, 0.4, "its gain at the top and bottom, over the sides"),
    "tone_rim": P(0.2, 0, -0.5, 2, "its loss toward the outline"),
    "tone_depth": P(0.15, 0, -0.3, 0.9, "its gain on the crest of a ridge"),
    "tone_edge": P(0, 0, -0.5, 1, "its gain on a ridge's edges, as where ink is squeezed out"),
    "tone_marks": P(0.05, 0, 0, 0.6, "its loss in the skin's marks"),
    "tone_patches": P(0.06, 0, 0, 0.5, "its unevenness, over several ridges", "noise"),
    "tone_blotches": P(0.02, 0, 0, 0.3, "its unevenness, over two ridges", "noise"),
    "tone_mottle": P(0.04, 0, 0, 0.4, "its unevenness, over one ridge", "noise"),
    "tone_grain": P(0.04, 0, 0, 0.5, "its unevenness, from pixel to pixel", "noise"),
    "pits": P(0.1, 0, 0, 1.2, "its loss in tiny pits", "noise"),
    "pit_closing": P(0.3, 0, -1, 2, "how fast pressure closes them"),
    "pore_rim": P(
        0.15, 0, 0, 0.7, "how much of a pore's rim touches, which makes it small and crisp"
    ),
    "sweat": P(0.3, 0, 0, 1.5, "how far beads of sweat take the tone toward the ink", "noise"),
    "sweat_cover": P(0.7, 0, -0.5, 3, "0 leaves a few beads, and 2 wets half of each crest"),
    "sweat_depth": P(0.3, 0, 0, 2.5, "how much they widen and join ridges", "noise"),
    "haze": P(0, 0, -0.6, 0.8, "the tone of the valleys; below 0 is lighter than the background"),
    "haze_dome": P(0.1, 0, -0.3, 1, "its gain in the middle"),
    "haze_depth": P(0.1, 0, 0, 1, "its gain where the skin is pressed in, as by a smear"),
    "haze_relief": P(0.02, 0, 0, 0.5, "its gain where skin is near the sensor"),
    "haze_grain": P(0, 0, 0, 0.25, "its unevenness, as from droplets of sweat", "noise"),
    "gamma": P(0, 0, -0.9, 0.9, "how much the middle tones are raised"),
    "floor": P(0, 0, -25, 120, "the grey levels short of the ink at which the sensor saturates"),
    "floor_calm": P(0, 0, 0, 1, "the share of the noise that is lost where it does", None, 2),
    "blur_x": P(0.65, 0, 0.3, 3, "standard deviation in pixels", "blur"),
    "blur_y": P(0.65, 0, 0.3, 3, "standard deviation in pixels", "blur"),
    "sharpening": P(0, 0, -0.7, 2.5, "an unsharp mask; below 0 is a glow"),
    "focus_y": P(0, 0, -1, 1, "how much more of it there is at the top, as the focus drifts"),
    "relief_x": P(0, 0, -3.5, 3.5, "shading by the slope, as if lit from the side"),
    "relief_y": P(0, 0, -3.5, 3.5, "shading by the slope, as if lit from above"),
    "lag_x": P(0, 0, -0.2, 0.2, "how much softer one side of an edge is, along rows", None, 2),
    "lag_y": P(0, 0, -0.2, 0.2, "the same, along columns", None, 2),
    "resampling": P(1, 0, 0, 2, "a factor on the background's smoothing of rows and columns"),
    "column_shadow": P(0, 0, -0.6, 1, "how much a finger darkens its whole columns"),
    "row_shadow": P(0, 0, -0.6, 1, "how much a finger darkens its whole rows"),
}
NOISE = {
    "brightness": P(0, 0, -160, 160, "grey levels added to the background"),
    "brightness_x": P(0, 0, -80, 80, "the same, at the right edge"),
    "brightness_y": P(0, 0, -80, 80, "the same, at the top edge"),
    "vignette": P(1, 0, 0, 3, "a factor on the background's own shading"),
    "fixed_pattern": P(1, 0, 0, 6, "a factor on the background's columns and rows", "noise"),
    "clouds": P(0, 0, 0, 30, "broad unevenness of the background, in grey levels", "noise"),
    "streaks": P(0, 0, 0, 20, "noise from column to column", "noise"),
    "streak_width": P(0.7, 0, 0.3, 3, "its blur, in pixels"),
    "bands": P(0, 0, 0, 20, "noise from row to row", "noise"),
    "band_height": P(2, 0, 1, 16, "the rows over which that runs"),
    "band_shift": P(0, 0, 0, 1, "sideways slips between those bands, in pixels", "noise"),
    "interlace": P(0, 0, -1, 1, "how much less of the rim every second row saw, a moment before"),
    "interlace_x": P(0, 0, -0.8, 0.8, "how far every second row is shifted sideways, in pixels"),
    "row_pairing": P(0, 0, -0.5, 0.5, "how far rows are drawn together in pairs, in pixels"),
    "column_pairing": P(0, 0, -0.5, 0.5, "the same for columns"),
    "noise": P(0, 0, 0, 40, "on the background, in grey levels", "noise"),
    "ridge_noise": P(1, 0, 0, 40, "on the ridges, in grey levels", "noise"),
    "noise_x": P(0.45, 0, 0.3, 1.6, "its blur along rows, in pixels"),
    "noise_y": P(0.45, 0, 0.3, 1.6, "its blur along columns"),
    "dirt": P(0.1, 0, 0, 4, "the root of the specks a mm² anywhere", "noise"),
    "residue": P(0, 0, 0, 9, "the root of the droplets a mm² round the finger", "noise"),
    "residue_reach": P(0.8, 0, 0.3, 3, "how far round, in mm"),
    "glow": P(0, 0, -0.2, 0.3, "the tone of a halo round the finger; below 0 is light", None, 2),
    "glow_reach": P(1.2, 0, 0.4, 3, "how far it reaches, in mm", None, 2),
    "speck_tone": P(0.1, 0, 0.004, 0.5, "the tone of both"),
    "speck_size": P(0.07, 0, 0.045, 0.22, "the radius of both, in mm"),
    "speck_flakes": P(0, 0, 0, 2, "how far both break up into flakes", None, 2),
    "latent": P(0, 0, 0, 0.3, "the tone of ridges that an earlier press left", "noise"),
}
ORDERS = tuple((i, j) for i in range(5) for j in range(6) if 1 <= i + j <= 6)
MAPS = {
    f"{quantity}_{i}{j}": P(0, 0, -1, 1, f"a cosine of {i} half waves across, {j} upward", None, 2)
    for quantity in ("depth", "tone")
    for i, j in ORDERS
}

SECTIONS = {
    "pose": POSE,
    "press": PRESS,
    "skin": SKIN,
    "contact": CONTACT,
    "response": RESPONSE,
    "noise": NOISE,
    "maps": MAPS,
}
PARAMETERS = {name: each for section in SECTIONS.values() for name, each in section.items()}
