"""Events that cost less than they would, or that cannot come."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mcrisk.design import Design
from mcrisk.design.events import Event, named
from mcrisk.errors import Problem
from mcrisk.plausibility.subject import Subject, shown


def doubts(subject: Subject) -> Iterator[Problem]:
    design = subject.design
    for name, event in design.events.items():
        yield from _unpriced(design, name, event)
        if event.insured_share and not (event.given("premium_share") or design.finance.insurance):
            what = "is not given, so the insurance costs nothing"
            yield Problem(f"events.{name}.premium_share", what, "Give it, or finance.insurance.")
        is_drawn = f"events.{name}.year" in design.uncertainty
        if event.year and event.year >= design.finance.years + 1 and not is_drawn:
            what = f"{event.year:g} is past the horizon of {design.finance.years} years, so it never comes"
            yield Problem(f"events.{name}.year", what, "Count years from 1, not by the calendar.")
    if any(effects.fuel_cut_days for effects in design.severities()):
        for table in ("operation", "baseline_operation"):
            if (rules := getattr(design, table)) and not rules.given("fuel_stock_days"):
                what = "is not given, so the gensets stop in the hour in which the supply is cut"
                yield Problem(f"{table}.fuel_stock_days", what, "Give the days that the fuel in store lasts.")


def cheap_cover(design: Design, register: Iterable[Mapping[str, Any]]) -> Iterator[Problem]:
    """Of a run's register. Cover that surely pays out more than it costs can make a storm a gain."""
    for row in register if not design.finance.insurance else ():
        claims, premiums = row["claims"], row["premiums"]["value"]
        if design.events[row["event"]].is_random() and claims["low"] > premiums > 0:
            what = f"the expected claims are {shown(claims['value'] / premiums, 2)} times the premiums"
            remedy = "No insurer would offer that: check it against a quote, and the event's rate."
            yield Problem(f"events.{row['event']}.premium_share", what, remedy)


def _unpriced(design: Design, name: str, event: Event) -> Iterator[Problem]:
    rebuilt = [effects for effects in event.severities() if effects.is_rebuilt()]
    for asset_name, asset in design.assets.items():
        is_damaged = any(named(effects.damage, asset_name, asset) for effects in rebuilt)
        if is_damaged and asset.priced_sizes()[0].size and not any(part.price for part in asset.purchases()):
            what = f"{asset_name} has no price, so it is rebuilt for nothing after {name}"
            key = (*asset.capex_keys, "capex_fixed")[0]
            yield Problem(f"assets.{asset_name}.{key}", what, "Give its price, though it is there already.")
