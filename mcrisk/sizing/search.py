"""A constrained local search in a box with whole units. It knows nothing of power systems.

SLSQP does the long moves. It stalls on kinks and knows no steps, so moves of whole units, a compass search,
cutting planes and Nelder-Mead go on from where it stops. The answer is always a point actually tried.
"""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from mcrisk.sizing.planes import cut
from mcrisk.sizing.space import Point, Space

# For each point its cost and then its slacks, which must not be negative; all of the order of 1.
Function = Callable[[Sequence[Point]], np.ndarray]

GRADIENT_STEP = 1e-3  # of the range: wide enough to pass over the ripples of unit commitment
TOLERANCE = 1e-5
INSIDE = 2e-5  # SLSQP ends on either side of a limit, so it aims this far inside
PENALTY = 100.0  # on a broken limit
WORST = 1e6  # what scipy is told of a point without a value
KINK_SLOPE = 0.03
MAX_ROUNDS = 30


class _Stalled(Exception):
    """SLSQP is getting nowhere."""


class Search:
    """One problem. Every method takes and returns points that may be an answer."""

    def __init__(self, space: Space, function: Function, grain: float = 1.0, inside: float = INSIDE) -> None:
        """`grain` coarsens the steps and the tolerance alike, for a function with larger ripples."""
        self.space, self._function, self._grain = space, function, grain
        self._step, self._tolerance = grain * GRADIENT_STEP, grain * TOLERANCE
        self._aim_inside = inside
        self._rows: dict[Point, np.ndarray] = {}
        self.landings: list[Point] = []  # where the last round of `hop` ended: the runners-up

    def rows(self, points: Sequence[Point]) -> np.ndarray:
        """The function's values, each worked out once."""
        if new := [point for point in dict.fromkeys(points) if point not in self._rows]:
            self._rows |= zip(new, np.clip(self._function(new), -WORST, WORST), strict=True)
        return np.array([self._rows[point] for point in points])

    def rank(self, point: Point) -> tuple[float, float]:
        """How far the limits are broken, then the cost: less is better."""
        row = self.rows([point])[0]
        return float(np.maximum(-row[1:], 0).sum()), float(row[0])

    def best(self, points: Iterable[Point]) -> Point:
        """The first of the best."""
        self.rows(points := list(points))
        return min(points, key=self.rank)

    def gains(self, new: Point, old: Point, least: float = TOLERANCE) -> bool:
        """Whether a point is better by enough to go on."""
        least *= self._grain
        (broken, cost), (was_broken, old_cost) = self.rank(new), self.rank(old)
        if was_broken:
            is_cheaper = broken <= was_broken and cost < old_cost - least
            return not broken or broken < was_broken - least or is_cheaper
        return not broken and cost < old_cost - least

    def binding(self, point: Point) -> list[int]:
        """The limits that forbid a better design close by."""
        near = self.rows([p for _, p in self.space.neighbours(point, 0.01)])
        better = near[near[:, 0] < self.rank(point)[1] - 1e-12]
        return np.flatnonzero((better[:, 1:] < 0).any(axis=0)).tolist()

    def slide(self, start: Point) -> Point:
        """SLSQP on the continuous variables alone."""
        return self.best([start, self._slsqp(start, ~self.space.stepped)])

    def settle(self, start: Point, held: int | None = None) -> Point:
        """SLSQP as if there were no steps, and again with the stepped variables rounded."""
        space = self.space
        free = ~space.whole & (np.arange(len(space)) != held)
        point = self._slsqp(start, free)
        if (free & space.stepped).any():
            point = self._slsqp(point, free & ~space.stepped)
        point = self.best([start, point])
        if (stepped := space.stepped & (np.arange(len(space)) != held)).any():
            point = self._compass(point, stepped, 1 / 4 if space.whole.any() else 1 / 64)
        return point

    def hop(self, point: Point) -> Point:
        """Try a unit more and less, and none of a size, letting the other variables follow."""
        space = self.space
        for _ in range(MAX_ROUNDS):
            moves = [(i, p) for i, p in space.neighbours(point, 1e-12) if space.stepped[i]]
            # A fixed cost, or one that falls with size, makes building none an optimum of its own.
            built = np.flatnonzero(point > space.low).tolist()
            moves += [(i, space.moved(point, i, -space.width[i])) for i in built]
            self.rows([p for _, p in moves])
            self.landings = [self.settle(p, i) for i, p in dict.fromkeys(moves)]
            if not self.gains(better := self.best([point, *self.landings]), point):
                return better
            point = self.settle(better)
        return point

    def polish(self, point: Point, kinked: bool = True) -> Point:
        """Go on with methods that kinks do not stop. Unless `kinked`, the compass search is enough."""
        space = self.space
        for _ in range(MAX_ROUNDS):
            before = point = self._compass(point, np.ones(len(space), bool), 1 / 64)
            inside = ~space.stepped & (point > space.low) & (point < space.high)
            # Along a kink or a limit, a variable may gain by leaving its bound together with another.
            if kinked and (~space.stepped).sum() > 1 and self._is_cornered(point, inside):
                point = self._planes(point, ~space.stepped)
            if kinked and inside.sum() > 1 and not self.gains(point, before, 10 * TOLERANCE):
                point = self._simplex(point, inside)
            if not self.gains(point, before, 10 * TOLERANCE):
                break
        return point

    def tidy(self, point: Point, allowance: float) -> Point:
        """With as few digits as keep the limits, and cost no more than an allowance."""
        space, (broken, cost) = self.space, self.rank(point)

        def is_as_good(other: Point) -> bool:
            return self.rank(other)[0] <= broken and self.rank(other)[1] <= cost + allowance

        for digits in (3, 4):
            # All together first, which may stay on a kink that each alone would leave.
            if is_as_good(rounded := space.snap(point, digits)):
                return rounded
            for index in range(len(space)):
                if is_as_good(rounded := self.best(space.rounded(point, index, digits))):
                    point = rounded
        return point

    def _is_cornered(self, point: Point, inside: np.ndarray) -> bool:
        """Whether a small move breaks a limit, or costs more than it would at a smooth optimum."""
        share = self._grain / 1024
        near = [p for i, p in self.space.neighbours(point, share) if inside[i]]
        broken, cost = self.rank(point)
        return any(self.rank(p)[0] > broken or self.rank(p)[1] > cost + KINK_SLOPE * share for p in near)

    def _placed(self, start: Point, free: np.ndarray, shares: np.ndarray) -> Point:
        values = np.array(start)
        values[free] = (self.space.low + self.space.width * _spread(free, np.clip(shares, 0, 1)))[free]
        return tuple(np.clip(values, self.space.low, self.space.high).tolist())

    def _shares(self, point: Point, free: np.ndarray) -> np.ndarray:
        return ((point - self.space.low) / self.space.width)[free]

    def _slsqp(self, start: Point, free: np.ndarray) -> Point:
        if not free.any():
            return start
        end = self._minimise(start, free, False)
        if self.rank(end)[0] > 100 * self._aim_inside:
            # SLSQP gives up where its linear model has no feasible point: first get as near as can be.
            nearest = self._minimise(self.best([start, end]), free, True)
            end = self.best([end, nearest])
            if self.rank(nearest)[0] <= 100 * self._aim_inside:
                end = self._minimise(nearest, free, False)
        return self._restored(end, free)

    def _minimise(self, start: Point, free: np.ndarray, violation: bool) -> Point:
        """Make least the cost within the limits; or their violation, by an elastic variable for each."""
        from scipy.optimize import minimize

        count, first = int(free.sum()), self._shares(start, free)
        slacks = self.rows([start])[0, 1:]
        elastic = np.maximum(-slacks, 0) if violation else np.empty(0)
        stretch = np.eye(len(slacks), len(elastic))
        seen = {start: False}

        def at(x: np.ndarray) -> np.ndarray:
            point = start if np.array_equal(x[:count], first) else self._placed(start, free, x[:count])
            if point not in seen:
                # At a kink its line search shrinks to moves that the slopes cannot tell apart.
                apart = (np.abs(np.subtract(list(seen), point)) / self.space.width).max(axis=1).min()
                seen[point] = apart < self._step
                if sum(seen.values()) > 3 or len(seen) > 15 + 8 * count:
                    raise _Stalled
            return self.rows([point])[0]

        def slopes(x: np.ndarray) -> np.ndarray:
            steps = np.where(x[:count] + self._step > 1, -self._step, self._step)
            beside = self.rows([self._placed(start, free, x[:count] + move) for move in np.diag(steps)])
            return ((beside - at(x)) / steps[:, None]).T

        inside = self._inside()[1:]
        limits = {
            "type": "ineq",
            "fun": lambda x: at(x)[1:] - inside + stretch @ x[count:],
            "jac": lambda x: np.hstack([slopes(x)[1:], stretch]),
        }
        with warnings.catch_warnings(), suppress(_Stalled):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            minimize(
                (lambda x: x[count:].sum()) if violation else (lambda x: at(x)[0]),
                np.concatenate([first, elastic]),
                jac=lambda x: (
                    np.r_[np.zeros(count), np.ones(len(elastic))] if violation else slopes(x)[0].copy()
                ),
                method="SLSQP",
                bounds=[(0, 1)] * count + [(0, None)] * len(elastic),
                constraints=[limits] if len(slacks) else [],
                options={"ftol": self._tolerance, "maxiter": 10 + 4 * count},
            )
        return self.space.snap(min(seen, key=lambda p: self.rank(p) if violation else self._penalised(p)))

    def _penalised(self, point: Point) -> float:
        broken, cost = self.rank(point)
        return cost + PENALTY * broken

    def _restored(self, point: Point, free: np.ndarray) -> Point:
        """From just beyond a limit, the first feasible point on the way to the nearest that is known."""
        if not self.rank(point)[0]:
            return point
        fixed = ~free | self.space.stepped
        feasible = np.array([p for p, row in self._rows.items() if (row[1:] >= 0).all()]).reshape(
            -1, len(free)
        )
        feasible = feasible[(feasible == point)[:, fixed].all(axis=1)]
        if not len(feasible):
            return point
        way = min(feasible - point, key=lambda move: np.abs(move / self.space.width).sum())
        for share in 4.0 ** np.arange(-5, 1):
            if not self.rank(nearer := self.space.snap(point + share * way))[0]:
                return nearer
        return point

    def _compass(self, point: Point, free: np.ndarray, share: float) -> Point:
        """Move one variable at a time, by strides that double while they gain and shrink when none does."""
        space = self.space
        for _ in range(10 * MAX_ROUNDS):
            moves = [p for i, p in space.neighbours(point, share) if free[i]]
            if self.gains(better := self.best([point, *moves]), point, 1e-10):
                while self.gains(
                    further := space.snap(3 * np.array(better) - 2 * np.array(point)), better, 1e-10
                ):
                    point, better = better, further
                point = better
                continue
            # A range far wider than the answer needs strides far below it.
            size = np.where(point > space.low, np.minimum(point - space.low, space.width), space.width)
            finest = np.where(
                space.stepped, space.step, self._grain * np.maximum(1e-3 * size, 1e-6 * space.width)
            )
            if not (free := free & (share * space.width > finest)).any():
                break
            share /= 4
        return point

    def _planes(self, start: Point, free: np.ndarray) -> Point:
        def function(shares: np.ndarray) -> np.ndarray:
            return self.rows([self._placed(start, free, row) for row in shares]) - self._inside()

        end = self._placed(start, free, cut(function, self._shares(start, free), PENALTY, self._tolerance))
        return self.best([start, self._restored(self.space.snap(end), free)])

    def _inside(self) -> np.ndarray:
        """What is taken off each value. A limit met exactly over a region (no load lost) has no inside."""
        flat = (np.abs(list(self._rows.values())) < 1e-9).any(axis=0)
        return np.r_[0, np.where(flat, 0, self._aim_inside)[1:]]

    def _simplex(self, start: Point, free: np.ndarray) -> Point:
        """Nelder-Mead, which needs no slopes and is not tied to the axes."""
        from scipy.optimize import minimize

        first, tried = self._shares(start, free), [start]

        def merit(shares: np.ndarray) -> float:
            tried.append(self.space.snap(self._placed(start, free, shares)))
            return self._penalised(tried[-1])

        reach = np.where(first > 0, np.minimum(0.05, first / 2), 0.02) * np.where(first > 0.9, -1, 1)
        simplex = np.vstack([first, first + np.diag(reach)])
        options = {
            "initial_simplex": simplex,
            "xatol": 3e-4 * self._grain,
            "fatol": self._tolerance,
            "maxfev": 30 * len(first),
        }
        minimize(merit, first, method="Nelder-Mead", bounds=[(0, 1)] * len(first), options=options)
        return self.best([*tried, self._restored(min(tried, key=self._penalised), free)])


def _spread(free: np.ndarray, values: np.ndarray) -> np.ndarray:
    full = np.zeros(len(free))
    full[free] = values
    return full
