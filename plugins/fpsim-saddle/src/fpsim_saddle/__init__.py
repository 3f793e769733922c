"""A field, a file reader and a style, found through the entry point in pyproject.toml."""

from pathlib import Path

import numpy as np

from fingerprint_sim import Angle, Canvas, Field, FpsimError, Touch, hookimpl

STROKES = {"-": 0, "/": 45, "|": 90, "\\": 135}


def saddle(canvas: Canvas, turn: Angle = 0.0) -> Field:
    """Hyperbolas about the centre, which is a double delta."""
    x0, y0 = canvas.width / 2, canvas.height / 2
    field = Field.from_angle(
        lambda x, y: -np.arctan2(y - y0, x - x0), deltas=[(x0, y0)] * 2, canvas=canvas
    )
    return field.rotated(turn)


def read_flow(path: Path, canvas: Canvas) -> Field:
    r"""A sketch in a text file: equally long lines of the strokes - / | and \."""
    lines = path.read_text("utf-8-sig").split()
    if len({len(line) for line in lines}) != 1 or set("".join(lines)) - STROKES.keys():
        raise FpsimError(f"{path} is not a sketch. Give equally long lines of - / | and \\.")
    degrees = [[STROKES[stroke] for stroke in line] for line in lines]
    return Field.from_grid(np.radians(degrees[::-1]), canvas=canvas)  # row 0 is the bottom row


def negative(touch: Touch) -> np.ndarray:
    """Light ridges on black, like a dusted print."""
    return np.clip(0.5 + touch.relief, 0, 1) * touch.contact


@hookimpl
def fpsim_fields():
    return {"saddle": saddle}


@hookimpl
def fpsim_readers():
    return {".flow": read_flow}


@hookimpl
def fpsim_styles():
    return {"negative": negative}
