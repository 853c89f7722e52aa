"""Plants on a priced or a weak grid, against bills worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from designs import annuity, flat, geothermal, series_file
from plants import EVENING, battery, cable, site

import mcrisk
from mcrisk.simulation.outages import breakdowns_of


def customer(link, assets=None, load=None, strategy="least_cost", **finance):
    """A site of 100 kW that sells to nobody. Its new assets are free, and money is not discounted."""
    assets = {name: {"capex_fixed": 0} | keys for name, keys in (assets or {}).items()}
    return flat({"grid": link | {"status": "existing"}} | assets) | {
        "load": load or {"constant_kw": 100},
        "operation": {"strategy": strategy},
        "finance": {"years": 1, "discount_rate": 0.0} | finance,
    }


def bill(design, case="project"):
    cash = mcrisk.run(design).cash.query("case == @case")
    return (cash.fuel_and_imports - cash.other_sales).sum()


@pytest.mark.parametrize("strategy", ["load_following", "least_cost"])
def test_periods_price_their_hours_weekdays_and_months_and_the_last_holds(strategy):
    periods = [
        {"from_hour": 22, "to_hour": 6, "price_per_mwh": 50},
        EVENING | {"price_per_mwh": 300},
        {"months": [2], "price_per_mwh": 70},
    ]
    hours = pd.date_range("2018-01-01", periods=8760, freq="h")  # a year that begins on a Monday
    prices = np.select(
        [
            hours.month == 2,
            (hours.hour >= 17) & (hours.hour < 21) & (hours.day_of_week < 5),
            (hours.hour + 2) % 24 < 8,
        ],
        [70, 300, 50],
        120,
    )
    design = customer(cable(200, import_periods=periods, losses=0.2), strategy=strategy)
    assert bill(design) == pytest.approx(0.1 * prices.sum() / 0.8)


@pytest.mark.parametrize("model", ["measured", "normal", "fitted"])
@pytest.mark.parametrize(
    ("first", "days"),
    [("2021-01-01", 365), ("2020-01-01", 366), ("2020-01-01", 365), ("2021-07-07", 365), ("2021-01-01", 730)],
)
def test_weekdays_are_those_of_the_load(first, days, model, tmp_path):
    hours = pd.date_range(first, periods=24 * days, freq="h")
    noise = np.random.default_rng(0).uniform(0, 4, len(hours))
    pd.DataFrame({"Load (kW)": np.where(hours.day_of_week == 6, 300, 100) + noise}, hours).to_csv(
        tmp_path / "load.csv", index_label="Time"
    )
    sundays = cable(900, 0, import_periods=[{"weekdays": ["sun"], "price_per_mwh": 1000}])
    load = {"file": str(tmp_path / "load.csv"), "model": model, "year_to_year_cv": 0, "long_term_cv": 0}
    design = customer(sundays, load=load, strategy="load_following", years=4)
    assert bill(design) / 4 == pytest.approx(52 * 24 * 302, rel=0.15 if model == "fitted" else 0.02)


def test_a_battery_buys_at_night_and_sells_in_the_evening():
    link = cable(
        1000, 100, export_kw=300, export_periods=[{"from_hour": 18, "to_hour": 20, "price_per_mwh": 400}]
    )
    result = mcrisk.run(customer(link, {"b": battery(2000)}))
    # While it exports, it must also carry the load.
    assert result.years.export_kwh[0] == pytest.approx(365 * 600)
    assert result.trials.npv[0] == pytest.approx(
        365 * (600 * 0.4 + 200 * 0.1 - 800 / 0.95**2 * 0.1), rel=1e-3
    )
    assert result.trials.renewable_fraction[0] == pytest.approx(0, abs=1e-9)


def test_nothing_is_bought_to_be_sold_in_the_same_hour():
    hours = mcrisk.simulate(customer(cable(1000, 100, export_kw=300, export_price_per_mwh=150))).hours
    assert hours.export_kw.sum() == 0 and hours.import_kw.max() == pytest.approx(100)


def test_a_negative_price_displaces_the_renewables():
    link = cable(1000, 100, import_periods=[{"months": [1], "price_per_mwh": -20}])
    year = mcrisk.run(customer(link, {"geo": geothermal(capacity_kw=150)})).years.iloc[0]
    assert year.import_kwh == pytest.approx(31 * 24 * 100)


@pytest.mark.parametrize(("strategy", "peak_kw"), [("load_following", 300), ("least_cost", 205)])
def test_a_demand_charge_is_paid_on_each_months_peak(strategy, peak_kw, tmp_path):
    load = {"file": series_file(tmp_path, "load", [100] * 18 + [300] * 2 + [100] * 4), "model": "measured"}
    design = customer(cable(1000, 100, demand_charge_per_kw_month=20), {"b": battery(200)}, load, strategy)
    energy_kwh = 365 * (2800 + (300 - peak_kw) * 2 * (1 / 0.95**2 - 1))
    assert bill(design) == pytest.approx(0.1 * energy_kwh + 12 * 20 * peak_kw, rel=1e-3)
    for weeks in (None, 1):
        planned = mcrisk.plan(design, settings={"plan.weeks": weeks}).summary["net_present_cost"]
        assert planned == pytest.approx(36.5 * (2800 + 190 * (1 / 0.95**2 - 1)) + 12 * 20 * 205, rel=1e-3)


def test_an_uncertain_peak_is_shaved_by_most_of_what_foresight_could():
    design = site({"c": cable(3000, demand_charge_per_kw_month=20), "b": battery(1000)})
    ran, idle = (
        bill(mcrisk.load_design(design, {"operation.strategy": s})) for s in ("least_cost", "load_following")
    )
    least = mcrisk.plan(design).summary["metrics"]["total_present_cost"] * 1.08
    assert 0.6 < (idle - ran) / (idle - least) < 1


def test_a_price_path_moves_the_imports_and_not_the_exports():
    link = cable(1000, 100, export_kw=50, export_price_per_mwh=40, demand_charge_per_kw_month=10)
    design = customer(link, {"geo": geothermal(capacity_kw=150, capex_per_kw=0)}, years=2)
    design["price_paths"] = {"imports": {"model": "table", "factors": [1, 3]}}
    assert mcrisk.run(design).trials.npv[0] == pytest.approx(4 * (87_600 + 12_000) + 2 * 8760 * 50 * 0.04)
    design["price_paths"] = {"imports": {"model": "random_walk", "volatility": 0.2}}
    result = mcrisk.run(design, trials=50)
    assert result.summary["drivers"][0]["name"] == "price_paths.imports"


def test_a_site_that_saves_on_its_own_bill_needs_no_tariff(tmp_path):
    design = customer(
        cable(1000, 100), {"geo": geothermal(capacity_kw=40, capex_per_kw=1000)}, years=5, discount_rate=0.05
    )
    result = mcrisk.run(design, out=tmp_path)
    assert result.trials.npv[0] == pytest.approx(40 * 876 * annuity(0.05, 5) - 40_000)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "has no tariff" in page and "Break-even tariff" not in page
    design["assets"]["grid"] |= {"forced_outage_rate": 0.001, "mean_repair_h": 2}
    assert any("only lowers its bill" in text for text in mcrisk.run(design).summary["warnings"])
    design["assets"]["grid"] |= {"status": "new", "capex_per_kw": 1}
    with pytest.raises(mcrisk.InputError, match=r"finance.price_per_mwh: is missing.*own bill"):
        mcrisk.load_design(design)


@pytest.mark.parametrize("repair_h", [1, 3, 40])
def test_outages_begin_in_their_hours_and_keep_their_rate(repair_h):
    shapes = {"outage_daily_shape": [0] * 17 + [1, 3] + [0] * 5, "outage_monthly_shape": [1] * 6 + [0] * 6}
    link = cable(200, forced_outage_rate=0.01, mean_repair_h=repair_h, **shapes)
    asset = mcrisk.load_design(customer(link)).assets["grid"]
    spans = np.concatenate(
        [s[s[:, 1] < 876_000][1:] for t in range(40) for s in [breakdowns_of(asset, "grid", 1, t, 100)]]
    )
    assert set(spans[:, 0] % 24) == {17, 18} and (spans[:, 0] % 8760).max() < 181 * 24
    assert np.diff(spans).sum() / (40 * 876_000) == pytest.approx(0.01, rel=0.05)
    assert (spans[:, 0] % 24 == 18).mean() == pytest.approx(0.75, abs=0.05)


def test_a_battery_is_ready_for_the_hours_in_which_the_grid_fails():
    """It earns by emptying itself each afternoon, unless the evening is when the grid goes down."""
    link = cable(1000, 100, import_periods=[{"from_hour": 14, "to_hour": 18, "price_per_mwh": 200}])
    link |= {"forced_outage_rate": 0.03, "mean_repair_h": 2}
    held = {}
    for hour in (6, 18):
        shaped = link | {"outage_daily_shape": np.eye(24)[hour].tolist()}
        hours = mcrisk.simulate(customer(shaped, {"b": battery(300)}, lost_load_per_mwh=5000)).hours
        held[hour] = hours["b.level_kwh"][17::24].mean()
    assert held[6] < 15 and held[18] > 280


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"import_periods": [{"from_hour": 5, "to_hour": 5, "price_per_mwh": 1}]},
            "import_periods.0.to_hour: .* no time",
        ),
        (
            {"import_periods": [{"weekdays": ["Monday"], "price_per_mwh": 1}]},
            "weekdays.0: .*Use 'mon'",
        ),
        ({"import_periods": [{"months": [0], "price_per_mwh": 1}]}, "months.0: 0 is not at least 1"),
        ({"export_periods": [{"from_hour": 5}]}, "export_periods.0.price_per_mwh: is missing"),
        ({"outage_daily_shape": [1] * 24}, "outage_daily_shape: has no effect without forced_outage_rate"),
        (
            {"forced_outage_rate": 0.2, "mean_repair_h": 2, "outage_daily_shape": [1] + [0] * 23},
            "0.0833 at the most",
        ),
        (
            {"forced_outage_rate": 0.2, "mean_repair_h": 2, "outage_monthly_shape": [0] * 12},
            "of 0 at the most",
        ),
    ],
)
def test_a_tariff_or_a_shape_that_cannot_be_is_refused(keys, message):
    with pytest.raises(mcrisk.InputError, match=message):
        mcrisk.load_design(customer(cable(200, **keys)))


def test_refilling_a_backup_raises_no_demand_charge(tmp_path):
    load = {"file": series_file(tmp_path, "load", [100] * 18 + [300] * 2 + [100] * 4), "model": "measured"}
    design = customer(
        cable(1000, 100, demand_charge_per_kw_month=20), {"b": battery(900, backup_share=1)}, load
    )
    hours = mcrisk.simulate(design).hours
    assert hours.import_kw.max() == pytest.approx(300, rel=0.01) and hours["b.level_kwh"][
        24
    ] == pytest.approx(900)
