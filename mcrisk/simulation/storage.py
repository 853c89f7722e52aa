"""A case's storage, year by year: short-term first, then long-term, then what has energy of its own."""

from typing import Any

import numpy as np

from mcrisk.dispatch import records as rows
from mcrisk.dispatch.totals import total
from mcrisk.finance.equipment import lives_used
from mcrisk.parts import Link, Offtake, Plant, Source, Store, Thermal
from mcrisk.parts.converter import POINTS, power_points
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.year import HOURS, MONTH_STARTS_H, of_year

_FIRST_DAYS = MONTH_STARTS_H // 24


class Storage:
    """`record` has an entry for each of `parts`."""

    def __init__(self, plant: Plant, lifetime: Lifetime, follows_rules: bool = True) -> None:
        found = [(n, s) for n, s in plant.of(Store).items() if s.capacity or not s.short_term]
        self._follows_rules = follows_rules
        self.parts = dict(sorted(found, key=lambda item: (not item[1].short_term, item[1].generates)))
        self._plant, self._lifetime, count = plant, lifetime, len(found)
        self.record = record = rows.Storage(
            min_kwh=np.zeros(count),
            max_kwh=np.zeros(count),
            charge_kw=np.zeros(count),
            discharge_kw=np.zeros(count),
            charge_efficiency=np.zeros(count),
            discharge_efficiency=np.zeros(count),
            kept_per_hour=np.zeros(count),
            soc_kwh=np.zeros(count),
            fossil_kwh=np.zeros(count),
            up=np.ones((count, HOURS)),
            is_short_term=np.array([store.short_term for store in self.parts.values()], bool),
            backup_kwh=np.zeros(count),
            converter_kw=np.zeros((count, 3, POINTS)),
            inflow_kw=np.zeros((count, HOURS)),
            offtake_kwh=np.zeros((count, 24)),
            target_kwh=np.zeros((count, 24)),
            sheddable_kw=np.zeros(HOURS),
            drain_kw=np.array([store.drain_kw for store in self.parts.values()], float),
            rule_kwh=np.zeros((count, HOURS // 24)),
            basin_kwh=np.array(
                [np.inf if s.basin is None else s.basin * s.kwh_per_unit for s in self.parts.values()], float
            ),
            circuit_kwh=np.full(count, np.inf),
        )
        self._assets = [plant.assets[name] for name in self.parts]
        self._wear = [asset.age_years * asset.yearly_wear(lifetime.years) for asset in self._assets]
        self._rebuilt = [[(1.0, 0.0)] for _ in self._assets]  # shares, and the wear when each was new
        self._renewed = [asset.is_renewed() for asset in self._assets]
        harmed = {name for name, _ in lifetime.intact}
        self._has_stops = [n in harmed or lifetime.stops(n, plant.assets[n]) is not None for n in self.parts]
        for row, store in enumerate(self.parts.values()):
            converter = store.converter
            most_kw, through = (converter.capacity_kw, converter.efficiency) if converter else (np.inf, 1.0)
            if converter and converter.efficiency_curve:
                record.converter_kw[row] = power_points(converter)
            elif store.curve:
                record.converter_kw[row] = store.curve()
            record.charge_kw[row] = min(store.charge_kw, most_kw)
            record.discharge_kw[row] = min(store.discharge_kw, most_kw)
            record.charge_efficiency[row] = store.charge_efficiency * through
            record.discharge_efficiency[row] = store.discharge_efficiency * through
            record.kept_per_hour[row] = (1 - store.self_discharge_per_day) ** (1 / 24)
        is_plain = all(
            s.is_battery and not (s.backup_share or s.drain_kw or s.rule_curve) for s in self.parts.values()
        )
        self.is_simple = count <= 1 and is_plain and not record.converter_kw.any()

    def prepare(self, year: int) -> None:
        """Set the limits of a year, counted from 0. Capacity keeps through it what it had at its start."""
        record = self.record
        for row, ((name, store), asset) in enumerate(zip(self.parts.items(), self._assets, strict=True)):
            if self._has_stops[row]:
                record.up[row] = self._lifetime.working(name, asset, year)
            if store.inflow_kw:
                inflow_kw = self._lifetime.profile(name, asset, store.inflow_kw)
                record.inflow_kw[row] = of_year(inflow_kw, year) * asset.serves_in(year + 1)
            max_kwh = store.capacity * store.kwh_per_unit * self._capacity_left(row)
            if store.is_stock:  # without a limit, more than any converter could let it burn
                record.soc_kwh[row] = max_kwh = min(max_kwh, 100 * HOURS * store.discharge_kw)
            record.max_kwh[row], record.min_kwh[row] = max_kwh, max_kwh * (1 - store.depth_of_discharge)
            if year + 1 == asset.first_year and not store.is_stock:
                record.soc_kwh[row] = first_kwh = max(max_kwh * store.initial_soc, record.min_kwh[row])
                is_fossil = first_kwh > 0 and self._starts_fossil(store, first_kwh > record.min_kwh[row])
                record.fossil_kwh[row] = first_kwh * is_fossil
                record.circuit_kwh[row] = first_kwh + (np.inf if store.basin is None else 0.0)
            elif record.soc_kwh[row] > max_kwh:  # it has faded
                record.fossil_kwh[row] *= max_kwh / record.soc_kwh[row]
                record.soc_kwh[row] = max_kwh
            if store.backup_share:
                record.backup_kwh[row] = store.backup_share * (max_kwh - record.min_kwh[row])
                record.target_kwh[row] = record.min_kwh[row] + record.backup_kwh[row]
            if store.rule_curve and self._follows_rules:
                shares = np.interp(
                    np.arange(HOURS // 24) + 0.5, _FIRST_DAYS, store.rule_curve, period=HOURS // 24
                )
                record.rule_kwh[row] = shares * (max_kwh - record.min_kwh[row])
            if store.offtake:
                self._plan_offtake(row, store.offtake, store.kwh_per_unit * asset.serves_in(year + 1))

    def _capacity_left(self, row: int) -> float:
        """Over that when new. A share that was rebuilt has worn only since."""
        left = 0.0
        for share, worn_before in self._rebuilt[row]:
            worn = self._wear[row] - worn_before
            own = self._assets[row].capacity_left(max(worn - self._renewed[row] * lives_used(worn), 0.0))
            left += share * (own - left)
        return left

    def _starts_fossil(self, store: Store, is_charged: bool) -> bool:
        """A first charge is not known to be renewable, unless it flowed in or there is no other energy.

        What lies below the lowest state of charge matters only where it could not be renewable.
        """
        plant = self._plant
        fossil = [units.count * units.capacity_kw for units in plant.of(Thermal).values()]
        fossil += [link.import_kw for link in plant.of(Link).values()]
        clean = [source.capacity_kw for source in plant.of(Source).values()]
        clean += [other.discharge_kw for other in self.parts.values() if other.generates]
        return any(fossil) and not store.generates and (is_charged or not any(clean))

    def _plan_offtake(self, row: int, offtake: Offtake, kwh_per_kg: float) -> None:
        """Refill as late as meets every delivery, which leaves most room for a surplus to do it for nothing.

        No power is drawn from what a day's deliveries need.
        """
        record, max_kwh, target_kwh = self.record, self.record.max_kwh[row], self.record.target_kwh[row]
        record.offtake_kwh[row] = taken_kwh = offtake.daily_kg() * kwh_per_kg / offtake.efficiency
        arriving_kw = self._behind_converter(row, rows.ARRIVING, record.charge_kw[row])
        gain_kwh = arriving_kw * record.charge_efficiency[row]
        after_kwh, never_rests = 0.0, taken_kwh.sum() > 24 * gain_kwh
        for hour in () if offtake.surplus_only else range(71, -1, -1):
            target_kwh[hour % 24] = max_kwh if never_rests else after_kwh
            after_kwh = min(taken_kwh[hour % 24] + max(after_kwh - gain_kwh, 0.0), max_kwh)
        record.min_kwh[row] = min(max(taken_kwh.sum(), target_kwh.max(), record.min_kwh[row]), max_kwh)

    def _behind_converter(self, row: int, side: int, grid_kw: Any) -> Any:
        known_kw, sought_kw = self.record.converter_kw[row, [rows.GRID, side]]
        return np.interp(grid_kw, known_kw, sought_kw) * (grid_kw > 0) if known_kw[-1] else grid_kw

    def efficiencies(self, row: int) -> tuple[float, float]:
        """A store's, in and out, with its converter at half load."""
        record = self.record
        in_kw, out_kw = record.charge_kw[row] / 2 or 1.0, record.discharge_kw[row] / 2 or 1.0
        return (
            record.charge_efficiency[row] * self._behind_converter(row, rows.ARRIVING, in_kw) / in_kw,
            record.discharge_efficiency[row] * out_kw / self._behind_converter(row, rows.FED, out_kw),
        )

    def drawn_kw(self, row: int, output_kw: Any) -> Any:
        """What a store's output takes from it."""
        return self._behind_converter(row, rows.FED, output_kw) / self.record.discharge_efficiency[row]

    def passed_kw(self) -> np.ndarray | float:
        """What the inflows of the year that is prepared could give, hour by hour."""
        fed = ((row, store) for row, store in enumerate(self.parts.values()) if store.inflow_kw)
        return sum(
            (store.passed_kw(self.record.inflow_kw[row]) * self.record.up[row] for row, store in fed), 0.0
        )

    def daily_inflow_kw(self, years: slice) -> np.ndarray:
        """Into all together, (years, 365). A slice without ends takes all the years that were drawn."""
        found = 0.0
        for (name, store), asset in zip(self.parts.items(), self._assets, strict=True):
            if store.inflow_kw and asset.serves_in(years.stop or 1):
                hourly_kw = self._lifetime.profile(name, asset, store.inflow_kw)
                if years.stop:
                    hourly_kw = np.array(
                        [of_year(hourly_kw, year) for year in range(years.start, years.stop)]
                    )
                found = found + np.einsum("ydh->yd", hourly_kw.reshape(len(hourly_kw), -1, 24)) / 24
        return found + np.zeros((1, HOURS // 24))

    def totals(self, year: int, flows: np.ndarray) -> dict[str, float]:
        """The year's ledger. It also ages the storage."""
        totals: dict[str, float] = {}
        for row, ((name, store), asset) in enumerate(zip(self.parts.items(), self._assets, strict=True)):
            given_kw, cycles = flows[row, rows.DISCHARGE], 0.0
            fed_kwh = totals[f"{name}.kwh"] = total(given_kw)
            totals[f"{name}.charge_kwh"] = total(flows[row, rows.CHARGE])
            if store.converter or store.curve:
                fed_kwh = total(self._behind_converter(row, rows.FED, given_kw))
            drawn_kwh = fed_kwh / self.record.discharge_efficiency[row]
            if store.short_term and store.capacity:
                totals[f"{name}.cycles"] = cycles = drawn_kwh / (
                    store.usable_kwh * (self._lifetime.kept(name, year) or 1)
                )
            if store.generates:
                totals |= {f"{name}.drawn_kwh": drawn_kwh, f"{name}.spilt_kwh": total(flows[row, rows.SPILL])}
            for key, kg in self._deliveries(row, store, flows).items():
                totals[f"{name}.{key}"] = total(kg)
            self._wear[row] += asset.yearly_wear(self._lifetime.years, cycles) * asset.serves_in(year + 1)
            if name in self._lifetime.rebuilt and (share := self._lifetime.rebuilt[name][year]):
                self._rebuilt[row].append((share, self._wear[row]))
        return totals

    def _deliveries(self, row: int, store: Store, flows: np.ndarray) -> dict[str, np.ndarray]:
        if not store.offtake:
            return {}
        taken_kwh, kg_per_kwh = flows[row, rows.OFFTAKE], store.offtake.efficiency / store.kwh_per_unit
        missed_kg = (np.tile(self.record.offtake_kwh[row], HOURS // 24) - taken_kwh) * kg_per_kwh
        return {"delivered_kg": taken_kwh * kg_per_kwh, "missed_kg": np.where(missed_kg > 1e-9, missed_kg, 0)}

    def _water(self, row: int, flows: np.ndarray) -> dict[str, np.ndarray]:
        """All that moves a store's level, in kWh."""
        own, record = flows[row], self.record
        return {
            "inflow": record.inflow_kw[row],
            "pumped": own[rows.CHARGE] * record.charge_efficiency[row],
            "turbined": self.drawn_kw(row, own[rows.DISCHARGE]),
            "regulation": own[rows.OFFTAKE],
            "spill": own[rows.SPILL],
        }

    def hours(self, flows: np.ndarray) -> dict[str, np.ndarray]:
        """Each store's own hourly columns."""
        columns: dict[str, np.ndarray] = {}
        for row, (name, store) in enumerate(self.parts.items()):
            own = {"kw": flows[row, rows.DISCHARGE]}
            if not store.is_stock:
                own = {"charge_kw": flows[row, rows.CHARGE], "discharge_kw": own["kw"]}
                own[f"level_{store.unit}"] = flows[row, rows.SOC] / store.kwh_per_unit
            own |= {"spill_kw": flows[row, rows.SPILL]} if store.inflow_kw else {}
            if store.unit == "m3":
                own |= {f"{key}_m3": kwh / store.kwh_per_unit for key, kwh in self._water(row, flows).items()}
            own |= self._deliveries(row, store, flows)
            columns |= {f"{name}.{key}": values for key, values in own.items()}
        return columns
