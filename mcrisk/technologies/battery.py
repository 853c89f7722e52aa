"""Batteries."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from mcrisk.errors import Problem
from mcrisk.keys import POWER, Efficiency, Fraction, NonNegative, Positive, money, physics
from mcrisk.parts import Converted, PricedSize, Store


class Battery(Converted):
    """A battery. Under the rules, several are charged and discharged in the order of the file."""

    common = ("power_kw", "cycle_life")
    capex_keys = ("capex_per_kwh",)
    size_keys = ("capacity_kwh", "power_kw")
    fade_keys = ("end_of_life_capacity",)
    wear_keys = ("cycle_life",)

    type: Literal["battery"]
    capacity_kwh: NonNegative = physics(
        "Energy held when full and new.", unit="kWh", usual=(0.02, 300, "size")
    )
    power_kw: NonNegative | None = physics(
        "Most power in or out. Default: c_rate × capacity_kwh.", None, "kW", usual=POWER
    )
    c_rate: Positive = physics("Most power over capacity, per hour.", 1.0, "1/h", usual=(0.04, 6))
    charge_efficiency: Efficiency = physics(
        "Share of the energy sent in that is stored.", 0.95, "share", usual=(0.6, 1)
    )
    discharge_efficiency: Efficiency = physics(
        "Share of the energy drawn that comes out.", 0.95, "share", usual=(0.6, 1)
    )
    depth_of_discharge: Efficiency = physics(
        "Share of the capacity that may be used.", 1.0, "share", usual=(0.3, 1)
    )
    self_discharge_per_day: Fraction = physics(
        "Share of the stored energy lost in a day.", 0.0, "1/day", usual=(0, 0.03)
    )
    initial_soc: Fraction | None = physics(
        "State of charge as service begins. Default: the lowest allowed.", None, "share"
    )
    backup_share: Fraction = physics(
        "Share of the usable capacity that is kept for shortages, and refilled from any supply.", 0.0, "share"
    )
    wear_cost_per_mwh: NonNegative | None = money(
        "What least_cost counts for the wear of each MWh delivered. It steers, and is not paid. "
        "Default: the capex over the energy of cycle_life cycles.",
        None,
        "¤/MWh",
        rule="steers",
        usual=(2, 600),
    )
    cycle_life: Positive | None = money(
        "Full cycles after which it is bought again, if age allows so many.",
        None,
        "cycles",
        rule="ageing",
        usual=(300, 30_000),
    )
    end_of_life_capacity: Efficiency = physics(
        "Share of the capacity left when it is worn out.", 1.0, "share", usual=(0.5, 1)
    )
    capex_per_kwh: NonNegative | None = money(
        "Purchase cost. Required for a new asset.", None, "¤/kWh", usual=(40, 3000)
    )
    capex_per_kw: NonNegative = money("Purchase cost of the power rating.", 0.0, "¤/kW", usual=(20, 3000))
    opex_per_kwh_year: NonNegative = money("Fixed O&M.", 0.0, "¤/kWh/year", usual=(0.2, 150))
    opex_per_kw_year: NonNegative = money(
        "Fixed O&M of the power rating.", 0.0, "¤/kW/year", usual=(0.2, 200)
    )

    def rated_kw(self) -> float:
        """Most power in or out."""
        return self.c_rate * self.capacity_kwh if self.power_kw is None else self.power_kw

    def part(self) -> Store:
        return Store(
            capacity=self.capacity_kwh,
            charge_kw=self.rated_kw(),
            discharge_kw=self.rated_kw(),
            charge_efficiency=self.charge_efficiency,
            discharge_efficiency=self.discharge_efficiency,
            depth_of_discharge=self.depth_of_discharge,
            self_discharge_per_day=self.self_discharge_per_day,
            initial_soc=0.0 if self.initial_soc is None else self.initial_soc,
            converter=self.converter,
            backup_share=self.backup_share,
        )

    def yearly_wear(self, horizon_years: int, cycles: Any = 0.0) -> Any:
        """By age, or by cycles if that is more."""
        by_age = super().yearly_wear(horizon_years)
        return by_age if self.cycle_life is None else np.maximum(by_age, cycles / self.cycle_life)

    def wear_per_kwh(self) -> float:
        if self.wear_cost_per_mwh is not None or not (self.cycle_life and self.capacity_kwh):
            return (self.wear_cost_per_mwh or 0.0) / 1e3
        cycle_kwh = self.part().usable_kwh * self.discharge_efficiency
        return self.purchases()[0].price / (self.cycle_life * cycle_kwh)

    def wear_is_derived(self) -> bool:
        return self.wear_cost_per_mwh is None and self.cycle_life is not None

    def capacity_left(self, worn: float) -> float:
        return max(1 - (1 - self.end_of_life_capacity) * worn, 0.0)

    def priced_sizes(self) -> list[PricedSize]:
        return [
            PricedSize(self.capacity_kwh, self.capex_per_kwh, self.opex_per_kwh_year),
            PricedSize(self.rated_kw(), self.capex_per_kw, self.opex_per_kw_year),
        ]

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.power_kw is not None:
            yield from self.unused("beside power_kw", "Remove one of the two.", "c_rate")

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        if self.capacity_kwh and self.lifetime_years is None and self.cycle_life is None:
            what = "is not given, so the battery lasts the whole horizon, however long that is"
            yield Problem("lifetime_years", what, "Give it, or cycle_life; most last 5 to 15 years.")
        if self.initial_soc and self.initial_soc < 1 - self.depth_of_discharge - 1e-9:
            reason = "below the lowest state of charge that depth_of_discharge allows"
            yield from self.idle(reason, "Give it as a share of the whole capacity.", "initial_soc")
