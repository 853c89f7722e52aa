"""What the kernels that run a year are given, and the steps that they share."""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.least_cost.line_ups import Graph, Units, fill_menu
from mcrisk.dispatch.least_cost.merit import Battery
from mcrisk.dispatch.limits import runnable
from mcrisk.dispatch.records import SMALLEST, TINY_KW
from mcrisk.dispatch.storage import Offer
from synth.compiling import step


class Values(NamedTuple):
    """What was learnt."""

    table: np.ndarray  # (slots, modes, classes, nodes, levels)
    slots: np.ndarray  # by hour
    graph: Graph
    modes_kw: (
        np.ndarray
    )  # the gensets' capacity in each mode; those that are cut off follow, in the same order
    failing_cable: int  # whose outage cuts the plant off; -1 if none has any
    stored_per_kwh: np.ndarray  # (stores that are no batteries, modes, hours, levels): a kWh held
    water_per_kwh: np.ndarray  # (days, levels): the same in any reservoir, as the year's river has run so far
    waiting_per_kwh: np.ndarray  # (hours, hours left): what it is expected to cost to serve load later
    waiting_factors: np.ndarray  # (classes, hours left): on that, by the weather
    peaks_kw: np.ndarray  # (cables, 12): the monthly imports to keep below


class Terms(NamedTuple):
    """The plant's own costs, which may differ from those that were learnt with."""

    units: Units
    line_ups: np.ndarray
    available: np.ndarray  # states, by hour
    pinned: np.ndarray
    batteries: int  # the first so many stores, which are run as one
    battery: Battery
    level_kwh: float
    efficiencies: np.ndarray  # (stores, 2): in and out, with the converter at half load
    floor_kwh: np.ndarray  # by store: where its lowest level lies
    running_per_kwh: np.ndarray  # by store, for each kWh delivered
    surplus_only: np.ndarray  # by store
    is_water: np.ndarray  # by store
    # (stores, points, 2): outputs from the least up, and what each draws; all 0 for a straight line
    turbines: np.ndarray
    peak_per_kwh: np.ndarray  # by cable, for each kWh above the month's peak
    renewable_price: float
    shed_price: float
    shed_now_price: float  # higher where it is the last resort, so that no charge is held back for later
    tiny_price: float  # settles ties
    price_factor: float = 1.0  # on what was learnt, as this plant's energy costs more than its teacher's
    table_factor: float = 1.0  # that, and its levels hold more


class Memory(NamedTuple):
    """What an hour leaves for the next, and scratch."""

    node: np.ndarray  # and the hours spent in it
    peaks_kw: np.ndarray  # by cable, in this month
    offer: Offer
    is_stopped: np.ndarray  # by store, in this hour
    facts: np.ndarray
    pieces: np.ndarray
    offers: np.ndarray
    curve: np.ndarray
    moves: np.ndarray
    amounts_kw: np.ndarray  # by tag
    margins: np.ndarray  # by hour: the cost of a kWh more; empty unless that is asked for


@step
def renew_menu(states: tuple[int, int], most_kw: float, values: Values, terms: Terms, memory: Memory) -> int:
    """Fill the menu for the available and the pinned units. Returns the mode nearest to their capacity."""
    fill_menu(terms.units, terms.line_ups, states, terms.shed_price, memory.facts, memory.pieces)
    mode, modes_kw = 0, values.modes_kw
    while mode + 1 < len(modes_kw) and 2 * most_kw < modes_kw[mode] + modes_kw[mode + 1]:
        mode += 1
    return mode


@step
def enter(graph: Graph, before: int, held_h: int, line_up: int) -> tuple[int, float]:
    """The node that a line-up leads to, from one that was held for some hours; and what the change costs."""
    row, column = np.uint64(before), np.uint64(line_up)
    if line_up == graph.line_up[row]:
        return graph.aged[row] if held_h + 1 >= graph.stage_h[row] else before, 0.0
    return graph.entered[row, column], graph.change_cost[row, column]


class Ahead(NamedTuple):
    """An hour's table of the cost to come, and where the weather stands in it."""

    table: np.ndarray  # (classes, nodes, levels)
    low: int
    high: int
    share: float  # of the higher class
    factor: float


@step
def ahead_of(values: Values, terms: Terms, hour: int, mode: int, position: float) -> Ahead:
    """Of an hour of the year."""
    last = values.table.shape[2] - 1
    low = min(int(position), last)
    return Ahead(
        values.table[values.slots[hour], mode], low, min(low + 1, last), position - low, terms.table_factor
    )


@step
def worth(ahead: Ahead, node: int, level: float) -> float:
    """The cost to come."""
    table, low, high, share, factor = ahead
    below = max(min(int(level), table.shape[2] - 2), 0)
    one, other, row = np.uint64(low), np.uint64(high), np.uint64(node)
    at, up = np.uint64(below), np.uint64(below + 1)
    first = table[one, row, at] + share * (table[other, row, at] - table[one, row, at])
    second = table[one, row, up] + share * (table[other, row, up] - table[one, row, up])
    return factor * (first + (level - below) * (second - first))


@step
def asked_kw(limits: np.ndarray, hour: int, used_kw: float, forced_kw: float, least_kw: float) -> float:
    """Of units that make `least_kw` only because they are kept running. Commitment may do better."""
    kw = max(used_kw, forced_kw)
    return (
        min(runnable(limits, hour, max(kw, limits[SMALLEST, hour])), least_kw) if kw > 10 * TINY_KW else 0.0
    )
