"""What one trial's events and its demand make of a case: which assets come, and what is out when."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.events import named
from mcrisk.dispatch.totals import total
from mcrisk.parts import Asset, Thermal
from mcrisk.simulation.demand import WHOLE, Demand
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.simulation.occurrences import Occurrence
from mcrisk.year import HOURS

Hourly = dict[tuple[str, int], np.ndarray]  # by name and year; a year that is absent is all ones


class History:
    """`plant` has the years in which its assets serve, and `intact` the share of each that events leave.

    `years` is how long the project lasts. Nothing here depends on how the plant is run.
    """

    def __init__(self, design: Design, case: Case, lifetime: Lifetime) -> None:
        self.columns: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(lifetime.years))
        self.occurrences, self.years = lifetime.occurrences(design)
        self.intact: Hourly = {}
        self.lost: dict[str, np.ndarray] = {}  # for good: the share of an asset, by each year's end
        self.rebuilt: dict[str, np.ndarray] = {}  # the share that is new again, at each year's end
        self.lasting_load = np.ones(lifetime.years)  # the factor that is known as each year begins
        self._load_factors: Hourly = {}
        self._fallen: set[tuple[int, str]] = set()
        self._moves_money = set(filter(design.moves_prices, {one.event for one in self.occurrences}))
        for one in self.occurrences:
            self._enter(one)
        self.demand = Demand(design, lifetime.resources, self._load_factors)
        self.plant = design.plant(case)
        harmful = [one for one in self.occurrences if one.effects.damage or one.effects.stop_days]
        for name, asset in self.plant.assets.items():
            if asset.is_conditional:
                self.plant.assets[name] = asset = self._arrived(name, asset, lifetime.years)
            for one in harmful:
                self._harm(name, asset, one, lifetime.years)
        self._cut_fuel(design.rules(case).fuel_stock_days)
        self.harmed_years = {year for _, year in self.intact}
        for (name, year), shares in self.intact.items():
            self.columns[f"{name}.out_share"][year] = 1 - total(shares) / HOURS
        for name, lost in self.lost.items():
            self.columns[f"{name}.lost_share"] = lost
        self.lifetime = replace(lifetime, intact=self.intact, lost=self.lost, rebuilt=self.rebuilt)

    def _spans(self, start: float, end: float) -> Iterator[tuple[int, slice]]:
        """The years of some hours, and those hours within each."""
        first, last = int(start), int(min(end, self.years * HOURS))
        for year in range(first // HOURS, -(-last // HOURS)) if first < last else ():
            yield year, slice(max(first - year * HOURS, 0), min(last - year * HOURS, HOURS))

    def _multiply(self, hourly: Hourly, name: str, start: float, end: float, factor: float) -> None:
        for year, hours in self._spans(start, end) if factor != 1 else ():
            if (name, year) not in hourly:
                hourly[name, year] = np.ones(HOURS)
            hourly[name, year][hours] *= factor

    def _enter(self, one: Occurrence) -> None:
        self.columns[f"{one.event}.occurrences.{one.severity}"][one.year] += 1
        self.columns[f"{one.event}.watched"][one.year] += one.effects.stops_plant()
        factors, end = one.effects.factors, one.until(one.effects.factor_days)
        if one.effects.ends_project:
            self.columns[f"{one.event}.ends.{one.severity}"][self.years - 1] = 1
            return
        for year, hours in self._spans(one.hour, end) if one.event in self._moves_money else ():
            self.columns[f"{one.event}.in_force.{one.severity}"][year] += (hours.stop - hours.start) / HOURS
        for name, factor in {WHOLE: factors.load, **factors.end_uses}.items():
            self._multiply(self._load_factors, name, one.hour, end, factor)
        if end == math.inf:
            self.lasting_load[-(-one.hour // HOURS) :] *= factors.load

    def _arrived(self, name: str, asset: Asset, horizon: int) -> Asset:
        """With the first year that this trial gives it; past the horizon if it never comes."""
        due = (one.nearest_new_year + 1 for one in self.occurrences if one.event == asset.arrives_with)
        first_year = max(
            next(due if asset.arrives_with else self._ordered(asset), horizon + 1), asset.first_year
        )
        if first_year <= self.years:
            self.columns[f"{name}.arrives"][first_year - 1] = 1
        return asset.model_copy(update={"first_year": first_year})

    def _ordered(self, asset: Asset) -> Iterator[int]:
        """An extension is ordered at the end of a year, on that year's demand alone."""
        assert asset.build_above_mwh is not None
        for year in range(self.years):
            self.demand.prepare(year)
            if total(self.demand.load_kw) > 1e3 * asset.build_above_mwh * (1 + 1e-12):
                yield year + 2 + asset.lead_years

    def _harm(self, name: str, asset: Asset, one: Occurrence, horizon: int) -> None:
        effects = one.effects
        if effects.ends_project or not asset.serves_in(one.year + 1):
            return
        if days := named(effects.stop_days, name, asset):
            self._multiply(self.intact, name, one.hour, one.until(days), 0.0)
        if share := named(effects.damage, name, asset):
            end = one.until(effects.repair_days if effects.rebuilt else None)
            self._multiply(self.intact, name, one.hour, end, 1 - share)
            if effects.rebuilt:
                rebuilt = self.rebuilt.setdefault(name, np.zeros(horizon))
                rebuilt[one.year] += (1 - rebuilt[one.year]) * share * asset.is_renewed()
            else:
                lost = self.lost.setdefault(name, np.zeros(horizon))
                lost[one.year :] += (1 - lost[one.year :]) * share

    def _cut_fuel(self, stock_days: float) -> None:
        """Cuts that overlap are one, as the stock is not filled between them."""
        dry_from = until = -1.0
        has_fuel: Hourly = {}
        for one in self.occurrences:
            if one.effects.fuel_cut_days and not one.effects.ends_project:
                dry_from = dry_from if one.hour <= until else one.until(stock_days)
                until = max(until, one.until(one.effects.fuel_cut_days))
                self._multiply(has_fuel, WHOLE, dry_from, until, 0.0)
        for (_, year), shares in has_fuel.items():
            for key in ((name, year) for name in self.plant.of(Thermal)):
                self.intact[key] = self.intact[key] * shares if key in self.intact else shares

    def watch(self, year: int, unserved_kw: np.ndarray, kind: str = "") -> None:
        """Enter how long the load, or its `critical_` kind, is carried after plant is taken away."""
        for place, one in enumerate(self.occurrences):
            if one.year > year or (place, kind) in self._fallen or not one.effects.stops_plant():
                continue
            start = max(one.hour - year * HOURS, 0)
            short = np.flatnonzero(
                unserved_kw[start : max(int(one.until(_watched_days(one))) - year * HOURS, 0)]
            )
            if len(short):
                self._fallen.add((place, kind))
                self.columns[f"{one.event}.{kind}shortfalls"][one.year] += 1
                self.columns[f"{one.event}.{kind}carried_h"][one.year] += (
                    year * HOURS + start + short[0] - one.hour
                )


def _watched_days(one: Occurrence) -> float:
    """Until all is mended; after a loss for good, a year."""
    effects = one.effects
    down_days = (effects.repair_days if effects.rebuilt else 365.0) if effects.damage else 0.0
    return max(down_days, effects.fuel_cut_days, *effects.stop_days.values())
