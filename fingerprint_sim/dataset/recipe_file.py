"""Recipes as TOML files. A path in one is relative to the file."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._version import __version__
from ..formats.atomic import write_bytes
from ..formats.toml import read_toml, toml_value
from ..model import FpsimError
from ..plugin.registry import Registry
from .recipe import Recipe, checked
from .store.layout import RECIPE

VERSION = 1
MAX_BYTES = 100_000
_HEADING = (
    "# To finish this dataset: fpsim batch -o FOLDER. To make another like it: --recipe FILE."
)


@dataclass(frozen=True)
class RecipeFile:
    path: Path
    settings: dict[str, Any]
    plugins: tuple[str, ...]
    release: str | None  # of the fpsim that saved it; None if a person wrote it

    def require_plugins(self, given: Iterable[Path]) -> None:
        """Recipes travel with datasets, so one never runs code that the user has not named."""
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
    plugins = table.pop("plugins", [])
    plugins = [plugins] if isinstance(plugins, str) else plugins
    if type(version) is not int or version < 1:
        raise FpsimError(f"{path} has the version {version!r}. Write version = {VERSION}.")
    if version > VERSION:
        raise FpsimError(f"{path} is of version {version}, from a newer fpsim. Upgrade fpsim.")
    if not isinstance(plugins, list) or not all(isinstance(each, str) for each in plugins):
        raise FpsimError(f'{path} has plugins = {plugins!r}. Write plugins = ["FILE.py"].')
    try:
        settings = checked(table)
    except FpsimError as error:
        raise FpsimError(f"In {path}: {error}") from error
    if "field" in settings:
        settings["field"] = _anchored(settings["field"], path.parent, release is not None, given)
    return RecipeFile(path, settings, tuple(plugins), None if release is None else str(release))


def write_recipe(folder: Path, recipe: Recipe, plugins: Iterable[Path]) -> None:
    table = {"version": VERSION, "release": __version__, **recipe.settings()}
    if isinstance(recipe.field, str) and is_path(recipe.field):
        table["field"] = _relative(recipe.field, folder)
    if names := [path.name for path in plugins]:
        table["plugins"] = names
    lines = [_HEADING, *(f"{key} = {toml_value(value)}" for key, value in table.items()), ""]
    write_bytes(folder / RECIPE, "\n".join(lines).encode(errors="replace"))


def is_path(field: object) -> bool:
    """Whether a recipe's field is a file or a folder, which are made absolute as they come in."""
    return isinstance(field, str) and Path(field).is_absolute()


def _anchored(field: str, folder: Path, is_saved: bool, plugins: Sequence[Path]) -> str:
    """Return the field with any path in it made absolute."""
    beside = os.path.join(folder.resolve(), os.path.expanduser(field))  # noqa: PTH111, PTH118
    if re.match(r"[A-Za-z]:[\\/]|[.~/\\]", field):
        return os.path.normpath(beside)
    if re.search(r"[./\\]", name := field.partition(":")[0]):
        # A plugin's field may have a dot or a slash in its name. A saved path starts with one.
        is_name = not os.path.lexists(folder / name) and (
            is_saved or name in Registry(plugins).providers["field"]
        )
        return field if is_name else os.path.normpath(beside)
    if is_saved:
        return field
    # A bare word is a folder beside the recipe, unless it is also a built-in field.
    from ..fields import fpsim_fields

    is_folder = os.path.isdir(beside) and field not in fpsim_fields()  # noqa: PTH112
    return beside if is_folder else field.strip()


def _relative(field: str, folder: Path) -> str:
    with suppress(ValueError):  # on another drive
        field = "./" + os.path.relpath(field, folder.resolve()).replace(os.sep, "/")
    return field.removeprefix("./") if field.startswith("./..") else field
