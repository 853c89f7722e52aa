import io
import re
import subprocess
import sys

import numpy as np
import pytest
from designs import flat

import mcrisk
from mcrisk.reporting import terminal


def test_a_run_leads_with_the_chance_of_loss_and_its_interval(run, capsys):
    result, folder = run
    terminal.show(result, folder)
    lines, loss = capsys.readouterr().out.splitlines(), result.summary["probability_of_loss"]
    said = re.fullmatch(
        r"The chance of losing money is (\d+) % \(95 % interval (\d+) to (\d+) %\)\.", lines[0]
    )
    assert [int(n) for n in said.groups()] == pytest.approx(
        [100 * loss[p] for p in ("value", "low", "high")], abs=0.501
    )
    assert lines[1].startswith(result.summary["name"])
    assert lines[-1] == f"Report: {folder / 'report.html'}"


def test_check_shows_files_and_repairs_and_obeys_no_control_codes(tmp_path, capsys):
    stamps = np.arange("2021-01-01T00:00", "2022-01-01T00:00", 60, dtype="datetime64[m]")
    rows = [f"{stamp},{900 + hour % 24}" for hour, stamp in enumerate(stamps) if hour not in (100, 101)]
    (tmp_path / "load.csv").write_text("\n".join(["time,[red]Load", *rows]))
    found = mcrisk.check(flat(load={"file": str(tmp_path / "load.csv"), "unit": "kW"}))
    terminal.show_check(found | {"name": "Ilha\x1b[2J"})
    printed = capsys.readouterr().out
    assert "\x1b" not in printed
    assert "[red]Load" in printed
    assert "1,600,000" in printed
    assert f"Repaired: load: {found['inputs'][0]['repairs'][0]}" in printed


def test_an_old_code_page_keeps_the_minus_sign(run, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    terminal.show(*run)
    stream.seek(0)
    assert next(line for line in stream if line.startswith("Bad case")).split()[2].startswith("-")


def test_printing_imports_nothing_heavy(run):
    code = (
        "import sys, mcrisk; from mcrisk.reporting import terminal; assert 'pandas' not in sys.modules;"
        "terminal.show(mcrisk.load_result(sys.argv[1]), sys.argv[1]);"
        "print({'matplotlib', 'seaborn', 'jinja2', 'xlsxwriter', 'numba', 'scipy'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", code, run[1]], capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"set()"
