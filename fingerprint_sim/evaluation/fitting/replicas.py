"""Synthetic fingers, pressed where and how the real ones were."""

from collections.abc import Sequence

import numpy as np

from ...capture.finger import Finger
from ...capture.profiles.presses import Press
from ...capture.profiles.profile import Profile
from ...capture.profiles.readout import Readout
from ...capture.scene import Scene
from ...dataset.maker import Maker
from ...dataset.recipe import recipe_from
from ...dataset.sources import Source
from ...growth.master import MasterPrint
from ...model import Array
from ...model.seeds import generator
from ...plugin.registry import Registry
from ..layout import Layout

FINGERS = 24


def grow_fingers(seed: int, is_whole: bool) -> list[MasterPrint]:
    """Return fingers from the population of a default batch, perhaps with all their skin."""
    maker = Maker(recipe_from({"fingers": FINGERS, "seed": seed, "style": "clean"}), Registry())
    # A whole finger has over twice the area, so there are fewer.
    numbers = range(1, FINGERS // (1 + is_whole) + 1)
    grown = (maker.finger(number, Source("population")) for number in numbers)
    return [each.whole if is_whole else each.flat for each in grown]


class Replicas:
    """Draws each real picture's press on a profile's background, with a synthetic finger.

    `presses` and `periods` hold what is known of each so far, and are updated as the fit goes on.
    """

    def __init__(
        self, sensor: Profile, masters: Sequence[MasterPrint], layouts: Sequence[Layout], seed: int
    ) -> None:
        self.presses: list[Press] = []
        self.periods = np.array([layout.period for layout in layouts])
        self.seed = seed
        self._masters = [_large_enough(masters, layout) for layout in layouts]
        self.use(sensor)

    def use(self, sensor: Profile) -> None:
        """Draw on this profile's background from now on."""
        self.sensor = sensor
        self._readout = Readout(sensor, (sensor.frame.height, sensor.frame.width))

    def picture(self, index: int, draw: int, changes: Press, like: int | None = None) -> Array:
        """Return the picture of the press so far, with these changes."""
        return self.pressed(index, draw, self.presses[index] | changes, like)

    def pressed(self, index: int, draw: int, press: Press, like: int | None = None) -> Array:
        """Return float32 greys with row 0 at the bottom. Each `draw` has its own finger and noise.

        With `like`, the finger is the one that this other picture has in the same draw.
        """
        owner = index if like is None else like
        master = self._masters[owner][(owner + draw) % len(self._masters[owner])]
        rng = generator(self.seed, "replica", index, draw)
        finger = Finger(master, float(self.periods[owner] / master.domain.mean_period))
        scene = Scene((finger,), self.sensor.frame, press)
        contact = scene.press(finger, scene.draw_pose(finger, rng), rng)
        picture, _ = self._readout.picture(contact.touch, contact.left, contact.bottom, press, rng)
        return picture.astype(np.float32)


def _large_enough(masters: Sequence[MasterPrint], layout: Layout) -> list[MasterPrint]:
    """Return the fingers that have room for this contact, or failing that the roomier third.

    A replica's finger is scaled to the real period, so lengths are compared in periods.
    """
    across, along = np.divide(layout.outline.half_axes, layout.period)
    core = layout.middle if layout.core is None else layout.core
    below = min(along + (core - layout.middle).imag / layout.period, core.imag / layout.period)

    def room(finger: Finger, period: float) -> float:
        height = (finger.core.imag - finger.crease) / period
        return min(finger.half_width / period / across, height / max(below, 1))

    rooms = np.array([room(Finger(each), each.domain.mean_period) for each in masters])
    count = max((rooms > 1).sum(), len(masters) // 3)
    return [masters[place] for place in np.argsort(-rooms)[:count]]
