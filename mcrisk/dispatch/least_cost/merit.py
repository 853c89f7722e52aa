"""One hour's merit order, and what each power of the battery costs on it."""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.least_cost.line_ups import FIRM_KW, IDLE_COST, IS_ALL, MAX_KW, MAY_SHED, MIN_KW, PIECES
from synth.compiling import step

# The columns of offers, and of a curve. In a curve, KW and COST are the sums at which a piece begins.
KW, PRICE, TAG, COST = range(4)
# An even tag supplies power. An odd one is a use, and giving it up supplies power. Store i adds 2·i.
RENEWABLE, CATCH_UP, BUY, SELL, SHED, NOTHING, GENSET, _, GIVE, TAKE = range(10)
# The columns of moves: the level reached, the hour's cost, and the battery's power, positive into it.
LEVEL, SPENT, POWER = range(3)
_SLACK_KW = 1e-9


class Battery(NamedTuple):
    """The storage whose value is tabulated, in levels of equal energy."""

    levels_per_kw_in: float
    levels_per_kw_out: float
    cost_per_kwh: float  # delivered


class Hour(NamedTuple):
    """What the choice of an hour must meet."""

    demand_kw: float
    renewable_kw: float
    forced_kw: float
    reserve_kw: float  # for the load; negative if there is no such rule
    share_at_risk: float
    covers_largest: bool


@step
def add_offer(offers: np.ndarray, count: int, kw: float, price: float, tag: int) -> int:
    """Keep `offers` in order of price, and the earlier of two equal ones first. Returns their new count."""
    if kw <= 0:
        return count
    row = count
    while row and offers[row - 1, PRICE] > price:
        for column in range(3):
            offers[row, column] = offers[row - 1, column]
        row -= 1
    offers[row, KW], offers[row, PRICE], offers[row, TAG] = kw, price, tag
    return count + 1


@step
def sides(offers: np.ndarray, count: int) -> int:
    """2 where selling pays more than buying costs: both are tried, as no hour may do both. Else 1."""
    has_bought = False
    for row in range(count):
        has_bought |= offers[row, TAG] == BUY
        if has_bought and offers[row, TAG] == SELL:
            return 2
    return 1


@step
def barred(side: int, of: int) -> int:
    """The tag that one of the `sides` leaves out."""
    return NOTHING if of == 1 else BUY + side


@step
def reserve_needs(facts: np.ndarray, line_up: int, hour: Hour) -> tuple[float, float]:
    """What storage and cables must hold for a line-up to keep the reserve, and the output that needs that."""
    made_kw = max(facts[line_up, MIN_KW], hour.forced_kw)
    output_kw = max(made_kw, hour.demand_kw - hour.renewable_kw)
    if hour.reserve_kw < 0 or facts[line_up, IS_ALL]:
        return -np.inf, output_kw
    relied_on_kw = min(hour.renewable_kw, max(hour.demand_kw - made_kw, 0.0))
    spare_kw = facts[line_up, MAX_KW] - hour.reserve_kw - hour.share_at_risk * relied_on_kw
    if hour.covers_largest:
        spare_kw = min(spare_kw, facts[line_up, FIRM_KW])
    return output_kw - spare_kw, output_kw


@step
def stack(
    facts: np.ndarray,
    pieces: np.ndarray,
    line_up: int,
    range_kw: tuple[float, float],
    offers: np.ndarray,
    count: int,
    left_out: int,
    curve: np.ndarray,
) -> int:
    """Fill `curve` with the cost of each supply, from a line-up within `range_kw` and the offers.

    Returns how many pieces it has. Its next row has the end of the last.
    """
    (least_kw, most_kw), kw, cost = range_kw, facts[line_up, MIN_KW], facts[line_up, IDLE_COST]
    piece, own, made_kw, reached_kw = 0, int(facts[line_up, PIECES]), kw, kw
    while piece < own and made_kw < least_kw:
        made_kw = min(reached_kw + pieces[line_up, piece, KW], least_kw)
        cost, kw = cost + (made_kw - reached_kw) * pieces[line_up, piece, PRICE], made_kw
        if made_kw < least_kw:
            piece, reached_kw = piece + 1, made_kw
    for row in range(count):
        if int(offers[row, TAG]) & 1 and offers[row, TAG] != left_out:
            kw, cost = kw - offers[row, KW], cost - offers[row, KW] * offers[row, PRICE]
    row = made = 0
    while row < count or piece < own:
        if piece < own and (row == count or pieces[line_up, piece, PRICE] < offers[row, PRICE]):
            reached_kw += pieces[line_up, piece, KW]
            width_kw, price, tag = (
                min(reached_kw, most_kw) - made_kw,
                pieces[line_up, piece, PRICE],
                1.0 * GENSET,
            )
            piece, made_kw = piece + 1, reached_kw
        else:
            width_kw, price, tag, row = offers[row, KW], offers[row, PRICE], offers[row, TAG], row + 1
        if width_kw > 0 and tag != left_out and (tag != SHED or facts[line_up, MAY_SHED]):
            curve[made, KW], curve[made, PRICE], curve[made, TAG], curve[made, COST] = kw, price, tag, cost
            kw, cost, made = kw + width_kw, cost + width_kw * price, made + 1
    curve[made, KW], curve[made, PRICE], curve[made, COST] = kw, 0.0, cost
    return made


@step
def list_moves(
    curve: np.ndarray,
    count: int,
    demand_kw: float,
    range_kw: tuple[float, float],
    battery: Battery,
    level: float,
    levels: int,
    moves: np.ndarray,
    made: int,
) -> int:
    """Add to `moves` each power of the battery at which its cost or its value bends. Returns their count.

    Both are straight in between, so the best power is one of these.
    There are at most 2 · `levels` + `count` + 3.
    """
    top_kw = min(range_kw[1], curve[count, KW] - demand_kw)
    if top_kw < range_kw[0] - _SLACK_KW:
        return made
    # Energy that costs nothing is stored as far as it goes.
    piece = int(count > 0 and curve[0, PRICE] == 0)
    kw = max(range_kw[0], min(curve[piece, KW] - demand_kw, top_kw))
    while piece < count and curve[piece + 1, KW] - demand_kw <= kw:
        piece += 1
    while True:
        price, per_kw = curve[piece, PRICE], battery.levels_per_kw_in
        cost = curve[piece, COST] + price * max(demand_kw + kw - curve[piece, KW], 0.0)
        end_kw = min(top_kw, curve[min(piece + 1, count), KW] - demand_kw)
        if kw < 0:
            cost, price = cost - kw * battery.cost_per_kwh, price - battery.cost_per_kwh
            end_kw, per_kw = min(end_kw, 0.0), battery.levels_per_kw_out
        reached = level + kw * per_kw
        moves[made, LEVEL], moves[made, SPENT], moves[made, POWER], made = reached, cost, kw, made + 1
        if kw >= top_kw:
            return made
        whole, end = max(np.floor(reached) + 1, -levels), min(level + end_kw * per_kw, levels)
        kw_per_level = 1 / per_kw
        while whole < end:
            more_kw = (whole - reached) * kw_per_level
            moves[made, LEVEL], moves[made, SPENT], moves[made, POWER] = (
                whole,
                cost + price * more_kw,
                kw + more_kw,
            )
            whole, made = whole + 1, made + 1
        kw = end_kw
        piece += piece < count and curve[piece + 1, KW] - demand_kw <= kw
