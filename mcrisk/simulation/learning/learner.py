"""Learn what stored energy and running units are worth, from past years of a plant that stays the same."""

import numpy as np

from mcrisk.dispatch.interconnectors import EXPORT, IMPORT
from mcrisk.dispatch.least_cost import line_ups, merit, outlook, peaks
from mcrisk.dispatch.least_cost.outlook import KIND_OF_HOUR, KINDS
from mcrisk.dispatch.least_cost.records import Values
from mcrisk.dispatch.least_cost.values import Market, Modes, Tank, sweep
from mcrisk.simulation.case import CaseRun
from mcrisk.simulation.costs import Lesson
from mcrisk.simulation.learning.modes import by_kind, outages
from mcrisk.year import HOURS, MONTH_OF_HOUR

# Levels of charge, classes of the weather and bins of the net load, from the finest to the coarsest.
GRIDS = ((16, 15, 14), (16, 9, 8), (16, 5, 6), (16, 3, 4), (8, 3, 4), (8, 1, 4))
# The finest is taken whose table has no more values than this, and which takes no more than about a second.
MOST_VALUES, MOST_WORK, _COARSEST_FOR_WORK = 16_000_000, 3e7, 2
SEASONAL_GRID = 32, 3, 5  # of the storage that is no battery
HOURLY_DISCOUNT = 3e-5  # on the batteries' values, so that energy is bought no sooner than it need be
_WARM_UP_H = 14 * 24


class Learner:
    """`run` is the plant on `years` past years."""

    def __init__(self, run: CaseRun, years: int) -> None:
        assert run.costs and run.policy
        self._run, self._costs, self._policy = run, run.costs, run.policy
        seen, inflows_kw = [], []
        for year in reversed(range(years)):  # which leaves the first prepared
            run.prepare(year)
            seen.append(
                np.array([run.load_kw, run.sources.total_kw, run.forced_kw, run.policy.share_at_risk])
            )
            inflows_kw.append(run.storage.record.inflow_kw.copy())
        self._seen, self._inflow_kw = np.hstack(seen[::-1]), np.mean(inflows_kw, axis=0)
        units = [unit for unit in enumerate(run.gensets.units) if unit[1].asset.serves_in(1)]
        serving, pinned = (
            sum(1 << bit for bit, unit in units if unit.part.must_run >= must) for must in (0, 1)
        )
        self._line_ups = line_ups.choose(run.costs.units, run.gensets.kinds, serving, pinned)
        self._graph = line_ups.graph(run.gensets.fleet, run.costs.units, self._line_ups)
        self._outages = outages(run, serving)
        self._modes = self._menus(pinned)
        prices = run.links.record.price_per_kwh
        self._is_hourly = bool((prices != prices[:, :, :1]).any())
        self._peaks_kw = self._peaks()
        shape = (
            len(run.storage.parts) - run.costs.batteries,
            len(self._modes.facts),
            HOURS,
            SEASONAL_GRID[0] - 1,
        )
        self._stored = np.zeros((2, *shape), np.float32)  # in any year, and in the last
        self._learn_seasons()
        self._levels, classes, bins = self._grid()
        if not run.costs.spans_kwh(0)[: run.costs.batteries].any():
            self._levels, classes, bins = (2, classes, bins) if len(self._line_ups) > 1 else (2, 1, 1)
        self._forecast, self._outlook = outlook.fit(self._seen, classes, bins)

    def _grid(self) -> tuple[int, int, int]:
        rows = (HOURS if self._is_hourly else KINDS) * len(self._modes.facts) * len(self._graph.line_up)
        work = rows * (len(self._line_ups) + 12) * (1 if self._is_hourly else self._rounds())
        for fineness, (levels, classes, bins) in enumerate(GRIDS):
            if rows * levels * classes <= MOST_VALUES and (
                work * bins <= MOST_WORK or fineness >= _COARSEST_FOR_WORK
            ):
                break
        return levels, classes, bins

    def _rounds(self) -> int:
        """The most days that a month's values take to settle: more where the batteries last longer."""
        span_kwh, daily_kwh = (
            self._costs.spans_kwh(0)[: self._costs.batteries].sum(),
            24 * self._seen[outlook.LOAD].mean(),
        )
        return int(min(4 + 4 * span_kwh / (daily_kwh or np.inf), 30))

    def _menus(self, pinned: int) -> Modes:
        menus, units = [], self._costs.units
        for available in self._outages.available:
            menus.append(line_ups.new_menu(units, len(self._line_ups)))
            line_ups.fill_menu(
                units, self._line_ups, (available, pinned & available), self._costs.shed_price(), *menus[-1]
            )
        cuts = 1 + (self._outages.failing_cable >= 0)
        facts, pieces = (np.array(part * cuts) for part in zip(*menus, strict=True))
        return Modes(facts, pieces, np.arange(len(facts)) >= len(menus), self._outages.chances)

    def _imports_kw(self) -> np.ndarray:
        links, assets = self._run.links.parts, self._run.plant.assets
        return np.array([link.import_kw * assets[name].serves_in(1) for name, link in links.items()], float)

    def _peaks(self) -> np.ndarray:
        costs, record, stores = self._costs, self._run.storage.record, slice(self._costs.batteries)
        found = np.full((len(costs.charges_per_kw), 12), np.inf)
        battery, span_kwh = costs.pooled(stores, 0, 2, 1.0)
        round_trip = battery.levels_per_kw_in / battery.levels_per_kw_out
        fleet_kw, imports_kw = self._modes.facts[0, -1, line_ups.MAX_KW], self._imports_kw()
        for cable in np.flatnonzero(costs.charges_per_kw):
            buying = self._run.links.record.price_per_kwh[cable, IMPORT].mean()
            made_per_kwh = max(costs.units.full_price.min(initial=np.inf) - buying, 0.0) if fleet_kw else 0.0
            worth_running = made_per_kwh < costs.charges_per_kw[cable]
            shaving = peaks.Shaving(
                costs.charges_per_kw[cable],
                costs.spans_kwh(0)[stores].sum() / (battery.levels_per_kw_out * span_kwh),
                record.discharge_kw[stores].sum(),
                round_trip,
                battery.cost_per_kwh + max(buying, 0.0) * (1 / round_trip - 1),
                fleet_kw * worth_running,
                made_per_kwh,
            )
            net_kw = (
                self._seen[outlook.LOAD]
                - self._seen[outlook.RENEWABLE]
                - (imports_kw.sum() - imports_kw[cable])
            )
            found[cable] = peaks.targets_kw(net_kw, shaving, outlook.distinct_years(self._seen[outlook.LOAD]))
        return found

    def _market(self, stores: range, is_hourly: bool) -> Market:
        """The cables, and some storage that is no battery, at what its energy is worth."""
        run, terms, record = self._run, self._costs.terms(0, 2, self._line_ups, 1.0), self._run.storage.record
        offers: list[tuple] = []
        for cable, (name, link) in enumerate(run.links.parts.items()):
            (buying, selling), fails = (
                run.links.record.price_per_kwh[cable, [IMPORT, EXPORT]],
                cable == self._outages.failing_cable,
            )
            most_kw, below_kw = self._imports_kw()[cable], self._peaks_kw[cable, MONTH_OF_HOUR]
            offers += [
                (
                    link.export_kw * run.plant.assets[name].serves_in(1) * (selling >= 0),
                    selling,
                    merit.SELL,
                    fails,
                ),
                (np.minimum(most_kw, below_kw), buying, merit.BUY, fails),
                (np.maximum(most_kw - below_kw, 0.0), buying + terms.peak_per_kwh[cable], merit.BUY, fails),
            ]
        for row in (row for row in stores if self._costs.assets[row].serves_in(1)):
            worth, (into, out_of) = self._stored[0, row - terms.batteries, 0], terms.efficiencies[row]
            # It cannot be counted on: it gives as if it were nearly empty, and takes as if nearly full.
            # Only a year's fuel is known to last.
            is_stock = list(run.storage.parts.values())[row].is_stock
            lowest = worth[np.arange(HOURS), np.arange(HOURS)[::-1] * worth.shape[1] // HOURS * is_stock]
            giving = np.minimum(lowest / out_of + terms.running_per_kwh[row], 0.99 * terms.shed_price)
            offers.append((record.discharge_kw[row], np.maximum(giving, terms.tiny_price), merit.GIVE, False))
            if not terms.surplus_only[row]:
                offers.append((record.charge_kw[row], worth[:, -1] * into, merit.TAKE, False))
        hourly = np.array(
            [np.broadcast_arrays(np.zeros(HOURS), *offer)[1:] for offer in offers], float
        ).reshape(-1, HOURS)
        slots = hourly if is_hourly else np.array([by_kind(row) for row in hourly]).reshape(-1, KINDS)
        return Market(
            KIND_OF_HOUR if is_hourly else np.arange(KINDS),
            np.ascontiguousarray(slots.T).reshape(slots.shape[1], len(offers), 4),
            terms.renewable_price,
            terms.shed_price,
            float(run.rules.reserve_load_share) if self._policy.holds_reserve else -1.0,
            self._policy.covers_largest,
        )

    def _tank(self, stores: slice, levels: int, wear_share: float, slots: int) -> Tank:
        costs, record = self._costs, self._run.storage.record
        spans_kwh, (battery, level_kwh) = (
            costs.spans_kwh(0)[stores],
            costs.pooled(stores, 0, levels, wear_share),
        )
        used = spans_kwh > 0
        return Tank(
            battery,
            float((record.charge_kw[stores] * used).sum()),
            float((record.discharge_kw[stores] * used).sum()),
            float(np.average(record.kept_per_hour[stores], weights=spans_kwh)) if used.any() else 1.0,
            float(((record.max_kwh[stores] - spans_kwh) * used).sum() / level_kwh),
            np.zeros(slots),
            np.zeros(slots),
            0.0,
            False,
            1 - HOURLY_DISCOUNT * (stores.start is None),
        )

    def _after_batteries(self) -> np.ndarray:
        """The past years, with the batteries taking each surplus and giving it back at once."""
        stores, seen = slice(self._costs.batteries), self._seen.copy()
        tank, spans_kwh = self._tank(stores, 2, 1.0, 0), self._costs.spans_kwh(0)[stores]
        if spans_kwh.any():
            net_kw = seen[outlook.LOAD] - seen[outlook.RENEWABLE]
            given_kw = outlook.evened(net_kw, tank.charge_kw, tank.discharge_kw, *tank.battery[:2])
            seen[outlook.RENEWABLE] += given_kw
        return seen

    def _learn_seasons(self) -> None:
        """Each store that is no battery in turn, hour by hour through the year, beside those before it."""
        run, costs, (levels, classes, bins), seasons = self._run, self._costs, SEASONAL_GRID, None
        record, stores = run.storage.record, list(run.storage.parts.values())
        for row in reversed(range(costs.batteries, len(stores))):
            store, span_kwh, (into, out_of) = stores[row], costs.spans_kwh(0)[row], costs.efficiencies[row]
            if not span_kwh or (store.is_stock and span_kwh * out_of >= HOURS * record.discharge_kw[row]):
                continue
            seasons = seasons or outlook.fit(self._after_batteries(), classes, bins)[1]
            level_kwh = span_kwh / (levels - 1)
            tank = self._tank(slice(row, row + 1), levels, 1.0, HOURS)._replace(
                inflow=self._inflow_kw[row] / level_kwh
            )
            if offtake := store.offtake:
                sales = (
                    costs.assets[row].rate("sales", "delivered_kg") * offtake.efficiency / store.kwh_per_unit
                )
                # A delivery that must be met is made at the last moment, at whatever that costs.
                missed = (
                    max(sales, 0.1 * costs.dearest_per_kwh())
                    if offtake.surplus_only
                    else 2 * costs.dearest_per_kwh() / into
                )
                taken = np.tile(record.offtake_kwh[row], HOURS // 24) / level_kwh
                tank = tank._replace(
                    offtake=taken, missed_price=float(missed * level_kwh), surplus_only=offtake.surplus_only
                )
            market = self._market(range(row + 1, len(stores)), True)
            problem = seasons, self._modes, market, tank, line_ups.without_memory(len(self._line_ups))
            ahead = np.zeros((len(self._modes.facts), classes, 1, levels))
            table = np.empty((HOURS, *ahead.shape), np.float32)
            # What is left at the end is worth nothing: to the last year, and to a year's fuel in any.
            for kept, rounds in ((self._stored[1], 1), (self._stored[0], 0 if store.is_stock else 2)):
                sweep(np.arange(HOURS), rounds, self._tolerance(span_kwh), problem, ahead, table)
                worth = -np.diff(table[:, :, :, 0].transpose(2, 1, 0, 3)) / np.float32(level_kwh)
                kept[row - costs.batteries] = (worth.sum(axis=0) + worth[classes // 2]) / (classes + 1)

    def _tolerance(self, span_kwh: float) -> float:
        return 0.002 * self._costs.dearest_per_kwh() * max(span_kwh, self._seen[outlook.LOAD].mean())

    def lesson(self, wear_share: float) -> Lesson:
        """With no price yet for load that may wait."""
        costs, slots, stores = self._costs, HOURS if self._is_hourly else KINDS, slice(self._costs.batteries)
        market = self._market(range(costs.batteries, len(costs.assets)), self._is_hourly)
        problem = (
            self._outlook,
            self._modes,
            market,
            self._tank(stores, self._levels, wear_share, slots),
            self._graph,
        )
        ahead = np.zeros(
            (len(self._modes.facts), self._outlook.chances.shape[2], len(self._graph.line_up), self._levels)
        )
        table, span_kwh = np.empty((slots, *ahead.shape), np.float32), costs.spans_kwh(0)[stores].sum()
        if self._is_hourly:
            for hours in (_WARM_UP_H, HOURS):  # the first weeks also follow the last
                sweep(np.arange(hours), 1, 0.0, problem, ahead, table)
        else:
            for month in (0, *range(11, -1, -1)):
                sweep(
                    24 * month + np.arange(24),
                    self._rounds(),
                    self._tolerance(span_kwh),
                    problem,
                    ahead,
                    table,
                )
        values = Values(
            table,
            np.arange(HOURS) if self._is_hourly else KIND_OF_HOUR,
            self._graph,
            self._modes.facts[: len(self._outages.available), -1, line_ups.MAX_KW].copy(),
            self._outages.failing_cable,
            self._stored[0],
            np.zeros((HOURS, 0), np.float32),
            np.zeros((self._outlook.chances.shape[2], 0), np.float32),
            self._peaks_kw,
        )
        names = [unit.name for unit in self._run.gensets.units]
        sets = (
            frozenset(n for bit, n in enumerate(names) if state >> bit & 1)
            for state in self._line_ups.tolist()
        )
        scales = costs.usual_per_kwh(), costs.pooled(stores, 0, self._levels, wear_share)[1]
        return Lesson(values, self._forecast, tuple(sets), self._stored[1], *scales, wear_share)
