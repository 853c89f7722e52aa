"""What the program simplifies of a design, and what it cannot express."""

from collections.abc import Iterator

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.design.tables import WEATHER_TABLES
from mcrisk.parts import Link, Source, Store, Thermal
from mcrisk.planning.model import Model
from mcrisk.planning.one_way import TINY_KW
from mcrisk.planning.sizes import planned, why_held
from mcrisk.year import of_year

_KEPT_LIMITS = {
    "min_renewable_fraction", "min_reliability_index", "max_curtailed_fraction",
    "max_co2_t_per_year", "max_capex",
}  # fmt: skip


def not_expressed(design: Design) -> Iterator[str]:
    """What [optimise] asks for and the plan does not do."""
    for path in design.optimise.variables:
        if reason := why_held(design, path):
            value = paths.get(design, path)
            held = "its default" if value is None else f"{value:g}"
            yield f"{path} is held at {held}: {reason}. `mcrisk optimise` can vary it."
    for name, value in design.optimise.constraints:
        if value is not None and name not in _KEPT_LIMITS:
            yield f"optimise.constraints.{name} is not kept: one known year has no risk. Check it with a run."
    if design.optimise.objective != "mean_npv":
        yield f'optimise.objective = "{design.optimise.objective}" is not used: the plan has the least cost.'
    if design.events:
        yield f"The plan leaves out the events, all but their premiums: {', '.join(design.events)}."
    for name, asset in design.case("project").items():
        if asset.is_conditional:
            yield f"{name} may never come, so the plan leaves it out. `mcrisk optimise` can size it."
        elif not all(asset.serves_in(year + 1) for year in range(design.finance.years)):
            how = "runs in every year" if asset.serves_in(design.plan.year) else "never runs"
            yield f"{name} serves only some years, and is paid for so; but going by plan.year, it {how}."


def simplified(model: Model) -> list[str]:
    """Where the program differs from a run of the same design."""
    return [*_time(model), *_money(model), *_gensets(model), *_storage(model), *_caps(model), *model.notes]


def _named(model: Model, kind: type, *keys: str) -> str:
    """The paths of those keys that assets of a kind of part state; by default, of their keys of ageing."""
    assets = {name: model.plant.assets[name] for name in model.plant.of(kind)}
    stated = {name: a.given(*keys or (*a.wear_keys, *a.fade_keys)) for name, a in assets.items()}
    return ", ".join(f"{name}.{key}" for name in stated for key in stated[name])


def _time(model: Model) -> Iterator[str]:
    design, plan = model.design, model.design.plan
    yield (
        f"Year {plan.year} of trial {plan.trial} is known in advance, breakdowns too, and stands for all. "
        "No operator does as well: `mcrisk run best.toml` shows what the design does in unknown years."
    )
    if model.year.weight > 1:
        yield (
            f"Only {model.count:,} hours are planned, end to end, each for {model.year.weight:.3g}. "
            "Calms and peaks outside them are not seen, and storage between seasons comes out too small."
        )
    changing = [
        "load.growth" if design.load.growth else "",
        "load.end_uses"
        if any(
            use.growth or use.saving or len(set(use.connections or ())) > 1
            for use in design.load.end_uses.values()
        )
        else "",
        _named(model, Source),
        "operation.changes" if model.stated.operation.changes else "",
        *(
            f"{t}.trend_per_decade"
            for t in WEATHER_TABLES
            if getattr(getattr(design, t), "trend_per_decade", 0)
        ),
    ]
    if design.has_critical_load():
        yield "The plan sheds all load alike: critical_share is not used."
    if any(changing):
        yield f"{', '.join(filter(None, changing))}: taken as in year {plan.year} throughout (plan.year)."


def _money(model: Model) -> Iterator[str]:
    design = model.design
    if design.uncertainty:
        yield f"Uncertain inputs have their stated values, not their means: {', '.join(design.uncertainty)}."
    if design.price_paths.random():
        yield "Prices follow their expected paths."
    if design.finance.tax_losses == "carry_forward":
        yield "The plan is chosen as if tax losses were refunded at once; its metrics carry them forward."
    if design.construction.delay_months:
        yield "The plan has no delay: construction.delay_months is not used."
    if any(grant.share is None for grant in design.grants.values()):
        yield "The plan is chosen without grants that do not depend on the sizes; its metrics have them."
    if design.ppa:
        yield "The plan has the least cost for both sides of the PPA together, whoever bears it."
    for path in model.sizes.curved:
        yield f"The falling cost of {path} is drawn as straight pieces; the metrics use the curve."
    if shared := [p for p in model.sizes.chosen if design.assets[paths.split(p)[1]].status == "existing"]:
        yield f"{', '.join(shared)}: an existing asset costs nothing to buy, so only its other costs size it."


def _gensets(model: Model) -> Iterator[str]:
    rules, gensets = model.design.operation, model.plant.of(Thermal)
    if not gensets:
        return
    if rules.commitment == "linear":
        yield "Any part of the fleet may run, and pays that part of linear_cost_curve's first number."
    elif not model.design.plan.unit_commitment:
        yield (
            "Any part of a genset may run, at its best efficiency, with no minimum load, start cost or "
            "minimum time. That understates fuel and curtailment; plan.unit_commitment = true models them."
        )
    elif keys := _named(model, Thermal, "cold_start_cost", "initial_state_h"):
        yield f"Every start is hot, and the last hour leads into the first. Not used: {keys}."
    if any(genset.fuel_per_hour[2] for genset in gensets.values()):
        yield "A bent fuel curve is drawn as tangents, which lie just below it."
    if keys := _named(model, Thermal, "start_time_min"):
        yield f"The plan foresees every breakdown, so no load waits for a start. Not used: {keys}."
    if keys := _named(model, Thermal, "overhaul_cost"):
        yield f"The plan is chosen as if overhauls were paid by the running hour: {keys}."
    if rules.strategy == "cycle_charging":
        yield "Gensets charge storage when that is cheapest, not by the cycle_charging rule."


def _storage(model: Model) -> Iterator[str]:
    storage = model.plant.of(Store).values()
    if not all(store.is_stock for store in storage):
        yield "Storage ends at its first state of charge, which the plan chooses. Any supply may fill it."
    if keys := _named(model, Store):
        yield f"Storage is sized and run as new, and wears only by age. Not weighed: {keys}."
    if keys := _named(model, Store, "backup_share"):
        yield f"The plan foresees every shortage, and never draws on what is kept for one: {keys}."
    if keys := _named(model, Store, "rule_curve"):
        yield f"The plan foresees the river, and needs no rule. Not used: {keys}."
    if keys := _named(model, Store, "wear_cost_per_mwh"):
        yield f"The plan weighs only costs that are paid. Not weighed: {keys}."
    if any(store.self_discharge_per_day and store.depth_of_discharge < 1 for store in storage):
        yield "Self-discharge never takes storage below its lowest state of charge: the plan makes up for it."
    if len(model.plant.of(Link)) > 1:
        yield "Power may be bought through one cable and sold through another."


def _caps(model: Model) -> Iterator[str]:
    design = model.design
    if design.optimise.constraints.min_renewable_fraction is not None and (
        model.two_way or model.flows["dumped"]
    ):
        yield (
            "min_renewable_fraction counts all that gensets and cables supply, even what is then lost in "
            "storage, made into hydrogen, exported or dumped. That is a little stricter than the metric."
        )
    if model.over_curtailment_cap is not None:
        if model.flows["clipped"] or model.flows["dumped"]:
            yield "max_curtailed_fraction also counts what sized converters clip and what gensets dump."
        if model.flows["passed"]:
            yield "max_curtailed_fraction leaves out a river: neither its output nor its spill counts."
        if model.two_way or model.flows["deferred"]:
            yield (
                "Losses in storage and in deferral are not curtailment, so a tight max_curtailed_fraction "
                "may be met by buying or cycling storage for the sake of its losses."
            )


def about_lost_load(model: Model, x: np.ndarray) -> Iterator[str]:
    """Warn where load is shed to save money: the rules of a run never do that."""
    spare_kw = (model.total("fleet") - model.total("genset")).at(x)
    for name, link in planned(model.sizes.sized(x)).of(Link).items():
        spare_kw += link.import_kw * model.year.up(name) - model.columns[f"{name}.import_kw"].at(x)
    shed_kw = np.minimum(model.total("unserved").at(x), spare_kw)
    if shed_kw.max() > 1e3 * TINY_KW:
        yield (
            f"The plan sheds {shed_kw.sum() * model.year.weight:,.0f} kWh a year that gensets or cables "
            "could serve, to save money or to keep a limit. A run may serve it. "
            "See finance.lost_load_per_mwh."
        )


def about_river(model: Model) -> Iterator[str]:
    """Warn where the one year that stands for all is a wet or a dry one."""
    flow_m3s, plan = model.year.lifetime.resources.river_m3s, model.design.plan
    if flow_m3s is None or not (usual_m3s := model.year.usual_river_m3s):
        return
    if abs((share := of_year(flow_m3s, plan.year - 1)[model.year.hours].mean() / usual_m3s) - 1) > 0.1:
        yield (
            f"The planned hours have {share:.0%} of the river's mean flow, and stand for all years. Try "
            "another plan.trial, or size the plant with `mcrisk optimise`, which meets wet and dry years."
        )


def about_ranges(model: Model, sizes: dict[str, float]) -> Iterator[str]:
    """Warn of sizes that their range holds back."""
    for path, size in sizes.items():
        if size >= paths.get(model.design, path) * (1 - 1e-9):
            yield f"{path} is at the top of its range ({size:g}): a larger one may be cheaper still."
