"""The sizing commands as a user meets them: files, exit codes and messages."""

import json

import pandas as pd
import pytest
import tomlkit
from sizing_designs import GEO, ramp, ramp_npv, unsure_demand
from typer.testing import CliRunner

import mcrisk
from mcrisk.cli import app
from mcrisk.sizing import out_of_sample

COMMENT = "# from the drilling report"


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs a command on the ramp problem, whose load file is beside it, from another folder."""
    (tmp_path / "island").mkdir()
    design = ramp(tmp_path / "island", pareto={"population": 8, "generations": 3})
    design["load"]["file"] = "ramp.txt"
    text = tomlkit.dumps(design).replace("capacity_kw = 400", f"capacity_kw = 400  {COMMENT}")
    (tmp_path / "island" / "design.toml").write_text(text)
    monkeypatch.chdir(tmp_path)
    return lambda name, *words: CliRunner().invoke(app, [name, "island/design.toml", "--no-report", *words])


@pytest.mark.parametrize("name", ["optimise", "optimize"])
def test_best_toml_keeps_comments_and_runs_where_it_is(command, tmp_path, name):
    done = command(name, "--objective", "total_present_cost")
    assert done.exit_code == 0, done.output
    best = tmp_path / "results" / "best.toml"
    assert COMMENT in best.read_text()
    assert mcrisk.run(best).trials["npv"][0] == pytest.approx(ramp_npv(600), rel=1e-5)
    assert mcrisk.load_result("results").summary["objective"]["name"] == "total_present_cost"


def test_run_optimise_does_both_steps(command, tmp_path):
    assert command("run", "--optimise").exit_code == 0
    run, sized = (mcrisk.load_result("results", kind).summary for kind in ("run", "optimise"))
    assert (
        run["design"]["assets"]["geo"]["capacity_kw"] == sized["best"][GEO] == pytest.approx(600, rel=0.002)
    )
    assert run["metrics"]["npv"]["mean"] == pytest.approx(sized["objective"]["value"])


def test_run_optimise_has_the_same_winner_and_judges_it_in_full_only_once(tmp_path, monkeypatch):
    monkeypatch.setattr(out_of_sample, "MEAN_COMPARED_TRIALS", 20)
    design = unsure_demand(trials=30, search_trials=4, constraints={"min_renewable_fraction": 0.96})
    run, alone = mcrisk.run(design, optimise=True, out=tmp_path, report=False), mcrisk.optimise(design)
    before = mcrisk.load_result(tmp_path, "optimise").summary
    assert before["best"] == alone.summary["best"]
    assert (before["trials"], alone.summary["trials"]) == (20, 30)
    assert run.summary["metrics"]["npv"]["mean"] == pytest.approx(alone.summary["objective"]["value"])


def test_a_run_warns_of_the_limits_that_it_breaks(tmp_path):
    def misses(design, kw, **limits):
        settings = {GEO: kw, "optimise.constraints": limits}
        return [w for w in mcrisk.run(design, settings=settings).summary["warnings"] if "misses" in w]

    # 500 kW serve three quarters of the ramp's energy.
    assert not misses(ramp(tmp_path), 500, min_renewable_fraction=0.75)
    assert misses(ramp(tmp_path), 500, min_renewable_fraction=0.76, max_capex=1e9) == [
        "The design misses optimise.constraints.min_renewable_fraction = 0.76: these trials give 0.75."
    ]
    # 2000 kW lose money below a load of 800 kW: in 3 trials of 10.
    (clear,), (close,) = (misses(unsure_demand(), 2000, max_probability_of_loss=p) for p in (0.05, 0.27))
    assert "Chance" not in clear and close.endswith("Chance can explain that miss.")


@pytest.mark.parametrize("words", [["optimise"], ["run", "--optimise"], ["pareto"]])
def test_nothing_feasible_is_exit_3_and_leaves_no_best(command, tmp_path, words):
    assert command(*words).exit_code == 0
    limits = ("min_renewable_fraction=0.9", "max_capex=1000")
    done = command(*words, *(f"--set=optimise.constraints.{limit}" for limit in limits))
    assert done.exit_code == 3
    assert "min_renewable_fraction" in done.output or "max_capex" in done.output
    assert not (tmp_path / "results" / "best.toml").exists()
    assert not list(tmp_path.glob("results/front/*"))
    assert list(tmp_path.glob("results/*closest.toml"))


def test_a_sweep_writes_designs_that_run(command, tmp_path):
    assert command("optimise", "--vary", "min_renewable_fraction=0.75:0.95:3").exit_code == 0
    last = pd.read_csv("results/limits.csv").iloc[-1]
    run = mcrisk.run(tmp_path / "results" / last["file"])
    assert run.trials["renewable_fraction"][0] == pytest.approx(0.95, abs=1e-4)


def test_pareto_writes_a_front_whose_points_run(command, tmp_path):
    done = command("pareto", "--method", "mopso", "--objectives", "capex, co2_t_per_year")
    assert done.exit_code == 0, done.output
    point = pd.read_csv("results/front.csv").iloc[3]
    run = mcrisk.run(tmp_path / "results" / point["file"])
    assert run.trials["co2_t_per_year"][0] == pytest.approx(point["co2_t_per_year"])
    assert json.loads((tmp_path / "results" / "pareto.json").read_text())["method"] == "mopso"


def test_an_edited_best_toml_is_not_overwritten(command, tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results" / "best.toml").write_text("# mine")
    assert [command(*words).exit_code for words in (["optimise"], ["run", "--optimise"])] == [2, 2]
    assert (tmp_path / "results" / "best.toml").read_text() == "# mine"


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--set=optimise.variables={}"], "names nothing to size"),
        ([f"--set=optimise.variables.{GEO}.low=-5"], f'"{GEO}".low: is a value that the design refuses'),
        ([f"--set=optimise.variables.{GEO}.step=2000"], "more than the range"),
        (["--set=optimise.variables.assets.diesel.count={low=1,high=2.5}"], "takes whole numbers"),
        (["--set=optimise.variables.assets.diesel.min_load={low=0,high=50}"], 'min_load".high'),
        (["--set=optimise.quantile=0.2"], "has no effect"),
        (["--set=optimise.pareto.objectives=['cvar','cvar']"], "two or three different"),
        (["--objective=lcoe"], "lcoe_per_mwh"),
        (["--vary=min_renewable=0.2:0.4:3"], "Did you mean min_renewable_fraction?"),
        (["--vary=min_renewable_fraction=25:85:7"], "optimise.constraints.min_renewable_fraction"),
        (["--vary=max_capex"], "LOW:HIGH:COUNT"),
        (["--vary=max_capex=1,2", "--vary=max_co2_t_per_year=1,2"], "takes one constraint"),
    ],
)
def test_bad_input_is_exit_2_with_a_remedy(command, words, said):
    done = command("optimise", *words)
    assert done.exit_code == 2
    assert said in done.output


def test_progress_is_shown_and_never_passes_its_total():
    seen = []
    mcrisk.optimise(unsure_demand(trials=10), progress=lambda *step: seen.append(step))
    assert {label for label, _, _ in seen} == {"Exploring", "Refining", "Comparing on fresh draws"}
    assert all(0 <= done <= total for _, done, total in seen)
