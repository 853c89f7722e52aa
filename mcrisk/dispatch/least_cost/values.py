"""Stochastic dynamic programming, backwards: the expected cost from the end of an hour on.

It depends on the hour, the mode (what is out of service), the class of the weather, the node of the gensets
and the level of one store. Only differences between nodes and levels matter, so the rest is left out.
"""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.least_cost import merit, outlook
from mcrisk.dispatch.least_cost.line_ups import MAX_KW, Graph
from mcrisk.dispatch.least_cost.merit import KW, LEVEL, PRICE, SPENT, TAG, Battery, Hour
from synth.compiling import kernel, step

FAILS = 3  # the column of Market.offers that marks those of the cable which can break down
_NEVER = 1e30
_WHOLE = 1e-9


class Modes(NamedTuple):
    """The plant with some of its assets out of service."""

    facts: np.ndarray  # (modes, line-ups, facts)
    pieces: np.ndarray  # (modes, line-ups, pieces, 2)
    is_cut_off: np.ndarray
    chances: np.ndarray  # (kinds, mode before, mode)


class Market(NamedTuple):
    """What each slot offers besides gensets and renewables. It is a kind of hour, or one of the year."""

    kinds: np.ndarray  # by slot
    offers: np.ndarray  # (slots, offers, 4)
    renewable_price: float
    shed_price: float
    reserve_share: float  # of the load; negative if there is no such rule
    covers_largest: bool


class Tank(NamedTuple):
    """The store whose energy is valued. Energies are in levels."""

    battery: Battery
    charge_kw: float
    discharge_kw: float
    kept_per_hour: float
    floor: float  # below the lowest level, from which self-discharge also takes
    offtake: np.ndarray  # by slot
    missed_price: float  # for each level of offtake
    surplus_only: bool
    patience: float  # what the next hour's money is worth


@kernel(error_model="numpy")
def sweep(
    slots: np.ndarray,
    rounds: int,
    tolerance: float,
    problem: tuple[outlook.Outlook, Modes, Market, Tank, Graph],
    ahead: np.ndarray,
    table: np.ndarray,
) -> None:
    """Fill some slots of `table`, from the last to the first, again and again until the values settle.

    `ahead`, (modes, classes, nodes, levels), has the values after the last, and gets those before the first.
    """
    (samples, chances), modes, market, tank, graph = problem
    count, classes, nodes, levels = ahead.shape
    most = market.offers.shape[1] + modes.pieces.shape[2] + 4
    scratch = np.empty((most, 3)), np.empty((most, 4)), np.empty((2 * (most + 2 * levels) + 8, 3))
    padded, chosen, best = (
        np.empty(3 * levels + 1),
        np.empty((len(graph.line_up), levels)),
        np.empty((nodes, levels)),
    )
    expected, flat = np.empty((count, classes, nodes * levels)), best.reshape(-1)
    for _ in range(rounds):
        last = ahead.copy()
        for slot in slots[::-1]:
            kind = market.kinds[slot]
            _copy(ahead.reshape(-1), table[slot].reshape(-1))
            expected[:] = 0.0
            for mode in range(count):
                for sample in range(samples.shape[1]):
                    if chances[kind, sample].sum() == 0:
                        continue
                    _choose(slot, mode, samples[kind, sample], problem, ahead[mode], scratch, padded, chosen)
                    _change(graph, chosen, best)
                    for k in range(classes):
                        if chances[kind, sample, k] > 0:
                            _add(chances[kind, sample, k], flat, expected[mode, k])
            ahead[:] = 0.0
            for before in range(count):
                for mode in range(count):
                    _add(
                        modes.chances[kind, before, mode],
                        expected[mode].reshape(-1),
                        ahead[before].reshape(-1),
                    )
            for rows in ahead.reshape(-1, nodes, levels):
                _begin_hour(tank, slot, rows, padded)
        if np.abs(ahead - last).max() <= tolerance:
            break


@step
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@step
def _add(factor: float, source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] += factor * source[index]


@step
def _lower(cost: float, share: float, low: np.ndarray, high: np.ndarray, target: np.ndarray) -> None:
    """Lower `target` to `cost` and a mix of two rows. A comparison, unlike `min`, runs in vectors."""
    for index in range(len(target)):
        value = cost + (1 - share) * low[index] + share * high[index]
        target[index] = value if value < target[index] else target[index]


@kernel(error_model="numpy", _nrt=False)
def _choose(
    slot: int,
    mode: int,
    sample: np.ndarray,
    problem: tuple[outlook.Outlook, Modes, Market, Tank, Graph],
    ahead: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray],
    padded: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """Fill `chosen` with the least cost of an hour and of all after it, by the node entered and the level."""
    (_, modes, market, tank, graph), (offers, curve, moves) = problem, scratch
    (classes, nodes, levels), facts, pieces, battery = (
        ahead.shape,
        modes.facts[mode],
        modes.pieces[mode],
        tank.battery,
    )
    load_kw, renewable_kw, position = (
        sample[outlook.LOAD],
        sample[outlook.RENEWABLE],
        sample[outlook.POSITION],
    )
    forced_kw = min(sample[outlook.FORCED], facts[-1, MAX_KW])
    reserve_kw = market.reserve_share * load_kw if market.reserve_share >= 0 else -1.0
    hour = Hour(load_kw, renewable_kw, forced_kw, reserve_kw, sample[outlook.AT_RISK], market.covers_largest)
    count, held_kw = merit.add_offer(offers, 0, renewable_kw, market.renewable_price, merit.RENEWABLE), 0.0
    for offer in market.offers[slot]:
        if not (offer[FAILS] and modes.is_cut_off[mode]):
            count = merit.add_offer(offers, count, offer[KW], offer[PRICE], int(offer[TAG]))
            held_kw += 0.0 if int(offer[TAG]) & 1 else offer[KW]
    count = merit.add_offer(offers, count, load_kw, market.shed_price, merit.SHED)
    sides = merit.sides(offers, count)
    charge_kw = min(tank.charge_kw, max(renewable_kw - load_kw, 0.0)) if tank.surplus_only else tank.charge_kw
    range_kw = (
        -min(tank.discharge_kw, (levels - 1) / battery.levels_per_kw_out),
        min(charge_kw, (levels - 1) / battery.levels_per_kw_in),
    )
    forgone = max(-offers[0, PRICE], 0.0) / battery.levels_per_kw_in if count else 0.0
    low = min(int(position), classes - 1)
    high, share, made, short = min(low + 1, classes - 1), position - low, 0, 0.0
    for node, line_up in enumerate(graph.line_up):
        if node == 0 or line_up != graph.line_up[node - 1]:
            made, needed_kw = 0, merit.reserve_needs(facts, line_up, hour)[0] - held_kw
            short = needed_kw * battery.levels_per_kw_out  # the levels below this lack reserve
            for side in range(
                sides if facts[line_up, MAX_KW] >= forced_kw and needed_kw <= tank.discharge_kw else 0
            ):
                left_out = merit.barred(side, sides)
                ends = merit.stack(
                    facts, pieces, line_up, (forced_kw, np.inf), offers, count, left_out, curve
                )
                made = merit.list_moves(curve, ends, load_kw, range_kw, battery, 0.0, levels, moves, made)
        row, own = chosen[node], node if nodes > 1 else 0
        for level in range(levels):
            row[level] = _NEVER
        if not made:
            continue
        for level in range(levels):
            padded[level] = _NEVER
            padded[levels + level] = (1 - share) * ahead[low, own, level] + share * ahead[high, own, level]
        for level in range(levels + 1):  # what does not fit is not taken, and earns no negative price
            padded[2 * levels + level] = padded[2 * levels - 1] + (level + 1) * forgone
        for move in range(made):
            shift = min(moves[move, LEVEL], levels - 1.0) + levels
            whole = int(shift + _WHOLE)
            part = shift - whole if shift - whole > _WHOLE else 0.0
            _lower(moves[move, SPENT], part, padded[whole:], padded[whole + 1 :], row)
        for level in range(levels):
            row[level] = _NEVER if level < short - _WHOLE else row[level]


@kernel(error_model="numpy", _nrt=False)
def _change(graph: Graph, chosen: np.ndarray, best: np.ndarray) -> None:
    """Fill `best` by the node that the hour before ended in."""
    for node in range(len(best)):
        row = best[node]
        for level in range(len(row)):
            row[level] = _NEVER
        _lower(0.0, 1 / graph.stage_h[node], chosen[node], chosen[graph.aged[node]], row)
        for line_up in range(graph.entered.shape[1]):
            entered = chosen[graph.entered[node, line_up]]
            if graph.change_cost[node, line_up] < _NEVER and min(entered[0], entered[-1]) < _NEVER:
                _lower(graph.change_cost[node, line_up], 0.0, entered, entered, row)


@kernel(error_model="numpy", _nrt=False)
def _begin_hour(tank: Tank, slot: int, rows: np.ndarray, scratch: np.ndarray) -> None:
    """Go back through self-discharge and offtake, and bring the least value to 0."""
    levels, least = rows.shape[1], np.inf
    for row in rows:
        if tank.kept_per_hour < 1 or tank.offtake[slot] > 0:
            _copy(row, scratch)
            for level in range(levels):
                held = max((level + tank.floor) * tank.kept_per_hour - tank.floor, 0.0)
                left = max(held - tank.offtake[slot], 0.0)
                low = min(int(left), levels - 2)
                row[level] = scratch[low] + (left - low) * (scratch[low + 1] - scratch[low])
                row[level] += tank.missed_price * (tank.offtake[slot] - held + left)
        for level in range(levels):
            least = min(least, row[level])
    for row in rows:
        for level in range(levels):
            row[level] = (row[level] - least) * tank.patience
