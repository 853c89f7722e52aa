"""The fitted models against real records, and a wind, battery and diesel plant on both.

Run: MCRISK_DATA=folder python studies/synth/figures.py
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import mcrisk
from mcrisk.design import load_design
from mcrisk.resources import prepare_weather

YEARS = 200
SEEDS = range(1, 11)
LOAD_KW = 1000
PRICE_PER_MWH = 300

EXISTING = {"status": "existing"}
DIESEL = {"type": "genset", "capacity_kw": 1200, "min_load": 0.3, "fuel_curve": [0.015, 0.25]}
PLANT = {
    "load": {"constant_kw": LOAD_KW},
    "assets": {"diesel": DIESEL | EXISTING},
    "finance": {"years": 1, "price_per_mwh": PRICE_PER_MWH, "discount_rate": 0.0, "fuel_price_per_l": 1.0},
}
RENEWABLES = {
    "turbines": {"type": "wind", "turbine": "vestas-v52-850", "capacity_kw": 2550, "hub_height_m": 55}
    | EXISTING,
    "battery": {"type": "battery", "capacity_kwh": 6000} | EXISTING,
}


def sites(data: Path) -> dict[str, dict[str, Any]]:
    """The tables of each record."""
    buoy = {"file": str(data / "ndbc-46026/*.txt")}
    return {
        "MERRA-2": {"wind": {"file": str(data / "merra2-brightwind/*.csv"), "height_m": 50}},
        "Buoy 46026": {"wind": buoy | {"height_m": 4, "roughness_m": 0.0002}, "waves": buoy},
        "NSRDB": {
            "site": {"latitude": 46.34, "longitude": -119.28, "timezone": "UTC-8"},
            "solar": {"file": str(data / "nsrdb-12y/*.csv")},
        },
        "El Hierro": {
            "site": {"timezone": "Atlantic/Canary"},
            "load": {"file": str(data / "el-hierro/*.csv"), "column": "demand", "unit": "MW"},
        },
        "Tacoma Narrows": {"tide": {"file": str(data / "tidal/*.csv")}},
    }


def print_scorecards(name: str, tables: dict[str, Any]) -> None:
    """The judged rows for the first seed, and the largest miss of any seed."""
    design = load_design(PLANT | tables)
    weather = prepare_weather(design, Path.cwd())
    cards = [weather.score(design, seed, YEARS) for seed in SEEDS]
    for series, entry in cards[0].items():
        for at, row in enumerate(entry["rows"]):
            if row["ok"] is not None:
                worst = max(abs(card[series]["rows"][at]["synthetic"] - row["record"]) for card in cards)
                miss = f"{worst / row['record']:.1%}" if row["unit"] else f"{worst:.3f}"
                label = f"{name}, {series}: {row['statistic']} {row['unit']}"
                print(f"{label:62}{row['record']:9.4g}{row['synthetic']:11.4g}{miss:>13}")


def litres(wind: dict[str, Any], trials: int) -> np.ndarray:
    """The fuel of each one-year trial. At 1 a litre it is what the NPV lacks of the revenue."""
    design = PLANT | {"wind": wind, "assets": PLANT["assets"] | RENEWABLES, "simulation": {"trials": trials}}
    return LOAD_KW * 8.76 * PRICE_PER_MWH - mcrisk.run(design, workers=1).trials["system_npv"].to_numpy()


def fuel_on_both(wind: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """Litres in each complete recorded year, and in synthetic years."""
    record = prepare_weather(load_design(PLANT | {"wind": wind}), Path.cwd()).records[0].values
    recorded = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "year.csv")
        for year in record[np.isfinite(record).all(axis=1)]:
            np.savetxt(file, year, fmt="%.3f")
            recorded.append(litres(wind | {"file": str(file), "model": "measured", "unit": "m/s"}, 1)[0])
    return np.array(recorded), litres(wind | {"long_term_cv": 0.0}, YEARS)


def main() -> None:
    if not (folder := os.environ.get("MCRISK_DATA")):
        sys.exit("Set MCRISK_DATA to the folder of records.")
    records = sites(Path(folder).resolve())
    print(f"{f'{YEARS} drawn years':62}{'record':>9}{'synthetic':>11}{f'worst of {len(SEEDS)}':>13}")
    for name, tables in records.items():
        print_scorecards(name, tables)
    for name, tables in records.items():
        if "wind" in tables:
            recorded, drawn = fuel_on_both(tables["wind"])
            for what, pair in {
                "mean": (recorded.mean(), drawn.mean()),
                "standard deviation": (recorded.std(ddof=1), drawn.std(ddof=1)),
            }.items():
                label = f"{name}, fuel in {len(recorded)} years: {what} m³"
                print(f"{label:62}{pair[0] / 1000:9.4g}{pair[1] / 1000:11.4g}{pair[1] / pair[0] - 1:+13.1%}")


if __name__ == "__main__":
    main()
