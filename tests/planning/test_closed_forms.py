"""Plans whose answer can be worked out by hand. The load is a flat 1000 kW, and diesel costs 200 a MWh."""

import numpy as np
import pytest
from designs import annuity, diesel, geothermal
from pytest import approx

A = annuity(0.05, 10)


def size(result, path):
    return result.summary["variables"][f"assets.{path}"]


def cost(result):
    return result.summary["net_present_cost"]


def total(result, flow):
    return result.summary["totals"][f"{flow}_kwh"]


def cable(**keys):
    return {"type": "cable", "status": "existing", "import_kw": 2000, "import_price_per_mwh": 100} | keys


@pytest.mark.parametrize(("share_of_break_even", "built_kw"), [(0.99, 1000), (1.01, 0)])
def test_a_source_is_built_if_it_costs_less_than_the_fuel_it_saves(plan, share_of_break_even, built_kw):
    capex = share_of_break_even * 8760 * 0.2 * A
    result = plan({"diesel": diesel(), "geo": geothermal(capex_per_kw=capex)}, {"geo.capacity_kw": (0, 5000)})
    assert size(result, "geo.capacity_kw") == built_kw
    assert cost(result) == approx(capex * built_kw + (1000 - built_kw) * 8760 * 0.2 * A)
    assert (result.summary["status"], result.summary["gap"]) == ("optimal", 0)


@pytest.mark.parametrize(("low", "step", "built_kw"), [(0, 600, 1200), (0, 900, 900), (50, 500, 1050)])
def test_whole_units_round_to_the_cheaper_side(plan, low, step, built_kw):
    assert size(plan(sizes={"geo.capacity_kw": (low, 5000, step)}), "geo.capacity_kw") == built_kw


def test_a_battery_carries_the_night_with_its_losses(plan, sun, battery):
    assets = {"sun": sun(), "bat": battery(depth_of_discharge=0.75)}
    result = plan(assets, {"sun.capacity_kw": (0, 1e4), "bat.capacity_kwh": (0, 1e5)})
    assert size(result, "bat.capacity_kwh") == approx(12_000 / 0.8 / 0.75)
    assert size(result, "sun.capacity_kw") == approx(1000 + 1000 / 0.72)
    assert result.plan_assets.set_index("asset").cycles["bat"] == approx(365)


def test_self_discharge_power_and_converters_size_a_battery(plan, sun, battery):
    keys = {"self_discharge_per_day": 0.1, "power_kw": 1, "capex_per_kw": 1e4}
    converter = {"capacity_kw": 1, "efficiency": 0.95, "capex_per_kw": 5}
    sizes = {"bat.capacity_kwh": (0, 1e5), "bat.power_kw": (0, 1e4), "bat.converter.capacity_kw": (0, 1e4)}
    result = plan({"sun": sun(capacity_kw=9000), "bat": battery(converter=converter, **keys)}, sizes)
    kept = 0.9 ** (1 / 24)
    full_kwh = sum(1000 / 0.8 / 0.95 / kept**hour for hour in range(1, 13))
    assert size(result, "bat.capacity_kwh") == approx(full_kwh)
    charge_kw = full_kwh / sum(0.9 * 0.95 * kept**hour for hour in range(12))
    assert size(result, "bat.power_kw") == size(result, "bat.converter.capacity_kw") == approx(charge_kw)


def test_c_rate_can_size_a_battery(plan, sun, battery):
    result = plan({"sun": sun(capacity_kw=9000), "bat": battery(c_rate=0.05)}, {"bat.capacity_kwh": (0, 1e5)})
    assert size(result, "bat.capacity_kwh") == approx(1000 / 0.72 / 0.05)


def test_a_sized_converter_clips_and_that_is_not_curtailment(plan, series):
    converter = {"capacity_kw": 1, "efficiency": 0.9, "capex_per_kw": 10}
    source = {"type": "profile", "file": series("s", [1, 0.5]), "capacity_kw": 1, "capex_per_kw": 100}
    sizes = {"s.capacity_kw": (0, 1e4), "s.converter.capacity_kw": (0, 1e4)}
    result = plan({"s": source | {"converter": converter}}, sizes)
    assert result.summary["variables"] == approx(
        dict(zip(result.summary["variables"], (2000 / 0.9, 1000), strict=True))
    )
    assert total(result, "curtailed") == approx(0, abs=1e-2)


@pytest.mark.parametrize(("fixed", "built_kw"), [(9.4e6, 1000), (9.6e6, 0)])
def test_a_fixed_cost_is_paid_only_if_something_is_built(plan, fixed, built_kw):
    # 1000 kW save 13.53 million, and cost 4 million besides.
    result = plan({"diesel": diesel(), "geo": geothermal(capex_fixed=fixed)}, {"geo.capacity_kw": (0, 5000)})
    assert size(result, "geo.capacity_kw") == built_kw
    assert cost(result) == approx(result.summary["metrics"]["total_present_cost"])


def test_a_cost_that_falls_with_size_is_not_taken_at_its_lowest(plan):
    def planned(capex):
        geo = geothermal(capex_per_kw=capex, capex_reference_kw=100, capex_exponent=0.3)
        return plan({"diesel": diesel(), "geo": geo}, {"geo.capacity_kw": (0, 8000)})

    break_even = 8760 * 0.2 * A / 10**-0.3
    built = planned(0.98 * break_even)
    assert size(built, "geo.capacity_kw") == 1000
    assert cost(built) == approx(0.98 * 8760 * 200 * A, rel=2e-3)
    assert size(planned(1.02 * break_even), "geo.capacity_kw") == 0


def test_the_programs_cost_is_the_finances_with_tax_inflation_and_replacement(plan, sun, battery):
    finance = {"inflation": 0.03, "tax_rate": 0.25, "end_value": "unused_life", "insurance": 0.01}
    assets = {
        "diesel": diesel(co2_kg_per_kwh=0.7, opex_per_mwh=9, opex_per_hour=4),
        "sun": sun(opex_per_mwh=3, lifetime_years=25, opex_per_kw_year=10),
        "bat": battery(lifetime_years=4, opex_per_mwh=2),
        "link": cable(import_kw=200, export_kw=300, export_price_per_mwh=20, losses=0.05),
    }
    result = plan(
        assets,
        {"sun.capacity_kw": (0, 4000), "bat.capacity_kwh": (0, 5000, 1000)},
        finance=finance | {"carbon_price_per_t": 50},
        price_paths={"fuel": {"model": "table", "factors": [1, 1.2, 1.5]}},
    )
    sales = 0.75 * 250 * 8760 * annuity(1.05 / 1.03 - 1, 10)
    assert min(result.summary["variables"].values()) > 0
    assert cost(result) == approx(sales - result.summary["metrics"]["system_npv"], rel=1e-8)


@pytest.mark.parametrize(
    ("limit", "value", "built_kw"),
    [("min_renewable_fraction", 0.3, 300), ("max_co2_t_per_year", 0.5 * 8760 * 0.25, 750)],
)
def test_a_limit_forces_a_dear_source(plan, limit, value, built_kw):
    assets = {"diesel": diesel(co2_kg_per_kwh=0.5), "geo": geothermal(capex_per_kw=5e4)}
    result = plan(assets, {"geo.capacity_kw": (0, 5000)}, {limit: value})
    assert size(result, "geo.capacity_kw") == approx(built_kw)
    assert result.summary["metrics"][limit[4:]] == approx(value)


def test_a_budget_holds_a_cheap_source_back(plan):
    assert (
        size(plan(sizes={"geo.capacity_kw": (0, 5000)}, limits={"max_capex": 1e6}), "geo.capacity_kw") == 250
    )


def test_lost_load_is_capped_or_priced(plan):
    only, sizes = {"geo": geothermal(capex_per_kw=5e4)}, {"geo.capacity_kw": (0, 5000)}
    assert size(plan(only, sizes), "geo.capacity_kw") == 1000
    capped = plan(only, sizes, {"min_reliability_index": 0.95})
    assert size(capped, "geo.capacity_kw") == approx(950)
    assert cost(capped) == approx(950 * 5e4 + 50 * 8760 * 0.25 * A)
    break_even = 5e4 / (8.76 * A) - 250
    for factor, built_kw in ((0.99, 0), (1.01, 1000)):
        priced = plan(only, sizes, finance={"lost_load_per_mwh": factor * break_even})
        assert size(priced, "geo.capacity_kw") == built_kw


def test_a_curtailment_cap_holds_a_source_back(plan, series):
    source = {"type": "profile", "file": series("s", [1, 0.5]), "capacity_kw": 1, "capex_per_kw": 100}
    result = plan(
        {"diesel": diesel(), "s": source}, {"s.capacity_kw": (0, 1e4)}, {"max_curtailed_fraction": 0.1}
    )
    assert size(result, "s.capacity_kw") == approx(1000 / 0.85)  # (size − 1000) / (1.5 size) = 0.1


def test_a_cable_buys_in_cheap_hours_and_sells_nothing_at_a_negative_price(plan, series):
    prices = {"file": series("prices", [100, 198, 300, -10])}
    link = cable(import_kw=600, import_price_per_mwh=prices, losses=0.05)
    result = plan({"diesel": diesel(), "link": link})
    assert list(result.plan_hours.import_kw[:4]) == approx([600, 0, 0, 600])
    assert cost(result) == approx((0.6 * 90 / 0.95 + 2.8 * 200) * 2190 * A)
    link = cable(import_kw=0, export_kw=300, export_price_per_mwh=prices, losses=0.05)
    result = plan({"geo": geothermal(status="existing", capacity_kw=1500), "link": link})
    assert list(result.plan_hours.export_kw[:4]) == approx([300, 300, 300, 0])
    assert cost(result) == approx(-0.3 * 598 * 0.95 * 2190 * A)


def test_a_cable_is_paid_for_by_its_larger_limit(plan, sun):
    link = cable(status="new", capex_per_kw=50, export_kw=1, export_price_per_mwh=20)
    result = plan(
        {"sun": sun(status="existing", capacity_kw=1400), "link": link},
        {"link.import_kw": (0, 5000), "link.export_kw": (0, 5000)},
    )
    assert size(result, "link.import_kw") == 1000
    assert cost(result) == approx(50 * 1000 + (100 - 0.4 * 20) * 4380 * A)


def test_hydrogen_is_made_as_evenly_as_the_timetable_allows(plan):
    station = {
        "type": "hydrogen", "electrolyser_kw": 1, "tank_kg": 1, "tank_in_efficiency": 0.9,
        "tank_out_efficiency": 0.9, "electrolyser_capex_per_kw": 1000, "tank_capex_per_kg": 500,
        "deliveries": [{"hour": 10, "kg": 25}, {"hour": 20, "kg": 130}], "price_per_kg": 4,
    }  # fmt: skip
    result = plan(
        {"diesel": diesel(), "h2": station}, {"h2.electrolyser_kw": (0, 2000), "h2.tank_kg": (0, 900)}
    )
    electrolyser_kw = 155 * 33.33 / (0.6 * 0.88 * 0.9 * 0.9) / 24
    assert size(result, "h2.electrolyser_kw") == approx(electrolyser_kw)
    assert size(result, "h2.tank_kg") == approx(130 / 0.9)
    yearly = (1000 + electrolyser_kw) * 8760 * 0.2 - 155 * 365 * 4
    assert cost(result) == approx(1000 * electrolyser_kw + 500 * 130 / 0.9 + yearly * A)


def test_a_fuel_cell_carries_the_night(plan, sun):
    station = {
        "type": "hydrogen", "electrolyser_kw": 1, "tank_kg": 900, "electrolyser_capex_per_kw": 10,
        "fuel_cell_capex_per_kw": 10,
    }  # fmt: skip
    sizes = {"h2.electrolyser_kw": (0, 9000), "h2.fuel_cell_kw": (0, 9000)}
    result = plan({"sun": sun(capacity_kw=9000), "h2": station}, sizes)
    assert list(result.summary["variables"].values()) == approx([1000 / (0.6 * 0.88 * 0.5), 1000])


def test_biomass_burns_its_years_fuel_and_no_more(plan):
    biomass = {
        "type": "biomass", "status": "existing", "capacity_kw": 500, "electricity_kwh_per_t": 1000,
        "annual_fuel_t": 2000, "fuel_price_per_t": 50,
    }  # fmt: skip
    assert cost(plan({"diesel": diesel(), "wood": biomass})) == approx((2000 * 50 + 6760 * 200) * A)


def test_flexible_demand_waits_no_longer_than_it_may(plan, sun):
    flexible = {"type": "flexible_demand", "share": 0.2, "max_delay_h": 3, "losses": 0.1}
    result = plan({"diesel": diesel(), "sun": sun(), "flex": flexible})
    assert total(result, "deferred") == approx(3 * 200 * 365)
    assert total(result, "genset") == approx((12_000 - 600) * 365)
    assert total(result, "deferral_loss") == approx(60 * 365)


def test_committed_gensets_keep_their_minimum_load(plan):
    # Both must run, and the cheaper slope takes all above the other's minimum.
    units = {
        "a": diesel(capacity_kw=700, cost_curve=[10, 100], min_load=0.2),
        "b": diesel(capacity_kw=700, cost_curve=[20, 150], min_load=0.5),
    }
    committed = plan(units, plan={"unit_commitment": True})
    assert cost(committed) == approx((30 + 65 + 0.35 * 150) * 8760 * A)
    assert cost(plan(units)) == approx((10 + 70 + 20 * 3 / 7 + 45) * 8760 * A)


def test_a_bent_fuel_curve_is_followed_closely_from_below(plan):
    result = plan({"g": diesel(cost_curve=[5, 100, 20], min_load=0.3, must_run=True)})
    assert 0.99 < cost(result) / (125 * 8760 * A) <= 1


@pytest.mark.parametrize(
    ("keys", "hours_a_day", "starts_a_day"),
    [({}, 12, 1), ({"start_cost": 1000}, 24, 0), ({"min_up_h": 15}, 15, 1), ({"min_down_h": 13}, 24, 0)],
)
def test_commitment_weighs_starts_and_minimum_times(plan, sun, keys, hours_a_day, starts_a_day):
    unit = diesel(**{"min_load": 0.1, "start_cost": 10} | keys)
    row = plan({"g": unit, "sun": sun()}, plan={"unit_commitment": True}).plan_assets.iloc[0]
    assert (row.hours, row.starts) == approx((365 * hours_a_day, 365 * starts_a_day))


@pytest.mark.parametrize("outages", [{}, {"forced_outage_rate": 1e-9, "mean_repair_h": 1}])
def test_the_number_of_gensets_is_whole(plan, outages):
    result = plan(
        {"g": diesel(status="new", capacity_kw=300, capex_per_kw=500, **outages)}, {"g.count": (0, 9)}
    )
    assert size(result, "g.count") == 4
    assert cost(result) == approx(1200 * 500 + 8760 * 200 * A)


def test_maintenance_is_foreseen(plan):
    units = {"cheap": diesel(maintenance=[{"start_day": 1, "days": 2}]), "dear": diesel(cost_curve=[0, 300])}
    hours = plan(units, plan={"weeks": None, "week_starts": [1]}).plan_hours
    assert list(np.flatnonzero(hours["dear.kw"])) == list(range(48))


@pytest.mark.parametrize(
    ("rules", "genset_kw"),
    [
        ({"max_renewable_share": 0.7}, 300),
        ({"reserve": "headroom", "reserve_load_share": 0.1, "reserve_shares": {"geo": 0.2}}, 200),
        ({"reserve": "headroom", "reserve_largest_unit": True}, 0),
    ],
)
def test_the_operators_rules_keep_gensets_running(plan, rules, genset_kw):
    # 300 kW of headroom take one unit of 500 kW at its minimum of 200.
    assets = {"g": diesel(capacity_kw=500, count=3, min_load=0.4), "geo": geothermal(capacity_kw=3000)}
    hours = plan(assets, operation=rules, plan={"unit_commitment": True}).plan_hours
    assert hours.genset_kw.to_numpy() == approx(genset_kw)


def test_headroom_covers_the_largest_running_unit(plan):
    rules = {"reserve": "headroom", "reserve_largest_unit": True}
    units = {"g": diesel(capacity_kw=600, count=4, cost_curve=[10, 200])}
    assert plan(units, operation=rules, plan={"unit_commitment": True}).plan_assets.hours[0] == approx(
        3 * 8760
    )
