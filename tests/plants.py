"""Seeded random plants that a planner might bring, and what a year of their operation costs."""

import numpy as np

import mcrisk
from mcrisk.finance.accounts import Accounts
from mcrisk.finance.ledger import Ledger
from mcrisk.montecarlo.draws import Seeds
from mcrisk.montecarlo.study import prepare
from mcrisk.simulation.case import CaseRun

RULES = ("load_following", "cycle_charging", "rated_power")
DAY = [
    62,
    58,
    56,
    55,
    57,
    64,
    80,
    98,
    108,
    112,
    114,
    116,
    114,
    110,
    108,
    110,
    120,
    140,
    152,
    146,
    128,
    106,
    84,
    70,
]
EVENING = {"from_hour": 17, "to_hour": 21, "weekdays": ["mon", "tue", "wed", "thu", "fri"]}


def site(assets, **tables):
    """A load of about 1000 kW under a windy and sunny sky, for a year. A kWh unserved costs 5 in all."""
    days = {"01-15": 1.12, "04-15": 0.95, "07-15": 1.05, "10-15": 0.92}
    return {
        "site": {"latitude": 38, "longitude": 0, "timezone": "UTC"},
        "load": {
            "model": "normal",
            "hourly_cv": 0.08,
            "typical_days": {date: [10 * level * kw for kw in DAY] for date, level in days.items()},
        },
        "wind": {"weibull_shape": 2, "weibull_scale_ms": 8, "mean_hourly_change_ms": 0.8, "height_m": 50},
        "solar": {"monthly_ghi_kwh_m2_day": [2.4, 3.2, 4.4, 5.5, 6.4, 7, 7, 6.2, 5, 3.6, 2.6, 2.1]},
        "assets": {name: {"status": "existing"} | keys for name, keys in assets.items()},
        "finance": {
            "years": 1,
            "price_per_mwh": 400,
            "lost_load_per_mwh": 4600,
            "fuel_price_per_l": 1.1,
            "discount_rate": 0.08,
        },
        "operation": {"strategy": "least_cost"},
        "simulation": {"trials": 1},
    } | tables


def gensets(count, kw, **keys):
    usual = {"min_load": 0.3, "fuel_curve": [0.025, 0.24], "start_cost": kw / 50, "opex_per_hour": kw / 100}
    return {"type": "genset", "count": count, "capacity_kw": kw} | usual | keys


def wind(kw):
    return {"type": "wind", "capacity_kw": kw, "cut_in_ms": 3, "rated_ms": 12}


def pv(kw):
    return {"type": "pv", "capacity_kw": kw}


def battery(kwh, **keys):
    return {"type": "battery", "capacity_kwh": kwh} | keys


def cable(kw, price=120, **keys):
    return {"type": "cable", "import_kw": kw, "import_price_per_mwh": price} | keys


def hydrogen(**keys):
    return {"type": "hydrogen", "electrolyser_kw": 600, "tank_kg": 1500, "fuel_cell_kw": 300} | keys


def biomass(**keys):
    return {
        "type": "biomass",
        "capacity_kw": 400,
        "electricity_kwh_per_t": 1000,
        "fuel_price_per_t": 60,
    } | keys


def random_plant(seed):
    """Every feature comes up in some plants, and most plants have only a few."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def sometimes(keys, chance=0.25):
        return keys if rng.random() < chance else {}

    def outages():
        return sometimes({"forced_outage_rate": pick(0.02, 0.08), "mean_repair_h": pick(4, 24, 100)}, 0.35)

    fleet = pick(
        [(2, 1000)], [(3, 700)], [(1, 2000)], [(2, 700)], [(1, 1200), (1, 600), (2, 300)], [(12, 180)]
    )
    times = sometimes({"min_up_h": pick(1, 3, 6), "min_down_h": pick(2, 4)})
    curve = pick([0.015, 0.25], [0.06, 0.22], [0.03, 0.2, 0.05])
    assets = {
        f"g{row}": gensets(
            count, kw, min_load=pick(0, 0.3, 0.5), fuel_curve=curve, start_cost=kw * pick(0, 0.02, 0.1)
        )
        | times
        | outages()
        for row, (count, kw) in enumerate(fleet)
    }
    assets |= sometimes({"wind": wind(pick(800, 2500))}, 0.5) | sometimes({"pv": pv(pick(1000, 4000))}, 0.6)
    assets["battery"] = battery(pick(200, 1000, 3000, 10_000), c_rate=pick(0.25, 1)) | outages()
    assets["battery"] |= sometimes({"depth_of_discharge": 0.8, "self_discharge_per_day": 0.01})
    assets["battery"] |= sometimes({"wear_cost_per_mwh": 40}) | sometimes({"backup_share": 0.2}, 0.1)
    assets |= sometimes({"second": battery(1500, c_rate=0.2, charge_efficiency=0.85)}, 0.2)
    tariff = sometimes({"import_periods": [EVENING | {"price_per_mwh": 380}]}, 0.5)
    tariff |= sometimes({"export_kw": 500, "export_price_per_mwh": 60}, 0.5)
    tariff |= sometimes({"demand_charge_per_kw_month": 15})
    assets |= sometimes({"cable": cable(pick(500, 2000), pick(100, 280), **tariff, **outages())}, 0.3)
    deliveries = sometimes({"deliveries": [{"hour": 9, "kg": 40}], "price_per_kg": 8}, 0.5)
    assets |= sometimes({"hydrogen": hydrogen(tank_kg=pick(200, 2000), **deliveries)}, 0.15)
    assets |= sometimes({"biomass": biomass(**sometimes({"annual_fuel_t": 900}, 0.6))}, 0.15)
    flexible = {"type": "flexible_demand", "share": 0.15, "max_delay_h": pick(3, 12), "losses": pick(0, 0.05)}
    assets |= sometimes({"flexible": flexible}, 0.2)
    reserve = {"reserve": "headroom", "reserve_load_share": 0.15, "reserve_largest_unit": pick(False, True)}
    rules = {"strategy": "least_cost"} | sometimes(reserve) | sometimes({"max_renewable_share": 0.7}, 0.1)
    return site(assets, operation=rules)


def year_of(design, trial=0, study=None, lifetime=None):
    """A run through the project's first year."""
    design = mcrisk.load_design(design)
    lifetime = lifetime or (study or prepare(design)).lifetime(design, Seeds(1, 1, 1), trial)
    run = CaseRun(design, "project", lifetime)
    run.run_year(0)
    return run


def operating_cost(design, run):
    """Of year 1: fuel, imports, running O&M, carbon and stated wear, less sales; and 5 a kWh unserved."""
    design = mcrisk.load_design(design)
    ledger = Ledger(1, design.finance.years)
    ledger.write(0, run.ledger())
    accounts, cost = Accounts(design, "project", ledger, {}), 5 * ledger["unserved_kwh"]
    for name, asset in accounts.assets.items():
        cost = cost + accounts.energy_cost(name) + accounts.carbon_cost(name) + accounts.running(name, "om")
        cost = cost + asset.wear_per_kwh() * ledger[f"{name}.kwh"] - accounts.running(name, "sales")
    return float(cost[0, 0])


def costs_by_strategy(design, trials=(0,)):
    """The mean over some trials, under least_cost and under each rule that the design allows."""
    design = mcrisk.load_design(design)
    study, found = prepare(design), {}
    settings = {name: {"operation.strategy": name} for name in ("least_cost", *RULES)}
    settings["charging fully"] = settings["cycle_charging"] | {"operation.charge_to_soc": 1}
    for strategy in (
        list(settings) if design.operation.reserve != "headroom" else settings.keys() - {"rated_power"}
    ):
        own = mcrisk.load_design(design, settings[strategy])
        found[strategy] = np.mean([operating_cost(own, year_of(own, trial, study)) for trial in trials])
    return found
