"""A field's layers at points. x and y have one shape, which each result shares."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .errors import FpsimError
from .plane import sample
from .types import Array

if TYPE_CHECKING:
    from .field import Field

# The layers that go from 0 to 1, each with its value in a field that lacks it.
SHARES = {"anisotropy": 1.0, "ridge_width": 0.5, "onset": 0.0, "crease": 0.0, "confidence": 1.0}
LAYERS = ("mask", "whole_mask", "period", *SHARES)
_ROUNDING = 1e-6  # by which a share may pass its bounds


def sample_direction(field: Field, x: Array, y: Array) -> Array:
    """exp(2i angle): doubled, because a ridge has no front and back."""
    return np.exp(2j * sample(field.angle, x, y, "angle", field.name))


def sample_mask(field: Field, x: Array, y: Array) -> Array:
    if field.mask is None:
        return np.ones(np.broadcast(x, y).shape, bool)
    return sample(field.mask, x, y, "mask", field.name) > 0.5


def sample_period(field: Field, x: Array, y: Array, default: float) -> Array:
    if field.period is None:
        return np.full(np.broadcast(x, y).shape, float(default))
    return sample(field.period, x, y, "period", field.name)


def sample_share(name: str, field: Field, x: Array, y: Array) -> Array:
    """Return the layer of this name in `SHARES`, checked to lie from 0 to 1."""
    if (layer := getattr(field, name)) is None:
        return np.full(np.broadcast(x, y).shape, SHARES[name])
    values = sample(layer, x, y, name, field.name)
    require_share(values, f"The {name} of the field '{field.name}'")
    return values.clip(0, 1)


def require_share(values: Array, what: str) -> None:
    wrong = values[~((values >= -_ROUNDING) & (values <= 1 + _ROUNDING))]
    if wrong.size:
        raise FpsimError(
            f"{what} reaches {wrong[abs(wrong).argmax()]:.4g}, which is out of range. "
            "Give values from 0 to 1."
        )
