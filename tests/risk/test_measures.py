"""The measures and their errors, on designs with a closed form."""

import math

import numpy as np
import pytest
from designs import annuity, diesel, flat, geothermal
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcrisk
from mcrisk.montecarlo.draws import draw, from_normal
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.study import prepare, simulate_batch
from mcrisk.risk import estimates, sobol
from mcrisk.risk.breakeven import crossings, safe_at
from mcrisk.risk.estimates import INDEPENDENT

CAPEX, FUEL, WELL = "assets.geo.capex_per_kw", "finance.fuel_price_factor", "assets.geo.capacity_factor"
# For one year, NPV = SAVED × fuel factor − 400 × capex + SOLD × (tariff − 250), which is normal.
SAVED, SOLD = 3504 * 200 / 1.05, 8760 / 1.05
NORMAL = flat(
    finance={"years": 1},
    uncertainty={
        FUEL: {"dist": "normal", "mean": 1, "std": 0.1},
        CAPEX: {"dist": "normal", "mean": 1550, "std": 100},
    },
)
MEAN, STD = SAVED - 400 * 1550, math.hypot(0.1 * SAVED, 400 * 100)
WORST = stats.norm.ppf(0.05)
TRUTH = {
    "probability_of_loss": stats.norm.cdf(-MEAN / STD),
    "value_at_risk": -(MEAN + WORST * STD),
    "cvar": STD * stats.norm.pdf(WORST) / 0.05 - MEAN,
    "expected_loss": STD * stats.norm.pdf(MEAN / STD) - MEAN * stats.norm.cdf(-MEAN / STD),
    "break_even": 250 - MEAN / SOLD,
    "safe": 250 - (MEAN + WORST * STD) / SOLD,
}
# With a carbon price p on emissions e, NPV = 3504 × p × e / 1.05 + a constant: a product of two uniforms.
CARBON, CO2 = "finance.carbon_price_per_t", "assets.diesel.co2_kg_per_kwh"
PRODUCT = flat(
    finance={"years": 1},
    uncertainty={
        CARBON: {"dist": "uniform", "low": 0, "high": 100},
        CO2: {"dist": "uniform", "low": 0.25, "high": 0.75},
    },
)
# Its variance over its squared mean is c + d + c·d, with the squared CVs c = 1/3 and d = 1/12.
INDICES = {CARBON: (12 / 16, 13 / 16), CO2: (3 / 16, 4 / 16)}


def agrees(estimate, truth):
    return abs(estimate["value"] - truth) < 3 * estimate["stderr"]


def test_a_run_and_a_sweep_agree_with_the_closed_form():
    summary = mcrisk.run(NORMAL, trials=1000).summary
    found = summary | summary["risk"] | summary["tariff"]
    assert [name for name, truth in TRUTH.items() if not agrees(found[name], truth)] == []
    npv = summary["metrics"]["npv"]
    assert npv["stderr"] == pytest.approx(STD / math.sqrt(1000), rel=0.07)
    for name, level in estimates.QUANTILES.items():
        assert abs(npv[name] - stats.norm.ppf(level, MEAN, STD)) < 3 * npv[f"{name}_stderr"]
    shares = {driver["name"]: driver["share"] for driver in summary["drivers"]}
    assert shares[FUEL] == pytest.approx((0.1 * SAVED / STD) ** 2, abs=0.05)
    swept = mcrisk.sweep(NORMAL, price="200:300:3", trials=1000).summary
    for name in ("break_even", "safe"):
        for part in ("value", "stderr", "low", "high"):
            assert swept[name][0][part] == pytest.approx(
                found[name][part], rel=1e-3 if part == "stderr" else 1e-5
            )


def test_sobol_indices_agree_with_the_closed_form():
    table = mcrisk.sensitivity(PRODUCT, trials=1000).sobol.set_index("factor")
    for path, truths in INDICES.items():
        for name, truth in zip(("first_order", "total"), truths, strict=True):
            assert abs(table[name][path] - truth) < 3 * table[f"{name}_stderr"][path] < 0.06


def repeats(data, trials):
    """A function from drawn values to NPVs, on one simulated ledger; and one that draws such values."""
    design = mcrisk.load_design(data)
    draws, rows = draw(design, 1), np.zeros(trials, int)
    ledgers = {case: one.rows(rows) for case, one in simulate_batch(prepare(design), draws).items()}
    draws = draws.rows(rows)

    def values(rng):
        return {path: from_normal(d, rng.standard_normal(trials)) for path, d in design.uncertainty.items()}

    return lambda values: measure(design, ledgers, draws.fixing(values), ["npv"])["npv"], values


def test_intervals_cover_the_truth_in_92_to_98_percent_of_500_repeats():
    """`pytest -s` prints the figures of docs/risk.md."""
    normal, normal_values = repeats(
        NORMAL | {"finance": NORMAL["finance"] | {"baseline_price_per_mwh": 250}}, 2000
    )
    product, product_values = repeats(PRODUCT, 1000)
    truths, covered = dict(TRUTH), {}
    for seed in range(500):
        rng = np.random.default_rng(seed)
        values = normal_values(rng)
        found = INDEPENDENT.losses(normal(values), 0.95)
        grid = {tariff: normal(values | {"finance.price_per_mwh": tariff}) for tariff in (200.0, 300.0)}
        (found["break_even"],), (found["safe"],) = (
            crossings(grid, INDEPENDENT.mean),
            crossings(grid, safe_at(INDEPENDENT, 0.05)),
        )
        a, b = product_values(rng), product_values(rng)
        for path, truth in INDICES.items():
            names = f"first order of {path}", f"total of {path}"
            crossed = a, b, a | {path: b[path]}, b | {path: a[path]}
            found |= zip(names, sobol.indices(INDEPENDENT, *map(product, crossed)), strict=True)
            truths |= zip(names, truth, strict=True)
        for name, estimate in found.items():
            covered[name] = covered.get(name, 0) + (estimate["low"] <= truths[name] <= estimate["high"])
    print(*(f"{name}: {count / 5} %" for name, count in covered.items()), sep="\n")
    assert len(covered) == 10 and all(460 <= count <= 490 for count in covered.values()), covered


def test_sobol_indices_are_those_of_scipy_on_the_ishigami_function():
    def ishigami(x):
        return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2

    rng = np.random.default_rng(1)
    peer = stats.sobol_indices(func=ishigami, n=2**14, dists=[stats.uniform(-np.pi, 2 * np.pi)] * 3, rng=rng)
    a, b = rng.uniform(-np.pi, np.pi, (2, 3, 20_000))
    for factor, own in enumerate(np.eye(3, dtype=bool)[:, :, None]):
        first, total = sobol.indices(
            INDEPENDENT, *map(ishigami, (a, b, np.where(own, b, a), np.where(own, a, b)))
        )
        assert agrees(first, peer.first_order[factor]) and agrees(total, peer.total_order[factor])


@pytest.mark.parametrize("losses", [0, 3, 40])
def test_a_probability_has_wilsons_interval(losses):
    found = INDEPENDENT.probability(np.arange(40) < losses)
    wilson = stats.binomtest(losses, 40).proportion_ci(method="wilson")
    assert (found["low"], found["high"]) == pytest.approx(tuple(wilson))


@given(st.lists(st.floats(-1e6, 1e6), min_size=40, max_size=40))
def test_the_cvar_is_the_mean_of_the_worst_and_no_less_than_the_value_at_risk(npv):
    found = INDEPENDENT.losses(np.array(npv), 0.9)
    assert found["cvar"]["value"] == pytest.approx(-np.mean(sorted(npv)[:4]), abs=1e-6)
    assert found["cvar"]["value"] >= found["value_at_risk"]["value"] - 1e-6
    assert found["value_at_risk"]["value"] == pytest.approx(-np.quantile(npv, 0.1), abs=1e-6)


def test_too_few_trials_give_a_warning_and_no_false_precision():
    summary = mcrisk.run(NORMAL, trials=10).summary
    assert summary["risk"]["cvar"]["stderr"] is None
    assert any("10 trials are too few" in warning for warning in summary["warnings"])


def test_a_dry_well_has_no_irr_and_keeps_its_rank():
    well = {"dist": "discrete", "values": [0, 1], "probabilities": [0.3, 0.7]}
    result = mcrisk.run(flat(uncertainty={WELL: well}, risk={"renewable_target": 0.3}), trials=60)
    summary, dry = result.summary, result.trials[WELL] == 0
    irr = summary["metrics"]["irr"]
    assert 6 < dry.sum() == irr["missing"] == summary["risk"]["trials_without_irr"]["always_lose"] < 30
    assert (result.trials.irr.isna() == dry).all()
    assert irr["q10"] is None and 700_800 * annuity(irr["q50"], 10) == pytest.approx(1.6e6)
    assert summary["risk"]["renewable_target_missed"]["value"] == dry.mean()
    assert summary["probability_of_loss"]["value"] == dry.mean()
    assert summary["risk"]["cvar"]["value"] == pytest.approx(1.6e6)


def test_the_chance_of_a_covenant_breach():
    finance = {"years": 2, "debt_share": 0.5, "interest_rate": 0.05}
    design = flat(
        finance=finance, uncertainty={FUEL: NORMAL["uncertainty"][FUEL]}, risk={"dscr_covenant": 1.5}
    )
    result, cover = mcrisk.run(design, trials=300), 700_800 / (800_000 / annuity(0.05, 2))
    assert result.trials.min_dscr.to_numpy() == pytest.approx(cover * result.trials[FUEL].to_numpy())
    assert agrees(result.summary["risk"]["covenant_breach"], stats.norm.cdf(1.5 / cover, 1, 0.1))


def test_p90_of_one_year_is_further_from_p50_than_that_of_the_lifetime():
    load = {"constant_kw": 1000, "year_to_year_cv": 0.1}
    assets = {"geo": geothermal(capacity_kw=9000)}  # it delivers all that is asked for
    energy = mcrisk.run(flat(assets, finance={"years": 4}, load=load), trials=400).summary["renewable_kwh"]
    for span, cv in (("first_year", 0.1), ("lifetime_mean", 0.05)):
        truth = stats.lognorm(math.sqrt(math.log1p(cv**2)), scale=8.76e6 / math.sqrt(1 + cv**2))
        assert agrees(energy[span]["p50"], truth.median()) and agrees(energy[span]["p90"], truth.ppf(0.1))


def test_lost_load_is_counted_and_priced():
    assets = {"diesel": diesel(capacity_kw=500), "geo": geothermal()}
    free, dear = (mcrisk.run(flat(assets, finance={"lost_load_per_mwh": value})) for value in (0, 1000))
    assert (dear.trials.unserved_hours_per_year[0], dear.trials.unserved_kwh_per_year[0]) == (8760, 876_000)
    assert dear.trials.npv[0] - free.trials.npv[0] == pytest.approx(3504 * 1000 * annuity(0.05, 10))
    assert dear.summary["risk"]["any_unserved_energy"]["value"] == 1


def test_precision_adds_trials_until_the_interval_is_that_narrow():
    result = mcrisk.run(NORMAL, precision=0.1)
    chance, trials = result.summary["probability_of_loss"], result.summary["trials"]
    assert 0.09 < chance["high"] - chance["low"] <= 0.1
    assert result.trials.equals(mcrisk.run(NORMAL, trials=trials).trials)
    capped = mcrisk.run(NORMAL, precision=0.01, trials=220).summary
    assert capped["trials"] == 220 and "not 0.01" in capped["warnings"][0]


@pytest.mark.parametrize(
    ("assets", "tables", "words"),
    [
        (None, {"risk": {"dscr_covenant": 1.3}}, "dscr_covenant has no effect"),
        ({"geo": geothermal()}, {"price_paths": {"fuel": {"model": "table", "factors": [2]}}}, "no genset"),
    ],
)
def test_a_key_that_cannot_matter_is_warned_of(assets, tables, words):
    assert any(words in warning for warning in mcrisk.run(flat(assets, **tables)).summary["warnings"])


def test_lole_and_eens_are_those_of_a_two_state_unit():
    unit = diesel(min_load=0, forced_outage_rate=0.1, mean_repair_h=20)
    result = mcrisk.run(flat({"diesel": unit}), trials=40)
    lole, eens = (result.summary["risk"][name] for name in ("lole_hours_per_year", "eens_kwh_per_year"))
    load_kw = result.years.load_kwh[0] / 8760
    assert lole["value"] == pytest.approx(876, abs=3 * lole["stderr"]) and 0 < lole["stderr"] < 30
    assert (
        eens["value"] == pytest.approx(lole["value"] * load_kw) and eens["low"] < 876 * load_kw < eens["high"]
    )
