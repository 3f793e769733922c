"""Finds plugins: the built-in ones, the installed ones, and those that the user names."""

import hashlib
import logging
import os
import sys
from collections.abc import Iterable, Mapping
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType

import pluggy

from ..model.errors import FpsimError, blaming, unknown
from . import hookspecs
from .provider import GIVEN, Provider

ENTRY_POINT_GROUP = "fpsim"
BUILT_IN = "built-in"
_BUILT_IN_MODULES = ("fields", "fields.readers", "forces", "render.styles")

PluginSource = str | os.PathLike[str] | ModuleType

log = logging.getLogger(__name__)


class Registry:
    """Every provider by kind and name. On a clash: named plugins, then built-in, then installed."""

    def __init__(self, plugins: Iterable[PluginSource] = ()) -> None:
        self.providers: dict[str, dict[str, Provider]] = {kind: {} for kind in GIVEN}
        self._manager = pluggy.PluginManager("fpsim")
        self._manager.add_hookspecs(hookspecs)
        if isinstance(plugins, str):
            plugins = [plugins]
        for source in dict.fromkeys(plugins):
            self._add_named(source)
        for name in _BUILT_IN_MODULES:
            self._add(import_module(f"..{name}", __package__), BUILT_IN)
        for entry in sorted(metadata.entry_points(group=ENTRY_POINT_GROUP), key=lambda e: e.name):
            self._add_installed(entry)

    def find(self, kind: str, name: str) -> Provider:
        if name not in self.providers[kind]:
            raise unknown(kind, name, self.providers[kind])
        return self.providers[kind][name]

    def _add_named(self, source: PluginSource) -> None:
        is_module = isinstance(source, ModuleType)
        origin = source.__name__ if isinstance(source, ModuleType) else os.fspath(source)
        with blaming(f"The plugin {origin}"):
            if not self._add(source if is_module else _import_file(Path(origin)), origin):
                raise FpsimError(
                    f"The plugin {origin} provides nothing. "
                    "Put @hookimpl on a function such as fpsim_fields."
                )

    def _add_installed(self, entry: metadata.EntryPoint) -> None:
        origin = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
        try:
            with blaming("It"):
                self._add(entry.load(), origin)
        except FpsimError as error:
            log.warning("Skipped the installed plugin '%s' (%s). %s", entry.name, origin, error)

    def _add(self, plugin: object, origin: str) -> list[Provider]:
        others = self._manager.get_plugins()
        if plugin in others:
            return []
        self._manager.register(plugin, name=str(id(plugin)))
        offered = [
            provider
            for kind in GIVEN
            for functions in self._manager.subset_hook_caller(f"fpsim_{kind}s", others)()
            for provider in _providers(kind, functions, origin)
        ]
        for provider in offered:
            holder = self.providers[provider.kind].setdefault(provider.name, provider)
            if holder is not provider:
                log.warning("The %s hides the %s. Rename one to use both.", holder, provider)
        return offered


def _providers(kind: str, functions: object, origin: str) -> list[Provider]:
    if not isinstance(functions, Mapping) or not all(
        isinstance(name, str) and callable(function) for name, function in functions.items()
    ):
        raise FpsimError(f"fpsim_{kind}s in {origin} must return a dictionary of name: function.")
    return [
        Provider(kind, name.lower() if kind == "reader" else name, function, origin)
        for name, function in functions.items()
    ]


def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise FpsimError(f"There is no plugin file {path}. Check the path.")
    # A name of its own, so that a plugin called numpy.py hides nothing.
    name = "fpsim_plugin_" + hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:12]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    # Compiled afresh: cached bytecode would miss an edit made within the same second.
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), module.__dict__)
    return module
