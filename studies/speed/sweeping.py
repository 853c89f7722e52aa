"""What a 20 x 20 sweep of price and interest costs, against one run of the same design.

Run: python studies/speed/sweeping.py [TRIALS]

Both use one process and write nothing. With more workers only the simulation gets shorter, so the last
column gives the ratio that an ideal second core would leave.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import common

import mcrisk

TARGET, TARGET_WITH_FINANCE = 1.3, 1.5
PRICES = {"faial": "130:200:20", "sand-point": "400:700:20"}


def financed(design: mcrisk.Design) -> mcrisk.Design:
    """With every feature of project finance on. The terms are made up."""
    new = [name for name, asset in design.assets.items() if asset.status == "new"]
    senior = {
        "dscr": 1.4,
        "share": 0.55,
        "interest_rate": 0.06,
        "years": 14,
        "reserve_months": 6,
        "fee": 0.02,
    }
    soft = {"share": 0.2, "interest_rate": 0.02, "years": 18, "grace_years": 4, "currency": "XDR"}
    short_form = ("debt_share", "interest_rate", "debt_years", "discount_rate", "depreciation_years")
    settings = {f"finance.{key}": None for key in short_form} | {
        "finance.cost_of_equity": 0.1,
        "finance.tax_rate": 0.25,
        "finance.tax_losses": "carry_forward",
        "finance.tax_loss_years": 5,
        "finance.tax_holiday_years": 3,
        "finance.depreciation_rate": 0.2,
        "finance.receivable_days": 60,
        "construction": {"months": 24, "spending": [0.3, 0.7], "interest_rate": 0.07},
        "uncertainty.construction.delay_months": {"dist": "triangular", "low": 0, "mode": 0, "high": 9},
        "loans": {"senior": senior, "soft": soft},
        "grants": {"fund": {"share": 0.1}},
        "waterfall": {"lock_up_dscr": 1.15, "reserve_interest_rate": 0.02},
        "foreign": {"currency": "XDR", "inflation": 0.02, "fuel_share": 1, "equipment_share": 0.7},
        "price_paths.exchange_rate": {"model": "random_walk", "volatility": 0.06},
        "price_paths.om": {"escalation": 0.03},
        "price_paths.equipment": {"drift": -0.02},
        "ppa": {"assets": new, "price_per_mwh": design.finance.price_per_mwh, "deemed_share": 0.5},
    }
    return mcrisk.load_design(design, settings)


def main(trials: int | None = None) -> None:
    print(f"{'Example':34}{'run s':>8}{'sweep s':>9}{'ratio':>8}{'target':>8}{'two cores':>11}")
    for name, price in PRICES.items():
        example = common.example(name)
        # The quicker the simulation, the harder the target.
        plain = mcrisk.load_design(example, {"operation.strategy": "load_following"})
        # Without a PPA the tariff also sizes the loan, which is the most work.
        one_owner = mcrisk.load_design(financed(plain), {"ppa": None})
        for label, design, target in (
            (name, plain, TARGET),
            (f"{name}, project finance", one_owner, TARGET_WITH_FINANCE),
            (f"{name}, and a PPA", financed(plain), TARGET_WITH_FINANCE),
        ):
            commands = (
                partial(mcrisk.run, design),
                partial(mcrisk.sweep, design, price=price, interest="0:0.1:20"),
            )
            for command in commands:
                command(trials=2, workers=1)  # imports and compiled kernels
            (run, in_run), (sweep, in_sweep) = (_timed(command, trials) for command in commands)
            halved = (sweep - in_sweep / 2) / (run - in_run / 2)
            print(f"{label:34}{run:8.1f}{sweep:9.1f}{sweep / run:8.2f}{target:8}{halved:11.2f}", flush=True)


def _timed(command: Callable[..., object], trials: int | None) -> tuple[float, float]:
    """Seconds of CPU time in all, and of those in the simulation."""
    marks = []

    def mark(label: str, done: int, total: int) -> None:
        if label.startswith("Simulating"):
            marks.append(time.process_time())

    start = time.process_time()
    command(trials=trials, workers=1, progress=mark)
    return time.process_time() - start, marks[-1] - marks[0]


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
