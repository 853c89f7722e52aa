"""Hydrogen plants."""

from collections.abc import Iterator
from typing import Literal

from mcrisk.errors import Problem
from mcrisk.keys import POWER, Efficiency, Flag, Fraction, NonNegative, Table, Whole, money, physics
from mcrisk.parts import Converted, Offtake, PricedSize, RunningCost, Store

KWH_PER_KG = 33.33  # the lower heating value


class Delivery(Table):
    """Hydrogen that leaves the tank every day."""

    hour: Whole = physics("It is taken as this hour of the day begins.", unit="h", ge=0, le=23)
    kg: NonNegative = physics("Mass handed over.", unit="kg")


class Hydrogen(Converted):
    """An electrolyser, a compressor, a tank, and perhaps a fuel cell. Efficiencies are on 33.33 kWh/kg."""

    capex_keys = ("electrolyser_capex_per_kw",)
    size_keys = ("electrolyser_kw", "tank_kg", "fuel_cell_kw")

    type: Literal["hydrogen"]
    electrolyser_kw: NonNegative = physics(
        "Most electric power in, the compressor's included.", unit="kW", usual=POWER
    )
    electrolyser_efficiency: Efficiency = physics(
        "Hydrogen out over electricity in.", 0.6, "share", usual=(0.45, 0.9)
    )
    compressor_efficiency: Efficiency = physics(
        "Share left after compression.", 0.88, "share", usual=(0.75, 1)
    )
    tank_kg: NonNegative = physics("Most hydrogen held.", unit="kg", usual=(0.001, 500, "size"))
    tank_in_efficiency: Efficiency = physics("Share left after filling.", 1.0, "share", usual=(0.8, 1))
    tank_out_efficiency: Efficiency = physics("Share left after drawing.", 1.0, "share", usual=(0.8, 1))
    initial_fill: Fraction = physics("Share of the tank that is full as service begins.", 0.0, "share")
    fuel_cell_kw: NonNegative = physics("Most electric power out.", 0.0, "kW", usual=POWER)
    fuel_cell_efficiency: Efficiency = physics(
        "Electricity out over hydrogen in.", 0.5, "share", usual=(0.3, 0.7)
    )
    deliveries: tuple[Delivery, ...] = physics("Daily timetable: `[{ hour = 10, kg = 25 }]`.", ())
    surplus_only: Flag = physics("Never draw on storage, cables or gensets to meet a delivery.", False)
    price_per_kg: NonNegative = money("Earned for hydrogen delivered.", 0.0, "¤/kg", usual=(1, 40))
    electrolyser_capex_per_kw: NonNegative | None = money(
        "Purchase cost. Required for a new asset.", None, "¤/kW", usual=(250, 12000)
    )
    compressor_capex_per_kw: NonNegative = money(
        "Purchase cost, per kW of electrolyser.", 0.0, "¤/kW", usual=(10, 5000)
    )
    tank_capex_per_kg: NonNegative = money("Purchase cost.", 0.0, "¤/kg", usual=(10, 15000))
    fuel_cell_capex_per_kw: NonNegative = money("Purchase cost.", 0.0, "¤/kW", usual=(250, 15000))
    opex_per_kw_year: NonNegative = money(
        "Fixed O&M, per kW of electrolyser and of fuel cell.", 0.0, "¤/kW/year", usual=(0.5, 1500)
    )

    def part(self) -> Store:
        timetable = tuple((delivery.hour, delivery.kg) for delivery in self.deliveries)
        filling = self.electrolyser_efficiency * self.compressor_efficiency * self.tank_in_efficiency
        return Store(
            capacity=self.tank_kg,
            charge_kw=self.electrolyser_kw,
            discharge_kw=self.fuel_cell_kw,
            charge_efficiency=filling,
            discharge_efficiency=self.tank_out_efficiency * self.fuel_cell_efficiency,
            initial_soc=self.initial_fill,
            converter=self.converter,
            unit="kg",
            kwh_per_unit=KWH_PER_KG,
            short_term=False,
            offtake=Offtake(timetable, self.tank_out_efficiency, self.surplus_only),
        )

    def running_costs(self) -> Iterator[RunningCost]:
        yield from super().running_costs()
        yield RunningCost("sales", "delivered_kg", self.price_per_kg)

    def priced_sizes(self) -> list[PricedSize]:
        return [
            PricedSize(self.electrolyser_kw, self.electrolyser_capex_per_kw, self.opex_per_kw_year),
            PricedSize(self.electrolyser_kw, self.compressor_capex_per_kw, 0.0),
            PricedSize(self.tank_kg, self.tank_capex_per_kg, 0.0),
            PricedSize(self.fuel_cell_kw, self.fuel_cell_capex_per_kw, self.opex_per_kw_year),
        ]

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        if not self.deliveries:
            yield from self.idle("without deliveries", "Give their timetable.", "price_per_kg")
