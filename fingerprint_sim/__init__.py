"""Grow fingerprints the way skin does.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .analysis.findings import analyze
    from .dataset.lazy import Dataset
    from .dataset.sample import Sample
    from .formats.field import save_field
    from .formats.state import State, load_state
    from .growth import Fingerprint, grow
    from .model import Canvas, Field, Force, FpsimError
    from .model.touch import Touch
    from .plugin.checking import check_plugin
    from .plugin.hookspecs import hookimpl
    from .plugin.loading import load_field, load_force
    from .plugin.parameters import Angle, Range
    from .simulation import simulate
    from .solver.trackers import Moment

# Imported on first use, so that `fpsim --help` and plugins do not wait for Numba.
_HOMES = {
    "Angle": "plugin.parameters",
    "Canvas": "model",
    "Dataset": "dataset.lazy",
    "Field": "model",
    "Fingerprint": "growth",
    "Force": "model",
    "FpsimError": "model",
    "Moment": "solver.trackers",
    "Range": "plugin.parameters",
    "Sample": "dataset.sample",
    "State": "formats.state",
    "Touch": "model.touch",
    "analyze": "analysis.findings",
    "check_plugin": "plugin.checking",
    "grow": "growth",
    "hookimpl": "plugin.hookspecs",
    "load_field": "plugin.loading",
    "load_force": "plugin.loading",
    "load_state": "formats.state",
    "save_field": "formats.field",
    "simulate": "simulation",
}

__all__ = [
    "Angle",
    "Canvas",
    "Dataset",
    "Field",
    "Fingerprint",
    "Force",
    "FpsimError",
    "Moment",
    "Range",
    "Sample",
    "State",
    "Touch",
    "analyze",
    "check_plugin",
    "grow",
    "hookimpl",
    "load_field",
    "load_force",
    "load_state",
    "save_field",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
