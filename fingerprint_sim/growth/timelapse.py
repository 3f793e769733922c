"""Pictures of ridges as they form."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from PIL import Image

from ..model import Array
from ..model.trackers import Moment
from .height_map import height_map
from .master import MasterPrint
from .solver import particles_at

_MOST_FRAMES = 40
_LONGEST_SIDE = 1000


class Timelapse:
    """A tracker that keeps the particles at even intervals."""

    def __init__(self) -> None:
        self._kept: dict[int, Array] = {}

    def __call__(self, moment: Moment) -> None:
        self._kept[int(moment.progress * (_MOST_FRAMES - 1))] = moment.positions

    def frames(
        self, master: MasterPrint, draw: Callable[[MasterPrint], Array]
    ) -> Iterator[Image.Image]:
        for positions in self._kept.values():
            particles = particles_at(master.domain, *(positions - master.window.corner).T)
            heights = height_map(particles, master.domain)
            frame = Image.fromarray(draw(replace(master, heights=heights)))
            frame.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
            yield frame
