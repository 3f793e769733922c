"""The result of `grow`: one print, its ground truth and its files."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .capture.names import name_of
from .formats.atomic import check_writable, write_together
from .formats.images import (
    ImageResult,
    check_image_suffix,
    check_vector_form,
    encode_image,
)
from .formats.kinds import OUTPUTS, parse_kinds
from .model import Array, Canvas, Field, FpsimError
from .model.conditions import CONTROLS, split_ranges
from .model.ground_truth import GroundTruth

if TYPE_CHECKING:
    from .formats.labels import Points


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fingerprint(ImageResult):
    """A grown print with its ground truth.

    It pickles, `np.asarray` gives its image, and a notebook shows it.

    Attributes
    ----------
    image : ndarray of uint8, shape (height, width)
        Grey levels, with row 0 at the top. A sensor that draws in colour adds an axis of three.
    particles : ndarray, shape (N, 2)
        x and y in pixels of the field's canvas, with y up. Some lie in a margin round the print.
    field : Field
        On the canvas that the print grew on.
    seed : int
        The seed that was given, or else the one chosen at random.
    dpi : int
        The resolution, in pixels an inch.
    period : float
        The mean ridge period that grew, in pixels. It is the one asked for, unless the period
        measured on the ridges is over 5 % off that.
    settings : mapping
        What was asked and what happened, as `save` records it in the image.
    """

    image: Array
    particles: Array
    field: Field
    seed: int
    dpi: int
    period: float
    settings: Mapping[str, Any]
    _inputs: tuple[Path, ...] = ()
    _truth: GroundTruth | None = None
    _has_vector_form: bool = False
    _heights: tuple[Array, int, int] | None = None  # of a window, with its left and bottom

    @property
    def height_map(self) -> Array:
        """The ridges' height: about +1 on a crest and −1 in a valley, with row 0 at the top.

        It is float32, and covers the field's canvas, as a print with no capture mode does.
        """
        if self._heights is None:
            raise FpsimError("This print has no height map. Make it with `grow`.")
        from .capture.contact import in_frame

        heights, left, bottom = self._heights
        return in_frame(heights, self.field.canvas or Canvas(), left, bottom, -1)[::-1].copy()

    @property
    def minutiae(self) -> Array:
        """Records as in `Sample.minutiae`."""
        return self._points.minutiae

    @property
    def cores(self) -> Array:
        """The column and row of each core, of shape (n, 2)."""
        return self._points.cores

    @property
    def deltas(self) -> Array:
        """The column and row of each delta, of shape (n, 2)."""
        return self._points.deltas

    @property
    def mask(self) -> Array:
        """True where the finger touches: bool, laid out as `image`."""
        return np.ascontiguousarray(self._ground_truth.mask[::-1])

    def save(self, path: str | os.PathLike[str], *, write: str | Sequence[str] = ()) -> list[Path]:
        """Write the image, and any ground truth beside it. Either all files appear or none.

        Parameters
        ----------
        path : str or path
            The image. Its suffix chooses PNG, TIFF, BMP, PGM, JPEG, WSQ or SVG. An SVG holds
            the ridges as closed paths at their true size, and needs a style without skin.
        write : str or list of str, optional
            Further kinds of file, as "json,iso". Each takes the image's name with its own ending.

        Returns
        -------
        list of Path
            The files written, the image first.
        """
        image, beside = Path(path), output_paths(Path(path), write, self._inputs)
        check_vector_form(image, self._has_vector_form)
        files = {image: encode_image(image.suffix, self.image, self.dpi, self.settings)}
        if beside:
            from .formats.outputs import Origin, encode_output, facts_of

            truth, settings = self._ground_truth, self.settings
            mode = settings.get("capture")
            sex, age = settings.get("sex"), settings.get("age")
            origin = Origin(self.field.name, mode and name_of(mode), sex=sex, age=age)
            conditions, _ = split_ranges({name: settings.get(name) for name in CONTROLS})
            labels = facts_of(truth, origin, conditions)
            for kind, place in beside.items():
                files[place] = encode_output(kind, self.image, truth, labels, self.settings)
        write_together(files)
        return list(files)

    def __repr__(self) -> str:
        height, width = self.image.shape[:2]
        return f"<Fingerprint {width} x {height} from {self.field.name!r}, seed {self.seed}>"

    @property
    def _ground_truth(self) -> GroundTruth:
        if self._truth is None:
            raise FpsimError("This print has no ground truth. Make it with `grow`.")
        return self._truth

    @cached_property
    def _points(self) -> Points:
        from .formats.labels import points_in_picture

        return points_in_picture(self._ground_truth)


def output_paths(
    image: Path, write: str | Sequence[str], inputs: Sequence[Path]
) -> dict[str, Path]:
    """Return where each kind of file goes beside the image, having checked that all can."""
    check_image_suffix(image.suffix)
    check_writable(image, inputs)
    kinds = parse_kinds(write) if write else ()
    paths = {
        kind: image.with_name(image.stem + OUTPUTS[kind][1])
        for kind in kinds
        if OUTPUTS[kind][1] != image.suffix.lower()
    }
    for kind, path in paths.items():
        check_writable(path, inputs)
        if kind == "wsq":
            check_image_suffix(path.suffix)
    return paths
