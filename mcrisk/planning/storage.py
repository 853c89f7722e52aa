"""Storage. Each store ends the planned hours as full as it began them."""

import numpy as np

from mcrisk.parts import Offtake, Store
from mcrisk.planning.linear import Linear, linear
from mcrisk.planning.model import Model, TwoWay


def add_store(model: Model, name: str, store: Store) -> None:
    """SOC = kept × SOC before + η_in × charge − discharge / η_out (Lemiale et al. 2019, eq. 8 and 9).

    The state of charge, SOC, is in the store's own unit. Offtake is drawn as an hour begins, before inflow.
    """
    program, up, (efficiency, limits) = model.program, model.year.up(name), model.converter(name, store)
    if store.is_stock:
        _add_stock(model, name, store, efficiency, limits)
        return
    into = efficiency * store.charge_efficiency / store.kwh_per_unit
    efficiency *= _best_share(store)
    out_of = efficiency * store.discharge_efficiency * store.kwh_per_unit
    kept = (1 - store.self_discharge_per_day) ** (1 / 24) if up.any() else 1.0
    charge_kw, discharge_kw = _powers(
        model, name, store, limits, (store.depth_of_discharge + 1 - kept) / into
    )
    capacity = model.sizes.of(name, "capacity")
    usable = model.hourly(capacity * store.depth_of_discharge)
    soc, gained = usable + capacity * (1 - store.depth_of_discharge), linear(0.0)
    if (
        store.offtake
        and store.offtake.timetable
        and model.plant.assets[name].serves_in(model.design.plan.year)
    ):
        gained -= _deliveries(model, name, store.offtake, store.capacity) / store.offtake.efficiency
        program.at_most(0.0, usable.before() + gained)
    if store.backup_share and model.plant.assets[name].serves_in(model.design.plan.year):
        program.at_most(capacity * (store.depth_of_discharge * store.backup_share), usable)
    inflow_kw = model.year.series(name, store.inflow_kw) if store.inflow_kw else np.zeros(model.count)
    gained += inflow_kw / store.kwh_per_unit
    gained -= _drained_kw(model, name, store, inflow_kw) / store.kwh_per_unit
    offered = gained
    if store.inflow_kw:
        model.ledger[f"{name}.spilt_kwh"] = model.columns[f"{name}.spill_kw"] = spill_kw = model.hourly(
            inflow_kw
        )
        gained = gained - spill_kw / store.kwh_per_unit
    program.equal(soc, soc.before() * kept + gained + charge_kw * into - discharge_kw / out_of)
    if store.basin is not None and store.charge_kw:
        below = model.hourly(store.basin)  # what leaves the store gathers there, and the rest flows on
        program.at_most(below + soc, below.before() + soc.before() + inflow_kw / store.kwh_per_unit)
    limits += _turbine_limits(model, name, store, inflow_kw, discharge_kw)
    model.two_way.append(TwoWay(charge_kw, discharge_kw, into * out_of))
    model.flows["charge"].append(charge_kw)
    model.flows["discharge"].append(discharge_kw)
    model.ledger |= {f"{name}.kwh": discharge_kw, f"{name}.charge_kwh": charge_kw}
    own = {"discharge_kw": discharge_kw, "charge_kw": charge_kw, f"level_{store.unit}": soc}
    model.columns |= {f"{name}.{column}": values for column, values in own.items()}
    model.flows[f"{name}.drawn"].append(discharge_kw / (efficiency * store.discharge_efficiency))
    if store.generates:
        model.ledger[f"{name}.drawn_kwh"] = model.total(f"{name}.drawn")
    if store.offtake and store.offtake.surplus_only:
        model.flows["from_surplus"].append(charge_kw)
    if store.discharge_kw:
        held_kwh = (usable.before() + offered) * out_of
        model.hold_ready(discharge_kw, [model.sizes.of(name, "discharge_kw"), held_kwh, *limits], up)


def _best_share(store: Store) -> float:
    """The best efficiency on a store's own curve, over that at its rating."""
    if not (store.curve and store.discharge_kw):
        return 1.0
    grid_kw, _, fed_kw = store.curve()
    return float((grid_kw[fed_kw > 0] / fed_kw[fed_kw > 0]).max())


def _drained_kw(model: Model, name: str, store: Store, inflow_kw: np.ndarray) -> Linear:
    """With an inflow, as much of that as is lost. Without one, charging must make up for the loss."""
    drain_kw = store.drain_kw * model.year.up(name)
    if inflow_kw.any() or not drain_kw.any():
        return linear(np.minimum(drain_kw, inflow_kw))

    def says(short_kw: np.ndarray) -> str:
        return (
            f"{short_kw.sum() / drain_kw.sum():.0%} of its own losses cannot be made up. Let it charge more."
        )

    short_kw = model.shortfall(f"assets.{name}", model.count, says)
    model.program.at_most(short_kw, drain_kw)
    return drain_kw - short_kw


def _turbine_limits(
    model: Model, name: str, store: Store, inflow_kw: np.ndarray, output_kw: Linear
) -> list[Linear]:
    """One of a known size that holds nothing back gives just what it would in a run."""
    if store.inflow_kw:
        rated_kw = model.sizes.of(name, "discharge_kw")
        least_kw = model.program.span(rated_kw)[0]
        passed_kw = linear(np.minimum(store.passed_kw(inflow_kw), least_kw) * model.year.up(name))
        model.flows["passed"].append(passed_kw)
        if not store.capacity and rated_kw.is_known:
            model.program.at_most(output_kw, passed_kw)
            return [passed_kw]
    if store.curve:
        model.notes.append(
            f"The turbine of {name} has the best efficiency of its largest size at every flow, and no least "
            "flow. That overstates its output, and favours a large turbine."
        )
    return []


def _powers(model: Model, name: str, store: Store, limits: list[Linear], filling: float) -> list[Linear]:
    """Charge and discharge. `filling` is the kW that fill a unit of capacity within an hour."""
    sizes, up, sides = model.sizes, model.year.up(name), ("charge_kw", "discharge_kw")
    rating, other = (sizes.terms(name, side) for side in sides)
    if not store.short_term or (rating != other).any():
        return [model.within([sizes.of(name, side), *limits], up) for side in sides]
    # Only one of the two flows in an hour, so one constraint limits both. The capacity may imply the rating.
    rated_kw = sizes.of(name, "charge_kw")
    is_implied = (rating >= filling * sizes.terms(name, "capacity")).all()
    charge_kw, discharge_kw = (model.hourly(model.program.span(rated_kw)[1] * up) for _ in sides)
    for limit in limits if is_implied and not store.generates else (rated_kw, *limits):
        model.program.at_most(charge_kw + discharge_kw, limit)
    return [charge_kw, discharge_kw]


def _add_stock(model: Model, name: str, store: Store, efficiency: float, limits: list[Linear]) -> None:
    """Output up to its rating, within a year's fuel."""
    limits, up = [model.sizes.of(name, "discharge_kw"), *limits], model.year.up(name)
    output_kw = model.ledger[f"{name}.kwh"] = model.columns[f"{name}.kw"] = model.within(limits, up)
    model.flows["stock"].append(output_kw)
    drawn_kw = model.ledger[f"{name}.drawn_kwh"] = output_kw / (efficiency * store.discharge_efficiency)
    if np.isfinite(store.capacity):
        model.program.at_most(model.yearly(drawn_kw), model.sizes.of(name, "usable_kwh"))
    model.hold_ready(output_kw, limits, up)


def _deliveries(model: Model, name: str, offtake: Offtake, most_kg: float) -> Linear:
    daily_kg, weight = offtake.daily_kg(), model.year.weight
    due_kg, drawn_kg = daily_kg[model.year.hours % 24], daily_kg.max() / offtake.efficiency
    advice = "Allow a larger electrolyser or tank, or more supply."
    if drawn_kg > most_kg:
        advice = f"The largest draws {drawn_kg:.4g} kg at once, and the tank holds at most {most_kg:g} kg."

    def says(kg: np.ndarray) -> str:
        return (
            f"at least {kg.sum() * weight:,.0f} of {365 * daily_kg.sum():,.0f} kg a year are missed. {advice}"
        )

    missed_kg = model.shortfall(f"assets.{name}.deliveries", model.count, says)
    model.program.at_most(missed_kg, due_kg)
    model.ledger[f"{name}.delivered_kg"] = model.columns[f"{name}.delivered_kg"] = due_kg - missed_kg
    return due_kg - missed_kg
