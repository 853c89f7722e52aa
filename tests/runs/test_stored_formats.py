"""Designs and results stored with a release open, whole, in every later one."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import mcrisk
from mcrisk.simulation import gensets


def start_every_year(patch):
    """Corrected since format 1: a genset that ran through New Year paid a start in each year."""
    patch.setattr(gensets, "state_after", lambda states, min_down_h: -8760 * min_down_h)


@pytest.mark.parametrize("stored", sorted(Path(__file__).parent.glob("format_*")), ids=lambda path: path.name)
def test_a_stored_design_and_its_results_open(stored, tmp_path, monkeypatch):
    folder = Path(shutil.copytree(stored, tmp_path / "copy"))
    assert mcrisk.run(folder / "design.toml").years.starts.tolist() == [1, 0, 0] * 2
    start_every_year(monkeypatch)
    old, new = mcrisk.load_result(folder / "results"), mcrisk.run(folder / "design.toml")
    for name, table in old.tables.items():
        pd.testing.assert_frame_equal(new.tables[name][table.columns], table, check_dtype=False)
    page = mcrisk.report(folder / "results")[0].read_text(encoding="utf-8")
    assert "Stored design" in page and "from mcrisk 0.1.0" in page
