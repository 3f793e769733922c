"""A dataset with no files: each item is made when it is asked for."""

from __future__ import annotations

import logging
import operator
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, SupportsIndex

from .._version import __version__
from ..model.dispersion import require_ridges
from ..plugin.loading import resolve_force
from ..plugin.registry import Registry
from .plan import PluginFiles, plugin_files, prepared
from .recipe import overridden, recipe_from
from .recipe_file import read_recipe
from .sample import Sample

if TYPE_CHECKING:
    from ..growth.master import MasterPrint
    from .maker import Maker

log = logging.getLogger(__name__)


class Dataset:
    """The impressions that `fpsim batch` would write, finger after finger, as `Sample`s.

    The settings are a recipe's keys: `Dataset(fingers=1000, impressions=4, seed=1, style="ink")`.
    `maps=True` adds orientation and period maps, and `plugins` names .py files. A dataset can be
    pickled, and used from threads and from forked or spawned processes.
    """

    def __init__(
        self,
        fingers: int | None = None,
        impressions: int | None = None,
        *,
        maps: bool = False,
        plugins: PluginFiles = (),
        **settings: Any,
    ) -> None:
        self._maps = maps
        self._plugins = plugin_files(plugins)
        registry = Registry(self._plugins)
        given = {"fingers": fingers, "impressions": impressions, **settings}
        given, self._sources = prepared(given, registry)
        self._recipe = recipe_from(given)
        require_ridges(resolve_force(self._recipe.prints.force, registry))
        self._registry: Registry | None = registry
        self._maker: Maker | None = None
        self._last_grown: tuple[int, MasterPrint] | None = None

    @classmethod
    def from_recipe(
        cls,
        path: str | os.PathLike[str],
        *,
        maps: bool = False,
        plugins: PluginFiles = (),
        **overrides: Any,
    ) -> Self:
        """From a TOML recipe, or the one in a dataset's folder. No stored image is read."""
        files = plugin_files(plugins)
        file = read_recipe(Path(path), files)
        file.require_plugins(files)
        if file.release not in (None, __version__):
            log.warning(
                "%s was saved by fpsim %s. This is %s, whose prints may differ.",
                *(file.path, file.release, __version__),
            )
        return cls(maps=maps, plugins=files, **overridden(file.settings, overrides))

    @property
    def seed(self) -> int:
        """The seed that was given, or else the one chosen at random."""
        return self._recipe.seed

    def __len__(self) -> int:
        return self._recipe.fingers * self._recipe.impressions

    def __getitem__(self, index: SupportsIndex) -> Sample:
        """The last finger is kept, so its other impressions come several times faster."""
        place = operator.index(index)
        if not -len(self) <= place < len(self):
            raise IndexError(f"Index {place} is outside a dataset of {len(self)} impressions.")
        number, impression = (n + 1 for n in divmod(place % len(self), self._recipe.impressions))
        maker, grown = self._ready_maker(), self._last_grown
        if grown is None or grown[0] != number:
            grown = number, maker.grow(number, self._sources.of(number, self._recipe))
            self._last_grown = grown
        taken = maker.impress(grown[1], number, impression)
        return maker.sample(taken, number, impression, self._maps)

    def __iter__(self) -> Iterator[Sample]:
        return (self[index] for index in range(len(self)))

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_registry": None, "_maker": None, "_last_grown": None}

    def __repr__(self) -> str:
        recipe = self._recipe
        return f"<Dataset of {recipe.fingers} fingers x {recipe.impressions}, seed {recipe.seed}>"

    def _ready_maker(self) -> Maker:
        from .maker import Maker

        if self._maker is None:
            self._maker = Maker(self._recipe, self._registry or Registry(self._plugins))
        return self._maker
