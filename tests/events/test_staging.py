"""Extensions that are built only where demand has passed a threshold."""

import numpy as np
import pandas as pd
import pytest
from designs import annuity, diesel, first_trial, flat, geothermal
from hypothesis import given, settings
from hypothesis import strategies as st

import mcrisk

FINANCED = {"tax_rate": 0.25, "inflation": 0.03, "debt_share": 0.6, "interest_rate": 0.06, "debt_years": 4}


def village(connections, finance=None, **keys):
    """Each connection takes a kW, or 8.76 MWh a year."""
    load = {"end_uses": {"homes": {"connections": connections, "kwh_per_connection_day": 24}}}
    assets = {"diesel": diesel(), "geo": geothermal(), "more": geothermal(opex_per_kw_year=40, **keys)}
    return flat(assets, load=load, finance=finance)


@pytest.mark.parametrize(
    ("keys", "first_year"),
    [
        ({}, 5),
        ({"lead_years": 0}, 4),
        ({"lead_years": 3}, 7),
        ({"first_year": 8}, 8),
        ({"lead_years": 7}, None),
    ],
)
def test_an_extension_is_an_asset_with_a_later_first_year(keys, first_year):
    ramp = [400, 600, 700, 500, 900]
    staged, fixed = (
        village(ramp, FINANCED, build_above_mwh=600 * 8.76, **keys),
        village(ramp, FINANCED, first_year=first_year),
    )
    if first_year is None:
        del fixed["assets"]["more"]
    pd.testing.assert_series_equal(first_trial(staged), first_trial(fixed), rtol=1e-9, atol=1e-6)


_YEARS = st.lists(st.sampled_from([300, 500, 700, 900]), min_size=6, max_size=6)


@settings(max_examples=12)
@given(_YEARS, _YEARS, st.integers(1, 5), st.integers(0, 2))
def test_it_never_uses_what_is_known_only_later(past, future, known_years, lead_years):
    """Two futures that part after a year have the same cash until then, and buy alike for the lead time."""
    designs = (
        village(ramp, {"years": 6}, build_above_mwh=5000, lead_years=lead_years)
        for ramp in (past, past[:known_years] + future[known_years:])
    )
    one, other = (mcrisk.run(design).cash.query("case == 'project'").set_index("year") for design in designs)
    pd.testing.assert_frame_equal(one.loc[:known_years], other.loc[:known_years])
    assert one.capex.loc[: known_years + lead_years].equals(other.capex.loc[: known_years + lead_years])


def test_each_trial_decides_on_its_own_years():
    design = flat({"diesel": diesel(), "more": geothermal(build_above_mwh=9500)}, finance={"years": 6})
    design["load"]["year_to_year_cv"] = 0.06
    design["events"] = {"boom": {"year": 3, "probability": 0.3, "factors": {"load": 1.2}}}
    ledger = mcrisk.run(design, trials=40).arrays["ledger"]
    has_passed = np.maximum.accumulate(ledger["project/load_kwh"] > 9.5e6, axis=1)
    serves = ledger["project/more.kwh"] > 0
    assert (serves[:, 2:] == has_passed[:, :-2]).all() and not serves[:, :2].any()
    assert 5 < serves[:, -1].sum() < 35


def test_the_optimiser_finds_the_value_of_waiting():
    """The load is 400 or 1000 kW, with equal chances. A kW costs 8,000, and saves 1,752 a year if used."""
    assets = {"diesel": diesel(), "geo": geothermal(capex_per_kw=8000)}
    design = flat(
        assets | {"more": geothermal(capex_per_kw=8000, build_above_mwh=1000, lead_years=0)},
        uncertainty={
            "load.scale_factor": {"dist": "discrete", "values": [0.4, 1], "probabilities": [0.5, 0.5]}
        },
        simulation={"trials": 60},
    )
    sizes = {"low": 0, "high": 1000, "step": 200}
    at_once = {"assets.more": None, "optimise.variables": {"assets.geo.capacity_kw": sizes}}
    variables = {"assets.more.capacity_kw": sizes, "assets.more.build_above_mwh": {"low": 0, "high": 12000}}
    staged = {"optimise.variables": at_once["optimise.variables"] | variables, "optimise.search_trials": 4}
    found = (mcrisk.optimise(design, settings=of, workers=1).summary["variables"] for of in (at_once, staged))
    small, waiting = ({path: of["value"] for path, of in chosen.items()} for chosen in found)
    assert small == {"assets.geo.capacity_kw": 400}
    assert (waiting["assets.geo.capacity_kw"], waiting["assets.more.capacity_kw"]) == (400, 600)
    assert 3504 <= waiting["assets.more.build_above_mwh"] < 8760
    without, with_it = (mcrisk.run(design, settings=of).trials for of in (at_once | small, waiting))
    worth = 600 * (1752 * annuity(0.05, 9) - 8000) / 1.05
    np.testing.assert_allclose(
        with_it.npv - without.npv, worth * (with_it["load.scale_factor"] == 1), atol=1e-5
    )
