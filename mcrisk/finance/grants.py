"""What the project is given, when, and how that is taxed. Lines are in each year's money, from year 0."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcrisk.design.funding import Grant
from mcrisk.finance.accounts import Accounts
from mcrisk.finance.equipment import building_year, from_year_0


class Granted(NamedTuple):
    """The grants of one kind."""

    paid: np.ndarray
    taxed: np.ndarray  # as income
    off_the_basis: np.ndarray


def _by_tax(accounts: Accounts, paid: Sequence[tuple[str, np.ndarray]]) -> Granted:
    nothing = np.zeros((1, accounts.ledger.years + 1))
    kinds = ("reduces_basis", "taxed", "exempt"), ("taxed",), ("reduces_basis",)
    return Granted._make(sum((line for tax, line in paid if tax in kind), nothing) for kind in kinds)


def _once(accounts: Accounts) -> np.ndarray:
    """One unit of year-0 money, when the first assets are bought."""
    return accounts.inflated * (np.arange(accounts.ledger.years + 1) == building_year(accounts.design))


def up_front(accounts: Accounts) -> Granted:
    """Amounts and shares, which pay for no more than is bought. Income is taxed in the year after."""
    design, paid = accounts.design, []
    grants = [grant for grant in design.grants.values() if grant.per_connection is None]
    if accounts.case == "baseline" or not grants:
        return _by_tax(accounts, [])
    bought = accounts.of_equipment("first_purchase", design.funded())
    once = _once(accounts)
    for grant in grants:
        paid.append((grant.tax, bought * grant.share if grant.amount is None else once * grant.amount))
    asked = _by_tax(accounts, paid)
    kept = np.where(asked.paid > bought, bought / np.where(asked.paid > 0, asked.paid, 1), 1.0)
    return Granted(asked.paid * kept, from_year_0((asked.taxed * kept)[:, :-1]), asked.off_the_basis * kept)


def one_more(accounts: Accounts) -> tuple[np.ndarray, np.ndarray]:
    """What one more unit of year-0 money up front pays, and adds to the taxable profit.

    It is taxed as the design's first grant up front is, or else by the default.
    """
    design, first = accounts.design, building_year(accounts.design)
    grants = (grant for grant in design.grants.values() if grant.per_connection is None)
    tax, paid = next(grants, Grant.model_construct()).tax, _once(accounts)
    if tax != "reduces_basis":
        return paid, np.roll(paid, 1, axis=1) * (tax == "taxed")
    parts = [(accounts.equipment[n], design.assets[n].first_year - 1 == first) for n in design.funded()]
    written = sum((part.first_depreciation * is_first for part, is_first in parts), 0 * paid)
    total = written.sum(axis=1, keepdims=True)
    return paid, written / np.where(total > 0, total, 1) * paid.sum(axis=1, keepdims=True)


def for_connections(accounts: Accounts) -> Granted:
    """Those that are paid for results."""
    grants = accounts.design.grants.values() if accounts.case == "project" else ()
    prices = [(grant.tax, grant.per_connection) for grant in grants if grant.per_connection is not None]
    made = accounts.total(accounts.new_connections.values() if prices else ())
    return _by_tax(accounts, [(tax, accounts.nominal(made * each)) for tax, each in prices])
