"""Start-up, workers, trials and memory, measured on whole `mcrisk` commands.

Run: python studies/speed/scaling.py

It needs psutil (which comes with the `cluster` extra) and an otherwise idle machine.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib import resources

import psutil

import mcrisk
from mcrisk.finance.ledger import from_arrays
from mcrisk.montecarlo.checkpoint import Checkpoint
from mcrisk.montecarlo.study import prepare
from mcrisk.results import Folder

FAIAL = str(resources.files("mcrisk") / "examples" / "faial.toml")
INDEPENDENT = "--set=simulation.sampling=independent"


def measured(*arguments):
    """Seconds, and the most MB that the process and its workers held together."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=0.2)
            break
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
    if process.returncode:
        raise SystemExit(f"failed: {arguments}")
    return time.perf_counter() - began, peak / 1e6


def quickest(*commands):
    """Each command's best of seven turns."""

    def once(arguments):
        began = time.perf_counter()
        subprocess.run([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - began

    return [min(times) for times in zip(*([once(c) for c in commands] for _ in range(7)), strict=True)]


def show(name, first, second, target):
    print(f"{name:62}{first:7.2f} s /{second:7.2f} s ={first / second:6.2f}   {target}", flush=True)


def pretend_done(out, trials):
    """Fill a checkpoint with copies of a finished run's first trials.

    Resuming it takes the memory of a long run without its time: workers do not grow with the trials.
    """
    ledgers = from_arrays(mcrisk.load_result(out).arrays["ledger"])
    batch = {case: ledger.rows(slice(500)) for case, ledger in ledgers.items()}
    with Folder(out) as folder:
        checkpoint = Checkpoint(
            folder, prepare(mcrisk.load_design(FAIAL, {"simulation.sampling": "independent"})), resume=False
        )
        checkpoint.aim(trials)
        for start in range(0, trials, 500):
            checkpoint.keep((start, batch))


def main():
    with tempfile.TemporaryDirectory() as out:
        run = ("-m", "mcrisk", "run", FAIAL, "--out", out, "--no-report", INDEPENDENT, "--trials")
        show(
            "--help / importing pandas",
            *quickest(("-m", "mcrisk", "--help"), ("-c", "import pandas")),
            "under 1",
        )
        imports = ("-c", "import pandas, numba, pvlib")
        show("10 trials / importing pandas, numba and pvlib", *quickest((*run, 10), imports), "at most 2")
        one, two = (measured(*run, 1000, "--workers", workers) for workers in (1, 2))
        show("1000 trials: one worker / two", one[0], two[0], "")
        long_one, long_two = (measured(*run, 10_000, "--workers", workers) for workers in (1, 2))
        show("10,000 trials: one worker / two", long_one[0], long_two[0], "at least 1.8")
        show("Two workers: 10,000 trials / 1000", long_two[0], two[0], "at most 10.5")
        show("One worker: 10,000 trials / 1000", long_one[0], one[0], "at most 10.5")
        print(f"Peak memory of 10,000 trials: {long_one[1]:.0f} MB on one worker, {long_two[1]:.0f} on two")
        pretend_done(out, 99_000)
        megabytes = measured(*run, 100_000, "--workers", 2, "--resume")[1]
        print(f"Peak memory of 100,000 trials with two workers: {megabytes:.0f} MB (at most 2000)")


if __name__ == "__main__":
    main()
