"""Dates and times of day as people write them, to seconds on the file's own clock."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from mcrisk.errors import InputError, Problem
from mcrisk.inputs.cells import Cells, Ints, digits
from mcrisk.inputs.files import refuse
from mcrisk.inputs.numbers import shape_of

DAY = 86400
TYPICAL_YEAR = 2001  # stands in where dates have no year; not a leap year
NO_OFFSET = -(10**6)
# Those that fit some dates, each with the first and last day that it gives.
Orders = dict[str, tuple[int, int]]

# English, French, Spanish, Portuguese, German, Italian and Dutch.
_MONTHS = (
    "jan|ene|gen", "f.{1,2}[bv]", "m(?:ar|..r|rz|rt)", "a[pvb]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ao|ago", "se[pt]", "o[ckut]t", "nov", "d.{1,2}[cz]",
)  # fmt: skip
# Only those that name one offset the world over.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2,
          "eest": 3, "edt": -4, "mst": -7, "mdt": -6, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10,
          "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "jst": 9, "bst": 1, "est": -5, "cst": -6,
          "cdt": -5, "pst": -8}  # fmt: skip
_WORD = r"[a-z\x80-\xff]{3,10}\.?"
_SEP = r"(?:[-/. ]|\. |\xe5\xb9\xb4|\xe6\x9c\x88)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DATES = (
    rf"(?P<y>9999){_SEP}(?P<m>99?){_SEP}(?P<d>99?)(?:\xe6\x97\xa5|\.)?",
    rf"(?P<a>99?){_SEP}(?P<b>99?){_SEP}(?P<c>9999|99)\.?",
    rf"(?P<d>99?)(?:st|nd|rd|th)?{_SEP}?(?P<name>{_WORD}),?{_SEP}?(?P<y>9999|99)",
    rf"(?P<name>{_WORD}){_SEP}(?P<d>99?)(?:st|nd|rd|th)?,?{_SEP}(?P<y>9999|99)",
    rf"(?P<y>9999){_SEP}(?P<name>{_WORD}){_SEP}(?P<d>99?)",
)
_YEARLESS = (
    r"(?P<a>99?)[-/.](?P<b>99?)\.?",
    rf"(?P<d>99?){_SEP}(?P<name>{_WORD})",
    rf"(?P<name>{_WORD}) +(?P<d>99?)",
)
_HALF = r"(?: *(?P<half>[ap])\.? ?m\.?)?"
_CLOCK = (
    rf"(?P<h>99?)(?:[:.h](?P<n>99)(?:[:.](?P<s>99)(?:[.,](?P<f>9)9*)?)?|h|(?= *[ap]\.?m)){_HALF}(?: uhr)?"
)
_PACKED = r"(?P<h>99)(?:(?P<n>99)(?P<s>99)?)?"
_OFFSET = r"(?P<sign>[-+])(?P<oh>99?)(?::?(?P<om>99))?"
_ZONE = rf" *\(?(?P<zone>{'|'.join(ZONES)})? *(?:{_OFFSET})?\)?(?:\[.*\]|(?<=9999) \([a-z ]+\))?"
_UNTIL = r"(?P<until> +(?:-|to|\xe2\x80\x93) +9.*|/9999-.*)?"
_COMPACT = r"(?P<y>9999)(?P<m>99)(?P<d>99)"
_JOIN = r"(?:t|_|:|,? +|,| - | at )"
_STAMPS = [
    *(rf"{date} +(?=99?:){_CLOCK}" for date in _YEARLESS),  # first, or 31/01 13:00 would be in the year 13
    *(rf"{_WEEKDAY}{date}(?:{_JOIN}{time}{_ZONE}{_UNTIL})?" for time in (_CLOCK, _PACKED) for date in _DATES),
    rf"{_COMPACT}(?:[t_: ]?{_PACKED}{_ZONE})?",
    rf"{_COMPACT}{_JOIN}{_CLOCK}{_ZONE}",
    rf"{_WEEKDAY}(?P<name>{_WORD}) +(?P<d>99?) +{_CLOCK}{_ZONE} +(?P<y>9999)",  # C's ctime
    *(rf"{date} +{_CLOCK}" for date in _YEARLESS),
    rf"(?=99?[:h]|99? *[ap]){_CLOCK}(?:(?P<until> *(?:-|to|\xe2\x80\x93) *99?[:h]99.*)|{_ZONE})",
]


def month_number(name: str) -> int:
    return next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, name)), 0)


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if "9" in shape and len(shape) > 2:
        for pattern in _STAMPS:
            match = re.fullmatch(rf" *'?{pattern} *", shape)
            if match and ("name" not in match.re.groupindex or month_number(match["name"])):
                return match
    return None


def kind_of(text: str) -> str | None:
    """Whether a cell is a "date", a "time" or "both". Bare digits count only if they spell a date."""
    match = _match(shape_of(text).encode().decode("latin-1")) if len(text) < 80 else None
    if not match or (text.isdigit() and not re.match(r"(19|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])", text)):
        return None
    found = match.groupdict()
    return "time" if not (found.get("d") or found.get("a")) else "both" if found["h"] else "date"


def day_numbers(year: NDArray, month: NDArray, day: NDArray) -> tuple[Ints, NDArray[np.bool_]]:
    """Days since 1970, and which of the dates exist."""
    starts = np.arange("1800-01", "2300-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)
    index = np.clip((year - 1800) * 12 + month - 1, 0, len(starts) - 2)
    days = starts[index] + (day - 1)
    valid = (year >= 1800) & (year < 2300) & (month >= 1) & (month <= 12) & (day >= 1)
    return days, valid & (days < starts[1:][index])


def as_offset(zone: str) -> str:
    """One of the ZONES as "UTC+1", and any other name as it is."""
    return f"UTC{ZONES[zone.lower()]:+}" if zone.lower() in ZONES else zone


def new_year_s(year: int) -> int:
    """The year's first second, since 1970."""
    return int(np.datetime64(year - 1970, "Y").astype("M8[s]").astype(np.int64))


def in_year(wall_s: Ints, lag_s: int, year: int) -> tuple[Ints, NDArray[np.bool_]]:
    """Stamps moved to a year by month and day, and which of them it has. An ending stamp lags its day."""
    days, seconds = np.divmod(wall_s - lag_s, DAY)
    months = days.astype("M8[D]").astype("M8[M]")
    day = days - months.astype("M8[D]").astype(int) + 1
    moved, exists = day_numbers(np.full(len(days), year), months.astype(int) % 12 + 1, day)
    return moved * DAY + seconds + lag_s, exists


def full_year(year: NDArray) -> NDArray:
    return np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)


@dataclass
class Moments:
    """What a column's cells say of time. Rows that are not `read` hold zeros."""

    read: NDArray[np.bool_]
    days: Ints  # since 1970
    seconds: NDArray[np.int32]  # since midnight, up to 86400
    offset_s: NDArray[np.int32]  # from UTC, or NO_OFFSET
    has_year: bool = True
    is_interval: bool = False  # the cells name a start and an end
    names_zone: bool = False  # some offsets are words, such as CEST
    orders: Orders = field(default_factory=dict)


class AmbiguousDates(InputError):
    """No date of a file shows which number is the day. Another file of the series may."""

    orders: Orders


def close_orders(orders: Orders) -> Orders:
    """Without the orders that take days for years, which scatters a record over decades."""
    least = min((last - first for first, last in orders.values()), default=0)
    return {
        name: span for name, span in orders.items() if "ymd" not in orders or span[1] - span[0] < least + 700
    }


def _order(
    cells: Cells, rows: Ints, fields: NDArray, order: str | None, usual: str | None
) -> tuple[Ints, Orders]:
    """Days since 1970 of dates written as three numbers whose order has to be found."""
    a, b, c = fields
    orders = {"dmy": (c, b, a), "mdy": (c, a, b)} | (
        {"ymd": (a, b, c)} if c.max() < 100 or order == "ymd" else {}
    )
    tried = {
        name: day_numbers(full_year(y), m, d) for name, (y, m, d) in orders.items() if order in (None, name)
    }
    fits = {name: days for name, (days, valid) in tried.items() if valid.all()}
    if not fits:
        name = max(tried, key=lambda name: tried[name][1].sum())
        row = rows[~tried[name][1]].min()
        source = "the key `date_order`" if order else "the other rows"
        what = f'"{cells.text(row)}" is not a date in the order {name}, as {source} would have it'
        raise refuse(cells.where(row), what, "Correct it, or write all dates as 2024-01-31.")
    spans = close_orders({name: (int(days.min()), int(days.max())) for name, days in fits.items()})
    fits = {name: fits[name] for name in spans}
    if usual in fits:
        return fits[usual], spans
    first, *others = fits.values()
    if differing := [days != first for days in others if (days != first).any()]:
        row = rows[differing[0]].min()
        words = {"dmy": "day", "mdy": "month", "ymd": "year"}
        choices = " or ".join(f'date_order = "{name}" ({words[name]} first)' for name in fits)
        what = f'"{cells.text(row)}" is ambiguous, and no date in the file shows which number is the day'
        error = AmbiguousDates(Problem(cells.where(row), what, f"Set {choices}."))
        error.orders = spans
        raise error
    return first, spans


def _not_real(cells: Cells, rows: Ints, valid: NDArray[np.bool_], what: str) -> None:
    if not valid.all():
        row = rows[valid.argmin()]
        raise refuse(
            cells.where(row), f'"{cells.text(row)}" is not a real {what}', "Correct the row, or delete it."
        )


def parse_moments(
    cells: Cells, order: str | None = None, usual: str | None = None, *, time_only: bool = False
) -> Moments:
    """Read a column of dates with or without times; or, with `time_only`, of times of day.

    `order` is the user's word. The `usual` one of the header only breaks a tie, as a spreadsheet may
    have rewritten the dates under it.
    """
    count = len(cells)
    no_offsets = np.full(count, NO_OFFSET, np.int32)
    out = Moments(np.zeros(count, bool), np.zeros(count, np.int64), np.zeros(count, np.int32), no_offsets)
    unordered: list[tuple[Ints, NDArray]] = []
    for shape, rows in cells.shapes():
        match = _match(re.sub(r"^( *99?)\.(99 *)$", r"\1:\2", shape) if time_only else shape)
        if match is None:
            continue
        found = {name: text for name, text in match.groupdict().items() if text}
        if not time_only and "d" not in found and "a" not in found:
            continue
        matrix = cells.take(rows)
        number = {
            name: digits(matrix, match.span(name)) for name, text in found.items() if not text.strip("9")
        }
        out.read[rows] = True
        out.is_interval |= "until" in found
        if "h" in found:
            hour, minute, second = number["h"], number.get("n", 0), number.get("s", 0)
            if "half" in found:
                hour = np.where(hour > 12, hour, hour % 12 + 12 * (found["half"] == "p"))
            seconds = hour * 3600 + minute * 60 + second + (number.get("f", 0) >= 5)
            _not_real(cells, rows, (seconds <= DAY) & (minute < 60) & (second <= 60), "time of day")
            out.seconds[rows] = seconds
        if "sign" in found:
            offset = number["oh"] * 3600 + number.get("om", 0) * 60
            _not_real(cells, rows, offset <= 14 * 3600, "offset from UTC")
            out.offset_s[rows] = -offset if found["sign"] == "-" else offset
        elif "zone" in found:
            out.offset_s[rows] = ZONES[found["zone"]] * 3600
            out.names_zone = True
        if time_only:
            if "y" in found:  # a spreadsheet's 24:00 is the first day of its calendar
                out.seconds[rows] += DAY * ((number["y"] == 1900) & (out.seconds[rows] == 0))
            continue
        year = number.get("y", number.get("c"))
        if year is None:
            year, out.has_year = np.full(len(rows), TYPICAL_YEAR, np.int32), False
        if "a" in found:
            unordered.append((rows, np.stack([number["a"], number["b"], year])))
        else:
            month = np.full(len(rows), month_number(found["name"])) if "name" in found else number["m"]
            out.days[rows], valid = day_numbers(
                year if len(found.get("y", "")) == 4 else full_year(year), month, number["d"]
            )
            _not_real(cells, rows, valid, "date")
    if unordered:
        rows = np.concatenate([rows for rows, _ in unordered])
        fields = np.hstack([fields for _, fields in unordered])
        out.days[rows], out.orders = _order(cells, rows, fields, order, usual)
        if len(rows) < out.read.sum():
            _refuse_swapped(cells, out)
    return out


def _refuse_swapped(cells: Cells, moments: Moments) -> None:
    """A spreadsheet set to another country converts the dates that it can, and swaps their day and month."""
    rows = np.flatnonzero(moments.read)
    steps = np.diff(moments.days[rows])
    if (steps > 20).sum() > 1 and (steps < -20).sum() > 1:
        row = rows[1:][np.abs(steps) > 20][0]
        what = f'the dates are written in two ways and jump by months, as at "{cells.text(row)}"'
        remedy = "A spreadsheet has probably swapped day and month in some rows. Use the original file."
        raise refuse(cells.where(row), what, remedy)
