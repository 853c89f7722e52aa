"""The sets of gensets that least-cost dispatch chooses among, and what it costs to change between them.

Like units are counted, not told apart. Commitment afterwards keeps every unit's own minimum times, by running
it on at its minimum load. So here a change that comes too soon is allowed, and costs that.
"""

from itertools import product
from math import ceil, prod
from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Fleet, full_load_cost_per_kwh, units_in
from synth.compiling import kernel

# The columns of a menu's facts. FIRM_KW is without the largest unit; IS_ALL, that every available unit runs.
MIN_KW, MAX_KW, FIRM_KW, IDLE_COST, PIECES, MAY_SHED, IS_ALL = FACTS = range(7)
# A fleet with more line-ups than the first is searched for those worth having, if it has up to the second.
ALL_UP_TO, SEARCHED_UP_TO = 16, 4096
MOST_NODES, MOST_STAGES = 64, 4
_CHORDS = 4  # of a bent cost curve
_LIKE_PRICES = 0.01  # pieces whose prices are this close are joined


class Units(NamedTuple):
    """A fleet as a menu is made from it."""

    min_kw: np.ndarray
    max_kw: np.ndarray
    idle_cost: np.ndarray  # of an hour at the minimum
    full_price: np.ndarray  # for each kWh at full load
    pieces: np.ndarray  # (pieces, 3): the kW, price and unit of each step above the minimum, cheapest first
    shared_cost: float  # of an hour in which any unit runs


class Graph(NamedTuple):
    """Nodes are line-ups, and with minimum times also the stages after a start or a stop."""

    line_up: np.ndarray  # by node, rising
    change_cost: np.ndarray  # (nodes, line-ups); infinite for the node's own
    entered: np.ndarray  # (nodes, line-ups): the node that such a change leads to
    aged: np.ndarray  # the node that follows without a change
    stage_h: np.ndarray  # how long that takes


def units_of(fleet: Fleet, shared_cost: float = 0.0) -> Units:
    """Bent curves become chords."""
    a, b, c = fleet.cost.T
    pieces = []
    for unit in np.flatnonzero(fleet.max_kw > fleet.min_kw).tolist():
        edges_kw = np.linspace(fleet.min_kw[unit], fleet.max_kw[unit], _CHORDS + 1 if c[unit] else 2)
        prices = b[unit] + c[unit] * (edges_kw[:-1] + edges_kw[1:])
        pieces += [(kw, price, unit) for kw, price in zip(np.diff(edges_kw), prices, strict=True)]
    ordered = np.array(sorted(pieces, key=lambda piece: piece[1]), float).reshape(-1, 3)
    idle_cost = a + fleet.min_kw * (b + c * fleet.min_kw)
    return Units(fleet.min_kw, fleet.max_kw, idle_cost, full_load_cost_per_kwh(fleet), ordered, shared_cost)


@kernel(error_model="numpy")
def fill_menu(
    units: Units,
    line_ups: np.ndarray,
    states: tuple[int, int],
    shed_price: float,
    facts: np.ndarray,
    pieces: np.ndarray,
) -> None:
    """Each line-up as it can run, given the available and the pinned units. The last is the whole fleet.

    A unit that is out is replaced by the available one nearest in size. Load may be shed only where no unit
    that stands idle could serve it for less.
    """
    (available, pinned), count = states, len(units.max_kw)
    for row, wanted in enumerate(line_ups):
        state = wanted & available | pinned
        for unit in range(count):
            if (wanted & ~available) >> unit & 1:
                best, nearest_kw = 0, np.inf
                for other in range(count):
                    apart_kw = abs(units.max_kw[other] - units.max_kw[unit])
                    if (available & ~state) >> other & 1 and apart_kw < nearest_kw:
                        best, nearest_kw = 1 << other, apart_kw
                state |= best
        least_kw = most_kw = largest_kw = 0.0
        idle_cost, may_shed = units.shared_cost if state else 0.0, True
        for unit in range(count):
            if state >> unit & 1:
                least_kw, most_kw = least_kw + units.min_kw[unit], most_kw + units.max_kw[unit]
                largest_kw, idle_cost = max(largest_kw, units.max_kw[unit]), idle_cost + units.idle_cost[unit]
            elif available >> unit & 1 and units.full_price[unit] < shed_price:
                may_shed = False
        made, first_price = 0, 0.0
        for piece in range(len(units.pieces)):
            kw, price = units.pieces[piece, 0], units.pieces[piece, 1]
            if state >> int(units.pieces[piece, 2]) & 1:
                if not made or price > first_price * (1 + _LIKE_PRICES):
                    pieces[row, made, 0], pieces[row, made, 1], made, first_price = (
                        0.0,
                        price,
                        made + 1,
                        price,
                    )
                pieces[row, made - 1, 0] += kw
                pieces[row, made - 1, 1] += (price - pieces[row, made - 1, 1]) * kw / pieces[row, made - 1, 0]
        found = least_kw, most_kw, most_kw - largest_kw, idle_cost, 1.0 * made, 1.0 * may_shed
        for column in range(IS_ALL):
            facts[row, column] = found[column]
        facts[row, IS_ALL] = state == available


def new_menu(units: Units, line_ups: int) -> tuple[np.ndarray, np.ndarray]:
    """Room for its facts and its pieces."""
    return np.zeros((line_ups, len(FACTS))), np.zeros((line_ups, len(units.pieces), 2))


def choose(units: Units, kinds: np.ndarray, available: int, pinned: int) -> np.ndarray:
    """Line-ups as states, by rising capacity. `kinds` has one number for like units."""
    free = [unit for unit in range(len(kinds)) if (available & ~pinned) >> unit & 1]
    groups = [[1 << unit for unit in free if kinds[unit] == kind] for kind in dict.fromkeys(kinds[free])]
    counted = [np.cumsum([0, *group]).tolist() for group in groups]
    stacked = np.cumsum([0, *(1 << unit for unit in free)]).tolist()  # the fleet is in its merit order
    if prod(map(len, counted)) <= SEARCHED_UP_TO:
        states = list(map(sum, product(*counted)))
    else:
        states = list({state | group[0] for state in stacked for group in groups} | {0})
    states = sorted(state | pinned for state in states)
    facts, pieces = new_menu(units, len(states))
    fill_menu(units, np.array(states, np.int64), (available, pinned), 0.0, facts, pieces)
    kept = set(range(len(states)))
    if len(states) > ALL_UP_TO:
        kept = {0, len(states) - 1} | _cheapest(facts, pieces, max(2 * ALL_UP_TO, len(kinds)))
    return np.array([states[row] for row in sorted(kept, key=lambda r: (facts[r, MAX_KW], r))], np.int64)


def _cheapest(facts: np.ndarray, pieces: np.ndarray, count: int) -> set[int]:
    """The rows of a menu that cost least at so many demands, which lie closer where they are small."""
    demands_kw = facts[:, MAX_KW].max() * np.linspace(0, 1, count + 1)[1:] ** 1.5
    begins_kw = facts[:, [MIN_KW]] + pieces[:, :, 0].cumsum(axis=1) - pieces[:, :, 0]
    best = set()
    for kw in demands_kw:
        cost = facts[:, IDLE_COST] + (np.clip(kw - begins_kw, 0, pieces[:, :, 0]) * pieces[:, :, 1]).sum(
            axis=1
        )
        best.add(int(np.where(facts[:, MAX_KW] >= kw, cost, np.inf).argmin()))
    return best


def graph(fleet: Fleet, units: Units, line_ups: np.ndarray) -> Graph:
    """One clock serves the fleet: it counts from the last change, in a few stages."""
    runs = units_in(line_ups, len(fleet.max_kw))
    rest_h = np.maximum(fleet.min_down_h, (fleet.cold_after_h + 1) * (fleet.cold_extra > 0))
    held_h = [int(hours.max(initial=1)) - 1 for hours in (fleet.min_up_h, rest_h)]
    most = min(max((MOST_NODES // len(line_ups) - 1) // max(sum(map(bool, held_h)), 1), 1), MOST_STAGES)
    up, down = (min(hours, most) for hours in held_h)
    # Each stage: whether it follows a start, its age, its length, and the stage after it. The first is free.
    stages = [(False, np.inf, 1, 0)]
    for is_up, count, hours in ((True, up, held_h[0]), (False, down, held_h[1])):
        edges = [ceil(stage * hours / max(count, 1)) for stage in range(count + 1)]
        for stage in range(count):
            following = len(stages) + 1 if stage + 1 < count else 0
            length_h = edges[stage + 1] - edges[stage]
            stages.append((is_up, edges[stage] + (length_h + 1) / 2, length_h, following))
    started, stopped = (np.maximum(sign * (runs[None] - runs[:, None]), 0) for sign in (1, -1))
    costs = []
    for is_up, age_h, _, _ in stages:
        rested_h, ran_h = (np.inf, age_h) if is_up else (age_h, np.inf)
        idling = np.where(rested_h < fleet.min_down_h, min(rested_h, 1e9) * units.idle_cost, 0.0)
        start = np.maximum(fleet.start_cost + fleet.cold_extra * (rested_h > fleet.cold_after_h), idling)
        stop = np.maximum(fleet.min_up_h - ran_h, 0) * units.idle_cost
        costs.append((started * start + stopped * stop).sum(axis=2) + np.diag(np.full(len(runs), np.inf)))
    count, firsts = len(stages), np.arange(len(runs)) * len(stages)
    after_start = (started * (fleet.min_up_h > 1)).any(axis=2)
    after_stop = (stopped * (rest_h > 1)).any(axis=2)
    entered = firsts + np.where(after_start, 1, np.where(after_stop, 1 + up, 0))
    return Graph(
        np.repeat(np.arange(len(runs)), count),
        np.stack(costs, axis=1).reshape(-1, len(runs)),
        np.repeat(entered, count, axis=0),
        (firsts[:, None] + [stage[3] for stage in stages]).ravel(),
        np.tile([stage[2] for stage in stages], len(runs)),
    )


def without_memory(line_ups: int) -> Graph:
    """The graph in which every change is free, so that only one node's values need be kept."""
    own = np.arange(line_ups)
    return Graph(own, np.zeros((1, line_ups)), own[None].copy(), own[:1].copy(), np.ones(1, np.int64))
