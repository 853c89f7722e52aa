"""A large fleet as groups of like units, and what a running unit is worth to the hours that follow.

At a price λ for its energy, a running unit's least cost less its earnings is `net(λ)`. A line-up's running
cost is the largest value of λ × demand + the sum of its units' `net(λ)`, so it takes one vector of prices.
"""

from typing import Any, NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Fleet, full_load_cost_per_kwh
from mcrisk.dispatch.lanes import count_bits, fill, higher, load, lower, most, store, summed
from mcrisk.dispatch.tables import as_aligned
from synth.compiling import kernel, step

PRICE_LANES = (0, 0, 0, 0, 0)  # a vector of 2^5 prices
PRICES = 1 << len(PRICE_LANES)
# The rows of `Groups.of_step`. The first four are zero beyond the single units, so that they add up.
SINGLE, SIZE, START, COLD, UNITS, STEP_KW, ANY_START = range(7)
# Over so many hours a start is taken to pay back, where it is ranked in the merit order.
_PAYBACK_H = 8
_MOST_IN_A_STEP = 4
# Credits are the mean of those at three levels of demand, so far apart, and lean a little to half a start.
_SPREAD, _DOUBT = 0.25, 0.1


class Groups(NamedTuple):
    """A step is a unit of each group in turn, then none, then several units of a group. Steps fill a vector.

    A line-up has, in each step's lane, how many units of that step's group run.
    """

    of_unit: np.ndarray
    members: np.ndarray  # by group, as a state
    of_step: np.ndarray  # (7, steps)
    moves: np.ndarray  # (steps, steps): what each adds to a line-up
    keys: np.ndarray  # what each adds to the number that names a line-up
    partners: np.ndarray  # a bit for each step that it can be exchanged for
    prices: np.ndarray
    net: np.ndarray  # (steps, prices)
    net_by_price: np.ndarray  # (prices, steps)
    by_merit: np.ndarray  # the groups
    profit: np.ndarray  # (groups + 1, steps): of a unit, while that group or none sets the price


def _net(fleet: Fleet, prices: np.ndarray) -> np.ndarray:
    """(units, prices)."""
    a, b, c = fleet.cost.T[:, :, None]
    wanted_kw = (prices - b) / np.maximum(2 * c, 1e-100)
    kw = np.clip(wanted_kw, fleet.min_kw[:, None], fleet.max_kw[:, None])
    return a + (b - prices) * kw + c * kw**2


def _prices(fleet: Fleet) -> np.ndarray:
    """Zero, at which an excess is dumped; the corners, or some of them; and the worst gaps' middles."""
    _, b, c = fleet.cost.T
    first, last = b + 2 * c * fleet.min_kw, b + 2 * c * fleet.max_kw
    found = np.unique([first, last])
    found = np.r_[0, found[np.unique(np.linspace(0, len(found) - 1, PRICES - 1).round().astype(int))]]
    while len(found) < PRICES:
        middles, net = (found[1:] + found[:-1]) / 2, _net(fleet, found).sum(axis=0)
        worst = np.argmax(_net(fleet, middles).sum(axis=0) - (net[1:] + net[:-1]) / 2)
        found = np.insert(found, worst + 1, middles[worst])
    return found


def group(fleet: Fleet) -> tuple[Groups, tuple[int, ...]]:
    """The groups, and the lanes of a vector that holds them."""
    _, first, of_unit, counts = np.unique(
        np.column_stack(fleet[:-1]), axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    one, count = Fleet._make(column[first] for column in fleet), len(first)
    lanes, of_unit = (0,) * (5 if count < 24 else 6), of_unit.ravel()
    # Several small units at once, so that they can take the place of a large one.
    several = [
        (kind, units)
        for units in range(2, _MOST_IN_A_STEP + 1)
        for kind, kw in enumerate(one.max_kw)
        if units <= counts[kind] and (units - 1) * kw < one.max_kw.max()
    ]
    steps = [*((kind, 1) for kind in range(count)), (0, 0), *several, *[(0, 0)] * 64][: 1 << len(lanes)]
    (kinds, units), places = np.array(steps).T, np.arange(len(steps))
    is_step, is_alike = (
        (units > 0) | (places == count),
        (kinds[:, None] == kinds) & (np.outer(units, units) > 0),
    )
    partners = (is_step[:, None] & is_step & ~is_alike) @ (1 << places)
    partners[count] ^= 1 << count
    single = [
        column[kinds] * (places < count)
        for column in (np.ones(count), one.max_kw, one.start_cost, one.cold_extra)
    ]
    prices, merit = _prices(fleet), full_load_cost_per_kwh(one) + one.start_cost / (_PAYBACK_H * one.max_kw)
    net = units[:, None] * _net(one, prices)[kinds]
    found = Groups(
        of_unit,
        (of_unit == np.arange(count)[:, None]) @ (1 << np.arange(len(of_unit))),
        as_aligned(np.array([*single, units, units * one.max_kw[kinds], one.start_cost[kinds]])),
        as_aligned(is_alike * units[:, None]),
        units * np.cumprod(np.r_[1, counts[:-1] + 1])[kinds],
        partners,
        as_aligned(prices),
        as_aligned(net),
        as_aligned(net.T),
        np.argsort(merit, kind="stable"),
        as_aligned(-_net(one, np.r_[merit, 0])[kinds].T),
    )
    return found, lanes


@step
def of_steps(groups: Groups, row: int, lanes: Any) -> Any:
    """A row of `of_step`."""
    return load(groups.of_step, row << len(lanes), lanes)


@step
def counted(groups: Groups, state: int, lanes: Any) -> tuple[Any, Any, int]:
    """A state's line-up, its net at each price, and its key."""
    line_up, net, key = fill(np.float32(0), lanes), fill(np.float32(0), PRICE_LANES), 0
    for kind in range(len(groups.members)):
        count = count_bits(state & groups.members[kind])
        line_up = line_up + load(groups.moves, kind << len(lanes), lanes) * fill(np.float32(count), lanes)
        net = net + load(groups.net, kind * PRICES, PRICE_LANES) * fill(np.float32(count), PRICE_LANES)
        key += groups.keys[kind] * count
    return line_up, net, key


@step
def worth(groups: Groups, demand_kw: float) -> Any:
    """Of a demand at each price."""
    return load(groups.prices, 0, PRICE_LANES) * fill(np.float32(demand_kw), PRICE_LANES)


@step
def is_short(groups: Groups, lanes: Any, line_up: Any, need_kw: Any, firm_kw: Any) -> bool:
    """Whether a line-up has too little capacity, in all or besides its largest unit."""
    size = of_steps(groups, SIZE, lanes)
    capacity_kw = summed(line_up * size)
    if capacity_kw < need_kw:
        return True
    return firm_kw > 0 and capacity_kw - most(lower(line_up, fill(np.float32(1), lanes)) * size) < firm_kw


@kernel(error_model="numpy")
def fill_credits(
    groups: Groups, lanes: Any, available: np.ndarray, need_kw: np.ndarray, credits: np.ndarray
) -> None:
    """What it saves later that a unit runs in an hour, from nothing up to a start: (hours, steps).

    A unit is taken to earn the price of the merit order, and to stop wherever that loses more than a start.
    """
    count, start, none = len(groups.members), of_steps(groups, ANY_START, lanes), fill(np.float32(0), lanes)
    stack_kw, known = np.empty(count), -1
    low = middle = high = credit = none

    def earlier(later: Any, kw: float) -> Any:
        place = 0
        for below in range(count - 1):
            place += stack_kw[below] < kw
        profit = load(groups.profit, (groups.by_merit[place] if kw > 0 else count) << len(lanes), lanes)
        return lower(higher(later + profit, none), start)

    for hour in range(len(credits) - 1, -1, -1):
        store(credits, hour << len(lanes), credit)
        if available[hour] != known:
            known, total_kw = available[hour], 0.0
            for place, kind in enumerate(groups.by_merit):
                total_kw += count_bits(known & groups.members[kind]) * groups.of_step[SIZE, kind]
                stack_kw[place] = total_kw
        kw = need_kw[hour]
        low, middle, high = (
            earlier(low, kw * (1 - _SPREAD)),
            earlier(middle, kw),
            earlier(high, kw * (1 + _SPREAD)),
        )
        credit = (low + middle + high) * fill(np.float32((1 - _DOUBT) / 3), lanes)
        credit = credit + start * fill(np.float32(_DOUBT / 2), lanes)
