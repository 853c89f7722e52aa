"""A plant and its past years, as the backward recursion takes them."""

import numpy as np

from mcrisk.dispatch.interconnectors import EXPORT, IMPORT
from mcrisk.dispatch.least_cost import line_ups, merit, outlook, peaks
from mcrisk.dispatch.least_cost.offers import MOST_TO_GIVE
from mcrisk.dispatch.least_cost.outlook import KIND_OF_HOUR, KINDS
from mcrisk.dispatch.least_cost.values import Market, Modes, Tank
from mcrisk.simulation.case import CaseRun
from mcrisk.simulation.learning.modes import by_kind, outages
from mcrisk.year import HOURS, MONTH_OF_HOUR


class Setting:
    """`run` is the plant, which stays the same, on its past years."""

    def __init__(self, run: CaseRun) -> None:
        assert run.costs and run.policy
        self.run, self.costs, self._policy = run, run.costs, run.policy
        seen = []
        for year in reversed(range(run.lifetime.years)):  # which leaves the first prepared
            run.prepare(year)
            series = run.load_kw, run.sources.total_kw, run.forced_kw, run.policy.share_at_risk
            seen.append(np.array(series))
        self.seen = np.hstack(seen[::-1])
        self.net_kw = self.seen[outlook.LOAD] - self.seen[outlook.RENEWABLE]
        self.batteries, self.spans_kwh = slice(run.costs.batteries), run.costs.spans_kwh(0)
        units = {1 << bit: unit for bit, unit in enumerate(run.gensets.units) if unit.asset.serves_in(1)}
        serving, pinned = sum(units), sum(bit for bit, unit in units.items() if unit.part.must_run)
        self.line_ups = line_ups.choose(run.costs.units, run.gensets.kinds, serving, pinned)
        self.outages = outages(run, serving)
        self.modes = self._menus(pinned)
        self._prices = run.links.record.price_per_kwh
        self.has_hourly_prices = bool((self._prices != self._prices[:, :, :1]).any())
        self._limits_kw = np.zeros((len(run.links.parts), 2))
        for cable, (name, link) in enumerate(run.links.parts.items()):
            if run.plant.assets[name].serves_in(1):
                self._limits_kw[cable] = link.import_kw, link.export_kw
        self.peaks_kw = np.full((len(run.links.parts), 12), np.inf)
        for cable in np.flatnonzero(run.costs.charges_per_kw).tolist():
            self.peaks_kw[cable] = self._targets_kw(cable)

    def _menus(self, pinned: int) -> Modes:
        menus, units, shed_price = [], self.costs.units, self.costs.shed_price()
        for available in self.outages.available:
            menus.append(line_ups.new_menu(units, len(self.line_ups)))
            line_ups.fill_menu(units, self.line_ups, (available, pinned & available), shed_price, *menus[-1])
        cuts = 1 + (self.outages.failing_cable >= 0)
        facts, pieces = (np.array(part * cuts) for part in zip(*menus, strict=True))
        return Modes(facts, pieces, np.arange(len(facts)) >= len(menus), self.outages.chances)

    def _targets_kw(self, cable: int) -> np.ndarray:
        """Of a cable with a demand charge. The others are taken to be used first."""
        tank, charge_per_kw = self.tank(self.batteries, 2, 1.0, 0), self.costs.charges_per_kw[cable]
        (fill_per_kw, drain_per_kw, wear), buying = tank.battery, self._prices[cable, IMPORT].mean()
        fleet_kw = self.modes.facts[0, -1, line_ups.MAX_KW]
        made_per_kwh = max(self.costs.units.full_price.min() - buying, 0.0) if fleet_kw else 0.0
        shaving = peaks.Shaving(
            charge_per_kw=charge_per_kw,
            span_kwh=1 / drain_per_kw,
            battery_kw=tank.discharge_kw,
            round_trip=fill_per_kw / drain_per_kw,
            battery_per_kwh=wear + max(buying, 0.0) * (drain_per_kw / fill_per_kw - 1),
            other_kw=fleet_kw * (made_per_kwh < charge_per_kw),
            other_per_kwh=made_per_kwh,
        )
        others_kw = self._limits_kw[:, IMPORT].sum() - self._limits_kw[cable, IMPORT]
        return peaks.targets_kw(
            self.net_kw - others_kw, shaving, outlook.distinct_years(self.seen[outlook.LOAD])
        )

    def market(self, worths: dict[int, np.ndarray], is_hourly: bool) -> Market:
        """The cables, and the stores whose energy has a worth by (hours, levels)."""
        run, terms, record = self.run, self.costs.terms(0, 2, self.line_ups, 1.0), self.run.storage.record
        offers: list[tuple] = []
        for cable, (limits_kw, prices) in enumerate(zip(self._limits_kw, self._prices, strict=True)):
            below_kw = np.minimum(limits_kw[IMPORT], self.peaks_kw[cable, MONTH_OF_HOUR])
            fails, above = cable == self.outages.failing_cable, prices[IMPORT] + terms.peak_per_kwh[cable]
            offers.append((limits_kw[EXPORT] * (prices[EXPORT] >= 0), prices[EXPORT], merit.SELL, fails))
            offers.append((below_kw, prices[IMPORT], merit.BUY, fails))
            offers.append((limits_kw[IMPORT] - below_kw, above, merit.BUY, fails))
        for row, store in enumerate(run.storage.parts.values()):
            if row not in worths or not self.spans_kwh[row]:
                continue
            # It cannot be counted on: it gives as if it were nearly empty, and takes as if nearly full.
            # Only a year's fuel is known to last.
            worth, (into, out_of), hours = worths[row], terms.efficiencies[row], np.arange(HOURS)
            lowest = worth[hours, hours[::-1] * worth.shape[1] // HOURS * store.is_stock]
            giving = np.minimum(lowest / out_of + terms.running_per_kwh[row], MOST_TO_GIVE * terms.shed_price)
            offers.append((record.discharge_kw[row], np.maximum(giving, terms.tiny_price), merit.GIVE, False))
            if not terms.surplus_only[row]:
                offers.append((record.charge_kw[row], worth[:, -1] * into, merit.TAKE, False))
        columns = (np.broadcast_to(column, HOURS) for offer in offers for column in offer)
        kinds = KIND_OF_HOUR if is_hourly else np.arange(KINDS)
        by_slot = np.array([column if is_hourly else by_kind(column) for column in columns], float)
        return Market(
            kinds=kinds,
            offers=np.ascontiguousarray(by_slot.T).reshape(len(kinds), len(offers), 4),
            renewable_price=terms.renewable_price,
            shed_price=terms.shed_price,
            reserve_share=float(run.rules.reserve_load_share) if self._policy.holds_reserve else -1.0,
            covers_largest=self._policy.covers_largest,
        )

    def tank(self, stores: slice, levels: int, wear_share: float, slots: int) -> Tank:
        """Some stores as one, without their deliveries."""
        record, spans_kwh = self.run.storage.record, self.spans_kwh[stores]
        (battery, level_kwh), used = self.costs.pooled(stores, 0, levels, wear_share), spans_kwh > 0
        kept = np.average(record.kept_per_hour[stores], weights=spans_kwh) if used.any() else 1.0
        return Tank(
            battery=battery,
            charge_kw=float((record.charge_kw[stores] * used).sum()),
            discharge_kw=float((record.discharge_kw[stores] * used).sum()),
            kept_per_hour=float(kept),
            floor=float(((record.max_kwh[stores] - spans_kwh) * used).sum() / level_kwh),
            offtake=np.full(slots, (record.drain_kw[stores] * used).sum() / level_kwh),
            missed_price=0.0,
            surplus_only=False,
            patience=1.0,
        )

    def tolerance(self, span_kwh: float) -> float:
        """The change in its values below which a store's table has settled."""
        return 0.002 * self.costs.highest_per_kwh() * max(span_kwh, self.seen[outlook.LOAD].mean())
