"""Grow fingerprints the way skin does.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._display import drawers as _drawers
from ._version import __version__ as __version__

if TYPE_CHECKING:
    from .analysis.findings import analyze
    from .capture.contact import Contact
    from .capture.finger import Finger
    from .capture.mode import Mode
    from .capture.pose import Outline, Pose
    from .capture.scene import Scene
    from .capture.sensor import Sensor
    from .dataset.lazy import Dataset
    from .dynamics.simulation import simulate
    from .fields.loading import load_field
    from .fingerprint import Fingerprint
    from .formats.field import save_field
    from .formats.pictures import load_picture
    from .formats.state import State, load_state
    from .growing import grow
    from .kernels.filters import blur, resample
    from .kernels.texture import smooth_noise
    from .model import Canvas, Field, Force, FpsimError
    from .model.schedule import Birth, Schedule, Stepper
    from .model.touch import Touch
    from .model.trackers import Moment
    from .plugin.hookspecs import hookimpl
    from .plugin.loading import load_force
    from .plugin.options import Angle, Range
    from .plugin_kit.checking import check_plugin
    from .samples.collate import collate
    from .samples.sample import Sample
    from .scoring.template import Template
    from .storage.stored import open_dataset

# Imported on first use, so that `fpsim --help` and plugins do not wait for Numba.
_HOMES = {
    "Angle": "plugin.options",
    "Birth": "model.schedule",
    "Canvas": "model",
    "Contact": "capture.contact",
    "Dataset": "dataset.lazy",
    "Field": "model",
    "Finger": "capture.finger",
    "Fingerprint": "fingerprint",
    "Force": "model",
    "FpsimError": "model",
    "Mode": "capture.mode",
    "Moment": "model.trackers",
    "Outline": "capture.pose",
    "Pose": "capture.pose",
    "Range": "plugin.options",
    "Sample": "samples.sample",
    "Scene": "capture.scene",
    "Schedule": "model.schedule",
    "Sensor": "capture.sensor",
    "State": "formats.state",
    "Stepper": "model.schedule",
    "Template": "scoring.template",
    "Touch": "model.touch",
    "analyze": "analysis.findings",
    "blur": "kernels.filters",
    "check_plugin": "plugin_kit.checking",
    "collate": "samples.collate",
    "grow": "growing",
    "hookimpl": "plugin.hookspecs",
    "load_field": "fields.loading",
    "load_force": "plugin.loading",
    "load_picture": "formats.pictures",
    "load_state": "formats.state",
    "open_dataset": "storage.stored",
    "resample": "kernels.filters",
    "save_field": "formats.field",
    "simulate": "dynamics.simulation",
    "smooth_noise": "kernels.texture",
}

__all__ = [
    "Angle",
    "Birth",
    "Canvas",
    "Contact",
    "Dataset",
    "Field",
    "Finger",
    "Fingerprint",
    "Force",
    "FpsimError",
    "Mode",
    "Moment",
    "Outline",
    "Pose",
    "Range",
    "Sample",
    "Scene",
    "Schedule",
    "Sensor",
    "State",
    "Stepper",
    "Template",
    "Touch",
    "analyze",
    "blur",
    "check_plugin",
    "collate",
    "grow",
    "hookimpl",
    "load_field",
    "load_force",
    "load_picture",
    "load_state",
    "open_dataset",
    "resample",
    "save_field",
    "simulate",
    "smooth_noise",
]


_drawers["field"] = lambda field: import_module(".plots.notebook", __name__).field_png(field)
_drawers["state"] = lambda state: import_module(".plots.notebook", __name__).state_png(state)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
