"""The types of file that fpsim writes: how each is named, and how it is known by its content."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

_HEAD_BYTES = 4096
_UTF8_MARK = b"\xef\xbb\xbf"


class FileType(NamedTuple):
    """A type of file. `name` is for messages, and the first of `suffixes` is the usual one."""

    name: str
    suffixes: tuple[str, ...]
    matches: Callable[[Path], bool]


def starts_with(pattern: bytes) -> Callable[[Path], bool]:
    """Return a test of whether a file's first 4 kB match a regular expression."""

    def matches(path: Path) -> bool:
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES).removeprefix(_UTF8_MARK)
        return re.match(pattern, head, re.DOTALL) is not None

    return matches


def csv_type(name: str, columns: str) -> FileType:
    """Return the type of a CSV file whose header is `columns`, a regular expression."""
    header = columns.replace(",", '"?[,;]"?')  # as a spreadsheet may have saved it again
    return FileType(name, (".csv",), starts_with(rf'"?{header}"?(\r|\n|$)'.encode()))


def _has_arrays(*keys: str) -> Callable[[Path], bool]:
    def matches(path: Path) -> bool:
        try:
            with zipfile.ZipFile(path) as archive:
                return {f"{key}.npy" for key in keys} <= set(archive.namelist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            return False

    return matches


# These are told from other files of their format, which they never replace.
FIELD = FileType("a saved field", (".npz", ".zip"), _has_arrays("fpsim_field"))
STATE = FileType("a saved state", (".npz", ".zip"), _has_arrays("setup", "reached"))
PROFILE = FileType("a sensor profile", (".toml",), starts_with(rb"(.*\n)?\s*profile\s*=\s*\d"))
SHEET = FileType("a sheet from fit", (".png",), starts_with(rb"\x89PNG.*tEXtfpsim\0\{\}"))
PAGE = FileType(
    "a page from fpsim",
    (".html", ".htm"),
    starts_with(rb'<!doctype html>.*"Content-Security-Policy" content="default-src \'none\''),
)
PAIRS = csv_type("a list of pairs", "a,b,genuine(,split)?(,(capture|sensor)_[ab])*")
SPLITS = csv_type("a list of splits", "image,finger,impression,split")
SCORES = csv_type("a report's list of scores", "set,a,b,genuine,score")
MATES = FileType("a list of mates", (".lis", ".csv"), starts_with(rb"[^\n]*\.xyt\r?\n"))
CLAIMS = FileType("a table of claims", (".md",), starts_with(rb"# The claims of arXiv"))

IMAGES = (
    FileType("a PNG image", (".png",), starts_with(rb"\x89PNG")),
    FileType("a TIFF image", (".tif", ".tiff"), starts_with(rb"II[*+]\0|MM\0[*+]")),
    FileType("a BMP image", (".bmp",), starts_with(rb"BM....\0\0")),
    FileType("a PGM image", (".pgm",), starts_with(rb"P[2356]\s")),
    FileType("a JPEG image", (".jpg", ".jpeg"), starts_with(rb"\xff\xd8\xff")),
    FileType("a WSQ image", (".wsq",), starts_with(rb"\xff\xa0\xff")),
    FileType("a GIF image", (".gif",), starts_with(rb"GIF8")),
    FileType("a WebP image", (".webp",), starts_with(rb"RIFF....WEBP")),
)
_KNOWN_BY_SUFFIX = (
    *IMAGES,
    FileType("an SVG image", (".svg",), starts_with(rb"\s*(<[?!][^>]*>\s*)*<svg")),
    FileType("a PDF file", (".pdf",), starts_with(rb"%PDF")),
    FileType("a NumPy array", (".npy",), starts_with(rb"\x93NUMPY")),
    FileType(
        "a print's labels",
        (".json",),
        starts_with(rb'\s*\{(?=.*"version").*"(impression"|pores": ?\[)'),
    ),
    FileType("an XYT template", (".xyt",), starts_with(rb"(\s*-?\d+\b){3}")),
    FileType("an ISO template", (".iso",), starts_with(rb"FMR\0")),
    FileType("an ISO image record", (".fir",), starts_with(rb"FIR\0")),
    FileType("an ANSI/NIST-ITL record", (".an2",), starts_with(rb"1\.0+1:")),
    PAGE,
    PROFILE,
)
BY_SUFFIX = {suffix: each for each in _KNOWN_BY_SUFFIX for suffix in each.suffixes}

has_fpsim_mark = starts_with(rb".*fpsim")  # in the settings that an image of ours records

# Suffixes that promise a format. Any other, such as .txt, .dat or none, may hold anything.
_OTHER_SUFFIXES = """
    .csv .tsv .xls .xlsx .xlsm .xlsb .ods .numbers .doc .docx .odt .rtf .ppt .pptx
    .npz .mat .h5 .hdf5 .nc .parquet .feather .arrow .pkl .pickle .pt .db .sqlite .rds
    .jsonl .ndjson .xml .yaml .yml .md .tex .py .ipynb .jp2 .ppm .eps .mp4 .eft
    .zip .tar .tgz .gz .bz2 .xz .zst .7z .rar
"""
PROMISING_SUFFIXES = frozenset([*BY_SUFFIX, *_OTHER_SUFFIXES.split()])
