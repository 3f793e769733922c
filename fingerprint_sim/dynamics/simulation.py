"""The paper's model in the paper's units, for particles or in the mean field."""

import logging
import os
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..formats.state import MAX_STATE_BYTES, State, load_state
from ..model import Array, FpsimError
from ..model.errors import require_range
from ..model.seeds import choose_seed, generator
from ..model.state import Snapshot
from ..model.trackers import Tracker
from ..plugin.loading import FieldSource, ForceSource
from ..plugin.registry import PluginSource, Registry
from ..runtime.interrupts import interruption_unwrapped
from . import density as densities
from . import setups
from .initial_conditions import (
    INITIAL_CONDITIONS,
    MAX_LENGTH,
    InitialCondition,
    resolve_initial_condition,
)
from .integration import Snapshots, StopCondition, integrate
from .systems import Continuum, ParticleSystem

DEFAULT_PARTICLES, MAX_PARTICLES = 600, 100_000
DEFAULT_GRID, MAX_GRID = 128, 2048
DEFAULT_MAX_TIME, MAX_TIME = 1e8, 1e15

InitialSource = str | os.PathLike[str] | Array | State

log = logging.getLogger(__name__)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. `state` is the run after its last whole step."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state


def simulate(
    field: FieldSource | None = None,
    force: ForceSource | None = None,
    *,
    chi: float | None = None,
    n: int | None = None,
    init: InitialSource = "gaussian",
    perturb: float = 0.0,
    until: float | str = "stationary",
    max_time: float | None = None,
    domain: str | None = None,
    integrator: str | None = None,
    dt: float | None = None,
    tolerance: float | None = None,
    mean_field: bool = False,
    grid: int | None = None,
    snapshots: Iterable[float] = (),
    frames: int = 0,
    seed: int | None = None,
    plugins: Iterable[PluginSource] = (),
    trackers: Iterable[Tracker] = (),
    threads: int | None = None,
) -> State:
    """Integrate the paper's equation, dx_j/dt = (1/N) Σ F(x_j − x_k, T(x_j)).

    Lengths are in units of the torus, with y up.

    Parameters
    ----------
    field : str, path, ndarray or Field, optional
        As for `grow`, laid on the unit square. By default, vertical.
    force : str or Force, optional
        By default, the paper's.
    chi : float, optional
        The anisotropy χ, from 0 to 1, for a force that has one.
    n : int, optional
        From 2 to 100,000 particles. By default 600.
    init : str, path, State or ndarray of shape (N, 2)
        The initial condition, such as "circle:radius=0.01". A state, or its file, continues with
        its own settings, except those given here.
    perturb : float
        The deviation of a random shift to each particle.
    until : float or "stationary"
        The end time, counted from t = 0.
    max_time : float, optional
        When a run until "stationary" gives up. By default, after 10⁸.
    domain : {"torus", "plane"}, optional
        By default, the torus.
    integrator : {"dormand-prince", "stabilised", "euler"}, optional
        By default the first for an end time, and the second, which hands over to
        Runge–Kutta–Chebyshev, until "stationary".
    dt : float, optional
        A fixed time step, which implies "euler".
    tolerance : float, optional
        An adaptive step's error, as a distance. By default 10⁻⁸.
    mean_field : bool
        Evolve a density in place of particles.
    grid : int, optional
        The density's cells a side: a multiple of 4 from 32 to 2,048. By default 128.
    snapshots : list of float
        Times at which to keep a snapshot.
    frames : int
        Up to this many more snapshots, spread over the run.
    seed : int, optional
        By default, a random one.
    plugins : list of path or module
        Plugins to load beside the installed ones.
    trackers : list of function
        As for `grow`.
    threads : int, optional
        By default, up to all cores. The result does not depend on it.

    Returns
    -------
    State

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. Its `state` attribute holds the run so far.
    """
    start = _resolved(init)
    saved = start if isinstance(start, State) else None
    time = saved.time if saved else 0.0
    stop = _stop_condition(until, max_time, time)
    require_range("The perturbation", perturb, 0, MAX_LENGTH)
    mean_field = mean_field or (saved is not None and saved.density is not None)
    if mean_field and (integrator, dt, tolerance) != (None, None, None):
        raise FpsimError("The mean field has its own scheme. Give no integrator, dt or tolerance.")
    if grid is not None and not mean_field:
        raise FpsimError("Only the mean field has a grid. Add --mean-field, or leave the grid out.")

    seed = choose_seed(saved.setup.seed if saved and seed is None else seed)
    registry = Registry(plugins)
    setup = saved.setup if saved else setups.PAPER
    setup = setups.with_method(setup, domain, integrator, dt, tolerance)
    setup, the_force = setups.with_force(setup, force, registry, chi)
    setup, the_field = setups.with_field(setup, field, registry, seed)

    system: ParticleSystem | Continuum
    if mean_field:
        density = _density(start, n, perturb, seed, grid, setup.domain == "torus")
        system = Continuum(the_field, the_force, density, time)
    else:
        positions = _positions(start, n, seed)
        positions += perturb * generator(seed, "perturbation").normal(size=positions.shape)
        method = setup.integrator or ("stabilised" if stop.rest else "dormand-prince")
        chosen, first_step = replace(setup, integrator=method), saved.next_step if saved else 0.0
        system = ParticleSystem(
            the_field, the_force, chosen, Snapshot(time, positions), first_step, threads
        )
    recorded = _snapshots(list(snapshots), frames, system.snapshot(), stop)

    def outcome(reached: str) -> State:
        return State(
            **vars(system.snapshot()),
            reached=reached,
            setup=setup,
            snapshots=recorded.taken,
            steps=system.solver.steps + (saved.steps if saved else 0),
            evaluations=system.solver.evaluations + (saved.evaluations if saved else 0),
            next_step=system.next_step,
        )

    try:
        with interruption_unwrapped():
            return outcome(integrate(system, stop, recorded, list(trackers)))
    except KeyboardInterrupt:
        raise Interrupted(outcome("stopped")) from None


def state_file(init: InitialSource) -> str | None:
    """The path, if `init` names a saved state. A start's name wins; ./name is the file."""
    if isinstance(init, os.PathLike):
        return os.fspath(init)
    if not isinstance(init, str) or init.partition(":")[0] in INITIAL_CONDITIONS:
        return None
    return init if os.path.lexists(init) or re.match(r"(\w:)?[^:=]*[./\\]", init) else None


def _resolved(init: InitialSource) -> InitialCondition | State | Array:
    if path := state_file(init):
        return replace(load_state(path), snapshots=())  # they can take a gigabyte
    if isinstance(init, str):
        return resolve_initial_condition(init)
    if isinstance(init, State):
        return init
    positions = np.asarray(init)
    numeric = positions.dtype.kind in "fiu" and positions.shape[1:] == (2,)
    if not (numeric and (np.abs(positions) < 1e9).all()):
        raise FpsimError("The start is not positions. Give finite numbers of shape (N, 2).")
    return positions


def _stop_condition(until: float | str, max_time: float | None, now: float) -> StopCondition:
    if until == "stationary":
        limit = now + DEFAULT_MAX_TIME if max_time is None else max_time
        require_range("The time limit", limit, now, MAX_TIME)
        return StopCondition(float(limit), rest=True)
    if max_time is not None:
        raise FpsimError("A time limit is for a run until 'stationary'. Leave one of the two out.")
    try:
        time = float(until)
    except ValueError:
        raise FpsimError(f"Cannot run until {until!r}. Give a time, or 'stationary'.") from None
    if 0 <= time < now:
        raise FpsimError(f"The state is at t = {now:g}, past {time:g}. Give a later end time.")
    require_range("The end time", time, 0, MAX_TIME)
    return StopCondition(time, rest=False)


def checked_count(n: int) -> int:
    if not isinstance(n, int | np.integer):
        raise FpsimError(f"The number of particles is {n!r}. Give a whole number.")
    if not 2 <= n <= MAX_PARTICLES:
        raise FpsimError(f"The number of particles is {n}. Give N from 2 to {MAX_PARTICLES}.")
    return int(n)


def _positions(start: InitialCondition | State | Array, n: int | None, seed: int) -> Array:
    if isinstance(start, InitialCondition):
        count = checked_count(DEFAULT_PARTICLES if n is None else n)
        return start.sample(count, generator(seed, "start"))
    positions = start.positions if isinstance(start, State) else start
    if n not in (None, checked_count(len(positions))):
        raise FpsimError(f"The start has {len(positions)} particles, not {n}. Leave N out.")
    return positions.astype(float)


def _density(
    start: InitialCondition | State | Array,
    n: int | None,
    perturb: float,
    seed: int,
    grid: int | None,
    torus: bool,
) -> densities.Density:
    if isinstance(start, State) and start.density is not None and start.window is not None:
        cells = _checked_grid(len(start.density))
        if n is not None or grid not in (None, cells) or torus != (start.setup.domain == "torus"):
            raise FpsimError(
                "A saved density keeps its grid and domain. Give no N, grid or domain."
            )
        mass = start.density * (start.window / cells) ** 2
        return densities.blurred(densities.Density(mass, start.window, torus), perturb)
    cells = _checked_grid(DEFAULT_GRID if grid is None else grid)
    if isinstance(start, InitialCondition) and n is None:
        if start.curve is None and torus:
            log.info("An even density is an equilibrium. Give N to start from random particles.")
        return densities.from_start(start, perturb, cells, torus)
    return densities.from_points(_positions(start, n, seed), perturb, cells, torus)


def _checked_grid(cells: int) -> int:
    if not isinstance(cells, int | np.integer) or cells % 4 or not 32 <= cells <= MAX_GRID:
        raise FpsimError(f"The grid is {cells!r}. Give a multiple of 4 from 32 to {MAX_GRID}.")
    return int(cells)


def _snapshots(
    times: list[float], frames: int, first: Snapshot, stop: StopCondition
) -> Snapshots[Snapshot]:
    for time in times:
        require_range("A snapshot's time", time, first.time, stop.time)
    require_range("The number of frames", frames, 0, 10_000)
    each = (first.positions if first.density is None else first.density).nbytes
    room = MAX_STATE_BYTES // (each + 16) - len(times) - 2
    if room < min(frames, 2):
        raise FpsimError("The snapshots would be over the limit of 1 GiB. Ask for fewer.")
    return Snapshots(map(float, times), min(frames, room))
