"""A worker's job: one finger, as the content of its files and its rows of the manifest."""

import zlib

from llvmlite.binding import get_host_cpu_name

from ..._version import __version__
from ...formats.outputs import encode_output, facts_of
from ...model import FpsimError
from ..maker import Maker
from ..sample import Sample
from ..store import manifest
from ..store.layout import main_image, path_of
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
    master, image = maker.grow(task.finger, task.source), main_image(recipe.write)
    for impression in range(1, task.impressions + 1):
        taken = maker.impress(master, task.finger, impression)
        sample = maker.sample(taken, task.finger, impression, maps=False)
        numbers = {"finger": task.finger, "impression": impression}
        owner = {key: getattr(sample, key) for key in ("subject", "position", "sex", "age", "twin")}
        facts = numbers | owner | facts_of(taken.truth) | origin
        # Nothing about the size of the dataset goes in, so that extending it changes no file.
        settings = {"fpsim": __version__, "seed": recipe.seed} | numbers
        files = {
            path_of(kind, task.finger, impression): encode_output(
                kind, sample.image, taken.truth, facts, settings
            )
            for kind in recipe.write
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


def _checksum(sample: Sample) -> str:
    """Of the pixels and the points, so that it does not depend on which files are written."""
    checksum = zlib.crc32(sample.image.data)
    for points in (sample.minutiae, sample.cores, sample.deltas):
        checksum = zlib.crc32(points.tobytes(), checksum)
    return f"crc32:{checksum:08x}"
