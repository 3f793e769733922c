"""The state of a simulation, and what was simulated."""

import os
from dataclasses import dataclass

from .types import Array


@dataclass(frozen=True)
class Setup:
    """What was simulated, and how. The field and the force are names, never code.

    Their samples show whether a name still means the same when the run is continued.
    """

    field: str
    force: str
    chi: float | None
    seed: int
    domain: str
    integrator: str | None
    dt: float | None
    tolerance: float
    field_samples: list[float]
    force_samples: list[float]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Particles of shape (N, 2) at one time; or, from the mean-field equation, none and a density.

    The density tiles a square of side `window` about (0.5, 0.5), with row 0 at the bottom.
    """

    time: float
    positions: Array
    density: Array | None = None
    window: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class State(Snapshot):
    """The end of a run of `simulate`. It pickles, and a notebook shows it.

    Attributes
    ----------
    time : float
        In the model's units.
    positions : ndarray, shape (N, 2)
        x and y, in the torus's units. Empty for the mean field.
    density : ndarray of shape (cells, cells), or None
        The mean field's, with integral 1 and row 0 at the bottom.
    window : float or None
        The side of the square about (0.5, 0.5) that the density tiles.
    reached : {"time", "stationary", "stopped"}
        Why the run ended.
    setup : object
        The `field`, `force`, `chi`, `seed`, `domain`, `integrator`, `dt` and `tolerance` used.
    snapshots : tuple
        Earlier moments, each with `time`, `positions`, `density` and `window`.
    steps, evaluations : int
        How many steps, and evaluations of the force, it took from t = 0.
    next_step : float
        The time step that a continued run tries first.
    """

    reached: str
    setup: Setup
    snapshots: tuple[Snapshot, ...] = ()
    steps: int = 0
    evaluations: int = 0
    next_step: float = 0.0

    def __repr__(self) -> str:
        what = f"{len(self.positions)} particles" if self.density is None else "a density"
        return f"<State of {what} at t = {self.time:g}, reached={self.reached!r}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state, for `load_state` to read and `simulate` to continue.

        Parameters
        ----------
        path : str or path
            An .npz file.
        """
        from ..formats.state import save_state

        save_state(self, path)

    def _repr_png_(self) -> bytes:
        from ..plots.notebook import state_png

        return state_png(self)
