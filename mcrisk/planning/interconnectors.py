"""What moves energy without holding it: links, and flexible load."""

import numpy as np

from mcrisk.parts import FlexibleLoad, Link
from mcrisk.planning.linear import Linear
from mcrisk.planning.model import Model, TwoWay
from mcrisk.year import MONTH_OF_HOUR


def add_link(model: Model, name: str, link: Link) -> None:
    """Limits hold at the island. Finance adds the losses to the prices (Loisel and Lemiale 2018, eq. 2)."""
    up = model.year.up(name)
    buying, selling = (model.year.price_per_kwh(name, link, side) for side in ("import", "export"))
    most_kw = model.sizes.of(name, "import_kw") * up
    import_kw = model.hourly(most_kw)
    export_kw = model.hourly(model.sizes.of(name, "export_kw") * (up * (selling >= 0)))
    model.two_way.append(TwoWay(export_kw, import_kw, 1.0))
    model.flows["import"].append(import_kw)
    model.flows["export"].append(export_kw)
    model.flows["available"].append(most_kw)
    model.flows["spare"].append(most_kw - import_kw)
    model.columns |= {f"{name}.import_kw": import_kw, f"{name}.export_kw": export_kw}
    model.ledger |= {f"{name}.kwh": import_kw, f"{name}.export_kwh": export_kw}
    model.ledger |= {f"{name}.import_cost": import_kw * buying, f"{name}.export_revenue": export_kw * selling}
    if link.demand_charge_per_kw_month:
        model.ledger[f"{name}.monthly_peaks_kw"] = _monthly_peaks(model, import_kw)


def _monthly_peaks(model: Model, import_kw: Linear) -> Linear:
    """Hourly terms that add up to twelve monthly peaks in a year. Planned months stand in for the others."""
    _, month, hours = np.unique(MONTH_OF_HOUR[model.year.hours], return_inverse=True, return_counts=True)
    peaks_kw = model.program.variables(len(hours), model.program.span(import_kw)[1].max())
    peak_kw = Linear(np.zeros(model.count), import_kw.rows, peaks_kw.columns[month], np.ones(model.count))
    model.program.at_most(import_kw, peak_kw)
    return peak_kw * (12 / len(hours) / hours[month] / model.year.weight)


def add_flexible_load(model: Model, name: str, demand: FlexibleLoad) -> None:
    """What is still waiting as an hour ends was put off within the last max_delay_h hours."""
    most_kw = model.sizes.of(name, "share") * (model.year.load_kw * model.year.up(name))
    deferred_kw, served_kw = model.hourly(most_kw), model.hourly()
    waiting_kwh = model.hourly(deferred_kw.window(demand.max_delay_h))
    model.program.equal(waiting_kwh, waiting_kwh.before() + deferred_kw - served_kw)
    model.program.at_most(served_kw, waiting_kwh.before())
    model.flows["deferred"].append(deferred_kw)
    model.flows["catch_up"].append(served_kw)
    model.flows["deferral_loss"].append(served_kw * demand.losses)
    model.ledger[f"{name}.kwh"] = model.columns[f"{name}.deferred_kw"] = deferred_kw
    model.columns[f"{name}.catch_up_kw"] = served_kw
