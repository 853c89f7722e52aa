"""What a reader should know before trusting a result."""

from collections.abc import Iterator
from typing import Any

from mcrisk import plausibility
from mcrisk.design import Design
from mcrisk.finance.ledger import Ledgers
from mcrisk.montecarlo.study import Study
from mcrisk.parts import Link, Thermal
from mcrisk.plausibility import events, operation
from mcrisk.plausibility.operation import Service
from mcrisk.risk.drivers import REST

FEWEST_TAIL_TRIALS = 10


def about_study(study: Study, of_risk: bool = True) -> list[str]:
    """Warnings that the design and its files give. Those `of_risk` matter only where it is measured."""
    design = [*(_design(study) if of_risk else ()), *_uncounted_co2(study.design)]
    doubts = plausibility.as_warnings(study.design, plausibility.about_design(study))
    return list(dict.fromkeys([*doubts, *study.design.origin.notes, *study.weather.warnings, *design]))


def _design(study: Study) -> Iterator[str]:
    design = study.design
    breaks_down = any(asset.forced_outage_rate for asset in design.assets.values())
    moves, is_struck = design.price_paths.random(), design.has_random_events()
    if not (study.weather.is_random or design.uncertainty or breaks_down or moves or is_struck):
        yield "Nothing in this design is random, so all trials are the same and the risk is not measured."
    elif not (design.uncertainty or moves or any(map(design.moves_prices, design.events))):
        yield (
            "Prices and costs are taken as certain, so the spread is too narrow: "
            "state what is not known under [uncertainty]."
        )
    if design.simulation.repeat_year:
        yield "simulation.repeat_year repeats one drawn year, which overstates the weather's risk."
    if design.simulation.fixed_baseline:
        yield "simulation.fixed_baseline parts the two cases' weather, which overstates the risk."
    plant = design.plant()
    if design.price_paths.fuel and not plant.of(Thermal):
        yield "price_paths.fuel has no effect: it moves the gensets' fuel, and there is no genset."
    elif design.price_paths.fuel and plant.of(Link):
        yield (
            "price_paths.fuel reprices the fuel burnt: the choice between gensets and imports "
            "stays as it is at the year-0 price."
        )
    if design.price_paths.imports and plant.of(Thermal):
        yield (
            "price_paths.imports reprices the energy bought: the choice between gensets and imports "
            "stays as it is at the year-0 price."
        )
    has_choice = bool(plant.of(Thermal)) and bool(plant.of(Link))
    for name, event in design.events.items():
        if has_choice and any(effects.factors.given("fuel", "imports") for effects in event.severities()):
            yield f"events.{name}.factors moves prices, but not the choice between gensets and imports."
    if design.risk.event_trials and not design.events:
        yield "risk.event_trials has no effect without [events]."
    for key in design.risk.given("dscr_covenant", "default_limit") if not design.may_borrow() else ():
        yield f"risk.{key} has no effect without finance.debt_share or [loans]."


def _uncounted_co2(design: Design) -> Iterator[str]:
    is_an_aim = "co2" in design.optimise.model_dump_json(exclude_unset=True)
    asked, gensets = is_an_aim or design.finance.given("carbon_price_per_t"), design.plant().of(Thermal)
    silent = [n for n in gensets if not (gensets[n].in_litres or design.assets[n].given("co2_kg_per_kwh"))]
    if asked and silent:
        yield f"The CO₂ of {', '.join(silent)} counts as 0: give co2_kg_per_kwh beside cost_curve."


def about_ledgers(design: Design, ledgers: Ledgers, where: str = "") -> list[str]:
    """Warnings that the simulated years give."""
    found: list[str] = []
    for case, ledger in ledgers.items():
        service = Service.of(ledger)
        for about in (about_unserved, about_dumped, about_battery):
            found += about(design, case, service, where)
    return found


def about_unserved(design: Design, case: str, service: Service, where: str) -> Iterator[str]:
    """Warn of a case that leaves much of the load unserved, over its lifetime or in some years."""
    priced = design.finance.lost_load_per_mwh or "finance.lost_load_per_mwh" in design.uncertainty
    share = service.share(service.unserved_kwh)
    has_tariff = design.finance.given("price_per_mwh") or "finance.price_per_mwh" in design.uncertainty
    if share and not (priced or has_tariff or design.has_own_tariffs()):
        yield (
            f"The {case} leaves {service.unserved_kwh.mean():,.0f} kWh a year unserved{where}, which only "
            "lowers its bill: without a tariff, give finance.lost_load_per_mwh to value it."
        )
    elif share > operation.MUCH_OF_THE_LOAD:
        unpriced = "" if priced else " Only its lost sales are counted."
        yield f"The {case} leaves {share:.1%} of the load unserved{where}.{unpriced}"
    yield from plausibility.as_warnings(design, operation.short_years(design, case, service, where))


def about_dumped(design: Design, case: str, service: Service, where: str) -> list[str]:
    """Warn of a rule that has the gensets make more than can be used."""
    return plausibility.as_warnings(design, operation.wind_backing(design, case, service, where))


def about_battery(design: Design, case: str, service: Service, where: str) -> list[str]:
    """Warn of a rule that wastes a battery."""
    return plausibility.as_warnings(design, operation.wasted_battery(design, case, service, where))


def about_trials(design: Design, varies: bool) -> Iterator[str]:
    """Warn where the worst trials are too few for the intervals of the tail's measures."""
    needed = round(FEWEST_TAIL_TRIALS / (1 - design.risk.confidence))
    if varies and design.simulation.trials < needed:
        yield (
            f"{design.simulation.trials:,} trials are too few for the value at risk, the CVaR and the safe "
            f"values, whose intervals are then too narrow. Run {needed:,} or more."
        )


def about_run(design: Design, summary: dict[str, Any], years: Any) -> Iterator[str]:
    """Warnings that the outcome gives. `years` is the table of years.csv."""
    for case, rows in years.groupby("case", sort=False):
        if (missed_kg := rows["hydrogen_missed_kg"].mean()) > 0.01 * rows["hydrogen_delivered_kg"].mean():
            yield f"The {case} misses {missed_kg:,.0f} kg of hydrogen deliveries a year."
    yield from plausibility.as_warnings(design, events.cheap_cover(design, summary["events"]))
    yield from about_trials(design, summary["metrics"]["npv"]["std"] > 0)
    if all(asset.status == "existing" for asset in design.assets.values()) and not design.baseline_operation:
        yield "No asset is new or retired, so the project is its own baseline: see system_npv."


def about_sampling(design: Design, summary: dict[str, Any]) -> Iterator[str]:
    """A note where Sobol points would spare much simulating, unless the design has chosen."""
    drivers = [driver["share"] for driver in summary["drivers"] if driver["name"] != REST]
    if sum(drivers) > 0.75 and not design.simulation.given("sampling"):
        yield (
            'The uncertain inputs make most of the risk, so simulation.sampling = "sobol" would reach this '
            "precision with far fewer lifetimes."
        )
