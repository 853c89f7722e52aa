"""Designs with every kind of financing, drawn by hypothesis or written out."""

from designs import diesel, flat, geothermal
from hypothesis import strategies as st

CONVERTER = {"capacity_kw": 900, "capex_per_kw": 100, "lifetime_years": 4}


def plant(**finance):
    """The base case of the System Advisor Model's comparison, without its debt: 1 MW, all sold."""
    stated = {
        "years": 20, "price_per_mwh": 80, "inflation": 0.02, "tax_rate": 0.25, "depreciation_years": 15,
        "cost_of_equity": 0.1,
    }  # fmt: skip
    geo = geothermal(capacity_kw=1000, capex_per_kw=5000, opex_per_kw_year=100, opex_per_mwh=5)
    return flat({"geo": geo}) | {"finance": {k: v for k, v in (stated | finance).items() if v is not None}}


def everything(trials=1, **tables):
    """An island with all of it on, and loans that default in some trials."""
    assets = {
        "diesel": diesel(co2_kg_per_kwh=0.7),
        "old": diesel(status="retired", capacity_kw=300, cost_curve=[0, 180], opex_per_kw_year=20),
        "geo": geothermal(capacity_kw=1300, capex_per_kw=3000, opex_per_kw_year=60, lifetime_years=9),
    }
    homes = {"connections": [100, 300, 400], "kwh_per_connection_day": 2}
    return flat(assets, load={"constant_kw": 1000, "end_uses": {"homes": homes}}) | {
        "finance": {
            "years": 12, "price_per_mwh": 250, "inflation": 0.04, "tax_rate": 0.3, "cost_of_equity": 0.14,
            "tax_losses": "carry_forward", "tax_loss_years": 3, "tax_holiday_years": 1, "receivable_days": 45,
            "depreciation_rate": 0.5, "carbon_price_per_t": 10, "fuel_price_factor": 0.6,
        },
        "construction": {"months": 18, "spending": [0.3, 0.7], "interest_rate": 0.08, "delay_months": 4},
        "foreign": {"currency": "USD", "inflation": 0.02, "fuel_share": 0.8, "equipment_share": 0.5},
        "loans": {
            "senior": {"dscr": 1.9, "interest_rate": 0.08, "years": 8, "reserve_months": 6, "fee": 0.02},
            "soft": {"share": 0.2, "interest_rate": 0.02, "years": 10, "grace_years": 3, "currency": "USD"},
        },
        "grants": {"fund": {"share": 0.1}, "results": {"per_connection": 100, "tax": "taxed"}},
        "waterfall": {"lock_up_dscr": 1.6, "reserve_interest_rate": 0.02},
        "price_paths": {"om": {"escalation": 0.05}, "exchange_rate": {"drift": 0.01}},
        "simulation": {"trials": trials},
    } | tables  # fmt: skip


def risky(trials, **tables):
    """That, with an uncertain fuel price, capex, delay and exchange rate."""
    design = everything(trials, **tables)
    design["price_paths"]["exchange_rate"] |= {"model": "random_walk", "volatility": 0.08}
    return design | {
        "uncertainty": {
            "finance.fuel_price_factor": {"dist": "uniform", "low": 0.25, "high": 0.95},
            "assets.geo.capex_per_kw": {"dist": "uniform", "low": 2500, "high": 3800},
            "construction.delay_months": {"dist": "triangular", "low": 0, "mode": 2, "high": 10},
        }
    }


def _some(**choices):
    return st.fixed_dictionaries({}, optional={key: st.sampled_from(of) for key, of in choices.items()})


def _merged(*parts):
    return st.tuples(*parts).map(lambda drawn: {key: value for part in drawn for key, value in part.items()})


_SIZES = [
    {"share": 0.3}, {"share": 0.45}, {"amount": 9e5}, {"amount": 9e6}, {"dscr": 1.4},
    {"dscr": 2, "share": 0.4}, {"dscr": 1.1, "sized_on": "P90", "dscr_basis": "before_tax"},
]  # fmt: skip
_LOAN = _merged(
    st.sampled_from(_SIZES),
    st.fixed_dictionaries({"interest_rate": st.sampled_from([0.07, 0, 0.15])}),
    _some(
        years=[4, 6], grace_years=[1, 3], repayment=["annuity", "equal_principal", "sculpted"], fee=[0.03],
        reserve_months=[6, 12], currency=["USD"],
    ),
)  # fmt: skip
_GRANT = _merged(
    st.sampled_from([{"amount": 4e5}, {"share": 0.25}, {"per_connection": 500}, {"amount": 9e6}]),
    _some(tax=["taxed", "exempt"]),
)
_FINANCE = _merged(
    _some(depreciation_years=[3], depreciation_rate=[0.4]) | st.just({"depreciation_shares": [0.6, 0.4]}),
    st.just({}) | _merged(st.just({"tax_losses": "carry_forward"}), _some(tax_loss_years=[2])),
    _some(
        tariff_factor=[1.1],
        tax_holiday_years=[2], receivable_days=[90], residual_share=[0.2], fuel_price_factor=[0.2, 0.5],
        baseline_price_per_mwh=[240], lost_load_per_mwh=[900], carbon_price_per_t=[20], insurance=[0.01],
    ),
)  # fmt: skip
_PPA = _merged(
    st.fixed_dictionaries(
        {"assets": st.sampled_from([["geo"], ["geo", "later"]]), "price_per_mwh": st.sampled_from([120, 40])}
    ),
    _some(
        deemed_share=[0.7], take_or_pay_mwh=[1e4], capacity_price_per_kw_year=[90], receivable_days=[120],
        indexed_share=[0.3], escalation=[0.01],
    ),
)  # fmt: skip
_STORM = {"year": 3.5, "damage": {"geothermal": 0.4}}
_COVER = {"insured_share": 0.7, "deductible": 1e5, "premium_share": 0.01, "insured_income_per_mwh": 100}
_EVENTS = _some(
    storm=[_STORM | {"repair_days": 200} | _COVER, _STORM | {"rebuilt": False} | _COVER],
    slump=[{"year": 2.3, "factors": {"collection": 0.6, "om": 1.5, "load": 0.8}, "factor_days": 500}],
    end=[{"year": 7, "ends_project": True, "compensation": 3e5, "compensation_share": 0.5}],
)
_BILL = _some(price_per_mwh=[400], fee_per_month=[3], billed_share=[0.8], connection_cost=[150])


@st.composite
def designs(draw, with_a_ppa=False):
    """Eight years of an island or a greenfield site, with one trial."""
    geo = geothermal(capacity_kw=1200, capex_per_kw=3000, opex_per_kw_year=60)
    assets = {
        "geo": geo | draw(_some(lifetime_years=[5], last_year=[5], converter=[CONVERTER], first_year=[2])),
        "later": geothermal(capacity_kw=150, first_year=draw(st.sampled_from([4, 1]))),
        "more": geothermal(capacity_kw=50, build_above_mwh=draw(st.sampled_from([8900, 1e5]))),
    }
    assets |= draw(
        _some(
            diesel=[diesel(co2_kg_per_kwh=0.7), diesel(capacity_kw=700, capex_per_kw=500, first_year=3)],
            old=[diesel(status="retired", capacity_kw=900, opex_per_kw_year=20, capex_per_kw=300)],
        )
    )
    homes = {"connections": [100, 300, 250, 400], "kwh_per_connection_day": 2} | draw(_BILL)
    finance = {"years": 8, "price_per_mwh": 250, "inflation": 0.04, "tax_rate": 0.3, "cost_of_equity": 0.12}
    design = flat(assets, load={"constant_kw": 1000, "end_uses": {"homes": homes}}) | {
        "finance": finance | draw(_FINANCE),
        "events": draw(_EVENTS),
        "loans": {f"loan{n}": loan for n, loan in enumerate(draw(st.lists(_LOAN, min_size=1, max_size=2)))},
        "grants": {f"grant{n}": grant for n, grant in enumerate(draw(st.lists(_GRANT, max_size=2)))},
        "construction": {"months": 12, "interest_rate": 0.07} | draw(_some(delay_months=[5, 20], fee=[0.01])),
        "waterfall": draw(_some(lock_up_dscr=[1.3, 3], owner_support=[0, 3e5], reserve_interest_rate=[0.03])),
        "foreign": {"currency": "USD", "inflation": 0.01, "om_share": 0.3, "equipment_share": 0.6},
        "price_paths": draw(
            _some(
                exchange_rate=[{"factors": [1, 1.1, 1.8]}, {"escalation": 0.1}], equipment=[{"drift": -0.04}],
                om=[{"escalation": 0.07}], tariff=[{"escalation": 0}, {"factors": [1, 1, 0.2, 1]}],
            )
        ),
    }  # fmt: skip
    if with_a_ppa or draw(st.booleans()):
        design["ppa"] = draw(_PPA)
        design["foreign"] |= draw(_some(ppa_share=[0.5]))
    return design
