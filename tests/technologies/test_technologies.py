"""Each technology against a closed form."""

import numpy as np
import pytest
from designs import annuity, diesel, first_trial, flat, geothermal, series_file

import mcrisk


def hours(assets, **tables):
    assets = {name: {"status": "existing"} | asset for name, asset in assets.items()}
    return mcrisk.simulate(flat(assets, **tables)).hours


def replayed(tmp_path, name, values, **keys):
    return {"model": "measured", "file": series_file(tmp_path, name, values), **keys}


def profile(tmp_path, values, kw):
    return {
        "type": "profile",
        "status": "existing",
        "capacity_kw": kw,
        "file": series_file(tmp_path, "profile", values),
        "unit": "kW/kW",
    }


def battery(**keys):
    return {
        "type": "battery",
        "status": "existing",
        "capacity_kwh": 5000,
        "charge_efficiency": 0.9,
        "discharge_efficiency": 0.8,
    } | keys


def test_wind_curves_and_shear(tmp_path):
    from scipy.interpolate import PchipInterpolator

    speeds = np.array([0, 2.9, 4, 7.33, 12, 17, 25, 25.1])
    farm = {"type": "wind", "capacity_kw": 850}
    cubic = {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 20}
    found = hours(
        {
            "named": farm | {"turbine": "vestas-v52-850"},
            "given": farm | {"power_curve": [[3, 0], [13, 50]], "wake_loss": 0.1, "availability": 0.5},
            "cubic": farm | cubic,
            "high": farm | cubic | {"hub_height_m": 160},
        },
        wind=replayed(tmp_path, "wind", speeds, height_m=10, shear_exponent=0.25),
    )[:8]
    sheet = PchipInterpolator(
        range(3, 18), [0, 26, 67, 125, 203, 304, 425, 554, 671, 759, 811, 836, 846, 849, 850]
    )
    assert found["named.kw"].tolist() == pytest.approx(
        [0, 0, 26, float(sheet(7.33)), 759, 850, 850, 0], abs=0.01
    )
    assert found["given.kw"].tolist() == pytest.approx(
        0.45 * 850 * np.array([0, 0, 0.1, 0.433, 0.9, 1, 1, 0])
    )
    for name, hub in (("cubic", speeds), ("high", 2 * speeds)):
        assert found[f"{name}.kw"].tolist() == pytest.approx(
            850 * np.clip((hub**3 - 27) / 1701, 0, 1) * (hub <= 20)
        )


def test_tidal_turbines(tmp_path):
    farm = {"type": "tidal", "capacity_kw": 800, "cut_in_ms": 0.7, "rated_ms": 2, "cut_out_ms": 4}
    found = hours({"tidal": farm}, tide=replayed(tmp_path, "tide", [0.6, 1, 2, 3, 4.5]))
    assert found["tidal.kw"][:5].tolist() == pytest.approx([0, 100, 800, 800, 0])


@pytest.mark.parametrize("form", ["inline", "file", "peak"])
def test_wave_converters(tmp_path, form):
    (tmp_path / "sea.csv").write_text("Hs (m),Te (s)\n" + "1,6\n2,8\n3,10\n3.9,7\n4.1,7\n2,12.5\n" * 1460)
    (tmp_path / "matrix.csv").write_text("0,6,10\n1,10,20\n3,50,100\n")
    matrix = {
        "inline": {"power_matrix": [[0, 6, 10], [1, 10, 20], [3, 50, 100]]},
        "file": {"matrix_file": str(tmp_path / "matrix.csv")},
        "peak": {
            "power_matrix": [[0, 6 / 0.9, 10 / 0.9], [1, 10, 20], [3, 50, 100]],
            "matrix_period": "peak",
        },
    }[form]
    waves = {"model": "measured", "file": str(tmp_path / "sea.csv"), "period_kind": "energy"}
    found = hours({"wave": {"type": "wave", "capacity_kw": 200, **matrix}}, waves=waves)
    assert found["wave.kw"][:6].tolist() == pytest.approx([20, 90, 200, 125, 0, 0])


def test_a_converter_limits_a_source_loses_power_and_costs_money(tmp_path):
    source = profile(tmp_path, [0.125, 0.5, 1], 800)
    constant = {"capacity_kw": 500, "efficiency": 0.9}
    curved = {"capacity_kw": 400, "efficiency_curve": [[0.2, 0.8], [1, 1]]}
    found = hours({"a": source | {"converter": constant}, "b": source | {"converter": curved}})[:3]
    assert found["a.kw"].tolist() == pytest.approx([90, 360, 500])
    assert found["b.kw"].tolist() == pytest.approx([80, 400, 400])
    priced = {"capacity_kw": 400, "capex_per_kw": 100, "opex_per_kw_year": 5, "lifetime_years": 6}
    extra = (
        first_trial(flat()).npv
        - first_trial(flat({"diesel": diesel(), "geo": geothermal(converter=priced)})).npv
    )
    assert extra == pytest.approx(40_000 * (1 + 1.05**-6) + 2000 * annuity(0.05, 10))


def test_a_battery_loses_energy_both_ways(tmp_path):
    found = hours({"sun": profile(tmp_path, [1, 0], 1500), "store": battery(), "diesel": diesel()})[:2]
    assert (found.charge_kw[0], found["store.level_kwh"][0]) == pytest.approx((500, 450))
    assert (found.discharge_kw[1], found.genset_kw[1]) == pytest.approx((360, 640))


def test_fossil_energy_stays_fossil_through_a_battery():
    design = flat({"diesel": diesel(min_load=0.9), "store": battery(), "geo": geothermal(capacity_kw=0)})
    result = mcrisk.run(design)
    assert result.years.discharge_kwh[0] > 1e6
    assert result.trials.renewable_fraction[0] == pytest.approx(0, abs=1e-9)


def test_curtailment_is_shared_in_proportion_to_output():
    result = mcrisk.run(flat({"a": geothermal(capacity_kw=500), "b": geothermal(capacity_kw=1500)}))
    assert result.assets.curtailed_kwh.tolist() == pytest.approx([250 * 8760, 750 * 8760])
    assert result.assets.lcoe_per_mwh[0] == pytest.approx(500 * 4000 / annuity(0.05, 10) / (250 * 8.76))
    assert result.trials.curtailed_fraction[0] == pytest.approx(0.5)


def test_westrays_wind_costs_what_the_paper_says():
    # A stand-in with the paper's capacity factor of 42 %; 300,000 for 225 kW, 6 %, 2 % upkeep.
    turbine = geothermal(
        capacity_kw=225, capacity_factor=0.42, capex_per_kw=300_000 / 225, opex_per_kw_year=6000 / 225
    )
    result = mcrisk.run(flat({"v27": turbine}, finance={"years": 20, "discount_rate": 0.06}))
    assert round(result.assets.uncurtailed_lcoe_per_mwh[0] / 1000, 3) == 0.039


def test_biomass_runs_until_the_years_fuel_is_gone():
    plant = {
        "type": "biomass",
        "capacity_kw": 500,
        "capex_per_kw": 0,
        "annual_fuel_t": 1000,
        "electricity_kwh_per_t": 800,
        "fuel_price_per_t": 40,
    }
    design = flat({"diesel": diesel(), "wood": plant})
    assert mcrisk.simulate(design, year=2).hours["wood.kw"].tolist() == pytest.approx(
        [500] * 1600 + [0] * 7160
    )
    assert first_trial(design).npv == pytest.approx((800 * 200 - 40_000) * annuity(0.05, 10))


def test_a_cable_is_used_when_it_is_the_cheaper_and_never_pays_to_export(tmp_path):
    prices = {"file": series_file(tmp_path, "prices", [100, 190, -20, 50, -20, 50]), "unit": "EUR/MWh"}
    link = {"type": "cable", "status": "existing", "import_kw": 600, "export_kw": 300, "losses": 0.1}
    link |= {"import_price_per_mwh": prices, "export_price_per_mwh": prices}
    design = flat({"link": link, "diesel": diesel(), "sun": profile(tmp_path, [0, 0, 0, 0.5, 1, 1], 1500)})
    found = mcrisk.simulate(design).hours[:6]
    assert found.import_kw.tolist() == [600, 0, 600, 250, 0, 0]
    assert (found.export_kw.tolist(), found.curtailed_kw.tolist()) == ([0] * 5 + [300], [0] * 4 + [500, 200])
    result = mcrisk.run(design)
    bought = (600 * 100 - 600 * 20 + 250 * 50) / 0.9 / 1000
    assert result.cash.fuel_and_imports[1] == pytest.approx(1460 * (bought + 1800 * 0.2))
    assert result.cash.other_sales[1] == pytest.approx(1460 * 0.3 * 0.9 * 50)
    assert result.trials.energy_independence[0] == pytest.approx(1 - 1450 / 6000)
    assert result.trials.generation_rate[0] == pytest.approx((6000 - 1450 + 300) / 6000)


def test_imports_fit_between_a_cheap_and_a_dear_genset():
    link = {"type": "cable", "import_kw": 300, "import_price_per_mwh": 250}
    dear = link | {"import_price_per_mwh": 280, "import_kw": 100}
    found = hours(
        {"dear": diesel(cost_curve=[0, 300]), "cheap": diesel(capacity_kw=500), "b": dear, "a": link}
    )
    assert found.iloc[0][["cheap.kw", "a.import_kw", "b.import_kw", "dear.kw"]].tolist() == [
        500,
        300,
        100,
        100,
    ]


@pytest.mark.parametrize(("delay_h", "expected_kw"), [(2, [800, 800, 0]), (1, [800, 1020, 0])])
def test_flexible_demand_waits_for_a_surplus_or_its_deadline(tmp_path, delay_h, expected_kw):
    flexible = {"type": "flexible_demand", "share": 0.2, "max_delay_h": delay_h, "losses": 0.1}
    found = hours({"diesel": diesel(), "sun": profile(tmp_path, [0, 0, 1], 2000), "wait": flexible})[:3]
    assert found.genset_kw.tolist() == pytest.approx(expected_kw)
    assert found.curtailed_kw[2] == pytest.approx(1000 - 220 * delay_h)


def test_yeus_hydrogen_chain_and_its_tank_that_is_too_small():
    plant = {
        "type": "hydrogen",
        "electrolyser_kw": 1100,
        "tank_in_efficiency": 0.9,
        "tank_out_efficiency": 0.9,
    }
    plant |= {
        "deliveries": [{"hour": 10, "kg": 25}, {"hour": 20, "kg": 130}],
        "capex_fixed": 6e6,
        "tank_kg": 200,
    }
    result = mcrisk.run(flat({"diesel": diesel(capacity_kw=3000), "h2": plant}))
    year = result.years.iloc[1]
    assert (year.hydrogen_delivered_kg, year.hydrogen_missed_kg) == pytest.approx((155 * 365, 0))
    assert 33.33 * year.hydrogen_delivered_kg / year.charge_kwh == pytest.approx(0.6 * 0.88 * 0.9 * 0.9)
    assert result.assets.cost_per_kg[1] == pytest.approx(6e6 / annuity(0.05, 10) / (155 * 365), rel=1e-3)
    small = mcrisk.run(flat({"diesel": diesel(capacity_kw=3000), "h2": plant | {"tank_kg": 120}}))
    assert small.years.hydrogen_missed_kg[1] == pytest.approx(365 * (130 - 0.9 * 120))
    assert any("misses" in warning for warning in small.summary["warnings"])


def test_a_fuel_cell_returns_what_the_chain_leaves(tmp_path):
    plant = {"type": "hydrogen", "electrolyser_kw": 500, "tank_kg": 100, "fuel_cell_kw": 400}
    found = hours({"sun": profile(tmp_path, [1, 0], 2000), "h2": plant})
    assert found.discharge_kw[1] == pytest.approx(500 * 0.6 * 0.88 * 0.5)


def test_output_degrades_and_recovers_when_bought_again():
    result = mcrisk.run(flat({"geo": geothermal(degradation_per_year=0.02, lifetime_years=6)}))
    assert result.years.renewable_kwh.tolist() == pytest.approx(
        [400 * 8760 * 0.98 ** (y % 6) for y in range(10)]
    )


def test_a_battery_fades_and_is_bought_again_by_cycles(tmp_path):
    store = battery(status="new", capacity_kwh=100, capex_per_kwh=300, c_rate=5)
    sun = profile(tmp_path, [1, 0], 2000)
    by_age = mcrisk.run(
        flat({"sun": sun, "store": store | {"lifetime_years": 4, "end_of_life_capacity": 0.8}})
    )
    assert by_age.years.discharge_kwh[:6].tolist() == pytest.approx(
        [4380 * 0.8 * kwh for kwh in (100, 95, 90, 85, 100, 95)]
    )
    cash = mcrisk.run(flat({"sun": sun, "store": store | {"cycle_life": 4380 * 2.5}})).cash
    assert cash[cash.capex > 0].year.tolist() == [0, 3, 5, 8]


def test_a_wave_period_column_named_period_is_not_taken_for_time(tmp_path):
    stamps = np.arange("2021", "2022", dtype="datetime64[h]")
    rows = "".join(f"{t}:00,{1 + i % 2},{6 + i % 2}\n" for i, t in enumerate(stamps))
    (tmp_path / "sea.csv").write_text(f"time,hs,period\n{rows}")
    waves = {"model": "measured", "file": str(tmp_path / "sea.csv"), "period_kind": "energy"}
    assert [series["mean"] for series in mcrisk.check(flat(waves=waves))["inputs"]] == [1.5, 6.5]
