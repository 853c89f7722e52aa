"""mcrisk beside the textbook recursion, Microgrids.py and PyPSA, on one core and the same inputs.

Run: python studies/speed/run.py [--small]

It needs the `peers` extra. PyPSA takes minutes; --small gives it one week. Ouessant's real year is used
if MCRISK_DATA has it, else a stand-in.
"""

import sys
import time
from importlib import resources
from importlib.util import find_spec
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent))
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import common
import peers

import mcrisk
from mcrisk.dispatch.commitment import Commitment
from mcrisk.dispatch.fleet import Duty
from mcrisk.dispatch.records import THERMAL
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.study import prepare, simulate_batch
from mcrisk.simulation.case import CaseRun

FAIAL = str(resources.files("mcrisk") / "examples" / "faial.toml")
GENSETS = [f"g{number}" for number in range(3, 9)]
OUTAGES_AND_AGEING = {
    **{f"assets.{name}.forced_outage_rate": 0.05 for name in (*GENSETS, "salao", "geo", "battery")},
    **{f"assets.{name}.mean_repair_h": 48 for name in (*GENSETS, "salao", "geo", "battery")},
    **{
        f"assets.{name}.maintenance": [{"start_day": 30 + 50 * i, "days": 14}]
        for i, name in enumerate(GENSETS)
    },
    **{f"assets.{name}.overhaul_interval_h": 24_000 for name in GENSETS},
    **{f"assets.{name}.overhaul_cost": 300_000 for name in GENSETS},
    "assets.salao.degradation_per_year": 0.005,
    "assets.battery.cycle_life": 5000,
    "assets.battery.end_of_life_capacity": 0.8,
}
MINIMUM_TIMES = {f"assets.{name}.{key}": 3 for name in GENSETS for key in ("min_up_h", "min_down_h")}


def best_ms(jobs, rounds):
    """Each job's best time. They take turns, so that a busy spell of the machine slows them alike."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds + 1):
        for name, job in jobs.items():
            began = time.perf_counter()
            job()
            best[name] = min(best[name], 1e3 * (time.perf_counter() - began))
    return best


def whole(design, trials):
    """A job of drawing, simulating and pricing some trials, and its number of system-years."""
    study = prepare(design)

    def job():
        draws = draw(design, trials)
        return measure(design, simulate_batch(study, draws), draws, ["npv", "irr", "lcoe_per_mwh"])

    return job, trials * design.finance.years * len(design.cases())


def first_year(design, case):
    run = CaseRun(design, case, prepare(design).lifetime(design, draw(design, 1).seeds, 0))
    run.run_year(0)
    return run


def commit(fleet, demand_kw):
    """A job that commits a year and returns its cost."""
    hours = len(demand_kw)
    commitment = Commitment(fleet, hours)
    duty = Duty(
        demand_kw, demand_kw, np.empty(0), np.full(hours, (1 << len(fleet.max_kw)) - 1), np.zeros(hours, int)
    )

    def job():
        usage = commitment.commit(duty)
        amounts = np.column_stack([usage.hours, usage.energy_kwh, usage.square_kw2h])
        return (fleet.cost * amounts).sum() + fleet.start_cost @ usage.starts

    return job


def agree(ours, theirs, tolerance):
    if abs(ours / theirs - 1) > tolerance:
        raise SystemExit(f"The answers differ: {ours:,.2f} against {theirs:,.2f}")
    return f"{ours / theirs - 1:+.1e}"


def faial(trials, rounds):
    design = mcrisk.load_design(FAIAL)
    study, run = prepare(design), first_year(design, "project")
    fleet, demand_kw = run.gensets.fleet, run.flows.system[THERMAL].copy()
    costs, switching = peers.state_costs(fleet, demand_kw), peers.switching_costs(fleet)
    difference = agree(
        commit(fleet, demand_kw)(), peers.path_cost(costs, switching, peers.textbook(costs, switching)), 2e-4
    )
    draws, rng, years = draw(design, trials), np.random.default_rng(1), design.finance.years
    ledgers, plain = simulate_batch(study, draws), whole(design, trials)

    one_year = commit(fleet, demand_kw)

    def weather():
        lifetime = study.lifetime(design, draws.seeds, 0)
        design.assets["salao"].profile(lifetime.resources, "salao")

    jobs = {
        "textbook": (lambda: peers.textbook(costs, switching), 1),
        "plain": plain,
        "Outages and ageing": whole(mcrisk.load_design(design, OUTAGES_AND_AGEING), trials),
        "Minimum times of 3 h": whole(mcrisk.load_design(design, MINIMUM_TIMES), trials),
        "Commitment": (lambda: [one_year() for _ in range(years)], years),
        "Weather, load and power curve": (weather, 2 * years),
        "Finance": (lambda: measure(design, ledgers, draws, ["npv", "irr", "lcoe_per_mwh"]), plain[1]),
        "floor": (lambda: rng.standard_normal(2 * 8760), 2),
    }
    ms = {
        name: t / jobs[name][1]
        for name, t in best_ms({n: job for n, (job, _) in jobs.items()}, rounds).items()
    }
    parts = {name: ms[name] for name in ("Commitment", "Weather, load and power curve", "Finance")}
    parts |= {"Balance, sums and the rest": ms["plain"] - sum(parts.values()), "All": ms["plain"]}
    parts["The floor: numpy's normals for wind and load"] = ms["floor"]
    rows = [(name, f"{t:.3f}", f"{t / ms['floor']:.2f}") for name, t in parts.items()]
    common.table("Where a Faial system-year goes", ["Part", "ms", "× the floor"], rows)
    rows = [
        (n, f"{ms[n]:.3f}", f"{ms[n] / ms['plain']:.2f}", most)
        for n, most in (("Outages and ageing", 1.5), ("Minimum times of 3 h", 5))
    ]
    common.table("What features cost", ["Faial with", "ms", "× without", "At most"], rows)
    return (
        "Faial system-year, against the textbook recursion alone",
        ms["plain"],
        ms["textbook"],
        55,
        difference,
    )


def ouessant(trials, rounds, folder):
    """One genset, wind, PV and a battery, replaying one year in every year of every trial."""
    import microgrids

    if record := common.real_record("ouessant-2016/*.csv"):
        load_kw, pv_share, wind_ms = np.loadtxt(record, delimiter=",", skiprows=2, usecols=(1, 2, 4)).T / [
            [1],
            [1e3],
            [1],
        ]
    else:
        drawn = mcrisk.synth(FAIAL, years=1).arrays
        load_kw, pv_share, wind_ms = drawn["load"][0] / 7.3, drawn["solar"][0] / 1200, drawn["wind"][0]

    def replay(name, values, **keys):
        return {"file": common.write_series(folder / f"{name}.txt", values), **keys}

    new = {"capex_per_kw": 1000}
    design = {
        # The least growth, or mcrisk would simulate the year once for all.
        "load": replay("load", load_kw, model="measured", unit="kW", growth=1e-9),
        "wind": replay("wind", wind_ms, model="measured"),
        "assets": {
            "diesel": {"type": "genset", "capacity_kw": 1800, "fuel_curve": [0, 0.24], **new},
            "pv": replay("pv", pv_share, type="profile", capacity_kw=3000, unit="kW/kW", **new),
            "wind": {"type": "wind", "capacity_kw": 900, "turbine": "vestas-v52-850", **new},
            "battery": {
                "type": "battery",
                "capacity_kwh": 5000,
                "capex_per_kwh": 350,
                "discharge_efficiency": 1 / 1.05,
            },
        },
        "finance": {"price_per_mwh": 300, "fuel_price_per_l": 1, "discount_rate": 0.05},
    }
    hours = mcrisk.simulate(design).hours
    grid = peers.microgrid(
        hours.load_kw.to_numpy(), hours["pv.kw"].to_numpy() / 3000, hours["wind.kw"].to_numpy() / 900
    )
    difference = agree(hours.genset_kw.sum(), microgrids.sim_operation(grid).gen_energy, 1e-3)
    job, years = whole(mcrisk.load_design(design), trials)
    ms = best_ms({"ours": job, "theirs": lambda: microgrids.simulate(grid)}, rounds)
    name = f"Ouessant year{'' if record else ' (stand-in)'}, against Microgrids.py"
    return name, ms["ours"] / years, ms["theirs"], 100, difference


def commitment(hours, rounds):
    """HiGHS takes no quadratic costs beside integers, so both get each curve's chord."""
    run = first_year(mcrisk.load_design(FAIAL), "baseline")
    fleet, demand_kw = run.gensets.fleet, run.flows.system[THERMAL, :hours].copy()
    a, b, c = fleet.cost.T
    chords = np.column_stack(
        [a - c * fleet.min_kw * fleet.max_kw, b + c * (fleet.min_kw + fleet.max_kw), 0 * c]
    )
    fleet = fleet._replace(cost=chords)
    job = commit(fleet, demand_kw)
    theirs, seconds, ending = peers.pypsa_commitment(fleet, demand_kw)
    name = f"Commitment of {hours} h, against PyPSA ({ending})"
    return name, best_ms({"ours": job}, rounds)["ours"], 1e3 * seconds, 10_000, agree(job(), theirs, 2e-4)


def main(argv=None):
    options = common.options(__file__, __doc__, argv)
    trials, rounds = (2, 1) if options.small else (25, 12)
    found = [faial(trials, rounds), ouessant(trials, rounds, options.out)]
    if find_spec("pypsa"):
        found.append(commitment(168 if options.small else 8760, rounds))
    else:
        print("PyPSA is not installed, so it is left out.\n")
    rows = [
        (n, f"{ours:.3f}", f"{theirs:,.1f}", f"{theirs / ours:,.0f}", f"{least:,}", d)
        for n, ours, theirs, least, d in found
    ]
    common.table(
        "Against peers", ["Case", "mcrisk ms", "Peer ms", "× faster", "At least", "Answers differ by"], rows
    )


if __name__ == "__main__":
    main()
