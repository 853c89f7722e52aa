"""Machine code and saved batches never outlive the source that made them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from designs import flat

import mcrisk
import synth
from mcrisk.montecarlo import checkpoint

PACKAGES = [Path(package.__file__).parent for package in (mcrisk, synth)]
LIMITS = """
import numpy as np
from mcrisk.dispatch import records
from mcrisk.dispatch.limits import least_thermal
limits, forced_kw = np.zeros((3, 1)), np.array([900.0])
limits[records.MOST], limits[records.SMALLEST] = 500, 100
least_thermal(forced_kw, limits)
print(forced_kw[0], sum(least_thermal.stats.cache_hits.values()))
"""
PROBE = """
from synth import probe_values
from synth.compiling import kernel

@kernel()
def answer():
    return probe_values.ANSWER
"""


@pytest.fixture
def printed(tmp_path):
    """Runs code on a copy of the two packages."""
    for package in PACKAGES:
        shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__pycache__"))

    def printed(code):
        ran = subprocess.run([sys.executable, "-Bc", code], cwd=tmp_path, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout.split()

    return printed


def test_editing_a_file_that_a_kernel_imports_recompiles_it(printed, tmp_path):
    assert [printed(LIMITS), printed(LIMITS)] == [["500.0", "0"], ["500.0", "1"]]
    records = tmp_path / "mcrisk" / "dispatch" / "records.py"
    text = records.read_text(encoding="utf-8")
    records.write_text(text.replace("MOST, FORCED, SMALLEST", "SMALLEST, FORCED, MOST"), encoding="utf-8")
    assert printed(LIMITS) == ["500.0", "0"]


def test_so_does_editing_a_file_two_imports_away_in_synth(printed, tmp_path):
    (tmp_path / "synth" / "probe.py").write_text(PROBE)
    (tmp_path / "synth" / "probe_values.py").write_text("from synth.probe_far import (\n    ANSWER,\n)")
    for answer in ("1", "2"):
        (tmp_path / "synth" / "probe_far.py").write_text(f"ANSWER = {answer}")
        assert printed("from synth.probe import answer; print(answer())") == [answer]


def test_no_kernel_uses_numbas_own_cache():
    files = [file for package in PACKAGES for file in package.rglob("*.py")]
    cached = [file.name for file in files if re.search(r"cache=True", file.read_text(encoding="utf-8"))]
    assert cached == ["compiling.py"]


def test_any_edit_changes_the_digest_of_the_code(printed, tmp_path):
    code, digests = "from mcrisk.version import code_digest; print(code_digest())", set()
    for name in ("", "synth/noise.py", "mcrisk/finance/accounts.py"):
        if name:
            (tmp_path / name).write_bytes((tmp_path / name).read_bytes() + b"# edited\n")
        digests |= {*printed(code)}
    assert len(digests) == 3


def test_resume_refuses_the_results_of_other_code(tmp_path, monkeypatch):
    mcrisk.run(flat(), out=tmp_path, report=False)
    monkeypatch.setattr(checkpoint, "code_digest", lambda: "other")
    with pytest.raises(mcrisk.InputError, match="has changed since: the code of mcrisk"):
        mcrisk.run(flat(), out=tmp_path, report=False, resume=True, trials=2)
