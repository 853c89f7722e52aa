"""Lines of text as cells: their delimiter, and what kind of thing each cell holds."""

import csv
import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise

from mcrisk.inputs.dates import kind_of
from mcrisk.inputs.numbers import CALM, is_missing, is_number, shape_of
from mcrisk.inputs.units import is_unit

ONE_COLUMN = "\x1f"


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> str:
    if is_missing(shape):
        return "empty"
    return "number" if is_number(shape) or shape in CALM else kind_of(shape) or "text"


def cell_kind(cell: str) -> str:
    """One of "both" (a date and a time), "date", "time", "number", "text" and "empty"."""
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


def used(cells: list[str]) -> int:
    """How many cells a row has, without the empty ones at its end."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def is_data(cells: list[str]) -> bool:
    kinds = Counter(map(cell_kind, cells[:40]))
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
        d: [cells for line in tail if len(cells := split_line(line, d)) > 1 and is_data(cells)]
        for d in "\t;|,"
    }
    if 2 * max(map(len, rows.values())) <= sum(is_data(line.split()) for line in tail):
        return " "
    scores = {
        d: sum(cell_kind(cell) not in ("text", "empty") for cells in rows[d] for cell in cells[:40])
        for d in rows
    }
    # The comma comes last, as it also stands inside numbers.
    return next(delimiter for delimiter, score in scores.items() if score >= 0.6 * max(scores.values()))
