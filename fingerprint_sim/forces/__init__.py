"""The built-in force models, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl
from .kucken_champod import duering, kucken_champod
from .quartic import dermal, ridge


@hookimpl
def fpsim_forces() -> Functions:
    return {"dermal": dermal, "ridge": ridge, "duering": duering, "kucken-champod": kucken_champod}
