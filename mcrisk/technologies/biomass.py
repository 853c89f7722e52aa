"""Biomass plants."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from mcrisk.keys import NonNegative, Positive, money, physics
from mcrisk.parts import Converted, Generator, RunningCost, Store


class Biomass(Converted, Generator):
    """A renewable plant that covers what storage cannot, until the year's fuel is gone."""

    common = ("fuel_price_per_t", "annual_fuel_t")

    type: Literal["biomass"]
    electricity_kwh_per_t: Positive = physics(
        "Electricity from a tonne of fuel.", unit="kWh/t", usual=(100, 3000)
    )
    annual_fuel_t: NonNegative | None = physics(
        "Fuel to be had each year. Default: no limit.", None, "t/year"
    )
    fuel_price_per_t: NonNegative = money("Cost of the fuel.", 0.0, "¤/t", usual=(2, 800))

    def part(self) -> Store:
        fuel_kwh = np.inf if self.annual_fuel_t is None else self.annual_fuel_t * self.electricity_kwh_per_t
        return Store(
            fuel_kwh, 0.0, self.capacity_kw, converter=self.converter, short_term=False, is_stock=True
        )

    def running_costs(self) -> Iterator[RunningCost]:
        yield from super().running_costs()
        yield RunningCost("energy", "drawn_kwh", self.fuel_price_per_t / self.electricity_kwh_per_t)
