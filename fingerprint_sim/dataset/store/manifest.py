"""The manifest, the list of failures, and the journals that both are gathered from.

A run appends a finger's rows to its own journal once the finger's files are in place. The last
run to leave the folder merges the journals, in order, into the two tables.
"""

import csv
import io
import re
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, BinaryIO

from ...formats.atomic import atomic_file, write_bytes
from ...model import FpsimError
from .layout import FAILURES, MANIFEST, STATE

VERSION = 1
COLUMNS = (
    *("version", "finger", "impression", "subject", "position", "pattern", "image"),
    *("minutiae", "cores", "deltas", "area", "period", "rotation", "pressure"),
    *("source", "source_checksum", "bytes", "checksum", "release", "processor"),
)
FAILURE_COLUMNS = ("version", "finger", "source", "error")
_COLUMNS_OF = {MANIFEST: COLUMNS, FAILURES: FAILURE_COLUMNS}
_LONGEST_TEXT = 2000
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]")

Row = dict[str, str]


def row_of(values: Mapping[str, Any], columns: Sequence[str] = COLUMNS) -> Row:
    values = {"version": VERSION, **values}
    return {column: cell(values[column]) for column in columns}


def cell(value: object) -> str:
    """Text stays on one line, and a spreadsheet does not take it for a formula."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], value[:_LONGEST_TEXT])
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


class Journal:
    """One run's additions to the tables. Each goes straight to the system, to outlive a kill."""

    def __init__(self, folder: Path, run: str) -> None:
        self._prefix = folder / STATE / run
        self._streams: dict[str, BinaryIO] = {}
        self._open = ExitStack()

    def add(self, table: str, rows: Iterable[Row]) -> None:
        path, lines = Path(f"{self._prefix}.{table}"), [row.values() for row in rows]
        try:
            if table not in self._streams:
                self._streams[table] = self._open.enter_context(path.open("xb", buffering=0))
                lines.insert(0, {column: column for column in _COLUMNS_OF[table]}.values())
            content = _csv(lines)
            while content:
                content = content[self._streams[table].write(content) :]
        except OSError as error:
            raise FpsimError(f"Cannot write {path}: {error.strerror}. Fix that.") from error

    def close(self) -> None:
        self._open.close()


def read_rows(folder: Path) -> Iterator[Row]:
    """The latest row of each impression, in order. They are sorted on disk, to keep memory flat."""
    try:
        with closing(sqlite3.connect("")) as store:
            store.execute(
                "create table rows (finger, impression, cells, primary key (finger, impression)) "
                "without rowid"
            )
            store.executemany(
                "insert or ignore into rows values (?, ?, ?)",
                (
                    (int(row["finger"]), int(row["impression"]), "\x1f".join(row.values()))
                    for row in _newest_first(folder, MANIFEST)
                ),
            )
            for (cells,) in store.execute("select cells from rows order by finger, impression"):
                yield dict(zip(COLUMNS, cells.split("\x1f"), strict=True))
    except sqlite3.Error as error:
        raise FpsimError(
            f"Cannot sort the manifest of {folder}: {error}. Make room in the temporary folder."
        ) from error


def read_failures(folder: Path) -> dict[int, Row]:
    failures: dict[int, Row] = {}
    for row in _newest_first(folder, FAILURES):
        failures.setdefault(int(row["finger"]), row)
    return failures


def merge_journals(folder: Path, impressions: int) -> None:
    """Only while no run is writing. A kill at any point leaves what a second try can finish."""
    journals = _journals(folder, MANIFEST) + _journals(folder, FAILURES)
    if not journals:
        return
    failures = read_failures(folder)
    with atomic_file(folder / MANIFEST) as stream:
        stream.write(_csv([COLUMNS]))
        for row in read_rows(folder):
            stream.write(_csv([row.values()]))
            if int(row["impression"]) == impressions:
                failures.pop(int(row["finger"]), None)
    if failures:
        rows = (failures[finger].values() for finger in sorted(failures))
        write_bytes(folder / FAILURES, _csv([FAILURE_COLUMNS, *rows]))
    else:
        (folder / FAILURES).unlink(missing_ok=True)
    for journal in journals:
        journal.unlink()


def _journals(folder: Path, table: str) -> list[Path]:
    return sorted((folder / STATE).glob(f"*.{table}"))


def _newest_first(folder: Path, table: str) -> Iterator[Row]:
    # The table comes last, so a reader loses nothing to a merge that removes a journal meanwhile.
    for path in [*reversed(_journals(folder, table)), folder / table]:
        try:
            stream = path.open(encoding="utf-8-sig", errors="replace", newline="")
        except FileNotFoundError:
            continue
        with stream:
            is_journal = path.parent.name == STATE
            # A kill or a full disk can cut a line short, and a power cut can leave zeros.
            whole = (line for line in stream if line.endswith("\n") and "\0" not in line)
            yield from _parsed(whole if is_journal else stream, _COLUMNS_OF[table], path)


def _parsed(lines: Iterable[str], columns: Sequence[str], path: Path) -> Iterator[Row]:
    reader = csv.DictReader(lines)
    try:
        for found in reader:
            if not any(found.values()):
                continue
            if (version := int(found["version"])) > VERSION:
                break
            row = {column: found[column].replace("\x1f", " ") for column in columns}
            if not all(0 < int(row.get(key, 1)) < 2**31 for key in ("finger", "impression")):
                raise ValueError
            yield row
        else:
            return
    except (csv.Error, KeyError, ValueError, TypeError, AttributeError) as error:
        raise FpsimError(
            f"{path} is damaged or edited, at line {reader.line_num}. "
            "Restore it, or delete it and run the batch again to rebuild it."
        ) from error
    raise FpsimError(f"{path} is of version {version}, from a newer fpsim. Upgrade fpsim.")


def _csv(lines: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode()
