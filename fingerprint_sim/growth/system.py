"""The particles of a print while it grows, inside a wall of particles that stay in place."""

import numpy as np

from ..kernels.interaction import Interaction
from ..kernels.jit import jit
from ..kernels.texture import stamp
from ..model import Array, FpsimError
from ..model.schedule import Birth
from .domain import MARGIN, WALL, Domain
from .scatter import Scatter, require_few_enough

_LONGEST_MOVE = 0.3  # periods in one step
_STEPS_PER_LOOKUP = 7  # how often particles look up the field where they are
_NO_REACH = 1e-3  # pixels


class ParticleSystem:
    """The state of one growth. `reach` is the force's cutoff, in periods."""

    def __init__(
        self, start: Scatter, domain: Domain, interaction: Interaction, reach: np.float32
    ) -> None:
        self._x, self._y, self._count = start
        self._domain = domain
        self._interaction = interaction
        self._box = domain.box
        self._longest = _LONGEST_MOVE * domain.mean_period
        self._move = np.zeros((2, self._count), np.float32)
        self._first_step = np.zeros(self._count, np.int32)  # in which each particle may move
        self._last_to_start = 0
        self._next_lookup = 0
        # A particle that works its way into the wall stops feeling the others, and plugs the gap.
        is_free = domain.distance < MARGIN + WALL / 3
        self._reaches = np.where(is_free, domain.period * reach, _NO_REACH)

    @property
    def moving(self) -> tuple[Array, Array]:
        """x and y in the domain's pixels, each of shape (N,), without the wall."""
        return self._x[: self._count], self._y[: self._count]

    @property
    def positions(self) -> Array:
        """A copy of x and y in the canvas's pixels, of shape (N, 2)."""
        return self._domain.to_canvas(*self.moving)

    @property
    def last_move(self) -> Array:
        return self._move.T

    def delay_by_onset(self, longest_delay: int) -> None:
        """Keep each particle in place until the field's onset there, a share of these steps."""
        if self._domain.onset is not None:
            onset = self._domain.onset[self._domain.cells(*self.moving)]
            self._first_step[:] = 1 + onset * longest_delay
            self._last_to_start = self._first_step.max(initial=0)

    def look_up_field(self, step: int) -> None:
        """Find the field at each particle, if that is due in this step."""
        if step < self._next_lookup:
            return
        self._next_lookup = step + _STEPS_PER_LOOKUP
        self._direction, self._reach = self._domain.look_up(*self.moving, self._reaches)
        self._anisotropy = self._domain.anisotropy_at(*self.moving)

    def force(self, trial_move: Array | None = None) -> Array:
        """Return the force on each particle, of shape (N, 2), now or after a move of that shape."""
        x, y = self._x, self._y
        if trial_move is not None:
            x, y = x.copy(), y.copy()
            self._shift(x, y, trial_move, "A trial move")
        field = self._direction, self._reach, self._box, self._anisotropy
        return self._interaction.sums(x, y, *field).T

    def advance(self, move: Array, step: int, culprit: str) -> None:
        """Move the particles that have started, by an array of shape (N, 2)."""
        if step < self._last_to_start and np.shape(move) == (self._count, 2):
            move = np.where(self._first_step <= step, np.transpose(move), 0).T
        self._move = self._shift(self._x, self._y, move, culprit)

    def add(self, born: Array, birth: Birth, first_step: int, rng: np.random.Generator) -> None:
        """Add particles of shape (n, 2), which stay in place until `first_step`."""
        x, y = born.T
        if birth.replaces:
            x, y = x[: self._count], y[: self._count]
            slots = rng.choice(self._count, len(x), replace=False)
        else:
            slots = self._new_slots(len(born))
        self._x[slots], self._y[slots] = x, y
        self._move[:, slots] = 0
        self._first_step[slots] = first_step
        self._last_to_start = max(self._last_to_start, first_step)
        if birth.range_factor != 1:
            domain = self._domain
            nearness = np.zeros(domain.period.shape, np.float32)
            in_cells = (x - domain.origin + 1j * (y - domain.origin)) / domain.spacing
            radius = birth.radius * domain.period[domain.cells(x, y)] / domain.spacing
            stamp(nearness, in_cells, radius, 1.0)
            self._reaches = self._reaches * np.exp(
                np.float32(np.log(birth.range_factor)) * nearness
            )
        self._next_lookup = 0

    def _new_slots(self, more: int) -> Array:
        """Make room between the moving particles and the wall, and return its indices."""
        require_few_enough(len(self._x) + more)
        before = np.full(more, self._count)
        self._x, self._y = np.insert(self._x, before, 0), np.insert(self._y, before, 0)
        self._move = np.pad(self._move, ((0, 0), (0, more)))
        self._first_step = np.pad(self._first_step, (0, more))
        self._count += more
        return np.arange(self._count - more, self._count)

    def _shift(self, x: Array, y: Array, move: Array, culprit: str) -> Array:
        """Add a move of shape (N, 2) to x and y. Return it as it was cut, of shape (2, N)."""
        is_array = isinstance(move, np.ndarray) and move.dtype.kind in "iuf"
        if not is_array or move.shape != (self._count, 2):
            raise FpsimError(f"{culprit} gave no array of numbers shaped like the force. Give one.")
        cut = np.empty((2, self._count), np.float32)
        if not shift_limited(x, y, np.ascontiguousarray(move.T, np.float32), self._longest, cut):
            raise FpsimError(f"{culprit} gave NaN or infinity. Make the moves finite.")
        return cut


@jit
def shift_limited(x: Array, y: Array, move: Array, longest: float, cut: Array) -> bool:
    """Put each move, cut to a length, in `cut`, and add it to the first N of x and y.

    Both arrays of moves have the shape (2, N). Return whether all were finite.
    """
    limit, faults = np.float32(longest), 0
    for i in range(move.shape[1]):
        u, v = move[0, i], move[1, i]
        factor = limit / max(np.sqrt(u * u + v * v), limit)
        cut[0, i], cut[1, i] = u * factor, v * factor
        faults += not abs(u) + abs(v) < np.float32(np.inf)
    for i in range(move.shape[1]):
        x[i] += cut[0, i]
        y[i] += cut[1, i]
    return faults == 0
