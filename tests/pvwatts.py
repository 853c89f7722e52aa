"""PVWatts' default system in mcrisk's keys, and what PVWatts itself makes of it."""

from functools import cache

from climates import design, prepared, profile_of

FILES = {"Sand Point": "703165TY.csv", "Greensboro": "723170TYA.CSV"}
ARRAYS = {
    "fixed at 20°": {"tilt_deg": 20},
    "fixed at 45°": {"tilt_deg": 45},
    "tracking": {"tracking": "single_axis", "backtracking": False},
    "backtracking": {"tracking": "single_axis", "backtracking": True},
}
DEFAULTS = {
    "losses": 0.140757,
    "dc_ac_ratio": 1.15,
    "inverter_efficiency": 0.96,
    "ground_coverage_ratio": 0.3,
    "reflection": "coated_glass",
}
# By Pvwattsv8 of NREL-PySAM 7.1.1, as studies/pvwatts/run.py prints them.
KWH_PER_KW = {
    ("Sand Point", "fixed at 20°"): 789.5,
    ("Sand Point", "fixed at 45°"): 806.5,
    ("Sand Point", "tracking"): 853.9,
    ("Sand Point", "backtracking"): 849.8,
    ("Greensboro", "fixed at 20°"): 1354.7,
    ("Greensboro", "fixed at 45°"): 1326.3,
    ("Greensboro", "tracking"): 1540.5,
    ("Greensboro", "backtracking"): 1535.4,
}


@cache
def _weather(site):
    """The file's year, and its mean wind speed."""
    record = {"file": f"pvlib:{FILES[site]}"}
    made, weather = prepared(solar=record | {"model": "tmy"}, wind=record | {"model": "measured"})
    year = weather.draw(made, 1, 0, 1, once_a_trial=False)
    return year, float(year.wind.speed_ms.mean())


def kwh_per_kw(site, array, *without):
    """By mcrisk, perhaps with some keys left out."""
    year, wind_ms = _weather(site)
    keys = {"type": "pv", "capacity_kw": 1, "capex_per_kw": 1, "cooling_wind_ms": wind_ms} | DEFAULTS
    stated = {key: value for key, value in (keys | ARRAYS[array]).items() if key not in without}
    asset = design(solar={"file": f"pvlib:{FILES[site]}"}, assets={"pv": stated}).assets["pv"]
    return profile_of(asset, year).sum() * asset.part().kept_share
