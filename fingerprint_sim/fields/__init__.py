"""The built-in field providers, registered like any plugin's."""

from ..plugin.hookspecs import Functions, hookimpl
from .analytic import homogeneous, loop, vortex
from .classes import arch, double_loop, left_loop, right_loop, singular, tented_arch, whorl


@hookimpl
def fpsim_fields() -> Functions:
    return {
        "homogeneous": homogeneous,
        "vortex": vortex,
        "loop": loop,
        "arch": arch,
        "tented-arch": tented_arch,
        "left-loop": left_loop,
        "right-loop": right_loop,
        "whorl": whorl,
        "double-loop": double_loop,
        "singular": singular,
    }
