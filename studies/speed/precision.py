"""How much sooner Sobol sampling gives the probability of loss to ±0.5 point: whole commands on one core.

Run: python studies/speed/precision.py [DESIGN ...]

The independent runs take about a quarter of an hour each.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from importlib import resources
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import common

HALF_A_POINT = ("--precision", 0.01)
# Each design's example, its settings, where it stops, and the least ratio that is wanted.
DESIGNS = {
    "faial": ("faial", [], HALF_A_POINT, 50),
    "sand-point": ("sand-point", ["operation.strategy=load_following"], HALF_A_POINT, 10),
    "certain": ("faial", ["uncertainty={}"], ("--trials", 500), 1 / 1.2),
}
SEEDS = range(1, 6)


def timed(example, settings, *words):
    """Seconds, and the summary."""
    design = resources.files("mcrisk") / "examples" / f"{example}.toml"
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "mcrisk", "run", design, "--out", out, "--workers", 1, *words]
        command += [f"--set={setting}" for setting in settings]
        one_core, began = os.environ | {"OPENBLAS_NUM_THREADS": "1"}, time.perf_counter()
        subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=True, env=one_core)
        return time.perf_counter() - began, json.loads((Path(out) / "summary.json").read_bytes())


def row(name):
    example, settings, until, least = DESIGNS[name]
    timed(example, settings, "--trials", 2)  # compiles
    runs = [timed(example, settings, *until, "--seed", seed) for seed in SEEDS]
    slow_s, slow = timed(example, [*settings, "simulation.sampling=independent"], *until)
    seconds, lifetimes = [s for s, _ in runs], [summary["lifetimes"] for _, summary in runs]
    chances = [f"{100 * summary['probability_of_loss']['value']:.1f}" for summary in (slow, runs[0][1])]
    return [
        name,
        f"{slow['lifetimes']:,} / {min(lifetimes):,} to {max(lifetimes):,}",
        f"{slow_s:.0f} / {min(seconds):.1f} to {max(seconds):.1f}",
        " / ".join(chances),
        f"{slow_s / statistics.median(seconds):.2f}",
        f"{slow_s / max(seconds):.2f}",
        f"{least:.2f}",
    ]


if __name__ == "__main__":
    head = ["Design", "Lifetimes", "Seconds", "Loss %", "× sooner, median", "Slowest seed", "At least"]
    common.table("Independent / Sobol", head, list(map(row, sys.argv[1:] or DESIGNS)))
