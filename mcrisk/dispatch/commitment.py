"""Unit commitment: choose the method that a fleet needs, run it, and sum up the year."""

from functools import cached_property
from typing import Literal

import numpy as np

from mcrisk.dispatch import recursion, search
from mcrisk.dispatch.fleet import (
    Duty,
    Fleet,
    Usage,
    count_running,
    dispatch_knots,
    full_load_cost_per_kwh,
    in_own_money,
    initial_state,
    is_timed,
    unit_outputs,
)
from mcrisk.dispatch.large import LargeFleet
from mcrisk.dispatch.outputs import sum_outputs
from mcrisk.dispatch.single import commit_single
from mcrisk.dispatch.tables import FEW_UNITS, LANE_UNITS, tabulate

Method = Literal["recursion", "search", "beam"]

MAX_SMALL_FLEET = 10
# The search's states an hour: by default, and where the lookback was stated.
WIDTH, STATED_WIDTH = 64, 2000
# What a short lookback misses is a small part of what the minimum times cost. Where they add less than
# this share to a year's cost, half the default lookback does.
LIGHT_TIMES = 0.0025


def method_for(fleet: Fleet) -> Method:
    """How a fleet is committed."""
    if len(fleet.max_kw) > MAX_SMALL_FLEET:
        return "beam"
    if not is_timed(fleet):
        return "recursion"
    return "search" if search.fits(fleet) else "beam"


def default_lookback_h(fleet: Fleet) -> int:
    """Four times the longest cycle of running and resting that a choice can tie a unit to."""
    rest_h = np.maximum(fleet.min_down_h, (fleet.cold_after_h + 1) * (fleet.cold_extra > 0))
    return 4 * int((fleet.min_up_h + rest_h).max())


class Commitment:
    """Commits one fleet, a year at a time. It keeps its tables and scratch space between years."""

    def __init__(
        self, fleet: Fleet, hours: int, lookback_h: int | None = None, method: Method | None = None
    ) -> None:
        self.fleet = fleet = in_own_money(fleet)._replace(initial_h=fleet.initial_h.copy())
        self.method = method or method_for(fleet)
        self.states = np.zeros(hours, np.int64)  # of the year last committed
        self.fell_back = False  # whether the search found no schedule in that year
        self._knots_kw = dispatch_knots(fleet)
        self._is_single = self.method == "recursion" and len(fleet.max_kw) == 1
        if self.method != "beam" and not self._is_single:
            self._tables = tabulate(fleet, self._knots_kw)
            self._lanes = tuple(self._tables.half_start[:LANE_UNITS])
            self._few = self._lanes[:FEW_UNITS]
            self._values = recursion.new_values(hours, len(fleet.max_kw))
        if self.method == "search":
            self._timers = search.pack_timers(fleet)
            default_h = default_lookback_h(fleet)
            self._limits = (
                [(lookback_h, STATED_WIDTH)] if lookback_h else [(default_h // 2, WIDTH), (default_h, WIDTH)]
            )
            # Memory is taken only as these fill.
            rows = hours * self._limits[0][1] + 1
            self._labels, self._costs = np.empty((rows, 8), np.int64), np.empty((rows, 2))

    @cached_property
    def _large(self) -> LargeFleet:
        return LargeFleet(self.fleet, self._knots_kw, len(self.states))

    def commit(self, duty: Duty, initial_h: np.ndarray | None = None) -> Usage:
        """Choose each hour's running units at the least cost of running and starting.

        `initial_h` replaces the fleet's from now on.
        """
        if initial_h is not None:
            self.fleet.initial_h[:] = initial_h
        sums = np.empty((5, len(self.fleet.max_kw)))
        if self._is_single:
            commit_single(self.fleet, duty, self.states, sums[:2])
        elif self.method == "beam":
            self._large.commit(self.fleet, duty, self.states)
            self._large.sum_outputs(self.states, duty.demand_kw, sums[:2])
        else:
            if self.method == "recursion":
                self._sweep(duty, initial_state(self.fleet), self.states)
            else:
                self._search(duty)
            sum_outputs(self._tables.corners_kw, self._knots_kw, self.states, duty.demand_kw, sums[:2])
        count_running(self.states, self.fleet.initial_h, self.fleet.cold_after_h, sums[2:])
        return Usage(*sums)

    def _sweep(self, duty: Duty, first: int, path: np.ndarray) -> None:
        recursion.sweep(self._tables, self._lanes, self._few, duty, first, self._values, path)

    def _search(self, duty: Duty) -> None:
        switching, lanes, bound = self._tables.switching, self._lanes, self._values.wide
        self._sweep(duty, 0, self.states[:0])
        least_cost = duty.demand_kw.sum() * full_load_cost_per_kwh(self.fleet).min()
        initial = initial_state(self.fleet), search.initial_warmth(self.fleet)
        for limits in self._limits:
            rules = self._timers, duty.available, initial, limits
            excess = search.search(bound, switching, lanes, *rules, self._labels, self._costs, self.states)
            if excess <= LIGHT_TIMES * least_cost:
                break
        self.fell_back = excess == np.inf
        if self.fell_back:
            self._large.commit(self.fleet, duty, self.states)

    def output_sums(self, duty: Duty) -> tuple[np.ndarray, np.ndarray]:
        """Each unit's sum of outputs, and of their squares, in the year last committed."""
        outputs_kw = self.outputs_kw(duty)
        return outputs_kw.sum(axis=0), (outputs_kw**2).sum(axis=0)

    def outputs_kw(self, duty: Duty, hours: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each unit's output in the hours of the year last committed, (hours, units)."""
        return unit_outputs(self._knots_kw, self.states[hours], duty.demand_kw[hours])
