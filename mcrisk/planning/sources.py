"""Sources that cannot be dispatched."""

from collections import defaultdict

import numpy as np

from mcrisk.parts import Link, Source
from mcrisk.parts.converter import delivered_kw
from mcrisk.planning.linear import Linear, add, linear
from mcrisk.planning.model import Model, Spill


def add_sources(model: Model) -> None:
    """used = profile × size − curtailed (Lemiale et al. 2019, eq. 4)."""
    design = model.design
    by_cost: dict[float, dict[str, Linear]] = defaultdict(dict)
    for name, source in model.plant.of(Source).items():
        model.columns[f"{name}.kw"] = _offered_kw(model, name, source)
        by_cost[design.assets[name].opex_per_mwh][name] = model.columns[f"{name}.kw"]
    # Where nothing can be gained by spilling more than the sources give, no constraint need forbid it.
    is_capped = design.optimise.constraints.max_curtailed_fraction is not None
    spills_freely = not (
        any(by_cost) or model.plant.of(Link) or is_capped or design.operation.reserve == "headroom"
    )
    for offered_kw in by_cost.values():
        total_kw = add(offered_kw.values())
        curtailed_kw = model.hourly(np.inf if spills_freely else total_kw)
        model.flows["renewable"].append(total_kw)
        model.flows["curtailed"].append(curtailed_kw)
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
            model.flows["clipped"].append(most_kw - offered_kw)
    if source.resource == "wind":
        in_storm = backing != per_kw
        model.flows["backing"].append(size_kw * (backing * in_storm) + most_kw * ~in_storm)
    return offered_kw
