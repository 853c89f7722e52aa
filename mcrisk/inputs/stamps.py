"""Which columns tell the time, and the stamp of each row."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mcrisk.inputs.cells import Ints
from mcrisk.inputs.dates import (
    DAY,
    NO_OFFSET,
    TYPICAL_YEAR,
    ZONES,
    Moments,
    Orders,
    as_offset,
    day_numbers,
    full_year,
    parse_moments,
)
from mcrisk.inputs.files import refuse
from mcrisk.inputs.formats import Layout
from mcrisk.inputs.legends import zone_column, zone_in
from mcrisk.inputs.names import find_column
from mcrisk.inputs.numbers import parse_numbers, scalar
from mcrisk.inputs.quantities import words
from mcrisk.inputs.record import Floats
from mcrisk.inputs.table import Table
from mcrisk.keys.series import SeriesFile, parse_zone

_PARTS = {
    "year": r"year|yyyy|yy|yr|annee|ano|anno|jahr",
    "month": r"month|mo|mm|mon|mois|mes|mese|monat",
    "day": r"day|dy|dd|jour|dia|giorno|tag",
    "hour": r"(hour|hr|hh|he|heure|hora|ora|stunde)( (of day|ending|beginning|end|start|utc|local|\d+ \d+))?",
    "minute": r"minute|min|mn|mi|mm|minuto",
    "slot": r"time|hhmm|uhrzeit|zeit|(settlement |trading )?period|interval",
}
_TIME_NAME = re.compile(r"\b(date|time|timestamp|datetime|epoch|unixtime|datum|fecha|zeit|horodate)\b")
_ENDING = re.compile(r"\b(end|ending|he|to|until|fin|ende|bis)\b")
_STARTING = re.compile(r"\b(start|starting|begin|beginning|from|debut|beginn|von)\b")
_NAMED_ZONES = {"cet": "Europe/Brussels", "eet": "Europe/Athens", "wet": "Europe/Lisbon"}


@dataclass(frozen=True)
class Stamps:
    """The rows that have a stamp, and their stamps in seconds since 1970 on the file's clock."""

    columns: set[int]
    is_row: NDArray[np.bool_]
    wall_s: Ints
    offset_s: NDArray[np.int32] | None  # from UTC, where the cells give it
    zone: str | None  # that the header names
    stamp: str | None  # that the header or the cells imply
    has_24: bool
    has_year: bool
    orders: Orders = field(default_factory=dict)


def _parts(table: Table) -> dict[str, int]:
    found: dict[str, int] = {}
    for index, name in enumerate(table.names):
        if table.kind(index) == "number":
            plain = words(name)
            free = [p for p, pattern in _PARTS.items() if p not in found and re.fullmatch(pattern, plain)]
            if free:
                found[free[0]] = index
    return found


def _whole(table: Table, index: int) -> Floats:
    values = parse_numbers(table.body.column(index), small=True).values
    return np.where(np.abs(values) < 1e15, values, np.nan)


def _serial_scale(table: Table, index: int) -> tuple[float, float] | None:
    """Seconds a unit and units at 1970, if a column holds a spreadsheet's day numbers or Unix time."""
    value = scalar(table.sample[0][index]) or 0
    # A river's record may begin in 1903. Under another name than a date's, a small number is a count.
    first_day = 1000 if "date" in words(table.names[index]) else 15_000
    scales = ((first_day, 80_000, DAY, 25569), (1e8, 5e9, 1, 0), (1e11, 5e12, 1e-3, 0))
    return next(((scale, zero) for low, high, scale, zero in scales if low < value < high), None)


def _date_column(table: Table, name: str | None, key: str) -> int | None:
    def is_serial(index: int) -> bool:
        return table.kind(index) == "number" and _serial_scale(table, index) is not None

    where = f"{key}.time_column"
    if name is not None:
        index = find_column(table, name, where)
        if table.kind(index) not in ("both", "date") and not is_serial(index):
            what = f'"{table.label(index)}" holds no dates: it begins with "{table.sample[0][index]}"'
            raise refuse(where, what, "Name the column of the dates; times beside it are found.")
        return index
    indices = range(len(table.names))
    names = [words(text) for text in table.names]
    found = [i for i in indices if table.kind(i) == "both"] or [i for i in indices if table.kind(i) == "date"]
    found = found or [i for i in indices if _TIME_NAME.search(words(table.full_name(i))) and is_serial(i)]
    # A column that never changes, such as the day of the export, is no clock.
    found = [i for i in found if len({row[i] for row in table.sample}) > 1] or found
    found = [i for i in found if not _ENDING.search(names[i])] or found
    for better in (
        lambda i: re.search(r"\b(utc|gmt)\b", names[i]),
        lambda i: re.search(r":\d\d ?(Z|[-+]\d\d:?\d\d)$", table.sample[0][i]),
    ):
        if exact := [index for index in found if better(index)]:
            found = exact[:1]
    if len({tuple(row[index] for row in table.sample) for index in found}) > 1:
        listed = ", ".join(f'"{table.label(index)}"' for index in found)
        remedy = f'Set time_column = "{table.label(found[0])}" or another.'
        raise refuse(where, f"{len(found)} columns hold dates: {listed}", remedy)
    return found[0] if found else None


def _from_serials(table: Table, index: int) -> Moments:
    scale, zero = _serial_scale(table, index) or (1, 0)
    values = (_whole(table, index) - zero) * scale
    read = np.abs(values) < 1e10
    grain = 60 if scale == DAY else 1  # day numbers are rounded in print
    days, seconds = np.divmod((np.round(np.where(read, values, 0) / grain) * grain).astype(np.int64), DAY)
    offset = np.full(len(read), NO_OFFSET if scale == DAY else 0, np.int32)
    return Moments(read, days, seconds.astype(np.int32), offset)


def _from_parts(table: Table, parts: dict[str, int]) -> Moments:
    month, day = _whole(table, parts["month"]), _whole(table, parts["day"])
    stand_in = TYPICAL_YEAR - ((month == 2) & (day == 29)).any()
    year = _whole(table, parts["year"]) if "year" in parts else np.full(len(day), float(stand_in))
    read = np.isfinite(year + month + day)
    year_, month_, day_ = (np.where(read, part, 1).astype(np.int64) for part in (year, month, day))
    days, valid = day_numbers(full_year(year_), month_, day_)
    if not valid.all():
        row = int(valid.argmin())
        what = f"year {year_[row]}, month {month_[row]}, day {day_[row]} is not a real date"
        raise refuse(table.body.where(row), what, "Correct the row, or delete it.")
    blank = np.zeros(len(read), np.int32)
    return Moments(read, days, blank, blank + NO_OFFSET, has_year="year" in parts)


def _numbered_times(
    table: Table, parts: dict[str, int], layout: Layout, read: NDArray[np.bool_]
) -> tuple[Floats, str | None]:
    """Seconds since midnight from numbered hours or periods, and the stamp that the numbering implies."""
    index = parts.get("hour", parts.get("slot", -1))
    hour = np.where(read, _whole(table, index), np.nan)
    minute = _whole(table, parts["minute"]) if "minute" in parts else np.zeros(len(hour))
    if not np.isfinite(hour).any():
        return hour, None
    low, top = np.nanmin(hour), np.nanmax(hour)
    stamp = None
    if layout.format.startswith("EPW"):  # the minute ends a part of the hour; hourly files write 0 or 60
        seconds = hour * 3600 - (np.where(minute > 0, 60 - minute, 0) * 60 if np.nanstd(minute) else 0)
    elif 2300 <= top <= 2400 and np.nanmax(hour % 100) < 60:
        seconds = hour // 100 * 3600 + hour % 100 * 60
    elif 0 < top < 1:
        seconds = np.round(hour * 1440) * 60
    elif low == 1 and top in (25, 48, 50, 96, 100):
        if top in (25, 50, 100):
            what = f'"{table.label(index)}" counts up to {top:g}, as it does on the day that clocks go back'
            raise refuse(table.body.where(int(np.nanargmax(hour))), what, "Give times of day instead.")
        seconds, stamp = hour * DAY / top, "end"
    elif low == 1 and top == 24 and np.nanmax(minute) > 0:
        seconds = (hour - 1) * 3600 + minute * 60
    else:
        seconds = hour * 3600 + minute * 60
    if (wrong := (seconds < 0) | (seconds > DAY)).any():
        row = int(wrong.argmax())
        what = f'{hour[row]:g} in "{table.label(index)}" is not a time of day'
        raise refuse(table.body.where(row), what, "Write hours from 0 to 23, or times such as 13:30.")
    return np.round(seconds), stamp


def _add_times(
    table: Table, layout: Layout, moments: Moments, parts: dict[str, int], used: list[int]
) -> str | None:
    """Add the time of day from its own columns, which join `used`."""
    names = [words(name) for name in table.names]
    # 13.30 is a time, where 13.25 and 13.50 alone may be decimal hours.
    dotted = [
        index
        for index in (parts[part] for part in ("hour", "slot") if part in parts)
        if all(re.fullmatch(r"\d\d?\.[0-5]\d", row[index]) for row in table.sample)
        and {row[index][-2:] for row in table.sample} - {"00", "25", "50"}
    ]
    times = [index for index in range(len(names)) if table.kind(index) == "time"] or dotted
    if times:
        index = next((i for i in times if not _ENDING.search(names[i])), times[0])
        clock = parse_moments(table.body.column(index), time_only=True)
        # Merged cells leave the date on the day's first row only.
        above = np.maximum.accumulate(np.where(moments.read, np.arange(len(moments.read)), -1))
        inherits = clock.read & ~table.body.filled(used[0]) & (above >= 0)
        moments.days[inherits] = moments.days[above[inherits]]
        moments.read = (moments.read | inherits) & clock.read
        moments.seconds, moments.offset_s = clock.seconds, clock.offset_s
        moments.is_interval = clock.is_interval
        used.append(index)
        return None
    if "hour" not in parts and "slot" not in parts:
        return None
    seconds, stamp = _numbered_times(table, parts, layout, moments.read)
    moments.read &= np.isfinite(seconds)
    moments.seconds = np.nan_to_num(seconds).astype(np.int32)
    used.append(parts.get("hour", parts.get("slot", -1)))
    return stamp


def _zone_in(name: str) -> str | None:
    found = re.search(r"\b(cet|eet|wet)\b", words(name))
    zone = zone_in(name)
    return (
        _NAMED_ZONES[found[1]] if found and (zone is None or zone.lower() in ZONES.keys() - {"utc"}) else zone
    )


def _zones_of_rows(table: Table, moments: Moments, spec: SeriesFile) -> str | None:
    """The zone that a column gives all rows. Where it changes with the seasons, it gives their offsets."""
    if (found := zone_column(table)) is None or (moments.offset_s[moments.read] != NO_OFFSET).any():
        return None
    zones = {index: found[0][index] or "" for index in np.unique(found[1][moments.read]).tolist()}
    if len(set(zones.values())) == 1:
        return next(iter(zones.values())) or None
    fixed = {index: parse_zone(as_offset(name)) for index, name in zones.items()}
    offsets = {index: zone.utcoffset(None) if zone else None for index, zone in fixed.items()}
    if spec.timezone is None and None not in offsets.values():
        for index, offset in offsets.items():
            moments.offset_s[found[1] == index] = offset.total_seconds() if offset else 0
    return None


def _refuse_unread_dates(table: Table) -> None:
    """Rows are counted only where no column was meant to date them."""
    for index, name in enumerate(table.names):
        cell = table.sample[0][index]
        like_date = len(re.findall(r"\d+", cell)) >= 3 or (
            _TIME_NAME.search(words(name)) and re.search(r"\d", cell)
        )
        if table.kind(index) == "text" and like_date:
            what = f'"{cell}" in column "{table.label(index)}" is not a date and time that can be read'
            raise refuse(table.body.where(0), what, "Write stamps as 2024-01-31 13:00.")


def read_stamps(table: Table, layout: Layout, spec: SeriesFile, key: str) -> Stamps | None:
    """The table's stamps; None if it has none."""
    parts, time_column = _parts(table), spec.time_column
    index = _date_column(table, time_column or layout.time_column, key)
    by_parts = {"month", "day"} <= set(parts) and time_column is None
    if by_parts and (index is None or layout.format != "table"):
        moments, used = _from_parts(table, parts), [parts["day"]]
    elif index is None:
        _refuse_unread_dates(table)
        return None
    elif table.kind(index) == "number":
        moments, used = _from_serials(table, index), [index]
    else:
        usual = _order_in(table.names[index]) or layout.date_order
        moments = parse_moments(table.body.column(index), spec.date_order, usual)
        used = [index]
    stamp = None if moments.seconds[moments.read].any() else _add_times(table, layout, moments, parts, used)
    read = moments.read
    if not read.any():
        what = "has no date and time that can be read"
        raise refuse(table.body.where(0), what, "Write stamps as 2024-01-31 13:00.")
    in_column = _zones_of_rows(table, moments, spec)
    offsets = moments.offset_s[read]
    naive = offsets == NO_OFFSET
    if moments.names_zone and naive.any() and _zone_in(table.names[used[0]]) in _NAMED_ZONES.values():
        naive[:] = True  # only the stamps around a change of the clocks say which they are on
    if naive.any() and not naive.all():
        row = int(np.flatnonzero(read)[(naive != naive[0]).argmax()])
        what = "some stamps give their offset from UTC and others do not"
        raise refuse(table.body.where(row), what, "Write all stamps in one way.")
    header = " ".join(table.names[i] for i in used)
    if moments.is_interval or _STARTING.search(words(header)):
        stamp = "start"
    elif _ENDING.search(words(header)):
        stamp = "end"
    timed = (i for i in range(len(table.names)) if table.kind(i) in ("both", "date", "time"))
    others = {i for i in timed if not table.sample[0][i].isdigit()}
    parts.pop("slot", None)  # a "period" that did not date the rows is a wave's
    return Stamps(
        columns={*used, *parts.values(), *others},
        is_row=read,
        wall_s=moments.days[read] * DAY + moments.seconds[read],
        offset_s=None if naive.all() else offsets,
        zone=_zone_in(header) or in_column,
        stamp=stamp,
        has_24=bool((moments.seconds[read] == DAY).any()),
        has_year=moments.has_year,
        orders=moments.orders,
    )


def _order_in(name: str) -> str | None:
    found = re.search(r"(dd|jj|tt)\W?mm\W?(yy|aa|jj)|(mm\W?dd\W?yy)", name.lower())
    return None if not found else "mdy" if found[3] else "dmy"
