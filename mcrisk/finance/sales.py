"""What the customers of one case pay. Lines are by year from 1, in year-0 money before the tariff's path."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.ledger import Ledger

OTHERS = ""  # in place of a name: all the load that is not kept apart


class Customers(NamedTuple):
    """An end use, or the OTHERS."""

    served_kwh: np.ndarray  # outside a delay
    delayed_kwh: np.ndarray  # within one, which is sold as the baseline sells it
    fee_months: Any  # of all connections, as far as their load is served
    price_per_mwh: Any  # None: that of [finance]
    fee_per_month: Any
    billed_share: Any


class Bills(NamedTuple):
    """What is collected, by what it is proportional to."""

    per_tariff: Any  # to finance.price_per_mwh, and to finance.tariff_factor
    own_tariffs: Any  # to that factor alone
    per_baseline_tariff: Any
    fixed: Any


def _served_kwh(design: Design, ledger: Ledger) -> dict[str, np.ndarray]:
    uses = {
        name: ledger[f"{name}.demand_kwh"] - ledger[f"{name}.shed_kwh"] for name in design.itemised_uses()
    }
    return {OTHERS: ledger["load_kwh"] - ledger["unserved_kwh"] - sum(uses.values())} | uses


def customers(design: Design, ledger: Ledger, baseline: Ledger | None, delayed: Any) -> dict[str, Customers]:
    """Of a ledger as it was simulated. For the `delayed` share of each year, the baseline's holds."""
    found, usual = {}, design.finance.billed_share
    instead = _served_kwh(design, baseline) if baseline and np.any(delayed) else {}
    for name, kwh in _served_kwh(design, ledger).items():
        served = kwh * (1 - delayed), delayed * instead.get(name, np.zeros((1, ledger.years)))
        if name == OTHERS:
            found[name] = Customers(*served, 0.0, None, 0.0, usual)
            continue
        use, asked_kwh = design.load.end_uses[name], ledger[f"{name}.demand_kwh"]
        months = 12 * use.connected(ledger.years) * sum(served) / np.where(asked_kwh > 0, asked_kwh, np.inf)
        billed = usual if use.billed_share is None else use.billed_share
        found[name] = Customers(*served, months, use.price_per_mwh, use.fee_per_month, billed)
    return found


def bills(groups: dict[str, Customers], collection: Any, priced: Callable[[Any], np.ndarray]) -> Bills:
    """`collection` is the events' factor on the billed shares, and `priced` gives each year's money."""
    lines: list[Any] = [0.0] * len(Bills._fields)
    for served_kwh, delayed_kwh, months, price, fee, billed_share in groups.values():
        paid = np.minimum(billed_share * collection, 1)
        served, delayed = (kwh * (paid / 1e3) for kwh in (served_kwh, delayed_kwh))
        own = (served, 0, delayed, 0) if price is None else (0, served * price, 0, delayed * price)
        lines = [line + part for line, part in zip(lines, own, strict=True)]
        lines[-1] = lines[-1] + months * fee * paid
    return Bills._make(priced(line) if np.any(line) else 0.0 for line in lines)
