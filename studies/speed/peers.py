"""The yardsticks: the textbook recursion, Microgrids.py and PyPSA, each given mcrisk's own inputs."""

import logging
import time
import warnings

import numpy as np
from numba import njit


def state_costs(fleet, demand_kw):
    """(hours, states): equal-incremental-cost dispatch, by bisection on the incremental cost."""
    units, (a, b, c) = len(fleet.max_kw), fleet.cost.T
    costs = np.empty((len(demand_kw), 1 << units), np.float32)
    for state in range(1 << units):
        on = state >> np.arange(units) & 1
        low, high = (
            np.zeros((len(demand_kw), 1)),
            np.full((len(demand_kw), 1), (b + 2 * c * fleet.max_kw).max()),
        )
        for _ in range(32):
            price = (low + high) / 2
            kw = np.clip((price - b) / (2 * c), fleet.min_kw, fleet.max_kw)
            short = (kw @ on < demand_kw)[:, None]
            low, high = np.where(short, price, low), np.where(short, high, price)
        costs[:, state] = np.where(on @ fleet.max_kw >= demand_kw, (a + b * kw + c * kw**2) @ on, 1e12)
    return costs


def switching_costs(fleet):
    """[state, predecessor]: the starts between them."""
    on = np.arange(1 << len(fleet.max_kw))[:, None] >> np.arange(len(fleet.max_kw)) & 1
    return (np.maximum(on[:, None] - on[None], 0) @ fleet.start_cost).astype(np.float32)


@njit(fastmath=True)
def textbook(costs, switching):
    """For each hour and each state, a loop over all predecessors. Returns the cheapest path."""
    hours, states = costs.shape
    came_from = np.zeros((hours, states), np.uint8)
    value, fresh = switching[:, 0] + costs[0], np.empty(states, np.float32)
    for hour in range(1, hours):
        for state in range(states):
            best, source = np.float32(1e30), 0
            for before in range(states):
                cost = value[before] + switching[state, before]
                if cost < best:
                    best, source = cost, before
            fresh[state], came_from[hour, state] = best + costs[hour, state], source
        value, fresh = fresh, value
    path = np.empty(hours, np.int64)
    path[-1] = np.argmin(value)
    for hour in range(hours - 1, 0, -1):
        path[hour - 1] = came_from[hour, path[hour]]
    return path


def path_cost(costs, switching, path):
    starts = switching[path, np.r_[0, path[:-1]]]
    return costs[np.arange(len(path)), path].sum(dtype=float) + starts.sum(dtype=float)


def microgrid(load_kw, pv_share, wind_share):
    """The system of run.py's `ouessant`."""
    import microgrids as mg

    return mg.Microgrid(
        mg.Project(20, 0.05, 1.0),
        load_kw,
        mg.DispatchableGenerator(1800, 0.0, 0.24, 1.0, 400, 0.02, 15000),
        mg.Battery(5000, 350, 10, 15, 3000, 1.0, 1.0, 0.05),
        {
            "pv": mg.Photovoltaic(3000, pv_share, 1200, 20, 25, 1.0),
            "wind": mg.WindPower(900, wind_share, 3000, 60, 25),
        },
    )


def pypsa_commitment(fleet, demand_kw):
    """The least cost of a fleet with linear costs, and the seconds that PyPSA and HiGHS take for it."""
    import pypsa

    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    began = time.perf_counter()
    network = pypsa.Network()
    network.set_snapshots(range(len(demand_kw)))
    network.add("Bus", "island")
    network.add("Load", "demand", bus="island", p_set=demand_kw / 1e3)
    network.add("Generator", "dump", bus="island", p_nom=fleet.max_kw.sum() / 1e3, p_min_pu=-1, p_max_pu=0)
    for unit, (a, b, _) in enumerate(fleet.cost):
        network.add(
            "Generator",
            f"unit {unit}",
            bus="island",
            committable=True,
            p_nom=fleet.max_kw[unit] / 1e3,
            p_min_pu=fleet.min_kw[unit] / fleet.max_kw[unit],
            marginal_cost=b * 1e3,
            stand_by_cost=a,
            start_up_cost=fleet.start_cost[unit],
            up_time_before=0,
            down_time_before=1,
        )
    settings = {"mip_rel_gap": 2e-4, "threads": 1, "time_limit": 900.0, "output_flag": False}
    _, ending = network.optimize(solver_name="highs", solver_options=settings, progress=False)
    return network.objective, time.perf_counter() - began, ending
