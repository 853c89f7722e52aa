"""How reading scales with the rows, and how it compares with pandas.

    python studies/speed/reading.py

Targets: ten times the rows cost at most twelve times the time and the memory, and twenty years of
10-minute data read within three times what pandas.read_csv with date parsing needs.
Times are CPU seconds, the best of five. Memory is the peak that tracemalloc sees, numpy's included.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcrisk.inputs import forget_files, read_series
from mcrisk.keys.series import SeriesFile, Site

DIALECTS: dict[str, dict[str, Any]] = {
    "ISO dates": {"sep": ",", "decimal": ".", "date_format": "%Y-%m-%d %H:%M:%S"},
    "day first, ; and ,": {"sep": ";", "decimal": ",", "date_format": "%d/%m/%Y %H:%M"},
}


def write(path: Path, years: int, dialect: dict[str, Any]) -> None:
    """A stand-in load on a local clock with daylight saving."""
    stamps = pd.date_range("2001", str(2001 + years), freq="10min", inclusive="left", tz="Europe/Paris")
    load_kw = np.random.default_rng(1).gamma(16, 50, len(stamps)).round(1)
    pd.DataFrame({"time": stamps.tz_localize(None), "load_kw": load_kw}).to_csv(path, index=False, **dialect)


def read(path: Path) -> None:
    forget_files()
    site = Site(timezone="Europe/Paris")
    read_series(SeriesFile(file=path.name), "load", base_dir=path.parent, site=site, key="load")


def best_seconds(*jobs: Callable[[], object]) -> list[float]:
    """In turns, so that a busy spell of the machine slows all alike."""
    best = [np.inf] * len(jobs)
    for _ in range(5):
        for index, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[index] = min(best[index], time.process_time() - start)
    return best


def peak_mb(job: Callable[[], object]) -> float:
    forget_files()
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    met = True
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "2.csv"), Path(folder, "20.csv")
        for name, dialect in DIALECTS.items():
            write(small, 2, dialect)
            write(large, 20, dialect)
            jobs = partial(read, small), partial(read, large)
            small_s, large_s, pandas_s = best_seconds(
                *jobs, partial(pd.read_csv, large, parse_dates=["time"], **dialect)
            )
            small_mb, large_mb = map(peak_mb, jobs)
            print(f"{name}, pandas {pd.__version__}")
            for label, above, below, unit, limit in (
                ("time, 20 years over 2", large_s, small_s, "s", 12),
                ("memory, 20 years over 2", large_mb, small_mb, "MB", 12),
                ("time, over pandas.read_csv", large_s, pandas_s, "s", 3),
            ):
                met &= above / below <= limit
                figures = f"{above:6.3g} / {below:<6.3g} {unit:2} = {above / below:4.1f}"
                print(f"  {label:27} {figures} (at most {limit})")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
