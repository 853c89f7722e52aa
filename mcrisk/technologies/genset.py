"""Gensets."""

from collections.abc import Iterator
from operator import attrgetter
from typing import ClassVar, Literal, Self

from mcrisk.errors import Problem
from mcrisk.keys import Flag, Fraction, NonNegative, Number, Positive, Usual, Whole, money, physics
from mcrisk.parts import MAX_UNITS, Generator, PricedSize, RunningCost, Thermal

_thermal_keys = attrgetter(*Thermal._fields[2:])


class Genset(Generator):
    """A thermal unit. Give `cost_curve`, or `fuel_curve` and a fuel price."""

    common = ("count", "fuel_curve", "min_load", "start_cost")
    own_usual: ClassVar = {"capex_per_kw": Usual(80, 5000, "price")}
    size_keys = ("count", "capacity_kw")

    type: Literal["genset"]
    count: Whole = physics(
        "Identical units. The other keys describe one; capex_fixed is for all.",
        1,
        "count",
        ge=0,
        le=MAX_UNITS,
    )
    min_load: Fraction = physics("Lowest output while running, over capacity.", 0.0, "share", usual=(0, 0.8))
    cost_curve: tuple[Number, ...] | None = physics(
        "`[a, b, c]`: money an hour = a + b·MW + c·MW².", None, "¤/h", min_length=2, max_length=3
    )
    fuel_curve: tuple[Number, ...] | None = physics(
        "`[a, b, c]`: litres an hour per rated kW = a + b·x + c·x², with x the output over capacity. "
        "c may be left out; a diesel is near `[0.015, 0.25]`.",
        None,
        "l/h/kW",
        min_length=2,
        max_length=3,
    )
    fuel_price_per_l: NonNegative | None = money(
        "Default: finance.fuel_price_per_l.", None, "¤/l", rule="fuel", usual=(0.1, 4)
    )
    co2_kg_per_l: NonNegative = money(
        "With fuel_curve. The default is diesel's.", 2.66, "kg/l", usual=(0, 3.5)
    )
    co2_kg_per_kwh: NonNegative = money("With cost_curve.", 0.0, "kg/kWh", usual=(0, 1.5))
    opex_per_hour: NonNegative = physics(
        "O&M per running hour.", 0.0, "¤/h", usual=(0.0003, 0.5, "unit_price")
    )
    start_cost: NonNegative = physics(
        "Cost of a start; of a hot one, if cold_start_cost is given.",
        0.0,
        "¤",
        usual=(0.0002, 2, "unit_price"),
    )
    cold_start_cost: NonNegative | None = physics(
        "Cost of a start after more than cold_after_h off.", None, "¤", usual=(0.0002, 4, "unit_price")
    )
    cold_after_h: Whole | None = physics(
        "Longest stop after which a start is still hot.", None, "h", ge=0, le=168
    )
    min_up_h: Whole = physics(
        "Once started it runs this long, unless it breaks down.", 1, "h", ge=1, le=168, usual=(1, 48)
    )
    min_down_h: Whole = physics("Once stopped it rests this long.", 1, "h", ge=1, le=168, usual=(1, 48))
    initial_state_h: Whole | None = physics(
        "Hours it has been on (above 0) or off (below 0) as its service begins. Default: long off.", None, "h"
    )
    must_run: Flag = physics("Runs whenever it is available.", False)
    overhaul_interval_h: Positive | None = money(
        "Running hours of a unit between overhauls. Buying it again resets them.",
        None,
        "h",
        usual=(200, 100_000),
    )
    overhaul_cost: NonNegative | None = money(
        "Cost of one overhaul.", None, "¤", usual=(0.3, 2000, "unit_price")
    )
    start_time_min: NonNegative = physics(
        "Time from a breakdown elsewhere until it carries load, if it was on standby.", 0.0, "min", le=60
    )

    def part(self) -> Thermal:
        a, b, c = (*(self.fuel_curve or self.cost_curve or ()), 0.0)[:3]
        kw = self.capacity_kw
        hourly = (a * kw, b, c / (kw + (kw == 0))) if self.fuel_curve else (a, b / 1e3, c / 1e6)
        return Thermal(hourly, bool(self.fuel_curve), *_thermal_keys(self))

    def running_costs(self) -> Iterator[RunningCost]:
        yield from super().running_costs()
        yield RunningCost("om", "hours", self.opex_per_hour)
        yield RunningCost("om", "starts", self.start_cost)
        if self.cold_start_cost is not None:
            yield RunningCost("om", "cold_starts", self.cold_start_cost - self.start_cost)
        column, kg = ("fuel", self.co2_kg_per_l) if self.fuel_curve else ("kwh", self.co2_kg_per_kwh)
        yield RunningCost("co2_t", column, kg / 1e3)

    def linearised(self) -> Self:
        """Overhauls are paid by the running hour."""
        if not (self.overhaul_cost and self.overhaul_interval_h):
            return self
        hourly = self.opex_per_hour + self.overhaul_cost / self.overhaul_interval_h
        return self.model_copy(update={"opex_per_hour": hourly, "overhaul_cost": None})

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
            what = f"{self.cold_start_cost:g} is below start_cost ({self.start_cost:g})"
            yield Problem("cold_start_cost", what, "start_cost is the hot start: swap the two.")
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
        a, b, c = self.part().fuel_per_hour
        min_kw = self.min_load * self.capacity_kw
        curve = list(getattr(self, name))
        if c < 0 or b + 2 * c * min_kw < 0:
            what = f"{curve} falls or bends down as the output rises, so dispatch has no single optimum"
            yield Problem(name, what, "Fit a rising curve whose third number is 0 or more.")
        elif self.capacity_kw and a + b * min_kw + c * min_kw**2 < 0:
            what = f"{curve} is negative at the minimum load of {min_kw:g} kW: idling would earn money"
            yield Problem(name, what, "Raise min_load, or the curve's first number.")
        if self.fuel_curve and b > 2:
            yield Problem(name, f"{curve} burns {b:g} litres a kWh", "Give litres an hour per rated kW.")
