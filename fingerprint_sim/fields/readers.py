"""The built-in file readers, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl
from .image import read_image


@hookimpl
def fpsim_readers() -> Functions:
    return {"*": read_image}
