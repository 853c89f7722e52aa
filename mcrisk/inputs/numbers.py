"""Numbers as people write them: either decimal mark, thousands separators, a unit or currency beside."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mcrisk.inputs.cells import Cells, Ints
from mcrisk.inputs.files import refuse
from mcrisk.inputs.record import Floats

_MISSING = re.compile(
    r"|-+|\.+|\?+|\*+|x|m|mm|[+-]?nan|nat|[+-]?inf(inity)?|<?na>?|n[./]?[ade]\.?|null|nil|none|"
    r"\\n|missing|no ?data"
    r"|bad|err(or)?|#+|#n/?[adv]|#[^ ]+[!?]|–|—"
)
CALM = ("calm", "calme", "calma", "windstill")  # a wind speed of 0
_MONEY = r"[€$£¥]|eur|usd|gbp"
_AFFIX = rf"{_MONEY}|%|°?[cf]|[kmg]?wh?(?:/m[2²])?|m/s|km/h|kn|kts?|mph|m|s|(?:{_MONEY})/[km]wh"
_PARTS = re.compile(
    rf"\s*'?(?P<sign>[-+(]?)\s*(?P<before>{_MONEY})?\s*(?P<inner>-?)"
    rf"(?P<body>[.,]?9(?:[9.,]|[ '](?=999))*)(?P<power>e[-+]?9+)?\s*(?P<after>{_AFFIX})?(?P<close>[-)]?)\s*"
)
_VALID = {
    mark: re.compile(rf"(?:9*|9{{1,3}}(?:[{group} ']999)+|99?(?:[{group}]99)+[{group}]999)(?:[{mark}]9*)?")
    for mark, group in ((".", ","), (",", "."))
}
_TO_SHAPE = str.maketrans('012345678"', "999999999 ")


def shape_of(text: str) -> str:
    return text.lower().translate(_TO_SHAPE)


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text.strip().lower()) is not None


def _marks(shape: str) -> tuple[re.Match[str] | None, set[str]]:
    """The parts of a number, and the decimal marks with which it can be read."""
    match = _PARTS.fullmatch(shape)
    if not match or (match["sign"] == "(") != (match["close"] == ")"):
        return None, set()
    return match, {mark for mark, pattern in _VALID.items() if pattern.fullmatch(match["body"])}


def is_number(text: str) -> bool:
    return len(text) < 64 and bool(_marks(shape_of(text))[1])


def shown_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of some cells, if they show exactly one."""
    shown = {next(iter(marks)) for shape in set(map(shape_of, texts)) if len(marks := _marks(shape)[1]) == 1}
    return shown.pop() if len(shown) == 1 else None


def scalar(text: str) -> float | None:
    """A number of a file's header, where there are no thousands."""
    try:
        value = float(text.strip().replace(",", "."))
    except ValueError:
        return None
    return value if np.isfinite(value) else None


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where missing or text
    text: NDArray[np.bool_]  # neither a number nor a mark for a missing one
    unit: str | None  # written in the cells
    doubtful: str | None  # a cell such as 1.234, if nothing showed that its point is decimal


@dataclass(frozen=True)
class _Group:
    rows: Ints
    shape: str
    parts: re.Match[str]
    marks: set[str]

    def offset(self, position: int) -> int:
        return len(self.shape[:position].encode())


def _choose_mark(
    cells: Cells, groups: list[_Group], elsewhere: str | None, usual: str | None, small: bool
) -> tuple[str, str | None]:
    """The decimal mark, and a cell that could mean otherwise if it was only the usual one."""
    shown: dict[str, int] = {}
    doubtful = []
    for group in groups:
        body = group.parts["body"]
        if len(group.marks) == 1:
            shown.setdefault(next(iter(group.marks)), group.rows[0])
        elif mark := body.strip("9 '"):
            zero = cells.matrix[group.rows, group.offset(group.parts.start("body"))] == ord("0")
            if mark in (".", ",") and (zero.any() or group.parts["power"]):  # 0,123 is no thousand
                shown.setdefault(mark, group.rows[zero.argmax()])
            elif mark in (".", ","):
                doubtful.append((mark, group.rows[0]))
    if len(shown) == 2:
        early, late = sorted(shown.values())
        what = (
            f'"{cells.text(late)}" has another decimal mark than "{cells.text(early)}" on '
            f"{cells.where(early)}"
        )
        raise refuse(cells.where(late), what, "Use one decimal mark throughout the column.")
    if shown or not doubtful:
        return next(iter(shown), "."), None
    mark, row = doubtful[0]
    if small or elsewhere:
        return (elsewhere if elsewhere and not small else mark), None
    # 987 beside 1.234 speaks for thousands, whatever is usual.
    if mark == usual and not any(group.parts["body"] == "999" for group in groups):
        return mark, cells.text(row)
    text, other = cells.text(row), "," if mark == "." else "."
    raise refuse(
        cells.where(row),
        f'"{text}" is ambiguous: its "{mark}" may be a decimal mark or a thousands separator',
        f'Set decimal = "{mark}" if it means {text.replace(mark, ".")}, '
        f'or decimal = "{other}" if it means {text.replace(mark, "")}.',
    )


def parse_numbers(
    cells: Cells,
    use: NDArray[np.bool_] | None = None,
    *,
    decimal: str | None = None,
    elsewhere: str | None = None,
    usual: str | None = None,
    small: bool = False,
) -> Numbers:
    """Read the rows in `use` of a column.

    `decimal` is the user's word. Without it the column's own cells decide; then `small` (the values
    cannot be thousands), the mark shown `elsewhere` in the file, and the one `usual` for its kind.
    """
    values, text = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    groups = []
    for raw, rows in cells.shapes():
        rows = rows if use is None else rows[use[rows]]
        shape = raw.encode("latin-1").decode(errors="replace")
        if not len(rows) or is_missing(shape):
            continue
        parts, marks = _marks(shape)
        if parts and marks:
            groups.append(_Group(rows, shape, parts, marks))
        else:
            text[rows] = True
    mark, doubtful = (decimal, None) if decimal else _choose_mark(cells, groups, elsewhere, usual, small)
    units: dict[str, int] = {}
    for group in groups:
        parts, matrix = group.parts, cells.take(group.rows)
        start = group.offset(parts.start("body"))
        keep = [start + i for i, character in enumerate(parts["body"]) if character in ("9", mark)]
        grouped = len(keep) < len(parts["body"])
        wrong = (matrix[:, start] == ord("0")) & grouped if mark in group.marks else np.ones(1, bool)
        if wrong.any():
            row = group.rows[wrong.argmax()]
            what = f'"{cells.text(row)}" is not a number with the decimal mark "{mark}"'
            raise refuse(cells.where(row), what, "Correct the cell, or the key `decimal`.")
        end = start + len(parts["body"])
        plain = np.ascontiguousarray(matrix[:, keep + list(range(end, end + len(parts["power"] or "")))])
        plain[plain == ord(",")] = ord(".")
        negative = parts["sign"] in ("-", "(") or parts["inner"] or parts["close"]
        with np.errstate(over="ignore"):
            read = plain.view(f"S{plain.shape[1]}")[:, 0].astype(float)
        values[group.rows] = 0.0 - read if negative else read
        if unit := parts["after"] or parts["before"]:
            units.setdefault(unit, group.rows[0])
    if len(units) > 1:
        early, late = sorted(units.values())[:2]
        what = f'"{cells.text(late)}" has another unit than "{cells.text(early)}" on {cells.where(early)}'
        raise refuse(cells.where(late), what, "Use one unit throughout the column.")
    values[np.isinf(values)] = np.nan
    return Numbers(values, text, next(iter(units), None), doubtful)
