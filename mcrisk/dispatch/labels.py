"""The schedules that the beam keeps alive: each one's units, its cost, and what its next hour may change."""

from typing import Any, NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Fleet
from mcrisk.dispatch.groups import COLD, START, Groups, counted, of_steps
from mcrisk.dispatch.lanes import fill, first_bit, higher, lanes_below, load, store, summed
from mcrisk.dispatch.tables import aligned
from synth.compiling import step

# A label's line-ups: its own, the least and the most that it may go to, and the most without a cold start.
RUNNING, FEWEST, MOST, HOT = range(4)
# A unit's timers: the first hour in which it may switch, and the hour in which it last did.
FREE_FROM, SWITCHED = range(2)

Rules = tuple[int, int, bool]  # of an hour: the units available, those pinned, and whether timers matter


class Labels(NamedTuple):
    """One entry a label."""

    state: np.ndarray
    held: np.ndarray  # a state: the units that may not switch
    value: np.ndarray  # its cost so far, less that of the best
    line_ups: np.ndarray  # (labels, 4, steps)
    timers: np.ndarray  # (labels, 2, units)
    up_until: np.ndarray  # by unit: the hour in which it is next not available


def new_labels(count: int, units: int, steps: int) -> Labels:
    """Room for them."""
    states, timers = np.zeros((2, count), np.int64), np.zeros((count, 2, units), np.int32)
    return Labels(
        states[0], states[1], aligned(count), aligned(count, 4, steps), timers, np.zeros(units, np.int64)
    )


@step
def line_up(labels: Labels, label: int, row: int, lanes: Any) -> Any:
    """One of a label's."""
    return load(labels.line_ups, (4 * label + row) << len(lanes), lanes)


@step
def _switch(labels: Labels, label: int, fleet: Fleet, unit: int, hour: int, is_on: bool) -> None:
    labels.timers[label, SWITCHED, unit] = hour
    labels.timers[label, FREE_FROM, unit] = hour + (fleet.min_up_h[unit] if is_on else fleet.min_down_h[unit])


@step
def _is_hot(labels: Labels, label: int, fleet: Fleet, unit: int, hour: int) -> bool:
    return hour - labels.timers[label, SWITCHED, unit] <= fleet.cold_after_h[unit]


@step
def survey(
    labels: Labels, label: int, fleet: Fleet, groups: Groups, lanes: Any, rules: Rules, hour: int
) -> None:
    """Bring a label into an hour: stop and start what must be, and work out what may be."""
    available, pinned, is_timed = rules
    state, held, hot = labels.state[label], pinned, 0
    forced = (state & ~available) | (pinned & ~state)
    while forced:
        unit, forced = first_bit(forced), forced & (forced - 1)
        if pinned >> unit & 1:
            is_cold = not _is_hot(labels, label, fleet, unit, hour)
            labels.value[label] += fleet.start_cost[unit] + fleet.cold_extra[unit] * is_cold
        _switch(labels, label, fleet, unit, hour, pinned >> unit & 1)
        state ^= 1 << unit
    for unit in range(len(fleet.max_kw) if is_timed else 0):
        labels.timers[label, FREE_FROM, unit] *= available >> unit & 1  # a breakdown ends the minimum times
        held |= (labels.timers[label, FREE_FROM, unit] > hour) << unit
        hot |= _is_hot(labels, label, fleet, unit, hour) << unit
    labels.state[label], labels.held[label], free = state, held, available & ~held
    for row, units in enumerate((state, state & held, state | free, state | (free & hot))):
        store(labels.line_ups, (4 * label + row) << len(lanes), counted(groups, units, lanes)[0])


@step
def way_to(labels: Labels, label: int, groups: Groups, lanes: Any, target: Any, is_timed: bool) -> np.float32:
    """A label's value with the starts that lead to a line-up; infinite if its timers forbid that."""
    none = fill(np.float32(0), lanes)
    starts = higher(target - line_up(labels, label, RUNNING, lanes), none)
    cost = starts * of_steps(groups, START, lanes)
    if is_timed:
        fewest, most = line_up(labels, label, FEWEST, lanes), line_up(labels, label, MOST, lanes)
        if lanes_below(target, fewest) | lanes_below(most, target):
            return np.float32(np.inf)
        cold = higher(target - line_up(labels, label, HOT, lanes), none)
        cost = cost + cold * of_steps(groups, COLD, lanes)
    return labels.value[label] + summed(cost)


@step
def descend(
    labels: Labels,
    parent: int,
    child: int,
    fleet: Fleet,
    groups: Groups,
    lanes: Any,
    target: Any,
    rules: Rules,
    hour: int,
) -> None:
    """Make a label that has a line-up. Hot units start first, then those that stay available longest."""
    available, _, is_timed = rules
    for unit in range(len(fleet.max_kw) if is_timed else 0):
        for timer in (FREE_FROM, SWITCHED):
            labels.timers[child, timer, unit] = labels.timers[parent, timer, unit]
    for row in (FEWEST, MOST):
        store(labels.line_ups, (4 * child + row) << len(lanes), line_up(labels, parent, row, lanes))
    store(labels.line_ups, (4 * child + RUNNING) << len(lanes), target)
    state, before = labels.state[parent], line_up(labels, parent, RUNNING, lanes)
    changed = (lanes_below(target, before) | lanes_below(before, target)) & ((1 << len(groups.members)) - 1)
    while changed:
        kind, changed = first_bit(changed), changed & (changed - 1)
        more = int(labels.line_ups[child, RUNNING, kind] - labels.line_ups[parent, RUNNING, kind])
        for _ in range(abs(more)):
            free = groups.members[kind] & available & ~labels.held[parent] & (~state if more > 0 else state)
            chosen, best = 0, -1 << 40
            while free:
                unit, free = first_bit(free), free & (free - 1)
                is_hot = (
                    is_timed and fleet.cold_extra[unit] > 0 and _is_hot(labels, parent, fleet, unit, hour)
                )
                merit = labels.up_until[unit] + (is_hot << 30) if more > 0 else -labels.up_until[unit]
                if merit > best:
                    chosen, best = unit, merit
            state ^= 1 << chosen
            _switch(labels, child, fleet, chosen, hour, more > 0)
    labels.state[child], labels.held[child] = state, labels.held[parent]


@step
def runs_short(labels: Labels, label: int, fleet: Fleet, spare_kw: np.ndarray, hour: int) -> bool:
    """Whether units that a label has stopped will be needed before they may start again."""
    for later in range(hour + 1, len(spare_kw)):
        resting_kw = 0.0
        for unit in range(len(fleet.max_kw)):
            is_held = min(labels.timers[label, FREE_FROM, unit], labels.up_until[unit]) > later
            resting_kw += fleet.max_kw[unit] * (is_held and not labels.state[label] >> unit & 1)
        if not resting_kw or resting_kw > spare_kw[later]:
            return resting_kw > 0
    return False
