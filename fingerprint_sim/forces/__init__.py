"""The built-in force models, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl
from .kucken_champod import kucken_champod


@hookimpl
def fpsim_forces() -> Functions:
    return {"kucken-champod": kucken_champod}
