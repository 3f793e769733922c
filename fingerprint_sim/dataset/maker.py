"""From a recipe and a finger's number to its impressions, by way of the pipeline."""

from collections.abc import Collection, Mapping

import numpy as np

from ..capture.finger import GrownFinger
from ..capture.impression import Impression
from ..capture.names import DEFAULT_MODE, mode_and_sensor
from ..capture.profiles.presses import Turn
from ..fields.loading import resolve_field, sized_field
from ..formats.labels import maps_in_picture, points_in_picture, pores_in_picture, ridges_in_picture
from ..growth.master import MasterPrint
from ..model import Canvas, Field
from ..model.canvas import canvas_at
from ..model.conditions import Conditions, drawn
from ..model.seeds import generator
from ..model.traits import FingerTraits
from ..model.transforms import fitted
from ..pipeline import Pipeline
from ..plugin.registry import Registry
from ..population import Donor, subject_and_position
from ..samples.sample import Sample
from .captures import Key
from .recipe import Recipe
from .sources import Source


class Maker:
    """Makes a recipe's fingers. It is slow to set up, so each worker keeps one."""

    def __init__(self, recipe: Recipe, registry: Registry) -> None:
        self.recipe = recipe
        self._registry = registry
        self._pipelines = {
            sensor: Pipeline(settings, registry, threads=1)
            for sensor, settings in recipe.prints_by_sensor.items()
        }
        self._pipeline = next(iter(self._pipelines.values()))  # all grow alike
        self._pipeline.solver  # noqa: B018 (a force that cannot grow fails here, not on each finger)
        self._last_read: tuple[str, Field] | None = None
        self._last_drawn: tuple[int, Donor | None] = (0, None)
        self._unused: dict[int, Donor] = {}  # whose streams are still at their start

    def drawn_source(self, number: int) -> Source:
        """Return the finger's class, and keep its donor for growing it."""
        donor = self.donor(number)
        assert donor is not None
        self._unused[number] = donor
        return Source(str(donor.provider))

    def donor(self, number: int) -> Donor | None:
        """Draw the finger's donor anew, since growing uses up its stream."""
        population = self.recipe.population
        donor = self._unused.pop(number, None)
        if population and not donor:
            donor = population.donor(self.recipe.seed, number)
        self._last_drawn = number, donor
        return donor

    def grow(self, number: int, source: Source) -> MasterPrint:
        recipe = self.recipe
        if donor := self.donor(number):
            field = self._pipeline.field_of(donor, donor.provider or str(source), recipe.dpi)
        elif source.path or (source.field and source.field.canvas and not source.field.scalable):
            field = self._life_size(source)
        else:
            rng = generator(recipe.seed, "field", number)
            canvas = canvas_at(recipe.dpi)  # a mask is fitted to a finger's size
            size = (canvas.width, canvas.height) if source.files else None
            field = sized_field(source.field or str(source), self._registry, size, canvas.dpi, rng)
        traits = donor.traits if donor else FingerTraits()
        rng = generator(recipe.seed, "finger", number)
        return self._pipeline.grow(field, rng, traits=traits, conditions=self._conditions(number))

    def finger(self, number: int, source: Source) -> GrownFinger:
        position = subject_and_position(number)[1] if self.recipe.has_subjects else 0
        return self._pipeline.finger(self.grow(number, source), position)

    def impress(self, grown: Mapping[int, GrownFinger], key: Key) -> Impression:
        """Take an impression. `grown`, by number, holds at least the fingers that it shows."""
        (number, impression, series), captures = key, self.recipe.captures
        mode, sensor = mode_and_sensor(series)
        stream = "impression" if series == DEFAULT_MODE else f"{series} impression"
        rng = generator(self.recipe.seed, stream, number, impression)
        shown = [grown[finger] for finger in captures.fingers_in(key)]
        conditions = self._conditions(*key)
        pipeline = self._pipelines.get(sensor, self._pipeline)
        turn = Turn(self.recipe.seed % 2**30 + number, impression)
        return pipeline.impress(
            shown, captures.modes[mode], captures.frames[series], rng, conditions, turn
        )

    def sample(self, taken: Impression, key: Key, extras: Collection[str] = ()) -> Sample:
        """`extras` are any of "maps", "warp", "ridges" and "pores"."""
        (number, impression, series), recipe, truth = key, self.recipe, taken.truth
        capture, sensor = mode_and_sensor(series)
        points = points_in_picture(truth)
        subject = subject_and_position(number)[0] if recipe.has_subjects else None
        orientation, period = maps_in_picture(truth) if "maps" in extras else (None, None)
        last_number, last_donor = self._last_drawn
        donor = last_donor if last_number == number else self.donor(number)
        return Sample(
            finger=number,
            impression=impression,
            capture=capture,
            sensor=sensor,
            controls=taken.conditions.recorded(),
            subject=subject,
            position=truth.position or None,
            sex=donor.sex if donor else None,
            age=donor.age if donor else None,
            twin=recipe.population.twin_of(subject) if recipe.population else None,
            pattern=truth.pattern_class,
            dpi=taken.frame.dpi,
            image=np.ascontiguousarray(taken.image),
            **vars(points),
            ridge_counts=truth.ridge_counts,
            pose=truth.pose,
            mode_labels=truth.mode_labels,
            mask=np.ascontiguousarray(truth.mask[::-1]),
            orientation=orientation,
            period=period,
            warp=truth.warp if "warp" in extras else None,
            ridges=ridges_in_picture(truth) if "ridges" in extras else None,
            pores=pores_in_picture(truth) if "pores" in extras else None,
        )

    def _conditions(self, finger: int, *press: int | str) -> Conditions:
        prints = self.recipe.prints
        return drawn(prints.conditions, prints.ranges, self.recipe.seed, finger, *press)

    def _life_size(self, source: Source) -> Field:
        """Return a field that has a size of its own, at that size in the frame's resolution."""
        last = self._last_read
        if last and last[0] == source.name:
            return last[1]
        # Readers take no generator, so one reading serves every finger grown from the file.
        field = resolve_field(source.field or str(source), self._registry, None, generator(0))
        own, dpi = field.canvas or Canvas(), self.recipe.dpi
        width, height = (round(side * dpi / own.dpi) for side in (own.width, own.height))
        field = fitted(field, Canvas(width, height, dpi))
        self._last_read = source.name, field
        return field
