"""Judge designs on the trials of `mcrisk run`, which no search has seen."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcrisk.design.effects import needs_refit
from mcrisk.montecarlo import split
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.sobol import ROUND
from mcrisk.montecarlo.study import Study, prepare
from mcrisk.risk import estimates
from mcrisk.risk.estimates import Estimator
from mcrisk.sizing.evaluation import Evaluator
from mcrisk.sizing.goals import CHANCES, Goal, Limit, Trials
from mcrisk.sizing.problem import Sizing
from mcrisk.sizing.space import Point
from mcrisk.streams import stream

# What is reported of every design, besides its objectives.
FIGURES = (
    "npv", "capex", "lcoe_per_mwh", "total_present_cost", "annualised_system_cost", "production_cost_per_mwh",
    "renewable_fraction", "reliability_index", "curtailed_fraction", "co2_t_per_year", "import_kwh_per_year",
    "bought_kwh_per_year", "served_kwh_per_year", "unserved_kwh_per_year",
)  # fmt: skip
# Designs on the same draws differ far less by chance than each one varies, so few trials rank them.
MEAN_COMPARED_TRIALS, TAIL_COMPARED_TRIALS = 200, 500
CLEAR_MISS_ERRORS = 3.0
RESAMPLES = 200


class Judge:
    """`compared` is the number of trials on which designs are set side by side.

    The trials are those that a run of the first of `points` would have, on a split that suits all of them.
    """

    def __init__(self, sizing: Sizing, points: Sequence[Point], compared: int | None = None) -> None:
        self._sizing, self._design = sizing, sizing.design
        # The search keeps the first fit of the weather. The judgement must be what a run would give.
        self._refits = any(needs_refit(self._design, path) for path in sizing.space.paths)
        studies = [self.study(point) for point in dict.fromkeys(points)]
        self.sobol = split.choose(studies, split.pilot_on(sizing.workers, sizing.progress))
        usual = MEAN_COMPARED_TRIALS if sizing.tail is None else TAIL_COMPARED_TRIALS
        if self.sobol:  # in whole pairs of lifetimes
            step = ROUND * self.sobol.trials_per_lifetime
            usual = -(-usual // step) * step
        trials = self._design.simulation.trials
        self.compared = min(compared or (usual if sizing.chance.in_physics else trials), trials)
        self._draws, self._metrics = draw(self._design, sobol=self.sobol), [*FIGURES, *sizing.metrics]
        self.of = estimates.estimator(self._draws)

    def study(self, point: Point) -> Study:
        """The study of a point, as `mcrisk run` would prepare it."""
        sizing = self._sizing
        design = sizing.space.design(self._design, point)
        return prepare(design) if self._refits else sizing.study.of(design)

    def _run(self, points: Sequence[Point], rows: slice, label: str) -> list[Trials]:
        sizing = self._sizing
        sample = sizing.chance.fresh("fresh", self._draws.rows(rows))
        if not self._refits:
            return sizing.evaluator.run(sample, points, self._metrics, label)
        own = (Evaluator(self.study(p), sizing.space, sizing.workers, sizing.progress) for p in points)
        return [each.run(sample, [p], self._metrics, label)[0] for each, p in zip(own, points, strict=True)]

    def compare(self, points: Sequence[Point]) -> dict[Point, Trials]:
        """Some designs on the first trials."""
        points = list(dict.fromkeys(points))
        found = self._run(points, slice(0, self.compared), "Comparing on fresh draws")
        return dict(zip(points, found, strict=True))

    def complete(self, point: Point, first: Trials) -> Trials:
        """One design on all trials, given the first."""
        if self.compared == len(self._draws):
            return first
        kept = 0 if self._design.has_fixed_loans() else self.compared  # those are sized on all trials
        rest = self._run([point], slice(kept, None), "Judging on fresh draws")[0]
        return {name: np.concatenate([first[name][:kept], rest[name]]) for name in first}

    def row(self, point: Point, trials: Trials) -> dict[str, float]:
        """A design's line in a table: variables, objectives with their errors, and the usual figures."""
        row = self._sizing.space.named(point)
        for goal in self._sizing.goals:
            estimate = goal.estimate(trials, self.of)
            row |= {goal.name: estimate["value"], f"{goal.name}_stderr": estimate["stderr"]}
        losses = self.of.losses(trials["npv"], self._design.risk.confidence)
        row |= {"mean_npv": float(trials["npv"].mean())}
        row |= {name: losses[name]["value"] for name in ("probability_of_loss", "cvar")}
        if self.sobol:  # the number of trials no longer tells
            row |= estimates.columns("probability_of_loss", losses["probability_of_loss"])
        row |= {name: float((trials[m] < 0).mean()) for name, m in CHANCES.items() if m in trials}
        return row | {name: float(trials[name].mean()) for name in FIGURES[1:]}

    def gain(self, goal: Goal, trials: Trials, over: Trials) -> tuple[float, float]:
        """How much better one design is than another on the same trials, and the error of that."""
        one, other = trials[goal.metric], over[goal.metric]
        gain = goal.cost(over) - goal.cost(trials)
        if goal.level is None or len(one) < 2:
            return gain, self.of.mean(one - other)["stderr"]
        rng = stream(self._design.simulation.seed, 0, "sizing", "bootstrap")
        groups = self.of.groups(len(one))
        count = groups.max() + 1
        times = (np.bincount(rng.integers(count, size=count), minlength=count) for _ in range(RESAMPLES))
        resamples = (np.repeat(np.arange(len(one)), drawn[groups]) for drawn in times)
        gains = [goal.cost({"npv": other[rows]}) - goal.cost({"npv": one[rows]}) for rows in resamples]
        return gain, estimates.spread(np.array(gains))


def verdict(limit: Limit, trials: Trials, held: bool, of: Estimator) -> dict[str, Any]:
    """A limit on fresh trials. `held` says whether it held on the draws that it was checked on before.

    `status` is "met"; "within_error" if it held before and these trials miss it by no more than chance
    explains; or "missed".
    """
    estimate, count = limit.estimate(trials, of), len(trials[limit.metric])
    error = estimate["stderr"]
    if limit.is_chance:
        error = math.sqrt(limit.value * (1 - limit.value) / of.worth_in_trials(limit.values(trials)))
    room = limit.room(estimate["value"])
    if room >= 0:
        # A few lucky trials do not overturn a larger sample.
        status = "met" if held or count >= MEAN_COMPARED_TRIALS else "missed"
    else:
        status = "within_error" if held and not room < -CLEAR_MISS_ERRORS * error else "missed"
    return {"name": limit.name, "limit": limit.value, **estimate, "status": status}
