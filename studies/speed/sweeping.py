"""What a 20 x 20 sweep of price and interest costs, against one run of the same design.

Run: python studies/speed/sweeping.py [TRIALS]

Both use one process and write nothing. With more workers only the simulation gets shorter, so the last
column gives the ratio that an ideal second core would leave.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import resources

import mcrisk

TARGET = 1.3
PRICES = {"faial": "130:200:20", "sand-point": "400:700:20"}


def main(trials: int | None = None) -> None:
    print(f"{'Example':12}{'run s':>8}{'sweep s':>9}{'ratio':>8}{'target':>8}{'two cores':>11}")
    for name, price in PRICES.items():
        example = str(resources.files("mcrisk") / "examples" / f"{name}.toml")
        # The quicker the simulation, the harder the target.
        design = mcrisk.load_design(example, {"operation.strategy": "load_following"})
        commands = (
            partial(mcrisk.run, design),
            partial(mcrisk.sweep, design, price=price, interest="0:0.1:20"),
        )
        for command in commands:
            command(trials=2, workers=1)  # imports and compiled kernels
        (run, in_run), (sweep, in_sweep) = (_timed(command, trials) for command in commands)
        halved = (sweep - in_sweep / 2) / (run - in_run / 2)
        print(f"{name:12}{run:8.1f}{sweep:9.1f}{sweep / run:8.2f}{TARGET:8}{halved:11.2f}", flush=True)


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
