"""Storage in the general balance: the steps of one hour, in their order."""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch import records as rows
from mcrisk.dispatch.records import ARRIVING, FED, GRID, TINY_KW, Storage
from synth.compiling import kernel, step


class Offer(NamedTuple):
    """What each store can do in this hour. A strategy may narrow it."""

    ready_kw: np.ndarray  # to give
    room_kw: np.ndarray  # to take
    must_kw: np.ndarray  # of that, to take from any supply
    backup_kw: np.ndarray  # to give on top, if load would be shed
    ruled_kw: np.ndarray  # the same, of what a rule curve keeps: for any load
    free_kw: np.ndarray  # already given, of inflow that would be spilt


@kernel()
def new_offer(stores: int) -> Offer:
    """Room for one."""
    return Offer(
        np.zeros(stores),
        np.zeros(stores),
        np.zeros(stores),
        np.zeros(stores),
        np.zeros(stores),
        np.zeros(stores),
    )


@step
def _through(points_kw: np.ndarray, store: int, given: int, wanted: int, kw: float) -> float:
    """A power on one side of a store's converter, from that on the other."""
    last = points_kw.shape[2] - 1
    if points_kw[store, GRID, last] == 0 or kw <= 0:
        return kw
    known, sought = points_kw[store, given], points_kw[store, wanted]
    if kw >= known[last]:
        return sought[last]
    low, high = 0, last
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if known[middle] <= kw else (low, middle)
    return sought[low] + (kw - known[low]) / (known[high] - known[low]) * (sought[high] - sought[low])


@step
def ceiling_kwh(storage: Storage, store: int, hour: int) -> float:
    """How far a store can be charged while a part of it is out."""
    max_kwh = storage.max_kwh[store]
    return max_kwh - (1 - storage.up[store, hour]) * (max_kwh - storage.min_kwh[store])


@step
def begin_hour(storage: Storage, offer: Offer, hour: int, flows: np.ndarray) -> tuple[float, float]:
    """Apply self-discharge, offtake and inflow, and fill `offer`. Returns the kW ready, and those to take."""
    (ready, room, must, backup, ruled, free), soc, fossil = offer, storage.soc_kwh, storage.fossil_kwh
    points = storage.converter_kw
    ready_kw = must_kw = 0.0
    for store in range(len(soc)):
        held = soc[store] * storage.kept_per_hour[store]
        flows[store, rows.OFFTAKE, hour] = taken = min(held, storage.offtake_kwh[store, hour % 24])
        fossil[store] = fossil[store] * (held - taken) / soc[store] if fossil[store] > TINY_KW else 0.0
        soc[store] = held = held - taken + storage.inflow_kw[store, hour]
        ready[store] = room[store] = must[store] = backup[store] = flows[store, rows.DISCHARGE, hour] = 0.0
        ruled[store] = free[store] = 0.0
        storage.circuit_kwh[store] += storage.inflow_kw[store, hour]
        up = storage.up[store, hour]
        if up:
            if storage.drain_kw[store] > 0 and held > storage.min_kwh[store]:
                left = max(held - storage.drain_kw[store], storage.min_kwh[store])
                flows[store, rows.OFFTAKE, hour] += held - left
                fossil[store] *= left / held
                soc[store] = held = left
            usable = max(held - storage.min_kwh[store], 0.0) * storage.discharge_efficiency[store]
            ready[store] = min(_through(points, store, FED, GRID, usable), storage.discharge_kw[store] * up)
            kept_kwh = storage.backup_kwh[store] + storage.rule_kwh[store, hour // 24]
            if kept_kwh > 0:
                above = usable - kept_kwh * storage.discharge_efficiency[store]
                above_kw = (
                    min(_through(points, store, FED, GRID, above), ready[store]) if above > TINY_KW else 0.0
                )
                kept = backup if storage.backup_kwh[store] > 0 else ruled
                ready[store], kept[store] = above_kw, ready[store] - above_kw
            top_kwh = min(ceiling_kwh(storage, store, hour), storage.circuit_kwh[store])
            space = max(top_kwh - held, 0.0) / storage.charge_efficiency[store]
            room[store] = min(_through(points, store, ARRIVING, GRID, space), storage.charge_kw[store] * up)
            owed = (storage.target_kwh[store, hour % 24] - held) / storage.charge_efficiency[store]
            if owed > TINY_KW * (storage.backup_kwh[store] > 0):
                must[store] = min(_through(points, store, ARRIVING, GRID, owed), room[store])
        ready_kw, must_kw = ready_kw + ready[store], must_kw + must[store]
    return ready_kw, must_kw


@step
def give_overflow(storage: Storage, offer: Offer, hour: int, flows: np.ndarray) -> float:
    """Inflow that would be spilt is offered as a source's output is. Returns its kW."""
    total_kw, points = 0.0, storage.converter_kw
    for store in range(len(storage.soc_kwh)):
        over = (storage.soc_kwh[store] - storage.max_kwh[store]) * storage.discharge_efficiency[store]
        if over > TINY_KW:
            kw = min(_through(points, store, FED, GRID, over), offer.ready_kw[store])
            storage.soc_kwh[store] -= (
                _through(points, store, GRID, FED, kw) / storage.discharge_efficiency[store]
            )
            offer.free_kw[store] = flows[store, rows.DISCHARGE, hour] = kw
            offer.ready_kw[store] -= kw
            total_kw += kw
    return total_kw


@step
def spill_unused(storage: Storage, offer: Offer, hour: int, surplus_kw: float, flows: np.ndarray) -> float:
    """Spill the overflow that nothing took after all. Returns the surplus that is left."""
    points = storage.converter_kw
    for store in range(len(storage.soc_kwh)):
        unused_kw = min(surplus_kw, offer.free_kw[store])
        if unused_kw > 0:
            before_kw = flows[store, rows.DISCHARGE, hour]
            flows[store, rows.DISCHARGE, hour] = kw = before_kw - unused_kw
            spared_kw = _through(points, store, GRID, FED, before_kw) - _through(points, store, GRID, FED, kw)
            flows[store, rows.SPILL, hour] += spared_kw / storage.discharge_efficiency[store]
            surplus_kw -= unused_kw
    return surplus_kw


@step
def discharge(
    storage: Storage, most_kw: np.ndarray, hour: int, lacking_kw: float, fossil_kw: float, flows: np.ndarray
) -> tuple[float, float]:
    """Cover a deficit. Returns what is still lacking, and the fossil supply with what storage held of it."""
    soc, fossil, points = storage.soc_kwh, storage.fossil_kwh, storage.converter_kw
    for store in range(len(soc)):
        given_kw, before_kw = min(max(lacking_kw, 0.0), most_kw[store]), flows[store, rows.DISCHARGE, hour]
        if given_kw > 0:
            flows[store, rows.DISCHARGE, hour] = before_kw + given_kw
            fed_kw = _through(points, store, GRID, FED, before_kw + given_kw)
            fed_kw -= _through(points, store, GRID, FED, before_kw)
            share = fossil[store] / soc[store]
            soc[store] = max(
                soc[store] - fed_kw / storage.discharge_efficiency[store], storage.min_kwh[store]
            )
            fossil[store] = share * soc[store]
            lacking_kw, fossil_kw = lacking_kw - given_kw, fossil_kw + share * given_kw
    return lacking_kw, fossil_kw


@step
def shed(offer: Offer, lacking_kw: float, must_kw: float) -> tuple[float, float]:
    """Charging is shed before any customer. Returns what is still lacking, and what is still taken."""
    for store in range(len(offer.must_kw) - 1, -1, -1):
        shed_kw = min(max(lacking_kw, 0.0), offer.must_kw[store])
        offer.must_kw[store] -= shed_kw
        lacking_kw, must_kw = lacking_kw - shed_kw, must_kw - shed_kw
    return lacking_kw, must_kw


@step
def charge(
    storage: Storage,
    offer: Offer,
    hour: int,
    surplus_kw: float,
    supply: tuple[float, float],
    flows: np.ndarray,
) -> float:
    """Take in what must be taken and a surplus, and spill the inflow that is over. Returns the surplus left.

    `supply` is the fossil share of the firm uses, and the fossil kW beyond them.
    """
    (fossil_share, spare_fossil_kw), soc, fossil = supply, storage.soc_kwh, storage.fossil_kwh
    for store in range(len(soc)):
        must_kw, max_kwh = offer.must_kw[store], storage.max_kwh[store]
        extra_kw = min(surplus_kw, offer.room_kw[store] - must_kw)
        flows[store, rows.CHARGE, hour] = sent_kw = must_kw + extra_kw
        flows[store, rows.SPILL, hour] = max(soc[store] - max_kwh, 0.0)
        if sent_kw > 0:
            arriving_kw = _through(storage.converter_kw, store, GRID, ARRIVING, sent_kw)
            stored = arriving_kw * storage.charge_efficiency[store]
            of_fossil_kw = min(extra_kw, spare_fossil_kw)
            fossil[store] += stored * (must_kw * fossil_share + of_fossil_kw) / sent_kw
            soc[store] += stored
            surplus_kw, spare_fossil_kw = surplus_kw - extra_kw, spare_fossil_kw - of_fossil_kw
        elif soc[store] > max_kwh:
            fossil[store] *= max_kwh / soc[store]
        flows[store, rows.SOC, hour] = soc[store] = min(soc[store], max_kwh)
        storage.circuit_kwh[store] = min(storage.circuit_kwh[store], soc[store] + storage.basin_kwh[store])
    return surplus_kw
