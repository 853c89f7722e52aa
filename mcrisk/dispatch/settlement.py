"""What becomes of the energy that committed units make beyond the demand on them.

Commitment may keep a unit at its minimum load to spare a start or to hold a minimum time. Storage's year is
fixed by then, so that energy displaces imports, is exported, displaces renewables, or else is dumped.
"""

import numpy as np

from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables, trade
from mcrisk.dispatch.records import CURTAILED, DUMPED, FOSSIL, THERMAL
from synth.compiling import kernel, step

_ROUNDING_KW = 1e-6
_TABLED_UNITS = 8


@kernel(error_model="numpy")
def settle(
    states: np.ndarray,
    min_kw: np.ndarray,
    renewable_kw: np.ndarray,
    load_kw: np.ndarray,
    cables: Cables | None,
    system: np.ndarray,
) -> None:
    """Bring the rows of `system` but THERMAL, and the cables' flows, in line with the units that run."""
    thermal, curtailed, dumped, fossil = system[THERMAL], system[CURTAILED], system[DUMPED], system[FOSSIL]
    # The joint minimum of each state of the first units.
    joint_kw, tabled = np.zeros(1 << _TABLED_UNITS), min(len(min_kw), _TABLED_UNITS)
    for unit in range(tabled):
        for state in range(1 << unit):
            joint_kw[state | 1 << unit] = joint_kw[state] + min_kw[unit]
    excess_kw = np.empty(len(states))
    for hour in range(len(states)):
        excess_kw[hour] = joint_kw[np.uint64(states[hour] & (len(joint_kw) - 1))] - thermal[hour]
    for unit in range(tabled, len(min_kw)):
        for hour in range(len(states)):
            excess_kw[hour] += min_kw[unit] * (states[hour] >> unit & 1)
    if cables is not None:
        for hour in range(len(states)):
            if excess_kw[hour] > _ROUNDING_KW:
                excess_kw[hour], sold_kw = _trade(cables, hour, excess_kw[hour])
                fossil[hour] += max(min(sold_kw, load_kw[hour] - fossil[hour]), 0.0)
    for hour in range(len(states)):  # without a branch, it runs in vectors
        left_kw = excess_kw[hour] if excess_kw[hour] > _ROUNDING_KW else 0.0
        displaced_kw = min(left_kw, max(renewable_kw[hour] - curtailed[hour], 0.0))
        curtailed[hour] += displaced_kw
        dumped[hour] += left_kw - displaced_kw
        # As in the balance, fossil energy serves the load first. None is unserved beside an excess.
        fossil[hour] += max(min(displaced_kw, load_kw[hour] - fossil[hour]), 0.0)


@step
def _trade(cables: Cables, hour: int, excess_kw: float) -> tuple[float, float]:
    """What is left of an excess that displaces imports and is exported, and how much more is sold."""
    bought_kw = before_kw = 0.0
    for flow_kw in cables.flow_kw:
        bought_kw, before_kw = bought_kw + flow_kw[IMPORT, hour], before_kw + flow_kw[EXPORT, hour]
    left_kw = excess_kw - (bought_kw - trade(cables, IMPORT, hour, bought_kw - excess_kw)[0])
    sold_kw = trade(cables, EXPORT, hour, before_kw + left_kw)[0] - before_kw
    return left_kw - sold_kw, sold_kw
