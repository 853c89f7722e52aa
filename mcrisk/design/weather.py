"""The [wind] and [solar] tables."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from mcrisk.design.resource import Monthly, Resource, Spread, Trend, trend
from mcrisk.errors import Problem
from mcrisk.keys import Number, Positive, physics

LONG_TERM_CV = (
    "Uncertainty of the long-term mean, drawn once a trial. Default for the fitted model: "
    "year_to_year_cv over the root of the record's years; else 0."
)


class Wind(Resource):
    """The wind speed at one height, and how it grows with height."""

    common = ("file", "column", "unit", "height_m", "roughness_m")
    stated_model: ClassVar[str] = "weibull"

    model: Literal["measured", "weibull", "fitted"] | None = physics(
        "Replay the record, draw Weibull speeds with the right hourly changes, or draw years like the "
        "record. Default: fitted with a file, else weibull.",
        None,
    )
    weibull_shape: Number | None = physics(
        "Weibull shape, instead of a file.", None, "factor", ge=0.8, le=10, usual=(1.2, 4.5)
    )
    weibull_scale_ms: Positive | None = physics(
        "Weibull scale, instead of a file.", None, "m/s", le=40, usual=(2.5, 15)
    )
    mean_hourly_change_ms: Positive | None = physics(
        "Mean absolute change from one hour to the next, instead of a file.", None, "m/s", usual=(0.2, 2.5)
    )
    weibull_tolerance: Number | None = physics(
        "Discard a drawn year whose own shape or scale is off by more than this share, such as 0.05. "
        "It cuts off the bad years that a risk study is about.",
        None,
        "share",
        ge=0.01,
        lt=1,
    )
    marginal: Literal["auto", "weibull", "empirical"] = physics(
        "The fitted model's distribution. auto: Weibull where it fits, else empirical with a Weibull tail.",
        "auto",
    )
    height_m: Positive | None = physics(
        "Height of the speeds. Default: as the file states, else the hub's.", None, "m", usual=(2, 250)
    )
    roughness_m: Positive | None = physics(
        "Roughness length, for the logarithmic profile.", None, "m", le=5, usual=(0.0001, 2)
    )
    shear_exponent: Number | None = physics(
        "Exponent of the power-law profile. Default: 1/7.", None, "factor", ge=-0.2, le=1, usual=(0, 0.5)
    )
    second_column: str | None = physics("Speeds at another height, from which the shear is fitted.", None)
    second_height_m: Positive | None = physics("Height of second_column.", None, "m", usual=(2, 250))
    shear_law: Literal["power", "log"] = physics("The profile that is fitted to the two heights.", "power")
    speed_factor: Positive = physics(
        "Multiplies every speed: the long-term mean against the given one.",
        1.0,
        "factor",
        rule="scales",
        usual=(0.5, 1.5),
    )
    year_to_year_cv: Spread | None = physics(
        "Standard deviation of the annual mean speed over its mean. Default for the fitted model: the "
        "record's, or 0.06 with under five years; else what the hours give. Added to a replayed record.",
        None,
        "share",
        usual=(0, 0.2),
    )
    long_term_cv: Spread | None = physics(LONG_TERM_CV, None, "share", usual=(0, 0.2))
    trend_per_decade: Trend = trend("the mean speed", 0.1)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.needs_file("measured", "fitted")
        if self.file or self.chosen_model == "weibull":
            yield from self.file_or("weibull_shape", "weibull_scale_ms", "mean_hourly_change_ms")
        yield from self.only_with("weibull", "weibull_tolerance")
        yield from self.only_with("fitted", "marginal")
        if self.weibull_shape and self.weibull_scale_ms and self.mean_hourly_change_ms:
            inverse = 1 / self.weibull_shape
            largest = 2 * self.weibull_scale_ms * math.gamma(1 + inverse) * (1 - 2**-inverse)
            if self.mean_hourly_change_ms > largest:
                what = f"is more than the {largest:.2f} m/s by which unrelated hours of this wind differ"
                yield Problem("mean_hourly_change_ms", what, "Measured winds change by about 1 m/s.")
        yield from self._shear_problems()

    def _shear_problems(self) -> Iterator[Problem]:
        ways = self.stated("roughness_m", "shear_exponent", "second_column")
        if len(ways) > 1:
            yield Problem(ways[1], f"gives the shear, and so does {ways[0]}", "Keep one of them.")
        if ways and self.height_m is None and not self.file:
            yield Problem("height_m", f"is missing, and {ways[0]} needs it", "Give the height of the speeds.")
        if self.roughness_m and self.height_m and self.roughness_m >= self.height_m:
            yield Problem("roughness_m", "is not below height_m", "Open sea has 0.0002 m, grassland 0.03 m.")
        if not self.file:
            yield from self.unused("without a file", "Give `file`, or remove it.", "second_column")
        if self.second_column is None:
            remedy = "Give `second_column`, or remove it."
            yield from self.unused("without a second column", remedy, "second_height_m", "shear_law")
        elif self.second_height_m is None:
            yield Problem("second_height_m", "is missing", "Give the height of second_column.")


class Solar(Resource):
    """Irradiance and air temperature. `column` is the global horizontal irradiance."""

    stated_model: ClassVar[str] = "tmy"

    model: Literal["measured", "tmy", "fitted"] | None = physics(
        "Replay the record, repeat one typical year, or draw years like the record or the monthly means. "
        "Default: fitted with a file, else tmy.",
        None,
    )
    dni_column: str | None = physics(
        "Direct normal irradiance. Default: found by name, else estimated.", None
    )
    dhi_column: str | None = physics(
        "Diffuse horizontal irradiance. Default: found by name, else estimated.", None
    )
    temperature_column: str | None = physics("Air temperature. Default: found by name.", None)
    monthly_ghi_kwh_m2_day: Monthly | None = physics(
        "Mean daily global horizontal irradiation of the 12 months, instead of a file.",
        None,
        "kWh/m²/day",
        usual=(1.5, 8),
    )
    monthly_temperature_c: tuple[Annotated[Number, Field(ge=-70, le=50)], ...] | None = physics(
        "Mean air temperature of the 12 months. Default: the file's, else 20 °C.",
        None,
        "°C",
        min_length=12,
        max_length=12,
        usual=(-25, 35),
    )
    irradiance_factor: Positive = physics(
        "Multiplies all irradiance: the long-term mean against the given.",
        1.0,
        "factor",
        rule="scales",
        le=2,
        usual=(0.7, 1.3),
    )
    year_to_year_cv: Spread | None = physics(
        "Standard deviation of the annual irradiation over its mean. Default for the fitted model: the "
        "record's, or 0.035 with under five years; else 0. Added to a replayed record.",
        None,
        "share",
        usual=(0, 0.12),
    )
    long_term_cv: Spread | None = physics(LONG_TERM_CV, None, "share", usual=(0, 0.15))
    trend_per_decade: Trend = trend("the irradiance", 0.08)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.needs_file("measured")
        yield from self.file_or("monthly_ghi_kwh_m2_day")
        if not self.file:
            columns = ("dni_column", "dhi_column", "temperature_column")
            yield from self.unused("without a file", "Give `file`, or remove it.", *columns)
        elif self.monthly_temperature_c:
            yield from self.unused("with monthly_temperature_c", "Keep one of them.", "temperature_column")
