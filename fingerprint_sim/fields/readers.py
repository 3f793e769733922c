"""The built-in file readers, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl


@hookimpl
def fpsim_readers() -> Functions:
    return {}
