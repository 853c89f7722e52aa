"""Which numbers only finance sees, and which need a new simulation."""

import math
from collections.abc import Iterable

from mcrisk.design import paths
from mcrisk.design.events import Effects, named
from mcrisk.design.schema import Design
from mcrisk.design.tables import WEATHER_TABLES, Case
from mcrisk.parts import Asset, Link, Store, Thermal

RESOURCE_TABLES = ("site", "load", *WEATHER_TABLES)  # all that the `Resources` of a trial depend on
# What a key's `rule` can be, as the design reference says it.
RULES = {
    "fuel": "or physics, where it decides between suppliers",
    "imports": "or physics, beside another supplier",
    "exports": "or physics, beside another cable or below 0",
    "merit_order": "or physics, on a genset or a cable",
    "ageing": "or physics, on an asset that fades",
    "steers": "or physics, under least_cost",
    "scales": "after the years are drawn",
    "reading": "and is looked at as files are read",
}


def is_fuel_price(design: Design, path: str) -> bool:
    """Whether a path scales the gensets' fuel cost, which commitment weighs against starts."""
    return paths.declared(design, path).get("rule") == "fuel"


def _reorders_gensets(design: Design, path: str) -> bool:
    """Whether a fuel price is paid by some of a case's gensets but not by the others."""
    if path == "finance.fuel_price_factor":
        return False

    def price_of(name: str, genset: Thermal) -> str | None:
        own = f"assets.{name}.fuel_price_per_l"
        if genset.fuel_price_per_l is not None or own == path or own in design.uncertainty:
            return own
        return "finance.fuel_price_per_l" if genset.in_litres else None

    paid = ({price_of(*item) for item in design.plant(case).of(Thermal).items()} for case in design.cases())
    return any(path in prices and len(prices) > 1 for prices in paid)


def needs_simulation(design: Design, path: str, lowest: float = 0.0) -> bool:
    """Whether another value at a path, `lowest` or more, changes the ledger."""
    table, *rest = paths.split(path)
    if table == "uncertainty":
        return needs_simulation(design, rest[0], -math.inf)
    if table == "correlations":
        return any(
            needs_simulation(design, p, -math.inf) for pair in design.correlations for p in pair.between
        )
    declared = paths.declared(design, path)
    if declared["moves"] != "money":
        return declared["moves"] == "physics"
    rule = declared.get("rule")
    if _steers_least_cost(design, path, rule):
        return True
    if rule == "steers":
        return False
    if table == "assets" and rule in (None, "ageing"):
        return _changes_fading(design, rest[0], path, rule == "ageing")
    return bool(rule and _steers_dispatch(design, path, rule, lowest))


def _steers_least_cost(design: Design, path: str, rule: str | None) -> bool:
    """That strategy weighs every running cost. A fuel price that scales them all alike decides little."""
    if not design.uses_least_cost():
        return False
    table, *rest = paths.split(path)
    if rule == "fuel":
        storage = {name: design.assets[name] for name in design.plant().of(Store)}
        priced = (a.wear_per_kwh() or any(cost.rate for cost in a.running_costs()) for a in storage.values())
        return any(priced)
    if rule in ("steers", "imports", "exports", "merit_order") or table != "assets":
        return rule is not None

    def weighed(value: float) -> tuple:
        """What the strategy sees of the asset, at the sizes that it has or may get."""
        sizes = {f"assets.{rest[0]}.{key}": 1 for key in design.assets[rest[0]].size_keys}
        asset = paths.replace(design, sizes | {path: value}).assets[rest[0]].linearised()
        counted = (
            design.finance.given("carbon_price_per_t") or "finance.carbon_price_per_t" in design.uncertainty
        )
        costs = [cost for cost in asset.running_costs() if counted or cost.line != "co2_t"]
        return costs, asset.wear_per_kwh(), asset.life_years(1) if asset.given(*asset.wear_keys) else None

    return weighed(2.0) != weighed(3.0)


def _fades(design: Design, name: str) -> bool:
    return design.states("assets", name, *design.assets[name].fade_keys)


def _changes_fading(design: Design, name: str, path: str, is_of_life: bool) -> bool:
    """An asset that fades does so by its age and life, and starts afresh only if it has a price."""
    asset = design.assets[name]
    if not _fades(design, name):
        return False
    if is_of_life:
        return True
    sized = paths.replace(design, {f"assets.{name}.{key}": 1 for key in asset.size_keys})
    stated, priced = (paths.replace(sized, values).assets[name].is_renewed() for values in ({}, {path: 1}))
    return bool(priced and not stated)


def _steers_dispatch(design: Design, path: str, rule: str, lowest: float) -> bool:
    """A price steers where there is a choice between suppliers, and nothing is exported at a negative one.

    Starts against fuel are no such choice: a fuel price is repriced on the design's own commitment, unless
    that was made at a price of 0.
    """
    plant, value = design.plant(), paths.get(design, path)
    links, gensets = plant.of(Link), plant.of(Thermal)
    if rule == "fuel":
        return bool(gensets and (links or value == 0 or _reorders_gensets(design, path)))
    if rule == "imports":
        return len(links) + len(gensets) > 1 or any(link.import_periods for link in links.values())
    if rule == "exports":
        return len(links) > 1 or min(lowest, value) < 0 or any(link.export_periods for link in links.values())
    assert rule == "merit_order", rule
    return paths.split(path)[1] in (*links, *gensets)


def cases_changed(design: Design, path: str) -> tuple[Case, ...]:
    """The cases whose ledger a physical path can change."""
    table, *rest = paths.split(path)
    if table == "uncertainty":
        return cases_changed(design, rest[0])

    def changes(case: Case) -> bool:
        if table == "assets":
            return rest[0] in design.case(case)
        if table in ("operation", "baseline_operation"):
            return table == design.rules_table(case)
        if table != "load" and paths.declared(design, path).get("rule") == "scales":
            return any(getattr(part, "resource", None) == table for part in design.plant(case).parts.values())
        return True

    return tuple(filter(changes, design.cases()))


def needs_refit(design: Design, path: str) -> bool:
    """Whether another value at a path can change how files are read or fitted."""
    declared = paths.declared(design, path)
    shapes = declared["moves"] != "money" and declared.get("rule") != "scales"
    return declared.get("rule") == "reading" or (paths.split(path)[0] in RESOURCE_TABLES and shapes)


def cases_simulated(design: Design, event: str) -> tuple[Case, ...]:
    """The cases whose flows of energy an event can change."""
    drawn = {path: 2.0 for path in design.uncertainty if path.startswith(f"events.{event}.")}
    severities = paths.replace(design, drawn).events[event].severities()  # any draw may be other than 0

    def changes(name: str, asset: Asset, effects: Effects) -> bool:
        if effects.ends_project or effects.factors.given("load", "end_uses") or asset.arrives_with == event:
            return True
        if effects.fuel_cut_days and isinstance(asset.part(), Thermal):
            return True
        is_felt = effects.repair_days or not effects.rebuilt or _fades(design, name)
        return named(effects.stop_days | (effects.damage if is_felt else {}), name, asset) is not None

    def is_changed(case: Case) -> bool:
        return any(changes(*asset, effects) for asset in design.case(case).items() for effects in severities)

    return tuple(filter(is_changed, design.cases()))


def physical_inputs(design: Design, drawn: Iterable[str]) -> list[str]:
    """Those of some drawn paths that change the ledger."""
    lowest = {path: spread.bounds()[0] for path, spread in design.uncertainty.items()}
    return [path for path in drawn if needs_simulation(design, path, lowest.get(path, -math.inf))]
