"""Capture modes: the ways in which a finger meets a sensor."""

from collections.abc import Callable

import numpy as np

from ...growth.master import MasterPrint
from ...model import Canvas
from ...model.conditions import Conditions
from ..contact import Capture
from .in_place import in_place
from .plain import plain

Mode = Callable[[MasterPrint, Canvas, Conditions, np.random.Generator], Capture]

MODES: dict[str | None, Mode] = {None: in_place, "plain": plain}
