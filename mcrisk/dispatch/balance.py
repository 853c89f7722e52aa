"""The hourly balance of the commonest plant: sources, gensets that follow the load, one battery at most."""

import numpy as np

from mcrisk.dispatch.limits import close_gaps, runnable
from mcrisk.dispatch.records import (
    CHARGE,
    CURTAILED,
    DISCHARGE,
    DUMPED,
    FOSSIL,
    LEVEL,
    MOST,
    SMALLEST,
    THERMAL,
    TINY_KW,
    UNSERVED,
    Flows,
    Stores,
)
from synth.compiling import kernel


@kernel(error_model="numpy")
def back_wind(
    output_kw: np.ndarray, speed_ms: np.ndarray, storm_ms: float, storm_kw: float, forced_kw: np.ndarray
) -> None:
    """Add a wind farm's backing: its output, or `storm_kw` above `storm_ms`."""
    for hour in range(len(forced_kw)):
        kw = output_kw[hour]
        forced_kw[hour] += storm_kw if speed_ms[hour] > storm_ms else kw


@kernel(error_model="numpy")
def balance(
    load_kw: np.ndarray,
    renewable_kw: np.ndarray,
    forced_kw: np.ndarray,
    limits: np.ndarray,
    stores: Stores,
    flows: Flows,
) -> None:
    """Fill `flows`. `forced_kw` has been through `least_thermal`."""
    most, smallest = limits[MOST], limits[SMALLEST]
    thermal, curtailed, dumped = flows.system[THERMAL], flows.system[CURTAILED], flows.system[DUMPED]
    unserved, fossil = flows.system[UNSERVED], flows.system[FOSSIL]
    # Both loops leave what is lacking in `unserved`, negative for a surplus. Apart, each stays in vectors.
    for hour in range(len(load_kw)):
        unserved[hour] = load_kw[hour] - renewable_kw[hour]
    if len(stores.top_kwh):
        _run_battery(load_kw, forced_kw, limits, stores, flows)
    else:
        for hour in range(len(load_kw)):
            lacking, forced = unserved[hour], forced_kw[hour]
            raised = min(max(lacking, smallest[hour]), most[hour])
            thermal[hour] = raised if lacking - forced > TINY_KW else forced
        close_gaps(thermal, limits)
        for hour in range(len(load_kw)):
            unserved[hour] -= thermal[hour]
            fossil[hour] = min(thermal[hour], load_kw[hour])
    for hour in range(len(load_kw)):
        lacking = unserved[hour]
        surplus = max(-lacking, 0.0)
        curtailed[hour] = min(surplus, renewable_kw[hour])
        dumped[hour] = max(surplus - renewable_kw[hour], 0.0)
        unserved[hour] = lacking if lacking > TINY_KW else 0.0


@kernel(error_model="numpy")
def _run_battery(
    load_kw: np.ndarray, forced_kw: np.ndarray, limits: np.ndarray, stores: Stores, flows: Flows
) -> None:
    """Branches, not min and max: a predicted branch lets the next hour start before this one ends."""
    most, smallest = limits[MOST], limits[SMALLEST]
    thermal, lacking_kw, fossil = flows.system[THERMAL], flows.system[UNSERVED], flows.system[FOSSIL]
    charge, discharge, levels = flows.stores[0, CHARGE], flows.stores[0, DISCHARGE], flows.stores[0, LEVEL]
    floor, top, kept, up = stores.floor_kwh[0], stores.top_kwh[0], stores.kept_per_hour[0], stores.up[0]
    into, out_of = stores.charge_efficiency[0], stores.discharge_efficiency[0]
    per_stored, per_delivered = 1 / into, 1 / out_of
    charge_kw, discharge_kw = stores.charge_kw[0], stores.discharge_kw[0]
    level, stored_fossil = stores.level_kwh[0], stores.fossil_kwh[0]
    for hour in range(len(load_kw)):
        level *= kept
        stored_fossil *= kept
        made, sent, drawn, drawn_fossil = forced_kw[hour], 0.0, 0.0, 0.0
        lacking = lacking_kw[hour] - made
        if lacking > 0:
            ready = 0.0
            if level > floor and up[hour]:
                ready = min(discharge_kw, (level - floor) * out_of)
            if lacking - ready > TINY_KW:
                made = runnable(limits, hour, min(max(lacking_kw[hour] - ready, smallest[hour]), most[hour]))
                lacking = lacking_kw[hour] - made
            if ready > 0 and lacking > 0:
                before = level
                if lacking < ready:
                    drawn = lacking
                    level -= drawn * per_delivered
                else:
                    drawn = ready
                    level = level - drawn * per_delivered if ready == discharge_kw else floor
                if stored_fossil > TINY_KW:
                    drawn_fossil = drawn * stored_fossil / before
                    stored_fossil *= level / before
                else:
                    stored_fossil = 0.0
        if lacking < 0 and level < top and up[hour]:
            sent = min(-lacking, charge_kw)
            if level + sent * into < top:
                level += sent * into
            else:
                sent = (top - level) * per_stored
                level = top
            if made > load_kw[hour]:
                stored_fossil += min(sent, made - load_kw[hour]) * into
        thermal[hour], charge[hour], discharge[hour], levels[hour] = made, sent, drawn, level
        lacking_kw[hour] = lacking + sent - drawn
        fossil[hour] = min(made, load_kw[hour]) + drawn_fossil
    stores.level_kwh[0], stores.fossil_kwh[0] = level, stored_fossil
