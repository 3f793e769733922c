"""Samples as one batch of padded arrays, for a data loader."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..model import Array, FpsimError
from .sample import Sample

_NUMBERS = ("finger", "impression", "subject", "position", "dpi")
_MAPS = ("mask", "orientation", "period", "warp")
_WHITE = 255


def collate(samples: Iterable[Sample]) -> dict[str, Array]:
    """Stack samples into plain arrays, padding those that differ in length.

    Give it to PyTorch as ``DataLoader(data, batch_size=32, collate_fn=fp.collate)``.

    Parameters
    ----------
    samples : iterable of Sample
        b of them, at least one.

    Returns
    -------
    dict of ndarray
        Each can go to `torch.from_numpy`. A key is left out unless every sample has it. Padding
        comes at the end of each axis, so coordinates hold. It is 255 in `image` and `ridges`,
        and else 0.

        - `image`: uint8, (b, height, width), and `size`: (b, 2), each one's width and height.
          If any is in colour, all are: (b, height, width, 3).
        - `minutiae`: float32, (b, n, 3), of x, y and angle. `minutia_kinds` and `minutia_ids`:
          (b, n). `minutia_count`: (b,).
        - `minutia_visible` of latents and photos, and `minutia_positions` of slaps: (b, n).
        - `cores`, `deltas`, `pores`: float32, (b, n, 2), with `core_count`, `delta_count` and
          `pore_count`.
        - `finger`, `impression`, `subject`, `position`, `dpi`: int64, (b,).
        - `pose`: float32, (b, 2, 3). `difficulty`: float32, (b,).
        - `mask`, `orientation`, `period`, `warp`, `ridges`: as in `Sample`, behind the axis b.
    """
    some = list(samples)
    if not some or not all(isinstance(sample, Sample) for sample in some):
        raise FpsimError("collate takes a list of Samples. Give it at least one, and nothing else.")

    def every(name: str) -> list[Array]:
        values = [getattr(sample, name) for sample in some]
        return [] if any(value is None for value in values) else values

    batch = {name: np.array(every(name), np.int64) for name in _NUMBERS if every(name)}
    batch |= {name: _padded(every(name)) for name in _MAPS if every(name)}
    if images := every("image"):
        if any(image.ndim == 3 for image in images):
            images = [np.broadcast_to(np.atleast_3d(each), (*each.shape[:2], 3)) for each in images]
        batch["image"] = _padded(images, _WHITE)
        batch["size"] = np.array([image.shape[1::-1] for image in images], np.int64)
    if minutiae := every("minutiae"):
        tables = [np.column_stack([each["x"], each["y"], each["angle"]]) for each in minutiae]
        batch["minutiae"] = _padded(tables).astype(np.float32)
        batch["minutia_kinds"] = _padded([each["kind"] for each in minutiae]).astype(np.int64)
        batch["minutia_count"] = np.array(list(map(len, minutiae)), np.int64)
    if ids := every("minutia_ids"):
        batch["minutia_ids"] = _padded(ids).astype(np.int64)
    for name in ("minutia_visible", "minutia_positions"):
        if values := every(name):
            batch[name] = _padded(values)
    for name in ("core", "delta", "pore"):
        if points := every(f"{name}s"):
            batch[f"{name}s"] = _padded(points).astype(np.float32)
            batch[f"{name}_count"] = np.array(list(map(len, points)), np.int64)
    if ridges := every("ridges"):
        batch["ridges"] = _padded(ridges, _WHITE)
    if all(controls := [sample.controls or {} for sample in some]):
        batch["difficulty"] = np.array([each["difficulty"] for each in controls], np.float32)
    if poses := every("pose"):
        batch["pose"] = np.array(poses, np.float32)
    return batch


def _padded(arrays: Sequence[Array], fill: int = 0) -> Array:
    shape = np.max([each.shape for each in arrays], axis=0)
    stack = np.full((len(arrays), *shape), fill, arrays[0].dtype)
    for place, each in zip(stack, arrays, strict=True):
        place[tuple(map(slice, each.shape))] = each
    return stack
