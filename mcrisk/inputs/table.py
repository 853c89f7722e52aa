"""Finding the table in a text: its delimiter, its header, and where its rows begin."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

from mcrisk.design.encoding import decode_text
from mcrisk.inputs.cells import Body
from mcrisk.inputs.dates import kind_of
from mcrisk.inputs.files import MAX_COLUMNS, is_workbook, refuse
from mcrisk.inputs.numbers import is_missing, is_number, shape_of, shown_mark
from mcrisk.inputs.units import is_unit
from mcrisk.inputs.workbook import sheet_text

HEAD_LINES = 400  # the header must come within these
ONE_COLUMN = "\x1f"
_TYPOGRAPHY = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "−": "-", "’": "'"}
_LIKE_STAMP = re.compile(r"\d+\D+\d+\D+\d")
_UNDER_HEADER = re.compile(
    r"[(\[].*[)\]]|avg|smp|std|max|min|tot|ts|rn|utc|-+|=+|#?yr|mo|dy|hr|mn|deg\w*|hpa|(yy|dd|mm|"
    r"hh)[-/.:ymdhs ]*|\d+[sdn]"
)


@dataclass
class Table:
    """A file's table. Whatever stands above the rows is in `head`, header included."""

    head: list[list[str]]
    names: list[str]  # "" where a column has none
    sample: list[list[str]]  # some rows, each as wide as `names`
    body: Body
    delimiter: str
    has_header: bool
    memo: dict[Any, Any] = field(default_factory=dict)  # what has been parsed already

    @property
    def decimal(self) -> str | None:
        """The decimal mark that the sample shows."""
        return shown_mark(cell for row in self.sample for cell in row if not kind_of(cell))

    def kind(self, index: int) -> str:
        """What most of a column's cells are: "both", "date", "time", "number", "text" or "empty"."""
        kinds = Counter(_kind(row[index]) for row in self.sample)
        del kinds["empty"]
        if kinds["both"] and kinds["date"]:  # midnight is often written without its time
            return "both"
        return kinds.most_common(1)[0][0] if kinds else "empty"

    def label(self, index: int) -> str:
        return self.names[index] or str(index + 1)


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> str:
    return "empty" if is_missing(shape) else "number" if is_number(shape) else kind_of(shape) or "text"


def _kind(cell: str) -> str:
    if len(cell) in (8, 10, 12, 14) and cell.isdigit():
        return kind_of(cell) or "number"
    return _kind_of_shape(shape_of(cell[:100]))


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [
        cell.strip()
        for cell in next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
    ]


def _used(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _is_data(cells: list[str]) -> bool:
    kinds = Counter(map(_kind, cells[:40]))
    typed = kinds.total() - kinds["text"] - kinds["empty"]
    return typed > 0 and (typed >= kinds["text"] or typed > 1 or kinds["both"] > 0)


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines such as 12,5 are numbers with a decimal comma and not two columns."""
    numbers = [index for index, line in enumerate(lines) if is_number(line)]
    if len(numbers) < 0.8 * sum(line.lstrip('" -')[:1].isdigit() for line in lines) or not numbers:
        return False
    if all(lines[index].endswith(",") for index in numbers):
        return False
    firsts = [re.split("[ ,]", lines[index].strip())[0] for index in numbers]
    counts_up = all(a.isdigit() and b.isdigit() and int(b) == int(a) + 1 for a, b in pairwise(firsts[:20]))
    if counts_up and all(re.search(r"\d[ ,]\d", lines[index]) for index in numbers):
        return False
    # A header such as "load,wind" settles it, unless some rows have no comma.
    above = split_line(lines[numbers[0] - 1], ",") if numbers[0] else []
    two_names = len(above) == 2 and not is_unit(above[1]) and ", " not in lines[numbers[0] - 1]
    return not (two_names and all("," in lines[index] and '"' not in lines[index] for index in numbers))


def find_delimiter(lines: list[str]) -> str:
    lines = [line for line in lines if line.strip()]
    if _is_one_column(lines):
        return ONE_COLUMN
    tail = lines[-60:]
    rows = {
        d: [cells for line in tail if len(cells := split_line(line, d)) > 1 and _is_data(cells)]
        for d in "\t;|,"
    }
    if 2 * max(map(len, rows.values())) <= sum(_is_data(line.split()) for line in tail):
        return " "
    scores = {
        d: sum(_kind(cell) not in ("text", "empty") for cells in rows[d] for cell in cells[:40]) for d in rows
    }
    # The comma comes last, as it also stands inside numbers.
    return next(delimiter for delimiter, score in scores.items() if score >= 0.6 * max(scores.values()))


def _first_row(rows: list[list[str]]) -> int:
    """Where the rows begin. Title blocks hold numbers and dates too, but not in runs like the table's."""
    filled = [index for index, cells in enumerate(rows) if any(cells) and not cells[0].startswith("#")]
    data = [index for index in filled if _is_data(rows[index])]
    if not data:
        what = f"has no rows of numbers in its first {HEAD_LINES} lines"
        raise refuse("", what, "Give a table with a column of values, as CSV or a workbook.")

    def dated(index: int) -> int | None:
        return next((i for i, cell in enumerate(rows[index][:40]) if _kind(cell) in ("both", "date")), None)

    tail = [dated(index) for index in data[-60:]]
    usual = Counter(column for column in tail if column is not None).most_common(1)
    column = usual[0][0] if usual and usual[0][1] > 0.2 * len(tail) else None
    if column is not None:
        data = [index for index in data if dated(index) == column]
    else:
        width = Counter(_used(rows[index]) for index in data).most_common(1)[0][0]
        data = [index for index in data if _used(rows[index]) * 2 >= width]
    following = dict(pairwise(filled))
    members = set(data) | {index for index in filled if all(map(is_missing, rows[index]))}
    start = next((index for index in data if following.get(index) in members), data[0])
    # Without stamps, a first value that is missing still takes its hour.
    while (
        column is None
        and start
        and len("".join(rows[start - 1])) > 2
        and all(map(is_missing, rows[start - 1]))
    ):
        start -= 1
    return start


def _header(above: list[list[str]], width: int) -> list[str]:
    """The names, joined with a row of units under them."""
    rows = [cells for cells in above if any(cells)]
    while rows and rows[-1][0].startswith("#") and len(rows[-1]) < width:
        rows.pop()
    units: list[str] = []
    while len(rows) > 1 and _used(rows[-2]) >= max(_used(rows[-1]), width - 1):
        cells = [cell for cell in rows[-1] if cell]
        like_units = sum(bool(is_unit(cell) or _UNDER_HEADER.fullmatch(cell.lower())) for cell in cells)
        if like_units <= len(cells) / 2:
            break
        last = rows.pop()
        units = last if any(map(is_unit, last)) else units
    if not rows or (len(rows[-1]) == 1 and width > 1):
        return []
    names = [" ".join(name.lstrip("#").split()) for name in rows[-1]]
    for index, unit in enumerate(units[: len(names)]):
        if is_unit(unit) or unit.lower() == "utc":
            names[index] += f" ({unit.strip('()[]')})"
    return names


def to_text(data: bytes, sheet: str | None, *, min_rows: int = 24) -> str:
    """The text of a file or of a workbook's sheet, with typographic spaces and signs made plain."""
    if is_workbook(data):
        text = sheet_text(data, sheet, min_rows=min_rows)
    elif sheet is not None:
        raise refuse("", "is not a workbook, so `sheet` has no effect", "Remove the key.")
    else:
        text = decode_text(data).rstrip("\0")
    if not text or text.isspace():
        raise refuse("", "is empty", "Save or download it again.")
    if text.count("\0", 0, 4096) > 3 or text.startswith(("%PDF", "CDF\x01", "CDF\x02")):
        raise refuse("", "is not text or a workbook", "Export the series as CSV or .xlsx.")
    if start := re.match(r'\s*(?:(\{|\[\s*[\[{"\d])|<[!?a-zA-Z])', text):
        what = "is JSON" if start[1] else "is a web page or XML"
        raise refuse("", f"{what}, not a table", "Download or export the series as CSV.")
    text = text.replace("\0", "\ufffd")  # zeros pad the cells
    if not text.isascii():
        for fancy, plain in _TYPOGRAPHY.items():
            text = text.replace(fancy, plain)
    return text


def read_table(text: str) -> Table:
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
    start = epw[0] if epw else _first_row(rows)
    sample = [cells for cells in rows[start:] if _is_data(cells)][:100]
    if not sample:
        raise refuse("", "has a header but no rows", "Save or download it again.")
    width = Counter(map(_used, sample)).most_common(1)[0][0]
    names = [] if epw else _header(rows[:start], width)
    if any(map(is_number, names)) and (stamp := next(filter(_LIKE_STAMP.match, names), None)):
        # A first row whose stamp is mistyped would pass for the header.
        where = f"line {max(index for index in range(start) if any(rows[index])) + 1}"
        raise refuse(
            where, f'"{stamp}" is not a date and time like those below it', "Correct or delete the row."
        )
    body = text[sum(len(line) + 1 for line in lines[:start]) :].rstrip("\n")
    if delimiter == " ":
        body = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", body))
        names = _spaced_names(names, shown[:start], sample[0])
    has_header = bool(names)
    width = max(_used(names), width if has_header else max(map(_used, sample)))
    named = _used(names)
    table = Table(
        head=rows[:start],
        names=(names + [""] * width)[:width],
        sample=[(cells + [""] * width)[:width] for cells in sample],
        body=Body(body, delimiter, start + 1),
        delimiter=delimiter,
        has_header=has_header,
    )
    if delimiter == "," and named:
        _refuse_split_numbers(table, len(names))
    return table


def _spaced_names(names: list[str], above: list[str], row: list[str]) -> list[str]:
    """Where spaces separate the columns, they also split names, and dates from times."""
    if len(names) > len(row):
        names = re.split(r"\s{2,}|\t", next(line for line in reversed(above) if line.strip()).strip())
    kinds = [_kind(cell) for cell in row]
    if len(names) == len(row) - 1 and ("date", "time") in pairwise(kinds):
        names.insert(kinds.index("time"), "")
    return names if len(names) == len(row) else []


def _refuse_split_numbers(table: Table, width: int) -> None:
    body = table.body
    for index in range(width, min(int(body.widths.max()), width + 3)):
        for row in body.filled(index).nonzero()[0][:50]:
            cells = split_line(body.line(row), ",")
            if _is_data(cells[:width]) and _kind(cells[0]) != "text" and is_number(cells[index]):
                what = f"has {len(cells)} cells under a header of {width}, so a comma may have split a number"
                remedy = (
                    'Save the file with ";" between columns, or quote such numbers, or name every column.'
                )
                raise refuse(f"line {body.first_line + row}", what, remedy)
