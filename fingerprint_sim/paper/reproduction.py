"""Making the figures: the runs on threads, then each picture and its claims, then the table."""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from ..formats.atomic import check_writable, make_folder, write_bytes
from ..formats.state import State
from ..model.errors import unknown
from ..render.charts import write_chart
from . import beginnings, sweeps, theory, varying
from .exhibit import Claim, Exhibit, Run

TABLE_NAME = "claims.md"
EXHIBITS = sorted(
    theory.EXHIBITS + beginnings.EXHIBITS + sweeps.EXHIBITS + varying.EXHIBITS,
    key=lambda exhibit: exhibit.number,
)

Verdicts = list[tuple[Exhibit, Claim]]


def chosen(names: Iterable[str]) -> list[Exhibit]:
    """The exhibits of these names or numbers, in the paper's order; all for none, or for "all"."""
    by_name = {exhibit.name: exhibit for exhibit in EXHIBITS}
    known = by_name | {str(exhibit.number): exhibit for exhibit in EXHIBITS}
    wanted = list(names)
    for name in wanted:
        if name not in known and name != "all":
            raise unknown("figure", name, by_name)
    if not wanted or "all" in wanted:
        return EXHIBITS
    return [exhibit for exhibit in EXHIBITS if any(known[name] is exhibit for name in wanted)]


def reproduce(
    exhibits: Sequence[Exhibit],
    folder: Path,
    seed: int,
    jobs: int,
    advance: Callable[[float], None],
) -> Verdicts:
    """Write each figure as soon as its runs are done, and at the end the table of claims."""
    _prepare(folder, exhibits)
    runs = list(dict.fromkeys(run for exhibit in exhibits for run in exhibit.runs))
    results: dict[Run, State] = {}
    claims: dict[str, list[Claim]] = {}

    def finish_those_ready() -> None:
        for exhibit in exhibits:
            if exhibit.name not in claims and all(run in results for run in exhibit.runs):
                write_chart(_picture(folder, exhibit), exhibit.draw(results))
                claims[exhibit.name] = list(exhibit.claims(results))
        advance((len(results) + len(claims)) / (len(runs) + len(exhibits)))

    stop, pool = threading.Event(), ThreadPoolExecutor(jobs)
    try:
        pending = {pool.submit(run.execute, seed, [lambda _: stop.is_set()]): run for run in runs}
        finish_those_ready()
        for future in as_completed(pending):
            results[pending[future]] = future.result()
            finish_those_ready()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)

    verdicts = [(exhibit, claim) for exhibit in exhibits for claim in claims[exhibit.name]]
    heading = f"# The claims of arXiv:1610.08108, computed with seed {seed}\n\n"
    write_bytes(folder / TABLE_NAME, (heading + table(verdicts)).encode())
    return verdicts


def table(verdicts: Verdicts) -> str:
    """The claims, in Markdown."""
    rows = [
        f"| {exhibit.number} | {claim.statement} | {claim.computed} | "
        + ("yes |" if claim.agrees else "**no** |")
        for exhibit, claim in verdicts
    ]
    return "\n".join(
        ["| figure | the paper says | computed | agrees |", "|---" * 4 + "|", *rows, ""]
    )


def _picture(folder: Path, exhibit: Exhibit) -> Path:
    return folder / f"{exhibit.number:02}-{exhibit.name}.png"


def _prepare(folder: Path, exhibits: Sequence[Exhibit]) -> None:
    make_folder(folder)
    for path in (folder / TABLE_NAME, *(_picture(folder, exhibit) for exhibit in exhibits)):
        check_writable(path)
