"""Weather from models: reanalyses, and the services built on them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mcrisk.inputs.cells import Ints
from mcrisk.inputs.formats.layout import (
    Converted,
    Layout,
    as_csv,
    head_text,
    labelled,
    number_after,
    utc_zone,
)
from mcrisk.inputs.netcdf import is_netcdf, read_point
from mcrisk.inputs.numbers import scalar
from mcrisk.inputs.quantities import words
from mcrisk.inputs.record import Floats
from mcrisk.inputs.table import Table
from mcrisk.keys.series import Site

_ERA5_UNITS = dict.fromkeys(("u 10", "v 10", "u 100", "v 100", "si 10", "si 100"), "m/s")
# Radiation is that of the hour before the stamp, however far apart the rows are.
_ERA5_UNITS |= {"t 2 m": "K", "ssrd": "J/m2/h", "swh": "m", "mwp energy period": "s"}
_MOST_J_M2_H = 5.5e6
_OPEN_METEO_ONLY = (
    r"(temperature|relative ?humidity|dew ?point) 2 m|wind ?(direction|gusts) 10+ m|shortwave radiation"
)


def _hours_of_sums(name: str, time_s: Ints, values: Floats) -> Floats:
    """ERA5-Land adds its radiation up from midnight, where ERA5 gives each hour's."""
    if words(name) != "ssrd" or not (values > _MOST_J_M2_H).any():
        return values
    hourly = np.where(np.diff(time_s, prepend=0) == 3600, np.diff(values, prepend=0), np.nan)
    return np.where(time_s % 86400 == 3600, values, hourly)


def _era5(name: str, names: list[str], latitude: float | None, longitude: float | None) -> Layout:
    return Layout(
        name,
        names=["mwp (energy period)" if each.lower() == "mwp" else each for each in names],
        zone="UTC",
        stamp="middle",
        sun_delay_h=-0.5,
        units=_ERA5_UNITS,
        mend=_hours_of_sums,
        latitude=latitude,
        longitude=None if longitude is None else (longitude + 180) % 360 - 180,
    )


def _has_era5_names(names: list[str]) -> bool:
    return bool({"mwp", *_ERA5_UNITS} & set(map(words, names)))


def era5(table: Table, names: list[str]) -> Layout | None:
    is_export = "valid time" in names or {"time", "latitude", "longitude"} <= set(names)
    # MERRA-2 has the same names in capitals, and means of the hour.
    if not is_export or not _has_era5_names([n for n in table.names if "valid time" in names or n.islower()]):
        return None
    place = (
        {row[names.index(name)] for row in table.sample} if name in names else set()
        for name in ("latitude", "longitude")
    )
    layout = _era5(
        "ERA5", table.names, *(scalar(cells.pop()) if len(cells) == 1 else None for cells in place)
    )
    return replace(
        layout, time_column=table.names[names.index("valid time" if "valid time" in names else "time")]
    )


def netcdf(data: bytes, site: Site) -> Converted | None:
    if not is_netcdf(data):
        return None
    point = read_point(data, site)
    text, names = as_csv(point.time_s, point.values), ["time", *point.values]
    units = {words(name): unit for name, unit in point.units.items()}
    if not _has_era5_names([name for name in names if name.islower()]):
        place: Any = {"latitude": point.latitude, "longitude": point.longitude}
        return Converted(text, Layout("NetCDF", zone="UTC", units=units, **place))
    layout = _era5("ERA5 NetCDF", names, point.latitude, point.longitude)
    # Somebody may have converted a variable since.
    units = {name: unit for name, unit in units.items() if not (name == "ssrd" and unit.startswith("J"))}
    return Converted(text, replace(layout, units=layout.units | units))


def srw(table: Table, names: list[str]) -> Layout | None:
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


def sam_wind(table: Table, names: list[str]) -> Layout | None:
    """The WIND Toolkit's layout: its first row has each label beside its value."""
    rows = (dict(zip(map(words, cells[::2]), map(scalar, cells[1::2]), strict=False)) for cells in table.head)
    if not (meta := next((row for row in rows if {"site timezone", "data timezone"} & set(row)), None)):
        return None
    local = meta.get("site timezone")
    if not {"latitude", "lat"} & set(meta) or (zone := meta.get("data timezone", local)) is None:
        return None
    return Layout(
        "SAM wind CSV",
        zone=utc_zone(zone),
        local_zone=None if local is None else utc_zone(local),
        stamp="middle" if "minute" in names else "start",
        latitude=meta.get("latitude", meta.get("lat")),
        longitude=meta.get("longitude", meta.get("lon")),
    )


def ninja(table: Table, names: list[str]) -> Layout | None:
    head = head_text(table)
    if "renewables.ninja" not in head.lower():
        return None
    local = re.search(r"(?i)local_time in ([\w/+-]+)", head)
    azimuth, latitude = number_after(r"\bazim", head), number_after(r"\blat", head)
    return Layout(
        "Renewables.ninja",
        zone="UTC",
        local_zone=local[1] if local else None,
        stamp="start",
        time_column="time" if "time" in names else None,
        units={words(name): unit for name, unit in re.findall(r"(?i)(\w+) in ([^,;\s]+)", head)},
        capacity_kw=number_after(r"\bcapacity", head),
        latitude=latitude,
        longitude=number_after(r"\blon", head),
        wind_height_m=number_after(r"\bheight", head),
        tilt_deg=number_after(r"\btilt", head),
        # There, 180 faces the equator.
        azimuth_deg=(azimuth + 180) % 360 if azimuth is not None and (latitude or 0) < 0 else azimuth,
    )


def open_meteo(table: Table, names: list[str]) -> Layout | None:
    if not (meta := labelled(table, "latitude", "utc offset seconds")):
        return None
    seconds = scalar(meta["utc offset seconds"])
    # One offset holds for the whole file, even across a change of the clocks.
    return Layout(
        "Open-Meteo",
        zone=utc_zone(None if seconds is None else seconds / 3600),
        local_zone=meta["timezone"] if "/" in meta.get("timezone", "") else None,
        stamp="middle",
        sun_stamp="end",
        latitude=scalar(meta["latitude"]),
        longitude=scalar(meta.get("longitude", "")),
    )


def bare_open_meteo(table: Table, names: list[str]) -> Layout | None:
    """Its clients save neither the header nor the units."""
    names = [name for name, raw in zip(names, table.names, strict=True) if " " not in raw]
    has_wind = any(re.fullmatch(r"wind ?speed 10+ m", name) for name in names)
    if not (has_wind and any(re.fullmatch(_OPEN_METEO_ONLY, name) for name in names)):
        return None
    return Layout("Open-Meteo without its header", default_unit="km/h")
