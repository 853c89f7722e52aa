"""One file's share of a series: stamps and values as the file has them."""

import re
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mcrisk.inputs.cells import Ints
from mcrisk.inputs.columns import Request, choose_columns, counting, stated_unit
from mcrisk.inputs.dates import DAY, TYPICAL_YEAR, day_numbers
from mcrisk.inputs.files import is_workbook, read_file, refuse, unpack
from mcrisk.inputs.formats import Layout, recognise
from mcrisk.inputs.notes import Notes, count, duration, some
from mcrisk.inputs.numbers import Numbers, is_missing, is_number, parse_numbers
from mcrisk.inputs.quantities import QUANTITIES, words
from mcrisk.inputs.record import Floats
from mcrisk.inputs.stamps import Stamps, read_stamps
from mcrisk.inputs.table import ONE_COLUMN, Table, read_table, split_line, to_text
from mcrisk.inputs.units import Unit
from mcrisk.keys.series import SeriesFile
from mcrisk.year import HOURS

CACHE_BYTES = 150_000_000
_cache: dict[tuple[str, str | None], tuple[Table, Layout]] = {}

# Rows in a year → seconds a row, and the year that stands in.
_YEAR_ROWS = {
    hours * 3600 // step: (step, year)
    for hours, year in ((HOURS + 24, 2000), (HOURS, TYPICAL_YEAR))
    for step in (10800, 3600, 1800, 1200, 900, 720, 600, 360, 300, 240, 180, 120, 60)
}
_SUMMARY = re.compile(r"(?i)\W*(sub ?|grand )?(total|sum|mean|average|max|min|maximum|minimum)\b|\s*#")


@dataclass(frozen=True)
class Piece:
    name: str
    digest: str
    layout: Layout
    column: str
    unit: Unit | str | None  # text if it is no unit of the quantity
    values: Floats
    wall_s: Ints
    stamps: Stamps | None  # None if the rows were counted

    @property
    def offset_s(self) -> NDArray[np.int32] | None:
        return self.stamps.offset_s if self.stamps else None


def load_table(path: Path, sheet: str | None) -> tuple[Table, Layout, str]:
    """A file's table, layout and SHA-256. The same content is parsed once."""
    data, digest = read_file(path)
    if (entry := _cache.pop((digest, sheet), None)) is None:
        data = unpack(data)
        workbook = is_workbook(data)
        text = to_text(data, sheet)
        del data
        table = read_table(text)
        layout = recognise(table)
        entry = table, replace(layout, format="workbook") if workbook and layout.format == "table" else layout
    while _cache and sum(table.body.nbytes for table, _ in _cache.values()) > CACHE_BYTES:
        del _cache[next(iter(_cache))]
    _cache[digest, sheet] = entry
    return *entry, digest


def forget_files() -> None:
    """Free the memory of the parsed files."""
    _cache.clear()


def _numbers(
    table: Table, layout: Layout, index: int, use: NDArray[np.bool_], spec: SeriesFile, quantity: str
) -> Numbers:
    numbers = parse_numbers(
        table.body.column(index),
        use,
        decimal=spec.decimal,
        elsewhere=table.decimal,
        usual=None if table.delimiter == ";" else ".",
        small=QUANTITIES[quantity].small or layout.lacks_thousands(table.delimiter),
    )
    for row in np.flatnonzero(numbers.text).tolist() if layout.codes else ():
        if (code := words(table.body.column(index).text(row))) in layout.codes:
            numbers.values[row], numbers.text[row] = layout.codes[code], False
    numbers.values[
        numbers.values == layout.missing.get(words(table.names[index]), layout.missing.get(""))
    ] = np.nan
    return numbers


def _refuse_text(table: Table, index: int, text: NDArray[np.bool_]) -> None:
    if text.any():
        cells, row = table.body.column(index), int(text.argmax())
        more = f" (nor are {text.sum() - 1:,} more cells)" if text.sum() > 1 else ""
        what = f'"{cells.text(row)}" in column "{table.label(index)}" is not a number{more}'
        raise refuse(cells.where(row), what, "Correct it, or leave the cell empty if the value is missing.")


def _note_skipped(table: Table, rows: Ints, name: str, notes: Notes) -> None:
    if len(rows):
        lines = some([str(table.body.first_line + row) for row in rows[:3]], len(rows))
        notes.repairs.append(
            f"Skipped {count(len(rows), 'line')} of text among or after the rows of {name}: line {lines}."
        )


def _unstamped(table: Table, stamps: Stamps, index: int) -> Ints:
    """The rows without a stamp. They may be text or totals, but not values that would be lost."""
    if stamps.is_row.all():
        return np.zeros(0, np.int64)
    last = np.flatnonzero(stamps.is_row)[-1]
    rows = np.flatnonzero(~stamps.is_row & (table.body.filled(index) | table.body.filled(0)))
    for row in rows:
        line = table.body.line(row)
        cells = split_line(line, table.delimiter) + [""] * len(table.names)
        stamp = " ".join(cells[i] for i in sorted(stamps.columns)).strip()
        like_row = len(re.findall(r"\d+", stamp)) >= 3 and stamp[0].isdigit()
        if is_number(cells[index]) and not _SUMMARY.match(line) and (row < last or like_row):
            unread = f'"{stamp}" is not a date and time that can be read'
            what = unread if stamp else "has a value but no time stamp"
            remedy = "Write it like the other rows, such as 2024-01-31 13:00, or delete the row."
            raise refuse(f"line {table.body.first_line + row}", what, remedy)
    return rows


def _counted_rows(table: Table, numbers: Numbers, index: int, skip: int, name: str, notes: Notes) -> Ints:
    """The rows of a table without stamps. Each shifts all later ones, so their count must fit a year."""
    body = table.body
    is_row = np.logical_or.reduce([body.filled(i) for i in {0, index}])
    is_row[:skip] = False
    skipped = []
    # A footer: text where there should be a number, or a label that the rows above lack.
    for row in np.flatnonzero(is_row)[::-1][:100]:
        cells = split_line(body.line(row), table.delimiter) + [""] * len(table.names)
        is_word = not (is_missing(cells[0]) or re.match(r"[-+]?\d", cells[0]))
        label = index > 0 and table.kind(0) != "text" and is_word
        if not (numbers.text[row] or label or (_SUMMARY.match(cells[0]) and not is_missing(cells[0]))):
            break
        is_row[row] = False
        skipped.append(row)
    _refuse_text(table, index, numbers.text & is_row)
    _note_skipped(table, np.array(skipped[::-1]), name, notes)
    rows = np.flatnonzero(is_row)
    if len(rows) in _YEAR_ROWS:
        return rows
    if len(rows) and rows[-1] + 1 - skip in _YEAR_ROWS:  # the empty lines are missing values
        return np.arange(skip, rows[-1] + 1)
    what = f"has no time stamps and {count(len(rows), 'value')}, which is not a year"
    remedy = "Give 8760 hourly values (17520 for half hours, 52560 for 10 minutes), or add a time column."
    raise refuse("", what, remedy)


def _refuse_stacked_years(values: Floats, per_hour: int) -> None:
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


def read_piece(path: Path, name: str, spec: SeriesFile, request: Request, notes: Notes) -> Piece | None:
    """Read one file; None if it lacks a column that is not required."""
    table, layout, digest = load_table(path, spec.sheet)
    if (asked := (spec.time_column, spec.date_order)) not in table.memo:
        table.memo[asked] = read_stamps(table, layout, *asked, request.key)
    stamps: Stamps | None = table.memo[asked]
    is_wide = len(table.names) > 24 and not (QUANTITIES[request.quantity].is_slow and request.column)
    if stamps and is_wide and len(stamps.wall_s) > 1 and not (stamps.wall_s % DAY).any():
        what = "has a row for each day, and no time of day"
        raise refuse(
            "", what, "If its columns are the hours, stack them: a time stamp and a value on each row."
        )
    indices = choose_columns(table, layout, request, stamps.columns if stamps else set())
    if not indices:
        return None
    use = stamps.is_row if stamps else np.arange(len(table.body)) >= layout.skip_rows
    columns = [_numbers(table, layout, index, use, spec, request.quantity) for index in indices]
    joined = (lambda first, then: np.where(np.isnan(first), then, first)) if layout.firsts else np.add
    values = reduce(joined, (numbers.values for numbers in columns))
    if columns[0].doubtful and table.delimiter != ",":
        notes.warnings.append(
            f'The point in "{columns[0].doubtful}" is read as a decimal mark. '
            'If it marks thousands, set decimal = ",".'
        )
    if stamps:
        skipped = _unstamped(table, stamps, indices[0])
        if not layout.format.startswith("PVGIS"):  # which always ends in a legend
            _note_skipped(table, skipped, name, notes)
        for index, numbers in zip(indices, columns, strict=True):
            _refuse_text(table, index, numbers.text)
        values, wall_s = values[stamps.is_row], stamps.wall_s
    else:
        for key in ("date_order", "stamp"):
            if getattr(spec, key) is not None:
                raise refuse(
                    f"{request.key}.{key}", "has no effect, as the file has no time stamps", "Remove it."
                )
        values = values[_counted_rows(table, columns[0], indices[0], layout.skip_rows, name, notes)]
        if counting(table, 0) < 0:
            values = values[::-1]
            notes.repairs.append(f"Reversed {name}, whose rows are numbered downwards.")
        step_s, year = _YEAR_ROWS[len(values)]
        if step_s < 3600:
            _refuse_stacked_years(values, 3600 // step_s)
        if step_s != 3600:
            notes.repairs.append(
                f"Took the {len(values):,} values of {name} for one year in steps of {duration(step_s)}."
            )
        start = day_numbers(np.array([year]), np.array([1]), np.array([1]))[0][0] * DAY
        wall_s = start + step_s * np.arange(len(values))
        if layout.format == "table" and table.delimiter == ONE_COLUMN:
            layout = replace(layout, format="bare values (HOMER)")
    column = (", else " if layout.firsts else " + ").join(table.label(index) for index in indices)
    unit = stated_unit(table.names[indices[0]], columns[0].unit, layout, request)
    return Piece(name, digest, layout, column, unit, values, wall_s, stamps)
