"""Gensets: a merit order, or units that are committed."""

import numpy as np

from mcrisk.parts import Thermal
from mcrisk.planning.linear import Linear, add, linear
from mcrisk.planning.model import Model

# Tangents to a bent fuel curve, from the minimum load to full load.
TANGENTS = 4


def add_genset(model: Model, name: str, genset: Thermal) -> None:
    """Power runs at some points of the fuel curve: output = Σ running kW × load share, and so for fuel."""
    design, size_kw = model.design, model.sizes.of(name, "capacity_kw")
    if not (genset.count and genset.capacity_kw):
        return
    if not size_kw.is_known:
        genset = _one_size(model, name, genset)
    ready_kw = _ready_kw(model, name, genset, size_kw)
    shares, fuel = _curve(model, genset)
    whole = design.plan.unit_commitment and size_kw.is_known
    if whole or genset.must_run or design.operation.reserve == "headroom":
        points = [model.hourly() for _ in shares]
        running_kw = add(points)
        (model.program.equal if genset.must_run else model.program.at_most)(running_kw, ready_kw)
        output_kw, burnt = (add(p * v for p, v in zip(points, row, strict=True)) for row in (shares, fuel))
        model.flows["spare"].append(running_kw - output_kw)
        _commit(model, name, genset, running_kw / genset.capacity_kw, whole)
    else:
        running_kw, output_kw, burnt = _merit_order(model, genset, ready_kw, shares, fuel)
    model.flows["genset"].append(output_kw)
    model.flows["fleet"].append(ready_kw)
    model.columns[f"{name}.kw"] = output_kw
    hours = running_kw / genset.capacity_kw
    model.ledger |= {f"{name}.kwh": output_kw, f"{name}.fuel": burnt, f"{name}.hours": hours}


def _one_size(model: Model, name: str, largest: Thermal) -> Thermal:
    """Costs by the hour and by the start belong to one size of unit: the stated one, if there is one."""
    stated = model.stated.plant().of(Thermal)[name]
    unit = stated if stated.capacity_kw else largest
    model.notes.append(
        f"The size of {name} is chosen, so it is never committed as whole units, and a kW of it runs at the "
        f"cost of a kW of a {unit.capacity_kw:g} kW unit. To commit it, choose its count instead."
    )
    return unit


def _ready_kw(model: Model, name: str, genset: Thermal, size_kw: Linear) -> Linear:
    """The capacity in service. Each unit has the breakdowns and maintenance that it has in a run."""
    program, count = model.program, model.sizes.of(name, "count")
    asset, ups = model.plant.assets[name], model.year.units_up(name, genset.count)
    if count.is_known:
        return size_kw * np.sum(ups, axis=0)
    if not (asset.forced_outage_rate or asset.maintenance):
        return count * (genset.capacity_kw * ups[0])
    owned = [linear(1.0)]
    for _ in ups:
        owned.append(program.variables(1, owned[-1], whole=True))
    program.equal(count, add(owned[1:]))
    return add(unit * up for unit, up in zip(owned[1:], ups, strict=True)) * genset.capacity_kw


def _curve(model: Model, genset: Thermal) -> tuple[np.ndarray, np.ndarray]:
    """Load shares, and the fuel an hour of a running kW at each. Straight lines between them are never
    above the true curve, so no dispatch is cheaper than the plan."""
    rules, unit_kw = model.design.operation, genset.capacity_kw
    if rules.linear_cost_curve is not None:
        fleet_kw = sum(g.count * g.capacity_kw for g in model.plant.of(Thermal).values())
        idle, per_mw = rules.linear_cost_curve
        return np.array([0.0, 1.0]), idle / fleet_kw + np.array([0.0, per_mw / 1e3])
    a, b, c = genset.fuel_per_hour
    least = 1.0 if rules.strategy == "rated_power" else genset.min_load
    shares, below = np.unique([least, 1.0]), np.zeros(1)
    if c and least < 1:
        touching, width = np.linspace(least, 1, TANGENTS, retstep=True)
        shares = np.array([least, *(touching[:-1] + width / 2), 1.0])
        below = np.pad(np.full(TANGENTS - 1, c * (width * unit_kw / 2) ** 2), 1)
    return shares, np.maximum(a + b * shares * unit_kw + c * (shares * unit_kw) ** 2 - below, 0) / unit_kw


def _merit_order(
    model: Model, genset: Thermal, ready_kw: Linear, shares: np.ndarray, fuel: np.ndarray
) -> tuple[Linear, Linear, Linear]:
    """Running kW, output and fuel where any part of a unit may run: at its cheapest point first, then above.

    This is the general form solved by hand, and needs no constraint where the size is known.
    """
    shares, fuel = shares[shares > 0], fuel[shares > 0]
    fuel_price = model.design.finance.fuel_price(genset)
    per_kwh = (fuel * fuel_price + genset.opex_per_hour / genset.capacity_kw) / shares
    best = np.flatnonzero(per_kwh <= per_kwh.min() * (1 + 1e-12))[-1]
    widths, rises = (np.diff(row[best:], prepend=0) for row in (shares, fuel))
    steps = [model.hourly(ready_kw * width) for width in widths]
    burnt = add(step * slope for step, slope in zip(steps, rises / widths, strict=True))
    return steps[0] / widths[0], add(steps), burnt


def _commit(model: Model, name: str, genset: Thermal, running: Linear, whole: bool) -> None:
    """Starts and minimum times of identical units, counted together."""
    program = model.program
    if whole:
        on = model.committed[name] = model.hourly(genset.count, whole=True)
        program.equal(on, running)
        starts = model.ledger[f"{name}.starts"] = model.hourly(genset.count)
        stops = starts - on + on.before()
        program.at_most(0.0, stops)
        model.flows["starts"].append(starts)
        if genset.min_up_h > 1:
            # A breakdown ends a minimum run.
            program.at_most(starts.window(genset.min_up_h), on + down_lately(model, name, genset))
        if genset.min_down_h > 1 and not genset.must_run:
            program.at_most(stops.window(genset.min_down_h), model.sizes.of(name, "count") - on)
    if model.design.operation.reserve_largest_unit:
        any_on = model.hourly(1.0, whole=whole)
        program.at_most(running, any_on * genset.count)
        model.flows["largest"].append(any_on * genset.capacity_kw)


def down_lately(model: Model, name: str, genset: Thermal) -> np.ndarray:
    """How many units went out of service within the last minimum run."""
    ups = model.year.units_up(name, genset.count)
    failures = np.maximum(np.roll(ups, 1, axis=1) - ups, 0).sum(axis=0)
    return linear(failures).window(genset.min_up_h).constant
