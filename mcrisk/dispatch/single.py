"""Commitment of a single unit without minimum up and down times, which has a closed form."""

import numpy as np

from mcrisk.dispatch.fleet import Duty, Fleet
from synth.compiling import kernel


@kernel(fastmath={"reassoc", "nsz"})
def commit_single(fleet: Fleet, duty: Duty, states: np.ndarray, out: np.ndarray) -> None:
    """It runs when it must, and idles through a pause if that costs less than starting again.

    Fills the rows of `out` with the sum of its outputs and of their squares.
    """
    demand_kw, capacity_kw, _, available, pinned = duty
    min_kw, start_cost = fleet.min_kw[0], fleet.start_cost[0]
    idle_cost = fleet.cost[0, 0] + min_kw * (fleet.cost[0, 1] + min_kw * fleet.cost[0, 2])
    for hour in range(len(states)):
        states[hour] = available[hour] & (pinned[hour] | (capacity_kw[hour] > 0))
    if idle_cost < start_cost:
        paused, could_idle = 0, fleet.initial_h[0] > 0  # since which hour, and whether it is still running
        for hour in range(len(states)):
            if states[hour] or not available[hour]:
                if could_idle and states[hour] and (hour - paused) * idle_cost < start_cost:
                    for between in range(paused, hour):
                        states[between] = 1
                paused, could_idle = hour + 1, states[hour] == 1
    energy = square = 0.0
    for hour in range(len(states)):
        kw = max(demand_kw[hour], min_kw)
        kw = kw if states[hour] else 0.0
        energy, square = energy + kw, square + kw * kw
    out[0, 0], out[1, 0] = energy, square
