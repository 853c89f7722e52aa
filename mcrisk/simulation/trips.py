"""The load that a breakdown sheds until a standby genset is up."""

import numpy as np

from mcrisk.dispatch import records as rows
from mcrisk.dispatch.fleet import units_in
from mcrisk.dispatch.interconnectors import EXPORT, IMPORT, Cables
from mcrisk.parts import Plant
from mcrisk.simulation.gensets import Gensets
from mcrisk.simulation.interconnectors import Interconnectors
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.simulation.sources import Sources
from mcrisk.simulation.storage import Storage
from mcrisk.year import HOURS

_ROUNDING_KW = 1e-6


def shed(
    gensets: Gensets,
    sources: Sources,
    storage: Storage,
    links: Interconnectors,
    flows: rows.Flows,
    lifetime: Lifetime,
    plant: Plant,
    year: int,
) -> bool:
    """Take from a committed year what its breakdowns shed beyond the reserve. Returns whether any does."""
    lost_kw, system = np.zeros(HOURS), flows.system
    for bit, unit in enumerate(gensets.units):
        hours = lifetime.trips(unit.name, unit.asset, year)
        lost_kw[hours] += gensets.in_turn(hours - 1)[1][:, bit]
    supplies_kw = *sources.output_kw, *flows.storage[:, rows.DISCHARGE], *links.record.flow_kw[:, IMPORT]
    for name, given_kw in zip((*sources.parts, *storage.parts, *links.parts), supplies_kw, strict=True):
        hours = lifetime.trips(name, plant.assets[name], year)
        lost_kw[hours] += given_kw[hours - 1]
    hours = np.flatnonzero(lost_kw)
    able_kw = units_in(gensets.available[hours], len(gensets.units)) * gensets.fleet.max_kw
    ran, asked_kw = gensets.in_turn(hours - 1)[0], system[rows.THERMAL, hours]
    spare_kw = _spare_kw(hours, flows, storage.record, links.record, gensets.start_h.max())
    gap_kw = np.minimum(asked_kw - (able_kw * ran).sum(axis=1) - np.maximum(spare_kw, 0.0), lost_kw[hours])
    # The standby units come up one after another, the quickest first.
    order = np.argsort(gensets.start_h, kind="stable")
    added_kw = (able_kw * ~ran)[:, order]
    open_kw = (gap_kw * (gap_kw > _ROUNDING_KW))[:, None] - (added_kw.cumsum(axis=1) - added_kw)
    shed_kwh = (np.clip(open_kw, 0.0, added_kw) * gensets.start_h[order]).sum(axis=1)
    system[rows.THERMAL, hours] -= shed_kwh
    system[rows.UNSERVED, hours] += shed_kwh
    system[rows.FOSSIL, hours] = np.maximum(system[rows.FOSSIL, hours] - shed_kwh, 0.0)
    return bool(shed_kwh.any())


def _spare_kw(
    hours: np.ndarray, flows: rows.Flows, storage: rows.Storage, cables: Cables, longest_h: float
) -> np.ndarray:
    """What all but the gensets could add at once in some hours, and keep up for `longest_h`."""
    own, before_kwh = flows.storage[:, :, hours], flows.storage[:, rows.SOC, hours - 1]
    usable_kwh = np.maximum(before_kwh - storage.min_kwh[:, None], 0) * storage.discharge_efficiency[:, None]
    ready_kw = np.minimum(usable_kwh / longest_h, storage.discharge_kw[:, None] * storage.up[:, hours])
    stored_kw = ready_kw - own[:, rows.DISCHARGE] + own[:, rows.CHARGE]
    flow_kw = cables.flow_kw[:, :, hours]
    linked_kw = cables.limit_kw[:, IMPORT, hours] - flow_kw[:, IMPORT] + flow_kw[:, EXPORT]
    unused_kw = flows.system[rows.CURTAILED, hours] + flows.system[rows.DUMPED, hours]
    return stored_kw.sum(axis=0) + linked_kw.sum(axis=0) + unused_kw
