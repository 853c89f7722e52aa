"""Move the points of a front until no objective can gain but at the cost of another."""

from collections.abc import Callable, Sequence

import numpy as np

from mcrisk.sizing.search import Search
from mcrisk.sizing.space import Point, Space

# For each point its costs, one for each objective, and then the slacks of the limits.
Function = Callable[[Sequence[Point]], np.ndarray]

# Shares of an objective: a gain that is worth another round, and the most that rounding the sizes may cost.
WORTH_A_ROUND, ROUNDING = 2e-3, 1e-3
MAX_ROUNDS = 4
# An objective near zero is measured by this share of its range over the front.
_LEAST_SIZE = 0.01
# Far coarser than the search for one optimum: a twentieth of a percent is close enough.
_GRAIN = 10.0
_PROBES = 3
# A step that ends this little beyond what another objective was has only slid along the front.
_SLIDE = 5e-4


class Polisher:
    """Of the points of one front, which come in the order of the first objective."""

    def __init__(self, space: Space, function: Function, objectives: int, front: Sequence[Point]) -> None:
        self._space, self._function, self._count, self._front = space, function, objectives, list(front)
        self._costs = function(front)[:, :objectives]
        self._ranges = np.maximum(np.ptp(self._costs, axis=0), 1e-9)

    def _sizes(self, costs: np.ndarray) -> np.ndarray:
        """What each objective is measured by: itself, or less where a little of it buys much of another."""
        sizes = np.maximum(abs(costs), _LEAST_SIZE * self._ranges)
        nearest = self._costs[(abs(self._costs - costs) / self._ranges).sum(axis=1).argsort()[:2]]
        moves = np.ptp(nearest, axis=0) / sizes
        return sizes * np.maximum(moves / moves.max(), _LEAST_SIZE) if moves.any() else sizes

    def _search(self, point: Point, objective: int, allowance: float = _SLIDE) -> Search:
        """For the least of one objective, while the others stay within an allowance of a point's."""
        own = self._function([point])[0, : self._count]
        sizes, others = self._sizes(own), np.arange(self._count) != objective

        def relative(points: Sequence[Point]) -> np.ndarray:
            rows = self._function(points)
            losses = (rows[:, : self._count] - own) / sizes
            return np.column_stack(
                [losses[:, objective], allowance - losses[:, others], rows[:, self._count :]]
            )

        # Steps go by the ranges, and would be too coarse for a point that is small in them.
        share = ((point - self._space.low) / self._space.width).max()
        return Search(self._space, relative, float(np.clip(3 * share * _GRAIN, 1, _GRAIN)), _SLIDE)

    def _improved(self, point: Point, kinked: bool) -> Point:
        """Each objective in turn, until none gains."""
        settled = 0
        for turn in range(MAX_ROUNDS * self._count):
            search = self._search(point, turn % self._count)
            point = search.polish(search.settle(point), kinked)
            settled = 1 if search.rank(point)[1] < -WORTH_A_ROUND else settled + 1
            if settled == self._count:
                break
        return point

    def _from_beside(self, point: Point, other: Point) -> Point:
        """A neighbour that builds other plant may lead to a better point than any slope does."""
        space = self._space
        own, its = (np.where(space.stepped, p, np.greater(p, space.low)) for p in (point, other))
        if (own == its).all():
            return point
        search = self._search(point, 0)
        found = search.settle(other)
        return found if search.rank(found) < (0, -WORTH_A_ROUND) else point

    def _from_between(self, point: Point, before: Point, after: Point) -> Point:
        """Where a search has stalled, a mix of its two neighbours is better."""
        own, first, last = self._function([point, before, after])[:, 1]
        share = float(np.clip((own - first) / (last - first), 0, 1)) if last != first else 0.5
        mix = self._space.snap(np.add(before, share * np.subtract(after, before)))
        return mix if self._search(point, 0).rank(mix) < (0, -WORTH_A_ROUND) else point

    def _with_neighbours(self, points: list[Point], kinked: bool) -> None:
        for row in [*range(len(points)), *reversed(range(len(points)))]:
            found, beside = points[row], points[max(row - 1, 0) : row] + points[row + 1 : row + 2]
            for other in beside:
                found = self._from_beside(found, other)
            if len(beside) == 2:
                found = self._from_between(found, *beside)
            if found != points[row]:
                points[row] = self._improved(found, kinked)

    def run(self) -> list[Point]:
        """For each point, one that is no worse, but for a slight slide along the front."""
        points = [self._improved(point, False) for point in self._front]
        self._with_neighbours(points, False)
        # The methods that kinks do not stop take five times as long, so a few points show if they are needed.
        kinked, probed = False, np.linspace(0, len(points) - 1, _PROBES + 2)[1:-1].astype(int)
        for row in dict.fromkeys(probed.tolist()):
            before, points[row] = points[row], self._improved(points[row], True)
            costs = self._function([before, points[row]])[:, : self._count]
            kinked |= bool(((costs[0] - costs[1]) / self._sizes(costs[0])).sum() > WORTH_A_ROUND)
        if kinked:
            points = [self._improved(point, True) for point in points]
            self._with_neighbours(points, True)
        return [self._search(point, 0, ROUNDING).tidy(point, ROUNDING) for point in points]
