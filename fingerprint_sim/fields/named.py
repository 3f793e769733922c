"""The built-in field providers, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl
from . import classes
from .analytic import homogeneous, vortex
from .pad import pad


@hookimpl
def fpsim_fields() -> Functions:
    return {"homogeneous": homogeneous, "vortex": vortex, **classes.fpsim_fields(), "pad": pad}
