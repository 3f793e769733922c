"""What every command does with its terminal: notes, warnings, narrow encodings and signals."""

import codecs
import io
import logging
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from ..model.errors import warn_once
from ..runtime.interrupts import stopping_on_signals

_REMEMBERED_MESSAGES = 10_000
_SPELLED_OUT = "fpsim-spelled-out"  # the name of an error handler for codecs
_IN_ASCII = {"−": "-", "–": "-", "×": "x", "²": "^2", "→": "->", "≥": ">=", "≤": "<=", "°": " deg"}


@contextmanager
def console() -> Iterator[None]:
    """Run a command with its log on standard error, and SIGTERM taken as Ctrl-C."""
    codecs.register_error(_SPELLED_OUT, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            stream.reconfigure(errors=_SPELLED_OUT)
    warn_once.cache_clear()
    log, handler = logging.getLogger("fingerprint_sim"), _ToStandardError()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with stopping_on_signals():
            yield
    finally:
        log.removeHandler(handler)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def one_line(message: str) -> str:
    return " ".join(line.strip() for line in message.splitlines())


class _ToStandardError(logging.Handler):
    """Prints each note and warning once, since every worker and reader meets the same troubles."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        if (line := prefix + one_line(record.getMessage())) in self._seen:
            return
        if len(self._seen) < _REMEMBERED_MESSAGES:
            self._seen.add(line)
        # Not click.echo, which would write past a progress bar's hold on the stream.
        print(line, file=sys.stderr, flush=True)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Replace a character that the stream lacks: χ by chi, and an unknown one by its escape."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    _, is_greek, letter = unicodedata.name(character, "").partition("GREEK SMALL LETTER ")
    plain = _IN_ASCII.get(character) or unicodedata.normalize("NFKC", character)
    return letter.lower() if is_greek else ascii(plain)[1:-1], error.start + 1
