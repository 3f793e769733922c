"""A new plugin package, from the templates."""

import keyword
import os
import re
import shutil
from importlib import resources
from pathlib import Path
from string import Template

from ..model import FpsimError
from ..plugin.registry import Registry

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "plugin.py": "src/fpsim_$identifier/__init__.py",
    "test.py": "tests/test_$identifier.py",
}
_NAME = re.compile(r"(?=.{1,40}$)[a-z][a-z0-9]*(?:[-_][a-z0-9]+)*")
_USED_BY_THE_TEMPLATE = ("np", "hookimpl", "fpsim_fields", "float")


def scaffold(name: str, registry: Registry) -> Path:
    """Write the package into a new folder of this name, in the current one."""
    if not _NAME.fullmatch(name):
        raise FpsimError(
            f"A plugin cannot be called {name!r}. Use up to 40 lower-case letters, digits and "
            "hyphens, starting with a letter, as in my-field."
        )
    if name in registry.of("field"):
        raise FpsimError(f"The {registry.find('field', name)} exists already. Choose another name.")
    folder = Path(name)
    if os.path.lexists(folder):
        raise FpsimError(f"{folder} exists already. Choose another name, or move it away.")
    identifier = name.replace("-", "_")
    is_taken = keyword.iskeyword(identifier) or identifier in _USED_BY_THE_TEMPLATE
    words = {"name": name, "identifier": identifier, "function": identifier + "_field" * is_taken}
    templates = resources.files(__package__) / "templates"
    folder.mkdir()
    try:
        for template, place in _FILES.items():
            text = (templates / f"{template}.template").read_text("utf-8")
            path = folder / Template(place).substitute(words)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(text).substitute(words), "utf-8")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder


def next_steps(folder: Path) -> str:
    # The ./ matters: given a bare name, pip would look for it on an index.
    return (
        f"Wrote the plugin package {folder}. Its code is in {folder / 'src'}. Next:\n"
        f"  python -m pip install -e ./{folder}\n"
        f"  fpsim plugins --check {folder}\n"
        f"  fpsim run --field {folder}"
    )
