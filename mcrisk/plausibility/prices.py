"""Prices against each other, which needs no currency.

Each price, set beside its usual range in dollars, says what the design's currency could be worth. The prices
that disagree with most of the others are in doubt.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.errors import Problem
from mcrisk.keys import Usual
from mcrisk.parts import Asset, Thermal
from mcrisk.plausibility.subject import Subject, shown

_FUEL_PER_MWH = Usual(15, 1200, "price")
# The full-load fuel cost over the tariff. Subsidised island tariffs reach about 4.
_MOST_FUEL_OVER_TARIFF = 6
_OM_OVER_CAPEX = 0.0003, 0.3


class _Witness(NamedTuple):
    path: str
    says: str
    value: float
    low: float
    high: float

    def allows(self, per_dollar: float) -> bool:
        return self.low * per_dollar * (1 - 1e-9) <= self.value <= self.high * per_dollar * (1 + 1e-9)


def doubts(subject: Subject) -> Iterator[Problem]:
    found = list(_outliers(list(_witnesses(subject))))
    yield from found
    # One slip gets one warning.
    doubted = {doubt.where for doubt in found}
    if not any(path.endswith(("price_per_mwh", "price_per_l", "cost_curve")) for path in doubted):
        yield from _fuel_against_tariff(subject.design)
    for name, asset in subject.design.assets.items():
        if not any(path.startswith(f"assets.{name}.") for path in doubted):
            yield from _om_against_capex(name, asset)


def _fuel_per_mwh(genset: Thermal) -> float:
    """At full load, in litres or in money as its curve counts."""
    return 1e3 * genset.per_full_load_kwh(genset.fuel_per_hour)


def _gensets(design: Design) -> dict[str, Thermal]:
    return {name: units for name, units in design.plant().of(Thermal).items() if units.capacity_kw}


def _witnesses(subject: Subject) -> Iterator[_Witness]:
    for found in subject.values("price", "unit_price"):
        path, table, value, (low, high, scale) = found
        size = getattr(table, "capacity_kw", 0) if scale == "unit_price" else 1
        if value > 0 and size:
            yield _Witness(path, subject.says(found), value, low * size, high * size)
    design = subject.design
    costs = {
        f"assets.{n}.cost_curve": _fuel_per_mwh(g) for n, g in _gensets(design).items() if not g.in_litres
    }
    for table_name in ("operation", "baseline_operation"):
        if (rules := getattr(design, table_name)) and rules.linear_cost_curve:
            costs[f"{table_name}.linear_cost_curve"] = rules.linear_cost_curve[1]
    for path, cost in costs.items():
        if cost > 0:
            yield _Witness(path, f"its cost of {shown(cost, 3)} a MWh", cost, *_FUEL_PER_MWH[:2])


def _outliers(witnesses: list[_Witness]) -> Iterator[Problem]:
    # A slip is often repeated for each asset, so keys of one name share a vote.
    names = Counter(w.path.rpartition(".")[2] for w in witnesses)
    camps = [[w for w in witnesses if w.allows(leader.value / leader.high)] for leader in witnesses]
    votes = [sum(1 / names[w.path.rpartition(".")[2]] for w in camp) for camp in camps]
    largest = [camp for camp, count in zip(camps, votes, strict=True) if count > max(votes) - 1e-9]
    if largest and max(votes) > 2:  # enough to tell which side of a tie is the odd one
        largest = [
            min(largest, key=lambda camp: np.ptp([math.log(w.value**2 / (w.low * w.high)) for w in camp]))
        ]
    for witness in witnesses:
        if others := next((camp for camp in largest if witness not in camp), None):
            per_dollar = math.sqrt(
                max(w.value / w.high for w in others) * min(w.value / w.low for w in others)
            )
            is_low = witness.value < witness.low * per_dollar
            what = (
                f"{witness.says} is far too {'low' if is_low else 'high'} beside the design's other prices, "
                f"such as {' and '.join(w.path for w in others[:2])}, which suggest "
                f"{shown(witness.low * per_dollar, 1)} to {shown(witness.high * per_dollar, 1)}"
            )
            yield Problem(witness.path, what, _slip(witness.path, is_low))


def _slip(path: str, is_low: bool) -> str:
    if path.endswith(("_mwh", "cost_curve")) and is_low:
        return "It may be a price per kWh, where one per MWh is wanted."
    if "opex" in path and is_low:
        return "It may be a share of the capex, where money is wanted."
    if is_low:
        return "It may be in thousands, or have a thousands separator: 1.200 is read as 1.2."
    if path.endswith("_per_l"):
        return "It may be a price per tonne, barrel or m³, or be in cents."
    return "It may be for the whole plant or for a MW, or be in another currency."


def _fuel_against_tariff(design: Design) -> Iterator[Problem]:
    finance = design.finance
    for name, genset in _gensets(design).items():
        cost = _fuel_per_mwh(genset) * finance.fuel_price(genset)
        if cost > _MOST_FUEL_OVER_TARIFF * finance.price_per_mwh > 0:
            own = genset.fuel_price_per_l and "fuel_price_per_l" if genset.in_litres else "cost_curve"
            what = (
                f"the fuel of {name} costs {shown(cost, 3)} a MWh, {cost / finance.price_per_mwh:.0f} times "
                f"the tariff of finance.price_per_mwh = {shown(finance.price_per_mwh)}"
            )
            path = f"assets.{name}.{own}" if own else "finance.fuel_price_per_l"
            yield Problem(path, what, "Check the unit of both.")
            return


def _om_against_capex(name: str, asset: Asset) -> Iterator[Problem]:
    price, yearly, _ = asset.purchases()[0]
    low, high = _OM_OVER_CAPEX
    if asset.capex_keys and price > 0 and yearly > 0 and not low <= yearly / price <= high:
        key = next(k for k, v in asset if v and re.fullmatch("¤.*/year", asset.declared(k).get("unit", "")))
        what = (
            f"a year's fixed O&M is {shown(100 * yearly / price, 2)} % of the capex, where 1 to 5 % is usual"
        )
        remedy = f"Give money for each kW or kWh and year, and check assets.{name}.{asset.capex_keys[0]}."
        yield Problem(f"assets.{name}.{key}", what, remedy)
