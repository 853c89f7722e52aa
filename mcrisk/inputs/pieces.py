"""One table's share of a series: stamps and values as the file has them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from mcrisk.errors import InputError
from mcrisk.inputs import names
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.columns import Choice, choose_columns
from mcrisk.inputs.dates import DAY, TYPICAL_YEAR, in_year, new_year_s
from mcrisk.inputs.days import Slots, find_slots, spread_days
from mcrisk.inputs.files import refuse
from mcrisk.inputs.formats import Layout
from mcrisk.inputs.lines import ONE_COLUMN
from mcrisk.inputs.loading import Source
from mcrisk.inputs.measures import Stated, in_one_unit, stated_unit, unit_elsewhere
from mcrisk.inputs.notes import Notes, duration
from mcrisk.inputs.numbers import Numbers
from mcrisk.inputs.quality import drop_sentinels
from mcrisk.inputs.record import Floats
from mcrisk.inputs.request import Request
from mcrisk.inputs.rows import ask_rows
from mcrisk.inputs.stamps import Stamps, read_stamps
from mcrisk.inputs.table import Table
from mcrisk.inputs.values import (
    YEAR_ROWS,
    counted_rows,
    note_skipped,
    read_numbers,
    refuse_stacked_years,
    refuse_text,
    unstamped,
)

_JOINS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "sum": np.add,
    "vector": np.hypot,
    "first": lambda first, then: np.where(np.isnan(first), then, first),
}


@dataclass(frozen=True)
class Piece:
    name: str
    digest: str
    layout: Layout
    column: str
    unit: Stated
    values: Floats
    wall_s: Ints
    stamps: Stamps | None  # None if the rows were counted
    height_m: float | None = None
    ask_rows: Callable[[], InputError | None] | None = None  # for when its stamps repeat

    @property
    def offset_s(self) -> NDArray[np.int32] | None:
        return self.stamps.offset_s if self.stamps else None


@dataclass
class Shared:
    """What the longest file of a series shows, and a short one may not."""

    decimal: str | None = None
    date_order: str | None = None
    choices: dict[tuple[str, ...], Choice | None] = field(default_factory=dict)  # by the columns' names


def stamps_of(source: Source, request: Request, shared: Shared) -> Stamps | None:
    table, spec = source.table, request.spec
    asked = spec.time_column, spec.date_order, spec.timezone, shared.date_order
    if asked not in table.memo:
        layout = replace(source.layout, date_order=shared.date_order or source.layout.date_order)
        table.memo[asked] = read_stamps(table, layout, spec, request.key)
    return table.memo[asked]


def _doubt_mark(table: Table, numbers: Numbers, notes: Notes) -> None:
    if numbers.doubtful and table.delimiter != ",":
        notes.warnings.append(
            f'The point in "{numbers.doubtful}" is read as a decimal mark. '
            'If it marks thousands, set decimal = ",".'
        )


def _with_unit(
    source: Source, index: int, values: Floats, in_cells: str | None, request: Request
) -> tuple[Floats, Stated]:
    """`values` have a row for each of the table's."""
    unit = stated_unit(source.table, source.layout, index, in_cells, request.known.dimension)
    if unit is not None:
        return values, unit
    has_value = np.isfinite(values).reshape(len(values), -1).sum(axis=1) > 0
    unit, factor = unit_elsewhere(source.table, index, has_value, request)
    return (values.T * factor).T, unit


def _refuse_stamp_keys(request: Request) -> None:
    for key in ("date_order", "stamp"):
        if getattr(request.spec, key) is not None:
            raise refuse(
                f"{request.key}.{key}", "has no effect, as the file has no time stamps", "Remove it."
            )


def _counted(source: Source, values: Floats, notes: Notes) -> tuple[Ints, Floats]:
    """The stamps of a year of rows that have none."""
    if names.counting(source.table, 0) < 0:
        values = values[::-1]
        notes.repairs.append(f"Reversed {source.name}, whose rows are numbered downwards.")
    step_s, year = YEAR_ROWS[len(values)]
    if step_s < 3600:
        refuse_stacked_years(values, 3600 // step_s)
    if step_s != 3600:
        notes.repairs.append(
            f"Took the {len(values):,} values of {source.name} for one year in steps of {duration(step_s)}."
        )
    return new_year_s(year) + step_s * np.arange(len(values)), values


def _from_days(
    source: Source, stamps: Stamps | None, slots: Slots, request: Request, shared: Shared, notes: Notes
) -> Piece:
    table, layout, first = source.table, source.layout, slots.indices[0]
    is_row = stamps.is_row if stamps else table.body.filled(first) | table.body.filled(slots.indices[-1])
    cells = table.body.across(slots.indices)
    numbers = read_numbers(
        table, layout, cells, is_row.repeat(len(slots.indices)), "", request, shared.decimal
    )
    column = f"{table.label(first)} to {table.label(slots.indices[-1])}"
    refuse_text(cells, numbers.text, column)
    _doubt_mark(table, numbers, notes)
    values, unit = _with_unit(source, first, numbers.values.reshape(len(is_row), -1), numbers.unit, request)
    if stamps is None:
        _refuse_stamp_keys(request)
        if (days := int(is_row.sum())) not in (365, 366) or len(slots.indices) != slots.count:
            raise refuse(
                "", f"has a row for each of {days} days and no dates", "Give 365 rows, or a column of dates."
            )
        values = values[is_row].ravel()
        wall_s = new_year_s(TYPICAL_YEAR - (days == 366)) + DAY // slots.count * np.arange(len(values))
        return Piece(source.name, source.digest, layout, column, unit, values, wall_s, None)
    note_skipped(table, unstamped(table, stamps, first), source.name, notes)
    asking = partial(ask_rows, table, stamps, slots.indices, request)
    stamps, values = spread_days(stamps, slots, values[is_row], request)
    return Piece(
        source.name, source.digest, layout, column, unit, values, stamps.wall_s, stamps, None, asking
    )


def _as_year(piece: Piece, year: int, request: Request) -> Piece:
    """The column of a calendar year, on the dates of that year. One that is only numbered has no dates."""
    wall_s, values, stamps = piece.wall_s, piece.values, piece.stamps
    if np.ptp(wall_s) > 366 * DAY:
        what = "its columns are named like years, but its rows run for more than one"
        raise refuse(request.where, what, "Name the one that holds the series.")
    if year < 1000:
        return replace(piece, stamps=stamps and replace(stamps, has_year=False))
    per_day = len(values) // 366
    if (
        stamps is None and len(values) % 366 == 0 and np.isnan(values[-per_day:]).all()
    ):  # a common year, padded
        wall_s, values = wall_s[:-per_day] - wall_s[0] + new_year_s(TYPICAL_YEAR), values[:-per_day]
    lag_s = int(request.spec.stamp == "end" or bool(stamps and (stamps.has_24 or stamps.stamp == "end")))
    moved, exists = in_year(wall_s, lag_s, year)
    stamps = stamps or Stamps(set(), exists, moved, None, None, "start", has_24=False, has_year=True)
    offset_s = None if stamps.offset_s is None else stamps.offset_s[exists]
    return replace(
        piece,
        wall_s=moved[exists],
        values=values[exists],
        stamps=replace(stamps, offset_s=offset_s, has_year=True),
    )


def joined(parts: list[Piece], how: str, column: str, request: Request, notes: Notes) -> Piece:
    """Series of the same rows as one. A mark for a missing value would hide in their sum."""
    if len(parts) == 1:
        return parts[0]
    clean = [(drop_sentinels(part.wall_s, part.values, request.known, notes), part.unit) for part in parts]
    values, unit = in_one_unit(clean, [part.column for part in parts], request)
    return replace(parts[0], column=column, unit=unit, values=reduce(_JOINS[how], values))


def read_pieces(
    source: Source, stamps: Stamps | None, request: Request, shared: Shared, notes: Notes
) -> list[Piece]:
    """One piece, or one for each column of a year; none if a quantity that is not required is absent."""
    table, layout = source.table, source.layout
    if slots := find_slots(table, stamps, request):
        return [_from_days(source, stamps, slots, request, shared, notes)] if slots.indices else []
    if (key := tuple(table.names)) not in shared.choices:
        shared.choices[key] = choose_columns(
            table, layout, request, stamps.columns if stamps else set(), notes
        )
    if (choice := shared.choices[key]) is None:
        return []
    use = stamps.is_row if stamps else np.arange(len(table.body)) >= layout.skip_rows
    columns = {
        index: read_numbers(
            table, layout, table.body.column(index), use, table.names[index], request, shared.decimal
        )
        for index in choice.indices
    }
    first = choice.indices[0]
    _doubt_mark(table, columns[first], notes)
    rows: NDArray
    if stamps:
        rows, skipped = stamps.is_row, unstamped(table, stamps, first)
        if not layout.format.startswith("PVGIS"):  # which always ends in a legend
            note_skipped(table, skipped, source.name, notes)
    else:
        _refuse_stamp_keys(request)
        longest = max(columns, key=lambda index: np.isfinite(columns[index].values).sum())
        rows = counted_rows(table, columns[longest], longest, layout.skip_rows, source.name, notes)
        if layout.format == "table" and table.delimiter == ONE_COLUMN:
            layout = replace(layout, format="bare values (HOMER)")
    asking = partial(ask_rows, table, stamps, choice.indices, request) if stamps else None
    height_m = names.height_of(table, choice.indices)
    parts = []
    for index, numbers in columns.items():
        if numbers.text[rows].any():
            refuse_text(
                table.body.only(np.arange(len(use))[rows]).column(index),
                numbers.text[rows],
                table.label(index),
            )
        values, unit = _with_unit(source, index, numbers.values, numbers.unit, request)
        wall_s, values = (stamps.wall_s, values[rows]) if stamps else _counted(source, values[rows], notes)
        values = layout.mend(table.names[index], wall_s, values) if layout.mend else values
        parts.append(
            Piece(
                source.name,
                source.digest,
                layout,
                table.label(index),
                unit,
                values,
                wall_s,
                stamps,
                height_m,
                asking,
            )
        )
    if choice.how != "years":
        return [joined(parts, choice.how, choice.label(table), request, notes)]
    notes.repairs.append(f"Took each of the {len(parts)} columns of {source.name} for a year.")
    years = (names.year_of(table, index) or 0 for index in choice.indices)
    return [
        _as_year(replace(part, column=choice.label(table)), year, request)
        for part, year in zip(parts, years, strict=True)
    ]
