"""Commitment of a small fleet with minimum up and down times or cold starts.

The states now carry a timer for each unit, and there are far too many to list. But the recursion without
timers, run backwards, gives a lower bound of every state's cost to the year's end. A best-first (A*) search
forward over the timed states follows that bound until a timer bites, and then reopens earlier choices in
the order of what they could save. It is exact but for two limits on its work: it reopens no choice more
than `lookback_h` behind the furthest hour reached, and keeps no more than `width` states of one hour.

A label's timers are bit fields of one integer, each under a guard bit, so all count down in one step.
"""

import heapq
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Fleet
from mcrisk.dispatch.lanes import above, lane_of, least, load
from mcrisk.dispatch.tables import as_aligned, running_units
from synth.compiling import kernel

# A cost that only a path which breaks a rule reaches.
_BROKEN = np.float32(1e14)

# The columns of a label. NEXT links the labels of one hour.
HOUR, STATE, LOCKS, WARM, PARENT, NEXT, TRIED_STATE = range(7)
# The columns of its costs: what it exceeds the bound by, and the value of the last successor tried.
EXCESS, TRIED = range(2)


class Timers(NamedTuple):
    """A fleet's timing rules, packed."""

    units: int
    bits: int  # of a unit's field
    ones: int  # the lowest bit of every field
    fields: np.ndarray  # by state: the bits of its running units' fields
    up_locks: int  # further hours that a unit just started must run
    down_locks: int
    warmth: int  # hours after a stop in which a start is hot
    # (3, states, states): what it costs to enter a state if the units of the row are held on,
    # are held off, or are cold.
    entry: np.ndarray


def fits(fleet: Fleet) -> bool:
    """Whether the fleet's times fit in the fields."""
    longest = max(fleet.min_up_h.max() - 1, fleet.min_down_h.max() - 1, fleet.cold_after_h.max())
    return bool(longest < 1 << (_field_bits(fleet) - 1))


def _field_bits(fleet: Fleet) -> int:
    return min(63 // len(fleet.max_kw), 16)


def _packed(fleet: Fleet, hours: np.ndarray) -> int:
    return int((hours.astype(np.int64) << _field_bits(fleet) * np.arange(len(hours))).sum())


def _warmth_h(fleet: Fleet) -> np.ndarray:
    return fleet.cold_after_h * (fleet.cold_extra > 0)


def initial_warmth(fleet: Fleet) -> int:
    """The first hours in which a unit that is off still starts hot, packed."""
    left_h = np.maximum(_warmth_h(fleet) + 1 + fleet.initial_h, 0)
    return _packed(fleet, np.where(fleet.initial_h < 0, left_h, 0))


def pack_timers(fleet: Fleet) -> Timers:
    """The timers of a fleet that `fits`."""
    units, bits, packed = len(fleet.max_kw), _field_bits(fleet), partial(_packed, fleet)
    runs, states = running_units(units), np.arange(1 << units)
    shared = states[:, None] & states
    entry = [
        (shared != states[:, None]) * _BROKEN,
        (shared != 0) * _BROKEN,
        (runs @ fleet.cold_extra)[shared],
    ]
    return Timers(
        units,
        bits,
        packed(np.ones(units)),
        np.array([packed(row * ((1 << bits) - 1)) for row in runs]),
        packed(fleet.min_up_h - 1),
        packed(fleet.min_down_h - 1),
        packed(_warmth_h(fleet)),
        as_aligned(np.array(entry)),
    )


@kernel(forceinline=True)
def _ticking(packed: int, ones: int, bits: int) -> int:
    """The lowest bit of each field that is not zero."""
    return ((packed | ones << (bits - 1)) - ones) >> (bits - 1) & ones


@kernel(forceinline=True)
def _as_state(packed: int, ones: int, bits: int, units: int) -> int:
    state = 0
    if packed:
        ticking = _ticking(packed, ones, bits)
        for unit in range(units):
            state |= (ticking >> (unit * bits) & 1) << unit
    return state


@kernel(error_model="numpy")
def search(
    bound: np.ndarray,
    switching: np.ndarray,
    lanes: Any,
    timers: Timers,
    available: np.ndarray,
    initial: tuple[int, int],
    limits: tuple[int, int],
    labels: np.ndarray,
    costs: np.ndarray,
    states: np.ndarray,
) -> float:
    """Fill `states` with the cheapest schedule, and return what the minimum times add to its cost.

    That is infinite if the limits (lookback_h, width) left no schedule.

    `bound` is a backward sweep. `initial` is the state before the first hour and its `initial_warmth`.
    `labels` and `costs` are scratch with more than hours × width rows.
    """
    units, bits, ones, fields, up_locks, down_locks, warmth, entry = timers
    lookback_h, width = limits
    hours, count, guards = len(states), len(switching), ones << (bits - 1)

    def successor(label: int) -> tuple[float, np.float32, int]:
        """A label's next successor in order of cost: its excess, its value and its state."""
        hour, state = labels[label, HOUR] + 1, labels[label, STATE]
        held = _as_state(labels[label, LOCKS], ones, bits, units) & available[hour]
        cold = ~(state | _as_state(labels[label, WARM], ones, bits, units)) & (count - 1)
        tried, after = np.float32(costs[label, TRIED]), labels[label, TRIED_STATE] + 1
        free = best = np.float32(np.inf)
        found = 0
        for block in range(0, count, 1 << len(lanes)):
            value = load(bound, hour * count + block, lanes) + load(switching, state * count + block, lanes)
            free = min(free, least(value))
            value = value + (
                load(entry, (held & state) * count + block, lanes)
                + load(entry, (count + (held & ~state)) * count + block, lanes)
                + load(entry, (2 * count + cold) * count + block, lanes)
            )
            tie = lane_of(value, tried, max(after - block, 0)) if 0 < after < block + 64 else 64
            lowest = tried if tie < 64 else least(above(value, tried))
            if lowest < best:
                best, found = lowest, block + (tie if tie < 64 else lane_of(value, lowest, 0))
        return costs[label, EXCESS] + (best - free), best, found

    first, crowd = np.full(hours, -1), np.zeros(hours, np.int64)  # of each hour's labels
    labels[0, HOUR], labels[0, LOCKS] = -1, 0
    labels[0, STATE], labels[0, WARM] = initial
    labels[0, TRIED_STATE], costs[0, EXCESS], costs[0, TRIED] = -1, 0.0, -np.inf
    queue = [(0.0, 0)]  # a label, under the excess of its next successor
    made, front, sweep_at = 1, -1, 256
    while queue:
        level, start = heapq.heappop(queue)
        if labels[start, HOUR] < front - lookback_h:
            continue
        # Go straight on for as long as that costs nothing. The turnings passed are queued afterwards.
        label, passed = start, made
        while crowd[labels[label, HOUR] + 1] < width:
            excess, value, state = successor(label)
            if excess > level:
                break
            costs[label, TRIED], labels[label, TRIED_STATE] = value, state
            hour, before = labels[label, HOUR] + 1, labels[label, STATE]
            started, stopped = fields[state & ~before], fields[before & ~state]
            locks, warm = labels[label, LOCKS], labels[label, WARM]
            locks = (locks - _ticking(locks, ones, bits)) | (up_locks & started) | (down_locks & stopped)
            locks &= fields[available[hour]]  # a breakdown clears the timer
            warm = ((warm - _ticking(warm, ones, bits)) & ~started) | (warmth & stopped)
            # Labels come in order of cost. An earlier one wins if it is no less free, and leads by as
            # much as the cold starts that it may have to pay and this one not.
            rival = first[hour]
            while rival >= 0:
                if (
                    labels[rival, STATE] == state
                    and ((locks | guards) - labels[rival, LOCKS]) & guards == guards
                ):
                    colder = ~((labels[rival, WARM] | guards) - warm) & guards
                    if colder == 0:
                        break
                    at_stake = entry[2, _as_state(colder >> (bits - 1), ones, bits, units), count - 1]
                    if costs[rival, EXCESS] + at_stake <= excess:
                        break
                rival = labels[rival, NEXT]
            if rival >= 0:
                break
            labels[made, HOUR], labels[made, STATE], labels[made, LOCKS] = hour, state, locks
            labels[made, WARM], labels[made, PARENT], labels[made, NEXT] = warm, label, first[hour]
            labels[made, TRIED_STATE], costs[made, EXCESS], costs[made, TRIED] = -1, excess, -np.inf
            first[hour], label, front = made, made, max(front, hour)
            crowd[hour] += 1
            made += 1
            if hour == hours - 1:
                for hour in range(hours - 1, -1, -1):
                    states[hour], label = labels[label, STATE], labels[label, PARENT]
                return excess
        for index in range(max(passed - 1, made - lookback_h - 1), made):
            label = index if index >= passed else start
            if crowd[labels[label, HOUR] + 1] < width:
                excess = successor(label)[0]
                if excess < _BROKEN / 2:
                    heapq.heappush(queue, (excess, label))
        if len(queue) > sweep_at:
            queue = [item for item in queue if labels[item[1], HOUR] >= front - lookback_h]
            heapq.heapify(queue)
            sweep_at = 256 + 2 * len(queue)
    return np.inf
