"""What an hour offers besides the gensets and the batteries, and at what price."""

import numpy as np

from mcrisk.dispatch.flexible_load import Flexible
from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables
from mcrisk.dispatch.least_cost.merit import BUY, CATCH_UP, GIVE, RENEWABLE, SELL, SHED, TAKE, add_offer
from mcrisk.dispatch.least_cost.records import Memory, Terms, Values
from mcrisk.dispatch.records import TINY_KW, Storage
from mcrisk.dispatch.storage import Offer
from mcrisk.dispatch.strategies import Need
from synth.compiling import step

_LIKE_WAITING = 0.95  # load that may wait is one offer while its prices stay this close
# Shares of the price of lost load. Nothing is held back while load is shed, and no load is shed for a use.
MOST_TO_GIVE, _MOST_TO_TAKE = 0.99, 0.98


@step
def gather(
    storage: Storage,
    offer: Offer,
    cables: Cables,
    flexible: Flexible,
    need: Need,
    state: tuple[int, float],
    values: Values,
    terms: Terms,
    memory: Memory,
) -> tuple[int, float]:
    """Fill `memory.offers`, in the mode and at the position of `state`.

    Returns their count, and the cost of the turbines' least flow.
    """
    offers, (mode, position), fixed_cost = memory.offers, state, 0.0
    count = add_offer(offers, 0, need.renewable_kw, terms.renewable_price, RENEWABLE)
    count = _cables(cables, need.hour, terms, memory, count)
    for store in range(terms.batteries, len(storage.soc_kwh)):
        by_level = values.stored_per_kwh[store - terms.batteries, mode, need.hour]
        worth = _worth(
            storage,
            store,
            values.water_per_kwh[need.hour // 24] if terms.is_water[store] else by_level,
            terms,
        )
        room_kw, running = offer.room_kw[store] - offer.must_kw[store], terms.running_per_kwh[store]
        if terms.surplus_only[store]:
            room_kw = min(room_kw, need.renewable_kw + need.forced_kw - need.demand_kw - need.must_kw)
        taking = min(worth * terms.efficiencies[store, 0], _MOST_TO_TAKE * terms.shed_price)
        giving = min(worth / terms.efficiencies[store, 1] + running, MOST_TO_GIVE * terms.shed_price)
        is_running = offer.ready_kw[store] > 0 and not memory.is_stopped[store]
        if not (
            is_running and terms.turbines[store, 0, 1] > 0
        ):  # or its least output would drive its own pumps
            count = add_offer(offers, count, room_kw, taking, TAKE + 2 * store)
        over_kwh = max(storage.soc_kwh[store] - storage.max_kwh[store], 0.0)  # inflow that would be spilt
        if terms.turbines[store, -1, 0] > 0:
            if is_running:
                count = _turbine(store, offer.ready_kw[store], over_kwh, worth, terms, offers, count)
                fixed_cost += worth * max(terms.turbines[store, 0, 1] - over_kwh, 0.0)
            continue
        over_kw = min(over_kwh * terms.efficiencies[store, 1], offer.ready_kw[store])
        count = add_offer(offers, count, over_kw, running + terms.tiny_price, GIVE + 2 * store)
        count = add_offer(
            offers, count, offer.ready_kw[store] - over_kw, max(giving, running), GIVE + 2 * store
        )
    if len(flexible.share):
        prices = values.waiting_per_kwh[need.hour], values.waiting_factors[int(position + 0.5)]
        count = _waiting(flexible, need.hour, prices, terms, offers, count)
    return add_offer(offers, count, need.demand_kw + need.must_kw, terms.shed_now_price, SHED), fixed_cost


@step
def _turbine(
    store: int, ready_kw: float, over_kwh: float, worth: float, terms: Terms, offers: np.ndarray, count: int
) -> int:
    """The pieces of a turbine that runs. Its least output is paid for by then, and overflow is free."""
    points, reached_kw, price = terms.turbines[store], 0.0, terms.running_per_kwh[store] + terms.tiny_price
    for point in range(len(points)):
        if point and points[point, 0] > reached_kw:
            paid_kwh = max(points[point, 1], over_kwh) - max(points[point - 1, 1], over_kwh)
            price = max(
                terms.running_per_kwh[store] + worth * paid_kwh / (points[point, 0] - reached_kw), price
            )
        width_kw, reached_kw = min(points[point, 0], ready_kw) - reached_kw, points[point, 0]
        count = add_offer(
            offers, count, width_kw, min(price, MOST_TO_GIVE * terms.shed_price), GIVE + 2 * store
        )
    return count


@step
def _cables(cables: Cables, hour: int, terms: Terms, memory: Memory, count: int) -> int:
    """Imports cost more above the month's target, or above its peak so far if that is higher."""
    offers, peaks_kw = memory.offers, memory.peaks_kw
    for cable in range(len(cables.limit_kw)):
        most_kw, buying = cables.limit_kw[cable, IMPORT, hour], cables.price_per_kwh[cable, IMPORT, hour]
        selling = cables.price_per_kwh[cable, EXPORT, hour]
        if selling >= 0:
            count = add_offer(offers, count, cables.limit_kw[cable, EXPORT, hour], selling, SELL)
        count = add_offer(offers, count, min(most_kw, peaks_kw[cable]), buying, BUY)
        count = add_offer(offers, count, most_kw - peaks_kw[cable], buying + terms.peak_per_kwh[cable], BUY)
    return count


@step
def _worth(storage: Storage, store: int, by_level: np.ndarray, terms: Terms) -> float:
    """Of a kWh in a store that is no battery. `by_level` holds that of each step from empty to full."""
    steps, floor_kwh = len(by_level), terms.floor_kwh[store]
    fill = (storage.soc_kwh[store] - floor_kwh) / (storage.max_kwh[store] - floor_kwh + TINY_KW)
    place = min(max(fill * steps - 0.5, 0.0), steps - 1.0)
    low = min(int(place), steps - 2)
    learnt = by_level[low] + (place - low) * (by_level[low + 1] - by_level[low])
    return max(terms.price_factor * learnt, terms.tiny_price)


@step
def _waiting(
    flexible: Flexible,
    hour: int,
    prices: tuple[np.ndarray, np.ndarray],
    terms: Terms,
    offers: np.ndarray,
    count: int,
) -> int:
    """Waiting load bids its expected later cost. What is due sooner is served first, so it bids no less."""
    (per_kwh, factors), kw, price, first_price = prices, 0.0, terms.tiny_price, 0.0
    for left_h in range(min(len(per_kwh), flexible.due_kwh.shape[1] - 1 - hour), 0, -1):
        for kind in range(len(flexible.share)):
            due_kw = flexible.due_kwh[kind, hour + left_h]
            if due_kw > 0:
                lossy, is_new = 1 + flexible.losses[kind], left_h == flexible.delay_h[kind]
                factor, later = lossy if is_new else 1.0, float(per_kwh[left_h - 1] * factors[left_h - 1])
                own = max(factor * later * terms.price_factor + terms.tiny_price, price)
                if kw > 0 and own * _LIKE_WAITING > first_price:
                    count, kw = add_offer(offers, count, kw, price, CATCH_UP), 0.0
                first_price = first_price if kw > 0 else own
                kw, price = (
                    kw + due_kw * (1.0 if is_new else lossy),
                    min(own, _MOST_TO_TAKE * terms.shed_price),
                )
    return add_offer(offers, count, kw, price, CATCH_UP)
