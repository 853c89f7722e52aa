"""The services that give irradiance from satellites."""

import json
import re

from mcrisk.errors import InputError
from mcrisk.inputs.files import refuse
from mcrisk.inputs.formats.layout import (
    Converted,
    Layout,
    damaged,
    head_text,
    labelled,
    number_after,
    utc_zone,
)
from mcrisk.inputs.numbers import scalar
from mcrisk.inputs.quantities import words
from mcrisk.inputs.table import Table
from mcrisk.keys.series import Site


def pvgis_delay_h(table: Table) -> float | None:
    delay_h = number_after(r"Irradiance Time Offset \(h\)", head_text(table))
    if delay_h is not None and abs(delay_h) > 1:
        raise refuse(
            "", f"gives an irradiance time offset of {delay_h:g} h, over an hour", "Download it again."
        )
    return delay_h


def pvgis(table: Table, names: list[str]) -> Layout | None:
    head = head_text(table)
    packed = re.fullmatch(r"\d{8}:\d{4}", table.sample[0][0]) and {"g h", "g i", "gb i"} & set(names)
    if not packed and "latitude (decimal degrees)" not in head.lower():
        return None
    typical = "g h" in names
    tilt, azimuth = number_after("Slope", head), number_after("Azimuth", head)
    sums: dict[str, tuple[str, ...]] = {"poa": ("gb i", "gd i", "gr i")}
    if tilt == 0 and azimuth is not None:  # a tracker has no azimuth
        sums |= {"ghi": ("g i",) if "g i" in names else sums["poa"], "dhi": ("gd i",)}
    return Layout(
        "PVGIS typical year" if typical else "PVGIS hourly",
        zone="UTC",
        stamp="middle",
        sun_delay_h=pvgis_delay_h(table) or 0.0,
        units=dict.fromkeys(("g h", "gb n", "gd h", "g i", "gb i", "gd i", "gr i"), "W/m2")
        | {"p": "W", "t 2 m": "C", "ws 10 m": "m/s"},
        sums=sums,
        capacity_kw=number_after(r"\(kWp\)", head),
        latitude=number_after(r"Latitude \(decimal degrees\)", head),
        longitude=number_after(r"Longitude \(decimal degrees\)", head),
        tilt_deg=tilt,
        azimuth_deg=None if azimuth is None else (azimuth + 180) % 360,  # PVGIS counts from south
    )


def pvgis_json(text: str, site: Site) -> Converted | None:
    """As PVGIS's own CSV."""
    if not text[:100].lstrip().startswith("{") or '"meteo_data"' not in text or '"outputs"' not in text:
        return None
    try:
        document = json.loads(text)
        inputs, outputs = document["inputs"], document["outputs"]
        if not (rows := outputs.get("hourly") or outputs.get("tmy_hourly")):
            raise refuse("", "is from PVGIS, but not hourly", 'Download its "Hourly data" or its "TMY".')
        place, plane = inputs["location"], (inputs.get("mounting_system") or {}).get("fixed", {})
        head = {
            "Latitude (decimal degrees)": place["latitude"],
            "Longitude (decimal degrees)": place["longitude"],
            "Irradiance Time Offset (h)": place.get("irradiance_time_offset"),
            "Slope": plane.get("slope", {}).get("value"),
            "Azimuth": plane.get("azimuth", {}).get("value"),
            "Nominal power (kWp)": (inputs.get("pv_module") or {}).get("peak_power"),
        }
        names = sorted(rows[0], key=lambda name: not name.startswith("time"))
        lines = [f"{label}: {value}" for label, value in head.items() if value is not None]
        lines += [",".join(names), *(",".join(str(row.get(name)) for name in names) for row in rows)]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise damaged("PVGIS", error) from None
    return Converted("\n".join(lines))


def nsrdb(table: Table, names: list[str]) -> Layout | None:
    meta = labelled(table, "latitude", "longitude", "time zone")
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
        zone=utc_zone(offset),
        local_zone=utc_zone(local) if local is not None else utc_zone(offset) if offset else None,
        stamp="middle" if "minute" in names else "start",
        units=units
        | {label.removesuffix(" units"): unit for label, unit in meta.items() if label.endswith(" units")},
        latitude=scalar(meta["latitude"]),
        longitude=scalar(meta["longitude"]),
        wind_height_m=2.0 if nsrdb else None,
    )


def nasa_power(table: Table, names: list[str]) -> Layout | None:
    head = head_text(table)
    if "-begin header-" not in head.lower():
        return None
    longitude = number_after("Longitude", head)
    # Its "local solar time" is that of the 15° band, which need not be the legal zone.
    solar = not re.search(r"\bin UTC\b", head, re.IGNORECASE)
    return Layout(
        "NASA POWER",
        zone=utc_zone(None if longitude is None else round(longitude / 15)) if solar else "UTC",
        stamp="start",
        units={words(name): unit for name, unit in re.findall(r"(?m)^(\w+) .*\(([^()]+)\)\s*$", head)},
        missing={"": -999},
        latitude=number_after("Latitude", head),
        longitude=longitude,
    )


def cams(table: Table, names: list[str]) -> Layout | None:
    if not {"observation period", "toa"} <= set(names):
        return None
    head = head_text(table)
    if re.search(r"(?im)^#? *time reference: *true solar", head):
        raise refuse(
            "", "is on true solar time", 'Download it again, with the time reference "Universal time".'
        )
    return Layout(
        "CAMS",
        zone="UTC",
        stamp="start",
        units={name: "Wh/m2" for name in names if re.search(r"\b([gbd]hi|bni)\b", name)},
        latitude=number_after(r"Latitude \(positive North[^):]*\)", head),
        longitude=number_after(r"Longitude \(positive East[^):]*\)", head),
    )
