"""Try lessons out on the years that they were learnt from, and keep the one that costs least."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcrisk.design import Case, Design, paths
from mcrisk.dispatch.least_cost.outlook import positions
from mcrisk.finance.accounts import Accounts
from mcrisk.finance.ledger import Ledger
from mcrisk.parts import FlexibleLoad, Plant, Store
from mcrisk.simulation.case import CaseRun
from mcrisk.simulation.costs import Lesson
from mcrisk.simulation.learning.learner import Learner
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.year import HOURS

# So many years are run, or more where the luck of outages would decide.
YEARS, YEARS_WITH_OUTAGES = 2, 6
# Factors on what waiting load expects to pay later. It does not see how full the batteries are.
CAUTIONS = (1.0, 1.05, 1.15, 1.5)
# A rule must save this share of the running costs to be followed instead.
_WORTH_A_RULE = 3e-4
_SEASONAL_H = 7 * 24  # of the mean load


class Tried(NamedTuple):
    """A lesson, all that dispatch can change of its cost, and whether cycles wear a battery more than age."""

    lesson: Lesson
    cost: float
    is_worn: bool


def _cheapest(tried: Iterable[Tried]) -> Tried:
    return min(tried, key=lambda found: found.cost)


class Rehearsal:
    """`plant` stands in for the case's own, on the years of `past`."""

    def __init__(self, design: Design, case: Case, plant: Plant, past: Lifetime) -> None:
        self._design, self._case, self._plant, self._past = design, case, plant, past
        self._reservoirs = [store for store in plant.of(Store).values() if store.inflow_kw]
        has_outages = any(asset.forced_outage_rate for asset in plant.assets.values())
        self._years = min(past.years, YEARS_WITH_OUTAGES if has_outages or self._reservoirs else YEARS)

    def _run(self, lesson: Lesson | None) -> CaseRun:
        lifetime = replace(self._past, school=lambda *_: lambda *_: lesson)
        return CaseRun(self._design, self._case, lifetime, self._plant)

    def best(self) -> Lesson:
        """The lesson to run the plant by."""
        learner = Learner(run := self._run(None))
        assert run.costs

        def tried(wear_share: float) -> Tried:
            return _cheapest(map(self._tried, self._with_waiting(learner.lesson(wear_share))))

        best = tried(1.0)
        # Cycles cost nothing while age wears a battery more.
        if run.costs.is_wear_derived.any() and not best.is_worn:
            free = tried(0.0)
            best = _cheapest([best, free, *map(tried, (0.3, 0.6) if free.is_worn else ())])
        # A few years cannot show what water that is kept against a drought is worth.
        if any(store.usable_kwh > _SEASONAL_H * run.load_kw.mean() for store in self._reservoirs):
            return best.lesson
        rules = ["load_following"]
        if run.gensets.units and run.costs.batteries:
            rules += ["cycle_charging"] + ["rated_power"] * (run.rules.reserve != "headroom")
        rule = _cheapest(self._tried(best.lesson._replace(rule=rule)) for rule in rules)
        return (rule if rule.cost < best.cost - _WORTH_A_RULE * abs(best.cost) else best).lesson

    def _tried(self, lesson: Lesson) -> Tried:
        run, ledger, design = self._run(lesson), Ledger(1, self._past.years), self._design
        for year in range(self._years):
            run.run_year(year)
        ledger.write(0, run.ledger())
        assert run.costs
        assets = {name: asset.linearised() for name, asset in design.assets.items()}
        accounts = Accounts(paths.replace(design, {"assets": assets}), self._case, ledger, {})
        cost, is_worn = ledger["unserved_kwh"] * run.costs.shed_price(), False
        for name, asset in accounts.assets.items():
            running = accounts.running(name, "om") - accounts.running(name, "sales")
            cost = cost + running + accounts.energy_cost(name) + accounts.carbon_cost(name)
            if asset.wear_is_derived():
                years = design.finance.years
                worn = asset.yearly_wear(years, ledger[f"{name}.cycles"]) - asset.yearly_wear(years)
                cost, is_worn = cost + worn * asset.purchases()[0].price, is_worn or bool(worn.any())
            else:
                cost = cost + ledger[f"{name}.kwh"] * asset.wear_per_kwh()
            store = run.plant.parts[name]
            if isinstance(store, Store) and store.offtake and not store.offtake.surplus_only:
                cost = cost + ledger[f"{name}.missed_kg"] * store.kwh_per_unit * run.costs.highest_per_kwh()
        return Tried(lesson, float(cost.sum()) - run.costs.held_value(lesson), is_worn)

    def _with_waiting(self, lesson: Lesson) -> Iterator[Lesson]:
        """Price load that may wait by the best hour to come, from what a kWh more cost when none waited."""
        if not self._plant.of(FlexibleLoad):
            yield lesson
            return
        run, values, margins, places = self._run(lesson), lesson.values, [], []
        longest_h, slots = int(run.flexible.record.delay_h.max()), values.slots
        run.flexible.record.delay_h[:] = HOURS  # so that every deadline lies past the year's end
        for year in range(self._years):
            run.margins = np.zeros(HOURS)
            run.run_year(year)
            margins.append(run.margins)
            places.append(positions(lesson.forecast, run.load_kw, run.sources.total_kw))
        classes, count = (np.array(places) + 0.5).astype(int), len(values.waiting_factors)
        per_kwh, factors = np.empty((HOURS, longest_h), np.float32), np.empty((count, longest_h), np.float32)
        later = np.full(classes.shape, np.inf)
        for left_h in range(longest_h):
            coming = np.roll(np.minimum(margins, later), -1, axis=1)
            per_kwh[:, left_h] = usual = (np.bincount(slots, coming.mean(axis=0)) / np.bincount(slots))[slots]
            more, whole = (
                np.bincount(classes.ravel(), np.broadcast_to(v, classes.shape).ravel(), count)
                for v in (coming - usual, abs(usual))
            )
            factors[:, left_h] = 1 + more / np.where(whole > 0, whole, np.inf)
            later = usual * factors[classes, left_h]
        for caution in CAUTIONS:
            waiting = values._replace(waiting_per_kwh=per_kwh, waiting_factors=factors * np.float32(caution))
            yield lesson._replace(values=waiting)
