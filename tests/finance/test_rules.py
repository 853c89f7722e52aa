"""What is cash, what is bought, and what is owed: a closed form for each rule."""

import numpy as np
import pytest
from designs import annuity, diesel, first_trial, flat, geothermal, warned

import mcrisk

DEBT = {"debt_share": 0.7, "interest_rate": 0.06}
SAVING, CAPEX = 400 * 8.76 * 200, 400 * 4000


def with_geo(finance=None, **keys):
    return flat({"diesel": diesel(), "geo": geothermal(**keys)}, finance=finance)


def line(result, name, case="project"):
    return result.cash.query("case == @case")[name].to_numpy()


@pytest.mark.parametrize("losses", ["credit", "carry_forward"])
def test_lost_load_counts_in_the_npv_but_is_not_cash(losses):
    design = flat(
        {"diesel": diesel(capacity_kw=600), "geo": geothermal()},
        finance=DEBT | {"tax_rate": 0.25, "tax_losses": losses},
    )
    free, priced = (mcrisk.run(design, settings={"finance.lost_load_per_mwh": value}) for value in (0, 3000))
    worth = 3000 * 400 * 8.76 * annuity(0.05, 10)
    assert priced.trials.npv[0] - free.trials.npv[0] == pytest.approx(worth)
    assert priced.summary["lost_load_value"]["value"] == pytest.approx(worth)
    for name in ("min_dscr", "equity_npv", "payback_years"):
        assert priced.trials[name][0] == free.trials[name][0]
    for name in ("ebitda", "tax", "cash_flow", "equity_flow"):
        assert priced.cash[name].equals(free.cash[name])
    assert any("not cash" in note for note in priced.summary["notes"])


@pytest.mark.parametrize("status", ["new", "retired"])
def test_the_last_years_write_off_is_no_cover(status):
    finance = DEBT | {"tax_rate": 0.3, "end_value": "unused_life"}
    design = with_geo(finance)
    # It makes nothing, and is bought two years before the end.
    design["assets"]["late"] = geothermal(status=status, capacity_factor=0, first_year=9, lifetime_years=20)
    result = mcrisk.run(design)
    loans = {10: 0.7 * CAPEX} | ({2: 0.7 * CAPEX} if status == "new" else {})
    instalment = 0.7 * CAPEX / annuity(0.06, 10)
    deducted = CAPEX / 10 + 0.06 * instalment * annuity(0.06, 1)
    deducted += (CAPEX / 20 + 0.06 * instalment * annuity(0.06, 9)) * (1 if status == "new" else -1)
    expected = (SAVING - 0.3 * (SAVING - deducted)) / (instalment * len(loans))
    assert result.fan.dscr_q50[10] == pytest.approx(expected)


def test_a_replacement_is_a_call_on_the_owners():
    result = mcrisk.run(with_geo(DEBT, lifetime_years=6))
    instalment = 0.7 * CAPEX / annuity(0.06, 10)
    call = result.summary["risk"]["owner_call"]
    assert result.trials.min_dscr[0] == pytest.approx(SAVING / instalment)
    assert result.trials.largest_owner_call[0] == pytest.approx(CAPEX + instalment - SAVING)
    assert (call["year"], call["probability"]["value"]) == (6, 1)
    assert any("call on the owners" in text and "1,050,000" in text for text in result.summary["warnings"])


def test_a_planned_purchase_or_a_forgone_salvage_value_is_no_call():
    assert first_trial(with_geo(DEBT | {"debt_years": 5}, first_year=4)).largest_owner_call == 0
    old = diesel(status="retired", capex_per_kw=1500, lifetime_years=40)
    design = flat({"old": old, "geo": geothermal(capacity_kw=1000)}, finance={"end_value": "unused_life"})
    assert first_trial(design).largest_owner_call == 0


@pytest.mark.parametrize(("years", "end"), [({"first_year": 8}, 10), ({"last_year": 3}, 3)])
def test_a_loan_keeps_its_term_and_its_balance_is_settled(years, end):
    result = mcrisk.run(with_geo(DEBT | {"debt_years": 9}, **years))
    instalment = 0.7 * CAPEX / annuity(0.06, 9)
    assert result.trials.min_dscr[0] == pytest.approx(SAVING / instalment)
    assert line(result, "balloon")[end] == pytest.approx(instalment * annuity(0.06, 6))
    repaid = line(result, "debt_service") - line(result, "interest")
    assert repaid.sum() == pytest.approx(0.7 * CAPEX) and not repaid[end + 1 :].any()
    assert f"settled in year {end}" in warned(result)["finance.debt_years"]


def test_the_baseline_pays_for_what_it_buys_later():
    later = diesel(status="retired", first_year=5, capex_per_kw=500)
    design = flat({"old": diesel(status="retired", last_year=4), "later": later, "geo": geothermal()})
    design["assets"]["geo"]["capacity_kw"] = 1000
    row = first_trial(design)
    assert row.npv == pytest.approx(8760 * 200 * annuity(0.05, 10) - 4e6 + 1e6 / 1.05**4)
    assert row.capex == 4e6
    free = mcrisk.check(design, settings={"assets.later.capex_per_kw": None})
    assert "for nothing" in warned(free)["assets.later.capex_per_kw"]


@pytest.mark.parametrize(("price", "ages"), [({}, [8, 9, 10, 11]), ({"capex_per_kw": 3000}, [8, 9, 0, 1])])
def test_only_what_has_a_price_is_renewed(price, ages):
    old = {"status": "existing", "lifetime_years": 10, "age_years": 8} | price
    geo = {"type": "geothermal", "capacity_kw": 400, "degradation_per_year": 0.02} | old
    result = mcrisk.run(flat({"diesel": diesel(), "geo": geo}))
    assert result.years.renewable_kwh[:4].tolist() == pytest.approx(400 * 8760 * 0.98 ** np.array(ages))
    assert ("assets.geo.capex_per_kw" in warned(result)) == (not price)

    battery = {"type": "battery", "capacity_kwh": 1000, "end_of_life_capacity": 0.8} | old
    design = flat({"geo": geothermal(capacity_kw=2000), "battery": battery})
    full_kwh = mcrisk.simulate(design, year=4).hours["battery.level_kwh"].max()
    assert full_kwh == pytest.approx(1000 * (1 - 0.02 * ages[3]))


def test_a_price_that_is_only_drawn_or_swept_renews_too():
    geo = {"type": "geothermal", "status": "existing", "capacity_kw": 400, "degradation_per_year": 0.02}
    design = flat({"diesel": diesel(), "geo": geo | {"lifetime_years": 4}})
    path = "assets.geo.capex_per_kw"
    expected = [first_trial(design, settings={path: price}).system_npv for price in (0, 900)]
    assert mcrisk.sweep(design, {path: [0, 900]}).sweep.system_npv_mean.tolist() == pytest.approx(expected)
    drawn = design | {"uncertainty": {path: {"dist": "samples", "values": [900]}}}
    assert first_trial(drawn).system_npv == pytest.approx(expected[1])


@pytest.mark.parametrize(("life", "years"), [(9.99, [0]), (9.01, [0]), (10, [0]), (9, [0, 9]), (4.9, [0, 5])])
@pytest.mark.parametrize("end_value", ["residual_share", "unused_life"])
def test_nothing_is_bought_that_never_serves(life, years, end_value):
    result = mcrisk.run(with_geo({"end_value": end_value}, lifetime_years=life))
    assert np.flatnonzero(line(result, "capex")).tolist() == years
    unused = max(len(years) - 10 / life, 0) * (end_value == "unused_life")
    assert line(result, "end_value").sum() == pytest.approx(CAPEX * unused)


def test_existing_plant_has_a_salvage_value_that_lowers_no_cost():
    design = flat({"diesel": diesel(capex_per_kw=500, lifetime_years=40, age_years=10)})
    plain, valued = (first_trial(design, settings={"finance.end_value": e}) for e in (None, "unused_life"))
    assert valued.system_npv - plain.system_npv == pytest.approx(0.5e6 / 1.05**10)
    assert valued.lcoe_per_mwh == pytest.approx(plain.lcoe_per_mwh)


def test_a_plant_that_stops_early_is_credited_unless_it_is_lost():
    design = with_geo({"end_value": "unused_life"}, last_year=2, lifetime_years=20)
    sold, lost = (mcrisk.run(design, settings={"assets.geo.residual_share": share}) for share in (None, 0))
    assert "1,440,000 EUR" in warned(sold)["assets.geo.last_year"] and not warned(lost)
    assert lost.trials.npv[0] == pytest.approx(SAVING * annuity(0.05, 2) - CAPEX)
    assert sold.trials.npv[0] - lost.trials.npv[0] == pytest.approx(0.9 * CAPEX / 1.05**2)
    rarely = {"dist": "discrete", "values": [2, 10], "probabilities": [0.1, 0.9]}
    assert "assets.geo.last_year" in warned(
        mcrisk.check(design | {"uncertainty": {"assets.geo.last_year": rarely}})
    )


@pytest.mark.parametrize(
    ("keys", "overhauls"),
    [
        ({}, {3: 4, 6: 4, 9: 4}),
        ({"capex_per_kw": 300, "lifetime_years": 4}, {3: 4, 7: 4}),
        ({"overhaul_interval_h": 5 * 8760}, {5: 4}),
    ],
)
def test_each_unit_counts_its_own_hours_to_an_overhaul(keys, overhauls):
    units = diesel(count=4, capacity_kw=250, overhaul_interval_h=25_000, overhaul_cost=1e4) | keys
    upkeep = line(mcrisk.run(flat({"diesel": units})), "upkeep")
    assert {year: cost / 1e4 for year, cost in enumerate(upkeep) if cost} == overhauls


def test_a_straight_line_for_the_fuel_drops_no_other_cost():
    costs = {"opex_per_hour": 50, "start_cost": 70, "overhaul_interval_h": 8000, "overhaul_cost": 900}
    design = flat({"diesel": diesel(count=3, capacity_kw=700, **costs)}, finance={"years": 1})
    linear = design | {"operation": {"commitment": "linear", "linear_cost_curve": [0, 200]}}
    expected = (8760 * (250 - 200) - 2 * (50 * 8760 + 70 + 900)) / 1.05
    assert first_trial(linear).system_npv == pytest.approx(expected) == first_trial(design).system_npv


@pytest.mark.parametrize("key", ["discount_rate", "inflation", "cost_of_equity"])
def test_a_rate_that_overflows_is_refused_by_name(key):
    with pytest.raises(mcrisk.InputError, match=f"finance.{key}: -0.9999 compounds"):
        mcrisk.run(flat(finance={"years": 100, key: -0.9999}))


def test_so_is_an_amount():
    with pytest.raises(mcrisk.InputError, match=r"assets\.geo\.capex_per_kw: the NPV is too large"):
        mcrisk.run(with_geo(capex_per_kw=1e200))
