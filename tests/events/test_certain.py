"""An event that is certain is the same design written with fixed years, and events move nothing else."""

import funded
import numpy as np
import pandas as pd
import pytest
from designs import diesel, first_trial, flat, geothermal, series_file

import mcrisk

GEO = geothermal(opex_per_kw_year=50, lifetime_years=6)
HALF = GEO | {"capacity_kw": 200}
CABLE = {"type": "cable", "import_kw": 700, "import_price_per_mwh": 90, "capex_per_kw": 300}
DAYLIGHT = [0] * 8 + [1] * 8 + [0] * 8
PEAKER = diesel(cost_curve=[0, 300])
FINANCED = {"tax_rate": 0.25, "inflation": 0.03, "debt_share": 0.6, "interest_rate": 0.06, "debt_years": 5}


def year_off(**keys):
    """An asset in two, so that it serves in all years but the fourth."""
    return {"before": keys | {"last_year": 3}, "after": keys | {"first_year": 5}}


def same(one, other, *left_out):
    one, other = first_trial(one), first_trial(other)
    names = [name for name in other.index if name not in left_out]
    pd.testing.assert_series_equal(one[names], other[names], rtol=1e-9, atol=1e-5)


def with_event(assets, finance=None, tables=None, **keys):
    return flat(assets, finance=finance, events={"it": {"year": 4} | keys}, **(tables or {}))


@pytest.mark.parametrize("share", [1, 0.5])
@pytest.mark.parametrize("life", [10, 4, 2.5])
def test_a_rebuilt_plant_is_one_bought_again_after_a_year_without(share, life):
    def geo(kw, **keys):
        return geothermal(capacity_kw=kw, lifetime_years=life, degradation_per_year=0.05, **keys)

    finance, kw = {"end_value": "unused_life", "inflation": 0.02}, 400 * share
    event = with_event({"diesel": diesel(), "geo": geo(400)}, finance, damage={"geo": share}, repair_days=365)
    fixed = {
        "rest": geo(400 - kw),
        "before": geo(kw, last_year=3, residual_share=0),
        "after": geo(kw, first_year=5),
    }
    # Nobody knew in year 3 that the plant then due for replacement would be wrecked.
    wasted = kw * 4000 * (1.02 / 1.05) ** 3 * (life == 2.5)
    assert first_trial(event).npv == pytest.approx(
        first_trial(flat({"diesel": diesel()} | fixed, finance=finance)).npv - wasted
    )


def test_a_rebuilt_battery_fades_anew(tmp_path):
    sun = {
        "type": "profile",
        "capacity_kw": 3000,
        "capex_per_kw": 1,
        "file": series_file(tmp_path, "sun", DAYLIGHT),
    }
    battery = {
        "type": "battery",
        "capacity_kwh": 4000,
        "capex_per_kwh": 300,
        "cycle_life": 1500,
        "end_of_life_capacity": 0.6,
    }
    others = {"diesel": diesel(), "sun": sun}
    event = with_event(others | {"battery": battery}, damage={"battery": 1}, repair_days=365)
    assert first_trial(event).npv == pytest.approx(
        first_trial(flat(others | year_off(**battery))).npv, rel=1e-6
    )


def test_what_is_lost_for_good_is_neither_kept_up_nor_bought_again_nor_refunded():
    finance = {"end_value": "unused_life", "inflation": 0.02, "insurance": 0.01}
    event = with_event({"diesel": diesel(), "geo": GEO}, finance, damage={"geo": 0.5}, rebuilt=False)
    fixed = {"diesel": diesel(), "geo": HALF, "lost": HALF | {"last_year": 3, "residual_share": 0}}
    same(event, flat(fixed, finance=finance))


@pytest.mark.parametrize("strategy", ["load_following", "cycle_charging"])
@pytest.mark.parametrize(("count", "share"), [(1, 0.5), (2, 0.5), (2, 0.75), (1, 1)])
def test_damaged_gensets_keep_the_rest_of_their_capacity(count, share, strategy):
    rest = {"peaker": PEAKER | {"capacity_kw": 200}, "geo": geothermal()}
    tables = {"operation": {"strategy": strategy}}
    units = diesel(count=count, capacity_kw=800 / count)
    event = with_event({"diesel": units} | rest, None, tables, damage={"diesel": share}, repair_days=365)
    fixed = {"diesel": diesel(capacity_kw=800 * (1 - share)), **year_off(**diesel(capacity_kw=800 * share))}
    same(event, flat(fixed | rest, **tables))


@pytest.mark.parametrize("cable", [{}, {"cable": CABLE | {"import_kw": 10}}], ids=["fast kernel", "general"])
def test_a_damaged_battery_is_a_smaller_one(tmp_path, cable):
    sun = {
        "type": "profile",
        "capacity_kw": 3000,
        "capex_per_kw": 1,
        "file": series_file(tmp_path, "sun", DAYLIGHT),
    }
    battery = {
        "type": "battery",
        "status": "existing",
        "capacity_kwh": 4000,
        "c_rate": 0.12,
        "depth_of_discharge": 0.8,
    }
    others = {"diesel": diesel(), "sun": sun} | cable
    event = with_event(others | {"battery": battery}, damage={"battery": 0.25}, rebuilt=False, year=1)
    same(event, flat(others | {"battery": battery | {"capacity_kwh": 3000}}))


def test_a_stop_is_a_year_without():
    cable = CABLE | {"status": "existing", "capex_per_kw": 0}
    event = with_event({"diesel": diesel(), "geo": GEO, "cable": cable}, stop_days={"cable": 365})
    same(event, flat({"diesel": diesel(), "geo": GEO, **year_off(**cable)}))


def test_gensets_stop_when_the_fuel_in_store_is_gone():
    cuts = {name: {"year": year, "fuel_cut_days": 30} for name, year in (("one", 4), ("next", 4 + 20 / 365))}
    rules = {"operation": {"fuel_stock_days": 12}, "baseline_operation": {"fuel_stock_days": 7}}
    result = mcrisk.run(flat(events=cuts, **rules))
    unserved = result.years.query("year == 4").set_index("case").unserved_kwh
    assert unserved.to_dict() == {"project": 600 * 24 * (50 - 12), "baseline": 1000 * 24 * (50 - 7)}
    carried = result.summary["events"][0]["carried"]
    assert [(of["case"], of["median_h"]["value"]) for of in carried] == [("project", 288), ("baseline", 168)]


@pytest.mark.parametrize("price", ["fuel", "carbon", "tariff", "om", "equipment", "exchange_rate"])
@pytest.mark.parametrize(("days", "factors"), [(None, [1.5]), (365 + 73, [1.5, 1.1, 1])])
def test_a_factor_is_a_price_path(price, days, factors):
    design = funded.everything(price_paths={})
    design["finance"] |= {"discount_rate": 0.08, "baseline_price_per_mwh": 240}
    design["loans"]["senior"] = {"share": 0.3, "interest_rate": 0.08}
    event = {"year": 4, "factors": {price: 1.5}} | ({"factor_days": days} if days else {})
    # What is expected of the exchange rate is in the loans' mean rate, and an event is not expected.
    left_out = ("llcr", "lender_loss", "debt_capacity", "years_in_default") * (price == "exchange_rate")
    same(
        design | {"events": {"it": event}},
        design | {"price_paths": {price: {"factors": [1, 1, 1, *factors]}}},
        *left_out,
    )


def test_collection_cannot_pass_the_whole_bill():
    event = with_event(None, {"billed_share": 0.8}, factors={"collection": 2}, year=1)
    same(event, flat(finance={"billed_share": 1}))


def test_a_factor_on_the_load_is_fewer_connections():
    def load(homes, mills):
        uses = {"homes": (homes, 300), "mills": (mills, 200)}
        keys = {
            n: {"connections": c, "kwh_per_connection_day": 24, "price_per_mwh": p}
            for n, (c, p) in uses.items()
        }
        return {"load": {"end_uses": keys}}

    event = with_event(None, None, load([600], [400]), factors={"load": 0.5, "end_uses": {"mills": 0.5}})
    same(event, flat(**load([600] * 3 + [300], [400] * 3 + [100])))


@pytest.mark.parametrize("status", ["new", "existing", "retired"])
@pytest.mark.parametrize(("year", "first_year"), [(4, 4), (4.4, 4), (4.6, 5), (11, None)])
def test_an_asset_arrives_at_the_nearest_new_year(status, year, first_year):
    assets, cable = {"diesel": diesel(), "geo": GEO}, CABLE | {"status": status}
    event = with_event(assets | {"grid": cable | {"arrives_with": "it"}}, FINANCED, year=year)
    same(
        event,
        flat(assets | ({"grid": cable | {"first_year": first_year}} if first_year else {}), finance=FINANCED),
    )


def test_an_end_is_a_shorter_horizon():
    assets = {"diesel": diesel(capacity_kw=500), "geo": GEO}
    finance = FINANCED | {"end_value": "unused_life", "lost_load_per_mwh": 500}
    event = with_event(assets, finance, year=8, ends_project=True, compensation_share=1)
    same(event, flat(assets, finance=finance | {"years": 7}))


def test_an_end_brings_its_compensation_and_no_salvage_and_the_loan_falls_due():
    loans = {"loans": {"bank": {"amount": 1e6, "interest_rate": 0, "repayment": "equal_principal"}}}
    event = with_event({"geo": GEO}, {"residual_share": 0.3}, loans, ends_project=True, compensation=2e5)
    cash = mcrisk.run(event).cash
    assert cash.end_value.tolist() == [0, 0, 0, 2e5] + [0] * 7
    np.testing.assert_allclose(cash.debt_service, [0, 1e5, 1e5, 8e5] + [0] * 7)
    assert not cash.query("year > 3").drop(columns=["case", "year"]).any(axis=None)


@pytest.mark.parametrize(
    ("keys", "claim"),
    [
        ({}, 8e5),
        ({"insured_share": 0.5, "deductible": 2e5}, 3e5),
        ({"deductible": 9e5}, 0),
        ({"deductible": 1e5, "limit": 4e5}, 4e5),
        ({"insured_income_per_mwh": 200}, 8e5 + 200 * 0.2 * 24 * 100),
        ({"insured_income_per_mwh": 200, "waiting_days": 30, "cover_days": 50}, 8e5 + 200 * 0.2 * 24 * 50),
        ({"insured_income_per_mwh": 200, "stop_days": {"geo": 10}}, 8e5 + 200 * 0.2 * 24 * 110),
    ],
)
def test_a_claim(keys, claim):
    event = with_event(None, damage={"geo": 0.5}, repair_days=100, **{"insured_share": 1} | keys)
    cash = mcrisk.run(event).cash.query("case == 'project'").set_index("year")
    assert cash.repairs.sum() == cash.repairs[4] == 8e5
    assert cash.insurance_claims.sum() == pytest.approx(claim)
    assert cash.cfads[4] == pytest.approx(
        cash.cfads[3] - 8e5 + claim - 200 * 0.2 * 24 * (100 + keys.get("stop_days", {}).get("geo", 0))
    )


def test_plant_that_is_not_rebuilt_is_insured_at_its_unused_life_and_only_once():
    lost = {"damage": {"geo": 1}, "rebuilt": False, "insured_share": 1}
    events = {name: lost | {"year": year} for name, year in (("a", 4), ("b", 4.5), ("c", 6))}
    assert mcrisk.run(flat(events=events)).cash.insurance_claims.sum() == pytest.approx(0.7 * 1.6e6)


def test_a_producer_pays_for_its_own_damage_and_earns_nothing_on_what_is_down():
    ppa = {"assets": ["geo"], "price_per_mwh": 100, "capacity_price_per_kw_year": 50}
    assets = {"diesel": diesel(capex_per_kw=100), "geo": geothermal()}
    event = with_event(assets, None, {"ppa": ppa}, damage={"geo": 0.5, "diesel": 0.1}, repair_days=365)
    result = mcrisk.run(event)
    seller = result.ppa.query("party == 'seller'").set_index("year")
    assert seller.repairs[4] == 8e5 and seller.sales[4] == pytest.approx(seller.sales[3] / 2)
    row = result.trials.iloc[0]
    assert row.seller_npv + row.buyer_npv == pytest.approx(row.npv)


def noisy():
    units = diesel(count=3, capacity_kw=1500, capex_per_kw=500, forced_outage_rate=0.02, mean_repair_h=20)
    return flat(
        {"diesel": units, "old": geothermal(status="existing", capacity_kw=200), "geo": geothermal()},
        finance={"years": 4, "tax_rate": 0.2},
        load={"constant_kw": 1000, "hourly_cv": 0.05},
        uncertainty={"assets.geo.capex_per_kw": {"dist": "uniform", "low": 3000, "high": 5000}},
        price_paths={"fuel": {"model": "random_walk", "volatility": 0.1}},
        events={"storm": {"rate_per_year": 0.2, "damage": {"geo": 0.3}, "repair_days": 50}},
        simulation={"trials": 30},
    )


def test_adding_an_event_moves_no_other_draw():
    before = mcrisk.run(noisy()).trials
    more = {"events.a_quake": {"rate_per_year": 0.1, "damage": {"geo": 1}, "repair_days": 300}}
    after = mcrisk.run(noisy(), settings=more).trials
    spared, drawn = (
        after["events.a_quake.occurrences"] == 0,
        ["assets.geo.capex_per_kw", "events.storm.occurrences"],
    )
    assert 5 < spared.sum() < 28 and after[drawn].equals(before[drawn])
    pd.testing.assert_frame_equal(after.loc[spared, before.columns], before[spared])
    assert (after.npv < before.npv)[~spared].all()


def test_damage_to_an_asset_of_both_cases_leaves_the_npv_alone():
    design = noisy()
    del design["assets"]["diesel"]["forced_outage_rate"], design["assets"]["diesel"]["mean_repair_h"]
    event = {
        "rate_per_year": 0.5,
        "damage": {"old": 0.7, "diesel": 0.2},
        "repair_days": 20,
        "insured_share": 0.5,
    }
    before, after = (mcrisk.run(design, settings=more).trials for more in ({}, {"events.flood": event}))
    np.testing.assert_allclose(after.npv, before.npv, rtol=1e-9)
    assert (after.system_npv < before.system_npv - 1e5).any()
