"""What the balance kernels know of stores, and what they write."""

from typing import NamedTuple

import numpy as np

# Powers below this are rounding, and start no genset.
TINY_KW = 1e-9

# Rows of Flows.system. Fossil is the energy from gensets and cables that reaches the load.
THERMAL, CURTAILED, DUMPED, UNSERVED, FOSSIL = SYSTEM_ROWS = range(5)
# Rows of each store in Flows.stores. The level is that at the hour's end.
CHARGE, DISCHARGE, LEVEL = STORE_ROWS = range(3)
# Rows of Limits: what the available gensets can make, must make, and make at the least if any runs.
MOST, FORCED, SMALLEST = range(3)
# From this row on come pairs: the two ends of a range of output in which no set of them can run.
GAPS = 3


class Stores(NamedTuple):
    """One entry a store, in the order of use. Powers are on the grid's side."""

    floor_kwh: np.ndarray
    top_kwh: np.ndarray
    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    charge_efficiency: np.ndarray
    discharge_efficiency: np.ndarray
    kept_per_hour: np.ndarray  # after self-discharge
    level_kwh: np.ndarray  # the kernels carry this and the next from call to call
    fossil_kwh: np.ndarray  # the part of the level that gensets and cables made
    up: np.ndarray  # (stores, hours): 0 while out of service


class Flows(NamedTuple):
    """A year's hourly flows in kW."""

    system: np.ndarray  # (rows, hours)
    stores: np.ndarray  # (stores, rows, hours)


class StoreRules(NamedTuple):
    """What only the general kernel knows of stores."""

    is_battery: np.ndarray
    # (stores, 3, points): a converter's kW on the grid's side, arriving behind it, and fed behind it.
    # All zero where the efficiency is constant, and so part of the store's own.
    converter_kw: np.ndarray
    takes_kwh: np.ndarray  # (stores, 24): deliveries, drawn as each hour of the day begins
    holds_kwh: np.ndarray  # (stores, 24): the level to reach by each hour's end, from any supply
    taken_kwh: np.ndarray  # (stores, hours), filled by the kernel
