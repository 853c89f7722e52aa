"""Forward dynamic programming over all on/off states of a small fleet, in vector lanes.

Start costs are separable, so one min-plus pass per unit does the work of trying every predecessor.
`lanes` holds the half start costs of the first six units, whose states fill one vector; further units
select among blocks of such vectors.

Islands keep many units on standby, so in most hours only the states of the first three, `few`, matter.
While a lower bound shows that no other state can beat the best of those with the other units switched on
afterwards, an hour is *narrow*: only they are computed. That pruning is exact.
"""

from typing import Any, NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Duty, spell_end
from mcrisk.dispatch.lanes import count_below, fill, higher, lane_of, least, load, lower, store, switch_units
from mcrisk.dispatch.tables import BINS, FEW_UNITS, Tables, aligned
from synth.compiling import kernel

# Turns the least float32 shortfall of capacity into a cost that no path pays. A power of two is exact.
SHORT = np.float32(2.0**80)
BARRED_KW = np.float32(-1e6)
# Values are brought back to zero this often, or they would outgrow float32's digits.
STRETCH_H = 24
_ROUNDING = np.float32(4e-7)


class Values(NamedTuple):
    """What a sweep finds: the least cost up to and with each hour, less a constant of the hour."""

    wide: np.ndarray  # (hours, states)
    narrow: np.ndarray  # (hours, states of the first units)
    is_narrow: np.ndarray  # which of the two holds the hour
    scratch: np.ndarray  # (3, states)


def new_values(hours: int, units: int) -> Values:
    """Room for a sweep."""
    few = 1 << min(units, FEW_UNITS)
    return Values(
        aligned(hours, 1 << units), aligned(hours, few), np.zeros(hours, bool), aligned(3, 1 << units)
    )


@kernel(error_model="numpy")
def sweep(
    tables: Tables, lanes: Any, few: Any, duty: Duty, start: np.ndarray, backward: bool, values: Values
) -> None:
    """Fill `values`. `start` is the cost of reaching each state of the first hour swept.

    A backward sweep has no narrow hours.
    """
    hours, states, few_states = len(duty.demand_kw), len(start), 1 << len(few)
    reach, usable, floor = values.scratch[0], values.scratch[1], values.scratch[2]
    # Done apart, this runs in vectors and keeps the square root's latency out of the recursion.
    demand_kw, rows = np.empty(hours, np.float32), np.empty(hours, np.int32)
    for hour in range(hours):
        demand_kw[hour] = duty.demand_kw[hour]
        rows[hour] = np.int32(
            min(np.sqrt(demand_kw[hour] * np.float32(tables.bins_per_kw)), np.float32(BINS))
        )
        values.is_narrow[hour] = False
    for state in range(states):
        reach[state], floor[state] = start[state], tables.idle_cost[state]
    hour, end, step = (hours - 1, -1, -1) if backward else (0, hours, 1)
    may_narrow, patience_h = not backward and len(duty.firm_kw) == 0, 2
    while hour != end:
        available, pinned = duty.available[hour], duty.pinned[hour]
        stop = spell_end(duty.available, duty.pinned, hour, step)
        for state in range(states):
            allowed = (state & ~available) | (pinned & ~state) == 0
            usable[state] = SHORT * (tables.capacity_kw[state] if allowed else BARRED_KW)
        most_kw = tables.capacity_kw[available]
        while hour != stop:
            shift, needs_all = reach[0], not may_narrow or pinned >= few_states
            slack = _ROUNDING * (abs(shift) + tables.switching[0, states - 1])
            for block in range(few_states, states, few_states):
                lead = load(reach, block, few) - load(reach, 0, few)
                needs_all |= count_below(lead, tables.switching[0, block] - slack) > 0
            for block in range(0, states, 1 << len(lanes)):
                store(reach, block, load(reach, block, lanes) - fill(shift, lanes))

            if not needs_all:
                began, best = hour, load(reach, 0, few)
                barred = fill(np.float32(0), few) - load(usable, 0, few)
                while hour != stop:
                    at = np.uint64(hour)
                    kw = fill(demand_kw[at], few)
                    need = fill(SHORT * min(np.float32(duty.capacity_kw[at]), most_kw), few)
                    value = best + _cost(tables.lines, rows[at], states, 0, kw, need, usable, floor, few)
                    after = switch_units(value, few)
                    others = best + higher(load(tables.least_with_others, rows[at] * few_states, few), barred)
                    if count_below(others - after, np.float32(0)) > 0:
                        break
                    store(values.narrow, hour * few_states, value)
                    values.is_narrow[at] = True
                    best = after if hour & 15 else after - fill(least(after), few)
                    hour += 1
                for block in range(0, states, few_states):
                    store(reach, block, best + fill(tables.switching[0, block], few))
                patience_h = 1 if hour > began + 2 else patience_h

            # Wide hours, in ever longer stretches while narrow ones will not do.
            stretch_h = min(patience_h, abs(stop - hour))
            patience_h = min(2 * patience_h, STRETCH_H)
            if states == 1 << len(lanes) and len(duty.firm_kw) == 0:
                reached = load(reach, 0, lanes)  # a single block stays in registers
                for _ in range(stretch_h):
                    at = np.uint64(hour)
                    all_kw = fill(demand_kw[at], lanes)
                    all_need = fill(SHORT * min(np.float32(duty.capacity_kw[at]), most_kw), lanes)
                    total = reached + _cost(
                        tables.lines, rows[at], states, 0, all_kw, all_need, usable, floor, lanes
                    )
                    store(values.wide, hour * states, total)
                    reached = switch_units(total, lanes)
                    hour += step
                store(reach, 0, reached)
            else:
                for _ in range(stretch_h):
                    _step_blocks(tables, lanes, duty, hour, rows[hour], values)
                    hour += step


@kernel(error_model="numpy")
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


@kernel(forceinline=True)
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


@kernel()
def trace_back(values: Values, switching: np.ndarray, lanes: Any, few: Any, states: np.ndarray) -> None:
    """Fill `states` with the cheapest path through a forward sweep. On a tie nothing is switched."""
    wide, narrow, is_narrow, _ = values
    count, few_states = len(switching), 1 << len(few)
    state = 0  # switching everything off at the end pays the other half of each start
    for hour in range(len(states) - 1, -1, -1):
        at, after = np.uint64(hour), state
        if is_narrow[at]:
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
                value = least(total)
                if value < best:
                    best, state = value, block + lane_of(total, value, 0)
        states[at] = state
