"""A case's stores, year by year: batteries, then hydrogen plants, then biomass.

To the kernels all three are a level between two limits. A year's biomass is a store that is filled once
a year and never charged.
"""

from typing import Any

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.assets import Battery, Biomass, Cable, Genset, Hydrogen, Source
from mcrisk.dispatch.general import ARRIVING, FED, GRID
from mcrisk.dispatch.records import CHARGE, DISCHARGE, LEVEL, StoreRules, Stores
from mcrisk.dispatch.totals import total
from mcrisk.finance.equipment import is_renewed, lives_used, yearly_wear
from mcrisk.parts.converter import POINTS, power_points
from mcrisk.plant import hydrogen
from mcrisk.simulation.lifetime import Lifetime, in_service
from mcrisk.simulation.outages import HOURS

Store = Battery | Hydrogen | Biomass


def _ratings(asset: Store) -> tuple[float, float, float, float]:
    """Most kW in and out, and the efficiencies in and out, without the converter."""
    if isinstance(asset, Battery):
        return asset.rated_kw(), asset.rated_kw(), asset.charge_efficiency, asset.discharge_efficiency
    if isinstance(asset, Hydrogen):
        out = asset.tank_out_efficiency * asset.fuel_cell_efficiency
        return asset.electrolyser_kw, asset.fuel_cell_kw, hydrogen.filling_efficiency(asset), out
    return 0.0, asset.capacity_kw, 1.0, 1.0


class Storage:
    """`stores` and `rules` have an entry for each of `assets`."""

    def __init__(self, design: Design, case: Case, lifetime: Lifetime) -> None:
        self.assets: dict[str, Store] = {
            **{name: battery for name, battery in design.case(case, Battery).items() if battery.capacity_kwh},
            **design.case(case, Hydrogen),
            **design.case(case, Biomass),
        }
        count = len(self.assets)
        self.stores = stores = Stores._make([*np.zeros((9, count)), np.ones((count, HOURS), np.uint8)])
        is_battery = np.array([isinstance(asset, Battery) for asset in self.assets.values()], bool)
        self.rules = StoreRules(
            is_battery,
            np.zeros((count, 3, POINTS)),
            np.zeros((count, 24)),
            np.zeros((count, 24)),
            np.empty((count, HOURS)),
        )
        self._design, self._case, self._horizon_years = design, case, design.finance.years
        self._stops = [lifetime.stops(name, asset) for name, asset in self.assets.items()]
        self._wear = [a.age_years * yearly_wear(a, self._horizon_years) for a in self.assets.values()]
        self._renewed = [is_renewed(asset) for asset in self.assets.values()]
        for row, asset in enumerate(self.assets.values()):
            in_kw, out_kw, into, out_of = _ratings(asset)
            if converter := asset.converter:
                in_kw, out_kw = min(in_kw, converter.capacity_kw), min(out_kw, converter.capacity_kw)
                into, out_of = into * converter.efficiency, out_of * converter.efficiency
                if converter.efficiency_curve:
                    self.rules.converter_kw[row] = power_points(converter)
            stores.charge_kw[row], stores.discharge_kw[row] = in_kw, out_kw
            stores.charge_efficiency[row], stores.discharge_efficiency[row] = into, out_of
            lost = asset.self_discharge_per_day if isinstance(asset, Battery) else 0.0
            stores.kept_per_hour[row] = (1 - lost) ** (1 / 24)
        self.is_simple = count <= 1 and bool(is_battery.all()) and not self.rules.converter_kw.any()

    def prepare(self, year: int) -> None:
        """Set the limits of a year, counted from 0."""
        stores = self.stores
        for row, asset in enumerate(self.assets.values()):
            if self._stops[row] is not None:
                in_service(self._stops[row], year, stores.up[row])
            if isinstance(asset, Battery):
                floor_kwh, top_kwh, first_kwh = self._battery_limits(row, asset)
            elif isinstance(asset, Hydrogen):
                floor_kwh, top_kwh, first_kwh = self._tank_limits(row, asset, year)
            else:
                # Without a limit, more than any converter could let it burn.
                fuel_kwh = (
                    np.inf
                    if asset.annual_fuel_t is None
                    else asset.annual_fuel_t * asset.electricity_kwh_per_t
                )
                floor_kwh, top_kwh = 0.0, min(fuel_kwh, 100 * HOURS * asset.capacity_kw)
                stores.level_kwh[row] = first_kwh = top_kwh
            stores.floor_kwh[row], stores.top_kwh[row] = floor_kwh, top_kwh
            if year + 1 == asset.first_year:
                stores.level_kwh[row] = first_kwh
                is_fossil = first_kwh > 0 and self._starts_fossil(asset, first_kwh > floor_kwh)
                stores.fossil_kwh[row] = first_kwh if is_fossil else 0.0
            elif stores.level_kwh[row] > top_kwh:  # it has faded
                stores.fossil_kwh[row] *= top_kwh / stores.level_kwh[row]
                stores.level_kwh[row] = top_kwh

    def _starts_fossil(self, asset: Store, is_charged: bool) -> bool:
        """A first charge is not known to be renewable, unless the system has no other energy.

        What lies below a battery's lowest charge matters only where it could not be renewable.
        """
        if isinstance(asset, Biomass):
            return False
        design, case = self._design, self._case
        fossil = [genset.count * genset.capacity_kw for genset in design.case(case, Genset).values()]
        fossil += [cable.import_kw for cable in design.case(case, Cable).values()]
        clean = [a.capacity_kw for a in design.case(case).values() if isinstance(a, Source | Biomass)]
        return any(fossil) and (is_charged or isinstance(asset, Hydrogen) or not any(clean))

    def _battery_limits(self, row: int, asset: Battery) -> tuple[float, float, float]:
        """Capacity falls in step with wear, and keeps through a year what it had at the year's start."""
        worn = max(self._wear[row] - self._renewed[row] * lives_used(self._wear[row]), 0.0)
        top_kwh = asset.capacity_kwh * max(1 - (1 - asset.end_of_life_capacity) * worn, 0.0)
        floor_kwh = top_kwh * (1 - asset.depth_of_discharge)
        return floor_kwh, top_kwh, max(top_kwh * (asset.initial_soc or 0), floor_kwh)

    def _tank_limits(self, row: int, asset: Hydrogen, year: int) -> tuple[float, float, float]:
        """The fuel cell leaves a day's deliveries in the tank."""
        top_kwh = asset.tank_kg * hydrogen.KWH_PER_KG
        self.rules.takes_kwh[row] = takes_kwh = hydrogen.takes_kwh(asset) * asset.serves_in(year + 1)
        if not asset.surplus_only:
            gain_kwh = (
                self._behind_converter(row, ARRIVING, self.stores.charge_kw[row])
                * self.stores.charge_efficiency[row]
            )
            self.rules.holds_kwh[row] = hydrogen.holds_kwh(takes_kwh, gain_kwh, top_kwh)
        floor_kwh = min(max(takes_kwh.sum(), self.rules.holds_kwh[row].max()), top_kwh)
        return floor_kwh, top_kwh, top_kwh * asset.initial_fill

    def _behind_converter(self, row: int, side: int, grid_kw: Any) -> Any:
        points_kw = self.rules.converter_kw[row]
        return np.interp(grid_kw, points_kw[GRID], points_kw[side]) if points_kw[GRID, -1] else grid_kw

    def totals(self, year: int, flows: np.ndarray) -> dict[str, float]:
        """The year's ledger. It also ages the batteries."""
        totals: dict[str, float] = {}
        for row, (name, asset) in enumerate(self.assets.items()):
            given_kw = flows[row, DISCHARGE]
            fed_kwh = totals[f"{name}.kwh"] = total(given_kw)
            totals[f"{name}.charge_kwh"] = total(flows[row, CHARGE])
            if asset.converter:
                fed_kwh = total(self._behind_converter(row, FED, given_kw))
            drawn_kwh = fed_kwh / self.stores.discharge_efficiency[row]
            if isinstance(asset, Battery):
                totals[f"{name}.cycles"] = cycles = drawn_kwh / (
                    asset.capacity_kwh * asset.depth_of_discharge
                )
                self._wear[row] += yearly_wear(asset, self._horizon_years, cycles) * asset.serves_in(year + 1)
            elif isinstance(asset, Hydrogen):
                delivered_kg, missed_kg = self._deliveries_kg(row, asset)
                totals |= {f"{name}.delivered_kg": total(delivered_kg), f"{name}.missed_kg": total(missed_kg)}
            else:
                totals[f"{name}.drawn_kwh"] = drawn_kwh
        return totals

    def _deliveries_kg(self, row: int, asset: Hydrogen) -> tuple[np.ndarray, np.ndarray]:
        taken_kwh, kg_per_kwh = self.rules.taken_kwh[row], asset.tank_out_efficiency / hydrogen.KWH_PER_KG
        missed_kg = (np.tile(self.rules.takes_kwh[row], HOURS // 24) - taken_kwh) * kg_per_kwh
        return taken_kwh * kg_per_kwh, np.where(missed_kg > 1e-9, missed_kg, 0.0)

    def hours(self, flows: np.ndarray) -> dict[str, np.ndarray]:
        """Each store's own hourly columns."""
        columns = {}
        for row, (name, asset) in enumerate(self.assets.items()):
            if isinstance(asset, Biomass):
                columns[f"{name}.kw"] = flows[row, DISCHARGE]
                continue
            columns |= {
                f"{name}.charge_kw": flows[row, CHARGE],
                f"{name}.discharge_kw": flows[row, DISCHARGE],
            }
            if isinstance(asset, Battery):
                columns[f"{name}.level_kwh"] = flows[row, LEVEL]
            else:
                columns[f"{name}.level_kg"] = flows[row, LEVEL] / hydrogen.KWH_PER_KG
                columns[f"{name}.delivered_kg"], columns[f"{name}.missed_kg"] = self._deliveries_kg(
                    row, asset
                )
        return columns
