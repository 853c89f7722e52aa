"""Every key of the assets, the rules, the finance and the simulation changes some result.

The keys of the other tables are tested beside the code that reads them.
"""

import json
from functools import cache

import pytest
from designs import diesel, flat, geothermal, hydro, steady_river

import mcrisk
from mcrisk.design import paths
from mcrisk.design.finance import Finance
from mcrisk.design.operation import Change, Operation, Simulation
from mcrisk.keys.series import SeriesFile
from mcrisk.parts import Period, Renewable
from mcrisk.parts.converter import Converter
from mcrisk.technologies import TECHNOLOGIES

CONVERTER = {"capacity_kw": 250, "capex_per_kw": 50}
ASSETS = {
    "genset": diesel(
        status="new", capex_per_kw=500, capacity_kw=700, min_load=0.4, cost_curve=[9, 200], start_cost=9
    ),
    "old": {
        "type": "genset",
        "status": "existing",
        "capacity_kw": 600,
        "min_load": 0.3,
        "fuel_curve": [0.02, 0.25],
        "capex_per_kw": 400,
        "lifetime_years": 4,
    },
    "wind": {"type": "wind", "capacity_kw": 1500, "capex_per_kw": 1500, "cut_in_ms": 3, "rated_ms": 12},
    "pv": {"type": "pv", "capacity_kw": 500, "capex_per_kw": 900, "converter": CONVERTER},
    "geothermal": geothermal(capacity_kw=50),
    "tidal": {"type": "tidal", "capacity_kw": 100, "capex_per_kw": 1, "cut_in_ms": 0.5, "rated_ms": 2},
    "wave": {
        "type": "wave",
        "capacity_kw": 100,
        "capex_per_kw": 1,
        "power_matrix": [[0, 5, 11], [1, 10, 20], [4, 60, 100]],
    },
    "battery": {"type": "battery", "capacity_kwh": 400, "capex_per_kwh": 300},
    "hydrogen": {
        "type": "hydrogen",
        "electrolyser_kw": 200,
        "tank_kg": 80,
        "fuel_cell_kw": 50,
        "electrolyser_capex_per_kw": 1,
        "deliveries": [{"hour": 9, "kg": 20}],
    },
    "biomass": {
        "type": "biomass",
        "capacity_kw": 60,
        "capex_per_kw": 1,
        "electricity_kwh_per_t": 900,
        "fuel_price_per_t": 9,
    },
    "cable": {
        "type": "cable",
        "import_kw": 50,
        "export_kw": 40,
        "import_price_per_mwh": 90,
        "capex_per_kw": 1,
    },
    "flexible_demand": {"type": "flexible_demand", "share": 0.1, "max_delay_h": 3},
    "hydro": hydro(capacity_kw=200, reservoir_m3=3000, pump_kw=100),
    "other": {"type": "other", "capex_fixed": 9000},
}
BASE = flat(
    ASSETS,
    site={"latitude": 40, "longitude": 0, "timezone": "UTC"},
    load={"model": "normal", "constant_kw": 1000, "hourly_cv": 0.2},
    wind={"weibull_shape": 2, "weibull_scale_ms": 8, "mean_hourly_change_ms": 1.5, "height_m": 50},
    solar={"monthly_ghi_kwh_m2_day": [2, 3, 4, 5, 6, 7, 7, 6, 5, 3, 2, 2]},
    waves={"mean_height_m": 2.0, "mean_period_s": 8.0, "lag_h": 3},
    tide={"spring_peak_ms": 2.6, "neap_peak_ms": 1.4},
    river=steady_river(0.3, 0.01),
    simulation={"trials": 2},
) | {
    "finance": {
        "years": 2,
        "price_per_mwh": 50,
        "fuel_price_per_l": 1,
        "tax_rate": 0.2,
        "debt_share": 0.5,
        "interest_rate": 0.04,
        "cost_of_equity": 0.1,
    }
}

# By table: key → its new value, or (new value, other keys of the table that both runs have).
OUTAGES = {"forced_outage_rate": 0.1, "mean_repair_h": 10}
SCALING = {"capex_reference_kw": 10, "capex_exponent": 0.3}
COLD = {"cold_start_cost": 50, "cold_after_h": 2}
OVERHAUL = {"overhaul_interval_h": 1000, "overhaul_cost": 500}
NOT_CUBIC = {"cut_in_ms": None, "rated_ms": None}
TRACKER = {"tracking": "single_axis"}
HEADROOM = {"reserve": "headroom", "reserve_load_share": 0.3}
LINEAR = {"commitment": "linear", "linear_cost_curve": [0, 100]}
FLOOR = {"min_thermal_kw": 300}
PELTON = {"efficiency": "pelton"}
PENSTOCK = {"penstock_length_m": 500, "penstock_diameter_m": 0.5}
LATER = {f"operation.{key}": value for key, value in HEADROOM.items()} | {
    "operation.strategy": "cycle_charging"
}
LATER["operation.changes.later"] = {"year": 2, "ample_hours": 3} | FLOOR
EVENING = {"from_hour": 17, "to_hour": 21, "price_per_mwh": 150}
CHANGES = {
    "assets.geothermal": {
        "status": "existing", "first_year": 2, "last_year": 1, "lifetime_years": 1, "capex_fixed": 9,
        "opex_per_mwh": 9, "forced_outage_rate": (0.2, OUTAGES), "mean_repair_h": (30, OUTAGES),
        "maintenance": [{"start_day": 3, "days": 2}], "capacity_kw": 60, "capex_per_kw": 9,
        "capex_reference_kw": (20, SCALING), "capex_exponent": (0.1, SCALING),
        "capex_floor_per_kw": (3900, SCALING), "opex_per_kw_year": 9, "availability": 0.9, "losses": 0.1,
        "degradation_per_year": 0.1, "converter": {"capacity_kw": 20}, "capacity_factor": 0.9,
        "residual_share": 0.2, "outage_daily_shape": ([1] * 12 + [0] * 12, OUTAGES),
        "outage_monthly_shape": ([1] * 6 + [0] * 6, OUTAGES), "repair_cost": (900, OUTAGES),
        "arrives_with": "cut", "build_above_mwh": 9, "lead_years": (0, {"build_above_mwh": 9}),
    },
    "assets.old": {"age_years": 3, "fuel_curve": [0.02, 0.3], "fuel_price_per_l": 2, "co2_kg_per_l": 3},
    "assets.genset": {
        "count": 2, "min_load": 0.6, "cost_curve": [9, 210], "co2_kg_per_kwh": 0.6, "opex_per_hour": 4,
        "start_cost": 40, "cold_start_cost": (90, COLD), "cold_after_h": (5, COLD), "min_up_h": 4,
        "min_down_h": 4, "initial_state_h": (1, {"min_up_h": 4}), "must_run": True,
        "overhaul_interval_h": (2000, OVERHAUL), "overhaul_cost": (900, OVERHAUL),
        "start_time_min": 20,
    },
    "assets.wind": {
        "turbine": "vestas-v52-850", "power_curve": [[3, 0], [11, 1]], "cut_in_ms": 4, "rated_ms": 13,
        "cut_out_ms": 15, "hub_height_m": 80, "wake_loss": 0.1,
    },
    "assets.pv": {
        "tilt_deg": 10, "azimuth_deg": 120, "albedo": 0.5, "noct_c": 55,
        "temperature_coefficient_per_k": -0.005, "inverter_efficiency": 0.9, "dc_ac_ratio": 3,
        "tracking": "single_axis", "axis_azimuth_deg": (90, TRACKER), "max_rotation_deg": (60, TRACKER),
        "backtracking": (False, TRACKER), "ground_coverage_ratio": 0.6, "reflection": "glass",
        "monthly_soiling": [0.1] + [0] * 11, "cooling_wind_ms": 5,
    },
    "assets.pv.converter": {
        "capacity_kw": 100, "efficiency": 0.9, "efficiency_curve": [[0.1, 0.8], [1, 1]], "capex_per_kw": 9,
        "opex_per_kw_year": 9, "lifetime_years": 1,
    },
    "site": {"elevation_m": 900},
    "assets.tidal": {"cut_in_ms": 1, "rated_ms": 2.4, "cut_out_ms": 2.2},
    "assets.wave": {"power_matrix": [[0, 5, 11], [1, 10, 20], [4, 90, 100]], "matrix_period": "peak"},
    "assets.battery": {
        "capacity_kwh": 900, "power_kw": 50, "c_rate": 0.1, "charge_efficiency": 0.8,
        "discharge_efficiency": 0.8, "depth_of_discharge": 0.5, "self_discharge_per_day": 0.1,
        "initial_soc": 1, "cycle_life": 20, "end_of_life_capacity": 0.7, "capex_per_kwh": 9,
        "capex_per_kw": 9, "opex_per_kwh_year": 9, "opex_per_kw_year": 9, "backup_share": 0.5,
        "wear_cost_per_mwh": 300,
    },
    "assets.hydrogen": {
        "electrolyser_kw": 90, "electrolyser_efficiency": 0.7, "compressor_efficiency": 1, "tank_kg": 30,
        "tank_in_efficiency": 0.9, "tank_out_efficiency": 0.9, "initial_fill": 1, "fuel_cell_kw": 9,
        "fuel_cell_efficiency": 0.4, "deliveries": [{"hour": 20, "kg": 20}], "surplus_only": True,
        "price_per_kg": 9, "electrolyser_capex_per_kw": 9, "compressor_capex_per_kw": 9,
        "tank_capex_per_kg": 9, "fuel_cell_capex_per_kw": 9, "opex_per_kw_year": 9,
    },
    "assets.biomass": {"electricity_kwh_per_t": 700, "annual_fuel_t": 9, "fuel_price_per_t": 20},
    "assets.cable": {
        "import_kw": 9, "export_kw": 9, "import_price_per_mwh": 9, "export_price_per_mwh": 9, "losses": 0.1,
        "co2_kg_per_kwh": 0.3, "capex_per_kw": 9, "opex_per_kw_year": 9, "demand_charge_per_kw_month": 9,
        "import_periods": [EVENING], "export_periods": [EVENING],
    },
    "assets.cable.import_periods.0": {
        "price_per_mwh": 9, "from_hour": 12, "to_hour": 23, "weekdays": ["sun"], "months": [2],
    },
    "assets.flexible_demand": {"share": 0.2, "max_delay_h": 6, "losses": 0.1},
    "assets.hydro": {
        "head_m": 80, "efficiency": "francis", "efficiency_curve": [[0.2, 0.5], [1, 0.8]],
        "jets": (1, PELTON), "generator_efficiency": (0.9, PELTON),
        "min_flow_share": 0.4, "environmental_flow_m3s": 0.1,
        "river_share": 0.5, "penstock_length_m": (900, PENSTOCK), "penstock_diameter_m": (0.4, PENSTOCK),
        "penstock_friction": (0.02, PENSTOCK), "reservoir_m3": 90000, "initial_fill": 1, "pump_kw": 30,
        "rule_curve": [0.5] * 12, "pump_efficiency": 0.6, "lower_basin_m3": 100, "regulation_flow_m3s": 0.01,
        "reservoir_capex_per_m3": 9, "pump_capex_per_kw": 9,
    },
    "assets.other": {"opex_per_year": 900},
    "operation": {
        "strategy": "rated_power", "charge_to_soc": (0.2, {"strategy": "cycle_charging"}),
        "reserve": "wind_backing", "reserve_load_share": (0.6, HEADROOM),
        "reserve_shares": ({"wind": 0.5}, HEADROOM), "reserve_largest_unit": (True, HEADROOM),
        "max_renewable_share": 0.6, "commitment": "linear", "linear_cost_curve": ([0, 90], LINEAR),
        "lookback_h": 1, "fuel_stock_days": 5, "min_thermal_kw": 300, "ample_hours": (3, FLOOR),
        "ample_share": (1.3, FLOOR | {"ample_hours": 3}), "changes": {"later": {"year": 2} | FLOOR},
    },
    "operation.changes.later": {
        "year": 1, "charge_to_soc": 0.2, "reserve": "wind_backing", "reserve_load_share": 0.6,
        "reserve_shares": {"wind": 0.5}, "reserve_largest_unit": True, "max_renewable_share": 0.6,
        "min_thermal_kw": 500, "ample_hours": 9, "ample_share": 1.3,
    },
    "finance": {
        "years": 3, "price_per_mwh": 90, "baseline_price_per_mwh": 90, "billed_share": 0.9,
        "fuel_price_per_l": 2, "fuel_price_factor": 2, "carbon_price_per_t": 9, "lost_load_per_mwh": 900,
        "insurance": 0.01, "inflation": 0.02, "tax_rate": 0.3, "tax_losses": "carry_forward",
        "depreciation_years": 1, "debt_share": 0.7, "interest_rate": 0.08, "debt_years": 1,
        "cost_of_equity": 0.2, "discount_rate": 0.02, "residual_share": 0.1, "end_value": "unused_life",
        "receivable_days": 60, "tax_holiday_years": 1, "depreciation_rate": 0.9,
        "depreciation_shares": [0.9, 0.1], "tariff_factor": 2,
        "tax_loss_years": (1, {"tax_losses": "carry_forward", "years": 4, "price_per_mwh": 250}),
    },
    "simulation": {
        "trials": 3, "seed": 2, "repeat_year": True, "fixed_baseline": True, "sampling": "sobol",
        "trials_per_lifetime": (2, {"sampling": "sobol", "trials": 65, "trials_per_lifetime": 1}),
    },
}  # fmt: skip
# What a new value needs beside it, and what both runs need in other tables.
ALONG = {
    "assets.wind.turbine": {f"assets.wind.{key}": None for key in NOT_CUBIC},
    "assets.wind.power_curve": {f"assets.wind.{key}": None for key in NOT_CUBIC},
    "assets.hydro.efficiency_curve": {"assets.hydro.efficiency": None},
    "operation.commitment": {"operation.linear_cost_curve": [0, 100]},
}
CUT = {"events.cut": {"year": 2, "fuel_cut_days": 9}}
ELSEWHERE = {
    **{
        f"simulation.{key}": {"uncertainty": {"finance.tax_rate": {"dist": "uniform", "low": 0, "high": 0.3}}}
        for key in ("sampling", "trials_per_lifetime")
    },
    **{f"operation.changes.later.{key}": LATER for key in Change.model_fields},
    "operation.changes.later.reserve": {"operation.changes.later": {"year": 2} | FLOOR},
    "assets.geothermal.arrives_with": CUT,
    "operation.fuel_stock_days": CUT,
    "assets.genset.start_time_min": {f"assets.old.{key}": value for key, value in OUTAGES.items()},
    "assets.battery.wear_cost_per_mwh": {"operation.strategy": "least_cost"},
    **{
        f"assets.cable.import_periods.0.{k}": {"assets.cable.import_periods": [EVENING]}
        for k in Period.model_fields
    },
    "operation.commitment": {"assets.old": diesel()},
    "operation.linear_cost_curve": {"assets.old": diesel()},
    "operation.lookback_h": {"assets.genset.min_up_h": 5, "assets.old.min_up_h": 6},
    "finance.tax_loss_years": {"finance.depreciation_years": 1},
    "finance.end_value": {"assets.wind.lifetime_years": 9},
}


@cache
def outcome(settings):
    trials = mcrisk.run(BASE, settings=json.loads(settings)).trials
    return trials.drop(columns=["lifetime", "replicate"], errors="ignore")


@pytest.mark.parametrize("path", [f"{table}.{key}" for table, keys in CHANGES.items() for key in keys])
def test_a_key_changes_the_result(path):
    table, _, key = path.rpartition(".")
    change = CHANGES[table][key]
    value, beside = change if isinstance(change, tuple) else (change, {})
    both = {f"{table}.{name}": other for name, other in beside.items()} | ELSEWHERE.get(path, {})
    before, after = outcome(json.dumps(both)), outcome(json.dumps(both | {path: value} | ALONG.get(path, {})))
    assert len(before) != len(after) or ((before - after).abs() > 1e-9 * before.abs()).any(axis=None)


def test_no_key_is_left_out():
    def tried(*tables):
        return {key for table in tables for key in CHANGES[table]}

    design = mcrisk.load_design(BASE)
    shared = Renewable.model_fields.keys() - {"type"}
    assert shared <= tried("assets.geothermal", "assets.old")
    for kind in TECHNOLOGIES:
        tables = [t for t in CHANGES if t.count(".") == 1 and isinstance(paths.get(design, t), kind)]
        # Files are tried where the readers and the technologies are.
        files = SeriesFile.model_fields.keys() if issubclass(kind, SeriesFile) else {"matrix_file"}
        assert kind.model_fields.keys() - shared - files - {"type"} <= tried(*tables)
    for kind, table in (
        (Converter, "assets.pv.converter"),
        (Period, "assets.cable.import_periods.0"),
        (Operation, "operation"),
        (Change, "operation.changes.later"),
        (Finance, "finance"),
        (Simulation, "simulation"),
    ):
        assert kind.model_fields.keys() == tried(table)
