"""Recipes as TOML files. A path in one is relative to the file."""

import logging
import os
import re
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..capture.loading import names_a_file, with_absolute_paths
from ..capture.profiles.profile_file import built_in_names, profile_bytes
from ..formats.toml import read_toml, toml_value
from ..model import FpsimError
from ..plugin.registry import Registry
from .field_paths import split_options, with_paths
from .layout import RECIPE, profile_path
from .location import Location
from .provenance import Provenance, this_provenance
from .recipe import Recipe
from .settings import MAX_SENSORS, checked

VERSION = 3
MAX_BYTES = 100_000
_MOST_FETCHED = 10_000_000  # more than a recipe or a profile may have
_PROFILE_COPY = re.compile(r"sensor(?:-[a-z0-9-]{1,40})?\.toml")
_HEADING = (
    "# To finish this dataset: fpsim batch -o FOLDER. To make another like it: --recipe FILE."
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RecipeFile:
    path: Path | str
    settings: dict[str, Any]
    plugins: tuple[str, ...]
    made_by: Provenance | None  # None if a person wrote it

    def warn_if_made_otherwise(self) -> None:
        """Warn if prints grown here may differ from those that the recipe was saved with."""
        if (then := self.made_by) is None:
            return
        now = this_provenance()
        change = then.software_change(now)
        if not change and then.processor != now.processor:
            change = f"the processor was {then.processor} and is {now.processor}"
        if change:
            log.warning(
                "Prints grown from %s may differ from its dataset's: %s. "
                "open_dataset reads the stored ones.",
                *(self.path, change),
            )

    def require_plugins(self, given: Iterable[Path]) -> None:
        """Refuse to go on without the recipe's plugins. It never loads them by itself."""
        names = {path.name for path in given}
        for plugin in self.plugins:
            if Path(plugin).name not in names:
                raise FpsimError(
                    f"{self.path} needs the plugin {plugin}, and a recipe runs no code by itself. "
                    "Name that file with --plugin (in Python, plugins=)."
                )


def read_recipe(path: Path, given: Sequence[Path] = ()) -> RecipeFile:
    """Read a recipe file, or the one in a dataset's folder. `given` are the user's plugins."""
    path = path / RECIPE if path.is_dir() else path
    table = read_toml(path, "a recipe", MAX_BYTES)
    version, release = table.pop("version", VERSION), table.pop("release", None)
    libraries, processor = (str(table.pop(key, "")) for key in ("libraries", "processor"))
    plugins = table.pop("plugins", [])
    plugins = [plugins] if isinstance(plugins, str) else plugins
    if type(version) is not int or version < 1:
        raise FpsimError(f"{path} has the version {version!r}. Write version = {VERSION}.")
    if version > VERSION:
        raise FpsimError(f"{path} is of version {version}, from a newer fpsim. Upgrade fpsim.")
    if not isinstance(plugins, list) or not all(isinstance(each, str) for each in plugins):
        raise FpsimError(f'{path} has plugins = {plugins!r}. Write plugins = ["FILE.py"].')
    if isinstance(sensor := table.get("sensor"), dict):
        table["sensor"] = {name: _beside(each, path.parent) for name, each in sensor.items()}
    elif isinstance(sensor, list):
        table["sensor"] = [_beside(each, path.parent) for each in sensor]
    elif sensor is not None:
        table["sensor"] = _beside(sensor, path.parent)
    try:
        settings = checked(table)
        if "capture" in settings:
            settings["capture"] = tuple(
                with_absolute_paths(mode, path.parent, partial(Registry, given))
                for mode in settings["capture"]
            )
    except FpsimError as error:
        raise FpsimError(f"In {path}: {error}") from error
    if "field" in settings:
        settings["field"] = _anchored(settings["field"], path.parent, release is not None, given)
    made_by = None if release is None else Provenance(str(release), libraries, processor)
    return RecipeFile(path, settings, tuple(plugins), made_by)


def _beside(sensor: object, folder: Path) -> object:
    """Return a sensor's name as it is, and its file as a path from this folder."""
    if isinstance(sensor, str) and sensor not in built_in_names():
        path = folder / os.path.expanduser(sensor)  # noqa: PTH111
        if names_a_file(sensor) or os.path.lexists(path):
            return str(path)
    return sensor


def read_recipe_at(location: Location, given: Sequence[Path] = ()) -> RecipeFile:
    """Read the recipe of a dataset in a folder or at a URL."""
    if location.path:
        return read_recipe(location.path, given)
    with tempfile.TemporaryDirectory(prefix="fpsim-") as scratch:
        content = location.read(RECIPE, 0, _MOST_FETCHED)
        Path(scratch, RECIPE).write_bytes(content)
        # Some servers answer 403 for a missing file, so none is asked for on the off chance.
        text = content.replace(b"\0", b"").decode("latin-1")  # from any of the encodings
        for name in list(dict.fromkeys(_PROFILE_COPY.findall(text)))[:MAX_SENSORS]:
            Path(scratch, name).write_bytes(location.read(name, 0, _MOST_FETCHED))
        try:
            return replace(read_recipe(Path(scratch), given), path=location / RECIPE)
        except FpsimError as error:
            raise FpsimError(str(error).replace(scratch, str(location))) from error


def write_recipe(
    location: Location, recipe: Recipe, plugins: Iterable[Path], made_by: Provenance
) -> None:
    known = {key: value for key, value in asdict(made_by).items() if value}
    table = {"version": VERSION, **known, **recipe.settings()}
    if location.path and isinstance(recipe.field, str):
        relative = partial(_relative, folder=location.path)
        table["field"] = with_paths(recipe.field, relative, relative)
    for name, profile in recipe.profiles.items():
        # Built-in profiles are copied too, since a later release may fit them again.
        path = profile_path(name)
        # The original has given the warning that it is unfinished, and its `about` still says so.
        location.write(path, profile_bytes(replace(profile, is_unfinished=False)))
        table["sensor"] = table["sensor"] | {name: path} if name else path
        if not name and recipe.frame == profile.frame and not recipe.captures.is_sized:
            del table["size"], table["dpi"]
    if names := [path.name for path in plugins]:
        table["plugins"] = names
    lines = [_HEADING, *(f"{key} = {toml_value(value)}" for key, value in table.items()), ""]
    location.write(RECIPE, "\n".join(lines).encode(errors="replace"))


def is_path(field: object) -> bool:
    """Return whether a recipe's field is a path. Paths are made absolute as they come in."""
    return isinstance(field, str) and Path(field).is_absolute()


def _anchored(field: str, folder: Path, is_saved: bool, plugins: Sequence[Path]) -> str:
    """Return the field with any path in it made absolute."""

    def absolute(path: str) -> str:
        return os.path.normpath(folder.resolve() / os.path.expanduser(path))  # noqa: PTH111

    def mask_beside(mask: str) -> str:  # a plugin may have a `mask` that is no file
        return absolute(mask) if os.path.lexists(absolute(mask)) else mask

    beside = with_paths(field, absolute, mask_beside)
    field = with_paths(field, str, mask_beside)
    if re.match(r"[A-Za-z]:[\\/]|[.~/\\]", field):
        return beside
    if re.search(r"[./\\]", name := field.partition(":")[0]):
        # A plugin's field may have a dot or a slash in its name. A saved path starts with one.
        is_name = not os.path.lexists(folder / name) and (
            is_saved or name in Registry(plugins).of("field")
        )
        return field if is_name else beside
    if is_saved:
        return field
    # A bare word is a folder beside the recipe, unless it is also a built-in field.
    from ..fields.named import fpsim_fields

    is_folder = os.path.isdir(split_options(beside)[0]) and name not in fpsim_fields()  # noqa: PTH112
    return beside if is_folder else field.strip()


def _relative(path: str, folder: Path) -> str:
    if is_path(path):
        with suppress(ValueError):  # on another drive
            path = "./" + os.path.relpath(path, folder.resolve()).replace(os.sep, "/")
    return path.removeprefix("./") if path.startswith("./..") else path
