"""Where a pattern lies on its finger: as drawn, or with the cores and deltas that a user gives."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fingerprint_sim import Canvas, FpsimError

from .fingertip import Finger, from_fractions
from .flow import Flow
from .patterns import draw
from .skin import Crease, Outline, PeriodMap

log = logging.getLogger(__name__)

MAX_POINTS = 32
_OVERHANG = 0.5  # of the canvas: a point may lie this far outside it
_CLEARANCE = 1.0  # mm that a drawn point keeps from breaking its class
_DELTA_ROOM = 1.14  # a delta stays this many times nearer the middle than the outline is
_JITTER = {"x": (-1.0, 1.0), "y": (-1.2, 1.2)}  # mm
# The centre makes room for the deltas, by these shares of how far aside and how deep they lie.
_SHIFT_ASIDE = 0.3
_SHIFT_UP = 0.45
# A pattern this deep, in mm, has its centre in the middle of the finger. That leaves about 11.5 mm
# from a core to the crease, as on the plain prints of FVC2002.
_CENTRED_DEPTH = 4.5
_ARCH_DEPTH = 0.55  # of an arch's gap: what stands for the depth of its deltas

Points = tuple[complex, ...]


@dataclass(frozen=True)
class Rule:
    """What makes a class. `slack` says by how many mm some cores and deltas keep to it."""

    words: str
    slack: Callable[[Points, Points], float]


def drawn_finger(flow: Flow, rng: np.random.Generator) -> Finger:
    """Return the flow near the middle of a finger, with far deltas moved to stay on it."""
    jitter = draw(_JITTER, rng)
    aside = mean(flow.deltas).real
    depth = max((-z.imag for z in flow.deltas), default=_ARCH_DEPTH * flow.gap)
    centre = complex(-_SHIFT_ASIDE * aside, _SHIFT_UP * (depth - _CENTRED_DEPTH))
    centre += complex(jitter["x"], jitter["y"])
    outline = Outline.drawn(rng)
    deltas = np.array(flow.deltas, complex)
    while not (is_on := outline.covers(_DELTA_ROOM * (centre + deltas))).all():
        deltas[~is_on] *= 0.97
    flow = replace(flow, deltas=tuple(deltas.tolist()))
    return Finger(flow, centre, outline, Crease.drawn(rng), PeriodMap.drawn(rng))


def located(
    points: Sequence[tuple[float, float]] | None,
    name: str,
    canvas: Canvas,
    count: int | None = None,
) -> Points | None:
    """Return a parameter's points, checked, in millimetres on the finger."""
    if points is None:
        return None
    if count is not None and len(points) != count:
        raise FpsimError(
            f"The parameter '{name}' takes {count} points, not {len(points)}. "
            "Write x/y+x/y, or use the field 'singular' for any other number."
        )
    if len(points) > MAX_POINTS:
        raise FpsimError(
            f"The parameter '{name}' has {len(points)} points. Give at most {MAX_POINTS}."
        )
    for point in points:
        if np.shape(point) != (2,):
            raise FpsimError(f"The parameter '{name}' has {point!r} for a point. Give (x, y).")
        if not all(-_OVERHANG <= value <= 1 + _OVERHANG for value in point):
            raise FpsimError(
                f"The parameter '{name}' has the point {point[0]:g}/{point[1]:g}, far off the "
                "canvas. Give fractions of it from the bottom left, such as 0.5/0.6."
            )
    return tuple(from_fractions(point, canvas) for point in points)


def placed(
    finger: Finger, cores: Points | None, deltas: Points | None, rule: Rule | None = None
) -> Finger:
    """Return the finger with these points. Those left out stay, unless that breaks the rule."""
    if cores is None and deltas is None:
        return finger
    old_cores = moved(finger.flow.cores, finger.centre)
    old_deltas = moved(finger.flow.deltas, finger.centre)
    new_cores = old_cores if cores is None else cores
    new_deltas = old_deltas if deltas is None else deltas
    if rule and rule.slack(new_cores, new_deltas) < min(
        _CLEARANCE, rule.slack(old_cores, old_deltas)
    ):
        if cores is None:
            new_cores = moved(old_cores, mean(new_deltas) - mean(old_deltas))
        elif deltas is None:
            new_deltas = moved(old_deltas, mean(new_cores) - mean(old_cores))
        if rule.slack(new_cores, new_deltas) <= 0:
            raise FpsimError(f"{rule.words}. Move the points, or use the field 'singular'.")
    if not finger.outline.covers(np.array(new_cores + new_deltas, complex)).all():
        log.warning("A core or delta lies outside the finger's outline, so it will not show.")
    centre = mean(new_cores) if new_cores else finger.centre
    flow = replace(finger.flow, cores=moved(new_cores, -centre), deltas=moved(new_deltas, -centre))
    return replace(finger, flow=flow, centre=centre)


def moved(points: Points, shift: complex) -> Points:
    return tuple(z + shift for z in points)


def mean(points: Points) -> complex:
    return sum(points, 0j) / max(len(points), 1)
