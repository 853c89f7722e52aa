"""How often the intervals of Sobol sampling hold the truth, in whole runs of designs with a closed form.

Run: python studies/sampling/run.py [--small]
"""

import sys
from collections import Counter
from pathlib import Path

import joblib

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))

import closed_forms
import common

import mcrisk


def repeat(design, seed):
    summary = mcrisk.run(design, seed=seed, workers=1).summary
    return {
        key: summary[key] for key in ("probability_of_loss", "convergence", "risk", "tariff", "lifetimes")
    }


def main(argv=None):
    repeats, rows = 2 if common.options(__file__, __doc__, argv).small else 500, []
    for name, (design, truth) in closed_forms.cases().items():
        runs = joblib.Parallel(-1)(joblib.delayed(repeat)(design, seed) for seed in range(repeats))
        found = [closed_forms.estimates(run) for run in runs]
        held = (sum(of[key]["low"] <= true <= of[key]["high"] for of in found) for key, true in truth.items())
        lifetimes = Counter(run["lifetimes"] for run in runs).most_common(1)[0][0]
        rows.append(
            [name, design["simulation"]["trials"], lifetimes, *(f"{100 * n / repeats:.1f}" for n in held)]
        )
    head = [
        "Design",
        "Trials",
        "Lifetimes",
        "Probability of loss",
        "Mean NPV",
        "VaR",
        "CVaR",
        "Break-even tariff",
    ]
    common.table(f"Percent of {repeats} seeds in which the 95 % interval held the truth", head, rows)


if __name__ == "__main__":
    main()
