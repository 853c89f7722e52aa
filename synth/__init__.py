"""Synthetic years of wind, load, sun, waves, tides and rivers, and their scorecard. Arrays in, arrays out.

A series has the shape (years, 8760), with NaN in a record's gaps.
"""

from synth.chain import WeibullChain
from synth.fitted import FittedLoad, FittedSeries
from synth.hours import FitError
from synth.leader import Leader
from synth.load import between_typical_days, draw_normal_load
from synth.river import FittedRiver, MonthlyRiver
from synth.scorecard import curves, peak_lag, score
from synth.shear import fit_shear, log_law, power_law
from synth.sky import Irradiance, Sky
from synth.sun import FittedSun
from synth.tide import Tide
from synth.typical import assemble, typical_months, year_from_monthly_means
from synth.waves import LaggedWaves, SeaState
from synth.weibull import WeibullWind, fit_weibull

__all__ = [
    "FitError",
    "FittedLoad",
    "FittedRiver",
    "FittedSeries",
    "FittedSun",
    "Irradiance",
    "LaggedWaves",
    "Leader",
    "MonthlyRiver",
    "SeaState",
    "Sky",
    "Tide",
    "WeibullChain",
    "WeibullWind",
    "assemble",
    "between_typical_days",
    "curves",
    "draw_normal_load",
    "fit_shear",
    "fit_weibull",
    "log_law",
    "peak_lag",
    "power_law",
    "score",
    "typical_months",
    "year_from_monthly_means",
]
