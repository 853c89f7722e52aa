"""What is not known: distributions of inputs, their correlations, and prices that move year by year."""

import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Number, Positive, Rate, Table, money, setting
from mcrisk.year import yearly

# The keys that each kind needs, and those it may have.
_KEYS = {
    "normal": (("mean", "std"), ("low", "high")),
    "lognormal": (("mean", "std"), ("low", "high")),
    "uniform": (("low", "high"), ()),
    "triangular": (("low", "mode", "high"), ()),
    "pert": (("low", "mode", "high"), ()),
    "discrete": (("values", "probabilities"), ()),
    "samples": (("values",), ("low", "high")),
}


class Distribution(Table):
    """One uncertain input, drawn once a trial."""

    dist: Literal["normal", "lognormal", "uniform", "triangular", "pert", "discrete", "samples"] = setting(
        "The kind of distribution."
    )
    mean: Number | None = setting(
        "normal, lognormal: the mean of the input itself, before bounds.", None, "its path's"
    )
    std: Positive | None = setting(
        "normal, lognormal: its standard deviation, before bounds.", None, "its path's"
    )
    low: Number | None = setting(
        "Lowest value. It truncates a normal, a lognormal or samples.", None, "its path's"
    )
    mode: Number | None = setting("triangular, pert: the likeliest value.", None, "its path's")
    high: Number | None = setting("Highest value. It truncates as `low` does.", None, "its path's")
    values: tuple[Number, ...] | None = setting(
        "discrete, samples: what can be drawn.", None, "its path's", min_length=1
    )
    probabilities: tuple[Fraction, ...] | None = setting("discrete: the chance of each value.", None, "share")

    @classmethod
    def hints(cls) -> dict[str, Any]:
        return {"keys_by_dist": {kind: list(map(list, keys)) for kind, keys in _KEYS.items()}}

    def bounds(self) -> tuple[float, float]:
        """`low` and `high`, infinite where not given."""
        return -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high

    def ends(self) -> tuple[float, float]:
        """The lowest and highest value that can be drawn."""
        low, high = self.bounds()
        if self.values is None:
            return low, high
        chances = self.probabilities or [1.0] * len(self.values)
        possible = [v for v, p in zip(self.values, chances, strict=True) if p and low <= v <= high]
        return min(possible), max(possible)

    def _deviations_outside(self, mean: float, std: float) -> float:
        """How far the bounds lie from the bulk of a normal or lognormal."""
        low, high = self.bounds()
        if self.dist == "lognormal":
            std = math.sqrt(math.log1p((std / mean) * (std / mean)))
            mean, low, high = math.log(mean) - std**2 / 2, math.log(max(low, 1e-300)), math.log(high)
        return max(low - mean, mean - high) / (std or 1e-300)

    def problems(self) -> Iterator[Problem]:
        needed, optional = _KEYS[self.dist]
        remedy = f'dist = "{self.dist}" takes {", ".join(needed + optional)}.'
        others = [name for name in type(self).model_fields if name not in ("dist", *needed, *optional)]
        yield from self.unused("here", remedy, *others)
        if missing := [name for name in needed if getattr(self, name) is None]:
            yield from (Problem(name, "is missing", remedy) for name in missing)
            return
        low, high = self.bounds()
        if low >= high:
            yield Problem("high", f"{high:g} is not above low ({low:g})", "Swap them, or widen the range.")
        elif self.mode is not None and not low <= self.mode <= high:
            yield Problem("mode", f"{self.mode:g} is outside {low:g} to {high:g}", "Put it between them.")
        elif self.values and not any(low <= value <= high for value in self.values):
            yield Problem("values", f"none lies between {low:g} and {high:g}", "Widen the bounds.")
        elif self.mean is not None and self.std is not None:
            if self.dist == "lognormal" and min(self.mean, high) <= 0:
                yield Problem("mean", "a lognormal has only positive values", "Raise mean and high above 0.")
            elif self._deviations_outside(self.mean, self.std) > 5:
                what = f"{self.mean:g} is far outside {low:g} to {high:g}"
                yield Problem("mean", what, "Check the bounds.")
        if self.values and (chances := self.probabilities) is not None:
            if len(chances) != len(self.values):
                what = f"{len(chances)} for {len(self.values)} values"
                yield Problem("probabilities", what, "Give one each.")
            elif abs(sum(chances) - 1) > 1e-6:
                yield Problem("probabilities", f"add up to {sum(chances):g}", "Make them add up to 1.")


class Correlation(Table):
    """Two uncertain inputs that move together."""

    between: tuple[str, str] = setting("Two paths of [uncertainty].")
    rank: Number = setting("Spearman's rank correlation.", unit="factor", ge=-1, le=1)


class PricePath(Table):
    """A factor on a price that changes from year to year, on top of inflation."""

    model: Literal["table", "random_walk", "mean_reverting"] = money("How the factor moves.", "table")
    factors: tuple[NonNegative, ...] | None = money(
        "The expected factor of year 1, 2, …; the last one holds from then on.",
        None,
        "factor",
        min_length=1,
        usual=(0.1, 10),
    )
    drift: Rate = money("Real growth of the expected factor each year.", 0.0, "1/year", usual=(-0.15, 0.15))
    escalation: Rate | None = money(
        "Nominal growth each year, in place of inflation and drift.", None, "1/year", usual=(-0.15, 0.3)
    )
    volatility: Fraction | None = money(
        "Standard deviation of a year's step in the price's logarithm.", None, "1/year", usual=(0, 0.45)
    )
    half_life_years: Positive | None = money(
        "mean_reverting: time in which half a shock fades.", None, "years", usual=(0.2, 30)
    )

    def expected(self, years: int, inflation: Any) -> np.ndarray:
        """The mean factor, (trials or 1, years), over a price that would grow with some inflation."""
        growth = 1 + self.drift if self.escalation is None else (1 + self.escalation) / (1 + inflation)
        return yearly(self.factors or (1.0,), years) * growth ** np.arange(1.0, years + 1)

    def problems(self) -> Iterator[Problem]:
        if self.escalation is not None:
            yield from self.unused("beside escalation", "Keep one of them.", "drift")
        needed = {
            "table": () if self.given("drift", "escalation") else ("factors",),
            "random_walk": ("volatility",),
            "mean_reverting": ("volatility", "half_life_years"),
        }[self.model]
        for name in needed:
            if getattr(self, name) is None:
                yield Problem(name, "is missing", f'model = "{self.model}" needs it.')
        others = [name for name in ("volatility", "half_life_years") if name not in needed]
        yield from self.unused(f'with model = "{self.model}"', "Remove it, or change the model.", *others)


class PricePaths(Table):
    """Year-by-year prices. Project and baseline see the same path."""

    fuel: PricePath | None = money("On the gensets' fuel.", None)
    carbon: PricePath | None = money("On finance.carbon_price_per_t.", None)
    tariff: PricePath | None = money("On both tariffs.", None)
    imports: PricePath | None = money("On what cables pay for their imports, demand charges included.", None)
    om: PricePath | None = money("On O&M and insurance.", None)
    equipment: PricePath | None = money("On purchases after year 0, and on salvage values.", None)
    exchange_rate: PricePath | None = money("On the price of the currency of [foreign].", None)

    def random(self) -> list[str]:
        """The prices that move by chance."""
        return [name for name, path in self if path and path.model != "table"]
