"""Each likely mistake gets one warning that names its key, and a sound design gets none."""

import pytest
from designs import EXAMPLES, FAIAL, SAND_POINT, diesel, flat, geothermal, warned
from typer.testing import CliRunner

import mcrisk
from mcrisk.cli import app
from mcrisk.design import Design, paths, to_toml

SOUND = {
    "site": {"latitude": 17.6, "longitude": -63.2, "timezone": "UTC-4"},
    "load": {"constant_kw": 900, "hourly_cv": 0.1},
    "solar": {"monthly_ghi_kwh_m2_day": [5, 5.5, 6, 6, 6, 6, 6, 6, 5.5, 5, 5, 4.6]},
    "assets": {
        "g": {
            "type": "genset",
            "status": "existing",
            "count": 3,
            "capacity_kw": 500,
            "fuel_curve": [0.02, 0.25],
        },
        "pv": {
            "type": "pv",
            "capacity_kw": 1100,
            "capex_per_kw": 1500,
            "opex_per_kw_year": 20,
            "losses": 0.12,
        },
        "store": {"type": "battery", "capacity_kwh": 800, "capex_per_kwh": 450, "lifetime_years": 12},
    },
    "finance": {"years": 12, "price_per_mwh": 380, "fuel_price_per_l": 1.2, "discount_rate": 0.08},
    "simulation": {"trials": 2},
}
FUEL = "uncertainty.finance.fuel_price_per_l"
RUPIAH = {
    "finance.price_per_mwh": 6e6, "finance.fuel_price_per_l": 19_000, "assets.pv.capex_per_kw": 2.4e7,
    "assets.pv.opex_per_kw_year": 3e5, "assets.store.capex_per_kwh": 7e6,
}  # fmt: skip
WIND = {"type": "wind", "capacity_kw": 2500, "turbine": "vestas-v52-850", "capex_per_kw": 2500}
WINDY = {"wind": {"weibull_shape": 2, "weibull_scale_ms": 9, "mean_hourly_change_ms": 1}, "assets.farm": WIND}


def doubts(settings):
    """Many a slip also leaves the battery idle, which has its own tests."""
    found = warned(mcrisk.check(SOUND, settings=settings))
    return {key: text for key, text in found.items() if key != "operation.strategy" or not settings}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        RUPIAH,
        WINDY | {"operation.max_renewable_share": 0.5},
        {"finance.price_per_mwh": 100},  # subsidised
        {"assets.pv.azimuth_deg": 90},
        {"assets.pv.azimuth_deg": 0, "site.latitude": -17.6},
        {"assets.pv.capacity_kw": 0, "assets.pv.losses": None},
        {"assets.store.lifetime_years": None, "assets.store.cycle_life": 5000},
        {FUEL: {"dist": "lognormal", "mean": 1.4, "std": 0.3}},
        {"site.longitude": -172, "site.timezone": "UTC+13"},
    ],
)
def test_a_sound_design_gets_none(settings):
    assert doubts(settings) == {}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda file: file.name)
def test_nor_do_the_examples(example):
    assert warned(mcrisk.run(example, trials=20)) == {}
    assert example not in (FAIAL, SAND_POINT) or warned(mcrisk.check(example)) == {}


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("finance.fuel_price_per_l", 1200, "per tonne"),
        ("finance.fuel_price_per_l", 9.5, "times the tariff"),
        ("finance.price_per_mwh", 0.38, "per kWh"),
        ("finance.inflation", 0.9, "for 0.9 %, write 0.009"),
        ("finance.discount_rate", 0.8, "outside the usual"),
        ("assets.pv.degradation_per_year", 0.5, "for 0.5 %, write 0.005"),
        ("assets.pv.losses", 0.86, "write 0.14"),
        ("assets.pv.availability", 0.03, "write 0.97"),
        ("assets.pv.capex_per_kw", 1.5, "thousands separator"),
        ("assets.pv.capex_per_kw", 1_650_000, "whole plant"),
        ("assets.pv.opex_per_kw_year", 0.02, "share of the capex"),
        ("assets.pv.opex_per_kw_year", 700, "47 % of the capex"),
        ("assets.pv.capacity_kw", 1.1, "MW"),
        ("assets.pv.capacity_kw", 1_100_000, "in W"),
        ("assets.store.capacity_kwh", 0.8, "MW"),
        ("assets.g.capacity_kw", 0.5, "MW"),
        ("assets.g.fuel_curve", [0.002, 0.025], "litres a kWh"),
        ("load.constant_kw", 0.9, "too small for all the plant"),
        ("load.constant_kw", 900_000, "too large for all the plant"),
        ("assets.pv.azimuth_deg", 0, "towards the pole"),
        ("site.longitude", 63.2, "solar noon at 03:47"),
        ("assets.pv.last_year", 2045, "past the horizon"),
        ("assets.pv.losses", None, "PVWatts"),
        ("assets.store.lifetime_years", None, "whole horizon"),
        ("load.growth", 0.056, "in year 12"),
        ("assets.g.last_year", 11, "in year 12"),
        ("assets.g.mean_repair_h", 48, "no effect"),
        ("finance.depreciation_years", 5, "no effect"),
    ],
)
def test_a_slip_is_named_once_and_can_be_acknowledged(key, value, words):
    found = doubts({key: value})
    assert list(found) == [key] and words in found[key]
    assert doubts({key: value, "warnings.acknowledged": [key]}) == {}


@pytest.mark.parametrize(
    ("settings", "key", "words"),
    [
        (RUPIAH | {"finance.fuel_price_per_l": 1.2}, "finance.fuel_price_per_l", "far too low"),
        ({FUEL: {"dist": "uniform", "low": 0.5, "high": 0.8}}, FUEL[12:], "1.2 is not used"),
        ({FUEL: {"dist": "normal", "mean": 2, "std": 0.1}}, FUEL[12:], "from 1.7 to 2.3"),
        ({FUEL: {"dist": "uniform", "low": 1, "high": 1400}}, FUEL[12:], "the median of its distribution"),
        (WINDY | {"operation.reserve": "wind_backing"}, "operation.reserve", "max_renewable_share = 0.5"),
        ({"operation.reserve": "wind_backing"}, "operation.reserve", "no effect"),
        ({"assets.g": diesel()}, "finance.fuel_price_per_l", "no effect"),
        (
            {"load.end_uses": {"St. Anne": {"share": 0.01, "growth": -0.3}}},
            "load.end_uses.St. Anne.growth",
            "usual",
        ),
        ({"load.annual_mwh": 5000}, "load.constant_kw", "no effect"),
        ({"finance.inflation": 0.1}, "finance.discount_rate", "nominal"),
        (
            {"assets.store.initial_soc": 0.1, "assets.store.depth_of_discharge": 0.8},
            "assets.store.initial_soc",
            "lowest",
        ),
        (
            {"assets.pv.capacity_kw": 0, "assets.pv.converter": {"capacity_kw": 500, "capex_per_kw": 100}},
            "assets.pv",
            "50,000",
        ),
        (
            {"site.latitude": 30, "solar.monthly_ghi_kwh_m2_day": [4] * 3 + [2] * 6 + [4] * 3},
            "site.latitude",
            "winter",
        ),
        (
            {"simulation.repeat_year": True, "load.end_uses.shops": {"share": 0.2, "growth": 0.03}},
            "load.end_uses.shops.growth",
            "repeat_year",
        ),
        (
            {
                "assets.pv.capacity_kw": 0,
                "assets.pv.losses": None,
                "optimise.variables.assets.pv.capacity_kw": {"low": 0, "high": 900},
            },
            "assets.pv.losses",
            "PVWatts",
        ),
    ],
)
def test_a_slip_between_keys(settings, key, words):
    found = doubts(settings)
    assert list(found) == [key] and words in found[key]


def test_two_prices_that_disagree_are_both_named():
    found = warned(mcrisk.check(flat({"diesel": diesel()}, finance={"price_per_mwh": 0.25})))
    assert found.keys() == {"finance.price_per_mwh", "assets.diesel.cost_curve"}


def test_check_run_and_the_report_all_say_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    slips = {"assets.pv.azimuth_deg": 0, "load.growth": 0.056, "assets.pv.losses": None}
    design = mcrisk.load_design(SOUND, slips | {"warnings.acknowledged": ["assets.pv.losses"]})
    (tmp_path / "design.toml").write_text(to_toml(design), encoding="utf-8")
    texts = [CliRunner().invoke(app, [command, "design.toml"]).output for command in ("check", "run")]
    texts.append((tmp_path / "results" / "report.html").read_text(encoding="utf-8"))
    for text in texts:
        assert "assets.pv.azimuth_deg: 0 turns" in text and "load.growth: the project" in text
        assert "PVWatts" not in text
    assert "hides, any warning on assets.pv.losses" in texts[-1]


def test_every_command_says_it():
    design = flat(
        {"diesel": diesel(capacity_kw=1000), "geo": geothermal(degradation_per_year=0.5)},
        load={"constant_kw": 800, "growth": 0.03},
        uncertainty={"assets.geo.capex_per_kw": {"dist": "uniform", "low": 3000, "high": 5000}},
        optimise={"variables": {"assets.geo.capacity_kw": {"low": 100, "high": 400, "step": 300}}},
        plan={"weeks": 1},
    )
    of_trials = [mcrisk.sweep(design, price=[200, 300]), mcrisk.sensitivity(design), mcrisk.optimise(design)]
    for result in (*of_trials, mcrisk.plan(design), mcrisk.simulate(design)):
        assert "assets.geo.degradation_per_year" in warned(result)
    for result in (*of_trials, mcrisk.compare(design, design)):
        assert any("load.growth: the project" in text for text in result.summary["warnings"])


def test_only_a_key_can_be_acknowledged():
    with pytest.raises(mcrisk.InputError, match=r"warnings\.acknowledged.*Did you mean losses"):
        mcrisk.load_design(SOUND, {"warnings.acknowledged": ["assets.pv.loses"]})


# All that these take is usual, or a check between keys covers them.
ANY_VALUE = {
    "latitude", "longitude", "max_gap_h", "first_year", "last_year", "residual_share", "capex_fixed",
    "start_day", "capex_reference_kw", "count", "cost_curve", "fuel_curve", "linear_cost_curve",
    "cold_after_h", "initial_state_h", "tilt_deg", "azimuth_deg", "power_curve", "power_matrix",
    "efficiency_curve", "initial_soc", "initial_fill", "hour", "kg", "annual_fuel_t", "constant_kw",
    "annual_mwh", "typical_days", "share", "saving", "saving_years", "monthly_shape", "daily_shape",
    "reserve_shares", "lookback_h", "weibull_tolerance", "lag_h", "wind_correlation", "phase_deg", "rank",
    "renewable_target", "backup_share", "start_time_min", "outage_daily_shape", "outage_monthly_shape",
    "from_hour", "to_hour", "months", "connections", "spending", "depreciation_shares", "amount",
    "per_connection", "owner_support", "indexed_share", "deemed_share", "take_or_pay_mwh", "fuel_share",
    "imports_share", "om_share", "equipment_share", "ppa_share", "build_above_mwh", "repair_cost",
    "opex_per_year", "critical_share", "customer_correlation", "fee_per_month", "connection_cost", "damage",
    "stop_days", "end_uses", "factor_days", "compensation", "compensation_share", "probability",
    "insured_share", "deductible", "limit", "event_trials", "min_thermal_kw", "monthly_flow_m3s",
    "catchment_km2", "gauge_catchment_km2", "year_to_year_correlation", "environmental_flow_m3s",
    "river_share", "reservoir_m3", "lower_basin_m3", "rule_curve", "regulation_flow_m3s", "jets", "year",
    "elevation_m", "axis_azimuth_deg", "scale", "rows",
}  # fmt: skip


def test_every_number_of_the_system_has_a_usual_range_that_holds_its_default():
    steering = {"Design", "Distribution", "Simulation", "Optimise", "Plan"}
    waiting, seen = [Design], set()
    while waiting:
        seen.add(table := waiting.pop())
        for name, field in table.model_fields.items():
            inner = paths.tables_in(field.annotation)
            waiting += [t for t in inner if t not in seen and t.__name__ not in steering]
            if {int, float} & set(paths.leaf_types(field.annotation)):
                usual = table.usual(name)
                assert usual or name in ANY_VALUE, f"{table.__name__}.{name}"
                if usual and isinstance(field.default, float) and field.default:
                    assert usual.low <= field.default <= usual.high, name
    assert len(seen) > 25
