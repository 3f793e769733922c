"""Performing a task: making fingers, and encoding their files and their rows of the manifest."""

from functools import lru_cache, partial
from typing import Any

from .._version import __version__
from ..capture.finger import GrownFinger
from ..dataset.captures import CapturePlan, Key
from ..dataset.layout import TRANSACTION, main_image
from ..dataset.maker import Maker
from ..dataset.provenance import this_provenance
from ..formats.deflate import crc32
from ..formats.outputs import Origin, encode_output, facts_of
from ..formats.record_writers import RecordImage, encode_transaction
from ..model import FpsimError
from ..population import subject_and_position
from ..runtime.interrupts import interruption_unwrapped
from ..samples.sample import Sample
from ..storage.manifest import Row, files_cell, key_of, row_of
from ..storage.packed import Made, Make, PackedStore
from ..storage.tasks import Outcome, Task

_OF_THE_SAMPLE = ("capture", "sensor", "subject", "sex", "age", "twin")
_RIGHT_THUMB, _LEFT_THUMB = 1, 6  # finger positions


def perform(maker: Maker, task: Task) -> Outcome:
    """Make the task's fingers. A failed finger is recorded; only failing to store a pack raises.

    An interrupted pack is written with the fingers that it has so far.
    """
    recipe = maker.recipe
    outcome = Outcome(task)
    attempt = lru_cache(1)(lambda unit: _attempt(maker, task, unit))

    def make(finger: int) -> Made | Row:
        made = attempt(recipe.unit_of(finger))
        if isinstance(made, Made):
            return Made(made.files, [row for row in made.rows if key_of(row)[0] == finger])
        outcome.errors[finger] = made
        return task.failure(finger, recipe, made)

    if task.pack_into:
        _write_pack(PackedStore(task.pack_into, recipe), task, make)
        return outcome
    for made in map(make, task.fingers):
        if isinstance(made, Made):
            outcome.files.update(made.files)
            outcome.rows.extend(made.rows)
    return outcome


def _write_pack(store: PackedStore, task: Task, make: Make) -> None:
    is_interrupted = False

    def make_until_interrupted(finger: int) -> Made | Row | None:
        nonlocal is_interrupted
        try:
            return None if is_interrupted else make(finger)
        except KeyboardInterrupt:
            if finger == task.fingers[0]:
                raise
            is_interrupted = True
            return None

    store.write_pack(task.fingers, make_until_interrupted)
    if is_interrupted:
        raise KeyboardInterrupt


def _attempt(maker: Maker, task: Task, unit: range) -> Made | str:
    """Return the fingers, or why they failed. One bad finger must not end a long run."""
    try:
        with interruption_unwrapped():
            return next(filter(None, map(task.skipped.get, unit)), None) or _made(maker, task, unit)
    except FpsimError as error:
        return task.with_true_paths(str(error))
    except MemoryError:
        return "Out of memory. Give a smaller input, or fewer --jobs."
    except Exception as error:
        return task.with_true_paths(f"{type(error).__name__}: {error}")


def _made(maker: Maker, task: Task, unit: range) -> Made:
    recipe, captures = maker.recipe, maker.recipe.captures
    keys = [task.only] if task.only else recipe.keys_of(unit)
    fingers = dict.fromkeys(finger for key in keys for finger in captures.fingers_in(key))
    sources = {finger: task.sources.get(finger) or maker.drawn_source(finger) for finger in fingers}
    checksums = {finger: source.checksum() for finger, source in sources.items()}
    grown: dict[int, GrownFinger] = {}
    values, contents, images = {}, {}, {}
    # A slap comes before its fingers' own impressions, so that at most four fingers are held.
    for key in sorted(keys, key=partial(_slap_first, captures)):
        if not grown.keys() >= set(shown := captures.fingers_in(key)):
            grown.clear()
            grown |= {finger: maker.finger(finger, sources[finger]) for finger in shown}
        taken = maker.impress(grown, key)
        sample = maker.sample(taken, key)
        numbers: dict[str, Any] = {"finger": sample.finger, "impression": sample.impression}
        owner = {name: getattr(sample, name) for name in _OF_THE_SAMPLE}
        facts = facts_of(
            taken.truth, Origin(sources[sample.finger].name, **numbers, **owner), taken.conditions
        )
        # Nothing about the size of the dataset goes in, so that extending it changes no file.
        settings = {"fpsim": __version__, "seed": recipe.seed} | numbers
        contents[key] = {
            kind: encode_output(kind, sample.image, taken.truth, facts, settings)
            for kind in recipe.write
            if kind != TRANSACTION
        }
        if TRANSACTION in recipe.write:
            wsq = contents[key].get("wsq")
            images[key] = RecordImage.of(sample.image, taken.truth, sample.impression - 1, wsq)
        values[key] = facts | {"checksum": _checksum(sample), "source_checksum": checksums[key[0]]}
        values[key] |= {
            name: len(getattr(sample, name)) for name in ("minutiae", "cores", "deltas")
        }
        del taken, sample  # they hold their fingers
    if images:
        control = f"SYN-{recipe.seed}-{facts['subject'] or unit.start}"
        contents[keys[0]][TRANSACTION] = encode_transaction([images[key] for key in keys], control)

    files: dict[str, bytes] = {}
    rows = []
    image, provenance = main_image(recipe.write), vars(this_provenance())
    for key in keys:
        files |= {recipe.path_of(kind, key): content for kind, content in contents[key].items()}
        stored = {
            "image": image and recipe.path_of(image, key),
            "files": files_cell(contents[key]),
            "bytes": sum(map(len, contents[key].values())),
        }
        rows.append(row_of(values[key] | stored | provenance))
    return Made(files, rows)


def _slap_first(captures: CapturePlan, key: Key) -> tuple[int, int]:
    """Return a sort key: the thumbs, the right hand, then the left, each after its slaps."""
    finger = key[0]
    position = subject_and_position(finger)[1]
    hand = 0 if position in (_RIGHT_THUMB, _LEFT_THUMB) else 1 + (position > _LEFT_THUMB)
    return hand, 0 if len(captures.fingers_in(key)) > 1 else finger


def _checksum(sample: Sample) -> str:
    """Return a checksum of the pixels and points, which is the same whatever files are written."""
    checksum = crc32(sample.image.data)
    for points in (sample.minutiae, sample.cores, sample.deltas):
        checksum = crc32(points.tobytes(), checksum)
    return f"crc32:{checksum:08x}"
