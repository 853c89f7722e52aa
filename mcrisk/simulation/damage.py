"""What events leave of each genset of a fleet, spell by spell."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mcrisk.dispatch.fleet import Fleet
from mcrisk.parts import Thermal
from mcrisk.year import HOURS

# Some hours, and the share of each unit's rating that is left in them.
Spell = tuple[slice, tuple[float, ...]]


def spells(
    units: Sequence[Any], fleet: Fleet, intact: Mapping[tuple[str, int], np.ndarray], year: int
) -> list[Spell]:
    """Those of a year in which any unit is harmed.

    An asset loses whole units first, from its last. A unit that cannot reach its minimum load is out.
    """
    hourly = {u.asset_name: intact[u.asset_name, year] for u in units if (u.asset_name, year) in intact}
    distinct = {id(of): of for of in hourly.values()}.values()  # a lack of fuel is the same for all
    edges = {0, HOURS}.union(*((np.flatnonzero(of[1:] != of[:-1]) + 1).tolist() for of in distinct))
    found = []
    for start, end in pairwise(sorted(edges)):
        left = {name: float(of[start]) for name, of in hourly.items() if of[start] < 1}
        shares, placed = [], Counter[str]()
        for unit, least_kw, most_kw in zip(units, fleet.min_kw, fleet.max_kw, strict=True) if left else ():
            units_left = round(left.get(unit.asset_name, 1.0) * unit.part.count, 12)
            share = min(max(units_left - placed[unit.asset_name], 0.0), 1.0)
            shares.append(share if share * most_kw >= least_kw else 0.0)
            placed[unit.asset_name] += 1
        if left:
            found.append((slice(start, end), tuple(shares)))
    return found


def derated(found: Sequence[Spell]) -> dict[tuple[float, ...], list[slice]]:
    """The spells in which some unit runs below its rating, by the units' shares. One that is out keeps 1."""
    by_shares = defaultdict(list)
    for hours, shares in found:
        if any(share % 1 for share in shares):
            by_shares[tuple(share or 1.0 for share in shares)].append(hours)
    return by_shares


def smaller(part: Thermal, share: float) -> Thermal:
    """With a share of its rating, and the same minimum load in kW."""
    return part._replace(capacity_kw=part.capacity_kw * share, min_load=min(part.min_load / share, 1))
