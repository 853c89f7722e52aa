"""The peak memory of a run against the estimate that `mcrisk check` gives. Prints a table of docs/speed.md.

To spare the time of a long run, each batch is a copy of the first trial's ledger.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import common

import mcrisk
from mcrisk.montecarlo import batches, budget, draws, study

FAIAL = common.example("faial")
SIZES = ((20, 10_000), (20, 100_000), (100, 50_000), (5, 300_000))


def measure(years: int, trials: int) -> None:
    settings = {"finance.years": years, "finance.debt_years": 5, "simulation.trials": trials}
    pilot = budget.Pilot(study.prepare(mcrisk.load_design(FAIAL, settings)))

    def copied(_: study.Study, batch: draws.Draws, cases: object) -> dict:
        return {case: ledger.rows(np.zeros(len(batch), int)) for case, ledger in pilot.ledgers.items()}

    batches.simulate_batch = copied
    with tempfile.TemporaryDirectory() as folder:
        mcrisk.run(FAIAL, settings=settings, workers=1, out=folder)
    estimate = pilot.needs(budget.Work.of_run(trials, years), 1).memory_bytes
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # Linux counts in KiB
    print(f"| {trials:,} | {years} | {estimate / 1e9:.2f} | {peak / 1e9:.2f} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*map(int, sys.argv[1:]))
    else:
        print("| Trials | Years | Estimate, GB | Peak, GB |\n|---|---|---|---|", flush=True)
        for size in SIZES:
            subprocess.run([sys.executable, __file__, *map(str, size)], check=True, stderr=subprocess.DEVNULL)
