"""One-year designs whose NPV is a mixture of normals, and their true measures of risk."""

import numpy as np
from designs import diesel, flat, geothermal
from scipy import optimize, stats

FUEL, CAPEX, WELL = "finance.fuel_price_factor", "assets.geo.capex_per_kw", "assets.geo.capacity_factor"
# At the end of the year: what 400 kW save in fuel, and what a unit more on the tariff brings.
SAVED, SOLD = 3504 * 200 / 1.05, 8760 / 1.05


def _normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


def _design(trials, capex, uncertainty, capacity_kw=400, **tables):
    assets = {"diesel": diesel(min_load=0), "geo": geothermal(capex_per_kw=capex, capacity_kw=capacity_kw)}
    simulation = {"trials": trials, "sampling": "sobol"}
    return flat(assets, finance={"years": 1}, uncertainty=uncertainty, simulation=simulation, **tables)


def truth(weights, means, stds):
    """The measures of a mixture of normals."""
    weights, parts = np.array(weights), stats.norm(np.array(means), np.array(stds))
    mean = weights @ parts.mean()
    edge = optimize.brentq(lambda npv: weights @ parts.cdf(npv) - 0.05, -1e8, 1e8)
    below = weights @ (parts.mean() * parts.cdf(edge) - parts.var() * parts.pdf(edge))
    return {
        "probability_of_loss": weights @ parts.cdf(0),
        "mean": mean,
        "value_at_risk": -edge,
        "cvar": -below / 0.05,
        "break_even": 250 - mean / SOLD,
    }


def _noisy():
    """The plant covers the whole load, whose level is lognormal."""
    scores, weights = np.polynomial.hermite_e.hermegauss(150)
    width = np.sqrt(np.log1p(0.1**2))
    saved = 2.5 * SAVED * np.exp(width * scores - width**2 / 2)
    load = {"constant_kw": 1000, "year_to_year_cv": 0.1}
    design = _design(512, 780, {CAPEX: _normal(780, 30)}, 2000, load=load)
    return design, truth(weights / weights.sum(), saved - 2000 * 780, 2000 * 30 + 0 * saved)


def cases():
    """By name, a design and its truth."""
    fuel, capex = {FUEL: _normal(1, 0.1)}, {CAPEX: _normal(1550, 100)}
    overrun = {CAPEX: {"dist": "discrete", "values": [1400, 2200], "probabilities": [0.88, 0.12]}}
    dry = {WELL: {"dist": "discrete", "values": [0, 1], "probabilities": [0.12, 0.88]}}
    storm = {"storm": {"year": 1, "probability": 0.02, "damage": {"geo": 1}}}
    gain, spread = SAVED - 400 * 1400, 0.1 * SAVED
    return {
        "Two normal prices": (
            _design(2048, 1550, fuel | capex),
            truth([1], [SAVED - 400 * 1550], [np.hypot(spread, 400 * 100)]),
        ),
        "A discrete overrun": (
            _design(2048, 1400, fuel | overrun),
            truth([0.88, 0.12], [gain, gain - 400 * 800], [spread] * 2),
        ),
        "A dry well": (
            _design(2048, 1550, capex | dry),
            truth([0.88, 0.12], [SAVED - 400 * 1550, -400 * 1550], [400 * 100] * 2),
        ),
        "A rare event": (
            _design(2048, 1400, fuel, events=storm),
            truth([0.98, 0.02], [gain, gain - 400 * 1400 / 1.05], [spread] * 2),
        ),
        "Ruled by the load's noise": _noisy(),
    }


def estimates(summary):
    """Those of a run that `truth` has."""
    return {
        "probability_of_loss": summary["probability_of_loss"],
        "mean": summary["convergence"][-1]["npv"],
        **{name: summary["risk"][name] for name in ("value_at_risk", "cvar")},
        "break_even": summary["tariff"]["break_even"],
    }
