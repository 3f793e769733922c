"""Making the built-in sensor profiles again, in the source tree.

python benchmarks/sensors.py built-in NAME FOLDER   fit one to a folder of real prints
python benchmarks/sensors.py default                make `optical` from two of the others
"""

import itertools
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from fingerprint_sim.capture.profiles import profile as profiles
from fingerprint_sim.capture.profiles.profile import Background, Profile
from fingerprint_sim.capture.profiles.profile_file import load_profile, save_profile
from fingerprint_sim.dataset.location import Location
from fingerprint_sim.evaluation.fitting.fit import fit_profile
from fingerprint_sim.evaluation.fitting.training_set import TrainingImage, read_images, training_set

FOLDER = Path(profiles.__file__).with_name("built_in")
FVC = "of FVC2002, by Maio, Maltoni, Cappelli, Wayman and Jain."
ABOUT = {
    "optical": "A prism scanner, and the default: optical-large, with presses that are a little "
    "smaller and now and then poor.",
    "optical-large": "A prism scanner with a white background and crisp pores. Fitted to "
    "Neurotechnology's CrossMatch sample database.",
    "optical-small": f"A softer prism scanner with a white background. Fitted to DB1_B {FVC}",
    "optical-grey": f"A prism scanner with a vignetted grey background. Fitted to DB2_B {FVC}",
    "capacitive": f"A silicon array with streaks and droplets. Fitted to DB3_B {FVC}",
    "ink": "Ink on a card. Its look, but not its poses, is fitted to seven rolled prints that "
    "come with NIST's NBIS.",
}
DPI = {"optical-grey": 569}
SHARE_OF_SMALL = 0.2
INK_PERIOD = 0.5  # mm; between the population's and that of the seven prints
# The fit presses flat, so it puts what rolling and uneven ink do into rough skin. These means
# replace its own. They were set so that whole rolled prints come near the seven real ones.
INK_MEANS = {
    "wobble": 0.22,
    "roughness": 0.14,
    "furrows": 0.17,
    "grooves": 0.1,
    "notches": 0.18,
    "depth_grain": 0.11,
    "softness": 1.22,
    "haze": -0.03,
    "haze_relief": 0.04,
    "gamma": 0.19,
    "sharpening": -0.45,
    "noise_x": 0.58,
    "noise_y": 0.65,
}
# Poor presses, which CrossMatch's sample hardly has, as standard scores. They are set by hand, so
# that BOZORTH3's equal error rate is within the real sets' range.
MISHAPS = (
    {"wetness": -3, "aim_y": 2.2, "length": -3.5, "width": -1.5},  # a dry tip
    {"wetness": 3.5, "distortion": 3.5, "rotation": 2.5},  # a wet finger that twists
    {"wetness": -1.5, "aim_x": 3.8, "width": -2.5, "length": -2, "distortion": 2},  # one side
    {"wetness": -3.5, "aim_y": -2, "length": -3, "rotation": -2.5},  # dry, and low
    {"wetness": 2, "aim_x": -3.8, "width": -2.5, "length": -2, "distortion": 2},
)
FINGERS_WITH_A_MISHAP = 10
TILE = (340, 320)  # rows and columns


def tiles(scans):
    """Cards are cut to many sizes, and there are few, so each gives its four corners."""
    rows, columns = ((np.s_[:side], np.s_[-side:]) for side in TILE)
    return [
        TrainingImage(scan.name, (scan.name, place), scan.pixels[corner])
        for scan in scans
        for place, corner in enumerate(itertools.product(rows, columns))
    ]


def on_blank_paper(profile, scans):
    """The cards' rules and writing pass for bands and dirt, and the tiles' poses mean nothing."""
    usual, look = Profile(), profile.with_pose_of(Profile())
    absent = ("bands", "band_shift", "streaks", "latent", "row_shadow", "column_shadow")
    absent += ("interlace", "interlace_x", "row_pairing", "column_pairing", "residue")
    blank = dict.fromkeys(absent, (0.0, 0.0)) | {
        "dirt": (1.5, 0.3),  # fibres
        "speck_tone": (0.05, 0.01),
        "speck_size": (0.09, 0.0),
        "clouds": (2.0, 0.0),
    }
    blank |= {"brightness": (0.0, 7.0), "noise": (6.0, 1.0)}
    blank["wide_creases"] = (0.2, 0.0)  # seven fingers are too few to count them
    # A corner of a print is more lopsided, and more unlike the next, than a whole one is.
    calmer = {
        name: (mean, round(0.65 * spread, 4)) for name, (mean, spread) in look.parameters.items()
    }
    calmer |= {name: (mean, calmer[name][1]) for name, mean in INK_MEANS.items()}
    slopes = ("depth_x", "depth_y", "tone_x", "tone_y", "relief_x", "fade_y")
    blank |= {name: (0.0, round(0.6 * calmer[name][1], 4)) for name in slopes}
    paper = round(np.median([np.percentile(scan.pixels, 96) for scan in scans]))
    return replace(
        look,
        frame=usual.frame,
        ridge_period=INK_PERIOD,
        period_spread=usual.period_spread,
        parameters=calmer | blank,
        background=Background(shading=((paper,),), kernel=look.background.kernel),
        is_ink=True,
    )


def built_in(name, folder):
    scans = read_images(Location.of(folder))
    profile, _ = fit_profile(
        training_set(tiles(scans) if name == "ink" else scans, DPI.get(name, 500))
    )
    if name == "ink":
        profile = on_blank_paper(profile, scans)
    save_profile(replace(profile, about=ABOUT[name]), FOLDER / f"{name}.toml")


def with_mishaps(profile):
    """Return the profile's fingers, some with one more press: their first, gone wrong."""
    scores, column = np.concatenate(profile.fingers), profile.columns.index
    wetness = scores[:, column("wetness")]
    by_wetness = wetness @ scores / (wetness @ wetness)
    fingers = list(profile.fingers)
    for place, mishap in zip(range(FINGERS_WITH_A_MISHAP), itertools.cycle(MISHAPS)):
        row = np.array(fingers[place][0])
        row += by_wetness * (mishap["wetness"] - row[column("wetness")])
        row[list(map(column, mishap))] = list(mishap.values())
        fingers[place] += (tuple(row.round(2).tolist()),)
    return tuple(fingers)


def default():
    large, small = load_profile("optical-large"), load_profile("optical-small")
    shares, pooled = [1 - SHARE_OF_SMALL, SHARE_OF_SMALL], {}
    for name in ("width", "length", "aim_y", "rotation"):
        means, spreads = np.array([large.parameters[name], small.parameters[name]]).T
        mean = shares @ means
        spread = np.sqrt(shares @ (spreads**2 + (means - mean) ** 2))
        pooled[name] = round(float(mean), 4), round(float(spread), 4)
    profile = replace(
        large,
        fingers=with_mishaps(large),
        about=ABOUT["optical"],
        frame=Profile().frame,
        ridge_period=Profile().ridge_period,
        background=large.background.for_any_frame(),
        parameters=large.parameters | pooled | {"aspect": (1.0, 0.0)},
    )
    save_profile(profile, FOLDER / "optical.toml")


if __name__ == "__main__":
    commands = {"built-in": built_in, "default": default}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](*sys.argv[2:])
