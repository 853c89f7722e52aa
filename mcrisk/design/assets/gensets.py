"""Thermal units."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from mcrisk.design.assets.common import Generator, PricedSize
from mcrisk.design.finance import Finance
from mcrisk.errors import Problem
from mcrisk.keys.table import Flag, Fraction, NonNegative, Number, Positive, Usual, Whole, key

MAX_GENSETS = 48


class Genset(Generator):
    """A thermal unit. Give `cost_curve`, or `fuel_curve` and a fuel price."""

    own_usual: ClassVar = {"capex_per_kw": Usual(80, 5000, "price")}

    type: Literal["genset"]
    count: Whole = key(
        "Identical units. The other keys describe one; capex_fixed is for all.", 1, ge=0, le=MAX_GENSETS
    )
    min_load: Fraction = key("Lowest output while running, over capacity.", 0.0, usual=(0, 0.8))
    cost_curve: tuple[Number, ...] | None = key(
        "`[a, b, c]`: money an hour = a + b·MW + c·MW².", None, min_length=2, max_length=3
    )
    fuel_curve: tuple[Number, ...] | None = key(
        "`[a, b, c]`: litres an hour per rated kW = a + b·x + c·x², with x the output over capacity. "
        "c may be left out; a diesel is near `[0.015, 0.25]`.",
        None,
        min_length=2,
        max_length=3,
    )
    fuel_price_per_l: NonNegative | None = key(
        "Default: finance.fuel_price_per_l.", None, usual=(0.1, 4, "price")
    )
    co2_kg_per_l: NonNegative = key("With fuel_curve. The default is diesel's.", 2.66, usual=(0, 3.5))
    co2_kg_per_kwh: NonNegative = key("With cost_curve.", 0.0, usual=(0, 1.5))
    opex_per_hour: NonNegative = key("Upkeep per running hour.", 0.0, usual=(0.0003, 0.5, "unit_price"))
    start_cost: NonNegative = key(
        "Cost of a start; of a hot one, if cold_start_cost is given.", 0.0, usual=(0.0002, 2, "unit_price")
    )
    cold_start_cost: NonNegative | None = key(
        "Cost of a start after more than cold_after_h off.", None, usual=(0.0002, 4, "unit_price")
    )
    cold_after_h: Whole | None = key("Longest stop after which a start is still hot.", None, ge=0, le=168)
    min_up_h: Whole = key(
        "Once started it runs this long, unless it breaks down.", 1, ge=1, le=168, usual=(1, 48)
    )
    min_down_h: Whole = key("Once stopped it rests this long.", 1, ge=1, le=168, usual=(1, 48))
    initial_state_h: Whole | None = key(
        "Hours it has been on (above 0) or off (below 0) as its service begins. Default: long off.", None
    )
    must_run: Flag = key("Runs whenever it is available.", False)
    overhaul_interval_h: Positive | None = key(
        "Running hours of a unit between overhauls. Buying it again resets them.", None, usual=(200, 100_000)
    )
    overhaul_cost: NonNegative | None = key("Cost of one overhaul.", None, usual=(0.3, 2000, "unit_price"))

    def units(self, name: str) -> dict[str, "Genset"]:
        """Each machine, with its own turn of maintenance. Its name keys its breakdowns."""
        units = {}
        for turn in range(self.count):
            stops = tuple(stop.in_turn(turn) for stop in self.maintenance)
            unit = self.model_copy(update={"maintenance": stops}) if stops else self
            units[f"{name}.{turn + 1}" if turn else name] = unit
        return units

    def minds_running(self) -> bool:
        """Whether anything but fuel depends on when it runs and starts."""
        costs = self.opex_per_hour, self.start_cost, self.cold_start_cost, self.overhaul_interval_h
        return any(costs) or max(self.min_up_h, self.min_down_h) > 1

    def fuel_per_hour(self) -> tuple[float, float, float]:
        """`(a, b, c)` of a + b·kW + c·kW²: litres with `fuel_curve`, money with `cost_curve`."""
        a, b, c = (*(self.fuel_curve or self.cost_curve or ()), 0.0)[:3]
        if self.fuel_curve:
            return a * self.capacity_kw, b, c / (self.capacity_kw or 1.0)
        return a, b / 1e3, c / 1e6

    def fuel_unit_price(self, finance: Finance) -> float:
        """Year-0 money for one unit of what `fuel_per_hour` counts."""
        if self.fuel_curve is None:
            return finance.fuel_price_factor
        price = finance.fuel_price_per_l if self.fuel_price_per_l is None else self.fuel_price_per_l
        assert price is not None
        return finance.fuel_price_factor * price

    def priced_sizes(self) -> list[PricedSize]:
        return [PricedSize(self.count * self.capacity_kw, self.capex_per_kw, self.opex_per_kw_year)]

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self._curve_problems()
        for pair in (("cold_start_cost", "cold_after_h"), ("overhaul_interval_h", "overhaul_cost")):
            if len(given := self.given(*pair)) == 1:
                (missing,) = set(pair) - set(given)
                yield Problem(missing, f"is missing beside {given[0]}", "Give both, or neither.")
        if self.cold_start_cost is not None and self.cold_start_cost < self.start_cost:
            yield Problem(
                "cold_start_cost",
                f"{self.cold_start_cost:g} is below start_cost ({self.start_cost:g})",
                "start_cost is the hot start: swap the two.",
            )
        if self.initial_state_h == 0:
            yield Problem("initial_state_h", "0 is neither on nor off", "Write 1 or -1.")

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        if self.fuel_curve and not 0.12 <= (litres := sum(self.fuel_curve)) <= 0.8:
            what = f"burns {litres:.3g} litres a kWh at full load, where a diesel burns about 0.27"
            yield Problem("fuel_curve", what, "Give litres an hour for each rated kW, such as [0.015, 0.25].")

    def _curve_problems(self) -> Iterator[Problem]:
        if (self.cost_curve is None) == (self.fuel_curve is None):
            yield Problem("cost_curve", "exactly one curve is needed", "Give it, or fuel_curve.")
            return
        name = "fuel_curve" if self.fuel_curve else "cost_curve"
        others = ("co2_kg_per_kwh",) if self.fuel_curve else ("fuel_price_per_l", "co2_kg_per_l")
        yield from self.unused(f"beside {name}", "Remove it, or use the other kind of curve.", *others)
        a, b, c = self.fuel_per_hour()
        min_kw = self.min_load * self.capacity_kw
        curve = list(getattr(self, name))
        if c < 0 or b + 2 * c * min_kw < 0:
            yield Problem(
                name,
                f"{curve} falls or bends down as the output rises, so dispatch has no single optimum",
                "Fit a rising curve whose third number is 0 or more.",
            )
        elif self.capacity_kw and a + b * min_kw + c * min_kw**2 < 0:
            yield Problem(
                name,
                f"{curve} is negative at the minimum load of {min_kw:g} kW: idling would earn money",
                "Raise min_load, or the curve's first number.",
            )
        if self.fuel_curve and b > 2:
            yield Problem(name, f"{curve} burns {b:g} litres a kWh", "Give litres an hour per rated kW.")
