"""A year under least-cost dispatch. Each hour sees only itself, and the values that were learnt."""

import numpy as np

from mcrisk.dispatch.flexible_load import Flexible, put_off
from mcrisk.dispatch.general import Orders, serve
from mcrisk.dispatch.interconnectors import IMPORT, Cables
from mcrisk.dispatch.least_cost import merit
from mcrisk.dispatch.least_cost.line_ups import MAX_KW, MAY_SHED, MIN_KW
from mcrisk.dispatch.least_cost.merit import KW, LEVEL, POWER, SPENT, TAG, Hour
from mcrisk.dispatch.least_cost.offers import gather
from mcrisk.dispatch.least_cost.records import (
    Ahead,
    Memory,
    Terms,
    Values,
    ahead_of,
    asked_kw,
    enter,
    renew_menu,
    worth,
)
from mcrisk.dispatch.records import MOST, TINY_KW, Flows, Storage
from mcrisk.dispatch.storage import Offer, begin_hour, ceiling_kwh
from mcrisk.dispatch.strategies import Need, Policy, build_stairs, held_elsewhere_kw, with_reserve
from mcrisk.year import MONTH_OF_HOUR
from synth.compiling import kernel, step


@kernel(error_model="numpy", _nrt=False)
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
    positions: np.ndarray,
    values: Values,
    terms: Terms,
    memory: Memory,
) -> None:
    """As `general.balance`."""
    offer, states, mode = memory.offer, (-1, -1), 0
    for hour in range(len(load_kw)):
        if states != (terms.available[hour], terms.pinned[hour]):
            states = terms.available[hour], terms.pinned[hour]
            mode = renew_menu(states, limits[MOST, hour], values, terms, memory)
            build_stairs(policy, hour)
        ready_kw, must_kw = begin_hour(storage, offer, hour, flows.storage)
        demand_kw = load_kw[hour] + (put_off(flexible, hour, load_kw[hour]) if len(flexible.share) else 0.0)
        if len(cables.flow_kw):
            spare_kw = _below_peaks_kw(cables, hour, values, memory) + limits[MOST, hour] + renewable_kw[hour]
            must_kw -= _slow_refill(offer, terms.batteries, spare_kw - demand_kw)
        need = Need(hour, demand_kw, must_kw, renewable_kw[hour], ready_kw, forced_kw[hour])
        is_cut_off = values.failing_cable >= 0 and cables.limit_kw[values.failing_cable, IMPORT, hour] == 0
        state = mode + is_cut_off * len(values.modes_kw), positions[hour], load_kw[hour]
        orders = _decide(limits, storage, offer, cables, flexible, policy, need, state, values, terms, memory)
        serve(storage, offer, cables, flexible, flows, need, orders)
        for cable in range(len(cables.flow_kw)):
            memory.peaks_kw[cable] = max(memory.peaks_kw[cable], cables.flow_kw[cable, IMPORT, hour])


@step
def _below_peaks_kw(cables: Cables, hour: int, values: Values, memory: Memory) -> float:
    """What can be imported without raising a demand charge. Each month begins with its own target."""
    kw = 0.0
    for cable in range(len(cables.flow_kw)):
        if hour == 0 or MONTH_OF_HOUR[hour] != MONTH_OF_HOUR[hour - 1]:
            memory.peaks_kw[cable] = values.peaks_kw[cable, MONTH_OF_HOUR[hour]]
        kw += min(cables.limit_kw[cable, IMPORT, hour], memory.peaks_kw[cable])
    return kw


@step
def _slow_refill(offer: Offer, batteries: int, spare_kw: float) -> float:
    """Refill the batteries' backup with no more than is spare. Returns the kW by which that is less."""
    less_kw = 0.0
    for store in range(batteries):
        kw = min(offer.must_kw[store], max(spare_kw, 0.0))
        less_kw, spare_kw, offer.must_kw[store] = less_kw + offer.must_kw[store] - kw, spare_kw - kw, kw
    return less_kw


@step
def _decide(
    limits: np.ndarray,
    storage: Storage,
    offer: Offer,
    cables: Cables,
    flexible: Flexible,
    policy: Policy,
    need: Need,
    state: tuple[int, float, float],
    values: Values,
    terms: Terms,
    memory: Memory,
) -> Orders:
    """Choose the line-up and the batteries' power, narrow `offer` to that, and give the hour's orders."""
    (mode, position, load_kw), hour, demand_kw = state, need.hour, need.demand_kw + need.must_kw
    ready_kw = room_kw = held_kwh = 0.0
    for store in range(terms.batteries):
        ready_kw, room_kw = (
            ready_kw + offer.ready_kw[store],
            room_kw + offer.room_kw[store] - offer.must_kw[store],
        )
        held_kwh += _span_kwh(storage, store, hour, False)
    reserve_kw = policy.reserve_kw[hour] if policy.holds_reserve else -1.0
    held_kw = held_elsewhere_kw(policy, cables, offer, need) if policy.holds_reserve else 0.0
    at_risk, covers_largest = policy.share_at_risk[hour], policy.covers_largest
    where = ahead_of(values, terms, hour, mode, position), held_kwh / terms.level_kwh
    more_kw = max(flexible.share.sum(), 1e-3) * load_kw + 1e-6 if len(memory.margins) else 0.0
    added_kw, stores, is_stopped = more_kw, len(storage.soc_kwh), memory.is_stopped
    while True:  # if margins are asked for, first with more load
        now = Hour(
            demand_kw + more_kw, need.renewable_kw, need.forced_kw, reserve_kw, at_risk, covers_largest
        )
        cost, line_up, node, power_kw, left_out, count = np.inf, 0, 0, 0.0, 0, 0
        for store in range(stores):
            is_stopped[store] = False
        # First every turbine runs. Then each that has a least flow is stopped, if that costs less.
        store, is_stale = terms.batteries - 1, False
        while store < stores or is_stale:
            is_trial = terms.batteries <= store < stores
            if is_trial and not (terms.turbines[store, 0, 1] > 0 and offer.ready_kw[store] > 0):
                store += 1
                continue
            if is_trial:
                is_stopped[store] = True
            count, fixed = gather(
                storage, offer, cables, flexible, need, (mode, position), values, terms, memory
            )
            if store == stores:  # the offers are those of the choice again
                break
            is_stale = is_trial
            if (
                not is_trial
                or _able_kw(memory.offers, count) + ready_kw + limits[MOST, hour] >= now.demand_kw
            ):
                found = _best(now, held_kw, (-ready_kw, room_kw), count, where, values, terms, memory)
                if found[0] + fixed < cost or not is_trial:
                    cost, (_, line_up, node, power_kw, left_out), is_stale = found[0] + fixed, found, False
            if is_stale:
                is_stopped[store] = False
            store += 1
        if more_kw == 0:
            break
        memory.margins[hour], more_kw = cost, 0.0
    if len(memory.margins):
        memory.margins[hour] = min((memory.margins[hour] - cost) / added_kw, terms.shed_price)
    memory.node[1] = memory.node[1] + 1 if node == memory.node[0] else 0
    memory.node[0] = node

    amounts_kw, curve, facts = memory.amounts_kw, memory.curve, memory.facts
    range_kw = need.forced_kw, _most_kw(facts, line_up, now, held_kw)
    pieces = merit.stack(facts, memory.pieces, line_up, range_kw, memory.offers, count, left_out, curve)
    slack_kw = TINY_KW + 1e-13 * (curve[pieces, KW] - curve[0, KW] + demand_kw)
    for tag in range(len(amounts_kw)):
        amounts_kw[tag] = 0.0
    for piece in range(pieces):
        tag, width_kw = int(curve[piece, TAG]), curve[piece + 1, KW] - curve[piece, KW]
        used_kw = min(max(demand_kw + power_kw - curve[piece, KW], 0.0), width_kw)
        kw = width_kw - used_kw if tag & 1 else used_kw
        amounts_kw[tag] += kw if kw > slack_kw else 0.0
    chosen_kw = made_kw = max(facts[line_up, MIN_KW], need.forced_kw) + amounts_kw[merit.GENSET]
    wasted_kw = (
        max(curve[0, KW] - demand_kw - power_kw, 0.0) + need.renewable_kw - amounts_kw[merit.RENEWABLE]
    )
    if wasted_kw > slack_kw and amounts_kw[merit.GENSET] == 0:
        made_kw = asked_kw(limits, hour, made_kw - wasted_kw, need.forced_kw, made_kw)
    made_kw = min(made_kw, limits[MOST, hour])
    if policy.holds_reserve:
        made_kw = with_reserve(policy, limits, need, held_kw, made_kw)
    _share_out(storage, offer, hour, terms.batteries, power_kw)
    supplied_kw = min(made_kw, chosen_kw) + max(-power_kw, 0.0) + amounts_kw[merit.BUY]
    for store in range(terms.batteries, len(storage.soc_kwh)):
        offer.ready_kw[store] = amounts_kw[merit.GIVE + 2 * store]
        offer.room_kw[store] = offer.must_kw[store] + amounts_kw[merit.TAKE + 2 * store]
        supplied_kw += offer.ready_kw[store]
    extra_kw = supplied_kw - (demand_kw - need.renewable_kw)
    return Orders(made_kw, extra_kw, amounts_kw[merit.CATCH_UP], amounts_kw[merit.BUY] == 0, 10 * slack_kw)


@step
def _span_kwh(storage: Storage, store: int, hour: int, is_charging: bool) -> float:
    """How far a store in service is from full, or from the lowest that it may go outside a shortage."""
    if not storage.up[store, hour]:
        return 0.0
    if is_charging:
        return max(ceiling_kwh(storage, store, hour) - storage.soc_kwh[store], 0.0)
    floor_kwh = storage.min_kwh[store] + storage.backup_kwh[store]
    return max(storage.soc_kwh[store] - floor_kwh, 0.0)


@step
def _most_kw(facts: np.ndarray, line_up: int, now: Hour, held_kw: float) -> float:
    """The most that a line-up may make and still keep the reserve; negative if it cannot keep it."""
    needed_kw, output_kw = merit.reserve_needs(facts, line_up, now)
    is_able = needed_kw <= held_kw + TINY_KW and facts[line_up, MAX_KW] >= now.forced_kw - TINY_KW
    return output_kw + max(held_kw - needed_kw, 0.0) if is_able else -1.0


@step
def _able_kw(offers: np.ndarray, count: int) -> float:
    """What the offers can supply, without shedding load."""
    kw = 0.0
    for row in range(count):
        kw += 0.0 if int(offers[row, TAG]) & 1 or offers[row, TAG] == merit.SHED else offers[row, KW]
    return kw


@step
def _best(
    now: Hour,
    held_kw: float,
    range_kw: tuple[float, float],
    count: int,
    where: tuple[Ahead, float],
    values: Values,
    terms: Terms,
    memory: Memory,
) -> tuple[float, int, int, float, int]:
    """The least cost of the hour and of all after it; and its line-up, node, power and tag left out."""
    (ahead, level), moves, curve, facts, offers = (
        where,
        memory.moves,
        memory.curve,
        memory.facts,
        memory.offers,
    )
    sides, levels = merit.sides(offers, count), ahead.table.shape[2]
    able_kw = _able_kw(offers, count) - range_kw[0]
    best = np.inf, 0, 0, 0.0, 0
    for line_up in range(len(facts)):
        most_kw = _most_kw(facts, line_up, now, held_kw)
        is_short = facts[line_up, MAX_KW] + able_kw < now.demand_kw - TINY_KW
        if most_kw < 0 or (is_short and not facts[line_up, MAY_SHED]):
            continue
        node, cost = enter(values.graph, memory.node[0], memory.node[1], line_up)
        for side in range(sides):
            left_out, output_kw = merit.barred(side, sides), (now.forced_kw, most_kw)
            ends = merit.stack(facts, memory.pieces, line_up, output_kw, offers, count, left_out, curve)
            for move in range(
                merit.list_moves(curve, ends, now.demand_kw, range_kw, terms.battery, level, levels, moves, 0)
            ):
                power_kw, spent = moves[np.uint64(move), POWER], moves[np.uint64(move), SPENT]
                total = (
                    cost
                    + spent
                    + worth(ahead, node, moves[np.uint64(move), LEVEL])
                    - terms.tiny_price * power_kw
                )
                if total < best[0]:
                    best = total, line_up, node, power_kw, left_out
    return best


@step
def _share_out(storage: Storage, offer: Offer, hour: int, batteries: int, power_kw: float) -> None:
    """Each battery gives by what it holds, or takes by its space, so that all reach their ends together."""
    limits_kw, left_kw, whole_kwh = offer.room_kw if power_kw > 0 else offer.ready_kw, abs(power_kw), 0.0
    able_kw = 0.0
    for store in range(batteries):
        offer.room_kw[store] -= offer.must_kw[store]
        able_kw += limits_kw[store]
        whole_kwh += _span_kwh(storage, store, hour, power_kw > 0)
    for store in range(batteries):
        own_kwh, able_kw = _span_kwh(storage, store, hour, power_kw > 0), able_kw - limits_kw[store]
        kw = min(
            max(left_kw * own_kwh / whole_kwh if own_kwh < whole_kwh else left_kw, left_kw - able_kw),
            limits_kw[store],
        )
        left_kw, whole_kwh = left_kw - kw, whole_kwh - own_kwh
        offer.ready_kw[store] = kw if power_kw < 0 else 0.0
        offer.room_kw[store] = offer.must_kw[store] + (kw if power_kw > 0 else 0.0)
