"""Where the site is, and where an hourly series comes from."""

import difflib
import re
import zoneinfo
from collections.abc import Iterator
from datetime import timedelta, timezone, tzinfo
from typing import ClassVar, Literal

from mcrisk.errors import Problem
from mcrisk.keys import Number, Table, Whole, physics

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([+-])\s*(\d{1,2})(?::?([0-5]\d))?)?", re.IGNORECASE)
Label = str | Whole | Number


def parse_zone(name: str) -> tzinfo | None:
    """The zone that an IANA name or an offset ("UTC+1", "-03:30") stands for; None if neither."""
    name = name.strip().replace("−", "-")
    if name and (match := _OFFSET.fullmatch(name)):
        sign, hours, minutes = match.groups()
        offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
        return timezone(-offset if sign == "-" else offset) if offset <= timedelta(hours=14) else None
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        known = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
        found = known.get(name.lower().replace(" ", "_"))
        return zoneinfo.ZoneInfo(found) if found else None


def _zone_problems(name: str | None) -> Iterator[Problem]:
    if name is None or parse_zone(name) is not None:
        return
    zones = sorted(zoneinfo.available_timezones())
    near = [zone for zone in zones if zone.lower().endswith("/" + name.lower().replace(" ", "_"))]
    near = near or difflib.get_close_matches(name, zones, n=1, cutoff=0.75)
    hint = f'Did you mean "{near[0]}"? ' if near else ""
    remedy = f'{hint}Write an IANA name such as "Europe/Paris", or an offset such as "UTC+1".'
    yield Problem("timezone", f'"{name}" is not a time zone', remedy)


class Site(Table):
    """Needed only where the sun or a time zone matters."""

    latitude: Number | None = physics("Degrees north.", None, "°", fixed=True, ge=-90, le=90)
    longitude: Number | None = physics("Degrees east.", None, "°", fixed=True, ge=-180, le=180)
    elevation_m: Number | None = physics(
        "Height of the ground above the sea. With it, power curves are corrected for the air's density.",
        None,
        "m",
        ge=-450,
        le=6000,
    )
    timezone: str | None = physics(
        'IANA name, such as "Europe/Paris", or an offset, such as "UTC+1". Hours are its standard time.', None
    )

    def problems(self) -> Iterator[Problem]:
        yield from _zone_problems(self.timezone)


class SeriesFile(Table):
    """The keys of every table that can read a file."""

    common: ClassVar[tuple[str, ...]] = ("file", "column", "unit")

    file: str | tuple[str, ...] | None = physics("Path relative to the design; or a list, or a glob.", None)
    column: str | tuple[str, ...] | None = physics(
        'Name of the column, or its position ("2"). Optional where only one column can be meant. The columns '
        "of a list are added up; a speed's two are its components u and v, and years follow each other.",
        None,
    )
    rows: dict[str, Label | tuple[Label, ...]] | None = physics(
        'Read only the rows that have this text in this column, as in { "Read Type" = "Import" }. '
        "The rows of a list of texts are added up.",
        None,
        fixed=True,
    )
    unit: str | None = physics("Unit of the column, where the file does not state it.", None)
    scale: Number | None = physics(
        "Multiplies the file's numbers before anything is checked: 0.1 for tenths, or a meter's multiplier.",
        None,
        "factor",
        rule="reading",
        fixed=True,
    )
    sheet: str | None = physics("Sheet of a workbook. Optional where only one holds a series.", None)
    time_column: str | None = physics("Column of the time stamps, where the file has several.", None)
    timezone: str | None = physics(
        'Clock of the file\'s stamps ("UTC", "UTC+1", "Europe/Paris"), where it is not the site\'s.', None
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = physics(
        "Order of day, month and year, where the dates do not show it.", None
    )
    decimal: Literal[".", ","] | None = physics("Decimal mark, where the numbers do not show it.", None)
    stamp: Literal["start", "middle", "end"] | None = physics(
        "Where in its interval a row is stamped. Default: as the format has it; start in a plain table.", None
    )
    max_gap_h: Whole = physics(
        "Longest gap that is filled, in hours.", 24, "h", rule="reading", fixed=True, ge=0, le=2208
    )

    def problems(self) -> Iterator[Problem]:
        """A subclass that overrides this must yield from it too."""
        if self.file is None:
            names = [name for name in SeriesFile.model_fields if getattr(self, name) is not None]
            yield from self.unused("without a file", "Give `file`, or remove it.", *names)
        elif not self.file or (isinstance(self.file, tuple) and not all(self.file)):
            yield Problem("file", "is empty", 'Give a path, such as "load.csv".')
        if self.column == ():
            yield Problem("column", "is empty", "Name a column, or remove it.")
        if self.rows is not None and (not self.rows or () in self.rows.values()):
            yield Problem("rows", "is empty", 'Give a column and its text, as in { "Read Type" = "Import" }.')
        elif sum(isinstance(labels, tuple) for labels in (self.rows or {}).values()) > 1:
            yield Problem("rows", "has lists for several columns", "Give a list for one column at most.")
        if self.scale == 0:
            yield Problem("scale", "is 0", "Give the number that multiplies the file's values.")
        yield from _zone_problems(self.timezone)
