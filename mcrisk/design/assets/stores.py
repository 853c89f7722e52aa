"""Assets that hold energy: batteries, hydrogen plants and a year's biomass."""

from collections.abc import Iterator
from typing import Literal

from mcrisk.design.assets.common import Asset, Converted, Generator, PricedSize
from mcrisk.errors import Problem
from mcrisk.keys.table import POWER, Efficiency, Flag, Fraction, NonNegative, Positive, Table, Whole, key


class Battery(Converted, Asset):
    """A battery. Several are charged and discharged in the order of the file."""

    capex_keys = ("capex_per_kwh",)

    type: Literal["battery"]
    capacity_kwh: NonNegative = key("Energy held when full and new.", usual=(0.02, 300, "size"))
    power_kw: NonNegative | None = key(
        "Most power in or out. Default: c_rate × capacity_kwh.", None, usual=POWER
    )
    c_rate: Positive = key("Most power over capacity, per hour.", 1.0, usual=(0.04, 6))
    charge_efficiency: Efficiency = key("Share of the energy sent in that is stored.", 0.95, usual=(0.6, 1))
    discharge_efficiency: Efficiency = key("Share of the energy drawn that comes out.", 0.95, usual=(0.6, 1))
    depth_of_discharge: Efficiency = key("Share of the capacity that may be used.", 1.0, usual=(0.3, 1))
    self_discharge_per_day: Fraction = key("Share of the stored energy lost in a day.", 0.0, usual=(0, 0.03))
    initial_soc: Fraction | None = key("Charge as service begins. Default: the lowest allowed.", None)
    cycle_life: Positive | None = key(
        "Full cycles after which it is bought again, if age allows so many.", None, usual=(300, 30_000)
    )
    end_of_life_capacity: Efficiency = key(
        "Share of the capacity left when it is worn out.", 1.0, usual=(0.5, 1)
    )
    capex_per_kwh: NonNegative | None = key(
        "Purchase cost. Required for a new asset.", None, usual=(40, 3000, "price")
    )
    capex_per_kw: NonNegative = key("Purchase cost of the power rating.", 0.0, usual=(20, 3000, "price"))
    opex_per_kwh_year: NonNegative = key("Fixed upkeep.", 0.0, usual=(0.2, 150, "price"))
    opex_per_kw_year: NonNegative = key("Fixed upkeep of the power rating.", 0.0, usual=(0.2, 200, "price"))

    def rated_kw(self) -> float:
        """Most power in or out."""
        return self.c_rate * self.capacity_kwh if self.power_kw is None else self.power_kw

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
            reason = "below the lowest charge that depth_of_discharge allows"
            yield from self.idle(reason, "Give it as a share of the whole capacity.", "initial_soc")


class Delivery(Table):
    """Hydrogen that leaves the tank every day."""

    hour: Whole = key("It is taken as this hour of the day begins.", ge=0, le=23)
    kg: NonNegative = key("Mass handed over.")


class Hydrogen(Converted, Asset):
    """An electrolyser, a compressor, a tank, and perhaps a fuel cell. Efficiencies are on 33.33 kWh/kg."""

    capex_keys = ("electrolyser_capex_per_kw",)

    type: Literal["hydrogen"]
    electrolyser_kw: NonNegative = key("Most electric power in, the compressor's included.", usual=POWER)
    electrolyser_efficiency: Efficiency = key("Hydrogen out over electricity in.", 0.6, usual=(0.45, 0.9))
    compressor_efficiency: Efficiency = key("Share left after compression.", 0.88, usual=(0.75, 1))
    tank_kg: NonNegative = key("Most hydrogen held.", usual=(0.001, 500, "size"))
    tank_in_efficiency: Efficiency = key("Share left after filling.", 1.0, usual=(0.8, 1))
    tank_out_efficiency: Efficiency = key("Share left after drawing.", 1.0, usual=(0.8, 1))
    initial_fill: Fraction = key("Share of the tank that is full as service begins.", 0.0)
    fuel_cell_kw: NonNegative = key("Most electric power out.", 0.0, usual=POWER)
    fuel_cell_efficiency: Efficiency = key("Electricity out over hydrogen in.", 0.5, usual=(0.3, 0.7))
    deliveries: tuple[Delivery, ...] = key("Daily timetable: `[{ hour = 10, kg = 25 }]`.", ())
    surplus_only: Flag = key("Never draw on stores, cables or gensets to meet a delivery.", False)
    price_per_kg: NonNegative = key("Earned for hydrogen delivered.", 0.0, usual=(1, 40, "price"))
    electrolyser_capex_per_kw: NonNegative | None = key(
        "Purchase cost. Required for a new asset.", None, usual=(250, 12000, "price")
    )
    compressor_capex_per_kw: NonNegative = key(
        "Purchase cost, per kW of electrolyser.", 0.0, usual=(10, 5000, "price")
    )
    tank_capex_per_kg: NonNegative = key("Purchase cost.", 0.0, usual=(10, 15000, "price"))
    fuel_cell_capex_per_kw: NonNegative = key("Purchase cost.", 0.0, usual=(250, 15000, "price"))
    opex_per_kw_year: NonNegative = key(
        "Fixed upkeep, per kW of electrolyser and of fuel cell.", 0.0, usual=(0.5, 1500, "price")
    )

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


class Biomass(Converted, Generator):
    """A renewable plant that covers what stores cannot, until the year's fuel is gone."""

    type: Literal["biomass"]
    electricity_kwh_per_t: Positive = key("Electricity from a tonne of fuel.", usual=(100, 3000))
    annual_fuel_t: NonNegative | None = key("Fuel to be had each year. Default: no limit.", None)
    fuel_price_per_t: NonNegative = key("Cost of the fuel.", 0.0, usual=(2, 800, "price"))
