"""The error of repricing a fuel price on the commitment that was found at the file's own price.

Run: python studies/repricing/run.py
"""

import sys
from collections.abc import Sequence
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import common

import mcrisk

PATH = "finance.fuel_price_factor"
MULTIPLES = (0.25, 0.5, 0.75, 1.5, 2.0, 4.0)


def main(argv: Sequence[str] | None = None) -> None:
    options = common.options(__file__, __doc__, argv)
    trials, multiples = (2, MULTIPLES[1::3]) if options.small else (40, MULTIPLES)
    rows = []
    for name in ("faial", "sand-point"):
        design = common.example(name)
        values = [multiple * design.finance.fuel_price_factor for multiple in multiples]
        repriced = mcrisk.sweep(design, {PATH: values}, trials=trials, workers=1).sweep
        for multiple, value, point in zip(multiples, values, repriced.itertuples(), strict=True):
            full = mcrisk.run(design, settings={PATH: value}, trials=trials, workers=1).trials
            error = point.npv_mean - full.npv.mean()
            excess = point.lcoe_per_mwh_mean / full.lcoe_per_mwh.mean() - 1
            shares = f"{100 * error / full.capex.mean():+.3f}", f"{100 * excess:+.4f}"
            rows.append((name, f"× {multiple:g}", f"{full.npv.mean():,.0f}", f"{error:+,.0f}", *shares))
    head = (
        "Example",
        "Fuel price",
        "NPV of a full run",
        "Error of the NPV",
        "% of capex",
        "Error of the LCOE, %",
    )
    text = common.table(f"Repriced less simulated, means of {trials} paired trials", head, rows)
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "errors.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
