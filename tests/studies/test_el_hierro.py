import runpy
from pathlib import Path

import numpy as np
import pandas as pd
from pytest import approx

STUDY = runpy.run_path(str(Path(__file__).resolve().parents[2] / "studies" / "el-hierro" / "run.py"))
record = STUDY["record"]


def stand_in_year():
    rng = np.random.default_rng(0)
    speed_ms = np.repeat(8.5 * rng.weibull(2.2, 365), 24)
    wind_kw = record.KEPT * record.WIND_KW * np.clip((speed_ms**3 - 2.5**3) / (12.5**3 - 2.5**3), 0, 1)
    return pd.DataFrame(
        {"demand": 5000.0, "estimated": wind_kw}, pd.date_range("2017", periods=8760, freq="h")
    )


def test_the_wind_before_a_cap_is_recovered():
    wind_kw = stand_in_year().estimated
    assert record.before_curtailment(np.minimum(wind_kw, 6500 + wind_kw / 100)).mean() == approx(
        wind_kw.mean(), rel=0.04
    )


def test_rules_are_read_back_from_a_year_that_was_run_by_them(tmp_path):
    year, rules = stand_in_year(), {"operation.min_thermal_kw": 1700, "operation.ample_hours": 30}
    year = year.join(STUDY["simulated"](tmp_path, year, rules).drop(columns="demand"))
    plant = STUDY["design"](STUDY["files"](tmp_path, "one", year, "estimated")).assets["hydro"]
    assert record.rules(year, year.index.month % 2 == 1, plant)["floor"] == rules


def test_the_rules_explain_most_of_the_gap_in_the_months_that_they_were_not_read_from(data_dir, tmp_path):
    hours = record.hours(data_dir / "el-hierro")
    shares = [STUDY["share"](year) for _, year in hours.groupby(hours.index.year)]
    assert shares == approx([39.5, 45.3, 56.0], abs=0.15)
    _, found, actual = STUDY["back_test"](tmp_path, hours[hours.index.year == 2017])
    gap = STUDY["share"](found[frozenset()]) - STUDY["share"](actual)
    assert 0.6 * gap < sum(STUDY["blame"](found).values()) < gap
