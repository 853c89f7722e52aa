"""The [river] table's years."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcrisk.design.river import River
from mcrisk.errors import InputError, Problem
from mcrisk.inputs import Record
from mcrisk.resources.reading import Reader
from mcrisk.resources.source import TYPICAL_YEAR_SPAN, Ahead, Source, Trial
from synth import FittedRiver, MonthlyRiver
from synth.hours import Floats, annual_levels, full_years

# Assumed where neither a record nor the design tells.
YEAR_CV, YEAR_CORRELATION, DAILY_CV = 0.3, 0.2, 0.8
_SHORT_YEARS = 15  # a record of fewer has most likely seen no long drought
_LIKE_AREAS = 0.3, 3.0  # the intake's catchment over the gauge's


def _about_left_out(record: Record, fit: FittedRiver) -> Iterator[str]:
    levels = annual_levels(record.values)
    driest = levels[np.isfinite(record.values).all(axis=1)].min(initial=np.inf)
    for row in fit.left_out:
        if full_years(record.values)[row] and levels[row] < driest:
            yield (
                f"river: {record.years[row] if record.years else 'a year'} is left out for its gaps, but was "
                "drier than any whole year. Raise river.max_gap_h to fill them, or the risk is understated."
            )


class RiverSource(Source):
    """The river follows the wind and the sun that it was recorded with. Its years follow one another."""

    key = "river"
    advice = "Give a whole year, raise max_gap_h to fill what it lacks, or give monthly_flow_m3s instead."

    def __init__(self, table: River, reader: Reader) -> None:
        super().__init__(table)
        self._fit: FittedRiver | None = None
        self._gauge_km2: float | None = None
        if table.file:
            record = self.records["river"] = reader.read(table, "flow", "river")
            self._gauge_km2 = record.catchment_km2
        if not _LIKE_AREAS[0] <= (ratio := self._area_ratio(table)) <= _LIKE_AREAS[1]:
            reader.warnings.append(
                f"river.catchment_km2: it is {ratio:.3g} times the gauge's. Flows are scaled by that, but a "
                "smaller catchment has higher floods and lower low flows for its size. Measure at the intake."
            )

    def _area_ratio(self, table: River) -> float:
        if table.catchment_km2 is None:
            return 1.0
        if (gauge_km2 := table.gauge_catchment_km2 or self._gauge_km2) is None:
            remedy = (
                "Give the area for which the flows hold, or remove catchment_km2 if they are the intake's."
            )
            raise InputError(Problem("river.gauge_catchment_km2", "is missing", remedy))
        return table.catchment_km2 / gauge_km2

    def fit(self, table: River, reader: Reader, ahead: Ahead) -> None:
        if self.model == "fitted":
            record = self.records["river"]
            self._fit = FittedRiver(record.values, leaders=self.follow(record, ahead, "wind", "ghi"))
            reader.warnings += _about_left_out(record, self._fit)

    def _model(self, table: River) -> FittedRiver | MonthlyRiver:
        stated: Any = table.monthly_flow_m3s, DAILY_CV if table.daily_cv is None else table.daily_cv
        return self._fit or self.memo("monthly", stated, lambda: MonthlyRiver(*stated))

    @property
    def _is_long(self) -> bool:
        """Whether a record shows how the years differ."""
        return self._fit is not None and self._fit.recorded_cv is not None

    def keeps_record(self, table: River) -> bool:
        return self._is_long and not table.stated("year_to_year_cv", "year_to_year_correlation")

    def year_cv(self, table: River) -> float | None:
        if table.year_to_year_cv is not None or self.model == "measured":
            return table.year_to_year_cv
        return self._fit.recorded_cv if self._fit and self._is_long else YEAR_CV

    def _correlation(self, table: River) -> float:
        if table.year_to_year_correlation is not None:
            return table.year_to_year_correlation
        recorded = self._fit.recorded_correlation if self._fit else None
        return YEAR_CORRELATION if recorded is None else min(max(recorded, 0.0), 0.95)

    def long_term_cv(self, table: River) -> float:
        if table.long_term_cv is not None or self.model == "measured":
            return table.long_term_cv or 0.0
        # Years that cluster say less of the mean than their number.
        years, tie = self._fit.record_years if self._fit else TYPICAL_YEAR_SPAN, self._correlation(table)
        return (self.year_cv(table) or 0.0) / math.sqrt(max(years * (1 - tie) / (1 + tie), 1.0))

    def is_random(self, table: River) -> bool:
        has_noise = self.model == "monthly" and table.daily_cv != 0
        return bool(self._fit or has_noise or self.year_cv(table) or table.long_term_cv)

    def draw(self, table: River, trial: Trial) -> None:
        if self.model == "measured":
            trial.series["river"] = self.levelled(trial.replayed("river"), table, trial)
            return
        is_own = self.keeps_record(table)
        trial.series["river"] = self._model(table).draw(
            trial.stream("river"),
            trial.years,
            year_to_year_cv=None if is_own else self.year_cv(table),
            year_to_year_correlation=None if is_own else self._correlation(table),
            leaders=[trial.series[name] for name in self.leaders],
        )

    def finish(self, table: River, trial: Trial) -> Floats:
        factor = table.flow_factor * self._area_ratio(table) * self.long_term_factor(table, trial)
        return self.trended(self.scaled("river", trial.series["river"], factor), table, trial)

    def note_assumptions(self, table: River, reader: Reader) -> None:
        if self.model == "measured":
            return
        assumed = {"daily_cv": DAILY_CV} if self._fit is None else {}
        if not self._is_long:
            assumed |= {"year_to_year_cv": YEAR_CV}
            assumed |= {"year_to_year_correlation": YEAR_CORRELATION} if table.year_to_year_cv != 0 else {}
        if left := [f"{key} = {value:g}" for key, value in assumed.items() if getattr(table, key) is None]:
            given = "under five recorded years" if self._fit else "monthly means"
            reader.warnings.append(
                f"river: {given} cannot show how the flow varies, so this is assumed: {', '.join(left)}. "
                "Rivers differ widely, and the risk with them: take the figures from a gauged river nearby."
            )
        elif self._fit and self.keeps_record(table) and self._fit.record_years < _SHORT_YEARS:
            reader.warnings.append(
                f"river: {self._fit.record_years:.0f} recorded years may hold no long drought, and the "
                "drawn ones have little worse. Check river.year_to_year_cv against a longer record nearby."
            )

    def describe(self, table: River) -> dict[str, Any]:
        facts = super().describe(table) | {"catchment_factor": self._area_ratio(table)}
        if self.model == "measured":
            return facts
        origin = "design" if table.year_to_year_cv is not None else "record" if self._is_long else "default"
        facts |= {"year_to_year_cv_from": origin, "year_to_year_correlation": self._correlation(table)}
        facts["mean_m3s"] = self._model(table).mean * table.flow_factor * self._area_ratio(table)
        if self._fit:
            facts |= {"record_years": round(self._fit.record_years, 2), "follows": self.leaders}
        return facts
