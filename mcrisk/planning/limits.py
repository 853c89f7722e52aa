"""What the whole system must keep to: the operator's rules, the reserve margin and the yearly caps."""

from collections.abc import Callable

import numpy as np

from mcrisk.parts import Source
from mcrisk.planning.linear import Linear, add, linear
from mcrisk.planning.model import Model
from mcrisk.planning.pricing import Measures
from mcrisk.simulation.thermal_floor import floor_kw

CONSTRAINTS = "optimise.constraints"


def _every_hour(model: Model, key: str, needed_kw: Linear, held_kw: Linear) -> None:
    hours = model.year.hours

    def says(short_kw: np.ndarray) -> str:
        day = hours[short_kw.argmax()] // 24 + 1
        count = np.sum(short_kw > 1e-6)
        return (
            f"at best it is missed in {count:,} of {len(hours):,} hours, by up to {short_kw.max():,.4g} kW "
            f"(day {day}). Ease it, or allow more firm capacity."
        )

    model.program.at_most(needed_kw - model.shortfall(key, model.count, says), held_kw)


def add_rules(model: Model) -> None:
    """The rules of [operation], and the reserve margin."""
    rules, load_kw, genset_kw = model.design.operation, model.year.load_kw, model.total("genset")

    def force(key: str, needed_kw: Linear) -> None:
        fleet_kw = model.total("fleet")
        if needed_kw.is_known and fleet_kw.is_known:  # as in a run, gensets give what they can
            needed_kw = linear(np.minimum(needed_kw.constant, fleet_kw.constant))
        _every_hour(model, key, needed_kw, genset_kw)

    if rules.reserve == "wind_backing":
        force("operation.reserve", model.total("backing"))
    if rules.max_renewable_share < 1:
        force("operation.max_renewable_share", linear((1 - rules.max_renewable_share) * load_kw))
    if rules.min_thermal_kw:
        force("operation.min_thermal_kw", linear(_floor_kw(model)))
    if rules.reserve == "headroom":
        _every_hour(model, "operation.reserve", _reserve_kw(model), model.total("spare"))
    if (margin := model.design.plan.reserve_margin) is not None:
        served_kw = model.total("load", "catch_up") - model.total("unserved", "deferred")
        held_kw = model.total("renewable", "fleet", "available")
        _every_hour(model, "plan.reserve_margin", served_kw * (1 + margin), held_kw)
    if model.flows["from_surplus"]:
        surplus_kw = model.total("renewable")
        if surplus_kw.is_known:
            surplus_kw = linear(np.maximum(surplus_kw.constant - load_kw, 0))
        else:
            model.notes.append(
                "While sources are sized, surplus_only keeps an electrolyser within their whole output, "
                "not within what the load leaves of it."
            )
        model.program.at_most(model.total("from_surplus"), surplus_kw)


def _floor_kw(model: Model) -> np.ndarray:
    """Whether the renewables are ample can be known only of those whose size is."""
    rules = model.design.operation
    if rules.ample_hours is not None and model.sizes.chosen:
        model.notes.append(
            "min_thermal_kw lifts only where the renewables are ample at their smallest sizes."
        )
    least_kw = model.program.span(model.total("renewable", "passed"))[0]
    return floor_kw(rules, model.year.load_kw, least_kw)[0]


def _reserve_kw(model: Model) -> Linear:
    """The operating reserve that is asked for. Curtailed output needs none."""
    rules, load_kw, sources = model.design.operation, model.year.load_kw, model.total("renewable")
    shares = {name: rules.reserve_share(name, model.plant.assets[name]) for name in model.plant.of(Source)}
    at_risk_kw = add(model.columns[f"{name}.kw"] * share for name, share in shares.items())
    if sources.is_known:
        share_at_risk = at_risk_kw.constant / np.maximum(sources.constant, 1e-9)
        at_risk_kw -= model.total("curtailed") * share_at_risk
    elif any(shares.values()):
        at_risk_kw -= model.total("curtailed") * max(shares.values())
        model.notes.append(
            "While sources are sized, the reserve covers their output that is not curtailed, and the "
            "curtailment is taken from the source with the largest reserve share."
        )
    needed_kw, for_load_kw = model.hourly(), rules.reserve_load_share * load_kw
    for need in (for_load_kw, for_load_kw + at_risk_kw, *model.flows["largest"]):
        model.program.at_most(need, needed_kw)
    return needed_kw


def add_caps(model: Model, measures: Measures) -> None:
    """Lost load, curtailment and thermal share (Lemiale et al. 2019, eq. 3 and 5), and the other limits."""
    limits, load_kwh = model.design.optimise.constraints, model.year.load_kw.sum()

    def cap(key: str, excess: Linear, says: Callable[[float], str]) -> Linear:
        excess -= model.shortfall(key, 1, lambda short: says(short[0]))
        model.program.at_most(excess, 0.0)
        return excess

    unserved_kwh = model.total("unserved").sum()
    if (index := limits.min_reliability_index) is not None:
        cap(
            f"{CONSTRAINTS}.min_reliability_index",
            unserved_kwh - (1 - index) * load_kwh,
            lambda kwh: f"{index:g} is out of reach; the most is {_down(index - kwh / load_kwh)}.",
        )
    if (clean := limits.min_renewable_fraction) is not None:
        # What gensets dump counts too, or dumping it in place of curtailing would look clean.
        fossil_kwh = model.total("genset", "import").sum()
        cap(
            f"{CONSTRAINTS}.min_renewable_fraction",
            fossil_kwh - (load_kwh - unserved_kwh) * (1 - clean),
            lambda kwh: f"{clean:g} is out of reach; the most is about {_down(clean - kwh / load_kwh)}.",
        )
    if (thermal := model.design.plan.max_thermal_share) is not None:
        cap(
            "plan.max_thermal_share",
            model.total("genset").sum() - thermal * load_kwh,
            lambda kwh: f"{thermal:g} is out of reach; the least is {_up(thermal + kwh / load_kwh)}.",
        )
    if (spilt := limits.max_curtailed_fraction) is not None and spilt < 1:
        lost_kwh = model.total("curtailed", "clipped", "dumped").sum()
        model.over_curtailment_cap = cap(
            f"{CONSTRAINTS}.max_curtailed_fraction",
            lost_kwh - model.total("renewable", "clipped").sum() * spilt,
            lambda kwh: (
                f"{spilt:g} is out of reach by at least {kwh * model.year.weight:,.0f} kWh a year. "
                "Raise it, or allow smaller sources or more storage."
            ),
        )
    for key, most, amount, unit in (
        ("max_co2_t_per_year", limits.max_co2_t_per_year, measures.co2_t_per_year, 1.0),
        ("max_capex", limits.max_capex, measures.capex, model.money_unit),
    ):
        if most is not None:
            cap(f"{CONSTRAINTS}.{key}", (amount - most) / unit, _least(most, unit))


def _least(most: float, unit: float) -> Callable[[float], str]:
    return lambda more: (
        f"{most:,.10g} is out of reach; the least is {np.ceil(most + (more - 1e-6) * unit):,.0f}."
    )


# Rounded so that the figure in a message can be written into the design.
def _down(share: float) -> str:
    return f"{np.floor(share * 1e4 + 1e-6) / 1e4:g}"


def _up(share: float) -> str:
    return f"{np.ceil(share * 1e4 - 1e-6) / 1e4:g}"
