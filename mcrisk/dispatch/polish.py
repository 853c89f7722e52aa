"""Improve a large fleet's schedule: each unit in turn gets its cheapest one while the others keep theirs.

That sees the whole year, so it mends what the beam could not see coming. No step breaks a rule.
"""

from typing import Any

import numpy as np

from mcrisk.dispatch.beam import CAPACITY, FIRM
from mcrisk.dispatch.fleet import Duty, Fleet
from mcrisk.dispatch.groups import PRICE_LANES, PRICES, SIZE, Groups, counted, is_short, of_steps, worth
from mcrisk.dispatch.lanes import load, most, summed
from synth.compiling import kernel, step

MAX_ROUNDS = 4
# Another round is tried while the last saved this share of the running cost.
WORTH_A_ROUND = 5e-4
_FORBIDDEN = np.float32(1e12)
_ROUNDING = 1e-9


@kernel(error_model="numpy")
def polish(
    fleet: Fleet, groups: Groups, lanes: Any, duty: Duty, needs_kw: np.ndarray, states: np.ndarray
) -> None:
    """Change `states`. `needs_kw` is the beam's."""
    hours = len(states)
    # What it adds to an hour's cost to start, or to stop, a unit of each group.
    flips = np.empty((len(groups.members), 2, hours), np.float32)
    running = _price(groups, lanes, duty, needs_kw, states, np.arange(hours), flips)
    extra, runs, changed = np.empty(hours, np.float32), np.empty(hours, np.uint8), np.empty(hours, np.int64)
    for _ in range(MAX_ROUNDS):
        saved = 0.0
        for unit in range(len(fleet.max_kw) - 1, -1, -1):
            if not _fill_extra(flips[groups.of_unit[unit]], duty, states, unit, extra):
                continue
            if max(fleet.min_up_h[unit], fleet.min_down_h[unit]) > 1 or fleet.cold_extra[unit]:
                _schedule_timed(fleet, unit, extra, duty.available, runs)
            else:
                _schedule(fleet.start_cost[unit], fleet.initial_h[unit] > 0, extra, runs)
            count = 0
            for hour in range(hours):
                changed[count] = hour
                count += runs[hour] != states[hour] >> unit & 1
            gain = _gain(fleet, unit, extra, states, changed[:count]) if count else 0.0
            if gain > _ROUNDING * running / hours:
                _flip(states, unit, changed[:count])
                _price(groups, lanes, duty, needs_kw, states, changed[:count], flips)
                saved += gain
        if saved <= WORTH_A_ROUND * running:
            break


@kernel(error_model="numpy", _nrt=False)
def _fill_extra(flips: np.ndarray, duty: Duty, states: np.ndarray, unit: int, extra: np.ndarray) -> bool:
    """What a unit's running adds to each hour. Returns False if it always runs, or never, and should."""
    available, pinned, bit, wrong, ran, rested = duty.available, duty.pinned, 1 << unit, 0, 0, 0
    for hour in range(len(states)):
        on, off, runs, is_up = (
            flips[0, hour],
            flips[1, hour],
            states[hour] & bit != 0,
            available[hour] & bit != 0,
        )
        own = -off if runs else on
        own = -_FORBIDDEN if pinned[hour] & bit else own
        extra[hour] = own = own if is_up else _FORBIDDEN
        wrong, ran, rested = wrong | (runs != (own < 0)), ran | runs, rested | (is_up & ~runs)
    return bool(wrong or (ran and rested))


@step
def _flip(states: np.ndarray, unit: int, hours: np.ndarray) -> None:
    for hour in hours:
        states[hour] ^= 1 << unit


@kernel(error_model="numpy", _nrt=False)
def _gain(fleet: Fleet, unit: int, extra: np.ndarray, states: np.ndarray, changed: np.ndarray) -> float:
    """Of switching a unit over in some hours."""
    gain = 0.0
    for hour in changed:
        gain += extra[hour] if states[hour] >> unit & 1 else -extra[hour]
    for sign in (1, -1):
        ran = -1 if fleet.initial_h[unit] > 0 else fleet.initial_h[unit] - 1
        for hour in range(len(states)):
            if states[hour] >> unit & 1:
                if ran < hour - 1:
                    is_cold = hour - 1 - ran > fleet.cold_after_h[unit]
                    gain += sign * (fleet.start_cost[unit] + fleet.cold_extra[unit] * is_cold)
                ran = hour
        _flip(states, unit, changed)
    return gain


@kernel(error_model="numpy", _nrt=False)
def _price(
    groups: Groups,
    lanes: Any,
    duty: Duty,
    needs_kw: np.ndarray,
    states: np.ndarray,
    hours: np.ndarray,
    flips: np.ndarray,
) -> float:
    """Fill `flips` in some hours, and return their running cost."""
    total, known, (own, net, _), size = 0.0, 0, counted(groups, 0, lanes), of_steps(groups, SIZE, lanes)
    for hour in hours:
        if states[hour] != known:
            known, (own, net, _) = states[hour], counted(groups, states[hour], lanes)
        nets, need_kw, firm_kw = (
            net + worth(groups, duty.demand_kw[hour]),
            needs_kw[CAPACITY, hour],
            needs_kw[FIRM, hour],
        )
        running, capacity_kw = most(nets), summed(own * size)
        for kind in range(len(groups.members)):
            one = load(groups.net, kind * PRICES, PRICE_LANES)
            is_needed = capacity_kw - groups.of_step[SIZE, kind] < need_kw
            if firm_kw > 0:
                without = own - load(groups.moves, kind << len(lanes), lanes)
                is_needed = is_short(groups, lanes, without, need_kw, firm_kw)
            flips[kind, 0, hour] = most(nets + one) - running
            flips[kind, 1, hour] = _FORBIDDEN if is_needed else most(nets - one) - running
        total += running
    return total


@kernel(error_model="numpy", _nrt=False)
def _schedule(start: float, is_on: bool, extra: np.ndarray, runs: np.ndarray) -> None:
    """Fill `runs` for a unit without timers, whose running adds `extra` to each hour."""
    lead = np.float32(0 if is_on else start)  # of the best schedule that has it ready, over the best of all
    for hour in range(len(runs)):
        lead += extra[hour]
        runs[hour] = 1 if lead < 0 else 0 if lead > start else 2  # 2: as in the next hour
        lead = min(max(lead, np.float32(0)), np.float32(start))
    after = np.uint8(0)
    for hour in range(len(runs) - 1, -1, -1):
        runs[hour] = after = after if runs[hour] == 2 else runs[hour]


@kernel(error_model="numpy")
def _schedule_timed(
    fleet: Fleet, unit: int, extra: np.ndarray, available: np.ndarray, runs: np.ndarray
) -> None:
    """Forward dynamic programming over one unit's timer: hours off, then hours on, each up to its cap."""
    min_down, cold_after, cold = fleet.min_down_h[unit], fleet.cold_after_h[unit], fleet.cold_extra[unit]
    down = max(min_down, cold_after + 1 if cold > 0 else 1)
    count = down + fleet.min_up_h[unit]
    value, fresh = np.full(count, np.inf), np.empty(count)
    came_from = np.empty((len(runs), count), np.int16)
    # Minimum times left from before the first hour are in the duty already.
    initial_h = fleet.initial_h[unit]
    value[count - 1 if initial_h > 0 else min(-initial_h, down) - 1] = 0.0
    cleared = False  # by a breakdown in the hour before
    for hour in range(len(runs)):
        broken = available[hour] >> unit & 1 == 0
        fresh[:] = np.inf
        for timer in range(count):
            is_on = timer >= down
            later = timer if timer == down - 1 or timer == count - 1 else timer + 1
            if value[timer] < fresh[later]:
                fresh[later], came_from[hour, later] = value[timer], timer
            if (broken or timer == count - 1) if is_on else (cleared or timer + 1 >= min_down):
                switched = 0 if is_on else down
                cost = value[timer] + (
                    0.0 if is_on else fleet.start_cost[unit] + cold * (timer >= cold_after)
                )
                if cost < fresh[switched]:
                    fresh[switched], came_from[hour, switched] = cost, timer
        for timer in range(count):
            value[timer] = fresh[timer] + max(extra[hour] if timer >= down else -extra[hour], 0)
        cleared = broken
    timer = int(np.argmin(value))
    for hour in range(len(runs) - 1, -1, -1):
        runs[hour] = timer >= down
        timer = came_from[hour, timer]
