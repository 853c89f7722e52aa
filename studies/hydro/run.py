"""The river model on three real records, and least-cost dispatch of a reservoir against perfect foresight."""

import sys
from pathlib import Path

import numpy as np

import mcrisk
from mcrisk.inputs import read_series
from mcrisk.keys.series import SeriesFile, Site

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent), str(HERE.parents[1] / "tests")]
import reservoirs  # noqa: E402
from common import real_record, table  # noqa: E402

RIVERS = {"Fish Creek": "fish_creek*", "Verde": "verde*", "Lavaca": "lavaca*"}
PLANTS = ((0.5, 90), (0.8, 120))  # the river's share of the load, and the days of it that the reservoir holds


def scores(river):
    tables = reservoirs.island(river, np.ones(1), "like", 1, 0) | {"river": river}
    return mcrisk.synth(tables, years=1000).summary["scorecard"]["river"]["rows"]


def cell(row):
    errors = (row["synthetic"] - row["record"]) / row["standard_error"]
    return f"{row['record']:.3g}; {row['synthetic']:.3g} ({errors:+.1f})"


def gaps(river, fleet):
    """Above the floor, in 2000 to 2009: least-cost dispatch and load following, for each of PLANTS."""
    record = read_series(SeriesFile(**river), "flow", base_dir=HERE, site=Site(), key="river")
    decade = record.values[record.years.index(2000) :][:10]
    for strategy in ("least_cost", "load_following"):
        found = (
            reservoirs.costs(reservoirs.island(river, decade, fleet, *plant, strategy), decade)
            for plant in PLANTS
        )
        yield ", ".join(f"{100 * (cost / floor - 1):.1f}" for cost, floor in found)


def main():
    files = {name: real_record(f"rivers/{pattern}") for name, pattern in RIVERS.items()}
    if None in files.values():
        sys.exit("Set MCRISK_DATA to the folder that holds rivers/, with the three USGS records.")
    rivers = {name: {"file": str(file), "unit": "ft3/s"} for name, file in files.items()}
    by_statistic = zip(*map(scores, rivers.values()), strict=True)
    rows = [[f"{of[0]['statistic']}, {of[0]['unit']}".strip(", "), *map(cell, of)] for of in by_statistic]
    table("Recorded; drawn (the difference in standard errors)", ["", *rivers], rows)
    rows = [
        [name, fleet, *gaps(river, fleet)] for name, river in rivers.items() for fleet in reservoirs.FLEETS
    ]
    table("Per cent above the floor", ["River", "Diesels", "least_cost", "load_following"], rows)


if __name__ == "__main__":
    main()
