"""What a kWh is worth through the year in storage that is no battery: hydrogen, fuel or water."""

import numpy as np

from mcrisk.dispatch.least_cost import line_ups, outlook
from mcrisk.dispatch.least_cost.values import Tank, sweep
from mcrisk.parts import Store
from mcrisk.simulation.learning.setting import Setting
from mcrisk.year import HOURS

LEVELS, CLASSES, BINS = 32, 3, 5


def worths(setting: Setting) -> np.ndarray:
    """(any year or the last, stores, modes, hours, steps). Each store is learnt beside those after it."""
    first, stores = setting.costs.batteries, list(setting.run.storage.parts.values())
    modes, seen = len(setting.modes.facts), None
    found = np.zeros((2, len(stores) - first, modes, HOURS, LEVELS - 1), np.float32)
    for row in reversed(range(first, len(stores))):
        store, span_kwh = stores[row], setting.spans_kwh[row]
        lasts_h = span_kwh * setting.costs.efficiencies[row, 1] / (store.discharge_kw or 1e-9)
        if not span_kwh or (store.is_stock and lasts_h >= HOURS):
            continue
        seen = seen or outlook.fit(_after_batteries(setting), CLASSES, BINS)[1]
        market = setting.market(
            {other: found[0, other - first, 0] for other in range(row + 1, len(stores))}, True
        )
        graph = line_ups.without_memory(len(setting.line_ups))
        problem = seen, setting.modes, market, _tank(setting, row, store), graph
        ahead = np.zeros((modes, CLASSES, 1, LEVELS))
        table = np.empty((HOURS, *ahead.shape), np.float32)
        # What is left at the end is worth nothing: in the last year, and of a year's fuel in any.
        for kept, rounds in ((found[1], 1), (found[0], 0 if store.is_stock else 2)):
            sweep(np.arange(HOURS), rounds, setting.tolerance(span_kwh), problem, ahead, table)
            worth = -np.diff(table[:, :, :, 0].transpose(2, 1, 0, 3)) / np.float32(span_kwh / (LEVELS - 1))
            kept[row - first] = (worth.sum(axis=0) + worth[CLASSES // 2]) / (CLASSES + 1)
    return found


def _after_batteries(setting: Setting) -> np.ndarray:
    """The past years, with the batteries taking each surplus and giving it back at once."""
    seen, tank = setting.seen.copy(), setting.tank(setting.batteries, 2, 1.0, 0)
    seen[outlook.RENEWABLE] += outlook.evened(
        setting.net_kw, tank.charge_kw, tank.discharge_kw, *tank.battery[:2]
    )
    return seen


def _tank(setting: Setting, row: int, store: Store) -> Tank:
    costs, level_kwh = setting.costs, setting.spans_kwh[row] / (LEVELS - 1)
    tank = setting.tank(slice(row, row + 1), LEVELS, 1.0, HOURS)._replace(
        inflow=setting.inflow_kw[row] / level_kwh
    )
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
