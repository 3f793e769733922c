"""Finds plugins: the built-in ones, the installed ones, and those that the user names."""

import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from importlib import import_module, metadata
from itertools import chain
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from ..model.errors import FpsimError, attributed_to, unknown
from . import hookspecs
from .files import import_file
from .provider import GIVEN, Provider

ENTRY_POINT_GROUP = "fpsim"
BUILT_IN = "built-in"
ANY_FILE = "*"
_BUILT_IN_MODULES = {
    "field": "fields.named",
    "force": "forces",
    "stepper": "steppers",
    "reader": "fields.readers",
    "capture": "modes",
    "style": "styles",
    "sensor": "styles",
    "extractor": "scoring.nist",
    "matcher": "scoring.nist",
}
_HOOKS = {f"fpsim_{kind}s": kind for kind in GIVEN}

PluginSource = str | os.PathLike[str] | ModuleType

log = logging.getLogger(__name__)


class Registry:
    """Every provider by kind and name. On a clash: named plugins, then built-in, then installed.

    The built-in providers of a kind are imported when that kind is first asked for.
    """

    def __init__(self, plugins: Iterable[PluginSource] | PluginSource = ()) -> None:
        self._by_kind: dict[str, dict[str, Provider]] = {}
        self._offers: dict[str, list[Provider]] = {}  # by the plugin's file or installed name
        self._broken: dict[str, str] = {}
        self._loaded: list[object] = []
        self._named = [each for source in distinct(plugins) for each in self._load_named(source)]
        self._installed = [
            each for entry in _entry_points() for each in self._load_installed(entry)
        ]
        for provider in self._named + self._installed:
            self.of(provider.kind)  # warns of any clash

    @property
    def has_plugins(self) -> bool:
        """Whether any code from outside the package was loaded."""
        return bool(self._loaded or self._broken)

    @property
    def providers(self) -> dict[str, dict[str, Provider]]:
        return {kind: self.of(kind) for kind in GIVEN}

    def of(self, kind: str) -> dict[str, Provider]:
        """Return the providers of one kind, by name."""
        if kind not in self._by_kind:
            module = import_module(f"..{_BUILT_IN_MODULES[kind]}", __package__)
            offered = *self._named, *_offered_by(module, BUILT_IN), *self._installed
            self._by_kind.setdefault(kind, _by_name(each for each in offered if each.kind == kind))
        return self._by_kind[kind]

    def has_field(self, name: str) -> bool:
        """Return whether a field provider has this name, which may well be a file's."""
        if "." in name and not self.has_plugins:  # no built-in name has a dot
            return False
        return name in self.of("field")

    def find(self, kind: str, name: str) -> Provider:
        if name not in self.of(kind):
            error = unknown(kind, name, self.of(kind))
            raise FpsimError(f"{error} One from a plugin's file needs --plugin FILE.py.")
        return self.of(kind)[name]

    def reader_of(self, path: Path) -> Provider:
        """The reader that claims the longest ending of the file's name."""
        claims = [key for key in self.of("reader") if path.name.lower().endswith(key)]
        return self.find("reader", max(claims, key=len, default=ANY_FILE))

    def matching(self, name: str) -> list[Provider]:
        """The providers of this name, of any kind, and all from a plugin of this name."""
        found = [each[name] for each in self.providers.values() if name in each]
        if name in self._broken and not found:
            raise FpsimError(self._broken[name])
        found += [each for each in self._offers.get(name, ()) if each not in found]
        if found:
            return found
        if reader := self.of("reader").get(_suffix(name)):
            return [reader]
        raise unknown("plugin", name, {key for each in self.providers.values() for key in each})

    def _load_named(self, source: PluginSource) -> list[Provider]:
        origin = source.__name__ if isinstance(source, ModuleType) else os.fspath(source)
        with attributed_to(f"The plugin {origin}"):
            module = source if isinstance(source, ModuleType) else import_file(Path(origin))
            self._offers[origin] = self._offered_once(module, origin)
        return self._offers[origin]

    def _load_installed(self, entry: metadata.EntryPoint) -> list[Provider]:
        origin = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
        names = {entry.name, entry.dist.name if entry.dist else entry.name}
        try:
            with attributed_to("It"):
                offered = self._offered_once(entry.load(), origin)
        except FpsimError as error:
            log.warning("Skipped the installed plugin '%s' (%s). %s", entry.name, origin, error)
            problem = f"The installed plugin '{entry.name}' ({origin}) is broken. {error}"
            self._broken |= dict.fromkeys(names, problem)
            return []
        for name in names:
            self._offers.setdefault(name, []).extend(offered)
        return offered

    def _offered_once(self, plugin: object, origin: str) -> list[Provider]:
        if any(plugin is other for other in self._loaded):
            return []
        offered = _offered_by(plugin, origin)
        self._loaded.append(plugin)
        return offered


def _by_name(providers: Iterable[Provider]) -> dict[str, Provider]:
    """Return the first provider of each name, with a warning of any that it hides."""
    holders: dict[str, Provider] = {}
    for provider in providers:
        if (holder := holders.setdefault(provider.name, provider)) is not provider:
            log.warning("The %s hides the %s. Rename one to use both.", holder, provider)
    return holders


def distinct(plugins: Iterable[PluginSource] | PluginSource) -> list[PluginSource]:
    """One plugin or several, as a list with each file once, however it is spelled."""
    sources: Any = [plugins] if isinstance(plugins, str | os.PathLike | ModuleType) else plugins
    unique: dict[object, PluginSource] = {}
    for source in sources:
        if not isinstance(source, str | os.PathLike | ModuleType):
            raise FpsimError(f"A plugin cannot be {source!r}. Give a .py file or a module.")
        key = source if isinstance(source, ModuleType) else os.path.realpath(source)
        unique.setdefault(key, source)
    return list(unique.values())


def _offered_by(plugin: object, origin: str) -> list[Provider]:
    # A manager for each, so that every answer has a known origin and a failure leaves no trace.
    manager = pluggy.PluginManager("fpsim")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    for hook in manager.get_hookcallers(plugin) or ():
        if not hook.has_spec() and not all(each.optionalhook for each in hook.get_hookimpls()):
            raise FpsimError(f"In the plugin {origin}: {unknown('hook', hook.name, _HOOKS)}")
    offered = [
        provider
        for hook_name, kind in _HOOKS.items()
        for functions in getattr(manager.hook, hook_name)()
        for provider in _providers(kind, functions, origin)
    ]
    if not offered:
        raise FpsimError(
            f"The plugin {origin} provides nothing. "
            "Put @hookimpl on a function such as fpsim_fields, and return a dictionary from it."
        )
    return offered


def _providers(kind: str, functions: object, origin: str) -> Iterator[Provider]:
    if not isinstance(functions, Mapping) or not all(
        isinstance(name, str) and callable(function) for name, function in functions.items()
    ):
        raise FpsimError(f"fpsim_{kind}s in {origin} must return a dictionary of name: function.")
    for name, function in functions.items():
        if not re.fullmatch(r"[^\s:]+", name):
            raise FpsimError(
                f"The {kind} {name!r} in {origin} cannot be typed. "
                "Give it a name without spaces or colons."
            )
        yield Provider(kind, _suffix(name) if kind == "reader" else name, function, origin)


def _suffix(claim: str) -> str:
    """.vtk, from vtk, .VTK or *.vtk."""
    return claim if claim == ANY_FILE else "." + claim.lower().lstrip("*.")


def _entry_points() -> list[metadata.EntryPoint]:
    """Return the installed plugins, by name. A folder is searched again only once it changes."""
    # `python -c` and `python -m` put the current folder on the path, which installs nothing.
    main = getattr(sys.modules.get("__main__"), "__spec__", None)
    starts_here = main and main.name == "fingerprint_sim.__main__" and not sys.flags.safe_path
    path = [folder for folder in sys.path[1 if starts_here else 0 :] if folder]
    return _entry_points_in(tuple((folder, _changed_at(folder)) for folder in path))


def _changed_at(folder: str) -> int | None:
    with suppress(OSError):
        return Path(folder).stat().st_mtime_ns
    return None


@lru_cache(1)
def _entry_points_in(folders: tuple[tuple[str, int | None], ...]) -> list[metadata.EntryPoint]:
    found: dict[str, metadata.EntryPoints] = {}
    for package in metadata.distributions(path=[folder for folder, _ in folders]):
        try:
            if f"[{ENTRY_POINT_GROUP}]" not in (package.read_text("entry_points.txt") or ""):
                continue  # without the time that parsing would take
        except ValueError:  # not UTF-8
            continue
        try:
            entries = package.entry_points.select(group=ENTRY_POINT_GROUP)
        except (TypeError, ValueError):
            log.warning("Skipped %s, whose entry points are damaged.", package.name)
            continue
        if entries:
            found.setdefault(package.name, entries)
    return sorted(chain(*found.values()), key=lambda entry: entry.name)
