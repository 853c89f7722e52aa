"""The [solar] table's years."""

from datetime import datetime
from typing import Any

import numpy as np

from mcrisk.design.weather import Solar
from mcrisk.errors import InputError, Problem
from mcrisk.inputs import Record
from mcrisk.keys.series import Site, parse_zone
from mcrisk.parts import SunYears
from mcrisk.resources.reading import Reader, on_rows_of
from mcrisk.resources.source import Ahead, Source, Trial
from mcrisk.year import HOURS
from synth import FitError, FittedSeries, FittedSun, Irradiance, Leader, Sky
from synth.hours import MONTH_OF_HOUR, Floats
from synth.typical import assemble, typical_months, year_from_monthly_means

_LIGHT = ("ghi", "dni", "dhi")
_COLUMNS = {"dni": "dni_column", "dhi": "dhi_column", "temperature": "temperature_column"}
_ASSUMED_AIR_C = 20.0


class SunSource(Source):
    """The sun follows the wind that it was recorded with, and the temperature follows both."""

    key = "solar"
    default_cv = 0.035, "a rounded upper figure for the United States, from Clean Power Research"
    fitted: FittedSun | None

    def __init__(self, table: Solar, reader: Reader) -> None:
        super().__init__(table)
        self.plane: tuple[float, float | None] | None = None
        self._years: dict[str, Floats] = {}  # the typical year, or the replayed ones
        self._air: FittedSeries | None = None
        self._months: list[int] | None = None
        if table.file:
            self._read(table, reader)
        if "temperature" not in self.records and table.monthly_temperature_c is None:
            reader.warnings.append(
                f"solar: the air is assumed to be at {_ASSUMED_AIR_C:g} °C all year. "
                "Set solar.monthly_temperature_c or solar.temperature_column."
            )
        self.sky = _sky(reader.site, self.records.get("ghi"))

    def _read(self, table: Solar, reader: Reader) -> None:
        try:
            record = reader.read(table, "ghi", "solar")
        except InputError as error:
            try:
                record = reader.read(table, "poa", "solar")
            except InputError:
                raise error from None
        self.records["ghi"] = record
        if record.quantity == "poa" or record.tilt_deg:
            self.plane = record.tilt_deg, record.azimuth_deg  # type: ignore[assignment]
        for name, column_key in _COLUMNS.items():
            column = getattr(table, column_key)
            if name != "temperature" and self.plane and column:
                what = "has no effect on irradiance that is on a plane"
                raise InputError(Problem(f"solar.{column_key}", what, "Remove it."))
            if table.monthly_temperature_c if name == "temperature" else self.plane:
                continue
            quantity = "air_temperature" if name == "temperature" else name
            options = {"column": column, "column_key": column_key, "required": column is not None}
            if (found := reader.find(table, quantity, "solar", **options)) is not None:
                self.records[name] = found

    def _aligned(self, name: str) -> Floats | None:
        record = self.records.get(name)
        return None if record is None else on_rows_of(record, record.values, self.records["ghi"])

    def _split(self, ghi: Floats, dni: Floats | None = None, dhi: Floats | None = None) -> dict[str, Floats]:
        light = Irradiance(ghi, 0 * ghi, ghi) if self.plane else self.sky.split(ghi, dni, dhi)
        return {name: getattr(light, name) for name in _LIGHT}

    def _stated(self, table: Solar) -> tuple[dict[str, Floats], FittedSun | None]:
        """The year built from monthly means, and its model."""

        def make() -> tuple[dict[str, Floats], FittedSun | None]:
            try:
                year = self._split(year_from_monthly_means(table.monthly_ghi_kwh_m2_day or (), self.sky))
            except FitError as error:
                remedy = "Give kWh/m² a day, January first, and check site.latitude."
                raise InputError(
                    Problem("solar.monthly_ghi_kwh_m2_day", f"is too high: {error}", remedy)
                ) from None
            return year, FittedSun(Irradiance(**year), self.sky) if self.model == "fitted" else None

        return self.memo("stated", table.monthly_ghi_kwh_m2_day, make)

    def fit(self, table: Solar, reader: Reader, ahead: Ahead) -> None:
        if not table.file:
            self.fitted = self._stated(table)[1]
            return
        record = self.records["ghi"]
        dark = np.nansum(record.values[:, self.sky.horizontal_wm2 == 0]) / max(np.nansum(record.values), 1e-9)
        if dark > 0.02:
            what = f"{100 * dark:.0f} % of its light falls in the night of this site"
            remedy = (
                "Check site.latitude, site.longitude (west is negative), site.timezone and solar.timezone."
            )
            raise InputError(Problem("solar.file", what, remedy))
        if self.model == "measured":
            self._years = self._whole(ahead.replay.years)
        elif self.model == "tmy":
            self._years = self._whole(self._typical_year())
        else:
            light = self._split(record.values, self._aligned("dni"), self._aligned("dhi"))
            leaders = self.follow(record, ahead, "wind")
            sun = self.fitted = FittedSun(Irradiance(**light), self.sky, leaders=leaders)
            if (air := self._aligned("temperature")) is not None:
                drawn = [years for name in self.leaders if (years := ahead.sample(name)) is not None]
                sample = sun.draw(np.random.default_rng(0), ahead.sample_years, leaders=drawn).ghi
                self._air = FittedSeries(air, leaders=[*leaders, Leader(record.values, sample)])

    def _whole(self, years: dict[str, Floats]) -> dict[str, Floats]:
        rows = len(years["ghi"])
        alike = {name: years[name] for name in self.records if len(years[name]) == rows}
        return alike | self._split(alike["ghi"], alike.get("dni"), alike.get("dhi"))

    def _typical_year(self) -> dict[str, Floats]:
        record = self.records["ghi"]
        if np.isfinite(record.values).sum() < 2 * HOURS * 0.9:
            return {name: each.replay()[:1].copy() for name, each in self.records.items()}
        series = {name: values for name in self.records if (values := self._aligned(name)) is not None}
        weights = {"ghi": 5.0, "dni": 5.0, "dhi": 0.0, "temperature": 2.0}
        rows = typical_months(list(series.values()), [weights[name] for name in series])
        self._months = [record.years[row] if record.years else row + 1 for row in rows.tolist()]
        return {name: assemble(values, rows) for name, values in series.items()}

    def draw(self, table: Solar, trial: Trial) -> None:
        years, fitted = (self._years, self.fitted) if table.file else self._stated(table)
        if fitted is not None:
            leaders = [trial.series[name] for name in self.leaders]
            cv = self.year_cv(table)
            light = fitted.draw(trial.stream("solar"), trial.years, year_to_year_cv=cv, leaders=leaders)
            years = {name: getattr(light, name) for name in _LIGHT}
            if self._air is not None:
                rng = trial.stream("solar", "temperature")
                years["temperature"] = self._air.draw(rng, trial.years, leaders=[*leaders, light.ghi])
        else:
            if len(years["ghi"]) > 1:
                rows = trial.rows(len(years["ghi"]))
                years = {name: values[rows] for name, values in years.items()}
            if (levels := self.levels(table, trial)) is not None:
                years = years | {name: years[name] * levels for name in _LIGHT}
        trial.series |= years

    def finish(self, table: Solar, trial: Trial) -> SunYears:
        factor = table.irradiance_factor * self.long_term_factor(table, trial)
        months = table.monthly_temperature_c or (_ASSUMED_AIR_C,) * 12
        air = trial.series.get("temperature")
        if air is None:
            air = self.memo("air", months, lambda: np.array(months, dtype=float)[MONTH_OF_HOUR][None])
        ghi, dni, dhi = (self.trended(self.scaled(n, trial.series[n], factor), table, trial) for n in _LIGHT)
        if self.is_random(table) or table.trend_per_decade or len(self._years.get("ghi", ())) > 1:
            return SunYears(ghi, dni, dhi, air, self.sky, self.plane)
        key = id(ghi), id(air)
        return self.memo("year", key, lambda: SunYears(ghi, dni, dhi, air, self.sky, self.plane, {}))

    def describe(self, table: Solar) -> dict[str, Any]:
        years = self._years if table.file else self._stated(table)[0]
        mean = years["ghi"].mean() if self.fitted is None else self.fitted.mean
        facts = super().describe(table) | {"annual_kwh_m2": float(mean) * HOURS / 1000}
        if self._months:
            facts["typical_months"] = self._months
        if self.plane:
            facts["plane"] = {"tilt_deg": self.plane[0], "azimuth_deg": self.plane[1]}
        return facts


def _sky(site: Site, record: Record | None) -> Sky:
    """The sun's path where the record was taken, or else at the site, on the clock of the series."""
    place = {}
    for name in ("latitude", "longitude"):
        stated = None if record is None else getattr(record, name)
        place[name] = getattr(site, name) if stated is None else stated
    if record is None and place["longitude"] is None and site.timezone is None:
        place["longitude"] = 0.0  # with no clock to keep, any meridian will do
    if missing := [name for name, value in place.items() if value is None]:
        raise InputError(
            Problem(f"site.{name}", "is missing", "The sun's path needs it.") for name in missing
        )
    offset = None if record is None else record.utc_offset_h
    if offset is None and site.timezone is not None:
        zone = parse_zone(site.timezone)
        offsets = [datetime(2023, month, 1, tzinfo=zone).utcoffset() for month in (1, 7)]
        offset = min(each.total_seconds() for each in offsets if each is not None) / 3600
    offset = round(place["longitude"] / 15) if offset is None else offset
    return Sky(
        place["latitude"], place["longitude"], offset, 0.5 if record is None else record.sample_offset_h
    )
