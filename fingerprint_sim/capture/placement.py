"""Drawing the pose of a plain press, from the parameters that a profile gives it."""

import cmath
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..growth.master import MasterPrint
from ..model import Canvas
from ..model.canvas import MM_PER_INCH
from .pose import Outline, Pose, squared_powers
from .profiles.parameters import LOBES
from .slip import draw_moves
from .swipe import draw_swipe


@dataclass(frozen=True)
class _Distortion:
    """Standard deviations of the skin's distortion, at a profile's `distortion` of 1.

    They were set by hand, so that impressions of one finger differ as they do in FVC2002.
    """

    scale: float = 0.012  # and wet, hard presses spread by as much
    stretch: float = 0.018
    drag: float = 0.24  # mm
    twist: float = 0.028  # radians
    wave_amplitude: float = 0.03  # mm
    wave_lengths: tuple[float, float] = (6, 14)  # mm, drawn evenly
    waves: int = 3
    limit: float = 2.3  # standard deviations


_DISTORTION = _Distortion()
_LEAST_HALF_AXIS = 1.0  # mm
_OVERHANG = 1.2  # how far past the finger's bounds a contact may reach before it is moved back
# People press the pad, and not the joint. So a core that is lower than this share of the finger's
# length counts as lying there. About one press in seven then shows the crease, as in FVC2002's DB1.
_LOWEST_CORE = 0.5
_LEAST_ROAMING = 0.5  # the share of the contact that a small sensor misses, from which it roams
_MOST_ROAMING = 0.9  # of the way to the outline
_ROAMING_GAIN = 1.15  # since the outline is squarer than an ellipse
_ROAMING_TRIALS = 8


def draw_pose(
    master: MasterPrint,
    zoom: float,
    frame: Canvas,
    press: Mapping[str, float],
    wetness: float,
    roaming: float | None,
    rng: np.random.Generator,
) -> Pose:
    """Lay the finger as the parameters in `press` say, and draw its distortion.

    `roaming` is None unless the frame is smaller than the one that the poses were made for. It is
    then the control of placement, as a multiple of the usual.
    """
    mm = frame.dpi / MM_PER_INCH
    across = mm * max(press["width"] / 2 + press["margin"], _LEAST_HALF_AXIS)
    along = mm * max(press["length"] / 2 + press["margin"] + press["end_margin"], _LEAST_HALF_AXIS)
    aim = mm / zoom * complex(press["aim_x"], press["aim_y"])
    on_finger = _place_on_finger(master, aim, complex(across, along) / zoom)
    rotation = float(np.radians(press["rotation"]))

    # However far a press strays, its contact still covers the middle of a small frame.
    offset = mm * complex(press["x"], press["y"])
    offset /= max(1, abs(offset.real) / (frame.width / 2 + across / 2))
    offset /= max(1, abs(offset.imag) / (frame.height / 2 + along / 2))
    # A sensor that is hidden under the finger is hit with any part of the contact.
    missed = 1 - max(frame.width / across, frame.height / along) / 2
    if roaming is not None and missed > _LEAST_ROAMING:
        spot = min(missed * roaming, _MOST_ROAMING) * _ROAMING_GAIN * np.sqrt(rng.random())
        spot *= np.exp(2j * np.pi * rng.random())
        # The contact may overhang the finger, so the offset shrinks until the sensor is on skin.
        offsets = complex(across * spot.real, along * spot.imag) * np.linspace(
            1, 0, _ROAMING_TRIALS
        )
        is_hit = master.domain.on_print(on_finger - offsets / zoom / cmath.exp(1j * rotation))
        offset = complex(offsets[is_hit.argmax()])

    lobes = np.array([press[name] for name in LOBES]).view(complex)
    powers = squared_powers(press["square_tip"], press["square_base"])
    skin_mm, strength, usual = (
        master.domain.canvas.dpi / MM_PER_INCH,
        press["distortion"],
        _DISTORTION,
    )

    def normal(spread: float) -> float:
        return spread * min(max(rng.normal(), -usual.limit), usual.limit)

    def vector(spread: float) -> complex:
        return complex(normal(spread), normal(spread))

    def wave() -> tuple[complex, complex, float]:
        number = 2 * np.pi / (skin_mm * rng.uniform(*usual.wave_lengths))
        wave_vector = number * np.exp(2j * np.pi * rng.random())
        amplitude = strength * vector(usual.wave_amplitude * skin_mm)
        return wave_vector, amplitude, 2 * np.pi * rng.random()

    return Pose(
        on_sensor=complex(frame.width, frame.height) / 2 + offset,
        on_finger=on_finger,
        rotation=rotation,
        outlines=(Outline((across, along), press["taper"], lobes, powers),),
        zoom=zoom * complex(press["aspect"] ** -0.5, press["aspect"] ** 0.5),
        _scale=1 + strength * (normal(usual.scale) - usual.scale * wetness),
        _stretch=strength * vector(usual.stretch),
        _drag=strength * vector(usual.drag * skin_mm),
        _twist=strength * normal(usual.twist),
        waves=tuple(wave() for _ in range(usual.waves)),
        _slip=draw_moves((across, along), mm * press["slip"], rng),
        _swipe=draw_swipe(press["swipe"], mm, rng),
    )


def _place_on_finger(master: MasterPrint, aim: complex, half_axes: complex) -> complex:
    """Return the point at `aim` from the upper core, moved so that the contact is on the finger."""
    domain = master.domain
    x, y = domain.extent
    cores = [complex(*core) for core in master.window.field.cores]
    core = max(cores, key=lambda core: core.imag) if cores else complex(x.mean(), y.mean())
    if domain.crease is not None:
        core = complex(core.real, max(core.imag, y[0] + _LOWEST_CORE * (y[-1] - y[0])))
    place = aim + core

    def within(wanted: float, span: np.ndarray, half: float) -> float:
        middle, room = (span[0] + span[-1]) / 2, max(_OVERHANG * (span[-1] - span[0]) / 2 - half, 0)
        return float(min(max(wanted, middle - room), middle + room))

    place = complex(within(place.real, x, half_axes.real), within(place.imag, y, half_axes.imag))
    if domain.on_print(np.array([place]))[0]:
        return place
    rows, columns = np.nonzero(domain.is_print)
    cells = domain.centre_of(columns) + 1j * domain.centre_of(rows)
    return complex(cells[abs(cells - place).argmin()])
