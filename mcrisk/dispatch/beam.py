"""Commitment of a large fleet: forward dynamic programming over how many units of each group run.

There are far too many line-ups to list, so each hour keeps a few, the beam. It tries those of the hour
before, filled up where they are short, and then exchanges of units in the best ones. A line-up is ranked by
its cost so far, less a credit for the starts that its units will spare. Every schedule keeps the rules.
"""

from typing import Any, NamedTuple

import numpy as np

from mcrisk.dispatch.candidates import TIE, Effort, Hour, Pool, carry_on, exchange, new_pool, take_best
from mcrisk.dispatch.fleet import Duty, Fleet
from mcrisk.dispatch.groups import COLD, SINGLE, START, Groups, of_steps
from mcrisk.dispatch.labels import (
    FREE_FROM,
    SWITCHED,
    Labels,
    Rules,
    descend,
    new_labels,
    runs_short,
    survey,
    way_to,
)
from mcrisk.dispatch.lanes import load, most
from mcrisk.dispatch.tables import aligned
from synth.compiling import kernel, step

BREADTH = 32
# Timers and the rule of the largest unit make ranks less sure, and the first hour has no labels to go by.
USUAL, THOROUGH = Effort(12, 6, 20, 1.0, 0.005, 0.25), Effort(BREADTH, 12, 48, 3.0, 1.0, 0.0)
# The rows of `Room.needs_kw`: the capacity, that besides the largest unit, both as one, and what may rest.
CAPACITY, FIRM, BOTH, SPARE = range(4)


class Room(NamedTuple):
    """Scratch space for a year."""

    labels: Labels  # those of two hours
    pool: Pool
    credits: np.ndarray  # (hours, steps)
    needs_kw: np.ndarray  # (4, hours)
    states: np.ndarray  # (hours, labels)
    parents: np.ndarray


def new_room(hours: int, units: int, steps: int) -> Room:
    """For a fleet."""
    history = np.empty((hours, BREADTH), np.int64), np.empty((hours, BREADTH), np.int8)
    labels = new_labels(2 * BREADTH, units, steps)
    return Room(labels, new_pool(steps), aligned(hours, steps), np.empty((4, hours)), *history)


@kernel(error_model="numpy", _nrt=False)
def fill_needs(fleet: Fleet, duty: Duty, needs_kw: np.ndarray) -> None:
    """No more than the available units have, and a little less, for float32's rounding."""
    known, most_kw, largest_kw = -1, 0.0, 0.0
    for hour in range(len(duty.available)):
        if duty.available[hour] != known:
            known, most_kw, largest_kw = duty.available[hour], 0.0, 0.0
            for unit in range(len(fleet.max_kw)):
                kw = fleet.max_kw[unit] * (known >> unit & 1)
                most_kw, largest_kw = most_kw + kw, max(largest_kw, kw)
        need_kw, firm_kw = min(duty.capacity_kw[hour], most_kw) * (1 - 3e-7), 0.0
        if len(duty.firm_kw):
            firm_kw = min(duty.firm_kw[hour], most_kw - largest_kw) * (1 - 3e-7)
        both_kw = max(need_kw, firm_kw + largest_kw * (firm_kw > 0))
        needs_kw[CAPACITY, hour], needs_kw[FIRM, hour] = need_kw, firm_kw
        needs_kw[BOTH, hour], needs_kw[SPARE, hour] = both_kw, most_kw - both_kw


@step
def _keep(
    room: Room,
    fleet: Fleet,
    groups: Groups,
    lanes: Any,
    now: Hour,
    rules: Rules,
    hour: int,
    reach: np.float32,
) -> int:
    """Make labels of the best candidates, and return how many."""
    labels, pool = room.labels, room.pool
    first, kept, base, limit = BREADTH - now.first, 0, np.float32(0), np.float32(np.inf)
    while kept < now.effort.breadth:
        place, rank = take_best(pool.rank)
        if rank > limit or rank == np.inf:
            break
        target, parent = load(pool.line_ups, place << len(lanes), lanes), pool.parent[place]
        # Without timers, a line-up is of no use if another can switch to it for no more.
        value, is_beaten = pool.value[place] - base + TIE * abs(pool.running[place]), False
        for label in range(first, first if now.is_timed else first + kept):
            is_beaten |= way_to(labels, label, groups, lanes, target, False) <= value
        if is_beaten:
            continue
        child = first + kept
        descend(labels, parent, child, fleet, groups, lanes, target, rules, hour)
        has_stopped = now.is_timed and labels.state[parent] & ~labels.state[child] != 0
        if has_stopped and runs_short(labels, child, fleet, room.needs_kw[SPARE], hour):
            continue
        if not kept:
            base, limit = pool.value[place], rank + reach
        labels.value[child] = pool.value[place] - base
        room.states[hour, kept], room.parents[hour, kept] = labels.state[child], parent - now.first
        kept += 1
    return kept


@kernel(error_model="numpy", _nrt=False)
def beam(
    fleet: Fleet,
    groups: Groups,
    lanes: Any,
    duty: Duty,
    is_timed: bool,
    room: Room,
    states: np.ndarray,
) -> None:
    """Fill `states`, once the room has its needs and credits."""
    labels, pool = room.labels, room.pool
    costliest = most(of_steps(groups, START, lanes) + of_steps(groups, COLD, lanes))
    labels.state[0], labels.value[0] = 0, 0
    for unit in range(len(fleet.max_kw)):
        labels.state[0] |= (fleet.initial_h[unit] > 0) << unit
        # Minimum times left from before the first hour are in the duty already.
        labels.timers[0, FREE_FROM, unit], labels.timers[0, SWITCHED, unit] = 0, min(fleet.initial_h[unit], 0)
        labels.up_until[unit] = 0
    first, alive, rules = 0, 1, (-1, -1, is_timed)
    for hour in range(len(states)):
        before, rules = rules, (duty.available[hour], duty.pinned[hour], is_timed)
        is_new = before[0] != rules[0] or before[1] != rules[1]
        for unit in range(len(fleet.max_kw) if is_new else 0):
            until = max(labels.up_until[unit], hour)
            while until < len(states) and duty.available[until] >> unit & 1:
                until += 1
            labels.up_until[unit] = until
        for label in range(first, first + alive if is_new or is_timed else first):
            survey(labels, label, fleet, groups, lanes, rules, hour)
        effort = THOROUGH if is_timed or len(duty.firm_kw) or not hour else USUAL
        reach = np.float32(effort.reach) * costliest
        need_kw, firm_kw = np.float32(room.needs_kw[CAPACITY, hour]), np.float32(room.needs_kw[FIRM, hour])
        now = Hour(first, first + alive, need_kw, firm_kw, is_timed, effort)
        credit, is_settled = load(room.credits, hour << len(lanes), lanes), not (is_new or is_timed)
        credits = credit * of_steps(groups, SINGLE, lanes), credit
        count = carry_on(pool, labels, groups, lanes, now, credits[0], duty.demand_kw[hour], is_settled)
        best = np.float32(np.inf)
        for _ in range(effort.tries):
            source, rank = take_best(pool.waiting)
            best = min(best, rank)
            if rank > best + min(effort.near * abs(pool.running[source]), reach):
                break
            count, best = exchange(pool, count, source, labels, groups, lanes, now, credits, (best, reach))
        alive, first = _keep(room, fleet, groups, lanes, now, rules, hour, reach), BREADTH - first
    label = 0
    for hour in range(len(states) - 1, -1, -1):
        states[hour], label = room.states[hour, label], room.parents[hour, label]
