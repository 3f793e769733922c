"""From the options of `simulate`, and perhaps a saved setup, to a field, a force and a method."""

import math
import os
from dataclasses import replace

import numpy as np

from ..fields.loading import resolve_field
from ..model import Canvas, Field, Force, FpsimError
from ..model.errors import require_range, unknown
from ..model.force import coefficients
from ..model.sampling import sample_direction, sample_share
from ..model.seeds import generator
from ..model.state import Setup
from ..plugin.loading import FieldSource, ForceSource, file_named
from ..plugin.registry import Registry
from .family import PAPER_FORCE, Family, resolve_family
from .systems import INTEGRATORS

PAPER_DT = 0.2
PAPER = Setup("homogeneous", PAPER_FORCE, None, 0, "torus", None, None, 1e-8, [], [])
DOMAINS = ("torus", "plane")


def with_field(
    setup: Setup, source: FieldSource | None, registry: Registry, seed: int
) -> tuple[Setup, Field]:
    """The field of `source`, or else the one that the setup names."""
    if source is None and setup.field_samples:
        try:
            again, field = with_field(setup, setup.field, registry, setup.seed)
        except FpsimError as error:
            raise _lost("field", setup.field) from error
        if not _alike(again.field_samples, setup.field_samples):
            raise _lost("field", setup.field)
        return setup, field

    source = setup.field if source is None else source
    field = resolve_field(source, registry, Canvas(1, 1), generator(seed, "field"))
    name = source if isinstance(source, str) else field.name
    if file := file_named(source, registry):  # so that the run can continue from another folder
        name = os.fspath(file[0].resolve()) + (f":{file[1]}" if file[1] else "")
    x, y = np.outer([math.sqrt(2), math.sqrt(3)], np.arange(1, 33)) % 1
    samples = sample_direction(field, x, y).view(float).tolist()
    if field.anisotropy is not None:
        samples += sample_share("anisotropy", field, x, y).tolist()
    return replace(setup, field=name, seed=seed, field_samples=samples), field


def with_force(
    setup: Setup, source: ForceSource | None, registry: Registry, chi: float | None
) -> tuple[Setup, Force]:
    """The force of `source`, or else the one that the setup names; at another χ if one is given."""
    if source is None and setup.force_samples:
        try:
            same = resolve_family(setup.force, registry, setup.chi)
        except FpsimError as error:
            raise _lost("force", setup.force) from error
        if not _alike(_samples(same), setup.force_samples):
            raise _lost("force", setup.force)
        chi = setup.chi if chi is None else chi
    family = resolve_family(setup.force if source is None else source, registry, chi)
    name = family.force.name
    return replace(setup, force=name, chi=family.chi, force_samples=_samples(family)), family.force


def with_method(
    setup: Setup,
    domain: str | None,
    integrator: str | None,
    dt: float | None,
    tolerance: float | None,
) -> Setup:
    """Return the setup with this domain and integrator. A time step alone means Euler's."""
    domain = domain or setup.domain
    if domain not in DOMAINS:
        raise unknown("domain", domain, DOMAINS)
    integrator = integrator or ("euler" if dt is not None else setup.integrator)
    if integrator is not None and integrator not in INTEGRATORS:
        raise unknown("integrator", integrator, INTEGRATORS)
    if integrator == "euler":
        if tolerance is not None:
            raise FpsimError("Euler's method has no tolerance. Give a time step dt instead.")
        dt = setup.dt or PAPER_DT if dt is None else dt
        require_range("The time step", dt, 1e-12, 1e15)
        dt = float(dt)
    elif dt is not None:
        raise FpsimError(f"{integrator} chooses its own steps. Leave dt out, or use euler.")
    tolerance = setup.tolerance if tolerance is None else tolerance
    require_range("The tolerance", tolerance, 1e-14, 1e-3)
    return replace(setup, domain=domain, integrator=integrator, dt=dt, tolerance=float(tolerance))


def _samples(family: Family) -> list[float]:
    force = family.force
    r = force.cutoff * np.geomspace(1e-3, 0.99, 16)
    return [float(force.cutoff), *coefficients(force, r).ravel().tolist()]


def _alike(now: list[float], then: list[float]) -> bool:
    scale = float(np.abs(then).max())
    return len(now) == len(then) and np.allclose(now, then, rtol=0, atol=1e-6 * scale)


def _lost(kind: str, name: str) -> FpsimError:
    return FpsimError(
        f"The state was made with the {kind} {name!r}, which is missing here or has changed. "
        f"Load its plugin with --plugin, or give the {kind} again with --{kind}."
    )
