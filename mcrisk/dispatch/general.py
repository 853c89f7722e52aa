"""The hourly balance of any plant.

A surplus goes to deferred load, stores and exports, and is then curtailed. A deficit comes from stores,
then from the cheaper of imports and gensets, and the rest is unserved.
"""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch import staircase
from mcrisk.dispatch.fleet import Fleet
from mcrisk.dispatch.flexible_load import LOST, Flexible, catch_up, put_off
from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables, genset_share, trade
from mcrisk.dispatch.limits import runnable
from mcrisk.dispatch.records import (
    CHARGE,
    CURTAILED,
    DISCHARGE,
    DUMPED,
    FOSSIL,
    LEVEL,
    MOST,
    SMALLEST,
    THERMAL,
    TINY_KW,
    UNSERVED,
    Flows,
    StoreRules,
    Stores,
)
from mcrisk.dispatch.staircase import FIRM, WHOLE, lightest
from synth.compiling import kernel

GRID, ARRIVING, FED = range(3)  # the rows of StoreRules.converter_kw
# Rows of Policy.committed_kw: the capacity to commit, that besides the largest unit, and what is short.
CAPACITY, FIRM_CAPACITY, SHORT = range(3)


class Policy(NamedTuple):
    """How the gensets are run."""

    fleet: Fleet  # the cheapest at full load first
    by_size: np.ndarray
    available: np.ndarray  # a state for each hour
    whole_units: bool  # they run only at rated power
    charge_to_soc: float  # cycle charging; negative for none
    headroom: bool
    cover_largest: bool
    reserve_kw: np.ndarray  # by hour, for the load
    share_at_risk: np.ndarray  # by hour, of the renewable output that serves the demand
    committed_kw: np.ndarray  # (rows, hours), filled by the kernel


@kernel()
def _through(points_kw: np.ndarray, store: int, given: int, wanted: int, kw: float) -> float:
    """A power on one side of a store's converter, from that on the other."""
    last = points_kw.shape[2] - 1
    if points_kw[store, GRID, last] == 0 or kw <= 0:
        return kw
    if kw >= points_kw[store, given, last]:
        return points_kw[store, wanted, last]
    low, high = 0, last
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if points_kw[store, given, middle] <= kw else (low, middle)
    along = (kw - points_kw[store, given, low]) / (
        points_kw[store, given, high] - points_kw[store, given, low]
    )
    return points_kw[store, wanted, low] + along * (
        points_kw[store, wanted, high] - points_kw[store, wanted, low]
    )


@kernel(error_model="numpy")
def balance(
    load_kw: np.ndarray,
    renewable_kw: np.ndarray,
    forced_kw: np.ndarray,
    limits: np.ndarray,
    stores: Stores,
    rules: StoreRules,
    cables: Cables,
    flexible: Flexible,
    policy: Policy,
    flows: Flows,
) -> None:
    """Fill `flows`, and the outputs within `rules`, `cables`, `flexible` and `policy`."""
    system, by_store = flows
    level, fossil, points = stores.level_kwh, stores.fossil_kwh, rules.converter_kw
    fleet, count, fleet_kw = policy.fleet, len(level), policy.fleet.max_kw.sum()
    ready, room, must = np.zeros(count), np.zeros(count), np.zeros(count)
    least_stairs = np.empty((4, staircase.STEPS + len(fleet.max_kw) + 2))
    flat_out_stairs = np.empty_like(least_stairs)
    has_cables, has_flexible = len(cables.flow_kw) > 0, len(flexible.share) > 0
    known, cycling = -1, False
    for hour in range(len(load_kw)):
        available, most_kw = policy.available[hour], limits[MOST, hour]
        if available != known and fleet_kw > 0:
            known = available
            if policy.headroom or policy.whole_units:
                staircase.build(available, fleet.min_kw, fleet.max_kw, policy.by_size, least_stairs)
            if policy.charge_to_soc >= 0:
                staircase.build(available, fleet.max_kw, fleet.max_kw, policy.by_size, flat_out_stairs)

        # What the stores can give and take, and must take for a delivery.
        ready_kw = must_kw = battery_room_kw = 0.0
        for store in range(count):
            held = level[store] * stores.kept_per_hour[store]
            rules.taken_kwh[store, hour] = taken = min(held, rules.takes_kwh[store, hour % 24])
            if fossil[store] > 0:
                fossil[store] = (
                    fossil[store] * (held - taken) / level[store] if fossil[store] > TINY_KW else 0.0
                )
            level[store] = held = held - taken
            ready[store] = room[store] = must[store] = 0.0
            if stores.up[store, hour]:
                usable = max(held - stores.floor_kwh[store], 0.0) * stores.discharge_efficiency[store]
                ready[store] = min(_through(points, store, FED, GRID, usable), stores.discharge_kw[store])
                space = max(stores.top_kwh[store] - held, 0.0) / stores.charge_efficiency[store]
                room[store] = min(_through(points, store, ARRIVING, GRID, space), stores.charge_kw[store])
                owed = (rules.holds_kwh[store, hour % 24] - held) / stores.charge_efficiency[store]
                if owed > 0:
                    must[store] = min(_through(points, store, ARRIVING, GRID, owed), room[store])
            ready_kw, must_kw = ready_kw + ready[store], must_kw + must[store]
            battery_room_kw += room[store] * rules.is_battery[store]

        demand_kw = load_kw[hour] + (put_off(flexible, hour, load_kw[hour]) if has_flexible else 0.0)
        net_kw = demand_kw + must_kw - renewable_kw[hour]

        # The gensets' output.
        made_kw, needed_kw, bought_kw = forced_kw[hour], net_kw - ready_kw, 0.0
        if needed_kw - made_kw > TINY_KW:
            if has_cables:
                left_kw = needed_kw - trade(cables, IMPORT, hour, needed_kw)[0]
                least_kw = min(max(made_kw, left_kw if left_kw > TINY_KW else 0.0), most_kw)
                span = (needed_kw, least_kw)
                made_kw = genset_share(fleet, available, limits, cables, hour, span)
                bought_kw = trade(cables, IMPORT, hour, needed_kw - made_kw)[0]
            else:
                made_kw = runnable(limits, hour, min(max(needed_kw, limits[SMALLEST, hour]), most_kw))
            cycling = cycling or (policy.charge_to_soc >= 0 and made_kw > forced_kw[hour])
        cycling = cycling and net_kw - bought_kw > TINY_KW and most_kw > 0
        if cycling:
            flat_out_kw = lightest(flat_out_stairs, WHOLE, net_kw - bought_kw, fleet_kw)
            wanted_kw = max(net_kw - bought_kw + battery_room_kw, limits[SMALLEST, hour])
            made_kw = runnable(limits, hour, max(made_kw, min(flat_out_kw, wanted_kw)))
        if policy.whole_units and made_kw > 0:
            made_kw = lightest(least_stairs, WHOLE, made_kw, fleet_kw)
        if policy.headroom:
            held_kw = ready_kw
            for cable in range(len(cables.limit_kw)):
                held_kw += cables.limit_kw[cable, IMPORT, hour]
            # Units brought on for the reserve run at their minimum, which may call for more of them.
            while True:
                firm_kw = max(made_kw, net_kw) - held_kw
                relied_on_kw = min(renewable_kw[hour], max(demand_kw + must_kw - made_kw, 0.0))
                capacity_kw = firm_kw + policy.reserve_kw[hour] + policy.share_at_risk[hour] * relied_on_kw
                firm_kw = firm_kw if policy.cover_largest and max(made_kw, capacity_kw) > TINY_KW else 0.0
                raised_kw = made_kw
                if most_kw > 0 and capacity_kw > TINY_KW:
                    raised_kw = max(raised_kw, lightest(least_stairs, WHOLE, capacity_kw, fleet_kw))
                if most_kw > 0 and firm_kw > TINY_KW:
                    raised_kw = max(raised_kw, lightest(least_stairs, FIRM, firm_kw, fleet_kw))
                if raised_kw <= made_kw:
                    break
                made_kw = runnable(limits, hour, raised_kw)
            short_kw = max(
                capacity_kw - most_kw, firm_kw - (least_stairs[FIRM + 1, -1] if most_kw > 0 else 0.0)
            )
            policy.committed_kw[CAPACITY, hour] = max(capacity_kw if capacity_kw > TINY_KW else 0.0, made_kw)
            policy.committed_kw[FIRM_CAPACITY, hour] = firm_kw if firm_kw > TINY_KW else 0.0
            policy.committed_kw[SHORT, hour] = short_kw if short_kw > 1e-6 else 0.0

        # Cover what is still lacking.
        lacking_kw, fossil_kw = net_kw - made_kw, made_kw
        for store in range(count):
            by_store[store, DISCHARGE, hour] = given_kw = min(max(lacking_kw, 0.0), ready[store])
            if given_kw > 0:
                drawn = _through(points, store, GRID, FED, given_kw) / stores.discharge_efficiency[store]
                share = fossil[store] / level[store]
                level[store] = max(level[store] - drawn, stores.floor_kwh[store])
                fossil[store] = share * level[store]
                lacking_kw, fossil_kw = lacking_kw - given_kw, fossil_kw + share * given_kw
        if has_cables:
            bought_kw = trade(cables, IMPORT, hour, lacking_kw)[0]
            lacking_kw, fossil_kw = lacking_kw - bought_kw, fossil_kw + bought_kw
        for store in range(count - 1, -1, -1):  # electrolysers are shed before any customer
            shed_kw = min(max(lacking_kw, 0.0), must[store])
            must[store], must_kw, lacking_kw = must[store] - shed_kw, must_kw - shed_kw, lacking_kw - shed_kw
        unserved_kw, surplus_kw = lacking_kw if lacking_kw > TINY_KW else 0.0, max(-lacking_kw, 0.0)
        lost_kw = 0.0
        if has_flexible:
            used_kw = catch_up(flexible, hour, surplus_kw) if surplus_kw > 0 else 0.0
            # Load that is not served incurs no loss by waiting.
            served = 1 - unserved_kw / demand_kw if unserved_kw > 0 else 1.0
            for kind in range(len(flexible.share)):
                spared_kw = flexible.flow_kw[kind, LOST, hour] * (1 - served)
                flexible.flow_kw[kind, LOST, hour] -= spared_kw
                lost_kw += flexible.flow_kw[kind, LOST, hour]
                demand_kw, unserved_kw = demand_kw - spared_kw, unserved_kw - spared_kw
            demand_kw, surplus_kw = demand_kw + used_kw, surplus_kw - used_kw

        # Fossil energy serves the firm uses first, since it is the renewables that get curtailed.
        firm_use_kw = demand_kw - unserved_kw + must_kw
        fossil_share = min(fossil_kw / firm_use_kw, 1.0) if firm_use_kw > 0 else 0.0
        spare_fossil_kw = max(fossil_kw - firm_use_kw, 0.0)
        for store in range(count):
            extra_kw = min(surplus_kw, room[store] - must[store])
            by_store[store, CHARGE, hour] = sent_kw = must[store] + extra_kw
            if sent_kw > 0:
                stored = _through(points, store, GRID, ARRIVING, sent_kw) * stores.charge_efficiency[store]
                of_fossil_kw = min(extra_kw, spare_fossil_kw)
                fossil[store] += stored * (must[store] * fossil_share + of_fossil_kw) / sent_kw
                level[store] = min(level[store] + stored, stores.top_kwh[store])
                surplus_kw, spare_fossil_kw = surplus_kw - extra_kw, spare_fossil_kw - of_fossil_kw
            by_store[store, LEVEL, hour] = level[store]
        if has_cables:
            surplus_kw = max(surplus_kw - trade(cables, EXPORT, hour, surplus_kw)[0], 0.0)
        system[THERMAL, hour], system[UNSERVED, hour] = made_kw, unserved_kw
        system[CURTAILED, hour] = min(surplus_kw, renewable_kw[hour])
        system[DUMPED, hour] = max(surplus_kw - renewable_kw[hour], 0.0)
        system[FOSSIL, hour] = fossil_share * (demand_kw - unserved_kw - lost_kw)

        if cycling:
            stored = wanted = 0.0
            for store in range(count):
                if rules.is_battery[store] and stores.up[store, hour]:
                    stored, wanted = (
                        stored + level[store],
                        wanted + policy.charge_to_soc * stores.top_kwh[store],
                    )
            cycling = stored < wanted * (1 - 1e-9)
