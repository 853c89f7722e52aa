"""The hourly balance, over random mixes of every technology and rule."""

from unittest import mock

import numpy as np
import pandas as pd
import twin
from balances import balanced_hours, first_year, random_design
from designs import FAIAL
from hypothesis import given, settings
from hypothesis import strategies as st

import mcrisk
from mcrisk.dispatch import records as rows
from mcrisk.simulation import case as case_module
from mcrisk.simulation.case import CaseRun
from mcrisk.simulation.learning import rehearsal


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_energy_and_hydrogen_balance_every_hour(seed):
    design = random_design(seed, for_twin=False)
    h = balanced_hours(design, seed)
    assert (np.minimum(h.import_kw, h.export_kw + h.curtailed_kw) < 1e-6).all()


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_they_balance_under_least_cost_too(seed):
    design = random_design(seed, for_twin=False)
    design["operation"]["strategy"] = "least_cost"
    with mock.patch.object(rehearsal, "_WORTH_A_RULE", np.inf):
        h = balanced_hours(design, seed)
    assert (np.minimum(h.import_kw, h.export_kw) < 1e-6).all()


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([0.15, 0.5, 0.8]))
def test_they_balance_while_events_take_plant_away(seed, share):
    design = random_design(seed, for_twin=False)
    if seed % 6 == 0:
        design["operation"]["strategy"] = "least_cost"
    damage = dict.fromkeys(design["assets"], share)
    design["events"] = {
        "storm": {"rate_per_year": 4, "damage": damage, "repair_days": 40, "factors": {"load": 0.9}}
    }
    design["load"] = design["load"] | {"critical_share": 0.4}
    h, intact = balanced_hours(design, seed), first_year(design, seed)[0].history.intact
    for name, asset in design["assets"].items():
        if asset["type"] == "genset":
            made_kw = h.filter(regex=rf"^{name}\.(\d+\.)?kw").sum(axis=1)
            assert (made_kw <= asset.get("count", 1) * asset["capacity_kw"] * intact[name, 0] + 1e-6).all()


@settings(max_examples=120)
@given(st.integers(0, 10**6))
def test_the_kernels_agree_with_the_plain_twin(seed):
    design = random_design(seed, for_twin=True)
    with mock.patch.object(case_module, "settle"):  # the twin ends where commitment begins
        run, hours = first_year(design, seed)
    hours["asked_kw"], hours["fossil_kw"] = run.flows.system[[rows.THERMAL, rows.FOSSIL]]
    expected = pd.DataFrame(twin.run(design, run.load_kw.tolist(), run.sources.total_kw.tolist(), 300))
    pd.testing.assert_frame_equal(hours[expected.columns][:300], expected.astype(float), atol=1e-5)


def test_both_kernels_give_the_same_faial_year(monkeypatch):
    outages = {"forced_outage_rate": 0.1, "mean_repair_h": 20}
    changes = {f"assets.{name}.{k}": v for name in ("g5", "battery", "salao") for k, v in outages.items()}
    design = mcrisk.load_design(FAIAL, changes)
    quick, quick_hours = first_year(design)
    monkeypatch.setattr(CaseRun, "_is_simple", lambda _: False)
    general, _ = first_year(design)
    assert quick.policy is None and general.policy is not None and quick_hours.charge_kw.any()
    np.testing.assert_allclose(quick.flows.system, general.flows.system, atol=1e-6)
    both = [rows.CHARGE, rows.DISCHARGE, rows.SOC]
    np.testing.assert_allclose(quick.flows.storage[:, both], general.flows.storage[:, both], atol=1e-6)
