"""Keys that the rest of the design leaves without effect. Stored designs may have them, so they warn."""

from collections.abc import Iterator
from dataclasses import replace

from mcrisk.design import Design, paths
from mcrisk.errors import Problem
from mcrisk.parts import Source, Store, Thermal
from mcrisk.plausibility.subject import Subject


def doubts(subject: Subject) -> Iterator[Problem]:
    design = subject.design
    for path, reason in _reasons(design):
        if paths.is_given(design, path) and paths.get(design, path):
            yield Problem(path, f"has no effect {reason}", "Remove it, or add what it needs.")
    for name, use in design.load.end_uses.items() if design.simulation.repeat_year else ():
        keys = ["growth", "saving_years"] if use.saving_years > 1 else ["growth"]
        for doubt in use.idle("with simulation.repeat_year", "Remove one of the two.", *keys):
            yield replace(doubt, where=f"load.end_uses.{name}.{doubt.where}")


def _reasons(design: Design) -> Iterator[tuple[str, str]]:
    plant = design.plant()
    gensets = plant.of(Thermal).values()
    if not any(genset.in_litres and genset.fuel_price_per_l is None for genset in gensets):
        yield "finance.fuel_price_per_l", "without a genset that has a fuel_curve and no price of its own"
    if not gensets:
        for name in ("fuel_price_factor", "carbon_price_per_t"):
            yield f"finance.{name}", "without a genset"
    if "baseline" not in design.cases():
        for path in ("finance.baseline_price_per_mwh", "simulation.fixed_baseline"):
            yield path, "without a baseline, which needs an existing or a retired asset"
    if design.load.has_all_tariffs():
        for name in ("price_per_mwh", "baseline_price_per_mwh"):
            yield f"finance.{name}", "while every end use has a tariff of its own"
    if design.load.annual_mwh and "load.constant_kw" in design.uncertainty:
        yield "load.constant_kw", "beside load.annual_mwh, to which each draw is scaled"
    if design.assets and all(asset.residual_share is not None for asset in design.assets.values()):
        yield "finance.residual_share", "while every asset has its own"
    if not design.uses_least_cost():
        for name, asset in design.assets.items():
            for key in asset.given("wear_cost_per_mwh"):
                yield f"assets.{name}.{key}", 'unless operation.strategy = "least_cost"'
    if all(design.rules(case).strategy == "least_cost" for case in design.cases()):
        for name, asset in design.assets.items():
            for key in asset.given("rule_curve"):
                yield f"assets.{name}.{key}", 'under "least_cost", which gives water a value instead'
    if not any(asset.given("forced_outage_rate") for asset in design.assets.values()):
        for name in plant.of(Thermal):
            yield f"assets.{name}.start_time_min", "while no asset has a forced_outage_rate"
    for table in ("operation", "baseline_operation"):
        if (rules := getattr(design, table)) is None:
            continue
        if not any(effects.fuel_cut_days for effects in design.severities()):
            yield f"{table}.fuel_stock_days", "without an event that has fuel_cut_days"
        if rules.reserve == "wind_backing" and all(s.resource != "wind" for s in plant.of(Source).values()):
            yield f"{table}.reserve", 'without an asset of type = "wind"'
        if rules.strategy == "cycle_charging" and not (
            gensets and any(s.short_term for s in plant.of(Store).values())
        ):
            yield f"{table}.strategy", "without both a battery and a genset"
