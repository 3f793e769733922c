"""Checking every file of a stored dataset against its manifest."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import groupby

from ..model import FpsimError
from .decoding import decoded
from .store.base import Store
from .store.layout import MANIFEST
from .store.manifest import Row


@dataclass
class Verdict:
    """What has been found so far."""

    fingers: int = 0  # that have rows
    files: int = 0
    without_checksums: int = 0  # impressions of version 1
    damaged: list[int] = field(default_factory=list)  # fingers


def verify(store: Store, verdict: Verdict) -> Iterator[list[str]]:
    """Yield the faults of each stored finger, a sentence each, and keep the verdict up to date."""
    for finger, group in groupby(store.rows(), lambda row: int(row["finger"])):
        rows = list(group)
        faults = [fault for row in rows for fault in _faults(store, row)]
        listed = {int(row["impression"]) for row in rows}
        if absent := set(range(1, store.recipe.impressions + 1)) - listed:
            faults.append(f"Impression {min(absent)} of finger {finger} is not in the manifest.")
        verdict.fingers += finger <= store.recipe.fingers
        verdict.files += len(rows) * len(store.recipe.write)
        verdict.without_checksums += sum(not row["files"] for row in rows)
        verdict.damaged += [finger] if faults else []
        yield list(dict.fromkeys(faults))


def _faults(store: Store, row: Row) -> list[str]:
    faults, kinds = [], store.kinds(row)
    try:
        contents = store.read(row, kinds)  # in one request, as nearly all are sound
    except FpsimError:
        contents = {}
    for kind in dict.fromkeys([*kinds, *store.recipe.write]):
        try:
            if kind not in kinds:
                raise FpsimError(f"{store.name(row, kind)} is missing.")
            content = (contents or store.read(row, [kind]))[kind]
            if not row["files"] and (kind != "wsq" or find_spec("wsq")):
                decoded(kind, content, store.name(row, kind), store.recipe.frame)
        except FpsimError as error:
            faults.append(
                str(error).partition(". Run ")[0].partition(". Restore")[0].rstrip(".") + "."
            )
    if not faults and not store.is_whole(row):
        whole = row["pack"] or f"impression {row['impression']} of finger {row['finger']}"
        faults.append(f"The size of {whole} is not the one that {MANIFEST} gives.")
    return faults
