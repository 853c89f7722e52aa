"""Linear expressions with a row an hour, and the program that hands them to HiGHS."""

import copy
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mcrisk.errors import InputError, Problem
from mcrisk.planning.quiet import c_output_hidden

_NO_INDEX, _NO_FACTOR = np.empty(0, np.int32), np.empty(0)
# What a solution may be off by, in a row's own unit and as a share of its terms.
_TOLERANCE = 1e-4, 1e-6
# With only some sizes to round, branching is quicker than these searches, each of which solves the year anew.
_FEW_WHOLE = 100
_NO_HEURISTICS = {
    f"mip_heuristic_run_{name}": False for name in ("rens", "rins", "root_reduced_cost", "feasibility_jump")
}
_DEVEX = 1  # the pricing rule that is quickest where a size appears in every hour


@dataclass(frozen=True, eq=False)
class Linear:
    """Row r is constant[r] + Σ factor × x[column] over its entries. One row broadcasts, as in numpy."""

    constant: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    factors: np.ndarray

    __array_ufunc__ = None  # so that array × Linear comes here

    def __len__(self) -> int:
        return len(self.constant)

    @property
    def is_known(self) -> bool:
        """Whether it holds no variable."""
        return not self.factors.any()

    def spread(self, count: int) -> "Linear":
        """With `count` rows."""
        if len(self) == count or count == 1:
            return self
        rows = np.repeat(np.arange(count, dtype=np.int32), len(self.rows))
        constant = np.broadcast_to(self.constant, count)
        return Linear(constant, rows, np.tile(self.columns, count), np.tile(self.factors, count))

    def __add__(self, other: Any) -> "Linear":
        return add((self, other))

    def __mul__(self, factor: Any) -> "Linear":
        factor = np.atleast_1d(np.asarray(factor, float))
        own = self.spread(len(factor))
        factors = own.factors * np.broadcast_to(factor, len(own))[own.rows]
        kept = factors != 0
        return Linear(own.constant * factor, own.rows[kept], own.columns[kept], factors[kept])

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> "Linear":
        return self + other * -1.0

    def __rsub__(self, other: Any) -> "Linear":
        return self * -1.0 + other

    def __truediv__(self, divisor: float) -> "Linear":
        return self * (1 / divisor)

    def before(self, hours: int = 1) -> "Linear":
        """As it was some hours earlier. The last hour comes before the first."""
        rows = (self.rows + hours) % len(self)
        return Linear(np.roll(self.constant, hours), rows, self.columns, self.factors)

    def window(self, hours: int) -> "Linear":
        """The sum over each hour and those just before it."""
        return add(self.before(back) for back in range(hours))

    def sum(self) -> "Linear":
        """The sum of the rows."""
        return Linear(self.constant.sum(keepdims=True), np.zeros_like(self.rows), self.columns, self.factors)

    def at(self, x: np.ndarray) -> np.ndarray:
        """Its rows' values."""
        return self.constant + np.bincount(self.rows, self.factors * x[self.columns], len(self))


def linear(value: Any) -> Linear:
    """A number, an array or an expression as an expression."""
    if isinstance(value, Linear):
        return value
    return Linear(np.atleast_1d(np.asarray(value, float)), _NO_INDEX, _NO_INDEX, _NO_FACTOR)


def add(values: Iterable[Any]) -> Linear:
    """The sum of some numbers, arrays and expressions."""
    parts = [linear(0.0), *map(linear, values)]
    count = max(map(len, parts))
    parts = [part.spread(count) for part in parts]
    entries = (np.concatenate([getattr(p, name) for p in parts]) for name in ("rows", "columns", "factors"))
    return Linear(np.sum([part.constant for part in parts], axis=0), *entries)


class Solution(NamedTuple):
    """`x` is None if none was found. No solution costs less than `bound`: inf if there is none."""

    x: np.ndarray | None
    cost: float
    bound: float
    timed_out: bool = False


class Program:
    """Variables with bounds, and constraints between them."""

    def __init__(self) -> None:
        self.low, self.high, self.whole = np.empty(0), np.empty(0), np.empty(0, bool)
        self._constraints: list[tuple[Linear, float]] = []

    def copy(self) -> "Program":
        """A program to add to or to narrow, leaving this one as it is."""
        other = copy.copy(self)
        other.low, other.high, other.whole = self.low.copy(), self.high.copy(), self.whole.copy()
        other._constraints = list(self._constraints)
        return other

    def relaxed(self) -> "Program":
        """A copy in which no variable need be whole."""
        other = self.copy()
        other.whole[:] = False
        return other

    def variables(self, count: int, high: Any = np.inf, *, low: float = 0.0, whole: bool = False) -> Linear:
        """New variables. `high` may be an expression."""
        high, rows = linear(high), np.arange(count, dtype=np.int32)
        new = Linear(np.zeros(count), rows, len(self.low) + rows, np.ones(count))
        most = np.broadcast_to(self.span(high)[1], count)
        self.low, self.high = np.append(self.low, np.full(count, low)), np.append(self.high, most)
        self.whole = np.append(self.whole, np.full(count, whole))
        if not high.is_known:
            self.at_most(new, high)
        return new

    def span(self, value: Linear) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each row can be within its variables' bounds."""
        ends = value.factors * self.low[value.columns], value.factors * self.high[value.columns]
        least, most = (np.bincount(value.rows, pick(*ends), len(value)) for pick in (np.minimum, np.maximum))
        return value.constant + least, value.constant + most

    def at_most(self, left: Any, right: Any) -> None:
        """Require left ≤ right in every row."""
        self._constraints.append((linear(left) - right, -np.inf))

    def equal(self, left: Any, right: Any) -> None:
        """Require left = right in every row."""
        self._constraints.append((linear(left) - right, 0.0))

    def solve(self, cost: Linear, gap: float, seconds: float) -> Solution:
        """The solution of least cost, to within a relative gap."""
        from scipy.optimize import milp
        from scipy.sparse import csc_array

        if seconds <= 0:
            return Solution(None, np.inf, -np.inf, True)
        parts = [part for part, _ in self._constraints]
        starts, count = np.cumsum([0, *map(len, parts)], dtype=np.int32), len(self.low)
        rows = np.concatenate([part.rows + start for part, start in zip(parts, starts, strict=False)])
        columns, factors = (np.concatenate([getattr(p, n) for p in parts]) for n in ("columns", "factors"))
        # One more variable, held at 1, carries the constant cost, so that the gap is of the whole cost.
        matrix = csc_array((factors, (rows, columns)), shape=(starts[-1], count + 1))
        matrix.eliminate_zeros()
        upper = -np.concatenate([part.constant for part in parts])
        lower = upper + np.repeat([below for _, below in self._constraints], np.diff(starts))
        low, high = np.append(self.low, 1.0), np.append(self.high, 1.0)
        whole = np.append(self.whole & (self.low < self.high), False)
        options = {"mip_rel_gap": gap, "time_limit": seconds, "simplex_dual_edge_weight_strategy": _DEVEX}
        with warnings.catch_warnings(), c_output_hidden():
            warnings.filterwarnings("ignore", "Unrecognized options")  # scipy passes them on to HiGHS
            found = milp(
                np.append(np.bincount(cost.columns, cost.factors, count), cost.constant),
                integrality=whole,
                bounds=(low, high),
                constraints=(matrix, lower, upper),
                options=options | (_NO_HEURISTICS if whole.sum() <= _FEW_WHOLE else {}),
            )
        timed_out = found.status == 1
        if found.status == 2:  # scipy gives this to a program that HiGHS refuses, too
            if "infeasible" not in found.message.lower():
                what = f"the solver refuses the numbers, though a plan may exist: {found.message}"
                remedy = "Look for a size, a range or a price that is larger than the others by far."
                raise InputError(Problem("plan", what, remedy))
            return Solution(None, np.inf, np.inf)
        if found.status > 2:
            raise RuntimeError(f"HiGHS could not solve the program: {found.message}")
        if found.x is None or (timed_out and not whole.any()):
            return Solution(None, np.inf, -np.inf, True)
        x = np.clip(found.x, low, high)
        # The solver's word is not taken for it.
        values, allowed = matrix @ x, _TOLERANCE[0] + _TOLERANCE[1] * (abs(matrix) @ abs(x))
        if (values > upper + allowed).any() or (values < lower - allowed).any():
            raise RuntimeError("HiGHS returned a solution that breaks the program's constraints")
        return Solution(x[:-1], found.fun, found.mip_dual_bound if whole.any() else found.fun, timed_out)
