"""A column's cells as numbers, and the rows that hold them."""

import re

import numpy as np
from numpy.typing import NDArray

from mcrisk.inputs.cells import Cells, Ints
from mcrisk.inputs.dates import TYPICAL_YEAR
from mcrisk.inputs.files import refuse
from mcrisk.inputs.formats import Layout
from mcrisk.inputs.notes import Notes, count, some
from mcrisk.inputs.numbers import CALM, Numbers, is_missing, is_number, parse_numbers
from mcrisk.inputs.quantities import words
from mcrisk.inputs.record import Floats
from mcrisk.inputs.request import Request
from mcrisk.inputs.stamps import Stamps
from mcrisk.inputs.table import Table
from mcrisk.year import HOURS

# Rows in a year → seconds a row, and the year that stands in.
YEAR_ROWS = {
    hours * 3600 // step: (step, year)
    for hours, year in ((HOURS + 24, 2000), (HOURS, TYPICAL_YEAR))
    for step in (10800, 3600, 1800, 1200, 900, 720, 600, 360, 300, 240, 180, 120, 60)
}
_SUMMARY = re.compile(r"(?i)\W*(sub ?|grand )?(total|sum|mean|average|max|min|maximum|minimum)\b|\s*#")


def read_numbers(
    table: Table,
    layout: Layout,
    cells: Cells,
    use: NDArray[np.bool_],
    name: str,
    request: Request,
    mark: str | None,
) -> Numbers:
    """Those of the cells in `use`. `mark` is the decimal mark of the series' other files."""
    numbers = parse_numbers(
        cells,
        use,
        decimal=request.spec.decimal,
        elsewhere=table.decimal or mark,
        usual=None if table.delimiter == ";" else ".",
        small=request.known.small or layout.lacks_thousands(table.delimiter),
    )
    codes = layout.codes | (dict.fromkeys(CALM, 0.0) if request.quantity == "wind_speed" else {})
    for shape, rows in cells.shapes() if codes and numbers.text.any() else ():
        if words(shape) in codes:
            rows = rows[numbers.text[rows]]
            numbers.values[rows], numbers.text[rows] = codes[words(shape)], False
    numbers.values[numbers.values == layout.missing.get(words(name), layout.missing.get(""))] = np.nan
    return numbers


def refuse_text(cells: Cells, text: NDArray[np.bool_], column: str) -> None:
    if text.any():
        row = int(text.argmax())
        more = f" (nor are {text.sum() - 1:,} more cells)" if text.sum() > 1 else ""
        what = f'"{cells.text(row)}" in column "{column}" is not a number{more}'
        remedy = (
            "Write the number that it stands for, such as 0. Leave a cell empty only if its value is unknown."
        )
        raise refuse(cells.where(row), what, remedy)


def note_skipped(table: Table, rows: Ints, name: str, notes: Notes) -> None:
    if len(rows):
        lines = some([str(table.body.lines[row]) for row in rows[:3]], len(rows))
        notes.repairs.append(
            f"Skipped {count(len(rows), 'line')} of text among or after the rows of {name}: line {lines}."
        )


def unstamped(table: Table, stamps: Stamps, index: int) -> Ints:
    """The rows without a stamp. They may be text or totals, but not values that would be lost."""
    if stamps.is_row.all():
        return np.zeros(0, np.int64)
    last = np.flatnonzero(stamps.is_row)[-1]
    rows = np.flatnonzero(~stamps.is_row & (table.body.filled(index) | table.body.filled(0)))
    for row in rows:
        line = table.body.line(row)
        cells = table.cells(row)
        stamp = " ".join(cells[i] for i in sorted(stamps.columns)).strip()
        like_row = len(re.findall(r"\d+", stamp)) >= 3 and stamp[0].isdigit()
        if is_number(cells[index]) and not _SUMMARY.match(line) and (row < last or like_row):
            unread = f'"{stamp}" is not a date and time that can be read'
            what = unread if stamp else "has a value but no time stamp"
            remedy = "Write it like the other rows, such as 2024-01-31 13:00, or delete the row."
            raise refuse(table.body.where(row), what, remedy)
    return rows


def counted_rows(table: Table, numbers: Numbers, index: int, skip: int, name: str, notes: Notes) -> Ints:
    """The rows of a table without stamps. Each shifts all later ones, so their count must fit a year."""
    body = table.body
    is_row = np.logical_or.reduce([body.filled(i) for i in {0, index}])
    is_row[:skip] = False
    skipped = []
    # A footer: text where there should be a number, or a label that the rows above lack.
    for row in np.flatnonzero(is_row)[::-1][:100]:
        cells = table.cells(row)
        is_word = not (is_missing(cells[0]) or re.match(r"[-+]?\d", cells[0]))
        label = index > 0 and table.kind(0) != "text" and is_word
        if not (numbers.text[row] or label or (_SUMMARY.match(cells[0]) and not is_missing(cells[0]))):
            break
        is_row[row] = False
        skipped.append(row)
    refuse_text(body.column(index), numbers.text & is_row, table.label(index))
    note_skipped(table, np.array(skipped[::-1]), name, notes)
    rows = np.flatnonzero(is_row)
    if len(rows) in YEAR_ROWS:
        return rows
    if len(rows) and rows[-1] + 1 - skip in YEAR_ROWS:  # the empty lines are missing values
        return np.arange(skip, rows[-1] + 1)
    what = f"has no time stamps and {count(len(rows), 'value')}, which is not a year"
    remedy = "Give 8760 hourly values (17520 for half hours, 52560 for 10 minutes), or add a time column."
    raise refuse("", what, remedy)


def refuse_stacked_years(values: Floats, per_hour: int) -> None:
    """17520 values are half hours of one year, unless their daily cycle says two years of hours."""
    centred = (
        np.nan_to_num(values - np.nanmean(values)) if np.isfinite(values).any() else np.zeros(len(values))
    )

    def strength(period: int) -> float:
        return float(abs(np.fft.rfft(centred.reshape(-1, period).mean(axis=0))[1]) / period)

    if strength(24) > max(10 * strength(24 * per_hour), 0.03 * centred.std()):
        what = (
            f"has no time stamps, and its {len(values):,} values repeat every 24 rows, "
            f"like {per_hour} years of hours"
        )
        raise refuse("", what, "Add a time column, or give one file for each year.")
