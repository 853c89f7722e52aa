"""What the balance kernels are given, and what they write."""

from typing import NamedTuple

import numpy as np

# Powers below this are rounding, and start no genset.
TINY_KW = 1e-9

# Rows of Flows.system. Fossil is the energy from gensets and cables that reaches the load.
THERMAL, CURTAILED, DUMPED, UNSERVED, FOSSIL = SYSTEM_ROWS = range(5)
# Rows of each store in Flows.storage. The state of charge, in kWh, is that at the hour's end.
CHARGE, DISCHARGE, SOC, OFFTAKE, SPILL = STORAGE_ROWS = range(5)
# Rows of Limits: what the available gensets can make, must make, and make at the least if any runs.
MOST, FORCED, SMALLEST = range(3)
# From this row on come pairs: the two ends of a range of output in which no set of them can run.
GAPS = 3
GRID, ARRIVING, FED = range(3)  # the rows of Storage.converter_kw


class Storage(NamedTuple):
    """One entry a store, in the order of use. Powers are on the grid's side."""

    min_kwh: np.ndarray  # no power is drawn below this
    max_kwh: np.ndarray
    charge_kw: np.ndarray
    discharge_kw: np.ndarray
    charge_efficiency: np.ndarray
    discharge_efficiency: np.ndarray
    kept_per_hour: np.ndarray  # after self-discharge
    soc_kwh: np.ndarray  # the state of charge; the kernels carry this and the next from call to call
    fossil_kwh: np.ndarray  # the part of it that gensets and cables made
    up: np.ndarray  # (stores, hours): the share of its power and of its span that is in service
    # Only the general kernel reads the rest.
    is_short_term: np.ndarray
    backup_kwh: np.ndarray  # above min_kwh: drawn only in a shortage
    converter_kw: np.ndarray  # (stores, 3, points); all zero if the efficiency is constant
    inflow_kw: np.ndarray  # (stores, hours)
    offtake_kwh: np.ndarray  # (stores, 24): drawn as each hour of the day begins
    target_kwh: np.ndarray  # (stores, 24): the state of charge to reach by each hour's end, from any supply
    sheddable_kw: np.ndarray  # by hour: the load that is shed before the backup is drawn
    drain_kw: np.ndarray  # lost in every hour of service, after the inflow has come
    rule_kwh: np.ndarray  # (stores, days): above min_kwh, and drawn only for load that nothing else serves
    basin_kwh: np.ndarray  # the most that waits below the store to be charged again; infinite for no limit
    circuit_kwh: np.ndarray  # what is there and in the store together; the kernels carry it too


class Flows(NamedTuple):
    """A year's hourly flows in kW."""

    system: np.ndarray  # (rows, hours)
    storage: np.ndarray  # (stores, rows, hours)
