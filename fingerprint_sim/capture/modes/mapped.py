"""A plugin's capture mode, which says where on the finger each point of the sensor lies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model import Array, FpsimError
from ...model.canvas import MM_PER_INCH
from ...model.ground_truth import ImpressionType
from ...plugin.provider import Provider
from ..contact import Capture, Grid
from ..impression import Impression, Part, Scene
from .plain import touch_through

_NEWTON_STEPS = 6
_FAR = -1e6  # pixels; where points go that the sensor does not see


@dataclass(frozen=True)
class _SampledWarp:
    """A warp that is known on a grid's nodes, and bilinear between them."""

    grid: Grid
    on_finger: Array
    touching: Array

    @property
    def rotation(self) -> float:
        by_y, by_x = np.gradient(self.on_finger)
        return -float(np.angle((by_x - 1j * by_y)[self.touching].sum()))

    def to_master(self, points: Array) -> Array:
        from scipy.ndimage import map_coordinates

        cells = (np.array([points.imag, points.real]) - self.grid.origin) / self.grid.spacing - 0.5
        return np.asarray(map_coordinates(self.on_finger, cells, order=1, mode="nearest"))

    def to_sensor(self, points: Array) -> Array:
        """The inverse, by Newton's method from the nearest node that touches."""
        from scipy.spatial import KDTree

        known = self.on_finger[self.touching]
        tree = KDTree(np.column_stack([known.real, known.imag]))
        nearest = tree.query(np.column_stack([points.real, points.imag]))[1]
        guess = self.grid.nodes[self.touching][nearest].astype(complex)
        for _ in range(_NEWTON_STEPS):
            here = self.to_master(guess)
            miss, by_x, by_y = points - here, *(self.to_master(guess + d) - here for d in (1, 1j))
            area = (by_x.conj() * by_y).imag
            step = (miss.conj() * by_y).imag + 1j * (by_x.conj() * miss).imag
            guess += np.divide(step, area, out=np.zeros_like(step), where=abs(area) > 1e-6)
        return np.where(abs(self.to_master(guess) - points) < 0.5, guess, _FAR)


def mapped(
    scene: Scene, rng: np.random.Generator, provider: Provider, arguments: Mapping[str, Any]
) -> Impression:
    (digit,), frame, sensor = scene.digits, scene.frame, scene.sensor
    pressing, hand, skin, drawing = rng.spawn(4)
    master, shape = digit.whole, (frame.height, frame.width)
    press = sensor.press(master, frame, pressing)
    grid, skin_mm = Grid.over(shape, master.domain.mean_period * press.zoom), 1 / MM_PER_INCH
    skin_mm *= master.domain.canvas.dpi
    on_sensor = (grid.nodes - complex(frame.width, frame.height) / 2) / (skin_mm * press.zoom)
    on_finger, touching = call_mode(provider, arguments, on_sensor, hand)
    warp = _SampledWarp(grid, digit.landmarks.core + skin_mm * on_finger, touching)
    touch = touch_through(master, warp, lambda nodes: touching, shape, frame.dpi, press, skin)
    picture = sensor.picture(Capture(touch, warp, frame), press, drawing)
    part = Part(master, picture.capture, digit.position)
    return Impression(picture.image, [part], ImpressionType.of(is_inked=sensor.is_ink))


def call_mode(
    provider: Provider, arguments: Mapping[str, Any], points: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return where on the finger the plugin puts the points, as x + iy, and which of them touch."""
    given = {"x": points.real.astype(float), "y": points.imag.astype(float), "rng": rng}
    result = provider.call(arguments, tuple, **given)
    try:
        x, y, touching = (np.broadcast_to(np.asarray(each, float), points.shape) for each in result)
    except (TypeError, ValueError):
        raise FpsimError(
            f"The {provider} must return three arrays shaped like x: "
            "the finger's x and y in millimetres, and whether it touches there."
        ) from None
    if not np.isfinite([x, y, touching]).all():
        raise FpsimError(f"The {provider} returned NaN or infinity. Make it finite.")
    if not (touching > 0.5).any():
        raise FpsimError(f"The {provider} touches nowhere. Its x and y are in millimetres.")
    return x + 1j * y, touching > 0.5
