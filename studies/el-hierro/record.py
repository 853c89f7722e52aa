"""El Hierro's record as hours, the wind before curtailment, and the operator's apparent rules."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

WIND_KW, FREE_KW = 11500, 5000  # below the second, the wind is taken never to be curtailed
CUT_IN_MS, RATED_MS, KEPT = 2.5, 12.5, 0.93  # a stand-in for the farm's curve
OFF_KW = 50


def hours(folder):
    """Mean kW by hour, without 29 February. The few gaps are filled by straight lines."""
    rows = pd.concat(pd.read_csv(file, parse_dates=[0], index_col=0) for file in folder.glob("*.csv"))
    kw = 1e3 * rows[rows.demand > 0].sort_index()
    kw = kw.assign(pumped=(-kw.hydro).clip(lower=0), returned=kw.hydro.clip(lower=0))
    kw = kw.resample("h").mean().interpolate()
    kw = kw[(kw.index.month != 2) | (kw.index.day != 29)]
    return kw.assign(estimated=kw.wind.groupby(kw.index.year).transform(before_curtailment))


def before_curtailment(wind_kw):
    """A Weibull wind is fitted to the hours of low output. The others take its output, by their rank."""
    low, span = CUT_IN_MS**3, RATED_MS**3 - CUT_IN_MS**3
    marks_kw = np.linspace(500, FREE_KW, 10)
    speeds_ms, below = (
        np.cbrt(low + span * marks_kw / (KEPT * WIND_KW)),
        [(wind_kw < kw).mean() for kw in marks_kw],
    )
    shape, scale_ms = least_squares(lambda p: 1 - np.exp(-((speeds_ms / p[1]) ** p[0])) - below, [2, 9]).x
    speed_ms = scale_ms * (-np.log(1 - (wind_kw.rank() - 0.5) / len(wind_kw))) ** (1 / shape)
    free_kw = KEPT * WIND_KW * np.clip((speed_ms**3 - low) / span, 0, 1)
    return wind_kw.where(wind_kw < FREE_KW, np.maximum(wind_kw, free_kw))


def rules(year, seen, hydro):
    """Settings of the design, read off the hours `seen` of a year. None is fitted to the share."""
    is_ample, is_off = year.estimated >= year.demand, year.diesel < OFF_KW
    ample_h = is_ample.groupby((~is_ample).cumsum()).cumsum()[seen]
    # The wait after which the floor would be lifted for as long as the diesels were off.
    wait_h = min(range(400), key=lambda wait_h: abs((ample_h > wait_h).sum() - is_off[seen].sum()))
    lost_kw = year.pumped[seen].mean() * hydro.pump_efficiency - year.returned[seen].mean() / hydro.efficiency
    return {
        "floor": {
            "operation.min_thermal_kw": round(year.diesel[seen & is_ample & ~is_off].mean(), -1),
            "operation.ample_hours": wait_h,
        },
        "regulation": {"assets.hydro.regulation_flow_m3s": round(lost_kw / (9.81 * hydro.head_m), 3)},
    }
