"""TOML as people save it, in any Unicode encoding and with any line ends."""

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from ..model import FpsimError

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def toml_value(value: object) -> str:
    """Return a number, text, list or dictionary as TOML, on one line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def read_toml(path: Path, what: str, most_bytes: int) -> dict[str, Any]:
    """Return the file's table. `what` names its kind in messages, as "a recipe"."""
    text = _text_of(path, what, most_bytes)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        where = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(where[1]) - 1] if where else ""
        advice = 'Write key = value, with text in straight quotes: style = "ink".'
        if "\u00a0" in line:
            advice = "That line has a no-break space. Type an ordinary one."
        elif line.startswith("```"):
            advice = "Remove the lines of backticks."
        elif "\\" in line:
            advice = "Write a path with forward slashes, or in 'single quotes'."
        elif re.search(r"=\s*\d+,\d", line):
            advice = "Write numbers with a decimal point and no commas, as 0.5 or 10000."
        raise FpsimError(f"{path} is not valid TOML: {error}. {advice}") from error


def _text_of(path: Path, what: str, most_bytes: int) -> str:
    try:
        with path.open("rb") as stream:
            content = stream.read(most_bytes + 1)
    except OSError as error:
        raise FpsimError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(content) > most_bytes:
        raise FpsimError(f"{path} is over {most_bytes // 1000} kB. Give {what} in TOML.")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    text = content.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a")
    lines = re.split(r"\r*\n|\r", text)
    for number, line in enumerate(lines, 1):
        # In a comment, a letter of some old code page does no harm.
        if "\0" in line or re.match(r"""([^#"']|"[^"]*"|'[^']*')*("[^"]*|'[^']*)?\ufffd""", line):
            raise FpsimError(f"Line {number} of {path} is not UTF-8. Save the file as UTF-8.")
    return "\n".join(lines)
