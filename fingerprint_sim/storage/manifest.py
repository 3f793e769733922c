"""The manifest and the list of failures as CSV, and the sorting of their parts into one table."""

import csv
import io
import json
import logging
import re
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any, BinaryIO

from ..capture.names import DEFAULT_MODE, series_of
from ..formats.deflate import crc32
from ..model import FpsimError
from ..model.conditions import CONTROL_COLUMNS

VERSION = 3
COLUMNS = (
    *("version", "finger", "impression", "capture", "sensor"),
    *("subject", "position", "sex", "age", "twin"),
    *("pattern", "image", "minutiae", "cores", "deltas", "area", "period", "rotation", "pressure"),
    *CONTROL_COLUMNS.values(),
    "mode_labels",
    *("source", "source_checksum", "pack", "offset", "files", "bytes", "checksum"),
    *("release", "libraries", "processor"),
)
FAILURE_COLUMNS = ("version", "finger", "source", "error")
# The version that added each later column. In earlier rows, all but `capture` are empty.
_ADDED_IN = {
    **dict.fromkeys(("capture", "sex", "age", "twin", "pack", "offset", "files", "libraries"), 2),
    **dict.fromkeys(("sensor", *CONTROL_COLUMNS.values(), "mode_labels"), 3),
}
_OPTIONAL = ("mode_labels",)  # the labels hold the same, so a table may lack it
_MAX_CELL_LENGTH = 2000
_MAX_NUMBER = 2**31 - 1  # of a finger or an impression
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]")
_CAPTURE = re.compile(r"[\w-]+")

Row = dict[str, str]
Table = tuple[str, Iterable[str]]  # a name for messages, and lines of CSV

log = logging.getLogger(__name__)


def row_of(values: Mapping[str, Any], columns: Sequence[str] = COLUMNS) -> Row:
    values = {"version": VERSION, "pack": None, "offset": None, "mode_labels": None, **values}
    return {column: cell(values[column]) for column in columns}


def cell(value: object) -> str:
    """Return the value as one line of text that a spreadsheet does not take for a formula."""
    if isinstance(value, dict):
        value = json.dumps(value, separators=(",", ":"))
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], value[:_MAX_CELL_LENGTH])
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def key_of(row: Row) -> tuple[int, int, str]:
    """Return what names an impression: its finger, its number and its series."""
    return int(row["finger"]), int(row["impression"]), series_of(row["capture"], row["sensor"])


def files_cell(files: Mapping[str, bytes]) -> str:
    """Return the `files` column for these contents, which are given by kind."""
    return " ".join(f"{kind}:{len(each)}:{crc32(each):08x}" for kind, each in files.items())


def encode_csv(lines: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode(errors="surrogateescape")


def lines_of(stream: BinaryIO) -> Iterable[str]:
    return io.TextIOWrapper(stream, "utf-8-sig", "surrogateescape", newline="")


class Reader:
    """Reads a table of any version. Yields each row, and the cells of any columns a user added."""

    def __init__(self, table: Table, columns: Sequence[str] = COLUMNS) -> None:
        self._name, lines = table
        self._lines = csv.reader(lines)
        with self._explained():
            header = next(self._lines, list(columns))
        self._width = len(header)
        self._absent = [column for column in columns if column not in (*header, *_OPTIONAL)]
        # The table is of the last version whose columns it has all of.
        lacking = (_ADDED_IN.get(column, 1) for column in self._absent)
        self._version = min(lacking, default=VERSION + 1) - 1
        if not self._version:
            raise self._lacks_column()
        self._blank = {column: DEFAULT_MODE if column == "capture" else "" for column in columns}
        # A column with a name that a later version took is the user's.
        ours = [column for column in columns if _ADDED_IN.get(column, 1) <= self._version]
        self._places = {column: header.index(column) for column in ours if column in header}
        self.own = {n: name for n, name in enumerate(header) if n not in self._places.values()}

    def __iter__(self) -> Iterator[tuple[Row, list[str]]]:
        with self._explained():
            for cells in (cells for cells in self._lines if "".join(cells).strip()):
                row = self._blank | {column: cells[n] for column, n in self._places.items()}
                if (version := int(row["version"])) > VERSION:
                    raise FpsimError(
                        f"{self._name} is of version {version}, from a newer fpsim. Upgrade fpsim."
                    )
                if version > self._version:
                    raise self._lacks_column()
                numbers = (int(row.get(key, 1)) for key in ("finger", "impression"))
                if any(cells[self._width :]) or not all(0 < n <= _MAX_NUMBER for n in numbers):
                    raise ValueError
                if not _CAPTURE.fullmatch(
                    series_of(row.get("capture", DEFAULT_MODE), row.get("sensor"))
                ):
                    raise ValueError
                yield row, [cells[n] if n < len(cells) else "" for n in self.own]

    def _lacks_column(self) -> FpsimError:
        oldest = min(self._absent, key=lambda column: _ADDED_IN.get(column, 1))
        return FpsimError(
            f"{self._name} is damaged or edited: its first line has no column "
            f"'{oldest}'. Restore it, or save it as UTF-8 with commas and every column."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except FpsimError:
            raise
        except (csv.Error, ValueError, IndexError) as error:
            raise FpsimError(
                f"{self._name} is damaged or edited, at line {self._lines.line_num}. "
                "Restore it, or delete it and run the batch again to rebuild it."
            ) from error


def rows_in(tables: Iterable[Table], columns: Sequence[str] = COLUMNS) -> Iterator[Row]:
    return (row for table in tables for row, _ in Reader(table, columns))


def sorted_rows(rows: Iterable[Row], own: Reader | None = None) -> Iterator[tuple[Row, list[str]]]:
    """Yield the first row given for each impression, in order, with the user's cells from `own`.

    The rows are sorted on disk, so memory does not grow with their number.
    """
    key = "finger, series, impression"
    blank = [""] * len(own.own) if own else []
    contents = {
        "ours": ((row, list(row.values())) for row in rows),
        "own": own if own and own.own else (),
    }
    try:
        with closing(sqlite3.connect("")) as store:
            for table, content in contents.items():
                store.execute(f"create table {table} ({key}, cells, primary key ({key}))")
                store.executemany(
                    f"insert or ignore into {table} (finger, impression, series, cells) "
                    "values (?, ?, ?, ?)",
                    ((*key_of(row), json.dumps(cells)) for row, cells in content),
                )
            for ours, theirs in store.execute(
                f"select ours.cells, own.cells from ours left join own using ({key}) order by {key}"
            ):
                row = dict(zip(COLUMNS, json.loads(ours), strict=True))
                yield row, json.loads(theirs) if theirs else blank
    except sqlite3.Error as error:
        raise FpsimError(
            f"Cannot sort the manifest: {error}. Make room in the temporary folder."
        ) from error


def header_with(own: Iterable[str]) -> list[str]:
    """Return the manifest's header, with a user's columns after ours."""
    header = list(COLUMNS)
    for name in own:
        if name in COLUMNS:
            log.warning("fpsim now writes a column '%s', so yours becomes 'own_%s'.", name, name)
        header.append(f"own_{name}" if name in COLUMNS else name)
    return header
