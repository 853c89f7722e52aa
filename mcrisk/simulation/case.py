"""Run one case, the project or the baseline, through the years of one trial."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.dispatch import balance, general, staircase
from mcrisk.dispatch import records as rows
from mcrisk.dispatch.hindsight import savable_kwh
from mcrisk.dispatch.interconnectors import IMPORT
from mcrisk.dispatch.least_cost import operate, outlook, plain
from mcrisk.dispatch.limits import least_thermal
from mcrisk.dispatch.settlement import settle
from mcrisk.dispatch.strategies import SHORT, STRATEGIES, Policy, as_rule
from mcrisk.dispatch.totals import hours_above_zero, spells_above_zero, total
from mcrisk.parts import Plant, Thermal
from mcrisk.simulation import trips
from mcrisk.simulation.costs import Costs
from mcrisk.simulation.demand import Demand
from mcrisk.simulation.flexible_load import FlexibleLoads
from mcrisk.simulation.gensets import Gensets
from mcrisk.simulation.history import History
from mcrisk.simulation.interconnectors import Interconnectors
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.simulation.repeats import Repeats
from mcrisk.simulation.sources import Sources
from mcrisk.simulation.storage import Storage
from mcrisk.simulation.thermal_floor import floor_kw
from mcrisk.year import HOURS

_NOTHING_KW = np.zeros(HOURS)
_NOTABLE_UNSERVED, _NOTABLE_DUMPED = 1e-5, 1e-3  # of a year's load: less is not worth looking into


class CaseRun:
    """Years run in order, since storage carries its state of charge and its wear from one into the next.

    A `plant` that is given stands in for the case's own, and meets no events.
    """

    def __init__(self, design: Design, case: Case, lifetime: Lifetime, plant: Plant | None = None) -> None:
        self.history = history = None if plant else History(design, case, lifetime)
        self.plant, self.rules = cast(Plant, history.plant if history else plant), design.rules(case)
        self._all_rules, self._ample_h = self.rules, 0  # `rules` are those of the year that is prepared
        self.changes: tuple[str, ...] = ()
        self.lifetime = lifetime = history.lifetime if history else lifetime
        self.demand = history.demand if history else Demand(design, lifetime.resources, {})
        self.years = history.years if history else lifetime.years  # until the project ends
        self._repaired = [name for name in self.plant.assets if design.states("assets", name, "repair_cost")]
        self.gensets = Gensets(design, self.rules, self.plant, lifetime)
        self.sources = Sources(self.plant, lifetime)
        self.storage = Storage(self.plant, lifetime, follows_rules=self.rules.strategy != "least_cost")
        self.links, self.flexible = Interconnectors(self.plant, lifetime), FlexibleLoads(self.plant, lifetime)
        self._others = [group for group in (self.links, self.flexible) if group.parts]
        self._starts_slowly = bool(self.gensets.start_h.any())
        self.costs: Costs | None = None
        self.margins = np.zeros(0)  # if a year long, least-cost dispatch enters the cost of a kWh more
        if self.rules.strategy == "least_cost":
            costs = Costs(design, case, self.plant, self.gensets, self.storage, self.links)
            if self.storage.parts or self._others or costs.sheds_to_save():
                assert lifetime.school
                self.costs, self._lesson_of = costs, lifetime.school(design, case)
        self.policy = None if self._is_simple() else self._policy()
        by_store = np.empty((len(self.storage.parts), len(rows.STORAGE_ROWS), HOURS))
        self.flows = rows.Flows(np.empty((len(rows.SYSTEM_ROWS), HOURS)), by_store)
        self._columns: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(lifetime.years))

    def _is_plain(self) -> bool:
        """Whether it has one battery at most, and nothing else that needs a general kernel."""
        return self.rules.reserve != "headroom" and self.storage.is_simple and not self._others

    def _is_simple(self) -> bool:
        """Whether the fast kernel can balance it."""
        follows_load = self.rules.strategy in ("load_following", "least_cost") and self.costs is None
        later = (change.reserve for change in self.rules.changes.values())
        return follows_load and self._is_plain() and "headroom" not in later

    def _policy(self) -> Policy:
        rules, fleet = self.rules, self.gensets.fleet
        return Policy(
            strategy=STRATEGIES.index(rules.strategy),
            fleet=fleet,
            fleet_kw=float(sum(fleet.max_kw)),
            by_size=np.argsort(fleet.max_kw, kind="stable"),
            available=self.gensets.available,
            stairs=np.empty((2, 4, staircase.STEPS + len(fleet.max_kw) + 2)),
            charge_to_soc=float(rules.charge_to_soc),
            is_charging=np.empty(HOURS, bool),
            holds_reserve=rules.reserve == "headroom",
            covers_largest=rules.reserve_largest_unit,
            reserve_kw=np.zeros(HOURS),
            share_at_risk=np.zeros(HOURS),
            steady_kw=np.zeros(HOURS),
            committed_kw=np.zeros((3, HOURS)),
        )

    def prepare(self, year: int) -> None:
        """Work out what a year, counted from 0, asks for and offers."""
        if self._all_rules.changes and (changes := self._all_rules.changes_by(year + 1)) != self.changes:
            self.changes, self.rules = changes, self._all_rules.after(changes)
            self.policy = self.policy and self._policy()
        self.demand.prepare(year)
        self.load_kw = self.demand.load_kw
        if self.demand.critical_kw is not None:
            np.subtract(self.load_kw, self.demand.critical_kw, out=self.storage.record.sheddable_kw)
        for group in (self.sources, self.gensets, self.storage, *self._others):
            group.prepare(year)
        self.forced_kw = self._forced_kw(year)
        if self.policy and self.policy.holds_reserve:
            self._ask_for_reserve(self.policy)

    def _kernel(self, year: int) -> tuple[Callable[..., None], tuple[Any, ...], tuple[Any, ...]]:
        """What balances a year, and its arguments before and after the flows."""
        given = self.load_kw, self.sources.total_kw, self.forced_kw, self.gensets.limits, self.storage.record
        policy = self.policy
        if policy is None:
            return balance.balance, given, ()
        more = *given, self.links.record, self.flexible.record
        if self.costs is None:
            return general.balance, (*more, policy), ()
        if self.gensets.is_derated:  # a lesson's line-ups go by the full ratings
            return general.balance, (*more, as_rule(policy, "load_following")), ()
        if (lesson := self._lesson_of(self, year)).rule:
            return general.balance, (*more, as_rule(policy, lesson.rule)), ()
        at = outlook.positions(lesson.forecast, self.load_kw, self.sources.total_kw)
        values, waiting = self.costs.values(lesson, year), int(self.flexible.record.delay_h.sum())
        terms, memory = self.costs.to_run(lesson, year, waiting, self.margins)
        if self._is_plain() and plain.suits(values, terms):
            return plain.balance, given, (at, values, terms, memory)
        return operate.balance, (*more, policy), (at, values, terms, memory)

    def _operate(self, year: int, repeats: Repeats | None) -> None:
        """Balance and commit. In a year like the last, the flows are still there."""
        kernel, before, after = call = self._kernel(year)
        load_kw, system, policy = self.load_kw, self.flows.system, self.policy
        gensets, stored = self.gensets, self.storage.record
        if repeats:
            hint = load_kw[::101], self.sources.total_kw[::101], gensets.available[::101], stored.max_kwh
            state = gensets.available, gensets.pinned, gensets.initial_h, self.changes
            # Damage changes the fleet, and a trip's cost goes by the year's own breakdowns.
            is_unique = gensets.is_derated or self._starts_slowly
            if repeats.is_again(hint, (call, state, is_unique and (year,))):
                gensets.repeat(year)
                return
        kernel(*before, self.flows, *after)
        reserve = policy.committed_kw[:SHORT] if policy and policy.holds_reserve else None
        gensets.commit(year, system[rows.THERMAL], reserve, self.rules.reserve_largest_unit)
        groups = gensets, self.sources, self.storage, self.links
        was_cut = self._starts_slowly and trips.shed(*groups, self.flows, self.lifetime, self.plant, year)
        if (states := gensets.close_year(year, was_cut)) is not None:
            demand_kw = load_kw + self.flexible.shifted_kw() if self.flexible.parts else load_kw
            cables = self.links.record if self.links.parts else None
            settle(states, gensets.fleet.min_kw, self.sources.total_kw, demand_kw, cables, system)

    def run_year(self, year: int, repeats: Repeats | None = None) -> None:
        """Run a year, counted from 0, and enter it in the ledger. `repeats` has seen all years before it."""
        self.prepare(year)
        self._operate(year, repeats)
        load_kw, system, policy = self.load_kw, self.flows.system, self.policy
        unserved_kwh, curtailed_kwh = total(system[rows.UNSERVED]), total(system[rows.CURTAILED])
        dumped_kwh = total(system[rows.DUMPED])
        totals = {
            "load_kwh": total(load_kw),
            "unserved_kwh": unserved_kwh,
            "unserved_hours": hours_above_zero(system[rows.UNSERVED]) if unserved_kwh else 0,
            "interruptions": spells_above_zero(system[rows.UNSERVED]) if unserved_kwh else 0,
            "curtailed_kwh": curtailed_kwh,
            "dumped_kwh": dumped_kwh,
            "fossil_kwh": total(system[rows.FOSSIL]),
            "reserve_short_hours": hours_above_zero(policy.committed_kw[SHORT]) if policy else 0,
            **self.demand.totals(system[rows.UNSERVED], unserved_kwh),
            **self.sources.totals(system[rows.CURTAILED], curtailed_kwh),
            **self.storage.totals(year, self.flows.storage),
            **{name: value for group in self._others for name, value in group.totals(year).items()},
        }
        if unserved_kwh and self.history and self.history.occurrences:
            self.history.watch(year, system[rows.UNSERVED])
            if totals.get("critical_unserved_kwh"):
                self.history.watch(year, self.demand.critical_unserved_kw(system[rows.UNSERVED]), "critical_")
        is_wasteful = max(unserved_kwh / _NOTABLE_UNSERVED, dumped_kwh / _NOTABLE_DUMPED) > totals["load_kwh"]
        # No rule could have seen an event coming, so its year says nothing of the rule.
        is_wasteful = is_wasteful and not (self.history and year in self.history.harmed_years)
        if is_wasteful and self.storage.parts and self.rules.strategy != "least_cost":
            totals["savable_unserved_kwh"], totals["savable_dumped_kwh"] = self._savable_kwh()
        for name, value in totals.items():
            self._columns[name][year] = value

    def _savable_kwh(self) -> tuple[float, float]:
        """Of several batteries, the one that could have saved the most counts."""
        cables, system = self.links.record, self.flows.system
        spare_kw = self.gensets.limits[rows.MOST] - system[rows.THERMAL]
        if self.links.parts:
            spare_kw += (cables.limit_kw[:, IMPORT] - cables.flow_kw[:, IMPORT]).sum(axis=0)
        stores = enumerate(self.storage.parts.values())
        kept = (row for row, of in stores if of.short_term or self.storage.record.inflow_kw[row].any())
        found = [savable_kwh(self.storage.record, row, self.flows, spare_kw) for row in kept]
        served, taken = zip((0.0, 0.0), *found, strict=True)
        return max(served), max(taken)

    def _forced_kw(self, year: int) -> np.ndarray:
        """What the gensets must make whatever the renewables do."""
        rules = self.rules
        if not (rules.forces_gensets() or self.gensets.any_pinned):
            return _NOTHING_KW
        forced_kw = np.zeros(HOURS)
        if rules.reserve == "wind_backing":
            self.sources.back_wind(year, forced_kw)
        if rules.max_renewable_share < 1:
            np.maximum(forced_kw, (1 - rules.max_renewable_share) * self.load_kw, out=forced_kw)
        if rules.min_thermal_kw:
            renewable_kw = self.sources.total_kw + self.storage.passed_kw()
            least_kw, self._ample_h = floor_kw(rules, self.load_kw, renewable_kw, self._ample_h)
            np.maximum(forced_kw, least_kw, out=forced_kw)
        least_thermal(forced_kw, self.gensets.limits)
        return forced_kw

    def _ask_for_reserve(self, policy: Policy) -> None:
        shares = (self.rules.reserve_share(name, self.plant.assets[name]) for name in self.sources.parts)
        at_risk_kw = sum(share * kw for share, kw in zip(shares, self.sources.output_kw, strict=True))
        policy.share_at_risk[:] = at_risk_kw / np.maximum(self.sources.total_kw, 1e-9)
        policy.reserve_kw[:] = self.rules.reserve_load_share * self.load_kw
        policy.steady_kw[:] = self.sources.steady_kw()

    def ledger(self) -> dict[str, np.ndarray]:
        """The columns of the years run."""
        broken = {f"{name}.breakdowns": self._breakdowns(name) for name in self._repaired}
        return {
            **self._columns,
            **self.gensets.ledger(),
            **(self.history.columns if self.history else {}),
            **broken,
        }

    def _breakdowns(self, name: str) -> np.ndarray:
        """By year, of as much of an asset as there is."""
        asset, part, lifetime = self.plant.assets[name], self.plant.parts[name], self.lifetime
        count = (part.count if isinstance(part, Thermal) else 1) * bool(asset.priced_sizes()[0].size)
        left = np.array([lifetime.kept(name, year) * (year < self.years) for year in range(lifetime.years)])
        return left * sum(lifetime.breakdowns(*unit) for unit in asset.units(name, count).items())

    def hours(self) -> dict[str, np.ndarray]:
        """The hourly flows of the year last run. An asset's columns are `name.column`."""
        (system, storage), outputs_kw = self.flows, self.gensets.outputs_kw()
        given_kw, charge_kw = storage[:, rows.DISCHARGE], storage[:, rows.CHARGE]
        yearly = zip(self.storage.parts.values(), given_kw.sum(axis=1), charge_kw.sum(axis=1), strict=True)
        own_kw = given_kw * np.array([store.generated_share(*kwh) for store, *kwh in yearly])[:, None]
        others = [
            (group, *column) for group in (self.links, self.flexible) for column in group.hours().items()
        ]
        columns = {
            "load_kw": self.load_kw,
            "renewable_kw": self.sources.total_kw + own_kw.sum(axis=0),
            "genset_kw": outputs_kw.sum(axis=1),
            "discharge_kw": (given_kw - own_kw).sum(axis=0),
            "charge_kw": charge_kw.sum(axis=0),
            "curtailed_kw": system[rows.CURTAILED],
            "dumped_kw": system[rows.DUMPED],
            "unserved_kw": system[rows.UNSERVED],
            **{column: kw.sum(axis=0) for _, column, kw in others},
            **self.demand.hours(system[rows.UNSERVED]),
            **{f"{n}.{column}": kw[row] for group, column, kw in others for row, n in enumerate(group.parts)},
            **self.storage.hours(storage),
            **{f"{name}.kw": kw for name, kw in zip(self.sources.parts, self.sources.output_kw, strict=True)},
            **{f"{unit.name}.kw": kw for unit, kw in zip(self.gensets.units, outputs_kw.T, strict=True)},
        }
        return {name: values.copy() for name, values in columns.items()}


def run_case(design: Design, case: Case, lifetime: Lifetime) -> dict[str, np.ndarray]:
    """The ledger of one case in one trial: an array of years for each column."""
    run = CaseRun(design, case, lifetime)
    repeats = Repeats() if len(lifetime.resources.load_kw) == 1 else None
    for year in range(run.years):
        run.run_year(year, repeats)
    return run.ledger()
