"""Type aliases that every layer shares."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Point = tuple[float, float]
PlaneFunction = Callable[[Array, Array], Any]
RadialFunction = Callable[[Array], Any]
