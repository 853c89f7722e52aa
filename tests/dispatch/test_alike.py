"""Years and lifetimes that are alike are simulated once, and give what simulating each one would."""

import numpy as np
import pytest
from designs import flat, series_file
from plants import battery, gensets, random_plant

import mcrisk
from mcrisk.montecarlo.batches import simulate
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.study import prepare, simulate_batch
from mcrisk.montecarlo.workers import Workers
from mcrisk.simulation.gensets import Gensets
from mcrisk.simulation.repeats import Repeats

STRATEGIES = ("load_following", "cycle_charging", "rated_power", "least_cost")
STORM = {"storm": {"year": 5, "probability": 0.4, "damage": {"genset": 0.5}, "repair_days": 900}}


def agree(design, trials, monkeypatch):
    design = mcrisk.load_design(design)
    study, draws = prepare(design), draw(design, trials)
    quick = simulate(study, draws, Workers(1))
    monkeypatch.setattr(Repeats, "is_again", lambda *_: False)
    for case, plain in simulate_batch(study, draws).items():
        assert plain.columns.keys() == quick[case].columns.keys()
        for name in plain.columns:
            np.testing.assert_array_equal(quick[case][name], plain[name], name)


@pytest.mark.parametrize("seed", range(12))
def test_a_repeated_year_of_any_plant_gives_the_same_ledger(seed, monkeypatch):
    design = random_plant(seed)
    design["finance"]["years"], design["simulation"] = 6, {"repeat_year": True}
    strategy, rules = STRATEGIES[seed % 4], design.get("operation", {})
    design["operation"] = ({} if strategy == "rated_power" else rules) | {"strategy": strategy}
    for asset in design["assets"].values() if seed < 10 else ():
        asset.pop("forced_outage_rate", None), asset.pop("mean_repair_h", None)
    agree(design, 1, monkeypatch)


@pytest.fixture
def replayed(tmp_path):
    sun = {"type": "profile", "file": series_file(tmp_path, "sun", [0] * 9 + [1] * 15), "capex_per_kw": 900}
    assets = {
        "g": gensets(3, 500, status="existing"),
        "pv": sun | {"capacity_kw": 1200},
        "b": battery(2000, capex_per_kwh=300),
    }
    return flat(assets, finance={"years": 12, "fuel_price_per_l": 1})


@pytest.mark.parametrize(
    "settings",
    [
        {"events": STORM},
        {"assets.b.end_of_life_capacity": 0.7, "assets.b.lifetime_years": 5},
        {"assets.pv.first_year": 6, "assets.b.last_year": 8},
        {"operation.changes.later": {"year": 7, "reserve": "headroom", "reserve_load_share": 0.4}},
        {
            "uncertainty": {
                "assets.g.count": {"dist": "discrete", "values": [2, 3], "probabilities": [0.5, 0.5]}
            }
        },
        {
            "uncertainty": {
                "load.year_to_year_cv": {"dist": "discrete", "values": [0, 0.1], "probabilities": [0.5, 0.5]}
            }
        },
        {"assets.pv.forced_outage_rate": 1e-3, "assets.pv.mean_repair_h": 40},
    ],
)
def test_whatever_changes_is_simulated(replayed, settings, monkeypatch):
    agree(mcrisk.load_design(replayed, settings), 8, monkeypatch)


def test_a_replayed_year_is_committed_a_few_times_in_all(replayed, monkeypatch):
    years, commit = [], Gensets.commit
    monkeypatch.setattr(
        Gensets, "commit", lambda self, year, *rest: (years.append(year), commit(self, year, *rest))
    )
    design = mcrisk.load_design(replayed)
    assert simulate(prepare(design), draw(design, 100), Workers(1))["project"]["g.kwh"].shape == (100, 12)
    assert len(years) <= 2 * 3
