"""The [wind] table's years."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mcrisk.design.weather import Wind
from mcrisk.errors import InputError, Problem
from mcrisk.resources.reading import Reader, on_rows_of
from mcrisk.resources.source import Ahead, Source, Trial
from synth import FitError, FittedSeries, WeibullChain, WeibullWind, fit_shear
from synth.hours import Floats, monthly_means
from synth.shear import log_law, power_law
from synth.weibull import WeibullYears


@dataclass(frozen=True, eq=False)
class WindYears:
    """Speeds at `height_m`; if that is None, they are taken to be at the hub."""

    speed_ms: Floats
    height_m: float | None
    roughness_m: float | None = None  # the logarithmic profile if given, else the power law
    shear_exponent: float = 1 / 7

    def shear_factor(self, hub_height_m: float | None) -> float:
        """The speed at the hub over `speed_ms`."""
        if hub_height_m is None or self.height_m is None:
            return 1.0
        if self.roughness_m is None:
            return power_law(self.height_m, hub_height_m, self.shear_exponent)
        if self.roughness_m >= min(self.height_m, hub_height_m):
            what = (
                f"{self.roughness_m:g} m is not below the heights, {self.height_m:g} and {hub_height_m:g} m"
            )
            raise InputError(Problem("wind.roughness_m", what, "Open sea has 0.0002 m, grassland 0.03 m."))
        return log_law(self.height_m, hub_height_m, self.roughness_m)


class WindSource(Source):
    """The wind leads: it follows no other series, so no other table moves its draws."""

    key = "wind"
    default_cv = 0.06, "the wind industry's convention, as Pryor et al. 2018 report it"
    advice = 'Check the column. The fitted model needs a whole year; with less, write model = "weibull".'
    fitted: FittedSeries | None

    def __init__(self, table: Wind, reader: Reader) -> None:
        super().__init__(table)
        self._chain: WeibullChain | None = None
        self._height_m: float | None = None
        self._second: tuple[float, float] | None = None  # the mean speeds of the two columns
        self._discarded: float | None = None
        self._prepared_mean_ms = 1.0
        if not table.file:
            return
        record = self.records["wind"] = reader.read(table, "wind_speed", "wind", height_m=table.height_m)
        self._height_m = record.height_m
        ways = table.stated("roughness_m", "shear_exponent", "second_column")
        if ways and (table.height_m or record.height_m) is None:
            what = f"is missing, and {ways[0]} needs it"
            raise InputError(Problem("wind.height_m", what, "Give the height of the speeds."))
        if table.second_column is not None:
            options = {"column": table.second_column, "column_key": "second_column"}
            second = reader.read(table, "wind_speed", "wind", height_m=table.second_height_m, **options)
            other = on_rows_of(second, second.values, record)
            both = np.zeros(1, bool) if other is None else (record.values > 0) & (other > 0)
            if other is None or not both.any():
                what = "has no speeds in the same hours as the first column"
                raise InputError(Problem("wind.second_column", what, "Name another column."))
            self._second = float(record.values[both].mean()), float(other[both].mean())

    def fit(self, table: Wind, reader: Reader, ahead: Ahead) -> None:
        if self.model == "fitted":
            self.fitted = FittedSeries(self.records["wind"].values, marginal=table.marginal)
        elif self.model == "weibull" and table.file:
            self._chain = WeibullChain(self.records["wind"].values)
            if missing := int(np.isnan(monthly_means(self.records["wind"].values)).sum()):
                reader.warnings.append(
                    f"wind: the record lacks {missing} of the 12 months, so its mean may be far from the "
                    "year's. Give a whole year, or correct it with wind.speed_factor."
                )
        if self.model == "weibull":
            self._prepared_mean_ms = self._weibull(table).mean
        if table.weibull_tolerance is not None:
            model = self._weibull(table)
            years = model.draw(np.random.default_rng(0), 400, year_to_year_cv=table.year_to_year_cv)
            self._discarded = 1 - float(np.mean([model.accepts(y, table.weibull_tolerance) for y in years]))
            if self._discarded > 0.98:
                what = "discards nearly every drawn year"
                raise InputError(Problem("wind.weibull_tolerance", what, "Widen it, or remove it."))
            reader.warnings.append(
                f"wind: weibull_tolerance discards {100 * self._discarded:.0f} % of the drawn years, "
                "the poorest among them, so the risk is understated."
            )

    def _weibull(self, table: Wind) -> WeibullYears:
        stated: Any = table.weibull_shape, table.weibull_scale_ms, table.mean_hourly_change_ms
        return self._chain or self.memo("weibull", stated, lambda: WeibullWind(*stated))

    def draw(self, table: Wind, trial: Trial) -> None:
        if self.model == "measured":
            speeds = self.levelled(trial.replayed("wind"), table, trial)
        elif self.fitted is not None:
            speeds = self.fitted.draw(trial.stream("wind"), trial.years, year_to_year_cv=self.year_cv(table))
        else:
            options = {"year_to_year_cv": table.year_to_year_cv, "tolerance": table.weibull_tolerance}
            speeds = self._weibull(table).draw(trial.stream("wind"), trial.years, **options)
            trial.wind_ratio = self._weibull(table).mean / self._prepared_mean_ms
        trial.series["wind"] = speeds

    def finish(self, table: Wind, trial: Trial) -> WindYears:
        factor = table.speed_factor * self.long_term_factor(table, trial)
        return self.at_height(
            table, self.trended(self.scaled("wind", trial.series["wind"], factor), table, trial)
        )

    def at_height(self, table: Wind, speeds: Floats) -> WindYears:
        """`speeds` with their height and shear."""
        height, roughness, exponent = (
            table.height_m or self._height_m,
            table.roughness_m,
            table.shear_exponent,
        )
        if self._second is not None and height is not None and table.second_height_m is not None:
            try:
                exponent, roughness = fit_shear(
                    self._second[0], height, self._second[1], table.second_height_m
                )
            except FitError:
                what = "is the height of the first column too"
                raise InputError(Problem("wind.second_height_m", what, "Name two heights.")) from None
            if not -0.2 <= exponent <= 1:
                what = f"gives a shear exponent of {exponent:.2f}, which no site has"
                raise InputError(Problem("wind.second_column", what, "Check both heights and both columns."))
            if table.shear_law == "power":
                roughness = None
            elif roughness is None:
                what = "is log, but the recorded wind does not grow with height"
                raise InputError(Problem("wind.shear_law", what, 'Check the heights, or write "power".'))
        return WindYears(speeds, height, roughness, 1 / 7 if exponent is None else exponent)

    def check_hubs(self, table: Wind, hubs: dict[str, float | None], reader: Reader) -> None:
        """Say what is assumed on the way from the record's height to each hub."""
        wind = self.at_height(table, np.empty((0, 0)))
        if wind.height_m is None and hubs and (table.file or any(hubs.values())):
            reader.warnings.append(
                "wind: the height of the speeds is not known, so they are taken to be at the hub. "
                "Set wind.height_m and each turbine's hub_height_m."
            )
        for name, hub in hubs.items() if wind.height_m else ():
            factor = wind.shear_factor(hub)
            if factor != 1 and not table.stated("roughness_m", "shear_exponent", "second_column"):
                reader.warnings.append(
                    f"wind: a shear exponent of 1/7 is assumed, which multiplies the speed at {name}'s hub "
                    f"by {factor:.2f}. Set wind.roughness_m or wind.shear_exponent."
                )
            elif hub is None and wind.height_m is not None and wind.height_m <= 20:
                reader.warnings.append(
                    f"assets.{name}: its hub is taken to be at {wind.height_m:g} m, the height of the "
                    "speeds. Set its hub_height_m."
                )

    def describe(self, table: Wind) -> dict[str, Any]:
        wind = self.at_height(table, np.empty((0, 0)))
        facts = super().describe(table) | {"height_m": wind.height_m}
        facts |= (
            {"roughness_m": wind.roughness_m} if wind.roughness_m else {"shear_exponent": wind.shear_exponent}
        )
        if self.fitted is not None:
            facts |= {"mean_ms": self.fitted.mean, "marginal": self.fitted.marginal}
        elif self.model == "weibull":
            model = self._weibull(table)
            facts |= {"mean_ms": model.mean, "weibull_shape": model.shape, "weibull_scale_ms": model.scale_ms}
            if table.year_to_year_cv is None:
                facts["year_to_year_cv"] = model.own_cv
            facts["discarded_share"] = self._discarded or 0.0
        return facts
