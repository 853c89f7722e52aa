"""Every key of the loans, grants and contracts changes some result, and a wrong one is refused by name."""

import json
from functools import cache

import funded
import pytest
from designs import diesel, flat

import mcrisk
from mcrisk.design import paths

PPA = {"ppa": {"assets": ["geo"], "price_per_mwh": 110}}
CABLE = {
    "assets.cable": {"type": "cable", "status": "existing", "import_kw": 300, "import_price_per_mwh": 90}
}
# By table: key → its new value, or (new value, settings that both runs have).
CHANGES = {
    "loans.senior": {
        "share": 0.2, "amount": 1e5, "dscr": 2.5, "interest_rate": 0.1, "years": 6, "grace_years": 1,
        "repayment": "annuity", "sized_on": "P90", "dscr_basis": "before_tax", "fee": 0.01,
        "reserve_months": 3, "currency": "USD",
    },
    "grants.fund": {
        "share": 0.2, "tax": "exempt", "amount": (1e5, {"grants.fund": {"amount": 1}}),
        "per_connection": (9, {"grants.fund": {"per_connection": 1}}),
    },
    "waterfall": {
        "lock_up_dscr": 3, "owner_support": (0, {"construction.delay_months": 30}),
        "reserve_interest_rate": 0.05,
    },
    "construction": {
        "months": 6, "spending": [1], "interest_rate": 0.02, "fee": 0.01,
        "delay_months": (9, {"construction.delay_months": 1}),
    },
    "foreign": {
        "inflation": 0, "fuel_share": 0.1, "om_share": 1, "equipment_share": 0,
        "imports_share": (1, CABLE), "ppa_share": (1, PPA),
    },
    "ppa": {
        "assets": (["geo", "spare"], {"assets.spare": diesel(status="new", capex_per_kw=300)}),
        "price_per_mwh": 90, "indexed_share": 0.5, "escalation": 0.01, "deemed_share": 1,
        "take_or_pay_mwh": 1e4, "capacity_price_per_kw_year": 50, "receivable_days": 90,
        "buyer_discount_rate": 0.2,
    },
    "price_paths": {"om": {"drift": 0.1}, "equipment": {"escalation": 0}, "exchange_rate": {"factors": [2]}},
}  # fmt: skip


@cache
def outcome(settings):
    return mcrisk.run(funded.risky(8), settings=json.loads(settings)).trials


@pytest.mark.parametrize("path", [f"{table}.{key}" for table, keys in CHANGES.items() for key in keys])
def test_a_key_changes_the_result(path):
    table, _, key = path.rpartition(".")
    value, both = change if isinstance(change := CHANGES[table][key], tuple) else (change, {})
    # With a stated rate, no table of the WACC is worked out.
    both = {"finance.discount_rate": 0.08} | (PPA if table == "ppa" else {}) | both
    before, after = outcome(json.dumps(both)), outcome(json.dumps(both | {path: value}))
    assert ((before - after).abs() > 1e-9 * before.abs()).any(axis=None)


def test_no_key_is_left_out():
    design = mcrisk.load_design(funded.everything(**PPA))
    for table in list(CHANGES)[:-1]:
        assert type(paths.get(design, table)).model_fields.keys() - {"currency"} <= CHANGES[table].keys()


SPREAD = {"dist": "discrete", "values": [1, 2], "probabilities": [0.5, 0.5]}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"loans.soft.share": None}, "loans.soft.share: is missing"),
        ({"loans.soft.amount": 5}, "loans.soft.amount: cannot be used together with share"),
        ({"loans.soft.sized_on": "P90"}, "loans.soft.sized_on: has no effect"),
        ({"loans.soft.years": 13}, "loans.soft.years: 13 is past the horizon"),
        ({"loans.soft.grace_years": 10}, "loans.soft.grace_years: 10 leaves no year"),
        ({"loans.soft.currency": "GBP"}, "loans.soft.currency: GBP is no currency.*EUR or USD"),
        ({"loans.third": {"share": 0.9, "interest_rate": 0}}, "loans: the shares add up to 1.1"),
        (
            {"loans.senior.years": 1, "loans.senior.reserve_months": 12},
            "reserve_months: the reserve and the fee",
        ),
        ({"loans": {"a.b": {"share": 0.5, "interest_rate": 0}}}, "cannot be part of a dotted path"),
        ({"finance.debt_share": 0.5, "finance.interest_rate": 0.05}, "debt_share: cannot be used together"),
        ({"uncertainty.loans.senior.dscr": SPREAD}, "senior.dscr.: is settled once.*Sweep it"),
        ({"uncertainty.assets.geo.first_year": SPREAD}, "cannot be drawn.*construction.delay_months"),
        ({"loans": None, "foreign.fuel_share": 1}, "waterfall: has no effect without debt"),
        ({"grants.fund.amount": 5}, "grants.fund.share: cannot be used together with amount"),
        ({"grants.more.share": 0.95}, "grants: the shares add up to 1.05"),
        ({"load.end_uses": None}, "per_connection: has no effect without connections"),
        ({"load.end_uses.homes.kwh_per_connection_day": None}, "is missing beside connections"),
        ({"construction.interest_rate": None}, "construction.interest_rate: is missing beside months"),
        ({"construction.spending": [0.5, 0.4]}, "construction.spending: adds up to 0.9"),
        ({"foreign": None, "loans.soft.currency": None}, "exchange_rate: needs a .foreign. table"),
        ({"foreign.currency": "EUR"}, "foreign.currency: is the design's own"),
        ({"foreign.ppa_share": 1}, "foreign.ppa_share: has no effect without"),
        ({"price_paths.om.drift": 0.1}, "price_paths.om.drift: has no effect beside escalation"),
        ({"ppa": {"assets": ["goe"], "price_per_mwh": 9}}, "there is no asset goe.*Did you mean geo"),
        ({"ppa": {"assets": ["diesel"], "price_per_mwh": 9}}, "ppa.assets: diesel is existing"),
        ({"finance.tax_losses": "credit"}, "tax_loss_years: has no effect"),
        ({"finance.depreciation_shares": [0.5, 0.4]}, "(?s)depreciation_rate: has no effect.*add up to 0.9"),
        ({"assets.geo.status": "existing"}, "(?s)loans: has no effect without a new asset.*grants.fund"),
    ],
)
def test_a_wrong_key_is_named(settings, words):
    with pytest.raises(mcrisk.InputError, match=words):
        mcrisk.load_design(funded.everything(), settings)


def test_a_limit_on_default_needs_debt():
    with pytest.raises(mcrisk.InputError, match="max_probability_of_default: has no effect without debt"):
        mcrisk.load_design(flat(optimise={"constraints": {"max_probability_of_default": 0.1}}))
