"""`check`'s pictures of the series that a design reads, as plain data for the reports to draw."""

import os
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mcrisk.api.job import basis_of
from mcrisk.design import Design
from mcrisk.errors import InputError, Problem
from mcrisk.inputs import forget_files, read_series
from mcrisk.inputs.clocks import follows_sun, peak_hour, solar_noon_h
from mcrisk.inputs.record import Floats, Record
from mcrisk.keys.series import SeriesFile, Site
from mcrisk.montecarlo.study import Study
from mcrisk.results import Folder, Saved, plain
from mcrisk.year import MONTH_OF_DAY, known_mean

# The quantities that a table's file may hold, the likeliest first.
MAIN_QUANTITIES = {
    "load": ("load",), "wind": ("wind_speed",), "solar": ("ghi", "poa"), "waves": ("wave_height",),
    "tide": ("current_speed",), "river": ("flow",),
}  # fmt: skip
_WHOLE_YEAR = 0.95  # of its hours; with fewer, a missing season would move the mean


class PicturedError(InputError):
    """A refusal of series that could be read all the same. `inputs` has them, as `check` gives them."""

    inputs: Sequence[dict[str, Any]] = ()


def _place(record: Record, site: Site) -> tuple[float | None, float | None]:
    """Latitude and longitude: the design's, else the file's."""
    return (
        record.latitude if site.latitude is None else site.latitude,
        record.longitude if site.longitude is None else site.longitude,
    )


def _noon_h(record: Record, site: Site) -> float | None:
    longitude = _place(record, site)[1]
    if longitude is None or record.utc_offset_h is None or not follows_sun(record):
        return None
    return solar_noon_h(longitude, record.utc_offset_h)


def pictured(record: Record, site: Site) -> dict[str, Any]:
    """An entry of `check`'s inputs: what was understood, and the small `picture`."""
    days = record.values.reshape(-1, 365, 24)
    months = [days[:, month == MONTH_OF_DAY] for month in range(12)]
    is_whole = np.isfinite(record.values).mean(axis=1) >= _WHOLE_YEAR
    is_lit = follows_sun(record) and np.nanmax(days) > 0
    picture = {
        "monthly_means": [known_mean(month) for month in months],
        "month_by_hour": [known_mean(month, (0, 1)) for month in months],
        "monthly_coverage": [np.isfinite(month).any(axis=0).mean() for month in months],
        "years": record.years or list(range(1, len(days) + 1)),
        "yearly_means": np.where(is_whole, known_mean(record.values, 1), np.nan),
        "is_daily": record.clock == "none",
        "sample_offset_h": record.sample_offset_h,
        "solar_noon_h": _noon_h(record, site),
        "light_centre_h": peak_hour(record) if is_lit else None,
    }
    return record.describe() | {"picture": plain(picture)}


def in_full(record: Record, site: Site) -> dict[str, Floats]:
    """For the maps: `values` by year, day and hour, and each day's `noon_h` and `daylight_h` if known."""
    found = {"values": record.values.reshape(-1, 365, 24)}
    if (noon_h := _noon_h(record, site)) is not None:
        from pvlib.solarposition import declination_spencer71, equation_of_time_spencer71

        day, latitude = np.arange(1, 366), _place(record, site)[0]
        found["noon_h"] = noon_h - equation_of_time_spencer71(day) / 60
        if latitude is not None:
            cosine = -np.tan(np.radians(latitude)) * np.tan(declination_spencer71(day))
            found["daylight_h"] = np.arccos(cosine.clip(-1, 1)) * 24 / np.pi
    return found


def write_page(found: dict[str, Any], study: Study, out: str | os.PathLike[str]) -> None:
    """Write check.html and its figures. No summary goes with them: a check is no result to load."""
    from mcrisk.reporting import render

    design, records = study.design, study.weather.records
    summary = plain(basis_of(study)) | found | {"kind": "check", "seed": design.simulation.seed}
    arrays = {str(index): in_full(record, design.site) for index, record in enumerate(records)}
    files = render(Saved(summary, arrays=arrays))
    with Folder(out) as folder:
        folder.claim(files)
        folder.publish("check", files)


def read_main(table: SeriesFile, key: str, **options: Any) -> Record:
    """The main series of one of the tables of load and weather. `options` are those of `read_series`."""
    errors = []
    try:
        for quantity in MAIN_QUANTITIES[key]:
            try:
                record = read_series(table, quantity, key=key, **options)
            except InputError as error:
                errors.append(error)
            else:
                assert record is not None
                return record
    finally:
        forget_files()
    raise errors[0]


def refusal(design: Design, problems: Sequence[Problem]) -> InputError:
    """The error for these problems, with pictures of the sunlight and the load if they are at fault."""
    places, origin, records = {problem.where for problem in problems}, design.origin, []
    for key, table in (("solar", design.solar), ("load", design.load)):
        if table and table.file and places & {key, f"{key}.file", "site.timezone"}:
            with suppress(InputError):  # the problems already say why it cannot be read
                records.append(
                    read_main(table, key, base_dir=origin.folder, site=design.site, within=origin.within)
                )
    error = PicturedError(problems)
    error.inputs = [pictured(record, design.site) for record in records]
    return error if error.inputs else InputError(problems)
