"""Pictures of ridges as they form."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from PIL import Image

from ..model import Array
from ..model.trackers import Moment
from .height_map import height_map
from .master import MasterPrint
from .solver import RidgeSolver

_MOST_FRAMES = 40
_LONGEST_SIDE = 1000  # pixels
_RISING_STEPS = 6  # over which late ridges come into view


class Timelapse:
    """A tracker that keeps the particles at even intervals."""

    def __init__(self) -> None:
        self._kept: dict[int, Moment] = {}

    def __call__(self, moment: Moment) -> None:
        self._kept[int(moment.progress * (_MOST_FRAMES - 1))] = moment

    def frames(
        self, master: MasterPrint, solver: RidgeSolver, draw: Callable[[MasterPrint], Array]
    ) -> Iterator[Image.Image]:
        domain = master.domain
        for moment in self._kept.values():
            particles = solver.particles_at(domain, *domain.to_window(moment.positions, "It").T)
            heights = height_map(particles, domain)
            if domain.onset is not None:  # skin stays smooth until its ridges start
                age = moment.step - domain.onset * solver.usual_steps
                heights = (heights + 1) * domain.pixels((age / _RISING_STEPS).clip(0, 1)) - 1
            growth = master.growth._replace(particles=particles)
            frame = Image.fromarray(draw(replace(master, growth=growth, heights=heights)))
            frame.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
            yield frame
