"""What the page asks of the public functions: a headline without simulating, and parts of a design."""

import numpy as np
import pytest
from designs import diesel, flat, geothermal
from pytest import approx
from scipy import stats

import mcrisk
from mcrisk.montecarlo import study

DRAWN = {
    "assets.geo.capex_per_kw": {"dist": "uniform", "low": 3000, "high": 9000},
    "assets.geo.capacity_factor": {"dist": "uniform", "low": 0.7, "high": 0.9},
}
MONEY = [
    {},
    {"finance.discount_rate": 0.03, "finance.tax_rate": 0.2, "name": "Another"},
    {"assets.geo.opex_per_kw_year": 90, "assets.geo.lifetime_years": 3},
    {"uncertainty.assets.geo.capex_per_kw.high": 20000},
    {"grants.fund": {"share": 0.3}, "construction": {"months": 18, "interest_rate": 0.07}},
    {"events.storm.insured_share": 0.5},
]
PHYSICS = [
    {"assets.geo.capacity_kw": 123},
    {"assets.geo.repair_cost": 5000},
    {"assets.well": geothermal()},
    {"finance.years": 5},
    {"simulation.seed": 2},
    {"simulation.trials": 10},
    {"uncertainty.assets.geo.capacity_factor.high": 0.95},
    {"uncertainty.assets.geo.capacity_factor": None},
    {"events.storm.rate_per_year": 0.1},
    {"events.storm": None},
    {"events.storm.factors.om": 0.8},
    {"uncertainty": {}},
    {"operation.min_thermal_kw": 100},
    {"load.critical_share": 0.3},
]


@pytest.fixture(
    scope="module", params=[{}, {"sampling": "sobol", "trials_per_lifetime": 2}], ids=["independent", "sobol"]
)
def saved(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "load.csv").write_text("".join(f"{900 + hour % 24}\n" for hour in range(8760)))
    design = flat(
        {"diesel": diesel(), "geo": geothermal(forced_outage_rate=0.05, mean_repair_h=50)},
        load={"file": str(folder / "load.csv"), "model": "measured"},
        finance={"years": 4},
        uncertainty=DRAWN,
        events={"storm": {"rate_per_year": 0.3, "damage": {"geo": 0.3}, "repair_days": 30}},
        simulation={"trials": 130, **request.param},
    )
    mcrisk.run(design, out=folder / "results", workers=1, report=False)
    return design, folder / "results"


@pytest.mark.parametrize("settings", MONEY, ids=str)
def test_a_repriced_run_is_the_run_of_that_design(saved, settings, monkeypatch):
    expected = mcrisk.run(saved[0], settings=settings, workers=1).summary
    monkeypatch.setattr(study, "run_case", None)
    found = mcrisk.reprice(*saved, settings=settings)
    assert found["probability_of_loss"] == expected["probability_of_loss"] and bool(found["changed"]) == bool(
        settings
    )
    for name in ("npv", "irr", "lcoe_per_mwh"):
        assert found["metrics"][name] == approx(expected["metrics"][name])


@pytest.mark.parametrize("settings", PHYSICS, ids=str)
def test_what_must_be_simulated_is_refused(saved, settings):
    with pytest.raises(mcrisk.InputError, match="more than money"):
        mcrisk.reprice(*saved, settings=settings)


def test_another_uncertain_price_is_repriced_only_if_it_moves_no_lifetime(saved):
    settings = {"uncertainty.finance.discount_rate": {"dist": "uniform", "low": 0.02, "high": 0.1}}
    if "sampling" in saved[0]["simulation"]:
        with pytest.raises(mcrisk.InputError, match="other lifetimes"):
            mcrisk.reprice(*saved, settings=settings)
    else:
        expected = mcrisk.run(saved[0], settings=settings, workers=1).summary["metrics"]["npv"]
        assert mcrisk.reprice(*saved, settings=settings)["metrics"]["npv"] == approx(expected)


def test_a_changed_file_is_refused(saved):
    file = saved[1].parent / "load.csv"
    text = file.read_text()
    file.write_text(text.replace("900", "901"))
    with pytest.raises(mcrisk.InputError, match=r"load\.csv"):
        mcrisk.reprice(*saved)
    file.write_text(text)


def test_quantiles_are_those_of_the_distribution():
    levels = np.array([0.01, 0.3, 0.9])
    found = mcrisk.quantiles({"dist": "triangular", "low": 1, "mode": 2, "high": 5}, levels)
    assert found == approx(stats.triang(0.25, 1, 4).ppf(levels))
    with pytest.raises(mcrisk.InputError, match=r"distribution\.std: is missing"):
        mcrisk.quantiles({"dist": "normal", "mean": 1}, levels)


def test_a_file_is_checked_without_a_design():
    found = mcrisk.check_file("wind", {"file": "pvlib:703165TY.csv"}, site={"timezone": "America/Anchorage"})
    assert (found["format"], found["mean"]) == ("TMY3", approx(5.07, abs=0.01))
    assert {name: png[1:4] for name, png in found["figures"].items()} == {"map": b"PNG", "months": b"PNG"}
    with pytest.raises(mcrisk.InputError, match=r"wind\.colum: unknown key"):
        mcrisk.check_file("wind", {"file": "a.csv", "colum": "x"})
