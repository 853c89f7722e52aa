"""What a rule lost in a year that a battery could have saved. Both figures are lower bounds."""

import numpy as np

from mcrisk.dispatch.records import CHARGE, DISCHARGE, DUMPED, SOC, UNSERVED, Flows, Storage
from synth.compiling import kernel


@kernel(error_model="numpy")
def savable_kwh(storage: Storage, store: int, flows: Flows, spare_kw: np.ndarray) -> tuple[float, float]:
    """The unserved energy, had `spare_kw` kept a battery fuller; and the dumped energy that it had room for.

    A reservoir counts as a battery that its turbine charges by standing still.
    """
    unserved_kw, dumped_kw, own = flows.system[UNSERVED], flows.system[DUMPED], flows.storage[store]
    into, out_of = storage.charge_efficiency[store], storage.discharge_efficiency[store]
    extra_kwh = taken_kwh = served = taken = 0.0  # what it would hold on top, for each of the two
    last_short = -1
    for hour in range(len(spare_kw)):
        last_short = max(last_short, hour if unserved_kw[hour] > 0 else -1)
    for hour in range(len(spare_kw)):
        if hour > last_short and not dumped_kw[hour] > 0:
            taken_kwh = 0.0
            continue
        space_kwh, up = storage.max_kwh[store] - own[SOC, hour], storage.up[store, hour] == 1
        room_kw = (storage.charge_kw[store] - own[CHARGE, hour] + own[DISCHARGE, hour]) * up
        ready_kw = (storage.discharge_kw[store] - own[DISCHARGE, hour]) * up
        given_kw = min(unserved_kw[hour], ready_kw, extra_kwh * out_of)
        extra_kwh = min(extra_kwh - given_kw / out_of + min(spare_kw[hour], room_kw) * into, space_kwh)
        sent_kw = min(dumped_kw[hour], room_kw, max(space_kwh - taken_kwh, 0.0) / into)
        taken_kwh = taken_kwh + sent_kw * into if dumped_kw[hour] > 0 else 0.0
        served, taken = served + given_kw, taken + sent_kw
    return served, taken
