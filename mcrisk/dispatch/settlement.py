"""What becomes of the energy that committed units make beyond the demand on them.

Commitment may keep a unit at its minimum load to spare a start or to hold a minimum time. Storage's year is
fixed by then, so that energy displaces imports, is exported, displaces renewables, or else is dumped.
"""

import numpy as np

from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables, trade
from mcrisk.dispatch.records import CURTAILED, DUMPED, FOSSIL, THERMAL
from synth.compiling import kernel

_ROUNDING_KW = 1e-6


@kernel(error_model="numpy")
def settle(
    states: np.ndarray,
    min_kw: np.ndarray,
    renewable_kw: np.ndarray,
    load_kw: np.ndarray,
    cables: Cables,
    system: np.ndarray,
) -> None:
    """Bring the rows of `system` but THERMAL, and the cables' flows, in line with the units that run."""
    thermal, curtailed, dumped, fossil = system[THERMAL], system[CURTAILED], system[DUMPED], system[FOSSIL]
    excess_kw = np.empty(len(states))
    known, joint_kw = 0, 0.0
    for hour in range(len(states)):
        if states[hour] != known:
            known, joint_kw = states[hour], 0.0
            for unit in range(len(min_kw)):
                joint_kw += min_kw[unit] * (known >> unit & 1)
        excess_kw[hour] = joint_kw - thermal[hour]
    if len(cables.flow_kw):
        _trade(cables, load_kw, excess_kw, fossil)
    for hour in range(len(states)):  # without a branch, it runs in vectors
        left_kw = excess_kw[hour] if excess_kw[hour] > _ROUNDING_KW else 0.0
        displaced_kw = min(left_kw, max(renewable_kw[hour] - curtailed[hour], 0.0))
        curtailed[hour] += displaced_kw
        dumped[hour] += left_kw - displaced_kw
        # As in the balance, fossil energy serves the load first. None is unserved beside an excess.
        fossil[hour] += max(min(displaced_kw, load_kw[hour] - fossil[hour]), 0.0)


@kernel(error_model="numpy")
def _trade(cables: Cables, load_kw: np.ndarray, excess_kw: np.ndarray, fossil_kw: np.ndarray) -> None:
    """Take from `excess_kw` what displaces imports or can be exported."""
    flow_kw = cables.flow_kw
    for hour in range(len(excess_kw)):
        if excess_kw[hour] > _ROUNDING_KW:
            bought_kw, before_kw = flow_kw[:, IMPORT, hour].sum(), flow_kw[:, EXPORT, hour].sum()
            spared_kw = bought_kw - trade(cables, IMPORT, hour, bought_kw - excess_kw[hour])[0]
            left_kw = excess_kw[hour] - spared_kw
            sold_kw = trade(cables, EXPORT, hour, before_kw + left_kw)[0] - before_kw
            excess_kw[hour] = left_kw - sold_kw
            fossil_kw[hour] += max(min(sold_kw, load_kw[hour] - fossil_kw[hour]), 0.0)
