"""What damage costs, and what insurers pay back. Lines are in year-0 money, by year from 1."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.design.events import Effects, Event, named
from mcrisk.finance.equipment import Fate, last_year, serving, values
from mcrisk.finance.events import by_severity
from mcrisk.finance.ledger import Ledger
from mcrisk.parts import Asset, FlexibleLoad, Plant, Store


class Exposed(NamedTuple):
    """An asset that an event can reach, as each year begins."""

    new_value: np.ndarray
    unused_value: np.ndarray  # what an insurer pays for plant that is not rebuilt
    mwh_per_day: np.ndarray  # its mean in the time that events left it
    days_left: np.ndarray


def _exposed(design: Design, name: str, asset: Asset, ledger: Ledger, fate: Fate, index: Any) -> Exposed:
    finance, part, lost = (
        design.finance,
        Plant({name: asset}, design).parts[name],
        ledger[f"{name}.lost_share"],
    )
    serves = serving(asset, finance)[:, 1:]
    there = serves * (1 - lost + np.diff(lost, axis=1, prepend=0))
    days = 365 * (serves * (1 - ledger[f"{name}.out_share"])).sum(axis=1, keepdims=True)
    # Storage only passes on energy that other assets make.
    earns = not isinstance(part, FlexibleLoad) and (not isinstance(part, Store) or part.generates)
    mwh = earns * ledger[f"{name}.kwh"].sum(axis=1, keepdims=True) / 1e3
    new, unused = values(asset, finance, ledger[f"{name}.cycles"], fate)
    days_left = 365 * (last_year(asset, finance) - np.arange(ledger.years))
    return Exposed(new * there * index, unused * there * index, mwh / np.maximum(days, 1) * there, days_left)


class Losses:
    """`repairs`, `claims` and `premiums` are by event and then by asset. `index` is that of equipment."""

    def __init__(
        self,
        design: Design,
        ledger_of: Mapping[str, Ledger],
        fates: Mapping[str, Fate],
        own: Ledger,
        index: Any,
    ) -> None:
        self.repairs: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
        self.claims: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
        self.premiums: dict[str, dict[str, Any]] = defaultdict(dict)
        self._assets, self._exposed = design.assets, dict[str, Exposed]()
        for event_name, event in design.events.items():
            for name in (name for name in ledger_of if event.harms(name, design.assets[name])):
                asset, ledger = design.assets[name], ledger_of[name]
                self._exposed[name] = self._exposed.get(name) or _exposed(
                    design, name, asset, ledger, fates[name], index
                )
                insured = serving(asset, design.finance)[:, 1:] * (1 - ledger[f"{name}.lost_share"])
                price = sum(purchase.price for purchase in asset.purchases())
                self.premiums[event_name][name] = event.premium_share * price * insured
        struck = [one for one in by_severity(design, own, "occurrences") if not one[1].ends_project]
        self._still_there = {
            name: self._share_still_there(name, ledger_of[name], struck) for name in self._exposed
        }
        for event_name, effects, counts in struck:
            self._settle(event_name, design.events[event_name], effects, counts)

    def _share_still_there(
        self, name: str, ledger: Ledger, struck: list[tuple[str, Effects, np.ndarray]]
    ) -> Any:
        """Of what a year's losses for good add up to: the second takes only from what the first has left."""
        shares = (
            (named(e.damage, name, self._assets[name]), counts) for _, e, counts in struck if not e.rebuilt
        )
        nominal = sum(share * counts for share, counts in shares if share is not None)
        rise = np.diff(lost := ledger[f"{name}.lost_share"], axis=1, prepend=0)
        return rise / np.maximum(nominal * (1 - lost + rise), 1e-300)

    def _settle(self, event_name: str, event: Event, effects: Effects, counts: np.ndarray) -> None:
        """One deductible and one limit hold for each occurrence, and its assets share the claim pro rata."""
        losses = {}
        for name, exposed in self._exposed.items():
            share, stop_days = (
                named(of, name, self._assets[name]) for of in (effects.damage, effects.stop_days)
            )
            if share is None and stop_days is None:
                continue
            share, stop_days = (0.0 if value is None else value for value in (share, stop_days))
            if effects.rebuilt:
                loss, down_days = share * effects.repair_cost_factor * exposed.new_value, effects.repair_days
                self.repairs[event_name][name] = self.repairs[event_name][name] + counts * loss
            else:
                share = share * self._still_there[name]
                loss, down_days = share * exposed.unused_value, np.inf
            of_damaged, of_rest = (
                np.clip(np.minimum(days, exposed.days_left) - event.waiting_days, 0, event.cover_days)
                for days in (np.maximum(down_days, stop_days), stop_days)
            )
            lost_mwh = exposed.mwh_per_day * (share * of_damaged + (1 - share) * of_rest)
            losses[name] = loss + event.insured_income_per_mwh * lost_mwh
        if losses and np.any(event.insured_share):
            whole = sum(losses.values())
            paid = event.insured_share * np.maximum(whole - event.deductible, 0)
            paid = counts * (paid if event.limit is None else np.minimum(paid, event.limit))
            for name, loss in losses.items():
                self.claims[event_name][name] = self.claims[event_name][name] + paid * loss / np.maximum(
                    whole, 1e-300
                )
