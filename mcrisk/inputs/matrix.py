"""A wave converter's power matrix: periods along the first row, heights down the first column."""

import re
from pathlib import Path

import numpy as np

from mcrisk.errors import InputError
from mcrisk.inputs.files import display_name, for_key, read_file, refuse, resolve_files, unpack
from mcrisk.inputs.lines import split_line
from mcrisk.inputs.loading import to_text
from mcrisk.inputs.numbers import is_missing, is_number, shown_mark
from mcrisk.inputs.record import Matrix

MAX_MATRIX_LINES = 2000
_LAYOUT = "Put the periods in the first row, the heights in the first column, and kW between them."


def _grid(text: str) -> tuple[list[tuple[int, list[str]]], str]:
    """The lines that hold cells, with their numbers; and the delimiter."""
    lines = list(enumerate((line[:100_000] for line in text.split("\n")), 1))
    lists = [(n, found[1]) for n, line in lines if (found := re.match(r"\s*-\s*\[(.*?),?\s*\]", line))]
    if lists:  # YAML
        return [(number, split_line(line, ",")) for number, line in lists], ","
    delimiter = next((d for d in "\t;," if sum(line.count(d) > 1 for _, line in lines) > 2), " ")
    return [(number, split_line(line, delimiter)) for number, line in lines], delimiter


def _parse(text: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if text.count("\n") > MAX_MATRIX_LINES:
        raise refuse("", f"has more than {MAX_MATRIX_LINES:,} lines, too many for a power matrix", _LAYOUT)
    lines, delimiter = _grid(text)
    lines = [(number, cells) for number, cells in lines if any(map(is_number, cells))]
    first = next((i for i, (_, cells) in enumerate(lines) if sum(map(is_number, cells)) > 1), len(lines))
    if len(lines := lines[first:]) < 3:
        raise refuse("", "holds no power matrix", _LAYOUT)
    mark = shown_mark(cell for _, cells in lines for cell in cells)

    def value(number: int, cell: str) -> float:
        if is_missing(cell):
            return 0.0  # makers leave seas that cannot occur blank
        if not is_number(cell) or not (
            digits := re.fullmatch(r"([-+]?[\d.,' ]+(?:[eE][-+]?\d+)?)\s*(?:m|s|kW)?", cell)
        ):
            raise refuse(f"line {number}", f'"{cell}" is not a number', _LAYOUT)
        if shown_mark([cell]) not in (None, mark):
            raise refuse(f"line {number}", "the matrix has two kinds of decimal mark", "Use one throughout.")
        if mark is None and re.fullmatch(
            r"[1-9]\d{0,2},\d{3}" if delimiter != ";" else r"[1-9]\d{0,2}[.,]\d{3}", cell
        ):
            what = f'"{cell}" is ambiguous: it may have a decimal mark or a thousands separator'
            raise refuse(f"line {number}", what, "Save the matrix without thousands separators.")
        return float(re.sub(r"[ '.]" if mark == "," else r"[ ',]", "", digits[1]).replace(",", "."))

    # Labels may stand left of the heights.
    left = min(next(i for i, cell in enumerate(cells) if is_number(cell)) for _, cells in lines[1:])
    number, header = lines[0]
    if delimiter == " " and len(header) < len(lines[1][1]):
        header = ["", *header]
    while is_missing(header[-1]):
        header = header[:-1]
    periods = np.array([value(number, cell) for cell in header[left + 1 :]])
    rows = []
    for number, cells in lines[1:]:
        if len(cells) <= left or not is_number(cells[left]):
            continue  # a footer
        if any(cells[left + 1 + len(periods) :]) or (
            delimiter == " " and len(cells) != left + 1 + len(periods)
        ):
            raise refuse(
                f"line {number}", f"does not have one value for each of the {len(periods)} periods", _LAYOUT
            )
        rows.append(
            [value(number, cell) for cell in (cells[left:] + [""] * len(periods))[: len(periods) + 1]]
        )
    grid = np.array(rows)
    if len(periods) < 2 or len(grid) < 2:
        raise refuse("", "needs at least two heights and two periods", _LAYOUT)
    heights, power = grid[:, 0], grid[:, 1:]
    for axis, label, top in ((heights, "heights", 30), (periods, "periods", 40)):
        steps = np.diff(axis)
        if not ((steps > 0).all() or (steps < 0).all()) or axis.min() < 0 or axis.max() > top:
            what = (
                f"the {label} must be in order and between 0 and {top}, "
                f"but are {', '.join(f'{x:g}' for x in axis[:8])}"
            )
            raise refuse("", what, _LAYOUT)
    if not np.isfinite(power).all() or power.min() < 0 or power.max() <= 0:
        raise refuse("", "the power must be 0 or more, and more than 0 somewhere", _LAYOUT)
    if heights.max() > periods.max():
        what = (
            f"the heights reach {heights.max():g} m and the periods only {periods.max():g} s, "
            "so it looks transposed"
        )
        raise refuse("", what, _LAYOUT)
    by_height, by_period = np.argsort(heights), np.argsort(periods)
    return heights[by_height], periods[by_period], power[np.ix_(by_height, by_period)]


def read_matrix(file: str, *, base_dir: Path, key: str, within: Path | None = None) -> Matrix:
    """Read a power matrix from a table, a workbook, or YAML rows such as `- [0.25, 0, 1.1]`."""
    name = ""
    try:
        if len(paths := resolve_files(file, base_dir, within)) != 1:
            raise refuse("", f'"{file}" matches {len(paths)} files', "Name one.")
        name = display_name(paths[0], Path(base_dir))
        data, digest = read_file(paths[0])
        return Matrix(*_parse(to_text(unpack(data), None, min_rows=3)), hashes={name: digest})
    except InputError as error:
        raise InputError(for_key(error, key, name)) from None
