"""The hourly balance of any plant.

A surplus goes to deferred load, storage and exports, and is then curtailed. A deficit comes from storage,
then from the cheaper of imports and gensets, and the rest is unserved.
"""

import numpy as np

from mcrisk.dispatch import records as rows
from mcrisk.dispatch import staircase
from mcrisk.dispatch.flexible_load import Flexible, catch_up, put_off, spare_losses
from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables, trade
from mcrisk.dispatch.records import TINY_KW, Flows, Storage
from mcrisk.dispatch.storage import Offer, begin_hour, charge, discharge, shed
from mcrisk.dispatch.strategies import CYCLE_CHARGING, RATED_POWER, Need, Policy, decide
from synth.compiling import kernel


@kernel(error_model="numpy")
def balance(
    load_kw: np.ndarray,
    renewable_kw: np.ndarray,
    forced_kw: np.ndarray,
    limits: np.ndarray,
    storage: Storage,
    cables: Cables,
    flexible: Flexible,
    policy: Policy,
    flows: Flows,
) -> None:
    """Fill `flows`, and the outputs within `cables`, `flexible` and `policy`."""
    (system, by_store), fleet, count = flows, policy.fleet, len(storage.soc_kwh)
    offer = Offer(np.zeros(count), np.zeros(count), np.zeros(count))
    has_cables, has_flexible = len(cables.flow_kw) > 0, len(flexible.share) > 0
    for hour in range(len(load_kw)):
        available = policy.available[hour]
        if policy.fleet_kw > 0 and (hour == 0 or available != policy.available[hour - 1]):
            if policy.holds_reserve or policy.strategy == RATED_POWER:
                staircase.build(available, fleet.min_kw, fleet.max_kw, policy.by_size, policy.stairs[0])
            if policy.strategy == CYCLE_CHARGING:
                staircase.build(available, fleet.max_kw, fleet.max_kw, policy.by_size, policy.stairs[1])

        ready_kw, must_kw = begin_hour(storage, offer, hour, by_store)
        demand_kw = load_kw[hour] + (put_off(flexible, hour, load_kw[hour]) if has_flexible else 0.0)
        need = Need(hour, demand_kw + must_kw, renewable_kw[hour], ready_kw, forced_kw[hour])
        made_kw = decide(policy, limits, cables, storage, offer, by_store, need)

        lacking_kw = need.demand_kw - need.renewable_kw - made_kw
        lacking_kw, fossil_kw = discharge(storage, offer, hour, lacking_kw, made_kw, by_store)
        if has_cables:
            bought_kw = trade(cables, IMPORT, hour, lacking_kw)[0]
            lacking_kw, fossil_kw = lacking_kw - bought_kw, fossil_kw + bought_kw
        lacking_kw, must_kw = shed(offer, lacking_kw, must_kw)
        unserved_kw, surplus_kw = lacking_kw if lacking_kw > TINY_KW else 0.0, max(-lacking_kw, 0.0)
        lost_kw = 0.0
        if has_flexible:
            used_kw = catch_up(flexible, hour, surplus_kw) if surplus_kw > 0 else 0.0
            demand_kw, unserved_kw, lost_kw = spare_losses(flexible, hour, demand_kw, unserved_kw)
            demand_kw, surplus_kw = demand_kw + used_kw, surplus_kw - used_kw

        # Fossil energy serves the firm uses first, since it is the renewables that get curtailed.
        firm_use_kw = demand_kw - unserved_kw + must_kw
        fossil_share = min(fossil_kw / firm_use_kw, 1.0) if firm_use_kw > 0 else 0.0
        supply = fossil_share, max(fossil_kw - firm_use_kw, 0.0)
        surplus_kw = charge(storage, offer, hour, surplus_kw, supply, by_store)
        if has_cables:
            surplus_kw = max(surplus_kw - trade(cables, EXPORT, hour, surplus_kw)[0], 0.0)
        system[rows.THERMAL, hour], system[rows.UNSERVED, hour] = made_kw, unserved_kw
        system[rows.CURTAILED, hour] = min(surplus_kw, renewable_kw[hour])
        system[rows.DUMPED, hour] = max(surplus_kw - renewable_kw[hour], 0.0)
        system[rows.FOSSIL, hour] = fossil_share * (demand_kw - unserved_kw - lost_kw)
