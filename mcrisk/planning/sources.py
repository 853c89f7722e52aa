"""Sources that cannot be dispatched, and biomass."""

from collections import defaultdict

import numpy as np

from mcrisk.design.assets import Biomass, Cable, Source
from mcrisk.parts.converter import delivered_kw
from mcrisk.planning.linear import Linear, add, linear
from mcrisk.planning.model import Model, Spill


def add_sources(model: Model) -> None:
    """used = profile × size − curtailed (Lemiale et al. 2019, eq. 4)."""
    design = model.design
    by_cost: dict[float, dict[str, Linear]] = defaultdict(dict)
    for name, source in design.case("project", Source).items():
        by_cost[source.opex_per_mwh][name] = model.columns[f"{name}.kw"] = _offered_kw(model, name, source)
    # Where nothing can be gained by spilling more than the sources give, no constraint need forbid it.
    spills_freely = not (
        any(by_cost)
        or design.case("project", Cable)
        or design.optimise.constraints.max_curtailed_fraction is not None
        or design.operation.reserve == "headroom"
    )
    for offered_kw in by_cost.values():
        total_kw = add(offered_kw.values())
        curtailed_kw = model.hourly(np.inf if spills_freely else total_kw)
        model.parts["renewable"].append(total_kw)
        model.parts["curtailed"].append(curtailed_kw)
        model.spills.append(Spill(offered_kw, curtailed_kw))
        # All of them cost the same, so one is billed for all until the curtailment has been shared out.
        model.ledger[f"{next(iter(offered_kw))}.kwh"] = total_kw - curtailed_kw


def _offered_kw(model: Model, name: str, source: Source) -> Linear:
    size_kw = model.sizes.of(name, "capacity_kw")
    per_kw, backing = model.year.per_kw(name, source)
    offered_kw = most_kw = size_kw * per_kw
    if source.converter:
        if size_kw.is_known and model.sizes.of(name, "converter.capacity_kw").is_known:
            offered_kw = most_kw = linear(delivered_kw(source.converter, most_kw.constant))
        else:
            efficiency, limits = model.converter(name, source)
            most_kw = model.unclipped_kw[name] = most_kw * efficiency
            offered_kw = model.within([most_kw, *limits], per_kw > 0)
            model.parts["clipped"].append(most_kw - offered_kw)
    if source.type == "wind":
        in_storm = backing != per_kw
        model.parts["backing"].append(size_kw * (backing * in_storm) + most_kw * ~in_storm)
    return offered_kw


def add_biomass(model: Model, name: str, plant: Biomass) -> None:
    """Output up to its capacity, within a year's fuel."""
    efficiency, limits = model.converter(name, plant)
    limits = [model.sizes.of(name, "capacity_kw"), *limits]
    up = model.year.up(name, plant)
    output_kw = model.columns[f"{name}.kw"] = model.within(limits, up)
    model.parts["biomass"].append(output_kw)
    model.ledger |= {f"{name}.kwh": output_kw, f"{name}.drawn_kwh": output_kw / efficiency}
    if plant.annual_fuel_t is not None:
        most_kwh = plant.annual_fuel_t * plant.electricity_kwh_per_t
        model.program.at_most(model.yearly(output_kw / efficiency), most_kwh)
    model.hold_ready(output_kw, limits, up)
