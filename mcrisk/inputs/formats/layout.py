"""What a format can say beyond its cells, and the means to find that in a file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mcrisk.errors import InputError
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.files import refuse
from mcrisk.inputs.numbers import scalar
from mcrisk.inputs.quantities import SUNLIGHT, words
from mcrisk.inputs.record import Floats
from mcrisk.inputs.table import Table


@dataclass(frozen=True)
class Layout:
    """What a format says beyond its cells. Columns are keyed by their names' `words`."""

    format: str = "table"
    names: list[str] | None = None  # where the file's own are absent or not enough
    skip_rows: int = 0  # that look like data but belong to the header
    zone: str | None = None  # of the stamps
    local_zone: str | None = None  # of the place, where the file tells
    stamp: str | None = None
    sun_stamp: str | None = None  # where irradiance is stamped otherwise
    sun_delay_h: float = 0.0  # from the stamp to the moment that irradiance was sampled
    date_order: str | None = None
    time_column: str | None = None
    typical: bool = False
    units: dict[str, str] = field(default_factory=dict)
    missing: dict[str, float] = field(default_factory=dict)  # "" stands for all columns
    sums: dict[str, tuple[str, ...]] = field(default_factory=dict)  # quantity → columns that add up to it
    firsts: dict[str, tuple[str, ...]] = field(default_factory=dict)  # or of which the first filled counts
    codes: dict[str, float] = field(default_factory=dict)  # words in lower case that stand for a value
    usual_unit: str | None = None  # of a column that the format does not know
    default_unit: str | None = None  # what the source gives unless it is asked otherwise
    mend: Callable[[str, Ints, Floats], Floats] | None = None  # takes a column's name, stamps and values
    warning: str | None = None
    catchment_km2: float | None = None
    capacity_kw: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    wind_height_m: float | None = None
    title_zone: str | None = None  # these two are said by the lines around a plain table
    title_stamp: str | None = None
    tilt_deg: float | None = None
    azimuth_deg: float | None = None

    @property
    def is_published(self) -> bool:
        return self.format not in ("table", "workbook", "NetCDF", "Open-Meteo without its header")

    def lacks_thousands(self, delimiter: str) -> bool:
        """Whether 1,234 or 1.234 can only be a little more than one. The USGS's pages group their digits."""
        return self.format == "GRDC" or (self.is_published and delimiter == "," and self.format != "USGS")

    def stamp_of(self, quantity: str, column: str) -> tuple[str | None, float]:
        """Where a column's rows are stamped, and the hours to add to the stamps."""
        if quantity in SUNLIGHT and "instant" not in column.lower():
            return self.sun_stamp or self.stamp, self.sun_delay_h
        return self.stamp, 0.0


class Converted(NamedTuple):
    """A file as CSV. Without a layout, it is recognised like any table."""

    text: str
    layout: Layout | None = None


def as_csv(time_s: Ints, columns: Mapping[str, Floats]) -> str:
    """Values by their stamps, in seconds since 1970."""
    stamps = np.datetime_as_string(time_s.astype("M8[s]")).tolist()
    names = ",".join('"{}"'.format(" ".join(name.replace('"', "").split())) for name in ("time", *columns))
    row = ",".join(["%s", *["%.7e"] * len(columns)])
    cells = zip(stamps, *(values.tolist() for values in columns.values()), strict=True)
    return "\n".join([names, *(row % each for each in cells)])


def damaged(name: str, cause: object, where: str = "") -> InputError:
    return refuse(where, f"is not a valid {name} file ({cause})", "Download it again.")


def head_text(table: Table) -> str:
    joiner = " " if table.delimiter == " " else ","
    return "\n".join(joiner.join(cells).rstrip(",") for cells in table.head)


def number_after(label: str, text: str) -> float | None:
    found = re.search(rf"{label}[\"':=,\s]*(-?\d+(?:[.,]\d+)?)", text, re.IGNORECASE)
    return scalar(found[1]) if found else None


def labelled(table: Table, *needed: str) -> dict[str, str]:
    """A row of labels with a row of values under it."""
    rows = [cells for cells in table.head if any(cells)]
    for labels, values in pairwise(rows):
        found = dict(zip(map(words, labels), values, strict=False))
        if all(label in found for label in needed):
            return found
    return {}


def utc_zone(hours: float | None) -> str:
    if hours is None or abs(hours) > 14:
        raise refuse(
            "", "has no valid time zone in its header", "Restore the header, or download the file again."
        )
    minutes = round(abs(hours) * 60)
    return f"UTC{'-' if hours < 0 else '+'}{minutes // 60}:{minutes % 60:02}"
