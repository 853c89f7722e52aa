"""Find the best design: explore on very few lifetimes, refine on more, then check the limits on others."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mcrisk.sizing.evaluation import Scores
from mcrisk.sizing.goals import Goal, Limit
from mcrisk.sizing.problem import Sizing, scales, table
from mcrisk.sizing.search import Search
from mcrisk.sizing.space import Point

MAX_LATTICE = 150  # so few designs are all tried
CHECK_ROUNDS = 3
LEAST_MARGIN = 1 / 4  # of the full one
# Of a typical difference in the objective: what a few lifetimes may get wrong between two designs.
CLOSE = 0.02
MARGIN_PRICE = 0.05  # of the same: the most that is paid for more than the least margin
MAX_RIVALS = 2
ROUNDING = 1e-4  # of the same: the most that is paid for sizes with fewer digits
KINKED = 3e-4  # of the same: if SLSQP stops this far short, kinks are in its way
# Least-cost dispatch is learnt anew for each candidate, which leaves ripples that are not worth searching.
LEARNT_GRAIN = 10.0


@dataclass
class Solution:
    """What the search found, before it is judged."""

    point: Point
    limits: list[Limit]  # as stated
    aims: list[Limit]  # as kept on the search's draws
    binding: list[str]
    held: list[bool]  # whether each limit holds on the largest sample that the search used
    searched: float  # the objective on the search's draws
    starts: list[tuple[Point, Point, float, bool]] = field(default_factory=list)  # from, to, value, feasible


class Solver:
    """Solves a problem for any limits of the same names, and remembers every candidate."""

    def __init__(self, sizing: Sizing) -> None:
        self.sizing, self.space, self.goal = sizing, sizing.space, sizing.goals[0]
        chance, count = sizing.chance, sizing.lifetimes()
        self.fine = self.coarse = sizing.scores(chance.sample("search", count, sizing.rows))
        if (few := max(count // 8, 4)) < count and chance.in_physics:
            self.coarse = sizing.scores(chance.sample("explore", few, sizing.rows // 3))
        self._first = sizing.first_points(6 * len(self.space))
        self._lattice = self.space.lattice(MAX_LATTICE)
        self._kinked = False
        self._grain = LEARNT_GRAIN if sizing.design.operation.strategy == "least_cost" else 1.0

    @cached_property
    def _large(self) -> Scores:
        return self.sizing.scores(self.sizing.check_sample)

    @property
    def candidates(self) -> int:
        """How many designs were tried."""
        return len(self.coarse.known | self.fine.known)

    def _search(self, scores: Scores, goal: Goal, limits: Sequence[Limit]) -> Search:
        scale = scales(table(self.coarse(self._first), [goal], limits))
        return Search(self.space, lambda points: table(scores(points), [goal], limits) / scale, self._grain)

    def explore(self, goal: Goal, limits: Sequence[Limit]) -> tuple[Search, dict[Point, Point], Point]:
        """On the fewest lifetimes: the search, where each start led, and the best point."""
        count = self.sizing.design.optimise.starts
        self.coarse.stage("Exploring", len(self._lattice or ()) or (25 + 12 * count) * len(self.space))
        search = self._search(self.coarse, goal, limits)
        scattered = sorted(self._first[1:], key=search.rank)
        ends = {start: search.settle(start) for start in [self._first[0], *scattered][:count]}
        best = search.best([*ends.values(), *scattered, *(self._lattice or ())])
        return search, ends, search.hop(best if best in ends.values() else search.settle(best))

    def _refine(
        self, scores: Scores, limits: Sequence[Limit], points: Sequence[Point]
    ) -> tuple[Search, Point]:
        """Each candidate is slow here, so only what exploring showed to matter is done again."""
        space = self.space
        scores.stage("Refining", 12 * len(space) * len(points))
        search = self._search(scores, self.goal, limits)
        point = search.best(map(search.slide, points))
        if space.stepped.all() or search.rank(point)[0]:
            point = search.hop(search.settle(point))
        return search, search.tidy(search.polish(point, self._kinked or scores is self.coarse), ROUNDING)

    def _rivals(self, rough: Search, best: Point, others: Sequence[Point]) -> list[Point]:
        """The best point, and other optima so nearly as good that more lifetimes may prefer them."""
        space, (broken, cost), kept = self.space, rough.rank(best), [best]
        far = np.where(space.stepped, space.step / 2, space.width / 10)
        for point in sorted(others, key=rough.rank):
            close = rough.rank(point)[0] <= broken and rough.rank(point)[1] < cost + CLOSE
            if close and all((np.abs(np.subtract(point, other)) > far).any() for other in kept):
                kept.append(point)
        return kept[: 1 + MAX_RIVALS]

    def solve(self, limits: Sequence[Limit]) -> Solution:
        """The best design within some limits; if there is none, the one that comes closest."""
        rough, ends, found = self.explore(self.goal, limits)
        point = rough.polish(found)
        self._kinked = rough.gains(point, found, KINKED)
        rivals = self._rivals(rough, point, [*ends.values(), *rough.landings, *(self._lattice or ())])
        search, point = self._refine(self.fine, limits, rivals)
        aims = list(limits)
        if limits and self.sizing.chance:
            search, point, aims = self._secure(search, point, limits)
            if not search.rank(point)[0]:
                search, point, aims = self._widen(point, limits, aims) or (search, point, aims)
        trials = self.fine([point])[0]
        assert trials is not None
        largest = self.sizing.check(point) if limits and self.sizing.chance else trials
        starts = []
        for start, end in ends.items():
            value = self.goal.sign * table(self.coarse([end]), [self.goal], [])[0, 0]
            starts.append((start, end, value, not rough.rank(end)[0]))
        binding = [limits[index].name for index in search.binding(point)]
        held, searched = (
            [limit.slack(largest) >= 0 for limit in limits],
            self.goal.sign * self.goal.cost(trials),
        )
        return Solution(point, list(limits), aims, binding, held, searched, starts)

    def _room(self, limit: Limit, point: Point) -> float:
        return limit.room_in(self.sizing.check(point))

    def _secure(
        self, search: Search, point: Point, limits: Sequence[Limit]
    ) -> tuple[Search, Point, list[Limit]]:
        """Move the limits by what the search's few lifetimes get wrong, and the least margin; search on."""
        sizing, trials, aims = self.sizing, self.sizing.design.simulation.trials, list(limits)
        for _ in range(CHECK_ROUNDS):
            active = {*search.binding(point), *np.flatnonzero(search.rows([point])[0, 1:] < 0)}
            moved = list(aims)
            for index, limit in enumerate(limits):
                margin = LEAST_MARGIN * sizing.margin(limit, point, trials)
                aim = sizing.aim(limit, point, self.fine, margin)
                too_safe = index in active and limit.sign * (aims[index].value - aim.value) > margin + 1e-9
                if too_safe or self._room(limit, point) < margin / 2:
                    moved[index] = aim
            if moved == aims:
                break
            aims, before = moved, point
            search, point = self._refine(self.fine, aims, [point])
            if point == before:
                break
        if not search.rank(point)[0] and any(self._room(limit, point) < 0 for limit in limits):
            # The few lifetimes hold none of the rare years that break the limit.
            aims = [c.tightened(LEAST_MARGIN * sizing.margin(c, point, trials)) for c in limits]
            search, point = self._refine(self._large, aims, [point])
        return search, point, aims

    def _widen(
        self, point: Point, limits: Sequence[Limit], aims: Sequence[Limit]
    ) -> tuple[Search, Point, list[Limit]] | None:
        """A design with the full margin, or half, if cheap. Near the most that can be reached it is not."""
        sizing, trials = self.sizing, self.sizing.design.simulation.trials
        for share in (1, 1 / 2):
            margins = [share * sizing.margin(limit, point, trials) for limit in limits]
            wider = [
                sizing.aim(limit, point, self.fine, margin) if self._room(limit, point) < margin else aim
                for limit, aim, margin in zip(limits, aims, margins, strict=True)
            ]
            if wider == aims:
                return None
            search, safer = self._refine(self.fine, wider, [point])
            broken, cost = search.rank(safer)
            cheap = not broken and cost < search.rank(point)[1] + MARGIN_PRICE
            if cheap and all(self._room(limit, safer) >= 0 for limit in limits):
                return search, safer, wider
        return None
