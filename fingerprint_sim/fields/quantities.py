"""What the columns or arrays of a data file hold, from the names that people give them."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from ..model import FpsimError
from ..model.errors import unknown

PLACE = ("x", "y")
STRESS = ("sxx", "sxy", "syy")

_DEGREES, _RADIANS = r"°|(?<![a-z])deg(?:rees?|s)?(?![a-z])", r"(?<![a-z])rad(?:ians?|s)?(?![a-z])"
_BRACKETS = r"\(.*?\)|\[.*?\]"
_UNIT_AT_END = r"[\s_/]+(?:in\s+)?(?:[mcuμ]?m|px|pixels?|[kmg]?pa)$"
_STRESS = r"(?:solid|avg)?(?:ss?|σ|sig|sigma|stress|t|τ|tau)?"
_COORDINATE = r"(?:pos|position|coord|coordinate|location|node|point|centre|center)?"
_NAMES = {
    "x": rf"{_COORDINATE}x{_COORDINATE}|points0|coord?(?:coor)?1",
    "y": rf"{_COORDINATE}y{_COORDINATE}|points1|coord?(?:coor)?2",
    "angle": r"(?:ridge)?(?:angles?|theta|θ|phi|φ|orientations?|directions?)",
    "sxx": rf"{_STRESS}(?:xx|11|x)(?:stress)?",
    "sxy": rf"{_STRESS}(?:xy|yx|12|21)(?:stress)?",
    "syy": rf"{_STRESS}(?:yy|22|y)(?:stress)?",
    "stress": r"stress(?:es)?|sigma|σ|tensors?",
    "mask": r"mask",
    "period": r"(?:ridge)?periods?",
}


def quantity_of(name: str) -> str | None:
    """What a name stands for: x, y, angle, sxx, sxy, syy, stress, mask, period, or None."""
    text = re.sub(_BRACKETS, "", _plain(name)).strip()
    text = re.sub(rf"(?:\sin\s+)?(?:{_DEGREES}|{_RADIANS})|{_UNIT_AT_END}", "", text)
    text = re.sub(r"[\W_]", "", text)
    if text.isdigit():
        return None
    return next((key for key, pattern in _NAMES.items() if re.fullmatch(pattern, text)), None)


def unit_in(name: str) -> str | None:
    units = {"degrees": _DEGREES, "radians": _RADIANS}
    return next((unit for unit, word in units.items() if re.search(word, _plain(name))), None)


def recognised(names: Sequence[str], source: str) -> dict[str, int]:
    """Where each quantity is among the names."""
    found: dict[str, int] = {}
    for index, name in enumerate(names):
        if (quantity := quantity_of(name)) and found.setdefault(quantity, index) != index:
            raise FpsimError(
                f"In {source}, both {names[found[quantity]]!r} and {name!r} could be {quantity}. "
                "Remove or rename one."
            )
    return found


def picked(use: Sequence[str], names: Sequence[str], count: int, source: str) -> dict[str, int]:
    """Where each quantity is, from a list of names or of numbers counted from 1."""
    orders = {3: (*PLACE, "angle"), 5: (*PLACE, *STRESS)}
    if len(use) not in orders:
        raise FpsimError(
            f"Cannot use {len(use)} columns of {source}. "
            "List x+y+angle or x+y+sxx+sxy+syy, by their names or their numbers from 1."
        )
    known = {str(index + 1): index for index in range(count)}
    for index, name in enumerate(names):
        known |= {_plain(name): index, re.sub(_BRACKETS, "", _plain(name)).strip(): index}
    for name in use:
        if _plain(name) not in known:
            raise unknown("column", name, filter(None, names or known))
    return {key: known[_plain(name)] for key, name in zip(orders[len(use)], use, strict=True)}


def has_direction(found: Collection[str]) -> bool:
    return "angle" in found or all(key in found for key in STRESS)


def _plain(name: str) -> str:
    """The name in lower case, with subscripts and full-width letters as plain ones."""
    return unicodedata.normalize("NFKC", name.replace("º", "°")).lower().strip()
