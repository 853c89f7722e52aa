"""The published formats: how each is recognised, and what its documentation says of it.

All are split into cells by the same code as plain tables, so that they survive a spreadsheet.
"""

import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

from mcrisk.inputs.files import refuse
from mcrisk.inputs.numbers import scalar
from mcrisk.inputs.quantities import SUNLIGHT, words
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
    catchment_km2: float | None = None
    capacity_kw: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    wind_height_m: float | None = None
    tilt_deg: float | None = None
    azimuth_deg: float | None = None

    @property
    def is_published(self) -> bool:
        return self.format not in ("table", "workbook")

    def lacks_thousands(self, delimiter: str) -> bool:
        """Whether 1,234 or 1.234 can only be a little more than one. The USGS's pages group their digits."""
        return self.format == "GRDC" or (self.is_published and delimiter == "," and self.format != "USGS")

    def stamp_of(self, quantity: str, column: str) -> tuple[str | None, float]:
        """Where a column's rows are stamped, and the hours to add to the stamps."""
        if quantity in SUNLIGHT and "instant" not in column.lower():
            return self.sun_stamp or self.stamp, self.sun_delay_h
        return self.stamp, 0.0


def _head(table: Table) -> str:
    joiner = " " if table.delimiter == " " else ","
    return "\n".join(joiner.join(cells).rstrip(",") for cells in table.head)


def _after(label: str, text: str) -> float | None:
    found = re.search(rf"{label}[\"':=,\s]*(-?\d+(?:[.,]\d+)?)", text, re.IGNORECASE)
    return scalar(found[1]) if found else None


def _fields(table: Table, *needed: str) -> dict[str, str]:
    """A row of labels with a row of values under it."""
    rows = [cells for cells in table.head if any(cells)]
    for labels, values in pairwise(rows):
        found = dict(zip(map(words, labels), values, strict=False))
        if all(label in found for label in needed):
            return found
    return {}


def _utc(hours: float | None) -> str:
    if hours is None or abs(hours) > 14:
        raise refuse(
            "", "has no valid time zone in its header", "Restore the header, or download the file again."
        )
    minutes = round(abs(hours) * 60)
    return f"UTC{'-' if hours < 0 else '+'}{minutes // 60}:{minutes % 60:02}"


def _pvgis_delay_h(table: Table) -> float | None:
    delay_h = _after(r"Irradiance Time Offset \(h\)", _head(table))
    if delay_h is not None and abs(delay_h) > 1:
        raise refuse(
            "", f"gives an irradiance time offset of {delay_h:g} h, over an hour", "Download it again."
        )
    return delay_h


def _tmy3(table: Table, names: list[str]) -> Layout | None:
    if not (any(name.startswith("etrn") for name in names) and any(name.startswith("ghi") for name in names)):
        return None
    layout = Layout("TMY3", stamp="end", typical=True, missing={"": -9900}, wind_height_m=10.0)
    if "mm dd" in names[0]:
        layout = replace(layout, date_order="mdy")
    for cells in table.head[:-1]:
        if len(cells) >= 7 and scalar(cells[3]) is not None:
            zone = _utc(scalar(cells[3]))
            return replace(
                layout, zone=zone, local_zone=zone, latitude=scalar(cells[4]), longitude=scalar(cells[5])
            )
    return layout


def _epw(table: Table, names: list[str]) -> Layout | None:
    location = next((cells for cells in table.head if cells and cells[0].upper() == "LOCATION"), None)
    if location is None or table.has_header:
        return None
    from pvlib.iotools import read_epw

    # pvlib reads the header and names the columns. It gets one row, as it wants a pristine file.
    lines = [",".join(cell.replace(",", ".") for cell in cells) for cells in (location, table.sample[0][:35])]
    try:
        frame, meta = read_epw(io.StringIO("\n".join([lines[0], *["-"] * 7, lines[1]])))
    except (ValueError, KeyError, TypeError) as error:
        raise refuse("", f"is not a valid EPW file ({error})", "Download it again.") from None
    zone = _utc(meta["TZ"])
    layout = Layout(
        "EPW",
        names=list(frame.columns),
        zone=zone,
        local_zone=zone,
        stamp="end",
        units=dict.fromkeys(("ghi", "dni", "dhi"), "W/m2") | {"wind speed": "m/s", "temp air": "C"},
        missing=dict.fromkeys(("ghi", "dni", "dhi"), 9999.0) | {"wind speed": 999, "temp air": 99.9},
        latitude=meta["latitude"],
        longitude=meta["longitude"],
        wind_height_m=10.0,
    )
    # PVGIS writes the rows of its CSV, which are in UTC, whatever zone the header names.
    if (delay := _pvgis_delay_h(table)) is not None:
        return replace(layout, format="EPW from PVGIS", zone="UTC", sun_stamp="middle", sun_delay_h=delay)
    return replace(layout, format="EPW from PVGIS", zone="UTC") if location[4] == "ECMWF/ERA" else layout


def _pvgis(table: Table, names: list[str]) -> Layout | None:
    head = _head(table)
    packed = re.fullmatch(r"\d{8}:\d{4}", table.sample[0][0]) and {"g h", "g i", "gb i"} & set(names)
    if not packed and "latitude (decimal degrees)" not in head.lower():
        return None
    typical = "g h" in names
    azimuth = _after("Azimuth", head)
    return Layout(
        "PVGIS typical year" if typical else "PVGIS hourly",
        zone="UTC",
        stamp="middle",
        sun_delay_h=_pvgis_delay_h(table) or 0.0,
        units=dict.fromkeys(("g h", "gb n", "gd h", "g i", "gb i", "gd i", "gr i"), "W/m2")
        | {"p": "W", "t 2 m": "C", "ws 10 m": "m/s"},
        sums={"poa": ("gb i", "gd i", "gr i")},
        capacity_kw=_after(r"\(kWp\)", head),
        latitude=_after(r"Latitude \(decimal degrees\)", head),
        longitude=_after(r"Longitude \(decimal degrees\)", head),
        tilt_deg=_after("Slope", head),
        azimuth_deg=None if azimuth is None else (azimuth + 180) % 360,  # PVGIS counts from south
    )


def _nsrdb(table: Table, names: list[str]) -> Layout | None:
    meta = _fields(table, "latitude", "longitude", "time zone")
    units = dict.fromkeys(("ghi", "dni", "dhi"), "W/m2")
    units |= {"wind speed": "m/s", "speed": "m/s", "temperature": "C"}
    if not meta:
        bare = {"year", "minute", "ghi"} <= set(names) and {"clearsky ghi", "solar zenith angle"} & set(names)
        layout = Layout("NSRDB without its header", stamp="middle", units=units, wind_height_m=2.0)
        return layout if bare else None
    nsrdb = "nsrdb" in meta.get("source", "").lower()
    offset = scalar(meta["time zone"])
    local = scalar(meta.get("local time zone", "")) if nsrdb else None
    return Layout(
        "NSRDB" if nsrdb else "SAM CSV",
        zone=_utc(offset),
        local_zone=_utc(local) if local is not None else _utc(offset) if offset else None,
        stamp="middle" if "minute" in names else "start",
        units=units
        | {label.removesuffix(" units"): unit for label, unit in meta.items() if label.endswith(" units")},
        latitude=scalar(meta["latitude"]),
        longitude=scalar(meta["longitude"]),
        wind_height_m=2.0 if nsrdb else None,
    )


def _srw(table: Table, names: list[str]) -> Layout | None:
    rows = [cells for cells in table.head if any(cells)][-4:]
    if len(rows) != 4 or not {"speed", "direction"} <= {cell.lower() for cell in rows[2]} or len(rows[0]) < 7:
        return None
    columns = zip(rows[2], rows[3], table.sample[0], strict=False)
    return Layout(
        "SAM .srw",
        names=[f"{name} {scalar(height) or 0:g}m ({unit})" for name, unit, height in columns],
        skip_rows=1,
        latitude=scalar(rows[0][5]),
        longitude=scalar(rows[0][6]),
    )


def _nasa_power(table: Table, names: list[str]) -> Layout | None:
    head = _head(table)
    if "-begin header-" not in head.lower():
        return None
    longitude = _after("Longitude", head)
    # Its "local solar time" is that of the 15° band, which need not be the legal zone.
    solar = not re.search(r"\bin UTC\b", head, re.IGNORECASE)
    return Layout(
        "NASA POWER",
        zone=_utc(None if longitude is None else round(longitude / 15)) if solar else "UTC",
        stamp="start",
        units={words(name): unit for name, unit in re.findall(r"(?m)^(\w+) .*\(([^()]+)\)\s*$", head)},
        missing={"": -999},
        latitude=_after("Latitude", head),
        longitude=longitude,
    )


def _ninja(table: Table, names: list[str]) -> Layout | None:
    head = _head(table)
    if "renewables.ninja" not in head.lower():
        return None
    local = re.search(r"(?i)local_time in ([\w/+-]+)", head)
    azimuth, latitude = _after(r"\bazim", head), _after(r"\blat", head)
    return Layout(
        "Renewables.ninja",
        zone="UTC",
        local_zone=local[1] if local else None,
        stamp="start",
        time_column="time" if "time" in names else None,
        units={words(name): unit for name, unit in re.findall(r"(?i)(\w+) in ([^,;\s]+)", head)},
        capacity_kw=_after(r"\bcapacity", head),
        latitude=latitude,
        longitude=_after(r"\blon", head),
        wind_height_m=_after(r"\bheight", head),
        tilt_deg=_after(r"\btilt", head),
        # There, 180 faces the equator.
        azimuth_deg=(azimuth + 180) % 360 if azimuth is not None and (latitude or 0) < 0 else azimuth,
    )


def _open_meteo(table: Table, names: list[str]) -> Layout | None:
    if not (meta := _fields(table, "latitude", "utc offset seconds")):
        return None
    seconds = scalar(meta["utc offset seconds"])
    # One offset holds for the whole file, even across a change of the clocks.
    return Layout(
        "Open-Meteo",
        zone=_utc(None if seconds is None else seconds / 3600),
        local_zone=meta["timezone"] if "/" in meta.get("timezone", "") else None,
        stamp="middle",
        sun_stamp="end",
        latitude=scalar(meta["latitude"]),
        longitude=scalar(meta.get("longitude", "")),
    )


def _ndbc(table: Table, names: list[str]) -> Layout | None:
    bare = [re.sub(r" \(.*", "", name) for name in table.names]
    if not {"wspd", "wvht", "dpd"} <= {name.lower() for name in bare} or names[0] not in ("yy", "yyyy"):
        return None
    return Layout(
        "NDBC",
        names=bare,
        zone="UTC",
        stamp="nearest",
        units={"wspd": "m/s", "gst": "m/s", "wvht": "m", "dpd": "s", "apd": "s", "atmp": "C"},
        missing=dict.fromkeys(("wspd", "gst", "wvht", "dpd", "apd"), 99.0) | {"atmp": 999},
    )


def _entsoe(table: Table, names: list[str]) -> Layout | None:
    if not re.match(r"mtu\b|time (cet cest|eet eest|wet west)", names[0]):
        return None
    return Layout("ENTSO-E", stamp="start", date_order="dmy", time_column=table.names[0])


def _usgs(table: Table, names: list[str]) -> Layout | None:
    coded = [name for name in names if re.search(r"\b00060\b", name)]
    if not (coded or {"agency cd", "site no"} <= set(names)):
        return None
    unknown = ("ice", "eqp", "ssn", "bkw", "dis", "rat", "mnt", "fld", "pr", "tst", "pmp")
    return Layout(
        "USGS",
        stamp="start",
        units=dict.fromkeys(coded, "ft3/s"),
        missing={"": -999999},
        codes=dict.fromkeys(unknown, math.nan) | {"dry": 0.0, "zfl": 0.0},
        usual_unit="ft3/s",
    )


def _grdc(table: Table, names: list[str]) -> Layout | None:
    head, columns = _head(table), [name for name in ("calculated", "original", "value") if name in names]
    if not columns or not (names[:2] == ["yyyy mm dd", "hh mm"] or "GRDC" in head):
        return None
    area_km2 = _after(r"Catchment area \(km[^:]*", head)
    return Layout(
        "GRDC",
        stamp="start",
        units=dict.fromkeys(columns, "m3/s"),
        missing={"": -999},
        firsts={"flow": tuple(columns)},
        catchment_km2=area_km2 if area_km2 and area_km2 > 0 else None,
    )


_FORMATS: tuple[Callable[[Table, list[str]], Layout | None], ...] = (
    _epw, _tmy3, _pvgis, _nasa_power, _ninja, _open_meteo, _nsrdb, _srw, _ndbc, _entsoe, _usgs, _grdc,
)  # fmt: skip


def recognise(table: Table) -> Layout:
    """The layout of a table; its names are completed where the format knows better."""
    names = [words(name) for name in table.names]
    layout = next(filter(None, (test(table, names) for test in _FORMATS)), Layout())
    if layout.names:
        table.names = (layout.names + [""] * len(table.names))[: len(table.names)]
    return layout
