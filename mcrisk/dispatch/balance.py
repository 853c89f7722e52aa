"""The hourly balance of the commonest plant: sources, gensets that follow the load, one battery at most."""

import numpy as np

from mcrisk.dispatch import records as rows
from mcrisk.dispatch.limits import close_gaps, runnable
from mcrisk.dispatch.records import MOST, SMALLEST, TINY_KW, Flows, Storage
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
    storage: Storage,
    flows: Flows,
) -> None:
    """Fill `flows`. `forced_kw` has been through `least_thermal`."""
    most, smallest, system = limits[MOST], limits[SMALLEST], flows.system
    thermal, curtailed, dumped = system[rows.THERMAL], system[rows.CURTAILED], system[rows.DUMPED]
    unserved, fossil = system[rows.UNSERVED], system[rows.FOSSIL]
    # Both loops leave what is lacking in `unserved`, negative for a surplus. Apart, each stays in vectors.
    if len(storage.max_kwh):
        for hour in range(len(load_kw)):
            unserved[hour] = load_kw[hour] - renewable_kw[hour]
        _run_battery(load_kw, forced_kw, limits, storage, flows)
    else:
        for hour in range(len(load_kw)):
            lacking, forced = load_kw[hour] - renewable_kw[hour], forced_kw[hour]
            raised = min(max(lacking, smallest[hour]), most[hour])
            thermal[hour] = raised if lacking - forced > TINY_KW else forced
        close_gaps(thermal, limits)
        for hour in range(len(load_kw)):
            unserved[hour] = load_kw[hour] - renewable_kw[hour] - thermal[hour]
            fossil[hour] = min(thermal[hour], load_kw[hour])
    for hour in range(len(load_kw)):
        lacking = unserved[hour]
        surplus = max(-lacking, 0.0)
        curtailed[hour] = min(surplus, renewable_kw[hour])
        dumped[hour] = max(surplus - renewable_kw[hour], 0.0)
        unserved[hour] = lacking if lacking > TINY_KW else 0.0


@kernel(error_model="numpy")
def _run_battery(
    load_kw: np.ndarray, forced_kw: np.ndarray, limits: np.ndarray, storage: Storage, flows: Flows
) -> None:
    """Branches, not min and max: a predicted branch lets the next hour start before this one ends."""
    most, smallest, system, own = limits[MOST], limits[SMALLEST], flows.system, flows.storage[0]
    thermal, lacking_kw, fossil = system[rows.THERMAL], system[rows.UNSERVED], system[rows.FOSSIL]
    charge, discharge, socs = own[rows.CHARGE], own[rows.DISCHARGE], own[rows.SOC]
    floor, full, kept, up = storage.min_kwh[0], storage.max_kwh[0], storage.kept_per_hour[0], storage.up[0]
    into, out_of = storage.charge_efficiency[0], storage.discharge_efficiency[0]
    per_stored, per_delivered = 1 / into, 1 / out_of
    charge_kw, discharge_kw = storage.charge_kw[0], storage.discharge_kw[0]
    soc, stored_fossil = storage.soc_kwh[0], storage.fossil_kwh[0]
    for hour in range(len(load_kw)):
        soc *= kept
        stored_fossil *= kept
        made, sent, drawn, drawn_fossil = forced_kw[hour], 0.0, 0.0, 0.0
        lacking = lacking_kw[hour] - made
        if lacking > 0:
            ready = 0.0
            if soc > floor and up[hour]:
                ready = min(discharge_kw * up[hour], (soc - floor) * out_of)
            if lacking - ready > TINY_KW:
                made = runnable(limits, hour, min(max(lacking_kw[hour] - ready, smallest[hour]), most[hour]))
                lacking = lacking_kw[hour] - made
            if ready > 0 and lacking > 0:
                before = soc
                if lacking < ready:
                    drawn = lacking
                    soc -= drawn * per_delivered
                else:
                    drawn = ready
                    soc = soc - drawn * per_delivered if ready == discharge_kw * up[hour] else floor
                if stored_fossil > TINY_KW:
                    drawn_fossil = drawn * stored_fossil / before
                    stored_fossil *= soc / before
                else:
                    stored_fossil = 0.0
        top = full - (1 - up[hour]) * (full - floor)
        if lacking < 0 and soc < top and up[hour]:
            sent = min(-lacking, charge_kw * up[hour])
            if soc + sent * into < top:
                soc += sent * into
            else:
                sent = (top - soc) * per_stored
                soc = top
            if made > load_kw[hour]:
                stored_fossil += min(sent, made - load_kw[hour]) * into
        thermal[hour], charge[hour], discharge[hour], socs[hour] = made, sent, drawn, soc
        lacking_kw[hour] = lacking + sent - drawn
        fossil[hour] = min(made, load_kw[hour]) + drawn_fossil
    storage.soc_kwh[0], storage.fossil_kwh[0] = soc, stored_fossil
