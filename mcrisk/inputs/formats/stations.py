"""The files of weather stations and buoys, and the typical years made of them."""

import io
import re
from dataclasses import replace

from mcrisk.inputs.formats.layout import (
    Converted,
    Layout,
    damaged,
    utc_zone,
)
from mcrisk.inputs.formats.satellites import pvgis_delay_h
from mcrisk.inputs.numbers import scalar
from mcrisk.inputs.quantities import words
from mcrisk.inputs.table import Table
from mcrisk.keys.series import Site

_TMY2_HEAD = re.compile(r" ?\d{5} .{20,26}? +(-?\d+) ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+) +-?\d+\s*\n")
# Where a field stands in a row, its unit, and its mark for a missing value.
_TMY2_FIELDS = {
    "GHI": (17, 21, "W/m2", 9999),
    "DNI": (23, 27, "W/m2", 9999),
    "DHI": (29, 33, "W/m2", 9999),
    "Dry bulb": (67, 71, "0.1 C", 9999),
    "Wind speed": (95, 98, "0.1 m/s", 999),
}


def tmy2(text: str, site: Site) -> Converted | None:
    if not (head := _TMY2_HEAD.match(text)):
        return None
    spans = [(1, 3), (3, 5), (5, 7), (7, 9), *(field[:2] for field in _TMY2_FIELDS.values())]
    lines = [",".join(["Year", "Month", "Day", "Hour", *_TMY2_FIELDS])]
    for number, line in enumerate(text[head.end() :].rstrip().split("\n"), 2):
        if not re.match(r" ?\d{20}", line) or len(line) < 100:
            raise damaged("TMY2", "the row is cut short or changed", f"line {number}")
        row = " " + line.lstrip()
        lines.append(",".join(row[start:end] for start, end in spans))
    zone = utc_zone(float(head[1]))
    layout = Layout(
        "TMY2",
        zone=zone,
        local_zone=zone,
        stamp="end",
        typical=True,
        units={words(name): field[2] for name, field in _TMY2_FIELDS.items()},
        missing={words(name): field[3] for name, field in _TMY2_FIELDS.items()},
        latitude=(int(head[3]) + int(head[4]) / 60) * (1 if head[2] == "N" else -1),
        longitude=(int(head[6]) + int(head[7]) / 60) * (1 if head[5] == "E" else -1),
        wind_height_m=10.0,
    )
    return Converted("\n".join(lines), layout)


def tmy3(table: Table, names: list[str]) -> Layout | None:
    if not (any(name.startswith("etrn") for name in names) and any(name.startswith("ghi") for name in names)):
        return None
    layout = Layout("TMY3", stamp="end", typical=True, missing={"": -9900}, wind_height_m=10.0)
    if "mm dd" in names[0]:
        layout = replace(layout, date_order="mdy")
    for cells in table.head[:-1]:
        if len(cells) >= 7 and scalar(cells[3]) is not None:
            zone = utc_zone(scalar(cells[3]))
            return replace(
                layout, zone=zone, local_zone=zone, latitude=scalar(cells[4]), longitude=scalar(cells[5])
            )
    return layout


def epw(table: Table, names: list[str]) -> Layout | None:
    location = next((cells for cells in table.head if cells and cells[0].upper() == "LOCATION"), None)
    if location is None or table.has_header:
        return None
    from pvlib.iotools import read_epw

    # pvlib reads the header and names the columns. It gets one row, as it wants a pristine file.
    lines = [",".join(cell.replace(",", ".") for cell in cells) for cells in (location, table.sample[0][:35])]
    try:
        frame, meta = read_epw(io.StringIO("\n".join([lines[0], *["-"] * 7, lines[1]])))
    except (ValueError, KeyError, TypeError) as error:
        raise damaged("EPW", error) from None
    zone = utc_zone(meta["TZ"])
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
    if (delay := pvgis_delay_h(table)) is not None:
        return replace(layout, format="EPW from PVGIS", zone="UTC", sun_stamp="middle", sun_delay_h=delay)
    return replace(layout, format="EPW from PVGIS", zone="UTC") if location[4] == "ECMWF/ERA" else layout


def ndbc(table: Table, names: list[str]) -> Layout | None:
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


def knmi(table: Table, names: list[str]) -> Layout | None:
    if not ({"stn", "yyyymmdd"} <= set(names) and {"hh", "h"} & set(names)):
        return None
    return Layout(
        "KNMI",
        names=["HH" if name.upper() == "H" else name for name in table.names],
        zone="UTC",
        stamp="end",
        units=dict.fromkeys(("fh", "ff", "fx"), "0.1 m/s") | {"t": "0.1 C", "q": "J/cm2"},
        # FH is the hour's mean, and FF that of its last ten minutes.
        firsts={"wind_speed": ("fh", "ff"), "ghi": ("q",), "air_temperature": ("t",)},
        wind_height_m=10.0,
    )
