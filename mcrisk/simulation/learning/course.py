"""Which lesson each year of a lifetime is run by.

A plant and its load change over the years. Years that are nearly alike share a lesson, and which those are
follows from the design and from the wear so far, never from the year's own weather.
"""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from mcrisk.design import Case, Design, paths
from mcrisk.parts import Link, Source, Store
from mcrisk.simulation.case import CaseRun
from mcrisk.simulation.costs import Lesson
from mcrisk.simulation.learning.rehearsal import Rehearsal
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.year import of_year

# The load, the sources' output and the batteries' capacity are rounded to powers of these.
LOAD_STEP, SOURCE_STEP, BATTERY_STEP = 1.1, 1.2, 1.25


class Situation(NamedTuple):
    """A year, roughly. Its factors are on those of the teacher's new plant and first year."""

    serving: frozenset[str]
    load: float
    sources: float
    batteries: float
    prices: bytes  # a digest of those that are published in advance
    changes: tuple[str, ...]  # of the operator's rules, that have come


class Teacher(NamedTuple):
    """The design that is learnt from."""

    design: Design
    past: Callable[[], Lifetime]  # years that no trial meets, unless a record is replayed
    load_kw: float  # that is expected in them


def _rounded(factor: float, step: float) -> float:
    return step ** round(log(max(factor, 1e-3), step))


class Course:
    """Called with a run and a year that it has prepared. `kept` gives the lesson of a key, or has it made."""

    def __init__(
        self,
        teacher: Teacher,
        case: Case,
        load_kw: np.ndarray,
        kept: Callable[[Hashable, Callable[[], Lesson]], Lesson],
    ) -> None:
        self._teacher, self._case, self._load_kw, self._kept = teacher, case, load_kw, kept
        self._prices = [
            path for path, (_, quantity) in teacher.design.series().items() if quantity == "price"
        ]
        links = teacher.design.plant(case).of(Link).values()
        self._by_weekday = any(
            p.weekdays for link in links for p in (*link.import_periods, *link.export_periods)
        )

    def __call__(self, run: CaseRun, year: int) -> Lesson:
        resources, batteries = run.lifetime.resources, [s for s in run.storage.parts.values() if s.short_term]
        prices = {path: of_year(resources.series[path], year)[None] for path in self._prices}
        weekdays = of_year(resources.weekdays, year)[None]
        known = [*prices.values(), *[weekdays] * self._by_weekday]
        new_kwh = sum(store.capacity * store.kwh_per_unit for store in batteries)
        situation = Situation(
            frozenset(
                n for n, a in run.plant.assets.items() if a.serves_in(year + 1) and run.lifetime.kept(n, year)
            ),
            _rounded(
                self._load_kw[year]
                * (run.history.lasting_load[year] if run.history else 1)
                / (self._teacher.load_kw or 1),
                LOAD_STEP,
            ),
            _rounded(run.sources.share_left(year), SOURCE_STEP),
            _rounded(
                run.storage.record.max_kwh[: len(batteries)].sum() / new_kwh if new_kwh else 1, BATTERY_STEP
            ),
            hashlib.sha1(b"".join(values.tobytes() for values in known)).digest(),
            run.changes,
        )
        lesson = self._kept(situation, lambda: self._learn(situation, prices, weekdays))
        if year + 1 < run.lifetime.years:
            return lesson
        water = lesson.water and lesson.water._replace(table=lesson.water.last_table)
        return lesson._replace(values=lesson.values._replace(stored_per_kwh=lesson.last_per_kwh), water=water)

    def _learn(self, situation: Situation, prices: dict[str, np.ndarray], weekdays: np.ndarray) -> Lesson:
        design, past = self._teacher.design, self._teacher.past()
        resources = replace(
            past.resources,
            load_kw=past.resources.load_kw * situation.load,
            end_uses_kw={},
            series=past.resources.series | prices,
            weekdays=weekdays if self._by_weekday else past.resources.weekdays,
        )
        assets, rules = {}, design.rules(self._case).after(situation.changes)
        for name, asset in design.assets.items():
            first_year = 1 if name in situation.serving else past.years + 1
            assets[name] = asset.model_copy(
                update={"first_year": first_year, "last_year": None, "age_years": 0.0}
            )
        design = paths.replace(design, {"assets": assets, design.rules_table(self._case): rules})
        plant = design.plant(self._case)
        for name, part in plant.parts.items():
            if isinstance(part, Source):
                plant.parts[name] = part._replace(kept_share=part.kept_share * situation.sources)
            elif isinstance(part, Store) and part.short_term:
                plant.parts[name] = part._replace(capacity=part.capacity * situation.batteries)
        return Rehearsal(design, self._case, plant, replace(past, resources=resources)).best()
