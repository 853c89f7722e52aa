import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from designs import FAIAL, diesel, flat, geothermal

import mcrisk


def run(out, design=None, **options):
    return mcrisk.run(design or flat(), out=out, report=False, **options)


def test_the_files_hold_what_the_contract_says(tmp_path):
    run(tmp_path, FAIAL, trials=20, settings={"assets.geo.capex_per_kw": 100})
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)
    assert (summary["format"], summary["trials"], summary["seed"]) == (1, 20, 1)
    assert summary["versions"]["mcrisk"] == mcrisk.__version__ and "faial.toml" in summary["input_hashes"]
    chance = summary["probability_of_loss"]
    assert chance["low"] == chance["value"] == 0 < chance["high"]
    trials, years = pd.read_csv(tmp_path / "trials.csv"), pd.read_csv(tmp_path / "years.csv")
    npv = summary["metrics"]["npv"]
    assert [
        npv[name] for name in ("mean", "stderr", "std", "q05", "q10", "q50", "q90", "q95")
    ] == pytest.approx(
        [
            trials.npv.mean(),
            trials.npv.sem(),
            trials.npv.std(),
            *trials.npv.quantile([0.05, 0.1, 0.5, 0.9, 0.95]),
        ]
    )
    assert {
        "trial",
        "system_npv",
        "irr",
        "lcoe_per_mwh",
        "renewable_fraction",
        "reliability_index",
        "load.growth",
    } < set(trials)
    assert {
        "load_kwh",
        "unserved_kwh",
        "curtailed_kwh",
        "genset_kwh",
        "genset_cost",
        "starts",
        "import_kwh",
        "export_kwh",
        "co2_t",
    } < set(years)
    assert years[["case", "year"]].to_numpy().tolist() == [
        [c, y] for c in ("project", "baseline") for y in range(1, 21)
    ]
    pd.testing.assert_frame_equal(mcrisk.run(tmp_path / "resolved.toml").trials, trials)


def test_a_result_loads_as_it_was_and_names_stay_text(tmp_path):
    made = run(
        tmp_path, flat({"=1+1": diesel(), "007": geothermal(), "NA": geothermal(), "'é/x": geothermal()})
    )
    assert "\n'=1+1," in (tmp_path / "assets.csv").read_text(encoding="utf-8")
    loaded = mcrisk.load_result(tmp_path)
    assert loaded.summary == made.summary and loaded.arrays["ledger"].keys() == made.arrays["ledger"].keys()
    for name, table in made.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_dtype=False)


@pytest.mark.parametrize("ran_before", [False, True])
def test_a_users_file_is_never_overwritten(tmp_path, ran_before):
    if ran_before:
        run(tmp_path)
    (tmp_path / "years.csv").write_text("mine")
    with pytest.raises(
        mcrisk.InputError, match=r"years\.csv: was not written by mcrisk, or has been changed"
    ):
        run(tmp_path)
    assert (tmp_path / "years.csv").read_text() == "mine"


def test_commands_share_a_folder_and_replace_only_their_own_files(tmp_path):
    run(tmp_path)
    mcrisk.synth(flat(), years=2, csv=True, out=tmp_path, report=False)
    assert pd.read_csv(tmp_path / "load.csv").shape == (8760, 2)
    mcrisk.synth(flat(), years=3, out=tmp_path, report=False)
    assert not (tmp_path / "load.csv").exists()
    assert mcrisk.load_result(tmp_path, "synth").arrays["load"].shape == (3, 8760)
    assert mcrisk.load_result(tmp_path).kind == "run"


def test_a_move_that_was_cut_short_is_completed(tmp_path, monkeypatch):
    run(tmp_path)
    move = Path.replace

    def dies(source, target):
        if Path(target).name == "summary.json":
            raise KeyboardInterrupt
        return move(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", dies)
        run(tmp_path, trials=2)
    loaded = mcrisk.load_result(tmp_path)
    assert loaded.summary["trials"] == len(loaded.trials) == 2


def test_a_damaged_or_missing_result_is_named(tmp_path):
    with pytest.raises(mcrisk.InputError, match="holds no results"):
        mcrisk.report(tmp_path)
    run(tmp_path)
    (tmp_path / "ledger.npz").write_bytes(b"PK")
    with pytest.raises(mcrisk.InputError, match=r"ledger\.npz: is damaged"):
        mcrisk.load_result(tmp_path)
    shutil.rmtree(tmp_path / ".mcrisk")
    with pytest.raises(mcrisk.InputError, match=r"ledger\.npz: is missing or damaged"):
        mcrisk.load_result(tmp_path)
