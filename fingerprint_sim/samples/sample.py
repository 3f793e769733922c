"""One impression with its ground truth."""

from dataclasses import dataclass

import numpy as np

from ..capture.names import DEFAULT_MODE, series_of
from ..formats.images import ImageResult
from ..model import Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sample(ImageResult):
    """One impression with its ground truth: an item of `Dataset` or of `open_dataset`.

    The axes are the image's: x is the column and y the row, and pixel centres are whole numbers.
    Angles are in radians, counter-clockwise from the right as the image is seen. In a stored
    dataset, whatever its files do not hold is None.

    Attributes
    ----------
    finger, impression : int
        Counted from 1, the impression within its mode and sensor. A slap has its lowest finger.
    capture : str
        The capture mode, such as "plain".
    sensor : str or None
        Its name in a dataset of several, except for a latent or a photo.
    controls : dict or None
        The `difficulty` and each control as they were drawn, by their columns in the manifest.
    subject, position : int or None
        With subjects: the person, from 1, and the finger, from 1 to 5 for the right thumb to its
        little finger and from 6 to 10 on the left. A slap is 13, 14 or 15: right, left, thumbs.
    sex : str or None
        "female" or "male".
    age : int or None
        In years. Both are None for a finger grown from a given field.
    twin : int or None
        With `twins`: the subject who is this one's twin.
    pattern : str or None
        The class, such as "whorl", if the field has one.
    dpi : int
        The resolution, in pixels an inch.
    image : ndarray of uint8, shape (height, width)
        Row 0 is at the top. A picture in colour adds an axis of red, green and blue.
    minutiae : structured ndarray, shape (n,)
        Records of `x`, `y`, `angle` and `kind`, which is 1 for an ending and 2 for a bifurcation.
        The angle points into the ridge that ends, or into the valley between the branches.
    minutia_ids : ndarray of int32, shape (n,)
        From 1. A minutia has the same id in every impression of its finger.
    minutia_visible : ndarray of bool, shape (n,), or None
        Of a latent or a photo: which minutiae can still be seen.
    minutia_positions : ndarray of int32, shape (n,), or None
        Of a slap: the position of each minutia's finger.
    boxes : dict or None
        Of a slap: x, y, width and height of each finger that it shows, by position.
    cores, deltas : ndarray, shape (n, 2)
        x and y.
    short_ridges, lakes : ndarray, shape (n, 2, 2)
        x and y of both ends of each.
    ridge_counts : tuple of int or None
        From the core to each of the finger's deltas, left to right, whatever the image shows.
    pose : ndarray, shape (2, 3)
        The rigid part of the map to the finger's master print: ``pose @ (x, y, 1)``.
        A slap has none.
    mode_labels : dict or None
        Whatever else the capture mode states, such as a photo's `roll`. `mirrored` is among them
        if the image is the mirror image of a print; `pattern` is still that of the print.
    mask : ndarray of bool, shape (height, width)
        True where the finger touches.
    orientation, period : ndarray of float32, shape (height, width), or None
        With ``maps=True``: from 0 to π, and in pixels. Both are 0 outside the mask.
    warp : ndarray of float32, shape (height, width, 2), or None
        With ``warp=True``: x and y on the master print of each pixel, distortion included.
    ridges : ndarray of uint8, shape (height, width), or None
        With ``write="ridges"``: the undamaged ridges, dark on white, and white outside the mask.
    pores : ndarray, shape (n, 2), or None
        With ``write="pores"``: x and y of each open pore.
    """

    finger: int
    impression: int
    capture: str = DEFAULT_MODE
    sensor: str | None = None
    controls: dict[str, float] | None = None
    subject: int | None
    position: int | None
    sex: str | None = None
    age: int | None = None
    twin: int | None = None
    pattern: str | None
    dpi: int
    image: Array
    minutiae: Array
    minutia_ids: Array | None = None
    minutia_visible: Array | None = None
    minutia_positions: Array | None = None
    boxes: dict[int, tuple[int, ...]] | None = None
    cores: Array
    deltas: Array
    short_ridges: Array | None = None
    lakes: Array | None = None
    ridge_counts: tuple[int | None, ...] | None = None
    pose: Array | None = None
    mode_labels: dict[str, float | str] | None = None
    mask: Array
    orientation: Array | None
    period: Array | None
    warp: Array | None = None
    ridges: Array | None = None
    pores: Array | None = None

    @property
    def scale(self) -> Array | None:
        """With `warp`: how many pixels one of the master print's spans here, or 0 off the mask.

        It is the square root of the ratio of areas: float32, of shape (height, width).
        """
        if self.warp is None:
            return None
        by_y, by_x = np.gradient(self.warp, axis=(0, 1))
        area = abs(by_x[..., 0] * by_y[..., 1] - by_x[..., 1] * by_y[..., 0])
        is_known = area > 0 if self.mask is None else self.mask & (area > 0)
        return np.asarray(np.power(area, -0.5, out=np.zeros_like(area), where=is_known))

    def __repr__(self) -> str:
        size = "no image" if self.image is None else "{1} x {0}".format(*self.image.shape)
        count = "no labels" if self.minutiae is None else f"{len(self.minutiae)} minutiae"
        series = series_of(self.capture, self.sensor)
        mode = "" if series == DEFAULT_MODE else f"_{series}"
        return (
            f"<Sample {self.finger}{mode}_{self.impression}: {size}, "
            f"{self.pattern or 'no class'}, {count}>"
        )
