"""One owner's yearly statements, before debt. Lines are in each year's money, from year 0."""

from copy import copy
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from mcrisk.finance import grants, ppa
from mcrisk.finance.accounts import Accounts
from mcrisk.finance.equipment import depreciation, last_year
from mcrisk.finance.tax import Tax

Party = Literal["whole", "seller", "buyer"]


class Tranche(NamedTuple):
    """First purchases that are financed together."""

    year: Any
    last_year: Any  # of service
    is_new: bool
    cost: np.ndarray  # (trials or 1, 1), after grants


def ratio(above: Any, below: Any, otherwise: float = np.nan) -> np.ndarray:
    """A quotient, or `otherwise` where the divisor is not positive."""
    return np.where(below > 0, above / np.where(below > 0, below, 1), otherwise)


def rise(balance: np.ndarray) -> np.ndarray:
    """In each year."""
    return np.diff(balance, axis=1, prepend=0)


def settled(balance: np.ndarray) -> np.ndarray:
    """Unpaid bills, which are all paid at the horizon."""
    return balance * (np.arange(balance.shape[1]) < balance.shape[1] - 1)


class Company:
    """The owner of a whole case, or one side of its PPA."""

    def __init__(self, accounts: Accounts, party: Party = "whole") -> None:
        self.accounts, self.party, design = accounts, party, accounts.design
        funded = design.funded() if accounts.case == "project" else []
        self.funded = [] if party == "buyer" else funded
        others = [name for name in accounts.assets if name not in funded]
        self.names = {"whole": list(accounts.assets), "seller": funded, "buyer": others}[party]
        self.new = [name for name in self.names if accounts.assets[name].status == "new"]
        self.tax = Tax.of(design, has_holiday=party != "buyer")
        nothing = grants.Granted(*np.zeros((3, 1, accounts.ledger.years + 1)))
        self.up_front = nothing if party == "buyer" else grants.up_front(accounts)
        self._for_connections = nothing if party == "seller" else grants.for_connections(accounts)
        self.connections = nothing.paid if party == "seller" else accounts.connection_costs
        self._compensation = nothing.paid if party == "buyer" else accounts.compensation
        self._taxed_grants = self.up_front.taxed + self._for_connections.taxed

    def _summed(self, of_asset: Any) -> np.ndarray:
        return self.accounts.nominal(self.accounts.total(map(of_asset, self.names)))

    def _share_of(self, name: str, granted: np.ndarray) -> Any:
        """Of an asset's first purchase, that some of the grants up front pay for."""
        if not (name in self.funded and granted.any()):
            return 0.0
        shares = ratio(granted, self.accounts.of_equipment("first_purchase", self.funded), 0.0)
        return (shares * (self.accounts.equipment[name].first_purchase > 0)).sum(axis=1, keepdims=True)

    def carrying_share(self, name: str) -> Any:
        """What construction adds to an asset's first purchase."""
        return self.accounts.design.construction.carrying_share() if name in self.new else 0.0

    def to_fund(self, name: str) -> np.ndarray:
        """What an asset's first purchase costs with the interest during construction, less grants."""
        share = 1 + self.carrying_share(name) - self._share_of(name, self.up_front.paid)
        return self.accounts.equipment[name].first_purchase * share

    @cached_property
    def all_to_fund(self) -> np.ndarray:
        """With the connections, which no loan pays for."""
        return sum(map(self.to_fund, self.names), self.connections)

    @cached_property
    def _depreciation(self) -> tuple[np.ndarray, np.ndarray]:
        """All of it, and the part that is written off as service ends."""
        accounts, years = self.accounts, self.accounts.ledger.years
        basis = self.connections - self._for_connections.off_the_basis
        connected = depreciation(basis, accounts.finance, years, accounts.end.last_year)
        whole = accounts.of_equipment("depreciation", self.names) + connected[0]
        early = accounts.of_equipment("write_off", self.names) + connected[1]
        for name in self.new:
            if np.any(more := self.carrying_share(name) - self._share_of(name, self.up_front.off_the_basis)):
                bought = accounts.equipment[name]
                whole, early = whole + more * bought.first_depreciation, early + more * bought.first_write_off
        return whole, early

    @cached_property
    def ppa_payments(self) -> Any:
        """What the seller gets, or the buyer pays."""
        is_party = self.party != "whole" and self.accounts.case == "project"
        return ppa.payments(self.accounts) if is_party else np.zeros((1, self.accounts.ledger.years + 1))

    @cached_property
    def _receivables(self) -> np.ndarray:
        """Bills that are not yet paid, less those that it has not paid itself."""
        design, days = self.accounts.design, self.accounts.finance.receivable_days
        late = self.ppa_payments * (design.ppa.receivable_days / 365 if design.ppa else 0.0)
        return (
            late
            if self.party == "seller"
            else (self.accounts.sales * (days / 365) if np.any(days) else 0) - late
        )

    @cached_property
    def _running(self) -> dict[str, np.ndarray]:
        """The lines of its assets' operation."""
        accounts = self.accounts
        lost_load_per_kwh = 0.0 if self.party == "seller" else accounts.finance.lost_load_per_mwh / 1e3
        return {
            "other_sales": self._summed(lambda name: accounts.running(name, "sales")),
            "fuel_and_imports": self._summed(accounts.energy_cost),
            "carbon": self._summed(accounts.carbon_cost),
            "upkeep": self._summed(accounts.om),
            "repairs": self._summed(partial(accounts.of_events, "repairs")),
            "insurance_claims": self._summed(partial(accounts.of_events, "claims")),
            "lost_load": accounts.nominal(accounts.ledger["unserved_kwh"] * lost_load_per_kwh),
        }

    @cached_property
    def _owning(self) -> dict[str, np.ndarray]:
        """And those of buying them."""
        accounts = self.accounts
        first = accounts.of_equipment("first_purchase", self.new)
        return {
            "depreciation": self._depreciation[0],
            "end_value": accounts.of_equipment("salvage", self.names) + self._compensation,
            "capex": accounts.of_equipment("purchases", self.names) + self.connections,
            "construction_interest": first * accounts.design.construction.carrying_share(),
            "grants": self.up_front.paid + self._for_connections.paid,
        }

    def repriced(self, accounts: Accounts) -> "Company":
        """The same for accounts that differ in nothing but the prices at which power is sold."""
        other = copy(self)
        other.accounts = accounts
        for name in ("ppa_payments", "_receivables", "lines", "cfads_before_tax", "operating_profit"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def lines(self) -> dict[str, np.ndarray]:
        """The statements, with costs positive. As in cash.csv, `upkeep` is O&M and `end_value` salvage."""
        sells = self.party == "seller"
        lines = {"sales": self.ppa_payments if sells else self.accounts.sales} | self._running | self._owning
        costs = lines["carbon"] + lines["upkeep"] + lines["fuel_and_imports"]
        costs = costs + (lines["repairs"] - lines["insurance_claims"])
        costs = costs + self.ppa_payments if self.party == "buyer" else costs
        lines["ebitda"] = ebitda = lines["sales"] + lines["other_sales"] - costs
        salvage = lines["end_value"]
        lines["taxable_profit"] = profit = ebitda + (salvage - lines["depreciation"] + self._taxed_grants)
        lines["tax"] = tax = self.tax.on(profit)
        lines["receivables"] = receivables = settled(self._receivables)
        invested = lines["capex"] - salvage + lines["construction_interest"] - lines["grants"]
        lines["cash_flow"] = ebitda - tax - (invested + rise(receivables))
        # Lost load has a value, but nobody pays it: it is not taxed, and services no debt.
        lines["net_benefit"] = lines["cash_flow"] - lines["lost_load"]
        return lines

    # Debt is serviced as if the service went on: without the salvage value, and the write-off beside it.

    @cached_property
    def cfads_before_tax(self) -> np.ndarray:
        return self.lines["ebitda"] + (self._for_connections.paid - rise(self._receivables))

    @cached_property
    def operating_profit(self) -> np.ndarray:
        """On which the tax of the CFADS is worked out, before interest."""
        return self.lines["ebitda"] - np.subtract(*self._depreciation) + self._taxed_grants

    def cfads(self, interest: Any = 0.0) -> np.ndarray:
        """Cash flow available for debt service, with the tax that some interest saves."""
        return self.cfads_before_tax - self.tax.on(self.operating_profit - interest)

    @cached_property
    def tranches(self) -> list[Tranche]:
        accounts, found = self.accounts, dict[Any, Any]()
        for name in self.names:
            asset = accounts.assets[name]
            if accounts.equipment[name].first_purchase.any():
                when = asset.first_year - 1, last_year(asset, accounts.finance), asset.status == "new"
                key = name if any(map(np.ndim, when)) else when
                cost = self.to_fund(name).sum(axis=1, keepdims=True)
                found[key] = Tranche(*when, found[key].cost + cost if key in found else cost)
        return list(found.values())
