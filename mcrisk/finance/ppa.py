"""What the utility owes a producer under a power purchase agreement."""

from typing import NamedTuple

import numpy as np

from mcrisk.finance.accounts import Accounts
from mcrisk.finance.equipment import from_year_0, serving
from mcrisk.parts import FlexibleLoad, Link, Thermal, rating_kw
from mcrisk.year import HOURS


class Supply(NamedTuple):
    """Of the producer's assets together, by year from 1."""

    delivered_mwh: np.ndarray  # less what its storage took; never below 0, as the utility bears those losses
    curtailed_mwh: np.ndarray
    available_mwh: np.ndarray
    capacity_kw: np.ndarray


def supply(accounts: Accounts) -> Supply:
    """What is on call is available at its rating, and the rest as far as the weather allows."""
    assert accounts.design.ppa
    ledger, names = accounts.ledger, accounts.design.ppa.assets
    parts = {n: part for n in names if not isinstance(part := accounts.plant.parts[n], FlexibleLoad)}
    there = {n: serving(accounts.assets[n], accounts.finance)[:, 1:] * accounts.presence(n) for n in parts}
    left = {name: there[name] * (1 - accounts.simulated[f"{name}.out_share"]) for name in parts}
    ratings_kw = {name: rating_kw(part) * left[name] for name, part in parts.items()}
    on_call = [name for name, part in parts.items() if isinstance(part, Thermal | Link)]
    delivered_kwh = np.maximum(ledger.of(parts, "kwh") - ledger.of(parts, "charge_kwh"), 0)
    curtailed_kwh = ledger.of(parts, "curtailed_kwh")
    idle_kwh = accounts.total(HOURS * ratings_kw[name] for name in on_call) - ledger.of(on_call, "kwh")
    available_kwh = delivered_kwh + curtailed_kwh + idle_kwh
    return Supply(
        delivered_kwh / 1e3, curtailed_kwh / 1e3, available_kwh / 1e3, accounts.total(ratings_kw.values())
    )


def payments(accounts: Accounts) -> np.ndarray:
    """For energy and for capacity, in each year's money, from year 0."""
    ppa, made = accounts.design.ppa, supply(accounts)
    assert ppa
    paid_mwh = np.maximum(
        made.delivered_mwh + ppa.deemed_share * made.curtailed_mwh,
        np.minimum(ppa.take_or_pay_mwh, made.available_mwh),
    )
    indexed = float(ppa.escalation is None) if ppa.indexed_share is None else ppa.indexed_share
    rest = (1 + (0.0 if ppa.escalation is None else ppa.escalation)) ** np.arange(accounts.ledger.years + 1.0)
    foreign = accounts.design.foreign
    # In the second currency, the indexed part follows that currency's inflation.
    abroad = (
        indexed * (1 + foreign.inflation) ** np.arange(len(rest.T)) + (1 - indexed) * rest if foreign else 0
    )
    share = foreign.ppa_share if foreign else 0.0
    index = (1 - share) * (indexed * accounts.inflated + (1 - indexed) * rest)
    index = index + share * abroad * accounts.exchange_rate
    return index * from_year_0(
        paid_mwh * ppa.price_per_mwh + made.capacity_kw * ppa.capacity_price_per_kw_year
    )
