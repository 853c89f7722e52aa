"""Solve the program so that no store charges and discharges at once, and no cable flows both ways.

A yes-or-no variable for each hour would say so, and would defeat the solver. So the program is first solved
without the rule, which seldom pays to break. Where it does pay, that solution is a bound, a plan is found
near it, and the rest is branch and bound.

Under a curtailment cap it always pays, since it burns energy. The bound is then tight only where the sources'
sizes are nearly known, so the branching is on those, and HiGHS is handed the sizes as continuous.
"""

import heapq
import time
from itertools import count

import numpy as np

from mcrisk.montecarlo.batches import Progress
from mcrisk.planning.linear import Linear, Program, Solution
from mcrisk.planning.model import Model
from mcrisk.planning.one_way import OneWay

MOST_DESCENTS = 6
GRACE_S = 1800.0  # past the deadline, for a first plan that must be found
# A source's range is not split further once it leaves this share of the load's energy in doubt.
NARROW = 1e-3


def relative_gap(cost: float, bound: float) -> float:
    """The share of a plan's cost that another plan might still save."""
    if not (np.isfinite(cost) and np.isfinite(bound)):
        return np.inf
    return max(cost - bound, 0.0) / max(abs(cost), 1.0)


class Search:
    """`best` is the cheapest plan so far that keeps the rule."""

    def __init__(self, model: Model, progress: Progress, deadline: float | None = None) -> None:
        """`deadline` is on the clock of `time.monotonic`; by default plan.time_limit_s from now."""
        self._model, self._progress, self._gap = model, progress, model.design.plan.gap
        self.deadline = deadline or time.monotonic() + model.design.plan.time_limit_s
        self._must_find = False
        self._objective: Linear = model.cost / model.money_unit + model.tie_break
        self._rule = OneWay(model)
        # The sizes that are branched on here. They are the program's first variables.
        sizes = len(model.sizes.chosen) if self._rule.burning_pays else 0
        surplus = self._rule.surplus_kw
        self._kwh_per_size = np.bincount(surplus.columns, surplus.factors, sizes)[:sizes]
        self._whole = model.program.whole[:sizes]
        self._whole_sources = np.flatnonzero(self._whole & (self._kwh_per_size > 0))
        self._repaired: set[tuple[float, ...]] = set()
        self._timed_out = False
        self.best = Solution(None, np.inf, -np.inf)

    def run(self, within: Program | None = None, *, must_find: bool = False) -> Solution:
        """The best plan, with a bound on all plans `within` a narrower program.

        With `must_find`, it goes on past the deadline while there is no plan.
        """
        root, order, closed = (within or self._model.program).copy(), count(), np.inf
        self._must_find, self._timed_out = must_find, False
        self._repaired.clear()
        root.whole[: len(self._whole)] = False
        waiting = [(-np.inf, next(order), root)]
        while waiting and not self._timed_out and not self._is_close(waiting[0][0]):
            bound, _, program = heapq.heappop(waiting)
            self._report(bound)
            relaxed = self.solve(self._rule.with_cuts(program))
            bound, x = max(bound, relaxed.bound), relaxed.x
            if x is None or self._keep(relaxed) or self._is_close(bound):
                closed = min(closed, bound)
                continue
            self._repair(program, x, bound)
            for part in self._parts(program, x):
                heapq.heappush(waiting, (bound, next(order), part))
        bound = min(closed, self.best.cost, *(bound for bound, _, _ in waiting))
        return self.best._replace(bound=bound, timed_out=self._timed_out)

    def _report(self, bound: float) -> None:
        limit_s = self._model.design.plan.time_limit_s
        gap = relative_gap(self.best.cost, bound)
        label = f"Planning (gap {gap:.1%})" if np.isfinite(gap) else "Planning"
        self._progress(label, int(min(time.monotonic() - self.deadline, 0) + limit_s), int(limit_s) + 1)

    def _is_close(self, bound: float) -> bool:
        return relative_gap(self.best.cost, bound) <= self._gap

    def solve(self, program: Program) -> Solution:
        """One program as it stands, in the time that is left."""
        left_s = self.deadline - time.monotonic() + GRACE_S * (self._must_find and self.best.x is None)
        found = program.solve(self._objective, self._gap, left_s)
        self._timed_out |= found.timed_out
        return found

    def _fractional(self, x: np.ndarray) -> np.ndarray:
        sizes = x[: len(self._whole)]
        return self._whole & (abs(sizes - sizes.round()) > 1e-7)

    def _keep(self, found: Solution) -> bool:
        """Whether a solution is a plan. If so, it may become the best."""
        if found.x is None or self._fractional(found.x).any() or self._rule.is_broken(found.x):
            return False
        if found.cost < self.best.cost:
            self.best = found
        return True

    def _repair(self, program: Program, x: np.ndarray, bound: float) -> None:
        """Look for a plan near a solution that is none."""
        rule, sources = self._rule, self._whole_sources
        if not rule.burning_pays:
            self._keep(self.solve(rule.held(program, rule.directions(x))))
            return
        fractional, mix = self._fractional(x), tuple(x[sources].round())
        if fractional[sources].any() or (fractional.any() and mix in self._repaired):
            return
        self._repaired.add(mix)
        program = program.copy()
        program.low[sources] = program.high[sources] = mix
        # The directions follow the sizes and the sizes the directions, and the cost never rises.
        taking, cost = rule.natural_directions(x), np.inf
        for _ in range(MOST_DESCENTS):
            if (found := self.solve(rule.penalised(program, taking))).x is None:
                return
            x, gain, cost = found.x, cost - found.cost, found.cost
            self._keep(found)
            taking = rule.directions(x)
            if min(gain, cost - bound) <= self._gap * abs(cost) or cost > self.best.cost * (1 + self._gap):
                break
        if not self._keep(found) and cost < self.best.cost:
            whole = np.flatnonzero(self._whole)
            program.low[whole] = program.high[whole] = np.ceil(x[whole] - 1e-7)
            self._keep(self.solve(rule.held(program, taking)))

    def _parts(self, program: Program, x: np.ndarray) -> list[Program]:
        """Programs that hold every plan of this one between them, and bound them more tightly."""
        sizes, whole, fractional = len(self._whole), self._whole, self._fractional(x)
        low, high = program.low[:sizes], program.high[:sizes]
        doubt_kwh = self._kwh_per_size * (high - low)
        wide = (doubt_kwh > NARROW * self._model.year.load_kw.sum()) & self._rule.is_broken(x)
        for candidates in (fractional & (doubt_kwh > 0), wide & whole, fractional, wide):
            if not candidates.any():
                continue
            column = np.where(candidates, doubt_kwh, -1).argmax()
            below, above = program.copy(), program.copy()
            if whole[column]:
                below.high[column] = min(np.floor(x[column] + 1e-7), high[column] - 1)
                above.low[column] = below.high[column] + 1
            else:
                margin = 0.2 * (high[column] - low[column])
                middle = np.clip(x[column], low[column] + margin, high[column] - margin)
                below.high[column] = above.low[column] = middle
            return [below, above]
        return [self._rule.with_binaries(program, x)]
