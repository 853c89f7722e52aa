"""What the recursion looks up about every state of a small fleet."""

from typing import NamedTuple

import numpy as np

from mcrisk.dispatch.fleet import Fleet, units_in
from synth.compiling import kernel

BINS = 1024
LANE_UNITS = 6  # the states of this many units make one vector
FEW_UNITS = 3  # and of this many, a narrow one
_NEVER = 1e30
# A unit that is like one of the few ties with it, and must not undercut it by rounding.
_UNTIED = 1 + 2e-6
CORNER_LANES = (0, 0, 0, 0)  # a vector of 2^4 corners


class Tables(NamedTuple):
    """float32, which steers the choice of states only: their energy and cost are summed in float64."""

    # (bins, 2, states): running cost = [0] + [1]·kW. Bins are even in √kW, so small demands get fine ones.
    lines: np.ndarray
    bins_per_kw: float  # bin = √(kW × this)
    idle_cost: np.ndarray  # of running at the joint minimum
    # The same for the states of the first few units: a line below the cost with any other units running too.
    least_with_others: np.ndarray
    capacity_kw: np.ndarray
    firm_kw: np.ndarray  # without the largest running unit
    # Half a start is charged for switching a unit on and half for switching it off. That changes a
    # path's cost only by a term of its two ends, and makes the recursion the same in both directions.
    half_start: np.ndarray
    switching: np.ndarray  # (states, states)
    corners_kw: np.ndarray  # (states, a multiple of 16): the joint output at each corner, then infinity


def aligned(*shape: int) -> np.ndarray:
    """Zeroed float32 on a cache line's boundary: a vector that straddles two lines loads slowly."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 16, np.float32)
    start = -raw.ctypes.data % 64 // 4
    return raw[start : start + size].reshape(shape)


def as_aligned(values: np.ndarray) -> np.ndarray:
    """An aligned float32 copy."""
    out = aligned(*values.shape)
    out[...] = values
    return out


def running_units(units: int) -> np.ndarray:
    """(states, units): 1 where the unit runs."""
    return units_in(np.arange(1 << units), units).astype(float)


def tabulate(fleet: Fleet, knots_kw: np.ndarray) -> Tables:
    """The tables of a fleet."""
    runs = running_units(len(fleet.max_kw))
    states = np.arange(len(runs))

    def joint(per_unit: np.ndarray) -> np.ndarray:
        return (runs[:, None, :] * per_unit).sum(axis=2)

    a, b, c = fleet.cost.T
    steps = np.diff(knots_kw, axis=0)
    totals, costs = joint(knots_kw), joint(a + b * knots_kw + c * knots_kw**2)
    lines = aligned(BINS + 1, 2, len(runs))
    fleet_kw = fleet.max_kw.sum()
    edges_kw = fleet_kw * (np.arange(BINS + 2) / BINS) ** 2
    _fit_lines(edges_kw, totals, costs, joint(c * steps**2), lines)
    corners = np.full((len(runs), -(-len(knots_kw) // 16) * 16), np.inf)
    corners[:, : len(knots_kw) - 1] = totals[:, :-1]
    capacity = runs * fleet.max_kw
    half_start = fleet.start_cost / 2
    return Tables(
        lines,
        BINS**2 / fleet_kw,
        as_aligned(costs[:, 0]),
        as_aligned(_below_others(lines, costs[:, 0], capacity.sum(axis=1), edges_kw)),
        as_aligned(capacity.sum(axis=1)),
        as_aligned(capacity.sum(axis=1) - capacity.max(axis=1)),
        as_aligned(half_start),
        as_aligned((runs * half_start).sum(axis=1)[states[:, None] ^ states]),
        as_aligned(corners),
    )


def _below_others(
    lines: np.ndarray, idle: np.ndarray, capacity_kw: np.ndarray, edges_kw: np.ndarray
) -> np.ndarray:
    """The least of some lines is concave, so its chord lies below it."""
    low_kw, high_kw, few = edges_kw[:-1, None], edges_kw[1:, None], min(len(idle), 1 << FEW_UNITS)
    low, high = (lines[:, 0, few:] + lines[:, 1, few:] * kw for kw in (low_kw, high_kw))
    is_idle, is_short = low + high < 2 * idle[few:], capacity_kw[few:] < low_kw * (1 - 1e-6)
    ends = (np.where(is_short, _NEVER, np.where(is_idle, idle[few:], cost)) for cost in (low, high))
    low, high = (
        cost.reshape(BINS + 1, len(idle) // few - 1, few).min(axis=1, initial=_NEVER) for cost in ends
    )
    slope = (high - low) / (high_kw - low_kw)
    return np.stack([low - slope * low_kw, slope], axis=1) * _UNTIED


@kernel()
def _fit_lines(
    edges_kw: np.ndarray, totals: np.ndarray, costs: np.ndarray, bends: np.ndarray, lines: np.ndarray
) -> None:
    """Chords of each state's cost. It is carried on straight past both ends, so that they bend no chord."""
    corners = totals.shape[1]
    for state in range(len(totals)):
        k, previous = -1, 0.0
        for edge, kw in enumerate(edges_kw):
            for later in range(k + 1, corners - 1):
                if k >= 0 and totals[state, k + 1] >= kw:
                    break
                if totals[state, later + 1] > totals[state, later]:
                    k = later
            cost = costs[state, 0]
            if k >= 0:
                along = (kw - totals[state, k]) / (totals[state, k + 1] - totals[state, k])
                inside = min(max(along, 0.0), 1.0)
                rise = costs[state, k + 1] - costs[state, k] - bends[state, k]
                cost = costs[state, k] + rise * along + bends[state, k] * inside * (2 * along - inside)
            if edge:
                slope = (cost - previous) / (kw - edges_kw[edge - 1])
                lines[edge - 1, 0, state] = cost - slope * kw
                lines[edge - 1, 1, state] = slope
            previous = cost
