"""What the studies share: their options, the folder of real records, stand-in files and tables.

A study's run.py puts this folder on `sys.path` and imports `common`.
"""

import argparse
import os
from collections.abc import Iterable, Sequence
from importlib import resources
from pathlib import Path

import numpy as np

import mcrisk


def options(script: str, description: str | None, argv: Sequence[str] | None = None) -> argparse.Namespace:
    """`small`, and `out`: by default results/ beside the script."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--small", action="store_true", help="a few seconds' worth, to see that it works")
    parser.add_argument("--out", type=Path, default=Path(script).resolve().parent / "results")
    return parser.parse_args(argv)


def example(name: str) -> mcrisk.Design:
    """An example with 2000 independent trials, in which a benchmark's time goes by the trials."""
    file = resources.files("mcrisk") / "examples" / f"{name}.toml"
    return mcrisk.load_design(str(file), {"simulation.sampling": "independent", "simulation.trials": 2000})


def real_record(pattern: str) -> Path | None:
    """The first file under MCRISK_DATA that matches a glob, if there is one."""
    folder = os.environ.get("MCRISK_DATA")
    return min(Path(folder).resolve().glob(pattern), default=None) if folder else None


def write_series(path: Path, values: np.ndarray) -> str:
    """Write hourly values, one a line, and return the path as a design's `file` takes it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.ravel(values), fmt="%.6g")
    return str(path.resolve())


def scaled_to(design: mcrisk.Design, path: str, asset: str, capacity_factor: float) -> mcrisk.Design:
    """The design with a factor on its weather set so that an asset has this capacity factor in year 1."""
    from scipy.optimize import brentq

    def excess(factor: float) -> float:
        hours = mcrisk.simulate(design, settings={path: factor}).hours
        return hours[f"{asset}.kw"].mean() / design.assets[asset].capacity_kw - capacity_factor

    return mcrisk.load_design(design, {path: round(brentq(excess, 0.6, 1.5, xtol=1e-4), 4)})


def table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Print a table as Markdown, and return the text."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (head, *rows)]
    text = "\n".join([f"### {title}", "", lines[0], "|" + "---|" * len(head), *lines[1:], ""])
    print(text, flush=True)
    return text
