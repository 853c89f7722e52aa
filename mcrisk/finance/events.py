"""What a ledger's events mean for its prices, for the years in which assets serve, and for its end."""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.design.events import Effects, named
from mcrisk.finance.equipment import Fate, from_year_0, last_year, serving
from mcrisk.finance.ledger import Ledger


class Ending(NamedTuple):
    """By trial, as (trials or 1, 1) or as plain numbers."""

    last_year: Any
    is_by_event: Any = False
    compensation: Any = 0.0  # in year-0 money
    share: Any = 0.0  # of the new assets' unused life


def by_severity(design: Design, ledger: Ledger, column: str) -> Iterator[tuple[str, Effects, np.ndarray]]:
    """Each event's name, what one of its classes does, and a column of that class, unless it is absent."""
    for name, event in design.events.items():
        for place, effects in enumerate(event.severities(), 1):
            if (values := ledger.columns.get(f"{name}.{column}.{place}")) is not None:
                yield name, effects, values


def _marked_year(marks: np.ndarray, otherwise: int) -> np.ndarray:
    return np.where(marks.any(axis=1), marks.argmax(axis=1) + 1, otherwise)[:, None]


def ending(design: Design, ledger: Ledger) -> Ending:
    """When each trial's project ends, and on what terms."""
    if not (ends := list(by_severity(design, ledger, "ends"))):
        return Ending(ledger.years)
    hit = [(effects, marks.any(axis=1, keepdims=True)) for _, effects, marks in ends]
    return Ending(
        _marked_year(np.sum([marks for *_, marks in ends], axis=0), ledger.years),
        np.any([is_hit for _, is_hit in hit], axis=0),
        sum(effects.compensation * is_hit for effects, is_hit in hit),
        sum(effects.compensation_share * is_hit for effects, is_hit in hit),
    )


def timed(design: Design, ledger_of: Mapping[str, Ledger], end: Ending) -> Design:
    """The design with the years of service that each trial gives its assets. `ledger_of` is by asset."""
    years = {}
    for name, ledger in ledger_of.items():
        if design.assets[name].is_conditional:
            years[f"assets.{name}.first_year"] = _marked_year(ledger[f"{name}.arrives"], ledger.years + 1)
        if np.any(end.is_by_event):
            years[f"assets.{name}.last_year"] = np.minimum(
                last_year(design.assets[name], design.finance), end.last_year
            )
    return paths.replace(design, years)


def fate(design: Design, name: str, ledger: Ledger, end: Ending) -> Fate:
    """What the events of a ledger make of an asset of a `timed` design."""
    asset, lost = design.assets[name], ledger.columns.get(f"{name}.lost_share")
    spared = [
        (1 - share) ** counts
        for _, effects, counts in by_severity(design, ledger, "occurrences")
        if effects.is_rebuilt() and (share := named(effects.damage, name, asset)) is not None
    ]
    rebuilt = (
        from_year_0(1 - reduce(np.multiply, spared)) * serving(asset, design.finance) if spared else None
    )
    is_there = asset.status == "new" and end.is_by_event & (last_year(asset, design.finance) == end.last_year)
    return Fate(1.0 if lost is None else 1 - from_year_0(lost), rebuilt, is_there, end.share)


def moved(design: Design, ledger: Ledger, indices: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The factors of the price paths, with the events' on top. Each counts for its share of a year."""
    found = dict(indices)
    for _, effects, in_force in by_severity(design, ledger, "in_force"):
        whole, part = np.divmod(in_force, 1)
        for name, factor in effects.factors.of_money().items():
            found[name] = found.get(name, 1.0) * factor**whole * (1 + part * (factor - 1))
    return found
