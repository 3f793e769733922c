"""The whole pad, from nail to nail and over the next joint, grown round a finished master print.

Growth is chaotic, so a larger domain would give another finger. Instead the flat's particles stay
where they are, and new ridges grow out from theirs. Plain prints never pay for this.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..kernels.filters import blur
from ..model import Array, Canvas
from ..model.plane import bounds_of
from ..model.seeds import generator
from ..model.transforms import similar
from .domain import Domain
from .height_map import height_map
from .master import MasterPrint
from .minutiae import Details, find_details
from .scatter import Scatter, initial_positions
from .skin import Layers, Skin
from .solver import RidgeSolver
from .window import Window

_KEPT_MARGIN = 0.45  # periods past the flat's outline, within which its particles stay
_SEAM_BLUR = 0.8  # cells of the domain, over which the flat's heights give way to the new ones
_AREA_RATIO = 2.5  # of the whole pad to the flat, and so of their creases and furrows
_SAME_MINUTIA = 0.5  # periods, within which a minutia of the whole pad is one of the flat's


@dataclass(frozen=True)
class _Inset:
    """Where the flat's pixels lie among the whole pad's, and how much each counts there."""

    corner: complex
    weight: Array  # from 0 to 1, in the shape of the flat's height map

    @property
    def box(self) -> tuple[slice, slice]:
        rows, columns = self.weight.shape
        left, bottom = int(self.corner.real), int(self.corner.imag)
        return np.s_[bottom : bottom + rows, left : left + columns]

    def blend(self, flat: Array, whole: Array) -> Array:
        """Blend a map of the flat into the same map of the whole pad, and return that."""
        part = whole[self.box]
        part += self.weight * (flat - part)
        return whole


@dataclass(frozen=True)
class _WholeSkin(Skin):
    """New marks round the flat, and the flat's own within it."""

    flat: Skin
    inset: _Inset

    @cached_property
    def layers(self) -> Layers:
        layers = Layers(*map(np.copy, super().layers))  # some share their memory
        is_flat = self.inset.weight > 0.5
        for whole, flat in zip(layers, self.flat.layers, strict=True):
            np.copyto(whole[self.inset.box], flat, where=is_flat)
        return layers

    @cached_property
    def pores(self) -> Array:
        return self.inset.blend(self.flat.pores, super().pores)


@dataclass(frozen=True)
class WholePad(MasterPrint):
    """A master print extended to the sides and the next phalanx, and so beyond its canvas."""

    grown_from: MasterPrint

    @property
    def flat(self) -> MasterPrint:
        return self.grown_from

    @cached_property
    def period(self) -> float:
        return self.flat.period

    @cached_property
    def details(self) -> Details:
        """The flat's minutiae keep their ids, and the new ones are numbered after them."""
        found = find_details(self.heights, self.period, self.domain.in_crease)
        known = self.flat.details
        ids = found.ids + len(known.ids)
        if len(known.ids) and len(ids):
            shift = self.flat.window.corner - self.window.corner
            old, new = (each.minutiae["x"] + 1j * each.minutiae["y"] for each in (known, found))
            apart = abs(old[:, None] + shift - new)
            apart[known.minutiae["kind"][:, None] != found.minutiae["kind"]] = np.inf
            nearest = apart.argmin(axis=1)
            is_near = apart.min(axis=1) < _SAME_MINUTIA * self.period
            is_same = is_near & (apart.argmin(axis=0)[nearest] == np.arange(len(old)))
            ids[nearest[is_same]] = known.ids[is_same]
        return found._replace(ids=ids)


def grow_whole_pad(flat: MasterPrint, solver: RidgeSolver) -> MasterPrint:
    """Return the finger with all its skin. One whose field has no more is returned as it is."""
    if flat.window.field.whole_mask is None:
        return flat
    window, corner = _whole_window(flat.window, flat.domain.mean_period)
    domain = _whole_domain(window, flat.domain, corner)
    rng = generator(flat.skin.seed, "whole pad")

    # The flat's particles stand still, while new ones settle round them.
    old = flat.growth.particles
    x, y, moving = initial_positions(domain, solver.schedule.particles, rng)
    from_flat = flat.domain.distance
    is_new = from_flat[flat.domain.cells(x - corner.real, y - corner.imag)] > _KEPT_MARGIN
    is_kept = from_flat[flat.domain.cells(old.x, old.y)] <= _KEPT_MARGIN
    kept_x, kept_y = old.x[is_kept] + corner.real, old.y[is_kept] + corner.imag
    start = Scatter(
        np.append(x[is_new], kept_x), np.append(y[is_new], kept_y), int(is_new[:moving].sum())
    )
    growth = solver.grow(domain, rng, start=start)
    new = growth.particles
    particles = solver.particles_at(domain, np.append(new.x, kept_x), np.append(new.y, kept_y))

    weight = blur(from_flat <= _KEPT_MARGIN, _SEAM_BLUR).round(2)  # exactly 1 within the flat
    inset = _Inset(corner, flat.domain.pixels(weight))
    heights = inset.blend(flat.heights, height_map(particles, domain))
    own = flat.skin
    seed = int(rng.integers(2**62))
    skin = _WholeSkin(
        particles, heights, own.period, own.conditions, _AREA_RATIO * own.wear, (), seed, own, inset
    )
    growth = growth._replace(particles=particles)
    return WholePad(window, domain, growth, heights, skin, flat.traits, flat.wetness, flat)


def _whole_window(flat: Window, period: float) -> tuple[Window, complex]:
    """Return a window round the whole skin and the flat's, and where in it the flat's corner is."""
    field = flat.field
    assert field.whole_mask is not None
    left, bottom, width, height = bounds_of(field.whole_mask, flat.canvas, period)
    canvas = Canvas(width, height, flat.canvas.dpi)
    corner = -complex(left, bottom)
    moved = replace(similar(replace(field, mask=field.whole_mask), 1, corner), canvas=canvas)
    left, bottom = flat.left + left, flat.bottom + bottom
    return flat._replace(left=left, bottom=bottom, canvas=canvas, field=moved), corner


def _whole_domain(window: Window, flat: Domain, corner: complex) -> Domain:
    """Return the domain, with its period scaled so that it is the flat's where that lies."""
    domain = window.sampled(window.field)
    rows, columns = np.nonzero(flat.is_print)
    x, y = flat.centre_of(columns), flat.centre_of(rows)
    there = domain.period[domain.cells(x + corner.real, y + corner.imag)]
    return replace(domain, period=domain.period * np.median(flat.period[rows, columns] / there))
