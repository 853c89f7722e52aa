"""Finance against a plain account, kept day by day and year by year, that uses nothing of mcrisk.

The project adds a geothermal plant to a genset and an export cable. The baseline buys a small one later.
"""

from collections import Counter

import numpy as np
import pytest
from designs import annuity, diesel, geothermal, series_file
from hypothesis import given
from hypothesis import strategies as st

import mcrisk

# The genset stops in both dips if 400 kW are added: it starts hot after the first and cold after the second.
DAY_KW = [2300] + [1000] * 7 + [200] * 2 + [1000] * 6 + [200] * 8
GENSET = diesel(min_load=0.25, start_cost=30, cold_start_cost=90, cold_after_h=4)
CABLE = {"type": "cable", "status": "existing", "export_kw": 150, "export_price_per_mwh": 40}


def operate(source_kw, was_running):
    """A year's MWh and starts."""
    day, stopped_h = Counter(), 8 * (source_kw >= 200)
    for load_kw in DAY_KW:
        made_kw = min(max(load_kw - source_kw, 500), 2000) if load_kw > source_kw else 0
        day["made"] += made_kw / 1e3
        day["served"] += min(load_kw, made_kw + source_kw) / 1e3
        day["lost"] += max(load_kw - made_kw - source_kw, 0) / 1e3
        day["sold"] += min(max(made_kw + source_kw - load_kw, 0), 150) / 1e3
        if made_kw and stopped_h:
            day["cold" if stopped_h > 4 else "hot"] += 1
        stopped_h = 0 if made_kw else stopped_h + 1
    totals = Counter({name: 365 * amount for name, amount in day.items()})
    # The first hour's start depends on how the year before ended.
    totals["cold"] += (not was_running) - (source_kw >= 200)
    return totals


def account(finance, plant):
    """One case's lines by year, from 0."""
    years, tax_rate, grow = finance["years"], finance["tax_rate"], 1 + finance["inflation"]
    kw, first, life = plant["capacity_kw"], plant["first_year"], plant["lifetime_years"]
    price, term, rate = kw * plant["capex_per_kw"], finance["depreciation_years"], finance["interest_rate"]
    bought = {year: price * grow**year for year in range(first - 1, years, life)}
    loan = finance["debt_share"] * bought[first - 1]
    lines, losses, owed = {}, {}, 0

    def tax(book, profit):
        if finance["tax_losses"] == "credit":
            return tax_rate * profit
        profit -= losses.get(book, 0)
        losses[book] = max(-profit, 0)
        return tax_rate * max(profit, 0)

    for year in range(years + 1):
        serves = year >= first
        mwh = operate(kw * serves, year > 1 and kw * (year > first) < 200) if year else Counter()
        costs = 200 * mwh["made"] + 30 * mwh["hot"] + 90 * mwh["cold"]
        costs += serves * (kw * plant["opex_per_kw_year"] + finance["insurance"] * price)
        ebitda = (finance["price_per_mwh"] * mwh["served"] + 40 * mwh["sold"] - costs) * grow**year
        written = sum(cost / term for start, cost in bought.items() if start < year <= start + term)
        paying = first <= year < first + finance["debt_years"]
        interest, instalment = (
            (owed * rate, loan / annuity(rate, finance["debt_years"])) if paying else (0, 0)
        )
        borrowed = loan * (year == first - 1)
        owed += borrowed + interest - instalment
        end = rest = balloon = 0
        if year == years:
            rest = sum(cost * max(1 - (years - start) / term, 0) for start, cost in bought.items())
            end = price * grow**year * finance.get("residual_share", (first - 1 - years) % life / life)
            balloon = owed
        cash, profit = ebitda + end - bought.get(year, 0), ebitda + end - written - rest
        row = {
            "value": cash - tax("project", profit) - finance["lost_load_per_mwh"] * mwh["lost"] * grow**year,
            "equity": cash - tax("equity", profit - interest) + borrowed - instalment - balloon,
            "cfads": ebitda - tax("lender", ebitda - written - interest),
            "instalment": instalment,
            "net_cost": (costs - 40 * mwh["sold"]) * grow**year + bought.get(year, 0) - end,
            "real_mwh": mwh["served"] * grow**year,
        }
        for name, value in row.items():
            lines.setdefault(name, []).append(value)
    return {name: np.array(values) for name, values in lines.items()}


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    file = series_file(tmp_path_factory.mktemp("load"), "load", DAY_KW)
    return {"file": file, "unit": "kW", "model": "measured"}


@given(
    st.fixed_dictionaries(
        {
            "years": st.integers(6, 25),
            "price_per_mwh": st.floats(20, 400),
            "lost_load_per_mwh": st.sampled_from([0, 3000]),
            "inflation": st.floats(-0.02, 0.08),
            "tax_rate": st.floats(0, 0.5),
            "tax_losses": st.sampled_from(["credit", "carry_forward"]),
            "insurance": st.floats(0, 0.02),
            "depreciation_years": st.integers(1, 12),
            "debt_share": st.floats(0.1, 1),
            "interest_rate": st.sampled_from([0, 0.013, 0.2, -0.005]),
            "debt_years": st.integers(1, 6),
            "cost_of_equity": st.floats(0, 0.2),
        }
    ),
    st.sampled_from([{"residual_share": 0.1}, {"end_value": "unused_life"}]),
    st.lists(st.tuples(st.integers(1, 5), st.integers(3, 30)), min_size=2, max_size=2),
)
def test_any_financing_matches_a_plain_account(load, finance, end, timing):
    finance |= end
    new, other = (
        geothermal(capacity_kw=kw, first_year=first, lifetime_years=life, opex_per_kw_year=90)
        for kw, (first, life) in zip((400, 50), timing, strict=True)
    )
    other |= {"status": "retired", "first_year": other["first_year"] + 1}
    assets = {"genset": GENSET, "cable": CABLE, "new": new, "other": other}
    result = mcrisk.run({"load": load, "assets": assets, "finance": finance}, trials=1)
    row, project, baseline = result.trials.iloc[0], account(finance, new), account(finance, other)
    assert result.cash.cfads.tolist() == pytest.approx([*project["cfads"], *baseline["cfads"]], abs=1e-3)
    debt, equity_rate = finance["debt_share"], finance["cost_of_equity"]
    wacc = debt * finance["interest_rate"] * (1 - finance["tax_rate"]) + (1 - debt) * equity_rate

    def present(flows, rate=wacc):
        return flows @ (1 + rate) ** -np.arange(len(flows), dtype=float)

    added = {name: project[name] - baseline[name] for name in project}
    assert row.npv == pytest.approx(present(added["value"]), abs=1e-3)
    assert row.system_npv == pytest.approx(present(project["value"]), abs=1e-3)
    assert row.equity_npv == pytest.approx(present(added["equity"], equity_rate), abs=1e-3)
    paying = project["instalment"] > 0
    assert row.min_dscr == pytest.approx((added["cfads"][paying] / project["instalment"][paying]).min())
    assert row.lcoe_per_mwh == pytest.approx(present(project["net_cost"]) / present(project["real_mwh"]))
    for rate, flows in ((row.irr, added["value"]), (row.equity_irr, added["equity"])):
        assert np.isnan(rate) or abs(present(flows, rate)) < 1e-6 * present(abs(flows), rate)
