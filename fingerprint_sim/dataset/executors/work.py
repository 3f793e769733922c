"""A worker's job: fingers, as the content of their files and their rows of the manifest."""

import zlib
from dataclasses import asdict

from ..._version import __version__
from ...formats.outputs import encode_output, facts_of
from ...model import FpsimError
from ..maker import Maker
from ..provenance import this_provenance
from ..sample import Sample
from ..sources import Source
from ..store.layout import main_image, path_of
from ..store.manifest import Row, files_cell, row_of
from ..store.packed import PackedStore
from ..tasks import Outcome, Task

_OF_THE_SAMPLE = ("capture", "subject", "position", "sex", "age", "twin")

Made = tuple[dict[str, bytes], list[Row]]


def perform(maker: Maker, task: Task) -> Outcome:
    """Make the task's fingers. One that fails is noted; only trouble in storing a pack raises."""
    recipe, outcome = maker.recipe, Outcome(task)

    def make(finger: int) -> Made | Row:
        made = task.skipped.get(finger) or _attempt(maker, task, finger)
        if not isinstance(made, str):
            return made
        outcome.errors[finger] = made
        return task.failure(finger, recipe, made)

    if task.pack_into:
        PackedStore(task.pack_into, recipe).write_pack(task.fingers, make)
        return outcome
    for made in map(make, task.fingers):
        if isinstance(made, tuple):
            outcome.files.update(made[0])
            outcome.rows.extend(made[1])
    return outcome


def _attempt(maker: Maker, task: Task, finger: int) -> Made | str:
    """Return the finger or why it failed, which must not end a run of a million."""
    source = task.source(finger, maker.recipe)
    try:
        return _made(maker, finger, source, task.impressions)
    except FpsimError as error:
        return task.with_true_paths(str(error))
    except MemoryError:
        return "Out of memory. Give a smaller input, or fewer --jobs."
    except Exception as error:
        return task.with_true_paths(f"{type(error).__name__}: {error}")


def _made(maker: Maker, finger: int, source: Source, impressions: int) -> Made:
    recipe, files, rows = maker.recipe, {}, []
    origin = {"source": source.name, "release": __version__}
    provenance = {"source_checksum": source.checksum(), **asdict(this_provenance())}
    master, image = maker.grow(finger, source), main_image(recipe.write)
    for impression in range(1, impressions + 1):
        taken = maker.impress(master, finger, impression)
        sample = maker.sample(taken, finger, impression)
        key = finger, impression, sample.capture
        numbers = {"finger": finger, "impression": impression}
        owner = {name: getattr(sample, name) for name in _OF_THE_SAMPLE}
        facts = numbers | owner | facts_of(taken.truth) | origin
        # Nothing about the size of the dataset goes in, so that extending it changes no file.
        settings = {"fpsim": __version__, "seed": recipe.seed} | numbers
        contents = {
            kind: encode_output(kind, sample.image, taken.truth, facts, settings)
            for kind in recipe.write
        }
        counts = {name: len(getattr(sample, name)) for name in ("minutiae", "cores", "deltas")}
        stored = {
            "image": image and path_of(image, *key),
            "files": files_cell(contents),
            "bytes": sum(map(len, contents.values())),
            "checksum": _checksum(sample),
        }
        files.update({path_of(kind, *key): content for kind, content in contents.items()})
        rows.append(row_of(facts | counts | stored | provenance))
    return files, rows


def _checksum(sample: Sample) -> str:
    """Return a checksum of the pixels and points, which is the same whatever files are written."""
    checksum = zlib.crc32(sample.image.data)
    for points in (sample.minutiae, sample.cores, sample.deltas):
        checksum = zlib.crc32(points.tobytes(), checksum)
    return f"crc32:{checksum:08x}"
