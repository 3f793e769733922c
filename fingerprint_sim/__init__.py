"""Grow fingerprints the way skin does.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .growth import Fingerprint, grow
    from .model import Canvas, Field, Force, FpsimError
    from .model.touch import Touch
    from .plugin.hookspecs import hookimpl
    from .plugin.loading import load_field, load_force
    from .plugin.parameters import Angle, Range
    from .solver.trackers import Moment

# Imported on first use, so that `fpsim --help` and plugins do not wait for Numba.
_HOMES = {
    "grow": "growth",
    "Fingerprint": "growth",
    "Touch": "model.touch",
    "Moment": "solver.trackers",
    "Angle": "plugin.parameters",
    "Canvas": "model",
    "Field": "model",
    "Force": "model",
    "FpsimError": "model",
    "Range": "plugin.parameters",
    "hookimpl": "plugin.hookspecs",
    "load_field": "plugin.loading",
    "load_force": "plugin.loading",
}

__all__ = [
    "Angle",
    "Canvas",
    "Field",
    "Fingerprint",
    "Force",
    "FpsimError",
    "Moment",
    "Range",
    "Touch",
    "grow",
    "hookimpl",
    "load_field",
    "load_force",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
