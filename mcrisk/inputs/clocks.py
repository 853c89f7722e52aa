"""Checks that load and weather are on one clock, and that the clock agrees with the sun."""

from collections.abc import Sequence

import numpy as np

from mcrisk.errors import InputError, Problem
from mcrisk.inputs.quantities import SUNLIGHT
from mcrisk.inputs.record import Record
from mcrisk.inputs.zones import zone_label
from mcrisk.keys.series import Site
from mcrisk.year import clock_time

_ASK = 'Set site.timezone, such as "Europe/Paris" or "UTC".'


def _day_shape(record: Record) -> np.ndarray:
    return np.nan_to_num(record.values).reshape(-1, 24).sum(axis=0)


def follows_sun(record: Record) -> bool:
    """Irradiance, or a profile that is dark every night."""
    if record.quantity == "profile":
        shape = _day_shape(record)
        return bool((shape < 0.002 * shape.max()).sum() >= 2)
    return record.quantity in SUNLIGHT


def peak_hour(record: Record) -> float:
    """The time of day on which the daylight is centred: the circular mean, weighted by the values."""
    angles = (np.arange(24) + record.sample_offset_h) * np.pi / 12
    return float(np.angle(_day_shape(record) @ np.exp(1j * angles)) * 12 / np.pi % 24)


def solar_noon_h(longitude: float, utc_offset_h: float) -> float:
    """The mean hour of the sun's peak on a clock."""
    return (12 - longitude / 15 + utc_offset_h) % 24


def _apart(first: float, second: float, period: float) -> float:
    return abs((first - second + period / 2) % period - period / 2)


def sun_warnings(record: Record, site: Site) -> list[str]:
    """Warn where the sun peaks far from solar noon, or the file is for another place."""
    found = []
    if record.latitude is not None and record.longitude is not None and record.quantity != "price":
        north = 0 if site.latitude is None else abs(site.latitude - record.latitude)
        east = 0 if site.longitude is None else _apart(site.longitude, record.longitude, 360)
        if max(north, east) > 2:
            place = f"latitude {record.latitude:g}, longitude {record.longitude:g}"
            found.append(f"The file is for {place}, far from [site]. West and south are negative.")
    if record.quantity in ("dni", "dhi") or not follows_sun(record) or not _day_shape(record).any():
        return found
    peak = peak_hour(record)
    longitude = site.longitude if site.longitude is not None else record.longitude
    remedy = f"Check {record.key}.timezone (is the file in UTC?), {record.key}.stamp, and [site]."
    if longitude is not None and record.utc_offset_h is not None:
        noon = solar_noon_h(longitude, record.utc_offset_h)
        # Clouds and the season move the peak by up to half an hour; a plane that faces aside, by more.
        level = record.quantity == "ghi" or (
            record.azimuth_deg is not None and _apart(record.azimuth_deg, 0, 180) < 15
        )
        if _apart(peak, noon, 24) > (0.7 if level else 1.5):
            what = f"The sun peaks at {clock_time(peak)}, but solar noon is at {clock_time(noon)}."
            return [*found, f"{what} {remedy}"]
    if _apart(peak, 12.5, 24) > 2 and record.clock != "foreign":
        found.append(f"The sun peaks at {clock_time(peak)}, far from solar noon on a local clock. {remedy}")
    return found


def check_clocks(records: Sequence[Record], site: Site) -> list[str]:
    """Check a design's series against each other. Returns warnings, or raises InputError.

    With site.timezone all are on its standard time already. Without it, series on two known clocks
    are refused. So is sunshine in UTC beside a local load, unless noon falls near 12:00 anyway.
    """
    if site.timezone is not None:
        return []
    records = [record for record in records if record.clock != "none"]
    known = {record.key: record.utc_offset_h for record in records if record.utc_offset_h is not None}
    if len(set(known.values())) > 1:
        clocks = ", ".join(f"{key} is on {zone_label(offset * 3600)}" for key, offset in known.items())
        raise InputError(
            Problem("site.timezone", f"is needed to put the series on one clock: {clocks}", _ASK)
        )
    # Typical days have no record, and are local.
    if any(record.quantity == "load" and record.key in known for record in records):
        local = dict.fromkeys(record.key for record in records if record.key not in known)
        if not local or not any(record.clock == "foreign" for record in records):
            return []
        clock = zone_label(next(iter(known.values())) * 3600)
        return [f"The load is on {clock}, and {' and '.join(local)} may not be: no zone is stated. {_ASK}"]
    warnings = {}
    for record in records:
        if record.clock == "foreign":
            what = (
                f"{record.key} is on {zone_label((record.utc_offset_h or 0) * 3600)} and the "
                "load on local time"
            )
            if follows_sun(record) and _apart(peak := peak_hour(record), 12, 24) > 1.25:
                what = f"is needed, as {what}: the sun would peak at {clock_time(peak)}"
                raise InputError(Problem("site.timezone", what, _ASK))
            warnings[record.key] = f"{what}, so they may be hours apart. {_ASK}"
    return list(warnings.values())
