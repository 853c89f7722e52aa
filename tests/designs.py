"""Small designs whose results have closed forms."""

from importlib import resources

import numpy as np

import mcrisk

FAIAL = resources.files("mcrisk") / "examples" / "faial.toml"
SAND_POINT = resources.files("mcrisk") / "examples" / "sand-point.toml"
EXAMPLES = sorted((resources.files("mcrisk") / "examples").iterdir(), key=lambda file: file.name)


def diesel(**keys):
    """An existing unit whose energy costs 200 a MWh."""
    return {"type": "genset", "status": "existing", "capacity_kw": 2000, "cost_curve": [0, 200]} | keys


def geothermal(**keys):
    return {"type": "geothermal", "capacity_kw": 400, "capex_per_kw": 4000} | keys


def flat(assets=None, *, finance=None, **tables):
    """A flat load of 1000 kW for 10 years at 5 %, with no tax, inflation or chance."""
    return {
        "load": {"constant_kw": 1000},
        "assets": {"diesel": diesel(), "geo": geothermal()} if assets is None else assets,
        "finance": {"years": 10, "price_per_mwh": 250, "discount_rate": 0.05} | (finance or {}),
        "simulation": {"trials": 1},
    } | tables


def annuity(rate, years):
    """The present value of 1 a year."""
    return sum((1 + rate) ** -year for year in range(1, years + 1))


def series_file(folder, name, values):
    """Write 8760 hours, repeating `values` as often as needed, and return the path."""
    path = folder / f"{name}.txt"
    path.write_text("\n".join(map(repr, np.resize(np.asarray(values, float), 8760).tolist())))
    return str(path)


def first_trial(design, **options):
    """The first row of trials.csv."""
    return mcrisk.run(design, **options).trials.iloc[0]


def warned(result):
    """The warnings of likely mistakes in a result or a check, by the key that they name."""
    warnings = getattr(result, "summary", result)["warnings"]
    return {text.partition(": ")[0]: text for text in warnings if "warnings.acknowledged" in text}


def hydro(**keys):
    """It makes 800 kW of each m³/s, and so takes 1 m³/s."""
    return {
        "type": "hydro",
        "capacity_kw": 800,
        "head_m": 1000 / 9.81,
        "efficiency": 0.8,
        "capex_per_kw": 3000,
    } | keys


def steady_river(*monthly_m3s):
    """These flows in every year, each for an equal share of the months."""
    months = np.repeat(monthly_m3s, 12 // len(monthly_m3s)).tolist()
    return {"monthly_flow_m3s": months, "daily_cv": 0, "year_to_year_cv": 0}
