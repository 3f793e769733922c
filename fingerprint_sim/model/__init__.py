"""The vocabulary: a canvas, a field on it, and a force between particles. No I/O.

x points right, y points up, and angles are radians counter-clockwise from x. A grid is indexed
`[row, column]` with row 0 at the bottom; only pictures have row 0 at the top.
"""

from .canvas import Canvas
from .errors import FpsimError
from .field import Field
from .force import Force
from .types import Array, Point

__all__ = ["Array", "Canvas", "Field", "Force", "FpsimError", "Point"]
