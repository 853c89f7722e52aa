"""The least cost of a year that is known in advance, for gensets, one battery and one cable.

A dynamic program over many levels of charge and all counts of running units, and a mixed-integer program to
check it by. Neither shares code with mcrisk's dispatch. The battery starts empty, and the units are off.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.optimize import milp
from scipy.sparse import bmat, diags, eye

from mcrisk.parts import Link, Store, Thermal

UNSERVED_PER_KWH = 5.0


class Year(NamedTuple):
    net_kw: np.ndarray
    groups: np.ndarray  # a row for like units: count, least kW, most kW, cost an hour, a kWh and a start
    battery: tuple  # kWh, kW, efficiency in and out
    import_kw: float
    price_per_kwh: np.ndarray

    def hours(self, part):
        return self._replace(net_kw=self.net_kw[part], price_per_kwh=self.price_per_kwh[part])


def year_of_run(design, run):
    """The first year of a run, whose gensets have straight fuel curves."""
    groups = []
    for unit in run.plant.of(Thermal).values():
        hourly, per_kwh, bend = unit.cost_per_hour(design.finance.fuel_price(unit))
        assert not bend
        groups.append(
            [unit.count, unit.min_load * unit.capacity_kw, unit.capacity_kw, hourly, per_kwh, unit.start_cost]
        )
    (store,), links = run.plant.of(Store).values(), list(run.plant.of(Link).values())
    return Year(
        run.load_kw - run.sources.total_kw,
        np.array(groups, float).reshape(-1, 6),
        tuple(
            map(
                float,
                (store.usable_kwh, store.charge_kw, store.charge_efficiency, store.discharge_efficiency),
            )
        ),
        float(sum(link.import_kw for link in links)),
        run.links.record.price_per_kwh[0, 0].copy() if links else np.zeros(len(run.load_kw)),
    )


def least_cost(year, levels=201):
    """By dynamic programming. Between levels the cost to come is taken as straight."""
    counts = list(product(*(range(int(count) + 1) for count in year.groups[:, 0])))
    states = np.array(counts, float).reshape(len(counts), -1)
    starts = (np.maximum(states[None] - states[:, None], 0) * year.groups[:, 5]).sum(axis=2)
    return _backwards(*year, states, starts, levels)


@njit
def _backwards(net_kw, groups, battery, import_kw, price_per_kwh, states, starts, levels):
    kwh, kw, into, out_of = battery
    step_kwh, ahead = kwh / (levels - 1), np.zeros((len(states), levels))
    for hour in range(len(net_kw) - 1, -1, -1):
        chosen = np.full(ahead.shape, np.inf)
        prices = np.append(groups[:, 4], np.array([price_per_kwh[hour], UNSERVED_PER_KWH]))
        order = np.argsort(prices)
        for state, running in enumerate(states):
            widths_kw = np.append(running * (groups[:, 2] - groups[:, 1]), np.array([import_kw, 1e9]))[order]
            least_kw = (running * groups[:, 1]).sum()
            edges_kw = least_kw + np.append(0.0, widths_kw.cumsum())
            idle = (running * (groups[:, 3] + groups[:, 4] * groups[:, 1])).sum()
            costs = idle + np.append(0.0, (widths_kw * prices[order]).cumsum())
            changes_kwh = np.arange(1 - levels, levels) * step_kwh
            powers_kw = np.where(changes_kwh > 0, changes_kwh / into, changes_kwh * out_of)
            powers_kw = np.concatenate((powers_kw, edges_kw - net_kw[hour], np.array([-kw, kw])))
            for power_kw, cost in zip(powers_kw, np.interp(net_kw[hour] + powers_kw, edges_kw, costs)):  # noqa: B905
                shift = (power_kw * into if power_kw > 0 else power_kw / out_of) / step_kwh
                if abs(power_kw) <= kw and abs(shift) < levels:
                    _try(cost, shift, ahead[state], chosen[state])
        ahead[:] = np.inf
        for before in range(len(states)):
            for state in range(len(states)):
                _try(starts[before, state], 0.0, chosen[state], ahead[before])
    return ahead[0, 0]


@njit
def _try(cost, shift, ahead, best):
    whole = int(np.floor(shift + 1e-9))
    part = shift - whole if shift - whole > 1e-9 else 0.0
    first, last = max(-whole, 0), min(len(best), len(best) - whole - (part > 0))
    if first < last:
        low, high, target = ahead[first + whole :], ahead[first + whole + (part > 0) :], best[first:last]
        for level in range(len(target)):
            value = cost + (1 - part) * low[level] + part * high[level]
            target[level] = value if value < target[level] else target[level]


def by_program(year):
    """By HiGHS, for a few days."""
    (kwh, kw, into, out_of), hours = year.battery, len(year.net_kw)
    one, change = eye(hours), diags([1.0, -1.0], [0, -1], (hours, hours))
    # Blocks of a variable an hour: its cost, its upper bound, and whether it is whole.
    blocks = {"charge": (0, kw, 0), "discharge": (0, kw, 0), "soc": (0, kwh, 0), "charging": (0, 1, 1)}
    blocks |= {"bought": (year.price_per_kwh, year.import_kw, 0), "shed": (UNSERVED_PER_KWH, np.inf, 0)}
    supply = {"discharge": one, "charge": -one, "bought": one, "shed": one}
    rows = [
        (supply, year.net_kw, np.inf),
        ({"soc": change, "charge": -into * one, "discharge": one / out_of}, 0, 0),
        ({"charge": one, "charging": -kw * one}, -np.inf, 0),
        ({"discharge": one, "charging": kw * one}, -np.inf, kw),
    ]
    for row, (count, least_kw, most_kw, hourly, per_kwh, start) in enumerate(year.groups):
        on, made, started = (f"{name}{row}" for name in ("on", "made", "started"))
        blocks |= {on: (hourly, count, 1), made: (per_kwh, np.inf, 0), started: (start, np.inf, 0)}
        supply[made] = one
        rows += [({made: one, on: -least_kw * one}, 0, np.inf), ({made: one, on: -most_kw * one}, -np.inf, 0)]
        rows.append(({started: one, on: -change}, 0, np.inf))

    def joined(parts):
        return np.concatenate([np.broadcast_to(part, hours) for part in parts]).astype(float)

    costs, highs, whole = map(joined, zip(*blocks.values(), strict=True))
    terms, lower, upper = zip(*rows, strict=True)
    matrix = bmat([[row.get(name) for name in blocks] for row in terms])
    constraints = matrix, joined(lower), joined(upper)
    return milp(
        costs, integrality=whole, bounds=(0, highs), constraints=constraints, options={"mip_rel_gap": 1e-5}
    ).fun
