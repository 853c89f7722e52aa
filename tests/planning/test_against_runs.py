"""The plan beside the rule-based dispatch of the same year."""

import numpy as np
import pytest
from designs import annuity, diesel, flat
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import mcrisk

WIND = {"weibull_shape": 2.0, "weibull_scale_ms": 9.0, "mean_hourly_change_ms": 1.0}
TURBINES = {"type": "wind", "turbine": "vestas-v52-850", "capacity_kw": 1700, "capex_per_kw": 1500}
GEOTHERMAL = {"type": "geothermal", "capacity_kw": 400, "capex_per_kw": 20000}
EXTRAS = {
    "bat": {"type": "battery", "capacity_kwh": 2000, "capex_per_kwh": 300, "c_rate": 0.3},
    "link": {
        "type": "cable", "status": "existing", "import_kw": 300, "export_kw": 200, "losses": 0.03,
        "import_price_per_mwh": 150, "export_price_per_mwh": 30,
    },
    "flex": {"type": "flexible_demand", "share": 0.1, "max_delay_h": 4, "losses": 0.05},
    "wood": {
        "type": "biomass", "capacity_kw": 200, "capex_per_kw": 900, "electricity_kwh_per_t": 900,
        "annual_fuel_t": 500, "fuel_price_per_t": 40,
    },
    "h2": {
        "type": "hydrogen", "electrolyser_kw": 300, "tank_kg": 80, "electrolyser_capex_per_kw": 900,
        "deliveries": [{"hour": 18, "kg": 30}], "price_per_kg": 6,
    },
}  # fmt: skip


def one_year(assets, **tables):
    finance = {"years": 1, "tax_rate": 0.2, "inflation": 0.02}
    load = {"constant_kw": 1000, "hourly_cv": 0.1}
    return flat(assets, finance=finance, wind=WIND, load=load, **tables)


def both(design):
    return mcrisk.plan(design).summary["metrics"], mcrisk.run(design, workers=1).trials.iloc[0]


@pytest.mark.parametrize("rules", [{}, {"reserve": "wind_backing"}, {"max_renewable_share": 0.6}])
def test_with_nothing_to_foresee_the_plan_is_the_run(rules):
    outages = {"forced_outage_rate": 0.1, "mean_repair_h": 50}
    converter = {"capacity_kw": 1500, "efficiency_curve": [[0, 0.8], [0.5, 0.96], [1, 0.94]]}
    assets = {
        "wind": TURBINES | outages | {"converter": converter, "availability": 0.95},
        "small": diesel(capacity_kw=300, count=2, cost_curve=[0, 150], co2_kg_per_kwh=0.7, **outages),
        "large": diesel(),
    }
    planned, run = both(one_year(assets, operation=rules))
    assert planned == approx(dict(run[list(planned)]), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_plan_is_never_dearer_than_the_rules(seed):
    rng = np.random.default_rng(seed)
    unit = diesel(count=2, capacity_kw=1000, min_load=0.3, cost_curve=[10, 180, 15], start_cost=20)
    extras = {name: EXTRAS[name] for name in ["bat", *rng.choice(list(EXTRAS)[1:], 2, replace=False)]}
    assets = {"wind": TURBINES, "g": diesel() if seed else unit, **extras}
    planned, run = both(one_year(assets, simulation={"trials": 1, "seed": seed}))
    assert run.reliability_index == planned["reliability_index"] == 1
    assert planned["system_npv"] >= run.system_npv - 1e-3
    # Foresight is worth something, but not a tenth of the running cost.
    assert planned["system_npv"] - run.system_npv < 0.1 * (run.total_present_cost - run.capex)


def test_the_hours_have_the_columns_and_the_year_of_simulate():
    design = flat(
        {"wind": TURBINES, "g": diesel(), **EXTRAS}, wind=WIND, plan={"trial": 2, "year": 3, "weeks": 1}
    )
    planned, simulated = mcrisk.plan(design).plan_hours, mcrisk.simulate(design, trial=2, year=3).hours
    assert set(planned) <= set(simulated)
    assert planned["wind.kw"].to_numpy() == approx(simulated["wind.kw"][planned.hour].to_numpy())


@settings(max_examples=20)
@given(
    extras=st.sets(st.sampled_from(list(EXTRAS))),
    rules=st.sampled_from(
        [
            {},
            {"reserve": "wind_backing"},
            {"reserve": "headroom", "reserve_shares": {"wind": 0.5}},
            {"commitment": "linear", "linear_cost_curve": [15, 190]},
            {"strategy": "rated_power"},
        ]
    ),
    clean=st.floats(0, 0.3),
    seed=st.integers(0, 9),
)
def test_any_mix_balances_keeps_its_limits_and_costs_what_finance_says(plan, extras, rules, clean, seed):
    assets = {"wind": TURBINES, "g": diesel(min_load=0.3, cost_curve=[10, 180, 15]), "geo": GEOTHERMAL}
    summary = plan(
        assets | {name: EXTRAS[name] for name in sorted(extras)},
        {"wind.capacity_kw": (0, 1700, 850), "geo.capacity_kw": (0, 1000)},
        {"min_renewable_fraction": clean, "min_reliability_index": 0.99},
        wind=WIND,
        operation=rules,
        simulation={"seed": seed},
    ).summary
    metrics = summary["metrics"]
    assert metrics["renewable_fraction"] >= clean - 1e-7
    assert metrics["reliability_index"] >= 0.99 - 1e-7
    assert summary["net_present_cost"] == approx(250 * 8760 * annuity(0.05, 10) - metrics["system_npv"])
