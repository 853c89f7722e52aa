"""The import that a cable with a demand charge aims to stay below, month by month."""

from typing import NamedTuple

import numpy as np

from mcrisk.year import HOURS, MONTH_OF_HOUR
from synth.compiling import kernel

_LEAST_MONTHS = 3
_TRIED = 16


class Shaving(NamedTuple):
    """What can take the top off the imports, and at what cost beyond theirs."""

    charge_per_kw: float
    span_kwh: float  # that batteries deliver when full
    battery_kw: float
    round_trip: float
    battery_per_kwh: float
    other_kw: float
    other_per_kwh: float


def targets_kw(net_kw: np.ndarray, shaving: Shaving, distinct_years: int) -> np.ndarray:
    """For each month, the target that would have cost least in some whole years of net load."""
    by_month = [net_kw.reshape(-1, HOURS)[:, month == MONTH_OF_HOUR] for month in range(12)]
    found = np.zeros(12)
    for month, own in enumerate(by_month):
        past = list(own)
        if (
            distinct_years < _LEAST_MONTHS
        ):  # or the target would be fitted to the very peak that it is to meet
            beside = (by_month[(month + step) % 12] for step in (-1, 1))
            past += [row + (own.mean() - other.mean()) for other in beside for row in other]
        low_kw, high_kw = 0.0, max(row.max() for row in past)
        for _ in range(3):
            tried_kw, step_kw = np.linspace(low_kw, max(high_kw, 0.0), _TRIED, retstep=True)
            costs = sum(_costs(np.ascontiguousarray(row), tried_kw, shaving) for row in past)
            found[month] = tried_kw[np.argmin(costs)]
            low_kw, high_kw = max(found[month] - step_kw, 0.0), found[month] + step_kw
    return found


@kernel(error_model="numpy")
def _costs(net_kw: np.ndarray, targets_kw: np.ndarray, shaving: Shaving) -> np.ndarray:
    """Of a month, for each target. Batteries are refilled below it, and a peak that passes it raises it."""
    costs = np.zeros(len(targets_kw))
    for row, peak_kw in enumerate(targets_kw):
        held_kwh = shaving.span_kwh
        for kw in net_kw:
            if kw <= peak_kw:
                held_kwh = min(
                    held_kwh + min(peak_kw - kw, shaving.battery_kw) * shaving.round_trip, shaving.span_kwh
                )
                continue
            given_kw = min(kw - peak_kw, shaving.battery_kw, held_kwh)
            made_kw = min(kw - peak_kw - given_kw, shaving.other_kw)
            held_kwh, peak_kw = held_kwh - given_kw, kw - given_kw - made_kw
            costs[row] += given_kw * shaving.battery_per_kwh + made_kw * shaving.other_per_kwh
        costs[row] += shaving.charge_per_kw * peak_kw
    return costs
