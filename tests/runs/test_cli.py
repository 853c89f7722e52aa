import pickle
import subprocess
import sys
from types import FunctionType, ModuleType

import numpy as np
import pandas as pd
import pytest
from designs import FAIAL
from typer.testing import CliRunner

import mcrisk
from mcrisk.cli import app


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split())


@pytest.mark.parametrize("example", ["faial", "sand-point"])
def test_an_example_goes_through_the_commands(cli, tmp_path, example):
    assert cli(f"new --example {example}").exit_code == cli("check design.toml").exit_code == 0
    ran = cli("run design.toml --trials 4 --seed 7 --no-report --set finance.years=16")
    assert ran.exit_code == 0 and mcrisk.load_result("results").summary["seed"] == 7
    assert cli("simulate design.toml --trial 2 --year 2 --no-report").exit_code == 0
    assert len(pd.read_csv("results/hours.csv")) == 8760
    assert cli("synth design.toml --years 3 --no-report").exit_code == 0
    assert np.load("results/wind.npy").shape == np.load("results/load.npy").shape == (3, 8760)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("new", "exists already"),
        ("new other --example fail", "Did you mean faial?"),
        ("run missing.toml", "missing.toml: cannot be read"),
        ("check design.toml --set finance.interest_rate=5 --set finance.yaers=3", "2 problems"),
        ("run design.toml --trials 0", "simulation.trials"),
        ("run design.toml --workers 0", "--workers"),
        ("run design.toml --out design.toml", "cannot be written"),
        ("simulate design.toml --year 21", "from 1 to 20"),
        ("synth design.toml --years 100000", "from 1 to 5,000"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(cli, line, words):
    cli("new")
    ran = cli(line)
    assert ran.exit_code == 2 and words in ran.output and "Traceback" not in ran.output


def test_debug_lets_the_error_through(cli):
    assert isinstance(cli("run missing.toml --debug").exception, mcrisk.InputError)


def test_help_imports_nothing_heavy():
    code = "import sys, mcrisk.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "pandas", "numba", "pydantic"} & set(loaded)


def test_loading_a_design_imports_no_compiler():
    code = f"import sys, mcrisk; mcrisk.load_design({str(FAIAL)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "mcrisk.technologies.pv" in loaded and not {"pandas", "numba", "scipy"} & set(loaded.split())


def test_every_public_name_resolves_to_a_plain_function_or_class():
    import mcrisk.reporting
    import mcrisk.sizing

    assert type(mcrisk) is ModuleType and type(mcrisk.optimise) is type(mcrisk.report) is FunctionType
    assert pickle.loads(pickle.dumps(mcrisk.optimise)) is mcrisk.optimise
    assert all(callable(getattr(mcrisk, name)) for name in mcrisk.__all__ if name != "__version__")
    with pytest.raises(mcrisk.InputError, match="holds no results"):
        mcrisk.report("nowhere")
