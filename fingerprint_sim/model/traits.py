"""What a person gives a finger besides its field."""

from typing import NamedTuple


class FingerTraits(NamedTuple):
    size: float = 1.0  # a factor on an average adult finger's lengths
    wear: float = 1.0  # a factor on the usual creases and scars
    wetness: float | None = None  # its tendency, as a draw of deviation 1; None to draw one
    person_seed: int | None = None  # shared by a person's fingers, and by identical twins
