"""From a recipe and a finger's number to its impressions."""

import numpy as np

from ..capture.impression import impress
from ..capture.style import Style
from ..fields.loading import sized_field
from ..formats.labels import points_in_picture
from ..growth.master import MasterPrint, grow_master
from ..growth.solver import RidgeSolver
from ..model import Canvas, Field
from ..model.field import fitted
from ..model.ground_truth import GroundTruth
from ..model.seeds import generator
from ..plugin.loading import resolve_force
from ..plugin.registry import Registry
from .population import class_of, subject_and_position
from .recipe import Recipe
from .sample import Sample
from .sources import Source


class Maker:
    """Slow to set up, so each worker keeps one. Threads may share it."""

    def __init__(self, recipe: Recipe, registry: Registry) -> None:
        self.recipe = recipe
        self._registry = registry
        self._style = Style(recipe.style, registry)
        self._solver = RidgeSolver(resolve_force(recipe.force, registry), recipe.steps, threads=1)
        self._last_read: tuple[str, Field] | None = None

    def grow(self, number: int, source: Source) -> MasterPrint:
        recipe = self.recipe
        if source.path is None:
            rng = generator(recipe.seed, "field", number)
            field = sized_field(source.name, self._registry, None, recipe.sensor.dpi, rng)
        else:
            field = self._read(source)
        rng = generator(recipe.seed, "finger", number)
        return grow_master(field, self._solver, recipe.conditions, rng, recipe.period)

    def impress(
        self, finger: MasterPrint, number: int, impression: int, maps: bool
    ) -> tuple[Sample, GroundTruth]:
        recipe = self.recipe
        rng = generator(recipe.seed, "impression", number, impression)
        taken = impress(finger, recipe.sensor, self._style, recipe.conditions, rng)
        truth = taken.truth
        points, mask = points_in_picture(truth), np.ascontiguousarray(truth.mask[::-1])
        subject, position = subject_and_position(number) if recipe.has_subjects else (None, None)
        orientation = period = None
        if maps:
            orientation, period = (np.where(mask, each[::-1], 0) for each in truth.maps)
        sample = Sample(
            finger=number,
            impression=impression,
            subject=subject,
            position=position,
            pattern=class_of(truth.pattern),
            dpi=recipe.sensor.dpi,
            image=np.ascontiguousarray(taken.image),
            minutiae=points.minutiae,
            cores=points.cores,
            deltas=points.deltas,
            mask=mask,
            orientation=orientation,
            period=period,
        )
        return sample, truth

    def _read(self, source: Source) -> Field:
        """A file's field, life-size at the sensor's resolution."""
        last = self._last_read
        if last and last[0] == source.name:
            return last[1]
        # Readers take no generator, so one reading serves every finger grown from the file.
        field = sized_field(str(source), self._registry, None, None, generator(0))
        own, dpi = field.canvas or Canvas(), self.recipe.sensor.dpi
        width, height = (round(side * dpi / own.dpi) for side in (own.width, own.height))
        field = fitted(field, Canvas(width, height, dpi))
        self._last_read = source.name, field
        return field
