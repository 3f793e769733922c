"""Tables of numbers in text files, as spreadsheets, solvers and people write them."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

from ..model import Array, FpsimError
from .numerals import MARKS, MISSING, decimal_mark, is_number, numbers_of

MAX_BYTES = 100 * 2**20
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
_SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)  # on a tie the first wins: 1,5;2,5 has two numbers
_COMMENT_MARKS = ("#", "%", "//", "!")
_LINES_SURVEYED = 200
_HEADINGS_KEPT = 20
_LONGEST_LINE = 100_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Between spaces, a unit in brackets belongs to the name before it.
_WORD = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?')

Line = tuple[int, str]


@dataclass(frozen=True)
class Table:
    """`headings` are the rows above the numbers, any of which may name the columns."""

    name: str
    headings: list[list[str]]
    columns: list[list[str]]
    lines: list[int]
    separator: str

    def numbers(self, chosen: Sequence[int], decimal: str | None = None) -> list[Array]:
        """These columns as floats, with NaN for what is missing."""
        if decimal:
            mark = MARKS[decimal]
        else:
            cells = list(chain.from_iterable(self.columns[index] for index in chosen))
            mark = decimal_mark(cells, None if self.separator == ";" else ".", self.name)
        return [numbers_of(self.columns[i], mark, partial(self.place, i)) for i in chosen]

    def place(self, column: int, row: int) -> str:
        return f"In {self.name}, line {self.lines[row]}, column {column + 1}"


def read_table(path: Path) -> Table:
    text = _read_text(path)
    separator = _separator([line for _, line in islice(_lines(text, path), _LINES_SURVEYED)])
    headings: list[list[str]] = []
    columns: list[list[str]] = []
    numbers: list[int] = []
    trailing = 0  # empty cells that end the first row, which later rows may leave off
    for number, is_comment, cells in _rows(_lines(text, path), separator):
        if not columns:
            if is_comment or not _is_data(cells):
                headings = [*headings[-_HEADINGS_KEPT:], cells]
                continue
            columns = [[] for _ in cells]
        elif is_comment or cells in headings or _is_remark(cells):
            continue
        if len(cells) < len(columns) - trailing or any(cells[len(columns) :]):
            raise FpsimError(
                f"In {path}, line {number} has {len(cells)} values where line {numbers[0]} has "
                f"{len(columns)}. Give every row the same columns, and quote decimal commas."
            )
        if not numbers:
            trailing = next(index for index, cell in enumerate(reversed(cells)) if cell)
        numbers.append(number)
        if len(numbers) > MAX_ROWS or len(numbers) * len(columns) > MAX_CELLS:
            raise _too_large(path)
        cells += [""] * (len(columns) - len(cells))
        for column, cell in zip(columns, cells, strict=False):
            column.append(cell)
    if not numbers:
        raise FpsimError(
            f"{path} has no rows of numbers. Give a table with the columns x, y and angle, "
            "or x, y, sxx, sxy and syy."
        )
    return Table(str(path), headings, columns, numbers, separator)


def _read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise _too_large(path)
        content = path.read_bytes()
    except OSError as error:
        raise FpsimError(f"Cannot read {path}: {error.strerror}. Check the file.") from error
    text = _decoded(content).replace("\ufeff", "").rstrip("\x1a\0")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise FpsimError(f"{path} is a workbook or an archive, not text. Save the sheet as CSV.")
    if "\0" in text:
        raise FpsimError(f"{path} is not a text file. Save the table as CSV.")
    if not text.strip():
        raise FpsimError(f"{path} is empty. Copy or save the table again.")
    return text


def _decoded(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        high_bytes = content[start:2000:2]
        if high_bytes.count(0) > len(high_bytes) / 2:
            return content.decode(encoding, "replace")
    try:
        return content.decode()
    except UnicodeDecodeError:  # digits are the same in every code page, and ° in most
        return content.decode("cp1252", "replace")


def _lines(text: str, path: Path) -> Iterator[Line]:
    if max(text.count("\n"), text.count("\r")) > 3 * MAX_ROWS:
        raise _too_large(path)
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if len(line) > _LONGEST_LINE:
            raise FpsimError(f"In {path}, line {number} is too long. Give one point a line.")
        if line.strip():
            yield number, line.rstrip("\n")


def _separator(lines: list[str]) -> str:
    """The first that splits about as many lines into numbers as any does."""
    rows = {each: sum(_is_data(_split(line, each)) for line in lines) for each in _SEPARATORS}
    return next(each for each in _SEPARATORS if 2 * rows[each] >= max(rows.values()))


def _split(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        return [word.strip('"') for word in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _rows(lines: Iterable[Line], separator: str) -> Iterator[tuple[int, bool, list[str]]]:
    """Each row that is not empty: its line number, whether it is a comment, and its cells."""
    for number, line in lines:
        is_comment = line.lstrip().startswith(_COMMENT_MARKS) and not line.startswith("#N/A")
        cells = _split(line.lstrip().lstrip("#%/!") if is_comment else line, separator)
        if any(cells):
            yield number, is_comment, cells


def _is_data(cells: list[str]) -> bool:
    numbers = sum(map(is_number, cells))
    return numbers >= 2 and numbers + sum(cell.lower() in MISSING for cell in cells) >= 3


def _is_remark(cells: list[str]) -> bool:
    """A line of text alone, such as a footer."""
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and not is_number(filled[0])


def _too_large(path: Path) -> FpsimError:
    return FpsimError(
        f"{path} is over the limit of {MAX_BYTES // 2**20} MiB, {MAX_ROWS:,} rows or "
        f"{MAX_CELLS:,} cells. Keep fewer points or columns, or save a grid as .npy."
    )
