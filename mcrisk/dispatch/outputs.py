"""A year's sums of unit outputs, without dispatching each hour."""

import numpy as np

from mcrisk.dispatch.lanes import count_below, load
from mcrisk.dispatch.tables import CORNER_LANES
from synth.compiling import kernel


@kernel(error_model="numpy")
def sum_outputs(
    corners_kw: np.ndarray, knots_kw: np.ndarray, states: np.ndarray, demand_kw: np.ndarray, out: np.ndarray
) -> None:
    """Fill the rows of `out` with each unit's sum of outputs and of their squares.

    Between two corners outputs are linear in the demand, so three sums of the demand give both.
    """
    corners, units = knots_kw.shape
    stride = corners_kw.shape[1]
    sums = np.zeros((len(corners_kw) * corners, 3))
    for hour in range(len(states)):
        state, kw = np.uint64(states[hour]), demand_kw[hour]
        below = count_below(load(corners_kw, states[hour] * stride, CORNER_LANES), np.float32(kw))
        while 16 <= below < stride and corners_kw[state, below] < np.float32(kw):  # few fleets have so many
            below += 1
        cell = state * np.uint64(corners) + np.uint64(below)
        sums[cell, 0] += 1.0
        sums[cell, 1] += kw
        sums[cell, 2] += kw * kw
    out.fill(0.0)
    for index in range(len(sums)):
        hours = sums[index, 0]
        if hours == 0:
            continue
        on, above = divmod(index, corners)
        below = max(above - 1, 0)
        low = span = 0.0
        for unit in range(units):
            if on >> unit & 1:
                low += knots_kw[below, unit]
                span += knots_kw[above, unit] - knots_kw[below, unit]
        extra = sums[index, 1] - hours * low
        extra_squared = max(sums[index, 2] - low * (sums[index, 1] + extra), 0.0)
        for unit in range(units):
            if on >> unit & 1:
                base = knots_kw[below, unit]
                share = (knots_kw[above, unit] - base) / span if span > 0 else 0.0
                out[0, unit] += hours * base + share * extra
                out[1, unit] += hours * base**2 + 2 * base * share * extra + share**2 * extra_squared
