"""The units of the IEEE Reliability Test System of 1979, with the costs of MATPOWER's case24_ieee_rts."""

import numpy as np

# Count, MW, least MW, forced outage rate, mean repair in h, and $ an hour = a + b·MW + c·MW².
UNITS = (
    (5, 12, 2.4, 0.02, 60, (86.3852, 56.564, 0.328412)),
    (4, 20, 16, 0.10, 50, (400.6849, 130, 0)),
    (6, 50, 10, 0.01, 20, (0.001, 0.001, 0)),
    (4, 76, 15.2, 0.02, 40, (212.3076, 16.0811, 0.014142)),
    (3, 100, 25, 0.04, 50, (781.521, 43.6615, 0.052672)),
    (4, 155, 54.3, 0.04, 40, (382.2391, 12.3883, 0.008342)),
    (3, 197, 69, 0.05, 50, (832.7575, 48.5804, 0.00717)),
    (1, 350, 140, 0.08, 100, (665.1094, 11.8495, 0.004895)),
    (2, 400, 100, 0.12, 150, (395.3749, 4.4231, 0.000213)),
)
# Peaks in percent: of the year's by week, of the week's by day, and of the day's by hour.
WEEKS = (
    86.2, 90, 87.8, 83.4, 88, 84.1, 83.2, 80.6, 74, 73.7, 71.5, 72.7, 70.4, 75, 72.1, 80, 75.4, 83.7, 87, 88,
    85.6, 81.1, 90, 88.7, 89.6, 86.1, 75.5, 81.6, 80.1, 88, 72.2, 77.6, 80, 72.9, 72.6, 70.5, 78, 69.5, 72.4,
    72.4, 74.3, 74.4, 80, 88.1, 88.5, 90.9, 94, 89, 94.2, 97, 100, 95.2,
)  # fmt: skip
DAYS = (93, 100, 98, 96, 94, 77, 75)
HOURS = {
    "winter": (
        (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
        (78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81),
    ),
    "summer": (
        (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72),
        (74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80),
    ),
    "between": (
        (63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70),
        (75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85),
    ),
}


def load_kw():
    """Its 8736 hours, and the last day once more."""
    seasons = ["winter"] * 8 + ["between"] * 9 + ["summer"] * 13 + ["between"] * 13 + ["winter"] * 9
    days = [
        2850e3 * week * day * np.array(HOURS[season][place > 4]) / 1e6
        for week, season in zip(WEEKS, seasons, strict=True)
        for place, day in enumerate(DAYS)
    ]
    return np.concatenate([*days, days[-1]])


def design(load_file):
    """For one year, on a file of `load_kw`."""
    assets = {
        f"u{mw}": {
            "type": "genset",
            "status": "existing",
            "count": count,
            "capacity_kw": 1000 * mw,
            "min_load": least / mw,
            "cost_curve": list(curve),
            "start_cost": 1500,
            "forced_outage_rate": rate,
            "mean_repair_h": repair_h,
        }
        for count, mw, least, rate, repair_h, curve in UNITS
    }
    return {
        "load": {"file": load_file, "unit": "kW", "model": "measured"},
        "assets": assets,
        "finance": {"years": 1, "price_per_mwh": 60, "discount_rate": 0.05},
    }
