"""The same trials, whoever runs them and however the run is cut up."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import pandas as pd
import pytest
from designs import FAIAL, flat, geothermal, series_file
from plants import battery, cable, gensets, pv, site
from sizing_designs import unsure_demand

import mcrisk
from mcrisk.montecarlo import batches, school

TRIALS = 120
SETTINGS = {"assets.g5.forced_outage_rate": 0.05, "assets.g5.mean_repair_h": 30}
ARGUMENTS = [
    "run",
    str(FAIAL),
    "--no-report",
    "--trials",
    str(TRIALS),
    *(f"--set={p}={v}" for p, v in SETTINGS.items()),
]


def run(out, **options):
    mcrisk.run(
        FAIAL, out=out, **{"settings": SETTINGS, "trials": TRIALS, "report": False, "workers": 1} | options
    )
    return (out / "trials.csv").read_bytes()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(tmp_path_factory.mktemp("plain"))


@contextmanager
def started(*arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        process.stderr.close()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_workers_and_batch_size_change_nothing(plain, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_SYSTEM_YEARS", 7 * 40)
    assert run(tmp_path, workers=2) == plain


def test_fewer_trials_are_the_first_of_more_and_resume_adds_the_rest(plain, tmp_path):
    assert plain.startswith(run(tmp_path, trials=31))
    seen = []
    assert run(tmp_path, resume=True, progress=lambda label, done, total: seen.append(done)) == plain
    assert seen[1] == 31
    assert plain.startswith(run(tmp_path, resume=True, trials=5))


def test_adding_an_asset_moves_no_other_draw():
    spare = geothermal(forced_outage_rate=0.1, mean_repair_h=5)
    more = SETTINGS | {
        "assets.a_spare": spare,
        "uncertainty.assets.a_spare.capacity_kw": {"dist": "uniform", "low": 1, "high": 9},
    }
    before, after = (
        mcrisk.run(FAIAL, settings=own | {"simulation.sampling": None}, trials=3) for own in (SETTINGS, more)
    )
    pd.testing.assert_series_equal(before.trials["load.growth"], after.trials["load.growth"])
    pd.testing.assert_frame_equal(*(result.years.query("case == 'baseline'") for result in (before, after)))


def test_simulate_shows_the_year_that_the_run_had():
    ledger = mcrisk.run(FAIAL, settings=SETTINGS, trials=4).arrays["ledger"]
    hours = mcrisk.simulate(FAIAL, settings=SETTINGS, trial=3, year=7).hours
    assert hours["g5.kw"].sum() == pytest.approx(ledger["project/g5.kwh"][3, 6], rel=1e-9)


def test_repeating_one_year_overstates_the_spread_by_about_the_root_of_the_years():
    spreads = [
        mcrisk.run(
            FAIAL, settings={"uncertainty": {}, "simulation.repeat_year": repeat}, trials=60, workers=1
        ).trials.npv.std()
        for repeat in (False, True)
    ]
    assert 3 < spreads[1] / spreads[0] < 6


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_run_that_is_killed_goes_on(plain, tmp_path, how):
    earlier = run(tmp_path, trials=2)
    with started("mcrisk", *ARGUMENTS, "--out", tmp_path, "--workers", 1) as process:
        wait_for(lambda: any(tmp_path.glob(".mcrisk/checkpoint/[0-9]*.npz")))
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(mcrisk.InputError, match="another mcrisk is writing here"):
            run(tmp_path)
        process.send_signal(how)
        process.send_signal(signal.SIGCONT)
        assert "Traceback" not in process.communicate()[1] and process.returncode in (130, -signal.SIGKILL)
    assert (tmp_path / "trials.csv").read_bytes() == earlier
    with pytest.raises(mcrisk.InputError, match=r"has changed since: \[simulation\]"):
        run(tmp_path, resume=True, seed=2)
    seen = []
    assert run(tmp_path, resume=True, progress=lambda label, done, total: seen.append(done)) == plain
    assert not (tmp_path / ".mcrisk" / "checkpoint").exists()


def test_a_full_disk_loses_neither_the_last_result_nor_the_work(plain, tmp_path, monkeypatch):
    earlier, sync = run(tmp_path, trials=2), os.fsync

    def fills_up(descriptor):
        if (tmp_path / ".mcrisk" / "staging").exists():
            raise OSError(28, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch, pytest.raises(mcrisk.InputError, match="No space left"):
        patch.setattr(os, "fsync", fills_up)
        run(tmp_path)
    assert (tmp_path / "trials.csv").read_bytes() == earlier
    monkeypatch.setattr(batches, "simulate_batch", None)  # nothing is left to simulate
    assert run(tmp_path, resume=True) == plain


def test_resume_refuses_a_changed_input(tmp_path):
    design = flat(load={"file": series_file(tmp_path, "load", [700, 800]), "unit": "kW", "model": "measured"})
    mcrisk.run(design, out=tmp_path / "out", report=False)
    series_file(tmp_path, "load", [700, 900])
    with pytest.raises(mcrisk.InputError, match=r"has changed since: .*load\.txt"):
        mcrisk.run(design, out=tmp_path / "out", report=False, resume=True)


@contextmanager
def cluster():
    """A scheduler and two worker processes, all on loopback."""
    distributed = pytest.importorskip("distributed")
    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **where) as local:
        address = local.scheduler_address
        assert address.startswith("tcp://127.0.0.1:")
        worker = [
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            1,
            "--no-nanny",
        ]
        worker += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with started(*worker) as first, started(*worker):
            wait_for(lambda: len(local.scheduler.workers) == 2)
            yield address, first


def test_a_cluster_that_loses_a_worker_gives_the_same_answers(plain, tmp_path):
    with cluster() as (address, victim):

        def kill_midway(label, done, total):
            if done >= total / 3:
                victim.kill()

        assert run(tmp_path, scheduler=address, progress=kill_midway) == plain
        assert victim.poll() is not None


def test_every_study_gives_the_same_tables_on_a_cluster():
    front = {"objectives": ["mean_npv", "capex"], "population": 6, "generations": 3, "points": 2}
    design = unsure_demand(trials=12, search_trials=4, pareto=front)
    design["simulation"] |= {"trials": 70, "sampling": "sobol"}
    design["uncertainty"]["finance.fuel_price_factor"] = {"dist": "uniform", "low": 0.1, "high": 3}
    larger = mcrisk.load_design(design, {"assets.geo.capacity_kw": 900})
    studies = (
        partial(mcrisk.sweep, design, {"assets.geo.capacity_kw": [300, 900]}),
        partial(mcrisk.sensitivity, design),
        partial(mcrisk.compare, design, larger),
        partial(mcrisk.optimise, design),
        partial(mcrisk.pareto, design),
    )
    with cluster() as (address, _):
        for study in studies:
            here, there = study(workers=1).tables, study(scheduler=address).tables
            assert here and here.keys() == there.keys()
            for name in here:
                pd.testing.assert_frame_equal(here[name], there[name], check_exact=True)


def test_least_cost_dispatch_gives_the_same_bytes_whoever_learns_it(tmp_path, monkeypatch):
    assets = {
        "g": gensets(2, 800, forced_outage_rate=0.05, mean_repair_h=9),
        "pv": pv(2000),
        "b": battery(900),
    }
    drawn = {
        path: {"dist": "uniform", "low": 0.8, "high": 1.2}
        for path in ("load.scale_factor", "solar.irradiance_factor")
    }
    design = site(assets | {"c": cable(200)}, uncertainty=drawn, simulation={"trials": 8})
    design["finance"]["years"] = 2

    def trials(**options):
        mcrisk.run(design, out=tmp_path, report=False, **options)
        return (tmp_path / "trials.csv").read_bytes()

    here = trials(workers=1)
    assert trials(workers=2) == here
    with cluster() as (address, _):
        assert trials(scheduler=address) == here
    monkeypatch.setattr(school, "MOST_KEPT_BYTES", 0)
    assert trials(workers=1) == here
