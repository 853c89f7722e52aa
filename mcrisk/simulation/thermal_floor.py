"""The floor on the gensets' output, which lifts once the renewables have been ample for some hours."""

import numpy as np

from mcrisk.design.operation import Operation


def floor_kw(
    rules: Operation, load_kw: np.ndarray, renewable_kw: np.ndarray, ample_h: int = 0
) -> tuple[np.ndarray, int]:
    """By hour. `ample_h` is how long they had been so before; the same is returned for the hours' end."""
    kw = np.minimum(load_kw, rules.min_thermal_kw)
    if rules.ample_hours is None:
        return kw, 0
    hours = np.arange(len(kw))
    last_lacking = np.maximum.accumulate(
        np.where(renewable_kw >= rules.ample_share * load_kw, -1 - ample_h, hours)
    )
    return np.where(hours - last_lacking - 1 >= rules.ample_hours, 0.0, kw), int(hours[-1] - last_lacking[-1])
