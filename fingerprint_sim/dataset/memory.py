"""Saying beforehand when a batch, or reading a dataset, will need much memory."""

import logging

from .recipe import Recipe

_WORTH_SAYING = 3.5e9  # bytes, which leaves some of 4 GB for the estimate's error
_IDLE_WORKER = 0.25e9
_BYTES_A_ROW = 110  # of the manifest, in `StoredDataset`
_BYTES_A_WINDOW_PIXEL = 30  # while an impression is drawn
_BYTES_A_FINGER_AT_500_DPI = 55e6  # while it grows, at the most
_BYTES_A_STORED_PIXEL = {"warp": 8, "wsq": 0.1, "mask": 0, "json": 0, "xyt": 0, "iso": 0}  # else 1

log = logging.getLogger(__name__)


def announce_batch(recipe: Recipe, jobs: int) -> None:
    """Log what this many processes need, if it is much. With one, there is no separate parent."""
    pixels = [frame.width * frame.height for frame in recipe.frames_of_unit()]
    files = sum(pixels) * sum(_BYTES_A_STORED_PIXEL.get(kind, 1) for kind in recipe.write)
    # Loose files are held in two forms at each end of a worker's pipe.
    copies = 2 if recipe.pack_size or jobs == 1 else 4
    fingers = min(recipe.unit, 4) * _BYTES_A_FINGER_AT_500_DPI * (recipe.frame.dpi / 500) ** 2
    each = _IDLE_WORKER + max(fingers, _BYTES_A_WINDOW_PIXEL * max(pixels)) + copies * files
    if jobs * each > _WORTH_SAYING:
        log.info(
            "This needs up to about %.0f GB of memory: %.1f GB for each of --jobs %d.",
            *(jobs * each / 1e9, each / 1e9, jobs),
        )


def announce_reading(recipe: Recipe) -> None:
    """Log what the manifest needs when it is held whole, if that is much."""
    impressions = recipe.count_impressions(recipe.fingers)
    if (size := impressions * _BYTES_A_ROW) > _WORTH_SAYING:
        log.warning(
            "Listing up to %s impressions needs up to %.0f GB of memory.",
            *(f"{impressions:,}", size / 1e9),
        )
