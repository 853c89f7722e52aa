"""The lightest set of available gensets that has a given capacity: a knapsack on a grid of sizes.

The weight is a unit's minimum load, to find the least that the fleet must generate while it holds a
reserve, or its capacity, to find the set that is run flat out. Sizes are rounded up to the grid and the
set's true capacity is checked afterwards, so a set that is returned always suffices.
"""

import numpy as np

from synth.compiling import kernel, step

STEPS = 512
# A staircase's rows: the weight and capacity of the lightest set, then the same where the largest unit
# of the set does not count towards its capacity.
WHOLE, FIRM = 0, 2


@kernel(error_model="numpy")
def build(
    available: int, weights: np.ndarray, max_kw: np.ndarray, by_size: np.ndarray, stairs: np.ndarray
) -> None:
    """Fill `stairs`, (4, STEPS + units + 2). Its last column is the whole available fleet."""
    step_kw, last = max_kw.sum() / STEPS, stairs.shape[1] - 1
    for k in range(last):
        stairs[WHOLE, k] = stairs[FIRM, k] = np.inf
        stairs[WHOLE + 1, k] = stairs[FIRM + 1, k] = 0.0
    stairs[WHOLE, 0] = weight = capacity_kw = firm_kw = 0.0
    for unit in by_size:
        if available >> unit & 1:
            size = int(np.ceil(max_kw[unit] / step_kw))
            for k in range(last - 1, -1, -1):
                # Units come smallest first, so this one is the largest of any set that it joins.
                _offer(stairs, FIRM, k, stairs[WHOLE, k] + weights[unit], stairs[WHOLE + 1, k])
                rest = max(k - size, 0)
                rest_weight, rest_kw = stairs[WHOLE, rest], stairs[WHOLE + 1, rest]
                _offer(stairs, WHOLE, k, rest_weight + weights[unit], rest_kw + max_kw[unit])
            weight, firm_kw, capacity_kw = weight + weights[unit], capacity_kw, capacity_kw + max_kw[unit]
    stairs[WHOLE, last] = stairs[FIRM, last] = weight
    stairs[WHOLE + 1, last], stairs[FIRM + 1, last] = capacity_kw, firm_kw


@kernel(forceinline=True)
def _offer(stairs: np.ndarray, row: int, k: int, weight: float, capacity_kw: float) -> None:
    if weight < stairs[row, k] or (weight == stairs[row, k] and capacity_kw > stairs[row + 1, k]):
        stairs[row, k], stairs[row + 1, k] = weight, capacity_kw


@step
def lightest(stairs: np.ndarray, row: int, need_kw: float, fleet_kw: float) -> float:
    """The weight of the lightest set with `need_kw`; that of all available units if none has."""
    last = stairs.shape[1] - 1
    k = min(int(need_kw / fleet_kw * STEPS), last)
    while k < last and stairs[row + 1, k] < need_kw * (1 - 1e-9):
        k += 1
    return min(stairs[row, k], stairs[row, last])
