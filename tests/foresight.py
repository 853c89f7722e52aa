"""A floor under the cost of running gensets beside a reservoir, with every hour known in advance.

Starts are free, and an hour may mix its ways of running, so no operator and no mixed-integer program can do
better. What the water can save is then concave and in straight pieces, which a backward pass adds up exactly.
It shares no code with mcrisk's dispatch.
"""

from itertools import product

import numpy as np
from numba import njit

UNSERVED_PER_KWH = 5.0


def hourly_cost(gensets, kw):
    """Of the best set of units for each of some demands, at 1 a litre."""
    best, gensets = np.inf, sorted(gensets, key=lambda genset: genset["fuel_curve"][1])
    for counts in product(*(range(genset["count"] + 1) for genset in gensets)):
        running = [
            (count * g["capacity_kw"], g["min_load"], *g["fuel_curve"])
            for count, g in zip(counts, gensets, strict=True)
        ]
        cost = sum(rated * (idle + least * slope) for rated, least, idle, slope in running)
        left_kw = np.maximum(kw - sum(rated * least for rated, least, _, _ in running), 0)
        for rated, least, _, slope in running:
            cost, left_kw = (
                cost + slope * np.minimum(left_kw, rated * (1 - least)),
                np.maximum(left_kw - rated * (1 - least), 0),
            )
        best = np.minimum(best, cost + left_kw * UNSERVED_PER_KWH)
    return best


def savings(gensets, load_kw, turbine_kw):
    """The kW of water that save each price in an hour, and its cost without water. Sizes are whole kW."""
    kw = np.arange(min(load_kw, turbine_kw) + 1)
    cost, at, pieces = hourly_cost(gensets, load_kw - kw), 0, {}
    while at < len(kw) - 1:
        prices = ((cost[at] - cost[at + 1 :]) / (kw[at + 1 :] - kw[at])).round(12)
        width = len(prices) - prices[::-1].argmax()
        pieces[prices.max()], at = width, at + width
    return pieces, cost[0]


def least_cost(gensets, load_kw, inflow_kw, turbine_kw, span_kwh, first_kwh):
    """Energies are those that the turbine would deliver. The load takes a few whole values."""
    loads_kw, kinds = np.unique(np.round(load_kw), return_inverse=True)
    pieces, costs = zip(*(savings(gensets, kw, turbine_kw) for kw in loads_kw), strict=True)
    prices = np.array(sorted({price for hour in pieces for price in hour}, reverse=True))
    widths_kw = np.array([[hour.get(price, 0) for price in prices] for hour in pieces], float)
    return np.array(costs)[kinds].sum() - _saved(
        kinds, widths_kw, prices, np.r_[first_kwh + inflow_kw[0], inflow_kw[1:]], span_kwh
    )


@njit
def _saved(kinds, widths_kw, prices, inflow_kw, span_kwh):
    worth_kwh, saved = np.zeros(len(prices)), 0.0  # the stored energy that would save each price
    for hour in range(len(kinds) - 1, -1, -1):
        left_kwh, room_kwh = inflow_kw[hour], span_kwh
        for step in range(len(prices)):
            worth_kwh[step] += widths_kw[kinds[hour], step]
            used_kwh = min(left_kwh, worth_kwh[step])
            worth_kwh[step] = min(worth_kwh[step] - used_kwh, room_kwh)
            saved, left_kwh, room_kwh = (
                saved + prices[step] * used_kwh,
                left_kwh - used_kwh,
                room_kwh - worth_kwh[step],
            )
    return saved
