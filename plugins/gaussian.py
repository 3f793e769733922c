"""A force in one file: fpsim run --plugin plugins/gaussian.py --field whorl --force gaussian"""

from typing import Annotated

import numpy as np

from fingerprint_sim import Force, Range, hookimpl

WIDTH = 0.03  # a print rescales it to the ridge period; on the unit torus it is taken as it is


def gaussian(spread: Annotated[float, Range(0, 10)] = 3.0) -> Force:
    """Particles spread out along a ridge; across it they gather, and push other ridges away."""

    def along(r):
        return spread * np.exp(-((r / WIDTH) ** 2))

    def across(r):
        return ((r / WIDTH) ** 2 - 1) * np.exp(-((r / WIDTH) ** 2))

    return Force(along, across, cutoff=3 * WIDTH)


@hookimpl
def fpsim_forces():
    return {"gaussian": gaussian}
