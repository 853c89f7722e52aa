"""Finding the table in a text: its header, and its rows."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np

from mcrisk.errors import Problem
from mcrisk.inputs.cells import Body, Ints
from mcrisk.inputs.dates import kind_of
from mcrisk.inputs.files import MAX_COLUMNS, NoRows, refuse
from mcrisk.inputs.headers import HEAD_LINES, Header, first_row, read_header
from mcrisk.inputs.lines import cell_kind, find_delimiter, is_data, split_line, used
from mcrisk.inputs.numbers import is_number, shown_mark

_LIKE_STAMP = re.compile(r"\d+\D+\d+\D+\d")
_SAMPLE_ROWS = 100


@dataclass(frozen=True)
class Table:
    """A file's table. Whatever stands above the rows is in `head`, header included."""

    head: list[list[str]]
    header: Header
    sample: list[list[str]]  # some rows, each as wide as `names`
    body: Body
    delimiter: str
    has_header: bool
    grows_at: str | None = None  # the line from which the rows have a column that the header lacks
    memo: dict[Any, Any] = field(default_factory=dict, init=False)  # what has been parsed already

    @property
    def names(self) -> list[str]:
        """Of the columns; "" where one has none."""
        return self.header.names

    @property
    def decimal(self) -> str | None:
        """The decimal mark that the sample shows."""
        return shown_mark(cell for row in self.sample for cell in row if not kind_of(cell))

    def kind(self, index: int) -> str:
        """What most of a column's cells are, as `cell_kind` says it."""
        if ("kind", index) not in self.memo:
            kinds = Counter(cell_kind(row[index]) for row in self.sample)
            del kinds["empty"]
            usual = kinds.most_common(1)[0][0] if kinds else "empty"
            # Midnight is often written without its time.
            self.memo["kind", index] = "both" if kinds["both"] and kinds["date"] else usual
        return self.memo["kind", index]

    def label(self, index: int) -> str:
        return self.names[index] or str(index + 1)

    def full_name(self, index: int) -> str:
        """A column's name after those that the rows over it give."""
        return (
            f"{self.header.above[index]} {self.names[index].removeprefix(self.header.above[index])}".strip()
        )

    def cells(self, row: int | np.integer) -> list[str]:
        """Those of a row, at least one for each name."""
        cells = split_line(self.body.line(row), self.delimiter)
        return cells + [""] * (len(self.names) - len(cells))

    def named(self, names: list[str]) -> "Table":
        """The same with other names."""
        return replace(self, header=replace(self.header, names=names).to_width(len(self.names)))

    def only(self, rows: Ints) -> "Table":
        """The same with some of its rows."""
        part = replace(self, body=self.body.only(rows))
        lines = map(part.cells, range(min(len(rows), HEAD_LINES)))
        sample = [cells[: len(self.names)] for cells in islice(filter(is_data, lines), _SAMPLE_ROWS)]
        return replace(part, sample=sample or self.sample)


def read_table(text: str, first_line: int = 1) -> Table:
    """Split a text into what stands above the table, its names and its rows."""
    lines = text[: HEAD_LINES * 20_000].split("\n", HEAD_LINES)[:HEAD_LINES]
    shown = list(lines)
    for index in range(len(lines) - 1):  # a name that wraps within its cell
        if shown[index].count('"') % 2 and shown[index + 1].count('"') % 2:
            shown[index], shown[index + 1] = f"{shown[index]} {shown[index + 1]}", ""
    shown = [line[:100_000] for line in shown]
    delimiter = find_delimiter(shown)
    rows = [split_line(line, delimiter) for line in shown]
    if max(map(len, rows)) > MAX_COLUMNS:
        raise refuse(
            "", f"has more than the limit of {MAX_COLUMNS:,} columns", "Put one time step on each line."
        )
    # An EPW's header lines are as full of numbers as its rows.
    epw = [i + 1 for i, cells in enumerate(rows[:-1]) if cells and cells[0].upper() == "DATA PERIODS"]
    start = epw[0] if epw else first_row(rows, text)
    sample = list(islice(filter(is_data, rows[start:]), _SAMPLE_ROWS))
    if not sample:
        raise NoRows(Problem("", "has a header but no rows", "Save or download it again."))
    width = Counter(map(used, sample)).most_common(1)[0][0]
    header = Header() if epw else read_header(rows[:start], width)
    if any(map(is_number, header.own)) and (stamp := next(filter(_LIKE_STAMP.match, header.own), None)):
        # A first row whose stamp is mistyped would pass for the header.
        where = f"line {max(index for index in range(start) if any(rows[index])) + first_line}"
        raise refuse(
            where, f'"{stamp}" is not a date and time like those below it', "Correct or delete the row."
        )
    below = text[sum(len(line) + 1 for line in lines[:start]) :].rstrip("\n")
    if delimiter == " ":
        below = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", below))
    body = Body(below, delimiter, start + first_line)
    if delimiter == " " and header.names:
        names = _spaced_names(header.names[: used(header.names)], shown[:start], sample[0], body)
        header = Header(names, names, [], header.titles if names else rows[:start])
    named = used(header.names)
    width = max(named, width if named else max(map(used, sample)))
    sample = [(cells + [""] * width)[:width] for cells in sample]
    table = Table(rows[:start], header.to_width(width), sample, body, delimiter, has_header=bool(named))
    written = max((len(cells) for cells in rows[:start] if cells not in header.titles), default=0)
    return replace(table, grows_at=_further_cells(table, max(written, named))) if named else table


def _spaced_names(names: list[str], above: list[str], row: list[str], body: Body) -> list[str]:
    """Where spaces separate the columns, they also split names, and dates from times."""
    if len(names) > len(row):
        apart = re.split(r"\s{2,}|\t", next(line for line in reversed(above) if line.strip()).strip())
        # The last columns may begin later, or never. No name in capitals is half of another.
        is_whole = (body.widths == len(names)).sum() > 23 or sum(map(str.isupper, names)) > 0.8 * len(
            names
        ) > 8
        if is_whole and len(apart) != len(row):
            return names
        names = apart
    kinds = [cell_kind(cell) for cell in row]
    if len(names) == len(row) - 1 and ("date", "time") in pairwise(kinds):
        names.insert(kinds.index("time"), "")
    return names if len(names) == len(row) else []


def _further_cells(table: Table, width: int) -> str | None:
    """Where the rows gain a number that the header does not name. A comma may also have split one."""
    body = table.body
    for index in range(width, min(int(body.widths.max()), width + 3)):
        for row in body.filled(index).nonzero()[0][:50]:
            cells = table.cells(row)
            if not (is_data(cells[:width]) and cell_kind(cells[0]) != "text" and is_number(cells[index])):
                continue
            if row and not is_data(table.cells(row - 1)) and len(table.cells(row - 1)) > width:
                return None  # it has a header of its own
            stays = row > 23 and (body.widths[row:] > index).mean() > 0.98
            if table.delimiter != "," or (stays and any(re.search(r"\d\.\d+$", cell) for cell in cells[1:])):
                return body.where(row) if stays else None
            what = f"has {len(cells)} cells under a header of {width}, so a comma may have split a number"
            remedy = 'Save the file with ";" between columns, or quote such numbers, or name every column.'
            raise refuse(body.where(row), what, remedy)
    return None
