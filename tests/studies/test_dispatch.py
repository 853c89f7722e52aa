"""The study of least-cost dispatch runs, and finds the strategy between the rules and the optimum."""

import re
import runpy
import sys
from pathlib import Path


def test_it_closes_some_of_each_gap(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    study = runpy.run_path(str(Path(__file__).parents[2] / "studies" / "dispatch" / "run.py"))
    study["main"](["--small", "--out", str(tmp_path)])
    closed = [int(share) for share in re.findall(r",\d{3} \| (-?\d+) \|\n", capsys.readouterr().out)]
    assert len(closed) == 5 and all(25 < share <= 101 for share in closed), closed
