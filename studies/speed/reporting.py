"""What the page, the figures and the workbook add to a default run, and the size of the page.

Run: python studies/speed/reporting.py [ROUNDS]

Each round is a new process on all cores. It runs the Faial example without a report and then writes the
report, so the libraries that only the report needs are imported on its time.

Other work on the machine skews the clock's ratio. The second ratio holds even then: the report's CPU time
over the least that the run could take, which is its CPU time shared among all cores.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import joblib

import mcrisk

MOST_SHARE, MOST_MB = 0.25, 3.0
CHILD = """
import sys, time
import mcrisk
from mcrisk.results import Folder
design, out, trials = sys.argv[1:]
independent = {"simulation.sampling": "independent"}
result = mcrisk.run(design, out=out, report=False, settings=independent, trials=int(trials) or 2000)
start, cpu_s = time.time(), time.process_time()
from mcrisk.reporting import render
with Folder(out) as folder:
    folder.publish("run", render(result), add=True)
print(start, time.time(), time.process_time() - cpu_s)
"""


def timed(folder: Path, trials: int = 0) -> tuple[float, float, float, float]:
    """Seconds of the run, from the start of its process, and of its report; then their CPU seconds."""
    # An installed package has its bytecode; an environment that keeps none would time the compiler.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    command = [sys.executable, "-c", CHILD, folder / "design.toml", folder / "results", str(trials)]
    begun, before = time.time(), os.times()
    printed = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout
    start, end, report_cpu_s = map(float, printed.split())
    after = os.times()
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return start - begun, end - start, cpu_s - report_cpu_s, report_cpu_s


def main(rounds: int = 3) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = mcrisk.new(name).parent
        timed(folder, trials=20)  # compiles, and fills the caches
        cores = joblib.cpu_count()
        print(f"On {cores} cores. Target: a ratio of {MOST_SHARE} at most.")
        print(
            f"{'run, s':>8}{'report, s':>11}{'ratio':>8}{'run, CPU s':>14}{'report, CPU s':>15}{'ratio':>8}"
        )
        for _ in range(rounds):
            run_s, report_s, run_cpu_s, report_cpu_s = timed(folder)
            clock = f"{run_s:8.1f}{report_s:11.2f}{report_s / run_s:8.3f}"
            print(f"{clock}{run_cpu_s:14.1f}{report_cpu_s:15.2f}{report_cpu_s * cores / run_cpu_s:8.3f}")
        size_mb = (folder / "results" / "report.html").stat().st_size / 1e6
        print(f"report.html: {size_mb:.2f} MB, target {MOST_MB:g}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
