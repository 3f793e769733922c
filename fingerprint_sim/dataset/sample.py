"""One impression with its ground truth."""

from dataclasses import dataclass

from ..formats.images import ImageResult
from ..model import Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sample(ImageResult):
    """An item of a `Dataset`, in the axes of its image: x is the column and y the row.

    Angles are in radians, counter-clockwise from the right as the image is seen.
    """

    finger: int
    """Counted from 1, like `impression` and `subject`."""
    impression: int
    subject: int | None
    position: int | None
    """With subjects: 1 to 5 from the right thumb to its little finger, 6 to 10 on the left."""
    sex: str | None = None
    age: int | None = None
    twin: int | None = None
    """With `twins`: the subject who is this one's twin."""
    pattern: str | None
    """The class, such as "whorl", if the field has one."""
    dpi: int
    image: Array
    """uint8, of shape (height, width), with row 0 at the top."""
    minutiae: Array
    """Records of `x`, `y`, `angle` and `kind`, which is 1 for an ending and 2 for a bifurcation.

    The angle points into the ridge that ends, or into the valley between the branches.
    """
    cores: Array
    """Shape (n, 2), like `deltas`: x and y."""
    deltas: Array
    mask: Array
    """bool, true where the finger touches."""
    orientation: Array | None
    """With `maps=True`: float32, from 0 to π, and 0 outside the mask."""
    period: Array | None
    """With `maps=True`: float32, in pixels, and 0 outside the mask."""

    def __repr__(self) -> str:
        height, width = self.image.shape
        return (
            f"<Sample {self.finger}_{self.impression}: {width} x {height}, "
            f"{self.pattern or 'no class'}, {len(self.minutiae)} minutiae>"
        )
