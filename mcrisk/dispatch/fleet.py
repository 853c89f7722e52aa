"""A fleet of thermal units, and its economic dispatch.

A state is an integer whose bit i says that unit i runs. At equal incremental cost every running unit's
output is piecewise linear in the demand, with corners at the same incremental costs in every state.
`knots_kw[k, i]` is unit i's output at corner k, so one small matrix dispatches all states exactly.
"""

from typing import NamedTuple

import numpy as np

from synth.compiling import kernel

# Longer than any minimum time, and than any stop after which a start is hot.
_REMEMBERED_H = 169


class Fleet(NamedTuple):
    """One entry a unit."""

    min_kw: np.ndarray
    max_kw: np.ndarray
    cost: np.ndarray  # (units, 3): money an hour = a + b·kW + c·kW², rising and convex
    start_cost: np.ndarray
    cold_extra: np.ndarray  # what a cold start costs on top
    cold_after_h: np.ndarray
    min_up_h: np.ndarray
    min_down_h: np.ndarray
    initial_h: np.ndarray  # on (above 0) or off (below 0) before the first hour


class Duty(NamedTuple):
    """What the fleet is asked for, one entry an hour."""

    demand_kw: np.ndarray  # no more than the available units can make
    capacity_kw: np.ndarray  # to be committed; at least the demand
    firm_kw: np.ndarray  # to be committed besides the largest running unit; empty if there is no such rule
    available: np.ndarray  # states
    pinned: np.ndarray  # states: available units that must run


class Usage(NamedTuple):
    """A year's totals, one entry a unit."""

    energy_kwh: np.ndarray
    square_kw2h: np.ndarray  # the sum of squared outputs, which prices a quadratic curve
    hours: np.ndarray
    starts: np.ndarray
    cold_starts: np.ndarray


def initial_state(fleet: Fleet) -> int:
    """The units that run before the first hour."""
    return sum(1 << unit for unit, hours in enumerate(fleet.initial_h.tolist()) if hours > 0)


def is_timed(fleet: Fleet) -> bool:
    """Whether it matters how long a unit has run or rested."""
    return bool(max(fleet.min_up_h.max(), fleet.min_down_h.max()) > 1 or fleet.cold_extra.any())


def units_in(states: np.ndarray, units: int) -> np.ndarray:
    """(states, units): 1 where a state has the unit."""
    return states[:, None] >> np.arange(units) & 1


def in_own_money(fleet: Fleet) -> Fleet:
    """The fleet with its costs in the power of 1000 in which an hour at full load costs 10 to 10,000.

    The methods steer by float32 and mark what is forbidden by large costs, which must mean the same in any
    currency.
    """
    hourly = abs(full_load_cost_per_kwh(fleet) @ fleet.max_kw) or (fleet.start_cost + fleet.cold_extra).sum()
    unit = 1000.0 ** np.floor(np.log10(hourly / 10) / 3 + 1e-9) if hourly else 1.0
    return fleet._replace(
        cost=fleet.cost / unit, start_cost=fleet.start_cost / unit, cold_extra=fleet.cold_extra / unit
    )


def full_load_cost_per_kwh(fleet: Fleet) -> np.ndarray:
    """Each unit's running cost over its output, at its maximum."""
    a, b, c = fleet.cost.T
    return a / fleet.max_kw + b + c * fleet.max_kw


def dispatch_knots(fleet: Fleet) -> np.ndarray:
    """Each unit's output at each corner of the incremental cost, (corners, units)."""
    _, b, c = fleet.cost.T
    first, last = b + 2 * c * fleet.min_kw, b + 2 * c * fleet.max_kw
    sloped = last > first
    rows: list[np.ndarray] = []
    for price in np.unique([first, last]):
        along = np.clip((price - first) / np.where(sloped, last - first, 1.0), 0, 1)
        # A linear unit goes from its minimum to its maximum at one price, which takes two corners.
        for flat_is_up in (price > first, price >= first):
            row = fleet.min_kw + np.where(sloped, along, flat_is_up) * (fleet.max_kw - fleet.min_kw)
            if not rows or (row != rows[-1]).any():
                rows.append(row)
    return np.array(rows if len(rows) > 1 else rows * 2)


@kernel()
def spell_end(available: np.ndarray, pinned: np.ndarray, hour: int, step: int) -> int:
    """The next hour, going by `step`, in which other units can or must run; or just past the last."""
    can, must, end = available[hour], pinned[hour], len(available) if step > 0 else -1
    while step > 0 and hour + 16 <= end:  # in vectors
        differs = 0
        for index in range(16):
            differs |= (available[np.uint64(hour + index)] ^ can) | (pinned[np.uint64(hour + index)] ^ must)
        if differs:
            break
        hour += 16
    while hour != end and available[hour] == can and pinned[hour] == must:
        hour += step
    return hour


@kernel()
def unit_outputs(knots_kw: np.ndarray, states: np.ndarray, demand_kw: np.ndarray) -> np.ndarray:
    """Economic dispatch, (hours, units). A state whose joint minimum exceeds the demand runs at it."""
    corners, units = knots_kw.shape
    outputs = np.zeros((len(states), units))
    totals = np.zeros(corners)
    for hour, state in enumerate(states):
        if hour == 0 or state != states[hour - 1]:
            totals[:] = 0.0
            for unit in range(units):
                if state >> unit & 1:
                    for k in range(corners):
                        totals[k] += knots_kw[k, unit]
        k = 1
        while k < corners - 1 and totals[k] < demand_kw[hour]:
            k += 1
        span = totals[k] - totals[k - 1]
        along = min(max((demand_kw[hour] - totals[k - 1]) / span, 0.0), 1.0) if span > 0 else 0.0
        for unit in range(units):
            if state >> unit & 1:
                low = knots_kw[k - 1, unit]
                outputs[hour, unit] = low + along * (knots_kw[k, unit] - low)
    return outputs


@kernel()
def count_running(
    states: np.ndarray, initial_h: np.ndarray, cold_after_h: np.ndarray, out: np.ndarray
) -> None:
    """Fill the rows of `out` with each unit's running hours, starts and cold starts."""
    used = 0
    for hour in range(len(states)):
        used |= states[hour]
    out.fill(0.0)
    for unit in range(len(initial_h)):
        if not used >> unit & 1:
            continue
        hours = states[0] >> unit & 1
        starts = hours & (initial_h[unit] <= 0)
        for hour in range(len(states) - 1):  # in vectors
            before, state = states[np.uint64(hour)], states[np.uint64(hour + 1)]
            hours, starts = hours + (state >> unit & 1), starts + ((state & ~before) >> unit & 1)
        cold, ran = starts, min(initial_h[unit], 0) - 1
        for hour in range(len(states) if cold_after_h[unit] else 0):
            if states[hour] >> unit & 1:
                cold, ran = cold - (0 < hour - 1 - ran <= cold_after_h[unit]), hour
        out[0, unit], out[1, unit], out[2, unit] = hours, starts, cold


@kernel()
def state_after(states: np.ndarray, min_down_h: np.ndarray) -> np.ndarray:
    """The `initial_h` of the year that follows.

    A unit counts as rested: it was stopped with no view of that year, whose load must not be shed for it.
    """
    after_h = np.empty(len(min_down_h), np.int64)
    for unit in range(len(after_h)):
        runs, hours = states[-1] >> unit & 1, 1
        while hours < min(_REMEMBERED_H, len(states)) and states[-1 - hours] >> unit & 1 == runs:
            hours += 1
        after_h[unit] = hours if runs else -max(hours, min_down_h[unit])
    return after_h
