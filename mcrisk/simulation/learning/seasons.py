"""What a kWh is worth through the year in storage that is no battery: hydrogen, fuel or water."""

import numpy as np

from mcrisk.dispatch.least_cost import line_ups, outlook, water
from mcrisk.dispatch.least_cost.values import Tank, sweep
from mcrisk.parts import Store
from mcrisk.simulation.learning.setting import Setting
from mcrisk.year import HOURS

LEVELS, CLASSES, BINS = 32, 3, 5


def worths(setting: Setting) -> tuple[np.ndarray, water.Water | None]:
    """(any year or the last, stores, modes, hours, steps), and the values of water.

    Those are learnt first, and here water has its usual value. Each other store is learnt beside
    those after it.
    """
    first, stores = setting.costs.batteries, list(setting.run.storage.parts.values())
    modes, seen = len(setting.modes.facts), None
    found = np.zeros((2, len(stores) - first, modes, HOURS, LEVELS - 1), np.float32)
    rated_kw = np.array([store.discharge_kw for store in stores]) / setting.costs.efficiencies[:, 1]
    is_ample = np.array([store.is_stock for store in stores], bool) & (setting.spans_kwh >= HOURS * rated_kw)
    reservoirs, learnt = np.flatnonzero(setting.costs.is_water & (setting.spans_kwh > 0)), None
    if len(reservoirs):
        ample = {row: found[0, row - first, 0] for row in np.flatnonzero(is_ample).tolist()}
        learnt, usual = _water(setting, reservoirs, ample)
        found[:, reservoirs - first] = usual.repeat(24)[:, None]
    for row in reversed(range(first, len(stores))):
        store, span_kwh = stores[row], setting.spans_kwh[row]
        if not span_kwh or is_ample[row] or row in reservoirs:
            continue
        seen = seen or outlook.fit(_after_batteries(setting), CLASSES, BINS)[1]
        beside = sorted({*range(row + 1, len(stores)), *reservoirs.tolist()})
        market = setting.market({other: found[0, other - first, 0] for other in beside}, True)
        graph = line_ups.without_memory(len(setting.line_ups))
        problem = seen, setting.modes, market, _tank(setting, row, store), graph
        ahead = np.zeros((modes, CLASSES, 1, LEVELS))
        table = np.empty((HOURS, *ahead.shape), np.float32)
        # What is left at the end is worth nothing: in the last year, and of a year's fuel in any.
        for kept, rounds in ((found[1], 1), (found[0], 0 if store.is_stock else 2)):
            sweep(np.arange(HOURS), rounds, setting.tolerance(span_kwh), problem, ahead, table)
            worth = -np.diff(table[:, :, :, 0].transpose(2, 1, 0, 3)) / np.float32(span_kwh / (LEVELS - 1))
            kept[row - first] = (worth.sum(axis=0) + worth[CLASSES // 2]) / (CLASSES + 1)
    return found, learnt


def _water(
    setting: Setting, rows: np.ndarray, others: dict[int, np.ndarray]
) -> tuple[water.Water, np.ndarray]:
    """The reservoirs as one, whose turbines and pumps share each output by their ratings."""
    storage, costs = setting.run.storage, setting.costs
    record, shares = storage.record, np.r_[1e-9, np.linspace(0, 1, 41)[1:]]
    given_kw, pump_kw = record.discharge_kw[rows], record.charge_kw[rows]
    drawn_kw = sum(storage.drawn_kw(row, shares * record.discharge_kw[row]) for row in rows)
    running = costs.terms(0, 2, setting.line_ups, 1.0).running_per_kwh[rows]
    reservoir = water.Reservoir(
        span_kwh=float(setting.spans_kwh[rows].sum()),
        output_kw=np.r_[-pump_kw.sum(), 0.0, shares * given_kw.sum()],
        drawn_kw=np.r_[-(pump_kw * record.charge_efficiency[rows]).sum(), 0.0, drawn_kw],
        running_per_kwh=float((running * given_kw).sum() / (given_kw.sum() or 1)),
        drain_kw=float(record.drain_kw[rows].sum()),
    )
    # Prices lie closest where the gensets' and the cables' do.
    usual, top = min(costs.usual_per_kwh(), costs.highest_per_kwh()) * 0.85, costs.shed_price()
    prices = np.r_[0.0, np.geomspace(1e-3 * usual, top, 40), np.geomspace(0.4 * usual, 2 * usual, 80)]
    prices = np.unique(prices[prices <= top])
    mode_shares = np.linalg.matrix_power(setting.modes.chances.mean(axis=0), HOURS)[0].round(9)
    seen = outlook.fit(_after_batteries(setting), 1, 20)[1]
    draws_kw = water.draws_kw(
        seen, setting.modes, mode_shares, setting.market(others, False), reservoir, prices
    )
    draws_kw[:, 0] = draws_kw[:, 1]  # free water is not wasted
    return water.learn(reservoir, storage.daily_inflow_kw(slice(None)), prices, draws_kw)


def _after_batteries(setting: Setting) -> np.ndarray:
    """The past years, with the batteries taking each surplus and giving it back at once."""
    seen, tank = setting.seen.copy(), setting.tank(setting.batteries, 2, 1.0, 0)
    seen[outlook.RENEWABLE] += outlook.evened(
        setting.net_kw, tank.charge_kw, tank.discharge_kw, *tank.battery[:2]
    )
    return seen


def _tank(setting: Setting, row: int, store: Store) -> Tank:
    costs, level_kwh = setting.costs, setting.spans_kwh[row] / (LEVELS - 1)
    tank = setting.tank(slice(row, row + 1), LEVELS, 1.0, HOURS)
    if not (offtake := store.offtake):
        return tank
    # A delivery that must be met is made at the last moment, at whatever that costs.
    missed = 2 * costs.highest_per_kwh() / costs.efficiencies[row, 0]
    if offtake.surplus_only:
        sales = costs.assets[row].rate("sales", "delivered_kg") * offtake.efficiency / store.kwh_per_unit
        missed = max(sales, 0.1 * costs.highest_per_kwh())
    taken = np.tile(setting.run.storage.record.offtake_kwh[row], HOURS // 24) / level_kwh
    return tank._replace(
        offtake=taken, missed_price=float(missed * level_kwh), surplus_only=offtake.surplus_only
    )
