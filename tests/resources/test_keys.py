"""Every key of the tables of demand and weather changes the draw, or is refused."""

import numpy as np
import pandas as pd
import pytest
from climates import MONTHLY_SUN, SITE, TYPICAL_DAYS, WEIBULL, design, made_up_island, prepared, write_record

import synth
from mcrisk.design import paths
from mcrisk.design.demand import OWN_BILL, EndUse, Load
from mcrisk.design.river import River
from mcrisk.design.sea import Constituent, Tide, Waves
from mcrisk.design.weather import Solar, Wind
from mcrisk.errors import InputError
from mcrisk.keys.series import SeriesFile

FILE = {"file": "island.csv"}
HEAT = {"share": 0.2, "growth": 0.01, "saving": 0.3, "monthly_shape": [1] * 12, "daily_shape": [1] * 24}
SUN = {"monthly_ghi_kwh_m2_day": MONTHLY_SUN, "monthly_temperature_c": [17] * 12}
SEA = {"mean_height_m": 2, "mean_period_s": 8, "lag_h": 4}
RIVER = FILE | {"column": "a", "unit": "l/s"}
MEASURED = FILE | {"model": "measured"}
SPREADS = {"year_to_year_cv": 0.02, "long_term_cv": 0.02}
TREND = {"trend_per_decade": -0.05}
AREAS = {"catchment_km2": 40, "gauge_catchment_km2": 50}

# A design, and other numbers that a trial may put into it.
NUMBERS = [
    (
        {"load": {"constant_kw": 100}},
        {"constant_kw": 90, "annual_mwh": 700, "scale_factor": 1.1, "growth": 0.02},
    ),
    ({"load": {"constant_kw": 100}}, {"hourly_cv": 0.1} | SPREADS),
    ({"load": {"typical_days": TYPICAL_DAYS}}, {"typical_days.01-20.3": 4000, "hourly_cv": 0.1} | SPREADS),
    ({"load": FILE | {"column": "load"}}, {"annual_mwh": 700, "growth": 0.02} | SPREADS),
    ({"load": FILE | {"column": "load", "model": "normal"}}, {"hourly_cv": 0.1}),
    (
        {"load": {"constant_kw": 100, "end_uses": {"heat": HEAT, "cars": {"annual_mwh": 50}}}},
        {
            f"end_uses.heat.{name}": 0.1
            for name in ("share", "growth", "saving", "monthly_shape.1", "daily_shape.1")
        }
        | {"end_uses.heat.saving_years": 5, "end_uses.cars.annual_mwh": 80},
    ),
    (
        {"load": {"end_uses": {"homes": {"connections": [50, 80], "kwh_per_connection_day": 1}}}},
        {"end_uses.homes.connections.1": 90, "end_uses.homes.kwh_per_connection_day": 2}
        | {"end_uses.homes.uptake": 0.5, "end_uses.homes.hourly_cv": 1, "end_uses.homes.shape": "shops"},
    ),
    (
        {
            "load": {
                "end_uses": {"homes": {"connections": [50], "kwh_per_connection_day": 1, "daily_cv": 0.5}}
            }
        },
        {"end_uses.homes.daily_cv": 0.2, "end_uses.homes.customer_correlation": 0.5},
    ),
    (
        {"wind": WEIBULL | {"height_m": 50}},
        {"weibull_shape": 2, "weibull_scale_ms": 9, "mean_hourly_change_ms": 0.5, "weibull_tolerance": 0.03}
        | {"height_m": 40, "roughness_m": 0.5, "shear_exponent": 0.2, "speed_factor": 0.9}
        | SPREADS,
    ),
    ({"wind": FILE | {"column": "wind"}}, {"speed_factor": 0.9} | SPREADS),
    (
        {
            "wind": MEASURED
            | {"column": "wind", "height_m": 20, "second_column": "wind_high", "second_height_m": 60}
        },
        {"second_height_m": 50, "height_m": 15} | SPREADS,
    ),
    (
        {"solar": SUN},
        {"monthly_ghi_kwh_m2_day.5": 5, "monthly_temperature_c.5": 25, "irradiance_factor": 0.9} | SPREADS,
    ),
    ({"solar": SUN | {"model": "fitted"}}, {"irradiance_factor": 0.9} | SPREADS),
    (
        {"wind": WEIBULL, "waves": SEA},
        {"mean_height_m": 3, "mean_period_s": 9, "height_cv": 0.3, "lag_h": 4.5, "wind_correlation": 0.8}
        | {"height_factor": 1.1}
        | SPREADS,
    ),
    (
        {"tide": {"spring_peak_ms": 3, "neap_peak_ms": 1}},
        {"spring_peak_ms": 2, "neap_peak_ms": 2, "speed_factor": 2},
    ),
    (
        {"tide": {"constituents": {"M2": {"amplitude_ms": 2}}}},
        {"constituents.M2.amplitude_ms": 1, "constituents.M2.phase_deg": 40} | TREND,
    ),
    ({"wind": WEIBULL}, TREND),
    ({"solar": SUN}, TREND),
    ({"wind": WEIBULL, "waves": SEA}, TREND),
    (
        {"river": {"monthly_flow_m3s": [2] * 12} | AREAS},
        {"monthly_flow_m3s.3": 5, "daily_cv": 0.3, "catchment_km2": 45, "gauge_catchment_km2": 45}
        | {"flow_factor": 2, "year_to_year_correlation": 0.6}
        | SPREADS
        | TREND,
    ),
    ({"river": RIVER}, {"year_to_year_correlation": 0.6} | SPREADS),
    ({"river": RIVER | {"model": "measured"}}, SPREADS | TREND),
]

# A table, and other words for it, which need the files read again.
TWO_HEIGHTS = MEASURED | {
    "column": "wind",
    "height_m": 20,
    "second_column": "wind_high",
    "second_height_m": 60,
}
WORDS = [
    ("load", MEASURED | {"column": "load"}, {"model": "normal"}),
    ("wind", FILE | {"column": "wind", "marginal": "empirical"}, {"marginal": "weibull"}),
    ("wind", TWO_HEIGHTS, {"model": "weibull", "second_column": "wind", "shear_law": "log"}),
    ("solar", MEASURED | {"column": "ghi"}, {"model": "fitted", "dni_column": "a", "dhi_column": "a"}),
    ("solar", MEASURED | {"column": "ghi"}, {"temperature_column": "wave_s"}),
    (
        "waves",
        MEASURED | {"column": "height", "period_column": "wave_s", "period_kind": "energy"},
        {"model": "fitted", "period_column": "wind", "period_kind": "peak"},
    ),
    ("tide", MEASURED | {"column": "current"}, {"model": "fitted"}),
    ("river", RIVER, {"model": "measured"}),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("island")
    ghi = synth.year_from_monthly_means(MONTHLY_SUN, synth.Sky(38.5, -28.6, -1))
    current = synth.Tide({"M2": (2, 0)}).speeds([0])
    write_record(folder / "island.csv", made_up_island(1) | {"ghi": ghi, "a": ghi / 2, "current": current})
    return folder


def fingerprint(weather, made):
    drawn = weather.draw(made, 1, 0, 3)
    parts = [drawn.load_kw, drawn.tide_ms, drawn.river_m3s]
    if drawn.wind:
        parts.append(drawn.wind.speed_ms * drawn.wind.shear_factor(100))
    if drawn.sun:
        parts += [drawn.sun.ghi_wm2, drawn.sun.dni_wm2, drawn.sun.temperature_c]
    if drawn.waves:
        parts += [drawn.waves.height_m, drawn.waves.energy_period_s]
    parts = [part for part in parts if part is not None]
    for part in parts:
        assert part.shape in ((1, 8760), (3, 8760)) and part.dtype == np.float64
        assert part.flags.c_contiguous and part.flags.writeable and np.isfinite(part).all()
    return pd.util.hash_array(np.concatenate(parts).ravel()).sum()


@pytest.mark.parametrize(("tables", "numbers"), NUMBERS)
def test_a_trials_own_number_is_honoured_and_leaves_no_trace(folder, tables, numbers):
    made, weather = prepared(folder, site=SITE, **tables)
    before = fingerprint(weather, made)
    for name, value in numbers.items():
        assert fingerprint(weather, paths.replace(made, {f"{list(tables)[-1]}.{name}": value})) != before, (
            name
        )
    assert fingerprint(weather, made) == before


@pytest.mark.parametrize(("name", "table", "words"), WORDS)
def test_every_other_key_changes_the_draw(folder, name, table, words):
    before = fingerprint(*prepared(folder, site=SITE, **{name: table})[::-1])
    for word, value in words.items():
        assert fingerprint(*prepared(folder, site=SITE, **{name: table | {word: value}})[::-1]) != before, (
            word
        )


def test_no_key_is_left_out_above():
    tried = [(list(tables)[-1], key) for tables, keys in NUMBERS for key in keys]
    tried += [(name, key) for name, _, keys in WORDS for key in keys]
    kinds = {
        "load": (Load, EndUse),
        "wind": (Wind,),
        "solar": (Solar,),
        "waves": (Waves,),
        "tide": (Tide, Constituent),
        "river": (River,),
    }
    for name, tables in kinds.items():
        keys = {key for table in tables for key in table.model_fields} - set(SeriesFile.model_fields)
        keys -= {*OWN_BILL, "connection_cost"}  # they move no draw, and are tested with the mini-grids
        assert keys <= {step for table, key in tried if table == name for step in key.split(".")}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"load": {}}, "load.file: is missing"),
        ({"load": FILE | {"constant_kw": 5}}, "load.constant_kw: cannot be used together"),
        ({"load": FILE | {"hourly_cv": 0.1}}, 'load.hourly_cv: has no effect with the model "fitted"'),
        ({"load": {"constant_kw": 5, "model": "fitted"}}, "needs a record"),
        ({"load": {"typical_days": {"20-01": [1] * 24}}}, "is not a date"),
        ({"load": {"typical_days": {"01-20": [1] * 23}}}, "has 23 values"),
        (
            {"load": {"constant_kw": 5, "end_uses": {"a": {"share": 0.6}, "b": {"share": 0.6}}}},
            "add up to 1.2",
        ),
        (
            {"load": {"constant_kw": 5, "end_uses": {"a": {"growth": 0.01}}}},
            "exactly one of share, annual_mwh and connections",
        ),
        ({"wind": {"weibull_shape": 2}}, "wind.weibull_scale_ms: is missing"),
        ({"wind": FILE | {"weibull_shape": 2}}, "wind.weibull_shape: has no effect with a file"),
        ({"wind": WEIBULL | {"mean_hourly_change_ms": 9}}, "unrelated hours"),
        ({"wind": WEIBULL | {"marginal": "weibull"}}, "wind.marginal: has no effect"),
        ({"wind": WEIBULL | {"height_m": 10, "roughness_m": 0.1, "shear_exponent": 0.2}}, "gives the shear"),
        ({"wind": WEIBULL | {"roughness_m": 0.1}}, "wind.height_m: is missing"),
        ({"wind": WEIBULL | {"year_to_year_cv": 6}}, "wind.year_to_year_cv"),
        ({"solar": {}}, "solar.monthly_ghi_kwh_m2_day: is missing"),
        ({"solar": SUN | {"dni_column": "a"}}, "solar.dni_column: has no effect"),
        ({"waves": FILE | {"lag_h": 3}}, 'Write model = "lagged"'),
        ({"tide": {"spring_peak_ms": 1, "neap_peak_ms": 2}}, "tide.neap_peak_ms: is above"),
        ({"tide": {"constituents": {"M9": {"amplitude_ms": 1}}}}, "M9"),
    ],
)
def test_tables_that_make_no_sense_are_refused(tables, message):
    with pytest.raises(InputError) as error:
        design(**tables)
    assert message in str(error.value)
