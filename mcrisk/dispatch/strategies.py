"""The strategies, each of which says what the gensets make in an hour, and the operating reserve.

A new rule is a name in `STRATEGIES`, a step here and a branch of `decide`. `least_cost` has its own package.
"""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Fleet
from mcrisk.dispatch.interconnectors import IMPORT, Cables, genset_share, trade
from mcrisk.dispatch.limits import runnable
from mcrisk.dispatch.records import MOST, SMALLEST, SOC, TINY_KW, Storage
from mcrisk.dispatch.staircase import FIRM, WHOLE, build, lightest
from mcrisk.dispatch.storage import Offer, ceiling_kwh
from synth.compiling import step

STRATEGIES = ("load_following", "cycle_charging", "rated_power", "least_cost")
LOAD_FOLLOWING, CYCLE_CHARGING, RATED_POWER = range(3)
# Rows of Policy.committed_kw: the capacity to commit, that besides the largest unit, and what is short.
CAPACITY, FIRM_CAPACITY, SHORT = range(3)


class Policy(NamedTuple):
    """How the gensets are run."""

    strategy: int
    fleet: Fleet  # the cheapest at full load first
    fleet_kw: float
    by_size: np.ndarray  # its units, the smallest first
    available: np.ndarray  # a state for each hour
    stairs: np.ndarray  # scratch: the lightest sets of available units by minimum load, and by capacity
    charge_to_soc: float
    is_charging: np.ndarray  # by hour, filled by cycle charging
    holds_reserve: bool
    covers_largest: bool
    reserve_kw: np.ndarray  # by hour, for the load
    share_at_risk: np.ndarray  # by hour, of the renewable output that serves the demand
    steady_kw: np.ndarray  # by hour: the output of sources that hold reserve with what is curtailed
    committed_kw: np.ndarray  # (rows, hours), filled by the kernel


class Need(NamedTuple):
    """The hour, as a strategy sees it."""

    hour: int
    demand_kw: float
    must_kw: float  # what storage must take on top
    renewable_kw: float
    ready_kw: float  # in storage
    forced_kw: float  # on the gensets, by a rule or by their minimum up times


def as_rule(policy: Policy, rule: str) -> Policy:
    """The same plant under another strategy."""
    fleet = policy.fleet._replace(min_kw=policy.fleet.max_kw) if rule == "rated_power" else policy.fleet
    return policy._replace(strategy=STRATEGIES.index(rule), fleet=fleet)


@step
def build_stairs(policy: Policy, hour: int) -> None:
    """Keep `policy.stairs` true to the units that are available."""
    available, fleet = policy.available[hour], policy.fleet
    if policy.fleet_kw > 0 and (hour == 0 or available != policy.available[hour - 1]):
        if policy.holds_reserve or policy.strategy == RATED_POWER:
            build(available, fleet.min_kw, fleet.max_kw, policy.by_size, policy.stairs[0])
        if policy.strategy == CYCLE_CHARGING:
            build(available, fleet.max_kw, fleet.max_kw, policy.by_size, policy.stairs[1])


@step
def decide(
    policy: Policy,
    limits: np.ndarray,
    cables: Cables,
    storage: Storage,
    offer: Offer,
    flows: np.ndarray,
    need: Need,
) -> float:
    """The gensets' output."""
    made_kw, bought_kw = _load_following(policy, limits, cables, need)
    if policy.strategy == CYCLE_CHARGING:
        made_kw = _cycle_charging(policy, limits, storage, offer, flows, need, made_kw, bought_kw)
    elif policy.strategy == RATED_POWER:
        made_kw = _rated_power(policy, made_kw)
    if not policy.holds_reserve:
        return made_kw
    return with_reserve(policy, limits, need, held_elsewhere_kw(policy, cables, offer, need), made_kw)


@step
def held_elsewhere_kw(policy: Policy, cables: Cables, offer: Offer, need: Need) -> float:
    """What storage, cables and spare water could give in the hour."""
    kw, steady_kw = need.ready_kw, policy.steady_kw[need.hour]
    for store in range(len(offer.backup_kw)):
        kw, steady_kw = kw + offer.backup_kw[store] + offer.ruled_kw[store], steady_kw + offer.free_kw[store]
    kw += min(steady_kw, max(need.renewable_kw - need.demand_kw - need.must_kw, 0.0))
    for cable in range(len(cables.limit_kw)):
        kw += cables.limit_kw[cable, IMPORT, need.hour]
    return kw


@step
def _load_following(policy: Policy, limits: np.ndarray, cables: Cables, need: Need) -> tuple[float, float]:
    """Gensets and imports share what storage cannot give, at the least cost. Returns the kW of each."""
    hour, needed_kw = need.hour, need.demand_kw + need.must_kw - need.renewable_kw - need.ready_kw
    if needed_kw - need.forced_kw <= TINY_KW:
        return need.forced_kw, 0.0
    if not len(cables.flow_kw):
        return runnable(limits, hour, min(max(needed_kw, limits[SMALLEST, hour]), limits[MOST, hour])), 0.0
    left_kw = needed_kw - trade(cables, IMPORT, hour, needed_kw)[0]
    least_kw = min(max(need.forced_kw, left_kw if left_kw > TINY_KW else 0.0), limits[MOST, hour])
    made_kw = genset_share(policy.fleet, policy.available[hour], limits, cables, hour, (needed_kw, least_kw))
    return made_kw, trade(cables, IMPORT, hour, needed_kw - made_kw)[0]


@step
def _cycle_charging(
    policy: Policy,
    limits: np.ndarray,
    storage: Storage,
    offer: Offer,
    flows: np.ndarray,
    need: Need,
    made_kw: float,
    bought_kw: float,
) -> float:
    """Once started, gensets run flat out until short-term storage has its set state of charge."""
    hour, net_kw = need.hour, need.demand_kw + need.must_kw - need.renewable_kw - bought_kw
    was_charging, stored_kwh, wanted_kwh, room_kw = hour > 0 and policy.is_charging[hour - 1], 0.0, 0.0, 0.0
    for store in range(len(storage.max_kwh)):
        room_kw += (offer.room_kw[store] - offer.must_kw[store]) * storage.is_short_term[store]
        if was_charging and storage.is_short_term[store] and storage.up[store, hour - 1]:
            stored_kwh += flows[store, SOC, hour - 1]
            wanted_kwh += policy.charge_to_soc * ceiling_kwh(storage, store, hour - 1)
    is_due = stored_kwh < wanted_kwh * (1 - 1e-9) or made_kw > need.forced_kw
    policy.is_charging[hour] = is_due and net_kw > TINY_KW and limits[MOST, hour] > 0
    if not policy.is_charging[hour]:
        return made_kw
    flat_out_kw = lightest(policy.stairs[1], WHOLE, net_kw, policy.fleet_kw)
    return runnable(
        limits, hour, max(made_kw, min(flat_out_kw, max(net_kw + room_kw, limits[SMALLEST, hour])))
    )


@step
def _rated_power(policy: Policy, made_kw: float) -> float:
    """The smallest set of units that suffices runs at its rated power."""
    return lightest(policy.stairs[0], WHOLE, made_kw, policy.fleet_kw) if made_kw > 0 else made_kw


@step
def with_reserve(policy: Policy, limits: np.ndarray, need: Need, held_kw: float, made_kw: float) -> float:
    """Units brought on for the spinning reserve run at their minimum, which may call for more of them."""
    hour, stairs, most_kw = need.hour, policy.stairs[0], limits[MOST, need.hour]
    demand_kw = need.demand_kw + need.must_kw
    while True:
        firm_kw = max(made_kw, demand_kw - need.renewable_kw) - held_kw
        relied_on_kw = min(need.renewable_kw, max(demand_kw - made_kw, 0.0))
        capacity_kw = firm_kw + policy.reserve_kw[hour] + policy.share_at_risk[hour] * relied_on_kw
        firm_kw = firm_kw if policy.covers_largest and max(made_kw, capacity_kw) > TINY_KW else 0.0
        raised_kw = made_kw
        for row, kw in ((WHOLE, capacity_kw), (FIRM, firm_kw)):
            if most_kw > 0 and kw > TINY_KW:
                raised_kw = max(raised_kw, lightest(stairs, row, kw, policy.fleet_kw))
        if raised_kw <= made_kw:
            break
        made_kw = runnable(limits, hour, raised_kw)
    short_kw = max(capacity_kw - most_kw, firm_kw - (stairs[FIRM + 1, -1] if most_kw > 0 else 0.0))
    policy.committed_kw[CAPACITY, hour] = max(capacity_kw if capacity_kw > TINY_KW else 0.0, made_kw)
    policy.committed_kw[FIRM_CAPACITY, hour] = firm_kw if firm_kw > TINY_KW else 0.0
    policy.committed_kw[SHORT, hour] = short_kw if short_kw > 1e-6 else 0.0
    return made_kw
