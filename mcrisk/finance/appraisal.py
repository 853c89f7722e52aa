"""The project against its baseline: NPV, IRR, payback and the cost measures, by trial."""

from functools import cached_property

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.errors import InputError, Problem
from mcrisk.finance import grants
from mcrisk.finance.books import Books, gain
from mcrisk.finance.company import ratio
from mcrisk.finance.discounting import discount_rate, present_value
from mcrisk.finance.equipment import from_year_0
from mcrisk.finance.financing import Financing
from mcrisk.finance.lending import shares_of
from mcrisk.finance.loans import Terms
from mcrisk.finance.returns import internal_rates, shapes
from mcrisk.parts import Link, Source, Store, Thermal

# The columns of trials.csv, each a method or property of Appraisal or of its Financing.
METRICS = (
    "npv", "system_npv", "equity_npv", "irr", "equity_irr", "payback_years", "min_dscr", "capex",
    "lcoe_per_mwh", "total_present_cost", "annualised_system_cost", "production_cost_per_mwh",
    "renewable_fraction", "reliability_index", "curtailed_fraction", "energy_independence", "generation_rate",
    "renewable_kwh_per_year", "import_kwh_per_year", "unserved_kwh_per_year", "unserved_hours_per_year",
    "co2_t_per_year", "largest_owner_call", "interruptions_per_year", "nominal_lcoe_per_mwh", "grant_gap",
    "debt", "llcr", "years_in_default", "lender_loss", "debt_capacity",
)  # fmt: skip
PPA_METRICS = ("seller_npv", "buyer_npv")
CRITICAL_METRICS = ("critical_unserved_kwh_per_year", "critical_unserved_hours_per_year")
# The square of more than this, which a variance needs, would overflow.
_MOST_MONEY = 1e150


def metrics_of(design: Design) -> tuple[str, ...]:
    """The columns of its trials.csv."""
    return METRICS + PPA_METRICS * bool(design.ppa) + CRITICAL_METRICS * design.has_critical_load()


class Appraisal:
    """Some trials' books, financed as a design says and on some terms."""

    def __init__(self, design: Design, books: Books, terms: Terms) -> None:
        self.design, self.books, self.terms = paths.replace(design, books.values), books, terms
        self.whole = books.whole["project"]
        self.project, self.ledger = self.whole.accounts, self.whole.accounts.ledger
        self.rate, self.flows = discount_rate(self.design, shares_of(terms)), books.flows

    @cached_property
    def financing(self) -> Financing:
        return Financing(self.design, self.books.borrower, self.books.without, self.terms, self.rate)

    def metric(self, name: str) -> np.ndarray:
        """One of METRICS, by trial. An IRR, payback or DSCR that does not exist is infinite or nan."""
        value = getattr(self.financing if hasattr(Financing, name) else self, name)
        return np.broadcast_to(value() if callable(value) else value, self.ledger.trials).astype(float)

    def gain(self, line: str) -> np.ndarray:
        """A line of the project's statements less the baseline's."""
        return gain(self.books.whole, line)

    @cached_property
    def irr_shape(self) -> np.ndarray:
        """Why there is an IRR or none: a `returns.Shape`."""
        return shapes(self.flows)

    @cached_property
    def npv(self) -> np.ndarray:
        if not (abs(npv := present_value(self.flows, self.rate)) < _MOST_MONEY).all():
            numbers = dict(paths.numbers(self.design))
            path = max(numbers, key=lambda path: abs(numbers[path]))
            what = f"the NPV is too large to compute, and {numbers[path]:g} is the design's largest number"
            raise InputError(Problem(path, what, "Check it, and the rates.", self.design.origin.label))
        return npv

    def discount_rate(self) -> np.ndarray:
        return np.ravel(self.rate)

    def system_npv(self) -> np.ndarray:
        return present_value(self.whole.lines["net_benefit"], self.rate)

    def seller_npv(self) -> np.ndarray:
        return present_value(self.books.borrower.lines["net_benefit"], self.rate)

    def buyer_npv(self) -> np.ndarray:
        assert self.design.ppa
        rate = self.design.ppa.buyer_discount_rate
        return present_value(gain(self.books.buyer, "net_benefit"), self.rate if rate is None else rate)

    def lost_load_value(self) -> np.ndarray:
        """The part of the NPV that is no cash."""
        return -present_value(self.gain("lost_load"), self.rate)

    def net_present_cost(self) -> np.ndarray:
        """The plan's objective. The salvage of plant that was never paid for is no reason to choose more."""
        inherited = self.project.of_equipment("inherited_value") * (1 - self.whole.tax.rate)
        return present_value(inherited, self.rate) - self.system_npv()

    def grant_gap(self) -> np.ndarray:
        """The further grant up front, in year-0 money, that would lift the NPV to zero at this rate."""
        if (self.npv >= 0).all():
            return np.zeros(1)
        (paid, taxable), lines = grants.one_more(self.project), self.whole.lines
        factors = (1 + self.rate) ** -np.arange(paid.shape[1], dtype=float)[None, :]
        worth = (paid * factors).sum(axis=1)
        gap, short = np.zeros(1), np.maximum(-self.npv, 0)
        left, slope = short, worth
        for _ in range(30):  # secants; where losses are refunded, the second is exact
            step = left / slope
            gap, before = gap + step, left
            tax = self.whole.tax.on(lines["taxable_profit"] + gap[:, None] * taxable) - lines["tax"]
            left = short - gap * worth + (tax * factors).sum(axis=1)
            if not (left := left * (abs(left) > 1e-9 * short)).any():
                break
            slope = np.clip(ratio(abs(before - left), abs(step), 1.0), 1e-3 * worth, worth)
        return gap

    def irr(self) -> np.ndarray:
        return internal_rates(self.flows, self.irr_shape)

    def payback_years(self) -> np.ndarray:
        """When the undiscounted cash turns positive for good; infinite if it ends below zero."""
        cash = self.gain("cash_flow")
        owed = -np.cumsum(cash, axis=1)
        years = owed.shape[1] - 1
        last = years - np.argmax(owed[:, ::-1] > 0, axis=1)
        trial = np.arange(len(owed))
        within = ratio(owed[trial, last], cash[trial, np.minimum(last + 1, years)])
        return np.where((owed > 0).any(axis=1), np.where(last == years, np.inf, last + within), 0.0)

    def capex(self) -> np.ndarray:
        """The first purchases of the new assets, in year-0 money; without a baseline, the connections too."""
        bought = self.project.of_equipment("first_purchase", self.whole.new)
        bought = bought if "baseline" in self.books.whole else bought + self.whole.connections
        return present_value(bought, self.design.finance.inflation)

    @cached_property
    def total_present_cost(self) -> np.ndarray:
        """Purchases, O&M, repairs, fuel, imports and carbon, less claims and salvage values; before tax."""
        lines = self.whole.lines
        costs = lines["capex"] - lines["end_value"] + lines["upkeep"] + lines["fuel_and_imports"]
        costs = costs + lines["construction_interest"] + (lines["repairs"] - lines["insurance_claims"])
        return present_value(
            costs + lines["carbon"] + self.project.of_equipment("inherited_value"), self.rate
        )

    def present_amount(self, yearly_amount: np.ndarray) -> np.ndarray:
        """Discounted at the real rate: a present cost over this is a levelised cost in year-0 money."""
        return present_value(self.project.nominal(yearly_amount), self.rate)

    @cached_property
    def _net_cost(self) -> np.ndarray:
        return self.total_present_cost - present_value(self.whole.lines["other_sales"], self.rate)

    def lcoe_per_mwh(self) -> np.ndarray:
        """Real, before tax and grants, net of exports and hydrogen sold, over the energy served."""
        return ratio(self._net_cost, self.present_amount(self.project.served_kwh / 1e3))

    def nominal_lcoe_per_mwh(self) -> np.ndarray:
        """The price that covers the same costs if it never rises."""
        return ratio(self._net_cost, present_value(from_year_0(self.project.served_kwh / 1e3), self.rate))

    def asset_present_cost(self, name: str) -> np.ndarray:
        """One asset's part of the total present cost."""
        project, bought = self.project, self.project.equipment[name]
        running = project.all_om(name) + project.energy_cost(name) + project.carbon_cost(name)
        owning = bought.purchases - bought.salvage + bought.inherited_value
        owning = owning + bought.first_purchase * self.whole.carrying_share(name)
        return present_value(project.nominal(running) + owning, self.rate)

    @cached_property
    def annualised_system_cost(self) -> np.ndarray:
        """All purchases spread evenly over the years, undiscounted, plus a mean year's O&M."""
        project = self.project
        om = from_year_0(project.total(map(project.all_om, project.assets)))
        return (self.whole.lines["capex"] + om).sum(axis=1) / np.ravel(project.end.last_year)

    def production_cost_per_mwh(self) -> np.ndarray:
        """The annualised system cost and a mean year's fuel and imports, over its served energy."""
        project = self.project
        bought = project.a_year(project.total(map(project.energy_cost, project.assets)))
        return ratio(self.annualised_system_cost + bought, self.served_kwh_per_year() / 1e3)

    @cached_property
    def _demand_kwh(self) -> np.ndarray:
        """The load, and what goes into products such as hydrogen."""
        makers = (name for name, store in self.project.plant.of(Store).items() if store.offtake)
        return self.project.a_year(self.ledger["load_kwh"] + self.ledger.of(makers, "charge_kwh"))

    def renewable_fraction(self) -> np.ndarray:
        return 1 - ratio(self.ledger["fossil_kwh"].sum(axis=1), self.project.served_kwh.sum(axis=1), 1.0)

    def reliability_index(self) -> np.ndarray:
        return 1 - ratio(self.ledger["unserved_kwh"].sum(axis=1), self.ledger["load_kwh"].sum(axis=1), 0.0)

    def curtailed_fraction(self) -> np.ndarray:
        curtailed = self.ledger["curtailed_kwh"].sum(axis=1)
        fed = (name for name, store in self.project.plant.of(Store).items() if store.inflow_kw)
        used = sum(map(self.project.generated_kwh, fed), self.project.of_parts("kwh", Source))
        return ratio(curtailed, curtailed + used.sum(axis=1), 0.0)

    def energy_independence(self) -> np.ndarray:
        return 1 - ratio(self.import_kwh_per_year(), self._demand_kwh)

    def generation_rate(self) -> np.ndarray:
        case, ledger = self.project, self.ledger
        made = (ledger[f"{n}.kwh"] if n in case.gensets else case.generated_kwh(n) for n in case.assets)
        generated = case.total(made) - ledger["dumped_kwh"]
        return ratio(case.a_year(generated), self._demand_kwh)

    def renewable_kwh_per_year(self) -> np.ndarray:
        return self.project.a_year(self.project.renewable_kwh)

    def import_kwh_per_year(self) -> np.ndarray:
        return self.project.a_year(self.project.of_parts("kwh", Link))

    def bought_kwh_per_year(self) -> np.ndarray:
        return self.project.a_year(self.project.of_parts("kwh", Link, Thermal))

    def served_kwh_per_year(self) -> np.ndarray:
        return self.project.a_year(self.project.served_kwh)

    def unserved_kwh_per_year(self) -> np.ndarray:
        return self.project.a_year(self.ledger["unserved_kwh"])

    def unserved_hours_per_year(self) -> np.ndarray:
        return self.project.a_year(self.ledger["unserved_hours"])

    def critical_unserved_kwh_per_year(self) -> np.ndarray:
        return self.project.a_year(self.ledger["critical_unserved_kwh"])

    def critical_unserved_hours_per_year(self) -> np.ndarray:
        return self.project.a_year(self.ledger["critical_unserved_hours"])

    def interruptions_per_year(self) -> np.ndarray:
        return self.project.a_year(self.ledger["interruptions"])

    def co2_t_per_year(self) -> np.ndarray:
        return self.project.a_year(self.project.co2_t())
