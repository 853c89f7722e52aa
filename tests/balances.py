"""Random mixes of every technology and rule, and what must hold of their hours."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from designs import flat

import mcrisk
from mcrisk.montecarlo.draws import Seeds
from mcrisk.montecarlo.study import prepare
from mcrisk.simulation.case import CaseRun

CURVE = [[0.05, 0.8], [0.3, 0.96], [1, 0.93]]
WEATHER = {
    "load": {"model": "normal", "constant_kw": 1000, "hourly_cv": 0.25},
    "wind": {"model": "weibull", "weibull_shape": 2, "weibull_scale_ms": 8, "mean_hourly_change_ms": 1.5},
    "waves": {"mean_height_m": 2.0, "mean_period_s": 8.0, "lag_h": 3},
    "tide": {"spring_peak_ms": 2.6, "neap_peak_ms": 1.4},
}


def random_design(seed, *, for_twin):
    """`for_twin` leaves out what the twin does not restate: outages, curves, lossy deferral, near prices."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def converter():
        kinds = [{"efficiency": 0.95}] + ([] if for_twin else [{"efficiency_curve": CURVE}])
        return pick({}, {}, *({"converter": {"capacity_kw": pick(150, 900), **kind}} for kind in kinds))

    makers = {
        "genset": lambda: {
            "capacity_kw": pick(300, 500, 800),
            "min_load": pick(0, 0.3, 0.6),
            "cost_curve": [0, 200] if for_twin else [pick(0, 20), pick(150, 250), pick(0, 30)],
            "start_cost": pick(0, 30),
            "must_run": pick(False, False, False, True),
        },
        "wind": lambda: {"capacity_kw": pick(1000, 3000), "cut_in_ms": 3, "rated_ms": 12, **converter()},
        "tidal": lambda: {"capacity_kw": 400, "cut_in_ms": 0.5, "rated_ms": 2.2, **converter()},
        "wave": lambda: {"capacity_kw": 300, "power_matrix": [[0, 5, 11], [1, 10, 20], [4, 60, 100]]},
        "battery": lambda: {
            "capacity_kwh": pick(500, 4000),
            "power_kw": pick(200, 2000),
            "charge_efficiency": pick(0.9, 1),
            "discharge_efficiency": pick(0.85, 1),
            "depth_of_discharge": pick(0.8, 1),
            "self_discharge_per_day": pick(0, 0.02),
            **converter(),
        },
        "hydrogen": lambda: {
            "electrolyser_kw": pick(100, 600),
            "tank_kg": pick(60, 500),
            "fuel_cell_kw": pick(0, 200),
            "deliveries": pick([], [{"hour": 10, "kg": 10}, {"hour": 20, "kg": 45}]),
            **converter(),
        },
        "biomass": lambda: {
            "capacity_kw": 200,
            "annual_fuel_t": pick(10, 900),
            "electricity_kwh_per_t": 1000,
            **converter(),
        },
        "cable": lambda: {
            "import_kw": pick(0, 300, 900),
            "export_kw": pick(0, 400),
            "import_price_per_mwh": pick(-10, 1e9) if for_twin else pick(-10, 210, 400),
        },
        "flexible_demand": lambda: {
            "share": pick(0.1, 0.3),
            "max_delay_h": pick(1, 5, 12),
            "losses": 0 if for_twin else pick(0, 0.1),
        },
    }
    plain = rng.random() < 0.25  # as the quick kernel takes it
    counts = {
        kind: 0 if plain else pick(0, 0, 1, 1 if for_twin and kind == "cable" else 2) for kind in makers
    }
    counts |= {"genset": pick(0, 1, 3, 3), "wind": 1, "battery": pick(0, 1, 1 if plain else 2)}
    assets = {}
    for kind, count in counts.items():
        for number in range(count):
            outages = {} if for_twin else pick({}, {"forced_outage_rate": 0.1, "mean_repair_h": 12})
            assets[f"{kind}{number}"] = {"type": kind, "status": "existing", **makers[kind](), **outages}
    rules = {"max_renewable_share": pick(1, 1, 0.7) if counts["genset"] else 1}
    if not plain:
        rules["strategy"] = pick("load_following", "cycle_charging", "rated_power")
        headroom = {
            "reserve": "headroom",
            "reserve_load_share": 0.3,
            "reserve_largest_unit": pick(False, True),
        }
        sources = [kind for kind in ("wind", "tidal", "wave") if counts[kind]]
        headroom["reserve_shares"] = dict.fromkeys(sources, pick(0, 0.5, 1))
        backing = {"reserve": "wind_backing"} if counts["genset"] and not for_twin else {}
        rules |= pick({}, {} if rules["strategy"] == "rated_power" else headroom, backing)
    return flat(assets, operation=rules, finance={"years": 1}, **WEATHER)


def first_year(data, seed=0, case="project"):
    design = mcrisk.load_design(data)
    lifetime = prepare(design).lifetime(design, Seeds(seed, seed, seed), 0)
    run = CaseRun(design, case, replace(lifetime, events=dict.fromkeys(design.events, seed % 7 / 7)))
    run.run_year(0)
    return run, pd.DataFrame(run.hours())


def balanced_hours(design, seed):
    """The hours of the first year, once all that must hold of them under any strategy is checked."""
    run, h = first_year(design, seed)
    assert np.isfinite(h.to_numpy()).all() and h.to_numpy().min() > -1e-9
    supply = h.renewable_kw + h.genset_kw + h.discharge_kw + h.import_kw + h.unserved_kw + h.deferred_kw
    use = (
        h.load_kw
        + h.catch_up_kw
        + h.deferral_loss_kw
        + h.charge_kw
        + h.export_kw
        + h.curtailed_kw
        + h.dumped_kw
    )
    np.testing.assert_allclose(supply, use, rtol=1e-7)
    assert (np.minimum(h.unserved_kw, h.curtailed_kw + h.export_kw + h.dumped_kw) < 1e-6).all()
    used_kw = run.sources.total_kw - h.curtailed_kw
    assert (np.minimum(h.dumped_kw, used_kw + h.import_kw) < 1e-6).all(), (
        "dumped beside what it could displace"
    )
    ledger = run.ledger()
    assert (
        -1e-6
        <= ledger["fossil_kwh"][0]
        <= min(h.load_kw.sum() - h.unserved_kw.sum(), (h.genset_kw + h.import_kw).sum()) + 1e-3
    )
    assert ledger["dumped_kwh"][0] == pytest.approx(h.dumped_kw.sum(), rel=1e-6, abs=0.01)
    for name, asset in design["assets"].items():
        if asset["type"] == "flexible_demand":
            waiting, served = h[f"{name}.deferred_kw"].cumsum(), h[f"{name}.catch_up_kw"].cumsum()
            assert served.iloc[-1] == pytest.approx(waiting.iloc[-1], abs=1e-5), "lost"
            assert (served >= waiting.shift(asset["max_delay_h"], fill_value=0) - 1e-5).all(), "late"
            assert (served <= waiting.shift(1, fill_value=0) + 1e-5).all(), "before it was asked for"
        elif asset["type"] == "biomass":
            assert h[f"{name}.kw"].sum() <= 1000 * asset["annual_fuel_t"] + 1e-5
        elif asset["type"] in ("battery", "hydrogen"):
            check_store(h, name, asset)
    return h


def check_store(h, name, asset):
    sent_kw, given_kw = h[f"{name}.charge_kw"].to_numpy(), h[f"{name}.discharge_kw"].to_numpy()
    converter = asset.get("converter", {"capacity_kw": 1e9, "efficiency": 1})
    curve = np.array(converter.get("efficiency_curve", [[0, converter.get("efficiency")]])).T
    assert not np.minimum(sent_kw, given_kw).any()
    assert max(sent_kw.max(), given_kw.max()) <= converter["capacity_kw"] + 1e-9
    arrived_kw = sent_kw * np.interp(sent_kw / converter["capacity_kw"], *curve)
    fed_kw = given_kw / np.interp(given_kw / converter["capacity_kw"], *curve)
    # A curve is tabulated in steps of 1 % of the capacity.
    tolerance = 1e-6 + 5e-5 * converter["capacity_kw"] * ("efficiency_curve" in converter)
    if asset["type"] == "battery":
        level, top = h[f"{name}.level_kwh"].to_numpy(), asset["capacity_kwh"]
        change = arrived_kw * asset["charge_efficiency"] - fed_kw / asset["discharge_efficiency"]
        kept = (1 - asset["self_discharge_per_day"]) ** (1 / 24)
    else:
        level, top, kept = h[f"{name}.level_kg"].to_numpy(), asset["tank_kg"], 1
        change = (arrived_kw * 0.6 * 0.88 - fed_kw / 0.5) / 33.33 - h[f"{name}.delivered_kg"].to_numpy()
        asked_kg = 365 * sum(delivery["kg"] for delivery in asset["deliveries"])
        assert (h[f"{name}.delivered_kg"] + h[f"{name}.missed_kg"]).sum() == pytest.approx(asked_kg)
    np.testing.assert_allclose(level[1:], kept * level[:-1] + change[1:], atol=tolerance)
    assert level.max() <= top * (1 + 1e-12)
