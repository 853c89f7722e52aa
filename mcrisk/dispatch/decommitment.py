"""Commitment of a large fleet, one unit at a time.

Every available unit starts out running, which keeps every rule. Then each unit in turn, the costliest first,
gets its exactly cheapest schedule while the others keep theirs. No step raises the cost or breaks a rule,
and the work grows with the number of units, not of states. It can miss a saving that needs two units to
change at once; docs/dispatch.md gives the measured gap.
"""

import numpy as np

from mcrisk.dispatch.fleet import Duty, Fleet, full_load_cost_per_kwh
from synth.compiling import kernel

MAX_ROUNDS = 4
# Another round is tried while the last saved this share of the cost.
WORTH_A_ROUND = 2e-4
_TOLERANCE = 1e-7


def decommit(fleet: Fleet, knots_kw: np.ndarray, duty: Duty, states: np.ndarray) -> None:
    """Fill `states` with a feasible schedule of low cost."""
    a, b, c = fleet.cost.T
    bends = np.vstack([np.zeros(len(a)), c * np.diff(knots_kw, axis=0) ** 2])
    corners = np.ascontiguousarray(
        np.transpose([knots_kw, a + b * knots_kw + c * knots_kw**2, bends], (2, 0, 1))
    )
    costliest_first = np.argsort(-full_load_cost_per_kwh(fleet), kind="stable")
    hourly = np.empty((2, len(states)))
    states[:] = duty.available
    before = np.inf
    for _ in range(MAX_ROUNDS):
        for unit in costliest_first.tolist():
            _price_unit(corners, fleet.max_kw, duty, states, unit, hourly)
            _schedule_unit(fleet, unit, hourly, duty.available, states)
        cost = np.choose(states >> unit & 1, hourly).sum()
        if before - cost <= WORTH_A_ROUND * cost:
            break
        before = cost


@kernel(error_model="numpy")
def _price_unit(
    corners: np.ndarray, max_kw: np.ndarray, duty: Duty, states: np.ndarray, unit: int, hourly: np.ndarray
) -> None:
    """Fill `hourly` with the fleet's running cost without and with a unit; infinite where a rule forbids it.

    `corners` is (units, 3, corners): each unit's output and cost there, and its bend on the way there.
    """
    units, _, count = corners.shape
    joint = np.zeros((3, count))
    others, available = 0, -1
    capacity_kw = largest_kw = most_kw = most_firm_kw = 0.0
    for hour in range(len(states)):
        changed = (states[hour] & ~(1 << unit)) ^ others
        if changed:
            others ^= changed
            capacity_kw = largest_kw = 0.0
            for other in range(units):
                if changed >> other & 1:
                    sign = 1.0 if others >> other & 1 else -1.0
                    for row in range(3):
                        for k in range(count):
                            joint[row, k] += sign * corners[other, row, k]
                if others >> other & 1:
                    capacity_kw, largest_kw = capacity_kw + max_kw[other], max(largest_kw, max_kw[other])
        if duty.available[hour] != available:
            available, most_kw, biggest_kw = duty.available[hour], 0.0, 0.0
            for other in range(units):
                if available >> other & 1:
                    most_kw, biggest_kw = most_kw + max_kw[other], max(biggest_kw, max_kw[other])
            most_firm_kw = most_kw - biggest_kw
        kw, slack_kw = duty.demand_kw[hour], _TOLERANCE * most_kw
        for runs in range(2):
            total_kw = capacity_kw + runs * max_kw[unit]
            firm_kw = total_kw - max(largest_kw, runs * max_kw[unit])
            if (
                (available >> unit & 1 == 0 if runs else duty.pinned[hour] >> unit & 1 == 1)
                or total_kw < min(duty.capacity_kw[hour], most_kw) - slack_kw
                or (len(duty.firm_kw) > 0 and firm_kw < min(duty.firm_kw[hour], most_firm_kw) - slack_kw)
            ):
                hourly[runs, hour] = np.inf
                continue
            low, high = 0, count - 1
            while high - low > 1:
                middle = (low + high) // 2
                if joint[0, middle] + runs * corners[unit, 0, middle] < kw:
                    low = middle
                else:
                    high = middle
            low_kw = joint[0, low] + runs * corners[unit, 0, low]
            low_cost = joint[1, low] + runs * corners[unit, 1, low]
            span_kw = joint[0, high] + runs * corners[unit, 0, high] - low_kw
            rise = joint[1, high] + runs * corners[unit, 1, high] - low_cost
            bend = joint[2, high] + runs * corners[unit, 2, high]
            along = min(max((kw - low_kw) / span_kw, 0.0), 1.0) if span_kw > 0 else 0.0
            hourly[runs, hour] = low_cost + along * (rise - bend * (1 - along))


@kernel()
def _schedule_unit(
    fleet: Fleet, unit: int, hourly: np.ndarray, available: np.ndarray, states: np.ndarray
) -> None:
    """Forward dynamic programming over one unit's timer: hours off, then hours on, each up to its cap."""
    min_down, cold_after, extra = fleet.min_down_h[unit], fleet.cold_after_h[unit], fleet.cold_extra[unit]
    down = max(min_down, cold_after + 1 if extra > 0 else 1)
    count = down + fleet.min_up_h[unit]
    value, fresh = np.full(count, np.inf), np.empty(count)
    came_from = np.empty((len(states), count), np.int16)
    # Minimum times left from before the first hour are in the duty already.
    initial_h = fleet.initial_h[unit]
    value[count - 1 if initial_h > 0 else min(-initial_h, down) - 1] = 0.0
    cleared = False  # by a breakdown in the hour before
    for hour in range(len(states)):
        broken = available[hour] >> unit & 1 == 0
        fresh[:] = np.inf
        for timer in range(count):
            runs = timer >= down
            later = timer if timer == down - 1 or timer == count - 1 else timer + 1
            if value[timer] < fresh[later]:
                fresh[later], came_from[hour, later] = value[timer], timer
            if (broken or timer == count - 1) if runs else (cleared or timer + 1 >= min_down):
                switched = 0 if runs else down
                cost = value[timer] + (
                    0.0 if runs else fleet.start_cost[unit] + extra * (timer >= cold_after)
                )
                if cost < fresh[switched]:
                    fresh[switched], came_from[hour, switched] = cost, timer
        for timer in range(count):
            value[timer] = fresh[timer] + hourly[1 if timer >= down else 0, hour]
        cleared = broken
    timer = int(np.argmin(value))
    for hour in range(len(states) - 1, -1, -1):
        states[hour] = states[hour] & ~(1 << unit) | int(timer >= down) << unit
        timer = came_from[hour, timer]
