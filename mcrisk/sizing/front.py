"""`mcrisk pareto`: trace the front, judge its points on fresh draws, and name the best at each price."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mcrisk.design import Design
from mcrisk.montecarlo.batches import Progress
from mcrisk.montecarlo.sobol import described
from mcrisk.montecarlo.study import Study
from mcrisk.montecarlo.workers import Workers
from mcrisk.results import Saved
from mcrisk.sizing import remarks
from mcrisk.sizing.goals import Limit, goal_of, limits_of
from mcrisk.sizing.nsga2 import evolve, thinned, undominated
from mcrisk.sizing.out_of_sample import Judge, verdict
from mcrisk.sizing.polishing import Polisher
from mcrisk.sizing.problem import Sizing, scales, table
from mcrisk.sizing.space import Point
from mcrisk.sizing.winner import Writer
from mcrisk.streams import stream

if TYPE_CHECKING:
    import pandas as pd

# A front takes some ten times the candidates of one optimum, so each gets fewer lifetimes.
LIFETIME_SHARE = 1 / 3
POLISHED_PER_VARIABLE = 25  # candidates, about, for each point


class _Tracer:
    def __init__(self, sizing: Sizing, limits: Sequence[Limit]) -> None:
        self.sizing, self.settings, self.aims = sizing, sizing.design.optimise.pareto, list(limits)
        sample = sizing.chance.sample("search", sizing.lifetimes(LIFETIME_SHARE), sizing.rows // 2)
        self.scores, self._is_exhausted = sizing.scores(sample), False
        self.first = sizing.first_points(self.settings.population - 3)
        self.scores.stage("Tracing the front", self.settings.population * self.settings.generations)
        self._scale = scales(table(self.scores(self.first), sizing.goals, limits))

    def _rows(self, points: Sequence[Point]) -> np.ndarray:
        return table(self.scores(points), self.sizing.goals, self.aims) / self._scale

    def judged(self, points: Sequence[Point]) -> tuple[np.ndarray, np.ndarray]:
        count, rows = len(self.sizing.goals), self._rows(points)
        return rows[:, :count], np.maximum(-rows[:, count:], 0).sum(axis=1)

    def trace(self, first: Sequence[Point], generations: int) -> None:
        sizing, settings = self.sizing, self.settings
        if lattice := sizing.space.lattice(settings.population * generations // 4):
            self._is_exhausted = True
            self.scores(lattice)  # fewer than a method would try
            return
        seed = int(stream(sizing.design.simulation.seed, 0, "sizing", "front").integers(2**32))
        evolve(sizing.space, self.judged, first, settings.method, settings.population, generations, seed)

    def front(self, most: int, beaten_too: bool = False) -> list[Point]:
        """The best trade-offs of all that were tried; if none is feasible, the closest design alone."""
        points = [point for point, trials in self.scores.known.items() if trials is not None]
        costs, broken = self.judged(points)
        feasible = np.flatnonzero((broken == 0) & np.isfinite(costs).all(axis=1))
        if not len(feasible):
            return [points[np.lexsort((costs[:, 0], broken))[0]]]
        best = feasible if beaten_too else feasible[undominated(costs[feasible])]
        return [points[row] for row in best[thinned(costs[best], most)]]

    def polished(self) -> list[Point]:
        """The front, once each of its points is as good as those near it can be."""
        sizing, front = self.sizing, self.front(self.settings.points)
        if self._is_exhausted or not self.settings.polish or self.judged(front)[1].any():
            return front
        self.scores.stage("Polishing the front", POLISHED_PER_VARIABLE * len(sizing.space) * len(front))
        front = list(dict.fromkeys(Polisher(sizing.space, self._rows, len(sizing.goals), front).run()))
        return [front[row] for row in undominated(self.judged(front)[0])]

    def secure(self, limits: Sequence[Limit], trials: int) -> None:
        """Move each limit by what the search's few lifetimes get wrong where the front comes nearest."""
        sizing, front, aims = self.sizing, self.front(self.settings.points), []
        for limit in limits:
            slacks = table(self.scores(front), [], [limit])[:, 0]
            nearest = front[int(slacks.argmin())]
            aims.append(sizing.aim(limit, nearest, self.scores, sizing.margin(limit, nearest, trials)))
        before, self.aims = self.judged(front)[1], aims
        if before.any() or self.judged(front)[1].any():
            generations = max(self.settings.generations // 2, 1)
            self.scores.stage("Tracing the front", self.settings.population * generations)
            self.trace(self.front(self.settings.population), generations)


def trace(study: Study, workers: Workers, progress: Progress, write: Writer, trials: int | None) -> Saved:
    """The result. The points are judged on `trials` trials; by default on the first few hundred."""
    import pandas as pd

    design, settings = study.design, study.design.optimise.pareto
    goals, limits = [goal_of(design, name) for name in settings.objectives], limits_of(design)
    sizing = Sizing(study, goals, limits, workers, progress)
    tracer = _Tracer(sizing, limits)
    tracer.trace(tracer.first, settings.generations)
    judge = Judge(sizing, tracer.front(3), trials)
    if limits and sizing.chance:
        tracer.secure(limits, judge.compared)
    found = judge.compare(tracer.polished())

    def room(point: Point) -> list[float]:
        return [limit.room_in(found[point]) for limit in limits]

    if all(min(room(point), default=0) < 0 for point in found):
        # The search's lifetimes hid the years that break a limit: what looked oversized may be needed.
        found |= judge.compare([p for p in tracer.front(settings.points, beaten_too=True) if p not in found])
    kept = [point for point in found if min(room(point), default=0) >= 0]
    points = [kept[row] for row in undominated(table([found[p] for p in kept], goals, []))] if kept else []
    closest = None if kept else max(found, key=lambda point: min(room(point)))
    verdicts = [verdict(limit, found[closest], False, judge.of) for limit in limits] if closest else []
    names = [f"front/{index:0{len(str(settings.points))}d}" for index in range(1, len(points) + 1)]
    rows = [
        {"point": index, **judge.row(point, found[point]), "file": f"{name}.toml"}
        for index, (point, name) in enumerate(zip(points, names, strict=True), 1)
    ]
    some = next(iter(found))
    front = pd.DataFrame(rows, columns=["point", *judge.row(some, found[some]), "file"])
    summary = {
        "feasible": bool(points),
        "trials": judge.compared,
        **described(judge.sobol, judge.compared),
        "method": settings.method,
        "objectives": [goal.describe() for goal in goals],
        "variables": {path: v.model_dump() for path, v in design.optimise.variables.items()},
        "constraints": verdicts or [{"name": limit.name, "limit": limit.value} for limit in limits],
        "points": len(points),
        "closest": closest and sizing.space.named(closest),
        "blocking": [limit["name"] for limit in verdicts if limit["status"] == "missed"],
        "search": {
            "lifetimes": len(tracer.scores.sample.lifetimes),
            "pricings": len(tracer.scores.sample.priced),
            "candidates": len(tracer.scores.known),
            "system_years": sizing.evaluator.system_years,
        },
        "notes": list(_notes(verdicts, len(found), len(kept), len(points))),
        "warnings": [
            *remarks.about_problem(sizing),
            *remarks.about_service(sizing, [found[p] for p in points or found], "Some points leave up to"),
            *_flat_objectives(tracer),
        ],
    }
    designs = {
        name: write(sizing.space.design(design, p), "front") for name, p in zip(names, points, strict=True)
    }
    if closest:
        designs["pareto_closest"] = write(sizing.space.design(design, closest), "")
    return Saved(summary, {"front": front, "prices": _by_price(design, front)}, {}, designs)


def _notes(verdicts: list[dict[str, Any]], judged: int, feasible: int, kept: int) -> Iterator[str]:
    for limit in verdicts:
        if limit["status"] == "missed":
            stated, reached = remarks.number(limit["limit"]), remarks.number(limit["value"])
            yield f"No design was found that meets {limit['name']} = {stated}: the closest reaches {reached}."
    if kept and feasible < judged:
        yield f"{judged - feasible} of {judged} points missed a limit on fresh draws and are left out."
        if 2 * feasible < judged:
            yield "The front may be poor: raise optimise.search_trials, for more bad years in the search."
    if kept < feasible:
        yield f"{feasible - kept} of {judged} points were beaten by another on fresh draws and are left out."
    if kept == 1:
        yield "One design is best in every objective: there is no trade-off within these ranges."


def _flat_objectives(tracer: _Tracer) -> Iterator[str]:
    goals = tracer.sizing.goals
    costs = table([trials for trials in tracer.scores.known.values() if trials is not None], goals, [])
    for goal, column in zip(goals, costs.T, strict=True):
        if (column == column[0]).all():
            value = remarks.number(goal.sign * column[0] + 0.0)
            yield f"{goal.name} is {value} in every design tried. Check its inputs, or choose another."


def _by_price(design: Design, front: "pd.DataFrame") -> "pd.DataFrame":
    """For each price C_B of bought energy, the point with the least production cost.

    C_p = (annualised system cost + C_B × energy bought) / energy served, in money per MWh
    (Duchaud et al. 2018, eq. 4). As there, gensets' energy counts as bought, at the same price.
    """
    import pandas as pd

    prices = design.optimise.pareto.buying_prices_per_mwh or _usual_prices(design.finance.price_per_mwh)
    serving = front[front["served_kwh_per_year"] > 0]
    bought_mwh, served_mwh = serving["bought_kwh_per_year"] / 1e3, serving["served_kwh_per_year"] / 1e3
    carried = ["point", "annualised_system_cost", "bought_kwh_per_year", *design.optimise.variables, "file"]
    rows = []
    for price in prices if len(serving) else ():
        costs = (serving["annualised_system_cost"] + price * bought_mwh) / served_mwh
        best = costs.idxmin()
        share = bought_mwh[best] / served_mwh[best]
        rows.append([price, costs[best], share, *serving.loc[best, carried]])
    return pd.DataFrame(rows, columns=["price_per_mwh", "production_cost_per_mwh", "bought_share", *carried])


def _usual_prices(tariff: float) -> list[float]:
    """Round prices from 0 to at least three times the tariff."""
    least = 3 * (tariff or 200) / 25
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return [step * index for index in range(26)]
