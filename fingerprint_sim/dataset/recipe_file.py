"""Recipes as TOML files. A path in one is relative to the file."""

import codecs
import json
import os
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import __version__
from ..formats.atomic import write_bytes
from ..model import FpsimError
from .layout import RECIPE
from .recipe import Recipe, checked

VERSION = 1
MAX_BYTES = 100_000
# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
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


def read_recipe(path: Path) -> RecipeFile:
    """`path` is the file, or a dataset's folder."""
    path = path / RECIPE if path.is_dir() else path
    table = _parse(path)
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
    # A saved recipe starts each path with a dot, so a plugin's field may have one in its name.
    if "field" in settings and (release is None or re.match(r"\.|[^:]*/", settings["field"])):
        settings["field"] = _anchored(settings["field"], path.parent)
    return RecipeFile(path, settings, tuple(plugins), None if release is None else str(release))


def write_recipe(folder: Path, recipe: Recipe, plugins: Iterable[Path]) -> None:
    table = {"version": VERSION, "release": __version__, **recipe.settings()}
    if recipe.field and is_path(recipe.field):
        table["field"] = _relative(recipe.field, folder)
    if names := [path.name for path in plugins]:
        table["plugins"] = names
    lines = [_HEADING, *(f"{key} = {_toml(value)}" for key, value in table.items()), ""]
    write_bytes(folder / RECIPE, "\n".join(lines).encode(errors="replace"))


def is_path(field: str) -> bool:
    """Whether a recipe's field is a file or a folder, which are made absolute as they come in."""
    return Path(field).is_absolute()


def _anchored(field: str, folder: Path) -> str:
    beside = os.path.join(folder.resolve(), os.path.expanduser(field))  # noqa: PTH111, PTH118
    if re.match(r"[A-Za-z]:[\\/]|[^:]*[./\\]", field):
        return os.path.normpath(beside)
    # A bare word is a folder beside the recipe, unless it is also a built-in field.
    from ..fields import fpsim_fields

    is_folder = os.path.isdir(beside) and field not in fpsim_fields()  # noqa: PTH112
    return beside if is_folder else field.strip()


def _relative(field: str, folder: Path) -> str:
    with suppress(ValueError):  # on another drive
        field = "./" + os.path.relpath(field, folder.resolve()).replace(os.sep, "/")
    return field.removeprefix("./") if field.startswith("./..") else field


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _parse(path: Path) -> dict[str, Any]:
    text = _text_of(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1] if where else ""
        advice = 'Write key = value, with text in straight quotes: style = "ink".'
        if "\u00a0" in line:
            advice = "That line has a no-break space. Type an ordinary one."
        elif line.startswith("```"):
            advice = "Remove the lines of backticks."
        elif "\\" in line:
            advice = "Write a path with forward slashes, or in 'single quotes'."
        elif re.search(r"=\s*\d+,\d", line):
            advice = "Write numbers with a decimal point and no commas, as 0.5 or 10000."
        raise FpsimError(f"{path} is not valid TOML: {error}. {advice}") from error


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise FpsimError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(content) > MAX_BYTES:
        raise FpsimError(f"{path} is over {MAX_BYTES // 1000} kB. Give a recipe in TOML.")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    text = content.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    lines = re.split(r"\r*\n|\r", text)
    for number, line in enumerate(lines, 1):
        # In a comment, a letter of some old code page does no harm.
        if "\0" in line or re.match(r"""([^#"']|"[^"]*"|'[^']*')*("[^"]*|'[^']*)?\ufffd""", line):
            raise FpsimError(f"Line {number} of {path} is not UTF-8. Save the file as UTF-8.")
    return "\n".join(lines)
