import json
import re
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from climates import made_up_island
from numpy.random import default_rng

import synth


def by_name(*arguments):
    return {row["statistic"]: row for row in synth.score(*arguments)}


def test_the_figures_are_those_of_plain_code():
    record = made_up_island(6)["wind"]
    rows = {name: row["record"] for name, row in by_name("wind", record[::-1], record).items()}
    calm = np.quantile(record, 0.25)
    runs = [max(len(list(run)) for low, run in groupby(year < calm) if low) for year in record]
    assert rows["mean"] == pytest.approx(record.mean())
    assert rows["longest calm of a year"] == np.mean(runs)
    assert rows["autocorrelation at 24 h"] == pytest.approx(pd.Series(record.ravel()).autocorr(24), abs=0.003)
    assert rows["year-to-year CV"] == pytest.approx(100 * record.mean(axis=1).std(ddof=1) / record.mean())


def test_shuffled_hours_pass_on_the_mean_and_fail_on_all_that_needs_order():
    record = made_up_island(6)["wind"]
    rows = by_name("wind", default_rng(0).choice(record.ravel(), (50, 8760)), record)
    assert {name for name, row in rows.items() if row["ok"]} == {"mean", "mean cube"}


def test_without_a_record_nothing_is_judged_and_all_is_json():
    flat = np.full(8760, 5.0)
    assert {row["ok"] for row in synth.score("load", flat)} == {None}
    json.dumps([synth.score("wind", flat, flat), synth.curves("load", flat)], allow_nan=False)


def test_the_manual_runs():
    page = (Path(__file__).parents[2] / "docs" / "synth.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["years"].shape == (200, 8760)
