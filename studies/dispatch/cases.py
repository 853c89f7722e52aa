"""The plants on which least-cost dispatch is measured. Every cost and plant in them is assumed."""

import re
import runpy
import tomllib
from pathlib import Path

import common
import numpy as np
from plants import EVENING, battery, biomass, cable, gensets, hydrogen, pv, site, wind

import mcrisk

DOCS = Path(__file__).resolve().parents[2] / "docs"
WEEK_OF_HOUR = np.arange(8760) // 168


def tutorial(folder):
    """Write the tutorial's design and its stand-in files, and return the design's path."""
    folder.mkdir(parents=True, exist_ok=True)
    standins = runpy.run_path(str(DOCS / "tutorial" / "standins.py"))
    (folder / "load.csv").write_text(standins["load_text"]())
    (folder / "pvgis.csv").write_text(standins["pvgis_text"]())
    text = re.search(r"```toml\n(.*?)```", (DOCS / "tutorial.md").read_text(encoding="utf-8"), re.S)[1]
    assert tomllib.loads(text)["operation"]["strategy"] == "least_cost"
    (folder / "design.toml").write_text(text, encoding="utf-8")
    return folder / "design.toml"


def villages(folder):
    """The tutorial's first guess, a plant of about the right size, and one with gensets below the peak."""
    design = mcrisk.load_design(tutorial(folder), {"uncertainty": {}})

    def sized(pv_kw, battery_kwh, settings=None):
        sizes = {"assets.pv.capacity_kw": pv_kw, "assets.battery.capacity_kwh": battery_kwh}
        return mcrisk.load_design(design, sizes | (settings or {}))

    small = {"assets.diesel.capacity_kw": 110, "finance.lost_load_per_mwh": 4600}
    return {
        "Village": design,
        "Village, sized": sized(335, 50),
        "Village, undersized": sized(200, 300, small),
    }


def recorded(folder, parity=None):
    """Three plants on Ouessant's record of 2016; none without MCRISK_DATA.

    With a `parity`, the year is made of every other week, each twice, so two such years share no hour.
    """
    record, prices = (
        common.real_record("ouessant-2016/*.csv"),
        common.real_record("prices-fr/*2016*2017*.csv"),
    )
    if not (record and prices):
        return {}
    columns = np.loadtxt(record, delimiter=",", skiprows=2, usecols=(1, 2, 4))
    if parity is not None:
        columns = columns[(np.arange(8760) + 168 * (parity - WEEK_OF_HOUR % 2)) % 8736]
    load, sun, speed = (
        common.write_series(folder / f"{name}-{parity}.txt", values)
        for name, values in zip(("load", "sun", "wind"), columns.T, strict=True)
    )
    new = {"status": "new", "capex_per_kwh": 400, "lifetime_years": 15}
    units = ((1200, 0.02, 0.235, 30), (800, 0.022, 0.24, 20), (500, 0.025, 0.245, 12), (300, 0.03, 0.255, 8))
    island = {f"g{kw}": gensets(1, kw, fuel_curve=[a, b], start_cost=start) for kw, a, b, start in units}
    island["wind"] = {
        "type": "wind",
        "capacity_kw": 900,
        "turbine": "vestas-v52-850",
        "hub_height_m": 50,
        "losses": 0.1,
    }
    island["pv"] = {"type": "profile", "file": sun, "unit": "W/kW", "capacity_kw": 500}
    plants = {
        "Ouessant": island | {"battery": battery(1000, **new)},
        "Diesel only": {
            "g": gensets(3, 700, fuel_curve=[0.03, 0.24], start_cost=15),
            "battery": battery(400, **new),
        },
        "Cable at French prices": {
            "c": cable(3000, {"file": str(prices), "column": "2"}),
            "battery": battery(2000, **new),
        },
    }
    tables = {
        "site": {"latitude": 48.455, "longitude": -5.098, "timezone": "UTC+1"},
        "load": {"file": load, "unit": "kW", "model": "measured"},
        "wind": {"file": speed, "unit": "m/s", "height_m": 10, "shear_exponent": 0.1, "model": "measured"},
    }
    settings = {"solar": None, "finance.years": 15, "finance.end_value": "unused_life"}
    return {name: mcrisk.load_design(site(assets, **tables), settings) for name, assets in plants.items()}


def with_units():
    """Plants with commitment, whose bound is the optimum without their minimum times and reserve."""
    reserve = {"strategy": "least_cost", "reserve": "headroom", "reserve_load_share": 0.15}
    sunny = {"pv": pv(2000), "battery": battery(1000)}
    return {
        "Minimum times of 3 h": site({"g": gensets(3, 700, min_up_h=3, min_down_h=3)} | sunny),
        "Minimum times of 8 h": site({"g": gensets(3, 700, min_up_h=8, min_down_h=8)} | sunny),
        "A reserve of 15 % of the load": site({"g": gensets(3, 700)} | sunny, operation=reserve),
        "24 like units": site({"g": gensets(24, 90)} | sunny),
        "11 units of three sizes": site(
            {"g": gensets(2, 500), "h": gensets(4, 200), "i": gensets(5, 80)} | sunny
        ),
    }


def without_units():
    """Plants that `mcrisk plan` solves exactly, as their gensets cost only by the kWh."""
    simple = {"min_load": 0, "start_cost": 0, "opex_per_hour": 0}
    fleet = {
        "base": gensets(1, 800, fuel_curve=[0, 0.2], **simple),
        "peak": gensets(1, 1200, fuel_curve=[0, 0.4], **simple),
    }
    windy = fleet | {"wind": wind(2000)}
    failing = {"forced_outage_rate": 0.03, "mean_repair_h": 4}
    tariff = {"import_periods": [EVENING | {"price_per_mwh": 380}]}
    flexible = {"type": "flexible_demand", "share": 0.15, "max_delay_h": 8}
    return {
        "One battery": site(windy | {"b": battery(3000)}),
        "A fast and a slow battery": site(
            windy | {"b": battery(500, c_rate=2), "c": battery(2500, c_rate=0.15, charge_efficiency=0.8)}
        ),
        "A battery and hydrogen": site(windy | {"b": battery(1000), "h2": hydrogen()}),
        "A battery and scarce biomass": site(
            windy | {"b": battery(1000), "wood": biomass(annual_fuel_t=600)}
        ),
        "A battery and flexible demand": site(windy | {"b": battery(1000), "f": flexible}),
        "Time of use, with exports": site(
            {
                "c": cable(2500, export_kw=900, export_price_per_mwh=60, **tariff),
                "pv": pv(2500),
                "b": battery(3000),
            }
        ),
        "Time of use, on a grid that fails": site(
            {"c": cable(2500, **tariff, **failing), "b": battery(4000)}
        ),
        "A demand charge": site({"c": cable(3000, demand_charge_per_kw_month=20), "b": battery(1000)}),
    }
