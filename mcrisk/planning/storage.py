"""Batteries and hydrogen. Each ends the planned hours as full as it began them."""

import numpy as np

from mcrisk.design.assets import Battery, Hydrogen
from mcrisk.planning.linear import Linear
from mcrisk.planning.model import Model, TwoWay
from mcrisk.plant import hydrogen


def add_battery(model: Model, name: str, battery: Battery) -> None:
    """level = kept × level before + η_in × charge − discharge / η_out (Lemiale et al. 2019, eq. 8 and 9)."""
    program, up = model.program, model.year.up(name, battery)
    capacity_kwh = model.sizes.of(name, "capacity_kwh")
    rated_kw = capacity_kwh * battery.c_rate if battery.power_kw is None else model.sizes.of(name, "power_kw")
    efficiency, limits = model.converter(name, battery)
    into, out_of = efficiency * battery.charge_efficiency, efficiency * battery.discharge_efficiency
    kept = (1 - battery.self_discharge_per_day) ** (1 / 24) if up.any() else 1.0
    most_kw = program.span(rated_kw)[1] * up
    charge_kw, discharge_kw = model.hourly(most_kw), model.hourly(most_kw)
    # Only one of the two flows in an hour, so one constraint limits both. The level may imply the rating.
    fills_within_the_hour = (
        battery.power_kw is None and battery.c_rate * into >= battery.depth_of_discharge + 1 - kept
    )
    for limit in limits if fills_within_the_hour else (rated_kw, *limits):
        program.at_most(charge_kw + discharge_kw, limit)
    usable_kwh = model.hourly(capacity_kwh * battery.depth_of_discharge)
    level_kwh = usable_kwh + capacity_kwh * (1 - battery.depth_of_discharge)
    program.equal(level_kwh, level_kwh.before() * kept + charge_kw * into - discharge_kw / out_of)
    _enter(model, name, TwoWay(charge_kw, discharge_kw, into * out_of))
    model.columns[f"{name}.level_kwh"] = level_kwh
    model.hold_ready(discharge_kw, [rated_kw, usable_kwh.before() * out_of, *limits], up)
    model.parts[f"{name}.drawn"].append(discharge_kw / out_of)


def add_hydrogen(model: Model, name: str, plant: Hydrogen) -> None:
    """A delivery is drawn from what the tank holds as its hour begins."""
    program, up, sizes = model.program, model.year.up(name, plant), model.sizes
    efficiency, limits = model.converter(name, plant)
    kg_per_kwh = efficiency * hydrogen.filling_efficiency(plant) / hydrogen.KWH_PER_KG
    kwh_per_kg = efficiency * plant.fuel_cell_efficiency * plant.tank_out_efficiency * hydrogen.KWH_PER_KG
    cell_limits = [sizes.of(name, "fuel_cell_kw"), *limits]
    charge_kw = model.within([sizes.of(name, "electrolyser_kw"), *limits], up)
    discharge_kw = model.within(cell_limits, up)
    level_kg = model.hourly(sizes.of(name, "tank_kg"))
    left_kg = level_kg.before()
    if plant.deliveries and plant.serves_in(model.design.plan.year):
        delivered_kg = _deliveries(model, name, plant)
        left_kg -= delivered_kg / plant.tank_out_efficiency
        program.at_most(0.0, left_kg)
        model.ledger[f"{name}.delivered_kg"] = model.columns[f"{name}.delivered_kg"] = delivered_kg
    program.equal(level_kg, left_kg + charge_kw * kg_per_kwh - discharge_kw / kwh_per_kg)
    _enter(model, name, TwoWay(charge_kw, discharge_kw, kg_per_kwh * kwh_per_kg))
    model.columns[f"{name}.level_kg"] = level_kg
    if plant.surplus_only:
        model.parts["from_surplus"].append(charge_kw)
    if plant.fuel_cell_kw:
        model.hold_ready(discharge_kw, [*cell_limits, left_kg * kwh_per_kg], up)


def _deliveries(model: Model, name: str, plant: Hydrogen) -> Linear:
    daily_kg = np.bincount([d.hour for d in plant.deliveries], [d.kg for d in plant.deliveries], 24)
    due_kg, weight = daily_kg[model.year.hours % 24], model.year.weight
    drawn_kg = daily_kg.max() / plant.tank_out_efficiency
    advice = (
        f"The largest draws {drawn_kg:.4g} kg at once, and the tank holds at most {plant.tank_kg:g} kg."
        if drawn_kg > plant.tank_kg
        else "Allow a larger electrolyser or tank, or more supply."
    )
    missed_kg = model.shortfall(
        f"assets.{name}.deliveries",
        model.count,
        lambda kg: (
            f"at least {kg.sum() * weight:,.0f} of {365 * daily_kg.sum():,.0f} kg a year are missed. {advice}"
        ),
    )
    model.program.at_most(missed_kg, due_kg)
    return due_kg - missed_kg


def _enter(model: Model, name: str, store: TwoWay) -> None:
    model.two_way.append(store)
    model.parts["charge"].append(store.takes)
    model.parts["discharge"].append(store.gives)
    model.ledger |= {f"{name}.kwh": store.gives, f"{name}.charge_kwh": store.takes}
    model.columns |= {f"{name}.discharge_kw": store.gives, f"{name}.charge_kw": store.takes}
