"""No finished computation is thrown away, and no damaged one is shown."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from designs import flat
from typer.testing import CliRunner

import mcrisk
from mcrisk.cli import app
from mcrisk.montecarlo import batches, budget
from mcrisk.montecarlo.workers import Workers

NOISY = flat(load={"constant_kw": 1000, "hourly_cv": 0.1}, simulation={"trials": 5})


def run(out, **options):
    return mcrisk.run(NOISY, out=out, **{"report": False, "workers": 1} | options)


def at(done_trials, action):
    """A progress function that acts once so many trials are simulated."""
    return lambda label, done, total: label == "Simulating" and done >= done_trials and action()


def interrupt():
    raise KeyboardInterrupt


@pytest.fixture
def simulated(monkeypatch):
    """The trials that are simulated from now on."""
    trials, real = [], batches.simulate_batch
    monkeypatch.setattr(batches, "simulate_batch", lambda *a: trials.extend(a[1].trials) or real(*a))
    return trials


def test_resume_remembers_the_trials_that_were_asked_for(tmp_path, simulated):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, trials=90, progress=at(40, interrupt))
    assert len(run(tmp_path, resume=True).trials) == len(run(tmp_path, resume=True).trials) == 90
    assert simulated == list(range(90))
    assert mcrisk.load_design(tmp_path / "resolved.toml").simulation.trials == 90


@pytest.mark.parametrize("resume", [False, True])
def test_a_quick_look_at_fewer_trials_keeps_the_batches(tmp_path, simulated, resume):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, trials=90, progress=at(40, interrupt))
    assert len(run(tmp_path, resume=resume, trials=3).trials) == 3
    assert len(run(tmp_path, resume=True).trials) == 90 and simulated == list(range(90))
    run(tmp_path, resume=True, trials=3)
    assert len(run(tmp_path, resume=True, trials=91).trials) == 91 and simulated == list(range(91))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run(folder, report=True)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "out"))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("figures/run-npv.svg", "has been changed"),
        ("report.xlsx", "has been changed"),
        ("sliders.npz", "has been changed"),
        ("~$report.xlsx", "is open in another program"),
        (".~lock.trials.csv#", "is open in another program"),
    ],
)
def test_what_is_in_the_way_is_refused_before_any_work(folder, simulated, name, words):
    (folder / name).write_text("mine")
    with pytest.raises(mcrisk.InputError, match=words):
        run(folder, report=True)
    assert not simulated and (folder / name).read_text() == "mine"


def test_so_is_a_file_that_windows_holds(folder, simulated, monkeypatch):
    def rename(source, _):
        if source.name == "report.xlsx":
            raise PermissionError

    monkeypatch.setattr(os, "rename", rename)
    with pytest.raises(mcrisk.InputError, match=r"report\.xlsx: is open"):
        run(folder, report=True)
    assert not simulated


@pytest.mark.parametrize("name", ["report.xlsx", "~$report.xlsx"])
def test_a_workbook_that_is_edited_or_opened_meanwhile_costs_only_itself(folder, name):
    result = run(folder, report=True, trials=7, progress=at(1, lambda: (folder / name).write_text("mine")))
    assert "report.xlsx" in result.summary["warnings"][-1] and (folder / name).read_text() == "mine"
    assert len(mcrisk.load_result(folder).trials) == 7 and "7 trials" in (folder / "report.html").read_text(
        "utf-8"
    )
    (folder / name).unlink()
    mcrisk.report(folder)
    assert len(pd.read_excel(folder / "report.xlsx", "Trials", skiprows=1, engine="calamine")) == 7


def test_a_table_that_is_edited_meanwhile_keeps_the_result_waiting(folder):
    with pytest.raises(mcrisk.InputError, match="The new result is kept"):
        run(folder, trials=7, progress=at(1, lambda: (folder / "cash.csv").write_text("mine")))
    assert (folder / "cash.csv").rename(folder / "mine.csv").read_text() == "mine"
    assert len(mcrisk.load_result(folder).trials) == 7


@pytest.mark.parametrize("has_manifest", [True, False])
@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: text.rindex("\n", 0, -1) + 1],
        lambda text: text[:-4],
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "",
    ],
)
@pytest.mark.parametrize("name", ["trials.csv", "cash.csv"])
def test_no_report_is_made_of_a_cut_or_resaved_table(folder, name, damage, has_manifest):
    page = (folder / "report.html").read_bytes()
    (folder / name).write_text(damage((folder / name).read_text()))
    if not has_manifest:
        shutil.rmtree(folder / ".mcrisk")
    with pytest.raises(mcrisk.InputError, match=f"{name}: is .*damaged"):
        mcrisk.report(folder)
    assert (folder / "report.html").read_bytes() == page


def test_rounded_figures_are_noticed_but_line_ends_and_edited_designs_are_no_damage(folder):
    trials = mcrisk.load_result(folder).trials
    (folder / "trials.csv").write_bytes((folder / "trials.csv").read_bytes().replace(b"\n", b"\r\n"))
    (folder / "resolved.toml").write_text("# mine")
    assert mcrisk.load_result(folder).trials.equals(trials)
    trials.round(2).to_csv(folder / "trials.csv", index=False)
    with pytest.raises(mcrisk.InputError, match="has been changed"):
        mcrisk.load_result(folder)


@pytest.mark.parametrize("name", ["../other.toml", "{}/other.toml", "link.toml"])
def test_a_result_does_not_lead_out_of_its_folder(folder, name):
    (folder.parent / "other.toml").write_text("a = 1")
    (folder / "link.toml").symlink_to(folder.parent / "other.toml")
    shutil.rmtree(folder / ".mcrisk")
    summary = json.loads((folder / "summary.json").read_bytes())
    summary["files"].append(name.format(folder.parent))
    (folder / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(mcrisk.InputError, match="which is outside it"):
        mcrisk.load_result(folder)


def test_workers_end_with_a_parent_that_is_killed():
    code = """
import operator, sys
from mcrisk.montecarlo.workers import Workers
print(len(list(Workers(2).map(operator.add, 1, range(8)))), flush=True)
sys.stdin.read()
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        parent.kill()
        try:
            # Every child holds the pipe, so it ends when the last of them does.
            assert parent.communicate(timeout=120)[0] == b"" and len(children) >= 2
        finally:
            for child in filter(psutil.Process.is_running, children):
                child.kill()


def test_the_work_of_a_killed_worker_is_done_again_once(tmp_path):
    dies_once = (
        f"__import__('os')._exit(9) if not __import__('os').path.exists(p := {str(tmp_path / 'x')!r}) "
    )
    dies_once += "and open(p, 'w') else task"
    found = Workers(2).map(eval, dies_once, [{"task": number} for number in range(6)])
    assert sorted(found) == [(number, number) for number in range(6)] and (tmp_path / "x").exists()
    with pytest.raises(mcrisk.InputError, match="killed again and again"):
        list(Workers(2).map(eval, "__import__('os')._exit(9)", [{}, {}]))


@pytest.mark.parametrize("command", ["run", "sweep", "optimise", "plan"])
def test_only_run_is_told_to_resume(command, monkeypatch):
    monkeypatch.setitem(vars(mcrisk), command, lambda *_, **__: interrupt())
    ran = CliRunner().invoke(app, [command, "design.toml"])
    assert ran.exit_code == 130 and ("--resume" in ran.output) == (command == "run")


HUGE = flat(
    finance={"years": 100},
    simulation={"trials": 1_000_000},
    optimise={"variables": {"assets.geo.capacity_kw": {"low": 0, "high": 900}}},
)


@pytest.mark.parametrize(
    "command",
    [
        mcrisk.run,
        lambda design: mcrisk.run(design, optimise=True),
        lambda design: mcrisk.sweep(design, price=[200, 300]),
        lambda design: mcrisk.compare(design, design),
    ],
)
def test_a_job_that_cannot_fit_is_refused_at_once(command, simulated, monkeypatch):
    monkeypatch.setattr(budget, "machine_bytes", lambda: 4e9)
    with pytest.raises(
        mcrisk.InputError, match=r"simulation\.trials: the job cannot fit.* GB of memory.* on"
    ):
        command(HUGE)
    assert not simulated


def test_check_says_so_and_a_large_job_says_what_it_needs_before_it_starts(caplog, monkeypatch):
    monkeypatch.setattr(budget, "machine_bytes", lambda: 4e9)
    found = mcrisk.check(HUGE)
    assert "cannot fit" in found["warnings"][-1] and found["needs"]["memory_bytes"] > 8 * 8 * 1e8
    monkeypatch.setattr(budget, "machine_bytes", lambda: 1e12)
    with pytest.raises(KeyboardInterrupt):
        mcrisk.run(HUGE, progress=at(0, interrupt))
    assert "GB of memory" in caplog.text
    assert "and about 3 hours on 2 workers" in str(budget.Needs(1e9, 11_000, 2, 8e9))


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    mcrisk.new("~/island")
    mcrisk.run("~/island/design.toml", out="~/x", trials=1, report=False)
    assert len(mcrisk.load_result("~/x").trials) == 1 and os.listdir() == ["home"]


def test_progress_may_be_true_or_false():
    assert run(None, progress=True).trials.equals(run(None, progress=False).trials)
    with pytest.raises(mcrisk.InputError, match="Give True, or a function"):
        run(None, progress="yes")
