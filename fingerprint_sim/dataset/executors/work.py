"""A worker's job: one finger, as the content of its files and its rows of the manifest."""

import zlib
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_name

from ..._version import __version__
from ...formats import labels, templates
from ...formats.images import encode_image
from ...model import FpsimError
from ...model.canvas import MM_PER_INCH
from ...model.ground_truth import GroundTruth
from ..maker import Maker
from ..recipe import Recipe
from ..sample import Sample
from ..store import manifest
from ..store.layout import OUTPUTS, main_image, path_of
from ..tasks import Outcome, Task


def perform(maker: Maker, task: Task) -> Outcome:
    """One finger's failure, whatever it is, must not end a run of a million."""
    try:
        return _made(maker, task)
    except FpsimError as error:
        return Outcome(task, error=str(error))
    except MemoryError:
        return Outcome(task, error="Out of memory. Give a smaller input, or fewer --jobs.")
    except Exception as error:
        return Outcome(task, error=f"{type(error).__name__}: {error}")


def _made(maker: Maker, task: Task) -> Outcome:
    recipe, outcome = maker.recipe, Outcome(task)
    origin = {"source": task.source.name, "release": __version__}
    provenance = {"source_checksum": task.source.checksum(), "processor": get_host_cpu_name()}
    finger = maker.grow(task.finger, task.source)
    maps, image = (
        "orientation" in recipe.write or "period" in recipe.write,
        main_image(recipe.write),
    )
    for impression in range(1, task.impressions + 1):
        sample, truth = maker.impress(finger, task.finger, impression, maps)
        facts = _facts(sample, truth) | origin
        files = {
            path_of(output, task.finger, impression): _encode(output, sample, facts, recipe)
            for output in recipe.write
        }
        counts = {key: len(getattr(sample, key)) for key in ("minutiae", "cores", "deltas")}
        stored = {
            "image": image and path_of(image, task.finger, impression),
            "bytes": sum(map(len, files.values())),
            "checksum": _checksum(sample),
        }
        outcome.files.update(files)
        outcome.rows.append(manifest.row_of(facts | counts | stored | provenance))
    return outcome


def _facts(sample: Sample, truth: GroundTruth) -> dict[str, Any]:
    return {
        "finger": sample.finger,
        "impression": sample.impression,
        "subject": sample.subject,
        "position": sample.position,
        "pattern": sample.pattern,
        "width": truth.canvas.width,
        "height": truth.canvas.height,
        "dpi": sample.dpi,
        "area": round(int(np.count_nonzero(sample.mask)) * (MM_PER_INCH / sample.dpi) ** 2, 1),
        "period": round(float(truth.mean_period), 2),
        "rotation": round(float(np.degrees(truth.rotation)), 1) + 0.0,
        "pressure": round((float(truth.wetness) + 1) / 2, 3),
    }


def _checksum(sample: Sample) -> str:
    """Of the pixels and the points, so that it does not depend on which files are written."""
    checksum = zlib.crc32(sample.image.data)
    for points in (sample.minutiae, sample.cores, sample.deltas):
        checksum = zlib.crc32(points.tobytes(), checksum)
    return f"crc32:{checksum:08x}"


def _encode(output: str, sample: Sample, facts: dict[str, Any], recipe: Recipe) -> bytes:
    match output:
        case "json":
            points = labels.Points(sample.minutiae, sample.cores, sample.deltas)
            return labels.encode_labels(facts, points)
        case "xyt":
            return templates.encode_xyt(sample.minutiae, recipe.sensor.height)
        case "iso":
            inked = recipe.style.partition(":")[0] == "ink"
            return templates.encode_iso(sample.minutiae, recipe.sensor, sample.position or 0, inked)
        case "mask":
            return labels.encode_mask(sample.mask, sample.dpi)
        case "orientation":
            assert sample.orientation is not None
            return labels.encode_orientation(sample.orientation, sample.dpi)
        case "period":
            assert sample.period is not None
            return labels.encode_period(sample.period, sample.dpi)
    # Nothing about the size of the dataset goes in, so that extending it changes no file.
    settings = {
        "fpsim": __version__,
        "seed": recipe.seed,
        "finger": sample.finger,
        "impression": sample.impression,
    }
    return encode_image(OUTPUTS[output][1], sample.image, sample.dpi, settings)
