"""Demand that may wait."""

from typing import NamedTuple

import numpy as np

from synth.compiling import step

# Rows of each class's flows: load put off in this hour, load of earlier hours served in it, and its loss.
DEFERRED, CAUGHT_UP, LOST = range(3)


class Flexible(NamedTuple):
    """One entry a class of demand."""

    share: np.ndarray
    delay_h: np.ndarray
    losses: np.ndarray
    up: np.ndarray  # (classes, hours)
    due_kwh: np.ndarray  # (classes, hours): scratch, zero at the start; what waits, by its deadline
    flow_kw: np.ndarray  # (classes, rows, hours), filled by the kernel


@step
def put_off(flexible: Flexible, hour: int, load_kw: float) -> float:
    """Queue the hour's flexible load and take up what is due. Returns the change in demand.

    Nothing waits past the year's end, so every year serves its own load.
    """
    share, delay_h, losses, up, due_kwh, flow_kw = flexible
    change_kw = 0.0
    for kind in range(len(share)):
        deadline, deferred_kw, due_kw = hour + delay_h[kind], 0.0, due_kwh[kind, hour]
        if deadline < due_kwh.shape[1] and up[kind, hour]:
            due_kwh[kind, deadline] = deferred_kw = share[kind] * load_kw
        flow_kw[kind, DEFERRED, hour], flow_kw[kind, CAUGHT_UP, hour] = deferred_kw, due_kw
        flow_kw[kind, LOST, hour] = due_kw * losses[kind]
        change_kw += due_kw * (1 + losses[kind]) - deferred_kw
    return change_kw


@step
def catch_up(flexible: Flexible, hour: int, surplus_kw: float) -> float:
    """Serve waiting load from a surplus, the nearest deadline first. Returns the kW used."""
    _, delay_h, losses, _, due_kwh, flow_kw = flexible
    left_kw = surplus_kw
    for deadline in range(hour + 1, min(hour + max(delay_h) + 1, due_kwh.shape[1])):
        for kind in range(len(delay_h)):
            if due_kwh[kind, deadline] == 0:
                continue
            waited = deadline < hour + delay_h[kind]  # the hour's own load has not, and loses nothing
            loss = losses[kind] * waited
            served_kw = min(due_kwh[kind, deadline], left_kw / (1 + loss))
            due_kwh[kind, deadline] -= served_kw
            flow_kw[kind, CAUGHT_UP if waited else DEFERRED, hour] += served_kw if waited else -served_kw
            flow_kw[kind, LOST, hour] += served_kw * loss
            left_kw -= served_kw * (1 + loss)
            if due_kwh[kind, deadline] > 0:
                return surplus_kw
    return surplus_kw - max(left_kw, 0.0)


@step
def spare_losses(
    flexible: Flexible, hour: int, demand_kw: float, unserved_kw: float
) -> tuple[float, float, float]:
    """Load that is not served loses nothing by waiting. Returns the kW of demand, unserved and lost."""
    served, lost_kw = 1 - unserved_kw / demand_kw if unserved_kw > 0 else 1.0, 0.0
    for kind in range(len(flexible.share)):
        spared_kw = flexible.flow_kw[kind, LOST, hour] * (1 - served)
        flexible.flow_kw[kind, LOST, hour] -= spared_kw
        lost_kw += flexible.flow_kw[kind, LOST, hour]
        demand_kw, unserved_kw = demand_kw - spared_kw, unserved_kw - spared_kw
    return demand_kw, unserved_kw, lost_kw
