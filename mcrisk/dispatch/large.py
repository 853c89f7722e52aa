"""Commit a large fleet: a beam over counts of like units, then a polish. docs/dispatch.md gives the gap."""

import numpy as np

from mcrisk.dispatch.beam import BOTH, beam, fill_needs, new_room
from mcrisk.dispatch.fleet import Duty, Fleet, is_timed
from mcrisk.dispatch.groups import Groups, fill_credits, group
from mcrisk.dispatch.lanes import first_bit
from mcrisk.dispatch.polish import polish
from synth.compiling import kernel


class LargeFleet:
    """The tables and the scratch space of one."""

    def __init__(self, fleet: Fleet, knots_kw: np.ndarray, hours: int) -> None:
        self._groups, self._lanes = group(fleet)
        self._room, self._is_timed = (
            new_room(hours, len(fleet.max_kw), 1 << len(self._lanes)),
            is_timed(fleet),
        )
        self._knots_kw = np.ascontiguousarray(
            knots_kw[:, np.unique(self._groups.of_unit, return_index=True)[1]].T
        )

    def commit(self, fleet: Fleet, duty: Duty, states: np.ndarray) -> None:
        """Fill `states`. The fleet may begin in another state than it did when this was made."""
        groups, room = (self._groups, self._lanes), self._room
        fill_needs(fleet, duty, room.needs_kw)
        fill_credits(*groups, duty.available, room.needs_kw[BOTH], room.credits)
        beam(fleet, *groups, duty, self._is_timed, room, states)
        polish(fleet, *groups, duty, room.needs_kw, states)

    def sum_outputs(self, states: np.ndarray, demand_kw: np.ndarray, out: np.ndarray) -> None:
        """Fill the rows of `out` with each unit's sum of outputs and of their squares."""
        _sum_outputs(self._groups, self._knots_kw, states, demand_kw, out)


@kernel(error_model="numpy")
def _sum_outputs(
    groups: Groups, knots_kw: np.ndarray, states: np.ndarray, demand_kw: np.ndarray, out: np.ndarray
) -> None:
    """Like units make the same. So each group's sums run on, and a unit gets what they gain while it runs."""
    kinds, corners = knots_kw.shape
    totals, sums, before = np.zeros(corners), np.zeros((2, kinds)), 0
    out[:] = 0.0
    for hour in range(len(states) + 1):
        state = states[hour] if hour < len(states) else 0
        switched, before = state ^ before, state
        while switched:
            unit, switched = first_bit(switched), switched & (switched - 1)
            kind, sign = groups.of_unit[unit], 1.0 if state >> unit & 1 else -1.0
            out[0, unit] -= sign * sums[0, kind]
            out[1, unit] -= sign * sums[1, kind]
            for k in range(corners):
                totals[k] += sign * knots_kw[kind, k]
        if not state:
            totals[:] = 0.0
            continue
        kw, k = demand_kw[hour], 1
        for corner in range(1, corners - 1):
            k += totals[corner] < kw
        span = totals[k] - totals[k - 1]
        along = min(max((kw - totals[k - 1]) / span, 0.0), 1.0) if span > 1e-9 * totals[k] else 0.0
        for kind in range(kinds):
            own_kw = knots_kw[kind, k - 1] + along * (knots_kw[kind, k] - knots_kw[kind, k - 1])
            sums[0, kind] += own_kw
            sums[1, kind] += own_kw * own_kw
