"""Capture modes: the ways in which a finger meets a sensor."""

from collections.abc import Callable

import numpy as np

from ...growth.master import MasterPrint
from ...model import Canvas
from ..contact import Capture, Press
from .in_place import in_place
from .plain import plain

Mode = Callable[[MasterPrint, Canvas, Press, np.random.Generator], Capture]

MODES: dict[str | None, Mode] = {None: in_place, "plain": plain}
