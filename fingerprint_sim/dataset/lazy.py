"""A dataset with no files: each item is made when it is asked for."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Self

from ..model.dispersion import require_ridges
from ..plugin.loading import resolve_force
from ..plugin.registry import Registry
from ..samples.sample import Sample
from ..samples.sequence import Samples
from .location import Location
from .plan import PluginFiles, plugin_files, prepared
from .recipe import recipe_from
from .recipe_file import read_recipe_at
from .settings import overridden

if TYPE_CHECKING:
    from ..capture.finger import GrownFinger
    from .maker import Maker


class Dataset(Samples):
    """The impressions that `fpsim batch` would write, each grown when it is asked for.

    It is a sequence of `Sample`, finger after finger, and so is a slice of it. It can be pickled,
    and used from threads and from forked or spawned processes. The last finger is kept, so that
    its other impressions come several times faster.

    Parameters
    ----------
    fingers : int, optional
        How many. Give this or the setting `subjects`.
    impressions : int, default 1
        Of each finger, in each capture mode and on each sensor.
    maps : bool, default False
        Give each sample its `orientation` and `period`.
    warp : bool, default False
        Give each sample its `warp`.
    plugins : path or iterable of paths
        Python files to load plugins from.
    **settings
        The keys of a recipe, such as `seed`, `sensor`, `capture`, `size` or `difficulty`.
        `sensor` may be a list, and each control a range, as "0.1-0.9". With
        ``write="ridges,pores"``, or either one, each sample has those.

    Examples
    --------
    >>> data = fp.Dataset(fingers=1000, impressions=4, seed=1, sensor="capacitive")
    >>> data[41].finger, data[41].impression
    (11, 2)
    """

    def __init__(
        self,
        fingers: int | None = None,
        impressions: int | None = None,
        *,
        maps: bool = False,
        warp: bool = False,
        plugins: PluginFiles = (),
        **settings: Any,
    ) -> None:
        self._plugins = plugin_files(plugins)
        registry = Registry(self._plugins)
        given = {"fingers": fingers, "impressions": impressions, **settings}
        given, self._sources = prepared(given, registry)
        self._recipe = recipe_from(given)
        self._extras = {*self._recipe.write} & {"ridges", "pores"}
        self._extras |= {name for name, is_on in (("maps", maps), ("warp", warp)) if is_on}
        self._keys = self._recipe.keys_of(self._recipe.unit_of(1))
        self._places = range(self._recipe.count_impressions(self._recipe.fingers))
        require_ridges(resolve_force(self._recipe.prints.force, registry))
        self._registry: Registry | None = registry
        self._maker: Maker | None = None
        self._grown: dict[int, GrownFinger] = {}

    @classmethod
    def from_recipe(
        cls,
        path: str | os.PathLike[str],
        *,
        maps: bool = False,
        warp: bool = False,
        plugins: PluginFiles = (),
        **overrides: Any,
    ) -> Self:
        """Return the dataset of a recipe, with every image grown again.

        It warns if the recipe was saved with another release, libraries or processor, since the
        prints may then differ from the stored ones.

        Parameters
        ----------
        path : str or path-like
            A TOML recipe, or a dataset's folder or URL.
        maps, warp, plugins
            As for `Dataset`.
        **overrides
            Settings that replace the recipe's.
        """
        files = plugin_files(plugins)
        file = read_recipe_at(Location.of(path), files)
        file.require_plugins(files)
        file.warn_if_made_otherwise()
        return cls(maps=maps, warp=warp, plugins=files, **overridden(file.settings, overrides))

    @property
    def seed(self) -> int:
        """The seed that was given, or else the one chosen at random."""
        return self._recipe.seed

    def _sample(self, place: int) -> Sample:
        units, nth = divmod(place, len(self._keys))
        finger, impression, series = self._keys[nth]
        key = finger + units * self._recipe.unit, impression, series
        maker, grown = self._ready_maker(), self._grown
        if not grown.keys() >= set(shown := self._recipe.captures.fingers_in(key)):
            grown = self._grown = {
                n: grown.get(n) or maker.finger(n, self._sources.of(n, self._recipe)) for n in shown
            }
        return maker.sample(maker.impress(grown, key), key, self._extras)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_registry": None, "_maker": None, "_grown": {}}

    def __repr__(self) -> str:
        recipe = self._recipe
        whole = f"Dataset of {recipe.fingers} fingers x {recipe.impressions}, seed {recipe.seed}"
        is_slice = len(self) < recipe.count_impressions(recipe.fingers)
        return f"<{len(self)} of a {whole}>" if is_slice else f"<{whole}>"

    def _ready_maker(self) -> Maker:
        from .maker import Maker

        if self._maker is None:
            self._maker = Maker(self._recipe, self._registry or Registry(self._plugins))
        return self._maker
