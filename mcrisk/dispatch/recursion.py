"""Forward dynamic programming over all on/off states of a small fleet, in vector lanes.

Start costs are separable, so one min-plus pass per unit does the work of trying every predecessor.
`lanes` holds the half start costs of the first six units, whose states fill one vector; further units
select among blocks of such vectors.

Islands keep many units on standby, so in most hours only the states of the first three, `few`, matter. In
such *narrow* hours only they are computed, and a *shadow*: a lower bound of what it costs to reach each of
them by way of any other unit. Should the shadow ever be lower, the hours since it last began are done again
with all states. So the pruning is exact, to float32's digits.
"""

from typing import Any, NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Duty, spell_end
from mcrisk.dispatch.lanes import (
    count_below,
    fill,
    higher,
    lane_of,
    lanes_below,
    least,
    load,
    lower,
    store,
    switch_units,
)
from mcrisk.dispatch.tables import BINS, FEW_UNITS, Tables, aligned
from synth.compiling import kernel, step

# Turns the least float32 shortfall of capacity into a cost that no path pays. A power of two is exact.
SHORT = np.float32(2.0**80)
BARRED_KW = np.float32(-1e6)
# Values are brought back to zero this often, or they would outgrow float32's digits.
STRETCH_H = 24
_MOST_PATIENCE_H = 512
_IS_NARROW = 1 << 15
_ROUNDING = np.float32(4e-7)


class Values(NamedTuple):
    """What a sweep finds: the least cost up to and with each hour, less a constant of the hour."""

    wide: np.ndarray  # (hours, states)
    narrow: np.ndarray  # (hours, states of the first units)
    # By hour: a bit for each narrow state that no other beats, and one more; or 0, if `wide` holds the hour.
    stays: np.ndarray
    scratch: np.ndarray  # (3, states)


def new_values(hours: int, units: int) -> Values:
    """Room for a sweep."""
    few = 1 << min(units, FEW_UNITS)
    return Values(
        aligned(hours, 1 << units), aligned(hours, few), np.zeros(hours, np.uint16), aligned(3, 1 << units)
    )


@kernel(error_model="numpy")
def sweep(
    tables: Tables, lanes: Any, few: Any, duty: Duty, first: int, values: Values, path: np.ndarray
) -> None:
    """Fill `path` with the cheapest states, from the state `first` before the first hour.

    If `path` is empty, fill `values.wide` by a backward sweep instead.
    """
    hours, states, few_states = len(duty.demand_kw), len(tables.switching), 1 << len(few)
    reach, usable, floor = values.scratch[0], values.scratch[1], values.scratch[2]
    # Done apart, this runs in vectors and keeps the square root's latency out of the recursion.
    demand_kw, rows = np.empty(hours, np.float32), np.empty(hours, np.int32)
    for hour in range(hours):
        demand_kw[hour] = duty.demand_kw[hour]
        rows[hour] = np.int32(
            min(np.sqrt(demand_kw[hour] * np.float32(tables.bins_per_kw)), np.float32(BINS))
        )
    for state in range(states):
        reach[state], floor[state] = tables.switching[first, state], tables.idle_cost[state]
    hour, end, way = (0, hours, 1) if len(path) else (hours - 1, -1, -1)
    may_narrow, patience_h, wide_until = way > 0 and len(duty.firm_kw) == 0, 1, 0
    while hour != end:
        available, pinned = duty.available[hour], duty.pinned[hour]
        stop = spell_end(duty.available, duty.pinned, hour, way)
        for state in range(states):
            allowed = (state & ~available) | (pinned & ~state) == 0
            usable[state] = SHORT * (tables.capacity_kw[state] if allowed else BARRED_KW)
        most_kw = tables.capacity_kw[available]
        while hour != stop:
            shift, needs_all = reach[0], not may_narrow or pinned >= few_states or hour < wide_until
            slack = _ROUNDING * (abs(shift) + tables.switching[0, states - 1])
            for block in range(few_states, few_states if needs_all else states, few_states):
                lead = load(reach, block, few) - load(reach, 0, few)
                needs_all |= count_below(lead, tables.switching[0, block] - slack) > 0
            for block in range(0, states, 1 << len(lanes)):
                store(reach, block, load(reach, block, lanes) - fill(shift, lanes))

            if not needs_all:
                began, given = hour, (demand_kw, rows, duty.capacity_kw, most_kw)
                hour, failed = _narrow(tables, lanes, few, given, hour, stop, values)
                if hour > began:
                    best = switch_units(load(values.narrow, (hour - 1) * few_states, few), few)
                    for block in range(0, states, few_states):
                        store(reach, block, best + fill(tables.switching[0, block], few))
                # Narrow hours are tried ever more seldom while most of them have to be done again.
                patience_h = 1 if hour - began > failed - hour else min(2 * patience_h, _MOST_PATIENCE_H)
                wide_until = min(failed + patience_h, stop)

            stretch_h = min(STRETCH_H if way < 0 else max(wide_until - hour, 4), STRETCH_H, abs(stop - hour))
            for later in range(stretch_h):
                values.stays[hour + way * later] = 0
            if states == 1 << len(lanes) and len(duty.firm_kw) == 0:
                reached = load(reach, 0, lanes)  # a single block stays in registers
                for _ in range(stretch_h):
                    at = np.uint64(hour)
                    kw = fill(demand_kw[at], lanes)
                    need = fill(SHORT * min(np.float32(duty.capacity_kw[at]), most_kw), lanes)
                    total = reached + _cost(tables.lines, rows[at], states, 0, kw, need, usable, floor, lanes)
                    store(values.wide, hour * states, total)
                    reached = switch_units(total, lanes)
                    hour += way
                store(reach, 0, reached)
            else:
                for _ in range(stretch_h):
                    _step_blocks(tables, lanes, duty, hour, rows[hour], values)
                    hour += way
    if len(path):
        _trace_back(values, tables.switching, lanes, few, path)


@step
def _narrow(
    tables: Tables, lanes: Any, few: Any, given: tuple, hour: int, stop: int, values: Values
) -> tuple[int, int]:
    """Sweep narrow hours. Returns the hour up to which they hold, and the one that they came to."""
    (demand_kw, rows, capacity_kw, most_kw), states, width = given, len(tables.switching), 1 << len(few)
    usable, floor, detour = values.scratch[1], values.scratch[2], np.float32(np.inf)
    for unit in range(len(few), len(tables.half_start)):
        detour = min(detour, 2 * tables.half_start[unit])
    best, barred = load(values.scratch, 0, few), fill(np.float32(0), few) - load(usable, 0, few)
    shadow, held = best + fill(detour, few), hour
    while hour != stop:
        at, is_alive = np.uint64(hour), False
        kw, need = fill(demand_kw[at], few), fill(SHORT * min(np.float32(capacity_kw[at]), most_kw), few)
        value = best + _cost(tables.lines, rows[at], states, 0, kw, need, usable, floor, few)
        best = switch_units(value, few)
        values.stays[at] = ~lanes_below(best, value) & ((1 << width) - 1) | _IS_NARROW
        if len(lanes) > len(few):
            below, line = tables.least_with_others, 2 * rows[at] * width
            shadow = shadow + higher(load(below, line, few) + load(below, line + width, few) * kw, barred)
            if lanes_below(shadow, best):
                break
            anew = best + fill(detour, few)
            is_alive = lanes_below(shadow, anew) != 0
            shadow = lower(switch_units(shadow, few), anew)
        store(values.narrow, hour * width, value)
        if not hour & 15:
            base = fill(least(best), few)
            best, shadow = best - base, shadow - base
        hour += 1
        held = held if is_alive else hour
    return held, hour


@kernel(error_model="numpy", _nrt=False)
def _step_blocks(tables: Tables, lanes: Any, duty: Duty, hour: int, row: int, values: Values) -> None:
    """One wide hour of any fleet, under any reserve rule."""
    reach, usable, floor = values.scratch[0], values.scratch[1], values.scratch[2]
    states, width, available = len(reach), 1 << len(lanes), duty.available[hour]
    kw = fill(np.float32(duty.demand_kw[hour]), lanes)
    need = fill(SHORT * min(np.float32(duty.capacity_kw[hour]), tables.capacity_kw[available]), lanes)
    for block in range(0, states, width):
        cost = _cost(tables.lines, row, states, block, kw, need, usable, floor, lanes)
        if len(duty.firm_kw):
            firm = fill(min(np.float32(duty.firm_kw[hour]), tables.firm_kw[available]), lanes)
            cost = higher(cost, (firm - load(tables.firm_kw, block, lanes)) * fill(SHORT, lanes))
        value = load(reach, block, lanes) + cost
        store(values.wide, hour * states + block, value)
        store(reach, block, switch_units(value, lanes))
    for unit in range(len(lanes), len(tables.half_start)):
        half = fill(tables.half_start[unit], lanes)
        for block in range(0, states, width):
            if not block >> unit & 1:
                off, on = load(reach, block, lanes), load(reach, block + (1 << unit), lanes)
                store(reach, block, lower(off, on + half))
                store(reach, block + (1 << unit), lower(on, off + half))


@step
def _cost(
    lines: np.ndarray,
    row: int,
    states: int,
    block: int,
    kw: Any,
    need: Any,
    usable: np.ndarray,
    floor: np.ndarray,
    lanes: Any,
) -> Any:
    offset = 2 * row * states + block
    line = load(lines, offset, lanes) + load(lines, offset + states, lanes) * kw
    return higher(higher(line, load(floor, block, lanes)), need - load(usable, block, lanes))


@kernel(_nrt=False)
def _trace_back(values: Values, switching: np.ndarray, lanes: Any, few: Any, path: np.ndarray) -> None:
    """Fill `path` with the cheapest one through a forward sweep. On a tie nothing is switched."""
    wide, narrow, stays, _ = values
    count, few_states = len(switching), 1 << len(few)
    state = 0  # switching everything off at the end pays the other half of each start
    for hour in range(len(path) - 1, -1, -1):
        at, after = np.uint64(hour), state
        if stays[at] >> min(after, 14) & 1:
            pass
        elif stays[at]:
            best = narrow[at, np.uint64(after)] if after < few_states else np.float32(np.inf)
            some = load(narrow, hour * few_states, few) + load(switching, after * count, few)
            if count_below(some, best) > 0:
                state = lane_of(some, least(some), 0)
        else:
            best = wide[at, np.uint64(after)]
            for block in range(0, count, 1 << len(lanes)):
                total = load(wide, hour * count + block, lanes) + load(
                    switching, after * count + block, lanes
                )
                if count_below(total, best) > 0:
                    best = least(total)
                    state = block + lane_of(total, best, 0)
        path[at] = state
