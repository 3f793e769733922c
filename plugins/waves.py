"""A field in one file: fpsim run --plugin plugins/waves.py --field waves:amplitude=0.8"""

import numpy as np

from fingerprint_sim import Canvas, Field, hookimpl


def waves(canvas: Canvas, amplitude: float = 0.5) -> Field:
    """Ridges that undulate from left to right."""
    return Field.from_angle(lambda x, y: amplitude * np.sin(2 * np.pi * x / canvas.width))


@hookimpl
def fpsim_fields():
    return {"waves": waves}
