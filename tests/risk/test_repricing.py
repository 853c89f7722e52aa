"""Every number of some full designs gives the same drawn as set, and no ledger is wrongly kept."""

import numpy as np
import pytest
from designs import diesel, flat, geothermal

import mcrisk
from mcrisk.design import paths
from mcrisk.design.checks import varying_problems
from mcrisk.design.effects import cases_changed, is_fuel_price, needs_simulation
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.study import prepare, simulate_batch

LIFE = {"lifetime_years": 2.0, "opex_per_mwh": 2.0, "capex_fixed": 1e4, "opex_per_kw_year": 9.0}
CONVERTER = {"capacity_kw": 300, "capex_per_kw": 90, "opex_per_kw_year": 2, "lifetime_years": 2}
CURVE = {"cost_curve": None, "fuel_curve": [0.02, 0.25], "min_load": 0.3, "start_cost": 20}
CABLE = {"type": "cable", "import_kw": 300, "export_kw": 200, "capex_per_kw": 500, "losses": 0.05}
CABLE |= {"import_price_per_mwh": 290, "export_price_per_mwh": 30, "co2_kg_per_kwh": 0.2} | LIFE
WIND = {"type": "wind", "capacity_kw": 2500, "turbine": "vestas-v52-850", "capex_per_kw": 1500} | LIFE
BATTERY = {"type": "battery", "capacity_kwh": 900, "capex_per_kwh": 300, "cycle_life": 300} | LIFE
HYDROGEN = {"type": "hydrogen", "electrolyser_kw": 100, "tank_kg": 99, "electrolyser_capex_per_kw": 900}
HYDROGEN |= {"price_per_kg": 5, "deliveries": [{"hour": 9, "kg": 9}], "tank_capex_per_kg": 400} | LIFE
BIOMASS = {"type": "biomass", "capacity_kw": 50, "capex_per_kw": 900, "electricity_kwh_per_t": 900}
BIOMASS |= {"fuel_price_per_t": 60} | LIFE
FINANCE = {"years": 3, "fuel_price_per_l": 1.0, "carbon_price_per_t": 30, "tax_rate": 0.2, "inflation": 0.02}
FINANCE |= {"debt_share": 0.5, "interest_rate": 0.04, "debt_years": 2, "cost_of_equity": 0.1}
FINANCE |= {"discount_rate": None, "insurance": 0.01, "residual_share": 0.1, "lost_load_per_mwh": 900}
FINANCE |= {"depreciation_years": 2, "baseline_price_per_mwh": 240, "tax_losses": "carry_forward"}
WEATHER = {"weibull_shape": 2, "weibull_scale_ms": 8, "mean_hourly_change_ms": 1}
ONE = diesel(**CURVE, **LIFE, overhaul_interval_h=3000, overhaul_cost=1e4, age_years=1, capex_per_kw=400)
DESIGNS = {
    "stores": {
        "diesel": ONE,
        "wind": WIND | {"converter": CONVERTER, "capex_reference_kw": 500, "capex_exponent": 0.2},
        "geo": geothermal(capacity_kw=900, **LIFE),
        "battery": BATTERY | {"converter": CONVERTER},
        "h2": HYDROGEN,
        "wood": BIOMASS,
        "flexible": {"type": "flexible_demand", "share": 0.1, "max_delay_h": 3, "opex_per_mwh": 5},
    },
    "ageing": {
        "old": diesel(**CURVE, status="retired"),
        "link": CABLE,
        "wind": WIND | {"degradation_per_year": 0.02},
        "battery": BATTERY | {"end_of_life_capacity": 0.7},
    },
    "cable": {"link": CABLE | {"status": "existing"}, "wind": WIND},
    "two fuels": {"a": diesel(**CURVE), "b": diesel(**CURVE, fuel_price_per_l=0.9), "wind": WIND},
}


def numbers(node, path=""):
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from numbers(child, f"{path}.{key}".lstrip("."))
    elif type(node) in (int, float):
        yield path, node


def outcome(study, design):
    draws = draw(design)
    ledgers = simulate_batch(study.of(design), draws)
    found = measure(design, ledgers, draws, ["npv", "equity_npv", "min_dscr", "lcoe_per_mwh"])
    return ledgers, np.concatenate(list(found.values()))


def same(one, other):
    return one.columns.keys() == other.columns.keys() and all((one[c] == other[c]).all() for c in one.columns)


@pytest.mark.parametrize("name", DESIGNS)
def test_every_number_is_simulated_where_it_must_be(name):
    price_paths = {
        "fuel": {"model": "mean_reverting", "volatility": 0.1, "half_life_years": 2, "factors": [1, 2]}
    }
    data = flat(DESIGNS[name], finance=FINANCE, wind=WEATHER, price_paths=price_paths)
    design = mcrisk.load_design(without_none(data))
    study = prepare(design)
    before, tried = outcome(study, design)[0], 0
    for path, value in numbers(design.model_dump(mode="json")):
        if list(varying_problems(design, path)):
            continue
        new = value + 1 if paths.number_type(design, path) is int else value * 0.7 or 0.01
        try:
            fixed = mcrisk.load_design(design, {path: new})
        except mcrisk.InputError:  # a key that this design has no use for
            continue
        ledgers, expected = outcome(study, fixed)
        physical, tried = needs_simulation(design, path, new), tried + 1
        committed = is_fuel_price(design, path) and not physical
        for case in set(design.cases()) - set(cases_changed(design, path) if physical else ()):
            assert committed or same(before[case], ledgers[case]), (path, case)
        drawn = mcrisk.load_design(design, {f"uncertainty.{path}": {"dist": "samples", "values": [new]}})
        assert outcome(study, drawn)[1] == pytest.approx(expected, rel=2e-3 if committed else 1e-9), path
    assert tried > 50


@pytest.mark.parametrize("name", ["stores", "ageing"])
def test_no_price_that_steers_least_cost_dispatch_is_only_repriced(name):
    finance = FINANCE | {"years": 2, "lost_load_per_mwh": 0}
    data = flat(DESIGNS[name], finance=finance, wind=WEATHER, operation={"strategy": "least_cost"})
    design = mcrisk.load_design(without_none(data))
    study = prepare(design)
    before, tried = outcome(study, design)[0]["project"], 0
    for path, value in numbers(design.model_dump(mode="json", exclude_unset=True)):
        is_idle = path.startswith("finance.") and not path.endswith(("_t", "_l", "_mwh"))
        if is_idle or list(varying_problems(design, path)) or needs_simulation(design, path):
            continue
        after, tried = (
            outcome(study, mcrisk.load_design(design, {path: value * 1.4}))[0]["project"],
            tried + 1,
        )
        assert same(before, after), path
    assert tried > 8


def without_none(node):
    return {k: without_none(v) for k, v in node.items() if v is not None} if isinstance(node, dict) else node


@pytest.mark.parametrize(
    ("name", "path", "lowest", "simulated"),
    [
        ("stores", "finance.fuel_price_per_l", 0, False),
        ("stores", "assets.diesel.fuel_price_per_l", 0, False),
        ("stores", "assets.battery.cycle_life", 0, False),
        ("stores", "uncertainty.assets.geo.capex_per_kw.high", 0, False),
        ("two fuels", "finance.fuel_price_factor", 0, False),
        ("two fuels", "finance.fuel_price_per_l", 0, True),
        ("two fuels", "assets.b.fuel_price_per_l", 0, True),
        ("cable", "assets.link.import_price_per_mwh", 0, False),
        ("cable", "assets.link.export_price_per_mwh", 0, False),
        ("cable", "assets.link.export_price_per_mwh", -5, True),
    ],
)
def test_money_is_repriced_unless_it_steers_the_dispatch(name, path, lowest, simulated):
    design = mcrisk.load_design(without_none(flat(DESIGNS[name], finance=FINANCE, wind=WEATHER)))
    assert needs_simulation(design, path, lowest) is simulated
