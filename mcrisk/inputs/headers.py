"""What stands above a table's rows: where they begin, and what its header calls each column."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise

from mcrisk.errors import Problem
from mcrisk.inputs.files import NoRows
from mcrisk.inputs.lines import cell_kind, is_data, used
from mcrisk.inputs.numbers import is_missing, is_number
from mcrisk.inputs.units import is_unit
from mcrisk.year import HOURS

HEAD_LINES = 400  # the header must come within these
_UNDER_HEADER = re.compile(
    r"[(\[].*[)\]]|avg|smp|std|max|min|tot|ts|rn|utc|-+|=+|#?yr|mo|dy|hr|mn|deg\w*|hpa|(yy|dd|mm|"
    r"hh)[-/.:ymdhs ]*|\d+[sdn]"
)


@dataclass(frozen=True)
class Header:
    """`names` tell the columns apart. `own` is the lowest row of names, and `above` the rows over it."""

    names: list[str] = field(default_factory=list)
    own: list[str] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    titles: list[list[str]] = field(default_factory=list)  # all other lines

    def to_width(self, width: int) -> "Header":
        names, own, above = ((cells + [""] * width)[:width] for cells in (self.names, self.own, self.above))
        return Header(names, own, above, self.titles)


def _names_by_numbers(row: list[str], below: list[list[str]], text: str, line: int) -> bool:
    """Whether a row of a table without dates is a header, though it holds years, heights or hours."""

    def under(index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for cells in below]

    def counts(cells: list[str]) -> bool:
        return all(a.isdecimal() and b.isdecimal() and int(b) == int(a) + 1 for a, b in pairwise(cells))

    cells = row[: used(row)]
    kinds = [cell_kind(cell) for cell in cells]
    for index, kind in enumerate(kinds):
        kinds_under = {cell_kind(cell) for cell in under(index)}
        if kind in ("text", "time") and kinds_under in ({"number"}, {"time"}) and kind not in kinds_under:
            return True
    if not cells[0] and counts(under(0)):
        return True
    if len(cells) < 2 or not counts([cell for cell in cells if cell]) or counts(below[0][: len(cells)]):
        return False
    rows = text.rstrip().count("\n") - line
    return len(cells) > 5 or rows % HOURS == 0 or rows % (HOURS + 24) == 0


def first_row(rows: list[list[str]], text: str) -> int:
    """Where the rows begin. Title blocks hold numbers and dates too, but not in runs like the table's."""
    filled = [index for index, cells in enumerate(rows) if any(cells) and not cells[0].startswith("#")]
    data = [index for index in filled if is_data(rows[index])]
    if not data:
        what = f"has no rows of numbers in its first {HEAD_LINES} lines"
        raise NoRows(Problem("", what, "Give a table with a column of values, as CSV or a workbook."))

    def dated(index: int) -> int | None:
        return next(
            (i for i, cell in enumerate(rows[index][:40]) if cell_kind(cell) in ("both", "date")), None
        )

    tail = [dated(index) for index in data[-60:]]
    usual = Counter(column for column in tail if column is not None).most_common(1)
    column = usual[0][0] if usual and usual[0][1] > 0.2 * len(tail) else None
    if column is not None:
        data = [index for index in data if dated(index) == column]
        # A title such as "From,2024-01-01" may have its date there too, but stands over a wider header.
        wide = [
            i
            for i in filled
            if not is_data(rows[i]) and used(rows[i]) > 2 and i < data[min(5, len(data) - 1)]
        ]
        data = [i for i in data if not (wide and i < wide[-1] and used(rows[i]) < used(rows[wide[-1]]) - 1)]
    else:
        width = Counter(used(rows[index]) for index in data).most_common(1)[0][0]
        data = [index for index in data if used(rows[index]) * 2 >= width]
    following = dict(pairwise(filled))
    members = set(data) | {index for index in filled if all(map(is_missing, rows[index]))}
    start = next((index for index in data if following.get(index) in members), data[0])
    while column is None and len(below := [rows[index] for index in data if index > start][:5]) > 1:
        if not _names_by_numbers(rows[start], below, text, start):
            break
        start = following[start]
    # Without stamps, a first value that is missing still takes its hour.
    while (
        column is None
        and start
        and len("".join(rows[start - 1])) > 2
        and all(map(is_missing, rows[start - 1]))
    ):
        start -= 1
    return start


def _over(rows: list[list[str]], own: list[str], width: int) -> list[list[str]]:
    """The rows that belong to a header of several, top first, with merged cells spread over their columns."""
    is_unclear = any(map(is_number, own)) or len(set(own)) < len(own)
    found: list[list[str]] = []
    for cells in reversed(rows[-3:]):
        if used(cells) < (2 if is_unclear else max(width, 2)) or len(cells) < width - 1:
            break
        spread = (cells + [""] * width)[:width]
        for index in range(2, width):
            is_merged = not spread[index] and cell_kind(spread[index - 1]) == "text"
            spread[index] = (
                spread[index - 1] if is_merged and not is_unit(spread[index - 1]) else spread[index]
            )
        found.insert(0, spread)
    return found


def read_header(head: list[list[str]], width: int) -> Header:
    """The names, joined with a row of units under them, and where they need it with the rows over them."""
    rows = [index for index, cells in enumerate(head) if any(cells)]
    titles = set(rows)
    while rows and head[rows[-1]][0].startswith("#") and len(head[rows[-1]]) < width:
        rows.pop()
    units: list[str] = []
    while len(rows) > 1 and used(head[rows[-2]]) >= max(used(head[rows[-1]]), width - 1):
        cells = [cell for cell in head[rows[-1]] if cell]
        like_units = sum(bool(is_unit(cell) or _UNDER_HEADER.fullmatch(cell.lower())) for cell in cells)
        if like_units <= len(cells) / 2:
            break
        titles.remove(last := rows.pop())
        units = head[last] if any(map(is_unit, head[last])) else units
    if not rows or (len(head[rows[-1]]) == 1 and width > 1):
        return Header(titles=head)
    own = [" ".join(name.lstrip("#").split()) for name in head[rows[-1]]]
    width = max(width, used(own))
    over = _over(head[: rows[-1]], own[: used(own)], width)
    above = [
        " ".join(f"({cell.strip('()[]')})" if is_unit(cell) else cell.lstrip("# ") for cell in cells if cell)
        for cells in zip(*over, strict=True)
    ]
    header = Header(own, own, above, [head[index] for index in sorted(titles - {rows[-1]})]).to_width(width)
    metres = "m" * bool(re.search(r"(?i)\bheight", header.own[0]))
    names = [
        f"{upper} {name}{metres * is_number(name)}".strip()
        if upper and (not name or is_number(name) or own.count(name) > 1)
        else name
        for name, upper in zip(header.own, header.above, strict=True)
    ]
    for index, unit in enumerate(units[:width]):
        if is_unit(unit) or unit.lower() == "utc":
            names[index] += f" ({unit.strip('()[]')})"
    return replace(header, names=names)
