"""Random commitment problems, and an independent mixed-integer program that solves them."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from mcrisk.dispatch.fleet import Duty, Fleet


def random_fleet(rng, units, *, times=False, cold=False):
    max_kw = rng.uniform(200, 3000, units).round()
    cost = np.column_stack(
        [
            max_kw * rng.uniform(0, 0.04, units),
            rng.uniform(0.15, 0.3, units),
            rng.uniform(0, 0.05, units) / max_kw * (rng.random(units) < 0.6),
        ]
    )
    start = max_kw * rng.uniform(0, 0.2, units)
    up, down = rng.integers(1, 6 if times else 2, (2, units))
    return Fleet(
        max_kw * rng.choice([0, 0.3, 0.5, 0.7, 1], units, p=[0.1, 0.35, 0.35, 0.15, 0.05]),
        max_kw,
        cost,
        start,
        start * rng.uniform(0, 2, units) * cold,
        rng.integers(0, 7, units) * cold,
        up,
        down,
        rng.choice([-9, -6, 6], units),  # past every minimum time
    )


def grouped_fleet(rng, units, groups, **rules):
    """Of so many units in all, in groups of like ones."""
    kinds = np.sort(np.r_[np.arange(groups), rng.integers(groups, size=units - groups)])
    return Fleet._make(column[kinds] for column in random_fleet(rng, groups, **rules))


def random_duty(rng, fleet, hours, *, outages=False, reserve=False):
    units, hour = len(fleet.max_kw), np.arange(hours)
    up = np.ones((hours, units), bool)
    for unit in range(units if outages else 0):
        for start in rng.integers(0, hours, max(hours // 500, 1)):
            up[start : start + rng.integers(1, max(min(hours // 4, 48), 2)), unit] = False
    swell = np.convolve(rng.normal(size=hours + 23), np.ones(24) / 24**0.5, "valid")
    share = 0.35 + 0.2 * np.sin(hour / 24 * 2 * np.pi) + 0.12 * swell + rng.normal(0, 0.06, hours)
    demand_kw = np.clip(share * fleet.max_kw.sum(), 0, up @ fleet.max_kw)
    return Duty(
        demand_kw,
        demand_kw * 1.2 if reserve else demand_kw,
        demand_kw * 0.7 if reserve else np.empty(0),
        up @ (1 << np.arange(units)),
        np.zeros(hours, np.int64),
    )


def plain_duty(fleet, demand_kw):
    demand_kw, every = np.array(demand_kw, float), (1 << len(fleet.max_kw)) - 1
    return Duty(
        demand_kw, demand_kw, np.empty(0), np.full(len(demand_kw), every), np.zeros(len(demand_kw), int)
    )


def cost_of(fleet, usage):
    a, b, c = fleet.cost.T
    running = a * usage.hours + b * usage.energy_kwh + c * usage.square_kw2h
    return (running + fleet.start_cost * usage.starts + fleet.cold_extra * usage.cold_starts).sum()


def _merged(fleet, duty):
    """Units that are alike in every hour become one count, where that changes no rule of the program."""
    up, pinned = (states[:, None] >> np.arange(len(fleet.max_kw)) & 1 for states in duty[3:])
    apart = np.arange(len(fleet.max_kw)) * bool(len(duty.firm_kw) or fleet.cold_extra.any())
    rows = np.column_stack([apart, *fleet, up.T, pinned.T])
    first, counts = np.unique(rows, axis=0, return_index=True, return_counts=True)[1:]
    first, counts = np.sort(first), counts[first.argsort()]
    return Fleet._make(column[first] for column in fleet), up[:, first], pinned[:, first], counts


def solve(fleet, duty, *, gap=1e-7, seconds=60):
    """The least cost, and a lower bound of it. Tangents stand in for quadratic costs, within 1e-5."""
    fleet, up, pinned, counts = _merged(fleet, duty)
    hours, units = up.shape
    on, start, stop, cold, power, bend = np.arange(6 * hours * units).reshape(6, hours, units)
    cost, high = np.zeros(6 * on.size), np.resize(counts, 6 * on.size).astype(float)
    cost[on], cost[power], cost[bend] = fleet.cost[:, 0], fleet.cost[:, 1], 1
    cost[start], cost[cold], high[power], high[bend] = fleet.start_cost, fleet.cold_extra, np.inf, np.inf
    entries, limits = [], []

    def at_least(limit, *terms):
        entries.extend((len(limits), column, weight) for column, weight in terms)
        limits.append(limit)

    high[on] = up * counts
    for t in range(hours):
        sizes = fleet.max_kw * up[t] * counts
        at_least(duty.demand_kw[t] * (1 - 1e-9), *((p, 1) for p in power[t]))
        at_least(min(duty.capacity_kw[t], sizes.sum()) - 1e-6, *zip(on[t], fleet.max_kw, strict=True))
        for i in range(units):
            if len(duty.firm_kw):
                others = [(on[t, j], fleet.max_kw[j]) for j in range(units) if j != i]
                at_least(min(duty.firm_kw[t], sizes.sum() - sizes.max()) - 1e-6, *others)
            at_least(pinned[t, i] * counts[i], (on[t, i], 1))
            at_least(0, (power[t, i], 1), (on[t, i], -fleet.min_kw[i]))
            at_least(0, (power[t, i], -1), (on[t, i], fleet.max_kw[i]))
            for kw in np.linspace(fleet.min_kw[i], fleet.max_kw[i], 40) if fleet.cost[i, 2] else ():
                c = fleet.cost[i, 2]
                at_least(0, (bend[t, i], 1), (power[t, i], -2 * c * kw), (on[t, i], c * kw**2))
            was = [(on[t - 1, i], 1)] if t else []
            before = 0 if t else (fleet.initial_h[i] > 0) * counts[i]
            at_least(-before, (start[t, i], 1), (on[t, i], -1), *was)
            at_least(before, (stop[t, i], 1), (on[t, i], 1), *((v, -1) for v, _ in was))
            # A breakdown clears the clock.
            for length, switch, limit, sign in (
                (fleet.min_up_h, start, 0, 1),
                (fleet.min_down_h, stop, -counts[i], -1),
            ):
                since = [s for s in range(max(t - length[i] + 1, 0), t + 1) if up[s : t + 1, i].all()]
                at_least(limit, (on[t, i], sign), *((switch[s, i], -1) for s in since))
            last_ran = min(fleet.initial_h[i], 0) - 1
            if fleet.cold_extra[i] and t - 1 - last_ran > fleet.cold_after_h[i]:
                recent = range(max(t - 1 - fleet.cold_after_h[i], 0), t)
                at_least(0, (cold[t, i], 1), (start[t, i], -1), *((on[s, i], 1) for s in recent))
    rows, columns, weights = zip(*entries, strict=True)
    matrix = coo_array((weights, (rows, columns)), shape=(len(limits), len(cost)))
    whole = np.arange(len(cost)) < on.size
    options = {"mip_rel_gap": gap, "time_limit": seconds}
    found = milp(
        cost,
        constraints=LinearConstraint(matrix, limits),
        integrality=whole,
        bounds=Bounds(0, high),
        options=options,
    )
    return found.fun, found.mip_dual_bound
