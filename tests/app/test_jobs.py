"""Jobs run outside the server, can be cancelled, and leave no process behind."""

import json
import shlex
import subprocess
import sys
import tomllib
import urllib.request

import psutil
from typer.testing import CliRunner

from mcrisk.app import bench
from mcrisk.cli import app

ENDLESS = '[load]\nmodel = "normal"\nconstant_kw = 100\nhourly_cv = 0.1\n'


def endless(small):
    """It would take minutes, on all cores."""
    text = small.replace("[load]\nconstant_kw = 100   # flat\n", ENDLESS)
    return text.replace("years = 3", "years = 30").replace("trials = 8", "trials = 20000")


def workers_of(parent, folder):
    return [
        child for child in parent.children(recursive=True) if is_alive(child) and child.cwd() == str(folder)
    ]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_cancelled_run_leaves_no_process_and_no_result(desk, small, until):
    desk.file.write_text(endless(small))
    desk.do("start", kind="run")
    assert "Another job" in desk.do("start", kind="run")["error"]
    until(lambda: desk.do("poll", tab="a")["job"]["progress"][1] > 1)
    workers = workers_of(psutil.Process(), desk.folder)
    assert workers and 'data-do="cancel"' in desk.screen("/money/")
    assert desk.do("cancel")["job"]["status"] == "cancelled" and "was cancelled" in desk.screen("/run/")
    assert not any(map(is_alive, workers)) and not list((desk.folder / "runs").iterdir())


def test_a_job_ends_with_the_last_tab_and_not_before(desk, small):
    desk.file.write_text(endless(small))
    desk.do("start", kind="run")

    def status_after(seconds):
        desk.now_s += seconds
        desk.bench.tidy()
        return desk.bench.job.status

    for action, tab in (("poll", "a"), ("poll", "b"), ("leave", "a")):
        desk.do(action, tab=tab)
    assert status_after(2 * bench.GRACE_S) == "running"
    desk.do("leave", tab="b")
    desk.do("poll", tab="b on its next screen")
    assert status_after(2 * bench.SILENCE_S) == "running"  # it is hidden, or frozen
    desk.do("leave", tab="b on its next screen")
    desk.do("poll", tab="b on its next screen")  # which was still on its way
    assert (status_after(1), status_after(bench.GRACE_S)) == ("running", "cancelled")
    assert not workers_of(psutil.Process(), desk.folder)


def test_a_killed_server_loses_no_edit_and_leaves_no_worker(tmp_path, small, until):
    (tmp_path / "design.toml").write_text(endless(small))
    (tmp_path / "numpy.py").write_text("raise SystemExit('an uploaded file is no module')")
    command = [sys.executable, "-P", "-m", "mcrisk", "app", "--no-browser"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            root, _, token = server.stdout.readline().strip().partition("?token=")
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

            def do(action, **sent):
                with direct.open(f"{root}{token}/do/{action}", json.dumps(sent).encode()) as response:
                    return json.load(response)

            do("start", kind="run")
            until(
                lambda: (job := do("poll", tab="a")["job"])["progress"][1] > 1 or job["status"] != "running"
            )
            workers = workers_of(psutil.Process(server.pid), tmp_path.resolve())
            do("set_value", steps=["name"], text="Saved", was="Skerry")
        finally:
            server.kill()
    assert workers and tomllib.loads((tmp_path / "design.toml").read_text())["name"] == "Saved"
    until(lambda: not any(map(is_alive, workers)))


def test_a_sweep_and_a_comparison_are_those_of_the_commands_shown(desk, small, until, monkeypatch):
    monkeypatch.chdir(desk.folder)
    (desk.folder / "another design.toml").write_text(small.replace("9000", "5000"))
    desk.do("choose", steps=["path"], text="finance.fuel_price_per_l")
    desk.do("choose", steps=["other"], text="another design.toml")
    assert "--vary finance.fuel_price_per_l=0.55:1.65:5" in desk.screen("/run/")
    for kind in ("sweep", "compare"):
        desk.do("start", kind=kind)
        assert until(lambda: (status := desk.bench.job.status) != "running" and status) == "done"
        *words, out = shlex.split(str(desk.bench.job.command))
        assert CliRunner().invoke(app, [*words[1:], "again", "--no-report"]).exit_code == 0
        assert (desk.folder / out / f"{kind}.csv").read_bytes() == (
            desk.folder / "again" / f"{kind}.csv"
        ).read_bytes()
        assert f"{out}/{kind}.html" in desk.screen(f"/results/?run={out}/{kind}")


def test_a_job_that_fails_says_why_and_reads_nothing_outside(desk, small, until):
    (desk.folder.parent / "load.csv").write_text("100\n" * 8760)
    desk.file.write_text(small.replace("constant_kw = 100", 'file = "../load.csv"'))
    desk.do("start", kind="run")
    until(lambda: desk.bench.job.status == "failed")
    assert "is outside the design&#39;s folder" in desk.screen("/run/") and not list(
        (desk.folder / "runs").iterdir()
    )
