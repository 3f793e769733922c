"""Loading and saving a sensor profile, as TOML. The file calls the background `[ground]`."""

import logging
import os
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from ..._version import __version__
from ...formats.atomic import check_writable, write_bytes
from ...formats.file_types import PROFILE
from ...formats.toml import read_toml, toml_value
from ...model import Canvas, FpsimError
from ...model.canvas import parse_size
from ...model.errors import unknown
from .parameters import PARAMETERS, SECTIONS
from .profile import KERNEL_SIDE, MAX_RIDGE_GAIN, TIE_LINES, Background, Profile, Table

VERSION = 2
MAX_BYTES = 1_000_000
SIDE_RANGE = (32, 8192)
RIDGE_PERIOD_RANGE = (0.15, 1.5)  # mm
_DPI_RANGE = (200, 4000)
_GREATEST_SCORE = 20
_LATER_KEYS = ("halo", "ridge_gain", "column_ties", "row_ties")  # of [ground]; version 1 lacks them
_BUILT_IN = Path(__file__).with_name("built_in")
_TOP_KEYS = (
    "written_by",
    "end",
    "profile",
    "about",
    "size",
    "dpi",
    "ridge_period",
    "period_spread",
    "inked",
    "unfinished",
    "ground",
    "presses",
    *SECTIONS,
)

log = logging.getLogger(__name__)


def built_in_names() -> list[str]:
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def load_profile(source: str | os.PathLike[str] | Profile) -> Profile:
    """Return the profile of a built-in name or a file. A name wins over a file of that name."""
    if isinstance(source, Profile):
        return source
    if not isinstance(source, str | os.PathLike) or "\0" in os.fspath(source):
        raise FpsimError(f"The sensor cannot be {repr(source)[:80]}. Give a name or a file.")
    if isinstance(source, str):
        if source in built_in_names():
            return _built_in(source)
        if not Path(source).suffix and "/" not in source and not os.path.lexists(source):
            raise unknown("sensor", source, built_in_names())
    return _read(Path(source))


def profile_bytes(profile: Profile) -> bytes:
    """Return the content of the profile's file."""
    return ("\n".join(_lines(profile)) + "\n").encode(errors="replace")


def save_profile(profile: Profile, path: Path) -> None:
    """Write the profile, whole or not at all."""
    check_writable(path, file_type=PROFILE)
    write_bytes(path, profile_bytes(profile))


@cache
def _built_in(name: str) -> Profile:
    return _read(_BUILT_IN / f"{name}.toml")


def _read(path: Path) -> Profile:
    if path.exists() and not path.is_file():
        raise FpsimError(f"{path} is a folder or a device. Give a profile made by 'fpsim fit'.")
    table = read_toml(path, "a sensor profile", MAX_BYTES)
    version = table.get("profile")
    if version is None:
        raise FpsimError(
            f"{path} is not a sensor profile: it has no line 'profile = {VERSION}'. "
            "Make one with 'fpsim fit'."
        )
    try:
        if type(version) is not int or version < 1:
            raise FpsimError(f"Its version is {repr(version)[:40]}. Write profile = {VERSION}.")
        if version > VERSION:
            raise FpsimError(f"Its version is {version}, from a newer fpsim. Upgrade fpsim.")
        if "written_by" in table and "end" not in table:
            raise FpsimError("It is cut short: its last line, [end], is missing. Copy it again.")
        profile = _profile(table, path.stem)
    except FpsimError as error:
        raise FpsimError(f"Cannot use the profile {path}. {error}") from error
    if profile.is_unfinished:
        log.warning(
            "%s is unfinished: its fit was stopped early. Run 'fpsim fit' to the end for prints "
            "that look more like the sensor's.",
            path,
        )
    return profile


def _lines(profile: Profile) -> Iterator[str]:
    frame, background = profile.frame, profile.background
    yield "# A sensor profile for fpsim. Each parameter is [mean, spread between presses]."
    yield f"profile = {_least_version(profile)}"
    yield f"written_by = {toml_value(f'fpsim {__version__}')}"
    yield f"about = {toml_value(profile.about)}"
    if profile.is_unfinished:
        yield "unfinished = true  # the fit was stopped early"
    yield f'size = "{frame.width}x{frame.height}"'
    yield f"dpi = {frame.dpi}"
    yield f"ridge_period = {profile.ridge_period!r}  # mm"
    yield f"period_spread = {profile.period_spread!r}  # the standard deviation of its logarithm"
    yield f"inked = {toml_value(profile.is_ink)}  # whether records say ink, and not live-scan"
    for section, parameters in SECTIONS.items():
        yield f"\n[{section}]"
        for name in parameters:
            if name in profile.parameters:
                setting = f"{name} = {_row(profile.parameters[name])}"
                yield f"{setting:34}  # {parameters[name].meaning}"
    yield "\n[ground]  # the picture with no finger on it, from the top left, in grey levels"
    for each in fields(background):
        value = getattr(background, each.name)
        if each.name in _LATER_KEYS and not value:
            continue
        if not isinstance(value, tuple):
            yield f"{each.name} = {_text(value)}"
        elif value and each.name in ("shading", "ridge_gain", "kernel"):
            yield from (f"{each.name} = [", *(f"  {_row(row)}," for row in value), "]")
        elif value:
            items = (_row(v).replace(" ", "") if isinstance(v, tuple) else _text(v) for v in value)
            yield from _wrapped(each.name, items)
    if profile.fingers:
        yield "\n[presses]  # how the parameters vary together: standard scores, finger by finger"
        yield from _wrapped("columns", map(toml_value, profile.columns))
        yield "fingers = ["
        for finger in profile.fingers:
            yield from ("  [", *(f"    {_row(row).replace(' ', '')}," for row in finger), "  ],")
        yield "]"
    yield "\n[end]  # shows that the file is whole"


def _least_version(profile: Profile) -> int:
    """Return the oldest version that has all its keys, which older releases may read."""
    versions = [PARAMETERS[name].version for name in (*profile.parameters, *profile.columns)]
    is_later = any(getattr(profile.background, key) for key in _LATER_KEYS)
    return max([2 if is_later else 1, *versions])


def _text(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _row(values: Iterable[float]) -> str:
    return f"[{', '.join(map(_text, values))}]"


def _wrapped(key: str, items: Iterable[str]) -> Iterator[str]:
    yield f"{key} = ["
    yield from ("  " + line for line in textwrap.wrap(", ".join(items), 98, break_on_hyphens=False))
    yield "]"


def _profile(table: Mapping[str, Any], name: str) -> Profile:
    _check_keys("setting", table, _TOP_KEYS)
    usual = Profile()
    size = parse_size(table.get("size", (usual.frame.width, usual.frame.height)))
    for side in size:
        _number("size", side, *SIDE_RANGE)
    dpi = _number("dpi", table.get("dpi", usual.frame.dpi), *_DPI_RANGE)
    frame = Canvas(*size, round(dpi))
    parameters = {}
    for section, known in SECTIONS.items():
        for key, value in _check_keys(f"[{section}] key", table.get(section, {}), known).items():
            pair = value if isinstance(value, list) else [value, 0]
            low, high = known[key].low, known[key].high
            if len(pair) != 2:
                raise FpsimError(f"'{key}' has {len(pair)} numbers. Give [mean, spread].")
            spread = _number(f"the spread of {key}", pair[1], 0, high - low)
            parameters[key] = _number(key, pair[0], low, high), spread
    presses = _check_keys("[presses] key", table.get("presses", {}), ("columns", "fingers"))
    columns = tuple(map(str, _list("columns", presses.get("columns", []))))
    _check_keys("column", dict.fromkeys(columns), PARAMETERS)
    fingers = tuple(
        _table("fingers", finger, len(columns), -_GREATEST_SCORE, _GREATEST_SCORE)
        for finger in _list("fingers", presses.get("fingers", []))
    )
    if not all(fingers) or bool(columns) != bool(fingers):
        raise FpsimError("[presses] lacks its columns, or the presses of a finger. Restore them.")
    period = table.get("ridge_period", usual.ridge_period)
    return Profile(
        name=name,
        about=str(table.get("about", "")),
        frame=frame,
        ridge_period=_number("ridge_period", period, *RIDGE_PERIOD_RANGE),
        period_spread=_number(
            "period_spread", table.get("period_spread", usual.period_spread), 0, 1
        ),
        is_ink=_flag("inked", table),
        is_unfinished=_flag("unfinished", table),
        background=_background(table.get("ground", {})),
        parameters=parameters,
        columns=columns,
        fingers=fingers,
    )


def _background(given: object) -> Background:
    usual = Background()
    table = _check_keys("[ground] key", given, [each.name for each in fields(usual)])
    shading = table.get("shading", usual.shading[0][0])
    gain = table.get("ridge_gain")
    kernel = _table("kernel", table.get("kernel", []), KERNEL_SIDE, -20, 20)
    if len(kernel) not in (0, KERNEL_SIDE):
        raise FpsimError(f"'kernel' has {len(kernel)} rows. Give {KERNEL_SIDE}, or leave it out.")
    return Background(
        shading=_grid("shading", shading, -255, 510),
        ridge_gain=() if gain is None else _grid("ridge_gain", gain, 0, MAX_RIDGE_GAIN),
        columns=_numbers("columns", table.get("columns", []), -255, 255),
        rows=_numbers("rows", table.get("rows", []), -255, 255),
        ridge_columns=_numbers("ridge_columns", table.get("ridge_columns", []), -255, 255),
        ridge_rows=_numbers("ridge_rows", table.get("ridge_rows", []), -255, 255),
        kernel=kernel,
        column_smoothing=_numbers("column_smoothing", table.get("column_smoothing", []), 0, 0.5),
        row_smoothing=_numbers("row_smoothing", table.get("row_smoothing", []), 0, 0.5),
        column_ties=_ties("column_ties", table),
        row_ties=_ties("row_ties", table),
        spots=_table("spots", table.get("spots", []), 3, -255, SIDE_RANGE[1]),
        window=_table("window", table.get("window", []), 2, 0, SIDE_RANGE[1]),
        surround=_number("surround", table.get("surround", usual.surround), 0, 255),
        halo=_number("halo", table.get("halo", usual.halo), 0, 5),
        ink=_number("ink", table.get("ink", usual.ink), 0, 255),
        greys=_numbers("greys", table.get("greys", []), 0, 255),
    )


def _grid(key: str, given: object, low: float, high: float) -> Table:
    rows = given if isinstance(given, list) else [[given]]
    if not rows or not _list(key, rows[0]):
        raise FpsimError(f"'{key}' is empty. Give a number, or rows of numbers.")
    return _table(key, rows, len(rows[0]), low, high)


def _ties(key: str, table: Mapping[str, Any]) -> Table:
    return _table(key, table.get(key, []), 1 + TIE_LINES, -1, SIDE_RANGE[1])


def _check_keys(kind: str, table: object, known: Iterable[str]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise FpsimError(f"{kind.split()[0]} is {repr(table)[:40]}. Make it a section.")
    for key in table:
        if key not in known:
            raise unknown(kind, key, known)
    return table


def _flag(key: str, table: Mapping[str, Any]) -> bool:
    if not isinstance(value := table.get(key, False), bool):
        raise FpsimError(f"'{key}' is {repr(value)[:40]}. Give true or false, without quotes.")
    return value


def _number(key: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise FpsimError(f"'{key}' is {repr(value)[:40]}. Give a number from {low:g} to {high:g}.")
    return float(value)


def _list(key: str, value: object) -> list[Any]:
    if not isinstance(value, list):
        raise FpsimError(f"'{key}' holds {repr(value)[:40]}. Give a list, in square brackets.")
    return value


def _numbers(key: str, values: object, low: float, high: float) -> tuple[float, ...]:
    return tuple(_number(key, value, low, high) for value in _list(key, values))


def _table(key: str, rows: object, width: int, low: float, high: float) -> Table:
    table = tuple(_numbers(key, row, low, high) for row in _list(key, rows))
    if any(len(row) != width for row in table):
        raise FpsimError(f"A row of '{key}' does not have {width} numbers. Restore it.")
    return table
