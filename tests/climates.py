"""Small designs and made-up records for the tests of the weather."""

import numpy as np
import pandas as pd
from scipy import signal, stats

from mcrisk.design import load_design
from mcrisk.resources import prepare_weather

HOUR = np.arange(8760)
SITE = {"latitude": 38.5, "longitude": -28.6, "timezone": "Atlantic/Azores"}
WEIBULL = {"weibull_shape": 1.5937, "weibull_scale_ms": 10.0247, "mean_hourly_change_ms": 1.0}
MONTHLY_SUN = [1.9, 2.7, 3.8, 4.9, 5.8, 6.1, 6.5, 5.9, 4.6, 3.2, 2.1, 1.7]
TYPICAL_DAYS = {
    "01-20": [5000.0 + 50 * hour for hour in range(24)],
    "07-20": [6000.0 + 20 * hour for hour in range(24)],
}
SAND_POINT = {"file": "pvlib:703165TY.csv"}


def design(**tables):
    """The smallest valid design, with these tables."""
    genset = {"type": "genset", "status": "existing", "capacity_kw": 9000, "cost_curve": [0, 200, 0]}
    tables["assets"] = {"diesel": genset, **tables.get("assets", {})}
    finance = {"years": 2, "price_per_mwh": 250, "discount_rate": 0.05}
    return load_design({"load": {"constant_kw": 100}, "finance": finance, **tables})


def prepared(folder=".", **tables):
    """That design and its weather."""
    made = design(**tables)
    return made, prepare_weather(made, folder)


def profile_of(source, resources):
    return source.profile(resources, "source")


def red_noise(rng, years, memory_h):
    """Unit normals, (years, 8760), that forget in `memory_h` hours."""
    rho = np.exp(-1 / memory_h)
    noise = signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal(years * 8760 + 2000))
    return noise[2000:].reshape(years, 8760)


def made_up_island(years, seed=0):
    """A stand-in record whose ties are known: waves come 5 h after the wind, and calms raise the load."""
    rng = np.random.default_rng(seed)
    weather = 0.8 * red_noise(rng, years, 30) + 0.6 * red_noise(rng, years, 5)
    season, day = np.cos(2 * np.pi * HOUR / 8760), np.cos(2 * np.pi * (HOUR - 15) / 24)
    wind = stats.weibull_min.ppf(stats.norm.cdf(0.95 * weather + 0.35 * season + 0.2 * day), 2.1, scale=8.5)
    height = 1.8 * np.exp(0.3 * np.roll(weather, 5) + 0.2 * red_noise(rng, years, 40) + 0.2 * season)
    load = 1000 + 150 * season + 120 * day - 40 * weather + 30 * red_noise(rng, years, 12)
    period = 6 * height**0.3 * np.exp(0.05 * red_noise(rng, years, 20))
    return {"wind": wind, "wind_high": 1.2 * wind, "height": height, "wave_s": period, "load": load}


def write_record(path, columns, first_year=2001):
    """A CSV file of these (years, 8760) columns."""
    years = len(next(iter(columns.values())))
    hours = pd.date_range(f"{first_year}", f"{first_year + years}", freq="h", inclusive="left")
    hours = hours[~((hours.month == 2) & (hours.day == 29))].rename("time")
    pd.DataFrame({name: values.ravel() for name, values in columns.items()}, hours).round(3).to_csv(path)
    return str(path)


def river(kind, years=40, seed=0):
    """A stand-in record of daily flows, (years, 8760), from rain on a soil, an aquifer and perhaps snow."""
    rng, day = np.random.default_rng(seed), np.arange((years + 5) * 365)
    season = np.cos(2 * np.pi * (day - 20) / 365)
    wet, swing, kept, soil_mm, slow_days, slow_share = {
        "flashy": (0.25, 0.3, 0.2, 60, 40, 0.2),
        "snowmelt": (0.3, 0.2, 0.1, 20, 60, 0.4),
        "aquifer": (0.4, 0.3, 0.6, 40, 500, 0.9),
        "ephemeral": (0.1, 0.9, 0.4, 70, 5, 0.3),
    }[kind]
    climate = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=years + 5)).repeat(365)
    rain = (rng.random(len(day)) < wet * (1 + swing * season) * np.exp(0.2 * climate)) * rng.gamma(
        0.7, 15, len(day)
    )
    soil, snow, runoff = 0.0, 0.0, np.zeros(len(day))
    for at, mm in enumerate(rain):
        if kind == "snowmelt":
            melt = min(snow + mm, max(-25 * (season[at] + 0.1 + rng.normal(0, 0.2)), 0))
            snow, mm = snow + mm - melt, melt
        soil = max(soil + mm - 1.5, 0)
        runoff[at], soil = max(soil - soil_mm, 0), min(soil, soil_mm)
    stores = (1 - slow_share, 3), (slow_share, slow_days)
    flow = sum(share * signal.lfilter([1 / days], [1, 1 / days - 1], runoff) for share, days in stores)
    return flow.round(2)[5 * 365 :].repeat(24).reshape(years, -1)


def write_days(path, flow_m3s, first_year=2001):
    """A CSV file of the daily means of (years, 8760)."""
    days = pd.date_range(f"{first_year}", f"{first_year + len(flow_m3s)}", inclusive="left", name="date")
    days = days[~((days.month == 2) & (days.day == 29))]
    pd.DataFrame({"flow_m3s": flow_m3s.reshape(-1, 24).mean(axis=1)}, days).to_csv(path)
    return str(path)
