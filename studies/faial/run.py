"""Faial (Barbaro 2018): the thesis's figures beside ours. Prints the tables of README.md."""

import sys
from pathlib import Path

import numpy as np

import mcrisk

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))
from common import options, real_record, table, write_series  # noqa: E402

DESIGN = HERE / "design.toml"
GEO, BATTERY, PV, WIND = SIZES = (
    "assets.geo.capacity_kw",
    "assets.battery.capacity_kwh",
    "assets.pv.capacity_kw",
    "assets.new_wind.capacity_kw",
)
CARBON, CARBON_PRICES = "finance.carbon_price_per_t", (0, 6, 12)
LINEAR = {"operation.commitment": "linear", "operation.linear_cost_curve": [30.21 - 57.68, 57.68]}  # eq. 39
# That line is the gensets' whole cost.
LINEAR |= {f"assets.{name}.start_cost": 0 for name in ("sulzer", "krupp", "caterpillar")}
THESIS_NPV = 43_000

# Geothermal kW, battery kWh, REF %: sections 6.1 and 7, and Table 11.
REFS = [
    (0, 0, 24.8), (0, 6208, 27.0), (1312, 0, 40.0), (2270.5, 0, 50.0), (3340.2, 0, 60.0),
    (4066.7, 0, 65.2), (4640.8, 0, 68.4), (5504, 0, 71.5), (5504, 6208, 75.0),
]  # fmt: skip
# Table 11: geothermal allowed, least REF, SIZES without a carbon price, M€ at each carbon price.
OPTIMA = [
    (True, 0.40, (1312, 0, 0, 0), (-3.2, 9.8, 31.0)),
    (True, 0.50, (2271, 0, 0, 0), (-6.0, 9.8, 31.0)),
    (True, 0.60, (3340, 0, 0, 0), (-9.5, 9.8, 31.0)),
    (True, 0.70, (4677, 898, 0, 0), (-14.4, 9.0, 30.8)),
    (True, 0.75, (5504, 6209, 0, 0), (-22.2, 0.0, 15.3)),
    (False, 0.30, (0, 0, 2550, 0), (-3.5, -0.6, 7.6)),
    (False, 0.40, (0, 0, 9548, 0), (-8.8, -0.9, 7.6)),
    (False, 0.50, (0, 5268, 20923, 0), (-22.3, -9.9, 1.2)),
    (False, 0.60, (0, 18005, 32319, 0), (-43.2, -28.4, -13.5)),
]


def run(settings, trials=1):
    return mcrisk.run(DESIGN, settings=settings, trials=trials, workers=1 if trials < 50 else None)


def millions(value, digits=1):
    return f"{value / 1e6:+.{digits}f}".replace("-", "−")


def known_year(out):
    """Settings that replay one stand-in for 2017: of 100 drawn years, the wind nearest their mean."""
    drawn = mcrisk.synth(DESIGN, years=100).arrays
    means = drawn["wind"].mean(axis=1)
    year = np.abs(means - means.mean()).argmin()
    files = {name: write_series(out / f"{name}.csv", drawn[name][year]) for name in ("wind", "load")}
    return {
        "wind": {"model": "measured", "file": files["wind"], "unit": "m/s"},
        "load": {"model": "measured", "file": files["load"], "unit": "kW", "annual_mwh": 49340},
    }


def ref(result):
    """The thesis's REF (eq. 5 and 11): 7.5 % of every surplus counts as used, as a charging loss."""
    year = result.years.query("case == 'project'").mean(numeric_only=True)
    surplus_kwh = year.curtailed_kwh + year.dumped_kwh
    return (year.renewable_kwh + year.curtailed_kwh - 0.925 * surplus_kwh) / year.load_kwh


def ref_table(year, small):
    loads = [{}]
    head = ["Geothermal kW", "Battery kWh", "Thesis REF %", "Our REF %", "Renewable fraction %"]
    if (record := real_record("el-hierro/*.csv")) and not small:
        files = {"file": str(record.parent / "*.csv"), "column": "demand", "timezone": "Atlantic/Canary"}
        loads.append({"load": year["load"] | files | {"unit": "MW"}})
        head.append("REF on El Hierro's load %")
    rows = []
    for geo, battery, published in REFS[:: 4 if small else 1]:
        ours, *real = (run(year | LINEAR | {GEO: geo, BATTERY: battery} | load) for load in loads)
        shares = [ref(ours), ours.trials.renewable_fraction[0], *map(ref, real)]
        rows.append([geo, battery, published, *(f"{100 * share:.1f}" for share in shares)])
    table("REF", head, rows)


def optimum(settings, least_ref, fraction):
    """The best sizes at the renewable fraction whose optimum has this REF; their run, and that fraction."""
    tried = []
    for _ in range(10):
        limit = {"optimise.constraints.min_renewable_fraction": fraction}
        found = mcrisk.optimise(DESIGN, settings=settings | limit, trials=1, workers=1).summary
        sizes = dict.fromkeys(SIZES, 0) | (found["best"] or found["closest"])
        result = run(settings | sizes)
        reached, miss = result.trials.renewable_fraction[0], ref(result) - least_ref
        tried.append((reached, miss))
        if abs(miss) < 0.001 or (miss > 0 and not found["binding"]):
            return sizes, result, fraction
        slope = 1.2  # REF rises a little faster than the fraction; later steps use the secant
        if len(tried) > 1 and abs(reached - tried[-2][0]) > 1e-6:
            slope = max((miss - tried[-2][1]) / (reached - tried[-2][0]), 1)
        fraction = reached - miss / slope
    raise RuntimeError(f"no optimum was found within 0.1 point of a REF of {least_ref:.0%}")


def sizes_table(year, small):
    def span(values):
        low, high = (f"{round(value, -1):.0f}" for value in (min(values), max(values)))
        return low if low == high else f"{low}–{high}"

    rows = []
    for with_geo, least_ref, sizes, npvs in OPTIMA[:1] if small else OPTIMA:
        settings = year | LINEAR | dict(zip(SIZES, sizes, strict=True)) | {CARBON: 0}
        settings |= {} if with_geo else {f"optimise.variables.{GEO}": None}
        settings |= {"optimise.starts": 1} if small else {}
        start = run(settings)
        fraction, found = start.trials.renewable_fraction[0] + least_ref - ref(start), []
        for price in CARBON_PRICES[: 1 if small else 3]:
            best, result, fraction = optimum(settings | {CARBON: price}, least_ref, fraction)
            found.append((best, result))
        rows.append(
            [
                f"{100 * least_ref:.0f}" + ("" if with_geo else ", no geothermal"),
                " / ".join(map(str, sizes)),
                f"{100 * ref(start):.1f} %, {millions(start.trials.npv[0])}",
                " / ".join(span([best[path] for best, _ in found]) for path in SIZES),
                " / ".join(millions(1e6 * npv) for npv in npvs),
                " / ".join(millions(result.trials.npv[0]) for _, result in found),
            ]
        )
    head = ["Least REF %", "Thesis sizes", "Their REF and M€ here", "Our sizes", "Thesis M€", "Our M€"]
    table("Optimal sizes", head, rows)


def chosen_table(year):
    hours = mcrisk.simulate(DESIGN, settings=year).hours
    taxed, untaxed, linear = run(year), run(year | {CARBON: 0}), run(year | LINEAR | {CARBON: 0})
    co2_t = taxed.years.groupby("case").co2_t.mean()

    def running(*units):
        return " / ".join(str((hours[f"{unit}.kw"] > 0).sum()) for unit in units)

    caterpillars = running("caterpillar", "caterpillar.2", "caterpillar.3")
    npv, bare = taxed.trials.npv[0], untaxed.trials.npv[0]
    rows = [
        ["First cost M€", 28.85, f"{taxed.trials.capex[0] / 1e6:.2f}"],
        ["Gensets' output over the load %", 33, f"{100 * hours.genset_kw.sum() / hours.load_kw.sum():.0f}"],
        ["The Krupp's share of it %", 51, f"{100 * hours['krupp.kw'].sum() / hours.genset_kw.sum():.0f}"],
        ["Hours a year: Krupp / two Sulzers", "main / main / backup", running("krupp", "sulzer", "sulzer.2")],
        ["Hours a year: three Caterpillars", "unused", caterpillars],
        ["Battery cycles a year", "", f"{taxed.assets.set_index('asset').cycles['battery']:.0f}"],
        ["NPV M€, no carbon price, eq. 39", "−22.2", millions(linear.trials.npv[0])],
        ["NPV M€, no carbon price, commitment", "", millions(bare)],
        ["CO₂ of today's plant, t a year", "", f"{co2_t['baseline']:,.0f}"],
        ["CO₂ avoided, t a year", "365,000", f"{co2_t['baseline'] - co2_t['project']:,.0f}"],
        ["Worth of 6 €/t, M€", "+22.3", millions(npv - bare)],
        ["NPV M€ at 6 €/t", "+0.043", millions(npv)],
    ]
    table("The chosen design", ["", "Thesis", "Ours"], rows)


def sweeps_table(trials):
    prices, rates = [162.85, 175, 200, 225], [0.013, 0.03, 0.05]
    result = mcrisk.sweep(DESIGN, price=prices, interest=rates, trials=trials)
    npv = result.sweep.set_index(["finance.interest_rate", "finance.price_per_mwh"]).npv_mean
    even = result.break_even.query("target == 'break_even' and path == 'finance.price_per_mwh'")
    even = even.set_index("other_value").value
    rows = [[f"{100 * r:g}", *(millions(npv[r, p]) for p in prices), f"{even[r]:.0f}"] for r in rates]
    head = ["Interest %", *(f"{price:g} €/MWh" for price in prices), "Break-even €/MWh"]
    table("Mean NPV in M€ by tariff and interest", head, rows)


def trials_table(year, trials):
    its_way = {"simulation.repeat_year": True, "simulation.fixed_baseline": True}
    wind, load = {"load": year["load"]}, {"wind": year["wind"]}
    cases = [
        ("Wind, the thesis's way", 52.5, wind | its_way | {"wind.weibull_tolerance": 0.05}),
        ("Wind, ours", "", wind),
        ("Load, the thesis's way", 26.2, load | its_way | {"load.year_to_year_cv": 0}),
        ("Load, ours", "", load),
    ]
    rows = []
    for name, published, settings in cases:
        result = run(settings, trials)
        npv, discarded = result.trials.npv, result.summary["models"]["wind"].get("discarded_share") or 0
        losses = [f"{100 * (values < 0).mean():.1f}" for values in (npv, npv - npv.mean() + THESIS_NPV)]
        spread = [millions(npv.mean(), 2), f"{npv.std() / 1e6:.3f}"]
        rows.append([name, *spread, published, *losses, f"{100 * discarded:.0f}"])
    head = ["Drawn", "Mean M€", "Std M€", "Thesis loss %", "Our loss %", "If the mean were +43 k€"]
    table(f"{trials} trials", [*head, "Years discarded %"], rows)


def headroom_table(trials):
    rows = []
    for name, sizes in (("Today's plant", {GEO: 0, BATTERY: 0}), ("Chosen design", {})):
        old, cells = run(sizes, trials).trials, []
        for share in (0.5, 1.0):
            rule = {"reserve": "headroom", "reserve_shares": {"wind": share}, "reserve_load_share": 0.1}
            rules = {"operation": rule, "baseline_operation": {"reserve": "wind_backing"}}
            new = run(sizes | rules, trials).trials
            cells.append(
                f"{100 * new.renewable_fraction.mean():.1f} %, {millions((new.npv - old.npv).mean())} M€"
            )
        rows.append([name, f"{100 * old.renewable_fraction.mean():.1f} %", *cells])
    head = ["Plant", "`wind_backing`", "`headroom`, half the wind", "`headroom`, all the wind"]
    table("Renewable fraction, and the reserve rule's worth", head, rows)


def fuel_table(trials, small):
    uncertain = {
        "uncertainty.assets.geo.capex_per_kw": {
            "dist": "triangular",
            "low": 3440,
            "mode": 4000,
            "high": 6000,
        },
        "uncertainty.load.growth": {"dist": "normal", "mean": 0, "std": 0.01},
    }
    factors = [1, 4] if small else [1, 2.5, 3, 3.5, 4]
    result = mcrisk.sweep(DESIGN, {"finance.fuel_price_factor": factors}, settings=uncertain, trials=trials)
    rows = [
        ["Mean NPV M€", *map(millions, result.sweep.npv_mean)],
        ["Std M€", *(f"{std / 1e6:.1f}" for std in result.sweep.npv_std)],
        ["Loss %", *(f"{100 * share:.0f}" for share in result.sweep.probability_of_loss)],
    ]
    table("Fuel price", ["Fuel price over the thesis's", *(f"× {factor:g}" for factor in factors)], rows)


def main(argv=None):
    asked = options(__file__, __doc__, argv)
    small, year = asked.small, known_year(asked.out)
    ref_table(year, small)
    sizes_table(year, small)
    chosen_table(year)
    sweeps_table(3 if small else 200)
    trials_table(year, 6 if small else 2000)
    headroom_table(1 if small else 40)
    fuel_table(3 if small else 200, small)


if __name__ == "__main__":
    main()
