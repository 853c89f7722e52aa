"""When an asset is bought, how it is written off, and what it is worth at the end.

Any number of the design may be a (trials, 1) array here. Results have a column for each year from 0.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.design.finance import Finance
from mcrisk.parts import Asset, Purchase

# A life that ends within rounding of a year's end ends there.
_SLACK = 1e-9


class Equipment(NamedTuple):
    """One asset's fixed costs. O&M and insurance are in year-0 money, the rest in each year's."""

    first_purchase: np.ndarray
    purchases: np.ndarray  # the first one included
    depreciation: np.ndarray
    write_off: np.ndarray  # the part of the depreciation that is taken early, as the service ends
    first_depreciation: np.ndarray  # the parts of those two that are of the first purchase
    first_write_off: np.ndarray
    salvage: np.ndarray
    inherited_value: np.ndarray  # the part of the salvage value that is left of plant which was there already
    om: np.ndarray
    insurance: np.ndarray


class Fate(NamedTuple):
    """What events make of an asset."""

    kept: Any = 1.0  # the share that is not lost for good, at each year's end from 0
    rebuilt: np.ndarray | None = None  # the share that is new again, at each year's end from 0
    is_handed_over: Any = False  # as the project is ended
    paid_share: Any = 0.0  # of its unused life, in that case


SPARED = Fate()


def from_year_0(yearly: Any) -> np.ndarray:
    """Values of years 1, 2, … with a zero before them."""
    out = np.zeros((len(yearly), yearly.shape[1] + 1))
    out[:, 1:] = yearly
    return out


def from_1(factors: Any, years: int) -> np.ndarray:
    """Factors of years 1, 2, …, or one for all, with a 1 before them."""
    return 1 + from_year_0((factors - 1) * np.ones((1, years)))


def lives_used(wear: Any) -> Any:
    """How many whole lives some wear amounts to."""
    return np.floor(wear + _SLACK)


def last_year(asset: Asset, finance: Finance) -> Any:
    """The last year of service within the horizon."""
    return finance.years if asset.last_year is None else np.minimum(asset.last_year, finance.years)


def building_year(design: Design) -> Any:
    """The year at whose end the first of the funded assets are bought."""
    planned = (design.assets[name] for name in design.funded())
    return reduce(np.minimum, [asset.first_year for asset in planned if not asset.is_conditional] or [1]) - 1


def is_bought(asset: Asset) -> Any:
    """Whether an asset has a first purchase: it is new, or arrives later with no age behind it."""
    return (asset.status == "new") | ((asset.first_year > 1) & (asset.age_years == 0))


def equipment(
    asset: Asset, finance: Finance, cycles: np.ndarray, index: Any = 1.0, fate: Fate = SPARED
) -> Equipment:
    """The fixed costs of all an asset's purchases. `cycles` are those of storage, by trial and year.

    `index` is the factor on its price by year from 0, beside inflation.
    """
    found = [part for part, _ in pieces(asset, finance, cycles, index, fate)]
    return Equipment._make(reduce(np.add, lines) for lines in zip(*found, strict=True))


def _lives(asset: Asset, finance: Finance, cycles: np.ndarray) -> Iterator[tuple[Purchase, Any, Any]]:
    """Each of its purchases, with its life in years and its wear in each year."""
    life, (main, *others) = asset.life_years(finance.years), asset.purchases()
    yield main, life, asset.yearly_wear(finance.years, from_year_0(cycles))
    for other in others:
        own_life = life if other.life_years is None else other.life_years
        yield other, own_life, 1 / own_life


def pieces(
    asset: Asset, finance: Finance, cycles: np.ndarray, index: Any, fate: Fate
) -> Iterator[tuple[Equipment, Any]]:
    """The same for each of its purchases, with its life in years."""
    for purchase, life, wear in _lives(asset, finance, cycles):
        yield _part(asset, finance, purchase, life, wear, index, fate), life


def values(asset: Asset, finance: Finance, cycles: np.ndarray, fate: Fate) -> tuple[Any, Any]:
    """In year-0 money: its price, and what its unused life is worth as each year from 1 begins."""
    new = unused = 0.0
    for purchase, life, wear in _lives(asset, finance, cycles):
        left = _ageing(asset, finance, life, wear, fate.rebuilt)[1]
        new, unused = new + purchase.price, unused + purchase.price * left[:, :-1]
    return new, unused


def depreciation(
    purchases: np.ndarray, finance: Finance, life: Any, last: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Of purchases by year, and the part of it that is written off early, in the last year of service."""
    year, written = np.arange(finance.years + 1)[None, :], np.zeros((1, finance.years + 1))
    term = life if finance.depreciation_years is None else finance.depreciation_years
    for bought in np.flatnonzero(purchases.any(axis=0)):
        age = np.maximum(np.minimum(year, last) - bought, 0)
        if shares := finance.depreciation_shares:
            share = sum(part * (age > place) for place, part in enumerate(shares)) / sum(shares)
        elif finance.depreciation_rate is not None:
            share = np.where(age >= term, 1, 1 - (1 - finance.depreciation_rate) ** age)
        else:
            share = np.minimum(age / term, 1)
        written = written + purchases[:, bought : bought + 1] * share
    # What is left at the end is written off then, as the salvage value is taxed in full.
    write_off = (purchases.sum(axis=1, keepdims=True) - written[:, -1:]) * (year == last)
    return np.diff(written, axis=1, prepend=0) + write_off, write_off


def renewals(asset: Asset, finance: Finance) -> np.ndarray:
    """Whether an asset that wears by age alone is bought again at the end of each year."""
    life = asset.life_years(finance.years)
    return (_ageing(asset, finance, life, 1 / life)[0] > 0) & asset.is_renewed()


def serving(asset: Asset, finance: Finance) -> np.ndarray:
    """Whether an asset is in service in each year."""
    year = np.arange(finance.years + 1)[None, :]
    return (year >= asset.first_year) & (year <= last_year(asset, finance))


def _ageing(
    asset: Asset, finance: Finance, life: Any, wear: Any, rebuilt: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """At each year's end: how much of it is bought again, and the unused share of its life."""
    year = np.arange(finance.years + 1)
    is_over = year >= last_year(asset, finance)

    def of(worn: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # A purchase falls at a year's end, so the last that is due in the last year would never serve.
        renewed = np.maximum.accumulate(np.maximum(lives_used(worn) - is_over, 0), axis=1)
        return np.diff(renewed, axis=1, prepend=0), renewed + 1 - worn

    worn = asset.age_years / life % 1 + np.cumsum(wear * serving(asset, finance), axis=1)
    again, unused = of(worn)
    if rebuilt is None:
        return again, unused
    for since in np.flatnonzero(rebuilt.any(axis=0)):  # that share ages from then on, like a new asset
        share, (own_again, own_unused) = (
            rebuilt[:, [since]] * (year >= since),
            of(np.maximum(worn - worn[:, [since]], 0)),
        )
        again, unused = again + share * (own_again - again), unused + share * (own_unused - unused)
    return again, unused


def _part(
    asset: Asset, finance: Finance, purchase: Purchase, life: Any, wear: Any, index: Any, fate: Fate
) -> Equipment:
    year, last = np.arange(finance.years + 1)[None, :], last_year(asset, finance)
    (price, om, _), serves = purchase, serving(asset, finance) * fate.kept
    if not np.any(price):
        return Equipment._make([np.zeros(year.shape)] * len(Equipment._fields))._replace(om=om * serves)
    renewed, unused = _ageing(asset, finance, life, wear, fate.rebuilt)
    cost = price * (1 + finance.inflation) ** year * index * (asset.first_year <= last)
    first = cost * (is_bought(asset) & (year == asset.first_year - 1))
    again = cost * (renewed * fate.kept)
    purchases = first + again
    of_first, of_others = (depreciation(bought, finance, life, last) for bought in (first, again))

    unused = unused[:, -1:] * (unused[:, -1:] > _SLACK)
    usual = unused if finance.end_value == "unused_life" else finance.residual_share
    left = usual if asset.residual_share is None else asset.residual_share
    left = np.where(fate.is_handed_over, fate.paid_share * unused, left)
    salvage = cost * left * ((year == last) * fate.kept)
    return Equipment(
        first_purchase=first,
        purchases=purchases,
        depreciation=of_first[0] + of_others[0],
        write_off=of_first[1] + of_others[1],
        first_depreciation=of_first[0],
        first_write_off=of_first[1],
        salvage=salvage,
        inherited_value=salvage * ~purchases.any(axis=1, keepdims=True),
        om=om * serves,
        insurance=finance.insurance * price * serves,
    )
