"""When an asset is bought, how it is written off, and what it is worth at the end.

Any number of the design may be a (trials, 1) array here. Results have a column for each year from 0.
"""

from typing import Any, NamedTuple

import numpy as np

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
    salvage: np.ndarray
    inherited_value: np.ndarray  # the part of the salvage value that is left of plant which was there already
    om: np.ndarray
    insurance: np.ndarray


def from_year_0(yearly: Any) -> np.ndarray:
    """Values of years 1, 2, … with a zero before them."""
    out = np.zeros((len(yearly), yearly.shape[1] + 1))
    out[:, 1:] = yearly
    return out


def lives_used(wear: Any) -> Any:
    """How many whole lives some wear amounts to."""
    return np.floor(wear + _SLACK)


def last_year(asset: Asset, finance: Finance) -> Any:
    """The last year of service within the horizon."""
    return finance.years if asset.last_year is None else np.minimum(asset.last_year, finance.years)


def is_bought(asset: Asset) -> Any:
    """Whether an asset has a first purchase: it is new, or arrives later with no age behind it."""
    return (asset.status == "new") | ((asset.first_year > 1) & (asset.age_years == 0))


def equipment(asset: Asset, finance: Finance, cycles: np.ndarray) -> Equipment:
    """The fixed costs of all an asset's purchases. `cycles` are those of storage, by trial and year."""
    life, (main, *others) = asset.life_years(finance.years), asset.purchases()
    found = _part(asset, finance, main, life, asset.yearly_wear(finance.years, from_year_0(cycles)))
    for other in others:
        own_life = life if other.life_years is None else other.life_years
        found = Equipment._make(map(np.add, found, _part(asset, finance, other, own_life, 1 / own_life)))
    return found


def renewals(asset: Asset, finance: Finance) -> np.ndarray:
    """Whether an asset that wears by age alone is bought again at the end of each year."""
    life = asset.life_years(finance.years)
    return (np.diff(_wear(asset, finance, life, 1 / life)[1], axis=1, prepend=0) > 0) & asset.is_renewed()


def _serving(asset: Asset, finance: Finance) -> np.ndarray:
    year = np.arange(finance.years + 1)[None, :]
    return (year >= asset.first_year) & (year <= last_year(asset, finance))


def _wear(asset: Asset, finance: Finance, life: Any, wear: Any) -> tuple[np.ndarray, np.ndarray]:
    """By each year's end: the lives used up, and how often the asset has been bought again."""
    worn = asset.age_years / life % 1 + np.cumsum(wear * _serving(asset, finance), axis=1)
    used, is_over = lives_used(worn), np.arange(finance.years + 1) >= last_year(asset, finance)
    # A purchase falls at a year's end, so the last that is due in the last year would never serve.
    return worn, np.maximum.accumulate(np.maximum(used - is_over, 0), axis=1)


def _part(asset: Asset, finance: Finance, purchase: Purchase, life: Any, wear: Any) -> Equipment:
    year, last = np.arange(finance.years + 1)[None, :], last_year(asset, finance)
    (price, om, _), serving = purchase, _serving(asset, finance)
    if not np.any(price):
        return Equipment._make([np.zeros(year.shape)] * len(Equipment._fields))._replace(om=om * serving)
    worn, renewed = _wear(asset, finance, life, wear)
    cost = price * (1 + finance.inflation) ** year * (asset.first_year <= last)
    first = cost * (is_bought(asset) & (year == asset.first_year - 1))
    purchases = first + cost * np.diff(renewed, axis=1, prepend=0)

    term = life if finance.depreciation_years is None else finance.depreciation_years
    written = np.zeros(year.shape)
    for bought in np.flatnonzero(purchases.any(axis=0)):
        share = np.clip((np.minimum(year, last) - bought) / term, 0, 1)
        written = written + purchases[:, bought : bought + 1] * share
    # What is left at the end is written off then, as the salvage value is taxed in full.
    write_off = (purchases.sum(axis=1, keepdims=True) - written[:, -1:]) * (year == last)

    if asset.residual_share is not None:
        left: Any = asset.residual_share
    elif finance.end_value == "unused_life":
        left = renewed[:, -1:] + 1 - worn[:, -1:]
        left = left * (left > _SLACK)
    else:
        left = finance.residual_share
    salvage = cost * left * (year == last)
    return Equipment(
        first_purchase=first,
        purchases=purchases,
        depreciation=np.diff(written, axis=1, prepend=0) + write_off,
        write_off=write_off,
        salvage=salvage,
        inherited_value=salvage * ~purchases.any(axis=1, keepdims=True),
        om=om * serving,
        insurance=finance.insurance * price * serving,
    )
