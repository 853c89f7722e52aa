"""A design's sizing problem: its variables, its samples, and the margins that keep limits on other draws."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mcrisk.design import paths
from mcrisk.errors import InputError, Problem
from mcrisk.montecarlo.batches import Progress
from mcrisk.montecarlo.sobol import Sobol
from mcrisk.montecarlo.split import most_trials_per_lifetime
from mcrisk.montecarlo.study import Study
from mcrisk.montecarlo.workers import Workers
from mcrisk.sizing.evaluation import Evaluator, Scores
from mcrisk.sizing.goals import Goal, Limit, Trials
from mcrisk.sizing.samples import Chance, Sample
from mcrisk.sizing.space import Point, space_of
from mcrisk.streams import stream

MEAN_LIFETIMES, EVENT_LIFETIMES = 24, 100  # a few would hold too few storms
CHECK_LIFETIMES = 256
MEAN_ROWS, TAIL_ROWS = 768, 2400  # pricings of a sample
MARGIN_ERRORS = 2.0


class Sizing:
    """What the search for one design and the search for a front share."""

    def __init__(
        self,
        study: Study,
        goals: Sequence[Goal],
        limits: Sequence[Limit],
        workers: Workers,
        progress: Progress,
    ) -> None:
        self.study, self.design, self.workers, self.progress = study, study.design, workers, progress
        self.goals, self.space = list(goals), space_of(study.design)
        self.metrics = [part.metric for part in goals] + [part.metric for part in limits]
        self.evaluator = Evaluator(study, self.space, workers, progress)
        ends = (self.space.named(tuple(end)) for end in (self.space.low, self.space.high))
        self.chance = Chance(study, [paths.replace(self.design, values) for values in ends])
        tails = [min(g.level, 1 - g.level) for g in goals if g.level is not None]
        # The share of the trials that the rarest statistic rests on; None if all are means.
        self.tail = min(tails + [limit.value for limit in limits if limit.is_chance], default=None)
        self.rows = MEAN_ROWS if self.tail is None else TAIL_ROWS
        self._checked: dict[Point, Trials] = {}

    def lifetimes(self, share: float = 1.0) -> int:
        """How many a search compares candidates on: as stated, or a share of the default."""
        if (stated := self.design.optimise.search_trials) is not None:
            return stated
        wanted = MEAN_LIFETIMES
        if self.tail is not None:
            # Where prices make much of the tail, fewer lifetimes need lie in it.
            wanted = round((4 if self.chance.in_money else 10) / min(max(self.tail, 0.025), 0.1))
        wanted = max(wanted, EVENT_LIFETIMES * self.design.has_random_events())
        return max(min(round(wanted * share), self.design.simulation.trials), 8)

    def scores(self, sample: Sample) -> Scores:
        """A fresh record of candidates on a sample."""
        return Scores(self.evaluator, sample, self.metrics)

    def first_points(self, count: int) -> list[Point]:
        """The design's own point, and about `count` more all over the box. All are valid."""
        space, written = self.space, self.space.written(self.design)
        own = space.from_unit(np.full(len(space), 0.5)) if written is None else space.snap(written)
        scattered = space.scattered(count, stream(self.design.simulation.seed, 0, "sizing", "starts"))
        if points := [p for p in dict.fromkeys([own, *scattered]) if self.evaluator.is_valid(p)]:
            return points
        what, remedy = "no values within these ranges go together", "Narrow them to what the design takes."
        raise InputError(Problem("optimise.variables", what, remedy, self.design.origin.label))

    @cached_property
    def check_sample(self) -> Sample:
        """Draws that neither the search nor the judgement sees."""
        count = max(min(self.design.simulation.trials, CHECK_LIFETIMES), 32, 2 * self.lifetimes())
        return self.chance.sample("check", count, 2 * self.rows, reused=False)

    def check(self, point: Point) -> Trials:
        """A point's trials on the check sample."""
        if point not in self._checked:
            label = "Checking the limits"
            self._checked[point] = self.evaluator.run(self.check_sample, [point], self.metrics, label)[0]
        return self._checked[point]

    def margin(self, limit: Limit, point: Point, judged_trials: int) -> float:
        """How far inside a limit to aim, for the errors of the check and of the judgement to leave it met."""
        values = limit.values(self.check(point))
        if not limit.is_chance:  # only the lifetimes count
            judged_trials //= most_trials_per_lifetime(self.design, Sobol.of(self.design))
        # A run of a few trials is a quick look, whose noise should not shape the design.
        judged = values.std() / math.sqrt(max(judged_trials, 100))
        margin = MARGIN_ERRORS * math.hypot(self.check_sample.error_of_mean(values), judged)
        if limit.is_chance:
            return min(margin, limit.value / 3)
        return margin if margin > 1e-10 * abs(limit.value) else 0.0

    def aim(self, limit: Limit, point: Point, scores: Scores, margin: float) -> Limit:
        """The limit to keep on the search's draws so that the stated one holds on others, near a point."""
        searched = scores([point])[0]
        assert searched is not None
        flattery = limit.sign * float(limit.values(searched).mean() - limit.values(self.check(point)).mean())
        return limit.tightened(flattery + margin)


def table(found: Sequence[Trials | None], goals: Sequence[Goal], limits: Sequence[Limit]) -> np.ndarray:
    """A row for each candidate: its costs, then its slacks. One that the design refuses is worst in all."""
    refused = [math.inf] * len(goals) + [-math.inf] * len(limits)
    return np.array(
        [refused if t is None else [g.cost(t) for g in goals] + [c.slack(t) for c in limits] for t in found]
    )


def scales(rows: np.ndarray) -> np.ndarray:
    """A typical difference in each column, which a few absurd candidates do not set."""
    found = []
    for column in rows.T:
        values = column[np.isfinite(column)]
        apart = np.abs(values - np.median(values)) if len(values) else values
        apart = apart[apart > 1e-9 * np.abs(values)]
        found.append(2 * np.median(apart) if len(apart) else max(np.abs(values).max(initial=0), 1.0))
    return np.array(found)
