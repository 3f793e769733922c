"""The built-in styles, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl


@hookimpl
def fpsim_styles() -> Functions:
    return {}
