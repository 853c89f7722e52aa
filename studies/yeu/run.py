"""Yeu (Loisel and Lemiale 2018): Tables 3, 5, 7 and 8, and what the islanded design does in unknown years."""

import sys
from pathlib import Path

import numpy as np

import mcrisk

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
import common

DESIGN = Path(__file__).with_name("design.toml")
FARMS = ("offshore", "onshore", "wave", "tidal")
# Waves follow the wind, so the wind comes first.
FACTORS = {
    "wind.speed_factor": ("offshore", 0.30),
    "solar.irradiance_factor": ("pv", 0.12),
    "tide.speed_factor": ("tidal", 0.24),
    "waves.height_factor": ("wave", 0.30),
}
# By MW of each technology: generation, curtailment, export and import in %, M€, and €/MWh.
TABLE_3 = {
    0: (0, 0, 0, 108, 0.3, 128),
    1: (29, 0, 0, 79, 19, 89),
    2: (50, 0, 0, 58, 36, 95),
    4: (91, 0, 10, 28, 71, 101),
    6: (131, 0, 37, 14, 106, 103),
    8: (170, 0.1, 70, 8, 138.7, 103.1),
    10: (205, 1.3, 102, 5, 170.1, 104),
}
# By GWh of load and MW of each technology: the first four of those.
TABLE_7 = {
    (56.2, 6): (112, 0, 23, 19),
    (56.2, 7): (129, 0, 36, 15),
    (56.2, 8): (144, 4, 49, 12),
    (53.9, 6): (116, 0, 26, 18),
    (53.9, 7): (134, 0, 40, 13),
    (53.9, 8): (150, 7, 54, 11),
}
SHARES = ("Generation %", "Curtailed %", "Export %", "Import %")
# Its MW of renewables, and whether there is gas; then its battery MWh, gas MW, curtailed and independence %.
TABLE_8 = (
    (40, False, 993, 0, 24, 100),
    (50, False, 594, 0, 43, 100),
    (5, True, 0, 15, 0, 8),
    (10, True, 0, 15, 0, 20),
    (20, True, 0, 14, 3, 55),
    (50, True, 0, 14, 57, 90.6),
    (5, True, 10, 15, 0, 18),
    (10, True, 10, 15, 0, 30),
    (20, True, 185, 14, 0, 68),
    (50, True, 300, 10, 50, 99.5),
)
BATTERY = {
    "type": "battery",
    "charge_efficiency": 0.8**0.5,
    "discharge_efficiency": 0.8**0.5,
    "initial_soc": 1.0,
    "capex_per_kwh": 1000,
    "lifetime_years": 15,
}
# The paper gives no costs for the gas turbine. These are assumed; its size follows from the reserve margin.
GAS = {"type": "genset", "capacity_kw": 15000, "cost_curve": [0, 100], "capex_per_kw": 800}


def each(mw: float) -> dict:
    """The settings of a scenario of Table 3."""
    sizes = {f"assets.{name}.capacity_kw": 1e3 * mw for name in FARMS}
    return sizes | {
        "assets.pv.capacity_kw": 1e3 * min(max(mw, 0.2), 6.8),
        "assets.biomass.capacity_kw": 500 if mw else 0,
    }


def mix(total_mw: int) -> dict:
    """Table 8 gives no mix. Its 5 and 10 MW cost what onshore wind does; the rest are Table 3's nearest."""
    if total_mw > 10:
        return each(total_mw / 5)
    return each(0) | {"assets.pv.capacity_kw": 0, "assets.onshore.capacity_kw": 1e3 * total_mw}


def known_year(out: Path, small: bool) -> tuple[mcrisk.Design, dict]:
    """One year with the paper's load and capacity factors, and the settings that let years vary again."""
    design = stated = mcrisk.load_design(DESIGN)
    for path, (asset, capacity_factor) in FACTORS.items():
        design = common.scaled_to(design, path, asset, capacity_factor)
    if record := common.real_record("prices-fr/*.csv"):
        prices = {"file": str(record)}
    else:  # the paper's mean of 35 €/MWh, higher by day and in winter
        hour = np.arange(8760)
        values = 35 - 9 * np.cos(2 * np.pi * (hour - 3) / 24) + 8 * np.cos(2 * np.pi * hour / 8760)
        prices = {"file": common.write_series(out / "inputs" / "prices.txt", values)}
    print(f"Prices: {'French day-ahead, 2016' if record else 'a stand-in'}. Load and weather: stand-ins.\n")
    settings = {"load.year_to_year_cv": 0.0, "assets.cable.import_price_per_mwh": prices}
    assumed = stated.model_dump()
    unknown = {p: assumed[p.split(".")[0]][p.split(".")[1]] for p in (*FACTORS, "load.year_to_year_cv")}
    return mcrisk.load_design(design, settings | ({"plan.weeks": 2} if small else {})), unknown


def figures(result: mcrisk.Result) -> list[float]:
    """The rows of Table 3. Like the paper's, the shares are of the load without the hydrogen plant's."""
    totals, assets = result.summary["totals"], result.plan_assets.set_index("asset")
    plants = assets.loc[[*FARMS, "pv", "biomass"]]
    flows_kwh = plants.delivered_kwh.sum(), totals["export_kwh"], totals["import_kwh"]
    generated, exported, imported = (100 * kwh / totals["load_kwh"] for kwh in flows_kwh)
    stated = result.summary["assumptions"]["assets"]
    return [
        generated,
        100 * result.summary["metrics"]["curtailed_fraction"],
        exported,
        imported,
        sum(stated[name]["capacity_kw"] * stated[name]["capex_per_kw"] for name in plants.index) / 1e6,
        (plants.lcoe_per_mwh * plants.delivered_kwh).sum() / plants.delivered_kwh.sum(),
    ]


def beside(published: tuple, ours: list[float]) -> list[str]:
    return [
        f"{p:g} / {o:.{0 if o >= 10 and p % 1 == 0 else 1}f}" for p, o in zip(published, ours, strict=False)
    ]


def connected(design: mcrisk.Design, out: Path, small: bool) -> None:
    def row(gwh: float, mw: int) -> list[float]:
        settings = each(mw) | {"load.annual_mwh": 1e3 * gwh}
        return figures(mcrisk.plan(design, settings=settings, out=out / f"{gwh}-gwh-{mw}-mw", report=False))

    common.table(
        "Table 3: low demand, published / ours",
        ["MW each", *SHARES, "M€", "€/MWh"],
        [[mw, *beside(TABLE_3[mw], row(47.5, mw))] for mw in ([6] if small else TABLE_3)],
    )
    common.table(
        "Table 7: high demand, published / ours",
        ["GWh", "MW each", *SHARES],
        [[*case, *beside(TABLE_7[case], row(*case))] for case in list(TABLE_7)[: 1 if small else None]],
    )


def hydrogen(design: mcrisk.Design, out: Path) -> None:
    """As in the paper, all the plant's electricity is worth the market price."""
    prices = design.assets["cable"].import_price_per_mwh.model_dump(exclude_unset=True)
    design = mcrisk.load_design(design, {"assets.cable.export_price_per_mwh": prices})
    without = mcrisk.plan(design, settings={"assets.hydrogen": None}).summary["net_present_cost"]

    def column(name: str, settings: dict) -> list[str]:
        result = mcrisk.plan(design, settings=settings, out=out / name, report=False)
        plant = mcrisk.load_design(out / name / "best.toml").assets["hydrogen"]
        row = result.plan_assets.set_index("asset").loc["hydrogen"]
        per_kg = row.cost_per_kg * (result.summary["net_present_cost"] - without) / row.present_cost
        return [
            f"{plant.electrolyser_kw:,.0f}",
            f"{plant.tank_kg:.0f}",
            f"{row.delivered_kg * 33.33 / row.charge_kwh:.0%}",
            f"{row.charge_kwh / 8760 / plant.electrolyser_kw:.0%}",
            f"{row.charge_kwh / 1e6:.1f}",
            f"{per_kg:.1f} ({row.cost_per_kg:.1f})",
        ]

    ranges = {
        "assets.hydrogen.electrolyser_kw": {"low": 0, "high": 3000},
        "assets.hydrogen.tank_kg": {"low": 0, "high": 500},
    }
    common.table(
        "Table 5: the hydrogen station",
        ["", "Electrolyser kW", "Tank kg", "Chain", "Load factor", "GWh a year", "€/kg (of it capital)"],
        [
            ["Published", "1,100", 120, "43%", "27%", 2.8, "11 (8.6)"],
            ["Its sizes, with a tank that is enough", *column("hydrogen", {})],
            ["Sized by the plan", *column("hydrogen-sized", {"optimise.variables": ranges})],
        ],
    )
    too_small = mcrisk.plan(design, settings={"assets.hydrogen.tank_kg": 120, "plan.weeks": 1})
    print("With the published tank:", *too_small.summary["reasons"], "\n")


def islanded(design: mcrisk.Design, unknown: dict, out: Path, small: bool) -> None:
    design = mcrisk.load_design(design, {"assets.cable": None, "plan.reserve_margin": 0.25})
    rows, risks, trials = [], [], 3 if small else 200
    for total_mw, has_gas, *published in TABLE_8[1:3] if small else TABLE_8:
        path = "assets.gas.capacity_kw" if has_gas else "assets.battery.capacity_kwh"
        settings = mix(total_mw) | {
            "assets.battery": BATTERY | {"capacity_kwh": 1e3 * published[0]},
            "assets.gas": GAS if has_gas else None,
            "optimise.variables": {path: {"low": 0, "high": 30e3 if has_gas else 10e6}},
        }
        if published[0] == 0:
            del settings["assets.battery"]
        folder = out / f"island-{total_mw}-mw-{published[0]}-mwh"
        summary = mcrisk.plan(design, settings=settings, out=folder, report=False).summary
        size, totals = summary["variables"][path] / 1e3, summary["totals"]
        ours = [
            *((published[0], size) if has_gas else (size, 0)),
            100 * summary["metrics"]["curtailed_fraction"],
            100 * (1 - totals["genset_kwh"] / totals["load_kwh"]),
        ]
        cells = beside(tuple(published), ours)
        cells[not has_gas] = f"{published[not has_gas]:g}"  # an input
        rows.append([total_mw, *cells])
        if not has_gas:
            for label, mwh in (("planned", size), ("published", published[0])):
                changes = unknown | {"assets.battery.capacity_kwh": 1e3 * mwh}
                result = mcrisk.run(folder / "best.toml", settings=changes, trials=trials, workers=1)
                risks.append([total_mw, f"{mwh:.0f} ({label})", *lost_load(result)])
    common.table(
        "Table 8: without the cable, published / ours",
        ["Renewable MW", "Battery MWh", "Gas MW", "Curtailed %", "Independence %"],
        rows,
    )
    common.table(
        f"All renewable, in {trials} lifetimes of 25 unknown years",
        ["Renewable MW", "Battery MWh", "Years that lose load", "Hours a year", "In the worst year of 10"],
        risks,
    )


def lost_load(result: mcrisk.Result) -> list[str]:
    ledger = result.arrays["ledger"]
    hours = ledger.get("project/unserved_hours", 0 * ledger["project/load_kwh"])
    by_trial = (hours > 0).mean(axis=1)
    error = by_trial.std(ddof=1) / len(by_trial) ** 0.5
    return [
        f"{100 * by_trial.mean():.1f} ± {100 * error:.1f} %",
        f"{hours.mean():.0f}",
        f"{np.quantile(hours, 0.9):.0f}",
    ]


def main(argv: list[str] | None = None) -> None:
    options = common.options(__file__, __doc__, argv)
    design, unknown = known_year(options.out, options.small)
    connected(design, options.out, options.small)
    hydrogen(design, options.out)
    islanded(design, unknown, options.out, options.small)


if __name__ == "__main__":
    main()
