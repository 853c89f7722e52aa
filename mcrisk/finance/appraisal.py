"""The project against its baseline: NPV, IRR, payback, debt cover and the cost measures, by trial."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.errors import InputError, Problem
from mcrisk.finance.accounts import Accounts, discount_rate, present_value
from mcrisk.finance.equipment import from_year_0
from mcrisk.finance.ledger import Ledgers
from mcrisk.finance.returns import internal_rates, shapes
from mcrisk.parts import Link, Source, Store, Thermal

# The columns of trials.csv, each a method or property of Appraisal.
METRICS = (
    "npv", "system_npv", "equity_npv", "irr", "equity_irr", "payback_years", "min_dscr", "capex",
    "lcoe_per_mwh", "total_present_cost", "annualised_system_cost", "production_cost_per_mwh",
    "renewable_fraction", "reliability_index", "curtailed_fraction", "energy_independence", "generation_rate",
    "renewable_kwh_per_year", "import_kwh_per_year", "unserved_kwh_per_year", "unserved_hours_per_year",
    "co2_t_per_year", "largest_owner_call", "interruptions_per_year",
)  # fmt: skip
# The square of more than this, which a variance needs, would overflow.
_MOST_MONEY = 1e150


def ratio(above: Any, below: Any, otherwise: float = np.nan) -> np.ndarray:
    """A quotient, or `otherwise` where the divisor is not positive."""
    return np.where(below > 0, above / np.where(below > 0, below, 1), otherwise)


def _less(own: np.ndarray, other: Any) -> np.ndarray:
    """A difference of flows, without the rounding that would pass for a loss or a change of sign."""
    difference = own - other
    return np.where(abs(difference) < 1e-12 * abs(own).max(axis=1, keepdims=True), 0.0, difference)


class Appraisal:
    """Prices ledgers. `values` replace numbers of the design, one for each trial or one for all."""

    def __init__(
        self,
        design: Design,
        ledgers: Ledgers,
        values: Mapping[str, Any] | None = None,
        indices: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        by_trial = {path: np.reshape(v, (-1, 1)) if np.ndim(v) else v for path, v in (values or {}).items()}
        self.design = design = paths.replace(design, by_trial)
        self.accounts = {c: Accounts(design, c, ledgers[c], indices or {}) for c in design.cases()}
        self.project, self.baseline = self.accounts["project"], self.accounts.get("baseline")
        self.ledger = self.project.ledger
        self.rate = discount_rate(design.finance)

    def metric(self, name: str) -> np.ndarray:
        """One of METRICS, by trial. An IRR, payback or DSCR that does not exist is infinite or nan."""
        value = getattr(self, name)
        return np.broadcast_to(value() if callable(value) else value, self.ledger.trials).astype(float)

    def _added(self, line: Callable[[Accounts], np.ndarray]) -> np.ndarray:
        return _less(line(self.project), line(self.baseline)) if self.baseline else line(self.project)

    def gain(self, line: str) -> np.ndarray:
        """A line of the project's statements less the baseline's."""
        return self._added(lambda case: case.lines[line])

    @cached_property
    def flows(self) -> np.ndarray:
        """What the project adds, before debt: cash, and the value of the load that it saves."""
        return self.gain("net_benefit")

    @cached_property
    def equity_flows(self) -> np.ndarray:
        """The cash that it adds for the owners."""
        return self._added(lambda case: case.equity_flow)

    @cached_property
    def owner_calls(self) -> np.ndarray:
        """By year: what the owners must put in, beyond their share of the first purchases."""
        own_share = 1 - self.design.finance.debt_share
        running = self._added(
            lambda case: case.cfads - case.lines["capex"] + case.first_purchases() - case.debt["debt_service"]
        )
        # The salvage value, after its tax, can meet a balloon. One that the project forgoes takes no cash.
        with_salvage = _less(self.equity_flows, -own_share * self._added(Accounts.first_purchases))
        return np.maximum(-np.maximum(running, with_salvage), 0.0)

    @cached_property
    def dscr(self) -> np.ndarray:
        """By year: the CFADS that the project adds, over the instalments of its new assets' loans; or nan."""
        project = self.project
        loans = (loan for name, loan in project.loans.items() if project.assets[name].status == "new")
        instalments = sum((loan.debt_service - loan.balloon for loan in loans), np.zeros((1, 1)))
        return ratio(self._added(lambda case: case.cfads), instalments)

    @cached_property
    def irr_shape(self) -> np.ndarray:
        """Why there is an IRR or none: a `returns.Shape`."""
        return shapes(self.flows)

    @cached_property
    def equity_irr_shape(self) -> np.ndarray:
        return shapes(self.equity_flows)

    def npv(self) -> np.ndarray:
        if not (abs(npv := present_value(self.flows, self.rate)) < _MOST_MONEY).all():
            numbers = dict(paths.numbers(self.design))
            path = max(numbers, key=lambda path: abs(numbers[path]))
            what = f"the NPV is too large to compute, and {numbers[path]:g} is the design's largest number"
            raise InputError(Problem(path, what, "Check it, and the rates.", self.design.origin.label))
        return npv

    def system_npv(self) -> np.ndarray:
        return present_value(self.project.lines["net_benefit"], self.rate)

    def lost_load_value(self) -> np.ndarray:
        """The part of the NPV that is no cash."""
        return -present_value(self.gain("lost_load"), self.rate)

    def net_present_cost(self) -> np.ndarray:
        """The plan's objective. The salvage of plant that was never paid for is no reason to choose more."""
        inherited = self.project.of_equipment("inherited_value") * (1 - self.design.finance.tax_rate)
        return present_value(inherited, self.rate) - self.system_npv()

    def equity_npv(self) -> np.ndarray:
        rate = self.design.finance.cost_of_equity
        return present_value(self.equity_flows, self.rate if rate is None else rate)

    def irr(self) -> np.ndarray:
        return internal_rates(self.flows, self.irr_shape)

    def equity_irr(self) -> np.ndarray:
        return internal_rates(self.equity_flows, self.equity_irr_shape)

    def payback_years(self) -> np.ndarray:
        """When the undiscounted cash turns positive for good; infinite if it ends below zero."""
        cash = self.gain("cash_flow")
        owed = -np.cumsum(cash, axis=1)
        years = owed.shape[1] - 1
        last = years - np.argmax(owed[:, ::-1] > 0, axis=1)
        trial = np.arange(len(owed))
        within = ratio(owed[trial, last], cash[trial, np.minimum(last + 1, years)])
        return np.where((owed > 0).any(axis=1), np.where(last == years, np.inf, last + within), 0.0)

    def min_dscr(self) -> np.ndarray:
        return np.fmin.reduce(self.dscr, axis=1)

    def largest_owner_call(self) -> np.ndarray:
        """In the money of its year."""
        return self.owner_calls.max(axis=1)

    def capex(self) -> np.ndarray:
        """The first purchases of the new assets, in year-0 money."""
        return present_value(self.project.first_purchases(new_only=True), self.design.finance.inflation)

    @cached_property
    def total_present_cost(self) -> np.ndarray:
        """Purchases, O&M, fuel, imports and carbon, less the salvage value of those purchases; before tax."""
        lines = self.project.lines
        costs = lines["capex"] - lines["end_value"] + lines["upkeep"] + lines["fuel_and_imports"]
        return present_value(
            costs + lines["carbon"] + self.project.of_equipment("inherited_value"), self.rate
        )

    def present_amount(self, yearly_amount: np.ndarray) -> np.ndarray:
        """Discounted at the real rate: a present cost over this is a levelised cost in year-0 money."""
        return present_value(self.project.nominal(yearly_amount), self.rate)

    def lcoe_per_mwh(self) -> np.ndarray:
        """Real, before tax, net of exports and hydrogen sold, over the energy served."""
        net_cost = self.total_present_cost - present_value(self.project.lines["other_sales"], self.rate)
        return ratio(net_cost, self.present_amount(self.project.served_kwh / 1e3))

    def asset_present_cost(self, name: str) -> np.ndarray:
        """One asset's part of the total present cost."""
        project, bought = self.project, self.project.equipment[name]
        running = project.om(name) + project.energy_cost(name) + project.carbon_cost(name)
        owning = bought.purchases - bought.salvage + bought.inherited_value
        return present_value(project.nominal(running) + owning, self.rate)

    @cached_property
    def annualised_system_cost(self) -> np.ndarray:
        """All purchases spread evenly over the years, undiscounted, plus a mean year's O&M."""
        project = self.project
        om = from_year_0(project.total(map(project.om, project.assets)))
        return (project.lines["capex"] + om).sum(axis=1) / self.ledger.years

    def production_cost_per_mwh(self) -> np.ndarray:
        """The annualised system cost and a mean year's fuel and imports, over its served energy."""
        project = self.project
        bought = project.total(map(project.energy_cost, project.assets)).mean(axis=1)
        return ratio(self.annualised_system_cost + bought, project.served_kwh.mean(axis=1) / 1e3)

    @cached_property
    def _demand_kwh(self) -> np.ndarray:
        """The load, and what goes into products such as hydrogen."""
        makers = (name for name, store in self.project.plant.of(Store).items() if store.offtake)
        return (self.ledger["load_kwh"] + self.ledger.of(makers, "charge_kwh")).mean(axis=1)

    def renewable_fraction(self) -> np.ndarray:
        return 1 - ratio(self.ledger["fossil_kwh"].sum(axis=1), self.project.served_kwh.sum(axis=1), 1.0)

    def reliability_index(self) -> np.ndarray:
        return 1 - ratio(self.ledger["unserved_kwh"].sum(axis=1), self.ledger["load_kwh"].sum(axis=1), 0.0)

    def curtailed_fraction(self) -> np.ndarray:
        curtailed = self.ledger["curtailed_kwh"].sum(axis=1)
        return ratio(curtailed, curtailed + self.project.of_parts("kwh", Source).sum(axis=1), 0.0)

    def energy_independence(self) -> np.ndarray:
        return 1 - ratio(self.import_kwh_per_year(), self._demand_kwh)

    def generation_rate(self) -> np.ndarray:
        case, ledger = self.project, self.ledger
        made = (ledger[f"{n}.kwh"] if n in case.gensets else case.generated_kwh(n) for n in case.assets)
        generated = case.total(made) - ledger["dumped_kwh"]
        return ratio(generated.mean(axis=1), self._demand_kwh)

    def renewable_kwh_per_year(self) -> np.ndarray:
        return self.project.renewable_kwh.mean(axis=1)

    def import_kwh_per_year(self) -> np.ndarray:
        return self.project.of_parts("kwh", Link).mean(axis=1)

    def bought_kwh_per_year(self) -> np.ndarray:
        return self.project.of_parts("kwh", Link, Thermal).mean(axis=1)

    def served_kwh_per_year(self) -> np.ndarray:
        return self.project.served_kwh.mean(axis=1)

    def unserved_kwh_per_year(self) -> np.ndarray:
        return self.ledger["unserved_kwh"].mean(axis=1)

    def unserved_hours_per_year(self) -> np.ndarray:
        return self.ledger["unserved_hours"].mean(axis=1, dtype=float)

    def interruptions_per_year(self) -> np.ndarray:
        return self.ledger["interruptions"].mean(axis=1, dtype=float)

    def co2_t_per_year(self) -> np.ndarray:
        return self.project.co2_t().mean(axis=1)
