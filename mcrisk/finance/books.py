"""Some trials' statements before debt, for every owner."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.finance.accounts import Accounts
from mcrisk.finance.company import Company
from mcrisk.finance.financing import less
from mcrisk.finance.ledger import Ledgers

# The prices at which power is sold. They move no cost.
SELLING_PRICES = (
    "finance.price_per_mwh",
    "finance.baseline_price_per_mwh",
    "ppa.price_per_mwh",
    "finance.tariff_factor",
)


def is_financing(path: str) -> bool:
    """Whether a number moves the discount rate or the debt, but no line of the statements before debt."""
    rates = "interest_rate", "discount_rate", "cost_of_equity", "debt_share", "debt_years"
    return path.startswith(("loans.", "waterfall.", "ppa.buyer_", *(f"finance.{name}" for name in rates)))


def gain(cases: Mapping[Any, Company], line: str) -> np.ndarray:
    """A line of the project's statements less the baseline's."""
    own = cases["project"].lines[line]
    return less(own, cases["baseline"].lines[line]) if "baseline" in cases else own


class Books:
    """Ledgers, priced. `values` replace numbers of the design, one for each trial or one for all."""

    def __init__(
        self,
        design: Design,
        ledgers: Ledgers,
        values: Mapping[str, Any] | None = None,
        indices: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        self.values = {
            path: np.reshape(v, (-1, 1)) if np.ndim(v) else v for path, v in (values or {}).items()
        }
        design, indices = paths.replace(design, self.values), indices or {}
        baseline = (
            Accounts(design, "baseline", ledgers["baseline"], indices) if design.case("baseline") else None
        )
        project = Accounts(design, "project", ledgers["project"], indices, baseline)
        self.whole = {accounts.case: Company(accounts) for accounts in (project, baseline) if accounts}
        self.seller = {"project": Company(project, "seller")} if design.ppa else {}
        self.buyer = {case: Company(of.accounts, "buyer") for case, of in self.whole.items() if design.ppa}
        # A lender plans for a plant that is on time: a loan sculpted round a delay would hide its risk.
        self.on_time: Books | None = None
        if np.ndim(project.delayed) and design.has_loans_on_cfads():
            self.on_time = Books(design, ledgers, {"construction.delay_months": 0.0}, indices)

    @property
    def borrower(self) -> Company:
        return (self.seller or self.whole)["project"]

    @property
    def without(self) -> Company | None:
        """The borrower without the project."""
        return None if self.seller else self.whole.get("baseline")

    @cached_property
    def flows(self) -> np.ndarray:
        """What the project adds, before debt: cash, and the value of the load that it saves."""
        return gain(self.whole, "net_benefit")

    def at(self, prices: Mapping[str, float]) -> "Books":
        """The same with some SELLING_PRICES set. All that has been worked out without them is kept."""
        other, design = copy(self), paths.replace(self.borrower.accounts.design, prices)
        other.values = {**self.values, **prices}
        accounts = {case: of.accounts.repriced(design) for case, of in self.whole.items()}
        moved = {
            case: np.any(of.accounts.tariff_per_mwh != accounts[case].tariff_per_mwh)
            for case, of in self.whole.items()
        }
        for party in ("whole", "seller", "buyer"):
            companies = getattr(self, party).items()
            setattr(
                other,
                party,
                {c: of.repriced(accounts[c]) if c == "project" or moved[c] else of for c, of in companies},
            )
        other.on_time = self.on_time and self.on_time.at(prices)
        vars(other).pop("flows", None)
        return other
