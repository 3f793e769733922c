"""The built-in force models, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl
from .kucken_champod import kucken_champod
from .ridge import ridge


@hookimpl
def fpsim_forces() -> Functions:
    return {"ridge": ridge, "kucken-champod": kucken_champod}
