"""The value of water: what one more kWh in the reservoirs is expected to save later.

Each month's hours say how much water the plant would draw at any price. Stochastic dynamic programming then
finds the price at which that draw and the water kept add up to what there is, stage by stage backwards. It
depends on the date, the fill, and the state of the river: a forecast of the coming weeks from the past ones.
"""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.least_cost import inflows, merit, outlook
from mcrisk.dispatch.least_cost.inflows import BINS, CLASSES, DAYS
from mcrisk.dispatch.least_cost.line_ups import MAX_KW
from mcrisk.dispatch.least_cost.merit import KW, POWER, PRICE, SPENT, TAG, Battery, Hour
from mcrisk.dispatch.least_cost.values import FAILS, Market, Modes
from mcrisk.year import MONTH_OF_DAY
from synth.compiling import kernel

LEVELS = 160
_STEPS = 8  # of a turbine's output, at which its curve is read
_PATIENCE = 0.97  # what next year's money is worth, so that water is used no later than it need be
_MOST_YEARS = 15  # that are worked back for the values to settle


class Reservoir(NamedTuple):
    """All of a plant's as one. Energies are those held, before the turbines."""

    span_kwh: float
    output_kw: np.ndarray  # rising, from that of the pumps, which is negative
    drawn_kw: np.ndarray  # for each of those
    running_per_kwh: float
    drain_kw: float


class Water(NamedTuple):
    """What was learnt."""

    table: np.ndarray  # (days, classes, levels): a kWh held
    last_table: np.ndarray  # in the last year, after which water is worth nothing
    forecast: inflows.Forecast

    def of_year(self, daily_kw: np.ndarray) -> np.ndarray:
        """(days, levels) in the last of some years of inflow."""
        return _mixed(self.table, self.forecast.positions(daily_kw)[-1])


@kernel()
def _mixed(table: np.ndarray, positions: np.ndarray) -> np.ndarray:
    found = np.empty((len(table), table.shape[2]), np.float32)
    for day, position in enumerate(positions):
        low = min(int(position), CLASSES - 2)
        for level in range(table.shape[2]):
            below, above = table[day, low, level], table[day, low + 1, level]
            found[day, level] = below + (position - low) * (above - below)
    return found


@kernel(error_model="numpy")
def draws_kw(
    seen: outlook.Outlook,
    modes: Modes,
    shares: np.ndarray,
    market: Market,
    reservoir: Reservoir,
    prices: np.ndarray,
) -> np.ndarray:
    """(months, prices): the mean draw if water had a price. `shares` is the time spent in each mode."""
    most, output_kw = market.offers.shape[1] + modes.pieces.shape[2] + 4, reservoir.output_kw
    offers, curve, moves = np.empty((most, 3)), np.empty((most, 4)), np.empty((most + 4 * _STEPS + 8, 3))
    found, least, drawn = np.zeros((12, len(prices))), np.empty(len(prices)), np.empty(len(prices))
    steps = Battery(1e-9, _STEPS / max(output_kw[-1], 1e-9), reservoir.running_per_kwh)
    range_kw = -output_kw[-1], -output_kw[0]
    for kind, sample, mode in np.ndindex(seen.chances.shape[0], seen.chances.shape[1], len(shares)):
        weight = seen.chances[kind, sample, 0] * shares[mode] / 24
        if weight == 0:
            continue
        (load_kw, renewable_kw, forced_kw, at_risk, _), facts = seen.samples[kind, sample], modes.facts[mode]
        forced_kw = min(forced_kw, facts[-1, MAX_KW])
        reserve_kw = market.reserve_share * load_kw if market.reserve_share >= 0 else -1.0
        hour = Hour(load_kw, renewable_kw, forced_kw, reserve_kw, at_risk, market.covers_largest)
        count = merit.add_offer(offers, 0, renewable_kw, market.renewable_price, merit.RENEWABLE)
        held_kw = output_kw[-1]
        for offer in market.offers[kind]:
            if not (offer[FAILS] and modes.is_cut_off[mode]):
                count = merit.add_offer(offers, count, offer[KW], offer[PRICE], int(offer[TAG]))
                held_kw += 0.0 if int(offer[TAG]) & 1 else offer[KW]
        count = merit.add_offer(offers, count, load_kw, market.shed_price, merit.SHED)
        least[:] = np.inf
        drawn[:] = 0.0
        sides = merit.sides(offers, count)
        for line_up, side in np.ndindex(len(facts), sides):
            if facts[line_up, MAX_KW] < forced_kw or merit.reserve_needs(facts, line_up, hour)[0] > held_kw:
                continue
            left_out, pieces = merit.barred(side, sides), modes.pieces[mode]
            ends = merit.stack(facts, pieces, line_up, (forced_kw, np.inf), offers, count, left_out, curve)
            for move in range(merit.list_moves(curve, ends, load_kw, range_kw, steps, 0.0, _STEPS, moves, 0)):
                kw = -moves[move, POWER]
                point = min(max(np.searchsorted(output_kw, kw), 1), len(output_kw) - 1)
                share = (output_kw[point] - kw) / (output_kw[point] - output_kw[point - 1] + 1e-300)
                drawn_kw = (1 - share) * reservoir.drawn_kw[point] + share * reservoir.drawn_kw[point - 1]
                drawn_kw *= abs(kw) > 1e-6
                for at in range(len(prices)):
                    cost = moves[move, SPENT] + prices[at] * drawn_kw
                    if cost < least[at]:
                        least[at], drawn[at] = cost, drawn_kw
        for at in range(len(prices)):
            found[kind // 24, at] += weight * drawn[at]
    return found


@kernel(error_model="numpy")
def _year_back(
    inflows_kwh: np.ndarray,
    chances: np.ndarray,
    draws_kwh: np.ndarray,
    prices: np.ndarray,
    span_kwh: float,
    table: np.ndarray,
) -> None:
    """Fill `table`, (stages + 1, classes, levels + 1), from its last row. Prices fall, so that draws rise."""
    held_kwh, patience = np.linspace(0, span_kwh, LEVELS + 1), _PATIENCE ** (1 / len(inflows_kwh))
    rising, later = prices[::-1].copy(), np.empty(LEVELS + 1)
    for stage in range(len(inflows_kwh) - 1, -1, -1):
        table[stage], draws, falling = 0.0, draws_kwh[stage], draws_kwh[stage, ::-1].copy()
        for before, case in np.ndindex(CLASSES, BINS):
            chance = chances[stage, before, case].sum()
            if chance == 0:
                continue
            later[:] = 0.0
            for after in range(CLASSES):
                later += patience * chances[stage, before, case, after] / chance * table[stage + 1, after]
            # What must be there for each level to be the best one to end at.
            needed_kwh = held_kwh + np.interp(later, rising, falling)
            there_kwh = np.maximum(held_kwh + inflows_kwh[stage, before, case], 0.0)
            worth = np.interp(there_kwh, needed_kwh, later)
            for level, kwh in enumerate(there_kwh):
                if kwh < needed_kwh[0]:
                    worth[level] = max(np.interp(kwh, draws, prices), later[0])
                elif kwh > needed_kwh[-1]:
                    worth[level] = min(np.interp(kwh - span_kwh, draws, prices), later[-1])
                table[stage, before, level] += chance * worth[level]


def _by_day(table: np.ndarray, days: int) -> np.ndarray:
    """From the edges of stages and levels to the middle of each day and level."""
    low, share = np.divmod(np.arange(DAYS) + 0.5, days)
    table, share = (table[..., 1:] + table[..., :-1]) / 2, share[:, None, None] / days
    return ((1 - share) * table[low.astype(int)] + share * table[low.astype(int) + 1]).astype(np.float32)


def learn(
    reservoir: Reservoir, daily_kw: np.ndarray, prices: np.ndarray, draws: np.ndarray
) -> tuple[Water, np.ndarray]:
    """From (years, 365) of inflow, and the `draws_kw` at rising prices. Also gives each day's usual value."""
    lasts_days = reservoir.span_kwh / (24 * max(min(daily_kw.mean(), draws[:, 0].mean()), 1e-9))
    days = 5 if lasts_days > 15 else 1
    forecast = inflows.fit(daily_kw, min(max(lasts_days, 2.0), 90.0))
    inflows_kw, chances = inflows.cases(forecast, daily_kw, days)
    by_stage = draws[MONTH_OF_DAY].reshape(-1, days, len(prices)).mean(axis=1)
    draws_kwh = 24 * days * np.maximum.accumulate(by_stage[:, ::-1], axis=1)
    inflows_kwh, falling = 24 * days * (inflows_kw - reservoir.drain_kw), prices[::-1].copy()
    table = np.zeros((len(chances) + 1, CLASSES, LEVELS + 1))
    for year in range(_MOST_YEARS):
        table[-1] = table[0]
        _year_back(inflows_kwh, chances, draws_kwh, falling, reservoir.span_kwh, table)
        if not year:
            last_table = _by_day(table[[*range(len(chances)), -2]], days)  # the last days still need theirs
        elif np.allclose(table[0], table[-1], rtol=3e-3, atol=1e-3 * np.median(prices)):
            break
    water = Water(_by_day(table, days), last_table, forecast)
    return water, _usual(water, reservoir, daily_kw[:40], prices, draws)


def _usual(
    water: Water, reservoir: Reservoir, daily_kw: np.ndarray, prices: np.ndarray, draws: np.ndarray
) -> np.ndarray:
    """The median value that each day has, when years are run by the table."""
    tables = np.array([_mixed(water.table, year) for year in water.forecast.positions(daily_kw)])
    years, fills, usual = np.arange(len(daily_kw)), np.full(len(daily_kw), 0.5), np.empty(DAYS)
    for day in (*range(DAYS), *range(DAYS)):
        worth = tables[years, day, np.minimum(fills * LEVELS, LEVELS - 1).astype(int)]
        gained_kw = daily_kw[:, day] - reservoir.drain_kw - np.interp(worth, prices, draws[MONTH_OF_DAY[day]])
        fills, usual[day] = np.clip(fills + 24 * gained_kw / reservoir.span_kwh, 0, 1), np.median(worth)
    return inflows.seasonal(usual[None])
