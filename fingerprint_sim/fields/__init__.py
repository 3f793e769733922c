"""The built-in field providers, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl
from .analytic import homogeneous, loop, vortex


@hookimpl
def fpsim_fields() -> Functions:
    return {"homogeneous": homogeneous, "vortex": vortex, "loop": loop}
