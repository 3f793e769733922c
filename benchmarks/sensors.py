"""Making the built-in sensor profiles again, in the source tree.

python benchmarks/sensors.py built-in NAME FOLDER   fit one to a folder of real prints
python benchmarks/sensors.py default                make `optical` from two of the others

`ink` is not fitted. Edit its file.
"""

import itertools
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from fingerprint_sim.capture.profiles import profile as profiles
from fingerprint_sim.capture.profiles.profile import Profile
from fingerprint_sim.capture.profiles.profile_file import load_profile, save_profile
from fingerprint_sim.dataset.location import Location
from fingerprint_sim.evaluation.fitting.fit import fit_profile
from fingerprint_sim.evaluation.fitting.training_set import read_images, training_set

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
}
DPI = {"optical-grey": 569}
SHARE_OF_SMALL = 0.2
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


def built_in(name, folder):
    scans = read_images(Location.of(folder))
    profile, _ = fit_profile(training_set(scans, DPI.get(name, 500)))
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
