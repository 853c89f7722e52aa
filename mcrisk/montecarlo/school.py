"""Where least-cost dispatch gets its lessons.

A lesson follows from a trial's design alone, so any worker that needs one learns the same. They are kept
only to save time, and drawn inputs are rounded so that many trials share one.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache
from math import copysign, log
from typing import Any, TypeVar

import numpy as np

from mcrisk.design import Case, Design, paths
from mcrisk.design.effects import RESOURCE_TABLES, needs_simulation
from mcrisk.design.uncertainty import Distribution
from mcrisk.montecarlo.draws import from_normal
from mcrisk.parts import Store
from mcrisk.resources import Weather
from mcrisk.simulation.learning.course import Course, Teacher
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.year import HOURS

Value = TypeVar("Value")

PAST_YEARS = 12
ROUNDED_LOAD_CV = 0.03  # what `Course` leaves open of a load that grows or is drawn
PAST_TRIAL = -1  # whose streams no run draws from
MOST_KEPT_BYTES = 400_000_000
# A drawn input is rounded towards its median, in steps of so many standard deviations or this share of it.
STEP_SPREADS, STEP_SHARE = 1.0, 0.12
# A price of energy is rounded to a power of this, as a few per cent decide whether storing it pays.
PRICE_STEP = 1.06
# A lesson is for the assets that serve in a year, whenever they came.
_UNTIMED = dict.fromkeys(("first_year", "last_year", "arrives_with", "build_above_mwh", "lead_years"))


@lru_cache(maxsize=64)
def _grid(spread: Distribution) -> tuple[float, float]:
    low, median, high = from_normal(spread, np.array([-1.0, 0.0, 1.0])).tolist()
    return median, max(STEP_SPREADS * (high - low) / 2, STEP_SHARE * abs(median))


def teacher_of(variant: Design) -> Design:
    """A trial's design with its drawn inputs rounded."""
    rounded = {}
    for path, spread in variant.uncertainty.items():
        value, (median, step), declared = (
            paths.get(variant, path),
            _grid(spread),
            paths.declared(variant, path),
        )
        if path.endswith(".trend_per_decade"):  # past years have none
            rounded[path] = 0.0
            continue
        # Whole numbers, and sizes of 0, decide which parts there are.
        if not (
            isinstance(value, float)
            and value
            and median
            and needs_simulation(variant, path, spread.bounds()[0])
        ):
            continue
        rule, is_price = declared.get("rule"), declared.get("unit") in ("¤/MWh", "¤/t") and "assets." in path
        if path.startswith("load.") and rule == "scales":  # `Course` sees to the load's level
            rounded[path] = median
        elif rule == "fuel" or is_price:
            rounded[path] = copysign(abs(median), value) * PRICE_STEP ** round(
                log(abs(value / median), PRICE_STEP)
            )
        else:
            rounded[path] = median + int((value - median) / step) * step
    return paths.replace(variant, rounded)


def _bytes(node: Any) -> int:
    if isinstance(node, Lifetime):
        return 64 * HOURS * node.years + 3 * _bytes(node.resources.river_m3s)
    if isinstance(node, tuple):
        return sum(map(_bytes, node))
    return node.nbytes if isinstance(node, np.ndarray) else 0


class School:
    """One a study, and so one a worker."""

    def __init__(self, weather: Weather) -> None:
        self._weather, self._lock = weather, threading.RLock()
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def __reduce__(self) -> tuple[Any, ...]:
        return School, (self._weather,)

    def _keep(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            if key not in self._kept:
                value = make()
                self._kept[key] = value, _bytes(value)
                while len(self._kept) > 1 and sum(size for _, size in self._kept.values()) > MOST_KEPT_BYTES:
                    self._kept.popitem(last=False)
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def __call__(self, variant: Design, case: Case) -> Course:
        design = teacher_of(variant)
        climate = repr([getattr(design, table) for table in RESOURCE_TABLES])
        assets = {name: asset.model_copy(update=_UNTIMED) for name, asset in design.case(case).items()}
        rules = design.rules(case)
        rules = paths.replace(rules, {f"changes.{name}.year": None for name in rules.changes})
        key = climate, repr(assets), repr(rules), repr(design.finance), case

        first_kw = self._keep((climate, "level"), lambda: self._weather.load_levels_kw(design, 1))[0]
        load_kw = self._weather.load_levels_kw(variant, variant.finance.years)
        more_cv = 0.0 if (abs(load_kw - first_kw) <= 1e-9 * first_kw).all() else ROUNDED_LOAD_CV

        has_reservoir = any(store.resource == "river" for store in design.plant(case).of(Store).values())

        def past() -> Lifetime:
            years = PAST_YEARS if self._weather.varies(design) else 3 if more_cv else 1
            drawn = self._weather.draw_past(design, PAST_TRIAL, years, more_cv)
            if has_reservoir:
                drawn = replace(drawn, river_m3s=self._weather.long_river(design, PAST_TRIAL))
            return Lifetime(drawn, years, PAST_TRIAL, 0)

        teacher = Teacher(design, lambda: self._keep((climate, more_cv, has_reservoir), past), first_kw)
        return Course(teacher, case, load_kw, lambda year, learn: self._keep((key, more_cv, year), learn))
