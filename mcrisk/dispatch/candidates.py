"""The line-ups that the beam tries in one hour, and the exchanges of units that lead to further ones."""

from typing import Any, NamedTuple

import numpy as np

from mcrisk.dispatch.groups import (
    ANY_START,
    PRICE_LANES,
    PRICES,
    SIZE,
    START,
    STEP_KW,
    UNITS,
    Groups,
    counted,
    is_short,
    of_steps,
    worth,
)
from mcrisk.dispatch.labels import FEWEST, MOST, RUNNING, Labels, line_up, way_to
from mcrisk.dispatch.lanes import (
    fill,
    first_bit,
    higher,
    lane_of,
    lanes_below,
    least,
    load,
    most,
    store,
    summed,
)
from mcrisk.dispatch.tables import aligned
from synth.compiling import step

POOL_LANES = (0,) * 6
ROOM = 1 << len(POOL_LANES)
_BARRED = np.float32(1e20)
# Of an hour's running cost: smaller gains are passed over, or units that are nearly alike would take long.
TIE = np.float32(1e-4)


class Effort(NamedTuple):
    """How hard an hour is searched."""

    breadth: int  # the most labels that are kept
    tries: int  # the most candidates whose exchanges are tried
    room: int  # the most candidates
    reach: float  # how far above the best rank one may lie, in the most expensive start
    near: float  # the same for one whose exchanges are tried, as a share of the hour's running cost
    trust: (
        float  # in the credits: at 0 an exchange need only beat waiting an hour, at 1 it must better the rank
    )


class Hour(NamedTuple):
    """What the candidates of an hour share."""

    first: int  # of the labels that lead into it
    last: int  # the one after them
    need_kw: np.float32
    firm_kw: np.float32  # besides the largest running unit
    is_timed: bool
    effort: Effort


class Pool(NamedTuple):
    """One entry a candidate. Its rank is its value less its credits; less is better."""

    line_ups: np.ndarray
    nets: np.ndarray  # at each price, with the demand's worth: the largest is the running cost
    key: np.ndarray
    parent: np.ndarray
    running: np.ndarray
    value: np.ndarray
    rank: np.ndarray
    waiting: np.ndarray  # the rank, until its exchanges have been tried
    scratch: np.ndarray


def new_pool(steps: int) -> Pool:
    """Room for it."""
    numbers, vectors = np.zeros((2, ROOM), np.int64), aligned(4, ROOM)
    return Pool._make([aligned(ROOM, steps), aligned(ROOM, PRICES), *numbers, *vectors, aligned(4, steps)])


@step
def holds(pool: Pool, count: int, key: int) -> bool:
    """Whether a line-up is among the first."""
    found = False
    for place in range(count):
        found |= pool.key[place] == key
    return found


@step
def _worst(pool: Pool, count: int) -> int:
    worst = 1  # the first is the last resort
    for place in range(2, count):
        if pool.rank[place] > pool.rank[worst]:
            worst = place
    return worst


@step
def _limit(pool: Pool, count: int, hour: Hour, within: np.float32) -> np.float32:
    """The worst rank that can still enter."""
    return min(within, pool.rank[_worst(pool, count)]) if count == hour.effort.room else within


@step
def enter(
    pool: Pool,
    count: int,
    labels: Labels,
    groups: Groups,
    lanes: Any,
    hour: Hour,
    credit: Any,
    candidate: tuple[Any, Any, int, int],
    is_tied: bool,
) -> int:
    """Add a line-up, its nets, its key and a label that leads to it. Returns the new count.

    Unless `is_tied`, it takes the label from which it costs least. In a full pool it replaces the worst.
    """
    target, nets, key, parent = candidate
    value = way_to(labels, parent, groups, lanes, target, hour.is_timed)
    for label in range(hour.first, hour.first if is_tied else hour.last):
        if labels.value[label] < value and label != parent:
            way = way_to(labels, label, groups, lanes, target, hour.is_timed)
            if way < value:
                value, parent = way, label
    running, place = most(nets), count
    rank = value + running - summed(target * credit)
    if count == hour.effort.room:
        place = _worst(pool, count)
        if rank >= pool.rank[place]:
            return count
    store(pool.line_ups, place << len(lanes), target)
    store(pool.nets, place * PRICES, nets)
    pool.key[place], pool.parent[place], pool.running[place] = key, parent, running
    pool.value[place], pool.rank[place], pool.waiting[place] = value + running, rank, rank
    return min(count + 1, hour.effort.room)


@step
def exchange(
    pool: Pool,
    count: int,
    source: int,
    labels: Labels,
    groups: Groups,
    lanes: Any,
    hour: Hour,
    credits: tuple[Any, Any],
    ranks: tuple[np.float32, np.float32],
) -> tuple[int, np.float32]:
    """Enter what one step on and one step off make of a candidate, if that beats switching an hour later.

    `ranks` are the best so far, and how far above it one may lie. Returns the new count and the best.
    """
    (credit, any_credit), (best, reach), width = credits, ranks, 1 << len(lanes)
    none, barred = fill(np.float32(0), lanes), fill(_BARRED, lanes)
    own, nets = load(pool.line_ups, source * width, lanes), load(pool.nets, source * PRICES, PRICE_LANES)
    parent, running, rank, key = (
        pool.parent[source],
        pool.running[source],
        pool.rank[source],
        pool.key[source],
    )
    units, start = of_steps(groups, UNITS, lanes), of_steps(groups, ANY_START, lanes)
    # At the candidate's own price, each step's net bounds what it adds to the running cost.
    price = lane_of(nets, running, 0)
    net, started = (
        load(groups.net_by_price, price * width, lanes),
        own - line_up(labels, parent, RUNNING, lanes),
    )
    paid = higher(started, none)  # refunded if those units are left off after all
    on = net + start * (higher(started + units, none) - paid - units)
    on = on + barred * higher(own + units - line_up(labels, parent, MOST, lanes), none)
    off = start * (higher(started - units, none) - paid) - net
    off = off + barred * higher(line_up(labels, parent, FEWEST, lanes) + units - own, none)
    # `on` and `off` are set against switching an hour later, and these two are what the rank gains.
    on_rank, off_rank = on + (start - any_credit) * units, off + any_credit * units
    trust = fill(np.float32(hour.effort.trust), lanes)
    on, off = on + trust * (on_rank - on), off + trust * (off_rank - off)
    for row, vector in enumerate((on, on_rank, off, off_rank)):
        store(pool.scratch, row * width, vector)
    step_kw, tie = of_steps(groups, STEP_KW, lanes), -TIE * abs(running)
    spare_kw = summed(own * of_steps(groups, SIZE, lanes)) - hour.need_kw
    limit = _limit(pool, count, hour, best + reach)
    ups = lanes_below(on, fill(tie - least(off), lanes))
    ups &= lanes_below(on_rank, fill(limit - rank - least(off_rank), lanes))
    while ups:
        up, ups = first_bit(ups), ups & (ups - 1)
        downs = groups.partners[up] & lanes_below(off, fill(tie - pool.scratch[0, up], lanes))
        downs &= lanes_below(off_rank, fill(limit - rank - pool.scratch[1, up], lanes))
        downs &= ~lanes_below(fill(spare_kw + groups.of_step[STEP_KW, up], lanes), step_kw)
        while downs:
            down, downs = first_bit(downs), downs & (downs - 1)
            moved = (
                nets
                + load(groups.net, up * PRICES, PRICE_LANES)
                - load(groups.net, down * PRICES, PRICE_LANES)
            )
            beyond = most(moved) - running - groups.net[up, price] + groups.net[down, price]
            if pool.scratch[0, up] + pool.scratch[2, down] + beyond >= tie:
                continue
            new_rank = rank + pool.scratch[1, up] + pool.scratch[3, down] + beyond
            new_key = key + groups.keys[up] - groups.keys[down]
            if new_rank > limit or holds(pool, count, new_key):
                continue
            target = own + load(groups.moves, up * width, lanes) - load(groups.moves, down * width, lanes)
            if hour.firm_kw > 0 and is_short(groups, lanes, target, hour.need_kw, hour.firm_kw):
                continue
            count = enter(
                pool, count, labels, groups, lanes, hour, credit, (target, moved, new_key, parent), False
            )
            best = min(best, new_rank)
            limit = _limit(pool, count, hour, best + reach)
    return count, best


@step
def carry_on(
    pool: Pool,
    labels: Labels,
    groups: Groups,
    lanes: Any,
    hour: Hour,
    credit: Any,
    demand_kw: float,
    is_settled: bool,
) -> int:
    """Empty the pool, and enter each label's line-up with the cheapest units for what it lacks.

    Returns the count. Labels that are `is_settled` are as they were kept: none is cheaper from another.
    """
    for ranks in (pool.rank, pool.waiting):
        store(ranks, 0, fill(np.float32(np.inf), POOL_LANES))
    count, demand = 0, worth(groups, demand_kw)
    for label in range(hour.first, hour.last):
        own, nets, key = counted(groups, labels.state[label], lanes)
        # The first stops no unit, so there is always a candidate that minimum down times cannot rule out.
        is_last_resort = hour.is_timed and label == hour.first
        is_tied = is_settled or is_last_resort
        while is_short(groups, lanes, own, hour.need_kw, hour.firm_kw):
            spare, kind, cheapest = lanes_below(own, line_up(labels, label, MOST, lanes)), -1, np.inf
            store(pool.scratch, 0, of_steps(groups, START, lanes) - credit)
            for other in range(len(groups.members)):
                per_kw = (groups.net[other, PRICES - 1] + pool.scratch[0, other]) / groups.of_step[
                    SIZE, other
                ]
                if spare >> other & 1 and per_kw < cheapest:
                    kind, cheapest = other, per_kw
            if kind < 0:
                break
            own, key = own + load(groups.moves, kind << len(lanes), lanes), key + groups.keys[kind]
            nets, is_tied = nets + load(groups.net, kind * PRICES, PRICE_LANES), is_last_resort
        if not holds(pool, count, key):
            count = enter(
                pool, count, labels, groups, lanes, hour, credit, (own, nets + demand, key, label), is_tied
            )
    return count


@step
def take_best(ranks: np.ndarray) -> tuple[int, np.float32]:
    """The place and the value of the least of a pool's ranks, which is then struck out."""
    every = load(ranks, 0, POOL_LANES)
    rank = least(every)
    place = lane_of(every, rank, 0)
    ranks[place] = np.inf
    return place, rank
