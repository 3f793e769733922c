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
    """The end of a run. `reached` is "time", "stationary" or "stopped"."""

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
        """Write the state as an .npz that `load_state` reads and `simulate` continues."""
        from ..formats.state import save_state

        save_state(self, path)

    def _repr_png_(self) -> bytes:
        from ..plots.notebook import state_png

        return state_png(self)
