"""The `Field` that a finger's stress and skin make on a canvas."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fingerprint_sim import Canvas, Field

from .anatomy import Finger
from .classification import pattern_class, without_close_pairs
from .skin import Skin
from .stress import CELL, GRID_X, GRID_Y, Stress, skin_stress

_LIFE_SIZE = Canvas()
_MOST_EXTRA_TIP = 3.0  # mm
_CORNER = complex(GRID_X[0] - CELL / 2, GRID_Y[0] - CELL / 2)  # of the stress grid
# Real ridges stay whole at cores and deltas, where the stress is isotropic, so the anisotropy has a
# floor. It rises from there with the principal stresses' difference, over the greater compression.
_LEAST_ANISOTROPY = 0.6
_DIRECTED = 0.2  # the relative difference by which three quarters of that rise is made

PlaneFunction = Callable[[np.ndarray, np.ndarray], Any]


@dataclass(frozen=True)
class Frame:
    """Where the finger lies on a canvas: in its middle, and life size on the default one."""

    middle: complex
    scale: float  # pixels to a millimetre of the finger
    canvas: Canvas
    room: float  # mm by which a tall canvas lets the tip run further

    @classmethod
    def of(cls, canvas: Canvas) -> "Frame":
        zoom = min(canvas.width / _LIFE_SIZE.width, canvas.height / _LIFE_SIZE.height)
        scale = zoom * _LIFE_SIZE.pixels_per_mm
        room = min((canvas.height - zoom * _LIFE_SIZE.height) / 2 / scale, _MOST_EXTRA_TIP)
        return cls(complex(canvas.width, canvas.height) / 2, scale, canvas, room)

    def on_skin(
        self, x: np.ndarray | float, y: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        across, along = np.broadcast_arrays(x - self.middle.real, y - self.middle.imag)
        return across / self.scale, along / self.scale

    def of_skin(self, function: PlaneFunction) -> PlaneFunction:
        """Return a function of millimetres on the skin as one of pixels."""
        return lambda x, y: function(*self.on_skin(x, y))

    def of_grid(self, function: PlaneFunction) -> PlaneFunction:
        """Return a function of the stress grid's cells as one of pixels."""
        return self.of_skin(
            lambda x, y: function((x - _CORNER.real) / CELL, (y - _CORNER.imag) / CELL)
        )

    def points(self, places: list[complex]) -> tuple[tuple[float, float], ...]:
        return tuple((z.real, z.imag) for z in self.middle + self.scale * np.array(places))


def field_of(finger: Finger, skin: Skin, frame: Frame, spread: bool) -> Field:
    stress = skin_stress(finger)
    x, y = np.meshgrid(GRID_X, GRID_Y)
    # This field has a pixel for each cell. Only points on the fingertip count toward its class.
    unrolled = Field.from_stress(
        *stress.components,
        anisotropy=_anisotropy(stress),
        mask=skin.is_skin(x, y) & (y > finger.tip.crease(x)),
        period=skin.period(x, y, finger.pad.summit) * frame.canvas.pixels_per_mm,
        onset=_onset(stress, skin.is_flat(x, y)) if spread else None,
        maps={
            "Pad height (mm)": finger.relief(x, y),
            "Greatest compression (% strain)": 100 * stress.compression,
            "Stress difference (% strain)": 200 * abs(stress.deviator),
        },
    )
    cores, deltas = without_close_pairs(
        [_CORNER + CELL * complex(*point) for point in unrolled.cores],
        [_CORNER + CELL * complex(*point) for point in unrolled.deltas],
    )
    return Field(
        frame.of_grid(unrolled.angle),
        anisotropy=unrolled.anisotropy and frame.of_grid(unrolled.anisotropy),
        period=unrolled.period and frame.of_grid(unrolled.period),
        onset=unrolled.onset and frame.of_grid(unrolled.onset),
        maps={title: frame.of_grid(each) for title, each in unrolled.maps.items()},
        mask=frame.of_skin(skin.is_flat),
        whole_mask=frame.of_skin(skin.is_skin),
        crease=frame.of_skin(skin.crease),
        cores=frame.points(cores),
        deltas=frame.points(deltas),
        pattern=pattern_class(cores, deltas),
    )


def _anisotropy(stress: Stress) -> np.ndarray:
    difference = 2 * abs(stress.deviator) / (abs(stress.mean) + abs(stress.deviator) + 1e-12)
    return np.asarray(_LEAST_ANISOTROPY + (1 - _LEAST_ANISOTROPY) * np.tanh(difference / _DIRECTED))


def _onset(stress: Stress, is_flat: np.ndarray) -> np.ndarray:
    """Return the share of the print that is more compressed, so that ridges spread evenly."""
    ranked = np.sort(stress.compression[is_flat])
    return np.asarray(np.interp(stress.compression, ranked, np.linspace(1, 0, len(ranked))))
