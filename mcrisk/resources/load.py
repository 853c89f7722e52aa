"""The [load] table's years."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcrisk.design.demand import EndUse, Load, day_of_year
from mcrisk.errors import InputError, Problem
from mcrisk.inputs import Record
from mcrisk.resources.reading import Reader
from mcrisk.resources.source import Ahead, Source, Trial
from mcrisk.year import HOURS
from synth import FittedLoad, between_typical_days, draw_normal_load
from synth.hours import DAYS, MONTH_OF_DAY, Floats, annual_levels, full_years, weekdays
from synth.load import shaped_profile

_NOISE_ROUND_A_RECORD = 0.05


class LoadSource(Source):
    """The load follows the wind, the sun and the temperature that it was recorded with."""

    key = "load"
    default_cv = 0.04, "that of Faial's demand, Barbaro 2018"
    fitted: FittedLoad | None

    def __init__(self, table: Load, reader: Reader) -> None:
        super().__init__(table)
        self._usual = np.empty((0, HOURS))  # a record's mean year
        if table.file:
            self.records["load"] = reader.read(table, "load", "load")

    def replays(self) -> dict[str, Record]:
        return {} if self.model == "fitted" else self.records

    def fit(self, table: Load, reader: Reader, ahead: Ahead) -> None:
        if table.file:
            self._fit_record(table, reader, ahead)
        if len(table.typical_days or ()) == 2:
            reader.warnings.append(
                "load: every day lies between the same two typical days, so the load has no seasons. "
                "Give four or more."
            )
        self._uses(table)
        reader.warnings += _about_end_uses(table)

    def _fit_record(self, table: Load, reader: Reader, ahead: Ahead) -> None:
        record = self.records["load"]
        if not np.nanmax(record.values) > 0:
            raise InputError(Problem("load.file", "holds no load above zero", "Name another column or file."))
        if self.model == "fitted":
            leaders = self.follow(record, ahead, "wind", "ghi", "temperature")
            self.fitted = FittedLoad(record.values, calendar_years=record.years, leaders=leaders)
            days = record.values.reshape(len(record.values), -1, 24)
            usual = np.array([np.nanmean(days[:, month == MONTH_OF_DAY], axis=(0, 1)) for month in range(12)])
            self._usual = usual[MONTH_OF_DAY].reshape(1, HOURS)
            self._usual *= self.fitted.mean / self._usual.mean()
        else:
            self._usual = ahead.replay.years["load"].mean(axis=0, keepdims=True)
        if self.model == "normal" and table.hourly_cv is None:
            reader.warnings.append("load: each hour is assumed to vary by 5 %. Set load.hourly_cv.")
        levels = annual_levels(record.values)[full_years(record.values)]
        if len(levels) > 1 and abs(levels[-1] - 1) > 0.05 and table.annual_mwh is None:
            reader.warnings.append(
                f"load: year 1 has the record's mean energy, though its last full year is "
                f"{100 * (levels[-1] - 1):+.0f} % from that. Set load.annual_mwh to start from another level."
            )

    def _profile(self, table: Load) -> tuple[Floats, Floats, float]:
        """Each hour's mean and standard deviation, and the year's mean, before any scale factor."""
        uses = () if table.has_base() else tuple(table.end_uses.values())
        days = tuple((table.typical_days or {}).items())

        def make() -> tuple[Floats, Floats, float]:
            deviation = None
            if days:
                pair = between_typical_days({day_of_year(name) or 0: values for name, values in days})
                mean, deviation = (part[None] for part in pair)
            elif table.constant_kw:
                mean = np.full((1, HOURS), table.constant_kw, dtype=float)
            else:
                mean = np.sum([_added_kw(use) for use in uses], axis=0)[None] if uses else self._usual
            if deviation is None or table.hourly_cv is not None:
                deviation = mean * _hourly_cv(table)
            return mean, deviation, float(mean.mean())

        return self.memo("profile", (days, table.constant_kw, uses, table.hourly_cv), make)

    def _is_noisy(self, table: Load) -> bool:
        return self.model == "normal" and bool(self._profile(table)[1].any())

    def is_random(self, table: Load) -> bool:
        has_spread = table.year_to_year_cv or table.long_term_cv or any(map(_varies, table.end_uses.values()))
        return bool(self.fitted or self._is_noisy(table) or has_spread)

    def draw(self, table: Load, trial: Trial) -> None:
        if self.fitted is not None:
            leaders = [trial.series[name] for name in self.leaders]
            cv = self.year_cv(table)
            load = self.fitted.draw(trial.stream("load"), trial.years, year_to_year_cv=cv, leaders=leaders)
        else:
            load, deviation, _ = self._profile(table)
            if table.file:
                load = trial.replayed("load")
            if self._is_noisy(table):
                deviation = deviation if len(load) == 1 else load * _hourly_cv(table)
                cv = table.year_to_year_cv or 0.0
                load = draw_normal_load(
                    trial.stream("load"), trial.years, load, deviation, year_to_year_cv=cv
                )
            else:
                load = self.levelled(load, table, trial)
        trial.series["load"] = load
        for name, use in table.end_uses.items():
            if _varies(use):
                trial.series[f"use {name}"] = _variation(name, use, trial)

    def weekdays(self, trial: Trial) -> np.ndarray:
        """Of each day of the trial's load, (years or 1, 365). A load without dates begins on a Monday."""
        record = self.records.get("load")
        if record and self.fitted and record.years:
            return self.memo("weekdays", None, lambda: weekdays((record.years or ())[-1])[None])
        if (days := trial.replay.weekdays.get("load")) is None:
            years = len(record.values if self.fitted else trial.replay.years["load"]) if record else 1
            days = np.arange(years * DAYS).reshape(years, DAYS) % 7
        return days[-1:] if self.fitted or len(days) == 1 else days[trial.rows(len(days))]

    def levels_kw(self, table: Load, years: int) -> Floats:
        """The mean load that is expected in each year."""
        expected = table.model_copy(update={"long_term_cv": 0.0})
        trial = Trial(0, 0, years, None, series={"load": self._profile(table)[0]})  # type: ignore[arg-type]
        return np.resize(self.finish(expected, trial).mean(axis=1), years)

    def _scale(self, table: Load) -> float:
        return 1.0 if table.annual_mwh is None else 1000 * table.annual_mwh / HOURS / self._profile(table)[2]

    def finish(self, table: Load, trial: Trial) -> Floats:
        load, overall = trial.series["load"], table.scale_factor * self.long_term_factor(table, trial)
        factor, grows = overall * self._scale(table), table.growth and trial.once_a_trial
        if not table.end_uses and not grows:
            if len(load) > 1 and factor != 1:  # drawn for this trial alone, and no series follows it
                return np.multiply(load, factor, out=load)
            return self.scaled("load", load, factor)
        elapsed = np.arange(trial.years if trial.once_a_trial else 1)[:, None]
        trend = (1 + table.growth) ** elapsed
        if not table.end_uses:
            return np.multiply(load, factor * trend, out=load if len(load) > 1 else None)
        shares, added = self.memo(
            "uses", (self._profile(table)[2], *table.end_uses.items()), lambda: self._uses(table)
        )
        ratio, extra = trend, np.zeros((1, HOURS))
        level = load.mean(axis=1, keepdims=True) / self._profile(table)[2]
        for name, use in table.end_uses.items():
            saved = use.saving * np.minimum((elapsed + 1) / use.saving_years, 1)
            own = (1 + (table.growth if use.growth is None else use.growth)) ** elapsed * (1 - saved)
            if use.connections:
                own = own * use.connected(len(elapsed)).T / (use.first_connections or 1)
            own = own * trial.series.get(f"use {name}", 1.0)
            if name in shares:
                ratio = ratio + shares[name] * (own - trend)
            else:
                extra = extra + added[name] * own
            if name in trial.end_uses_kw:
                usual_kw = factor * shares[name] * load if name in shares else overall * level * added[name]
                trial.end_uses_kw[name] = usual_kw * own
        return np.maximum(factor * ratio * load, 0) + overall * level * extra

    def _uses(self, table: Load) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """For the parts of the load, their share of each hour; for the additions, their kW."""
        usual, _, mean = self._profile(table)
        usual = usual[0]
        parts: dict[str, Floats] = {}
        added: dict[str, Floats] = {}
        for name, use in table.end_uses.items():
            if use.share is None:
                (added if table.has_base() else parts)[name] = _added_kw(use)
            else:
                shaped = use.monthly_shape or use.day
                parts[name] = use.share * (
                    mean * shaped_profile(use.monthly_shape, use.day) if shaped else usual
                )
        claimed = np.sum([np.zeros(HOURS), *parts.values()], axis=0)
        if np.maximum(claimed - usual, 0).sum() > 0.02 * claimed.sum():
            what = (
                f"their shapes need more than the whole load in {(claimed > usual).sum()} hours of the year"
            )
            raise InputError(Problem("load.end_uses", what, "Lower the shares, or flatten the shapes."))
        whole = np.maximum(np.maximum(usual, claimed), 1e-12)
        return {name: part / whole for name, part in parts.items()}, added

    def describe(self, table: Load) -> dict[str, Any]:
        base_mwh = self._profile(table)[2] * self._scale(table) * HOURS / 1000
        facts = super().describe(table) | {"base_annual_mwh": base_mwh, "growth": table.growth}
        if self.model == "normal":
            facts["hourly_cv"] = float(self._profile(table)[1].mean() / self._profile(table)[2])
        return facts


def _hourly_cv(table: Load) -> float:
    if table.hourly_cv is not None:
        return table.hourly_cv
    return _NOISE_ROUND_A_RECORD if table.file else 0.0


def _added_kw(use: EndUse) -> Floats:
    return 1000 * use.added_mwh() / HOURS * shaped_profile(use.monthly_shape, use.day)


def _varies(use: EndUse) -> bool:
    return bool(use.daily_cv or use.hourly_cv)


def _variation(name: str, use: EndUse, trial: Trial) -> Floats:
    """Lognormal factors of mean 1 on each day and each hour, (years, 8760). Customers even each other out."""
    customers = np.maximum(use.connected(trial.years if trial.once_a_trial else 1).T, 1)
    left = use.customer_correlation + (1 - use.customer_correlation) / customers
    logs = np.zeros((trial.years, DAYS, 24))
    for span, cv, each_day in (("days", use.daily_cv, 1), ("hours", use.hourly_cv, 24)):
        if cv:
            variance = np.log1p(cv**2 * left)[:, :, None]
            normals = trial.stream("load", f"{span} of {name}").standard_normal((trial.years, DAYS, each_day))
            logs += np.sqrt(variance) * normals - variance / 2
    return np.exp(logs, out=logs).reshape(trial.years, HOURS)


def _about_end_uses(table: Load) -> Iterator[str]:
    uses = table.end_uses
    if ready := [name for name, use in uses.items() if use.shape]:
        yield (
            f"load: the ready daily shapes of {', '.join(ready)} are stand-ins, not measurements. Give a "
            "daily_shape from a survey, or from a village nearby."
        )
    stated = table.hourly_cv is not None or any(use.given("daily_cv", "hourly_cv") for use in uses.values())
    if not (table.has_base() or stated):
        yield (
            "load: the end uses are the same on every day, which hides peaks and so flatters a small plant. "
            "Give each a daily_cv and an hourly_cv, such as 0.5 and 1 for one household, or write 0."
        )
