"""Cables, and the hourly choice between them and the gensets."""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Fleet
from mcrisk.dispatch.limits import runnable
from mcrisk.dispatch.records import SMALLEST
from synth.compiling import step

# Rows of each cable's arrays.
IMPORT, EXPORT = range(2)


class Cables(NamedTuple):
    """Each (cables, 2, hours), at the island's end."""

    limit_kw: np.ndarray
    price_per_kwh: np.ndarray
    flow_kw: np.ndarray  # filled by the kernel


@step
def trade(cables: Cables, side: int, hour: int, kw: float) -> tuple[float, float]:
    """Send up to `kw` through the cables, the best price first. Returns the kW sent and their price.

    Nothing is exported at a negative price.
    """
    limits, prices, flows = cables
    sign = 1.0 if side == IMPORT else -1.0
    sent = money = 0.0
    for cable in range(len(flows)):
        ahead_kw, price = 0.0, prices[cable, side, hour]
        for other in range(len(flows)):
            rival = prices[other, side, hour]
            if sign * rival < sign * price or (rival == price and other < cable):
                ahead_kw += limits[other, side, hour]
        share = (
            min(max(kw - ahead_kw, 0.0), limits[cable, side, hour]) if side == IMPORT or price >= 0 else 0.0
        )
        flows[cable, side, hour] = share
        sent, money = sent + share, money + share * price
    return sent, money


@step
def _genset_cost(fleet: Fleet, available: int, kw: float) -> float:
    """An hour's cost of loading units in their order, or of the best single unit if that is less."""
    stacked, alone, left_kw = 0.0, np.inf, kw
    for unit in range(len(fleet.max_kw)):
        if available >> unit & 1:
            a, b, c = fleet.cost[unit, 0], fleet.cost[unit, 1], fleet.cost[unit, 2]
            if left_kw > 1e-9 * kw:
                output = min(max(left_kw, fleet.min_kw[unit]), fleet.max_kw[unit])
                stacked, left_kw = stacked + a + output * (b + c * output), left_kw - output
            if fleet.max_kw[unit] >= kw:
                output = max(kw, fleet.min_kw[unit])
                alone = min(alone, a + output * (b + c * output))
    return min(stacked, alone)


@step
def genset_share(
    fleet: Fleet, available: int, limits: np.ndarray, cables: Cables, hour: int, range_kw: tuple[float, float]
) -> float:
    """How much the gensets should make so that they and the imports cost least, starts aside.

    `range_kw` is what is needed of both, and the least that the gensets must make.
    The candidates are that least, and each further unit loaded in full, in the fleet's order.
    """
    (needed_kw, least_kw), smallest_kw = range_kw, limits[SMALLEST, hour]
    best_kw = runnable(limits, hour, max(least_kw, smallest_kw)) if least_kw > 0 else 0.0
    best = _genset_cost(fleet, available, best_kw) + trade(cables, IMPORT, hour, needed_kw - best_kw)[1]
    stack_kw = 0.0
    for unit in range(len(fleet.max_kw)):
        if available >> unit & 1 and stack_kw < needed_kw:
            stack_kw += fleet.max_kw[unit]
            kw = runnable(limits, hour, max(min(stack_kw, needed_kw), smallest_kw))
            if kw > least_kw:
                cost = _genset_cost(fleet, available, kw) + trade(cables, IMPORT, hour, needed_kw - kw)[1]
                if cost < best - 1e-12 * abs(best):
                    best_kw, best = kw, cost
    return best_kw
