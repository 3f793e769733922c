"""Pictures of ridges as they form."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from PIL import Image

from ..model import Array
from ..solver.ridges import particles_at
from ..solver.trackers import Moment
from .finger import Finger
from .relief import relief_of

_MOST_FRAMES = 40
_LONGEST_SIDE = 1000


class Timelapse:
    """A tracker that keeps the particles at even intervals."""

    def __init__(self) -> None:
        self._kept: dict[int, Array] = {}

    def __call__(self, moment: Moment) -> None:
        self._kept[int(moment.progress * (_MOST_FRAMES - 1))] = moment.positions

    def frames(self, finger: Finger, draw: Callable[[Finger], Array]) -> Iterator[Image.Image]:
        for positions in self._kept.values():
            relief = relief_of(particles_at(finger.bed, *positions.T), finger.bed)
            frame = Image.fromarray(draw(replace(finger, relief=relief)))
            frame.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
            yield frame
