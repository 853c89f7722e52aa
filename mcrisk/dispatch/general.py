"""The hourly balance of any plant.

A surplus goes to deferred load, storage and exports, and is then curtailed. A deficit comes from storage,
then from the cheaper of imports and gensets, and the rest is unserved.
"""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch import records as rows
from mcrisk.dispatch.flexible_load import Flexible, catch_up, put_off, spare_losses
from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables, trade
from mcrisk.dispatch.records import TINY_KW, Flows, Storage
from mcrisk.dispatch.storage import (
    Offer,
    begin_hour,
    charge,
    discharge,
    give_overflow,
    new_offer,
    shed,
    spill_unused,
)
from mcrisk.dispatch.strategies import Need, Policy, build_stairs, decide
from synth.compiling import kernel, step


class Orders(NamedTuple):
    """What a strategy has decided for an hour, besides narrowing storage's `Offer`."""

    made_kw: float  # by the gensets
    extra_kw: float  # to be supplied beyond the demand: to charge, to export, or in place of renewables
    catch_up_kw: float  # the most that waiting load may take
    may_export: bool
    slack_kw: float  # a deficit up to this is rounding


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
    offer = new_offer(len(storage.soc_kwh))
    for hour in range(len(load_kw)):
        build_stairs(policy, hour)
        ready_kw, must_kw = begin_hour(storage, offer, hour, flows.storage)
        demand_kw = load_kw[hour] + (put_off(flexible, hour, load_kw[hour]) if len(flexible.share) else 0.0)
        free_kw = give_overflow(storage, offer, hour, flows.storage)
        need = Need(
            hour, demand_kw, must_kw, renewable_kw[hour] + free_kw, ready_kw - free_kw, forced_kw[hour]
        )
        made_kw = decide(policy, limits, cables, storage, offer, flows.storage, need)
        made_kw = min(made_kw, limits[rows.MOST, hour])  # the rules go by ratings, which damage may lower
        serve(storage, offer, cables, flexible, flows, need, Orders(made_kw, 0.0, np.inf, True, TINY_KW))
        if free_kw > 0:
            curtailed_kw = flows.system[rows.CURTAILED]
            curtailed_kw[hour] = spill_unused(storage, offer, hour, curtailed_kw[hour], flows.storage)


@step
def serve(
    storage: Storage,
    offer: Offer,
    cables: Cables,
    flexible: Flexible,
    flows: Flows,
    need: Need,
    orders: Orders,
) -> None:
    """Carry out an hour's orders."""
    (system, by_store), (hour, demand_kw, must_kw, renewable_kw, _, _) = flows, need
    lacking_kw = demand_kw + must_kw - renewable_kw - orders.made_kw + orders.extra_kw
    lacking_kw, fossil_kw = discharge(storage, offer.ready_kw, hour, lacking_kw, orders.made_kw, by_store)
    if len(cables.flow_kw):
        bought_kw = trade(cables, IMPORT, hour, lacking_kw)[0]
        lacking_kw, fossil_kw = lacking_kw - bought_kw, fossil_kw + bought_kw
    lacking_kw, must_kw = shed(offer, lacking_kw - orders.extra_kw, must_kw)
    if lacking_kw > orders.slack_kw:
        lacking_kw, fossil_kw = discharge(storage, offer.ruled_kw, hour, lacking_kw, fossil_kw, by_store)
        shed_kw = min(storage.sheddable_kw[hour], lacking_kw)
        lacking_kw, fossil_kw = discharge(
            storage, offer.backup_kw, hour, lacking_kw - shed_kw, fossil_kw, by_store
        )
        lacking_kw += shed_kw
    unserved_kw, surplus_kw = lacking_kw if lacking_kw > orders.slack_kw else 0.0, max(-lacking_kw, 0.0)
    lost_kw = 0.0
    if len(flexible.share):
        offered_kw = min(surplus_kw, orders.catch_up_kw)
        used_kw = catch_up(flexible, hour, offered_kw) if offered_kw > 0 else 0.0
        demand_kw, unserved_kw, lost_kw = spare_losses(flexible, hour, demand_kw, unserved_kw)
        demand_kw, surplus_kw = demand_kw + used_kw, surplus_kw - used_kw

    # Fossil energy serves the firm uses first, since it is the renewables that get curtailed.
    firm_use_kw = demand_kw - unserved_kw + must_kw
    fossil_share = min(fossil_kw / firm_use_kw, 1.0) if firm_use_kw > 0 else 0.0
    supply = fossil_share, max(fossil_kw - firm_use_kw, 0.0)
    surplus_kw = charge(storage, offer, hour, surplus_kw, supply, by_store)
    if len(cables.flow_kw):
        sold_kw = surplus_kw if orders.may_export else 0.0
        surplus_kw = max(surplus_kw - trade(cables, EXPORT, hour, sold_kw)[0], 0.0)
    system[rows.THERMAL, hour], system[rows.UNSERVED, hour] = orders.made_kw, unserved_kw
    system[rows.CURTAILED, hour] = min(surplus_kw, renewable_kw)
    system[rows.DUMPED, hour] = max(surplus_kw - renewable_kw, 0.0)
    system[rows.FOSSIL, hour] = fossil_share * (demand_kw - unserved_kw - lost_kw)
