"""Least-cost dispatch of the commonest plant: sources, gensets and one battery, with no reserve rule.

It makes the choices of `operate`, with the merit order worked out by hand, in a quarter of the time.
"""

import numpy as np

from mcrisk.dispatch import records as rows
from mcrisk.dispatch.lanes import fill, lane_of, least, load
from mcrisk.dispatch.least_cost.line_ups import IDLE_COST, MAX_KW, MAY_SHED, MIN_KW, PIECES
from mcrisk.dispatch.least_cost.merit import KW, PRICE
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
from synth.compiling import kernel, step

LEVELS, _LANES = 16, (0, 0, 0, 0)  # the levels of its tables fill one vector
_RAMP = np.arange(LEVELS, dtype=np.float32)
_WALLS = np.repeat(np.array([np.inf, 0, np.inf], np.float32), LEVELS)  # a window on these bars some levels


def suits(values: Values, terms: Terms) -> bool:
    """Whether such a plant has its battery, free renewables, and lost load as its most expensive choice."""
    sheds_last = (
        terms.units.pieces[:, PRICE] < terms.shed_price
    ).all() and terms.battery.cost_per_kwh < terms.shed_price
    return bool(
        values.table.shape[-1] == LEVELS and terms.batteries and not terms.renewable_price and sheds_last
    )


@kernel(error_model="numpy", _nrt=False)
def balance(
    load_kw: np.ndarray,
    renewable_kw: np.ndarray,
    forced_kw: np.ndarray,
    limits: np.ndarray,
    storage: Storage,
    flows: Flows,
    positions: np.ndarray,
    values: Values,
    terms: Terms,
    memory: Memory,
) -> None:
    """As `balance.balance`."""
    system, own, facts, graph = flows.system, flows.storage[0], memory.facts, values.graph
    floor, top, kept = storage.min_kwh[0], storage.max_kwh[0], storage.kept_per_hour[0]
    into, out_of = storage.charge_efficiency[0], storage.discharge_efficiency[0]
    per_stored, per_delivered, per_level = 1 / into, 1 / out_of, 1 / terms.level_kwh
    soc, stored_fossil, states, mode = storage.soc_kwh[0], storage.fossil_kwh[0], (-1, -1), 0
    before, held_h = memory.node[0], memory.node[1]
    for hour in range(len(load_kw)):
        if states != (terms.available[hour], terms.pinned[hour]):
            states = terms.available[hour], terms.pinned[hour]
            mode = renew_menu(states, limits[MOST, hour], values, terms, memory)
        soc, stored_fossil, up = soc * kept, stored_fossil * kept, storage.up[0, hour]
        net_kw, usable = load_kw[hour] - renewable_kw[hour], max(soc - floor, 0.0) * (up > 0)
        ready_kw = min(usable * out_of, storage.discharge_kw[0] * up)
        room_kw = min(max(top - (1 - up) * (top - floor) - soc, 0.0) * per_stored, storage.charge_kw[0] * up)
        ahead = ahead_of(values, terms, hour, mode, positions[hour])
        best, chosen, after, power_kw = np.inf, 0, 0, 0.0
        for line_up in range(len(facts)):
            row = np.uint64(line_up)
            is_short = facts[row, MAX_KW] + ready_kw < net_kw - TINY_KW
            if (is_short and not facts[row, MAY_SHED]) or facts[row, MAX_KW] < forced_kw[hour] - TINY_KW:
                continue
            node, cost = enter(graph, before, held_h, line_up)
            state = net_kw, forced_kw[hour], ready_kw, room_kw, usable * per_level
            total, kw = _best_power(row, state, best - cost, ahead, node, terms, memory)
            if cost + total < best:
                best, chosen, after, power_kw = cost + total, line_up, node, kw
        before, held_h = after, held_h + 1 if after == before else 0

        least_kw = max(facts[chosen, MIN_KW], forced_kw[hour])
        made_kw = min(net_kw + power_kw, facts[chosen, MAX_KW], limits[MOST, hour])
        if made_kw < least_kw:
            made_kw = asked_kw(limits, hour, made_kw, forced_kw[hour], least_kw)
        made_kw = made_kw if made_kw > TINY_KW else 0.0
        sent_kw, drawn_kw, drawn_fossil = max(power_kw, 0.0), max(-power_kw, 0.0), 0.0
        stored_fossil = stored_fossil if stored_fossil > TINY_KW else 0.0
        if drawn_kw > 0:
            share, soc = stored_fossil / soc, max(soc - drawn_kw * per_delivered, floor)
            drawn_fossil, stored_fossil = share * drawn_kw, share * soc
        else:
            soc = min(soc + sent_kw * into, max(top, soc))
            stored_fossil += min(sent_kw, max(made_kw - load_kw[hour], 0.0)) * into
        lacking_kw = net_kw + power_kw - made_kw
        own[rows.CHARGE, hour], own[rows.DISCHARGE, hour], own[rows.SOC, hour] = sent_kw, drawn_kw, soc
        system[rows.THERMAL, hour] = made_kw
        system[rows.UNSERVED, hour] = lacking_kw if lacking_kw > 10 * TINY_KW else 0.0
        system[rows.CURTAILED, hour] = min(max(-lacking_kw, 0.0), renewable_kw[hour])
        system[rows.DUMPED, hour] = max(-lacking_kw - renewable_kw[hour], 0.0)
        system[rows.FOSSIL, hour] = min(made_kw + drawn_fossil, load_kw[hour])
    storage.soc_kwh[0], storage.fossil_kwh[0] = soc, stored_fossil


@step
def _best_power(
    row: np.uint64,
    state: tuple[float, float, float, float, float],
    to_beat: float,
    ahead: Ahead,
    node: int,
    terms: Terms,
    memory: Memory,
) -> tuple[float, float]:
    """The least cost of a line-up's hour and of all after it, and the battery's power for that."""
    (net_kw, forced_kw, ready_kw, room_kw, level), facts, pieces = state, memory.facts, memory.pieces
    (per_kw_in, per_kw_out, wear), tiny, last = terms.battery, terms.tiny_price, int(facts[row, PIECES]) - 1
    top_kw = max(min(room_kw, facts[row, MAX_KW] - net_kw), -ready_kw)
    kw = max(-ready_kw, min(max(facts[row, MIN_KW], forced_kw) - net_kw, top_kw))
    # Climb the pieces up to what the gensets make at that least power.
    piece, end_kw, cost = 0, facts[row, MIN_KW], facts[row, IDLE_COST]
    made_kw, price = max(net_kw + kw, forced_kw), 0.0
    while piece <= last:
        price, width_kw = pieces[row, np.uint64(piece), PRICE], pieces[row, np.uint64(piece), KW]
        cost, end_kw, piece = (
            cost + price * min(max(made_kw - end_kw, 0.0), width_kw),
            end_kw + width_kw,
            piece + 1,
        )
        if end_kw > made_kw:
            break
    cost += terms.shed_price * max(made_kw - end_kw, 0.0) + wear * max(-kw, 0.0) - tiny * kw
    reached = level + kw * (per_kw_in if kw > 0 else per_kw_out)
    best, best_kw = cost + worth(ahead, node, reached), kw
    if kw >= top_kw:
        return best, best_kw
    fullest = worth(ahead, node, level + top_kw * (per_kw_in if top_kw > 0 else per_kw_out))
    while cost + fullest - (wear + tiny) * (top_kw - kw) < min(
        best, to_beat
    ):  # more charge is never worth less
        next_kw = min(top_kw, end_kw - net_kw) if piece <= last else top_kw
        slope, per_kw = price - tiny, per_kw_in
        if kw < 0:
            next_kw, slope, per_kw = min(next_kw, 0.0), slope - wear, per_kw_out
        end, first = level + next_kw * per_kw, int(reached) + 1
        if first < end:
            per_level = slope / per_kw
            total, whole = _best_level(ahead, node, per_level, first, min(int(end), LEVELS - 1))
            total += cost - per_level * reached
            best, best_kw = min(total, best), kw + (whole - reached) / per_kw if total < best else best_kw
        cost, kw, reached = cost + slope * (next_kw - kw), next_kw, end
        total = cost + (fullest if kw >= top_kw else worth(ahead, node, reached))
        best, best_kw = min(total, best), kw if total < best else best_kw
        if kw >= top_kw:
            break
        if piece <= last and kw >= end_kw - net_kw:
            price, end_kw = pieces[row, np.uint64(piece), PRICE], end_kw + pieces[row, np.uint64(piece), KW]
            piece += 1
    return best, best_kw


@step
def _best_level(ahead: Ahead, node: int, per_level: float, first: int, last: int) -> tuple[float, int]:
    """From the first level to the last: the least sum of the cost to come and `per_level`, and its level."""
    table, low, high, share, factor = ahead
    one, other = (
        load(table, (low * table.shape[1] + node) * LEVELS, _LANES),
        load(table, (high * table.shape[1] + node) * LEVELS, _LANES),
    )
    total = (
        one
        + (other - one) * fill(np.float32(share), _LANES)
        + load(_RAMP, 0, _LANES) * fill(np.float32(per_level / factor), _LANES)
    )
    total = total + load(_WALLS, LEVELS - first, _LANES) + load(_WALLS, 2 * LEVELS - 1 - last, _LANES)
    lowest = least(total)
    return factor * lowest, lane_of(total, lowest, 0)
