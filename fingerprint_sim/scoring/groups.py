"""Groups of prints and of pairs, by a column of the manifest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise

import numpy as np

from ..capture.names import mode_and_sensor
from ..model import Array, FpsimError
from .catalogue import Catalogue

MODE = "capture"
SENSOR = "sensor"
TWIN = "twin"
_ALIASES = {"mode": MODE, "twins": TWIN, "class": "pattern"}
_BINS = 4
_MOST_NUMBERS = 10  # that get a group each
_MOST_WORDS = 40
_EMPTY = "none"


@dataclass(frozen=True)
class PairGroup:
    name: str
    holds: Callable[[Array], Array]  # which of these pairs are in it


def column_named(name: str) -> str:
    return _ALIASES.get(name, name)


def columns_that_vary(catalogue: Catalogue) -> list[str]:
    """Return those of the mode and the sensor that results must always be given by."""
    parts = zip(*map(mode_and_sensor, catalogue.mode_names), strict=True)
    return [name for name, each in zip((MODE, SENSOR), parts, strict=False) if len(set(each)) > 1]


def columns_to_read(by: Sequence[str]) -> list[str]:
    return [*by, *(("subject", "position") if TWIN in by else ())]


def print_groups(catalogue: Catalogue, column: str) -> dict[str, Array]:
    """Return which prints are in each group: one for each value, or for each quarter of them."""
    if column == MODE or (column == SENSOR and SENSOR in columns_that_vary(catalogue)):
        parts = map(mode_and_sensor, catalogue.mode_names)
        # A mode that has a sensor of its own lends it its name.
        names = [sensor if sensor and column == SENSOR else mode for mode, sensor in parts]
        return {name: np.array(names)[catalogue.modes] == name for name in names}
    cells = np.array([cell.strip() for cell in catalogue.columns[column]])
    if (cells == "").all():
        raise FpsimError(f"The manifest's column '{column}' is empty. Give --by another.")
    if (values := _numbers(cells)) is not None:
        groups = _binned(values)
    elif len(words := np.unique(cells[cells != ""])) <= _MOST_WORDS:
        groups = {str(word): cells == word for word in words}
    else:
        raise FpsimError(
            f"The column '{column}' has {len(words):,} values, and the limit for text is "
            f"{_MOST_WORDS}. Give --by another."
        )
    if column not in catalogue.labels and (cells == "").any():
        groups[_EMPTY] = cells == ""
    return groups


def pair_groups(catalogue: Catalogue, column: str) -> list[PairGroup]:
    """Return a group for each two words. By numbers, a pair is in the group of either print."""
    groups = print_groups(catalogue, column)
    if column == TWIN:
        return _by_kinship(catalogue)
    if column not in (MODE, SENSOR) and _numbers(np.array(catalogue.columns[column])) is not None:
        return [_with_either(name, members) for name, members in groups.items()]
    # A print without a mode's label leaves its pair in the group of the other print.
    ungrouped = ~np.any(list(groups.values()), axis=0)
    return [
        _between(first, groups[first], groups[first] | ungrouped)
        if first == second
        else _between(f"{first} × {second}", groups[first], groups[second])
        for first, second in combinations_with_replacement(groups, 2)
    ]


def _with_either(name: str, members: Array) -> PairGroup:
    return PairGroup(name, lambda pairs: members[pairs["a"]] | members[pairs["b"]])


def _between(name: str, first: Array, second: Array) -> PairGroup:
    def holds(pairs: Array) -> Array:
        a, b = pairs["a"], pairs["b"]
        return first[a] & second[b] | second[a] & first[b]

    return PairGroup(name, holds)


def _by_kinship(catalogue: Catalogue) -> list[PairGroup]:
    """Return groups that share the genuine pairs, and differ in how their impostors are related."""
    subject, position, twin = (
        np.array([float(cell or "nan") for cell in catalogue.columns[column]])
        for column in ("subject", "position", TWIN)
    )
    names = "one person", "twins, same finger", "twins, other fingers", "unrelated"

    def group(kinship: int) -> PairGroup:
        def holds(pairs: Array) -> Array:
            a, b = pairs["a"], pairs["b"]
            are_twins = twin[a] == subject[b]
            cases = [subject[a] == subject[b], are_twins & (position[a] == position[b]), are_twins]
            return catalogue.is_genuine(pairs) | (np.select(cases, [0, 1, 2], 3) == kinship)

        return PairGroup(names[kinship], holds)

    return [group(kinship) for kinship in range(len(names))]


def _numbers(cells: Array) -> Array | None:
    """Return the cells as numbers, with NaN for an empty one, or None if any is other text."""
    try:
        return np.array([float(cell.strip() or "nan") for cell in cells])
    except ValueError:
        return None


def _binned(values: Array) -> dict[str, Array]:
    known = values[np.isfinite(values)]
    if len(distinct := np.unique(known)) <= _MOST_NUMBERS:
        return {f"{value:.10g}": values == value for value in distinct}
    # Edges are rounded to a tenth of the spread or finer, so that the names are short and exact.
    spread = np.ptp(np.percentile(known, [10, 90])) or np.ptp(known)
    decimals = 1 - int(np.floor(np.log10(spread)))
    edges = np.quantile(known, np.arange(1, _BINS) / _BINS, method="higher").round(decimals) + 0.0
    groups = {}
    for low, high in pairwise([-np.inf, *np.unique(edges), np.inf]):
        name = f"{low:.10g} to under {high:.10g}"
        if low == -np.inf or high == np.inf:
            name = f"under {high:.10g}" if low == -np.inf else f"{low:.10g} or more"
        if (members := (low <= values) & (values < high)).any():
            groups[name] = members
    return groups
