"""State the whole program of a design."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.errors import InputError, Problem
from mcrisk.finance.discounting import discount_rate
from mcrisk.montecarlo.study import Study
from mcrisk.parts import FlexibleLoad, Link, Passive, Source, Store, Thermal
from mcrisk.planning import gensets, interconnectors, limits, pricing, sources, storage
from mcrisk.planning.linear import Linear, add, linear
from mcrisk.planning.model import SUPPLIES, USES, Model
from mcrisk.planning.pricing import Measures
from mcrisk.planning.sizes import planned

# By kind of part. Sources are added together.
_ADDERS: dict[type, Callable[[Model, str, Any], None]] = {
    Thermal: gensets.add_genset,
    Store: storage.add_store,
    Link: interconnectors.add_link,
    FlexibleLoad: interconnectors.add_flexible_load,
}
# Present cost, in the model's unit of money, of a planned kWh that need not have moved. Among equal plans it
# picks the quiet one.
_TIE_BREAK = 1e-5


def _problems(design: Design) -> Iterator[Problem]:
    """Where [plan] does not fit the rest of the design."""
    plan = design.plan
    if plan.year > design.finance.years:
        what = f"{plan.year} is past the horizon of {design.finance.years} years"
        yield Problem("plan.year", what, "Count years from 1, not by the calendar.")
    if discount_rate(design) is None:
        what = "is missing, and the WACC depends on the size of a loan, which a plan cannot know"
        yield Problem("finance.discount_rate", what, "Give it for the plan: a run reports the WACC.")
    if not planned(design).of(Thermal):
        for name in plan.given("unit_commitment", "max_thermal_share"):
            yield Problem(f"plan.{name}", "has no effect without a genset", "Remove it.")
    elif plan.unit_commitment and design.operation.commitment == "linear":
        what = 'has no effect with operation.commitment = "linear"'
        yield Problem("plan.unit_commitment", what, "Remove one of the two.")


def build(study: Study) -> Model:
    """Least present cost, with supply equal to use in every hour (Lemiale et al. 2019, eq. 1 and 2)."""
    if problems := list(_problems(study.design)):
        raise InputError(problems).in_file(study.design.origin.label)
    model = Model(study)
    program, design = model.program, model.design
    model.flows["load"].append(linear(model.year.load_kw))
    sources.add_sources(model)
    for name, part in model.plant.parts.items():
        if not isinstance(part, Source | Passive):
            _ADDERS[type(part)](model, name, part)
    _add_lost_load(model)
    if len(model.total("genset").columns) > 2 * model.count:  # several rows read it: state the long sum once
        genset_kw = model.hourly()
        program.equal(genset_kw, model.total("genset"))
        model.flows["genset"] = [genset_kw]
    rules = design.operation
    pinned = any(units.must_run for units in model.plant.of(Thermal).values())
    if design.plan.unit_commitment or pinned or rules.reserve != "none":
        model.flows["dumped"].append(model.hourly(model.total("genset")))
    program.equal(model.total(*SUPPLIES), model.total(*USES))
    limits.add_rules(model)

    rates = pricing.of_flows(pricing.linear_finance(design), list(model.ledger))
    running = ([model.yearly(model.ledger[name]) * rate for rate in rates[name]] for name in rates)
    owning = model.sizes.measures()
    measures = Measures(*map(add, zip(owning, *running, strict=True)))
    model.money_unit = _money_unit(model, rates, owning.cost)
    limits.add_caps(model, measures)
    model.cost = measures.cost
    needless = model.total("discharge", "import", "genset", "deferred", "dumped", "clipped", "starts")
    model.tie_break = (needless + model.total("unserved", "clipped") * 3.0).sum() * _TIE_BREAK
    return model


def _money_unit(model: Model, rates: dict[str, Measures], owning: Linear) -> float:
    """The power of 1000 in which a typical kWh a year has a present cost of 0.1 to 100."""
    per_kwh = [abs(rate.cost) for name, rate in rates.items() if name.endswith("kwh") and rate.cost]
    load_kwh = model.year.load_kw.sum() * model.year.weight
    typical = np.median(per_kwh or [np.abs(model.program.span(owning)).max() / load_kwh])
    return float(1000.0 ** np.floor(np.log10(typical / 0.1) / 3 + 1e-9)) if typical else 1.0


def _add_lost_load(model: Model) -> None:
    """All load is served, unless the design caps or prices its loss."""
    design, year = model.design, model.year
    if design.optimise.constraints.min_reliability_index is not None or design.finance.lost_load_per_mwh:
        unserved_kw = model.hourly(year.load_kw)
    else:

        def says(short_kw: np.ndarray) -> str:
            share = short_kw.sum() / year.load_kw.sum()
            day = year.hours[np.argmax(short_kw > 1e-6)] // 24 + 1
            return (
                f"it cannot all be served: at least {short_kw.sum() * year.weight:,.0f} kWh a year "
                f"({100 * share:.3g} %) are lost, first on day {day}. Allow more plant, or set "
                f"{limits.CONSTRAINTS}.min_reliability_index or finance.lost_load_per_mwh."
            )

        unserved_kw = model.shortfall("load", model.count, says)
    model.program.at_most(unserved_kw + model.total("deferred"), year.load_kw)
    model.flows["unserved"].append(unserved_kw)
    model.ledger["unserved_kwh"] = unserved_kw
    for name, kw in year.end_uses_kw.items():
        model.ledger[f"{name}.shed_kwh"] = unserved_kw * (kw / np.maximum(year.load_kw, 1e-9))
