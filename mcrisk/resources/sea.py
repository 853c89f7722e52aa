"""The years of the [waves] and [tide] tables."""

from typing import Any

import numpy as np

from mcrisk.design import sea as tables
from mcrisk.errors import InputError, Problem
from mcrisk.parts import WaveYears
from mcrisk.resources.reading import Reader, on_rows_of
from mcrisk.resources.source import Ahead, Source, Trial
from synth import FitError, FittedSeries, LaggedWaves, Leader, SeaState, Tide
from synth.hours import Floats
from synth.waves import ENERGY_PERIOD_RATIOS


class WaveSource(Source):
    """The height follows the wind hour by hour, and the period follows the height."""

    key = "waves"
    default_cv = 0.06, "borrowed from the wind"
    fitted: FittedSeries | None

    def __init__(self, table: tables.Waves, reader: Reader) -> None:
        super().__init__(table)
        self._period: FittedSeries | None = None
        self._lagged: LaggedWaves | None = None
        self._sea: SeaState | None = None
        self._kind: str = table.period_kind or "energy"
        if table.file:
            self.records["wave_height"] = reader.read(table, "wave_height", "waves")
            options = {"column": table.period_column, "column_key": "period_column"}
            period = self.records["wave_period"] = reader.read(table, "wave_period", "waves", **options)
            if (kind := table.period_kind or period.period_kind) is None:
                what = "is missing, and the column's name does not tell which period it holds"
                raise InputError(Problem("waves.period_kind", what, 'Write "energy", "peak" or "average".'))
            self._kind = kind

    def fit(self, table: tables.Waves, reader: Reader, ahead: Ahead) -> None:
        if self.model == "measured":
            return
        if table.file:
            record, other = self.records["wave_height"], self.records["wave_period"]
            if (period := on_rows_of(other, other.values, record)) is None:
                raise FitError("the heights and the periods are of different times")
        if self.model == "lagged":
            if (wind := ahead.sample("wind")) is None:
                remedy = "Add a [wind] table, or give a record of the waves and remove lag_h."
                raise InputError(Problem("waves.model", '"lagged" waves need a wind to follow', remedy))
            self._lagged, self.leaders = LaggedWaves(wind), ["wind"]
            self._sea = SeaState.of(record.values, period) if table.file and period is not None else None
            return
        assert period is not None
        leaders = self.follow(record, ahead, "wind", hourly=True)
        self.fitted = FittedSeries(record.values, leaders=leaders)
        drawn = [years for name in self.leaders if (years := ahead.sample(name)) is not None]
        sample = self.fitted.draw(np.random.default_rng(0), ahead.sample_years, leaders=drawn)
        self._period = FittedSeries(period, leaders=[*leaders, Leader(record.values, sample, hourly=True)])
        if not leaders and ahead.sample("wind") is not None:
            reader.warnings.append(
                "waves: they were not recorded together with the wind, so the two are drawn independently, "
                'which overstates how well they fill each other\'s lulls. Write model = "lagged" and lag_h.'
            )

    def draw(self, table: tables.Waves, trial: Trial) -> None:
        leaders = [trial.series[name] for name in self.leaders]
        if self.fitted is not None and self._period is not None:
            cv = self.year_cv(table)
            height = self.fitted.draw(trial.stream("waves"), trial.years, year_to_year_cv=cv, leaders=leaders)
            period = self._period.draw(
                trial.stream("waves", "period"), trial.years, leaders=[*leaders, height]
            )
        else:
            if self._lagged is None:
                height, period = trial.replayed("wave_height"), trial.replayed("wave_period")
            else:
                sea = self._sea or SeaState(
                    table.mean_height_m or 0, table.mean_period_s or 0, table.height_cv
                )
                timing = {"lag_h": table.lag_h or 0.0, "correlation": table.wind_correlation}
                wind = leaders[0] / trial.wind_ratio
                height, period = self._lagged.draw(trial.stream("waves"), trial.years, wind, sea, **timing)
            height = self.levelled(height, table, trial)
        trial.series |= {"wave_height": height, "wave_period": period}

    def finish(self, table: tables.Waves, trial: Trial) -> WaveYears:
        factor = table.height_factor * self.long_term_factor(table, trial)
        height = self.trended(self.scaled("height", trial.series["wave_height"], factor), table, trial)
        return WaveYears(
            height, self.scaled("period", trial.series["wave_period"], ENERGY_PERIOD_RATIOS[self._kind])
        )

    def describe(self, table: tables.Waves) -> dict[str, Any]:
        facts: dict[str, Any] = {
            "period_kind": self._kind,
            "energy_period_ratio": ENERGY_PERIOD_RATIOS[self._kind],
        }
        if self._lagged is not None:
            facts |= {"lag_h": table.lag_h, "wind_correlation": table.wind_correlation}
        return super().describe(table) | facts


class TideSource(Source):
    """The tide follows the moon alone."""

    key = "tide"
    advice = "Give a longer record, or the constituents."

    def __init__(self, table: tables.Tide, reader: Reader) -> None:
        super().__init__(table)
        self._fit: Tide | None = None
        if table.file:
            self.records["tide"] = reader.read(table, "current_speed", "tide")

    def fit(self, table: tables.Tide, reader: Reader, ahead: Ahead) -> None:
        if self.model == "fitted":
            self._fit = Tide.fit(self.records["tide"].values, self.records["tide"].years)

    def _tide(self, table: tables.Tide) -> Tide:
        if table.constituents:
            return Tide({name: (c.amplitude_ms, c.phase_deg) for name, c in table.constituents.items()})
        spring, neap = table.spring_peak_ms or 0.0, table.neap_peak_ms or 0.0
        return self._fit or Tide({"M2": ((spring + neap) / 2, 0.0), "S2": ((spring - neap) / 2, 0.0)})

    def is_random(self, table: tables.Tide) -> bool:
        return self.model != "measured"

    def draw(self, table: tables.Tide, trial: Trial) -> None:
        if self.model == "measured":
            trial.series["tide"] = trial.replayed("tide")
        else:
            trial.series["tide"] = self._tide(table).draw(trial.stream("tide"), trial.years)

    def finish(self, table: tables.Tide, trial: Trial) -> Floats:
        return self.trended(self.scaled("tide", trial.series["tide"], table.speed_factor), table, trial)

    def describe(self, table: tables.Tide) -> dict[str, Any]:
        if self.model == "measured":
            return {"model": self.model}
        tide = self._tide(table)
        found = {name: {"amplitude_ms": a, "phase_deg": p} for name, (a, p) in tide.constituents.items()}
        return {"model": self.model, "constituents": found, "mean_flow_ms": tide.mean_flow_ms}
